"""Records that were entered twice, which look like clustering."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Integers
from ...notes import Notes
from ...phrases import counted
from ..data_file import option
from . import other_reading, rounding

_BEYOND_DOUBT = -6.0


def can_shift_distances(copies: Any, points: Any) -> Any:
    """Each copy has two distances of zero, less the half that it gives back in density."""
    return 1.5 * copies > rounding.TOLERATED_SHIFT * rounding.RATIO_ERROR * np.sqrt(points)


def can_shift_counts(copies: Any, points: Any) -> Any:
    """Copies add 2 × copies / points to variance / mean, whose error is about 4 / √points."""
    return copies > 2 * rounding.TOLERATED_SHIFT * np.sqrt(points)


def is_beyond_doubt(mean_distance: float, points: int, area: float) -> bool:
    """Whether distinct points are clustered so plainly that a few copies decide nothing."""
    ratio = mean_distance * 2 * math.sqrt(points / area)
    return (ratio - 1) * math.sqrt(points) / rounding.RATIO_ERROR < _BEYOND_DOUBT


def beyond(records: Floats, groups: Integers, by_chance: Floats) -> Flags:
    """In each group, the repeats that chance cannot explain. The order of rows does not choose.

    ``records`` start with x and y.
    """
    rows = np.flatnonzero(rounding.may_coincide(records))
    table = pd.DataFrame(records[rows], index=rows).assign(group=groups[rows])
    earlier = table.groupby(list(table)).cumcount()
    rows, earlier = rows[earlier > 0], earlier[earlier > 0].to_numpy()
    repeats = np.bincount(groups[rows], minlength=len(by_chance))
    by_chance = np.where(rounding.is_planted(repeats, by_chance), 0, by_chance)
    excess = np.where(repeats > by_chance + 3 * np.sqrt(by_chance), repeats - by_chance, 0)
    # The tallest piles lose theirs first.
    rows = rows[np.lexsort((rounding.fingerprints(records[rows]), -earlier))]
    rank = pd.Series(rows).groupby(groups[rows]).cumcount().to_numpy()
    found = np.zeros(len(records), dtype=bool)
    found[rows[rank < np.round(excess)[groups[rows]]]] = True
    return found


def places_are_shared(xy: Floats, groups: Integers, kinds: Integers) -> bool:
    """Whether unlike kinds often meet at a place, as they do where many have one address."""
    table = pd.DataFrame(xy).assign(group=groups)
    repeats, alike = table.duplicated().sum(), table.assign(kind=kinds).duplicated().sum()
    unlike_by_chance = 1 - np.sum((np.bincount(kinds) / len(kinds)) ** 2)
    return bool(repeats - alike > repeats * unlike_by_chance / 4)


def are_left_out(copies: int, notes: Notes) -> bool:
    return other_reading(
        "repeats",
        f"{counted(copies, 'point has', 'points have')} the very place of another, beyond what "
        "any rounding explains.",
        notes,
        first="With every point",
        second="Without those",
        remedy=f"If things were recorded twice, remove the copies: {option('repeats', 'drop')} "
        "keeps one point at each place.",
    )


def cases_to_keep(xy: Floats, times: Floats, notes: Notes) -> Flags:
    """All, except in a second reading that leaves out cases with the place and date of another."""
    records, every = np.column_stack([xy, times]), np.ones(len(xy), dtype=bool)
    at_place = np.unique(xy, axis=0, return_counts=True)[1]
    # Where places are towns and not homes, an outbreak is just such a run of like rows.
    if 2 * len(at_place) < len(np.unique(records, axis=0)):
        return every
    same_date = np.sum((np.unique(times, return_counts=True)[1] / len(times)) ** 2)
    by_chance = np.sum(at_place * (at_place - 1) / 2) * same_date
    found = beyond(records, np.zeros(len(xy), dtype=np.int64), np.array([by_chance]))
    if found.any() and other_reading(
        "repeats",
        "Some cases have the place and date of another.",
        notes,
        first="With every case",
        second="Without the copies",
        remedy="If cases were entered twice, remove the copies from the table.",
    ):
        return ~found
    return every
