"""Each file of cases/ through processing.run and qgis_process, against the Python API."""

import html
import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely
from osgeo import gdal
from pyproj import Transformer
from qgis.core import NULL, QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer

from tests_qgis.harness import CASE_FILES, api_server, cases_of
from tests_qgis.profiles import Profile, as_typed
from tests_qgis.running import TEMPORARY, algorithms, column, run

SUFFIXES = {"columns": "gpkg", "pixels": "tif", "json": "json", "title": "html"}


def test_every_algorithm_has_cases(profile):
    files = sorted(path.stem for path in profile.plugins.glob("*/algorithms/[!_]*.py"))
    assert sorted(algorithms()) == files == CASE_FILES
    assert all(map(cases_of, CASE_FILES))


def test_every_algorithm_has_help_and_the_usual_names():
    for algorithm in algorithms().values():
        assert "When to use it" in algorithm.shortHelpString()
        assert "Reading the result" in algorithm.shortHelpString()
        outputs = [output.name() for output in algorithm.outputDefinitions()]
        assert len(outputs) == len(algorithm.outputs), "Two outputs share a name."
        inputs = [parameter.name for parameter in algorithm.inputs]
        assert len({*inputs, *outputs}) == len(inputs) + len(outputs), "A name is used twice."


@pytest.fixture(scope="module")
def api():
    with closing(api_server()) as server:
        yield server


@pytest.fixture(scope="module")
def qgis_process(archive, tmp_path_factory):
    with closing(Profile(tmp_path_factory.mktemp("home"), archive).server()) as server:
        yield server


def test_case(algorithm, case, api, qgis_process, tmp_path):
    given, expected = cases_of(algorithm)[case].parameters, api.ask(algorithm, case)
    files = {
        name: tmp_path / f"{name}.{SUFFIXES[next(iter(value))]}"
        for name, value in expected.items()
        if isinstance(value, dict)
    }
    # Drawing the report costs more than all the rest, and once is enough.
    quick = {name: value for name, value in expected.items() if name != "REPORT"}
    compare(run(algorithm, given | dict.fromkeys(files.keys() & quick, TEMPORARY)), quick)
    compare(qgis_process.ask(f"geodispersion:{algorithm}", as_typed(given | files)), expected)


def compare(results, expected):
    assert expected
    for name, wanted in expected.items():
        found = results[name]
        if not isinstance(wanted, dict):
            assert_same(found, wanted, name)
        elif "columns" in wanted:
            compare_layer(QgsVectorLayer(found) if isinstance(found, str) else found, **wanted)
        elif "pixels" in wanted:
            compare_raster(found, **wanted)
        elif "json" in wanted:
            assert_same(json.loads(Path(found).read_text("utf-8")), wanted["json"], name)
        else:
            report = html.unescape(Path(found).read_text("utf-8"))
            assert f"<title>{wanted['title']}</title>" in report


def assert_same(found, wanted, where):
    if isinstance(wanted, dict):
        assert found.keys() == wanted.keys(), where
        # Notes tell how a file was read and number its rows, both of which QGIS does its own way.
        if "crs" in wanted:
            assert_same_crs(found["crs"], wanted["crs"])
        for key in wanted.keys() - {"notes", "crs"}:
            assert_same(found[key], wanted[key], f"{where}.{key}")
    elif isinstance(wanted, list):
        assert len(found) == len(wanted), where
        for position, pair in enumerate(zip(found, wanted, strict=True)):
            assert_same(*pair, f"{where}[{position}]")
    elif wanted is None:
        assert found in (None, NULL), where
    elif isinstance(wanted, int | float):
        # QGIS loads the numbers of a CSV file as text.
        assert float(found) == pytest.approx(float(wanted), rel=1e-9, abs=1e-300), where
    else:
        assert found == wanted, where


def compare_layer(layer, columns, shapes, crs):
    assert [name for name in layer.fields().names() if name != "fid"] == list(columns)
    for name, values in columns.items():
        if name != "input_row":  # QGIS numbers features its own way.
            assert_same(column(layer, name), values, name)
    assert layer.isSpatial() == (shapes is not None)
    if shapes is not None:
        assert_same_crs(wkt_of(layer), crs)
        found = shapely.from_wkb([bytes(f.geometry().asWkb()) for f in layer.getFeatures()])
        np.testing.assert_allclose(*map(shapely.get_coordinates, (found, shapes)), 1e-12, 1e-9)


def compare_raster(path, pixels, frame, crs):
    dataset = gdal.Open(path)
    np.testing.assert_allclose(dataset.ReadAsArray(), pixels, rtol=1e-6)  # Stored as float32.
    assert [dataset.GetGeoTransform()[term] for term in (1, 2, 0, 4, 5, 3)] == pytest.approx(frame)
    assert_same_crs(wkt_of(QgsRasterLayer(path)), crs)


def wkt_of(layer):
    return layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def assert_same_crs(found, wanted):
    """By its effect, since two readers can name the CRS of one .prj file differently."""
    assert bool(found) == bool(wanted)
    if wanted:
        move = Transformer.from_crs(found, wanted, always_xy=True).transform
        assert move(10, 20) == pytest.approx((10, 20), abs=1e-6)
