"""A text table too large to hold, read as ``read_table`` would read it but a block at a time.

How a value is read can depend on rows far below it. So the file is read twice: once to learn its
layout and notation, and once to convert the columns that are wanted.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import InputError
from ...notes import Notes
from ...progress import Progress, report
from .. import declared
from ..data_file import DataFile
from ..files import layout
from ..files.containers import is_archive, opened
from ..files.quotes import LONGEST_ROW, Rows, Splitter
from ..files.tables import (
    as_columns,
    as_frame,
    check_widths,
    column_name,
    empty_file,
    note_gaps,
    zero_filled,
)
from ..files.text import SAMPLE_LINES, decode_blocks, tidy, with_separator
from ..numerals import Cell, Notation

# The rows of a larger block live long enough to set off slow, full garbage collections.
BLOCK_BYTES = 60_000


class TextTable:
    """Making one reads the file through, and reports on it as ``read_table`` does."""

    def __init__(
        self, file: DataFile, notes: Notes, wanted: Collection[str], progress: Progress | None
    ) -> None:
        file.refuse(
            "sheet", *([] if is_archive(file) else ["layer"]), because="which is a text file"
        )
        self._file, self._notes, self._progress = file, notes, progress
        self._stage = "Checking the table"
        self._separator: str | None = None
        if not (top := next(layout.opening_with(self._rows(), self._shows_header))):
            raise empty_file(file)
        self._line = layout.header_line(top, file, wanted)
        self._header = top[self._line]
        self._body = layout.Body(self._rows, self._line, self._header, file)
        self._notation = Notation(file.decimal, self._separator)
        self._positions = self._survey()
        names = [column_name(self._header_at(at), at + 1) for at in self._positions]
        self.heading = pd.DataFrame(columns=names, dtype=object)
        """The columns, with no rows."""
        if len(names) == 1 or file.blank:
            note_gaps(itertools.chain.from_iterable(self._body.again()), file, notes)
        declared.note_declared(file, self.heading, notes)

    def chunks(self, names: Sequence[Any], counts: Collection[str]) -> Iterator[pd.DataFrame]:
        """These columns, with values and index as from ``read_table``."""
        zeroed = declared.count_columns(self.heading, counts) if self._file.blank else []
        blanks = dict.fromkeys(zeroed, 0)
        self._stage = "Reading points"
        positions = [self._positions[self.heading.columns.get_loc(name)] for name in names]
        for block in filter(None, self._body.again()):
            found, blank = as_columns(list(block.values()), self._file), [""] * len(block)
            values = []
            for name, at in zip(names, positions, strict=True):
                cells: Sequence[Cell] = found[at] if at < len(found) else blank
                if name in zeroed:
                    blanks[name] += cells.count("")
                    cells = zero_filled(cells)
                values.append(self._notation.values(at, cells))
            first, last = next(iter(block)), next(reversed(block))
            lines = range(first, last + 1) if last - first < len(block) else list(block)
            yield declared.without_codes(as_frame(values, lines, names), self._file)
        for name, number in blanks.items():
            declared.note_zeros(number, name, self._notes)

    def _shows_header(self, top: Rows) -> bool:
        return len(top) >= SAMPLE_LINES and max(top) >= (self._file.header_row or 0)

    def _header_at(self, position: int) -> Cell:
        return self._header[position] if position < len(self._header) else ""

    def _survey(self) -> list[int]:
        """Learn the notation, and find the positions of the columns with a name or a value."""
        used = {position for position, name in enumerate(self._header) if name != ""}
        for position in used:
            self._notation.learn(position, [])
        for block in filter(None, self._body.sift(self._notes)):
            check_widths(block, self._header, self._line, self._separator, self._file)
            for position, cells in enumerate(as_columns(list(block.values()), self._file)):
                if position in used or layout.filled(cells):
                    used.add(position)
                    self._notation.learn(position, cells)
        return sorted(used)

    def _rows(self) -> Iterator[Rows]:
        texts = map(tidy, self._whole_lines(decode_blocks(self._bytes, self._file, self._notes)))
        start, lines = "", 0
        for text in texts:
            start += text
            lines += sum(1 for line in re.split("[\r\n]", text) if line.strip())
            if lines >= SAMPLE_LINES:
                break
        start, self._separator = with_separator(start, self._file, named=True)
        splitter = Splitter(self._separator, self._file)
        for text in itertools.chain([start], texts):
            yield splitter.rows(text, is_last=False)
        yield splitter.rows("")
        splitter.report(self._notes)

    def _whole_lines(self, texts: Iterable[str]) -> Iterator[str]:
        held = ""
        for text in texts:
            held += text
            # A carriage return at the very end may yet be followed by its line feed.
            if cut := held.rfind("\n") + 1 or held.rfind("\r", 0, -1) + 1:
                yield held[:cut]
                held = held[cut:]
            elif len(held) > LONGEST_ROW:
                raise InputError(
                    f"'{self._file.name}' has a line of more than {LONGEST_ROW:,} characters, so "
                    "it is not a table of points. Save it as CSV, with one point to a line."
                )
        yield held

    def _bytes(self) -> Iterator[bytes]:
        with opened(self._file, self._notes) as (stream, stored):
            size = Path(self._file).stat().st_size
            while data := stream.read(BLOCK_BYTES):
                yield data
                report(self._progress, self._stage, stored.tell() / size)
