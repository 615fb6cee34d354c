"""A GeoPackage that other programs have worked on gives every point, each with its own row."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.files import layers
from geodispersion.inputs.points.pattern import read_pattern

PLOT = (0, 0, 100, 100)
XY = np.random.default_rng(0).uniform(0, 100, (400, 2))
IS_WEST = XY[:, 0] < 50
WEST, EAST = int(IS_WEST.sum()), int((~IS_WEST).sum())
SIDE = np.where(IS_WEST, "west", "east")


@pytest.fixture(autouse=True)
def in_batches(monkeypatch):
    monkeypatch.setattr(layers, "BATCH_ROWS", 100)  # The last is full.


def edited(path, script, layer="trees", **columns):
    points = gpd.GeoDataFrame(columns, geometry=shapely.points(XY), crs=32632)
    points.to_file(path, layer=layer, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def in_halves(source, **options):
    return gd.quadrat_counts(source, PLOT, shape=(2, 1), crs=32632, **options)


def assert_each_on_its_side(source):
    cells = in_halves(source, by="side")
    assert cells[cells["side"] == "west"]["count"].tolist() == [WEST, 0]
    assert cells[cells["side"] == "east"]["count"].tolist() == [0, EAST]
    pattern = read_pattern(source, PLOT, 32632)
    assert len(pattern.xy) == len(XY)
    np.testing.assert_array_equal(pattern.attributes["side"] == "west", pattern.xy[:, 0] < 50)


@pytest.mark.parametrize("indexed", ["side", "geom", "side, geom"])
def test_groups_with_an_index(tmp_path, indexed):
    script = f"CREATE INDEX i ON TREES ({indexed})"
    assert_each_on_its_side(edited(tmp_path / "a.gpkg", script, side=SIDE))


def test_individuals_and_absences_with_an_index(tmp_path):
    counts = np.where(IS_WEST, 9, 1)
    path = edited(tmp_path / "a.gpkg", "CREATE INDEX i ON trees (n)", n=counts, side=SIDE)
    assert in_halves(path, individuals="n")["count"].tolist() == [9 * WEST, EAST]
    status = np.where(IS_WEST, "PRESENT", "ABSENT")
    script = "CREATE INDEX i ON trees (occurrenceStatus)"
    path = edited(tmp_path / "b.gpkg", script, occurrenceStatus=status, side=SIDE)
    with pytest.warns(gd.GeodispersionWarning, match=f"Left out {EAST} records marked ABSENT"):
        assert in_halves(path)["count"].tolist() == [WEST, 0]


@pytest.mark.parametrize("key", ["fid", "ROW_NUMBER() OVER ()"])
def test_a_view(tmp_path, key):
    script = f"""
        CREATE INDEX i ON trees (side);
        CREATE VIEW v AS SELECT {key} AS fid, geom, side FROM trees;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('v', 'features', 32632);
        INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 32632, 0, 0);
    """
    assert_each_on_its_side(f"{edited(tmp_path / 'a.gpkg', script, side=SIDE)}|layername=v")


@pytest.mark.parametrize("stored", [0, 150, 399, 401, "NULL"])
def test_a_wrong_stored_count(tmp_path, stored):
    path = tmp_path / "a.gpkg"
    gpd.GeoSeries([shapely.box(*PLOT)], crs=32632).to_file(path, layer="plot")
    edited(path, f"UPDATE gpkg_ogr_contents SET feature_count = {stored}", "it's old", side=SIDE)
    assert_each_on_its_side(path)
    assert gd.quadrat_counts(path, path, shape=(2, 1))["count"].tolist() == [WEST, EAST]


@pytest.mark.parametrize("stored", [150, 399, 401])
def test_a_dask_frame_that_went_by_a_wrong_stored_count(tmp_path, stored):
    read_file = pytest.importorskip("dask_geopandas").read_file
    script = f"UPDATE gpkg_ogr_contents SET feature_count = {stored}"
    path = edited(tmp_path / "a.gpkg", script, 'it\'s "old"', side=SIDE)
    frame = read_file(path, npartitions=3)
    for given in (frame, frame[frame["side"] == "west"].to_crs(4326).geometry):
        with pytest.raises(gd.InputError, match=f"holds 400 rows, but .* the {stored} "):
            in_halves(given)
    gpd.read_file(path, where="1 = 1").to_file(afresh := tmp_path / "b.gpkg")
    assert in_halves(read_file(afresh, npartitions=3))["count"].tolist() == [WEST, EAST]
