"""The quick readers give the careful reader's values and notes, or hand the file over to it."""

import gzip
from dataclasses import astuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.dask import plain_points, plain_table, point_chunks
from geodispersion.inputs.points.places import read_places
from geodispersion.notes import Notes, unannounced

pytest.importorskip("pyarrow")


@pytest.fixture
def is_quick(monkeypatch):
    """Checks that both readers agree on a file, and says whether the quick one kept it."""
    monkeypatch.setattr(point_chunks, "LARGE_BYTES", 0)
    monkeypatch.setattr(plain_table, "BLOCK_BYTES", 701)
    monkeypatch.setattr(plain_points, "BATCH_ROWS", 37)
    monkeypatch.setattr(point_chunks, "read_places", lambda *_: None)

    def read(reader, source, individuals):
        notes = Notes()
        with unannounced():
            try:
                return reader(source, notes, None, individuals), list(notes)
            except gd.InputError as error:
                return str(error), []

    def check(source, individuals=None):
        quick, said = read(point_chunks._with_attributes, source, individuals)
        if quick is None:
            assert not said
            return False
        careful, expected = read(read_places, source, individuals)
        assert said == expected
        if isinstance(quick, str) or isinstance(careful, str):
            assert str(quick) == str(careful)
            return True
        np.testing.assert_array_equal(quick.xy, careful.xy)
        pd.testing.assert_frame_equal(
            quick.attributes, careful.attributes, check_exact=True, check_column_type=False
        )
        assert quick.crs == careful.crs
        np.testing.assert_equal(astuple(quick.records), astuple(careful.records))
        return True

    return check


ODD_CELLS = [
    *["", " ", "NA", "na", "N/A", "nan", "NaN", "inf", "-", "?", "NULL", "1e400", "1e-400", "+5"],
    *[" 7 ", "007", "1.", ".5", "1,5", "1.5", "1,500", "1.500", "1 500", "1_000", "0x10", "1e3"],
    *["−5", "５", "5°", "9999", "TRUE", "2020-01-02", "12:30", "9007199254740993", "--5", "5e"],
    *['"', '""', '"a', 'a"', '"a"', '"5"', '"a""b"', '"a\nb"', '"a,b"', '"a;b"', "'5'", "=1+1"],
    *["Total", "MEAN:", "ſum", "summer", "Source: a", "# a", "© a", "x", "Chêne", "\u00a05"],
    *["\ufeff", "\0", "\x1a", "\r", "\t", "a，b", "ABSENT", "\u200b5", "\x0c"],
]
ODD_LINES = ["", " ", "---", "Notes: none", "{s}{s}{s}", "5", "5{s}5", "1{s}2{s}3{s}4{s}5{s}6"]
COLUMNS = {
    "species": ["ash", "oak", "Oak", ""],
    "plot": ["01", "02", "10"],
    "count": ["1", "2", "3"],
    "height": ["1{m}5", "2{m}25", "7"],
    "occurrenceStatus": ["PRESENT", "PRESENT", "ABSENT"],
    "geometry": ["a", "b"],
}


def random_table(rng, faults):
    separator = rng.choice([",", ",", ";", "\t", "|"])
    mark = "." if separator == "," else rng.choice([".", ","])
    count = int(rng.choice([3, 60, 400]))
    axes = [("x", "y"), ("lon", "lat"), ("Easting", "Northing")][rng.integers(3)]
    form = str(rng.choice(["{:.0f}", "{:.2f}", "{:.3f}", "{!r}", "{:.4e}"]))
    table = {
        name: [form.format(v).replace(".", mark) for v in rng.uniform(-80, 80, count).tolist()]
        for name in axes
    }
    quoted = '"{}"' if rng.random() < 0.3 else "{}"
    for name in rng.choice(list(COLUMNS), rng.integers(4), replace=False):
        table[name] = [quoted.format(v.format(m=mark)) for v in rng.choice(COLUMNS[name], count)]
    names = list(rng.permutation(list(table)))
    rows = [list(map(quoted.format, names)), *map(list, zip(*map(table.get, names), strict=True))]
    for _ in range(faults):
        at = rng.choice([0, 1, len(rows) - 1, *rng.integers(len(rows), size=4)])
        if (kind := rng.random()) < 0.8:
            rows[at][rng.integers(len(rows[at]))] = ODD_CELLS[rng.integers(len(ODD_CELLS))]
        else:
            line = rng.choice(ODD_LINES).format(s=separator)
            rows.insert(at + 1, [line] if kind < 0.95 else list(rows[0]))
    end = str(rng.choice(["\n", "\r\n"]))
    text = end.join(map(separator.join, rows)) + end * rng.integers(3)
    return text.encode(rng.choice(["utf-8", "utf-8-sig"])), "count" in names


@pytest.mark.parametrize(("faults", "least_kept"), [(0, 0.7), (1, 0.2), (3, 0.02)])
def test_random_tables(tmp_path, is_quick, faults, least_kept):
    kept = []
    for seed in range(200):
        data, has_counts = random_table(np.random.default_rng([faults, seed]), faults)
        path = tmp_path / f"{seed}.csv{'' if seed % 9 else '.gz'}"
        path.write_bytes(data if seed % 9 else gzip.compress(data))
        kept.append(is_quick(path, "count" if has_counts and seed % 2 else None))
    assert np.mean(kept) >= least_kept


def test_long_numbers_are_rounded_as_python_does(tmp_path):
    xy = np.random.default_rng(0).uniform(0, 1e6, (300, 2))
    lines = [f"{x!r},{y!r}" for x, y in xy.tolist()]
    (path := tmp_path / "a.csv").write_text("\n".join(["x,y", *lines]))
    np.testing.assert_array_equal(read_places(path, Notes(), None).xy, xy)


def layer(height=False):
    rng = np.random.default_rng(1)
    table = {
        "species": rng.choice(["Chêne", "ash", None], 200),
        "count": rng.integers(0, 4, 200),
        "tag": pd.array([2**53 + 1, None] * 100, dtype="Int64"),
    }
    shapes = shapely.points(rng.uniform(0, 99, (200, 2 + height)))
    return gpd.GeoDataFrame(table, geometry=shapes, crs=32632)


def saved(points, path):
    if path.suffix == ".parquet":
        points.to_parquet(path)
    else:
        points.to_file(path, **{"SPATIAL_INDEX": "NO"} if path.suffix == ".fgb" else {})
    return path


def reads_arrow(suffix):
    """Older releases of pyogrio, and fiona, give no Arrow batches. The careful reader serves."""
    pyogrio = pytest.importorskip("pyogrio")
    return suffix == "parquet" or tuple(map(int, pyogrio.__version__.split(".")[:2])) >= (0, 8)


@pytest.mark.parametrize("individuals", [None, "count"])
@pytest.mark.parametrize("height", [False, True])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb", "parquet"])
def test_layers_of_single_points(tmp_path, is_quick, suffix, height, individuals):
    points = layer(height)
    assert is_quick(saved(points, tmp_path / f"a.{suffix}"), individuals) == reads_arrow(suffix)
    points.loc[[0, 50, 199], "geometry"] = None
    kept = is_quick(saved(points, tmp_path / f"b.{suffix}"), individuals)
    assert kept == reads_arrow(suffix) or suffix == "fgb"


@pytest.mark.parametrize(
    "odd",
    ["MULTIPOINT (1 2, 3 4)", "LINESTRING (1 2, 3 4)", "POINT (inf 2)", "POINT (nan 2)"],
)
@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
def test_other_shapes_are_handed_over(tmp_path, is_quick, suffix, odd):
    points = layer()
    points.loc[150, "geometry"] = shapely.from_wkt(odd)
    assert not is_quick(saved(points, tmp_path / f"a.{suffix}"))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "parquet"])
def test_empty_points_and_no_attributes(tmp_path, is_quick, suffix):
    points = layer()[["geometry"]]
    points.loc[[3, 120], "geometry"] = shapely.Point()
    assert is_quick(saved(points, tmp_path / f"a.{suffix}")) == reads_arrow(suffix)


def test_a_distance_method_makes_no_shapes_while_reading(tmp_path, monkeypatch):
    path = saved(layer(), tmp_path / "a.parquet")
    with unannounced():
        expected = gd.nearest_neighbour_test(path, by="species", simulations=19)
        monkeypatch.setattr(point_chunks, "LARGE_BYTES", 0)
        monkeypatch.delattr(point_chunks, "read_places")
        found = gd.nearest_neighbour_test(path, by="species", simulations=19)
    assert found.to_dict() == expected.to_dict()
