"""A table of values on a grid is a raster, however its rows and columns are arranged."""

import numpy as np
import pandas as pd
import pytest

import geodispersion as gd
from geodispersion.inputs.overlay.covariate_layers import is_layer
from tests.cli.running import run
from tests.samples import CASES

ROW, COL = np.indices((4, 5)).reshape(2, -1)
HEIGHTS = (300.5 + 7 * ROW + COL**2).reshape(4, 5)
GRID = pd.DataFrame({"x": 100 + 10 * COL, "y": 60 - 20 * ROW, "elev": HEIGHTS.ravel()})


def saved(table, tmp_path, name="grid.csv", **options):
    table.to_csv(tmp_path / name, index=False, **options)
    return tmp_path / name


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (GRID, {}),
        (GRID, {"header": False}),
        (GRID, {"sep": ";", "decimal": ","}),
        (GRID, {"sep": " ", "name": "grid.xyz"}),
        (GRID, {"sep": " ", "name": "grid.xyz", "header": False}),
        (GRID.set_axis(["E", "N", "h"], axis=1), {}),
        (GRID[["y", "x", "elev"]], {}),
        (GRID.reset_index()[["x", "y", "index", "elev"]], {"sep": " ", "name": "grid.xyz.gz"}),
        (GRID[["elev", "x", "y"]], {}),
        (GRID.reset_index(names="stake").assign(by="Team A"), {}),
        (GRID.sample(frac=1, random_state=0), {}),
    ],
)
def test_arrangements(tmp_path, table, options):
    path = saved(table, tmp_path, **options)
    raster = gd.Hats(path).raster
    assert raster.transform == (10, 0, 95, 0, -20, 70)
    np.testing.assert_array_equal(raster.read(0, 0, 4, 5), HEIGHTS)


def test_absent_rows_and_codes_are_nodata(tmp_path):
    raster = gd.Raster(saved(GRID.drop(7), tmp_path), nodata=300.5)
    assert np.flatnonzero(np.isnan(raster.read(0, 0, 4, 5))).tolist() == [0, 7]


def test_one_of_several_columns_must_be_named(tmp_path):
    path = saved(GRID.assign(pH=HEIGHTS.ravel() / 50), tmp_path)
    with pytest.raises(gd.InputError, match=r"holds 'elev' and 'pH'.*variable='pH'"):
        gd.Hats(path)
    np.testing.assert_allclose(gd.Raster(path, variable="pH").read(0, 0, 4, 5), HEIGHTS / 50)


def test_a_place_with_two_values_is_refused(tmp_path):
    with pytest.raises(gd.InputError, match="repeats a place"):
        gd.Hats(saved(pd.concat([GRID, GRID[:1]]), tmp_path))


def test_other_tables_stay_layers_of_points(tmp_path):
    scattered = np.random.default_rng(0).integers(0, 40, (200, 3))
    assert is_layer(saved(pd.DataFrame(scattered, columns=["x", "y", "dbh"]), tmp_path))
    assert is_layer(saved(GRID[["x", "y"]].reset_index(names="trap"), tmp_path))
    assert is_layer(saved(GRID.assign(wkt="POLYGON ((0 0, 1 0, 1 1, 0 0))"), tmp_path))


def test_heights_at_stakes_explain_the_trees():
    trees, heights = (CASES / "grid_table" / name for name in ("trees.csv", "elevation.csv"))
    flags = ("--area", "0,0,200,200", "--simulations", 99, "--verbose")
    text = " ".join(run("analyse", trees, "--covariate", heights, *flags).stdout.split())
    assert "Explained" in text
    assert "was read as a grid of 'elev'" in text
