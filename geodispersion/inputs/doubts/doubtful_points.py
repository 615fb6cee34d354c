"""Points that are probably mistakes: at (0, 0), outside the area, or recorded twice.

Each finding rests on figures that can be gathered from one part of the points at a time.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from pyproj import CRS

from ...arrays import Flags, Floats, blocks
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted
from .. import columns

_BLOCK = 500_000


def is_unplaced(xy: Floats) -> Flags:
    return np.asarray(~(np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])))


def not_numbers(where: str) -> InputError:
    return InputError(
        f"The points in {where} have coordinates that are not numbers. Correct or remove them."
    )


def is_zero(xy: Floats) -> Flags:
    return np.asarray((xy[:, 0] == 0) & (xy[:, 1] == 0))


def surroundings(xy: Floats, zero: Flags) -> Floats:
    """Of the points not at (0, 0): those on their bounds, and the one nearest to (0, 0)."""
    found: list[Floats] = [np.empty((0, 2))]
    for block in blocks(len(xy), _BLOCK):
        if len(others := xy[block][~zero[block]]):
            nearest = np.hypot(*others.T).argmin()
            found.append(others[[nearest, *others.argmin(axis=0), *others.argmax(axis=0)]])
    return np.vstack(found)


def are_strays(zeros: int, others: int, around: Floats, crs: CRS | None) -> bool:
    """A plot measured from its own corner may well have a plant there, next to the others."""
    if not zeros or others < 3:
        return False
    nearest = np.hypot(*around.T).min()
    # In degrees it is open sea, however wide the survey.
    is_at_sea = crs is not None and crs.is_geographic and nearest > 1 and zeros > 1
    return bool(is_at_sea or nearest > np.hypot(*np.ptp(around, axis=0)))


def stray_zeros(xy: Floats, index: pd.Index, crs: CRS | None, notes: Notes) -> Flags:
    """Which points to leave out, since they stand for 'no position'. It reports them."""
    zero = is_zero(xy)
    if (zeros := int(zero.sum())) and are_strays(
        zeros, len(xy) - zeros, surroundings(xy, zero), crs
    ):
        warn_of_strays(zeros, columns.rows(index, zero), notes)
        return zero
    return np.zeros(len(xy), dtype=bool)


def warn_of_strays(count: int, where: str, notes: Notes) -> None:
    notes.warn(
        f"Left out {counted(count, 'point')} at (0, 0), far from all the others ({where}). "
        "That usually stands for 'no position'."
    )


def suspects(
    xy: Floats, outside: Flags, covered: Callable[[Floats], Flags]
) -> tuple[int, int, int]:
    """How many points are outside, and of those, at (0, 0), and inside if x and y are swapped."""
    zeros = swapped = 0
    for block in blocks(len(xy), _BLOCK):
        if len(lost := xy[block][outside[block]]):
            zeros += int(is_zero(lost).sum())
            swapped += int(covered(lost[:, ::-1]).sum())
    return int(outside.sum()), zeros, swapped


def likely_cause(outside: int, zeros: int, swapped: int) -> str:
    cause = ""
    if zeros:
        cause = f" {zeros:,} of them lay at (0, 0), which usually stands for 'no position'."
    if swapped > (outside - zeros) / 2:
        cause += f" With x and y swapped, {swapped:,} of them would lie inside."
    return cause


def warn_of_outside(outside: int, points: int, where: str, cause: str, notes: Notes) -> None:
    notes.warn(
        f"Left out {counted(outside, 'point')} of {points:,} that lay outside the "
        f"study area ({where}).{cause}"
    )


def note_duplicates(repeats: int, notes: Notes) -> None:
    if repeats:
        notes.add(f"Kept {counted(repeats, 'point')} with the same coordinates as another.")
