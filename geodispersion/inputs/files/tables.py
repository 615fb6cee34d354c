"""The one reader of tables, whether saved as text or as a workbook."""

import itertools
import math
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from ...errors import InputError
from ...limits import MAX_TABLE_BYTES
from ...notes import Notes
from .. import declared
from ..data_file import DataFile, option
from ..numerals import Cell, settle
from ..paths import PathLike, existing
from . import layout
from .containers import is_archive, opened
from .old_workbooks import old_workbook_rows
from .quotes import Lines, Rows, note_beyond_last_row
from .text import text_rows
from .workbooks import check_size, check_values, workbook_rows

Table: TypeAlias = pd.DataFrame | PathLike

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(
    path: PathLike, notes: Notes, wanted: Collection[str] = (), counts: Collection[str] = ()
) -> pd.DataFrame:
    """Every value as text, or ``None`` where missing, indexed by its line in the file.

    Read a column with ``columns.numbers`` or ``columns.labels``. ``wanted`` holds names that a
    column may have, which help to find the sheet and the header; none of them is required.
    ``counts`` names those in which ``blank`` may turn an empty cell into zero.
    """
    file = DataFile.of(path)
    file.refuse_idle_blank(counts)
    rows, separator = read_rows(file, notes, wanted, named=True)
    line = layout.header_line(rows, file, wanted)
    header = rows[line]
    body = layout.body_under(rows, line, file, notes)
    check_widths(body, header, line, separator, file)
    if file.blank and len(header) == 1 and body:
        lines = (n for n in range(line + 1, max(body) + 1) if n in body or n not in rows)
        body = {number: body.get(number, [""]) for number in lines}
    found = [
        (column_name(name, position), cells)
        for position, (name, *cells) in enumerate(as_columns([header, *body.values()], file), 1)
        if name != "" or layout.filled(cells)
    ]
    if len(found) == 1 or file.blank:
        note_gaps(body, file, notes)
    heading = pd.DataFrame(columns=[name for name, _ in found])
    declared.note_declared(file, heading, notes)
    zeroed = declared.count_columns(heading, counts) if file.blank else []
    if zeroed and (len(found) == 1 or all("" in cells for _, cells in found)):
        note_empty_edges("rows at the end", file, notes)
    for name, cells in found:
        if name in zeroed:
            declared.note_zeros(cells.count(""), name, notes)
            cells[:] = zero_filled(cells)
    values = settle([cells for _, cells in found], file.decimal, separator)
    return declared.without_codes(as_frame(values, list(body), heading.columns), file)


def note_empty_edges(where: str, file: DataFile, notes: Notes) -> None:
    """Where rows have no labels, nothing shows how far the blanks reach."""
    notes.add(
        f"Wholly empty {where} of '{file.name}' cannot be told from its margin, and were not "
        "counted. If there are any that mean zero, write 0 in them."
    )


def zero_filled(cells: Iterable[Cell]) -> list[Cell]:
    return ["0" if cell == "" else cell for cell in cells]


def check_widths(
    body: Rows, header: list[Cell], line: int, separator: str | None, file: DataFile
) -> None:
    if not separator or set(map(len, body.values())) <= {len(header)}:
        return
    named = max(position for position, name in enumerate(header, 1) if name != "")
    for number, row in body.items():
        if len(row) != len(header) and layout.filled(row[named:]):
            raise InputError(
                f"Line {number} of '{file.name}' has more values than the header on line {line} "
                "has names. Quote values that hold the separator, such as decimal commas, or "
                f"name the header's line, as in {option('header_row', line + 1)}. If notes begin "
                f"there, end the table with {option('last_row', number - 1)}."
            )


def column_name(cell: Cell, position: int) -> str:
    return " ".join(str(cell).split()) or f"column {position}"


def is_workbook(start: bytes) -> bool:
    return start.startswith((_ZIP, _OLD_OFFICE))


def read_rows(
    file: DataFile, notes: Notes, wanted: Collection[str] = (), *, named: bool
) -> tuple[Rows, str | None]:
    """A file's rows as they stand, and the separator if it has one."""
    existing(file.path, "the table")
    with opened(file, notes) as (stream, stored):
        if stream is stored:
            check_size(os.path.getsize(file), file)
        # What is packed has no size that can be trusted.
        pieces = iter(partial(stream.read, 2**20), b"")
        data = b"".join(itertools.islice(pieces, MAX_TABLE_BYTES // 2**20 + 1))
    check_size(len(data), file)
    file = replace(file, layer=None) if is_archive(file) else file
    if is_workbook(data):
        file.refuse("encoding", "quotes", because="which is a workbook")
        reader = workbook_rows if data.startswith(_ZIP) else old_workbook_rows
        found = reader(data, file, notes, lambda top: bool(layout.line_naming(top, wanted)))
        last = file.last_row or math.inf
        rows, separator = {line: found[line] for line in sorted(found) if line <= last}, None
        note_beyond_last_row(Lines(sorted(found.keys() - rows.keys())), file, notes)
    else:
        file.refuse("sheet", "layer", because="which is a text file")
        rows, separator = text_rows(data, file, notes, named=named)
    if not rows:
        raise empty_file(file)
    return rows, separator


def empty_file(file: DataFile) -> InputError:
    return InputError(f"'{file.name}' is empty. It needs rows of data.")


def as_columns(rows: Sequence[list[Cell]], file: DataFile) -> list[tuple[Cell, ...]]:
    width = max(map(len, rows))
    check_values(width * len(rows), file)
    if min(map(len, rows)) < width:
        rows = [row + [""] * (width - len(row)) for row in rows]
    cells = tuple(itertools.chain.from_iterable(rows))
    return [cells[position::width] for position in range(width)]


def as_frame(columns: Sequence[Any], lines: Sequence[int], names: Sequence[Any]) -> pd.DataFrame:
    index = pd.Index(lines, name="line")
    return pd.DataFrame(dict(enumerate(columns)), index, dtype=object).set_axis(names, axis=1)


def note_gaps(body: Iterable[int], file: DataFile, notes: Notes) -> None:
    """Where rows have no label, an empty one may be a value that is missing."""
    gaps = [line + 1 for line, after in itertools.pairwise(body) if after != line + 1]
    reason = "holding no data" + ". If that means zeros, write 0 there" * bool(file.blank)
    layout.skip(gaps, reason, file, notes, warn=bool(file.blank))
