"""Whether groups share the study area, as species do, or each has its own plots."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Geometries, Integers
from ...geometry.polygon_cells import locate
from ...geometry.study_area import StudyArea, convex_hull
from ...notes import Notes
from ...spelling import option
from .. import columns, doubts

OnParts = Callable[[Callable[[Floats, Integers], Any]], Sequence[Any]]
"""Does some work on each part of the points, given their places and their groups' codes."""

_DOUBT = "shared_ground"
_SAMPLE = 5_000
# A few rows may be mislabelled, or fall just over a plot's edge.
_NEARLY_ALL = 0.95
_LEAST_IN_A_GROUP = 8
# An empty plot matters if it would have held this many points.
_MISSED = 3


@dataclass(frozen=True, eq=False)
class Plots:
    """The polygons that were given as the study area, on the plane, with their columns."""

    polygons: Geometries
    table: pd.DataFrame


def own_areas(
    area: StudyArea, plots: Plots | None, names: list[Any], by: str, on_parts: OnParts, notes: Notes
) -> list[StudyArea] | None:
    """An area for each of the ``names``, or ``None`` if they share the whole."""
    if doubts.is_accepted(_DOUBT):
        return None
    xy, codes = (np.concatenate(each) for each in zip(*on_parts(_sample), strict=True))
    xy, codes = _sample(xy, codes)
    found = None if plots is None else _labelled(area, plots, names, xy, codes)
    if found is None and _keep_apart(xy, codes):
        found = _by_occupation(area, plots, len(names), by, on_parts, notes)
    if found is not None:
        notes.add(
            f"Each value of '{by}' has its own part of the study area, and was tested in that "
            f"part alone. If all could have been anywhere in it, give {option('accept', [_DOUBT])}."
        )
    return found


def _sample(xy: Floats, codes: Integers) -> tuple[Floats, Integers]:
    step = 1 + len(xy) // _SAMPLE
    xy, codes = xy[::step], codes[::step]
    return xy[codes >= 0], codes[codes >= 0]


def _labelled(
    area: StudyArea, plots: Plots, names: list[Any], xy: Floats, codes: Integers
) -> list[StudyArea] | None:
    """By a column of the polygons that names every group, if the points bear it out."""
    wanted = [columns.label_text(name) for name in names]
    for _, column in plots.table.items():
        labels = np.array([columns.label_text(value) for value in column], dtype=object)
        if len(known := set(labels)) < 2 or not known.issuperset(wanted):
            continue
        areas = [_joined(plots.polygons[labels == name], area) for name in wanted]
        inside = sum(own.covers(xy[codes == code]).sum() for code, own in enumerate(areas))
        if inside >= _NEARLY_ALL * len(xy) and all(own.size for own in areas):
            return areas
    return None


def _keep_apart(xy: Floats, codes: Integers) -> bool:
    """Whether neighbours are of different groups far less often than in a mixture."""
    sizes = np.bincount(codes)
    if (groups := np.count_nonzero(sizes)) < 2 or len(xy) < _LEAST_IN_A_GROUP * min(groups, 100):
        return False
    nearest = KDTree(xy).query(xy, k=2)[1][:, 1]
    in_a_mixture = 1 - np.sum((sizes / len(xy)) ** 2)
    return bool(np.mean(codes[nearest] != codes) < in_a_mixture / 2)


def _by_occupation(
    area: StudyArea, plots: Plots | None, groups: int, by: str, on_parts: OnParts, notes: Notes
) -> list[StudyArea] | None:
    """By the separate pieces of the area, or else its polygons, if each holds a single group."""
    pieces = shapely.get_parts(area.polygon)
    are_apart = False
    for polygons in (pieces, *([] if plots is None else [plots.polygons])):
        polygons = polygons[shapely.area(polygons) > 0]
        if len(polygons) < groups:
            continue
        tally = partial(_tally, polygons=polygons, groups=groups, tolerance=area.tolerance)
        keys, times = (np.concatenate(each) for each in zip(*on_parts(tally), strict=True))
        counts = pd.Series(times).groupby([keys // groups, keys % groups]).sum()
        plot, owner = (counts.index.get_level_values(level).to_numpy() for level in (0, 1))
        if counts.sum() < _LEAST_IN_A_GROUP * len(np.unique(plot)):
            continue
        sizes = shapely.area(polygons)
        missed = np.delete(sizes, plot).max(initial=0) * counts.sum() / sizes[plot].sum()
        if len(np.unique(plot)) == len(plot) and missed < _MISSED:
            return [_joined(polygons[plot[owner == code]], area) for code in range(groups)]
        if len(polygons) == len(pieces):
            are_apart |= counts.groupby(level=0).max().sum() >= _NEARLY_ALL * counts.sum()
    if are_apart or _have_separate_hulls(groups, on_parts):
        doubts.undecided(
            _DOUBT,
            f"Each value of '{by}' keeps to its own ground, as plots do, and the rest of the study "
            "area would make it look clustered. If they are plots, give their polygons as "
            f"{option('area')}, with a column that holds the values of '{by}'.",
            notes,
        )
    return None


def _tally(
    xy: Floats, codes: Integers, polygons: Geometries, groups: int, tolerance: float
) -> tuple[Integers, Integers]:
    """Each polygon and group that occur together, as one number, and how often."""
    plot = locate(polygons, xy, tolerance).astype(np.int64)
    keys, times = np.unique((plot * groups + codes)[(plot >= 0) & (codes >= 0)], return_counts=True)
    return keys, times


def _have_separate_hulls(groups: int, on_parts: OnParts) -> bool:
    parts = on_parts(_hulls)
    corners = [[part[code] for part in parts if code in part] for code in range(groups)]
    hulls = shapely.convex_hull([shapely.GeometryCollection(each) for each in corners])
    first, second = shapely.STRtree(hulls).query(hulls, predicate="intersects")
    first, second = hulls[first[first < second]], hulls[second[first < second]]
    shared = shapely.area(shapely.intersection(first, second))
    smaller = np.minimum(shapely.area(first), shapely.area(second))
    return bool(np.all(shared < (1 - _NEARLY_ALL) * smaller))


def _hulls(xy: Floats, codes: Integers) -> dict[int, Any]:
    return {code: convex_hull(xy[codes == code])[0] for code in np.unique(codes[codes >= 0])}


def _joined(polygons: Geometries, whole: StudyArea) -> StudyArea:
    return StudyArea(shapely.union_all(polygons), whole.reprojected)
