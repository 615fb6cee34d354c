"""``analyse_along`` against spatstat's values, and on patterns whose truth is known."""

import itertools
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from tests.cli.running import run_json
from tests.samples import CASES, LINES, ArrayRaster

pytestmark = pytest.mark.filterwarnings("ignore::geodispersion.GeodispersionWarning")

FEW = {"simulations": 99}
RADII = [50, 100, 200, 400]
CHICAGO = LINES / "chicago_points.csv", LINES / "chicago_lines.csv"
BURROWS, STREAM = CASES / "stream" / "burrows.csv", CASES / "stream" / "stream.geojson"
CRS, ORIGIN = "EPSG:32632", np.array([500_000, 5_000_000])
STOPS = np.arange(0, 10_001, 250)


def road(**columns):
    """10 km due east, in 40 rows."""
    xy = ORIGIN + np.outer(STOPS, [1, 0])
    return gpd.GeoDataFrame(
        columns, geometry=shapely.linestrings(np.stack([xy[:-1], xy[1:]], 1)), crs=CRS
    )


def at(metres, off=0.0):
    xy = ORIGIN + np.column_stack([metres, np.zeros(len(metres)) + off])
    return gpd.GeoDataFrame(geometry=shapely.points(xy), crs=CRS)


def uniform(count, start=0, end=10_000):
    return np.random.default_rng([count, start]).uniform(start, end, count)


def following(rates, count=400):
    rng = np.random.default_rng(1)
    return at(250 * (rng.choice(40, count, p=rates / rates.sum()) + rng.random(count)))


@cache
def chicago():
    return gd.analyse_along(*CHICAGO, radii=RADII, **FEW)


def test_chicago_agrees_with_spatstat():
    result = chicago()
    assert (result.points, result.pattern) == (116, "clustered")
    assert result.length == pytest.approx(31_150.21, abs=0.005)
    assert result.mean_distance == pytest.approx(46.305284, abs=1e-6)
    # spatstat's default tolerance of 0.009 feet miscounts the places for a point beside a vertex.
    with_default, with_1e_8 = (
        [109.9776, 205.4063, 346.2643, 594.2039],
        [109.0046085, 204.1943596, 344.6808905, 592.2213191],
    )
    np.testing.assert_allclose(result.table["k"], with_1e_8, rtol=1e-8)
    np.testing.assert_allclose(result.table["k"], with_default, rtol=0.01)
    np.testing.assert_allclose(result.table["expected"], RADII, rtol=0.03)
    assert result.segments["density"] @ result.segments["length"] == pytest.approx(116)


def test_spiders_agree_with_spatstat():
    result = gd.analyse_along(
        LINES / "spiders_points.csv", LINES / "spiders_lines.csv", radii=RADII, **FEW
    )
    assert (result.points, result.length) == (48, pytest.approx(20_218.75))
    assert result.mean_distance == pytest.approx(130.98958, abs=1e-5)
    # Distances tie on this lattice. These are from spatstat's pairdist and countends, with pairs
    # at exactly r included and places counted just short of each distance.
    expected = [38.83625148, 88.87526780, 222.36954761, 449.78516641]
    np.testing.assert_allclose(result.table["k"], expected, rtol=1e-8)


def test_splitting_reversing_doubling_and_shuffling_change_nothing():
    lines = shapely.from_wkt(pd.read_csv(CHICAGO[1])["wkt"])
    finer = shapely.segmentize(lines, 23)
    finer[::2] = shapely.reverse(finer[::2])
    rows = np.random.default_rng(0).permutation([*finer[5:], *lines[:20]])
    points = pd.read_csv(CHICAGO[0])[::-1]
    result = gd.analyse_along(
        points, [*rows[9:], shapely.multilinestrings(rows[:9])], radii=RADII, **FEW
    )
    pd.testing.assert_frame_equal(result.table, chicago().table)
    pd.testing.assert_frame_equal(result.stretch_counts, chicago().stretch_counts)
    assert result.verdict == chicago().verdict
    assert any("Counted once" in note for note in result.notes)


def test_the_stream_is_random_from_the_command(tmp_path):
    found = run_json("along", BURROWS, "--lines", STREAM, "--out", tmp_path, "--simulations", 199)
    assert found["pattern"] == "random"
    assert gpd.read_file(tmp_path / "results.gpkg", layer="segments")["count"].sum() == len(
        pd.read_csv(BURROWS)
    )


def test_a_line_as_the_study_area_points_here():
    with pytest.raises(gd.InputError, match="analyse_along"):
        gd.analyse(BURROWS, STREAM)


@pytest.mark.parametrize("name", ["buffer10", "buffer50"])
def test_a_thin_buffer_points_here(name):
    result = gd.nearest_neighbour_test(BURROWS, CASES / "stream" / f"{name}.geojson", **FEW)
    assert result.pattern == "undecided"
    assert "analyse_along" in result.verdict


def test_a_belt_that_is_filled_from_side_to_side_raises_no_doubt():
    belt = CASES / "stream" / "buffer50.geojson"
    points = gd.simulate_points(belt, n=100)
    assert gd.nearest_neighbour_test(points, belt, **FEW).pattern != "undecided"


def test_a_planted_stretch_is_found_and_ranked():
    points = at([*uniform(80), *uniform(25, 7_000, 7_300), *uniform(45, 2_000, 2_300)])
    result = gd.analyse_along(points, road(), **FEW)
    west, _, east, _ = (result.hot_stretches.bounds.to_numpy() - np.tile(ORIGIN, 2)).T
    np.testing.assert_allclose([west, east], [[2_000, 7_000], [2_300, 7_300]], atol=200)
    assert result.pattern == "clustered"
    assert "2 hot stretches" in result.verdict
    assert (
        result.hot_stretches["count"][0]
        == points.geometry.x.between(*(ORIGIN[0] + [west[0], east[0]])).sum()
    )
    assert result.facts()["Density"] == "15 per km"


@pytest.mark.parametrize("patch", [100, 400])
def test_the_length_of_patches(patch):
    points = np.concatenate(
        [uniform(15, start, start + patch) for start in uniform(12, 0, 19_000).astype(int)]
    )
    assert gd.analyse_along(points, 20_000, **FEW).patch_length == pytest.approx(patch, rel=0.35)


def test_even_spacing_is_regular_and_spaced_patches_are_mixed():
    assert gd.analyse_along(np.arange(5, 500, 10), (0, 500), **FEW).pattern == "regular"
    spaced = np.arange(60) * 10.0 + uniform(60, 0, 1)
    assert gd.analyse_along([*spaced, *(spaced + 900)], 1_500).pattern == "mixed"


def test_any_crs_gives_the_same_answer():
    points = at(uniform(60), off=3)
    flat = gd.analyse_along(points, road(), radii=RADII, **FEW)
    for own, theirs in (("EPSG:4326", "EPSG:3857"), (CRS, "EPSG:4326")):
        result = gd.analyse_along(points.to_crs(own), road().to_crs(theirs), radii=RADII, **FEW)
        assert result.mean_distance == pytest.approx(flat.mean_distance, rel=1e-3)
        assert result.length == pytest.approx(10_000, rel=1e-3)


def test_curved_lines(tmp_path):
    (path := tmp_path / "bend.csv").write_text('wkt\n"CIRCULARSTRING (0 0, 1000 1000, 2000 0)"\n')
    angles = uniform(20, 0, 3)
    points = 1_000 * np.column_stack([1 + np.cos(angles), np.sin(angles)])
    assert gd.analyse_along(points, path, **FEW).length == pytest.approx(1_000 * np.pi, rel=1e-3)


def test_far_points_are_counted_and_many_stop_the_run():
    metres = uniform(40)
    result = gd.analyse_along(at(metres, 80 * (np.arange(40) < 2)), road(), **FEW)
    assert result.points == 38
    assert "Left out 2 points of 40 that lay more than 50 m" in " ".join(result.notes)
    with pytest.raises(gd.InputError, match=r"40 of the 40 .* 80 m away.*snap="):
        gd.analyse_along(at(metres, 80), road())
    assert gd.analyse_along(at(metres, 80), road(), snap=100, **FEW).points == 40


def test_a_table_of_distances(tmp_path):
    metres = uniform(30, 100, 400)
    pd.DataFrame({"who": "A", "metres": metres}).to_csv(path := tmp_path / "t.csv", index=False)
    found = run_json("along", path, "--lines", "100,400", "--position", "metres")
    gaps = np.diff(np.sort(metres), prepend=-np.inf, append=np.inf)
    assert found["mean_distance"] == pytest.approx(np.minimum(gaps[1:], gaps[:-1]).mean())
    assert found["length"] == 300


def test_rounded_and_copied_places_are_not_clustering():
    metres = uniform(200)
    assert gd.analyse_along(np.round(metres, -2), 10_000, **FEW).pattern == "random"
    copied = at([*metres[:60], *metres[:40]])
    result = gd.analyse_along(copied, road(), **FEW)
    assert result.pattern == "undecided"
    assert result.hot_stretches.empty
    assert gd.analyse_along(copied, road(), accept="repeats", **FEW).pattern == "clustered"


def test_effort_explains_what_would_be_a_hot_stretch():
    passes = np.where(np.arange(40) // 4 == 3, 8.0, 1.0) * (np.arange(40) < 36)
    points, lines = following(passes, 150), road(passes=passes)
    assert len(gd.analyse_along(points, lines, **FEW).hot_stretches) == 1
    raster = ArrayRaster([passes], (250, 0, ORIGIN[0], 0, -250, ORIGIN[1] + 125), CRS)
    for effort in ("passes", raster):
        result = gd.analyse_along(points, lines, effort=effort, **FEW)
        assert result.pattern == "random"
        assert result.hot_stretches.empty


def test_a_total_of_effort_is_questioned():
    stops = np.append(0, np.cumsum(1.5 ** np.arange(10) * 100))
    shapes = [
        shapely.LineString(np.add(ORIGIN, [(a, 0), (b, 0)])) for a, b in itertools.pairwise(stops)
    ]
    lines = gpd.GeoDataFrame({"hours": np.diff(stops) / 3_000}, geometry=shapes, crs=CRS)
    with pytest.raises(gd.InputError, match="divide it by each line's length"):
        gd.analyse_along(at(uniform(50)), lines, effort="hours")
    divided = lines.assign(hours=lines["hours"] / lines.length)
    assert (
        gd.analyse_along(at(uniform(50, 0, int(stops[-1]))), divided, effort="hours", **FEW).pattern
        == "random"
    )


def test_effects_of_columns_and_rasters_cover_the_truth():
    rng = np.random.default_rng(0)
    traffic, is_fenced = rng.normal(size=40), rng.random(40) < 0.4
    lines = road(fence=np.where(is_fenced, "fenced", "open"), traffic=traffic)
    points = following(np.exp(0.5 * traffic) * np.where(is_fenced, 0.3, 1), 250)
    raster = ArrayRaster([traffic], (250, 0, ORIGIN[0], 0, -250, ORIGIN[1] + 125), CRS, "traffic")
    for source in ("traffic", raster):
        result = gd.analyse_along(points, lines, covariates=[gd.Linear(source), "fence"], **FEW)
        slope, fence = result.effects.itertuples()
        assert 0 < slope.slope_low < 0.5 < slope.slope_high
        assert fence.contrast == "fenced against open"
        assert fence.low < 0.3 < fence.high < 1
        assert (result.pattern, result.remaining_pattern) == ("clustered", "random")
    assert "Ratio of densities" in result.to_html()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lines": road().buffer(5)}, "holds no line"),
        ({"lines": None}, "Give the lines"),
        ({"points": at([1, 2, 3])}, "at least 5 points"),
        ({"covariates": "speed"}, "lines have no such column"),
        ({"covariates": gd.Distance(at([1]))}, "cannot be used along lines"),
        ({"position": "km"}, "no effect"),
        ({"radii": [-1]}, "above zero"),
        ({"join": -1}, "above zero"),
        ({"crossings": "fords"}, "must be one of"),
        ({"points": uniform(20), "lines": 10}, "beyond the ends at 0 and 10"),
        ({"points": uniform(20), "lines": 10_000, "snap": 5}, "no effect on a transect"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(gd.InputError, match=message):
        gd.analyse_along(**{"points": at(uniform(20)), "lines": road()} | change)
