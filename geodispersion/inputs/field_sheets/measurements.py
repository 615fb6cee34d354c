"""The lengths and names on a field sheet: distances, species, diameters and girths."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ...spelling import option
from .. import columns
from ..doubts.missing_codes import how_to_declare, warn_of_codes
from .column_names import METRES_PER, column_for, columns_by_sector, is_girth, unit_of

_STEM = r"\d+(?:[.,]\d+)?"
_FORKED = re.compile(rf"\s*{_STEM}(\s*[+;&]\s*{_STEM})+\s*")


def texts_of(values: pd.Series) -> pd.Series:
    """Labels as text, with ``None`` for blanks. A table may hold the same one as 1 or 1.0."""
    texts = [None if pd.isna(v) else columns.label_text(v).strip() for v in columns.labels(values)]
    return pd.Series([text or None for text in texts], values.index, object)


def lengths(table: pd.DataFrame, names: list[Any], what: str, notes: Notes | None = None) -> Floats:
    """These columns row by row, with NaN for blanks. Likely codes go in the ``notes``."""
    values = np.column_stack([columns.numbers(table[n], what, allow_missing=True) for n in names])
    if (negative := np.asarray((values < 0).any(axis=1))).any():
        least = float(np.nanmin(values))
        raise InputError(
            f"{what} cannot be negative, but found {least:g} "
            f"({columns.rows(table.index, negative)}). Correct it. {how_to_declare(least)}"
        )
    if notes is not None:
        warn_of_codes(values, table.index, f"The {what.lower()}", notes)
    return values.ravel()


def _wide(table: pd.DataFrame, role: str, width: int, notes: Notes) -> list[Any]:
    """A column for each sector, or none. The density needs neither species nor diameters."""
    try:
        names = columns_by_sector(table, role)
    except InputError:
        notes.add(f"Left out the {role}, whose columns are not numbered 1, 2, 3 and so on.")
        return []
    if len(names) >= width and table[names[width:]].isna().to_numpy().all():
        return names[:width]
    if names:
        notes.add(f"Left out the columns {quoted(names)}, since there are {width} sectors.")
    return []


def about_individuals(
    table: pd.DataFrame, named: dict[str, str | None], unit: str | None, width: int, notes: Notes
) -> dict[str, Any]:
    """Species and diameters, from as many columns each as the distances have."""
    if named["diameter"] and named["girth"]:
        raise InputError(f"Give {option('diameter')} or {option('girth')}, but not both.")

    def columns_of(role: str) -> list[Any]:
        if width == 1:
            return [name for name in [column_for(table, role, named[role])] if name is not None]
        if named[role] is not None:
            raise InputError(
                f"In a sheet with a column for each sector, the {role} needs one for each too. "
                f"Call them {role}1, {role}2 and so on, and leave out the option."
            )
        return _wide(table, role, width, notes)

    found: dict[str, Any] = {}
    species, diameters = columns_of("species"), [] if named["girth"] else columns_of("diameter")
    sizes = diameters or columns_of("girth")
    if species:
        found["species"] = np.column_stack([texts_of(table[name]) for name in species]).ravel()
    if species and sizes:
        if (unit := unit_of(sizes, unit, "diameter_unit")) is None:
            notes.add("No unit was given for the diameters, so they were taken to be in cm.")
        whole = pd.DataFrame({name: _as_one_stem(table[name], notes) for name in sizes})
        found["diameter"] = lengths(whole, sizes, "Diameters", notes) * METRES_PER[unit or "cm"]
        if not diameters or is_girth(sizes[0]):
            notes.add(f"Took {quoted(sizes)} as girths, and divided them by π for the diameters.")
            found["diameter"] /= math.pi
    elif named["diameter"] or named["girth"] or unit:
        raise InputError("Basal area needs columns for both species and diameter. Name them.")
    return found


def _as_one_stem(sizes: pd.Series, notes: Notes) -> pd.Series:
    """A forked tree is written "91+18". One stem of the same basal area stands for it."""
    is_forked = np.array([isinstance(c, str) and bool(_FORKED.fullmatch(c)) for c in sizes], bool)
    if not is_forked.any():
        return sizes
    notes.add(
        f"Took the numbers such as '{sizes[is_forked].iloc[0]}' in '{sizes.name}' "
        f"({columns.rows(sizes.index, is_forked)}) as stems of one tree, and added up their basal "
        "areas."
    )
    cells = sizes.to_numpy(object).copy()
    for row in np.flatnonzero(is_forked):
        stems = re.findall(_STEM, cells[row])
        cells[row] = math.hypot(*(float(stem.replace(",", ".")) for stem in stems))
    return pd.Series(cells, sizes.index, name=sizes.name)
