"""Covariates that are vector layers or directions, beside the rasters of ``common``."""

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterMultipleLayers,
)

import geodispersion as gd
from geodispersion import InputError

from ..bridge.run import Run
from ..framework.parameters import (
    DECIMAL,
    Column,
    Deferred,
    Features,
    Given,
    Length,
    Parameter,
    Rasters,
)
from . import common


@dataclass(frozen=True, kw_only=True)
class _Layers(Parameter):
    """Any number of vector layers, as pairs of a name and a GeoDataFrame."""

    def _define(self) -> Any:
        kind = QgsProcessing.SourceType.TypeVectorAnyGeometry
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=True)

    def read(self, run: Run) -> Deferred | None:
        from ..bridge.read_features import read_features

        if (given := run.raw(self.name)) is None:
            return None
        layers = run.get("LayerList", self.name)
        if len(layers) < (len(given) if isinstance(given, list) else 1):
            raise InputError(f"A layer of '{self.label}' cannot be opened. Check each file.")
        found = []
        for layer in layers:
            run.protect(self.name, layer)
            source = QgsProcessingFeatureSource(layer, run.context)
            found.append((str(layer.name()), read_features(source, layer, run, DECIMAL.read(run))))
        return Deferred(lambda: [(name, features.frame()) for name, features in found])


_MAP = Features(
    "HABITAT",
    "Polygon map that may explain the points",
    holds="polygons",
    optional=True,
    part_of=common.MODEL,
    help="Such as a habitat or soil map. Each type gets a density of its own.",
)
_TYPES = Column(
    "HABITAT_TYPE",
    "Field of types in that map",
    of="HABITAT",
    optional=True,
    part_of=common.MODEL,
    help="It can be left blank if the map has only one field of text.",
)
_DISTANCES = _Layers(
    "DISTANCE_TO",
    "Layers whose distance may explain the points",
    optional=True,
    part_of=common.MODEL,
    help="Such as rivers or roads. Density can rise, fall or peak with the distance to each layer.",
)
_PARENTS = Features(
    "PARENTS",
    "Parents or other sources of the points",
    holds="points",
    optional=True,
    advanced=True,
    part_of=common.MODEL,
    help="Each source adds a density that falls with the distance from it.",
)
_DECAY = Length(
    "DECAY",
    "Distance over which their offspring fall by 63%",
    optional=True,
    advanced=True,
    part_of=common.MODEL,
    help="Leave it blank to have it fitted.",
)
_DIRECTIONS = Rasters(
    "DIRECTIONS",
    "Rasters of directions in degrees, such as aspect",
    band="BAND",
    advanced=True,
    part_of=common.MODEL,
    help="Density follows the direction round the circle, so that 360 meets 0. -1 is flat ground.",
)
_EFFORT_RASTER = Rasters(
    "EFFORT_RASTER",
    "Raster of search effort",
    band="BAND",
    advanced=True,
    part_of="effort",
    help="The whole effort in each pixel, such as hours. Densities are then for each unit of it.",
)
_EFFORT_LAYER = Features(
    "EFFORT_LAYER",
    "Polygons of search effort",
    holds="polygons",
    optional=True,
    advanced=True,
    part_of="effort",
    help="Each is one search of its ground, unless a field called 'effort' says how much it had.",
)
EFFORT = (
    Column(
        "EFFORT",
        "Field of search effort, if already counted",
        optional=True,
        help="Each cell's whole effort, such as minutes or trap nights. It stands in for area.",
    ),
    _EFFORT_RASTER,
    _EFFORT_LAYER,
)
MAPPED_EFFORT = EFFORT[1:]
LAYERS = (_MAP, _TYPES, _DISTANCES)
RARE_LAYERS = (_PARENTS, _DECAY, _DIRECTIONS)


def effort(given: Given, field: str | None = None) -> Any:
    """From ``*MAPPED_EFFORT``, or a field."""
    found = [each for each in (field, given["EFFORT_LAYER"]) if each is not None]
    if len(found := [*found, *given["EFFORT_RASTER"]]) > 1:
        raise InputError("Give the search effort only once: as a field, one raster or polygons.")
    return found[0] if found else None


def covariates(given: Given) -> dict[str, Any]:
    """Those of ``common.covariates``, and ``*LAYERS, *RARE_LAYERS``, by name."""
    from geodispersion.analyses.habitat.functions.raster_functions import Automatic

    named = list(common.covariates(given).items())
    if given["HABITAT"] is None:
        given.refuse(_TYPES, because="without a polygon map")
    else:
        types = Automatic(given["HABITAT"], column=given["HABITAT_TYPE"])
        named.append((str(types.raster.column or types.raster.name), types))
    for layer, shapes in given["DISTANCE_TO"] or ():
        name = f"distance to {layer}"
        named.append((name, Automatic(gd.Distance(shapes, name=name))))
    if given["PARENTS"] is None:
        given.refuse(_DECAY, because="without parents")
    else:
        named.append(("parents", gd.Near(given["PARENTS"], decay=given["DECAY"], summed=True)))
    named += [(raster.name, gd.Hats(raster, period=360)) for raster in given["DIRECTIONS"]]
    if len(dict(named)) < len(named):
        raise InputError("Two covariates have the same name. Rename one of the layers.")
    return dict(named)
