"""Behaving like QGIS's own tools: tasks, cancelling, models and styles."""

import threading
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from tests.samples import ELEVATION, VEGETATION
from tests_qgis.running import (
    GORILLAS,
    TEMPORARY,
    Log,
    algorithms,
    as_text,
    column,
    in_background,
    run,
)

Source = QgsProcessingModelChildParameterSource


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "geodispersion"]


def test_ten_background_tasks_in_a_row():
    parameters = GORILLAS | {"COVARIATES": [VEGETATION], "CRS": "EPSG:32633", "SIMULATIONS": 19}
    wanted = run("regress", parameters)["STATISTIC"]
    for _ in range(10):
        succeeded, results = in_background("regress", parameters | {"OUTPUT": TEMPORARY}, Log())
        assert succeeded
        assert results["STATISTIC"] == wanted


def test_cancelling_stops_the_work_and_writes_nothing(tmp_path):
    log, seen = Log(), []

    def cancel_once_simulating(percent):
        if log.stages[-1] == "Simulating random patterns" and percent > 0:
            seen.append(percent)
            log.cancel()

    log.progressChanged.connect(cancel_once_simulating, Qt.ConnectionType.DirectConnection)
    outputs = {"OUTPUT": tmp_path / "out.gpkg", "REPORT": tmp_path / "report.html"}
    outcome = in_background("neighbours", GORILLAS | outputs | {"SIMULATIONS": 10**6}, log)
    assert outcome == [False, {}]
    assert 0 < max(seen) < 1
    assert not list(tmp_path.iterdir())
    for worker in workers():  # A million simulations would take many minutes.
        worker.join(20)
    assert not workers()


def test_cancelling_does_not_wait_for_a_step_that_reports_no_progress():
    from geodispersion_qgis.core import Cancelled
    from geodispersion_qgis.framework.worker import run_on_fresh_thread

    log, release = Log(), threading.Event()
    log.cancel()
    with pytest.raises(Cancelled):
        run_on_fresh_thread(lambda progress: release.wait(60), log)
    (worker,) = workers()
    release.set()
    worker.join()


def chained_model():
    """Quadrats, and then the regression index on those counts."""
    model = QgsProcessingModelAlgorithm("chain")
    steps = {
        "quadrats": GORILLAS | {"SIZE": 500},
        "regress": {"COUNT": "count", "COVARIATES": [ELEVATION], "SIMULATIONS": 0},
    }
    for name, values in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"geodispersion:{name}")
        child.setChildId(name)
        for key, value in as_text(values).items():
            child.addParameterSources(key, [Source.fromStaticValue(value)])
        if name == "regress":
            child.addParameterSources("INPUT", [Source.fromChildOutput("quadrats", "OUTPUT")])
            child.addParameterSources("SEED", [Source.fromChildOutput("quadrats", "DF")])
            output = QgsProcessingModelOutput("cells")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"cells": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    return model


def test_a_model_that_chains_two_algorithms(project, profile, tmp_path):
    direct = run("regress", GORILLAS | {"SIZE": 500, "COVARIATES": [ELEVATION], "SIMULATIONS": 0})
    model = chained_model()
    found = run(model, {"regress:cells": TEMPORARY}, load=True)
    assert found["CHILD_RESULTS"]["regress"]["STATISTIC"] == pytest.approx(direct["STATISTIC"])
    (layer,) = project.mapLayers().values()
    assert "residual" in layer.renderer().usedAttributes(QgsRenderContext())

    assert model.toFile(str(tmp_path / "chain.model3"))
    saved = profile.results(tmp_path / "chain.model3", {"regress:cells": tmp_path / "cells.gpkg"})
    residuals = column(QgsVectorLayer(saved["regress:cells"]), "residual")
    assert sum(value**2 for value in residuals if value) == pytest.approx(direct["STATISTIC"])


@pytest.mark.parametrize("name", ["analyse", "quadrats", "regress", "neighbours"])
def test_outputs_for_the_modeller_and_the_results_viewer(name):
    output = algorithms()[name].outputDefinition
    assert isinstance(output("STATISTIC"), QgsProcessingOutputNumber)
    assert isinstance(output("PVALUE"), QgsProcessingOutputNumber)
    assert isinstance(output("REPORT"), QgsProcessingOutputHtml)


def colours(layer, field):
    """Each feature's value and the colour in which it is drawn, in order of value."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    drawn = []
    for feature in layer.getFeatures(f"{field} IS NOT NULL"):
        context.expressionContext().setFeature(feature)
        drawn.append((feature[field], renderer.symbolForFeature(feature, context).color()))
    renderer.stopRender(context)
    assert len(drawn) > 0.9 * layer.featureCount()
    return sorted(drawn, key=lambda pair: pair[0])


def test_layers_load_styled_and_the_log_has_the_verdict(project, tmp_path):
    outputs = dict.fromkeys(["OUTPUT", "INTENSITY", "POINTS", "GROUPS"], TEMPORARY)
    outputs |= {"COUNTS": tmp_path / "counts.shp", "REPORT": TEMPORARY}
    log = Log()
    parameters = GORILLAS | outputs | {"COVARIATES": [VEGETATION], "SIMULATIONS": 19}
    found = run("analyse", parameters, load=True, feedback=log)
    layers = {layer.name(): layer for layer in project.mapLayers().values()}
    counts = next(layer for layer in layers.values() if "counts.shp" in layer.source())

    for residual, colour in colours(project.mapLayer(found["OUTPUT"]), "residual"):
        if abs(residual) < 1:
            assert colour.lightness() > 240
        else:
            assert (colour.red() > colour.blue()) == (residual > 0)
    for layer, field in ((counts, "observed"), (layers["nests: neighbour distances"], "distance")):
        lightness = [colour.lightness() for _, colour in colours(layer, field)]
        assert lightness == sorted(lightness, reverse=True)
        assert len(set(lightness)) == 6
    assert layers["nests: fitted density"].renderer().type() == "singlebandpseudocolor"
    assert sum(column(counts, "count")) == 647

    assert set(found["VERDICT"].splitlines()) <= set(log.lines)
    assert "'Results by group' was not made: these inputs give none." in log.warnings
    assert "data:image/png" in Path(found["REPORT"]).read_text("utf-8")
