"""Maps of a plotless survey: its sample points, its lines, and contours of local density."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import MaxNLocator
from scipy.spatial import cKDTree

from ... import phrases
from ...arrays import Floats
from ...results import maps

_MOST_LINES = 20_000
_PIXELS = 200
_NEIGHBOURS = 12


def draw_samples(ax: Any, samples: Any, area: Any, title: str) -> None:
    maps.draw_polygons(ax, area.geometry.to_numpy(), facecolors="#f1f4f5", edgecolors="#6f7b80")
    _dots(ax, shapely.get_coordinates(samples.geometry.to_numpy()), color=maps.INK, linewidths=0)
    maps.frame(ax, area)
    ax.set_title(title)


def draw_lines(ax: Any, lines: Any) -> None:
    ends = shapely.get_coordinates(lines.geometry.to_numpy()[:_MOST_LINES]).reshape(-1, 2, 2)
    ax.add_collection(LineCollection(list(ends), colors=maps.ACCENT, linewidths=0.6), autolim=False)


def _dots(ax: Any, xy: Floats, **style: Any) -> Any:
    return ax.scatter(*xy.T, s=float(np.clip(1_200 / len(xy), 0.5, 20)), zorder=3, **style)


def draw_contours(ax: Any, samples: Any, values: Floats, area: Any, label: str) -> None:
    """Shade the study area, or failing that the sample points' surroundings, by local density."""
    known = np.isfinite(values)
    xy, values = shapely.get_coordinates(samples.geometry.to_numpy()[known]), values[known]
    tree = cKDTree(xy)
    if area is None:
        hull = shapely.convex_hull(shapely.multipoints(xy))
        ground = hull.buffer(hull.length / (8 * len(xy) ** 0.5) or 1.0)
        area = samples.iloc[:1].set_geometry([ground], crs=samples.crs)
    west, south, east, north = area.total_bounds
    x, y = np.meshgrid(np.linspace(west, east, _PIXELS), np.linspace(south, north, _PIXELS))
    distance, near = tree.query(np.dstack([x, y]), list(range(1, min(_NEIGHBOURS, len(xy)) + 1)))
    spacing = (shapely.area(area.geometry.to_numpy()).sum() / len(xy)) ** 0.5
    weights = (1 + (distance / (0.7 * spacing)) ** 2) ** -4.0
    surface = (weights * values[near]).sum(axis=-1) / weights.sum(axis=-1)

    levels = _levels(values)
    style = {"cmap": colormaps["YlGnBu"], "norm": BoundaryNorm(levels, 256)}
    outline = maps.draw_polygons(
        ax, area.geometry.to_numpy(), facecolors="none", edgecolors="#6f7b80", zorder=2
    )
    earlier = set(ax.collections)
    ax.contourf(x, y, surface, levels, **style)
    for band in set(ax.collections) - earlier:  # One in all, or in older matplotlib one each.
        band.set_clip_path(outline.get_paths()[0], ax.transData)
    dots = _dots(ax, xy, c=values, edgecolors=maps.INK, linewidths=0.4 * (len(xy) < 2_000), **style)
    bar = maps.legend(ax, dots, label)
    bar.set_ticks(levels, labels=[phrases.number(level) for level in levels], size=8)
    maps.frame(ax, area)
    ax.set_title("Local density")


def _levels(values: Floats) -> Floats:
    """Even steps, or multiples where a few spots are far denser than the rest."""
    top = values.max()
    if top <= 5 * np.median(values):
        return np.asarray(MaxNLocator(7).tick_values(0, top or 1))
    steps = np.outer(10.0 ** (np.floor(np.log10(top)) + np.arange(-3, 2)), [1, 3]).ravel()
    return np.append(0, steps[: np.searchsorted(steps, top) + 1][-7:])
