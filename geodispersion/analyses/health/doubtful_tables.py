"""Tables of districts that can be read, but seem to hold something other than was asked for."""

import re

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs import columns
from ...notes import Notes

_RATE = re.compile(
    r"(?<![a-z])(rates?|ratio|per|pct|percent\w*|smr|sir|asr|share)(?![a-z])|%|rate$|per_?10",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(all|(grand |sub-?)?totals?|overall|sum)( (?!saints|souls).*)?|.* total", re.I
)


def check_strata_differ(cases: Floats, people: Floats, notes: Notes) -> None:
    """A total that is repeated on each of a district's rows would be counted once for each."""

    def repeated(values: Floats) -> bool:
        is_split = values.shape[1] > 1 and np.sum(values[:, 0] > 0) > 2
        return bool(is_split and not np.ptp(values, axis=1).any())

    if repeated(cases):
        raise InputError(
            "Each district has the same number of cases in every stratum, so they look like its "
            "total. Put totals in the districts' own layer, or give the cases of each stratum."
        )
    if repeated(people):
        notes.warn(
            "Each district has the same population in every stratum, and these were added up. "
            "If it is the district's total, give the population of each stratum instead."
        )


def note_fractions_or_rates(cases: Floats, people: Floats, names: list[str], notes: Notes) -> None:
    """Cases rise in step with the population, and rates do not."""
    fractional = bool(np.any(cases % 1))
    named = any(_RATE.search(name) for name in names)
    larger = people > np.median(people)
    growth = people[larger].mean() / people[~larger].mean() if larger.any() else 1.0
    can_tell = growth > 1.5 and len(cases) >= 8 and cases.sum() >= 50
    flat = can_tell and cases[larger].mean() < growth**0.25 * cases[~larger].mean()
    if names and ((flat and (fractional or named)) or (named and not can_tell)):
        reason = "do not rise with the population" if flat else "are named like rates"
        notes.warn(
            f"The values of {phrases.quoted(names)} {reason}, so they may be rates and not "
            "numbers of cases. If so, every result here is wrong: give the numbers of cases."
        )
    elif fractional:
        notes.add(
            "Some counts are fractional. They were used as they are; cases that were shared out "
            "vary less than whole ones, which makes an excess a little harder to detect."
        )


def check_for_totals(
    cases: Floats, people: Floats, index: pd.Index, hide_below: int | None, notes: Notes
) -> None:
    """A row of totals is no district, and beside hidden counts it would give them away."""

    def is_sum(values: Floats, tolerance: float) -> np.ndarray:
        return np.asarray(np.abs(2 * values - values.sum()) <= tolerance * values)

    suspect = np.array([bool(_TOTAL.fullmatch(str(name))) for name in index])
    if len(cases) > 2:
        suspect |= is_sum(people, 0.02) & is_sum(cases, 1e-6)
    if len(cases) > 4:  # A published total may hold cases with no district, or suppressed ones.
        suspect |= is_sum(people, 1e-4) & (cases >= cases.sum() / 2)
    if not suspect.any():
        return
    found = f"The figures in {columns.rows(index, suspect)} look like a total of other rows"
    if (cases < (hide_below or 0)).any():
        raise InputError(
            f"{found}, from which the hidden counts could be worked out. Remove the total. If it "
            "is a real district, give it another name or split it."
        )
    notes.warn(f"{found}, but were taken as a district's. If they are a total, remove it.")
