"""Every route by which windows are surveyed and summed, against sums over single pixels."""

import threading

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from geodispersion.analyses.habitat import integration
from geodispersion.analyses.habitat.functions import value_areas
from geodispersion.analyses.habitat.functions.raster_functions import Automatic
from geodispersion.errors import Cancelled
from geodispersion.geometry import windows
from geodispersion.inputs.counts.read import read_cells
from geodispersion.inputs.overlay import raster_overlay
from geodispersion.inputs.rasters import source as rasters
from tests.samples import ArrayRaster, star, write_raster

SIDE = 48
UNIT = (1, 0, 500_000, 0, 1, 0)
UTM = "EPSG:32632"


@pytest.fixture(autouse=True)
def _small_windows(monkeypatch):
    monkeypatch.setattr(windows, "_PIXELS_PER_PART", 256)
    monkeypatch.setattr(value_areas, "_FEW_PIXELS", 60)


def raster_of(values, transform=UNIT, crs=UTM):
    raster = ArrayRaster(values, transform, crs)
    raster.block_shape = (16, 16)
    return raster


def integrals(shapes, progress=None, **functions):
    placed = gpd.GeoSeries(shapes, crs=UTM).translate(500_000, 0)
    cells = read_cells(gpd.GeoDataFrame({"count": [9] * len(shapes)}, geometry=placed))
    return integration.integrate(cells, functions, progress)


def scene(seed):
    """Cells, and the area of each pixel in each. They overlap, and leave some windows bare."""
    rng = np.random.default_rng(seed)
    shapes = [
        star(rng, (20, 20), 26).difference(star(rng, (20, 20), 6)),
        shapely.box(16, 0, 32, 16),
    ]
    shapes += [star(rng, rng.uniform(2, 46, 2), radius) for radius in (0.2, 1, 3, 8)]
    shapes += [shapely.box(44.5, 40, 60, 48)]
    rows, cols = np.divmod(np.arange(SIDE**2), SIDE)
    pixels = shapely.box(cols, rows, cols + 1, rows + 1)
    return rng, shapes, np.array([shapely.area(shapely.intersection(pixels, s)) for s in shapes])


def grained(values, grain):
    return values[: SIDE // grain, : SIDE // grain].repeat(grain, 0).repeat(grain, 1).astype(float)


@pytest.mark.parametrize("grain", [1, 12])
@pytest.mark.parametrize("kinds", [3, 30])
@pytest.mark.parametrize("step", [1, 0.25, 10**6])
@pytest.mark.parametrize("gaps", [0, 0.2])
def test_each_function_equals_its_sum_over_pixels(grain, kinds, step, gaps):
    rng, shapes, ground = scene(kinds + grain)
    values = grained(rng.integers(0, kinds, (SIDE, SIDE)), grain) * step
    other = grained(np.where(rng.random((SIDE, SIDE)) < gaps, np.inf, 1), grain)
    ground, flat = ground * np.isfinite(other).ravel(), values.ravel()
    raster, knots = raster_of(values), np.arange(1, kinds) * step
    found = integrals(
        shapes,
        mask=gd.Totals(raster_of(other)),
        totals=gd.Totals(raster),
        categories=gd.Categories(raster),
        classes=gd.Classes(raster, knots),
        hats=gd.Hats(raster, knots[[0, -1]] - step / 3),
        thirds=gd.Classes(raster, 3),
    )
    codes = np.unique(flat[ground.any(axis=0)])
    shares = np.cumsum([ground[:, flat == code].sum() for code in codes]) / ground.sum()
    breaks = np.unique([max(codes[shares > share][0], codes[1]) for share in (1 / 3, 2 / 3)])
    exact = {
        "totals": flat[:, None],
        "categories": flat[:, None] == codes,
        "classes": np.eye(kinds)[np.digitize(flat, knots)],
        "hats": np.transpose([np.interp(flat, knots[[0, -1]] - step / 3, p) for p in np.eye(2)]),
        "thirds": np.eye(len(breaks) + 1)[np.digitize(flat, breaks)],
    }
    for name, functions in exact.items():
        assert found.weights[name] == pytest.approx(ground @ functions, rel=1e-7, abs=1e-8), name
        assert not found.weights[name][ground @ functions == 0].any(), name


def test_routes_agree_where_pixel_areas_vary():
    rng, shapes, _ = scene(0)
    place = ((1e-5, 0, 8.9999, 0, 1e-5, -1e-4), 4326)
    values = rng.integers(0, 20, (72, 72))
    for codes in (values, values[:6, :6].repeat(12, 0).repeat(12, 1)):
        present = integrals(shapes, f=gd.Categories(raster_of(codes, *place)))
        amounts = integrals(shapes, f=gd.Hats(raster_of(codes, *place), [0, 20]))
        labels = np.array(present.bases["f"].labels, dtype=float)
        assert present.weights["f"] @ labels == pytest.approx(20 * amounts.weights["f"][:, 1], 1e-9)


def test_thinned_surveys_keep_the_range_and_nearly_the_quantiles(monkeypatch):
    monkeypatch.setattr(value_areas, "_MOST_VALUES", 100)
    values = np.random.default_rng(0).permutation(SIDE**2).reshape(SIDE, SIDE)
    halves = [shapely.box(0, 0, 20.5, SIDE), shapely.box(20.5, 0, SIDE, SIDE)]
    labels = integrals(halves, f=gd.Hats(raster_of(values), 5)).bases["f"].labels
    knots = [float(label.removeprefix("at ")) for label in labels]
    assert (knots[0], knots[-1]) == (0, SIDE**2 - 1)
    # Each of at most five thinnings can move a quantile by one of the 50 marks.
    assert knots == pytest.approx(np.linspace(0, SIDE**2, 5), abs=5 * SIDE**2 / 50)


def test_many_values_on_little_ground_are_not_taken_for_a_few_codes(monkeypatch):
    monkeypatch.setattr(value_areas, "_MOST_VALUES", 30)
    values = np.zeros((SIDE, SIDE))
    values[0, :40] = np.arange(40)
    found = integrals([shapely.box(0, 0, SIDE, SIDE)], f=Automatic(raster_of(values)))
    assert found.bases["f"].shape == "hats"


@pytest.mark.parametrize(
    ("value", "message"),
    [(-0.5, "goes down to -0.5"), (9999, "nodata=9999"), (1.7e308, "code for missing")],
)
def test_one_bad_pixel_is_refused_only_under_a_cell(value, message):
    values = np.random.default_rng(0).uniform(1, 9, (SIDE, SIDE))
    values[20, 20:22] = value
    whole = shapely.box(0, 0, SIDE, SIDE)
    with pytest.raises(gd.InputError, match=message):
        integrals([whole], f=gd.Totals(raster_of(values)))
    found = integrals([whole - shapely.box(20, 20, 22, 21)], f=gd.Totals(raster_of(values)))
    assert found.weights["f"][0, 0] == pytest.approx(values[values != value].sum(), rel=1e-12)


def test_a_usual_code_among_its_neighbours_is_a_value():
    values = np.random.default_rng(0).uniform(1, 9, (SIDE, SIDE))
    values[20, 20:22] = 9999, 9990
    found = integrals([shapely.box(0, 0, SIDE, SIDE)], f=gd.Totals(raster_of(values)))
    assert found.weights["f"][0, 0] == pytest.approx(values.sum())


def test_a_huge_value_does_not_spoil_the_cell_beside_it():
    values = np.full((SIDE, SIDE), 1e-9)
    values[:, 3] = 1e25
    cells = [shapely.box(0, 0, 5, SIDE), shapely.box(5, 0, 15, SIDE)]
    found = integrals(cells, f=gd.Totals(raster_of(values))).weights["f"][:, 0]
    assert found == pytest.approx([SIDE * 1e25, SIDE * 1e-8], rel=1e-12, abs=0)


def test_threads_change_nothing_and_never_touch_the_source(monkeypatch):
    rng, shapes, _ = scene(0)
    raster, readers = raster_of(rng.lognormal(0, 3, (SIDE, SIDE))), set()
    read = raster.read
    raster.read = lambda *window: readers.add(threading.current_thread()) or read(*window)
    found = []
    for threads in (1, 2, 5):
        monkeypatch.setattr(raster_overlay, "_THREADS", threads)
        found.append(integrals(shapes, f=gd.Hats(raster)).weights["f"].tolist())
    assert found[0] == found[1] == found[2]
    assert readers == {threading.current_thread()}


def test_cancelling_stops_the_threads():
    rng, shapes, _ = scene(0)
    before = threading.active_count()
    with pytest.raises(Cancelled, match="summing rasters"):
        integrals(shapes, lambda _, done: done < 0.2, f=gd.Totals(raster_of(rng.random((48, 48)))))
    assert threading.active_count() == before


def test_a_tiled_file_with_gaps_on_another_grid_cuts_the_cells(tmp_path, monkeypatch):
    pytest.importorskip("rasterio")
    monkeypatch.setattr(rasters, "_PIXELS_PER_OPENING", 300)
    rng, shapes, ground = scene(1)
    values = np.where(grained(rng.random((SIDE, SIDE)), 4) < 0.3, -1, rng.random((SIDE, SIDE)))
    blocks = {"tiled": True, "blockxsize": 16, "blockysize": 16, "nodata": -1}
    path = write_raster(tmp_path / "r.tif", values, UNIT, UTM, **blocks)
    level = raster_of(np.ones((90, 90)), (1, 0, 499_980.5, 0, 1, -20.5))
    found = integrals(shapes, file=gd.Totals(path), level=gd.Totals(level))
    assert found.weights["file"][:, 0] == pytest.approx(ground @ np.maximum(values, 0).ravel())
    assert found.weights["level"][:, 0] == pytest.approx(ground @ (values >= 0).ravel())
    xy = rng.uniform(0, SIDE, (200, 2))
    under = values[xy[:, 1].astype(int), xy[:, 0].astype(int)]
    sampled = found.ground.overlay.values_at(xy + np.array([500_000, 0]))["file"]
    np.testing.assert_array_equal(sampled, np.where(under < 0, np.nan, under))
