"""Conditions on a table's rows, such as "dbh>=10". They are parsed, and never run as code."""

import operator
import re
from dataclasses import dataclass

from ..errors import InputError

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_FORM = re.compile(r"([^<>=]+?)(==|!=|<=|>=|=|<|>)([^<>=]+)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    values: tuple[str, ...]

    @classmethod
    def parsed(cls, text: object) -> "Condition":
        found = _FORM.fullmatch(text) if isinstance(text, str) else None
        column, sign, value = found.groups() if found else ("", "", "")
        values = tuple(map(_unquoted, value.split("|")))
        if not (_unquoted(column) and all(values)):
            raise InputError(
                f"The condition {text!r:.80} cannot be read. Give one column, one of the signs =, "
                "!=, <, <=, > and >=, and a value, as in dbh>=10 or species=oak|ash. Give further "
                "conditions separately."
            )
        if sign in ORDERS and not (len(values) == 1 and is_number(values[0])):
            raise InputError(
                f"In the condition {text!r:.80}, {sign} needs one number, written like 10 or 2.5."
            )
        return cls(_unquoted(column), sign.replace("==", "="), values)

    def __str__(self) -> str:
        return f"{self.column} {self.sign} {'|'.join(self.values)}"


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
