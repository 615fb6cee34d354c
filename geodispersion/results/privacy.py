"""What a result may show to others. Every layer, picture, page and file comes through here.

In memory a result holds all that it was given. A method marks the columns that it only carried
along, and names stand-ins for the fields that hold a case's place.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from ..inputs import columns
from ..inputs.frames.read import has_geometry
from ..inputs.points.pattern import HULL_NOTE

R = TypeVar("R")

KEY = "input_row"
_UNUSED = "geodispersion_unused"


def key_of(table: pd.DataFrame) -> dict[str, Any]:
    """The column on which to join. An index of text is no key of ours, and may hold names."""
    return {KEY: table.index.to_numpy()} if table.index.dtype.kind in "iu" else {}


def marked(table: pd.DataFrame, used: Iterable[Any]) -> pd.DataFrame:
    """A point layer's columns, of which others may see only those that the run ``used``."""
    read = {columns.bare_name(name) for name in used if name is not None}
    table = table.copy(deep=False)
    table.attrs = {_UNUSED: [str(c) for c in table.columns if columns.bare_name(c) not in read]}
    return table


def marks_after(table: pd.DataFrame, renamed: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """The ``attrs`` for a copy of a table, given each column's name there and in the copy."""
    unused = [str(new) for old, new in renamed if str(old) in table.attrs.get(_UNUSED, ())]
    return {_UNUSED: unused} if unused else {}


def for_others(result: R, *, keep_columns: bool = False, exact_places: bool = False) -> R:
    """A copy that holds only what may be shown. Passing here again leaves it as it is."""

    def cleared(value: Any, groupings: frozenset[str]) -> Any:
        if isinstance(value, pd.DataFrame):
            return _without_unused(value, groupings, keep_columns)
        if is_dataclass(value) and hasattr(value, "_stand_ins"):
            return cleared_result(value, groupings)
        if isinstance(value, dict):
            items = {key: cleared(item, groupings) for key, item in value.items()}
            return value if all(items[key] is value[key] for key in value) else items
        return value

    def cleared_result(own: Any, groupings: frozenset[str]) -> Any:
        if by := getattr(own, "by", None):
            groupings |= {columns.bare_name(by)}
        held = {each.name: getattr(own, each.name) for each in fields(own)}
        shown = {name: cleared(value, groupings) for name, value in held.items()}
        if own._stand_ins:
            shown |= ({} if exact_places else own._stand_ins) | {"_stand_ins": {}}
        changes = {name: value for name, value in shown.items() if value is not held[name]}
        return replace(own, **changes) if changes else own

    shown: R = cleared(result, frozenset())
    return shown


def _without_unused(layer: pd.DataFrame, used: frozenset[str], keep: bool) -> pd.DataFrame:
    if _UNUSED not in layer.attrs:
        return layer
    unused = {name for name in layer.attrs[_UNUSED] if columns.bare_name(name) not in used}
    shown = layer.loc[:, [keep or str(name) not in unused for name in layer.columns]]
    shown.attrs = {}
    return shown


def exact_places_in(layers: Mapping[str, pd.DataFrame], notes: Iterable[str]) -> list[str]:
    """The layers with points or lines; and with polygons too, if points formed the study area."""
    is_hull = any(HULL_NOTE in note for note in notes)
    return [
        name
        for name, layer in layers.items()
        if has_geometry(layer)
        and len(layer)
        and (is_hull or layer.geom_type.iloc[:1].isin(["Point", "LineString"]).any())
    ]
