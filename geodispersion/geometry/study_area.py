"""The ground on which points could have been found."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import shapely

from ..arrays import Flags, Floats, Geometries, Integers, blocks
from .box_map import DOUBTFUL, INSIDE, BoxMap

_POLYGON, _MULTIPOLYGON, _COLLECTION = 3, 6, 7
# From this many points on, a map of boxes saves more than it costs.
_MANY_POINTS = 20_000
_MANY_RINGS, _CLIPPED_AT_ONCE = 20, 50


class UnevenEffort(Protocol):
    def draw(self, generator: np.random.Generator, count: int) -> Floats: ...

    def totals(self, polygons: Geometries) -> Floats: ...


@dataclass(frozen=True, eq=False)
class StudyArea:
    """A valid polygon or multipolygon, boundary included."""

    polygon: Any
    reprojected: bool = False
    effort: UnevenEffort | None = None
    """What chance follows, where the ground was not all searched alike."""

    def __post_init__(self) -> None:
        shapely.prepare(self.polygon)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, such as another thread or process needs, prepares its own polygon."""
        return StudyArea, (self.polygon, self.reprojected, self.effort)

    @property
    def size(self) -> float:
        return float(self.polygon.area)

    @property
    def rounding(self) -> float:
        """How far floating point alone can move a coordinate here."""
        return 16 * float(np.spacing(np.abs(self.polygon.bounds).max()))

    @property
    def tolerance(self) -> float:
        """How far outside a point of the boundary can appear to lie.

        Reprojection bends straight edges, and we follow the bend with short chords.
        """
        west, south, east, north = self.polygon.bounds
        bend = 1e-6 * float(np.hypot(east - west, north - south)) if self.reprojected else 0.0
        return max(self.rounding, bend)

    @property
    def is_rectangle(self) -> bool:
        """Whether the area is a rectangle, at any angle, to within 0.1%."""
        corners = shapely.get_coordinates(self.polygon.convex_hull)
        corners -= corners[0]
        edges = np.diff(corners, axis=0)
        lengths = np.hypot(*edges.T)
        along = edges[lengths.argmax()] / lengths.max()
        frame = np.ptp(corners @ along) * np.ptp(corners @ [-along[1], along[0]])
        return bool(self.size > 0.999 * frame)

    @cached_property
    def _boxes(self) -> BoxMap | None:
        return BoxMap.of(self.polygon, self.tolerance)

    def covers(self, xy: Floats) -> Flags:
        if len(xy) < _MANY_POINTS or self._boxes is None:
            return self._covers_by_geometry(xy)
        states = self._boxes.states_at(xy)
        inside: Flags = states == INSIDE
        doubtful = np.flatnonzero(states == DOUBTFUL)
        inside[doubtful] = self._covers_by_geometry(xy[doubtful])
        return inside

    def _covers_by_geometry(self, xy: Floats) -> Flags:
        inside: Flags = shapely.intersects_xy(self.polygon, xy[:, 0], xy[:, 1])
        missed = np.flatnonzero(~inside)
        low, high = np.reshape(self.polygon.bounds, (2, 2))
        near = (xy[missed] >= low - self.tolerance) & (xy[missed] <= high + self.tolerance)
        missed = missed[near.all(axis=1)]
        for block in blocks(len(missed)):
            points = shapely.points(xy[missed[block]])
            inside[missed[block]] = shapely.dwithin(self.polygon, points, self.tolerance)
        return inside

    def clip(self, polygons: Geometries) -> Geometries:
        """Each polygon's part inside the area; empty where it has none."""
        clipped = polygons.copy()
        touching = shapely.intersects(self.polygon, polygons)
        clipped[~touching] = shapely.Polygon()
        crossing = np.flatnonzero(touching)
        crossing = crossing[~shapely.covers(self.polygon, polygons[crossing])]
        for block in blocks(len(crossing), _CLIPPED_AT_ONCE):
            some = polygons[crossing[block]]
            clipped[crossing[block]] = polygonal(shapely.intersection(some, self._around(some)))
        return clipped

    @cached_property
    def _rings(self) -> tuple[Geometries, Integers, Any]:
        rings, part = shapely.get_rings(shapely.get_parts(self.polygon), return_index=True)
        return rings, part, shapely.STRtree(rings)

    def _around(self, polygons: Geometries) -> Any:
        """For each polygon, the area without its far holes and islands, which only cost time."""
        rings, part, tree = self._rings
        if len(rings) < _MANY_RINGS:
            return self.polygon
        owner, ring = np.divmod(np.sort([len(rings), 1] @ tree.query(polygons)), len(rings))
        starts = np.diff(owner * len(rings) + part[ring], prepend=-1) > 0
        parts = shapely.polygons(rings[ring], indices=np.cumsum(starts) - 1)
        return shapely.multipolygons(parts, indices=owner[starts])


def polygonal(geometries: Geometries) -> Geometries:
    """Strip the stray lines and points that clipping and repair leave behind."""
    result = geometries.copy()
    kinds = shapely.get_type_id(geometries)
    result[~np.isin(kinds, [_POLYGON, _MULTIPOLYGON])] = shapely.Polygon()
    for position in np.flatnonzero(kinds == _COLLECTION):
        parts = shapely.get_parts(shapely.get_parts(geometries[position]))
        if len(polygons := parts[shapely.get_type_id(parts) == _POLYGON]):
            result[position] = shapely.union_all(polygons)
    return result


def convex_hull(xy: Floats) -> tuple[Any, Flags]:
    """The hull, and which points are its corners (one of each set of duplicates)."""
    outer = _outer_points(xy)
    hull = _hull_of(xy[outer])
    on_hull = np.zeros(len(xy), dtype=bool)
    on_hull[outer] = is_first_at(xy[outer], shapely.get_coordinates(hull))
    return hull, on_hull


def is_first_at(xy: Floats, corners: Floats) -> Flags:
    """Which points lie on one of the corners, with no earlier point there."""
    places, is_first = xy @ [1, 1j], np.zeros(len(xy), dtype=bool)
    candidates = np.flatnonzero(np.isin(places, corners @ [1, 1j]))
    is_first[candidates[np.unique(places[candidates], return_index=True)[1]]] = True
    return is_first


def _hull_of(xy: Floats) -> Any:
    return shapely.convex_hull(shapely.linestrings(np.vstack([xy, xy[:1]])))


def _outer_points(xy: Floats) -> Integers:
    """A point well inside the hull of a sample cannot be a corner of the whole."""
    if len(xy) >= 2 * _MANY_POINTS:
        sample = _hull_of(xy[:: len(xy) // 5_000])
        if sample.area > 0 and (boxes := StudyArea(sample)._boxes) is not None:
            return np.flatnonzero(boxes.states_at(xy) != INSIDE)
    return np.arange(len(xy))
