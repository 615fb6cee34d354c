import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import scipy
import shapely

import geodispersion as gd
from geodispersion.geometry.pairs.curves import Distances, ExactCurves
from geodispersion.stats.shuffles.plots import PlotShuffles
from tests.cli.running import run
from tests.samples import CLASSIC

NEURONS, SQUARE = pd.read_csv(CLASSIC / "pyramidal.csv"), (0, 0, 10, 10)


def study(groups, *, paired=False):
    """Each group is a list of its plots' counts. Those named "clumped" come in tight pairs."""
    rng, parts = np.random.default_rng(0), []
    for name, counts in groups.items():
        for number, count in enumerate(counts):
            xy = rng.uniform(0, 10, (count, 2))
            if name == "clumped":
                xy[1::2] = (xy[::2] + rng.normal(0, 0.2, (count // 2, 2))) % 10
            plot = number if paired else f"{name} {number}"
            parts.append(pd.DataFrame(xy, columns=["x", "y"]).assign(plot=plot, kind=name))
    return pd.concat(parts, ignore_index=True)


COUNTS = {"control": [40, 52, 66, 48, 80, 58], "clumped": [60, 90, 84, 70, 132, 76]}
TREES = study(COUNTS)


def compare(points, plots=SQUARE, **options):
    return gd.compare_plots(points, plots, **{"group": "kind"} | options)


def on_one_map():
    plots = TREES[["plot", "kind"]].drop_duplicates(ignore_index=True)
    west = 20.0 * np.arange(len(plots))
    points = TREES.assign(x=TREES["x"] + TREES["plot"].map(pd.Series(west, plots["plot"])))
    return points, gpd.GeoDataFrame(plots, geometry=shapely.box(west, 0, west + 10, 10))


def test_the_statistic_gives_spatstats_pvalue_on_the_pyramidal_neurons():
    """Its studpermu.test gives 0.018 from 1,999 shuffles, which has a standard error of 0.003."""
    plots = [rows for _, rows in NEURONS.groupby("subject") if len(rows) >= 20]
    distances = Distances(np.linspace(0, 0.25, 129), 0.01)
    measure = ExactCurves(shapely.box(0, 0, 1, 1), distances, "isotropic")
    curves = np.array([measure(rows[["x", "y"]].to_numpy())[0] for rows in plots])
    groups = pd.factorize(pd.Series([rows["group"].iloc[0] for rows in plots]))[0]
    test = PlotShuffles.of(curves, groups, np.zeros(len(plots), int))
    assert test.decide(test(np.random.default_rng(0), 9_999))[0] == pytest.approx(0.018, abs=0.009)


@pytest.mark.parametrize("paired", [False, True])
def test_at_one_distance_it_is_the_exact_permutation_test_of_t(paired):
    result = compare(
        study({"a": [40] * 7, "b": [50] * 7}, paired=paired), radii=[2], simulations=9_999
    )
    values = [rows["clumping"].to_numpy() for _, rows in result.plots.groupby("group")]
    kind = "samples" if paired else "independent"
    exact = scipy.stats.permutation_test(
        values,
        lambda a, b, axis: a.mean(axis) - b.mean(axis),
        permutation_type=kind,
        vectorized=True,
    )
    assert (result.paired, result.pvalue) == (paired, pytest.approx(exact.pvalue, abs=0.02))


def test_a_difference_has_a_place_and_a_size():
    result = compare(TREES)
    assert result.pattern == "different"
    control, clumped = result.groups["clumping"]
    assert control == pytest.approx(1, abs=0.3)
    assert clumped > control
    assert result.table.query("stands_out")["r"].min() < 0.5
    a, b = (np.array(counts) for counts in COUNTS.values())
    welch = scipy.stats.ttest_ind(b / b.mean() + 1, a / a.mean(), equal_var=False)
    ratio, _, high = result.density.iloc[0, 2:]
    assert ratio == pytest.approx(b.sum() / a.sum())
    variances = np.array([scipy.stats.variation(each, ddof=1) ** 2 for each in (a, b)])
    t = scipy.stats.t.ppf(0.975, 5 * variances.sum() ** 2 / (variances @ variances))
    assert np.log(high / ratio) == pytest.approx(t / welch.statistic)


def test_polygons_local_coordinates_and_row_order_agree():
    points, polygons = on_one_map()
    wanted = compare(TREES)
    for found in (
        compare(TREES.sample(frac=1, random_state=0)),
        compare(points, polygons),
        compare(points[["x", "y"]], polygons),
        compare(points, polygons.drop(columns="kind")),
    ):
        assert found.pvalue == wanted.pvalue
        pd.testing.assert_frame_equal(found.plots, wanted.plots)
    bare = compare(points, polygons[["geometry"]])
    pd.testing.assert_frame_equal(bare.groups, wanted.groups)


def test_an_empty_plot_counts_for_density_and_a_stray_point_is_reported():
    points, polygons = on_one_map()
    points = points[points["plot"] != "control 0"]
    assert compare(points, polygons).groups.loc[0, ["plots", "tested"]].tolist() == [6, 5]
    with pytest.raises(gd.InputError, match="give the polygons a column 'kind'"):
        compare(points, polygons.drop(columns="kind"))
    points = points.assign(x=points["x"].mask(points.index == points.index[0], 45))
    with pytest.warns(gd.GeodispersionWarning, match="1 point outside the plot"):
        assert compare(points, polygons).plots["count"].sum() == len(points) - 1


def test_the_outline_of_a_whole_site_gives_no_verdict():
    assert compare(on_one_map()[0], (0, 0, 230, 10)).pattern == "undecided"


@pytest.mark.parametrize(("plots", "paired", "least"), [(3, False, "0.1"), (5, True, "0.06")])
def test_too_few_plots_are_undecided(plots, paired, least):
    result = compare(study({name: n[:plots] for name, n in COUNTS.items()}, paired=paired))
    assert result.pattern == "undecided"
    assert f"cannot give less than p = {least}" in result.verdict


def test_plots_with_a_handful_are_undecided_and_can_be_saved(tmp_path):
    result = compare(study({"a": [4, 6, 3], "b": [9, 5, 7]}))
    assert (result.pattern, result.density["ratio"][0]) == ("undecided", pytest.approx(21 / 13))
    assert len(result.save(tmp_path)) == 3


def test_one_group_says_what_the_plots_share():
    assert compare(study({"clumped": [60] * 8}), group=None).pattern == "clustered"
    controls = NEURONS[NEURONS["group"] == "control"]
    assert compare(controls, (0, 0, 1, 1), plot="subject", group=None).pattern == "regular"


def test_counted_quadrats_are_compared_by_morisitas_index():
    rng = np.random.default_rng(0)
    counts = np.vstack([rng.poisson(5, (6, 12)), rng.negative_binomial(1, 1 / 8, (6, 12))])
    sheet = pd.DataFrame({"plot": np.arange(144) // 12, "found": counts.ravel()})
    result = compare(sheet.assign(kind=sheet["plot"] // 6), None, count="found")
    totals = counts.sum(axis=1)
    morisita = 12 * (counts * (counts - 1)).sum(axis=1) / (totals * (totals - 1))
    assert result.plots["clumping"].tolist() == pytest.approx(morisita)
    assert result.pattern == "different"
    assert "Morisita" in result.to_html()


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (TREES, {"plots": None}, "Give the plots' polygons"),
        (TREES, {"max_radius": 9}, "largest distance must be"),
        (study({"a": [30], "b": [30, 30]}), {}, "only one plot in 'a'"),
        (TREES.assign(kind=TREES["kind"].mask(TREES.index == 0, "clumped")), {}, "most are in one"),
        (study({"a": [30] * 3, "b": [30] * 4}, paired=True), {}, "missing from some groups"),
    ],
)
def test_what_cannot_be_compared_is_refused(points, options, message):
    with pytest.raises(gd.InputError, match=message):
        compare(points, **options)


def test_the_command(tmp_path):
    TREES.to_csv(path := tmp_path / "trees.csv")
    done = run("compare-plots", path, "--plots", "0,0,10,10", "--group", "kind", "--json")
    assert json.loads(done.stdout)["pvalue"] == compare(TREES).pvalue
