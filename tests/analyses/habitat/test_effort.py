"""Search effort, against sums over pixels and patterns with a known density."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geodispersion as gd
from tests.samples import CASES, ArrayRaster

SIGHTINGS, EFFORT, CANOPY = (
    str(CASES / "effort" / name) for name in ("sightings.csv", "effort.tif", "canopy.tif")
)
FOREST, CRS = (500000, 4300000, 504000, 4304000), "EPSG:32617"
PLOT, PIXELS = (0, 0, 1000, 1000), (50, 0, 0, 0, -50, 1000)


def pixels(path):
    with rasterio.open(path) as raster:
        return raster.read(1).astype(float)


def found_with(effort, seed, density=1.0):
    """Poisson points on pixels of 50 m."""
    generator = np.random.default_rng(seed)
    counts = generator.poisson(effort * density)
    row, col = np.divmod(np.repeat(np.arange(400), counts.ravel()), 20)
    return (np.column_stack([col, 19 - row]) + generator.random((len(row), 2))) * 50


@pytest.fixture(scope="module")
def cells():
    return gd.quadrat_counts(SIGHTINGS, FOREST, crs=CRS)


@pytest.mark.parametrize("combine", ["add", "multiply"])
def test_sightings_fall_with_canopy_for_each_unit_of_effort(cells, combine):
    thirds = {"canopy": gd.Classes(CANOPY, [46.1, 54.6])}
    result = gd.regression_index(
        cells, thirds, effort=EFFORT, fit="points", combine=combine, simulations=99
    )
    counted = result.on_the_ground
    by_pixels = np.bincount(
        np.digitize(pixels(CANOPY), [46.1, 54.6]).ravel(), pixels(EFFORT).ravel()
    )
    assert counted["effort"].tolist() == pytest.approx(by_pixels)
    assert counted["density"].tolist() == pytest.approx([0.127, 0.073, 0.051], abs=1e-3)
    assert result.coefficients.tolist() == pytest.approx(counted["density"].tolist(), rel=1e-3)
    assert (result.effort, result.pattern) == (pytest.approx(pixels(EFFORT).sum()), "random")
    assert "per unit of effort" in str(result)
    assert "per km²" not in str(result)
    mapped = pickle.loads(pickle.dumps(result)).intensity()
    values = mapped.read(0, 0, *mapped.shape)
    assert np.isnan(values).mean() == pytest.approx(np.mean(pixels(EFFORT) == 0))
    assert np.nanmax(values) == pytest.approx(0.127, abs=1e-3)


def test_a_whole_analysis_is_for_each_unit_of_effort():
    result = gd.analyse(
        SIGHTINGS, FOREST, crs=CRS, covariates=CANOPY, effort=EFFORT, simulations=99
    )
    assert result.regression.on_the_ground["density"].is_monotonic_decreasing
    assert result.regression.effects["high"].item() < 1
    assert result.regression.pattern == "random"
    assert result.overall.spacing is None  # They are sparse where the effort was great.


def test_points_that_only_follow_the_effort_have_no_pattern():
    effort = np.kron(np.random.default_rng(1).choice([0, 0.2, 0.5, 3], (5, 5)), np.ones((4, 4)))
    points, raster = found_with(effort, 2), ArrayRaster(effort, PIXELS)
    assert gd.analyse(points, PLOT, simulations=39).pattern == "clustered"
    result = gd.analyse(points, PLOT, effort=raster, simulations=39)
    assert (result.pattern, result.quadrats.pattern) == ("random", "random")
    assert result.neighbours.ratio == pytest.approx(1, abs=0.08)
    assert result.quadrats.area == pytest.approx(2500 * np.count_nonzero(effort))
    twins = np.vstack([points[::2], np.floor(points[::2] / 10) * 10 + points[::2] % 1])
    assert gd.analyse(twins, PLOT, effort=raster, simulations=39).pattern == "clustered"


def test_effort_that_favours_a_class_within_cells_gives_it_no_effect():
    stripes = np.tile([0.0, 1], (20, 10))
    effort = 1 + 9 * stripes
    counted = gd.quadrat_counts(found_with(effort, 0), PLOT, size=200)
    kinds = {"kind": gd.Categories(ArrayRaster(stripes, PIXELS))}
    result = gd.regression_index(counted, kinds, effort=ArrayRaster(effort, PIXELS), fit="points")
    assert result.on_the_ground["effort"].tolist() == pytest.approx([200, 2000])
    assert result.terms.loc["kind", "pvalue"] > 0.05


def test_points_on_unsearched_ground():
    effort = np.repeat([0.0, 1], 200).reshape(20, 20)
    points, raster = found_with(np.ones((20, 20)), 0), ArrayRaster(effort, PIXELS)
    counted, level = gd.quadrat_counts(points, PLOT), {"level": gd.Constant()}
    with pytest.raises(gd.InputError, match="lie on ground with no effort"):
        gd.regression_index(counted, level, effort=raster)
    with pytest.raises(gd.InputError, match="lie on ground with no effort"):
        gd.analyse(points, PLOT, effort=raster)
    result = gd.regression_index(counted, level, effort=raster, accept=["unsearched"])
    assert result.coefficients["level"] == pytest.approx(np.sum(points[:, 1] < 500) / 200)
    for wrong, message in ((effort - 1, "cannot be negative"), (0 * effort, "no effort in the")):
        with pytest.raises(gd.InputError, match=message):
            gd.regression_index(counted, level, effort=ArrayRaster(wrong, PIXELS))


def test_polygons_of_effort():
    searches = gpd.GeoDataFrame(geometry=[shapely.box(*PLOT), shapely.box(0, 0, 1000, 250)])
    effort = np.repeat([1.0, 2], [300, 100]).reshape(20, 20)
    counted, level = gd.quadrat_counts(found_with(effort, 0), PLOT, size=250), {"a": gd.Constant()}
    expected = counted["count"].sum() / 20 * np.where(counted.centroid.y < 250, 2, 1)
    for layer in (searches, searches.assign(hours=[8, 2])):
        result = gd.regression_index(counted, level, effort=layer)
        assert result.expected.tolist() == pytest.approx(expected)
    assert result.effort == pytest.approx(10)
    with pytest.raises(gd.InputError, match="numbers in 'Stunden'"):
        gd.regression_index(counted, level, effort=searches.assign(Stunden=[8, 2]))
    with pytest.raises(gd.InputError, match="Buffer them"):
        gd.regression_index(counted, level, effort=gpd.GeoDataFrame(geometry=searches.boundary))


def test_a_column_of_effort_takes_the_place_of_area():
    table = pd.DataFrame(
        {"count": [10, 20, 0, 30], "minutes": [5, 10, 0, 15], "area": [4, 1, 2, 2]}
    )
    level = {"level": gd.Constant()}
    result = gd.regression_index(table, level, effort="minutes")
    assert (result.coefficients["level"], result.df) == (pytest.approx(2), 2)
    assert result.statistic == pytest.approx(0, abs=1e-9)
    for minutes, message in (([0, 1, 1, 1], "hold points"), ([1, None, 1, 1], "missing in row 1")):
        with pytest.raises(gd.InputError, match=message):
            gd.regression_index(table.assign(minutes=minutes), level, effort="minutes")


def test_a_column_of_your_own_cells_in_a_whole_analysis():
    effort = np.repeat([0.2, 2, 0.5, 1], 100).reshape(20, 20)
    bands = [shapely.box(0, 750 - 250 * row, 1000, 1000 - 250 * row) for row in range(4)]
    cells = gpd.GeoDataFrame({"walked": [20, 200, 50, 100]}, geometry=bands)
    result = gd.analyse(found_with(effort, 0), cells=cells, effort="walked", simulations=39)
    assert result.quadrats.cells["effort"].tolist() == pytest.approx([20, 200, 50, 100])
    assert result.pattern == "random"


def test_a_kernel_map_of_biomass_sums_to_the_biomass():
    trees = str(CASES / "kernel_weights" / "trees.csv")
    result = gd.kernel_density(trees, (0, 0, 100, 100), weights="biomass", bandwidth=8)
    assert np.nansum(result.raster.values) * result.pixel_size**2 == pytest.approx(42.96, rel=1e-3)
    assert (result.points, result.total) == (30, pytest.approx(42.96))
    pair = pd.DataFrame({"x": [30, 70], "y": [50, 50], "kg": [1.5, 4.5]})
    with pytest.warns(gd.GeodispersionWarning, match="only 2 places"):
        result = gd.kernel_density(pair, (0, 0, 100, 100), weights="kg", bandwidth=4)
    peaks = np.array([1.5, 4.5]) / (2 * np.pi * 16)
    assert result.densities["density"].tolist() == pytest.approx(peaks, rel=0.01)
    with pytest.raises(gd.InputError, match="cannot be negative"):
        gd.kernel_density(pd.read_csv(trees).assign(kg=-1), (0, 0, 100, 100), weights="kg")
