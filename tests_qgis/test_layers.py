"""Vector layers as QGIS users have them."""

import ast
import csv
import html
import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime

from tests.samples import NESTS, SANCTUARY
from tests_qgis.running import (
    GORILLAS,
    TEMPORARY,
    Log,
    column,
    in_memory,
    made,
    refusal,
    reprojected,
    run,
)

QUICK = {"SIMULATIONS": 19}


def total(points, **options):
    result = run("quadrats", GORILLAS | {"INPUT": points, "OUTPUT": TEMPORARY}, **options)
    return sum(column(result["OUTPUT"], "count"))


@pytest.fixture(scope="module")
def mean_distance(application):
    """By brute force, in the nests' own metres."""
    xy = np.array([list(f.geometry().asPoint()) for f in in_memory(NESTS).getFeatures()])
    gaps = np.linalg.norm(xy[:, None] - xy, axis=2)
    return np.sort(gaps, axis=1)[:, 1].mean()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_lengths_are_metres_in_degrees_with_an_ellipsoid_set(crs, project, mean_distance):
    project.setCrs(QgsCoordinateReferenceSystem(crs))
    project.setEllipsoid("EPSG:7030")
    context, log = QgsProcessingContext(), Log()
    context.setProject(project)
    assert context.ellipsoid() == "EPSG:7030"
    layers = {name: reprojected(path, crs) for name, path in GORILLAS.items()}
    found = run("neighbours", layers | QUICK, context=context, feedback=log)
    # UTM's own scale is 0.9997 here.
    assert found["MEAN_DISTANCE"] == pytest.approx(mean_distance / 0.9997, rel=1e-4)
    assert any("equal-area" in warning for warning in log.warnings)
    cells = run("quadrats", layers | {"SIZE": 500, "OUTPUT": TEMPORARY}, context=context)["OUTPUT"]
    assert max(column(cells, "area")) == pytest.approx(500**2)
    assert sum(column(cells, "count")) == 647
    back = reprojected(cells, "EPSG:32632").extent()
    assert back.center().distance(in_memory(SANCTUARY).extent().center()) < 0.1


def test_an_ellipsoid_changes_nothing_in_qgis_process(profile, tmp_path):
    path = tmp_path / "degrees.gpkg"
    run("native:reprojectlayer", {"INPUT": NESTS, "TARGET_CRS": "EPSG:4326", "OUTPUT": path})
    parameters = GORILLAS | {"INPUT": path, "SIZE": 500, "SIMULATIONS": 0}
    found = profile.results("geodispersion:quadrats", parameters, "--ellipsoid=EPSG:7030")
    assert found["STATISTIC"] == pytest.approx(run("quadrats", parameters)["STATISTIC"], rel=1e-9)


def test_multipoints_with_z_and_m(mean_distance, tmp_path):
    layer = run("native:collect", {"INPUT": NESTS, "FIELD": ["season"], "OUTPUT": TEMPORARY})
    for step in ("setzvalue", "setmvalue"):
        layer = run(f"native:{step}", {"INPUT": layer["OUTPUT"], "OUTPUT": TEMPORARY})
    # In a GeoPackage, each part would repeat its feature's id.
    stored = run("native:savefeatures", {"INPUT": layer["OUTPUT"], "OUTPUT": tmp_path / "in.gpkg"})
    log, out = Log(), tmp_path / "out.gpkg"
    parameters = GORILLAS | QUICK | {"INPUT": stored["OUTPUT"], "OUTPUT": out}
    found = run("neighbours", parameters, feedback=log)
    assert found["MEAN_DISTANCE"] == pytest.approx(mean_distance)
    assert QgsVectorLayer(str(out)).featureCount() == 647
    assert "Split 2 multipoints into single points." in log.warnings


def test_a_selection(project):
    layer = project.addMapLayer(in_memory(NESTS))
    layer.selectByExpression("season = 'dry'")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    assert total(selected) == column(layer, "season").count("dry") < total(layer) == 647
    layer.removeSelection()
    assert "filter or selection" in refusal("quadrats", {"INPUT": selected})


def test_a_filter_and_unsaved_edits():
    layer = QgsVectorLayer(str(NESTS))
    rainy = column(layer, "season").count("rainy")
    layer.setSubsetString("season = 'rainy'")
    assert total(layer) == rainy
    layer = in_memory(NESTS)
    layer.startEditing()
    layer.deleteFeatures(layer.allFeatureIds()[:47])
    layer.addFeature(next(layer.getFeatures()))
    assert total(layer) == 601


def test_delimited_text(tmp_path, mean_distance):
    points = [feature.geometry().asPoint() for feature in in_memory(NESTS).getFeatures()]
    path = tmp_path / "nids é.csv"
    path.write_text("east;north\n" + "".join(f"{p.x()!r};{p.y()!r}\n" for p in points))
    address = f"{path.as_uri()}?delimiter=;&xField=east&yField=north&crs=EPSG:32632"
    layer = QgsVectorLayer(address, "nests", "delimitedtext")
    found = run("neighbours", GORILLAS | QUICK | {"INPUT": layer})
    assert found["MEAN_DISTANCE"] == pytest.approx(mean_distance)


def test_fields_keep_their_values_and_gaps():
    fields = "field=n:long&field=day:date&field=at:datetime&field=ok:boolean&field=geometry:string"
    full = [2**60 + 1, QDate(2020, 2, 29), QDateTime(2020, 2, 29, 13, 5), True, "<b>é</b>"]
    rows = [(f"Point({i} {i * i % 7})", *(full if i else [NULL] * 5)) for i in range(12)]
    layer = made(f"Point?crs=EPSG:32632&{fields}", *rows, ("", *full))
    log = Log()
    given = QUICK | {"INPUT": layer, "KEEP_COLUMNS": True, "OUTPUT": TEMPORARY}
    out = run("neighbours", given, feedback=log)["OUTPUT"]
    assert [f.attributes()[:5] for f in out.getFeatures()] == [[NULL] * 5, *[full] * 11]
    assert any("no location (row 13)" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    ("wkt", "area"),
    [
        ("Polygon((0 0, 10 10, 10 0, 0 10, 0 0))", 50),
        ("CurvePolygon(CircularString(0 5, 10 5, 0 5))", np.pi * 25),
    ],
)
def test_invalid_and_curved_areas(wkt, area):
    points = made("Point?crs=EPSG:32632", *[(f"Point({1 + i / 5} 5)",) for i in range(12)])
    outline = made(f"{wkt.partition('(')[0]}?crs=EPSG:32632", (wkt,))
    cells = run("quadrats", {"INPUT": points, "AREA": outline, "OUTPUT": TEMPORARY})["OUTPUT"]
    assert sum(column(cells, "area")) == pytest.approx(area, rel=1e-3)


def test_a_plain_table_of_counts():
    table = made("None?field=n:integer", *[("", count) for count in (41, 36, 57, 95)])
    found = run("quadrats", {"INPUT": table, "COUNT": "n", "OUTPUT": TEMPORARY}, load=True)
    assert (round(found["STATISTIC"], 3), found["DF"]) == (37.393, 3)


def test_weights_of_own_cells():
    strips = [(f"Polygon(({x} 0, {x + 5} 0, {x + 5} 5, {x} 5, {x} 0))", x + 5) for x in (0, 5, 10)]
    cells = made("Polygon?crs=EPSG:32632&field=people:integer", *strips)
    points = made("Point?crs=EPSG:32632", *[(f"Point({x + 0.5} 1)",) for x in range(12)])
    parameters = {"INPUT": points, "CELLS": cells, "CELL_WEIGHTS": "people", "OUTPUT": TEMPORARY}
    assert column(run("regress", parameters)["OUTPUT"], "expected") == pytest.approx([2, 4, 6])


@pytest.mark.parametrize(
    ("algorithm", "parameters", "message"),
    [
        ("quadrats", {"SIZE": 0}, "'Cell size' (SIZE) must be a number above zero, not 0.0."),
        ("quadrats", {"SIZE": 0.001}, "limit"),
        ("quadrats", {"INPUT": SANCTUARY}, "must hold points"),
        ("quadrats", {"AREA": NESTS}, "must hold polygons"),
        ("quadrats", {"AREA": "nowhere.shp"}, "nowhere.shp"),
        ("quadrats", {"BY": "colour"}, "no column 'colour'"),
        ("quadrats", {"COLUMNS": 5}, "both columns and rows"),
        ("quadrats", {"HEIGHT": 5}, "needs a cell size"),
        ("quadrats", {"CRS": "EPSG:0"}, "not a CRS"),
        ("quadrats", {"COUNT": "season"}, "(AREA) has no effect"),
        ("quadrats", {"REPORT": f"{NESTS}/report.html"}, "could not be read or written"),
        (
            "regress",
            {"COUNT": "season", "CONSTANT": True, "AREA": None, "CELLS": SANCTUARY},
            "(CELLS) has no effect",
        ),
        ("regress", {}, "at least one raster"),
        ("regress", {"WEIGHTS": ["season"]}, "(WEIGHTS) has no effect"),
        ("analyse", {"KNOTS": 6}, "(KNOTS) has no effect"),
        ("analyse", {"COVARIATES": ["nowhere.tif"]}, "COVARIATES"),
        ("neighbours", {"SIMULATIONS": 5}, "(SIMULATIONS) must be a whole number"),
        ("neighbours", {"DENSITY": 5}, "need both"),
        ("neighbours", {"DENSITY": 5, "DISTANCES": "date"}, "(AREA) has no effect"),
    ],
)
def test_bad_input(algorithm, parameters, message):
    assert message in refusal(algorithm, GORILLAS | parameters)


def test_bad_input_in_qgis_process(profile):
    done = profile.qgis_process("geodispersion:quadrats", GORILLAS | {"SIZE": 0})
    assert done.returncode == 1
    assert "(SIZE) must be a number above zero" in done.stderr
    assert "Traceback" not in done.stderr


def test_text_in_a_csv_output_is_never_a_formula(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "-2+3", "-2.5", "oak"]
    rows = [(f"Point({i} {i * i % 7})", texts[i % 5]) for i in range(15)]
    layer, log = made("Point?crs=EPSG:32632&field=note:string", *rows), Log()
    given = QUICK | {"INPUT": layer, "KEEP_COLUMNS": True, "OUTPUT": tmp_path / "out.csv"}
    run("neighbours", given, feedback=log)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        written = [row["note"] for row in csv.DictReader(file)]
    assert written[:5] == ["'=1+1", "'@SUM(A1)", "'-2+3", "-2.5", "oak"]
    assert any("leading apostrophe" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    "extent",
    [
        "0,8,0,4",
        "0,8,0,4 [EPSG:32632]",
        QgsRectangle(0, 0, 8, 4),
    ],
)
def test_the_study_area_as_an_extent(extent, project):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))  # Which bare numbers are not in.
    points = made("Point?crs=EPSG:32632", *[(f"Point({x + 0.5} 1)",) for x in range(12)])
    parameters = {"INPUT": points, "EXTENT": extent, "SIZE": 2, "OUTPUT": TEMPORARY}
    cells = run("quadrats", parameters | QUICK)["OUTPUT"]
    assert (sum(column(cells, "area")), sum(column(cells, "count"))) == (32, 8)
    assert "not both" in refusal("quadrats", parameters | {"AREA": SANCTUARY})


def test_an_extent_in_the_crs_of_the_map():
    # The nests were recorded to five decimals, so that none lies on these edges.
    west, east, south, north = 9.730005, 9.750005, 6.110005, 6.125005
    places = [f.geometry().asPoint() for f in reprojected(NESTS, "EPSG:4326").getFeatures()]
    inside = sum(west <= p.x() <= east and south <= p.y() <= north for p in places)
    parameters = {"INPUT": NESTS, "EXTENT": f"{west},{east},{south},{north} [EPSG:4326]"}
    cells = run("quadrats", parameters | QUICK | {"OUTPUT": TEMPORARY})["OUTPUT"]
    assert 100 < sum(column(cells, "count")) == inside < 647


def test_blanks_and_codes_are_read_as_declared():
    rows = [("", count) for count in (4, NULL, 999, 2, 6, NULL)]
    parameters = {"INPUT": made("None?field=n:integer", *rows), "COUNT": "n", "OUTPUT": TEMPORARY}
    assert "(BLANK) ticked" in refusal("quadrats", parameters)
    log = Log()
    found = run("quadrats", parameters | {"BLANK": True, "MISSING": "-1, 999"}, feedback=log)
    assert column(found["OUTPUT"], "observed") == [4, 0, 2, 6, 0]
    assert "Read 2 blank cells in 'n' as zero." in log.warnings
    assert "(BLANK)" in refusal("quadrats", GORILLAS | {"BLANK": True})


def test_a_result_with_no_crs_is_given_none():
    points = made("Point", *[(f"Point({i * 50} {i * i % 7})",) for i in range(20)])
    points.setCrs(QgsCoordinateReferenceSystem())
    assert not run("quadrats", {"INPUT": points, "OUTPUT": TEMPORARY})["OUTPUT"].crs().isValid()


def test_the_report_says_how_to_repeat_the_run_but_gives_no_password(project):
    outline = next(in_memory(SANCTUARY).getFeatures()).geometry().asWkt()
    area = project.addMapLayer(made("MultiPolygon?crs=EPSG:32632&password=hunter2", (outline,)))
    given = QUICK | {"INPUT": NESTS, "AREA": area, "SIZE": 700, "SEED": 0}
    found = run("analyse", given | {"REPORT": TEMPORARY})
    report = html.unescape(Path(found["REPORT"]).read_text("utf-8"))
    assert "hunter2" in area.source()
    assert "hunter2" not in report
    name, parameters = ast.literal_eval(re.search(r"processing.run(\(.*?\}\))", report)[1])
    assert parameters == QUICK | {"INPUT": str(NESTS), "AREA": "made", "SIZE": 700}
    assert run(name, parameters)["STATISTIC"] == found["STATISTIC"]


@pytest.mark.parametrize(("algorithm", "extra"), [("analyse", {}), ("regress", {"CONSTANT": True})])
def test_individuals_at_each_point(algorithm, extra):
    rows = [(f"Point({i % 6 + 0.3} {i // 6 + i % 5 / 7})", 1 + i % 3) for i in range(36)]
    given = {"INPUT": made("Point?crs=EPSG:32632&field=n:integer", *rows), "INDIVIDUALS": "n"}
    given |= {"EXTENT": "0,6,0,6", "SIZE": 2, "OUTPUT": TEMPORARY}
    assert sum(column(run(algorithm, given | extra | QUICK)["OUTPUT"], "observed")) == 72
