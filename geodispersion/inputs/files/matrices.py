"""Numbers laid out in a sheet as they lie on the ground, with or without labels."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from ... import doubts
from ...arrays import Floats
from ...errors import InputError
from ...limits import MAX_CELLS
from ...notes import Notes
from .. import columns, declared
from ..data_file import DataFile, option
from ..numerals import is_missing, is_number
from ..paths import PathLike
from .blocks import Block, Column
from .body import without_notes, without_totals
from .footers import is_total
from .headers import header_line, units_line
from .lines import Rows, filled, skip
from .tables import as_frame, note_empty_edges, note_gaps, read_rows, settled, zero_filled

_ROW_LABELS = {"row", "rows", "y", "id", "point", "plot", "line", "transect", "quadrat", "station"}


def read_matrix(path: PathLike, notes: Notes) -> pd.DataFrame:
    """Floats, with NaN where missing, indexed by line. The columns have their labels, or 1, 2, …

    Titles, labels and totals are left out and reported. One row or column is a matrix too.
    """
    file = DataFile.of(path)
    file.refuse("where", "one_per", because="which is read as a matrix")
    rows, separator = read_rows(file, notes, named=False)
    header, body = _split_header(rows, file, notes)
    blocks = [Block.of_rows(body, file)]
    (block,) = without_notes(blocks, next(iter(body.values())), file, notes) or blocks
    if separator is not None:
        _check_widths(block.rows(), file)
    if header and (units := units_line(block.rows(slice(2)), file, notes)):
        block = block.subset(block.lines != units)
    (block,) = without_totals([block], block.columns, file, notes)
    note_gaps(block.lines, file, notes)
    body = block.rows()
    first_cells = [row[0] for row in body.values()]
    is_short = 1 < len(header) == len(next(iter(body.values()))) - 1 and header[0] != ""
    if separator and is_short and first_cells == [str(n + 1) for n in range(len(body))]:
        header = ["", *header]  # R leaves out the corner above its row numbers.
    found = list(itertools.zip_longest(header, *body.values(), fillvalue=""))
    used = [position for position, column in enumerate(found) if filled(column)]
    found = found[used[0] : used[-1] + 1]
    if len(found) > 1 and _is_row_labels(found[0], bool(header)):
        notes.add(f"The first column of '{file.name}' was taken as labels for the rows.")
        found = found[1:]
    if len(found) > 1 and is_total(found[-1][0]):
        notes.add(f"Skipped the column '{found.pop()[0]}' of '{file.name}'.")
    if len(found) * len(body) > MAX_CELLS:
        raise InputError(f"'{file.name}' has more than the limit of {MAX_CELLS:,} cells.")
    # Every column measures the same thing, so they share one way of writing numbers.
    cells = [Column.of(pa.array([cell for column in found for cell in column[1:]]))]
    if file.blank:
        cells = zero_filled(cells, file.name, file, notes)
        note_empty_edges("rows and columns at the edge", file, notes)
    values = settled([cells], [], [False], file, separator)
    table = as_frame(values, np.tile(block.lines, len(found)), ["value"])
    declared.note_declared(file, table, notes)
    flat = declared.without_codes(table, file)["value"]
    numbers = columns.numbers(flat, "The counts", allow_missing=True).reshape(len(found), -1).T
    names = [column[0].strip() or str(number) for number, column in enumerate(found, 1)]
    _refuse_if_numbered(numbers, min(body), file, notes)
    return pd.DataFrame(numbers, pd.Index(list(body), name="line"), names)


def _split_header(rows: Rows, file: DataFile, notes: Notes) -> tuple[list[str], Rows]:
    if file.header_row is not None:
        header: int | None = header_line(rows, file, ())
        start = int(file.header_row) + 1
    else:
        width = max(map(filled, rows.values()))
        start = next((n for n, row in rows.items() if _is_data(row, width)), max(rows) + 1)
        least = max(width - 1, min(width, 2))
        above = [n for n in rows if n < start and filled(rows[n]) >= least]
        header = above[-1] if above else None
        if header is None and start in rows and _is_numbered_header(rows, start):
            header, start = start, start + 1
    body = {line: row for line, row in rows.items() if line >= start}
    if not body:
        raise InputError(f"'{file.name}' has no rows of numbers. Check the file and the sheet.")
    skip([n for n in rows if n < start and n != header], "above the numbers", file, notes)
    if header is not None:
        notes.add(f"Line {header} of '{file.name}' was taken as labels for the columns.")
    return [] if header is None else rows[header], body


def _is_data(row: list[str], width: int) -> bool:
    cells = [cell for cell in row if cell != ""]
    labelled = not is_number(cells[0]) and not is_missing(cells[0])
    if labelled and len(cells) == 2 < width - 1:
        return False  # A detail such as "Year, 2019".
    return any(map(is_number, cells)) or all(map(is_missing, cells))


def _is_numbered_header(rows: Rows, line: int) -> bool:
    """Whether the row is 0, 1, 2, … or another even series, after a corner that is no count."""
    margin = min(next(i for i, cell in enumerate(row) if cell != "") for row in rows.values())
    corner, *labels = rows[line][margin:]
    named = columns.bare_name(corner) in _ROW_LABELS or any(sign in corner for sign in "/\\")
    return (corner == "" or (named and not is_missing(corner))) and _is_series(labels)


def _is_series(cells: Sequence[str | float]) -> bool:
    values = pd.to_numeric(
        pd.Series([str(cell).strip() for cell in cells if cell != ""]), errors="coerce"
    )
    steps = np.diff(values.to_numpy(float))
    return bool(len(steps) and steps[0] != 0 and np.allclose(steps, steps[0]))


def _is_row_labels(column: Sequence[str], has_header: bool) -> bool:
    corner, *cells = column
    words = [cell for cell in cells if not is_number(cell) and not is_missing(cell)]
    if len(words) > len(cells) / 2 or columns.bare_name(corner) in _ROW_LABELS:
        return True
    return has_header and (corner == "" or any(sign in corner for sign in "/\\"))


def _check_widths(body: Rows, file: DataFile) -> None:
    for (above, first), (line, second) in itertools.pairwise(body.items()):
        shorter = min(len(first), len(second))
        if filled(first[shorter:] + second[shorter:]):
            raise InputError(
                f"Line {line} of '{file.name}' has {len(second):,} values, and line {above} has "
                f"{len(first):,}. Give every row the same number, with NA where one is missing."
            )


def _refuse_if_numbered(numbers: Floats, line: int, file: DataFile, notes: Notes) -> None:
    for edge, values in (("row", numbers[0]), ("column", numbers[:, 0])):
        # The corner of two sets of labels may hold anything.
        series = values[1:] if len(values) > 4 else values
        if len(series) > 2 and min(numbers.shape) > 1 and _is_series(series.tolist()):
            remedy = option("header_row", line) if edge == "row" else "the heading 'row'"
            doubts.refuse(
                "layout",
                f"The first {edge} of '{file.name}' goes in even steps. If it holds labels, mark "
                f"it with {remedy}.",
                notes,
            )
