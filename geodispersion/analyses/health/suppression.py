"""Suppressed counts, estimated from what is known of them: that they are low."""

from dataclasses import dataclass

import numpy as np

from ... import options, phrases
from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs.districts.suppressed_counts import SUPPRESSED
from ...notes import Notes
from ...stats import disease_rates

MAX_THRESHOLD = 1_000


@dataclass(frozen=True, eq=False)
class Suppression:
    below: int
    least: int
    """1 if the publisher shows zeros, else 0."""
    means: Floats
    """The expected cases, with a row for each district and a column for each stratum."""
    unknown: Floats
    """For each district, the variance of its estimated count."""
    blank: Flags
    """The districts of which no case is shown."""
    bounds: tuple[Floats, Floats]
    """The fewest and the most cases that each district can have."""


def checked_limit(value: int | None, name: str) -> int | None:
    return None if value is None else options.whole(value, name, 2, MAX_THRESHOLD)


def estimated(
    cases: Floats, people: Floats, below: int | None, notes: Notes
) -> tuple[Floats, Suppression | None]:
    """The cases, with each suppressed one replaced by its mean if risk is the same everywhere."""
    marked = cases == SUPPRESSED
    if below is None or not marked.any():
        return cases, None
    if not (cases > 0).any():
        raise InputError("Every count is suppressed or zero. Use larger districts or more years.")
    by_stratum = cases.shape[1] > 1
    at_risk = people if by_stratum else people.sum(axis=1, keepdims=True)
    least = int(np.any((cases == 0) & (at_risk > 0)))
    shown = np.where(marked, np.nan, cases)
    means, filled, unknown = np.zeros((3, *cases.shape))
    for column, own in enumerate(shown.T):
        weights = people[:, [column]] if by_stratum else people
        if weights.any():
            fit = disease_rates.censored_fit(weights[:, weights.any(axis=0)], own, below, least)
            means[:, column], filled[:, column], unknown[:, column] = fit
    notes.add(
        f"{phrases.counted(marked.sum(), 'count was', 'counts were')} suppressed, and taken to lie "
        f"from {least} to {below - 1}. Totals and ratios include estimates of them, and simulated "
        "cases were suppressed in the same way."
    )
    if filled[marked].sum() > filled.sum() / 2:
        notes.warn(
            "Most of the cases are in suppressed counts, so the tests can see little. Use larger "
            "districts, fewer strata or more years."
        )
    blank = marked.any(axis=1) & ~(cases > 0).any(axis=1)
    fewest, most = (np.where(marked, each, cases).sum(axis=1) for each in (least, below - 1))
    return filled, Suppression(below, least, means, unknown.sum(axis=1), blank, (fewest, most))
