"""Points told apart by a column, such as species, or cases and controls."""

from collections.abc import Mapping
from typing import Any

from ... import phrases
from ...arrays import Flags
from ...errors import InputError
from ...notes import Notes
from .. import columns
from .pattern import Pattern

Kind = str | int | float | bool
"""A value of the column."""


def kinds_of(pattern: Pattern, column: str, notes: Notes) -> dict[Any, Flags]:
    found = columns.require(pattern.attributes, column, "the kinds of points")
    return columns.groups(pattern.attributes, found, notes)


def named_kind(kinds: Mapping[Any, Flags], wanted: Kind, column: str) -> Any:
    """The key for a value. The command and QGIS give every value as text, also 1 or true."""
    for spelling in (repr, str, _loosely):
        found = [name for name in kinds if spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"No point in the study area has '{wanted}' in '{column}'. Its values are "
        f"{phrases.quoted(kinds)}."
    )


def _loosely(value: Any) -> float | str:
    text = str(value).strip().casefold()
    try:
        return float({"true": "1", "false": "0"}.get(text, text))
    except ValueError:
        return text
