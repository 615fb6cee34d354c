"""The squares of a grid that hold some of an area, and equal-chance samples of them."""

import math
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Integers
from ..errors import InputError
from ..limits import MAX_CELLS
from .coverage import Coverage
from .grids import Grid
from .random_points import UniformSampler
from .rings import Rings
from .study_area import StudyArea


class QuadratFrame:
    """Each square is known by one number, its key, which rises by row and then by column.

    The squares are listed where that is cheap. Otherwise they are found as they are drawn, so
    that a plot of one metre can be placed in a national park.
    """

    def __init__(self, area: StudyArea, size: float, origin: tuple[float, float]) -> None:
        self.area, self.size = area, size
        self.grid = Grid(size, size, origin)
        with np.errstate(over="ignore"):
            low, high = self.grid.to_grid(np.reshape(area.polygon.bounds, (2, 2)))
        if not high.max() < 2**30 or size < 1_000 * area.rounding:
            raise InputError(
                f"Cells of {size:g} are too small to be told apart in this area. Use larger ones. "
                "With a CRS, sizes are in metres, never degrees."
            )
        self._low, self._high = np.floor(low).astype(np.int64), np.floor(high).astype(np.int64) + 1
        self._stride = int(self._high[0])
        # A grid line that runs along the boundary leaves hairlines made of rounding error.
        self._hairline = min(max(2 * area.tolerance / size, 1e-9), 0.01)
        self._hairline *= min(area.size / size**2, 1)

    @cached_property
    def listed(self) -> tuple[Integers, Floats] | None:
        """Every square's key and the share of it in the area, unless there are too many."""
        if (self._high - self._low).prod() > 2 * MAX_CELLS:
            return None
        rings = Rings.of(self.area.polygon)
        coverage = Coverage(rings.moved(self.grid.to_grid(rings.xy)), 1)
        keys, shares = [], []
        for band in coverage.bands((int(self._high[1]), self._stride)):
            runs = coverage.runs(band)
            runs = runs.chosen(runs.fraction > self._hairline)
            keys.append(band.places(runs.pixels) @ [1, self._stride])
            shares.append(np.minimum(runs.fractions, 1))
        return np.concatenate(keys), np.concatenate(shares)

    @property
    def count(self) -> int:
        """How many squares there are; at least this many, if they are not listed."""
        if self.listed is None:
            return math.floor(self.area.size / self.size**2)
        return len(self.listed[0])

    def keys_at(self, xy: Floats) -> Integers:
        """The square under each point of the area."""
        return self._keys(self.grid.to_grid(xy))

    def places(self, keys: Integers) -> Integers:
        """Column and row."""
        return np.column_stack(np.divmod(keys, self._stride)[::-1])

    def polygons(self, keys: Integers) -> Geometries:
        cols, rows = self.places(keys).T
        return self.area.clip(self.grid.polygons(rows, cols))

    def shares(self, keys: Integers) -> Floats:
        """The share of each square that lies in the area."""
        if self.listed is None:
            shares = shapely.area(self.polygons(keys)) / self.size**2
            return np.where(shares > self._hairline, shares, 0.0)
        return look_up(*self.listed, keys)

    def at_random(self, generator: np.random.Generator, count: int) -> Integers:
        """Different squares, in the order drawn."""
        if self.listed is not None:
            return generator.choice(self.listed[0], count, replace=False)
        keys: Integers = np.empty(0, dtype=np.int64)
        while len(keys) < count:
            uv = self.grid.to_grid(self._sampler.draw(generator, count))
            drawn = self._keys(uv[np.all((uv >= self._low) & (uv < self._high), axis=1)])
            keys = np.concatenate([keys, drawn[self.shares(drawn) > 0]])
            keys = keys[np.sort(np.unique(keys, return_index=True)[1])]
        return keys[:count]

    def systematic(self, generator: np.random.Generator, count: int) -> Integers:
        """The squares under a lattice with a random start, which average ``count``.

        The step need not be a whole number of squares for each to have the same chance.
        """
        step = math.sqrt(self.count / count)
        if np.prod((self._high - self._low) / step) > 10 * MAX_CELLS:
            raise InputError(
                "The parts of the study area lie too far apart for one systematic grid. Survey "
                "them one by one, or as strata."
            )
        cols, rows = (
            np.arange(low + step * generator.random(), high, step).astype(np.int64)
            for low, high in zip(self._low, self._high, strict=True)
        )
        keys = (rows[:, None] * self._stride + cols).ravel()
        if self.listed is None:
            corners = self.grid.from_grid(self.places(keys).astype(float))
            keys = keys[shapely.intersects_xy(self._surroundings, *corners.T)]
        return np.asarray(keys[self.shares(keys) > 0])

    @cached_property
    def _surroundings(self) -> shapely.Geometry:
        """Ground that holds the whole of every square, so that none is less likely to be hit."""
        surroundings = self.area.polygon.buffer(1.5 * self.size)
        shapely.prepare(surroundings)
        return surroundings

    @cached_property
    def _sampler(self) -> UniformSampler:
        return UniformSampler(self._surroundings)

    def _keys(self, uv: Floats) -> Integers:
        cols, rows = np.clip(np.floor(uv).astype(np.int64), self._low, self._high - 1).T
        return np.asarray(rows * self._stride + cols)

    def tally(self, xy: Floats) -> tuple[Integers, Floats]:
        """The keys of the occupied squares, and their counts. Each point is counted once."""
        keys = self.keys_at(xy + self.area.rounding)
        # A point on the boundary can fall to a square that holds none of the area.
        reach = 2 * max(self.area.tolerance, self._hairline * self.size)
        for nudge in ((-1, 1), (1, -1), (-1, -1), (1, 1)):
            occupied, position = np.unique(keys, return_inverse=True)
            lost = (self.shares(occupied) == 0)[position]
            if not lost.any():
                break
            keys[lost] = self.keys_at(xy[lost] + reach * np.array(nudge))
        occupied, counts = np.unique(keys, return_counts=True)
        return occupied, counts.astype(float)


def look_up(keys: Integers, values: Floats, wanted: Integers) -> Floats:
    """The values of these keys among sorted ones, and 0 for a key that is not there."""
    if not len(keys):
        return np.zeros(len(wanted))
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[found] == wanted, values[found], 0.0)
