"""A smooth map as a raster, and the pixels on which it is made."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.smoothing import SmoothingGrid, grid_shape
from ...inputs.crs.plane import Plane
from ...inputs.paths import PathLike
from ...inputs.points.pattern import Pattern
from ...spelling import option

MOST_PIXELS = 9_000_000
PIXELS_PER_BANDWIDTH = 4

_PIXELS_ACROSS, _PIXELS_FOR_STRIPS = 500, 2_000_000


class Surface:
    """A smooth map, with NaN outside the study area. It goes wherever a raster does.

    Attributes
    ----------
    name, crs, transform, shape
        As in ``RasterSource``.
    values
        The pixels, in rows from the north.
    """

    def __init__(self, name: str, values: Floats, grid: SmoothingGrid, plane: Plane) -> None:
        self.name, self.crs, self.shape = name, plane.crs, grid.shape
        self.values = np.where(grid.cover >= 0.5 - 1e-9, values, np.nan)
        frame = (grid.side, 0.0, grid.corner[0], 0.0, -grid.side, grid.corner[1])
        self.transform = tuple(float(term) / plane.metres_per_unit for term in frame)

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        return self.values[row : row + height, col : col + width].copy()

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a GeoTIFF."""
        from ...results.files import save_raster

        return save_raster(self, Path(path), overwrite=overwrite)


class _Band:
    """One group's map on the pixels of another, which are no larger."""

    def __init__(self, name: str, own: Surface, like: Surface) -> None:
        self.name, self.crs, self.transform, self.shape = name, like.crs, like.transform, like.shape
        self._own = own

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        # Both grids have a rim of one pixel about the same corner.
        ratio = self.transform[0] / self._own.transform[0]
        rows, cols = (
            np.minimum((np.arange(first, first + count) - 0.5) * ratio + 1, size - 1).astype(int)
            for first, count, size in zip((row, col), (height, width), self._own.shape, strict=True)
        )
        return np.asarray(self._own.values[np.ix_(rows, cols)])


def save_bands(surfaces: Mapping[Any, Surface], path: Path) -> None:
    """One GeoTIFF with a band for each group, on the finest pixels that any has."""
    from ...results.files import save_raster

    finest = min(surfaces.values(), key=lambda surface: surface.transform[0])
    bands = [_Band(f"{group}: {own.name}", own, finest) for group, own in surfaces.items()]
    save_raster(bands, path, overwrite=False)


def least_bandwidth(polygon: Any, pixels: int = MOST_PIXELS) -> float:
    """The narrowest kernel whose map fits in so many pixels."""
    west, south, east, north = polygon.bounds
    width, height = east - west, north - south
    side = max(math.sqrt(width * height / pixels), 8 * max(width, height) / pixels)
    while math.prod(grid_shape(polygon, side)) > pixels:
        side *= 1.02
    return PIXELS_PER_BANDWIDTH * side


def map_grid(pattern: Pattern, bandwidth: float, pixel_size: float | None) -> SmoothingGrid:
    """Refuses a raster that is too large before any memory is spent on it."""
    polygon, units = pattern.area.polygon, pattern.plane.units
    west, south, east, north = polygon.bounds
    extent, asked = max(east - west, north - south), phrases.length(bandwidth, units)
    if bandwidth > 10 * extent:
        raise InputError(
            f"A bandwidth of {asked} is far wider than the study area, which is "
            f"{phrases.length(extent, units)} across. With a CRS, lengths are in metres."
        )
    if pixel_size is None:
        # A thin strip needs several pixels across it.
        thin = least_bandwidth(polygon, _PIXELS_FOR_STRIPS) / PIXELS_PER_BANDWIDTH
        usual = min(extent / _PIXELS_ACROSS, max(polygon.area / polygon.length / 3, thin))
        side = min(bandwidth / PIXELS_PER_BANDWIDTH, usual)
    elif (side := pixel_size) > min(bandwidth / 2, extent / 4):
        most = phrases.length(min(bandwidth / 2, extent / 4), units)
        raise InputError(
            f"Pixels of {phrases.length(side, units)} are too coarse for this area and a bandwidth "
            f"of {asked}. Make {option('pixel_size')} {most} or less."
        )
    if extent / side > MOST_PIXELS or math.prod(grid_shape(polygon, side)) > MOST_PIXELS:
        least = 1.01 * least_bandwidth(polygon)
        name, value = "bandwidth", least
        if pixel_size is not None:
            name, value = "pixel_size", least / PIXELS_PER_BANDWIDTH
        raise InputError(
            f"Pixels of {phrases.length(side, units)} would make a raster of more than "
            f"{MOST_PIXELS:,} pixels. Make {option(name)} at least {phrases.length(value, units)}, "
            "or map a smaller area. With a CRS, lengths are in metres."
        )
    grid = SmoothingGrid(polygon, side)
    if not (grid.cover >= 0.5).any():
        raise InputError(
            f"The study area is too thin or scattered for pixels of {phrases.length(side, units)}. "
            f"Map its parts one by one, or give a smaller {option('pixel_size')}."
        )
    return grid
