"""A CRS between QGIS and the core, as WKT."""

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem


def wkt_of(crs: Any) -> str | None:
    if not crs.isValid():
        return None
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def qgis_crs(wkt: str | None) -> Any:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()
