"""A folder of GeoParquet files is read as all of its files, and not as copies of the first."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd

pytest.importorskip("pyarrow")

PLOT = (0, 0, 100, 100)
SHAPES = shapely.points(np.random.default_rng(0).uniform(0, 100, (50, 2)))
FIRST = gpd.GeoDataFrame(geometry=SHAPES[:20], crs=32632)
SECOND = gpd.GeoDataFrame(geometry=SHAPES[20:], crs=32632)


def folder_of(folder, *layers):
    folder.mkdir(parents=True)
    for number, layer in enumerate(layers):
        layer.to_parquet(folder / f"{number}.parquet")
    return folder


def totals(source, by):
    return gd.quadrat_counts(source, PLOT, shape=(2, 1), by=by).groupby(by)["count"].sum().to_dict()


@pytest.mark.parametrize("name", ["trees.parquet", "trees"])
def test_a_folder_of_any_name_with_a_column_in_its_own_folders(tmp_path, name):
    folder_of(tmp_path / name / "kind=oak", FIRST)
    folder_of(tmp_path / name / "kind=ash", SECOND)
    (tmp_path / name / "_SUCCESS").touch()
    assert totals(tmp_path / name, "kind") == {"oak": 20, "ash": 30}


@pytest.mark.parametrize(
    ("second", "named"),
    [
        (SECOND.to_crs(32631), "WGS 84 / UTM zone 31N"),
        (SECOND.to_crs(4326), "WGS 84"),
    ],
)
def test_files_in_different_systems_are_refused(tmp_path, second, named):
    message = f"'0.parquet' is in WGS 84 / UTM zone 32N but '2.parquet' is in {named}. Save"
    with pytest.raises(gd.InputError, match=message):
        gd.quadrat_counts(folder_of(tmp_path / "a.parquet", FIRST, FIRST, second))


@pytest.mark.parametrize("form", [SECOND.crs.to_wkt("WKT1_ESRI"), "EPSG:32632+5773"])
def test_one_system_in_two_forms_and_an_empty_file_are_accepted(tmp_path, form):
    layers = gpd.GeoDataFrame(geometry=[]), FIRST, SECOND.set_crs(form, allow_override=True)
    cells = gd.quadrat_counts(folder_of(tmp_path / "a", *layers), PLOT, shape=(2, 1))
    assert (cells["count"].sum(), cells.crs) == (50, FIRST.crs)


def test_a_file_with_no_crs_takes_that_of_the_rest(tmp_path):
    folder = folder_of(tmp_path / "a", FIRST.set_crs(None, allow_override=True), SECOND)
    with pytest.warns(gd.GeodispersionWarning, match=r"no CRS \('0.parquet'\), and were taken"):
        cells = gd.quadrat_counts(folder, PLOT, shape=(2, 1))
    assert (cells["count"].sum(), cells.crs) == (50, FIRST.crs)


def test_absences_marked_only_in_a_later_file_are_left_out(tmp_path):
    folder = folder_of(tmp_path / "a.parquet", FIRST, SECOND.assign(occurrenceStatus="ABSENT"))
    with pytest.warns(gd.GeodispersionWarning, match="Left out 30 records marked ABSENT"):
        assert gd.quadrat_counts(folder, PLOT, shape=(2, 1))["count"].sum() == 20


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (1, 1.5, {1.0: 20, 1.5: 30}),
        (np.int8(1), 2020, {1: 20, 2020: 30}),
    ],
)
def test_a_column_whose_type_differs_between_files(tmp_path, first, second, expected):
    folder = folder_of(tmp_path / "a.parquet", FIRST.assign(g=first), SECOND.assign(g=second))
    assert totals(folder, "g") == expected


@pytest.mark.parametrize(
    ("first", "second"), [(2020, "2020"), (np.float32(2**24), 2.0**24 + 1), (2**60 + 1, 2.0)]
)
def test_types_that_could_merge_or_split_groups_are_refused_if_used(tmp_path, first, second):
    folder = folder_of(tmp_path / "a.parquet", FIRST.assign(g=first), SECOND.assign(g=second))
    with pytest.raises(gd.InputError, match=r"different types|not in range"):
        totals(folder, "g")
    assert gd.quadrat_counts(folder, PLOT, shape=(2, 1))["count"].sum() == 50


@pytest.mark.parametrize("form", ["native", "plain columns", "short suffix"])
def test_other_forms_of_parquet(tmp_path, form):
    path = tmp_path / ("a.pq" if form == "short suffix" else "a.parquet")
    if form == "plain columns":
        FIRST.get_coordinates().to_parquet(path)
    else:
        encoding = "geoarrow" if form == "native" else "WKB"
        FIRST.to_parquet(path, geometry_encoding=encoding, write_covering_bbox=True)
    west = int((FIRST.geometry.x < 50).sum())
    assert gd.quadrat_counts(path, PLOT, shape=(2, 1))["count"].tolist() == [west, 20 - west]


def test_reading_leaves_arrow_as_it_was(tmp_path):
    FIRST.to_parquet(path := tmp_path / "a.parquet")
    gd.quadrat_counts(path, PLOT, shape=(2, 1))
    kind = pytest.importorskip("pyarrow.parquet").read_schema(path).field("geometry").type
    assert str(kind) == "binary"


def test_long_codes_in_a_later_file_keep_their_digits(tmp_path):
    codes = pd.array([2**53, 2**53 + 1] * 15, dtype="Int64")
    folder = folder_of(tmp_path / "a.parquet", FIRST, SECOND.assign(g=codes))
    with pytest.warns(gd.GeodispersionWarning, match="Left out 20 rows with no value"):
        assert totals(folder, "g") == {2**53: 15, 2**53 + 1: 15}
