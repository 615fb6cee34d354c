"""Points and outlines as bare arrays, which cost far less than layers do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Flags, Floats, Geometries, blocks
from ...notes import Notes
from ...threads import in_order
from ..layers.read import Points, has_geometry, read_points, read_polygons

_POLYGONS = {shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON}


@dataclass(frozen=True, eq=False)
class Places:
    """Single points in their own CRS, with a row of ``attributes`` each."""

    xy: Floats
    attributes: pd.DataFrame
    crs: CRS | None
    shapes: Geometries | None = None
    """The caller's own geometries, where they are these very points."""

    def subset(self, which: Flags) -> "Places":
        return Places(self.xy[which], self.attributes[which], self.crs)


PlaceReader = Callable[[Points, Notes, CRS | None], Places]


@dataclass(frozen=True, eq=False)
class Outline:
    polygons: Geometries
    crs: CRS | None


def read_outline(source: Any, notes: Notes, what: str) -> Outline:
    """What ``read_polygons`` finds. Input with nothing to drop or close takes a short cut."""
    shapes, crs = np.empty(0, dtype=object), None
    if isinstance(source, shapely.Geometry):
        shapes = np.array([source], dtype=object)
    elif isinstance(source, gpd.GeoSeries) or has_geometry(source):
        column = source.geometry.array
        shapes, crs = np.asarray(column), column.crs
    kinds = set(shapely.get_type_id(shapes).tolist())
    if kinds and kinds <= _POLYGONS and not shapely.is_empty(shapes).any():
        return Outline(shapes, crs)
    layer = read_polygons(source, notes, what, whole=True)
    return Outline(layer.geometry.to_numpy(), layer.crs)


def read_places(source: Any, notes: Notes, crs: CRS | None) -> Places:
    """What ``read_points`` finds. Input with nothing to drop or split takes a short cut."""
    if _is_finite_array(source):
        unnamed = pd.DataFrame(index=pd.RangeIndex(len(source)))
        return Places(np.array(source[:, :2], dtype=float, order="C"), unnamed, None)
    if isinstance(source, gpd.GeoSeries) or has_geometry(source):
        shapes = source.geometry.array
        if (xy := plain_coordinates(np.asarray(shapes))) is not None:
            return Places(xy, attributes_of(source), shapes.crs, np.asarray(shapes))
    layer = read_points(source, notes, crs=crs)
    xy = shapely.get_coordinates(layer.geometry.to_numpy())
    return Places(xy, attributes_of(layer), layer.crs)


def _is_finite_array(source: Any) -> bool:
    return (
        type(source) is np.ndarray
        and source.dtype.kind in "iuf"
        and source.shape[1:] in ((2,), (3,))
        and len(source) > 0
        and bool(np.isfinite(source).all())
    )


def plain_coordinates(shapes: Geometries) -> Floats | None:
    """The coordinates, if there are any shapes and each is one point with a finite place."""
    xy = np.empty((len(shapes), 2))

    def filled(block: slice) -> bool:
        if shapely.get_type_id(shapes[block]).any():
            return False
        bounds = shapely.bounds(shapes[block])
        xy[block, 0], xy[block, 1] = bounds[:, 0], bounds[:, 1]
        return bool(np.isfinite(xy[block]).all())

    return xy if len(xy) and all(in_order(filled, list(blocks(len(xy), 65_536)))) else None


def attributes_of(layer: Any) -> pd.DataFrame:
    """The other columns, which are not copied."""
    if isinstance(layer, gpd.GeoSeries):
        return pd.DataFrame(index=layer.index)
    table = pd.DataFrame(layer).copy(deep=False)
    del table[layer.active_geometry_name]
    return table
