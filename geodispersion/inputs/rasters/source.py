"""The protocol through which rasters are read, and its implementation for files."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ... import options
from ...arrays import Floats
from ...errors import InputError
from ..paths import PathLike, existing, remember_input
from .category_names import category_names

Reader = Callable[[int, int, int, int], Floats]

# GDAL keeps what it has read until the file is closed, by default up to a twentieth of all memory.
_PIXELS_PER_OPENING = 4_000_000


@runtime_checkable
class RasterSource(Protocol):
    """One band of a raster. Implement this to supply rasters without rasterio.

    It is read only from the thread that called the analysis. An optional ``block_shape`` gives
    the rows and columns of the blocks in which it is stored, which windows then follow.
    """

    @property
    def name(self) -> str: ...

    @property
    def crs(self) -> Any:
        """Anything that pyproj accepts, or ``None``."""

    @property
    def transform(self) -> tuple[float, ...]:
        """(a, b, c, d, e, f), with x = a·col + b·row + c and y = d·col + e·row + f."""

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        """A window of values, with scale and offset applied and NaN for nodata.

        Later calls must leave it as it is, since it may still be in use.
        """


class Raster:
    """One band of a raster file. Wherever a raster is wanted, a bare path does as well.

    Parameters
    ----------
    path
        Any raster that GDAL reads.
    band
        Counted from 1. It must be given for a file with several bands.
    nodata
        A stored value to treat as missing, besides any that the file declares.
    """

    def __init__(
        self, path: PathLike, band: int | None = None, *, nodata: float | None = None
    ) -> None:
        self._path = existing(path, "the raster")
        self._nodata = None if nodata is None else options.finite(nodata, "nodata")
        self.name = self._path.stem
        with self._open() as file:
            if not file.count or file.transform.is_identity:
                raise InputError(
                    f"'{self._path.name}' has no band with a place on the map. Georeference it, "
                    "or export the band you need as a GeoTIFF."
                )
            bands = sum(kind.name != "alpha" for kind in file.colorinterp)
            if band is None and bands > 1:
                raise InputError(
                    f"'{self._path.name}' has {bands} bands. Say which to use: Raster(path, "
                    "band=2) in Python, or PATH,band=2 on the command line."
                )
            label = f"The band of '{self._path.name}'"
            self._band = options.whole(1 if band is None else band, label, 1, file.count)
            if bands > 1:
                self.name += f" band {self._band}"
            self.crs = file.crs.to_wkt() if file.crs else None
            self.transform = tuple(float(term) for term in tuple(file.transform)[:6])
            self.shape = (int(file.height), int(file.width))
            self.block_shape = tuple(file.block_shapes[self._band - 1])
            for part in file.files:
                remember_input(part)
        self.category_names = category_names(self._path, self._band)

    def __repr__(self) -> str:
        return f"Raster({os.fspath(self._path)!r}, band={self._band})"

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        with self._reading() as read:
            return read(row, col, height, width)

    @contextmanager
    def _reading(self) -> Iterator[Reader]:
        file, pixels = None, 0

        def read(row: int, col: int, height: int, width: int) -> Floats:
            nonlocal file, pixels
            if file is not None and pixels > _PIXELS_PER_OPENING:
                file.close()
                file, pixels = None, 0
            file = self._open() if file is None else file
            pixels += height * width * file.count
            return self._values(file, ((row, row + height), (col, col + width)))

        try:
            yield read
        finally:
            if file is not None:
                file.close()

    def _values(self, file: Any, window: Any) -> Floats:
        try:
            stored = file.read(self._band, window=window)
            masked = self._mask_matters(file, stored)
            gaps = [file.read_masks(self._band, window=window) == 0] if masked else []
        except OSError as error:
            raise InputError(
                f"'{self._path.name}' is damaged, or a file that it refers to is missing. "
                "Copy or export it again."
            ) from error
        # GDAL's mask leaves out the nodata value when the file has a mask of its own.
        codes = (file.nodatavals[self._band - 1], self._nodata)
        gaps += [is_code(stored, code) for code in codes if code is not None]
        scale, offset = file.scales[self._band - 1], file.offsets[self._band - 1]
        values = stored.astype(float, copy=False)
        if (scale, offset) != (1, 0):
            values = values * scale + offset
        for missing in gaps:
            if missing.any():
                values[missing] = np.nan
        return np.asarray(values)

    def _mask_matters(self, file: Any, stored: Any) -> bool:
        """Whether GDAL's mask, which takes a second reading, may hide more than the code does."""
        flags = [flag.name for flag in file.mask_flag_enums[self._band - 1]]
        code = file.nodatavals[self._band - 1]
        if flags != ["nodata"] or code is None:
            return flags != ["all_valid"]
        if stored.dtype.kind != "f":
            return not (float(code).is_integer() and abs(code) < 2**53)
        if not abs(code) <= 1e30:
            return False
        # GDAL also masks values within a few rounding errors of the code.
        near = stored[(stored >= code - 1e-5 * abs(code)) & (stored <= code + 1e-5 * abs(code))]
        return not is_code(near, code).all()

    def _open(self) -> Any:
        try:
            import rasterio
        except ImportError as error:
            raise InputError("Reading raster files needs rasterio. Install it with pip.") from error
        try:
            return rasterio.open(self._path)
        except OSError as error:
            raise InputError(
                f"'{self._path}' cannot be read as a raster. Save it as a GeoTIFF."
            ) from error


class HeldRaster:
    """A small raster that is read whole, once."""

    def __init__(self, source: RasterSource) -> None:
        self.name, self.crs = source.name, source.crs
        self.transform, self.shape = source.transform, source.shape
        self._values = np.asarray(source.read(0, 0, *source.shape), float)

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        return self._values[row : row + height, col : col + width]


def is_code(stored: Any, code: float) -> Any:
    """Where stored values equal a nodata code, to the precision in which they are stored."""
    if stored.dtype.kind == "f" and 1e30 < abs(code) < np.inf:
        # Written as -3.4e38 and the like. Only the huge values are worth dividing.
        found = stored < -1e29 if code < 0 else stored > 1e29
        found[found] = np.abs(stored[found].astype(float) / code - 1) < 1e-2
        return found
    return stored == (stored.dtype.type(code) if stored.dtype.kind == "f" else code)


def reading(raster: RasterSource) -> AbstractContextManager[Reader]:
    """The raster's ``read``, for many windows on one thread. A file stays open between them."""
    # A subclass may have a ``read`` of its own.
    return raster._reading() if type(raster) is Raster else nullcontext(raster.read)


def block_shape(raster: RasterSource) -> tuple[int, int]:
    rows, cols = getattr(raster, "block_shape", (1, 1))
    return rows, cols


def as_raster(source: PathLike | RasterSource) -> RasterSource:
    if isinstance(source, str | os.PathLike):
        return Raster(source)
    if not isinstance(source, RasterSource):
        raise InputError(
            f"This {type(source).__name__} cannot be used as a raster. Give a path or a Raster."
        )
    return source
