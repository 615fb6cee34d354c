"""The rows of a workbook in Excel's old format, .xls."""

import io
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from ...errors import InputError
from ...notes import Notes
from ..data_file import DataFile
from .quotes import Rows
from .workbooks import cell_value, check_values, choose_sheet


def old_workbook_rows(
    data: bytes, file: DataFile, notes: Notes, fits: Callable[[Rows], bool]
) -> Rows:
    try:
        import xlrd  # type: ignore[import-untyped, import-not-found, unused-ignore]
    except ImportError as error:
        raise InputError(
            "Reading Excel's old format needs xlrd. Install it with pip, or save the sheet as "
            ".xlsx or CSV."
        ) from error

    def shown(cell: Any) -> SimpleNamespace:
        """In the form in which the newer format's cells arrive."""
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code.get(value, "#ERROR")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return SimpleNamespace(value=value, number_format=style and style.format_str)

    def rows_of(name: str, most: int | None = None) -> Rows:
        sheet, rows = book.sheet_by_name(name), {}
        check_values(sheet.nrows * sheet.ncols, file)
        for number, cells in enumerate(sheet.get_rows(), 1):
            row = [cell_value(shown(cell)) for cell in cells]
            if any(cell != "" for cell in row):
                rows[number] = row
            if len(rows) == most:
                break
        return rows

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        return rows_of(choose_sheet(book.sheet_names(), rows_of, file, notes, fits))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd raises whatever a damaged record leads to.
        raise InputError(
            f"'{file.name}' is in Excel's old format and is damaged, or it has a password. Save "
            "it as .xlsx or CSV, with no password."
        ) from error
