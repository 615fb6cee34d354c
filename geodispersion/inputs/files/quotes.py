"""Cutting text into rows, so that no quotation mark can swallow one."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

from ...errors import InputError
from ...notes import Notes
from ...phrases import listed
from ..data_file import DataFile, option
from ..numerals import Cell, is_number

Rows = dict[int, list[Cell]]
"""The rows that hold anything, by their line or row number."""

LONGEST_ROW = 8_000_000
_BREAK = re.compile("[\r\n]")


class Lines:
    """Line numbers for a note, of which only the first few are kept."""

    def __init__(self, lines: Iterable[int] = ()) -> None:
        self.count = 0
        self._first: list[int] = []
        self.add(lines)

    def add(self, lines: Iterable[int]) -> None:
        found = list(lines)
        self.count += len(found)
        self._first += found[: 8 - len(self._first)]

    def __str__(self) -> str:
        return f"line{'s' * (self.count > 1)} {listed(self._first, total=self.count)}"


def note_beyond_last_row(lines: Lines, file: DataFile, notes: Notes) -> None:
    if lines.count:
        notes.add(f"Skipped {lines} of '{file.name}', below the row that was named as the last.")


class Splitter:
    """Splits a file's text into rows, either whole or in successive runs of whole lines."""

    def __init__(self, separator: str | None, file: DataFile) -> None:
        self._separator, self._file = separator, file
        # With no separator each line is one value; ``clean`` has removed this character.
        self._delimiter = separator or "\x1f"
        gap = re.escape(self._delimiter)
        inside = '[^"\t]' if separator == "\t" else '[^"]'
        self._cell = re.compile(rf' *(?:"((?:{inside}|"")*)" *|([^{gap}]*))({gap}|\Z)')
        self._line = self._unseen = 1
        self._held, self._width = "", 0
        self._strays, self._joined, self._beyond = Lines(), Lines(), Lines()
        self._joins_look_like_rows = False

    def rows(self, text: str, *, is_last: bool = True) -> Rows:
        """A row whose quotation marks are still open is held back, until the last text."""
        if self._separator == " ":
            text = re.sub(r" +(?=[\r\n]|$)", "", text)
        text, self._held = self._held + self._above_last_row(text), ""
        try:
            rows = self._split_quoted(text, is_last) if '"' in text else self._split_plain(text)
        except csv.Error as error:
            raise InputError(
                f"'{self._file.name}' is not a table ({error}). Save it as CSV."
            ) from error
        if not text.isascii() or any(space in text for space in ' \t\v\f"'):
            rows = {line: list(map(str.strip, row)) for line, row in rows.items()}
        if all(map(any, rows.values())):
            return rows
        return {line: row for line, row in rows.items() if any(row)}

    def report(self, notes: Notes) -> None:
        name = self._file.name
        if self._strays.count:
            notes.add(f"A quotation mark was kept as text in {self._strays} of '{name}'.")
        if self._joined.count:
            tell = notes.warn if self._joins_look_like_rows else notes.add
            tell(
                f"Took {self._joined} of '{name}' as more text of a quoted cell above. If each "
                f"line is a row, say so with {option('quotes', 'stray')}."
            )
        note_beyond_last_row(self._beyond, self._file, notes)

    def _above_last_row(self, text: str) -> str:
        if self._file.last_row is None:
            return text
        lines, first = _lines(text), self._unseen
        self._unseen += len(lines)
        kept = max(int(self._file.last_row) + 1 - first, 0)
        empty = f'{self._delimiter} "\r\n'
        self._beyond.add(
            n for n, line in enumerate(lines[kept:], first + kept) if line.strip(empty)
        )
        return "".join(lines[:kept])

    def _reader(self, lines: Iterable[str], *, strict: bool = False) -> Any:
        csv.field_size_limit(2**31 - 1)  # An outline in WKT is longer than the default allows.
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=strict)

    def _split_plain(self, text: str) -> dict[int, list[Any]]:
        rows = dict(enumerate(self._reader(io.StringIO(text, newline="")), self._line))
        self._line += len(rows)
        self._width = max(self._width, max(map(len, rows.values()), default=0))
        return rows

    def _split_quoted(self, text: str, is_last: bool) -> dict[int, list[Any]]:
        lines, rows, at = _lines(text), {}, 0
        total, reader, start = len(lines), None, 0
        lines.append("\n")  # Only a row that is still open reads on into this.
        while at < total:
            if reader is None:
                reader, start = self._reader(map(lines.__getitem__, range(at, total + 1))), at
            row, end = next(reader), start + reader.line_num
            is_open = end > total
            if end > at + 1 or self._has_swallowed_cells(row, lines[at]):
                if end == at + 1 or self._is_plainly_stray(row):
                    row = None
                elif is_open and not is_last and sum(map(len, row)) <= LONGEST_ROW:
                    self._held = "".join(lines[at:total])
                    break
                else:
                    row = self._joined_row(row, lines[at:end], self._line + at, is_open)
                if row is None:
                    row, end, reader = self._one_line(lines[at]), at + 1, None
                    self._strays.add([self._line + at])
            rows[self._line + at], self._width, at = row, max(self._width, len(row)), end
        self._line += at
        return rows

    def _one_line(self, line: str) -> list[str]:
        """The cells of a line, in which a quotation mark counts only if it is closed."""
        cells, at, line = [], 0, line.rstrip("\r\n")
        while found := self._cell.match(line, at):
            cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
            if not found[3]:
                break
            at = found.end()
        return cells

    def _has_swallowed_cells(self, row: list[str], line: str) -> bool:
        """Two stray marks on one line make it short, and shift the cells after them."""
        if self._separator != "\t" or len(row) >= self._width or self._file.quotes == "paired":
            return False
        return "\t" in "".join(row) and len(self._one_line(line)) == self._width

    def _is_plainly_stray(self, row: list[str]) -> bool:
        """Text that runs over lines has no tabs in it, and tab-separated exports seldom quote."""
        if self._file.quotes is not None:
            return self._file.quotes == "stray"
        return self._separator == "\t" and any("\t" in c and _BREAK.search(c) for c in row)

    def _joined_row(self, row: list[str], lines: list[str], number: int, is_open: bool) -> Any:
        """The row, if its lines belong together; ``None`` if its first line stands alone."""
        if is_open or (self._file.quotes is None and self._is_ill_formed(row, lines)):
            if self._separator == "\t" and self._file.quotes is None:
                return None
            raise InputError(
                f"Line {number} of '{self._file.name}' opens a quotation mark that is not closed "
                "on that line, so the rows after it would be lost. Remove it, or keep it as text "
                f"with {option('quotes', 'stray')}."
            )
        further = {n: line for n, line in enumerate(lines[1:], number + 1) if line.strip()}
        if self._file.quotes is None:
            first = self._one_line(lines[0])
            alike = [c for c in map(self._one_line, further.values()) if len(c) == len(first)]
            numbers = [at for at, cell in enumerate(first) if is_number(cell.strip('" '))]
            if any(is_number(cells[at].strip('" ')) for cells in alike for at in numbers):
                raise InputError(
                    f"Lines {number} to {number + len(lines) - 1} of '{self._file.name}' look "
                    "like rows, but lie between two quotation marks. If they are rows, say so "
                    f"with {option('quotes', 'stray')}; if one cell, with "
                    f"{option('quotes', 'paired')}."
                )
            self._joins_look_like_rows |= bool(alike) and len(first) >= max(len(row), self._width)
        self._joined.add(further)
        return row

    def _is_ill_formed(self, row: list[str], lines: list[str]) -> bool:
        """As when a ditto mark, or the sign for inches, is taken to open or close a cell."""
        if any(_BREAK.search(cell) and cell[0] in f"\r\n{self._delimiter}" for cell in row):
            return True
        try:
            next(self._reader(lines, strict=True))
        except csv.Error:
            return True
        return False


def _lines(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()
