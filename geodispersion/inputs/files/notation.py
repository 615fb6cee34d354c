"""How a table writes its numbers, learnt from all its rows before any is converted."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from ..numerals import MISSING, STORED, Unsettled, is_missing, readings

_WHOLE = re.compile(r"[-+]?[0-9]+")


class Notation:
    """What one column shows. Digits alone are never touched, so codes keep their leading zeros."""

    def __init__(self, tallies: Iterable[Mapping[str, int]], decimal: str | None) -> None:
        forms: Counter[str] = Counter()
        for tally in tallies:
            forms.update(tally)
        numbers = {form: found for form in forms if (found := readings(form))}
        whole = set(filter(_WHOLE.fullmatch, numbers))
        words = forms.keys() - numbers.keys()
        self.marks = {mark for found in numbers.values() if len(found) == 1 for mark in found}
        """Those that some of its values can only be using for decimals."""
        self.is_numeric = all(map(is_missing, words))
        self._forms = forms.keys()
        self._decimal, self._numbers = decimal, numbers
        self._has_whole = any(form.strip("0") for form in whole)
        self._only_numbers = self.is_numeric and bool(numbers)
        wordy = sum(forms[word] for word in words if word.casefold() not in MISSING)
        is_wordy = wordy > sum(forms[form] for form in numbers.keys() - whole)
        self._is_text = is_wordy and not self._only_numbers and not self._has_whole
        self._mark_of: dict[str, str | None] = {}

    def settle(self, elsewhere: set[str], separator: str | None) -> None:
        """``elsewhere`` holds the marks of all the table's columns of numbers."""
        for sign in ".,":
            self._mark_of[sign] = self._decimal or self._mark_for(sign, elsewhere, separator)

    def _mark_for(self, written: str, elsewhere: set[str], separator: str | None) -> str | None:
        """The decimal mark for values like 1.234, which hold the sign ``written``."""
        if self.marks:
            return next(iter(self.marks)) if len(self.marks) == 1 else None
        if written == "." and separator == ",":
            return None if "," in elsewhere else "."
        if elsewhere == {written}:
            return written
        # Columns may come from different devices, so thousands need a sign of their own:
        # smaller numbers with no mark at all.
        return next(iter(elsewhere)) if len(elsewhere) == 1 and self._has_whole else None

    def read(self, text: str) -> str | Unsettled | None:
        """The text, with a number in plain form. ``None`` stands for a missing value."""
        if text.startswith(STORED):
            return text[1:]
        if not (found := readings(text)):
            is_gap = is_missing(text) if self._only_numbers else text.casefold() in MISSING
            return None if is_gap else text
        mark = self._mark_of["," if "," in text or "，" in text else "."]
        if self._decimal is None and len(set(found.values())) == 1:
            mark = next(iter(found))
        plain = found.get(mark or "")
        # Among words, "1,2" keeps its spelling.
        return Unsettled(text) if plain is None or (self._is_text and plain != text) else plain

    @property
    def is_all_numbers(self) -> bool:
        values = {form: self.read(form) for form in self._forms}
        return all(
            value is None or (form in self._numbers and isinstance(value, str))
            for form, value in values.items()
        )
