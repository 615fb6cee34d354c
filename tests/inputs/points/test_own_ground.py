"""Plots and treatments are tested on their own ground, and species on the ground they share."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.points.pattern import read_pattern

CASES = Path(__file__).parents[2] / "cases"
TREES, PLOTS = CASES / "plots/trees.csv", CASES / "plots/plots.csv"
PLANTS, FIELDS = CASES / "treatments/plants.csv", CASES / "treatments/plots.geojson"
QUICK = {"simulations": 99}


def layer(path, crs=None):
    table = pd.read_csv(path)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.x, table.y), crs=crs)


def areas(points, area, by):
    return {name: own.area.size for name, own in read_pattern(points, area).groups(by).items()}


@pytest.mark.filterwarnings("ignore:The data has no CRS")
def test_each_plot_is_analysed_as_it_would_be_alone():
    results = gd.analyse(TREES, PLOTS, by="plot", **QUICK)
    assert [each.pattern for each in results.values()] == ["random"] * 3
    alone = gd.analyse(layer(TREES).query("plot == 'B'"), (100, 0, 150, 50), **QUICK)
    assert results["B"].quadrats.statistic == pytest.approx(alone.quadrats.statistic)
    assert results["B"].neighbours.ratio == pytest.approx(alone.neighbours.ratio)


def test_each_treatment_is_random_in_its_own_three_plots():
    results = gd.nearest_neighbour_test(PLANTS, FIELDS, by="treatment", **QUICK)
    assert [(each.pattern, each.area) for each in results.values()] == [("random", 7_500)] * 2
    shared = gd.nearest_neighbour_test(
        PLANTS, FIELDS, by="treatment", accept=["shared_ground"], **QUICK
    )
    assert [each.ratio for each in shared.values()] == pytest.approx([0.7, 0.7], abs=0.04)


@pytest.mark.parametrize("method", [gd.ripley_k, gd.nested_blocking])
def test_other_methods_find_no_pattern_in_the_plots(method):
    results = method(TREES, area=PLOTS, by="plot", **QUICK)
    assert set(results.table["adjusted_pattern"]) == {"random"}


@pytest.mark.parametrize("on_dask", [False, True])
def test_counts_and_distances_keep_to_own_ground(on_dask):
    points = layer(PLANTS, 32617)
    if on_dask:
        points = pytest.importorskip("dask_geopandas").from_geopandas(points, npartitions=3)
    cells = gd.quadrat_counts(points, FIELDS, by="treatment", size=25)
    totals = cells.groupby("treatment")[["area", "count"]].sum()
    assert totals.to_numpy().tolist() == [[7_500, 180]] * 2
    grazed = pd.read_csv(PLANTS).query("treatment == 'grazed'")
    counts = grazed.groupby([grazed.x // 25, grazed.y // 25]).size()
    tested = gd.dispersion_test(cells, by="treatment")["grazed"]
    assert tested.statistic == pytest.approx(counts.var() / counts.mean() * 11)
    results = gd.nearest_neighbour_test(points, FIELDS, by="treatment", simulations=39)
    assert [each.area for each in results.values()] == [7_500] * 2


def test_species_share_the_plots_even_if_one_is_missing_from_some():
    plants = layer(PLANTS, 32617)
    is_rare = (np.arange(len(plants)) % 2 == 0) & (plants["plot"] == "P1")
    plants["species"] = np.where(is_rare, "rare", "common")
    assert areas(plants, FIELDS, "species") == {"common": 15_000, "rare": 15_000}


def test_plots_that_touch_need_no_names():
    xy = np.random.default_rng(1).uniform(0, [100, 50], (80, 2))
    points = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "Fläche": xy[:, 0] > 40})
    plots = [shapely.box(0, 0, 40, 50), shapely.box(40, 0, 100, 50)]
    assert areas(points, plots, "Fläche") == {False: 2_000, True: 3_000}


def test_an_empty_plot_needs_its_treatment_named():
    plants, plots = layer(PLANTS, 32617), gpd.read_file(FIELDS)
    treatments = plots["plot"].map(plants.groupby("plot")["treatment"].first())
    plants = plants[plants["plot"] != "P1"]
    results = gd.nearest_neighbour_test(plants, plots, by="treatment", simulations=39)
    assert {each.pattern for each in results.values()} == {"undecided"}
    assert set(areas(plants, plots.assign(Behandlung=treatments), "treatment").values()) == {7_500}


def test_a_mislabelled_tree_is_left_out_of_a_named_plot():
    trees = layer(TREES)
    trees.loc[0, "plot"] = "B"
    with pytest.warns(gd.GeodispersionWarning, match="1 point that lay on another group's"):
        assert set(areas(trees, PLOTS, "plot").values()) == {2_500}


@pytest.mark.filterwarnings("ignore:No study area")
@pytest.mark.parametrize("area", [None, (0, 0, 300, 300)])
def test_plots_without_their_polygons_are_undecided(area):
    results = gd.nearest_neighbour_test(TREES, area, by="plot", simulations=39)
    assert {each.pattern for each in results.values()} == {"undecided"}
    assert "give their polygons" in results["A"].verdict
    counts = gd.dispersion_test(gd.quadrat_counts(TREES, area, by="plot"), by="plot")
    assert {each.pattern for each in counts.values()} == {"undecided"}


@pytest.mark.parametrize("test", [gd.nearest_neighbour_test, gd.quadrat_counts])
def test_groups_may_be_named_by_the_polygons_alone(test):
    fields = gpd.read_file(FIELDS)
    plants = layer(PLANTS, fields.crs)
    found, wanted = (test(each, fields, by="plot") for each in (plants.geometry, plants))
    pd.testing.assert_frame_equal(*(getattr(each, "table", each) for each in (found, wanted)))
    with pytest.raises(gd.InputError, match="overlap"):
        test(plants.geometry, pd.concat([fields, fields.assign(plot="new")]), by="plot")
