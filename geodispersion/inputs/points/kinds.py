"""Points told apart by a column, such as species, or cases and controls."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import phrases
from ...arrays import Flags, Floats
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


def warn_of_shared_labels(xy: Floats, is_first: Flags, notes: Notes) -> None:
    """Shuffling parts the points of one place, so copies of a record look like an excess."""
    _, place, counts = np.unique(xy @ [1, 1j], return_inverse=True, return_counts=True)
    firsts, share = np.bincount(place, is_first), float(is_first.mean())
    pairs = float(counts @ (counts - 1)) / 2
    for own, chance in ((firsts, share**2), (counts - firsts, (1 - share) ** 2)):
        alike = float(own @ (own - 1)) / 2
        if alike > pairs * chance + 2 * np.sqrt(pairs * chance * (1 - chance)):
            notes.warn(
                "Points with the same coordinates are of one kind more often than chance allows. "
                "If they are copies of a record, or one household or stump, that alone can make "
                "this test significant. Keep one of each, and test again."
            )
