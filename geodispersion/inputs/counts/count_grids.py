"""Counts in rows and columns, from an array, a sheet, a raster, a field table or polygons."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely import affinity

from ... import doubts, phrases
from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...geometry.windows import Window
from ...limits import MAX_CELLS
from ...notes import Notes
from ...spelling import option
from .. import columns
from ..crs.plane import Plane, choose_plane
from ..crs.reprojection import parse_crs
from ..data_file import DataFile
from ..frames.read import is_path
from ..numerals import is_missing
from ..points.site import outline_of
from ..rasters.data_arrays import is_data_array, is_mapped
from ..rasters.pixel_grid import PixelGrid, read_window
from ..rasters.source import as_raster, is_raster_object
from . import grid_positions
from .cells import Cells
from .grid_positions import Position
from .read import read_cells
from .species_tables import read_count_table

RASTER_SUFFIXES = {".tif", ".tiff", ".asc", ".img", ".vrt", ".bil", ".sdat", ".grd", ".nc"}
_NODATA_CODES = (127, 255, 999, 9999, 32767, 65535, 2**31 - 1, 2**32 - 1)


@dataclass(frozen=True, eq=False)
class CountGrid:
    """Cells with their places in a grid. A transect is one row."""

    cells: Cells
    rows: Integers
    cols: Integers
    areas: Floats
    """In whole cells."""
    cell_size: tuple[float, float] | None
    """Width and height, where they are known."""
    plane: Plane
    was_column: bool = False

    def trimmed(self) -> "CountGrid":
        """Without empty margins, and with a single column laid on its side."""
        cells, rows, cols = self.cells, self.rows, self.cols
        if len(rows) < 4:
            raise InputError(
                f"There {'is' if len(rows) == 1 else 'are'} only "
                f"{phrases.counted(len(rows), 'cell')} with a count, which is too few to show a "
                "pattern. Use smaller cells or a longer transect."
            )
        rows, cols = rows - rows.min(), cols - cols.min()
        if was_column := not cols.any():
            rows, cols = cols, rows
        grid = replace(self, rows=rows, cols=cols, was_column=was_column)
        _check_extent(*grid.shape)
        if (repeated := pd.Index(rows * grid.shape[1] + cols).duplicated(keep=False)).any():
            by = cells.provenance.get("by") or "the column that tells the samples apart"
            raise InputError(
                f"The same cell appears more than once ({cells.named(repeated)}). Give each cell "
                f"one row, name the columns that give its position, or pass {option('by', by)}."
            )
        return grid if self.cell_size is None else grid.with_cell_size(*self.cell_size)

    def with_cell_size(self, width: float, height: float) -> "CountGrid":
        return replace(self, cell_size=(height, width) if self.was_column else (width, height))

    @property
    def sides(self) -> tuple[float, float]:
        """A cell's width and height, which are 1 where they are not known."""
        return self.cell_size or (1.0, 1.0)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return int(self.rows.max()) + 1, int(self.cols.max()) + 1

    @cached_property
    def order(self) -> Integers:
        """The cells by row and then column, so that the order of a table changes no result."""
        return np.lexsort([self.cols, self.rows])

    @cached_property
    def occupied(self) -> Flags:
        """Which places of the grid have a cell."""
        places = np.zeros(self.shape, dtype=bool)
        places[self.rows, self.cols] = True
        return places


def _check_extent(rows: int, cols: int) -> None:
    if rows * cols > MAX_CELLS:
        raise InputError(
            f"The counts span {rows:,} rows by {cols:,} columns, and the limit is {MAX_CELLS:,} "
            "cells. Use larger cells, or analyse distant parts one by one."
        )


def is_raster(source: Any) -> bool:
    if is_path(source):
        return Path(source).suffix.lower() in RASTER_SUFFIXES
    # A DataArray of one or two dimensions is a plain array of counts, as any other is.
    return is_raster_object(source) and not (is_data_array(source) and source.ndim < 3)


def from_raster(source: Any, crs: Any) -> CountGrid:
    if isinstance(source, DataFile):
        source.refuse_all(because="which is a raster")
    raster, notes = as_raster(source), Notes()
    _check_extent(*raster.shape)
    window = Window(0, 0, *raster.shape)
    requested, own = parse_crs(crs), parse_crs(raster.crs)
    a, b, c, d, e, f = raster.transform
    frame = affinity.affine_transform(
        shapely.box(0, 0, window.width, window.height), (a, b, d, e, c, f)
    )
    forced, own = requested if own else None, own or requested
    plane = choose_plane(own, outline_of(np.array([frame]), own), own, forced, notes)
    pixels = PixelGrid.of(raster, plane, own)
    middle = np.array([window.width, window.height]) / 2
    centre, *ends = pixels.to_plane(middle + np.array([(0, 0), (1, 0), (0, 1)]))
    width, height = (float(f"{np.hypot(*(end - centre)):.9g}") for end in ends)
    grid = from_array(read_window(raster, window), notes)
    areas = pixels.pixel_areas(window, grid.cells.table["pixel"].to_numpy())
    _refuse_nodata_code(grid.cells, raster.name)
    areas = grid.areas * areas / areas.max()
    return replace(grid, areas=areas, plane=plane).with_cell_size(width, height)


def _refuse_nodata_code(cells: Cells, name: str) -> None:
    *others, largest = np.unique(cells.counts)[-2:]
    if largest in _NODATA_CODES and others and others[0] < largest / 2:
        doubts.refuse(
            "missing_code",
            f"The raster '{name}' holds {largest:g}, far above its other values. If it marks "
            f"missing data, declare it with {option('nodata', int(largest), of='Raster')}.",
            cells.notes,
        )


def from_sheet(source: Any) -> CountGrid:
    notes = Notes()
    if is_data_array(source) and is_mapped(source):
        notes.add(
            "The array's coordinates were not used. To take the size of its cells from them, give "
            "it as Raster(array)."
        )
    if not is_path(source):
        return from_array(source, notes)
    DataFile.of(source).refuse("x", "y", "repeats", because="which is read as a matrix")
    from ..files.matrices import read_matrix  # Late, since QGIS lacks what it needs.

    matrix = read_matrix(source, notes)
    grid_positions.refuse_blank_lines(matrix.index)
    return from_array(matrix, notes)


def from_array(source: Any, notes: Notes) -> CountGrid:
    values = columns.unmasked(source)
    if not isinstance(values, np.ndarray):
        values = np.asarray(values, dtype=object)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(
            f"This {type(source).__name__} is neither a transect nor a grid. Give a list of "
            "counts, or a 2-D array with rows of equal length."
        )
    values = np.atleast_2d(values)
    _check_extent(*values.shape)
    pixel = np.arange(values.size)
    rows, cols = np.divmod(pixel, values.shape[1])
    table = pd.DataFrame({"pixel": pixel, "row": rows, "col": cols, "count": values.ravel()})
    # Messages then name the sheet's line or the array's row, or else the place on a transect.
    is_table = isinstance(source, pd.DataFrame)
    table.index = source.index[rows] if is_table else rows if len(values) > 1 else cols
    cells = with_counts(table, "count", None, notes)
    grid = f"a grid of {len(values):,} rows by {values.shape[1]:,} columns"
    layout = grid if len(values) > 1 else f"a transect of {values.size:,} cells"
    cells.notes.read_as(f"Read as counts in {layout}.")
    rows, cols = (cells.table[name].to_numpy() for name in ("row", "col"))
    return CountGrid(cells, rows, cols, np.ones(len(rows)), None, Plane(None)).trimmed()


def read_placed_cells(source: Any, count: str, position: Position, crs: Any) -> Cells:
    """The rows of a table or layer that have a count. Rows with no position get their order."""
    notes = Notes()
    if not is_path(source) and not isinstance(source, pd.DataFrame):
        raise InputError("count names a column, so it needs a table or layer. Leave it out.")
    source = read_count_table(source, [count], notes)
    columns.require(source, count, "the counts")
    return with_counts(grid_positions.with_order(source, count, position, notes), count, crs, notes)


def with_counts(table: pd.DataFrame, count: str, crs: Any, notes: Notes) -> Cells:
    """A row with no count is a gap."""
    values = table[columns.require(table, count, "the counts")]
    missing = values.isna().to_numpy()
    if not pd.api.types.is_numeric_dtype(values):  # QGIS loads a CSV file's gaps as text.
        missing = missing | np.array([isinstance(v, str) and is_missing(v) for v in values], bool)
    if missing.any():
        notes.add(
            f"Left out {phrases.counted(missing.sum(), 'cell')} with no count. They are gaps, "
            "not zeros: the other cells keep their places."
        )
    cells = read_cells(table[~missing] if missing.any() else table, count, crs)
    return replace(cells, notes=Notes([*cells.notes, *notes]))


def from_cells(cells: Cells, position: Position) -> CountGrid:
    areas = cells.areas / cells.areas.max()
    if cells.has_polygons and position is None:
        rows, cols, size = grid_positions.of_polygons(cells)
        areas = areas * shapely.area(cells.polygons).max() / (size[0] * size[1])
        return CountGrid(cells, rows, cols, areas, size, cells.plane).trimmed()
    grid_positions.check_design(cells)
    rows, cols = grid_positions.of_table(cells.table, position, cells.count_column, cells.notes)
    return CountGrid(cells, rows, cols, areas, None, Plane(None)).trimmed()
