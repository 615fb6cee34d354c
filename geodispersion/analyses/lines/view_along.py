"""Points along lines as a map, as charts and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize

from ... import phrases
from ...results import maps, references
from ...results.sections import Picture, Section, Table
from ..distance_curves import figures
from ..habitat import view_effects
from .result import AlongResult

_HOT = "#f2a65a"
_MOST_DOTS, _MOST_RANKS, _MOST_ROWS = 1_000, 9, 20


def _lines(ax: Any, layer: Any, **style: Any) -> LineCollection:
    parts = shapely.get_parts(layer.geometry.to_numpy())
    xy = shapely.get_coordinates(parts)
    runs = np.split(xy, np.cumsum(shapely.get_num_coordinates(parts))[:-1])
    ax.add_collection(lines := LineCollection(runs, capstyle="round", **style), autolim=False)
    return lines


def draw(result: AlongResult, ax: Any) -> None:
    segments, hot = result.segments, result.hot_stretches
    size, unit = result._density_unit
    width = 2.2 if len(segments) < 5_000 else 0.6
    if len(hot):
        _lines(ax, hot, colors=_HOT, linewidths=width + 6, label="Hot stretch")
    density = segments["density"].to_numpy() * size
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0.25, 1, 200)))
    shading = _lines(ax, segments, cmap=colours, norm=Normalize(0, density.max()), linewidths=width)
    shading.set_array(density)
    if result.points <= _MOST_DOTS:
        xy = shapely.get_coordinates(result.snapped.geometry.to_numpy())
        ax.scatter(*xy.T, s=7, color=maps.INK, edgecolors="white", linewidths=0.4, zorder=3)
    for rank, shape in zip(hot["rank"][:_MOST_RANKS], hot.geometry, strict=False):
        place = shape.interpolate(0.5, normalized=True).coords[0]
        box = {"boxstyle": "circle,pad=0.2", "facecolor": _HOT, "linewidth": 0}
        ax.annotate(str(rank), place, (7, 7), textcoords="offset points", size=8, bbox=box)
    maps.legend(ax, shading, f"Points per {unit}" + "; hot stretches in orange" * (len(hot) > 0))
    maps.frame(ax, segments)


def _draw_k(result: AlongResult, ax: Any) -> None:
    table = result.table
    observed, *limits = (table[name] - table["r"] for name in ("k", "expected", "lower", "upper"))
    figures.draw_band(ax, table["r"], observed, limits, "A random pattern")
    measure = f"K(r) − r ({result.units}; above: clustered)"
    figures.finish(ax, "Neighbours within each distance", result.units, measure)


def sections(result: AlongResult) -> list[Section]:
    length = f"Length ({result.units})"
    hot = {"rank": "Rank", "length": length, "count": "Points", "expected": "By chance"}
    counts = {"length": length, "dispersion": "Variance / mean"}
    parts = {"measure": "Measure", "leaning": "Leans towards", "pvalue": "p"}
    tables = [
        Table.of_facts(result.facts()),
        Table.of(result.hot_stretches[:_MOST_ROWS], "Hot stretches", hot | {"pvalue": "p"}),
        *([] if result.effects is None else view_effects.tables(result.effects)),
        Table.of(result.measures.reset_index(), "The parts of the overall test", parts),
        Table.of(
            result.stretch_counts,
            "Counts in stretches of equal length",
            counts | {"lower": "Lower limit", "upper": "Upper limit"},
        ),
    ]
    reach, bandwidth = (
        phrases.length(each, result.units) for each in (result.table["r"].max(), result.bandwidth)
    )
    return [
        Section(
            title="Pattern along the lines",
            verdict=result.verdict,
            explanation="Distances are measured along the lines. Random points have peaks too, so "
            "a stretch is called hot only if chance would seldom give so high a peak anywhere. It "
            "shows where the points are dense, and not why: a single family group can make one.",
            pictures=[
                Picture(partial(draw, result), "The smoothed density along the lines."),
                Picture(
                    partial(_draw_k, result),
                    "Above the band the points are clustered, and below it they are regular.",
                ),
            ],
            tables=[table for table in tables if table.rows],
            methods=f"The network K function (Ang et al. 2012) up to {reach}, counts in stretches "
            "of equal length, the mean distance to the nearest neighbour and the peak of a heat "
            f"kernel density (McSwiggan et al. 2017) with a bandwidth of {bandwidth} were compared "
            f"with {result.simulations:,} random patterns on the same lines, in one global test by "
            "extreme rank length (Myllymäki et al. 2017).",
            references=[references.ANG, references.MCSWIGGAN, references.MYLLYMAKI],
        )
    ]
