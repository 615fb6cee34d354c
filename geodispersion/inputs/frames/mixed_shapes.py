"""Suspected sources, which may be points, lines or polygons."""

from typing import Any

import geopandas as gpd
import pandas as pd

from ...notes import Notes
from ..data_file import DataFile
from .from_columns import location_names, shapes_from_table
from .point_rows import read_points
from .read import has_geometry, is_path, located, read_data_file


def read_shapes(source: Any, notes: Notes, what: str) -> gpd.GeoDataFrame:
    layer = source
    if is_path(source):
        file = DataFile.of(source)
        layer = read_data_file(file, what, "Point", notes, location_names(file))
    if isinstance(layer, pd.DataFrame) and not has_geometry(layer):
        layer = shapes_from_table(layer)
        if layer is None:
            return read_points(source, notes, what)
    return located(layer, what, "Point", notes)
