"""The answers of the health report: in full, and in short for its first screen."""

from typing import Any

import numpy as np
import pandas as pd

from ... import phrases
from ...results.result import Opening
from .ratios import RATIOS, evidence, has_expected
from .scan_result import NOT_A_CAUSE, ScanResult, described

REGION = "How does the whole region compare with the standard?"
WITHIN = "And within the region?"
COVARIATES = "Does the rate follow the covariates?"
VARIATION = "Do cases vary more than the population explains?"
STANDING_OUT = "Which districts stand out?"
SOURCES = "Are there more cases near the suspected sources?"
CLUSTERS = "Are there clusters?"
LIMITS = "What does this not show?"
NOT_SHOWN = f"{NOT_A_CAUSE} Nor does finding none prove that a place is safe."
_GIVEN_THE_OTHERS = ", once the other sources are allowed for"


def whole_region(region: dict[str, float], is_estimated: bool) -> str:
    ratio, low, high = (f"{region[name]:,.2f}" for name in RATIOS)
    observed = region["observed"]
    cases = f"about {observed:,.0f}" if is_estimated else phrases.number(observed, 6)
    size = (
        f"{ratio} times the cases that the standard gives (95% interval {low} to {high}): {cases} "
        f"against {phrases.number(region['expected'])}"
    )
    if np.isnan(region["ratio"]):
        size = f"from {low} to {high} times the cases that the standard gives (95% interval)"
    unclear = "" if _is_clear(region) else " That is not clearly different."
    return (
        f"The whole region has {size}.{unclear} The tests that follow compare districts with the "
        "region's own level."
    )


def _is_clear(region: dict[str, float]) -> bool:
    return not region["ratio_low"] <= 1 <= region["ratio_high"]


def covariates(effects: pd.DataFrame) -> str:
    def one(row: Any) -> str:
        way = f"is {row.direction} where" if row.significant else "does not clearly change where"
        text = f"The rate {way} '{row.term}' is higher ({evidence(row.pvalue, row.significant)})"
        if np.isnan(row.ratio):
            return f"{text}. Too many counts are not shown for a rate ratio."
        ratio, low, high = (phrases.number(each, 3) for each in (row.ratio, row.low, row.high))
        return f"{text}: the rate ratio {row.contrast} is {ratio} (95% interval {low} to {high})."

    others = ", and for the other covariates" * (len(effects) > 1)
    return (
        f"{' '.join(map(one, effects.itertuples()))} That allows for ordinary variation{others}. "
        "It describes districts, and need not hold for the people in them."
    )


def variation(pvalue: float, differ: bool, is_mixed: bool) -> str:
    """``pvalue`` and ``differ`` are D's, and ``is_mixed`` says that the second test disagrees."""
    vary = "vary" if differ else "do not clearly vary"
    text = (
        f"Cases {vary} between districts more than population and chance explain "
        f"({evidence(pvalue, differ)})."
    )
    if is_mixed:
        text += (
            f" The Potthoff-Whittinghill test {'does not find' if differ else 'does find'} extra "
            "variation, so the evidence is mixed."
        )
    return text


def standing_out(table: pd.DataFrame, *, lacks_rows: bool, may_name: bool) -> str:
    """A table ``lacks_rows`` if homes are hidden."""
    sides = ["too many", "too few"]
    many, few = (int((table["beyond_chance"] == side).sum()) for side in sides)
    among = " among those shown" if lacks_rows or table["observed"].isna().any() else ""
    if not many + few:
        return f"No single district{among} stands out, allowing for how many were examined."
    if among:  # A shown district can lose its flag with the counts that are not shown.
        count, word = (many, "more") if many else (few, "fewer")
        first = (
            f"At least {phrases.counted(count, 'district')}{among} had {word} cases than the "
            f"population explains{f', and at least {few} fewer' if many and few else ''}."
        )
    else:
        first = (
            f"{phrases.counted(many, 'district') if many else 'No district'} had more cases than "
            f"the population explains, and {few or 'none'} fewer."
        )
    flagged = table[table["unusual"].isin(sides)]
    if flagged.empty:
        return f"{first} But none clearly stands out from how districts ordinarily differ."
    first += (
        f" Of these, {phrases.counted(len(flagged), 'stands', 'stand')} out by more than districts "
        "ordinarily differ."
    )
    if not (may_name and has_expected(table)):
        return first
    worst = flagged.iloc[int(flagged["residual"].abs().to_numpy().argmax())]
    return (
        f"{first} The most striking is district {worst['district']}, with "
        f"{phrases.number(worst['observed'])} against {phrases.number(worst['expected'], 3)} "
        "expected."
    )


def source(row: Any, sources: int, rings: pd.DataFrame, units: str | None) -> str:
    """``sources`` is how many were tested."""
    text = _source(row, sources)
    nearest = rings[(rings["source"] == row.source) & rings["end"].notna()]
    if nearest.empty:
        return text
    ring = nearest.iloc[0]
    reach = phrases.length(ring["end"], units)
    where = f"Within {reach} of" if row.own_places else f"In districts centred within {reach} of"
    return (
        f"{where} '{row.source}', the cases come to {phrases.number(round(ring['observed'], 1))} "
        f"against {phrases.number(ring['expected'], 3)} expected. {text}"
    )


def _source(row: Any, sources: int) -> str:
    size = ""
    if not np.isnan(row.excess):
        excess, low, high = (
            phrases.number(value, 3) for value in (row.excess, row.excess_low, row.excess_high)
        )
        size = f" The model gives {excess} extra cases, with a 95% interval of {low} to {high}."
    strength, chance = evidence(row.pvalue, row.significant), evidence(row.poisson_pvalue, True)
    if not row.beyond_chance:
        given = _GIVEN_THE_OTHERS if sources > 1 else ""
        return f"There is no clear excess of cases near '{row.source}'{given} ({strength}).{size}"
    answer = f"There are more cases near '{row.source}' than the population explains ({chance})"
    if row.own_places and not row.significant:
        return (
            f"{answer}, if people are spread evenly within each district. Whole districts do not "
            f"clearly show it ({strength}), so it may come from where people live, or from "
            "ordinary variation. Smaller districts would tell."
        )
    if not row.significant:
        return (
            f"{answer}, but not clearly more than districts ordinarily differ ({strength}). That "
            f"neither shows an effect nor rules one out.{size}"
        )
    answer += f", and more than districts ordinarily differ ({strength}).{size}"
    return f"{answer} {_why_borderline(row, sources)}" if row.borderline else answer


def _why_borderline(row: Any, sources: int) -> str:
    if row.excess_low == 0 or sources == 1:
        return "That is borderline: the test is one-sided, and the interval reaches zero."
    if np.isnan(row.excess_low):
        return "That is borderline."
    return f"That is borderline: one of {sources} sources could do as much by luck."


def with_region(within: Opening, region: dict[str, float], text: str) -> Opening:
    """An outside standard comes before all else."""
    side = "More" if region["ratio_low"] > 1 else "Fewer"
    headline = f"{side} cases than the standard gives, in the region as a whole"
    if not _is_clear(region):
        return within._replace(answers={REGION: text, **within.answers})
    return Opening(headline, text, {WITHIN: within.in_full(), **within.answers})


def blamed(sources: pd.DataFrame) -> tuple[str, str] | None:
    """A headline and its evidence, if a source deserves them."""
    passed = sources[sources["significant"]]
    if passed.empty:
        return None
    firm = passed[~passed["borderline"]]
    named = firm if len(firm) else passed
    weakest = evidence(named["pvalue"].max(), True)
    if named["pvalue"].count() > 1:
        weakest += " for the weakest"
    strength = f"The excess is more than districts ordinarily differ ({weakest})."
    near = f"cases near {phrases.quoted(named['source'], 2)}"
    if len(firm):
        return f"More {near}", strength
    reasons = {_why_borderline(row, len(sources)) for row in named.itertuples()}
    reason = f" {reasons.pop()}" if len(reasons) == 1 else ""
    return f"Borderline evidence of more {near}", strength + reason


def clearest(scan: ScanResult, *, outranked: bool) -> tuple[str, str] | None:
    """A headline and its evidence, if a cluster deserves them."""
    best = scan.overdispersed or scan
    if not best.clusters["significant"].any() or (outranked and best is scan):
        return None
    row = next(best.clusters.itertuples())
    text = f"It covers {described(row, scan._noun)} ({evidence(row.pvalue, True)})."
    if best is scan:
        return "An area with more cases than the population explains", text
    return "A cluster beyond ordinary variation", text


def few_words_on_clusters(scan: ScanResult) -> str:
    wider = scan.overdispersed
    pvalue = (wider or scan).pvalue
    strength = "among the districts shown" if np.isnan(pvalue) else f"({phrases.pvalue(pvalue)})"
    if not (areas := int(scan.clusters["significant"].sum())):
        return f"None stands out {strength}."
    have = phrases.counted(areas, "area has", "areas have")
    excess = f"{have} more cases than the population explains"
    if wider is None:
        return f"{excess}."
    return f"None is clearly beyond ordinary variation {strength}, though {excess}."


def few_words_on_districts(table: pd.DataFrame, *, lacks_rows: bool) -> str:
    unusual, beyond = (table[name].str.startswith("too") for name in ("unusual", "beyond_chance"))
    if unusual.any():
        sides = (
            f"{word} cases in {phrases.quoted(table.loc[rows, 'district'], 3)}"
            for word, side in (("more", "too many"), ("fewer", "too few"))
            if (rows := table["unusual"] == side).any()
        )
        return f"Beyond ordinary variation, there are {', and '.join(sides)}."
    shown = " of those shown" if lacks_rows or table["observed"].isna().any() else ""
    if beyond.any():
        return (
            f"{beyond.sum():,}{shown} {'is' if beyond.sum() == 1 else 'are'} beyond chance, but "
            "none is clearly beyond ordinary variation."
        )
    return f"None{shown}."


def few_words_on_sources(sources: pd.DataFrame) -> str:
    given = _GIVEN_THE_OTHERS + "," if len(sources) > 1 else ""
    kinds = {
        "More than ordinary variation gives near": sources["significant"] & ~sources["borderline"],
        "Borderline evidence of more near": sources["borderline"],
        "More than the population explains, but not clearly beyond ordinary variation, near": (
            sources["beyond_chance"] & ~sources["significant"]
        ),
        f"No clear excess{given} near": ~sources["beyond_chance"],
    }
    return " ".join(
        f"{words} {phrases.quoted(sources.loc[rows, 'source'], 3)}."
        for words, rows in kinds.items()
        if rows.any()
    )
