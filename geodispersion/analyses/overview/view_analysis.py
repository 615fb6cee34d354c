"""A whole analysis is shown as its parts."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ... import phrases
from ...arrays import Floats
from ...results import view_grouped
from ...results.cell_map import MOST_CELLS, MOST_POINTS, SEQUENTIAL, CellMap
from ...results.grouped import GroupedResults
from ...results.paper.methods import sentences_in
from ...results.result import Result
from ...results.sections import Section
from ...results.views import plot, sections_of
from ..distance_curves.figures import mapped
from ..distance_curves.ripley import RipleyResult
from ..habitat.result import RegressionResult
from ..neighbours.result import NeighbourResult
from ..quadrats.dispersion import DispersionResult
from ..scale.result import BlockingResult
from .overall import OverallResult
from .result import Analysis

Test = DispersionResult | NeighbourResult | BlockingResult | RipleyResult

_SIDES = {"clustered": {"clustered"}, "regular": {"regular"}, "mixed": {"clustered", "regular"}}
_NOT_BORNE_OUT = (
    "The overall test, which allows for how many were made and for the size of the effect, does "
    "not bear that out."
)
_IN_BRIEF = {
    "dispersion": "",
    "neighbours": "",
    "ripley": "Only 1 random pattern in 20 leaves the grey band.",
    "blocking": "The patch size is good to a factor of two.",
    "regression": "By chance alone, D is near its df. A good fit shows association, not cause, "
    "and a covariate that fails may still matter.",
    "density": "",
    "distributions": "A good fit proves no cause.",
}
"""By kind of result. Each part's own report explains it in full."""
_WITH_TABLES = ("dispersion", "neighbours", "regression")
_IN_SENTENCES = {"Points", "Area", "Cells", "Model", "Mean distance", "Expected if random"}
_IN_SENTENCES |= {"Clark-Evans test", "Classical index"}


def draw(result: Analysis, ax: Any) -> None:
    plot(result.regression or result.quadrats, ax)


def sections(result: Analysis) -> list[Section]:
    overall = result.overall
    shown = [_of_part(overall, overall.verdict)]
    shown[0] = replace(shown[0], methods=f"{mapped(result.neighbours)} {shown[0].methods}")
    for test in (result.quadrats, result.neighbours, result.curves):
        if test is not None:
            shown.append(_of_part(test, _beside_the_headline(test, overall)))
    if result.scale is not None:
        shown.append(_of_scale(result.scale, overall))
    if result.regression is not None:
        verdict = _regression_verdict(result.regression, overall)
        shown.append(_of_part(result.regression, verdict))
    if (left := result.remaining_scale) is not None and overall.pattern in ("clustered", "mixed"):
        section = _of_part(left, left.verdict)
        if result.scale is not None and left.simulations:
            methods = (
                f"The blocks were tested again against {left.simulations:,} samples from the "
                "model, which was fitted anew to each."
            )
            section = replace(section, explanation="", methods=methods)
        shown.append(section)
    for part in (result.density, result.distributions):
        if part is not None:
            finding = sentences_in(part.verdict)[: 2 if part is result.density else 1]
            shown.append(replace(_of_part(part, " ".join(finding)), is_appendix=True))
    return _said_once(shown, result)


def _beside_the_headline(part: Test, overall: OverallResult) -> str:
    """The part's own finding, worded so that it cannot be read against the headline."""
    own, found = _SIDES.get(part.pattern, set()), _SIDES.get(overall.pattern, set())
    evidence = phrases.pvalue(part.pvalue)
    if own - found:
        leaning = " and ".join(sorted(own))
        return f"By itself this test leans to {leaning} ({evidence}). {_NOT_BORNE_OUT}"
    if found and not own:
        return f"By itself this test shows nothing either way ({evidence})."
    if isinstance(part, BlockingResult) and "clustered" in own:
        # Blocks alone call a slope a patch, and can be led by one thicket.
        differ = "Neighbouring blocks differ more than chance would make them"
        return f"{differ} ({evidence}). {overall.scale}"
    return part.verdict


def _regression_verdict(regression: RegressionResult, overall: OverallResult) -> str:
    if regression.pattern == "clustered" and overall.pattern not in ("clustered", "mixed"):
        return (
            f"By itself this test leans to counts that vary more than the model allows "
            f"({phrases.pvalue(regression.pvalue)}). {_NOT_BORNE_OUT}"
        )
    return regression.verdict


def _of_part(part: Result, verdict: str) -> Section:
    section = sections_of(part)[0]
    pictures = [each for each in section.pictures if not each.is_detail]
    explanation = _IN_BRIEF.get(part.kind, section.explanation)
    tables = [
        replace(each, is_shown=part.kind in _WITH_TABLES and not each.is_detail)
        for each in section.tables
    ]
    return replace(
        section, verdict=verdict, explanation=explanation, pictures=pictures, tables=tables
    )


def _of_scale(scale: BlockingResult, overall: OverallResult) -> Section:
    """Its figure marks the size that its sentence gives, which is the overall test's."""
    verdict = _beside_the_headline(scale, overall)
    section = _of_part(replace(scale, patch_size=None), verdict)
    if overall.patch_size is None:
        return section
    pictures = _of_part(replace(scale, patch_size=overall.patch_size), verdict).pictures
    how = (
        "Patch size came from where the surplus of pairs levels off, averaged with the blocks' "
        "estimate if within a factor of two."
    )
    return replace(section, pictures=pictures, methods=f"{section.methods} {how}")


def _said_once(sections: list[Section], result: Analysis) -> list[Section]:
    """Without the sentences of the first screen, or the facts that were already given."""
    opening = result._opening()
    said = set(sentences_in(" ".join([opening.in_full(), *opening.answers.values()])))
    facts: set[Any] = set()
    brief = []
    for section in sections:
        tables = [
            replace(
                each,
                rows=[row for row in each.rows if row[0] not in _IN_SENTENCES and row not in facts],
            )
            if each.is_shown and not each.header
            else each
            for each in section.tables
        ]
        facts.update(row for each in tables if not each.header for row in each.rows)
        verdict = " ".join(each for each in sentences_in(section.verdict) if each not in said)
        brief.append(replace(section, verdict=verdict, tables=tables))
    return brief


def main_map(result: Analysis) -> CellMap | None:
    """The points on the density that was counted in each cell."""
    cells, places = result.quadrats.cells, result.neighbours.distances
    if len(cells) > MOST_CELLS:
        return None
    size, unit = phrases.density_unit(result.quadrats.area or 0, result.units)
    exposure = cells["area"]
    if result.effort is not None:
        size, unit, exposure = 1.0, "unit of effort", cells["effort"]
    density = (cells["observed"] / exposure * size).to_numpy()
    breaks = _breaks(density, result.quadrats.points / exposure.sum() * size)
    limits = [phrases.number(each, 2) for each in breaks]
    labels = [f"under {limits[0]}", *map(" to ".join, pairwise(limits)), f"{limits[-1]} or more"]
    fitted = (
        {} if result.regression is None else result.regression.cells.set_index("cell")["expected"]
    )
    tips = [
        f"Cell {cell}: {phrases.counted(count, 'point')}, or {phrases.number(value, 3)} per {unit}."
        + (f" The model expects {phrases.number(fitted[cell], 2)}." if cell in fitted else "")
        for cell, count, value in zip(cells["cell"], cells["observed"], density, strict=True)
    ]
    has_dots = len(places) <= MOST_POINTS
    caption = f"{result.points:,} points" + ", too many to draw," * (not has_dots)
    caption += f" on {phrases.area(result.quadrats.area or 0, result.units)}, counted in cells."
    return CellMap.of(
        cells,
        np.searchsorted(breaks, density, side="right").tolist(),
        list(zip(SEQUENTIAL, labels, strict=True)),
        tips,
        legend_title=f"Points per {unit}:",
        description=f"A map of {caption} {result.overall.headline}.",
        caption=caption,
        points=places.get_coordinates().to_numpy() if has_dots else None,
    )


def _breaks(density: Floats, mean: float) -> list[float]:
    """Steps from the mean, wide enough that chance alone leaves most cells one colour."""
    steps = (1 / 4, 1 / 2, 2, 4) if density.max() < 8 * mean else (1 / 2, 2, 4, 8)
    return [float(f"{mean * step:.2g}") for step in steps]


def draw_groups(results: GroupedResults[Analysis], ax: Any) -> None:
    strengths = results.table["strength"].tolist()
    view_grouped.draw_ratios(ax, results.by, results, strengths, "Close neighbours")


def groups_section(results: GroupedResults[Analysis]) -> Section:
    lengths = {"within": "Within", "patch_size": "Patch width", "spacing": "Even spacing up to"}
    headings = {name: f"{label} ({results.units})" for name, label in lengths.items()}
    return view_grouped.overview_of_tests(results, **headings)
