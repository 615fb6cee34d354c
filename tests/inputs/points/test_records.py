"""Records of absence, of several individuals, and of uncertain places."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.counts.read import read_cells
from geodispersion.notes import unannounced
from tests.cli.running import run_json
from tests.counting import AREA, CORNER, outcome
from tests.samples import CASES

ADDRESSES, TOWN = CASES / "point_counts/addresses.csv", CASES / "point_counts/town.csv"


def notes_of(cells):
    return " ".join(cells.attrs["geodispersion"]["notes"])


def test_records_marked_absent_are_not_points():
    files = (CASES / "absences/occurrences.csv", "--area", CASES / "absences/area.geojson")
    found = run_json("quadrats", *files, "--shape", "4x5")
    assert (found["points"], found["pattern"]) == (24, "clustered")
    assert found["indices"]["vmr"] == pytest.approx(4.61, abs=0.005)
    assert any("136 records marked ABSENT" in note for note in found["notes"])
    assert run_json("neighbours", *files, "--simulations", 19)["points"] == 24


def test_a_point_may_stand_for_several_individuals():
    flags = ("--area", TOWN, "--shape", "4x4", "--individuals", "count")
    found = run_json("quadrats", ADDRESSES, *flags)
    assert found["points"] == 135
    assert found["indices"]["vmr"] == pytest.approx(6.10, abs=0.005)


def test_points_given_as_cells_are_pointed_to_individuals():
    found = run_json("quadrats", ADDRESSES, "--count", "count")
    assert any("taken as a cell" in note and "--individuals" in note for note in found["notes"])


def test_individuals_count_as_repeated_points_do():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(-1, 11, (200, 2)), columns=["x", "y"])
    table = table.assign(n=rng.integers(0, 5, 200), kind=rng.choice(["a", "b"], 200))
    design = {"area": (0, 0, 10, 10), "size": 3, "by": "kind", "merge_slivers": True}
    weighted = outcome(table, individuals="n", **design)
    repeated = outcome(table.loc[table.index.repeat(table["n"])], **design)
    assert weighted["count"].tolist() == repeated["count"].tolist()
    ours, theirs = (
        read_cells(c).groups("kind")["a"].counted_points() for c in (weighted, repeated)
    )
    assert np.array_equal(ours.xy.repeat(ours.individuals, axis=0), theirs.xy)


def test_the_corners_of_a_hull_take_all_their_individuals_with_them():
    table = pd.DataFrame({"x": [1, 9, 9, 1, 4, 5], "y": [1, 1, 9, 9, 4, 6], "n": range(1, 7)})
    cells = outcome(table, individuals="n", shape=(2, 2))
    assert (cells["count"].sum(), cells["on_hull"].sum()) == (21, 10)


def test_an_unused_column_of_individuals_is_pointed_out():
    with pytest.raises(gd.InputError, match=r"up to 6.*individuals='count'"):
        gd.quadrat_counts(ADDRESSES, TOWN)
    assert gd.quadrat_counts(ADDRESSES, TOWN, accept=["unused_counts"])["count"].sum() == 80
    rows = pd.read_csv(ADDRESSES).rename(columns={"count": "Anzahl"})
    assert "individuals='Anzahl'" in outcome(rows)
    found = gd.nearest_neighbour_test(ADDRESSES, TOWN, simulations=19)
    assert any("'count'" in note and "describes the places" in note for note in found.notes)
    assert "counts as one" not in notes_of(outcome(pd.read_csv(ADDRESSES).assign(count=1)))


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ([1, 2.5, 1], "whole numbers .* row 1"),
        ([1, -9, 1], "negative.*missing="),
        ([1, None, 1], "missing in row 1.*blank='zero'"),
        ([0, 0, 0], "no points"),
        ([1, 1e19, 1], "whole numbers up to"),
    ],
)
def test_individuals_that_are_not_counts_are_refused(numbers, message):
    table = pd.DataFrame({"x": [1, 2, 3], "y": [1, 3, 2], "n": numbers})
    with pytest.raises(gd.InputError, match=message):
        gd.quadrat_counts(table, (0, 0, 4, 4), individuals="n")


def test_one_number_for_several_places_is_refused():
    shapes = [None, shapely.MultiPoint([(1, 1)]), shapely.MultiPoint([(2, 2), (3, 3)])]
    layer = gpd.GeoDataFrame({"n": [7, 2, 5]}, geometry=shapes)
    assert "row 2 have several parts" in outcome(layer, area=(0, 0, 4, 4), individuals="n")
    assert outcome(layer[:2], area=(0, 0, 4, 4), individuals="n")["count"].sum() == 2


def test_uncertainty_is_judged_beside_the_cells_and_the_distances():
    xy = CORNER + np.random.default_rng(0).uniform(0, 1000, (200, 2))
    stated = {"coordinateUncertaintyInMeters": np.resize(["60", "5", None, "unknown"], 200)}
    layer = gpd.GeoDataFrame(stated, geometry=shapely.points(xy), crs=AREA.crs)
    plot = (*CORNER, *(CORNER + 1000))
    assert "50 of the 200 points state" in notes_of(outcome(layer, area=plot, size=100))
    assert "uncertainty" not in notes_of(outcome(layer, area=plot, size=125))
    with unannounced():
        near, far = (
            gd.nearest_neighbour_test(p, plot, simulations=19) for p in (layer, layer[:40])
        )
    assert "uncertainty above 35.36 m" in near.verdict
    assert "uncertainty" not in far.verdict
