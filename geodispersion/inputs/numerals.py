"""Numbers as people write them: with decimal commas, thousands separators and odd signs."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Cell = str | float
"""Text, or a number that a workbook stores as one and that needs no reading."""

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "<null>"}
# Among words these may be labels, such as the treatments "+" and "-".
_NO_NUMBER = {"-", "--", "–", "—", ".", "?", "n.a.", "n.a", "nd", "n.d.", "none", "missing"}
_WHOLE = re.compile(r"[-+]?[0-9]+")
# Most values are like 12.5, which can be read in one way only and needs no rewriting.
_PLAIN = re.compile(r"-?(?:[0-9]{4,}\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
# A column with this many different words is text, however many numbers it also holds.
_MANY_WORDS = 2_000
_SIGNS = str.maketrans("−–’", "--'")


def _grammar(decimal: str, other: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    plain = rf"(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{plain}|{grouped}(?:{mark}\d+)?)", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_UNGROUP = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


@dataclass(frozen=True)
class Unsettled:
    """A number such as 1.234 whose decimal mark is in doubt, or is not the one that was named.

    It is not text, so nothing can convert it by accident, yet it stops only those who use it.
    """

    text: str

    def __str__(self) -> str:
        return self.text


def readings(text: str) -> dict[str, str]:
    """The number in plain form, under each decimal mark that makes it one."""
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return {}  # 10² and 1½ would be folded into other numbers.
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return {
        mark: text.translate(_UNGROUP[mark])
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _MISSING or cell.casefold() in _NO_NUMBER)


class _Cells:
    """A column, or a stretch of one, with its distinct values sorted into kinds."""

    def __init__(self, cells: Sequence[Cell], decimal: str | None) -> None:
        self.cells = cells
        self.read: dict[str, dict[str, str]] = {}
        self.words: set[str] = set()
        distinct = set(cells)
        self.is_all_text = set(map(type, cells)) <= {str}
        texts: Any = distinct if self.is_all_text else {c for c in distinct if isinstance(c, str)}
        odd = texts if decimal == "," else list(itertools.filterfalse(_PLAIN.fullmatch, texts))
        self.marks = {"."} if len(odd) < len(texts) else set()
        self.has_whole = False
        for cell in odd:
            if _WHOLE.fullmatch(cell):
                self.has_whole |= bool(cell.strip("0"))
            elif found := readings(cell):
                self.read[cell] = found
                if len(found) == 1:
                    self.marks.update(found)
            else:
                self.words.add(cell)
        self.has_numbers = len(self.words) < len(distinct)


def decimal_marks(cells: Sequence[Cell]) -> set[str]:
    """The marks that some of these values can only be using for decimals."""
    return _Cells(cells, None).marks


class _Habits:
    """What a whole column shows about the way its numbers are written."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.marks: set[str] = set()
        self.words: set[str] = set()
        self.read: set[str] = set()
        self.has_whole = self.has_numbers = False
        self.is_numeric = True

    def learn(self, cells: _Cells) -> None:
        self.marks |= cells.marks
        self.has_whole |= cells.has_whole
        self.has_numbers |= cells.has_numbers
        self.is_numeric = self.is_numeric and all(map(is_missing, cells.words))
        if len(self.words) < _MANY_WORDS:
            self.words.update(word for word in cells.words if word.casefold() not in _MISSING)
        if len(self.read) < _MANY_WORDS:
            self.read.update(cells.read)

    def mark_for(self, written: str, elsewhere: set[str], separator: str | None) -> str | None:
        """The decimal mark for values like 1.234, which hold the sign ``written``."""
        if self.marks:
            return next(iter(self.marks)) if len(self.marks) == 1 else None
        if written == "." and separator == ",":
            return None if "," in elsewhere else "."
        if elsewhere == {written}:
            return written
        # Columns may come from different devices, so thousands need a sign of their own:
        # smaller numbers with no mark at all.
        return next(iter(elsewhere)) if len(elsewhere) == 1 and self.has_whole else None

    def values(self, cells: _Cells, elsewhere: set[str], separator: str | None) -> list[Any]:
        decimal = self.decimal
        only_numbers = self.is_numeric and self.has_numbers
        blank = _MISSING | _NO_NUMBER if only_numbers else _MISSING
        changed: dict[Cell, Any] = {word: None for word in cells.words if word.casefold() in blank}
        is_wordy = len(self.words) > min(len(self.read), _MANY_WORDS - 1)
        is_text = is_wordy and not only_numbers and not self.has_whole
        marks = {sign: decimal or self.mark_for(sign, elsewhere, separator) for sign in ".,"}
        for text, found in cells.read.items():
            if decimal is None and len(set(found.values())) == 1:
                changed[text] = next(iter(found.values()))
            else:
                mark = marks["," if "," in text or "，" in text else "."]
                changed[text] = found.get(mark or "", Unsettled(text))
            if is_text and changed[text] != text:
                changed[text] = Unsettled(text)  # Among words, "1,2" keeps its spelling.
        if cells.is_all_text:
            return list(map(changed.get, cells.cells, cells.cells) if changed else cells.cells)
        return [
            changed.get(cell, cell) if isinstance(cell, str) else repr(cell) for cell in cells.cells
        ]


class Notation:
    """How a table writes its numbers, learnt from all its rows before any is converted."""

    def __init__(self, decimal: str | None, separator: str | None) -> None:
        self._decimal, self._separator = decimal, separator
        self._habits: dict[int, _Habits] = {}

    def learn(self, position: int, cells: Sequence[Cell]) -> _Cells:
        sorted_cells = _Cells(cells, self._decimal)
        self._habits.setdefault(position, _Habits(self._decimal)).learn(sorted_cells)
        return sorted_cells

    def values(self, position: int, cells: Sequence[Cell] | _Cells) -> list[Any]:
        """As ``settle`` gives them. What ``learn`` returned spares sorting the cells again."""
        if not isinstance(cells, _Cells):
            cells = _Cells(cells, self._decimal)
        marks = {mark for each in self._habits.values() if each.is_numeric for mark in each.marks}
        return self._habits[position].values(cells, marks, self._separator)


def settle(
    columns: Sequence[Sequence[Cell]], decimal: str | None, separator: str | None
) -> list[list[Any]]:
    """Each value as text with numbers in plain form, or ``None``, or ``Unsettled``.

    Digits alone are never touched, so codes keep their leading zeros.
    """
    notation = Notation(decimal, separator)
    learnt = [notation.learn(position, cells) for position, cells in enumerate(columns)]
    return [notation.values(position, cells) for position, cells in enumerate(learnt)]
