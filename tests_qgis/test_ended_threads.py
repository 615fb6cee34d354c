"""A CRS outlives the pooled thread that built it, which QGIS ends after 30 idle seconds."""

import json
import time
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedPointXY,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThreadPool

from tests.samples import ELEVATION, NESTS
from tests_qgis.running import (
    GORILLAS,
    TEMPORARY,
    Log,
    column,
    in_background,
    in_memory,
    refusal,
    reprojected,
    run,
)

WKT = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
UTM = "EPSG:32632"
FEET = "PROJ:+proj=utm +zone=32 +datum=WGS84 +units=ft"
"""The sample's own map in another unit, so that every count must stay the same. It has no code."""


@pytest.fixture(autouse=True)
def as_after_starting_qgis(application):
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()


def end_threads(pool):
    assert pool.waitForDone(60_000)
    time.sleep(0.2)  # A thread empties its CRSs just after Qt has seen it end.


def run_and_end_thread(algorithm, parameters):
    """The results, with the layers loaded and used on the main thread before the pool's ends."""
    context = QgsProcessingContext()
    succeeded, results = in_background(algorithm, parameters, log := Log(), context)
    assert succeeded, log.textLog()
    for name in results.keys() & parameters.keys():
        layer = QgsProcessingUtils.mapLayerFromString(results[name], context)
        layer.crs().toWkt()
        results[name] = context.takeResultLayer(layer.id())
    # Early versions of QGIS use Qt's shared pool.
    end_threads(QgsApplication.taskManager().findChild(QThreadPool) or QThreadPool.globalInstance())
    return results


def from_ended_thread(build):
    """A CRS as any tool may leave it: valid, cached, and with no definition."""
    pool, built = QThreadPool(), []
    QgsCoordinateReferenceSystem.invalidateCache()
    pool.start(lambda: built.append(build()))
    while not built:
        time.sleep(0.01)
    built[0].toWkt()
    end_threads(pool)
    assert built[0].isValid()
    assert not built[0].toWkt()
    return built[0]


def emptied(definition):
    return from_ended_thread(lambda: QgsCoordinateReferenceSystem(definition))


def counted(parameters):
    found = run("quadrats", {"SIZE": 500, "OUTPUT": TEMPORARY} | parameters)
    assert found["OUTPUT"].crs().toWkt()
    return column(found["OUTPUT"], "count")


def assert_at_the_nests(layer):
    assert layer.crs().toWkt()
    nests = QgsVectorLayer(str(NESTS))
    move = QgsCoordinateTransform(layer.crs(), nests.crs(), QgsProject.instance())
    extent = move.transformBoundingBox(layer.extent())
    assert extent.contains(nests.extent())
    assert extent.width() < 2 * nests.extent().width()


@pytest.mark.parametrize(
    ("algorithm", "suffix"),
    [
        *(("quadrats", suffix) for suffix in (None, "gpkg", "shp")),
        *(("kernel_density", suffix) for suffix in (None, "tif", "asc")),
    ],
)
def test_both_runs_on_degrees_keep_their_crs(algorithm, suffix, tmp_path):
    layers = {name: reprojected(path, "EPSG:4326") for name, path in GORILLAS.items()}
    first = run_and_end_thread("quadrats", layers | {"OUTPUT": TEMPORARY})
    output = tmp_path / f"second.{suffix}" if suffix else TEMPORARY
    second = run_and_end_thread(algorithm, layers | {"OUTPUT": output})
    assert_at_the_nests(second["OUTPUT"])
    assert_at_the_nests(first["OUTPUT"])


def test_a_layer_in_feet_from_another_tool_is_measured_in_metres():
    layers = {}
    for name, path in GORILLAS.items():
        QgsCoordinateReferenceSystem.invalidateCache()
        parameters = {"INPUT": path, "TARGET_CRS": FEET, "OUTPUT": TEMPORARY}
        layers[name] = run_and_end_thread("native:reprojectlayer", parameters)["OUTPUT"]
    assert not layers["INPUT"].crs().toWkt()
    outputs = {"SIZE": 500, "OUTPUT": TEMPORARY}
    found = run_and_end_thread("quadrats", layers | outputs)
    wanted = run("quadrats", GORILLAS | outputs)
    assert column(found["OUTPUT"], "count") == column(wanted["OUTPUT"], "count")
    assert found["STATISTIC"] == pytest.approx(wanted["STATISTIC"])
    assert_at_the_nests(found["OUTPUT"])


def test_a_layer_whose_crs_is_known_only_by_its_proj_string():
    def build():
        crs = QgsCoordinateReferenceSystem(FEET)
        crs.toProj()
        return crs

    points = reprojected(NESTS, FEET)
    points.setCrs(from_ended_thread(build))
    assert counted(GORILLAS | {"INPUT": points, "CRS": UTM}) == counted(GORILLAS)


def test_a_crs_that_cannot_be_recovered_is_refused():
    points = in_memory(NESTS)
    points.setCrs(emptied(f"WKT:{QgsCoordinateReferenceSystem(FEET).toWkt(WKT)}"))
    assert "Set the CRS again" in refusal("quadrats", GORILLAS | {"INPUT": points})


def test_a_raster_and_the_crs_to_measure_in(tmp_path):
    def regressed(raster, crs):
        parameters = {"COVARIATES": [raster], "CRS": crs, "SIMULATIONS": 0, "JSON": TEMPORARY}
        found = run("regress", GORILLAS | parameters)
        saved = json.loads(Path(found["JSON"]).read_text("utf-8"))
        return found["STATISTIC"], saved["crs"], saved["notes"]

    wanted = regressed(ELEVATION, "EPSG:32633")
    raster = QgsRasterLayer(str(ELEVATION), ELEVATION.stem)
    raster.setCrs(emptied(UTM))
    assert regressed(raster, emptied("EPSG:32633")) == wanted


@pytest.mark.parametrize("as_text", [False, True])
def test_an_extent_and_a_corner_in_another_crs(as_text):
    points = reprojected(NESTS, "EPSG:4326")
    box = QgsVectorLayer(str(NESTS)).extent().buffered(100)
    corner = box.center()

    def with_both_in(crs):
        area, origin = QgsReferencedRectangle(box, crs), QgsReferencedPointXY(corner, crs)
        if as_text:
            area = f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [{UTM}]"
            origin = f"{corner.x()},{corner.y()} [{UTM}]"
        return counted({"INPUT": points, "EXTENT": area, "ORIGIN": origin})

    wanted = with_both_in(QgsCoordinateReferenceSystem(UTM))
    assert sum(wanted) == 647
    points.setCrs(emptied("EPSG:4326"))
    crs = emptied(UTM)
    assert with_both_in(crs) == wanted
