"""Neighbours among points that are dealt out in bands, of which only margins are exchanged.

A band first searches its own points. That is right wherever the neighbour is nearer than the
band's edge, and too long or right elsewhere. For those doubtful places every band within reach
lends the few points that could be nearer, and one search among them settles the distance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Flags, Floats, blocks
from .neighbours import NeighbourSearch
from .study_area import polygonal

_ANSWERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Bands:
    axis: int
    edges: Floats
    """From minus to plus infinity. A point on an edge is in the band above it."""

    @classmethod
    def sharing(cls, sample: Floats, count: int) -> "Bands":
        """At most so many, across the sample's length, with about as much of it in each."""
        axis = int(np.ptp(sample, axis=0).argmax())
        cuts = np.unique(np.quantile(sample[:, axis], np.arange(1, count) / count))
        return cls(axis, np.r_[-np.inf, cuts, np.inf])

    def __len__(self) -> int:
        return len(self.edges) - 1

    def dealt(self, xy: Floats) -> list[Floats]:
        band = np.searchsorted(self.edges[1:-1], xy[:, self.axis], "right").astype(np.int16)
        ends = np.cumsum(np.bincount(band, minlength=len(self)))
        # Copies, so that each can be freed by itself.
        return [xy[rows] for rows in np.split(np.argsort(band, kind="stable"), ends[:-1])]

    def piece(self, band: int, polygon: Any) -> Any:
        box = np.add(polygon.bounds, [-1, -1, 1, 1])
        box[self.axis :: 2] = self.edges[band : band + 2].clip(*box[self.axis :: 2])
        if box[self.axis] == box[self.axis + 2]:
            return shapely.Polygon()
        return polygonal(shapely.intersection([shapely.box(*box)], polygon))[0]

    def shares(self, polygon: Any) -> Floats:
        areas = shapely.area([self.piece(band, polygon) for band in range(len(self))])
        return np.asarray(areas / areas.sum())

    def reaches(self, places: Floats, distances: Floats) -> tuple[Floats, Floats]:
        """How far along the axis a neighbour may lie, either way, with room for rounding."""
        along = places[:, self.axis]
        reach = distances * (1 + 1e-9) + 4 * np.spacing(np.abs(along))
        return along - reach, along + reach

    def is_doubtful(self, band: int, places: Floats, distances: Floats) -> Flags:
        low, high = self.reaches(places, distances)
        return np.asarray((low <= self.edges[band]) | (high >= self.edges[band + 1]))

    def margin(self, band: int, xy: Floats, places: Floats, bounds: Floats, rank: int) -> Floats:
        """The band's points that may be among the ``rank`` nearest to any doubtful place."""
        start, end = self.edges[band : band + 2]
        low, high = self.reaches(places, bounds)
        asks = (high >= start) & (low <= end)
        along = xy[:, self.axis]
        near = along <= high[asks & (low <= start)].max(initial=-np.inf)
        near |= along >= low[asks & (high >= end)].min(initial=np.inf)
        if not near.any():
            return np.empty((0, 2))
        tree, places, bounds = cKDTree(xy[near], balanced_tree=False), places[asks], bounds[asks]
        lent = np.zeros(tree.n, dtype=bool)
        for block in blocks(len(places), _ANSWERS_AT_ONCE // rank):
            distances, rows = tree.query(places[block], np.arange(min(rank, tree.n)) + 1)
            lent[rows[distances <= bounds[block, None] * (1 + 1e-9)]] = True
        return np.asarray(tree.data[lent])


def own_distances(xy: Floats, locations: Floats, order: int, spacing: float) -> Floats:
    """From a band's points, and then locations in it, to its own points. Infinite if too few."""
    if len(xy) <= order:
        return np.full(len(xy) + len(locations), np.inf)
    search = NeighbourSearch(xy[None], order, spacing)
    from_locations = search.from_locations(locations[None])[0] if len(locations) else np.empty(0)
    return np.concatenate([search.from_points()[0], from_locations])


def settled(margins: Sequence[Floats], places: Floats, is_point: Flags, order: int) -> Floats:
    """The true distances of doubtful places. A point is among the margins, and skips itself."""
    tree = cKDTree(np.concatenate(margins), balanced_tree=False)
    distances = tree.query(places, [order, order + 1])[0]
    return np.asarray(np.where(is_point, distances[:, 1], distances[:, 0]))
