"""The exact n-th nearest point in each sector around a place, and the ground searched for it.

One k-d tree query settles most sectors. The rest, which face empty ground, descend a hierarchy of
boxes that skips everything outside the sector.
"""

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, Geometries, Integers, blocks
from ..progress import Progress, report
from ..threads import in_order
from .study_area import StudyArea

_STAGE = "Searching the sectors"
_PAIRS_PER_BATCH, _MOST_PAIRS = 40_000, 200_000
_BRANCHES = 4
_DEGREES_PER_CHORD = 2
_WEDGES_PER_BATCH = 500
_EDGE = 1e-9  # Degrees. Rounding must not push a point on an edge into the sector before.


def bearings(dx: Floats, dy: Floats) -> Floats:
    """Degrees clockwise from the map's north."""
    return np.asarray(np.degrees(np.arctan2(dx, dy)) % 360)


@dataclass(frozen=True)
class Sectors:
    """Equal sectors, clockwise from the bearing ``start``. Each owns the edge it starts at."""

    count: int
    start: float = 0.0

    @property
    def width(self) -> float:
        return 360 / self.count

    def holding(self, dx: Floats, dy: Floats) -> Integers:
        turned = np.degrees(np.arctan2(dx, dy)) - self.start + _EDGE
        return np.asarray(np.floor(turned / self.width).astype(np.int64) % self.count)

    def directions(self, sector: Integers, shares: Floats) -> Floats:
        """For each sector, the unit vectors at these shares of its width."""
        angles = np.radians(self.start + (sector[:, None] + shares) * self.width)
        return np.stack([np.sin(angles), np.cos(angles)], axis=-1)


class Nearest(NamedTuple):
    """Arrays with a row for each place and a column for each sector."""

    point: Integers
    """The n-th nearest, or -1. Points equally far are ranked in the order given."""
    found: Integers
    """How many were met, at most n."""


class SectorSearch:
    def __init__(self, xy: Floats, sectors: Sectors, order: int, radius: float = np.inf) -> None:
        self._tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
        self._xy, self._sectors, self._order, self._radius = xy, sectors, order, radius
        self._levels: list[tuple[Floats, Floats]] = []
        self._lock = threading.Lock()

    def clearance(self, places: Floats) -> Floats:
        """The distance to the nearest point in any direction."""
        return np.asarray(self._tree.query(places)[0])

    def around(self, places: Floats, progress: Progress | None = None) -> Nearest:
        count = self._sectors.count
        # Enough neighbours to fill about 99 sectors in 100 of a random pattern.
        enough = count * (self._order + 2.9 * self._order**0.5)
        neighbours = min(int(enough), len(self._xy))
        step = max(_PAIRS_PER_BATCH // max(neighbours, count), 1)

        def search(start: int) -> tuple[Integers, Integers]:
            batch = places[start : start + step]
            point, found, settled = self._among_neighbours(batch, neighbours)
            if len(left := np.flatnonzero(~settled)):
                point[left], found[left] = self._descend(batch[left // count], left % count)
            return point, found

        parts = in_order(search, range(0, len(places), step), progress, _STAGE)
        return Nearest(*(np.concatenate(p).reshape(-1, count) for p in zip(*parts, strict=True)))

    def _among_neighbours(
        self, places: Floats, neighbours: int
    ) -> tuple[Integers, Integers, Flags]:
        count, shape = self._sectors.count, (len(places), neighbours)
        near = np.sort(self._tree.query(places, neighbours)[1].reshape(shape), axis=1)
        dx, dy = np.moveaxis(self._xy[near] - places[:, None], -1, 0)
        distance = np.hypot(dx, dy)
        # A point that the query left out may tie with the last that it returned.
        seen = distance.max(axis=1) * (1 - 1e-12)
        if neighbours == len(self._xy):
            seen[:] = np.inf
        sector = self._sectors.holding(dx, dy)
        sector[(distance >= seen[:, None]) | (distance > self._radius)] = count
        ranked = np.take_along_axis(near, np.lexsort((distance, sector), axis=1), axis=1)
        cell = sector + (count + 1) * np.arange(len(places))[:, None]
        met = np.bincount(cell.ravel(), minlength=len(places) * (count + 1))
        met = met.reshape(-1, count + 1)[:, :count]
        nth = np.minimum(met.cumsum(axis=1) - met + self._order, neighbours) - 1
        full = met >= self._order
        point = np.where(full, np.take_along_axis(ranked, nth, axis=1), -1)
        settled = full | ((seen > self._radius) | np.isinf(seen))[:, None]
        return point.ravel(), np.minimum(met, self._order).ravel(), settled.ravel()

    def _boxes(self) -> list[tuple[Floats, Floats]]:
        """The corners of boxes around runs of 1, 4, 16, … points, in the tree's own order."""
        with self._lock:  # Built by the first thread that needs them.
            if not self._levels:
                low = high = np.take(self._xy, self._tree.indices, axis=0)
                self._levels.append((low, high))
                while len(low) > _BRANCHES:
                    runs = np.arange(0, len(low), _BRANCHES)
                    low, high = np.minimum.reduceat(low, runs), np.maximum.reduceat(high, runs)
                    self._levels.append((low, high))
        return self._levels

    def _descend(self, places: Floats, sector: Integers) -> Nearest:
        """Each box's first point is a real one, so the n-th nearest of those bounds the search."""
        result = Nearest(np.full(len(places), -1), np.zeros(len(places), dtype=np.int64))
        bound = np.full(len(places), self._radius)
        # Each edge's inward normal, and the middle, which rules out what lies behind.
        quarter = 90 / self._sectors.width
        normals = self._sectors.directions(sector, np.array([quarter, 1 - quarter, 0.5]))
        searches, levels = np.arange(len(places)), self._boxes()
        stack = [(len(levels), searches, np.zeros_like(searches))]
        while stack:
            level, search, box = stack.pop()
            if len(search) * _BRANCHES > _MOST_PAIRS and search[0] != search[-1]:
                early = search <= (search[0] + search[-1]) // 2
                stack += [(level, search[half], box[half]) for half in (early, ~early)]
                continue
            level -= 1
            low, high = levels[level]
            search = np.repeat(search, _BRANCHES)
            box = (box[:, None] * _BRANCHES + np.arange(_BRANCHES)).ravel()
            search, box = search[box < len(low)], box[box < len(low)]
            origin = np.take(places, search, axis=0)
            low, high = np.take(low, box, axis=0) - origin, np.take(high, box, axis=0) - origin
            squares = np.maximum(np.maximum(low, -high), 0) ** 2
            # Faster than hypot, and shrunk so that it cannot exceed it.
            gap = np.sqrt(squares[:, 0] + squares[:, 1]) * (1 - 1e-14)
            kept = np.flatnonzero(gap <= bound[search])
            if level and self._sectors.count > 1:
                boxes = low.take(kept, axis=0), high.take(kept, axis=0)
                kept = kept[_may_overlap(*boxes, normals.take(search[kept], axis=0))]
            search, box, gap = search[kept], box[kept], gap[kept]

            point = self._tree.indices[box * _BRANCHES**level]
            dx, dy = (np.take(self._xy, point, axis=0) - origin.take(kept, axis=0)).T
            distance = np.hypot(dx, dy)
            met = (distance <= bound[search]) & (self._sectors.holding(dx, dy) == sector[search])
            owner, point, distance = search[met], point[met], distance[met]
            ranked = np.lexsort((distance, owner) if level else (point, distance, owner))
            owners, starts, counts = np.unique(owner, return_index=True, return_counts=True)
            nth = ranked[starts[counts >= self._order] + self._order - 1]
            bound[owner[nth]] = distance[nth]
            if level == 0:
                result.point[owner[nth]] = point[nth]
                result.found[owners] = np.minimum(counts, self._order)
            elif (near := gap <= bound[search]).any():
                stack.append((level, search[near], box[near]))
        return result


def _may_overlap(low: Floats, high: Floats, normals: Floats) -> Flags:
    """False only for a box that lies wholly behind one of its three lines through the origin."""
    (west, south), (east, north) = low.T, high.T
    slack = 1e-9 * (np.maximum(-west, east) + np.maximum(-south, north))
    overlaps = np.ones(len(low), dtype=bool)
    for x, y in normals.transpose(1, 2, 0):
        overlaps &= np.maximum(west * x, east * x) + np.maximum(south * y, north * y) >= -slack
    return overlaps


def searched_areas(
    area: StudyArea,
    places: Floats,
    sectors: Sectors,
    reach: Floats,
    progress: Progress | None = None,
) -> tuple[Floats, Flags]:
    """The ground in each sector within its ``reach``, and whether the boundary cut it short.

    The places lie in the area. ``reach`` has a column for each sector, and may be infinite.
    """
    west, south, east, north = area.polygon.bounds
    reach = np.minimum(reach, 1.01 * math.hypot(east - west, north - south))
    areas = math.pi * reach**2 / sectors.count
    cut = np.zeros(reach.shape, dtype=bool)
    boundary, points = area.polygon.boundary, shapely.points(places)
    shapely.prepare(boundary)
    near = np.flatnonzero(shapely.dwithin(boundary, points, reach.max(axis=1)))
    row, column = np.nonzero(
        shapely.dwithin(boundary, points[near, None], reach[near]) & (reach[near] > area.tolerance)
    )
    for block in blocks(len(row), _WEDGES_PER_BATCH):
        report(progress, "Measuring the ground searched", block.start / len(row))
        which = near[row[block]], column[block]
        wedges = _wedges(places[which[0]], sectors, which[1], reach[which])
        inside = area.clip(wedges)
        share = shapely.area(inside) / shapely.area(wedges)
        # From a place on the boundary, a sector facing out holds only rounding error.
        share[shapely.area(inside) <= shapely.length(inside) * area.tolerance] = 0
        cut[which] = share < 1 - 1e-7
        areas[which] *= np.where(cut[which], share, 1)
    return areas, cut


def _wedges(places: Floats, sectors: Sectors, sector: Integers, reach: Floats) -> Geometries:
    chords = max(math.ceil(sectors.width / _DEGREES_PER_CHORD), 8)
    step = math.radians(sectors.width / chords)
    # The chords straddle the arc, so that the wedge has the area of the true sector.
    radius = reach * math.sqrt(step / math.sin(step))
    arcs = sectors.directions(sector, np.linspace(0, 1, chords + 1)) * radius[:, None, None]
    outline = arcs[:, :-1] if sectors.count == 1 else np.pad(arcs, ((0, 0), (1, 0), (0, 0)))
    return np.asarray(shapely.polygons(outline + places[:, None]))
