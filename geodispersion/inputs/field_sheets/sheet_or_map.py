"""Whether an input for a plotless density is a field sheet, or a map of every individual."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from ...errors import InputError
from ...notes import Notes
from ..data_file import DataFile
from ..frames.read import has_geometry, read_file
from ..points.sample_points import has_places
from .column_names import HEADER_WORDS, column_for, names_quarters, only_distance


def contents_of(
    source: DataFile | pd.DataFrame,
    sectors: int | None,
    distance: Sequence[str] | None,
    has_area: bool,
) -> Literal["map", "sheet", "sheet with places"]:
    """Whatever has distances that ``plotless_density`` would read is a sheet."""
    if distance:
        return "sheet"
    if isinstance(source, DataFile):
        if source.x or source.repeats:
            return "map"
        try:
            source = read_file(source, "the input", "Point", Notes(), HEADER_WORDS)
        except InputError:  # The reader proper will say what is wrong.
            return "map" if has_area else "sheet"
    if _has_distances(source, sectors):
        return "sheet with places" if has_places(source) else "sheet"
    return "map" if has_geometry(source) or has_area else "sheet"


def _has_distances(table: pd.DataFrame, sectors: int | None) -> bool:
    try:
        is_counted_off = sectors == 1 or (sectors and column_for(table, "point") is not None)
        return names_quarters(table) or bool(is_counted_off and only_distance(table) is not None)
    except InputError:  # Such as columns for the years 2019, 2021 and 2023.
        return False
