"""Two kinds of points as charts and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ...results import references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from ..distance_curves import figures
from .one_pair import PatternComparison

EXPLANATIONS = {
    "shifts": "Do the kinds attract or avoid each other? One kind was shifted as a whole many "
    "times, which keeps its own clumps but breaks any tie to the other. The test cannot tell "
    "attraction from a shared liking for the same ground.",
    "labels": "Is one kind more clustered than the other? The points stayed where they are, and "
    "their labels were shuffled, so clumps that both kinds share count for nothing. Kinds that "
    "are equally clustered in different places pass this test: a map of relative risk finds them.",
}
_K_COLUMNS = {"shifts": "tested_k", "labels": "difference"}
_G_COLUMNS = {"shifts": "tested_g", "labels": "g_difference"}
_CHANCE = {"shifts": "Shifted", "labels": "Shuffled labels"}


def _scaled(result: PatternComparison, column: str) -> Any:
    """A difference goes over the circle's length, which keeps its band about equally wide."""
    values, radii = result.table[column], result.table["r"]
    if result.against == "shifts":
        return figures.l_less_r(values, radii)
    return values / (2 * np.pi * radii.where(radii > 0))


def _measure(result: PatternComparison) -> str:
    if result.against == "shifts":
        return f"Cross L(r) − r ({result.units}; above: together)"
    return f"Difference in K over 2πr ({result.units})"


def draw(result: PatternComparison, ax: Any) -> None:
    """The curve from which the verdict takes its distances."""
    is_from_g = figures.is_read_from_g(result, _G_COLUMNS[result.against])
    (_draw_correlation if is_from_g else _draw_k)(result, ax)


def _title(result: PatternComparison) -> str:
    first, second = result.kinds
    if result.against == "shifts":
        return f"'{second}' around '{first}'"
    return f"Clustering of '{first}' less that of '{second}'"


def _draw_k(result: PatternComparison, ax: Any) -> None:
    columns = (_K_COLUMNS[result.against], "expected", "lower", "upper")
    observed, *limits = (_scaled(result, name) for name in columns)
    figures.draw_band(ax, result.table["r"], observed, limits, _CHANCE[result.against])
    figures.mark_ranges(ax, result)
    figures.finish(ax, _title(result), result.units, _measure(result))


def _draw_correlation(result: PatternComparison, ax: Any) -> None:
    chance, measure = _CHANCE[result.against], "Cross pair correlation g(r)"
    if result.against == "labels":
        measure = "Difference in pair correlation g(r)"
    figures.draw_g(ax, result.table, _G_COLUMNS[result.against], result.smoothing, chance)
    figures.mark_ranges(ax, result)
    figures.finish(ax, _title(result), result.units, measure)


def methods(result: PatternComparison) -> tuple[str, list[str]]:
    if result.against == "labels":
        opening = "The difference between the kinds' K functions (Diggle and Chetwynd 1991)"
        simulated, cited = "random relabellings of the points", [references.DIGGLE_CHETWYND]
    else:
        opening = "The cross-K function (Lotwick and Silverman 1982)"
        simulated = "random shifts of one kind, corrected for variance (Mrkvička et al. 2021),"
        cited = [references.LOTWICK_SILVERMAN, references.MRKVICKA]
    how = figures.envelope_methods(result, simulated, _G_COLUMNS[result.against])
    text = f"{opening} was estimated {how}"
    return text, [*cited, references.MYLLYMAKI]


def sections(result: PatternComparison) -> list[Section]:
    first, second = result.kinds
    if result.against == "shifts":
        caption = "The test. Above the band the kinds occur together; below it they keep apart."
        tested = {"cross_k": "Cross-K", "tested_k": "As tested"}
    else:
        caption = f"The test. Above the band '{first}' is the more clustered; below it '{second}'."
        tested = {
            "k_first": f"K of {first}",
            "k_second": f"K of {second}",
            "difference": "Difference",
        }
    headings = {
        "r": f"r ({result.units})",
        **tested,
        "lower": "Lower limit",
        "upper": "Upper limit",
    }
    text, cited = methods(result)
    return [
        Section(
            title=f"'{first}' and '{second}'",
            verdict=result.verdict,
            explanation=f"{EXPLANATIONS[result.against]} The grey band holds for all distances "
            "together: by chance, only 1 curve in 20 leaves it anywhere.",
            pictures=[
                Picture(partial(_draw_k, result), caption),
                Picture(
                    partial(_draw_correlation, result),
                    "The pair correlation, which shows the distances: K stays high beyond them.",
                ),
            ],
            tables=[Table.of_facts(result.facts()), figures.some_rows(result.table, headings)],
            methods=f"We compared {result.counts[0]:,} points of '{first}' with "
            f"{result.counts[1]:,} of '{second}'. {text}",
            references=cited,
        )
    ]


def draw_groups(results: GroupedResults[PatternComparison], ax: Any) -> None:
    lines = {}
    for group, part in results.items():
        lines[group] = part.table["r"], _scaled(part, _K_COLUMNS[part.against]), bool(part.ranges)
    figures.draw_lines(ax, lines)
    figures.finish(ax, f"By {results.by}", results.units, _measure(part))


def groups_section(results: GroupedResults[PatternComparison]) -> Section:
    return view_grouped.overview_of_tests(results, max_radius=f"Largest radius ({results.units})")
