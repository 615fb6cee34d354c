"""Running algorithms in this process, and making layers for them."""

import os

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from tests.samples import NESTS, SANCTUARY

GORILLAS = {"INPUT": NESTS, "AREA": SANCTUARY}
TEMPORARY = "TEMPORARY_OUTPUT"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings, self.stages = [], [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def setProgressText(self, text):
        self.stages.append(text)


def algorithms():
    provider = QgsApplication.processingRegistry().providerById("geodispersion")
    return {found.name(): found for found in provider.algorithms()}


def as_text(value):
    """QGIS takes no Path."""
    if isinstance(value, dict):
        return {name: as_text(item) for name, item in value.items()}
    if isinstance(value, list):
        return [as_text(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _id_of(name):
    return name if ":" in name else f"geodispersion:{name}"


def run(algorithm, parameters, *, load=False, **options):
    import processing

    if isinstance(algorithm, str):
        algorithm = _id_of(algorithm)
    call = processing.runAndLoadResults if load else processing.run
    return call(algorithm, as_text(parameters), **options)


def refusal(algorithm, parameters):
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, parameters)
    assert "Traceback" not in str(caught.value)
    assert "unexpectedly" not in str(caught.value)
    return str(caught.value)


def in_memory(path):
    return QgsVectorLayer(str(path), path.stem).materialize(QgsFeatureRequest())


def column(layer, name):
    return [feature[name] for feature in layer.getFeatures()]


def made(definition, *rows):
    layer = QgsVectorLayer(definition, "made", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return layer


def reprojected(path, crs):
    parameters = {"INPUT": path, "TARGET_CRS": crs, "OUTPUT": TEMPORARY}
    return run("native:reprojectlayer", parameters)["OUTPUT"]


def in_background(algorithm, parameters, feedback, context=None):
    """As the dialog runs it. Returns whether it succeeded, and its results."""
    context, loop, outcome = context or QgsProcessingContext(), QEventLoop(), []
    found = QgsApplication.processingRegistry().algorithmById(_id_of(algorithm))
    task = QgsProcessingAlgRunnerTask(found, as_text(parameters), context, feedback)
    task.executed.connect(lambda *ended: (outcome.extend(ended), loop.quit()))
    QTimer.singleShot(120_000, loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    return outcome
