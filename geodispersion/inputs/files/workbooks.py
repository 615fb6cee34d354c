"""The rows of an Excel workbook's sheets."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Callable
from contextlib import closing
from typing import Any

from ...errors import InputError
from ...limits import MAX_TABLE_BYTES, MAX_TABLE_VALUES
from ...notes import Notes
from ...phrases import quoted
from ..data_file import DataFile, option
from ..numerals import Cell, is_number
from .quotes import Rows
from .text import clean

_GLANCE = 60


def workbook_rows(data: bytes, file: DataFile, notes: Notes, fits: Callable[[Rows], bool]) -> Rows:
    """The sheet that was named, or else the only one that ``fits`` or that holds numbers."""
    try:
        import openpyxl  # type: ignore[import-untyped, unused-ignore]
    except ImportError as error:
        raise InputError(
            "Reading Excel workbooks needs openpyxl. Install it with pip, or save the sheet as CSV."
        ) from error

    def opened(*, values: bool) -> Any:
        return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values))

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), file)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            with opened(values=True) as book, opened(values=False) as formulas:
                names = [sheet.title for sheet in book.worksheets]
                name = choose_sheet(
                    names, lambda name, most: _rows(book[name], file, most), file, notes, fits
                )
                return _rows(book[name], file, formulas=formulas[name])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML readers raise.
        raise InputError(
            f"'{file.name}' is damaged, or is not an Excel workbook. Save it again as .xlsx or CSV."
        ) from error


def check_size(size: int, file: DataFile) -> None:
    if size > MAX_TABLE_BYTES:
        raise InputError(
            f"'{file.name}' holds {size / 1e6:,.0f} MB or more, and the limit for a table is "
            f"{MAX_TABLE_BYTES / 1e6:,.0f} MB. Remove what is not needed, or use a GeoPackage."
        )


def check_values(count: int, file: DataFile) -> None:
    if count > MAX_TABLE_VALUES:
        raise InputError(
            f"'{file.name}' spans more than the limit of {MAX_TABLE_VALUES:,} values. Remove the "
            "rows and columns that are not needed."
        )


def choose_sheet(
    names: list[str],
    first_rows: Callable[[str, int], Rows],
    file: DataFile,
    notes: Notes,
    fits: Callable[[Rows], bool],
) -> str:
    if (asked := file.layer if file.sheet is None else file.sheet) is not None:
        for name in names:
            if clean(name).strip().casefold() == clean(str(asked)).strip().casefold():
                return name
        raise InputError(f"'{file.name}' has no sheet '{asked}'. Name one of {quoted(names)}.")
    starts = {name: first_rows(name, _GLANCE) for name in names}
    filled = [name for name in names if starts[name]]
    if len(filled) < 2:
        return (filled or names)[0]
    numeric = [
        name for name in filled if sum(any(map(is_number, r)) for r in starts[name].values()) > 1
    ]
    fitting = [name for name in numeric if fits(starts[name])] or numeric or filled
    if len(fitting) > 1:
        raise InputError(
            f"'{file.name}' has data in the sheets {quoted(fitting)}. Choose one, as in "
            f"{option('sheet', fitting[0])}."
        )
    notes.add(f"Read the sheet '{fitting[0]}' of '{file.name}'.")
    return fitting[0]


def _rows(sheet: Any, file: DataFile, most: int | None = None, formulas: Any = None) -> Rows:
    sheet.reset_dimensions()  # The stated size is often wrong, and would cut rows off.
    rows: Rows = {}
    unfilled, seen = set(), 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        check_values(seen := seen + len(cells), file)
        row = [cell_value(cell) for cell in cells]
        if any(c.value is None and c.data_type == "n" and hasattr(c, "row") for c in cells):
            unfilled.add(number)
        if any(cell != "" for cell in row):
            rows[number] = row
        if len(rows) == most:
            break
    if unfilled and formulas is not None:
        _show_uncalculated(rows, formulas, unfilled, sheet)
    return rows


def _show_uncalculated(rows: Rows, formulas: Any, unfilled: set[int], sheet: Any) -> None:
    """A formula saved without its result would otherwise pass for an empty cell."""
    formulas.reset_dimensions()
    for number, pair in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if number in unfilled:
            for position, (cell, source) in enumerate(zip(*pair, strict=True)):
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    row = rows.setdefault(number, [""] * len(pair[0]))
                    row[position] = source.value if isinstance(source.value, str) else "=…"


def cell_value(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value)).strip()
    if not float(value).is_integer() or abs(value) > 1e15:
        return float(value)
    shown = cell.number_format or ""
    # A format such as 00000 is how a sheet keeps the leading zeros of a code.
    return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
