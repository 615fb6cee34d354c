"""Random points in any polygon."""

import copy
import threading
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from ..arrays import Flags, Floats

_QUARTERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_MAX_EDGE_BOXES = 8_000
_MOST_TRIES = 100_000


class UniformSampler:
    """Draws from boxes that hug the polygon, so that thin or scattered areas stay fast.

    Only a point in a box that the boundary crosses needs a test against the polygon.
    """

    def __init__(self, polygon: Any) -> None:
        self._outline = SharedPolygon(polygon)
        self._corners, self._sides, self._crossed = _cover(polygon.wkb)
        areas = self._sides.prod(axis=1)
        self._cumulative = np.cumsum(areas)[:-1] / areas.sum()
        self._acceptance = min(1.0, polygon.area / areas.sum())
        # A table over slices of [0, 1) names most boxes without a search. The rest get -1.
        slices = 2 ** min(len(areas).bit_length() + 4, 16)
        ends = np.searchsorted(self._cumulative, np.arange(slices + 1) / slices)
        self._boxes = np.where(ends[:-1] == ends[1:], ends[1:], -1)

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        points, done = np.empty((count, 2)), 0
        while done < count:
            tries = min(int(1.02 * (count - done) / self._acceptance) + 16, _MOST_TRIES)
            uniform = generator.random((tries, 3))
            box = self._boxes.take((uniform[:, 2] * len(self._boxes)).astype(np.intp))
            unnamed = np.flatnonzero(box < 0)
            box[unnamed] = np.searchsorted(self._cumulative, uniform[unnamed, 2])
            xy = self._sides.take(box, axis=0)
            xy[:, 0] *= uniform[:, 0]
            xy[:, 1] *= uniform[:, 1]
            xy += self._corners.take(box, axis=0)
            if len(doubtful := np.flatnonzero(self._crossed.take(box))):
                keep = np.ones(tries, dtype=bool)
                keep[doubtful] = self._outline.holds(xy.take(doubtful, axis=0))
                xy = xy.compress(keep, axis=0)
            points[done : done + len(xy)] = xy[: count - done]
            done += len(xy)
        return points


class WeightedSampler:
    """Draws from parallelograms, such as pixels, by their weights, and keeps to the polygon."""

    def __init__(self, polygon: Any, origins: Floats, sides: Floats, weights: Floats) -> None:
        self._outline, self._origins, self._sides = SharedPolygon(polygon), origins, sides
        self._cumulative = np.cumsum(weights)[:-1] / weights.sum()

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        points, tried = np.empty((0, 2)), 0
        while len(points) < count:
            needed = 1.1 * (count - len(points)) * (tried + 1) / (len(points) + 1)
            uniform = generator.random((min(int(needed) + 16, _MOST_TRIES), 3))
            box = np.searchsorted(self._cumulative, uniform[:, 2])
            xy = self._origins[box] + np.einsum("ij,ijk->ik", uniform[:, :2], self._sides[box])
            points, tried = np.vstack([points, xy[self._outline.holds(xy)]]), tried + len(xy)
        return points[:count]


class SharedPolygon:
    """A prepared polygon that threads can share and that can be sent to another process."""

    def __init__(self, polygon: Any) -> None:
        # A copy, since the lock must guard every use of what is prepared.
        self._polygon, self._lock = copy.copy(polygon), threading.Lock()
        shapely.prepare(self._polygon)

    def holds(self, xy: Floats) -> Flags:
        with self._lock:
            return np.asarray(shapely.intersects_xy(self._polygon, xy[:, 0], xy[:, 1]))

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return SharedPolygon, (self._polygon,)


@lru_cache(maxsize=4)  # Groups, and the parts of one analysis, share their area.
def _cover(wkb: bytes) -> tuple[Floats, Floats, Flags]:
    """Quarter the bounding box until the boxes on the boundary hold little of the area."""
    polygon = shapely.from_wkb(wkb)
    shapely.prepare(polygon)
    low, high = np.reshape(polygon.bounds, (2, 2))
    corners, side = low[None, :], high - low
    # Boxes are judged a hair inside their edges, so that rounding cannot change the cover.
    inset = 16 * np.spacing(np.abs(polygon.bounds).max())
    levels = []
    while True:
        boxes = shapely.box(*(corners + inset).T, *(corners + side - inset).T)
        inside = shapely.covers(polygon, boxes)
        levels.append((corners[inside], side, False))
        corners = corners[~inside & shapely.intersects(polygon, boxes)]
        if len(corners) * side.prod() < 0.11 * polygon.area or len(corners) > _MAX_EDGE_BOXES:
            levels.append((corners, side, True))
            break
        side = side / 2
        corners = (corners[:, None, :] + _QUARTERS * side).reshape(-1, 2)
    all_corners, sides, crossed = zip(*levels, strict=True)
    counts = [len(level) for level in all_corners]
    return np.vstack(all_corners), np.repeat(sides, counts, axis=0), np.repeat(crossed, counts)
