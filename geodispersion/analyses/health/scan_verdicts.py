"""What a scan found, in words that keep its claims apart."""

import numpy as np
import pandas as pd
from scipy import special

from ... import phrases
from ...arrays import Flags, Floats
from ...stats.scans.circular_scan import Cluster
from ...stats.significance import LEVEL
from .ratios import evidence
from .scan_result import NOT_A_CAUSE, ScanResult, described


def finding(
    scan: ScanResult, than: str, what: str = "cluster", chance: str = "chance alone"
) -> str:
    """One scan's answer. ``than`` ends "more cases than", and ``what`` names what is found."""
    clear, pvalue, noun = scan._clear(), scan.pvalue, scan._row_noun
    if clear.empty and np.isnan(pvalue):
        return f"No {what} can be shown: none stands out, or only among the hidden {noun}s."
    if clear.empty:
        sought = {"high": "an excess", "low": "a shortfall", "both": "a departure"}[scan.direction]
        return (
            f"No {what} stands out: {chance} can give {sought} as striking as the "
            f"greatest one here ({phrases.pvalue(pvalue)})."
        )
    top = next(clear.itertuples())
    opening = f"Found {phrases.counted(len(clear), what)} with {_sides(clear)} cases than {than}."
    which = "The clearest" if len(clear) > 1 else "It"
    return f"{opening} {which} covers {described(top, noun)} ({evidence(top.pvalue, True)})."


def closing(clusters: pd.DataFrame) -> str:
    """The warning that ends the verdict on an excess."""
    excess = clusters["significant"] & (clusters["direction"] == "high")
    return f" {NOT_A_CAUSE}" * bool(excess.any())


def both_claims(scan: ScanResult, wider: ScanResult, than: str) -> str:
    """The answer of the scan that allows for ordinary variation, and then the Poisson scan's."""
    clear, firm = scan._clear(), wider._clear()
    first = wider.verdict.removesuffix(closing(firm))
    if clear.empty:
        if len(firm) and not np.isnan(scan.pvalue):
            first += f" The Poisson scan alone is inconclusive ({phrases.pvalue(scan.pvalue)})."
        return first + closing(firm)
    top = next(clear.itertuples())
    second = (
        f"Against chance alone, {phrases.counted(len(clear), 'area has', 'areas have')} "
        f"{_sides(clear)} cases than {than}"
    )
    strength = evidence(top.pvalue, True)
    if len(firm):
        second += f" ({strength}{' for the clearest' if len(clear) > 1 else ''})."
        if len(rest := clear.loc[~clear["beyond_variation"], "cluster"].map("#{}".format)):
            second += f" Of those, {phrases.listed(rest)} may be ordinary variation."
        return f"{first} {second}{closing(pd.concat([firm, clear]))}"
    which = "The clearest" if len(clear) > 1 else "It"
    second += f". {which} covers {described(top, scan._noun)} ({strength})."
    doubt = "That is a lead: it neither shows a cluster nor rules one out."
    if (spread := wider.risk_spread or 0.0) >= 0.005:
        doubt = f"But risks vary by about {spread:.0%}, which often passes for a cluster. {doubt}"
    return f"{first} {second} {doubt}{closing(clear)}"


def _sides(clusters: pd.DataFrame) -> str:
    words = {"high": "more", "low": "fewer"}
    return " or ".join(words[side] for side in sorted({*clusters["direction"]}))


def outside(clusters: list[Cluster], places: int) -> Flags:
    """Which places are in none of the clusters."""
    return ~np.isin(np.arange(places), np.concatenate([each.members for each in clusters]))


def vary_too_much(counts: Floats, means: Floats, chance: float = 0.0) -> bool:
    """Than pure chance allows. ``chance`` is that of being a case, where counts are binomial."""
    used = means > 0
    counts, means = counts[used], means[used]
    if len(counts) < 3 or not counts.any():
        return False
    level = counts.sum() / means.sum()
    means, rest = means * level, max(1 - chance * level, 1e-9)
    # A score that suits sparse counts better than Pearson's sum does. It is zero where
    # each place is one person.
    terms = (counts - means) ** 2 - counts + (1 - rest) * (2 * counts - means)
    excess = float(np.sum(terms / (means + 1))) / rest
    spread = np.sqrt(2 * np.sum((means / (means + 1)) ** 2))
    return bool(special.ndtr(-excess / spread) <= LEVEL)


def caution(counts: Floats, means: Floats, chance: float = 0.0) -> str:
    """For scans that assume pure chance: a warning, if the counts outside the clusters belie it."""
    if not vary_too_much(counts, means, chance):
        return ""
    return (
        " But counts vary more than chance allows outside the clusters too. This scan does not "
        "allow for that, and often takes such variation for a cluster: treat the finding as a lead."
    )
