"""Points and outlines as bare arrays, which cost far less than layers do."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Flags, Floats, Geometries, blocks
from ...notes import Notes
from ...threads import in_order
from ..declared import add_carried_notes
from ..frames.read import (
    Points,
    has_geometry,
    is_path,
    point_features,
    read_polygons,
    single_points,
)
from .records import Individuals, RecordColumns, Records

_POINTS = [shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT]
_POLYGONS = {shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON}


@dataclass(frozen=True, eq=False)
class Places:
    """Single points in their own CRS, with a row of ``attributes`` each."""

    xy: Floats
    attributes: pd.DataFrame
    crs: CRS | None
    shapes: Geometries | None = None
    """The caller's own geometries, where they are these very points."""
    records: Records = field(default_factory=Records)

    def subset(self, which: Flags) -> "Places":
        records = self.records.subset(which)
        return Places(self.xy[which], self.attributes[which], self.crs, None, records)


PlaceReader = Callable[[Points, Notes, CRS | None, Individuals], Places]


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


def read_places(
    source: Any,
    notes: Notes,
    crs: CRS | None,
    individuals: Individuals = False,
    what: str = "the points",
) -> Places:
    """What ``read_points`` finds, less the records of absence.

    Input with nothing to drop or split takes a short cut.
    """
    if _is_finite_array(source) and not individuals:
        unnamed = pd.DataFrame(index=pd.RangeIndex(len(source)))
        return Places(np.array(source[:, :2], dtype=float, order="C"), unnamed, None)
    layer, records = source, Records()
    if is_own := isinstance(source, gpd.GeoSeries) or has_geometry(source):
        add_carried_notes(source, notes)
    else:
        layer = point_features(source, notes, what, crs, [individuals] if individuals else ())
    if (about := RecordColumns.of(attributes_of(layer), individuals)).names:
        keep, records, sifted = about.sift(layer)
        about.report([sifted], notes)
        layer = layer if keep.all() else layer[keep]
    shapes = np.asarray(layer.geometry.array)
    if (xy := plain_coordinates(shapes)) is not None:
        crs = layer.geometry.array.crs
        return Places(xy, attributes_of(layer), crs, shapes if is_own else None, records)
    layer = gpd.GeoDataFrame(geometry=layer) if isinstance(layer, gpd.GeoSeries) else layer
    layer = single_points(layer, notes, what, from_file=is_path(source))
    is_point = np.isin(shapely.get_type_id(shapes), _POINTS)
    records = records.subset(
        np.repeat(np.arange(len(shapes)), is_point * shapely.get_num_coordinates(shapes))
    )
    xy = shapely.get_coordinates(layer.geometry.to_numpy())
    return Places(xy, attributes_of(layer), layer.crs, None, records)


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
        try:  # Other kinds of shape give NaN.
            xy[block, 0], xy[block, 1] = shapely.get_x(shapes[block]), shapely.get_y(shapes[block])
        except shapely.errors.GEOSException:  # A point is empty.
            return False
        return bool(np.isfinite(xy[block]).all())

    return xy if len(xy) and all(in_order(filled, list(blocks(len(xy), 65_536)))) else None


def attributes_of(layer: Any) -> pd.DataFrame:
    """The other columns, which are not copied."""
    if isinstance(layer, gpd.GeoSeries):
        return pd.DataFrame(index=layer.index)
    table = pd.DataFrame(layer).copy(deep=False)
    del table[layer.active_geometry_name]
    return table
