import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy import ndimage, optimize, special, stats
from scipy.spatial.distance import cdist

import geodispersion as gd
from geodispersion.analyses.kernels.risk import _verdict
from tests.samples import NESTS, SANCTUARY, ragged_area, uniform_points

PLOT = (0, 0, 100, 100)


def value_at(raster, x, y):
    width, _, west, _, height, north = raster.transform
    place = [[(y - north) / height - 0.5], [(x - west) / width - 0.5]]
    return ndimage.map_coordinates(raster.values, place, order=1)[0]


def mass_in_plot(xy, sigma):
    return (stats.norm.cdf(100, xy, sigma) - stats.norm.cdf(0, xy, sigma)).prod(axis=1)


def patchy(seed):
    rng = np.random.default_rng(seed)
    clumps = rng.normal(np.repeat(rng.uniform(0, 100, (8, 2)), 15, axis=0), 4) % 100
    return np.vstack([clumps, rng.uniform(0, 100, (15, 2)), clumps[:40]])


def test_the_gorillas_match_spatstat():
    result = gd.kernel_density(NESTS, SANCTUARY, bandwidth=300, per="km2")
    found = [value_at(result.raster, *place) for place in ((582000, 677000), (581000, 676500))]
    assert found == pytest.approx([109.6, 37.3], rel=0.005)
    assert result.density_unit == "per km²"
    assert np.nanmax(result.raster.values) == pytest.approx(result.peak_density * 1e6)
    assert value_at(result.raster, *result.peak) == pytest.approx(result.peak_density * 1e6)
    scott = gd.kernel_density(NESTS, SANCTUARY, bandwidth="scott")
    assert scott.bandwidth == pytest.approx(220.33, abs=0.005)
    # The reference is the best of a ladder of bandwidths, and is given to two digits.
    assert gd.kernel_density(NESTS, SANCTUARY).bandwidth == pytest.approx(130, abs=5)


@pytest.mark.parametrize("sigma", [1.0, 5.0, 60.0])
def test_the_density_equals_its_formula(sigma):
    xy = patchy(0)
    kernels = np.exp(-cdist(xy, xy, "sqeuclidean") / (2 * sigma**2)) / (2 * np.pi * sigma**2)
    found = gd.kernel_density(xy, PLOT, bandwidth=sigma).densities["density"]
    np.testing.assert_allclose(found, kernels @ (1 / mass_in_plot(xy, sigma)), rtol=0.015)


@pytest.mark.parametrize("seed", range(2))
def test_the_bandwidth_maximises_the_likelihood_despite_repeats(seed):
    xy = patchy(seed)
    squares = cdist(xy, xy, "sqeuclidean")
    squares[squares == 0] = np.inf

    def loss(sigma):
        logs = -squares / (2 * sigma**2) - np.log(sigma**2 * mass_in_plot(xy, sigma))
        return -special.logsumexp(logs, axis=1).sum()

    best = optimize.minimize_scalar(loss, bounds=(1, 30), method="bounded").x
    assert gd.kernel_density(xy, PLOT).bandwidth == pytest.approx(best, rel=0.02)


def test_the_map_adds_up_with_holes_and_islands():
    rng = np.random.default_rng(0)
    area = ragged_area(rng)
    result = gd.kernel_density(uniform_points(rng, area, 20_000), area, bandwidth=40)
    assert np.nansum(result.raster.values) * result.pixel_size**2 == pytest.approx(20_000, rel=1e-3)
    assert np.isnan(value_at(result.raster, 400, 400))
    assert 0.4 < result.half_area / area.area < 0.5


def test_individuals_weigh_as_repeats_do():
    xy = patchy(1)[:100]
    counts = 1 + np.arange(100) % 3
    points = gpd.GeoDataFrame({"stems": counts}, geometry=shapely.points(xy))
    weighted = gd.kernel_density(points, PLOT, individuals="stems")
    repeated = gd.kernel_density(np.repeat(xy, counts, axis=0), PLOT)
    assert weighted.points == counts.sum()
    np.testing.assert_allclose(weighted.raster.values, repeated.raster.values)


def test_a_map_in_feet_lies_where_its_points_do_and_counts_per_square_metre(tmp_path):
    corner = np.array([1e6, 2e5])
    points = gpd.GeoSeries(shapely.points([corner + np.array([300, 700])] * 10), crs=2263)
    area = gpd.GeoSeries([shapely.box(*corner, *corner + 1_000)], crs=2263)
    with pytest.warns(gd.GeodispersionWarning, match="only 1 place"):
        result = gd.kernel_density(points, area, bandwidth=10)
    with rasterio.open(result.raster.save(tmp_path / "map.tif")) as file:
        (peak,) = next(file.sample([corner + np.array([300, 700])]))
        assert (file.crs.to_epsg(), file.descriptions) == (2263, ("points per m²",))
    assert peak == pytest.approx(10 / (2 * np.pi * 100), rel=0.01)


def test_an_even_pattern_says_that_the_search_ended():
    rows = np.random.default_rng(0).normal(np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T, 0.5)
    assert "widest that was tried" in gd.kernel_density(rows, PLOT).notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 1e-4}, "Make bandwidth= at least 0.13"),
        ({"bandwidth": 1e-300}, "more than 9,000,000 pixels"),
        ({"bandwidth": 5, "pixel_size": 1e-3}, "Make pixel_size= at least"),
        ({"bandwidth": 5, "pixel_size": 4}, "too coarse"),
        ({"bandwidth": 5_000}, "far wider"),
        ({"bandwidth": -1}, "above zero"),
        ({"per": "ha"}, "no CRS"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.kernel_density(patchy(0), PLOT, **options)


def test_the_risk_of_the_gorillas_matches_sparr():
    settings = {"column": "group", "case": "major", "simulations": 39}
    assert gd.relative_risk(NESTS, SANCTUARY, **settings).bandwidth == pytest.approx(280.660, 1e-5)
    result = gd.relative_risk(NESTS, SANCTUARY, bandwidth=300, **settings)
    found = np.log(value_at(result.raster, 582000, 677000)), value_at(result.z, 582000, 677000)
    assert found == pytest.approx((0.295, 1.64), rel=0.01)
    assert np.isnan(value_at(result.raster, 584500, 675000))


def outbreak():
    """One in twelve is ill, and half of those within 12 of (70, 30)."""
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, 100, (1_500, 2))
    ill = rng.random(1_500) < np.where(np.hypot(*(xy - (70, 30)).T) < 12, 0.5, 0.08)
    return gpd.GeoDataFrame({"ill": ill * 1}, geometry=shapely.points(xy))


@pytest.mark.parametrize(("case", "risk"), [(1, "higher"), ("true", "higher"), ("0", "lower")])
def test_a_planted_excess_is_outlined_and_counted(case, risk):
    points = outbreak()
    result = gd.relative_risk(points, PLOT, column="ill", case=case, bandwidth=7, simulations=99)
    (zone,) = result.zones[result.zones["risk"] == risk].itertuples()
    assert result.pvalue == 0.02
    assert zone.geometry.centroid.distance(shapely.Point(70, 30)) < 5
    inside = points["ill"][points.intersects(zone.geometry)] == int(result.case)
    assert (zone.cases, zone.controls) == (inside.sum(), (~inside).sum())
    assert f"It is {risk} in 1 zone, with {zone.cases} of {len(inside)} points" in result.verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"case": 2}, "Its values are '0' and '1'"),
        ({"case": 1, "control": 1}, "no controls"),
        ({"case": 1, "bandwidth": 0.3, "pixel_size": 0.15}, "Nowhere do 5 points"),
        ({"case": 1, "simulations": 19}, "from 39"),
    ],
)
def test_a_risk_that_cannot_be_mapped_is_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.relative_risk(outbreak(), PLOT, column="ill", **options)


@pytest.mark.parametrize(
    ("cases", "controls", "share", "words", "is_small"),
    [
        (50_500, 49_500, 0.5, "It is higher in 1 zone", True),
        (99_500, 500, 0.98, "It is higher in 1 zone", False),  # A quarter of the controls.
        (0, 0, 0.5, "The smoothed map is higher in 1 zone", False),
        (1, 3, 0.5, "The smoothed map is higher in 1 zone", False),
    ],
)
def test_what_is_said_of_a_zone_follows_its_counts(cases, controls, share, words, is_small):
    zones = pd.DataFrame({"risk": ["higher"], "cases": cases, "controls": controls})
    zones["share"] = zones["cases"] / (cases + controls)
    verdict = _verdict(zones, 0.01, "'ill'", share, "10 m")
    assert words in verdict
    assert ("too small to matter" in verdict) == is_small


def test_the_widest_bandwidth_is_not_taken_for_even_density():
    x, y = np.mgrid[5:100:10, 5:100:10].reshape(2, -1)
    plants = pd.DataFrame({"x": x, "y": y, "stems": np.where((x + y) % 20, 30, 1)})
    notes = gd.kernel_density(plants, PLOT, individuals="stems").notes
    assert any("does not show that the points are evenly spread" in note for note in notes)
