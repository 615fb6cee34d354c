"""A nearest-neighbour test as a chart and as a section of the report."""

import math
from functools import partial
from typing import Any

import numpy as np
import shapely
from scipy import special

from ... import phrases
from ...phrases import neighbour_name
from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from ...stats.neighbours import distance_quantile, mean_distance
from .result import NeighbourResult

_MOST_DRAWN = 50_000
_TESTS = {
    "clark-evans": ("the test of Clark and Evans (1954)", references.CLARK_EVANS),
    "skellam": ("the test of Skellam (1952)", references.SKELLAM),
    "hopkins-skellam": ("the test of Hopkins and Skellam (1954)", references.HOPKINS_SKELLAM),
}


def draw(result: NeighbourResult, ax: Any) -> None:
    """The share of points with a neighbour within each distance, against a random pattern's."""
    measured = result.distances["distance"][result.distances["is_centre"]].to_numpy()
    # The endless law, stretched to the edge-corrected mean.
    stretch = result.expected_distance / mean_distance(result.density, result.order)
    density = result.density / stretch**2
    reach = max(distance_quantile(0.995, density, result.order), np.quantile(measured, 0.98))
    steps = np.linspace(0, reach, 400)
    found = np.searchsorted(np.sort(measured), steps, side="right") / len(measured)
    random = special.gammainc(result.order, math.pi * density * steps**2)
    ax.plot(steps, 100 * found, color=maps.ACCENT, linewidth=2, label="These points")
    ax.plot(steps, 100 * random, color=maps.MUTED, linestyle="--", label="A random pattern")
    ax.legend(frameon=False, loc="lower right")
    title = f"Distance to the {neighbour_name(result.order)}"
    maps.tidy(ax, title, f"Distance ({result.units})", "Points with it this close (%)")


def _draw_map(result: NeighbourResult, ax: Any) -> None:
    area: Any = result.study_area
    maps.draw_polygons(ax, area.geometry.to_numpy(), facecolors="#f1f4f5", edgecolors="#6f7b80")
    shown = result.distances.iloc[:: math.ceil(len(result.distances) / _MOST_DRAWN)]
    distances = shown["distance"].to_numpy()
    dots = ax.scatter(
        *shapely.get_coordinates(shown.geometry.to_numpy()).T,
        c=distances,
        s=float(np.clip(4_000 / len(shown), 0.5, 20)),
        cmap="viridis",
        vmin=0,
        vmax=max(np.quantile(distances, 0.95), result.expected_distance),
        linewidths=0,
    )
    maps.legend(ax, dots, f"Distance to neighbour ({result.units})", "max")
    maps.frame(ax, area)
    ax.set_title("The points" if len(shown) == result.points else f"{len(shown):,} of the points")


def sections(result: NeighbourResult) -> list[Section]:
    caption = "Left of the dashed curve means clustering; right of it, even spacing."
    pictures = [Picture(partial(draw, result), caption)]
    if result.study_area is not None:
        caption = "Each point, coloured by the distance to its neighbour."
        pictures.insert(0, Picture(partial(_draw_map, result), caption, is_detail=True))
    cited = [_TESTS[result.test][1], *[references.DONNELLY] * (result.correction == "donnelly")]
    return [
        Section(
            title="Distances between neighbours",
            verdict=result.verdict,
            explanation="Clustered points have closer neighbours than random ones, and evenly "
            "spaced points have more distant ones. This test needs no cells, and sees the pattern "
            "at the finest scale. It takes no account of covariates.",
            pictures=pictures,
            tables=[Table.of_facts(result.facts())],
            methods=_methods(result),
            references=cited,
        )
    ]


def _methods(result: NeighbourResult) -> str:
    centres = "each point" if result.centres == result.points else f"{result.centres:,} points"
    sides = "two-sided" if result.alternative == "two-sided" else "one-sided"
    guard = phrases.length(result.guard or 0, result.units)
    edges = {
        "simulation": "The expected distance was corrected for edges by simulation.",
        "donnelly": "Edges were corrected for following Donnelly (1978).",
        "guard": f"Points within {guard} of the edge served only as neighbours.",
        "none": "The expected distance was not corrected for edges.",
    }[result.correction]
    source = "the statistic's theoretical distribution"
    if result.simulations:
        source = f"{result.simulations:,} simulations of complete spatial randomness"
    return (
        f"Distances from {centres} to the {neighbour_name(result.order)} were compared with "
        f"randomness by {_TESTS[result.test][0]}, with a {sides} p-value from {source}. {edges}"
    )


def draw_groups(results: GroupedResults[NeighbourResult], ax: Any) -> None:
    ratios = [part.ratio for part in results.values()]
    view_grouped.draw_ratios(ax, results.by, results, ratios, "Neighbour distance")


def groups_section(results: GroupedResults[NeighbourResult]) -> Section:
    return view_grouped.overview_of_tests(results)
