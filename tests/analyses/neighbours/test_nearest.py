import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy import spatial, stats
from shapely import affinity

import geodispersion as gd
from tests.samples import CLASSIC, CLASSIC_AREAS, NESTS, SANCTUARY, ragged_area, uniform_points

SQUARE = shapely.box(0, 0, 1, 1)
TESTS = ["clark-evans", "skellam", "hopkins-skellam"]


def sample(name):
    return (
        (NESTS, SANCTUARY) if name == "gorillas" else (CLASSIC / f"{name}.csv", CLASSIC_AREAS[name])
    )


@pytest.mark.parametrize(
    ("name", "first", "third", "uncorrected", "donnelly"),
    [
        ("gorillas", 43.92198306, 84.40559314, 0.50121627, None),
        ("cells", 0.12897287, 0.16537929, 1.67167951, 1.56042561),
        ("redwood", 0.03928432, 0.08118053, 0.61865016, 0.58499063),
        ("japanesepines", 0.06598661, 0.12972973, 1.06400206, 1.00750724),
    ],
)
def test_spatstats_values(name, first, third, uncorrected, donnelly):
    def run(**options):
        return gd.nearest_neighbour_test(*sample(name), **options)

    result = run()
    assert result.mean_distance == pytest.approx(first, abs=5e-9)
    assert result.uncorrected_ratio == pytest.approx(uncorrected, abs=5e-9)
    assert run(correction="none", simulations=19).ratio == pytest.approx(uncorrected, abs=5e-9)
    assert run(order=3, simulations=19).mean_distance == pytest.approx(third, abs=5e-9)
    if donnelly:
        assert run(correction="donnelly").ratio == pytest.approx(donnelly, abs=5e-9)
        assert result.ratio == pytest.approx(donnelly, rel=0.01)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    ("name", "pattern"),
    [("cells", "regular"), ("redwood", "clustered"), ("japanesepines", "random")],
)
def test_textbook_patterns_get_their_textbook_verdicts(test, name, pattern):
    assert gd.nearest_neighbour_test(*sample(name), test=test, simulations=199).pattern == pattern


def test_donnellys_p_value_agrees_with_simulation():
    xy = np.random.default_rng(0).random((150, 2))
    formula = gd.nearest_neighbour_test(xy, SQUARE, correction="donnelly")
    simulated = gd.nearest_neighbour_test(xy, SQUARE, simulations=3999)
    assert formula.simulations == 0
    assert formula.pvalue == pytest.approx(simulated.pvalue, abs=0.06)


@pytest.mark.parametrize("order", [1, 4])
def test_the_layer_holds_each_points_distance(nests, order):
    nests = nests.sample(frac=1, random_state=0)
    layer = gd.nearest_neighbour_test(nests, SANCTUARY, order=order, simulations=19).distances
    xy = nests.get_coordinates().to_numpy()
    assert layer["distance"].tolist() == pytest.approx(
        np.sort(spatial.distance_matrix(xy, xy))[:, order]
    )
    assert layer.index.equals(nests.index)
    assert layer["season"].equals(nests["season"])


@pytest.mark.parametrize("order", [1, 3])
def test_a_guard_zone_removes_the_edge_bias(order):
    xy = np.random.default_rng(order).random((4000, 2)) * (40, 1)
    area = shapely.box(0, 0, 40, 1)
    result = gd.nearest_neighbour_test(xy, area, order=order, guard=0.2, simulations=19)
    inner = shapely.distance(area.boundary, shapely.points(xy)) >= 0.2
    assert result.distances["is_centre"].tolist() == inner.tolist()
    assert result.ratio == pytest.approx(1, abs=0.03)
    assert result.uncorrected_ratio > result.ratio


def test_skellams_formula_on_a_sample_of_centres():
    xy = np.random.default_rng(0).random((900, 2))
    options = {"test": "skellam", "centres": 35, "order": 2, "correction": "guard"}
    result = gd.nearest_neighbour_test(xy, SQUARE, simulations=0, **options)
    chosen = result.distances.query("is_centre")["distance"]
    assert (len(chosen), result.df) == (35, 140)
    assert result.statistic == pytest.approx(2 * np.pi * 900 * np.sum(chosen**2))
    simulated = gd.nearest_neighbour_test(xy, SQUARE, **options)
    assert result.pvalue == pytest.approx(simulated.pvalue, abs=0.1)


@pytest.mark.parametrize("test", TESTS)
def test_the_textbook_formula_is_checked_by_simulation(test):
    result = gd.nearest_neighbour_test(*sample("cells"), test=test, simulations=0)
    assert "By simulation, the finding is the same" in result.notes[-1]
    assert result.pattern == "regular"
    if test == "clark-evans":
        z = (0.12897287 - 0.5 / np.sqrt(42)) / (0.26136 / 42)
        assert result.pvalue == pytest.approx(2 * stats.norm.sf(z), rel=1e-3)


def test_skellams_plantago():
    density = 723 / 16
    distances = np.full(35, np.sqrt(47 / (2 * np.pi * density * 35)))
    result = gd.skellam_test(distances, density, alternative="clustered")
    assert (result.statistic, result.df) == (pytest.approx(47), 70)
    assert result.pvalue == pytest.approx(0.0157, abs=5e-5)
    assert gd.skellam_test(distances, density, order=3).df == 210
    with pytest.raises(gd.InputError, match="in metres"):
        gd.skellam_test(distances * 100, density)


@pytest.mark.filterwarnings("ignore:No study area")
@pytest.mark.parametrize("given", [True, False])
def test_random_patterns_give_uniform_p_values(given):
    rng = np.random.default_rng(0)
    area = ragged_area(rng) if given else shapely.Polygon([(0, 0), (900, 100), (200, 700)])
    ranks, ratios = [], []
    for _ in range(150):
        xy = uniform_points(rng, area, 25)
        result = gd.nearest_neighbour_test(
            xy, area if given else None, simulations=19, alternative="clustered"
        )
        ranks.append(result.pvalue)
        ratios.append(result.ratio)
    assert np.mean(ranks) == pytest.approx(0.525, abs=0.075)
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_many_points_need_few_simulations():
    xy = np.random.default_rng(0).random((100_000, 2))
    result = gd.nearest_neighbour_test(xy, SQUARE)
    assert result.simulations == 50
    assert "Student" in " ".join(result.notes)
    formula = gd.nearest_neighbour_test(xy, SQUARE, correction="donnelly")
    assert result.ratio == pytest.approx(formula.ratio, abs=0.001)


def test_a_turned_rectangle_is_still_a_rectangle():
    area = affinity.rotate(shapely.box(0, 0, 300, 100), 30)
    xy = uniform_points(np.random.default_rng(0), area, 50)
    expected = 0.5 * np.sqrt(600) + (0.0514 + 0.0412 / np.sqrt(50)) * 16
    result = gd.nearest_neighbour_test(xy, area, correction="donnelly")
    assert result.expected_distance == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correction": "donnelly"}, "only in a rectangular"),
        ({"correction": "donnelly", "order": 2}, "first neighbours"),
        ({"correction": "ripley"}, "must be one of"),
        ({"correction": "simulation", "simulations": 0}, "needs simulations"),
        ({"correction": "none", "guard": 5}, "cannot be combined"),
        ({"guard": 5000}, "leaves no point"),
        ({"order": 0}, "whole number"),
        ({"order": 647}, "at least 648"),
        ({"centres": 700}, "only 647"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.nearest_neighbour_test(NESTS, SANCTUARY, **options)


@pytest.mark.parametrize(
    ("distances", "density", "message"),
    [([], 1, "no distances"), ([1, -1], 1, "negative"), ([1], 0, "above zero"), (3, 1, "list")],
)
def test_bad_field_distances(distances, density, message):
    with pytest.raises(gd.InputError, match=message):
        gd.skellam_test(distances, density)


def test_donnelly_is_refused_in_a_belt_transect():
    belt = shapely.box(0, 0, 500, 2)
    with pytest.raises(gd.InputError, match="four neighbour distances"):
        gd.nearest_neighbour_test(
            uniform_points(np.random.default_rng(0), belt, 50), belt, correction="donnelly"
        )


def test_a_clump_with_stragglers_is_not_called_regular():
    clump = np.random.default_rng(0).normal(50, 1, (90, 2))
    lone = [(x, y) for x in (1, 50, 99) for y in (1, 50, 99)]
    result = gd.nearest_neighbour_test(
        np.vstack([clump, lone]), shapely.box(0, 0, 100, 100), test="skellam"
    )
    assert result.verdict.startswith("Not random")


@pytest.mark.parametrize("stray", [(0.9, 0.9), (5, 5)])
@pytest.mark.parametrize("height", [(), (7,)])
def test_the_layer_holds_just_the_points_inside_and_in_two_dimensions(stray, height):
    xy = [(0.1, 0.2), stray, (0.4, 0.3), (0.6, 0.8)]
    points = gpd.GeoSeries(shapely.points([(*place, *height) for place in xy]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gd.GeodispersionWarning)
        layer = gd.nearest_neighbour_test(points, SQUARE, simulations=19).distances
    inside = [shapely.Point(place).wkt for place in xy if max(place) < 1]
    assert layer.geometry.to_wkt().tolist() == inside
    layer.loc[0, "geometry"] = None
    assert points[0] is not None


def test_studies_of_one_plot_do_not_share_their_sample():
    rng, ranks = np.random.default_rng(0), set()
    for _ in range(5):
        xy = rng.random((40, 2))
        layer = gd.nearest_neighbour_test(xy, SQUARE, centres=8, simulations=19).distances
        ranks.add(tuple(layer["is_centre"].to_numpy()[np.argsort(xy[:, 0])]))
    assert len(ranks) == 5


def test_a_test_and_a_mean_that_disagree_give_no_direction():
    """Equal distances, a little longer than random ones, have a low mean square."""
    result = gd.skellam_test([0.52] * 400, density=1)
    assert result.pvalue < 0.05 < 1 < result.ratio
    assert result.verdict.startswith("Not random, but mixed")


def test_the_random_pattern_in_the_verdict_has_edges_or_says_that_it_has_none():
    xy = np.random.default_rng(0).uniform(0, 1, (40, 2)) * (100, 1)
    corrected, plain = (
        gd.nearest_neighbour_test(xy, (0, 0, 100, 1), correction=correction, simulations=99)
        for correction in ("simulation", "none")
    )
    assert corrected.expected_distance > 1.4 * plain.expected_distance
    assert plain.verdict == corrected.verdict
    textbook = gd.nearest_neighbour_test(xy, (0, 0, 100, 1), simulations=0, accept=["textbook"])
    assert "no edges" in textbook.verdict
