import math
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import ndimage, stats

import geodispersion as gd
from tests.samples import NESTS, SANCTUARY, ragged_area

PLOT = shapely.box(0, 0, 100, 100)
HALVES = gpd.GeoDataFrame(
    {"zone": ["west", "east"], "sd": [3, 1]}, geometry=shapely.box([0, 40], 0, [40, 100], 100)
)
PILOT = [4, 0, 7, 2, 3, 8]


def counted(layout, points):
    holders = shapely.STRtree(points.geometry).query(layout.quadrats.geometry, "contains")[0]
    return layout.quadrats.assign(count=np.bincount(holders, minlength=layout.n))


@pytest.mark.parametrize("design", ["random", "systematic"])
@pytest.mark.parametrize("size", [0.05, 60])
def test_quadrats_lie_in_the_area_and_do_not_overlap(design, size):
    area = ragged_area(np.random.default_rng(1))
    quadrats = gd.survey_quadrats(area, n=40, size=size, design=design).quadrats
    assert len(quadrats) == pytest.approx(40, abs=0 if design == "random" else 8)
    assert quadrats.union_all().intersection(area).area == pytest.approx(quadrats["area"].sum())
    assert quadrats["area"].max() == pytest.approx(size**2)


def test_a_systematic_layout_is_a_lattice():
    quadrats = gd.survey_quadrats(PLOT, n=25, size=2, design="systematic").quadrats
    assert len(quadrats) == 25
    assert set(np.diff(np.unique(quadrats["row"]))) == {10}
    assert set(np.diff(np.unique(quadrats["col"]))) == {10}


@pytest.mark.parametrize(("weight", "wanted"), [(None, [12, 18]), ("sd", [20, 10])])
def test_strata_get_their_shares(weight, wanted):
    layout = gd.survey_quadrats(PLOT, n=30, size=3, strata=HALVES, stratum="zone", weight=weight)
    for zone, number in zip(HALVES.itertuples(), wanted, strict=True):
        own = layout.quadrats[layout.quadrats["stratum"] == zone.zone]
        assert len(own) == number
        assert own.covered_by(zone.geometry).all()


def test_ground_in_no_stratum_is_reported_and_left_out():
    with pytest.warns(gd.GeodispersionWarning, match="60% of the study area lies in no stratum"):
        assert gd.survey_quadrats(PLOT, n=5, size=2, strata=HALVES[:1]).area == 4_000


def test_a_layout_does_not_retrace_a_pattern_with_the_same_seed():
    points = gd.simulate_points(PLOT, n=50)
    assert counted(gd.survey_quadrats(PLOT, n=50, size=0.01), points)["count"].sum() == 0


@pytest.mark.parametrize("crs", [32632, 4326, "+proj=utm +zone=32 +units=us-ft"])
def test_waypoints_are_the_centres_in_wgs84(sanctuary, crs, tmp_path):
    layout = gd.survey_quadrats(sanctuary.to_crs(crs), n=12, size=5)
    (path := tmp_path / "waypoints.gpx").write_text(layout.to_gpx())
    waypoints = gpd.read_file(path, layer="waypoints")
    assert waypoints["name"].tolist() == [f"Q{number:03}" for number in range(1, 13)]
    quadrats = layout.quadrats.to_crs(32632)
    assert waypoints.to_crs(32632).distance(quadrats.centroid).max() < 0.01
    np.testing.assert_allclose(quadrats.area, 25, rtol=0.002)


def test_a_name_stays_text_in_the_gpx_and_the_report(sanctuary):
    strata = sanctuary.assign(zone="<b>Ő & $x^$\x01")
    layout = gd.survey_quadrats(sanctuary, n=2, size=5, strata=strata, stratum="zone")
    description = ElementTree.fromstring(layout.to_gpx().encode("ascii"))[1][1].text
    assert "<b>Ő & $x^$" in description
    assert "<b>Ő" not in layout.to_html()


def test_the_textbook_formulas_for_a_random_sample():
    result = gd.survey_estimate(PILOT, 1_000, size=5)
    error = stats.sem(PILOT) * math.sqrt(1 - 6 / 40)
    assert (result.mean, result.mean_error, result.df) == pytest.approx((4, error, 5))
    assert (result.density, result.total, result.total_error) == pytest.approx(
        (0.16, 160, 40 * error)
    )
    limits = stats.t.interval(0.95, 5, math.log(160), error / 4)
    assert result.total_interval == pytest.approx(np.exp(limits))
    elliott = 9.2 / (0.1 * 4) ** 2
    assert result.elliott_quadrats == math.ceil(elliott)
    assert result.corrected_quadrats == math.ceil(elliott / (1 + elliott / 40))


def test_the_mean_and_the_variance_ratio_get_separate_numbers():
    """Counts whose mean and variance are both 28, as in Moldován's Poisson model."""
    counts = [28, 28, 28, 28, 28, 28, 28, 14, 42, 28, 28, 28, 28, 28, 28]
    assert np.mean(counts) == np.var(counts, ddof=1) == 28
    fine, coarse = (gd.survey_estimate(counts, precision=aim) for aim in (0.1, 0.2))
    assert (fine.elliott_quadrats, coarse.elliott_quadrats) == (4, 1)
    # The ratio of the first n is 14/(n - 1) from the ninth on.
    assert (fine.graphical_quadrats, coarse.graphical_quadrats) == (15, 14)
    assert (fine.quadrats_needed, coarse.quadrats_needed) == (4, 2)
    assert fine.total is fine.density is None
    sparse = gd.survey_estimate([0, 1, 0, 0, 2, 0])
    assert sparse.quadrats_needed == sparse.elliott_quadrats == 280


def test_a_stratified_table_by_hand():
    table = pd.DataFrame({"zone": ["west"] * 3 + ["east"] * 3, "count": PILOT})
    result = gd.survey_estimate(table, size=10, strata=HALVES, stratum="zone")
    west, east = (
        cells**2 * (1 - 3 / cells) * np.var(counts, ddof=1) / 3
        for cells, counts in ((40, PILOT[:3]), (60, PILOT[3:]))
    )
    assert result.total == pytest.approx(40 * 11 / 3 + 60 * 13 / 3)
    assert result.total_error == pytest.approx(math.sqrt(west + east))
    assert result.df == pytest.approx(2 * (west + east) ** 2 / (west**2 + east**2))
    assert result.graphical_quadrats is None


@pytest.mark.parametrize("design", ["random", "systematic"])
def test_a_census_is_exact(nests, design):
    every = len(gd.quadrat_counts(NESTS, SANCTUARY, size=700))
    layout = gd.survey_quadrats(SANCTUARY, n=every, size=700, design=design)
    result = gd.survey_estimate(counted(layout, nests))
    assert (result.total, *result.total_interval) == pytest.approx((647, 647, 647))
    assert result.total_error == 0


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize("design", ["systematic", "stratified"])
def test_a_layout_carries_its_design_through_a_file(nests, sanctuary, design, suffix, tmp_path):
    west, south, east, north = sanctuary.total_bounds
    halves = gpd.GeoSeries(shapely.box([west, 583e3], south, [583e3, east], north), crs=32632)
    strata = halves if design == "stratified" else None
    layout = gd.survey_quadrats(sanctuary, n=30, size=300, design=design, strata=strata)
    quadrats, path = counted(layout, nests), tmp_path / f"counts.{suffix}"
    if suffix == "csv":
        quadrats.drop(columns="geometry").to_csv(path, index=False)
    else:
        quadrats.to_crs(4326).to_file(path)
    bare = quadrats[["count", "row", "col", "geometry", *["stratum"] * (strata is not None)]]
    found = gd.survey_estimate(path)
    wanted = gd.survey_estimate(bare, sanctuary, design=design, strata=strata)
    assert found.design == design
    assert (found.total, found.total_error) == pytest.approx((wanted.total, wanted.total_error))


def test_neighbours_come_from_rows_and_columns_or_polygons_or_points():
    quadrats = gd.survey_quadrats(PLOT, n=4, size=5, design="systematic").quadrats
    quadrats["count"] = [1, 2, 4, 9]
    polygons = quadrats.drop(columns=["row", "col"])
    # The four sides of the square differ by 1, 3, 5 and 7.
    wanted = math.sqrt((1 + 9 + 25 + 49) / 8 / 4 * (1 - 0.01))
    for layer in (quadrats, polygons, polygons.set_geometry(polygons.centroid)):
        assert gd.survey_estimate(layer).mean_error == pytest.approx(wanted)


def test_quadrats_in_the_wrong_stratum_are_reported():
    quadrats = gd.survey_quadrats(PLOT, n=6, size=5, strata=HALVES).quadrats.assign(count=PILOT)
    with pytest.warns(gd.GeodispersionWarning, match="reach outside stratum"):
        gd.survey_estimate(quadrats, strata=HALVES[::-1])


def test_an_area_column_that_contradicts_the_polygons_is_refused():
    quadrats = gd.survey_quadrats(PLOT, n=6, size=5).quadrats.assign(count=PILOT)
    assert gd.survey_estimate(quadrats).total == pytest.approx(1_600)
    subplots = quadrats.set_geometry(quadrats.scale(0.5, 0.5))
    for edited in (subplots, quadrats.assign(area=quadrats["area"] / 10_000)):
        with pytest.raises(gd.InputError, match="every area in m²"):
            gd.survey_estimate(edited)
    assert gd.survey_estimate(subplots.drop(columns="area")).total == pytest.approx(6_400)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ({"count": [3, 3, 3]}, {}, "do not vary"),
        ({"count": PILOT, "design": "systematic"}, {"design": "random"}, "analysed as random"),
        (
            {"count": PILOT, "stratum": "a", "strat_area": 50, "total_area": 80},
            {"design": "stratified", "size": 1},
            "62.5% of the study area",
        ),
    ],
)
def test_warnings(counts, options, message):
    with pytest.warns(gd.GeodispersionWarning, match=message):
        gd.survey_estimate(pd.DataFrame(counts), **options)


@pytest.mark.parametrize(("count", "size"), [(1, 5), (3, 0.7)])
def test_counts_that_are_all_alike_claim_no_precision(count, size):
    with pytest.warns(gd.GeodispersionWarning, match="do not vary"):
        verdict = gd.survey_estimate([count] * 3, area=10_000, size=size).verdict
    assert "cannot show how precise" in verdict
    assert "interval" not in verdict
    assert "meets the aim" in gd.survey_estimate([count] * 4, area=4 * size**2, size=size).verdict


ZONED = {"size": 1, "strata": HALVES, "stratum": "zone"}


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ({"count": [0, 0, 0]}, {}, "Every count is zero"),
        ({"count": [3, -1]}, {}, "cannot be negative"),
        ({"count": [3, 1.5]}, {}, "whole numbers"),
        ({"count": [3, None, 2]}, {}, "missing in row 1"),
        ({"count": [3]}, {}, "at least two"),
        ({"count": PILOT}, {"precision": 10}, "such as 0.1"),
        ({"count": PILOT}, {"area": 100}, "size is not known"),
        ({"count": PILOT}, {"area": 2, "size": 5}, "same unit"),
        ({"count": PILOT, "area": 4}, {"size": 2}, "size has no effect"),
        ({"count": PILOT, "zone": "west"}, ZONED, "unlike 'east'"),
        ({"count": PILOT, "zone": ["west"] * 5 + ["east"]}, ZONED, "only one quadrat"),
        ({"count": PILOT, "zone": "west"}, {"stratum": "zone"}, "areas are not known"),
        ({"count": PILOT}, ZONED | {"design": "random"}, "no effect on a random"),
    ],
)
def test_estimates_refused(counts, options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.survey_estimate(pd.DataFrame(counts), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 1}, "whole number from 2"),
        ({"n": 101}, "only 100 quadrats"),
        ({"size": 1e-9}, "too small"),
        ({"size": 1e300}, "dwarf"),
        ({"design": "stratified"}, "needs strata"),
        ({"design": "random", "strata": HALVES}, "no effect"),
        ({"n": 3, "strata": HALVES}, "two quadrats in each stratum"),
        ({"strata": [PLOT, PLOT]}, "overlap by 100%"),
        ({"strata": HALVES.translate(500)}, "None of the strata"),
        ({"strata": HALVES.assign(sd=0), "weight": "sd"}, "above zero"),
    ],
)
def test_layouts_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.survey_quadrats(PLOT, **({"n": 10, "size": 10} | options))


def test_a_comparison_finds_the_number_that_theory_gives():
    points = gd.simulate_points(PLOT, "thomas", n=3_000, offspring=10, spread=2)
    table = gd.compare_surveys(points, PLOT, sizes=[2, 5], designs="random").table
    for plan in table.itertuples():
        counts = gd.quadrat_counts(points, PLOT, size=plan.size)["count"]
        true_error = counts.std() / counts.mean() * math.sqrt(1 / plan.n - 1 / len(counts))
        # An error measured on 500 surveys is good to about 3%.
        assert true_error == pytest.approx(0.1, rel=0.12)
        assert plan.relative_error == pytest.approx(true_error, rel=0.12)
        assert plan.coverage == pytest.approx(0.95, abs=0.035)
        assert plan.searched_area == pytest.approx(plan.n * plan.size**2)


def test_overhead_moves_the_advice_to_larger_quadrats():
    points = gd.simulate_points(PLOT, "thomas", n=3_000, offspring=10, spread=1)
    options = {"sizes": [1, 10], "designs": ["random"], "simulations": 200}
    assert gd.compare_surveys(points, PLOT, **options).size == 1
    assert gd.compare_surveys(points, PLOT, overhead=100, **options).size == 10


def test_strata_win_where_density_differs():
    dense, sparse = (gd.simulate_points(HALVES[i : i + 1], n=n) for i, n in enumerate((6_000, 300)))
    options = {"sizes": 4, "precision": 0.05, "simulations": 200}
    designs = ["random", "stratified"]
    points = pd.concat([dense, sparse])
    table = gd.compare_surveys(points, PLOT, strata=HALVES, designs=designs, **options).table
    needed = table.set_index("design")["n"]
    assert needed["stratified"] < needed["random"] / 4


def test_no_plan_is_recommended_when_none_is_good_enough():
    points = gd.simulate_points(PLOT, n=20)
    result = gd.compare_surveys(points, PLOT, sizes=[0.2], designs=["random"], simulations=100)
    assert result.design is result.size is result.n is None
    assert result.verdict.startswith("No plan that was tried")


def test_a_comparison_can_be_cancelled():
    with pytest.raises(gd.Cancelled):
        gd.compare_surveys(NESTS, SANCTUARY, progress=lambda stage, done: done == 0)


def test_the_interval_of_a_dense_grid_holds_on_patchy_ground():
    rng, held = np.random.default_rng(0), []
    for seed in range(4):
        laid = gd.survey_quadrats((0, 0, 20, 20), n=320, size=1, design="systematic", seed=seed)
        quadrats = laid.quadrats
        x, y = shapely.get_coordinates(quadrats.centroid.array).astype(int).T
        for _ in range(15):
            field = ndimage.gaussian_filter(rng.normal(size=(20, 20)), 3)
            counts = rng.poisson(10 * np.exp(0.8 * field / field.std()))
            low, high = gd.survey_estimate(quadrats.assign(count=counts[x, y])).total_interval
            held.append(low <= counts.sum() <= high)
    assert np.mean(held) >= 0.9


def test_a_dense_grid_with_no_rows_is_undecided():
    given = {"design": "systematic", "size": 1, "area": 9}
    assert "'row' and 'col'" in gd.survey_estimate(PILOT, **given).verdict
    assert gd.survey_estimate(PILOT, **given, accept="dense_grid").verdict.startswith("The study")
