"""Putting each row on one line, so that no quotation mark can swallow the rows below it."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from pyarrow import compute

from ... import doubts
from ...errors import InputError
from ...notes import Notes
from ..data_file import DataFile, option
from ..numerals import is_number
from .lines import Lines

BREAK = "\x1e"
"""Stands for a line break within a cell. ``clean`` has removed any that the file had."""
_LONGEST_ROW = 8_000_000


class Quotes:
    """A mark that is not closed on its line either is stray, or lets its cell run on."""

    def __init__(self, separator: str, file: DataFile) -> None:
        self._separator, self._file = separator, file
        gap = f"\\x{ord(separator):02x}"
        inside = '[^"\t]' if separator == "\t" else '[^"]'
        cell = rf'(?:"{inside}*(?:""{inside}*)*"(?:[^"{gap}][^{gap}]*)?|[^"{gap}][^{gap}]*|)'
        self._sound_line = rf"^{cell}(?:{gap}{cell})*$"
        cell = rf'(?:"[^"]*(?:""[^"]*)*"(?!")[^{gap}\n]*|(?!")[^{gap}\n]*)'
        self._row = re.compile(rf"{cell}(?:{gap}{cell})*(?=\n|\Z)")
        self._quoted = re.compile(rf'(?<![^{gap}])"([^"]*(?:""[^"]*)*)"([^{gap}]*)')
        self._cell = re.compile(rf'(?:"((?:{inside}|"")*)" *|([^{gap}]*))({gap}|\Z)')
        self._strays, self._joined = Lines(), Lines()
        self._joins_look_like_rows = False

    def mended(self, runs: Iterable[str], notes: Notes) -> Iterator[tuple[range, str]]:
        """Each run with the numbers of its lines. No line moves, and none is lost."""
        number, held = 1, ""
        for run in runs:
            ready, held = self._mend(held + run, number, is_last=False)
            lines = range(number, number + ready.count("\n"))
            yield lines, ready
            number = lines.stop
        yield range(number, number + held.count("\n")), self._mend(held, number, is_last=True)[0]
        if self._strays.count:
            notes.add(
                f"A quotation mark was kept as text in {self._strays} of '{self._file.name}'."
            )
        if self._joined.count:
            text = (
                f"Took {self._joined} of '{self._file.name}' as more text of a quoted cell above. "
                f"If each line is a row, say so with {option('quotes', 'stray')}."
            )
            if self._joins_look_like_rows:
                doubts.refuse("layout", text, notes)
            notes.add(text)

    def _mend(self, text: str, number: int, *, is_last: bool) -> tuple[str, str]:
        """The text that is ready, and that of a row whose quotation marks are still open."""
        if '"' not in text:
            return text, ""
        lines = text.split("\n")
        is_sound = compute.match_substring_regex(pa.array(lines), self._sound_line)
        if not len(unsound := np.flatnonzero(~is_sound.to_numpy(zero_copy_only=False))):
            return text, ""
        starts = np.cumsum([0, *(len(line) + 1 for line in lines)]).tolist()
        sound = itertools.compress(lines, is_sound.to_pylist())
        width = 1 + max((line.count(self._separator) for line in sound), default=0)
        end = 0
        for at in unsound.tolist():
            if at < end:
                continue
            found = self._row.match(text, starts[at])
            if self._is_stray(found[0] if found else text[starts[at] :], bool(found), width):
                row = None
            elif not found and not is_last and len(text) - starts[at] <= _LONGEST_ROW:
                return "".join(f"{line}\n" for line in lines[:at]), text[starts[at] :]
            else:
                row = self._joined_row(found and found[0], number + at)
            if row is None:
                cells = (cell.replace('"', '""') for cell in self._cells(lines[at]))
                lines[at] = self._separator.join(f'"{cell}"' for cell in cells)
                self._strays.add([number + at])
            else:
                end = at + 1 + row.count("\n")
                lines[at:end] = [row.replace("\n", BREAK), *[""] * row.count("\n")]
        return "\n".join(lines), ""

    def _cells(self, line: str) -> list[str]:
        """The cells of a line, in which a quotation mark counts only if it is closed."""
        cells, at = [], 0
        while found := self._cell.match(line, at):
            cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
            if not found[3]:
                break
            at = found.end()
        return cells

    def _is_stray(self, row: str, is_closed: bool, width: int) -> bool:
        """Text that runs over lines has no tabs in it, and tab-separated exports seldom quote."""
        if is_closed and "\n" not in row:  # Two marks on one line would shift the cells after them.
            return self._file.quotes != "paired" and len(self._cells(row)) == width
        if self._file.quotes is not None or self._separator != "\t":
            return self._file.quotes == "stray"
        return is_closed and any("\t" in cell for cell, _ in self._long_cells(row))

    def _long_cells(self, row: str) -> list[tuple[str, str]]:
        """Each quoted cell that runs over lines, and what follows its closing mark."""
        return [(cell, after) for cell, after in self._quoted.findall(row) if "\n" in cell]

    def _joined_row(self, row: str | None, number: int) -> str | None:
        """The row, if its lines belong together; ``None`` if its first line stands alone."""
        is_told = self._file.quotes is not None
        # As when a ditto mark, or the sign for inches, is taken to open or close a cell.
        if row is None or (
            not is_told
            and any(
                after or cell[0] in f"\n{self._separator}" for cell, after in self._long_cells(row)
            )
        ):
            if self._separator == "\t" and not is_told:
                return None
            raise InputError(
                f"Line {number} of '{self._file.name}' opens a quotation mark that is not closed "
                "on that line, so the rows after it would be lost. Remove it, or keep it as text "
                f"with {option('quotes', 'stray')}."
            )
        opening, *rest = row.split("\n")
        further = {n: line for n, line in enumerate(rest, number + 1) if line.strip()}
        if not is_told:
            first = self._cells(opening)
            alike = [c for c in map(self._cells, further.values()) if len(c) == len(first)]
            numbers = [at for at, cell in enumerate(first) if is_number(cell.strip('" '))]
            if any(is_number(cells[at].strip('" ')) for cells in alike for at in numbers):
                raise InputError(
                    f"Lines {number} to {number + len(rest)} of '{self._file.name}' look like "
                    "rows, but lie between two quotation marks. If they are rows, say so with "
                    f"{option('quotes', 'stray')}; if one cell, with {option('quotes', 'paired')}."
                )
            whole = self._quoted.sub("", row).count(self._separator) + 1
            self._joins_look_like_rows |= bool(alike) and len(first) >= whole
        self._joined.add(further)
        return row
