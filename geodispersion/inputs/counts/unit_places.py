"""Where each counted unit lies: by its shape, its coordinates, or its row and column."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ...arrays import Floats, Integers
from ...errors import InputError
from ...phrases import quoted
from ...spelling import option
from .. import columns
from ..crs.plane import Plane, place_layer
from ..doubts.count_rows import refuse_unused_places
from ..frames import from_columns, other_places
from ..frames.point_rows import is_stray
from ..frames.read import has_geometry
from .cells import CELLS, Cells
from .grid_positions import Position, position_columns


class UnitPlaces(NamedTuple):
    xy: Floats
    plane: Plane
    is_mapped: bool
    """False for rows and columns, which have no unit of length."""

    @property
    def order(self) -> Integers:
        """The units by place, so that the order of a table changes no result."""
        return np.lexsort(self.xy.T)


def with_array_places(cells: Cells, source: Any) -> Cells:
    """Counts that came as a 2-D array get their ``row`` and ``col``."""
    if isinstance(source, pd.DataFrame) or list(cells.table.columns) != ["count"]:
        return cells
    shape = np.shape(np.asarray(source, dtype=object))
    if len(shape) != 2:
        return cells
    rows, cols = np.divmod(np.arange(len(cells.counts)), shape[1])
    return replace(cells, table=cells.table.assign(row=rows, col=cols))


def with_positions(cells: Cells, position: Position) -> Cells:
    """Without the units at (0, 0), where that stands for 'no position'."""
    layer = None
    with suppress(InputError):  # ``places_of`` raises it, for a method that needs the places.
        layer = None if position is None and cells.has_polygons else _as_points(cells, position)
    if layer is None or not (stray := is_stray(layer, cells.notes)).any():
        return cells
    return cells.subset(~stray)


def places_of(cells: Cells, position: Position) -> UnitPlaces | None:
    """``None`` if nothing says where the units are."""
    places = _found(cells, position)
    if places is not None and (twice := pd.DataFrame(places.xy).duplicated(keep=False)).any():
        raise InputError(
            f"The same place appears more than once ({cells.named(twice.to_numpy())}). Give each "
            f"unit one row, name the columns that place it with {option('position')}, or tell "
            f"the samples apart with {option('by')}."
        )
    return places


def places_or_row(cells: Cells, position: Position) -> UnitPlaces:
    if (places := places_of(cells, position)) is not None:
        return places
    if cells.frequency is not None:
        raise InputError(
            "A frequency table has no places, and presences need them. List each unit."
        )
    others = cells.table.drop(columns=columns.find(cells.table, cells.count_column))
    refuse_unused_places(others, cells.notes)
    cells.notes.add(
        "No column gives places, so the units were taken in their order, along one row."
    )
    return _unmapped([np.arange(len(cells.counts), dtype=float)])


def centres_of(cells: Cells) -> Floats | None:
    """For a test that is better with places, but needs none. Units may share a place."""
    least = 0.0
    if cells.has_polygons:
        least = 1e-6 * float(np.sqrt(shapely.area(cells.polygons).sum()))
    else:  # A quadrat that is called Q1 has no place by that.
        named = position_columns(cells.table, None, cells.count_column)
        words = [name for name in named if np.isnan(columns.rough_numbers(cells.table[name])).any()]
        cells = replace(cells, table=cells.table.drop(columns=words))
    places = _found(cells, None)
    return places.xy if places and np.ptp(places.xy, axis=0).max() > least else None


def _found(cells: Cells, position: Position) -> UnitPlaces | None:
    if position is None and cells.has_polygons:
        centres = shapely.get_coordinates(shapely.centroid(cells.polygons))
        return UnitPlaces(centres, cells.plane, True)
    if (layer := _as_points(cells, position)) is not None:
        return _of_points(cells, layer)
    table = cells.table
    if not (names := position_columns(table, position, cells.count_column)):
        return None
    if position is None:
        cells.notes.add(f"The units were placed by {quoted(names)}.")
    return _unmapped([columns.numbers(table[name], f"The places in '{name}'") for name in names])


def _as_points(cells: Cells, position: Position) -> Any:
    """The units as a layer, if they have points or coordinates."""
    table, pair = cells.table, None
    if position is None:
        if has_geometry(table) and table.geometry.notna().any():
            return table
        others = table.drop(columns=columns.find(table, cells.count_column))
        pair = from_columns.coordinate_columns(others, None, cells.notes)
    elif len(names := position_columns(table, position, cells.count_column)) == 2:
        # Coordinates known by their names are taken the right way round, however they were given.
        pair = from_columns.coordinate_columns(table[names], None, cells.notes)
        if pair is None and cells.requested_crs is not None:
            pair = names[1], names[0]
    if pair is None:
        return None
    held = pd.DataFrame(table[[*pair, *other_places.explaining(table)]])
    return from_columns.points_from_table(held, pair, cells.requested_crs, cells.notes)


def _unmapped(axes: list[Floats]) -> UnitPlaces:
    rows = axes[0] if len(axes) == 2 else np.zeros(len(axes[0]))
    return UnitPlaces(np.column_stack([axes[-1], rows]), Plane(None), False)


def _of_points(cells: Cells, layer: Any) -> UnitPlaces:
    centres = shapely.centroid(np.asarray(layer.geometry.to_numpy()))
    if (lost := shapely.is_missing(centres) | shapely.is_empty(centres)).any():
        raise InputError(
            f"The units in {cells.named(lost)} have no place. Give them one, or remove them."
        )
    xy = shapely.get_coordinates(centres)
    return UnitPlaces(*place_layer(layer, xy, CELLS, cells.requested_crs, cells.notes), True)
