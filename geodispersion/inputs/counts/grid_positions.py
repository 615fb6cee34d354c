"""The row and column of each cell, from its polygon or from a table's columns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...arrays import Floats, Integers
from ...errors import InputError
from ...geometry.grids import Grid
from ...limits import MAX_CELLS
from ...notes import Notes
from ...phrases import number, quoted
from ...spelling import option
from .. import columns
from ..doubts.count_rows import refuse_unused_places
from ..frames.read import has_geometry
from .cells import Cells

Position = str | Sequence[str] | None
"""The column of places along a transect, or those of a grid's rows and columns."""

_ALONG = ("position", "distance", "quadrat", "station")
_COORDINATES = ("x", "y", "easting", "northing", "lon", "lat", "longitude", "latitude")
_NOT_A_GRID = (
    "Blocks need the squares or rectangles of one grid, which may be clipped. Hexagons, merged "
    "slivers and other polygons cannot be joined in pairs. Give the points and their area, or "
    "count them on a plain grid."
)
_SLACK = 0.02
"""How far a cell may stray from its place in the grid, as a share of its side."""


def of_polygons(cells: Cells) -> tuple[Integers, Integers, tuple[float, float]]:
    """Rows, columns and the size of a whole cell, for polygons that are cut from one grid."""
    design = cells.provenance.get("grid")
    corners, owner = shapely.get_coordinates(cells.polygons, return_index=True)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    largest = int(shapely.area(cells.polygons).argmax())
    as_counted = design and cells.plane.label == cells.provenance.get("crs")
    is_numbered = {"row", "col"} <= set(cells.table.columns)
    grid = Grid(**design) if design and as_counted else _grid_around(cells.polygons[largest])
    uv = grid.to_grid(corners)
    low, high = np.minimum.reduceat(uv, starts), np.maximum.reduceat(uv, starts)
    if as_counted and is_numbered:
        places = cells.table[["col", "row"]].to_numpy(float)
    else:
        places = np.floor((low + high) / 2 - low[largest])
    if grid.hexagons or np.any((high - places).max(0) - (low - places).min(0) > 1 + _SLACK):
        raise InputError(
            f"{_NOT_A_GRID} For plots in rows, name the columns that give their position."
        )
    cols, rows = places.astype(np.int64).T
    return rows, cols, (grid.width, grid.height)


def check_design(cells: Cells) -> None:
    """Cells that have lost their polygons still tell how they were laid."""
    if not (design := cells.provenance.get("grid")):
        return
    largest = cells.areas.max() if "area" in cells.table.columns else 0
    if design["hexagons"] or largest > (1 + _SLACK) * design["width"] * design["height"]:
        raise InputError(_NOT_A_GRID)


def _grid_around(cell: Any) -> Grid:
    corners = shapely.get_coordinates(cell.convex_hull)
    corners -= corners[0]
    edges = np.diff(corners, axis=0)
    dx, dy = edges[np.hypot(*edges.T).argmax()]
    angle = (math.degrees(math.atan2(dy, dx)) + 45) % 90 - 45
    width, height = np.ptp(Grid(1, 1, angle=angle).to_grid(corners), axis=0)
    return Grid(float(f"{width:.9g}"), float(f"{height:.9g}"), angle=angle)


def position_names(position: Position) -> list[Any]:
    if position is None:
        return []
    return list(position) if isinstance(position, list | tuple) else [position]


def position_columns(table: pd.DataFrame, position: Position, count: str) -> list[Any]:
    if position is not None:
        names = position_names(position)
        if not 1 <= len(names) <= 2:
            raise InputError("position must name one column for a transect, or two for a grid.")
        return [columns.require(table, name, "the cells' positions") for name in names]
    others = table.iloc[:0].drop(columns=columns.find(table, count))
    found = [columns.find(others, "row"), columns.find(others, "col", "column")]
    named = [name for name in found if name is not None]
    # Beside coordinates, a quadrat's number is only its name.
    has_places = has_geometry(table) or columns.find(others, *_COORDINATES) is not None
    along = columns.find(others, *(_ALONG[:2] if has_places else _ALONG))
    return named if len(named) == 2 or along is None else [*named, along]


def with_order(table: pd.DataFrame, count: str, position: Position, notes: Notes) -> pd.DataFrame:
    """The table, with the order of its rows as ``position`` if nothing else places them."""
    has_polygons = has_geometry(table) and table.geom_type.str.contains("Polygon").any()
    if has_polygons or position_columns(table, position, count):
        return table
    others = table.drop(columns=columns.find(table, count))
    if has_geometry(table) or columns.find(others, *_COORDINATES) is not None:
        raise InputError(
            "The counts have coordinates, but no columns 'row' and 'col'. Name the columns that "
            f"give their position, as in {option('position', ('y', 'x'))}."
        )
    refuse_blank_lines(table.index)
    refuse_unused_places(others, notes)
    notes.add(
        "No column gives positions, so the rows were taken in order, as adjacent quadrats along "
        "one transect."
    )
    return table.assign(position=np.arange(len(table)))


def refuse_blank_lines(lines: pd.Index) -> None:
    """Where order is all that places a count, a skipped line may or may not be a gap."""
    if lines.name == "line" and (skips := np.diff(lines) > 1).any():
        raise InputError(
            f"Line {lines[:-1][skips][0] + 1} holds no counts, so the places of those after it "
            "are unclear. Write NA for each cell that was not counted, or delete the line."
        )


def of_table(
    table: pd.DataFrame, position: Position, count: str, notes: Notes
) -> tuple[Integers, Integers]:
    names = position_columns(table, position, count)
    if position is None and names != ["position"]:
        notes.add(f"The cells were placed by {quoted(names)}.")
    places = [
        _steps(columns.numbers(table[name], f"The positions in '{name}'"), name, notes)
        for name in names
    ]
    return places[0] if len(places) == 2 else np.zeros_like(places[0]), places[-1]


def _steps(positions: Floats, name: str, notes: Notes) -> Integers:
    """Positions such as 0, 5, 10, 20 as 0, 1, 2, 4."""
    offsets = positions - positions.min()
    gaps = np.diff(np.unique(offsets))
    if not len(gaps):
        return np.zeros(len(offsets), dtype=np.int64)
    step = float(gaps.min())
    steps = offsets / step
    if steps.max() > MAX_CELLS or np.abs(steps - np.round(steps)).max() > _SLACK:
        raise InputError(
            f"The positions in '{name}' do not go in even steps: the closest are {number(step)} "
            "apart, and not all others are a multiple of that. Number the cells 1, 2, 3, …, "
            "skipping a number for each gap."
        )
    if not math.isclose(step, 1):
        notes.add(f"Positions {number(step)} apart in '{name}' were taken as adjacent cells.")
    return np.asarray(np.round(steps), dtype=np.int64)
