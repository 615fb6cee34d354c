"""Exact nearest-neighbour distances in evenly spread patterns, many patterns at a time.

Points are sorted along horizontal strips, where most find their neighbour a few places away by
whole-array arithmetic. The others search every strip within the distance found so far. On random
patterns this is several times faster than a k-d tree. On tight clumps it gives up.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers, blocks
from ..threads import in_order
from .rings import ragged_range

_STRIP_HEIGHT = 8.0  # In mean spacings.
_OFFSETS = 14
_CHUNK = 32_768  # Points whose working arrays stay in the processor's cache.
_MOST_PAIRS_PER_POINT = 40


class TooClumped(Exception):
    """The search would compare too many pairs."""


class Strips:
    """``xy`` has the shape (patterns, points, 2), and ``spacing`` is 1/√density."""

    def __init__(self, xy: Floats, spacing: float, threaded: bool = False) -> None:
        self._shape, self._threaded = (xy.shape[0], xy.shape[1]), threaded
        x, y = np.ascontiguousarray(xy[..., 0]), np.ascontiguousarray(xy[..., 1])
        self._west, self._south = float(x.min()), float(y.min())
        width, height = float(x.max()) - self._west, float(y.max()) - self._south
        self._height = max(_STRIP_HEIGHT * spacing, height / 2**16)
        self._rows = int(height / self._height) + 1
        # One integer holds the strip, the place along it and the point's number, since sorting
        # integers is much faster than finding the order of floats.
        number_bits = x.size.bit_length()
        free_bits = 62 - number_bits - (len(x) * self._rows).bit_length()
        self._steps = 2 ** min(free_bits, 30)
        # Half of each strip's keys stay unused, so that the next strip looks far away.
        self._step = 2 * max(width, spacing) / self._steps
        self._slack = 8 * math.ulp(abs(self._west) + width + abs(self._south) + height)
        packed = self._keys_of(x, y) << number_bits
        packed |= np.arange(x.size)
        packed.sort()
        self._keys, self._order = packed >> number_bits, packed & (2**number_bits - 1)
        self._x, self._y = x.ravel().take(self._order), y.ravel().take(self._order)

    def from_points(self) -> Floats:
        """The distance from each point to the nearest other of its pattern."""
        return self._in_chunks(self._from_points, self._order).reshape(self._shape)

    def from_locations(self, locations: Floats) -> Floats:
        """The distance to the nearest point, from (patterns, locations, 2) places."""
        keys = self._keys_of(locations[..., 0], locations[..., 1])
        order, xy = np.argsort(keys), locations.reshape(-1, 2)

        def search(chunk: slice) -> Floats:
            which = order[chunk]
            x, y = np.ascontiguousarray(xy.take(which, axis=0).T)
            pattern = which // locations.shape[1]
            found, clear = self._beside_locations(x, y, pattern, keys[which])
            unsure = self._unsure(y, found, clear)
            found[unsure] = self._within(
                x[unsure], y[unsure], pattern[unsure], found[unsure], len(x)
            )
            return found

        return self._in_chunks(search, order).reshape(locations.shape[:2])

    def _in_chunks(self, search: Callable[[slice], Floats], order: Integers) -> Floats:
        chunks = list(blocks(len(order), _CHUNK))
        searched = in_order(search, chunks) if self._threaded else map(search, chunks)
        distances = np.empty(len(order))
        for chunk, found in zip(chunks, searched, strict=True):
            distances[order[chunk]] = found
        return distances

    def _from_points(self, chunk: slice) -> Floats:
        x, y = self._x[chunk], self._y[chunk]
        found, clear = self._beside_points(chunk)
        unsure = self._unsure(y, found, clear)
        own = chunk.start + unsure
        pattern = own // self._shape[1]
        found[unsure] = self._within(x[unsure], y[unsure], pattern, found[unsure], len(x), own)
        return found

    def _row(self, y: Floats) -> Integers:
        return np.asarray(np.clip((y - self._south) / self._height, 0, self._rows - 1), np.int64)

    def _along(self, x: Floats) -> Integers:
        return np.asarray(np.clip((x - self._west) / self._step, 0, self._steps - 1), np.int64)

    def _keys_of(self, x: Floats, y: Floats) -> Integers:
        strip = self._row(y) + self._rows * np.arange(len(x))[:, None]
        return np.asarray(strip * self._steps + self._along(x)).ravel()

    def _beside_points(self, chunk: slice) -> tuple[Floats, Floats]:
        """The least distance to the next few points each way, and a bound on the strip's rest."""
        beyond, points = _OFFSETS + 1, self._shape[1]
        near = slice(max(chunk.start - beyond, 0), chunk.stop + beyond)
        x, y, keys = self._x[near], self._y[near], self._keys[near]
        last_of_pattern = np.arange(points - 1 - near.start % points, len(x), points)
        least, work = np.full(len(x), np.inf), np.empty((2, len(x)))
        for offset in range(1, min(_OFFSETS, points - 1) + 1):
            dx, dy = work[:, :-offset]
            np.square(np.subtract(x[offset:], x[:-offset], out=dx), out=dx)
            dx += np.square(np.subtract(y[offset:], y[:-offset], out=dy), out=dy)
            crossing = (last_of_pattern[:, None] - np.arange(offset)).ravel()
            dx[crossing[(crossing >= 0) & (crossing < len(dx))]] = np.inf
            np.minimum(least[offset:], dx, out=least[offset:])
            np.minimum(least[:-offset], dx, out=least[:-offset])
        clear = np.full(len(x), np.inf)
        clear[beyond:] = gaps = (keys[beyond:] - keys[:-beyond] - 2) * self._step
        np.minimum(clear[:-beyond], gaps, out=clear[:-beyond])
        own = slice(chunk.start - near.start, chunk.stop - near.start)
        return np.sqrt(least[own]), clear[own]

    def _beside_locations(
        self, x: Floats, y: Floats, pattern: Integers, keys: Integers
    ) -> tuple[Floats, Floats]:
        points = self._shape[1]
        window = min(2 * _OFFSETS, points)
        first = np.searchsorted(self._keys, keys) - _OFFSETS
        first = np.clip(first, pattern * points, (pattern + 1) * points - window)
        least = np.full(len(x), np.inf)
        for offset in range(window):
            np.minimum(least, self._squares(x, y, first + offset), out=least)
        before, after = first - 1, first + window
        left = np.where(before >= 0, keys - self._keys[before], np.inf)
        right = np.where(after < len(self._x), self._keys.take(after, mode="clip") - keys, np.inf)
        return np.sqrt(least), (np.minimum(left, right) - 2) * self._step

    def _unsure(self, y: Floats, found: Floats, clear: Floats) -> Integers:
        """Where a nearer point could lie further along the strip, or in another."""
        reach = found + self._slack
        return np.flatnonzero((reach > clear) | (self._row(y - reach) != self._row(y + reach)))

    def _squares(self, x: Floats, y: Floats, other: Integers) -> Floats:
        return np.asarray((self._x.take(other) - x) ** 2 + (self._y.take(other) - y) ** 2)

    def _within(
        self,
        x: Floats,
        y: Floats,
        pattern: Integers,
        found: Floats,
        served: int,
        itself: Integers | None = None,
    ) -> Floats:
        """The distance to the nearest point, given that one was ``found`` this far away."""
        if not len(x):
            return np.empty(0)
        reach, budget = found + self._slack, _MOST_PAIRS_PER_POINT * served + 10_000
        lowest = self._row(y - reach)
        rows = self._row(y + reach) - lowest + 1
        if rows.sum() > budget:
            raise TooClumped
        asker, above = ragged_range(rows)
        strips = ((pattern * self._rows + lowest).take(asker) + above) * self._steps
        first = np.searchsorted(self._keys, strips + self._along(x - reach).take(asker))
        stop = np.searchsorted(self._keys, strips + self._along(x + reach).take(asker), "right")
        lengths = stop - first
        ends = np.cumsum(lengths)
        if ends[-1] > budget:
            raise TooClumped
        other = np.repeat(stop - ends, lengths) + np.arange(ends[-1])
        totals = ends.take(np.cumsum(rows) - 1)
        pairs = np.diff(totals, prepend=0)
        squares = self._squares(np.repeat(x, pairs), np.repeat(y, pairs), other)
        if itself is not None:
            squares[other == np.repeat(itself, pairs)] = np.inf
        return np.asarray(np.sqrt(np.minimum.reduceat(squares, totals - pairs)))
