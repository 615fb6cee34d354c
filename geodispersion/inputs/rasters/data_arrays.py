"""An xarray ``DataArray`` as a raster. xarray is imported only by those who have one."""

from collections.abc import Hashable
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ..paths import remember_input
from .nodata import is_code

# Of a pixel. Coordinates that were stored in single precision are a little uneven.
_UNEVENNESS = 0.02


class DataArray(Protocol):
    """An xarray array with x and y coordinates, as ``rioxarray.open_rasterio`` gives."""

    @property
    def dims(self) -> tuple[Hashable, ...]: ...

    @property
    def coords(self) -> Any: ...


def is_data_array(source: object) -> bool:
    return any(
        owner.__name__ == "DataArray" and owner.__module__.startswith("xarray")
        for owner in type(source).__mro__
    )


def is_mapped(array: Any) -> bool:
    """Whether it carries a place on a map. Any other array may be plain counts or weights."""
    marks = {"GeoTransform", "crs_wkt", "spatial_ref", "grid_mapping_name"}
    return array.ndim > 1 and any(marks & each.attrs.keys() for each in array.coords.values())


class DataArrayRaster:
    """Follows ``RasterSource``. A lazy array stays lazy, and is read window by window."""

    def __init__(self, array: Any) -> None:
        source = array.encoding.get("source")
        self.name = str(array.name or (Path(source).stem if source else "raster"))
        if source:
            remember_input(source)
        rio, (rows, cols) = _accessor(array, self.name)
        others = {name: size for name, size in array.sizes.items() if name not in (rows, cols)}
        for name, size in others.items():
            if size != 1:
                raise InputError(
                    f"The array '{self.name}' has {size:,} layers along '{name}'. Choose one, as "
                    f"in array.isel({name}=0)."
                )
        if array.dtype.kind not in "biuf":
            raise InputError(f"The array '{self.name}' holds {array.dtype}. Give one of numbers.")
        self.crs = rio.crs.to_wkt() if rio.crs else None
        (width, left), (height, top) = (_axis(array, each, self.name) for each in (cols, rows))
        if rio.transform().b or rio.transform().d:
            raise InputError(f"The array '{self.name}' is rotated. Give its file's path instead.")
        self.transform = (width, 0.0, left, 0.0, height, top)
        self._array = array.isel(dict.fromkeys(others, 0)).transpose(rows, cols)
        self.shape = (int(array.sizes[rows]), int(array.sizes[cols]))
        self._nodata = rio.nodata
        # xarray takes these two out of the attributes once it has applied them.
        self._scale = float(array.attrs.get("scale_factor", 1))
        self._offset = float(array.attrs.get("add_offset", 0))

    def __repr__(self) -> str:
        return f"<DataArray {self.name!r}, {self.shape[0]:,} by {self.shape[1]:,}>"

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        stored = np.asarray(self._array[row : row + height, col : col + width])
        values: Floats = stored.astype(float, order="C") * self._scale + self._offset
        if self._nodata is not None:
            values[is_code(stored, float(self._nodata))] = np.nan
        return values


def _accessor(array: Any, name: str) -> tuple[Any, tuple[Hashable, Hashable]]:
    """rioxarray's view of the array, and the names of its rows and columns."""
    try:
        errors = import_module("rioxarray.exceptions")
    except ImportError as error:
        raise InputError("A DataArray as a raster needs rioxarray. Install it with pip.") from error
    try:
        return array.rio, (array.rio.y_dim, array.rio.x_dim)
    except errors.RioXarrayError as error:
        raise InputError(
            f"The array '{name}' has no dimensions x and y. Name them with "
            "array.rio.set_spatial_dims."
        ) from error


def _axis(array: Any, dimension: Hashable, name: str) -> tuple[float, float]:
    """A pixel's size and the first edge, from the coordinates.

    The transform that an array carries goes stale when it is sliced, thinned or flipped.
    """
    if dimension in array.coords and len(centres := np.asarray(array[dimension], float)) > 1:
        step = float(centres[-1] - centres[0]) / (len(centres) - 1)
        even = centres[0] + step * np.arange(len(centres))
        if np.abs(centres - even).max() < _UNEVENNESS * abs(step):
            return step, float(centres[0]) - step / 2
    raise InputError(
        f"The array '{name}' needs two or more evenly spaced coordinates along '{dimension}'. "
        "Resample it with array.rio.reproject, or give its file's path."
    )
