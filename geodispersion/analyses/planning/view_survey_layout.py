"""A survey's quadrats as a map and as a section of the report."""

from functools import partial
from typing import Any

import shapely
from matplotlib import colormaps, patheffects
from matplotlib.patches import Patch

from ...results import maps
from ...results.sections import Picture, Section, Table
from .lay_quadrats import SurveyLayout

_MOST_LABELS, _MOST_IN_LEGEND, _MOST_ROWS = 60, 9, 500
# A quadrat below this share of the area would be lost on the page, so it gets a marker.
_LEAST_VISIBLE = 1e-4


def draw(result: SurveyLayout, ax: Any) -> None:
    ground, polygons = result.study_area, result.quadrats.geometry.to_numpy()
    colours: list[Any] = ["#f1f4f5"]
    if result.strata is not None:
        colours = [colormaps["Pastel1"](i % _MOST_IN_LEGEND) for i in range(len(ground))]
    maps.draw_polygons(ax, ground.geometry.to_numpy(), facecolors=colours, edgecolors="#6f7b80")
    maps.draw_polygons(ax, polygons, facecolors=maps.ACCENT, edgecolors="white", linewidths=0.3)
    bounds = shapely.bounds(polygons)
    if result.size**2 < _LEAST_VISIBLE * result.area:
        ax.scatter(*bounds[:, 2:].T, s=min(12, 2_000 / result.n), marker="s", color=maps.ACCENT)
    if result.n <= _MOST_LABELS:
        style = {"size": 7, "path_effects": [patheffects.withStroke(linewidth=2, foreground="w")]}
        for number, corner in enumerate(bounds[:, 2:], 1):
            ax.annotate(str(number), corner, (2, 2), textcoords="offset points", **style)
    if result.strata is not None and len(ground) <= _MOST_IN_LEGEND:
        patches = [Patch(facecolor=colour, edgecolor="#6f7b80") for colour in colours]
        names = [maps.literal(name[:30]) for name in ground["stratum"]]
        ax.legend(
            patches, names, frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=3
        )
    maps.frame(ax, ground)
    ax.set_title(f"{result.n:,} quadrats, {result.design}")


def sections(result: SurveyLayout) -> list[Section]:
    tables = [Table.of_facts(result.facts())]
    if result.strata is not None:
        headings = {"stratum": "Stratum", "area": f"Area ({result.units}²)", "quadrats": "Quadrats"}
        tables.append(Table.of(result.strata, "Strata", headings))
    if result.waypoints is not None and result.n <= _MOST_ROWS:
        rows = [
            (point.name, f"{point.geometry.y:.6f}", f"{point.geometry.x:.6f}", point.description)
            for point in result.waypoints.itertuples()
        ]
        header = ("Waypoint", "Latitude", "Longitude", "Quadrat")
        tables.append(Table("Waypoints (WGS 84)", header, rows, (False, True, True, False)))
    return [
        Section(
            title="Where to count",
            verdict=result.verdict,
            explanation="Chance chose these places, which is what lets them stand for the whole "
            "area. Do not move a quadrat because it looks empty or awkward. Each waypoint is the "
            "centre of a square whose sides follow the map's grid.",
            pictures=[Picture(partial(draw, result), "The quadrats in the study area.")],
            tables=tables,
            methods=f"The survey had {result.method}. They were drawn without replacement from "
            "the cells of a grid, and clipped where they crossed an edge.",
        )
    ]
