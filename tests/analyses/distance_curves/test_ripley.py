"""The reference values are spatstat's."""

from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from geodispersion.analyses.distance_curves.envelope_test import CurveTest
from geodispersion.analyses.distance_curves.stretches import is_negligible
from geodispersion.geometry.pairs import curves
from geodispersion.notes import unannounced
from tests.samples import (
    CLASSIC,
    CLASSIC_AREAS,
    NESTS,
    SANCTUARY,
    VEGETATION,
    ArrayRaster,
)

CORRECTIONS = ("translation", "isotropic", "border")
FEW, PLOT = {"simulations": 19}, (0, 0, 100, 100)


def classic(name, **options):
    return gd.ripley_k(CLASSIC / f"{name}.csv", CLASSIC_AREAS[name], **FEW | options)


def uniform(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 100, (count, 2))


def clumps(spread, parents=40, each=8, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(np.repeat(uniform(parents, seed + 99), each, axis=0), spread) % 100


@pytest.mark.parametrize(
    ("name", "radius", "values"),
    [
        ("cells", 0.1025, (0.00130385, 0.00116144, 0.00176367)),
        ("redwood", 0.1025, (0.07873499, 0.07274667, 0.08467742)),
        ("japanesepines", 0.2025, (0.11836838, 0.12496726, 0.10850202)),
    ],
)
def test_k_of_the_classic_patterns(name, radius, values):
    found = [classic(name, radii=[radius], correction=c).table["k"][0] for c in CORRECTIONS]
    assert found == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize(
    ("correction", "values", "with_hole", "tolerance"),
    [
        ("translation", (176697, 3204590), 3282214, 2e-4),
        ("isotropic", (173743.9, 2952629), 3030362, 1e-5),
        ("border", (174459.0, 3068527), 3223477, 1e-5),
    ],
)
def test_k_of_the_gorillas(correction, values, with_hole, tolerance, sanctuary):
    settings = {"radii": [100, 500], "correction": correction, **FEW}
    found = gd.ripley_k(NESTS, SANCTUARY, **settings).table
    assert list(found["k"]) == pytest.approx(values, rel=tolerance)
    assert list(found["l"]) == pytest.approx(np.sqrt(np.array(values) / np.pi), rel=tolerance)
    holed = sanctuary.difference(shapely.box(582000, 676000, 582500, 676500))
    with pytest.warns(gd.GeodispersionWarning, match="Left out 18 points"):
        result = gd.ripley_k(NESTS, holed, **settings)
    assert result.table["k"][1] == pytest.approx(with_hole, rel=tolerance)


def test_the_pair_correlation_and_the_nearest_curves():
    assert list(classic("redwood", radii=[0.05, 0.1]).table["g"]) == pytest.approx(
        [3.197, 1.455], abs=0.002
    )
    row = gd.ripley_k(NESTS, SANCTUARY, radii=[50], **FEW).table.iloc[0]
    assert row["nearest_g"] == pytest.approx(0.709627, abs=1e-6)
    assert (row["empty_f"], row["j"]) == pytest.approx((0.145, 0.34), abs=0.002)


def test_the_inhomogeneous_k_of_the_redwoods():
    rising = 1 + 2 * np.arange(101)[None] / 100
    model = ArrayRaster(rising, (0.01, 0, -0.005, 0, -2, 0.5))
    found = [
        classic("redwood", radii=[0.1025], correction=c, model=model).table["k"][0]
        for c in CORRECTIONS[:2]
    ]
    # One tree stands at x = 0.999, where the pixel's value is off by a part in 1,500.
    assert found == pytest.approx([0.09451826, 0.08716733], rel=1e-4)


def test_the_verdicts_on_the_classic_patterns():
    cells, pines, redwood = (classic(name, simulations=99) for name in CLASSIC_AREAS)
    assert (cells.pattern, pines.pattern, redwood.pattern) == ("regular", "random", "clustered")
    assert "No two points are closer than 0.08363" in cells.verdict
    assert 0.08 < cells.ranges[0]["to"] < 0.13
    assert 0.06 < redwood.ranges[0]["to"] < 0.15
    assert len(pines.table) == 513
    for result in (cells, pines, redwood):
        table = result.table
        outside = (table["k"] < table["lower"] - 1e-12) | (table["k"] > table["upper"] + 1e-12)
        assert list(outside) == list(table["departure"] != "")
        assert outside.any() == (result.pvalue <= 0.05)


@pytest.mark.parametrize("spread", [1, 2])
def test_the_distances_named_follow_the_clusters_and_not_k(spread):
    result = gd.ripley_k(clumps(spread), PLOT, simulations=39)
    (found,) = result.ranges
    assert found["from"] == 0
    assert 2.5 * spread < found["to"] < 6 * spread
    assert result.table["r"][result.table["departure"] != ""].max() > found["to"]


def test_with_a_few_radii_the_distance_named_is_one_at_which_k_stands_out():
    result = gd.ripley_k(clumps(1), PLOT, radii=[0.01, 8, 20], simulations=39)
    assert result.ranges == [{"pattern": "clustered", "from": 0, "to": 8}]


def test_a_plantation_is_not_called_clustered_at_its_spacing():
    rows = np.mgrid[2.5:100:5, 2.5:100:5].reshape(2, -1).T
    for jitter in (0, 0.2):
        result = gd.ripley_k(np.random.default_rng(0).normal(rows, jitter), PLOT, **FEW)
        assert result.pattern == "regular"
        assert 3 < result.ranges[0]["to"] <= 5


def test_spacing_within_clusters_gives_both_findings():
    kept = gd.simulate_points(PLOT, "hard-core", n=1_500, distance=1.5).get_coordinates().to_numpy()
    patches = shapely.union_all(shapely.buffer(shapely.points(uniform(12)), 8))
    result = gd.ripley_k(kept[shapely.contains_xy(patches, *kept.T)], PLOT, simulations=39)
    assert [each["pattern"] for each in result.ranges] == ["regular", "clustered"]


def test_a_trend_is_named_as_the_other_explanation():
    xy = uniform(600)
    xy[:, 0] = 100 * np.sqrt(xy[:, 0] / 100)
    assert "may be a trend" in gd.ripley_k(xy, PLOT, simulations=39).verdict


def test_a_few_repeats_do_not_pass_for_clustering():
    xy = uniform(40)
    assert gd.ripley_k(xy, PLOT).pattern == "random"
    with unannounced():
        result = gd.ripley_k(np.vstack([xy, xy[:5]]), PLOT)
    assert result.pattern == "undecided"
    assert "Without those, it is 'random'" in result.verdict


@pytest.mark.parametrize("in_degrees", [False, True])
def test_rounded_coordinates_raise_no_false_alarms(in_degrees):
    """Against unrounded simulations, every one of these would be called patterned."""
    scale, corner, crs = (1e-4, (10, 60), 4326) if in_degrees else (1, (0, 0), None)
    area = gpd.GeoSeries([shapely.box(*corner, *np.add(corner, 100 * scale))], crs=crs)
    alarms = 0
    for seed in range(8):
        xy = (uniform(300, seed).round() * scale + corner).round(4)
        with unannounced():
            points = gpd.GeoSeries(shapely.points(xy), crs=crs)
            result = gd.ripley_k(points, area, max_radius=8 if crs is None else 60, **FEW)
        alarms += result.pvalue <= 0.05
    assert alarms <= 2
    assert any("simulations were rounded too" in note for note in result.notes)


def test_many_pairs_are_tested_in_pixels_and_reported_exactly(monkeypatch):
    xy, settings = clumps(2, 100), {"max_radius": 10, **FEW}
    exact = gd.ripley_k(xy, PLOT, **settings)
    monkeypatch.setattr(curves, "_MANY_PAIRS", 1_000)
    monkeypatch.setattr(curves, "_USUAL_PIXELS", 100_000)
    result = gd.ripley_k(xy, PLOT, **settings)
    assert any("in pixels of" in note for note in result.notes)
    assert list(result.table["k"]) == list(exact.table["k"])
    assert result.ranges[0]["to"] == pytest.approx(exact.ranges[0]["to"], rel=0.2)


def halves():
    """Five times as dense in the east, and otherwise random."""
    xy = uniform(900)
    cover = ArrayRaster([[1, 2]], (50, 0, 0, 0, -100, 100), name="cover")
    return xy[(xy[:, 0] > 50) | (np.arange(900) % 5 == 0)], {"cover": gd.Categories(cover)}


@pytest.mark.parametrize(
    "how", [{}, {"fit": "points"}, {"fit": "points", "combine": "multiply"}], ids=str
)
def test_habitat_explains_what_is_only_habitat(how):
    xy, functions = halves()
    model = gd.regression_index(gd.quadrat_counts(xy, PLOT, size=10), functions, **how)
    assert gd.ripley_k(xy, PLOT, **FEW).pattern == "clustered"
    result = gd.ripley_k(xy, PLOT, model=model, radii=[3, 10], simulations=39)
    assert result.pattern == "random"
    assert list(result.table["k"]) == pytest.approx(np.pi * result.table["r"] ** 2, rel=0.15)
    with ThreadPoolExecutor(2) as pool:
        again = gd.ripley_k(xy, PLOT, model=model, radii=[3, 10], simulations=39, executor=pool)
    assert again.to_dict() == result.to_dict()


def test_the_nests_stay_clumped_after_vegetation(nests):
    cells = gd.quadrat_counts(nests, SANCTUARY)
    model = gd.regression_index(cells, {"vegetation": gd.Categories(VEGETATION)}, fit="points")
    settings = {"model": model, "radii": [100], "simulations": 39}
    result = gd.ripley_k(nests, SANCTUARY, **settings)
    assert result.verdict.startswith("Clustered")
    assert "once the model (vegetation) is allowed for" in result.verdict
    elsewhere = gd.ripley_k(nests, SANCTUARY, crs=32633, **settings)
    assert elsewhere.table["k"][0] == pytest.approx(result.table["k"][0], rel=0.05)


def test_a_model_that_cannot_serve_is_refused_or_named():
    xy, functions = halves()
    model = gd.regression_index(gd.quadrat_counts(xy, PLOT, size=10), functions)
    with unannounced(), pytest.raises(gd.InputError, match="fitted on other ground"):
        gd.ripley_k(xy, (0, 0, 100, 60), model=model)
    frame = (1, 0, 0, 0, -100, 100)
    with pytest.raises(gd.InputError, match="allows none"):
        gd.ripley_k(xy, PLOT, model=ArrayRaster([[0] * 10 + [1] * 90], frame))
    lone = np.vstack([xy[xy[:, 0] > 1], [0.5, 50]])
    with pytest.warns(gd.GeodispersionWarning, match="of the weight"):
        gd.ripley_k(lone, PLOT, model=ArrayRaster([[0.001] + [1] * 99], frame), radii=[5], **FEW)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radii": [10, 500]}, "does not suit a study area"),
        ({"max_radius": 1e-9}, "does not suit a study area"),
        ({"radii": [-1, 5]}, "distances above zero"),
        ({"radii": "10"}, "distances above zero"),
        ({"radii": [5], "max_radius": 5}, "no effect"),
        ({"simulations": 999_999}, "too many to hold"),
        ({"simulations": 0}, "no formula"),
        ({"radii": [49.9], "correction": "border"}, "leaves no point"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.ripley_k(uniform(30), PLOT, **FEW | options)


def test_long_radii_and_few_points_warn():
    with pytest.warns(gd.GeodispersionWarning, match="large for this study area"):
        gd.ripley_k(uniform(30), PLOT, radii=[70], **FEW)
    with pytest.warns(gd.GeodispersionWarning, match="only 5 points"):
        gd.ripley_k(uniform(5), PLOT, **FEW)
    with pytest.raises(gd.InputError, match="at least 3"):
        gd.ripley_k(uniform(2), PLOT)


def test_groups_and_cancelling(nests):
    results = gd.ripley_k(nests, SANCTUARY, by="group", radii=[100], **FEW)
    alone = gd.ripley_k(nests[nests["group"] == "minor"], SANCTUARY, radii=[100], **FEW)
    assert results["minor"].table.equals(alone.table)
    assert results.plot().get_title() == "By group"
    with pytest.raises(gd.Cancelled):
        gd.ripley_k(nests, SANCTUARY, progress=lambda stage, done: done < 0.05)


def test_the_verdict_claims_no_radius_that_was_not_tested():
    xy = np.random.default_rng(0).uniform(0, 100, (100, 2))
    with unannounced():
        result = gd.ripley_k(
            xy, (0, 0, 100, 100), radii=[5, 10, 49.9], correction="border", simulations=19
        )
    assert "at distances up to 10 map units" in result.verdict


def test_a_departure_is_negligible_only_if_it_is_tiny_at_every_radius():
    radii = np.array([1.0, 10, 100])
    random = np.array([np.pi * radii**2, np.ones(3)])
    simulated = random * np.random.default_rng(0).normal(1, 0.001, (39, 2, 3))

    def is_tiny(ratios):
        test = CurveTest.of(curves.Distances(radii, 1.0), random * ratios, simulated)
        return is_negligible(test, test.k.mean)

    assert is_tiny([1.01, 1.01, 1.01])
    assert not is_tiny([0.5, 0.99, 0.99])
