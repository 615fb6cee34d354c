"""One run of an algorithm: what QGIS handed over, and what the run reads and replaces."""

import re
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from geodispersion import Cancelled, InputError

from .accounts import Account
from .loading import layers_showing
from .stores import Store, overlap, read_by

_MAY_HOLD_SECRETS = re.compile(r"password|pwd|token|key=|://(?!/)", re.IGNORECASE)


def is_blank(value: Any) -> bool:
    is_empty = isinstance(value, str | list) and not value
    return value is None or is_empty or isinstance(value, QVariant)


@dataclass
class Run:
    algorithm: Any
    parameters: dict[str, Any]
    context: Any
    feedback: Any
    layer_names: dict[str, str] = field(default_factory=dict)
    """The name of the first layer given to each parameter."""
    marks: list[str] = field(default_factory=list)
    """The ids of the inputs of points or lines, which a result must not hide."""
    grounds: list[str] = field(default_factory=list)
    """The ids of the inputs of polygons."""
    zone: str = ""
    """The name of the study area, if it is one polygon out of several."""
    account: Account = field(default_factory=Account)
    """What the run found, once it has."""
    loaded: dict[str, int] = field(default_factory=dict)
    """The height of each output that QGIS has loaded so far, by layer id."""
    claimed: dict[str, list[Store]] = field(default_factory=dict)
    _read: list[Store] = field(default_factory=list)

    def get(self, kind: str, name: str, *extra: Any) -> Any:
        """A parameter as one of QGIS's kinds: "Double" calls ``parameterAsDouble``."""
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *extra)

    def raw(self, name: str) -> Any:
        """A parameter as it was given, with any expression evaluated, or None if it is blank."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if is_blank(value) else value

    def advance(self, done: float) -> None:
        if self.feedback.isCanceled():
            raise Cancelled("Cancelled.")
        self.feedback.setProgress(100 * done)

    def protect(self, name: str, given: Any) -> Any:
        """The layer that was given as ``name``, if any. No output may now replace it."""
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            given = given.source.value(self.context.expressionContext())[0]
        if isinstance(given, str):
            given = QgsProcessingUtils.mapLayerFromString(given, self.context)
        if not isinstance(given, QgsMapLayer):
            return None
        self.layer_names.setdefault(name, given.name())
        if isinstance(given, QgsVectorLayer) and given.isSpatial():
            is_ground = given.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
            (self.grounds if is_ground else self.marks).append(given.id())
        self._read.extend(read_by(given, self.context.project()))
        return given

    @property
    def subject(self) -> str:
        """The data that the run is about, such as "nests" or "nests in North"."""
        return " in ".join(filter(None, (next(iter(self.layer_names.values()), ""), self.zone)))

    @property
    def title(self) -> str:
        return ": ".join(filter(None, (self.algorithm.displayName(), self.subject)))

    def command(self) -> str:
        """The call that repeats it, for the report. A layer on a server goes by its name."""
        written = []
        for definition in self.algorithm.parameterDefinitions():
            name, value = definition.name(), self.raw(definition.name())
            is_usual = isinstance(value, int | float | str) and value == definition.defaultValue()
            if definition.isDestination() or value is None or is_usual:
                continue
            text = definition.valueAsPythonString(value, self.context)
            if name in self.layer_names and _MAY_HOLD_SECRETS.search(text):
                text = repr(self.layer_names[name])
            written.append(f"{name!r}: {text}")
        return f"processing.run({self.algorithm.id()!r}, {{{', '.join(written)}}})"

    def destination(self, name: str) -> str:
        """As text, or "" if it is blank or temporary."""
        given = self.raw(name)
        return "" if given in (None, QgsProcessing.TEMPORARY_OUTPUT) else str(given)

    def claim(self, name: str, stores: list[Store]) -> None:
        """Note what the output ``name`` will replace, unless that would lose data."""
        target = self.destination(name)
        if overlap(stores, self._read):
            raise InputError(
                f"'{target}' would replace one of the inputs. Save {name} to another file, or to "
                "another table of a GeoPackage."
            )
        for other, taken in self.claimed.items():
            if overlap(stores, taken):
                raise InputError(
                    f"{name} would replace {other}, since both go to '{target}'. Save each to a "
                    "file of its own, or to its own table of a GeoPackage."
                )
        for layer in layers_showing(self.context.project(), stores):
            if layer.isEditable():
                raise InputError(
                    f"{name} would replace the layer '{layer.name()}', which is being edited. "
                    "Stop editing it, or save to another file."
                )
        self.claimed[name] = stores
