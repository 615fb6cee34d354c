"""Sample points, placed on a plane."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...spelling import option
from .. import columns
from ..crs.plane import Plane, check_angles, crs_or_assumed, place_layer
from ..crs.reprojection import parse_crs
from ..frames.point_rows import read_points
from ..frames.read import Points, has_geometry

SAMPLES = "the sample points"
_EASTINGS = ("x", "easting", "longitude", "lon", "long")


def has_places(table: pd.DataFrame) -> bool:
    return has_geometry(table) or columns.find(table, *_EASTINGS) is not None


def plane_of_samples(layer: gpd.GeoDataFrame, crs: Any, notes: Notes) -> tuple[Floats, Plane]:
    xy = shapely.get_coordinates(layer.geometry.to_numpy())
    return place_layer(layer, xy, SAMPLES, parse_crs(crs), notes)


def read_samples(
    samples: Points, plane: Plane, fallback: CRS | None, notes: Notes
) -> tuple[Floats, pd.DataFrame]:
    """The places on this plane, and their attributes. ``fallback`` is for a layer with no CRS."""
    layer = read_points(samples, notes, SAMPLES, fallback)
    own = parse_crs(layer.crs)
    source = crs_or_assumed(own, fallback, SAMPLES, notes)
    if own is not None and plane.crs is None:
        raise InputError(
            f"The sample points are in {own.name}, but the other layers have no CRS. Name "
            f"theirs with {option('crs')}."
        )
    xy = shapely.get_coordinates(layer.geometry.to_numpy())
    check_angles(xy, source)
    xy = plane.points_from(xy, source)
    if (unplaced := np.asarray(~np.isfinite(xy).all(axis=1))).any():
        raise InputError(
            f"The sample points in {columns.rows(layer.index, unplaced)} cannot be placed on the "
            "map. Check their coordinates and their CRS."
        )
    return xy, pd.DataFrame(layer.drop(columns=layer.geometry.name))
