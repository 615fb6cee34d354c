"""The health report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import references
from ...results.cell_map import DIVERGING, MOST_CELLS, CellMap
from ...results.sections import Picture, Section, Table
from ...results.views import plot, sections_of
from . import figures
from .findings import SOURCES, STANDING_OUT, VARIATION
from .result import HealthResult

_MOST_LISTED = 20


def draw(result: HealthResult, ax: Any) -> None:
    if result.scan is None:
        figures.draw_funnel(result.districts, ax)
    else:
        plot(result.scan, ax)


def main_map(result: HealthResult) -> CellMap | None:
    """Smoothed ratios, with the clusters of the strongest claim that holds."""
    table = (result.scan or result).districts
    if "geometry" not in table or not 1 < len(table) <= MOST_CELLS:
        return None
    noun = "square" if "places" in table else "district"
    ratios, caption = table["smoothed_ratio"].to_numpy(), f"{len(table):,} {noun}s."
    classes = np.where(np.isnan(ratios), len(DIVERGING), np.digitize(ratios, [0.67, 0.9, 1.1, 1.5]))
    labels = ["under 0.67", "0.67 to 0.9", "0.9 to 1.1", "1.1 to 1.5", "1.5 or more"]
    outlines = None
    claims = {
        "more cases than the population explains": result.scan,
        "an excess beyond ordinary variation": result.scan and result.scan.overdispersed,
    }
    for claim, scan in claims.items():
        if scan is not None and scan.clusters["significant"].any():
            outlines = scan.clusters[scan.clusters["significant"]].geometry.to_numpy()
            caption = f"{len(table):,} {noun}s. Outlined areas have {claim}."
    return CellMap.of(
        table,
        classes.tolist(),
        [*zip(DIVERGING, labels, strict=True), ("#bdbdbd", "not shown")],
        [_tip(row, noun.title()) for row in table.itertuples()],
        legend_title="Cases over expected cases, smoothed:",
        description=f"A map of {caption}",
        caption=caption,
        outlines=outlines,
    )


def _tip(row: Any, noun: str) -> str:
    if np.isnan(row.observed):
        return f"{noun} {row.district}: the count is {row.unusual}."
    cases, due = phrases.counted(round(row.observed, 1), "case"), phrases.number(row.expected, 3)
    return f"{noun} {row.district}: {cases} against {due} expected."


def sections(result: HealthResult) -> list[Section]:
    scan = [] if result.scan is None else sections_of(result.scan)
    sources = [_sources(result)] if len(result.sources) else []
    return [_variation(result), _districts(result), *scan, *sources]


def _variation(result: HealthResult) -> Section:
    funnel = partial(figures.draw_funnel, result.districts)
    caption = (
        "Ratios scatter where few cases are expected. Orange is beyond chance, and red is also "
        "beyond the way in which districts ordinarily differ."
    )
    return Section(
        title="Variation between districts",
        verdict=result.findings[VARIATION],
        explanation="Each district is expected to have the cases that its people would have at "
        "the rates of the whole region. D measures how far the counts stray from that: about "
        "equal to its df if only chance is at work. The Potthoff-Whittinghill test asks the same "
        "by counting pairs of cases in one district. Neither looks at where the districts lie.",
        pictures=[Picture(funnel, caption)],
        tables=[Table.of_facts(result.overall_facts())],
        methods=f"Expected cases followed {result.basis}. The index D (Pfeifer et al.) and "
        "the Potthoff-Whittinghill statistic were assessed by one-sided Monte Carlo tests on "
        f"{result.simulations:,} samples drawn from the fit and fitted again.",
        references=[references.PFEIFER],
    )


def _districts(result: HealthResult) -> Section:
    table = result.districts
    flagged = table[table["beyond_chance"].isin(["too many", "too few"])]
    listed = flagged.sort_values("residual", key=abs, ascending=False).head(_MOST_LISTED)
    headings = {"district": "District", "observed": "Cases", "expected": "Expected"}
    headings |= {"ratio": "Ratio", "ratio_low": "95% from", "ratio_high": "to"}
    headings |= {"smoothed_ratio": "Smoothed", "beyond_chance": "Against chance"}
    headings |= {"unusual": "Against ordinary variation"}
    caption = f"Districts that chance does not explain ({len(listed)} of {len(flagged):,})"
    views = [
        ("ratio", "Standardised ratio", "As counted. Extreme values are mostly small districts."),
        ("smoothed_ratio", "Smoothed ratio", "Drawn towards 1 where there is little to go on."),
    ]
    methods = (
        "Standardised ratios were given exact Poisson intervals and smoothed by global empirical "
        "Bayes. Districts were flagged by exact two-sided tests at a false discovery rate of 5% "
        "(Benjamini and Hochberg 1995). Those were tested again, at 5% for the whole map, against "
        "the extra variation fitted to the other districts."
    )
    if (table["unusual"] == "hidden").any():
        methods += f" For these, counts below {result.hide_below} were treated as censored."
    return Section(
        title="Districts",
        verdict=result.findings[STANDING_OUT],
        explanation="A ratio of 2 means twice the expected cases. Among many districts some have "
        "high ratios by chance, so a district is flagged only if it stands out with that allowed "
        "for. Real districts also differ for many ordinary reasons, so the second flag asks "
        "whether it stands out from those differences too. The smoothed ratio is the better guess "
        "at a small district's risk.",
        pictures=[
            Picture(partial(figures.draw_ratios, result.scan.districts, column, title), text)
            for column, title, text in views
            if result.scan is not None
        ],
        tables=[Table.of(listed, caption, headings)] if len(listed) else [],
        methods=methods,
        references=[references.BENJAMINI_HOCHBERG],
    )


def _sources(result: HealthResult) -> Section:
    headings = {"source": "Source", "nearness": "Nearness", "excess": "Extra cases"}
    headings |= {"excess_low": "95% from", "excess_high": "to"}
    headings |= {"poisson_pvalue": "p-value by chance alone", "pvalue": "With ordinary variation"}
    return Section(
        title="Suspected sources",
        verdict=result.findings[SOURCES],
        explanation="The extra cases are those that follow nearness to a source, beyond what the "
        "population explains. They go with the source, which does not show that it caused them. "
        "The test is fair only if the source and the distance were chosen before the cases were "
        "seen. It looks only for an excess, so with a p-value just under 0.05 the interval can "
        "still reach zero.",
        tables=[Table.of(result.sources, "Cases that follow nearness", headings)],
        methods="Each source added population times nearness to the model, with a non-negative "
        "coefficient. Its likelihood ratio was ranked among Poisson samples drawn without it. It "
        "was also given a one-sided score test in a model with a Gaussian field of risk at "
        "several scales, and the larger p-value was taken. The excess was given a "
        "profile-likelihood interval, widened by the variance that the field adds.",
    )
