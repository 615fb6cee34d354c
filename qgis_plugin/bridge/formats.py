"""Whether a file format keeps a result in its place.

Many formats lose a CRS that has no code, and which ones do depends on the version of GDAL. So a
sample is written to a temporary folder and read back, before the destination is touched.
"""

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from geodispersion import InputError

from .crs import qgis_crs, wkt_of
from .features import field_of, geometry_of
from .plain_tables import PlainTable
from .run import Run
from .stores import sink_file

_METRES = 0.5


def fitted_to_format(table: PlainTable, name: str, run: Run) -> PlainTable:
    """The table, moved to a CRS that its destination can hold if that is not its own."""
    suffix = Path(sink_file(run.destination(name)) or "").suffix.lower()
    sample = next(filter(None, table.wkb or ()), None)
    if sample is None or not suffix:
        return table
    crs, shape = qgis_crs(table.crs), geometry_of(sample, table.geometry_type)
    if (stored := _read_back(shape, crs, suffix, table.geometry_type)) is None:
        return table
    if stored[0].isNull():
        run.feedback.pushInfo(f"{name} has no shapes, since a {suffix} file holds only a table.")
        return table
    if not crs.isValid():
        if stored[1].isValid():
            run.feedback.pushWarning(
                f"The data has no CRS, but a {suffix} file is taken to be in degrees, so {name} "
                "will be drawn in the wrong place. Save it as a GeoPackage."
            )
        return table
    if _is_in_place(*stored, shape, crs):
        return table
    # GDAL 3.6 records UTM in feet as UTM in metres, which then serves better than degrees.
    for other in (stored[1], QgsCoordinateReferenceSystem("EPSG:4326")):
        moved = _moved(shape, crs, other)
        stored = moved and _read_back(moved, other, suffix, table.geometry_type)
        if stored and _is_in_place(*stored, shape, crs):
            break
    else:
        raise InputError(
            f"A {suffix} file cannot record where {name} lies. Save it as a GeoPackage."
        )
    kind = "longitude and latitude ({})" if other.isGeographic() else "{}"
    run.feedback.pushWarning(
        f"{name} is saved in {kind.format(other.description())}, since a {suffix} file cannot hold "
        "the CRS that was measured in. The lengths and areas in its fields are unchanged."
    )
    return replace(table, wkb=_all_moved(table, _transform(crs, other), run), crs=wkt_of(other))


def _read_back(shape: Any, crs: Any, suffix: str, geometry_type: str) -> tuple[Any, Any] | None:
    """The shape and CRS as QGIS finds them in such a file, or None if it cannot make one."""
    with tempfile.TemporaryDirectory(prefix="geodispersion-", ignore_cleanup_errors=True) as folder:
        path, context = str(Path(folder, f"sample{suffix}")), QgsProcessingContext()
        kind = getattr(QgsWkbTypes.Type, geometry_type)
        fields = QgsFields()
        fields.append(field_of("note", str))
        try:
            sink, path = QgsProcessingUtils.createFeatureSink(path, context, fields, kind, crs)
        except QgsProcessingException:
            return None
        feature = QgsFeature(fields)
        feature.setAttributes(["sample"])
        feature.setGeometry(shape)
        sink.addFeature(feature)
        del sink  # Which closes the file.
        layer = QgsVectorLayer(path)
        shapes = [found.geometry() for found in layer.getFeatures()]
        stored = (shapes[0] if shapes else QgsGeometry(), layer.crs()) if layer.isValid() else None
        del layer
    return stored


def _transform(source: Any, target: Any) -> Any:
    return QgsCoordinateTransform(source, target, QgsProcessingContext().transformContext())


def _moved(shape: Any, source: Any, target: Any) -> Any:
    moved, transform = QgsGeometry(shape), _transform(source, target)
    try:
        moved.transform(transform)
    except QgsCsException:
        return None
    return moved if transform.isValid() else None


def _is_in_place(stored: Any, stored_crs: Any, shape: Any, crs: Any) -> bool:
    if (back := _moved(stored, stored_crs, crs)) is None:
        return False
    found, wanted = back.boundingBox(), shape.boundingBox()
    gap = found.center().distance(wanted.center()) + abs(found.width() - wanted.width())
    return bool(gap < _METRES)


def _all_moved(table: PlainTable, transform: Any, run: Run) -> list[bytes | None]:
    moved: list[bytes | None] = []
    in_degrees = transform.destinationCrs().isGeographic()
    for wkb in table.wkb or ():
        run.advance(0)
        if wkb is not None:
            shape = geometry_of(wkb, table.geometry_type)
            shape.transform(transform)
            # It would be drawn the long way round.
            if in_degrees and shape.boundingBox().width() > 180:
                for position, vertex in list(enumerate(shape.vertices())):
                    shape.moveVertex(vertex.x() % 360, vertex.y(), position)
            wkb = bytes(shape.asWkb())
        moved.append(wkb)
    return moved


def check_raster_format(staged: str, destination: str) -> None:
    """Refuse a format that would lose the staged GeoTIFF's place or values."""
    from .rasters import copy_raster

    suffix = Path(destination).suffix.lower()
    if suffix in (".tif", ".tiff", ".vrt"):
        return
    trial = str(Path(staged).with_name(f"sample{suffix}"))
    try:
        copy_raster(staged, trial)
    except InputError:
        is_kept = False
    else:
        is_kept = _are_alike(QgsRasterLayer(trial), QgsRasterLayer(staged))
    if not is_kept:
        raise InputError(
            f"A {suffix} file cannot hold this raster's values and place. Save '{destination}' "
            "as a GeoTIFF."
        )


def _are_alike(copy: Any, original: Any) -> bool:
    if not copy.isValid():
        return False
    peaks = [layer.dataProvider().bandStatistics(1).maximumValue for layer in (copy, original)]
    found, wanted = (QgsGeometry.fromRect(layer.extent()) for layer in (copy, original))
    is_placed = not original.crs().isValid() or _is_in_place(
        found, copy.crs(), wanted, original.crs()
    )
    return is_placed and math.isclose(*peaks, rel_tol=1e-5)
