"""Notes under a table, or between its rows."""

import re

from ...notes import Notes
from ..data_file import DataFile, option
from ..numerals import Cell, is_missing, is_number
from .quotes import Lines, Rows

SHAPE = re.compile(r"[\w=; ]+\(+[-\d.]+ [-\d]")
_KEYWORD = re.compile(
    r"((data )?sources?|(foot)?notes?|n\.?b\.?|citation|caveats?|dataset|remarks?|quelle|fuente"
    r"|fonte) ?:|©|# +[^\W\d]",
    re.IGNORECASE,
)
_MARK = re.compile(r"[-=_*]{3}|[*†‡]+ ")
_LONGEST = 1_000


def could_be_note(row: list[Cell]) -> bool:
    """Commas may have cut a sentence into several cells, some of them numbers."""
    first, *rest = (cell for cell in row if cell != "")
    if not isinstance(first, str) or is_number(first) or is_missing(first) or SHAPE.match(first):
        return False
    if _KEYWORD.match(first) or len(first.split()) > 3:
        return not any(SHAPE.match(str(cell)) for cell in rest)
    return not any(is_number(cell) or SHAPE.match(str(cell)) for cell in rest)


def is_plain_note(row: list[Cell]) -> bool:
    first, *rest = (cell for cell in row if cell != "")
    return bool(_KEYWORD.match(str(first)) or (not rest and _MARK.match(str(first))))


def _is_sentence(row: list[Cell]) -> bool:
    text, *rest = (str(cell) for cell in row if cell != "")
    return not rest and (": " in text or len(text.split()) > (2 if text.endswith(".") else 4))


class Footer:
    """Watches blocks of rows go by, and holds back those that may be notes under the table.

    A row with nothing but a name may be a quadrat in which nothing was found. So notes begin only
    at a sign such as "Source:", at a sentence, or after an empty line or a total.
    """

    def __init__(self, header: list[Cell], is_total: re.Pattern[str]) -> None:
        named = [position for position, cell in enumerate(header) if cell != ""]
        self._margin, self._is_wide = min(named, default=0), len(named) > 1
        self._width, self._is_total = len(named), is_total
        self._held: Rows = {}
        self._between: list[int] = []
        self._before: tuple[int, list[Cell]] | None = None

    @property
    def lines(self) -> list[int]:
        """Once all the rows have gone by, those that are notes."""
        return [*self._between, *self._held]

    def data(self, block: Rows) -> Rows:
        if not block:
            return block
        if not self._held and not any(map(self._may_open, block.values())):
            self._before = next(reversed(block.items()))
            return block
        rows: Rows = {}
        for line, row in block.items():
            if self._held and (len(self._held) >= _LONGEST or not could_be_note(row)):
                rows |= self._release()
            if self._held or self._opens(line, row):
                self._held[line] = row
            else:
                rows[line] = row
            self._before = line, row
        return rows

    def report(self, file: DataFile, notes: Notes) -> None:
        if self._between:
            notes.add(f"Skipped {Lines(self._between)} of '{file.name}', holding notes.")
        if rows := list(self._held.values()):
            skipped = f"Skipped {Lines(self._held)} of '{file.name}', as notes under the table."
            if is_plain_note(rows[0]) and not any(map(self._is_full, rows)):
                notes.add(skipped)
            else:
                last = option("last_row", max(self._held))
                notes.warn(f"{skipped} If they are data, keep them with {last}.")

    def _is_full(self, row: list[Cell]) -> bool:
        return self._is_wide and len(row) - row.count("") >= self._width and not is_plain_note(row)

    def _may_open(self, row: list[Cell]) -> bool:
        first = row[0]
        return len(row) - row.count("") == 1 or (
            isinstance(first, str) and bool(_KEYWORD.match(first))
        )

    def _opens(self, line: int, row: list[Cell]) -> bool:
        if not self._may_open(row) or not could_be_note(row):
            return False
        if is_plain_note(row):
            # "Note: tall" may be the first cell of a row of data.
            is_whole = self._is_wide and len(row) - row.count("") >= self._width
            return not (is_whole and any(map(is_number, row)) and not self._follows_the_end(line))
        if self._before is None or not self._is_wide or not any(row[: self._margin + 1]):
            return False
        return _is_sentence(row) or self._follows_the_end(line)

    def _follows_the_end(self, line: int) -> bool:
        if self._before is None:
            return False
        above, row = self._before
        has_gap = line > above + 1 + sum(str(cell).count("\n") for cell in row)
        return has_gap or any(self._is_total.fullmatch(str(cell)) for cell in row)

    def _release(self) -> Rows:
        """More data has come, so only the plainest of the held rows are notes."""
        held, self._held = self._held, {}
        is_announced = is_plain_note(next(iter(held.values())))
        plain = [
            line
            for line, row in held.items()
            if (is_plain_note(row) and not any(map(is_number, row)))
            or (is_announced and _is_sentence(row))
        ]
        self._between += plain
        return {line: row for line, row in held.items() if line not in plain}
