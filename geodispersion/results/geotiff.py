"""Any raster source as a GeoTIFF, tile by tile."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..geometry.windows import Window, tiles
from ..inputs.crs.reprojection import parse_crs
from ..inputs.rasters.source import RasterSource

_BLOCK = 256
_CACHE_BYTES = 64_000_000


@contextmanager
def _small_block_cache() -> Iterator[None]:
    """GDAL keeps the blocks of an open file, by default up to a twentieth of all memory."""
    from rasterio.env import get_gdal_config, set_gdal_config

    before = get_gdal_config("GDAL_CACHEMAX")
    set_gdal_config("GDAL_CACHEMAX", min(before, _CACHE_BYTES))
    try:
        yield
    finally:
        set_gdal_config("GDAL_CACHEMAX", before)


@_small_block_cache()
def write_geotiff(bands: Sequence[RasterSource], path: Path) -> None:
    import rasterio  # The QGIS plugin has none, and writes rasters through GDAL.

    height, width = bands[0].shape
    crs = parse_crs(bands[0].crs)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=height,
        width=width,
        count=len(bands),
        dtype="float32",
        nodata=np.nan,
        crs=None if crs is None else crs.to_wkt(),
        transform=rasterio.Affine(*bands[0].transform),
        compress="deflate",
        interleave="band",
        tiled=True,
        blockxsize=_BLOCK,
        blockysize=_BLOCK,
        bigtiff="if_safer",
    ) as file:
        for number, band in enumerate(bands, 1):
            file.set_band_description(number, band.name)
            for tile in tiles(Window(0, 0, height, width), (_BLOCK, _BLOCK)):
                values = band.read(tile.row, tile.col, tile.height, tile.width).astype("float32")
                window = ((tile.row, tile.row + tile.height), (tile.col, tile.col + tile.width))
                file.write(values, number, window=window)
    # GDAL writes the last blocks as it closes a file, and does not report failing to.
    try:
        with rasterio.open(path) as file:
            for number in file.indexes:
                for (row, col), window in file.block_windows(number):
                    file.block_size(number, row, col)  # One never written would read as nodata.
                    file.read(number, window=window)
    except (OSError, rasterio.errors.RasterioError, rasterio.errors.RasterBlockError) as error:
        raise OSError(f"{path.name} was left incomplete") from error
