"""Rounded and repeated coordinates, which distance tests mistake for pattern."""

import math
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ...arrays import Flags, Floats, Integers, blocks
from ...errors import InputError
from ...geometry.study_area import StudyArea
from ...notes import Notes
from ...phrases import counted, length
from ..data_file import option

# The standard error of the Clark-Evans ratio, times the root of the number of points.
_RATIO_ERROR = 0.5227
# A shift of this many standard errors turns 5% of false alarms into 6%.
_TOLERATED_SHIFT = 0.3
# Rounding a random pattern to a step of h mean spacings lowers the ratio by about this times h³.
_ROUNDING_BIAS = 0.458
_BEYOND_DOUBT, _NOTABLE_CHANGE = -6.0, 0.05
_TRIES = 100
_BAND = 1_000
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], dtype=np.uint64)


def rounding_steps(xy: Floats) -> Floats | None:
    """The spacing along each axis of a lattice that holds all the points, if there is one."""
    if not len(xy):
        return None
    along_x = _step_along(xy[:, 0])
    along_y = along_x and _step_along(xy[:, 1])
    return np.array([along_x, along_y]) if along_y else None


def _step_along(axis: Floats) -> float | None:
    if len(axis) >= 100 * _BAND:
        # A narrow band of values rules out most data, and spares sorting them all.
        sample = np.sort(axis[::_BAND])
        low, high = sample[len(sample) // 2 + np.array([-4, 4])]
        gaps = _gaps(axis[(axis >= low) & (axis <= high)], np.abs(sample).max())
        if len(gaps) >= _BAND:
            if (step := _common_step(gaps)) is None:
                return None
            if (step := _step_if_all_fit(axis, step)) is not None:
                return step
    return _common_step(_gaps(axis, max(-axis.min(), axis.max())))


def _step_if_all_fit(axis: Floats, rough: float) -> float | None:
    low, span = axis.min(), np.ptp(axis)
    step = float(span / np.round(span / rough))
    for block in blocks(len(axis)):
        places = (axis[block] - low) / step
        if np.abs(places - np.round(places)).max() > 1e-3:
            return None
    return step


def _gaps(values: Floats, largest: float) -> Floats:
    """Between successive values, where more than floating point's noise."""
    gaps = np.diff(np.sort(values))
    return np.asarray(gaps[gaps > 16 * np.spacing(largest)])


def _common_step(gaps: Floats) -> float | None:
    if len(gaps) < 3:
        return None
    least = gaps.min()
    step = gaps.sum() / sum(np.round(gaps[block] / least).sum() for block in blocks(len(gaps)))
    for block in blocks(len(gaps)):
        # Minutes of arc, written as decimals, are a little off their lattice.
        if np.abs(gaps[block] / step - np.round(gaps[block] / step)).max() > 0.05:
            return None
    return float(step)


def is_repeat(xy: Floats) -> Flags:
    """Which points have the coordinates of an earlier one."""
    repeat = _may_coincide(xy)
    suspects = np.flatnonzero(repeat)
    repeat[suspects[np.unique(xy[suspects] @ [1, 1j], return_index=True)[1]]] = False
    return repeat


def count_repeats(xy: Floats) -> int:
    """As many as ``is_repeat`` marks, found with less time and memory."""
    places = np.ascontiguousarray(xy, dtype=float).view(complex)[:, 0][_may_coincide(xy)]
    places.sort()
    return int(np.count_nonzero(places[1:] == places[:-1]))


def fingerprints(xy: Floats) -> Integers:
    """32 well-mixed bits for each point, the same for points that coincide."""
    marks = np.empty(len(xy), dtype=np.uint32)
    half = np.uint64(32)
    for block in blocks(len(xy)):
        # Adding zero turns -0.0 into 0.0.
        x, y = (np.add(xy[block, axis], 0.0, dtype=float).view(np.uint64) for axis in (0, 1))
        mixed = (x ^ (x >> half)) * _MIXERS[0] + y
        marks[block] = ((mixed ^ (mixed >> half)) * _MIXERS[1]) >> half
    return marks


def _may_coincide(xy: Floats) -> Flags:
    """All the points that share their place, and a few others."""
    marks, shared = fingerprints(xy), np.empty(len(xy), dtype=bool)
    ordered = np.sort(marks)  # Many times quicker than sorting the coordinates.
    doubled = ordered[1:][ordered[1:] == ordered[:-1]]
    bits = min(len(doubled).bit_length() + 10, 26)
    shift, is_doubled = np.uint32(32 - bits), np.zeros(2**bits, dtype=bool)
    is_doubled[doubled >> shift] = True
    for block in blocks(len(xy)):
        shared[block] = is_doubled.take(marks[block] >> shift)
    return shared


def spread(xy: Floats, steps: Floats | None, allowed: Callable[[Floats], Flags]) -> Floats:
    """Each point at a random allowed place in the square to which it was rounded.

    This undoes rounding exactly for a random pattern. It ignores the order of the rows.
    """
    if steps is None:
        raise InputError(
            "The points cannot be spread, since their coordinates are not rounded to one step. "
            "Use them in the CRS in which they were recorded, or drop the repeats instead."
        )
    moved, waiting = xy.copy(), np.lexsort(xy.T)
    # Seeded by the data, so that a run repeats and yet studies do not all share one error.
    generator = np.random.default_rng(zlib.crc32(xy[waiting].tobytes()))
    for _ in range(_TRIES):
        tried = xy[waiting] + generator.uniform(-0.5, 0.5, (len(waiting), 2)) * steps
        fits = allowed(tried)
        moved[waiting[fits]] = tried[fits]
        if not len(waiting := waiting[~fits]):
            break
    return moved


class Repeats(NamedTuple):
    copies: int
    distance_without: Callable[[], float]
    """The mean distance to the nearest neighbour, were the copies left out."""

    @classmethod
    def among(cls, xy: Floats) -> "Repeats":
        repeat = is_repeat(xy)

        def distance_without() -> float:
            distinct = xy[~repeat]
            return float(scipy.spatial.KDTree(distinct).query(distinct, k=2)[0][:, 1].mean())

        return cls(int(repeat.sum()), distance_without)


def warn_if_coarse(
    points: int, found: Repeats, area: StudyArea, step: float, units: str, notes: Notes
) -> None:
    """Warn where rounding to ``step`` (0 for none), or repeats, could change a distance test."""
    repeats, coarseness = found.copies, step * math.sqrt(points / area.size)
    tolerated = _TOLERATED_SHIFT * _RATIO_ERROR / math.sqrt(points)
    if _ROUNDING_BIAS * coarseness**3 > tolerated:
        lattice = f"The coordinates are rounded to about {length(step, units)}"
        if repeats:
            notes.warn(
                f"{lattice}, which is coarse enough to change distances between neighbours and "
                "can look like clustering. Use finer coordinates, count in quadrats, or spread "
                f"each point over its square with {option('repeats', 'spread')}."
            )
        else:  # Rounding a random pattern so coarsely would have made some points coincide.
            notes.add(
                f"The points lie on a lattice of about {length(step, units)}, with no two in one "
                "place. If they are one record for each square, that alone looks regular."
            )
        return
    by_rounding = points * coarseness**2 / 2
    # Each copy has two distances of zero, less the half that it gives back in density.
    change = 1.5 * (repeats - by_rounding - 3 * math.sqrt(by_rounding)) / points
    if change > _NOTABLE_CHANGE or (change > tolerated and not _is_clustered(points, found, area)):
        notes.warn(
            f"The {counted(repeats, 'point')} with the same coordinates as another can change "
            "this test, since repeats look like clustering. If the same thing was recorded "
            f"twice, leave the copies out with {option('repeats', 'drop')}."
        )


def _is_clustered(points: int, repeats: Repeats, area: StudyArea) -> bool:
    """Whether the points are clustered so plainly that a few repeats decide nothing."""
    distinct = points - repeats.copies
    ratio = repeats.distance_without() * 2 * math.sqrt(distinct / area.size)
    return (ratio - 1) * math.sqrt(distinct) / _RATIO_ERROR < _BEYOND_DOUBT
