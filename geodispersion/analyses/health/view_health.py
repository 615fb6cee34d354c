"""The health report."""

from functools import partial
from typing import Any

import numpy as np
import shapely

from ... import phrases
from ...results import references
from ...results.cell_map import DIVERGING, MOST_CELLS, CellMap
from ...results.sections import Picture, Section, Table
from ...results.views import plot, sections_of
from . import figures
from .atlas import view_atlas
from .findings import COVARIATES, REGION, SOURCES, STANDING_OUT, VARIATION
from .ratios import has_expected
from .result import HealthResult

_MOST_LISTED = 20


def _has_map(table: Any, column: str) -> bool:
    return "geometry" in table and column in table and bool(table[column].notna().any())


def draw(result: HealthResult, ax: Any) -> None:
    if _has_map(result.districts, "risk"):
        view_atlas.draw_risks(result.districts, result._source_shapes, _clusters(result), ax)
    elif result.scan is None:
        figures.draw_funnel(result.districts, ax)
    else:
        plot(result.scan, ax)


def _clusters(result: HealthResult) -> tuple[str, Any] | None:
    """The strongest claim that holds, and the outlines of its clusters."""
    claims = {
        "an excess beyond ordinary variation": result.scan and result.scan.overdispersed,
        "more cases than the population explains": result.scan,
    }
    for claim, scan in claims.items():
        if scan is not None and len(clear := scan._clear()):
            return claim, clear.geometry.to_numpy()
    return None


def main_map(result: HealthResult) -> CellMap | None:
    """Smoothed risks, or for homes the ratios of their squares, with clusters and sources."""
    table = (
        result.districts if "geometry" in result.districts else (result.scan or result).districts
    )
    if not _has_map(table, "ratio") or not 1 < len(table) <= MOST_CELLS:
        return None
    noun = "square" if "places" in table else "district"
    if "risk" in table:
        title, (classes, legend) = "Smoothed risk:", view_atlas.risk_classes(table)
    else:
        title, ratios = "Cases over expected cases, smoothed:", table["smoothed_ratio"].to_numpy()
        classes = np.where(np.isnan(ratios), 5, np.digitize(ratios, [0.67, 0.9, 1.1, 1.5])).tolist()
        labels = ["under 0.67", "0.67 to 0.9", "0.9 to 1.1", "1.1 to 1.5", "1.5 or more"]
        legend = [*zip(DIVERGING, labels, strict=True), ("#bdbdbd", "not shown")]
    caption, outlines, sources = f"{len(table):,} {noun}s.", None, None
    if clusters := _clusters(result):
        caption, outlines = f"{caption} Outlined areas have {clusters[0]}.", clusters[1]
    if result._source_shapes is not None:
        spacing = np.ptp(table.total_bounds.reshape(2, 2), axis=0).max() / 300
        shapes = result._source_shapes.geometry.to_numpy()
        sources = shapely.get_coordinates(shapely.segmentize(shapes, spacing))
        caption += " Dots mark the suspected sources."
    return CellMap.of(
        table,
        classes,
        legend,
        [_tip(row, noun.title()) for row in table.itertuples()],
        legend_title=title,
        description=f"A map of {caption}",
        caption=caption,
        points=sources,
        outlines=outlines,
    )


def _tip(row: Any, noun: str) -> str:
    if np.isnan(row.observed):
        return f"{noun} {row.district}: the count is {row.unusual}."
    cases, due = phrases.counted(round(row.observed, 1), "case"), phrases.number(row.expected, 3)
    text = f"{noun} {row.district}: {cases} against {due} expected."
    if not hasattr(row, "risk"):
        return text
    return f"{text} Smoothed risk {row.risk:.2f} ({row.risk_low:.2f} to {row.risk_high:.2f})."


def sections(result: HealthResult) -> list[Section]:
    scan = [] if result.scan is None else sections_of(result.scan)
    sources = [_sources(result)] if len(result.sources) else []
    effects = []
    if len(result.effects):
        effects = [view_atlas.effects_section(result.effects, result.findings[COVARIATES])]
    return [_variation(result), _districts(result), *effects, *scan, *sources]


def _variation(result: HealthResult) -> Section:
    funnel = partial(figures.draw_funnel, result.districts)
    caption = (
        "Ratios scatter where few cases are expected. Orange is beyond chance, and red is also "
        "beyond the way in which districts ordinarily differ."
    )
    return Section(
        title="Variation between districts",
        verdict=f"{result.findings.get(REGION, '')} {result.findings[VARIATION]}".strip(),
        explanation="Each district is expected to have the cases that its people would have at "
        "the rates of the whole region. D measures how far the counts stray from that: about "
        "equal to its df if only chance is at work. The Potthoff-Whittinghill test asks the same "
        "by counting pairs of cases in one district. Neither looks at where the districts lie.",
        pictures=[Picture(funnel, caption)] * has_expected(result.districts),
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
    headings |= {"risk": "Smoothed", "beyond_chance": "Against chance"}
    headings |= {"unusual": "Against ordinary variation"}
    caption = f"Districts that chance does not explain ({len(listed)} of {len(flagged):,})"
    flags = [Table.of(listed, caption, headings)] if len(listed) else []
    risks = [view_atlas.risk_table(table)] if table["risk"].notna().any() else []
    mapped, pictures = table if "geometry" in table else (result.scan or result).districts, []
    if _has_map(mapped, "ratio"):
        counted = partial(figures.draw_ratios, mapped, "ratio", "Standardised ratio")
        pictures.append(Picture(counted, "Ratios as counted. Extremes are mostly small districts."))
    if _has_map(table, "risk"):
        caption = "Smoothed risks, faded where the chance of an excess is 20% to 80%."
        smoothed = partial(view_atlas.draw_risks, table, result._source_shapes, None)
        pictures.append(Picture(smoothed, caption))
    methods = (
        "Standardised ratios were given exact Poisson intervals. Smoothed risks are posterior "
        "medians in a Poisson log-normal model with an independent term and, where districts have "
        "places, a field on the graph of neighbours. "
        "Districts were flagged by exact two-sided tests at a false discovery rate of 5% "
        "(Benjamini and Hochberg 1995). Those were tested again, at 5% for the whole map, against "
        "the extra variation fitted to the other districts."
    )
    if "rate" in table:
        methods += " Directly standardised rates have the gamma intervals of Fay and Feuer."
    if (table["unusual"] == "hidden").any():
        methods += f" For these, counts below {result.hide_below} were treated as censored."
    return Section(
        title="Districts",
        verdict=result.findings[STANDING_OUT],
        explanation="A ratio of 2 means twice the expected cases. Among many districts some have "
        "high ratios by chance, so a district is flagged only if it stands out with that allowed "
        "for. Real districts also differ for many ordinary reasons, so the second flag asks "
        "whether it stands out from those differences too. The smoothed risk is the better guess "
        "at a small district's risk.",
        pictures=pictures,
        tables=[*risks, *flags],
        methods=methods,
        references=[references.BENJAMINI_HOCHBERG],
    )


def _sources(result: HealthResult) -> Section:
    headings = {"source": "Source", "nearness": "Nearness", "excess": "Extra cases"}
    headings |= {"excess_low": "95% from", "excess_high": "to"}
    headings |= {"poisson_pvalue": "p-value by chance alone", "pvalue": "With ordinary variation"}
    tables = [Table.of(result.sources, "Cases that follow nearness", headings)]
    if len(result.rings):
        trends = {"source": "Source", "trend_pvalue": "p-value by chance alone"}
        placed = result.sources[result.sources["source"].isin(result.rings["source"])]
        tables += [view_atlas.ring_table(result.rings, result.units)]
        tables += [Table.of(placed, "Trend over the rings", trends)]
    return Section(
        title="Suspected sources",
        verdict=result.findings[SOURCES],
        explanation="The extra cases are those that follow nearness to a source, beyond what the "
        "population explains. They go with the source, which does not show that it caused them. "
        "The test is fair only if the source and the distance were chosen before the cases were "
        "seen. It looks only for an excess, so with a p-value just under 0.05 the interval can "
        "still reach zero.",
        tables=tables,
        methods="Each source added population times nearness to the model, with a non-negative "
        "coefficient. Its likelihood ratio was ranked among Poisson samples drawn without it. It "
        "was also given a one-sided score test in a model with a Gaussian field of risk at "
        "several scales, and the larger p-value was taken. The excess was given a "
        "profile-likelihood interval, widened by the variance that the field adds. Rings hold "
        "whole districts by their centres, or else the cases' own places, with expected cases "
        "shared out by area. Their trend had a linear risk score test on the rings' ranks.",
    )
