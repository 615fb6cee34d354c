"""Time and memory on rasters too large to hold, each job in a process of its own.

Every raster repeats one small block, so that the answers can be worked out without reading it.
"""

import json
import sys

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource

from ..grounds import SANCTUARY, as_points, uniform
from .race import COMMAND, Load, footprint
from .rasters import clipped, counted, lobed_outline, squares

MOST_MEGABYTES = 1_000
BLOCK = 512
WEST, SOUTH = 500_000, 100_000
# Diagonal stripes, so that a window read from the wrong place gives a wrong sum.
PATTERN = (np.arange(BLOCK) - np.arange(BLOCK)[:, None]) % 64 + 18.5

WEIGHTS = """
import json, sys
import geodispersion as gd
result = gd.regression_index(sys.argv[1], {"x": sys.argv[2]}, simulations=0)
print(json.dumps(result.weights["x"].tolist()))
"""


def write(path, side, *, tiled=True):
    """Pixels of one metre."""
    layout = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK} if tiled else {}
    profile = {"height": side, "width": side, "count": 1, "dtype": "float32", "nodata": -9999}
    profile |= {"crs": SANCTUARY.crs, "transform": rasterio.Affine(1, 0, WEST, 0, -1, SOUTH + side)}
    rows = np.tile(PATTERN.astype("float32"), side // BLOCK + 1)[:, :side]
    with (
        rasterio.Env(GDAL_CACHEMAX=200_000_000),
        rasterio.open(path, "w", compress="deflate", zlevel=1, **layout, **profile) as file,
    ):
        for top in range(0, side, BLOCK):
            file.write(rows[: side - top], 1, window=((top, min(top + BLOCK, side)), (0, side)))
    return path


def inner_square(side):
    return shapely.box(WEST + 3.3, SOUTH + 4.1, WEST + side - 5.2, SOUTH + side - 2.6)


def exact_sum(polygon, side):
    """By exactextract, on a piece of the pattern."""
    west, south, east, north = np.round(polygon.bounds).astype(int) + np.array([-1, -1, 1, 1])
    rows, cols = np.arange(north, south, -1), np.arange(west, east)
    values = PATTERN[np.ix_((SOUTH + side - rows) % BLOCK, (cols - WEST) % BLOCK)]
    piece = NumPyRasterSource(values, west, south, east, north, srs_wkt=SANCTUARY.crs.to_wkt())
    cell = gpd.GeoDataFrame(geometry=[polygon], crs=SANCTUARY.crs)
    return exact_extract(piece, cell, "sum", output="pandas")["sum"][0]


def weights(work, folder, path, side, polygons, most_seconds=None):
    counted(polygons).to_file(layer := folder / "cells.gpkg")
    seconds, megabytes, printed = footprint([sys.executable, "-c", WEIGHTS, layer, path])
    expected = [exact_sum(polygon, side) for polygon in polygons[::50]]
    np.testing.assert_allclose(json.loads(printed)[::50], expected, rtol=1e-6)
    return Load(work, seconds, megabytes, most_seconds, MOST_MEGABYTES)


def command(folder, path, side):
    area = lobed_outline(inner_square(side), 2_000)
    gpd.GeoSeries([area], crs=SANCTUARY.crs).to_file(folder / "area.gpkg")
    as_points(uniform(np.random.default_rng(0), area, 5_000)).to_file(folder / "points.gpkg")
    inputs = [folder / "points.gpkg", "--area", folder / "area.gpkg", "--covariate", path]
    seconds, megabytes, _ = footprint([*COMMAND, "regress", *inputs, "--out", folder / "out"])
    with rasterio.open(folder / "out" / "intensity.tif") as file:
        total = sum(
            np.nansum(file.read(1, window=part), dtype=float) for _, part in file.block_windows(1)
        )
    np.testing.assert_allclose(total, 5_000, rtol=1e-3)
    work = "`regress --out` with its report and intensity GeoTIFF, 160M pixels"
    return Load(work, seconds, megabytes, None, MOST_MEGABYTES)


def run(folder):
    smaller = {}
    for side, pixels, vertices in ((12_650, "160M", 10_000), (40_000, "1,600M", 100_000)):
        path, box = write(folder / "tiled.tif", side), inner_square(side)
        layouts = {
            "grid cells": squares(box, 45),
            f"cells clipped to {vertices:,} vertices": clipped(
                squares(box, 54), lobed_outline(box, vertices)
            ),
        }
        for kind, (name, polygons) in enumerate(layouts.items()):
            work = f"Exact weights, {pixels} pixels in compressed tiles, {len(polygons):,} {name}"
            most = 10 * smaller[kind].seconds if kind in smaller else None
            smaller[kind] = weights(work, folder, path, side, polygons, most)
            yield smaller[kind]
        if pixels == "160M":
            striped = write(folder / "striped.tif", side, tiled=False)
            work = "Exact weights, 160M pixels in compressed strips, 2,025 grid cells"
            yield weights(work, folder, striped, side, layouts["grid cells"])
            yield command(folder, path, side)
