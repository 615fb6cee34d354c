"""Covariates that are columns of the cells, taken as they are and never divided by an area."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .... import phrases
from ....arrays import Flags, Floats
from ....errors import InputError
from ....inputs import columns
from ....inputs.counts.cells import Cells
from ....limits import MAX_FUNCTIONS
from .bases import Basis, categories_basis
from .raster_functions import (
    Automatic,
    Categories,
    Classes,
    Hats,
    RasterFunction,
    is_stray_code,
)
from .value_areas import ValueAreas

_MOST_CODES, _CELLS_PER_CODE = 8, 4


def read_column(function: RasterFunction, cells: Cells, areas: Floats) -> tuple[Basis, Floats]:
    """The functions of a column, and the value or code in each cell."""
    column, used = _found(function.raster.name, cells), areas > 0
    values = cells.table[column]
    if isinstance(function, Categories) or (
        isinstance(function, Automatic) and _holds_classes(values[used], cells)
    ):
        return _classes(values, getattr(function, "names", {}), used, cells)
    if not isinstance(function, Automatic | Classes | Hats):
        raise InputError(f"The column '{column}' is no raster. Give it by itself, as weights.")
    numbers = np.zeros(len(values))
    numbers[used] = columns.numbers(values[used], f"The values of '{column}'")
    distinct, which = np.unique(numbers[used], return_inverse=True)
    if len(distinct) == 1:
        raise _constant(column)
    survey = ValueAreas(distinct, np.asarray(np.bincount(which, areas[used]), dtype=float))
    for value in distinct[[0, -1]]:
        if is_stray_code(value, survey):
            raise InputError(
                f"The column '{column}' holds {value:g} in {cells.named(numbers == value)}, which "
                "looks like a code for missing data. Fill in those rows, or remove them."
            )
    if isinstance(function, Automatic):
        function = Hats(function.raster, 2)
    basis = function._basis(str(column), survey, cells.notes)
    return replace(basis, is_chosen=False), np.where(used, numbers, distinct[0])


def _found(name: str, cells: Cells) -> Any:
    if (column := columns.find(cells.table, name)) is None:
        names = [each for each in cells.table.columns if each != "geometry"]
        raise InputError(
            f"There is no file '{name}', and the cells have no such column. They have "
            f"{phrases.quoted(names)}."
        )
    if column == cells.count_column:
        raise InputError(f"'{column}' holds the counts, which cannot explain themselves.")
    cells.used.add(column)
    return column


def _holds_classes(values: pd.Series, cells: Cells) -> bool:
    """Words, or a few whole numbers. A stray word among numbers is a slip, and no class."""
    known = values.dropna()
    numbers = columns.rough_numbers(known)
    if values.dtype.name in ("category", "bool") or np.isfinite(numbers).sum() <= len(known) / 2:
        return True
    distinct = len(np.unique(numbers))
    are_codes = bool(np.all(numbers == np.round(numbers)))
    if are_codes := are_codes and 2 < distinct <= min(_MOST_CODES, len(known) / _CELLS_PER_CODE):
        cells.notes.add(
            f"The column '{values.name}' has only {distinct} whole values, and each was taken as "
            "a class. If they are a measurement, ask for it as linear."
        )
    return are_codes


def _classes(
    values: pd.Series, names: dict[Any, str], used: Flags, cells: Cells
) -> tuple[Basis, Floats]:
    codes, kinds = columns.coded(values)
    texts = [" ".join(columns.label_text(names.get(kind, kind)).split()) for kind in kinds]
    if (missing := used & np.append(np.array(texts) == "", True)[codes]).any():
        raise InputError(
            f"The classes in '{values.name}' are missing in {cells.named(missing)}. Fill them in, "
            "or remove those rows."
        )
    spellings: dict[str, list[int]] = {}
    for code in np.unique(codes[used]):
        # Codes such as "A" and "a" can be different things, but words cannot.
        text = texts[code]
        spellings.setdefault(text.casefold() if len(text) > 2 else text, []).append(code)
    for alike in spellings.values():
        if len(alike) > 1 and not names:
            cells.notes.add(f"{phrases.quoted(kinds[alike])} in '{values.name}' are one class.")
    if len(spellings) == 1:
        raise _constant(values.name)
    if len(spellings) > min(MAX_FUNCTIONS, used.sum() - 1):
        raise InputError(
            f"The column '{values.name}' has {len(spellings):,} different values in "
            f"{used.sum():,} cells, too many for classes. Pool them, or name another column."
        )
    classes = {texts[alike[0]]: list(map(float, alike)) for alike in spellings.values()}
    return categories_basis(classes), codes.astype(float)


def _constant(column: Any) -> InputError:
    return InputError(
        f"The column '{column}' is the same in every cell, so it can explain nothing. Leave it out."
    )
