"""A study area that is typed: as its bounds, or as well-known text."""

import math
import os
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ..data_file import DataFile

_FORM = "four numbers in the order xmin, ymin, xmax, ymax, such as 0,0,100,50"
_TEXT = re.compile(r"(SRID=\d+;)?(MULTI|CURVE)?POLYGON\s*[ZM]*\s*\(", re.IGNORECASE)


def typed_area(source: Any) -> Any:
    """A polygon, or a table that holds its text. ``None`` for an area in any other form."""
    if isinstance(source, str | DataFile):
        text = os.fspath(source).strip()
        if _TEXT.match(text) and not os.path.exists(text):
            DataFile.of(source).refuse_all(because="which is a polygon and not a file")
            return pd.DataFrame({"wkt": [text]}, index=[1])
    return box_of(source)


def box_of(source: Any) -> shapely.Polygon | None:
    """The rectangle, if the source is numbers, or text that lists them and names no file."""
    if (values := _numbers(source)) is None:
        return None
    shown = ", ".join(f"{value:.15g}" for value in values)
    if len(values) != 4 or not all(map(math.isfinite, values)):
        raise InputError(f"The bounds of the study area cannot be {shown}. Give {_FORM}.")
    west, south, east, north = values
    if west >= east or south >= north:
        raise InputError(f"The bounds {shown} enclose no ground. Give {_FORM}.")
    box = shapely.box(west, south, east, north)
    # In degrees an edge runs the short way round, which would give the other side of the globe.
    may_span_half_the_globe = 180 <= east - west <= 360 and max(-south, north) <= 90
    return box.segmentize(90) if may_span_half_the_globe else box


def _numbers(source: Any) -> list[float] | None:
    if isinstance(source, str | DataFile):
        return _typed_numbers(source)
    if isinstance(source, np.ndarray | pd.Series) and source.ndim == 1:
        source = source.tolist()
    if isinstance(source, list | tuple) and source and all(isinstance(v, Real) for v in source):
        return [float(value) for value in source]
    return None


def _typed_numbers(source: str | DataFile) -> list[float] | None:
    text = os.fspath(source)
    if "," not in text or os.path.exists(text):
        return None
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        return None
    DataFile.of(source).refuse_all(because="which is bounds and not a file")
    return values
