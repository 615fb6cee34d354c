"""A CRS between QGIS and the core, as WKT.

QGIS caches each CRS, and empties those that a thread built when that thread ends, as a pooled one
does after 30 idle seconds. Every copy is then still "valid", but has no WKT and transforms nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from geodispersion import InputError


@contextmanager
def fresh_crs_cache() -> Iterator[None]:
    """A CRS that is built within is whole, and stays so: QGIS empties only those in its cache.

    Building it on the main thread instead would hang whenever that thread waits for the run.
    """
    _clear_caches()
    try:
        yield
    finally:
        _clear_caches()


def _clear_caches() -> None:
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()  # A cached transform holds both of its CRSs.


def restored(crs: Any, layer: Any = None) -> Any:
    """The CRS, built anew if QGIS has emptied it. ``layer`` is the one that has it, if any."""
    if not crs.isValid() or crs.toWkt():
        return crs
    for rebuilt in _rebuilt(crs, layer):
        if rebuilt.toWkt():
            return rebuilt
    owner = "" if layer is None else f" of the layer '{layer.name()}'"
    raise InputError(
        f"QGIS has lost the definition of the CRS '{crs.description()}'{owner}. Set the CRS again."
    )


def _rebuilt(crs: Any, layer: Any) -> Iterator[Any]:
    yield QgsCoordinateReferenceSystem(crs.authid())
    # This survives only if something asked for it before the thread ended.
    yield QgsCoordinateReferenceSystem.fromProj(crs.toProj())
    if layer is not None:
        stored = type(layer)(layer.source(), layer.name(), layer.providerType()).crs()
        # They differ if the layer was given another CRS than its source has.
        if (stored.description(), stored.mapUnits()) == (crs.description(), crs.mapUnits()):
            yield stored


def wkt_of(crs: Any, layer: Any = None) -> str | None:
    if not crs.isValid():
        return None
    return str(restored(crs, layer).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def qgis_crs(wkt: str | None) -> Any:
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()
