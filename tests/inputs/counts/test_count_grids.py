"""Every form of the same counts gives the same blocks."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geodispersion as gd
from tests.samples import NESTS, SANCTUARY, TRACTS, ArrayRaster, write_raster

GRID = np.random.default_rng(0).poisson(3, (6, 9)).astype(float)
GRID[2, 4] = GRID[0, :2] = np.nan
ROWS, COLS = np.indices(GRID.shape).reshape(2, -1)

blocks = partial(gd.nested_blocking, simulations=19)


def assert_same(found, wanted):
    for name, table in wanted.layers().items():
        pd.testing.assert_frame_equal(found.layers()[name], table)


def test_arrays_sheets_and_field_tables(tmp_path):
    wanted = blocks(GRID)
    assert wanted.table["df"].sum() == GRID.size - 3 - 1
    assert "Left out 3 cells with no count" in wanted.notes[0]
    assert_same(blocks(np.ma.masked_equal(np.nan_to_num(GRID, nan=99), 99)), wanted)
    pd.DataFrame(GRID).to_csv(tmp_path / "sheet.csv", header=False, index=False, na_rep="NA")
    assert_same(blocks(tmp_path / "sheet.csv", matrix=True), wanted)
    table = pd.DataFrame({"Row": ROWS + 1, "Column": COLS + 1, "larvae": GRID.ravel()})
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "field.csv", index=False)
    assert_same(blocks(tmp_path / "field.csv", count="larvae"), wanted)
    metres = pd.DataFrame({"y": 2.5 * ROWS, "x": 100 + 2.5 * COLS, "count": GRID.ravel()}).dropna()
    assert_same(blocks(metres, position=("y", "x")), wanted)
    with pytest.raises(gd.InputError, match="have coordinates"):
        blocks(metres)


def test_rasters_are_measured_in_metres(tmp_path):
    coded = np.nan_to_num(GRID, nan=255).astype("uint8")
    frame = (30, 0, 1e6, 0, -30, 2e5)
    in_feet = blocks(write_raster(tmp_path / "a.tif", coded, frame, "EPSG:2263", nodata=255))
    assert_same(in_feet, blocks(GRID, size=30 * 1200 / 3937))
    assert in_feet.units == "m"
    with pytest.raises(gd.InputError, match="nodata=255"):
        blocks(write_raster(tmp_path / "b.tif", coded, frame, "EPSG:2263"))


def test_pixels_in_degrees_hold_less_towards_the_pole():
    pixels = [shapely.box(10, top - 0.5, 10.5, top) for top in np.arange(62, 58, -0.5)]
    ground = np.array([Geod(ellps="WGS84").geometry_area_perimeter(box)[0] for box in pixels])
    even = np.round(np.tile(ground[:, None] / ground.mean() * 1e4, 8))
    result = blocks(ArrayRaster(even, (0.5, 0, 10, 0, -0.5, 62), "EPSG:4326"))
    assert result.cell_size == pytest.approx((27_900, 55_700), rel=0.01)
    assert (result.table["mean_square"] < 0.01 * result.table["expected"]).all()


def test_a_gap_in_a_transect_keeps_its_place(tmp_path):
    counts = [4, 0, None, 2, 9, 1, 1, 3]
    wanted = blocks(counts)
    assert wanted.table["mean_square"][0] == pytest.approx((16 + 64 + 4) / 2 / 3)
    table = pd.DataFrame({"distance": np.arange(8) * 5, "count": counts})
    assert_same(blocks(table.dropna()), wanted)
    assert_same(blocks(np.array([counts]).T, size=(7, 1)), wanted)
    assert_same(blocks(table.assign(count=["4", "0", "", "2", "9", "1", "1", "3"])), wanted)
    path = tmp_path / "transect.csv"
    path.write_text("n\n4\n0\nNA\n2\n9\n1\n1\n3\n")
    assert_same(blocks(path, count="n"), wanted)
    path.write_text("n\n4\n0\n\n2\n9\n1\n1\n3\n")
    for reading in ({"count": "n"}, {"matrix": True}):
        with pytest.raises(gd.InputError, match="Line 4 holds no counts"):
            blocks(path, **reading)
    with pytest.raises(gd.InputError, match="matrix=True"):
        blocks(path)


@pytest.mark.parametrize(
    ("places", "message"),
    [([1, 2, 2, 3], "more than once"), ([0, 2, 4, 7], "even steps"), ([1, 2, None, 4], "missing")],
)
def test_unusable_positions(places, message):
    with pytest.raises(gd.InputError, match=message):
        blocks(pd.DataFrame({"position": places, "count": [1, 2, 3, 4]}))


def test_clipped_cells_from_points_a_frame_or_a_file(tmp_path):
    design = {"size": (400, 300), "angle": 20}
    wanted = blocks(NESTS, SANCTUARY, **design)
    cells = gd.quadrat_counts(NESTS, SANCTUARY, **design)
    assert_same(blocks(cells), wanted)
    cells.attrs = {}
    cells[["count", "geometry"]][::-1].to_file(tmp_path / "cells.gpkg")
    assert_same(blocks(tmp_path / "cells.gpkg", count="count"), wanted)


@pytest.mark.parametrize("design", [{"hexagons": True}, {"merge_slivers": 0.5}])
def test_cells_that_are_no_lattice_are_refused(design):
    cells = gd.quadrat_counts(NESTS, SANCTUARY, size=400, **design)
    as_saved = cells.copy()
    as_saved.attrs = {}
    for form in (cells, as_saved, cells.drop(columns="geometry")):
        with pytest.raises(gd.InputError, match="cannot be joined in pairs"):
            blocks(form)


def test_own_polygons_need_a_grid_or_positions():
    with pytest.raises(gd.InputError, match="cannot be joined in pairs"):
        blocks(TRACTS, count="Cases")
    circles = shapely.buffer(shapely.points(500 + 25 * COLS, 25 * ROWS), 5)
    plots = gpd.GeoDataFrame({"r": ROWS, "c": COLS, "count": GRID.ravel()}, geometry=circles)
    with pytest.raises(gd.InputError, match="name the columns"):
        blocks(plots)
    assert_same(blocks(plots, position=("r", "c")), blocks(GRID))
