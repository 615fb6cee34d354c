"""No output holds a column that the run did not use, or the place of a single case."""

import inspect
import re
from functools import cache, partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from typer.testing import CliRunner

import geodispersion as gd
from geodispersion.cli.main import app
from geodispersion.notes import unannounced
from geodispersion.results import report
from geodispersion.results.drawing import images_of
from geodispersion.results.sections import Picture

CASES = Path(__file__).parents[1] / "cases"
SECRET, CORNER, CRS = "Confidential", np.array([500_000, 5_000_000]), 32633
QUICK = {"simulations": 39}


def _people():
    """A third live close together, are mostly ill, and fell ill in one week. Six share a house."""
    random, size = np.random.default_rng(3), 90
    xy = CORNER + np.vstack([random.uniform(610, 780, (30, 2)), random.uniform(0, 1000, (60, 2))])
    xy[:6] = xy[0]
    near = np.arange(size) < 30
    days = np.where(near, random.integers(100, 107, size), random.integers(0, 300, size))
    ill = random.random(size) < np.where(near, 0.9, 0.15)
    table = {
        "name": [f"{SECRET} {number}" for number in range(size)],
        "date": (pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d"),
        "status": np.where(ill, "ill", "well"),
        "sex": np.tile(["f", "m"], size // 2),
        "count": ill * random.integers(1, 4, size),
        "other": random.poisson(2, size),
        "household": random.integers(4, 8, size),
        "apart": random.uniform(20, 90, size),
    }
    return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=CRS)


PEOPLE = _people()
HOMES = shapely.get_coordinates(PEOPLE.geometry)
POINTS, ILL = PEOPLE.drop(columns="count"), PEOPLE[PEOPLE["count"] > 0]
COUNTS = PEOPLE[5:]
AREA = gpd.GeoDataFrame(geometry=[shapely.box(*CORNER, *CORNER + 1000)], crs=CRS)
WARDS = gd.quadrat_counts(POINTS, AREA, size=250)[["geometry"]].assign(people=1000)
IN_WARDS = {"cases": POINTS, "population": "people"} | QUICK
HOUSEHOLDS = {"count": "count", "population": "household"} | QUICK
LABELS = {"column": "status", "case": "ill"} | QUICK
KNOX = {"time": "date", "distance": 100, "days": 10} | QUICK


def _regression(*names):
    return gd.regression_index(COUNTS, {name: name for name in names}, **QUICK)


OF_CASES = {
    "analyse_districts wards": lambda: gd.analyse_districts(WARDS, **IN_WARDS),
    "analyse_districts households": lambda: gd.analyse_districts(COUNTS, key="name", **HOUSEHOLDS),
    "hot_spots wards": lambda: gd.hot_spots(WARDS, **IN_WARDS),
    "hot_spots households": lambda: gd.hot_spots(COUNTS, **HOUSEHOLDS),
    "knox_test": lambda: gd.knox_test(POINTS, **KNOX),
    "relative_risk": lambda: gd.relative_risk(POINTS, **LABELS),
    "relative_risk by": lambda: gd.relative_risk(POINTS, by="sex", **LABELS),
    "scan_clusters controls": lambda: gd.scan_clusters(POINTS, **LABELS),
    "scan_clusters dates": lambda: gd.scan_clusters(POINTS, time="date", **QUICK),
    "scan_clusters counts": lambda: gd.scan_clusters(ILL, time="date", count="count", **QUICK),
}
OTHERS = {
    "analyse": lambda: gd.analyse(POINTS, AREA, **QUICK),
    "analyse_along": lambda: gd.analyse_along(POINTS, AREA.boundary, snap=500, simulations=79),
    "compare_models": lambda: gd.compare_models(
        _regression("household"), _regression("household", "apart")
    ),
    "compare_patterns": lambda: gd.compare_patterns(
        POINTS, AREA, column="sex", against="labels", **QUICK
    ),
    "compare_quadrat_sizes": lambda: gd.compare_quadrat_sizes(
        COUNTS,
        COUNTS.assign(count=COUNTS["count"] * 2 + COUNTS["other"]),
        area_ratio=4,
        simulations=199,
    ),
    "compare_surveys": lambda: gd.compare_surveys(
        POINTS, AREA, sizes=[100], designs=["random"], precision=0.3, simulations=100
    ),
    "dispersion_test": lambda: gd.dispersion_test(COUNTS, **QUICK),
    "dispersion_test trials": lambda: gd.dispersion_test(
        COUNTS, trials="household", by="sex", **QUICK
    ),
    "fit_clusters": lambda: gd.fit_clusters(POINTS[5:], AREA, **QUICK),
    "fit_distributions": lambda: gd.fit_distributions(COUNTS, laws=["poisson"]),
    "kernel_density": lambda: gd.kernel_density(POINTS, AREA, bandwidth=100, pixel_size=25),
    "nearest_neighbour_test": lambda: gd.nearest_neighbour_test(POINTS, AREA, by="sex", **QUICK),
    "nested_blocking": lambda: gd.nested_blocking(POINTS, AREA, **QUICK),
    "plotless_density": lambda: gd.plotless_density(
        gd.sector_distances(POINTS[:60], POINTS[60:], AREA, order=1)
    ),
    "quadrat_counts": lambda: gd.dispersion_test(gd.quadrat_counts(POINTS, AREA), **QUICK),
    "regression_index": lambda: _regression("household"),
    "regroup_quadrats": lambda: gd.dispersion_test(gd.regroup_quadrats(COUNTS, groups="other")),
    "ripley_k": lambda: gd.ripley_k(POINTS, AREA, **QUICK),
    "sadie": lambda: gd.sadie(COUNTS, **QUICK),
    "sector_distances": lambda: gd.sector_distances(POINTS[:60], POINTS[60:], AREA, order=1),
    "sequential_plan": lambda: gd.sequential_plan(
        COUNTS.assign(count=COUNTS["count"] * COUNTS["household"] + COUNTS.index % 2),
        by="household",
        threshold=1,
        simulations=100,
    ),
    "simulate_pattern": lambda: gd.simulate_pattern(AREA, "thinning", points=POINTS, keep=0.5),
    "compare_plots": lambda: gd.compare_plots(POINTS, AREA, plot="household", **QUICK),
    "mark_correlation": lambda: gd.mark_correlation(POINTS, AREA, mark="apart", simulations=199),
    "skellam_test": lambda: gd.skellam_test(POINTS, 1e-4, column="apart"),
    "survey_estimate": lambda: gd.survey_estimate(COUNTS, size=1),
    "twin_quadrats": lambda: gd.twin_quadrats(
        COUNTS, 1, first="count", second="other", simulations=199
    ),
}
TAKE_NO_POINTS = {"lattice_curve", "lattice_variance", "sample_layout", "sample_points"}
TAKE_NO_POINTS |= {"survey_quadrats"}
SAVE_NOTHING = {"simulate_points"}


@cache
def result_of(name):
    with unannounced():
        return (OF_CASES | OTHERS)[name]()


def drawn_on(ax):
    """Every coordinate that a picture is made from."""
    parts = [np.asarray(line.get_xydata()) for line in ax.lines]
    parts += [np.reshape(text.get_position(), (1, 2)) for text in ax.texts]
    for collection in ax.collections:
        parts += [collection.get_offsets(), *(path.vertices for path in collection.get_paths())]
    return [*parts, *(part for inset in ax.child_axes for part in drawn_on(inset))]


class Outputs:
    """All the text and all the coordinates in what a result gives out."""

    def __init__(self):
        self.places, self.shades, self.text = [np.zeros((1, 2))], [], ""

    def add_pictures(self, pictures, with_pdf):
        for picture in pictures:
            picture.draw(ax := Figure().add_subplot())
            self.places += drawn_on(ax)
            shaded = (each.get_array() for each in ax.collections)
            self.shades += [np.ma.compressed(each) for each in shaded if each is not None]
        return dict.fromkeys(pictures, _blank_image())

    def add_result(self, result, folder, **asked):
        result.save(folder, **asked)
        self.add_folder(folder)
        self.places += drawn_on(result.plot(Figure().add_subplot(), **asked))
        self.text += str(result) + result._repr_html_() + str(result.to_dict())
        for layer in result.layers(**asked).values():
            self.add_layer(layer)

    def add_folder(self, folder):
        assert (folder / "for-paper" / "methods.txt").exists()
        saved = [path for path in folder.rglob("*.*") if path.name != "checksums.json"]
        self.text += "".join(path.read_bytes().decode("latin-1") for path in saved)
        for name, _ in pyogrio.list_layers(folder / "results.gpkg"):
            self.add_layer(pyogrio.read_dataframe(folder / "results.gpkg", layer=name))

    def add_layer(self, layer):
        self.text += pd.DataFrame(layer).drop(columns="geometry", errors="ignore").to_csv()
        if hasattr(layer, "crs") and len(layer):
            shapes = layer.geometry.to_numpy()
            self.places += map(shapely.get_coordinates, (shapes, shapely.centroid(shapes)))

    def shown(self, homes):
        """Those with a vertex or a centre on them, or with both coordinates in the text."""
        places = np.vstack(self.places).astype(float)
        drawn = KDTree(places[np.isfinite(places).all(axis=1)]).query(homes)[0] < 0.04
        numbers = set(re.findall(r"\d{6,7}", self.text))
        written = [{str(int(x)), str(int(y))} <= numbers for x, y in homes]
        return drawn | written


@cache
def _blank_image():
    return next(iter(images_of([Picture(lambda ax: None, "")]).values()))


@pytest.fixture
def outputs(monkeypatch):
    """The report's pictures are searched before they become pixels and PDFs."""
    found = Outputs()
    monkeypatch.setattr(report, "images_of", found.add_pictures)
    return found


def test_every_public_method_is_searched():
    methods = {name for name in gd.__all__ if inspect.isfunction(getattr(gd, name))}
    searched = {name.split()[0] for name in OF_CASES | OTHERS}
    assert methods == searched | TAKE_NO_POINTS | SAVE_NOTHING


@pytest.mark.parametrize("name", OF_CASES | OTHERS)
def test_no_output_holds_a_secret(name, tmp_path, outputs):
    outputs.add_result(result_of(name), tmp_path)
    assert SECRET not in outputs.text
    assert name in OTHERS or not outputs.shown(HOMES).any()


@pytest.mark.parametrize("run", ["analyse", "analyse with no scan", "hot_spots", "scan"])
def test_homes_that_stand_out_are_neither_named_nor_placed(run, tmp_path, outputs, monkeypatch):
    homes = COUNTS.assign(count=np.where(COUNTS.index < 30, 3, COUNTS.index % 9 == 0))
    if run.startswith("analyse"):  # One home stands out, and not a cluster.
        homes["count"] = homes["other"] % 2
        homes.loc[60, ["count", "household"]] = 25
    if "no scan" in run:
        monkeypatch.setattr("geodispersion.analyses.health.analyse.MAX_DISTRICTS", 50)
    method = {"hot_spots": partial(gd.hot_spots, within=60), "scan": gd.scan_clusters}
    result = method.get(run, gd.analyse_districts)(homes, key="name", **HOUSEHOLDS)
    outputs.add_result(result, tmp_path)
    assert result.significant
    assert re.findall(f".{{0,60}}{SECRET}", outputs.text)[:5] == []
    assert not outputs.shown(HOMES).any()
    assert SECRET in result.layers(exact_places=True)["districts"]["district"].iloc[0]


@pytest.mark.parametrize("most", [50, 10_000])
def test_hidden_homes_have_no_row_and_nothing_is_denied_of_them(most, monkeypatch):
    monkeypatch.setattr("geodispersion.analyses.health.analyse.MAX_DISTRICTS", most)
    homes = COUNTS.assign(count=COUNTS["other"] + 1, household=8)
    result = gd.analyse_districts(homes, hide_below=3, **HOUSEHOLDS)
    shown = sum(homes["count"] >= 3)
    assert len(result.layers(exact_places=True)["districts"]) == shown < len(homes)
    assert result.facts()["Districts"] == f"{shown} shown"
    assert "No single district among those shown" in result.verdict
    assert "None of those shown." in result._front().answers.values()


@pytest.mark.parametrize("most", [50, 10_000])
def test_hidden_controls_veil_the_places_of_a_health_report(most, tmp_path, outputs, monkeypatch):
    """Each place has too many people for a home, but is known only for who was found there."""
    monkeypatch.setattr("geodispersion.analyses.health.analyse.MAX_DISTRICTS", most)
    places = [f"{x} {y}" for x, y in HOMES[5:]]
    files = {"geo": places, "cas": COUNTS["other"] + 1, "ctl": [20] * len(places)}
    for suffix, values in files.items():
        lines = (f"{SECRET}{number} {value}\n" for number, value in enumerate(values))
        (tmp_path / f"study.{suffix}").write_text("".join(lines))
    result = gd.analyse_districts(tmp_path / "study.geo", hide_below=3, **QUICK)
    outputs.add_result(result, tmp_path / "saved")
    assert SECRET not in outputs.text
    assert not outputs.shown(HOMES).any()


@pytest.mark.parametrize(
    "name", ["knox_test", "scan_clusters dates", "scan_clusters controls", "hot_spots households"]
)
def test_exact_places_can_be_asked_for(name, tmp_path, outputs):
    outputs.add_result(result_of(name), tmp_path, exact_places=True)
    assert outputs.shown(HOMES)[5:30].all()


@pytest.mark.parametrize(
    ("name", "layer", "used"),
    [
        ("analyse", "points", set()),
        ("dispersion_test trials", "quadrats", {"count", "household", "sex"}),
        ("kernel_density", "points", set()),
        ("nearest_neighbour_test", "points", {"sex"}),
        ("regression_index", "regression", {"count", "household"}),
        ("sadie", "patches_and_gaps", {"count"}),
        ("simulate_pattern", "simulated_points", set()),
    ],
)
def test_the_used_columns_and_a_key_are_kept_and_the_rest_can_be(name, layer, used):
    bare, whole = (result_of(name).layers(keep_columns=keep)[layer] for keep in (False, True))
    assert set(bare) & set(PEOPLE) - {"geometry"} == used
    assert PEOPLE.loc[bare["input_row"], "name"].tolist() == whole["name"].tolist()


def test_an_index_of_names_is_no_key(tmp_path):
    with unannounced():
        gd.nearest_neighbour_test(POINTS.set_index("name"), AREA, **QUICK).save(tmp_path)
    assert SECRET.encode() not in (tmp_path / "results.gpkg").read_bytes()


@pytest.mark.parametrize("name", ["scan_clusters dates", "nearest_neighbour_test"])
def test_the_interactive_map(name):
    pytest.importorskip("folium")
    longitude = f"{POINTS.to_crs(4326).geometry.x[10]:.9f}"[:-1]
    plain, whole = (
        result_of(name).explore(keep_columns=asked, exact_places=asked).get_root().render()
        for asked in (False, True)
    )
    revealing = longitude if name in OF_CASES else SECRET
    assert revealing in whole
    assert revealing not in plain


def test_squares_keep_the_cases_and_the_cluster():
    scan = result_of("scan_clusters controls")
    layers = scan.layers()
    squares, first = layers["districts"], layers["clusters"].geometry[0]
    counted = gpd.sjoin(POINTS, squares).groupby("index_right")["status"]
    assert squares["observed"].tolist() == counted.agg(lambda rows: sum(rows == "ill")).tolist()
    assert squares["population"].tolist() == counted.size().tolist()
    assert scan.districts[scan.districts["cluster"] == 1].within(first).all()
    assert first.area < AREA.area[0] / 5


def test_towns_keep_their_places():
    towns = COUNTS.assign(household=500, count=COUNTS["other"])
    assert (gd.scan_clusters(towns, **HOUSEHOLDS).layers()["districts"].geom_type == "Point").all()


@pytest.mark.parametrize("crs", [CRS, 4326])
def test_nothing_depends_on_where_a_hidden_case_lives(crs):
    """The furthest home moves by 30 m, with the same cluster found."""
    furthest, found = HOMES[:, 0].argmax(), []
    for step in (0, 30):
        xy = HOMES + np.outer(np.arange(len(HOMES)) == furthest, [step, 0])
        moved = POINTS.set_geometry(shapely.points(xy), crs=CRS).to_crs(crs)
        scan = gd.scan_clusters(moved, time="date", hide_below=5, **QUICK)
        assert len(scan.districts) == len(scan.clusters) == 1
        layers = [scan.layers(exact_places=exact) for exact in (False, True)]
        shapes = [layer.to_wkt().to_dict() for each in layers for layer in each.values()]
        found.append(str([scan.to_dict(), shapes]))
    assert found[0] == found[1]


def _command(outputs, folder, words, case):
    name, *rest = words.split()
    given = [name, str(CASES / case / "cases.csv"), *rest, "--crs", "EPSG:32633"]
    run = CliRunner().invoke(app, [*given, "--out", str(folder)])
    assert run.exit_code == 0, run.output
    outputs.text += run.output
    outputs.add_folder(folder)
    return pd.read_csv(given[1]), "exact places (see" in run.output


@pytest.mark.parametrize("more", ["", "--exact-places --keep-columns"])
def test_hidden_homes(more, tmp_path, outputs):
    words = f"clusters --time date --hide-below 5 --simulations 39 {more}"
    rows, _ = _command(outputs, tmp_path, words, "hidden_homes")
    cases = rows.groupby(["x", "y"]).size()
    shown = outputs.shown(np.array(cases.index.tolist()))
    assert (cases < 5).sum() == 34
    assert not shown[cases < 5].any()


@pytest.mark.parametrize(
    ("words", "has_names", "has_homes"),
    [
        ("analyse --simulations 39", False, True),
        ("kernel", False, True),
        ("neighbours", False, True),
        ("neighbours --keep-columns", True, True),
        ("knox --time date --distance 200 --days 30", False, False),
        ("knox --time date --distance 200 --days 30 --exact-places", False, True),
        ("clusters --time date --simulations 39", False, False),
        ("risk --column status --case case --simulations 39", False, False),
    ],
)
def test_addresses(words, has_names, has_homes, tmp_path, outputs):
    rows, says_so = _command(outputs, tmp_path, words, "addresses")
    assert ("Patient" in outputs.text) == ("Elm Street" in outputs.text) == has_names
    assert outputs.shown(rows[["x", "y"]].to_numpy()).any() == says_so == has_homes


@pytest.mark.parametrize("method", [gd.analyse_districts, gd.hot_spots])
@pytest.mark.parametrize("hide_below", [None, 600])
def test_a_hidden_count_is_in_no_table_and_no_figure(method, hide_below, tmp_path, outputs):
    """A figure's lines are exact, so a ratio in one would give the count away."""
    cases = np.array([437, 611, 590, *range(700, 1_000, 24)])
    with unannounced():
        given = {"count": "cases", "population": "people", "hide_below": hide_below}
        method(WARDS.assign(cases=cases, people=100_000), **given, **QUICK).save(tmp_path)
    texts = (path.read_text("utf-8") for path in (tmp_path / "for-paper").glob("*.[ct][sx][vt]"))
    written = [float(each) for each in re.findall(r"\d+\.?\d*", " ".join(texts))]
    values = np.concatenate([written, *map(np.ravel, outputs.places), *outputs.shades])
    ratio = 437 / cases.mean()
    telling = np.isclose(values[:, None], [437, ratio, np.log2(ratio)], rtol=1e-9)
    assert telling.any() == (hide_below is None)
