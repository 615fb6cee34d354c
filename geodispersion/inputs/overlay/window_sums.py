"""One window of rasters under the cells, and its sums cell by cell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...geometry.runs import Runs

# Stretches of one value that are this long on average are quicker to handle than their pixels.
_LEVEL_PIXELS = 6


@dataclass(frozen=True, eq=False)
class Patch:
    """The runs lie only on pixels where every raster has data. Other pixels can hold anything."""

    in_window: Runs
    runs: Runs
    """The same pixels, as positions in ``areas`` and ``values``."""
    areas: Floats
    """Of each pixel on the plane, or one area if all are alike."""
    values: dict[str, Floats]
    """By the raster's name in the overlay."""

    @classmethod
    def of(cls, runs: Runs, areas: Floats, values: dict[str, Floats]) -> "Patch":
        """From flattened windows. If the cells cover little of them, the rest is dropped."""
        if 4 * runs.length.sum() > runs.window.height * runs.window.width:
            return cls(runs, runs, areas, values)
        return cls(
            runs,
            replace(runs, start=np.cumsum(runs.length) - runs.length),
            areas[runs.pixels] if len(areas) > 1 else areas,
            {name: layer[runs.pixels] for name, layer in values.items()},
        )

    @cached_property
    def _first_runs(self) -> Integers:
        return np.flatnonzero(np.diff(self.runs.polygon, prepend=-1))

    @property
    def cells(self) -> Integers:
        """The cells that have ground here. Sums come in this order."""
        return np.asarray(self.runs.polygon[self._first_runs])

    def totals(self, values: Floats | Flags) -> Floats:
        """The sums of values, each times the share of its pixel that the cell covers."""
        return self._by_cell(self.runs.reduce(np.add, values))

    def integrals(self, values: Floats | Flags) -> Floats:
        """The sums of values, each times the area of its pixel that the cell covers."""
        if len(self.areas) == 1:
            return np.asarray(self.totals(values) * self.areas)
        return self.totals(values * self.areas)

    def pixels_by_cell(self) -> Floats:
        return self._by_cell(self.runs.length)

    def areas_by_cell(self) -> Floats:
        if len(self.areas) == 1:
            return np.asarray(self.pixels_by_cell() * self.areas)
        return self.totals(self.areas)

    def levelled(self, values: Floats) -> "Patch | None":
        """The patch with its runs split where the value changes, if it seldom does."""
        bits = values.view(np.int64)  # So that NaN equals NaN.
        changes = bits[1:] != bits[:-1]
        if _LEVEL_PIXELS * np.count_nonzero(changes) > len(values):
            return None
        return replace(self, runs=self.runs.split_at(np.flatnonzero(changes) + 1))

    def areas_by_class(self, classes: Integers, count: int, *, by_run: bool) -> Floats:
        """A row for each cell, from the class of each run or else of each of ``runs.pixels``."""
        cells = len(self._first_runs)
        items = np.ones_like(self.runs.length) if by_run else self.runs.length
        places = np.repeat(np.arange(cells) * count, np.add.reduceat(items, self._first_runs))
        areas = self.run_areas() if by_run else self.pixel_areas(self.runs)
        sums = np.bincount(places + classes, areas, cells * count)
        return np.asarray(sums, float).reshape(cells, count)

    def run_areas(self) -> Floats:
        """The area that is covered of each run."""
        if len(self.areas) == 1:
            return np.asarray(self.runs.fraction * self.runs.length * self.areas)
        return np.asarray(self.runs.fraction * self.runs.reduce(np.add, self.areas))

    def pixel_areas(self, runs: Runs) -> Floats:
        """The area that is covered of each of the pixels of these runs."""
        if len(self.areas) == 1:
            return np.repeat(runs.fraction * self.areas, runs.length)
        return np.asarray(runs.fractions * self.areas[runs.pixels])

    def _by_cell(self, by_run: Floats | Integers) -> Floats:
        return np.add.reduceat(by_run * self.runs.fraction, self._first_runs)
