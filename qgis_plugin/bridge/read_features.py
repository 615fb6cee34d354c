"""QGIS features as a frame."""

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from geodispersion import InputError

from .crs import wkt_of
from .run import Run
from .text_files import Written, as_written

_FEATURES_PER_REPORT = 1_000


@dataclass(frozen=True)
class PlainFeatures:
    """A layer as plain Python values, which can pass to another thread."""

    names: list[str]
    ids: list[int]
    rows: list[list[Any]]
    wkb: list[bytes | None] | None
    crs: str | None
    written: Written | None

    def frame(self) -> Any:
        """Indexed by feature id, so that a message names rows as QGIS does."""
        import geopandas as gpd
        import pandas as pd
        import shapely

        columns = {}
        corrected = self.written.corrected(self.names, self.ids, self.rows) if self.written else {}
        for position, name in enumerate(self.names):
            values = corrected.get(name) or [row[position] for row in self.rows]
            while name in columns or name == "geometry":
                name += "_input"
            kinds = set(map(type, values))
            # pandas would turn whole numbers with gaps into floats, and round the long ones.
            columns[name] = pd.array(values, "Int64") if kinds == {int, type(None)} else values
        table = pd.DataFrame(columns, index=self.ids)
        if self.wkb is None:
            return table
        try:
            geometries = shapely.from_wkb(self.wkb)
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise InputError(
                f"A geometry cannot be read ({error}). Run 'Fix geometries' on the layer first."
            ) from error
        return gpd.GeoDataFrame(table, geometry=geometries, crs=self.crs)


def read_features(source: Any, layer: Any, run: Run, decimal: str | None) -> PlainFeatures:
    run.feedback.setProgressText("Reading features")
    is_spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
    total = max(source.featureCount(), 1)
    ids: list[int] = []
    rows, wkb = [], []
    # The core repairs invalid polygons and says so, where QGIS would stop or skip them.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if len(ids) % _FEATURES_PER_REPORT == 0:
            run.advance(min(len(ids) / total, 1))
        ids.append(feature.id())
        rows.append([_plain(value) for value in feature.attributes()])
        wkb.append(_flat_wkb(feature.geometry()))
    crs = wkt_of(source.sourceCrs(), layer)
    names, written = source.fields().names(), as_written(layer, decimal)
    return PlainFeatures(names, ids, rows, wkb if is_spatial else None, crs, written)


def _flat_wkb(geometry: Any) -> bytes | None:
    """Without curves, Z or M, which older versions of shapely cannot all read."""
    if geometry.isNull():
        return None
    kind = geometry.wkbType()
    if QgsWkbTypes.isCurvedType(kind):
        geometry.convertToStraightSegment()
    if QgsWkbTypes.flatType(kind) != kind:
        geometry.get().dropZValue()
        geometry.get().dropMValue()
    return bytes(geometry.asWkb())


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, QVariant | QDate | QDateTime | QTime) and value.isNull():
        return None
    if isinstance(value, QDate):
        return value.toPyDate() if value.year() > 0 else None
    if isinstance(value, QDateTime):
        return value.toPyDateTime() if value.date().year() > 0 else None
    if isinstance(value, QTime):
        return value.toString(Qt.DateFormat.ISODate)
    return str(value)
