"""Rasters laid over cells: the exact ground that each pixel gives to each cell.

Ground that is nodata in any raster is left out for all. Rasters on one pixel grid share a mask.
Between grids, each one's gaps are cut out of the cells before the others are read.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from typing import Any, TypeVar

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Integers
from ...errors import InputError
from ...geometry.coverage import Coverage
from ...geometry.runs import Runs
from ...geometry.study_area import polygonal
from ...geometry.windows import Window, is_small
from ...notes import Notes
from ...progress import Progress, report
from ...threads import side_by_side
from ..counts.cells import Cells
from ..crs.reprojection import parse_crs
from ..rasters.pixel_grid import PixelGrid
from ..rasters.source import HeldRaster, RasterSource, block_shape, reading
from .window_sums import Patch

T = TypeVar("T")

# Each holds a window in memory, and more could not keep up with the one thread that reads.
_THREADS = 2


class Overlay:
    def __init__(
        self, rasters: Mapping[str, RasterSource], cells: Cells, progress: Progress | None = None
    ) -> None:
        self.polygons, self._progress = cells.polygons, progress
        self.grids: list[PixelGrid] = []
        self.grid_of: dict[str, int] = {}
        for name, raster in rasters.items():
            grid = PixelGrid.of(raster, cells.plane, cells.data_crs)
            _note_missing_crs(raster, grid, cells.notes)
            known = next((i for i, other in enumerate(self.grids) if other.matches(grid)), None)
            self.grid_of[name] = len(self.grids) if known is None else known
            if known is None:
                self.grids.append(grid)
        self._rasters = {name: _held_if_small(raster) for name, raster in rasters.items()}
        self._trimmed: dict[int | None, Geometries] = {}
        self._outlines: dict[int, Geometries] = {}
        self._coverages: dict[tuple[int, bool], tuple[Coverage, Floats]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A result keeps its overlay and must pickle, which the caller's callback may not."""
        return vars(self) | {"_progress": None, "_coverages": {}}

    def grid_for(self, name: str) -> PixelGrid:
        return self.grids[self.grid_of[name]]

    def polygons_for(self, grid: int | None) -> Geometries:
        """The cells, less the gaps of every other grid."""
        if grid not in self._trimmed:
            trimmed = self.polygons
            for other in (each for each in range(len(self.grids)) if each != grid):
                trimmed = self._without_gaps(trimmed, other)
            self._trimmed[grid] = trimmed
        return self._trimmed[grid]

    def pixels_in_cells(self, grid: int) -> Floats:
        """The area in pixels of each of ``polygons_for(grid)``, with or without data."""
        return self._coverage(grid, self.polygons_for(grid))[1]

    def each_patch(self, grid: int, stage: str, work: Callable[[Patch], T]) -> Iterator[T]:
        """What ``work`` makes of each patch with data, in a fixed order.

        ``work`` may run on another thread, so it must change nothing and use only numpy.
        """
        found = False
        for result in self._scan(grid, self.polygons_for(grid), stage, work):
            found = True
            yield result
        if not found:
            raise InputError(
                "There is no ground in the study area where all the rasters have data. Use "
                "rasters that cover the same part of it."
            )

    def values_at(self, xy: Floats) -> dict[str, Floats]:
        return {name: self.grid_for(name).sample(each, xy) for name, each in self._rasters.items()}

    def values_under(self, name: str, other: PixelGrid, window: Window, pixels: Integers) -> Floats:
        """A raster's values at the centres of these pixels of another grid's window."""
        raster, grid = self._rasters[name], self.grid_for(name)
        if (shared := grid.shared_window(raster, other, window)) is not None:
            return shared.ravel()[pixels]
        return grid.sample(raster, other.centres(window, pixels))

    def _coverage(self, grid: int, polygons: Geometries) -> tuple[Coverage, Floats]:
        if (key := (grid, polygons is self.polygons)) not in self._coverages:
            self._coverages[key] = self.grids[grid].coverage(polygons)
        return self._coverages[key]

    def _scan(
        self, grid: int, polygons: Geometries, stage: str, work: Callable[[Patch], T]
    ) -> Iterator[T]:
        coverage, pixels = self._coverage(grid, polygons)[0], self.grids[grid]
        members = {name: each for name, each in self._rasters.items() if self.grid_of[name] == grid}
        block = max(map(block_shape, members.values()))
        windows = coverage.tiles(pixels.shape, block)

        def read(window: Window) -> Callable[[], tuple[set[str], list[T]]]:
            # Sources and pyproj stay on the caller's thread. Only arithmetic is handed on.
            place = (window.row, window.col, window.height, window.width)
            values = {key: np.asarray(each(*place), float).ravel() for key, each in readers.items()}
            areas = pixels.pixel_areas(window)

            def finish() -> tuple[set[str], list[T]]:
                runs, seen = _on_data(coverage.runs(window), values)
                return seen, [work(Patch.of(runs, areas, values))] if len(runs) else []

            return finish

        unseen = list(members)
        report(self._progress, stage, 0.0)
        with ExitStack() as stack:
            readers = {key: stack.enter_context(reading(raster)) for key, raster in members.items()}
            jobs = side_by_side(lambda finish: finish(), map(read, windows), len(windows), _THREADS)
            finished = stack.enter_context(closing(jobs))
            for done, (seen, results) in enumerate(finished, 1):
                unseen = [name for name in unseen if name not in seen]
                yield from results
                report(self._progress, stage, done / len(windows))
        if unseen and polygons is self.polygons:
            raise InputError(
                f"The raster '{members[unseen[0]].name}' has no data in the study area. "
                "Check that it covers the same ground, and that it has its true CRS."
            )

    def _without_gaps(self, polygons: Geometries, grid: int) -> Geometries:
        if grid not in self._outlines:
            self._outlines[grid] = self._ground_with_data(grid)
        gappy = np.flatnonzero(~shapely.is_missing(self._outlines[grid]))
        if not len(gappy):
            return polygons
        trimmed = polygons.copy()
        trimmed[gappy] = polygonal(
            shapely.intersection(polygons[gappy], self._outlines[grid][gappy])
        )
        return trimmed

    def _ground_with_data(self, grid: int) -> Geometries:
        """For each cell with gaps in this grid, the outline of its pixels with data."""
        count = len(self.polygons)
        covered = np.zeros(count)
        runs: list[Integers] = [np.empty((0, 5), dtype=np.int64)]
        for cells, pixels, boxes in self._scan(grid, self.polygons, "Finding nodata", _ground_of):
            covered[cells] += pixels
            runs.append(boxes)
        whole = self._coverage(grid, self.polygons)[1]
        gappy = np.flatnonzero(~(covered > whole * (1 - 1e-9)))
        table = np.vstack(runs)
        table = table[np.argsort(table[:, 0], kind="stable")]
        starts, stops = (np.searchsorted(table[:, 0], gappy, side) for side in ("left", "right"))
        outlines = np.full(count, None, dtype=object)
        for done, (cell, start, stop) in enumerate(zip(gappy, starts, stops, strict=True)):
            report(self._progress, "Cutting out nodata", done / len(gappy))
            boxes = shapely.box(*table[start:stop, 1:].T)
            outlines[cell] = shapely.union_all(boxes) if len(boxes) else shapely.Polygon()
        if len(partial := gappy[stops > starts]):
            moved = self.grids[grid].outlines_on_plane(outlines[partial])
            outlines[partial] = polygonal(shapely.make_valid(moved))
        return outlines


def _held_if_small(raster: RasterSource) -> RasterSource:
    if not is_small(raster.shape):
        return raster
    return HeldRaster(raster.name, raster, raster.read(0, 0, *raster.shape))


def _on_data(runs: Runs, values: dict[str, Floats]) -> tuple[Runs, set[str]]:
    """The runs where all the rasters have data, and the rasters that have any under the cells."""
    known = {name: np.isfinite(layer) for name, layer in values.items()}
    gappy = [flags for flags in known.values() if not flags.all()]
    shared = runs.within(np.logical_and.reduce(gappy)) if gappy else runs
    return shared, {key for key, flags in known.items() if len(shared) or len(runs.within(flags))}


def _ground_of(patch: Patch) -> tuple[Integers, Floats, Integers]:
    """The cells, their pixels with data, and those as rows of (cell, west, top, east, bottom)."""
    runs = patch.in_window
    west, row = runs.window.places(runs.start).T
    cell, east = runs.polygon, west + runs.length
    opens = np.append(
        True, (cell[1:] != cell[:-1]) | (row[1:] != row[:-1]) | (west[1:] != east[:-1])
    )
    boxes = [cell[opens], west[opens], row[opens], east[np.roll(opens, -1)], row[opens] + 1]
    return patch.cells, patch.pixels_by_cell(), np.column_stack(boxes)


def _note_missing_crs(raster: RasterSource, grid: PixelGrid, notes: Notes) -> None:
    if grid.crs is not None and parse_crs(raster.crs) is None:
        notes.add(f"No CRS came with the raster '{raster.name}', so {grid.crs.name} was assumed.")
    elif grid.crs is not None and grid.plane.crs is None:
        notes.add(
            f"The cells have no CRS, so they were taken to share that of the raster "
            f"'{raster.name}' ({grid.crs.name}). Give them that CRS to measure in metres."
        )
