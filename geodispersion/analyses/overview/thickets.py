"""Thickets: small spots so crowded that they would hide the pattern of all the other points."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Flags, Floats

FEWEST_OUTSIDE = 20
_FEWEST_INSIDE = 10
_MOST_THICKETS = 3
_MOST_GROUND = 0.01
"""As a share of the area. Anything wider is a concentration, which blocks can measure."""
_EDGE = 1.25
"""A thicket ends at the radius where twice that radius holds only this many times its points."""
_STANDS_OUT = 4
"""How many times as many points it holds as the fullest circle of its size elsewhere."""


class Thicket(NamedTuple):
    centre: Floats
    radius: float

    @property
    def reach(self) -> float:
        """Far enough to take in its stragglers."""
        return 2 * self.radius

    def covers(self, xy: Floats) -> Flags:
        return np.asarray(np.hypot(*(xy - self.centre).T) <= self.reach)


def thickets_among(xy: Floats, area: float) -> list[Thicket]:
    """The few spots that each hold far more points than any other. Ordinary patches give none."""
    widest = np.sqrt(_MOST_GROUND * area / np.pi)
    found: list[Thicket] = []
    sizes = []
    while len(found) < _MOST_THICKETS and len(xy) >= _FEWEST_INSIDE + FEWEST_OUTSIDE:
        thicket = _most_crowded(xy)
        if thicket is None or thicket.radius > widest:
            break
        found.append(thicket)
        sizes.append(np.sum(np.hypot(*(xy - thicket.centre).T) <= thicket.radius))
        xy = xy[~thicket.covers(xy)]
        if len(xy) < FEWEST_OUTSIDE:
            break
        tree = cKDTree(xy)
        rivals = [
            tree.query_ball_point(xy, each.radius, return_length=True).max() for each in found
        ]
        if np.all(np.array(sizes) >= _STANDS_OUT * np.array(rivals)):
            return found
    return []


def _most_crowded(xy: Floats) -> Thicket | None:
    """The group around the most crowded point, if it has an edge."""
    crowding = cKDTree(xy).query(xy, [_FEWEST_INSIDE])[0][:, 0]
    centre = xy[np.argmin(crowding)]
    if (radius := _edge(xy, centre)) is None:
        return None
    # That point may lie to one side of its group.
    centre = np.median(xy[Thicket(centre, radius).covers(xy)], axis=0)
    radius = _edge(xy, centre)
    return None if radius is None else Thicket(centre, radius)


def _edge(xy: Floats, centre: Floats) -> float | None:
    distances = np.sort(np.hypot(*(xy - centre).T))
    within = np.arange(1, len(xy) + 1)
    within_twice = np.searchsorted(distances, 2 * distances, side="right")
    is_edge = (within >= _FEWEST_INSIDE) & (within_twice <= _EDGE * within)
    return float(distances[np.argmax(is_edge)]) if is_edge.any() else None
