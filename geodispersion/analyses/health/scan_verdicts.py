"""What a scan found, in words that keep its claims apart."""

import numpy as np
import pandas as pd
import scipy

from ... import phrases
from ...arrays import Floats
from ...stats.significance import LEVEL
from .ratios import evidence
from .scan_result import NOT_A_CAUSE, ScanResult, described


def finding(
    clusters: pd.DataFrame, pvalue: float, direction: str, noun: str, than: str, what: str
) -> str:
    """One scan's answer. ``than`` ends "more cases than", and ``what`` names what is found."""
    clear = clusters[clusters["significant"]]
    if clear.empty and np.isnan(pvalue):
        return f"No cluster can be shown: none stands out, or only among the hidden {noun}s."
    if clear.empty:
        sought = {"high": "an excess", "low": "a shortfall", "both": "a departure"}[direction]
        return (
            f"No cluster stands out: chance alone can give {sought} as striking as the "
            f"greatest one here ({phrases.pvalue(pvalue)})."
        )
    sides = " or ".join({"high": "more", "low": "fewer"}[s] for s in sorted({*clear["direction"]}))
    top = next(clear.itertuples())
    opening = f"Found {phrases.counted(len(clear), what)} with {sides} cases than {than}."
    which = "The clearest" if len(clear) > 1 else "It"
    return f"{opening} {which} covers {described(top, noun)} ({evidence(top.pvalue, True)})."


def closing(clusters: pd.DataFrame) -> str:
    """The warning that ends the verdict on an excess."""
    excess = clusters["significant"] & (clusters["direction"] == "high")
    return f" {NOT_A_CAUSE}" * bool(excess.any())


def both_claims(
    clusters: pd.DataFrame, pvalue: float, wider: ScanResult, noun: str, than: str
) -> str:
    """The Poisson scan's answer, and whether ordinary differences could account for it."""
    clear = clusters[clusters["significant"]]
    firm = wider.clusters[wider.clusters["significant"]]
    strength, spread = evidence(wider.pvalue, wider.significant), wider.risk_spread or 0.0
    ordinary = f"more than {noun}s ordinarily differ"
    what = "cluster" if len(clear) and clear["beyond_variation"].all() else "area"
    first = finding(clusters, pvalue, wider.direction, noun, than, what)
    if len(clear) and clear["beyond_variation"].iloc[0]:
        rest = clear.loc[~clear["beyond_variation"], "cluster"].map("#{}".format)
        second = f"That is also {ordinary} ({strength})."
        if len(rest):
            second += f" The same cannot be said of {phrases.listed(rest)}."
        return f"{first} {second}{closing(clear)}"
    if len(firm):
        elsewhere = f"a group of {described(next(firm.itertuples()), noun)}"
        if clear.empty:
            first = f"The Poisson scan alone is inconclusive ({evidence(pvalue, False)})."
        else:
            first += " Ordinary differences could account for that."
        return (
            f"{first} The scan that allows for extra variation finds {elsewhere}. That is "
            f"{ordinary} ({strength}).{closing(firm)}"
        )
    if clear.empty:
        return first
    anyway = f", with risks that vary by about {spread:.0%}" * (spread >= 0.005)
    return (
        f"{first} But that is not clearly {ordinary} ({strength}{anyway}). Such differences "
        f"often pass for a cluster, so this neither shows one nor rules one out.{closing(clear)}"
    )


def caution(counts: Floats, means: Floats, chance: float = 0.0) -> str:
    """For scans that assume pure chance: a warning, if the counts outside the clusters belie it.

    ``chance`` is that of being a case, where the counts are binomial.
    """
    used = means > 0
    counts, means = counts[used], means[used]
    if len(counts) < 3 or not counts.any():
        return ""
    level = counts.sum() / means.sum()
    means, rest = means * level, max(1 - chance * level, 1e-9)
    # A score that suits sparse counts better than Pearson's sum does. It is zero where
    # each place is one person.
    terms = (counts - means) ** 2 - counts + (1 - rest) * (2 * counts - means)
    excess = float(np.sum(terms / (means + 1))) / rest
    spread = np.sqrt(2 * np.sum((means / (means + 1)) ** 2))
    if scipy.stats.norm.sf(excess / spread) > LEVEL:
        return ""
    return (
        " But counts vary more than chance allows outside the clusters too. This scan does not "
        "allow for that, and often takes such variation for a cluster: treat the finding as a lead."
    )
