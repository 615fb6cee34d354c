"""A study area, given as a layer of polygons or as a map extent."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessingParameterExtent,
    QgsRectangle,
    QgsReferencedRectangle,
)

from geodispersion import InputError

from ..bridge.crs import wkt_of
from ..bridge.run import Run
from .parameters import Deferred, Features, Parameter


class _Extent(Parameter):
    def _define(self) -> Any:
        return QgsProcessingParameterExtent(self.name, self.label, optional=True)

    def read(self, run: Run) -> Deferred | None:
        if (given := run.raw(self.name)) is None:
            return None
        box = run.get("Extent", self.name)
        bounds = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        if box.isEmpty() or not box.isFinite():
            raise InputError(f"{self.spelled()} encloses no ground. Draw it again.")
        # QGIS would put bare numbers in the project's CRS. The core puts them in the points'.
        layer = run.protect(self.name, given)
        is_bare = layer is None and _has_no_crs(given)
        crs = None if is_bare else wkt_of(run.get("ExtentCrs", self.name), layer)
        return Deferred(partial(_rectangle, bounds, crs))


def _has_no_crs(given: Any) -> bool:
    if isinstance(given, str):
        return "[" not in given
    return isinstance(given, QgsRectangle) and not isinstance(given, QgsReferencedRectangle)


def _rectangle(bounds: tuple[float, ...], crs: str | None) -> Any:
    import geopandas as gpd

    from geodispersion.inputs.frames.bounds import box_of

    return gpd.GeoDataFrame(geometry=[box_of(bounds)], crs=crs)


@dataclass(frozen=True, kw_only=True)
class Area(Features):
    """Polygons. It brings the parameter EXTENT with it, and reads as whichever was given."""

    holds: str = "polygons"
    optional: bool = True

    def with_companions(self) -> tuple[Parameter, ...]:
        return *super().with_companions(), self._extent

    @property
    def _extent(self) -> Parameter:
        return _Extent(
            "EXTENT",
            "Or a rectangle as the study area",
            optional=True,
            advanced=self.advanced,
            part_of="area",
            help="Draw it on the map, or take the map's or a layer's extent. All of it must be "
            "ground that is searched.",
        )

    def read(self, run: Run) -> Deferred | None:
        polygons, rectangle = super().read(run), self._extent.read(run)
        if polygons and rectangle:
            raise InputError(
                f"Give the study area as a layer ({self.name}) or as a rectangle (EXTENT), but "
                "not both."
            )
        if self.either and not (polygons or rectangle):
            raise InputError(
                f"Give the study area, as a layer ({self.name}) or as a rectangle (EXTENT)."
            )
        if polygons:
            run.zone = self._zone(run)
        return polygons or rectangle

    def _zone(self, run: Run) -> str:
        """Iterating hands over each polygon as a nameless layer. Its first text tells it apart."""
        source, layer = run.get("Source", self.name), run.protect(self.name, run.raw(self.name))
        is_lent = layer is not None and run.context.temporaryLayerStore().mapLayer(layer.id())
        is_part = layer is not None and layer.featureCount() > 1
        if source.featureCount() != 1 or not (
            is_part or (is_lent and layer.providerType() == "memory")
        ):
            return ""
        values = next(source.getFeatures()).attributes()
        names = [value for value in values if isinstance(value, str) and value.strip()]
        numbers = [f"zone {value}" for value in values if isinstance(value, int)]
        return next(iter(names + numbers), "")
