"""Places that are missing, misplaced, obscured or written in another way."""

import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.points.pattern import read_pattern

CASES = Path(__file__).parents[2] / "cases"
pytestmark = pytest.mark.filterwarnings("ignore:No study area", "ignore:Left out .* at .0, 0.")


def table(name):
    return pd.read_csv(CASES / name)


def neighbours(points, area=None, **options):
    return gd.nearest_neighbour_test(points, area, simulations=99, **options)


def on_dask(rows, x, y, crs=None):
    layer = gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(rows[x], rows[y]), crs=crs)
    return pytest.importorskip("dask_geopandas").from_geopandas(layer, npartitions=3)


def scattered(count=100, low=(0, 0), high=(100, 100)):
    xy = np.random.default_rng(1).uniform(low, high, (count, 2))
    return pd.DataFrame(xy, columns=["x", "y"])


def counted(points, area=None, **options):
    return gd.dispersion_test(gd.quadrat_counts(points, area, **options))


@pytest.mark.parametrize(
    ("name", "method", "options"),
    [
        ("otters", gd.knox_test, {"time": "found", "distance": 1000, "days": 30}),
        ("traps", gd.sadie, {"count": "moths"}),
        ("traps", gd.hot_spots, {"value": "moths"}),
        ("traps", gd.scan_clusters, {"count": "moths", "population": "effort"}),
        ("traps", gd.dispersion_test, {"count": "many", "trials": 1}),
    ],
)
def test_every_method_leaves_out_rows_with_no_position(name, method, options):
    rows = table(f"no_position/{name}.csv")
    if name == "traps":
        rows = rows.assign(effort=1_000, many=1 * (rows.moths > rows.moths.median()))
    with pytest.warns(gd.GeodispersionWarning, match=r"at \(0, 0\)"):
        result = method(rows, simulations=99, **options)
    assert result.verdict == method(rows[rows.lon != 0], simulations=99, **options).verdict


def test_no_position_is_found_in_a_survey_wider_than_its_distance_from_there():
    rows = scattered(60, (10, -30), (40, 30)).set_axis(["lon", "lat"], axis=1)
    rows.iloc[:3] = 0
    with pytest.warns(gd.GeodispersionWarning):
        assert read_pattern(rows).points == 57


def test_swapped_rows_are_named_and_can_be_put_right():
    with pytest.raises(gd.InputError, match=r"lines 102, 103, .* x and y swapped"):
        neighbours(CASES / "swapped_rows/nests.csv")
    rows = table("swapped_rows/nests.csv")
    axes = ["easting", "northing"]
    rows.loc[100:, axes] = rows.loc[100:, axes[::-1]].to_numpy()
    result = neighbours(rows)
    assert (result.pattern, result.ratio) == ("random", pytest.approx(0.944, abs=0.02))


@pytest.mark.parametrize(
    "run",
    [
        lambda rows: counted(rows, (431_000, 5_212_000, 431_200, 5_212_200)),
        lambda rows: counted(on_dask(rows, "easting", "northing")),
        lambda rows: gd.knox_test(rows, time="nest", distance=20, days=5),
        lambda rows: gd.sadie(rows, count="nest"),
        lambda rows: gd.hot_spots(rows, value="nest"),
    ],
)
def test_every_method_refuses_swapped_rows(run):
    with pytest.raises(gd.InputError, match=r"rows 100, 101, .* x and y swapped"):
        run(table("swapped_rows/nests.csv"))


@pytest.mark.parametrize(("factor", "cause"), [(-1, "sign of x"), (10, "empty ground")])
def test_one_slip_among_many_rows_is_found(factor, cause):
    rows = scattered(5_000, (431_000, 5_212_000), (431_200, 5_212_200))
    rows.loc[3_333, "x"] *= factor
    with pytest.raises(gd.InputError, match=f"row 3333 .*{cause}"):
        gd.quadrat_counts(rows)
    assert gd.quadrat_counts(rows, accept=["far_points"])["count"].sum() == 5_000


def test_two_utm_zones_are_refused_until_each_row_has_its_code():
    rows = table("utm_zones/dens.csv")
    bare = rows.drop(columns="utm_zone")
    for given in (CASES / "utm_zones/dens.csv", bare, on_dask(bare, "easting", "northing", 32611)):
        with pytest.raises(gd.InputError, match=r"UTM zone.* 'epsg'"):
            neighbours(given)
    coded = neighbours(rows.assign(epsg=32600 + rows.utm_zone.str[:2].astype(int)))
    right = neighbours(CASES / "utm_zones/dens_degrees.csv")
    assert coded.pattern == right.pattern
    assert coded.mean_distance == pytest.approx(right.mean_distance, rel=0.002)


def test_zones_that_fill_the_map_are_told_by_their_column():
    rows = scattered(200, (300_000, 5_000_000), (700_000, 5_200_000))
    with pytest.raises(gd.InputError, match="'Streifen' gives several UTM zones"):
        read_pattern(rows.assign(Streifen=["32U", "33U"] * 100))
    assert read_pattern(rows.assign(zone=np.where(rows.x < 500_000, 32, 33))).points == 200


def test_a_lake_leaves_the_verdict_open_until_the_shore_is_given():
    trees = table("lake/trees.csv")
    for result in (gd.analyse(trees, simulations=39), counted(on_dask(trees, "x", "y"))):
        assert result.pattern == "undecided"
        assert "in the middle, as a lake" in result.verdict
        assert "having been searched" in result.verdict
    lake = shapely.Point(450, 550).buffer(260)
    assert neighbours(trees, shapely.box(0, 0, 1000, 1000) - lake).pattern == "random"
    assert counted(trees, accept=["empty_ground"]).pattern == "clustered"


def test_random_points_round_several_lakes_are_seldom_called_clustered():
    """With the lakes overlooked, three in four are."""
    lakes = shapely.multipoints([(250, 250), (700, 400), (400, 750)]).buffer(135)
    generator, found = np.random.default_rng(0), []
    for _ in range(20):
        xy = generator.uniform(0, 1000, (400, 2))
        found.append(counted(xy[~shapely.intersects_xy(lakes, *xy.T)][:200]).pattern)
    assert found.count("clustered") <= 5


def test_a_beach_leaves_the_verdict_open_until_its_strip_is_given():
    nests = CASES / "beach/nests.csv"
    result = neighbours(nests)
    assert (result.pattern, "follow a line" in result.verdict) == ("undecided", True)
    assert neighbours(nests, CASES / "beach/strip.geojson").pattern == "random"


def test_labels_can_be_compared_round_a_lake():
    trees = table("lake/trees.csv")
    trees["dead"] = trees.index % 2
    result = gd.compare_patterns(trees, column="dead", against="labels", simulations=39)
    assert result.pattern != "undecided"


@pytest.mark.parametrize("dropped", [[], ["public_positional_accuracy"], ["coordinates_obscured"]])
def test_obscured_places_cannot_bear_a_verdict(dropped):
    rows = table("obscured/observations.csv").drop(columns=dropped)
    for result in (
        neighbours(rows),
        counted(on_dask(rows, "longitude", "latitude", 4326)),
        gd.knox_test(rows, time="id", distance=3_000, days=5, simulations=39),
        gd.kernel_density(rows),
    ):
        assert result.verdict.startswith("Undecided. 60 of the 60 points state")
    assert neighbours(rows, accept=["uncertain_places"]).pattern != "undecided"


@pytest.mark.parametrize("names", [["azimuth", "distance"], ["suunta", "matka"]])
def test_bearings_are_refused_until_they_are_made_coordinates(names, tmp_path):
    rows, path = table("bearings/trees.csv"), tmp_path / "trees.csv"
    rows.set_axis(["tree", *names], axis=1).to_csv(path, index=False)
    for given in (path, gd.DataFile(path, x=names[0], y=names[1])):
        with pytest.raises(gd.InputError, match=r"x = distance × sin\(bearing\)"):
            neighbours(given)
    angle = np.radians(rows.azimuth)
    result = neighbours(
        rows.assign(x=rows.distance * np.sin(angle), y=rows.distance * np.cos(angle))
    )
    assert (result.pattern, result.ratio) == ("regular", pytest.approx(1.372, abs=0.03))


@pytest.mark.parametrize("names", [["gx", "gy"], ["Länge_m", "Breite_m"]])
@pytest.mark.parametrize("run", [neighbours, counted])
def test_the_columns_that_fit_the_area_are_advised(names, run, tmp_path):
    rows, path, plot = table("two_coordinates/stems.csv"), tmp_path / "stems.csv", (0, 0, 200, 300)
    rows.set_axis(["tag", *names, "lat", "lon"], axis=1).to_csv(path, index=False)
    with pytest.raises(gd.InputError, match=f"in degrees.* x='{names[0]}'.* y='{names[1]}'"):
        run(path, plot)
    advised = run(gd.DataFile(path, x=names[0], y=names[1]), plot)
    assert advised.pvalue == run(rows[["gx", "gy"]].to_numpy(), plot).pvalue


def test_a_plot_in_metres_is_not_taken_for_a_continent():
    rows = scattered(60, (0, 0), (100, 60)).set_axis(["gx", "gy"], axis=1)
    rows = rows.assign(lon=10 + rows.gx / 71_000, lat=50 + rows.gy / 111_000)
    with pytest.raises(gd.InputError, match=r"seems to be in metres\. The columns 'gx' and 'gy'"):
        neighbours(rows, (0, 0, 100, 60))


def test_grid_references_are_named():
    with pytest.raises(gd.InputError, match=r"British or Irish grid references, such as SJ435136"):
        neighbours(CASES / "grid_references/grid_references.csv")
    with pytest.raises(gd.InputError, match="MGRS"):
        neighbours(pd.DataFrame({"ruta": ["33UXP0401", "33U XP 041 017"]}))


def test_an_archive_of_events_is_named_and_can_be_joined():
    path = CASES / "darwin_core/event_core.zip"
    with pytest.raises(gd.InputError, match=r"sampling events.* join"):
        neighbours(path)
    with zipfile.ZipFile(path) as archive:
        events, found = (pd.read_table(archive.open(f"{n}.txt")) for n in ("event", "occurrence"))
    with pytest.warns(gd.GeodispersionWarning):
        assert read_pattern(events.merge(found)).points == 42


@pytest.mark.parametrize("datum", ["EPSG:4230", "ED50", "European Datum 1950"])
def test_each_row_is_read_in_its_own_datum(datum):
    rows = table("darwin_core/datum.csv").assign(geodeticDatum=datum)
    right = read_pattern(rows.drop(columns="geodeticDatum"), crs=4230)
    axes = ["decimalLongitude", "decimalLatitude"]
    moved = gpd.points_from_xy(*rows.loc[:49, axes].to_numpy().T, crs=4230).to_crs(4326)
    rows.loc[:49, axes], rows.loc[:49, "geodeticDatum"] = shapely.get_coordinates(moved), "WGS84"
    mixed = read_pattern(rows)
    assert mixed.source_crs.to_epsg() == 4230
    assert mixed.xy == pytest.approx(right.xy, abs=0.05)


def test_the_datum_of_a_file_is_read_and_a_date_is_no_datum():
    cells = gd.quadrat_counts(CASES / "darwin_core/datum.csv")
    assert "ED50" in cells.attrs["geodispersion"]["source_crs"]
    rows = table("darwin_core/datum.csv").drop(columns="geodeticDatum")
    for text in ("2021-05-03", "2021", "unknown"):
        assert read_pattern(rows.assign(Datum=text)).source_crs.to_epsg() == 4326


@pytest.mark.filterwarnings("ignore::geodispersion.GeodispersionWarning")
def test_degrees_with_no_crs_are_refused_where_they_would_make_a_gradient():
    rows = scattered(500, (100, np.sin(np.radians(40))), (130, np.sin(np.radians(80))))
    rows["y"], area = np.degrees(np.arcsin(rows.y)), (100, 40, 130, 80)
    with pytest.raises(gd.InputError, match="thin out towards the pole"):
        counted(rows, area)
    assert counted(rows, area, crs=4326).pattern == "random"


def test_a_textbook_finding_that_simulation_does_not_bear_out_is_undecided():
    rows, strip = scattered(60, high=(1_000, 10)), (0, 0, 1_000, 10)
    result = gd.nearest_neighbour_test(rows, strip, simulations=0)
    assert (result.pattern, result.pvalue < 0.01) == ("undecided", True)
    assert neighbours(rows, strip).pattern == "random"


def test_zero_distances_that_decide_the_finding_leave_it_undecided():
    distances = np.sqrt(-np.log(np.linspace(0.01, 0.99, 60)) / np.pi)
    with_zeros = np.r_[distances, np.zeros(40)]
    assert gd.skellam_test(with_zeros, density=1).pattern == "undecided"
    assert gd.skellam_test(distances, density=1).pattern == "random"


def test_blocks_refuse_cover_and_bare_coordinates_until_they_are_named():
    cover = np.tile(np.repeat([5, 60], 10), 6)
    with pytest.raises(gd.InputError, match="shuffle=True"):
        gd.nested_blocking(cover)
    assert gd.nested_blocking(cover, shuffle=True, simulations=99).pattern == "clustered"
    xy = scattered().to_numpy()
    with pytest.raises(gd.InputError, match="give the study area"):
        gd.nested_blocking(xy)
    assert gd.nested_blocking(xy, (0, 0, 100, 100), simulations=99).pattern == "random"


def test_a_crs_that_distorts_areas_is_refused():
    rows = scattered(low=(10, 50), high=(10.1, 50.1)).set_axis(["lon", "lat"], axis=1)
    with pytest.raises(gd.InputError, match=r"distorts areas .* Leave it out"):
        neighbours(rows, crs=3857)
    assert neighbours(rows).pattern == "random"
