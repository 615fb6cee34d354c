"""Blanks that mean zero, and codes that mean 'missing'."""

from contextlib import nullcontext

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.counts.read import read_cells
from geodispersion.inputs.declared import declared_on
from geodispersion.inputs.doubts.missing_codes import CodeSurvey
from geodispersion.inputs.files.matrices import read_matrix
from geodispersion.notes import Notes, unannounced
from tests.cli.running import refusal, run_json
from tests.counting import outcome
from tests.samples import CASES

BLANKS = CASES / "implied_zeros/wide_blanks.csv"


@pytest.fixture
def file(tmp_path):
    def write(text, **options):
        (tmp_path / "a.csv").write_text(text)
        return gd.DataFile(tmp_path / "a.csv", **options)

    return write


def counts(source):
    with unannounced():
        cells = read_cells(source, "n")
    return cells.counts.tolist(), " ".join(cells.notes)


def test_blanks_may_mean_zero():
    assert "--blank zero" in refusal("quadrats", BLANKS, "--count", "daisy")
    found = run_json("quadrats", BLANKS, "--count", "daisy", "--blank", "zero")
    assert found["indices"]["vmr"] == pytest.approx(6.39, abs=0.005)
    assert any("blank cells in 'daisy' as zero" in note for note in found["notes"])


def test_only_an_empty_cell_becomes_zero(file):
    assert counts(file("id,n\n1,\n2,999\n3,4\n", blank="zero", missing=999))[0] == [0, 4]
    with pytest.raises(gd.InputError, match="missing in line 3"):
        counts(file("id,n\n1,\n2,NA\n3,4\n", blank="zero"))
    with pytest.raises(gd.InputError, match="missing in line 2"):
        counts(file("id,n\n1,\n2,999\n3,4\n", missing=999))


def test_a_row_of_nothing_but_blanks(file):
    assert counts(file("n\n\n3\n\n\n5\n", blank="zero"))[0] == [0, 3, 0, 0, 5]
    assert "empty rows at the end" in counts(file("m,n\n1,\n,4\n,\n", blank="zero"))[1]
    with pytest.raises(gd.InputError, match=r"line 3 .* write 0 there"):
        read_cells(file("m,n\n1,\n,\n,4\n", blank="zero"), "n")


def test_blanks_where_no_counts_are_read_are_refused(file):
    assert "no effect" in outcome(file("x,y\n1,2\n,3\n", blank="zero"))


def test_a_matrix(file):
    found = read_matrix(file("1,,3\n999,5,\n", blank="zero", missing=999), Notes())
    assert np.array_equal(found, [[1, 0, 3], [np.nan, 5, 0]], equal_nan=True)


def test_layers_and_frames_from_qgis(tmp_path):
    layer = gpd.GeoDataFrame(
        {"n": [3, None, 999, 1]},
        geometry=[shapely.box(i, 0, i + 1, 1) for i in range(4)],
        crs=32632,
    )
    layer.to_file(tmp_path / "a.gpkg")
    options = {"blank": "zero", "missing": [999]}
    from_file = counts(gd.DataFile(tmp_path / "a.gpkg", **options))
    assert from_file[0] == [3, 0, 1]
    assert counts(declared_on(layer, "a.gpkg", ["n"], **options)) == from_file
    as_text = layer.assign(n=["3", "", "999", "1"])
    assert counts(declared_on(as_text, "a.gpkg", ["n"], **options)) == from_file
    assert layer["n"].isna().sum() == 1


@pytest.mark.parametrize("code", ["99", "999", "9999.0", "88888"])
def test_a_code_among_counts_is_named_and_can_be_declared(file, code):
    path = file(f"id,n\n1,3\n2,{code}\n3,0\n4,12\n")
    typed = code.removesuffix(".0")
    notes = refusal("quadrats", path, "--count", "n")
    assert f"include {typed} (line 3)" in notes
    found = run_json("quadrats", path, "--count", "n", "--missing", typed, "--missing", "lost")
    assert f"--missing {typed}" in notes
    assert (found["points"], found["df"]) == (15, 2)


def test_a_code_may_be_a_word_or_hold_in_one_column(file):
    text = "x,y,n\n999,1,2\n2,3,999\n5,4,Lost\n7,7,1\n"
    source = file(text, missing=["n=999", "lost"])
    assert outcome(source, area=(0, 0, 1000, 10), individuals="n")["count"].sum() == 3
    assert "no column 'm'" in outcome(file(text, missing="m=999"))


@pytest.mark.parametrize(("corner", "code"), [(0, 999), (500_000, 9999), (500_000, -9999)])
def test_a_code_among_coordinates(file, tmp_path, corner, code):
    xy = corner + np.random.default_rng(0).uniform(1, 100, (30, 2))
    xy[4, 1] = code
    gpd.GeoSeries(shapely.points(xy), crs=32632).to_file(tmp_path / "a.gpkg")
    for path in file(pd.DataFrame(xy, columns=["x", "y"]).to_csv(index=False)), tmp_path / "a.gpkg":
        assert f"y coordinates include {code} " in outcome(path)
        assert outcome(gd.DataFile(path, missing=code))["count"].sum() == 29


def test_a_code_among_field_distances(file):
    text = "distance\n0.4\n999\n0.7\n0.2\n0.5\n"
    with pytest.raises(gd.InputError, match=r"include 999 \(line 3\)"):
        gd.skellam_test(file(text), 1)
    with unannounced():
        declared = gd.skellam_test(file(text, missing=999), 1)
    assert (declared.points, declared.mean_distance) == (4, pytest.approx(0.45))


@pytest.mark.parametrize(
    ("name", "last", "said"),
    [
        ("rate_per_100000", 4, "named like a rate"),
        ("Stems per ha", 4, "named like a rate"),
        ("n", 4.5, "fractional"),
        ("n_per_plot", 4, None),
        ("invertebrates", 4, None),
    ],
)
def test_values_that_may_not_be_counts(name, last, said):
    cells = read_cells(pd.DataFrame({name: [1, 7, last]}), name)
    with pytest.raises(gd.InputError, match=said) if said else nullcontext():
        cells.note_if_not_counts()


def test_a_code_among_degrees(file):
    assert "missing=999" in outcome(file("lon,lat\n10,50\n999,999\n11,51\n"))


def test_a_code_is_not_hidden_by_another():
    values = np.array([1.0, 4, 2, 888, 999])
    assert CodeSurvey.of(values, pd.RangeIndex(5)).likely(from_zero=True) == [888, 999]


def test_real_counts_are_seldom_taken_for_codes():
    rng = np.random.default_rng(0)
    means = np.exp(rng.uniform(0, np.log(3000), 3000))
    samples = rng.negative_binomial(0.5, 0.5 / (0.5 + means[:, None]), (3000, 30)).astype(float)
    index = pd.RangeIndex(30)
    assert sum(bool(CodeSurvey.of(s, index).likely(from_zero=True)) for s in samples) <= 3
