"""What the user has declared about a table's values: codes for 'missing', and blanks for zero."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..arrays import Flags
from ..notes import Notes
from ..phrases import counted, listed
from . import columns
from .data_file import DataFile
from .numerals import Unsettled

_CODED, _NOTES = "geodispersion_coded", "geodispersion_notes"


class _Coded(dict[str, list[Any]]):
    """The labels of each column's coded rows. pandas would copy them at every step."""

    def __deepcopy__(self, memo: object) -> "_Coded":
        return self


def count_columns(table: pd.DataFrame, counts: Collection[str]) -> list[Any]:
    found = (columns.find(table, name) for name in counts if isinstance(name, str))
    return list(dict.fromkeys(name for name in found if name is not None))


def note_declared(file: DataFile, heading: pd.DataFrame, notes: Notes) -> None:
    for name, codes in file.codes().items():
        where = "every column" if name is None else f"'{_column(heading, name)}'"
        notes.add(f"Read {listed(codes)} as missing, in {where} of '{file.name}'.")


def note_zeros(blanks: int, column: Any, notes: Notes) -> None:
    if blanks:
        notes.add(f"Read {counted(blanks, 'blank cell')} in '{column}' as zero.")


def _with_zeros(
    table: pd.DataFrame, counts: Collection[str], file: DataFile, notes: Notes
) -> pd.DataFrame:
    """For a layer, in which a blank has no value. A text table's are filled as it is read."""
    table = table.copy(deep=False)
    for name in count_columns(table, counts):
        values = table[name]
        blank = is_blank(values, file.blanks())
        note_zeros(int(blank.sum()), name, notes)
        table[name] = (values if values.dtype.kind in "iuf" else values.astype(object)).mask(
            blank, 0
        )
    return table


def is_blank(values: pd.Series, signs: Collection[str] = ("",)) -> Flags:
    said = (columns.says(values, sign) for sign in signs)
    return np.asarray(np.any([values.isna(), *said], axis=0))


def without_codes(
    table: pd.DataFrame,
    file: DataFile,
) -> pd.DataFrame:
    """The table with its declared codes blank. ``coded_rows`` still finds them."""
    if not (declared := file.codes()):
        return table
    table, lost = table.copy(deep=False), _Coded()
    for position, name in enumerate(table.columns):
        values = table.iloc[:, position]
        codes = [
            code
            for column, own in declared.items()
            if column is None or columns.bare_name(column) == columns.bare_name(name)
            for code in own
        ]
        if codes and (coded := _holds(values, codes)).any():
            if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iu":
                values = values.convert_dtypes()
            table.isetitem(position, values.mask(coded))
            lost[str(name)] = table.index[coded].tolist()
    if lost:
        table.attrs = {**table.attrs, _CODED: lost}
    return table


def coded_rows(table: pd.DataFrame, column: Any) -> Flags:
    """The rows in which this column held a declared code. Other gaps may be zeros."""
    if not (labels := table.attrs.get(_CODED, {}).get(str(column))):
        return np.zeros(len(table), dtype=bool)
    return np.asarray(table.index.isin(labels) & table[column].isna())


def without_coded_rows(table: pd.DataFrame, column: Any, notes: Notes, risk: str = "") -> Any:
    """``risk`` says how leaving them out may change the result."""
    if not (lost := coded_rows(table, column)).any():
        return table
    notes.warn(
        f"Left out {counted(lost.sum(), 'row')} whose '{column}' is a code for 'missing' "
        f"({columns.rows(table.index, lost)}). {risk}".rstrip()
    )
    return table[~lost]


def declared_on(
    table: pd.DataFrame, name: str, counts: Collection[str], **options: Any
) -> pd.DataFrame:
    """Apply ``missing`` and ``blank`` to a table that QGIS has read. It carries the notes."""
    notes = Notes()
    return carrying(declared_on_layer(table, DataFile(name, **options), counts, notes), notes)


def carrying(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    table.attrs = {**table.attrs, _NOTES: list(notes)}
    return table


def declared_on_layer(
    table: pd.DataFrame, file: DataFile, counts: Collection[str], notes: Notes
) -> pd.DataFrame:
    file.refuse_idle_blank(counts)
    note_declared(file, table, notes)
    return without_codes(_with_zeros(table, counts, file, notes) if file.blank else table, file)


def carried_notes(table: pd.DataFrame) -> list[str]:
    return list(table.attrs.get(_NOTES, ()))


def _column(table: pd.DataFrame, name: str) -> Any:
    return columns.require(table, name, "the missing values")


def numbers_among(codes: list[str]) -> list[float]:
    return list(pd.to_numeric(pd.Series(codes, dtype=object), errors="coerce").dropna())


def _holds(values: pd.Series, codes: list[str]) -> Flags:
    numbers = numbers_among(codes)
    if values.dtype.name == "geometry":
        bounds = shapely.bounds(np.asarray(values.array))
        is_point = shapely.get_type_id(np.asarray(values.array)) == shapely.GeometryType.POINT
        return np.asarray(is_point & np.isin(bounds[:, :2], numbers).any(axis=1))
    if values.dtype.kind in "iuf":
        found = values.to_numpy(float, na_value=np.nan)
        if values.dtype.kind == "f" and values.dtype.itemsize == 4:
            numbers = np.array(numbers, np.float32).tolist()
        return np.isin(found, numbers)
    if values.dtype.kind != "O":
        return np.zeros(len(values), dtype=bool)
    kinds = (str, Unsettled, int, float)
    texts = pd.Series(
        [str(v).strip() if isinstance(v, kinds) else "" for v in values], dtype=object
    )
    spelled = texts.str.casefold().isin([code.casefold() for code in codes])
    # With a leading zero, 0999 is a name.
    valued = pd.to_numeric(texts, errors="coerce").isin(numbers) & ~texts.str.match(r"0\d")
    return np.asarray(spelled | valued)
