"""Figures that add up other figures: a stratum of totals, and totals that run on through time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts
from ...arrays import Flags, Floats, Integers
from ...notes import Notes
from ...phrases import counted, quoted
from ...spelling import option
from .. import columns
from ..frames.totals import refuse_labelled_totals

_MOST_LEVELS = 200
_FEWEST_RISES = 12
_CORRECTIONS = 0.03
"""Published running totals do fall now and then."""


def without_total_strata(
    rows: pd.DataFrame,
    place: Integers,
    splits: Sequence[Any],
    count: str | None,
    population: str | None,
    notes: Notes,
) -> Flags:
    """The rows to keep. Any column of ``splits`` may have a value such as "Persons" or "65+"."""
    kept = np.ones(len(rows), dtype=bool)
    found = [name and columns.find(rows, name) for name in (count, population)]
    figures = [None if name is None else columns.rough_numbers(rows[name]) for name in found]
    if all(each is None for each in figures):
        return kept
    for split, (level, names) in labelling(rows, [s for s in splits if s not in found]).items():
        if not 3 <= len(names) <= _MOST_LEVELS:
            continue
        sums = partial(summed, (level[kept], place[kept]), (len(names), place.max() + 1))
        cases, people = (None if f is None else sums(np.nan_to_num(f[kept])) for f in figures)
        unknown = figures[0] is not None and sums(np.isnan(figures[0][kept])) > 0
        if (totals := sums_of_others(cases, people, unknown)).any():
            notes.add(
                f"Left out the rows with {quoted(names[totals])} in '{split}', which add up "
                "other rows."
            )
            kept &= ~totals[level]
    refuse_labelled_totals(rows.loc[kept, rows.columns.isin(splits)], notes)
    return kept


def summed(where: tuple[Any, ...], shape: tuple[int, ...], values: Any = None) -> Floats:
    """A table with the sum of the values in each cell, or else the number of rows in it."""
    flat = np.ravel_multi_index(where, shape)
    return np.asarray(np.bincount(flat, values, int(np.prod(shape))).reshape(shape), dtype=float)


def labelling(rows: pd.DataFrame, names: Sequence[Any]) -> dict[Any, tuple[Integers, pd.Index]]:
    """Each row's level and the sorted levels, for those of the columns that have no gaps."""
    plain = (name for name in names if columns.holds_labels(rows, name))
    coded = {name: columns.coded(rows[name]) for name in plain}
    return {name: each for name, each in coded.items() if each[0].min() >= 0}


def sums_of_others(cases: Floats | None, people: Floats | None, unknown: Any = False) -> Flags:
    """Which strata add up smaller ones. Each array has a row for each, and places as columns."""
    sizes = np.hstack([each for each in (cases, people) if each is not None])
    totals, smaller = np.zeros(len(sizes), dtype=bool), list[int]()
    unknown = np.broadcast_to(unknown, () if cases is None else cases.shape)

    def adds_up(own: int, parts: Any) -> bool:
        if len(parts) < 2:
            return False
        # Published people are rounded, and a total may hold cases whose stratum is not known.
        fits = people is not None and (
            np.count_nonzero(people[own]) > 1
            and np.allclose(people[parts].sum(axis=0), people[own], rtol=0.01, atol=0)
        )
        if cases is None:
            return bool(fits)
        shown = ~unknown[own]
        total, rest = cases[own, shown], cases[own, shown] - cases[parts][:, shown].sum(axis=0)
        whole = ~unknown[parts][:, shown].any(axis=0)
        if fits:
            return bool((rest > -1e-6).all() and rest[whole].sum() <= 0.1 * total[whole].sum())
        telling = np.count_nonzero(total) > 3 and total.sum() >= 30 and np.ptp(total) > 0
        return bool(people is None and telling and np.allclose(rest, 0))

    for own in np.argsort(sizes.sum(axis=1), kind="stable"):
        totals[own] = adds_up(own, smaller)
        if not totals[own] and 2 < len(smaller) <= np.count_nonzero(sizes[own]) / 2:
            shares = np.linalg.lstsq(sizes[smaller].T, sizes[own], rcond=None)[0]
            totals[own] = adds_up(own, np.array(smaller)[shares > 0.5])
        if not totals[own] and sizes[own].any():
            smaller.append(own)
    return totals


def check_not_running(
    rows: pd.DataFrame, name: str, series: Integers, times: Any, given_as: str, notes: Notes
) -> None:
    """New cases rise and fall. ``series`` numbers the places, and ``given_as`` is the option."""

    def by_time(column: Any) -> pd.Series:
        return pd.Series(columns.rough_numbers(rows[column])).groupby([series, times]).sum()

    values = by_time(columns.require(rows, name, "the cases"))
    before, when = values.groupby(level=0).shift(), values.index.get_level_values(1)
    live = (before > 0).to_numpy()
    now, then, when = values[live], before[live], when[live]
    # A total for the year to date starts again everywhere at once.
    restarts = ((now < then / 2).groupby(when).transform("mean") > 0.8).to_numpy()
    if when[restarts].nunique() > when.nunique() / 8:
        restarts = np.zeros(len(now), dtype=bool)
    rises, falls = int(np.sum(now > then)), int(np.sum((now < then) & ~restarts))
    dates_with_rises = when[(now > then).to_numpy()].nunique()
    if dates_with_rises < 3 or rises < _FEWEST_RISES or falls > _CORRECTIONS * rises:
        return
    plain = (column for column in rows.columns if columns.holds_labels(rows, column))
    new = [c for c in plain if np.mean((by_time(c)[live] == now - then)[now > then]) > 0.8]
    remedy = (
        f"'{new[0]}' holds the new cases: say {option(given_as, str(new[0]))}."
        if new
        else "Give the new cases of each date: each total less the one before it."
    )
    doubts.refuse(
        "running_totals",
        f"From one date to the next, '{name}' rises {counted(rises, 'time')} and falls "
        f"{counted(falls, 'time')}, so it looks like a running total. {remedy}",
        notes,
    )
