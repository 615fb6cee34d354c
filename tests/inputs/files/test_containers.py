"""Files as they come from data portals, GPS devices and other GIS programs."""

import gzip
import math
import shutil
import tracemalloc
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.files import containers, tables
from geodispersion.inputs.frames.read import read_file, read_polygons
from geodispersion.notes import Notes
from tests.cli.running import refusal, run_json
from tests.counting import outcome
from tests.samples import CASES

CONTAINERS, LAYERS = CASES / "containers", CASES / "layers_and_rasters"
TABLE = "x,y\n1,1\n9,1\n9,9\n1,9\n4,5\n6,3\n"


def zipped(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize(
    "name",
    [
        "mapinfo.tab",
        "export.csv.zip",
        "export.csv.gz",
        "two_folders.kmz|layername=all",
        "tracking.csv",
    ],
)
def test_forty_points(name):
    cells = outcome(f"{CONTAINERS}/{name}")
    assert (cells["count"].sum(), cells.crs is None) == (40, False)


def test_folders_are_chosen_or_joined():
    assert "|layername=all" in refusal("quadrats", CONTAINERS / "two_folders.kmz")
    cells = outcome(gd.DataFile(CONTAINERS / "two_folders.kmz", layer="all"), by="layer")
    assert cells.groupby("layer")["count"].sum().tolist() == [25, 15]


def test_the_table_in_an_archive_is_found_or_asked_for(tmp_path):
    longer = TABLE + "5,5\n"
    path = zipped(tmp_path / "a.zip", **{"d/2019.csv": TABLE, "d/2020.csv": longer})
    assert "'d/2019.csv' and 'd/2020.csv'" in outcome(path)
    assert outcome(gd.DataFile(path, layer="2020"))["count"].sum() == 7
    files = {"meta.xml": "", "verbatim.txt": TABLE, "occurrence.txt": longer, "rights.txt": "x"}
    assert outcome(zipped(path, **files))["count"].sum() == 7
    files = {each.name: each.read_bytes() for each in CONTAINERS.glob("mapinfo.*")}
    assert outcome(zipped(path, **files, **{"counts.csv": TABLE}))["count"].sum() == 40
    assert outcome(gd.DataFile(path, layer="counts"))["count"].sum() == 6


def test_packed_files_that_are_cut_short_or_too_large(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(TABLE.encode())[:-12])
    assert "cut short" in outcome(path)
    path.write_bytes(gzip.compress(TABLE.encode() * 200_000))
    monkeypatch.setattr(containers, "MAX_TABLE_BYTES", 5_000_000)
    tracemalloc.start()
    try:
        assert "holds more than 5 MB" in outcome(path)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_excels_old_format():
    pytest.importorskip("xlrd")
    assert tables.read_table(CONTAINERS / "traps.xls", Notes()).to_dict("list") == {
        "code": ["1001", "7", "35"],
        "day": ["2020-05-01", "2020-05-02", "2020-05-03"],
        "n": ["3", "0", "12"],
        "mass": ["1.234", "2.5", "#ERROR"],
    }


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "kml", "zip"])
@pytest.mark.parametrize("name", ["new!nests", "a!b;c/nests", "nests;1"])
def test_signs_in_a_path_lead_to_no_other_file(tmp_path, monkeypatch, name, suffix):
    monkeypatch.chdir(tmp_path)
    layer = gpd.read_file(LAYERS / "pts.gpkg")[["geometry"]]
    for stem, rows in (("nests", 50), ("plain", 200)):
        layer[:rows].to_file(
            f"{stem}.{suffix.replace('zip', 'gpkg')}", driver={"kml": "KML"}.get(suffix)
        )
    if suffix == "zip":
        zipped("plain.zip", **{"a.gpkg": (tmp_path / "plain.gpkg").read_bytes()})
    (tmp_path / name).parent.mkdir(exist_ok=True)
    for each in tmp_path.glob("plain.*"):
        shutil.move(each, f"{name}{each.suffix}")
    assert outcome(f"{name}.{suffix}")["count"].sum() == 200


def test_a_named_primary_key_is_a_column():
    table = read_file(LAYERS / "fidkey.gpkg", "it", "Polygon", Notes())
    ids = gpd.read_file(LAYERS / "fidkey.gpkg", fid_as_index=True).index
    assert table["district_id"].tolist() == ids.tolist()
    options = ("--count", "cases", "--population", "pop", "--key", "district_id")
    assert run_json("analyse", LAYERS / "fidkey.gpkg", *options, "--simulations", 19)["verdict"]


def test_groups_may_be_named_like_a_column_of_the_counts():
    path = LAYERS / "by_area.gpkg"
    found = run_json("analyse", path, "--by", "area", "--simulations", 19)
    sizes = gpd.read_file(path)["area"].value_counts().to_dict()
    assert {name: each["points"] for name, each in found["results"].items()} == sizes
    found = run_json("quadrats", path, "--by", "area", "--simulations", 19)
    assert found["results"].keys() == sizes.keys()


def test_whole_numbers_stay_whole_beside_blanks():
    found = run_json("quadrats", LAYERS / "yr.geojson", "--by", "year", "--simulations", 19)
    assert "year = 2019. " in found["verdict"]
    assert "2019.0" not in str(found)
    tags = outcome(LAYERS / "intnull.geojson", by="tag")["tag"]
    assert sorted(set(tags)) == [2**53, 2**53 + 1]


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "shp", "parquet"])
def test_long_codes_stay_apart_in_every_format(tmp_path, suffix):
    layer, path = gpd.read_file(LAYERS / "pts.gpkg")[["geometry"]], tmp_path / f"a.{suffix}"
    layer["tag"] = pd.array([2**53, 2**53 + 1] * 70 + [None] * 60, "Int64")
    if suffix == "parquet":  # As other programs write it, with nothing for pandas.
        parquet = pytest.importorskip("pyarrow.parquet")
        layer.to_parquet(path)
        table = parquet.read_table(path)
        parquet.write_table(
            table.replace_schema_metadata({"geo": table.schema.metadata[b"geo"]}), path
        )
    else:
        layer.to_file(path)
    expected = outcome(path, by="tag")
    assert expected.groupby("tag")["count"].sum().to_dict() == {2**53: 70, 2**53 + 1: 70}


def test_curves_become_segments(tmp_path):
    notes = Notes()
    area = read_polygons(LAYERS / "curve.csv", notes, "the area").area.sum()
    assert area == pytest.approx(math.pi * 1500**2, rel=1e-3)
    assert "short straight segments" in " ".join(notes)
    assert (
        run_json("quadrats", LAYERS / "pts.gpkg", "--area", LAYERS / "curve.csv")["points"] == 200
    )
    (tmp_path / "a.csv").write_text('wkt\n"CURVEPOLYGON(CIRCULARSTRING(0 0,1"\n')
    assert "not well-known text in line 2" in outcome(LAYERS / "pts.gpkg", area=tmp_path / "a.csv")


@pytest.mark.parametrize(
    "area",
    [CASES / "plot_bounds/corners.csv", "0,0,100,50", "POLYGON ((0 0, 100 0, 100 50, 0 50, 0 0))"],
)
def test_a_plot_given_by_its_corners(area):
    for names in ((), ("--x", "gx", "--y", "gy")):
        found = run_json("quadrats", CASES / "plot_bounds/stems.csv", *names, "--area", area)
        assert (found["points"], found["area"]) == (100, pytest.approx(5000))


@pytest.mark.parametrize(
    ("corners", "size"),
    [
        ([(0, 0), (4, 2)], 8),
        ([(0, 0), (4, 2), (4, 0), (0, 2)], 8),
        ([(0, 0), (4, 0), (4, 1), (1, 1), (1, 2), (0, 2), (0, 0)], 5),
    ],
)
def test_corners_in_any_order_that_is_plain(corners, size):
    for source in (corners, gpd.GeoSeries(shapely.points(corners))):
        assert read_polygons(source, Notes(), "the area", whole=True).area.sum() == size


def test_points_that_are_no_corners_are_refused():
    xy = np.random.default_rng(0).random((20, 2))
    for corners in (xy, xy[:1], [(0, 0), (1, 0)], [(0, 0), (1, 1), (2, 2)]):
        assert "do not go round one" in outcome(xy, area=corners)
    assert "no coordinates (row 1)" in outcome(xy, area=[(0, 0), (np.nan, 1), (1, 1), (1, 0)])
