"""Well-known text with arcs, which shapely cannot hold. GDAL cuts them into segments."""

import csv
import tempfile
import warnings
from pathlib import Path

import shapely

from ...errors import InputError
from .layers import for_gdal

NAMES = "(?i)CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"


def straightened(texts: list[str]) -> list[str | None]:
    """The same shapes without curves, or ``None`` for text that is no shape."""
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
    return list(shapely.to_wkt(layer.geometry.to_numpy(), rounding_precision=-1))
