"""A frame as QGIS features."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QVariant

from .crs import qgis_crs
from .run import Run

_FEATURES_PER_REPORT = 1_000
# A sign before a plain number is no formula.
_FORMULA = re.compile(r"\s*(?:[=@]|[-+](?![\d.,]*(?:[eE][-+]?\d+)?$))")
_FIELD_TYPES = {
    bool: QVariant.Bool,
    int: QVariant.LongLong,
    float: QVariant.Double,
    str: QVariant.String,
    datetime.date: QVariant.Date,
    datetime.datetime: QVariant.DateTime,
}
_QT_VALUES = {datetime.date: QDate, datetime.datetime: QDateTime}


@dataclass(frozen=True)
class PlainTable:
    """A frame as plain Python values, which can pass to another thread."""

    types: dict[str, type]
    columns: dict[str, list[Any]]
    length: int
    geometry_type: str = "NoGeometry"
    wkb: list[bytes | None] | None = None
    crs: str | None = None


def plain_table(frame: Any) -> PlainTable:
    """The index is left out, so reset one that matters first."""
    geometry = getattr(frame, "active_geometry_name", None)
    types, columns = {}, {}
    taken = {"fid", "geom"}  # A GeoPackage's own columns.
    for label, series in frame.items():
        if label == geometry:
            continue
        name = str(label) or "unnamed"
        while name.casefold() in taken:
            name += "_input"
        taken.add(name.casefold())
        types[name], columns[name] = _plain_column(series)
    if geometry is None:
        return PlainTable(types, columns, len(frame))
    kinds = set(frame.geom_type.dropna())
    single = {kind.removeprefix("Multi") for kind in kinds}
    geometry_type = "Unknown"
    if len(single) == 1:
        # Clipping can split any cell, so that polygons are always stored as multi-part.
        geometry_type = "Point" if kinds == {"Point"} else f"Multi{single.pop()}"
    crs = None if frame.crs is None else frame.crs.to_wkt()
    wkb = frame.geometry.to_wkb(output_dimension=2).tolist()
    return PlainTable(types, columns, len(frame), geometry_type, wkb, crs)


def _plain_column(series: Any) -> tuple[type, list[Any]]:
    from pandas.api.types import infer_dtype

    kinds: dict[str, type] = {
        "boolean": bool,
        "integer": int,
        "floating": float,
        "mixed-integer-float": float,
        "date": datetime.date,
        "datetime": datetime.datetime,
        "datetime64": datetime.datetime,
    }
    kind = kinds.get(infer_dtype(series), str)
    pairs = zip(series.tolist(), series.isna().tolist(), strict=True)
    if kind in _QT_VALUES:
        return kind, [None if missing else value for value, missing in pairs]
    return kind, [None if missing else kind(value) for value, missing in pairs]


def _without_formulas(table: PlainTable, name: str, run: Run) -> PlainTable:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe leads it."""

    def inert(value: Any) -> Any:
        is_formula = isinstance(value, str) and _FORMULA.match(value)
        return f"'{value}" if is_formula else value

    types = {inert(column): kind for column, kind in table.types.items()}
    columns = {inert(column): list(map(inert, values)) for column, values in table.columns.items()}
    if columns != table.columns:
        run.feedback.pushWarning(
            f"In {name}, text that a spreadsheet would run as a formula gained a leading "
            "apostrophe. Save it as a GeoPackage to keep the text as it was."
        )
    return replace(table, types=types, columns=columns)


def write_table(table: PlainTable, name: str, run: Run) -> str:
    """Fill the sink ``name``, and return the id by which QGIS finds the layer."""
    if str(run.raw(name)).lower().endswith(".csv"):
        table = _without_formulas(table, name, run)
    fields, columns = QgsFields(), []
    for column, kind in table.types.items():
        fields.append(QgsField(column, _FIELD_TYPES[kind]))
        values = table.columns[column]
        if kind in _QT_VALUES:
            values = [None if value is None else _QT_VALUES[kind](value) for value in values]
        columns.append(values)
    geometry_type = getattr(QgsWkbTypes.Type, table.geometry_type)
    sink, destination = run.get("Sink", name, fields, geometry_type, qgis_crs(table.crs))
    if sink is None:
        raise QgsProcessingException(run.algorithm.invalidSinkError(run.parameters, name))
    for row in range(table.length):
        if row % _FEATURES_PER_REPORT == 0:
            run.advance(row / table.length)
        feature = QgsFeature(fields)
        feature.setAttributes([column[row] for column in columns])
        if table.wkb is not None and table.wkb[row] is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(table.wkb[row])
            if table.geometry_type.startswith("Multi"):
                geometry.convertToMultiType()
            feature.setGeometry(geometry)
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(f"{name} could not be written. {sink.lastError()}")
    if not sink.flushBuffer():
        raise QgsProcessingException(f"{name} could not be written. {sink.lastError()}")
    return str(destination)
