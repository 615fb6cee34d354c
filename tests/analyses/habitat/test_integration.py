"""Raster weights, against exactextract and against answers known by reasoning."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

import geodispersion as gd
from geodispersion.analyses.habitat.functions.raster_functions import Automatic
from geodispersion.geometry import windows
from geodispersion.notes import unannounced
from tests.samples import (
    NESTS,
    SANCTUARY,
    VEGETATION,
    ArrayRaster,
    ragged_area,
    star,
    uniform_points,
    write_raster,
)

UTM = "EPSG:32632"
NORTH_UP = (10, 0, 500_000, 0, -10, 1_000)


def layer(polygons, crs=UTM):
    return gpd.GeoDataFrame({"count": [20] * len(polygons)}, geometry=list(polygons), crs=crs)


def strips(west=500_000, count=4, width=250):
    return layer(
        [shapely.box(west + i * width, 0, west + (i + 1) * width, 1000) for i in range(count)]
    )


def weights(cells, function):
    return gd.regression_index(cells, {"f": function}, simulations=19).weights.to_numpy().squeeze()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.filterwarnings("ignore:The cells in .* overlap")
def test_weights_equal_exactextracts(seed, tmp_path, monkeypatch):
    exactextract = pytest.importorskip("exactextract")
    monkeypatch.setattr(windows, "_PIXELS_PER_PART", 1_500)
    rng = np.random.default_rng(seed)
    shapes = [ragged_area(rng), star(rng, (300, 700), 200).difference(star(rng, (300, 700), 3))]
    shapes += [star(rng, rng.uniform(50, 950, 2), radius) for radius in (0.05, 0.5, 2, 4, 4, 30)]
    cells = layer(gpd.GeoSeries(shapes).translate(500_000, 0))
    path = write_raster(tmp_path / "r.tif", rng.uniform(1, 9, (100, 100)), NORTH_UP, UTM)
    oracle = exactextract.exact_extract(str(path), cells, "sum", output="pandas")["sum"].to_numpy()
    assert weights(cells, gd.Totals(path)) == pytest.approx(oracle, rel=1e-6)
    assert weights(cells, path) == pytest.approx(oracle * 100, rel=1e-6)


def test_rotated_and_south_up_rasters_equal_a_sum_over_their_pixels():
    rng = np.random.default_rng(0)
    values = rng.uniform(1, 9, (30, 40))
    cells = layer([star(rng, (500_000 + x, 500), 60) for x in (300, 450, 600)])
    rows, cols = np.mgrid[:30, :40]
    pixels = gpd.GeoSeries(shapely.box(cols, rows, cols + 1, rows + 1).ravel())
    for a, b, c, d, e, f in [(24, 7, 499_900, 7, -24, 700), (25, 0, 500_000, 0, 30, 0)]:
        placed = pixels.affine_transform([a, b, d, e, c, f])
        exact = [placed.intersection(cell).area @ values.ravel() for cell in cells.geometry]
        raster = ArrayRaster(values, (a, b, c, d, e, f), UTM)
        assert weights(cells, raster) == pytest.approx(exact, rel=1e-8)


def true_area(west, south, east, north):
    outline = shapely.segmentize(shapely.box(west, south, east, north), 0.01)
    return Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]


@pytest.mark.parametrize("west", [10, 178, -182])
@pytest.mark.parametrize("raster_west", [-180, 0])
def test_a_raster_in_degrees_is_weighed_by_true_area_across_the_antimeridian(west, raster_west):
    cells = layer(
        [shapely.box(west + i * 1.5, 60, west + i * 1.5 + 1.5, 64) for i in range(3)], 4326
    )
    values = np.ones((180, 360))
    values[:28] = 5  # North of 62°.
    raster = ArrayRaster(values, (1, 0, raster_west, 0, -1, 90), 4326)
    exact = true_area(0, 60, 1.5, 62) + 5 * true_area(0, 62, 1.5, 64)
    assert weights(cells, raster) == pytest.approx([exact] * 3, rel=1e-5)
    assert weights(cells, gd.Totals(raster)) == pytest.approx([1.5 * (2 + 10)] * 3, rel=1e-5)


def test_a_cell_around_the_pole_gets_all_its_pixels():
    pole = shapely.Point(0, 0)
    cells = layer([pole.buffer(2e5, 64), pole.buffer(4e5, 64) - pole.buffer(2e5, 64)], "EPSG:6931")
    values = np.ones((180, 360))
    values[0] = 3
    found = weights(cells, ArrayRaster(values, (1, 0, -180, 0, -1, 90), 4326))
    cap = 4 * true_area(0, 89, 90, 90)
    assert found == pytest.approx(cells.area + np.array([2 * cap, 0]), rel=1e-3)


def test_a_large_raster_is_read_in_windows(monkeypatch):
    monkeypatch.setattr(windows, "_PIXELS_PER_PART", 1_000)
    raster = ArrayRaster(np.ones((100, 100)), NORTH_UP, UTM)
    assert weights(strips(), raster) == pytest.approx([250_000] * 4)
    assert raster.largest_read <= 1_000


RAMP = ArrayRaster(np.tile(np.arange(100.0) - 49.5, (100, 1)), NORTH_UP, UTM)


def test_classes_hold_equal_areas_or_follow_the_given_breaks():
    cells = strips(count=10, width=100)
    assert weights(cells, gd.Classes(RAMP, 4)).sum(axis=0) == pytest.approx([250_000] * 4)
    result = gd.regression_index(cells, {"f": gd.Classes(RAMP, [-39.5, 500])})
    assert result.weights.sum().to_dict() == pytest.approx(
        {"f: below -39.5": 100_000, "f: -39.5 to 500": 900_000}
    )
    assert "'f: 500 and above', with no ground" in " ".join(result.notes)


def test_hats_recover_a_peaked_density_from_a_raster_with_negative_values():
    cells = strips(count=20, width=50)
    density = np.interp(RAMP.values[0], [-49.5, 0, 49.5], [0.001, 0.005, 0.002])
    cells["count"] = density.reshape(20, 5).sum(axis=1) * 10_000
    hats = gd.Hats(RAMP, [-49.5, 0, 49.5])
    result = gd.regression_index(cells, {"f": hats}, accept=["not_counts"])
    assert result.coefficients.tolist() == pytest.approx([0.001, 0.005, 0.002])
    assert result.intensity().read(3, 0, 1, 100)[0] == pytest.approx(density)
    with pytest.raises(gd.InputError, match=r"goes down to -49\.5.*hats or classes"):
        weights(cells, RAMP)


def test_categories_can_be_named_and_pooled():
    codes = ArrayRaster(np.tile(np.arange(100) // 20, (100, 1)), NORTH_UP, UTM)
    function = gd.Categories(codes, {0: "wet", 1: "dry", 2: "dry", 3: "dry"})
    result = gd.regression_index(strips(), {"soil": function})
    assert result.weights.sum().to_dict() == pytest.approx(
        {"soil: wet": 200_000, "soil: dry": 600_000, "soil: 4": 200_000}
    )


@pytest.mark.parametrize("second_pixel", [10, 25])
def test_nodata_in_any_raster_takes_its_ground_and_points_from_all(second_pixel):
    first = np.ones((100, 100))
    first[:, :10] = np.nan
    second = np.tile(
        np.arange(1000 // second_pixel) * second_pixel // 500 + 1.0, (800 // second_pixel, 1)
    )
    functions = {
        "first": ArrayRaster(first, NORTH_UP, UTM),
        "second": ArrayRaster(second, (second_pixel, 0, 500_000, 0, -second_pixel, 1_000), UTM),
    }
    area = shapely.box(500_000, 0, 501_000, 1000)
    xy = uniform_points(np.random.default_rng(0), area, 400)
    cells = gd.quadrat_counts(xy, area, size=250, crs=UTM).sample(frac=1, random_state=0)
    lost = int(np.sum((xy[:, 0] < 500_100) | (xy[:, 1] < 200)))
    result = gd.regression_index(cells, functions)
    assert re.search(rf"28 ha \(28% .* the {lost} points on it", " ".join(result.notes))
    ground = cells.intersection(shapely.box(500_100, 200, 501_000, 1000))
    assert result.weights["first"].tolist() == pytest.approx(ground.area.tolist())
    assert result.weights["second"].sum() == pytest.approx(800 * (400 + 2 * 500))
    assert result.observed.tolist() == [shapely.contains_xy(g, *xy.T).sum() for g in ground]


def test_counts_without_their_points_leave_the_verdict_open_if_much_is_nodata():
    values = np.ones((100, 100))
    values[:, :30] = np.nan
    functions = {"f": ArrayRaster(values, NORTH_UP, UTM)}
    result = gd.regression_index(strips(), functions)
    assert result.observed.tolist() == [0, 20, 20, 20]
    assert result.pattern == "undecided"
    assert "row 1 are partly nodata" in result.verdict
    assert gd.regression_index(strips(), functions, accept="nodata").pattern == "random"


def test_codes_are_told_from_a_measurement_in_whole_units():
    generator, area = np.random.default_rng(0), shapely.box(500_000, 0, 501_000, 1000)
    cells = gd.quadrat_counts(uniform_points(generator, area, 200), area, size=250, crs=UTM)
    cover = np.clip(generator.normal(10, 8, (100, 100)), 0, None).round()
    codes = generator.choice(90, 25, replace=False)[generator.integers(25, size=(100, 100))]
    for values in (cover, cover * 5):
        assert weights(cells, Automatic(ArrayRaster(values, NORTH_UP, UTM))).size
    with pytest.raises(gd.InputError, match="as codes have"):
        weights(cells, Automatic(ArrayRaster(codes, NORTH_UP, UTM)))


def test_covariates_that_cannot_be_what_they_are_taken_for():
    radians = ArrayRaster(np.random.default_rng(0).uniform(0, 6.28, (100, 100)), NORTH_UP, UTM)
    west = ArrayRaster(np.ones((100, 60)), NORTH_UP, UTM)
    far = gpd.GeoSeries([shapely.Point(600_000, 0)], crs=UTM)
    for function, message in (
        (gd.Hats(radians, period=360), "radians"),
        (gd.Product(gd.Totals(west), [1, 1, 1, 1]), "ends short"),
        (gd.Hats(gd.Distance(far)), "from the study area"),
    ):
        with pytest.raises(gd.InputError, match=message):
            weights(strips(), function)
    with pytest.raises(gd.InputError, match="codes and not amounts"):
        gd.regression_index(gd.quadrat_counts(NESTS, SANCTUARY), {"plants": VEGETATION})


@pytest.mark.parametrize(
    ("raster", "message"),
    [
        (ArrayRaster(np.ones((5, 5)), (10, 0, 0, 0, -10, 0), UTM), "no data in the study area"),
        (ArrayRaster(np.ones((5, 5)), (1, 0, -100, 0, -1, 40), 4326), "no data in the study area"),
        (ArrayRaster(np.full((100, 100), np.nan), NORTH_UP, UTM), "no data in the study area"),
        (ArrayRaster(np.where(np.eye(100), -9999, 5), NORTH_UP, UTM), "nodata=-9999"),
        (ArrayRaster(np.where(np.eye(100), -3.4e38, 5), NORTH_UP, UTM), "code for missing"),
    ],
)
def test_unusable_rasters(raster, message):
    with pytest.raises(gd.InputError, match=message):
        weights(strips(), gd.Hats(raster))


def test_points_on_nodata_are_found_when_their_crs_is_declared_late():
    area = shapely.box(10, 50, 10.4, 50.4)
    xy = uniform_points(np.random.default_rng(0), area, 200)
    raster = ArrayRaster([[np.nan, 1, 1, 1]], (0.1, 0, 10, 0, -0.4, 50.4), 4326)
    with unannounced():
        cells = gd.quadrat_counts(xy, area, size=0.2)
        result = gd.regression_index(cells, {"f": raster}, crs=4326)
    assert result.points == np.sum(xy[:, 0] > 10.1)


def test_the_intensity_of_a_coarse_raster_with_gaps_adds_up_to_the_points():
    values = np.where(np.random.default_rng(0).random((40, 40)) < 0.1, np.nan, 1)
    coarse = ArrayRaster(values, (25, 0, 500_000, 0, -25, 1000), UTM)
    fitted = gd.regression_index(strips(), {"f": coarse}).intensity()
    assert np.nansum(fitted.read(0, 0, *fitted.shape)) * fitted.transform[0] ** 2 == pytest.approx(
        80
    )
