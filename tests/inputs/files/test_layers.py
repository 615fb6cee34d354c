import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.frames.point_rows import read_points
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.notes import Notes
from tests.samples import GORILLAS, NESTS, SANCTUARY

PLOT = shapely.box(0, 0, 10, 10)
TWO = [(1, 1), (2, 3)]


def counts(points, area=SANCTUARY):
    return gd.quadrat_counts(points, area, size=1000, crs=32632)["count"].tolist()


@pytest.mark.parametrize("suffix", ["geojson", "fgb", "kml", "gpkg", "parquet"])
def test_formats(suffix, nests, sanctuary, tmp_path):
    paths = tmp_path / f"nids é.{suffix}", tmp_path / f"forêt 1.{suffix}"
    for layer, path in zip((nests, sanctuary), paths, strict=True):
        layer = layer.to_crs(4326) if suffix == "kml" else layer
        if suffix == "parquet":
            pytest.importorskip("pyarrow")
            layer.to_parquet(path)
        else:
            layer.to_file(path, layer="site", driver="KML" if suffix == "kml" else None)
    assert counts(*paths) == counts(NESTS)


def test_a_gps_file_with_waypoints_and_a_walk_round_the_boundary(nests, sanctuary, tmp_path):
    def tags(name, layer):
        places = shapely.get_coordinates(layer.to_crs(4326).geometry).tolist()
        return "".join(f'<{name} lat="{y}" lon="{x}"/>' for x, y in places)

    path = tmp_path / "walk.gpx"
    track = f"<trk><trkseg>{tags('trkpt', sanctuary)}</trkseg></trk>"
    path.write_text(f'<?xml version="1.0"?><gpx version="1.1">{tags("wpt", nests)}{track}</gpx>')
    assert counts(path, path) == counts(NESTS)


def test_points_and_boundary_in_one_kml_file(nests, sanctuary, tmp_path):
    path = tmp_path / "site.kml"
    pd.concat([nests, sanctuary])[["geometry"]].to_crs(4326).to_file(path, driver="KML")
    with pytest.warns(gd.GeodispersionWarning, match="of another kind"):
        assert counts(path, path) == counts(NESTS)


def test_shapefiles_zipped_in_a_folder(tmp_path):
    path = tmp_path / "données 1.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for part in [*GORILLAS.glob("nests.*"), *GORILLAS.glob("sanctuary.*")]:
            archive.write(part, f"site/{part.name}")
            archive.writestr(f"__MACOSX/site/._{part.name}", "x")
    assert counts(path, path) == counts(gd.DataFile(path, layer="NESTS")) == counts(NESTS)
    with pytest.raises(gd.InputError, match="no layer 'old'"):
        counts(gd.DataFile(path, layer="old"))


def test_a_layer_with_no_crs_takes_the_others(nests, tmp_path):
    nests.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    bare = nests[["geometry"]].set_crs(None, allow_override=True)
    (tmp_path / "a.geojson").write_text(bare.to_json())
    for name in ("a.shp", "a.geojson"):
        pattern = read_pattern(tmp_path / name, SANCTUARY)
        assert (len(pattern.xy), pattern.plane.label) == (647, "EPSG:32632")
        assert "No CRS came with the points" in pattern.notes[0]
    (tmp_path / "a.shx").unlink()
    with pytest.raises(gd.InputError, match=r"needs its \.shx"):
        read_pattern(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("name", "encoding", "given"),
    [("Cœur é", "cp1252", None), ("Cœur é", "utf-8", None), ("сосна", "cp1251", "cp1251")],
)
def test_shapefiles_that_declare_no_code_page(name, encoding, given, tmp_path):
    layer = gpd.GeoDataFrame({name: [name, None]}, geometry=shapely.points(TWO), crs=32632)
    layer.to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    found = read_points(gd.DataFile(tmp_path / "a.shp", encoding=given), Notes())
    assert found[name].dropna().tolist() == [name]


def test_a_shapefile_that_declares_the_wrong_code_page(tmp_path):
    layer = gpd.GeoDataFrame({"a": ["Chêne", "Pin"]}, geometry=shapely.points(TWO), crs=32632)
    layer.to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").write_text("UTF-8")
    with pytest.raises(gd.InputError, match="encoding="):
        read_points(tmp_path / "a.shp", Notes())
    found = read_points(gd.DataFile(tmp_path / "a.shp", encoding="cp1252"), Notes())
    assert found["a"].tolist() == ["Chêne", "Pin"]


@pytest.mark.parametrize(
    ("lines", "size"),
    [
        ([PLOT.exterior.coords], 100),
        ([[(0, 0), (10, 0), (10, 10)], [(0, 0), (0, 10), (10, 10)]], 100),
        ([[(0, 0), (10, 0), (10, 10), (0, 10), (0, 0.1)]], 100),
        ([PLOT.exterior.coords, shapely.box(5, 5, 7, 7).exterior.coords], 96),
        ([PLOT.exterior.coords, shapely.box(10, 0, 12, 10).exterior.coords], 120),
    ],
)
def test_a_boundary_drawn_as_lines(lines, size):
    assert read_pattern(TWO, [shapely.LineString(line) for line in lines]).area.size == size


def test_an_open_line_is_no_boundary():
    with pytest.raises(gd.InputError, match="does not end where it starts"):
        read_pattern(TWO, shapely.LineString([(0, 0), (10, 0), (10, 10), (0, 10)]))


def test_cells_drawn_as_lines_keep_their_rows():
    rings = shapely.boundary(shapely.box([0, 1.5], 0, [1.5, 10], 10))
    cells = gd.quadrat_counts(TWO, PLOT, cells=gpd.GeoDataFrame({"a": ["w", "e"]}, geometry=rings))
    assert cells[["a", "area", "count"]].to_numpy().tolist() == [["w", 15, 1], ["e", 85, 1]]


def test_districts_as_well_known_text_and_their_overlaps(tmp_path):
    def districts(second_starts):
        shapes = shapely.box(np.array([0, second_starts, 30]), 0, [10, 30, 60], 10)
        pd.DataFrame({"WKT": shapes, "count": [10, 20, 30]}).to_csv(tmp_path / "a.csv")
        return gd.dispersion_test(tmp_path / "a.csv")

    assert districts(10).statistic == pytest.approx(0)
    assert districts(5).pattern == "undecided"
    assert "lines 2 and 3 overlap, by up to 50%" in districts(5).verdict
