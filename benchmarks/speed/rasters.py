"""Exact weights of 36 million pixels, beside exactextract on the same file and polygons.

Ours is the step of ``regression_index`` that checks the cells and weighs them. One row times the
whole, whose fit and tests the peer lacks. exactextract is timed with the faster of its strategies.
"""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from exactextract import exact_extract

import geodispersion as gd
from geodispersion.analyses.habitat.weights import ModelBuilder
from geodispersion.inputs.counts.read import read_cells

from ..grounds import GORILLAS, SANCTUARY
from .race import Race, timed

SIDE = 6_000
TRACTS = GORILLAS.parent / "ny_leukaemia" / "tracts.shp"


def square_around(layer, side):
    """The transform of a square raster that is a little larger than a layer."""
    west, south, east, north = layer.total_bounds
    extent = max(east - west, north - south)
    pixel = 1.013 * extent / side
    return rasterio.Affine(pixel, 0, west - 0.006 * extent, 0, -pixel, north + 0.006 * extent)


def write(path, values, layer, **options):
    profile = {"height": SIDE, "width": SIDE, "count": 1, "dtype": values.dtype, "tiled": True}
    profile |= {"crs": layer.crs, "transform": square_around(layer, SIDE)}
    with rasterio.open(path, "w", driver="GTiff", **profile, **options) as file:
        file.write(values, 1)
    return path


def counted(polygons, crs=SANCTUARY.crs):
    counts = np.random.default_rng(0).poisson(
        1e6 * shapely.area(polygons) / max(shapely.area(polygons))
    )
    return gpd.GeoDataFrame({"count": counts}, geometry=polygons, crs=crs)


def squares(box, across):
    west, south, east, north = box.bounds
    x, y = np.meshgrid(np.linspace(west, east, across + 1), np.linspace(south, north, across + 1))
    return shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()


def clipped(polygons, outline):
    shapely.prepare(outline)
    polygons = polygons[shapely.intersects(outline, polygons)]
    cut = ~shapely.contains(outline, polygons)
    polygons[cut] = shapely.intersection(polygons[cut], outline)
    return polygons[shapely.area(polygons) > 0.01 * shapely.area(polygons).max()]


def lobed_outline(box, vertices):
    """An outline that fills about two thirds of a square, rough at every scale."""
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    waves = [(5, 0.05), (23, 0.02), (211, 0.005), (4_999, 0.0005)]
    radii = 0.92 + sum(height * np.sin(count * angles) for count, height in waves)
    offsets = np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None]
    return shapely.Polygon(offsets * np.sqrt(box.area) / 2 + box.centroid.coords[0])


def wiggly_districts(box, count):
    """Voronoi cells bent by one smooth warp, so that neighbours still share their borders."""
    low, high = np.reshape(box.bounds, (2, 2))
    seeds = shapely.multipoints(np.random.default_rng(1).uniform(low, high, (count, 2)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), box)
    step = np.sqrt(box.area / count) / 25
    borders = shapely.segmentize(shapely.union_all(shapely.boundary(cells)), step)
    bent = shapely.transform(borders, lambda xy: xy + 0.5 * step * np.sin(xy[:, ::-1] / step))
    return shapely.get_parts(shapely.polygonize(shapely.get_parts(bent)))


def peer(path, cells, operations):
    runs = [
        timed(
            partial(exact_extract, str(path), cells, operations, strategy=way, output="pandas"), 2
        )
        for way in ("feature-sequential", "raster-sequential")
    ]
    return min(runs, key=lambda run: run[0])


def pixel_area(path):
    with rasterio.open(path) as file:
        return file.res[0] * file.res[1]


def weighed(cells, functions):
    model = ModelBuilder(functions, None).build(read_cells(cells))
    return pd.DataFrame(model.weights, columns=model.functions)


def regressed(cells, functions):
    return gd.regression_index(cells, functions).weights


def sums(work, path, cells, target, weigh=weighed):
    ours, weights = timed(lambda: weigh(cells, {"x": path}))
    theirs, table = peer(path, cells, "sum")
    np.testing.assert_allclose(weights["x"], table["sum"] * pixel_area(path), rtol=1e-6)
    return Race(work.format(len(cells)), ours, {"exactextract": theirs}, target)


def shares(work, path, cells):
    ours, weights = timed(lambda: weighed(cells, {"x": gd.Categories(path)}))
    theirs, table = peer(path, cells, ["unique", "frac"])
    expected = np.zeros(weights.shape)
    for row, codes, parts in zip(expected, table["unique"], table["frac"], strict=True):
        row[codes] = parts
    np.testing.assert_allclose(weights.div(cells.area, axis=0), expected, atol=1e-6)
    return Race(work.format(len(cells)), ours, {"exactextract": theirs}, None)


def run(folder):
    rng = np.random.default_rng(0)
    west, south, *_ = SANCTUARY.total_bounds
    box = shapely.box(west, south, west + 60_000, south + 60_000)
    grid = counted(squares(box, 45))
    cut = counted(clipped(squares(box, 54), lobed_outline(box, 2_000)))
    districts = counted(wiggly_districts(box, 2_000))
    tracts = gpd.read_file(TRACTS)
    tracts = counted(tracts.make_valid().buffer(0).to_numpy(), tracts.crs)

    values = 100 * rng.random((SIDE, SIDE), dtype="float32")
    path = write(folder / "values.tif", values, grid, nodata=-9999)
    yield sums("Exact weights, 36M pixels, {:,} grid cells", path, grid, 2)
    yield sums("The same, {:,} grid cells clipped to an outline", path, cut, 2)
    yield sums("The same, {:,} wiggly districts", path, districts, 1)
    over_tracts = write(folder / "tracts.tif", values, tracts, nodata=-9999)
    yield sums("The same, {:,} New York tracts", over_tracts, tracts, 1)
    yield sums("The whole regression, 36M pixels, {:,} grid cells", path, grid, None, regressed)

    codes = rng.integers(0, 8, (SIDE // 20, SIDE // 20), dtype="uint8").repeat(20, 0).repeat(20, 1)
    path = write(folder / "codes.tif", codes, grid)
    yield shares("Areas of 8 categories, 36M pixels, {:,} grid cells", path, grid)
