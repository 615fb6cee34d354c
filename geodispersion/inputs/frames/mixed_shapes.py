"""Suspected sources, which may be points, lines or polygons."""

from typing import Any

import geopandas as gpd
import pandas as pd

from ...notes import Notes
from ..data_file import DataFile
from .from_columns import LOCATION_NAMES, shapes_from_table
from .read import has_geometry, is_path, located, read_data_file, read_points


def read_shapes(source: Any, notes: Notes, what: str) -> gpd.GeoDataFrame:
    layer = source
    if is_path(source):
        file = DataFile.of(source)
        wanted = (file.x, file.y) if file.x and file.y else LOCATION_NAMES
        layer = read_data_file(file, what, "Point", notes, wanted)
    if isinstance(layer, pd.DataFrame) and not has_geometry(layer):
        layer = shapes_from_table(layer)
        if layer is None:
            return read_points(source, notes, what)
    return located(layer, what, "Point", notes)
