"""The days, weeks, months, quarters or years by which dated cases are counted."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from .... import doubts, options, phrases
from ....arrays import Flags, Floats, Integers
from ....errors import InputError
from ....inputs.dates import STEPS, Day, Times, date_text, day_of
from ....inputs.weeks import days_to_end
from ....notes import Notes
from ....spelling import option

Period = Literal["day", "week", "month", "quarter", "year"]

MOST_PERIODS = 5_000
_USUAL_MOST = 120
_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True, eq=False)
class Periods:
    edges: Floats
    """The first day of each period, and the day after the last."""
    name: str | None
    """``None`` where the times are plain numbers, each of which is a period."""
    are_dates: bool

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def days(self) -> float:
        """The usual length of one."""
        if self.name in _MONTHS:
            return _MONTHS[self.name] * 365.25 / 12
        return float(np.diff(self.edges).max())

    def of(self, times: Floats) -> Integers:
        return np.asarray(np.searchsorted(self.edges, times, side="right") - 1)

    def span(self, first: int, stop: int) -> tuple[str, str]:
        """The first and last day of a run of periods."""
        start, end = self.edges[first], self.edges[stop] - 1
        return _text(start, self.are_dates), _text(end, self.are_dates)

    def described(self) -> str:
        start, end = self.span(0, len(self))
        return f"{phrases.counted(len(self), self.name or 'period')} from {start} to {end}"


def as_reported(times: Times, name: str, order: str | None, notes: Notes) -> Times:
    """Dates that stand for whole weeks, months or years. A week is dated by its last day."""
    if times.step != "day":
        return times
    distinct = np.unique(times.values)
    if order in ("week_start", "week_end"):
        if np.ptp(distinct % 7):
            raise InputError(
                f"The dates in '{name}' fall on several days of the week, so they do not all "
                f"start or end one. Correct them, or leave out {option('date_order')}."
            )
    elif (step := _true_step(distinct, "week" in name.casefold())) != "week":
        return Times(times.values, step)
    return Times(times.values + days_to_end(distinct[0], name, order, notes), "week")


def known_by(times: Times, as_of: Day | None, notes: Notes) -> tuple[Flags, Times, float | None]:
    """The rows whose day, week, month or year was over by then, their times, and that day."""
    if as_of is None:
        return np.ones(len(times.values), dtype=bool), times, None
    last_day = day_of(as_of, times.step is None)
    stop = last_day + 1
    if times.step in _MONTHS:
        stop = _edges(np.array([stop]), times.step, times.step)[0]
    if not (known := np.asarray(times.values < stop)).any():
        raise InputError(f"Every row is later than {option('as_of')}. Choose a later day.")
    notes.add(f"Only what was dated up to {_text(last_day, times.step is not None)} was used.")
    return known, Times(times.values[known], times.step), last_day


def _text(day: float, is_date: bool) -> str:
    return date_text(day) if is_date else f"{day:.0f}"


def periods_of(
    times: Times, period: Period | None, notes: Notes, last_day: float | None = None
) -> Periods:
    """With a ``last_day``, days are counted up to it even if the latest had no case."""
    distinct, step = np.unique(np.floor(times.values)), times.step
    if last_day is not None and step in ("day", None):
        distinct = np.union1d(distinct, [last_day])
    if period is not None:
        options.choice(period, "period", get_args(Period))
    if step is None:
        if period in _MONTHS:
            raise InputError(
                f"The times are plain numbers, so they have no {period}s. Give dates, or leave out "
                f"{option('period')} to take each number as a period."
            )
        found = Periods(_edges(distinct, period or "day", "day"), period, False)
    else:
        # Weeks do not add up to months, nor months to weeks.
        possible = ["week"] if step == "week" else STEPS[STEPS.index(step) :]
        if period is not None and period not in possible:
            raise InputError(
                f"The dates give only the {step}, so cases cannot be counted by the {period}. "
                f"Use {option('period', step)}."
            )
        for name in [period] if period else possible:
            if len(found := Periods(_edges(distinct, name, step), name, True)) <= _USUAL_MOST:
                break
    return checked(found, distinct, notes)


def checked(found: Periods, days: Floats, notes: Notes) -> Periods:
    if not 2 <= len(found) <= MOST_PERIODS:
        raise InputError(
            f"The cases span {found.described()}, and a scan in time needs 2 to {MOST_PERIODS:,}. "
            f"Check the dates, or choose another {option('period')}."
        )
    notes.add(f"The cases were counted in {found.described()}.")
    _check_for_strays(found, days, notes)
    return found


def _true_step(days: Floats, named_week: bool) -> str:
    """Monthly figures are often dated to one day of each month, and so on."""
    if len(days) < 2:
        return "day"
    dates = days.astype(int).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day_of_month = (dates - months).astype(int)
    is_last = (dates + np.timedelta64(1, "D")).astype(months.dtype) > months
    if is_last.all() or (not np.ptp(day_of_month) and (len(days) > 2 or not day_of_month[0])):
        apart = np.gcd.reduce(np.diff(months).astype(int))
        return "year" if apart % 12 == 0 else "quarter" if apart % 3 == 0 else "month"
    return "week" if (len(days) > 3 or named_week) and not np.ptp(days % 7) else "day"


def _edges(days: Floats, period: str, step: str) -> Floats:
    first, stop = days[0], days[-1] + 1
    if period in _DAYS:
        # Weeks are counted back from the last day, so that the latest one is whole.
        count = min(int(np.ceil((stop - first) / _DAYS[period])), 100 * MOST_PERIODS)
        edges: Floats = stop - _DAYS[period] * np.arange(count, -1, -1.0)
    else:
        size = _MONTHS[period]
        low, high = days[[0, -1]].astype(int).astype("datetime64[D]").astype("datetime64[M]")
        months = np.arange(low.astype(int) // size, high.astype(int) // size + 2) * size
        edges = months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
    if step == period:
        return edges
    # Records that plainly begin or end inside a period must not make it look quiet.
    if step != "day":
        outer = _edges(days, step, step)
        return np.concatenate([outer[:1], edges[1:-1], outer[-1:]])
    plausible = 5 * ((stop - first) / len(days) - 1)
    if first - edges[0] > plausible:
        edges[0] = first
    if edges[-1] - stop > plausible:
        edges[-1] = stop
    return edges


def _check_for_strays(periods: Periods, days: Floats, notes: Notes) -> None:
    """A mistyped year stretches the study, and makes all the true cases look like an outbreak."""
    occupied = np.unique(periods.of(days))
    gaps = np.diff(occupied) - 1
    if len(gaps) and gaps.max() > max(2, len(periods) / 3) and len(days) > 10:
        at = int(occupied[gaps.argmax()]) + 1
        start, end = periods.span(at, at + int(gaps.max()))
        found = f"There is no record from {start} to {end}"
        before = float(np.mean(periods.of(days) < at))
        if min(before, 1 - before) <= 0.1 and gaps.max() > len(periods) / 2:
            doubts.refuse(
                "stray_dates",
                f"{found}, and only a few lie {'before' if before < 0.5 else 'after'} that. A "
                "mistyped date would make all the rest look like an outbreak. Correct them.",
                notes,
            )
        notes.add(f"{found}.")
