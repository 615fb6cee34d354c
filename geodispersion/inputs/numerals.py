"""Numbers as people write them: with decimal commas, thousands separators and odd signs."""

import re
import unicodedata
from dataclasses import dataclass

STORED = "\x1f"
"""Opens a number that a workbook stores as one, whose point can only be decimal."""

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "<null>"}
DASHES = {"-", "--", "–", "—"}
# Among words these may be labels, such as the treatments "+" and "-".
_NO_NUMBER = {*DASHES, ".", "?", "n.a.", "n.a", "nd", "n.d.", "none", "missing"}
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
    if text.startswith(STORED):
        return dict.fromkeys(".,", text[1:])
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return {}  # 10² and 1½ would be folded into other numbers.
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return {
        mark: text.translate(_UNGROUP[mark])
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }


def rough_reading(text: str) -> str | None:
    """The number under either mark, which is enough to tell whether a row is a sum."""
    return next(iter(readings(text).values()), None)


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING or cell.casefold() in _NO_NUMBER
