"""Squares that show roughly where points lie, and not exactly."""

import math

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Integers

_POINTS_IN_A_SQUARE = 5
_FEWEST_ACROSS, _MOST_ACROSS = 4, 20


def coarse_side(xy: Floats) -> float:
    """A round length, which tells next to nothing of where the outermost points are."""
    across = np.clip(math.sqrt(len(xy) / _POINTS_IN_A_SQUARE), _FEWEST_ACROSS, _MOST_ACROSS)
    wanted = float(np.ptp(xy, axis=0).max() / across) or 1.0
    sides = np.array([1, 2, 5, 10]) * 10.0 ** math.floor(math.log10(wanted))
    return float(sides[np.abs(np.log(sides / wanted)).argmin()])


def squares_of(xy: Floats, side: float) -> tuple[Geometries, Integers]:
    """The squares that hold points, and each point's square. Corners are multiples of ``side``."""
    corners, square = np.unique(np.floor(xy / side), axis=0, return_inverse=True)
    return shapely.box(*(corners * side).T, *((corners + 1) * side).T), square.ravel()
