"""A table of x, y and a value, whose rows are the centres of pixels."""

import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...errors import InputError
from ...limits import MAX_COPIED_PIXELS
from ...notes import Notes
from ...phrases import quoted
from ...spelling import option
from .. import columns
from ..data_file import DataFile
from ..files.containers import is_table
from ..frames.from_columns import (
    WKT_NAMES,
    coordinate_columns,
    coordinates,
    location_names,
    no_locations,
)
from .data_arrays import UNEVENNESS, Band

_FEWEST_PIXELS = 4


class NotAGrid(InputError):
    """The table may still serve as a layer of shapes."""


def is_named_table(path: Path) -> bool:
    """Whether its columns must be found by name. GDAL would take the first three for x, y and z."""
    import rasterio

    try:
        with rasterio.open(path) as file:
            if file.driver != "XYZ":
                return False
    except OSError:
        return is_table(DataFile(path))
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as text:
        names = re.findall(rb"\b[a-z]\w*", text.readline().lower())
    return names not in ([], [b"x", b"y", b"z"])


def read_grid(file: DataFile, variable: str | None, notes: Notes) -> Band:
    from ..files.tables import read_table  # Late, since QGIS lacks its libraries.

    file.refuse("where", "one_per", because="which is read as a raster")
    table = read_table(file, notes, location_names(file))
    if columns.find(table, *WKT_NAMES) is not None:
        raise NotAGrid(f"'{file.name}' holds shapes. Give a raster, or only x, y and a value.")
    pair = coordinate_columns(table, file, notes)
    if pair is None and len(table.columns) != 3:
        raise NotAGrid(str(no_locations(table, f"the raster '{file.name}'")))
    pair = pair or (table.columns[0], table.columns[1])
    try:
        xy, crs = coordinates(table, pair, None, notes)
    except InputError as error:
        raise NotAGrid(str(error)) from error
    (cols, width), (rows, height) = _steps(xy[:, 0], file), _steps(-xy[:, 1], file)
    pixels = rows * (cols.max() + 2) + cols
    # Scattered points with rounded coordinates lie on a lattice too, but seldom side by side.
    if np.isin(pixels + 1, pixels).mean() < 0.5:
        raise _not_a_grid(file)
    name = _value_column(table.drop(columns=list(pair)), variable, file)
    if (repeated := pd.Index(pixels).duplicated()).any():
        raise InputError(
            f"The grid in '{file.name}' repeats a place in {columns.rows(table.index, repeated)}. "
            "Keep one row for each place."
        )
    shape = (int(rows.max()) + 1, int(cols.max()) + 1)
    if shape[0] * shape[1] > MAX_COPIED_PIXELS:
        raise InputError(f"The grid in '{file.name}' is too large. Save it as a GeoTIFF.")
    values = np.full(shape, np.nan)
    values[rows, cols] = columns.numbers(table[name], f"The values of '{name}'", allow_missing=True)
    notes.add(f"'{file.name}' was read as a grid of '{name}', with a pixel centred on each row.")
    left, top = float(xy[:, 0].min()) - width / 2, float(xy[:, 1].max()) + height / 2
    return Band(crs.to_wkt() if crs else None, (width, 0.0, left, 0.0, -height, top), values)


def _steps(along: Floats, file: DataFile) -> tuple[Integers, float]:
    """How many steps each place lies from the first, and the length of a step."""
    gaps = np.diff(np.unique(along))
    if len(along) < _FEWEST_PIXELS or not len(gaps) or not np.isfinite(gaps).all():
        raise _not_a_grid(file)
    step = float(gaps.sum() / np.round(gaps / np.median(gaps)).sum())
    steps = (along - along.min()) / step
    if np.abs(steps - np.round(steps)).max() > 5 * UNEVENNESS:  # Typed degrees are rounded.
        raise _not_a_grid(file)
    return np.round(steps).astype(np.int64), step


def _not_a_grid(file: DataFile) -> NotAGrid:
    return NotAGrid(
        f"The places in '{file.name}' do not form a regular grid. Interpolate its values to a "
        "raster, and save that as a GeoTIFF."
    )


def _value_column(table: pd.DataFrame, variable: str | None, file: DataFile) -> Any:
    if variable is not None:
        return columns.require(table, variable, f"the values of the grid '{file.name}'")
    numbers = {name: columns.rough_numbers(table[name]) for name in table}
    numeric = [name for name, values in numbers.items() if np.isfinite(values).any()]
    # Such a column only numbers the rows.
    held = [name for name in numeric if not (np.diff(np.sort(numbers[name])) == 1).all()]
    if not held:
        raise NotAGrid(f"'{file.name}' has no column of values. Add one, such as the height.")
    if len(held) > 1:
        raise InputError(
            f"The grid in '{file.name}' holds {quoted(held)}. Say which to use, as in "
            f"{option('variable', held[-1], of='Raster')}."
        )
    return held[0]
