"""A tidy text table of points, read in one pass by Arrow's parser.

Tidy means that the careful reader would skip nothing, note nothing, and take each number at face
value. At the first sign of anything else, the whole file is left to that reader.
"""

import codecs
import itertools
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...progress import Progress, report
from ...threads import THREADS, side_by_side
from ..data_file import DataFile
from ..files import layout
from ..files.containers import is_archive, opened
from ..files.footers import is_plain_note
from ..files.tables import as_frame, column_name
from ..files.text import SAMPLE_LINES, text_rows, tidy
from ..frames import from_columns
from ..numerals import Unsettled, decimal_marks, settle
from .layer_chunks import STAGE, Choose

BLOCK_BYTES = 2_000_000
_NO_COORDINATE = ["", "NA"]
# Wider than what they look for, and in a form that Arrow can search with.
_MAY_BE_TOTAL = f"(?i){'|'.join(layout.TOTAL_STEMS)}|[ſİı]"
_MAY_BE_NOTE = r"[^0-9]:|©|#"
_USUAL_BYTES = bytes([*b"\t\n\r", *range(32, 127)]).translate(None, b'"`')
_OTHER_COMMAS = re.compile("[，﹐︐]")


class _UntidyError(Exception):
    pass


def _require(holds: object) -> None:
    if not holds:
        raise _UntidyError


@dataclass(frozen=True, eq=False)
class PlainTable:
    heading: pd.DataFrame
    xy: Floats
    """NaN where a coordinate is missing."""
    others: pd.DataFrame
    """The columns that were chosen, with values and index as from ``read_table``."""


def plain_table(
    file: DataFile, wanted: Collection[str], choose: Choose, progress: Progress | None
) -> PlainTable | None:
    """``choose`` is given all the columns, and the two that hold the coordinates are read too."""
    if file.encoding or file.decimal or file.header_row or file.last_row or file.quotes:
        return None
    if file.sheet or (file.layer and not is_archive(file)):
        return None
    try:
        import pyarrow as pa
    except ImportError:  # As in QGIS.
        return None
    try:
        return _read(file, wanted, choose, progress)
    except (_UntidyError, UnicodeError, pa.ArrowInvalid):
        return None


def _read(
    file: DataFile, wanted: Collection[str], choose: Choose, progress: Progress | None
) -> PlainTable:
    blocks = _whole_lines(file, progress)
    start = b""
    while start.count(b"\n") <= SAMPLE_LINES and (block := next(blocks, None)):
        start += block
    start = start.removeprefix(codecs.BOM_UTF8)
    try:
        form = _Form.of(start, file, wanted)
    except InputError as error:
        raise _UntidyError from error
    kept = [form.heading.columns.get_loc(name) for name in choose(form.heading)]
    bodies = itertools.chain([start.partition(b"\n")[2]], blocks)
    # One growing buffer, since the memory of many freed pieces is seldom given back.
    places, cells = bytearray(), []
    for xy, texts in side_by_side(lambda data: form.parsed(data, kept), bodies, THREADS, THREADS):
        places += xy.data
        cells.append(texts)
    xy = np.frombuffer(places).reshape(-1, 2)
    _require(np.isfinite(xy[[0, -1]]).all())  # Or it may be a row of units, or of some sums.
    totals = zip(xy[-1], (np.nansum(axis[:-1]) for axis in xy.T), strict=True)
    _require(any(last and not math.isclose(last, above, rel_tol=1e-5) for last, above in totals))
    values = [form.settled(each) for each in zip(*cells, strict=True)]
    lines = range(2, len(xy) + 2)
    return PlainTable(form.heading, xy, as_frame(values, lines, form.heading.columns[kept]))


def _whole_lines(file: DataFile, progress: Progress | None) -> Iterator[bytes]:
    """Empty lines at the very end are dropped."""
    with opened(file, Notes()) as (stream, stored):
        size, held = Path(file).stat().st_size, b""
        while data := stream.read(BLOCK_BYTES):
            data = held + data
            cut = data.rfind(b"\n", 0, len(data.rstrip(b"\r\n"))) + 1
            _require(len(held := data[cut:]) < 4 * BLOCK_BYTES)
            if cut:
                yield data[:cut]
            report(progress, STAGE, stored.tell() / size)
        if held := held.rstrip(b"\r\n"):
            yield held


@dataclass(frozen=True, eq=False)
class _Form:
    """What the careful reader makes of the first lines."""

    heading: pd.DataFrame
    separator: str
    marks: dict[int, str]
    """The decimal mark of x and of y, by their positions. It is empty where none is certain."""

    @classmethod
    def of(cls, start: bytes, file: DataFile, wanted: Collection[str]) -> "_Form":
        lines = start.split(b"\n", SAMPLE_LINES + 1)[: SAMPLE_LINES + 1]
        _require(b"\r" not in lines[0].rstrip(b"\r") and not lines[0].endswith(b"\r\r"))
        _require(b"\0" not in lines[0] and lines[0].decode())
        notes = Notes()
        rows, separator = text_rows(b"\n".join(lines), file, notes, named=True)
        _require(separator in set(",;\t|") and not list(notes) and len(rows) > 1)
        _require(layout.header_line(rows, file, wanted) == 1 and 2 in rows)
        header, *body = rows.values()
        _require(all(len(row) == len(header) for row in body))
        columns = list(zip(*body, strict=True))
        _require(all(name or any(cells) for name, cells in zip(header, columns, strict=True)))
        heading = pd.DataFrame(columns=list(map(column_name, header, itertools.count(1))))
        _require(heading.columns.is_unique)
        if (pair := from_columns.coordinate_columns(heading, file, notes)) is None:
            raise _UntidyError
        marks = {}
        for at in map(heading.columns.get_loc, pair):
            # No cell holds the separator, so in a table with commas a point is a decimal point.
            found = {"."} if separator == "," else decimal_marks(columns[at])
            marks[at] = found.pop() if len(found) == 1 else ""
        return cls(heading.astype(object), str(separator), marks)

    def parsed(self, data: bytes, kept: list[int]) -> tuple[Floats, list[Any]]:
        """The coordinates in some lines, and the ``kept`` columns as Arrow's dictionaries."""
        import pyarrow as pa
        from pyarrow import compute, csv

        _require(data)
        if unusual := data.translate(None, _USUAL_BYTES):
            text = data.decode()
            _require(tidy(text) == text and (text.isascii() or not _OTHER_COMMAS.search(text)))
        names = [str(at) for at in range(self.heading.shape[1])]
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=self.separator, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        columns = [column.combine_chunks() for column in table.columns]
        if b'"' in unusual:
            columns = list(map(_unquoted, columns))
        xy = np.column_stack([_numbers(columns[at], mark) for at, mark in self.marks.items()])
        if np.isnan(xy).any():
            unplaced = pa.array(np.isnan(xy).any(axis=1))
            for row in zip(*(each.filter(unplaced).to_pylist() for each in columns), strict=True):
                _require(layout.filled([cell.strip() for cell in row]) > 1)  # Or it is a note.
        for at, column in enumerate(columns):
            if at not in self.marks and _bytes_of(column).translate(None, b"0123456789.,:+- /"):
                _check_words(compute.unique(column), is_first=not at)
        return xy, [columns[at].dictionary_encode() for at in kept]

    def settled(self, parts: tuple[Any, ...]) -> Any:
        """One column's values. Read alone, any that hang on other columns come out unsettled."""
        import pyarrow as pa

        whole = pa.chunked_array(parts).unify_dictionaries().combine_chunks()
        cells = list(map(str.strip, whole.dictionary.to_pylist()))
        values = settle([cells], None, self.separator)[0]
        _require(Unsettled not in set(map(type, values)))
        return np.array(values, dtype=object)[whole.indices.to_numpy()]


def _bytes_of(column: Any) -> bytes:
    _, offsets, data = column.buffers()
    start, end = np.frombuffer(offsets, np.int32)[[column.offset, column.offset + len(column)]]
    return b"" if data is None else bytes(memoryview(data)[start:end])


def _unquoted(column: Any) -> Any:
    """Quotation marks may only stand in pairs round whole cells."""
    from pyarrow import compute

    if not (marks := _bytes_of(column).count(b'"')):
        return column
    ends = compute.and_(compute.starts_with(column, '"'), compute.ends_with(column, '"'))
    quoted = compute.and_(ends, compute.not_equal(column, '"'))
    _require(2 * quoted.true_count == marks)
    return compute.ascii_trim(column, '"')


def _numbers(column: Any, mark: str) -> Floats:
    import pyarrow as pa
    from pyarrow import compute

    odd = set(_bytes_of(column).translate(None, f"0123456789-+eE{mark}".encode()))
    _require(odd <= set(b" NA"))
    if ord(" ") in odd:
        column = compute.ascii_trim(column, " ")
    if mark == ",":
        column = compute.replace_substring(column, ",", ".")
    if odd or compute.min(compute.binary_length(column)).as_py() == 0:
        column = compute.if_else(compute.is_in(column, pa.array(_NO_COORDINATE)), None, column)
    numbers = np.asarray(column.cast(pa.float64()).to_numpy(zero_copy_only=False))
    _require(np.isfinite(numbers).sum() + column.null_count == len(numbers))
    return numbers


def _check_words(distinct: Any, *, is_first: bool) -> None:
    """No cell may label its row as a total, and none in the first column open a note."""
    from pyarrow import compute

    def like(pattern: str) -> Iterator[str]:
        found = distinct.filter(compute.match_substring_regex(distinct, pattern))
        return map(str.strip, found.to_pylist())

    _require(not any(map(layout.is_total, like(_MAY_BE_TOTAL))))
    _require(not is_first or not any(is_plain_note([cell, cell]) for cell in like(_MAY_BE_NOTE)))
