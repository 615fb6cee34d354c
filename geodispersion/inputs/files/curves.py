"""Shapes with arcs, which shapely cannot hold. GDAL cuts them into segments."""

import csv
import tempfile
import warnings
from pathlib import Path

import numpy as np

from ...arrays import Geometries
from ...errors import InputError
from .containers import for_gdal

NAMES = "(?i)CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"


def straightened(texts: list[str]) -> Geometries:
    """From well-known text, or binary in hexadecimal. ``None`` stands for what is no shape."""
    try:
        import pyogrio
    except ImportError as error:
        raise InputError(
            "The well-known text holds curves. Load the table as a layer with that geometry, and "
            "give the layer."
        ) from error
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # The caller names the faulty rows.
        with (path := Path(folder, "curves.csv")).open("w", newline="", encoding="utf-8") as table:
            csv.writer(table).writerows([("row", "WKT"), *enumerate(texts)])
        layer = pyogrio.read_dataframe(for_gdal(path), on_invalid="ignore", MAX_LINE_SIZE=-1)
    return np.asarray(layer.geometry.array)
