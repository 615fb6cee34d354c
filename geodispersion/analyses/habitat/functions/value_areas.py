"""How much of the study area each raster value takes up."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ....arrays import Floats
from ....inputs.overlay.window_sums import Patch

USUAL_NODATA = (-999, -9999, -99999, -32768, -32767, -(2**31), 1 - 2**31, 9999, 32767, 65535)
FEW_CODES = 20

_MOST_VALUES = 20_000
_WIDEST_COUNTED_RANGE = 2**17
_FEW_PIXELS = 100_000
_GLANCE = 500
_JAGGED = 0.7


@dataclass(frozen=True, eq=False)
class ValueAreas:
    """Sorted values and their areas. A long list is thinned, keeping the two at either end."""

    values: Floats
    areas: Floats
    complete: bool = True
    """Whether every value is listed."""

    @classmethod
    def of(cls, patch: Patch, values: Floats) -> "ValueAreas":
        if (level := patch.levelled(values)) is not None:
            return _tally(values[level.runs.start], level.run_areas())
        runs = patch.runs
        if len(patch.areas) > 1 or runs.length.sum() <= _FEW_PIXELS:
            return _tally(values[runs.pixels], patch.pixel_areas(runs))
        # Most pixels are covered whole. Having equal areas, they need only be counted.
        is_whole = np.abs(runs.fraction - 1) < 1e-12
        whole, partial = runs.chosen(is_whole), runs.chosen(~is_whole)
        inner = _tally(values[whole.pixels], patch.areas)
        return inner.including(_tally(values[partial.pixels], patch.pixel_areas(partial)))

    @classmethod
    def sketch(cls, patch: Patch, values: Floats) -> "ValueAreas":
        """Only the range, unless the values may be codes or may hold one for missing data."""
        runs = patch.runs
        glance = np.unique(values[runs.start[:: len(runs) // _GLANCE + 1]])
        if len(glance) <= FEW_CODES and _are_whole(glance):
            return cls.of(patch, values)
        ends = runs.extremes(values)
        if any(end in USUAL_NODATA for end in ends):
            return cls.of(patch, values)
        return cls(ends, np.ones(2), complete=False)

    def including(self, other: "ValueAreas") -> "ValueAreas":
        values = np.append(self.values, other.values)
        order = np.argsort(values, kind="stable")
        areas = np.append(self.areas, other.areas)[order]
        return _of_sorted(values[order], areas, self.complete and other.complete)

    def has_whole_values(self, most: int) -> bool:
        return self.complete and len(self.values) <= most and _are_whole(self.values)

    def are_jagged(self) -> bool:
        """For whole values: whether the ground jumps from each to the next, as for codes."""
        steps = (self.values - self.values[0]).astype(np.int64)
        gaps = np.flatnonzero(np.diff(steps) > np.gcd.reduce(steps))
        # The commonest value may be a floor or a ceiling, such as no cover at all.
        areas = np.minimum(self.areas, np.sort(self.areas)[-3])
        return bool(np.abs(np.diff(np.insert(areas, gaps + 1, 0))).sum() > _JAGGED * areas.sum())

    def quantiles(self, shares: Floats) -> Floats:
        """The least value with more than each share of the area at or below it."""
        below = np.round(np.cumsum(self.areas) / self.areas.sum(), 9)
        positions = np.searchsorted(below, np.round(shares, 9), side="right")
        return np.asarray(self.values[np.minimum(positions, len(below) - 1)])


class Surveys:
    """The surveys of a raster's parts. Merged in pairs, none is thinned more than a few times."""

    def __init__(self) -> None:
        self._by_rank: dict[int, ValueAreas] = {}

    def add(self, survey: ValueAreas) -> None:
        rank = 0
        while rank in self._by_rank:
            survey, rank = self._by_rank.pop(rank).including(survey), rank + 1
        self._by_rank[rank] = survey

    def merged(self) -> ValueAreas:
        return reduce(ValueAreas.including, (self._by_rank[rank] for rank in sorted(self._by_rank)))


def _are_whole(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))


def _tally(values: Floats, areas: Floats) -> ValueAreas:
    """``areas`` has one entry for each value, or one for all."""
    if not len(values):
        return ValueAreas(values, values)
    alike = len(areas) == 1
    low, high = float(values.min()), float(values.max())
    if high - low < _WIDEST_COUNTED_RANGE and abs(low) < 2**52 and _are_whole(values[:_GLANCE]):
        codes = values.astype(np.int64)
        if np.array_equal(codes, values):
            codes -= int(low)
            totals = np.bincount(codes) * areas if alike else np.bincount(codes, areas)
            present = np.flatnonzero(totals)
            return _thinned(present + low, totals[present].astype(float), complete=True)
    if alike:
        return _of_sorted_alike(np.sort(values), areas[0])
    order = np.argsort(values)
    return _of_sorted(values[order], areas[order], complete=True)


def _of_sorted(values: Floats, areas: Floats, complete: bool) -> ValueAreas:
    first = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
    return _thinned(values[first], np.add.reduceat(areas, first), complete)


def _of_sorted_alike(values: Floats, area: float) -> ValueAreas:
    is_last = np.append(values[1:] != values[:-1], True)
    if complete := bool(np.count_nonzero(is_last) <= _MOST_VALUES):
        kept = values[is_last]
    else:
        second = np.searchsorted(values, values[0], side="right")
        second_last = np.searchsorted(values, values[-1]) - 1
        marks = np.linspace(0, len(values) - 1, _MOST_VALUES // 2).astype(np.int64)
        kept = np.unique(values[np.append(marks, [second, second_last])])
    below = np.searchsorted(values, kept, side="right")
    return ValueAreas(kept, np.diff(below, prepend=0) * area, complete)


def _thinned(values: Floats, areas: Floats, complete: bool) -> ValueAreas:
    if (count := len(values)) <= _MOST_VALUES:
        return ValueAreas(values, areas, complete)
    below = np.cumsum(areas)
    marks = np.searchsorted(below, np.linspace(0, below[-1], _MOST_VALUES // 2))
    kept = np.sort(np.append(np.minimum(marks, count - 1), [0, 1, count - 2, count - 1]))
    kept = kept[np.diff(kept, prepend=-1) > 0]
    return ValueAreas(values[kept], np.diff(below[kept], prepend=0), complete=False)
