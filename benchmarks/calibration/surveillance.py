"""The scans in time where there is no outbreak, but weekdays, late reporters or a trend."""

from dataclasses import replace
from functools import partial

import numpy as np

from geodispersion.analyses.health.in_time import rivals, scan
from geodispersion.analyses.health.in_time.dated_cases import DatedCases
from geodispersion.analyses.health.in_time.periods import Periods
from geodispersion.analyses.health.in_time.reporting import Reporting
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.notes import Notes
from geodispersion.stats.scans.circular_scan import Circles
from geodispersion.stats.scans.space_time import Cylinders

from .rates import Table, rejected

HIGHEST = 0.07
_SITES, _DAYS, _WEEKS = 20, 56, 26
_WEEKDAYS = np.array([1.4, 1.2, 1.1, 1.1, 1.1, 0.6, 0.5])


def _weekdays(rng):
    """Every site has its own week, and three are shut at weekends, when one is busiest."""
    week = _WEEKDAYS * rng.lognormal(0, 0.2, (_SITES, 7))
    week[:3, 5:], week[3, 5:] = 0, 4
    return np.tile(week / week.mean(axis=1, keepdims=True), _DAYS // 7)


def _late(rng, periods=_WEEKS):
    """Four sites begin to report at any time, and two stop."""
    steps, rates = np.arange(periods), np.ones((_SITES, periods))
    rates[4:8][steps < rng.integers(2, periods - 1, (4, 1))] = np.nan
    rates[8:10][steps >= rng.integers(2, periods, (2, 1))] = np.nan
    return rates


def _trend(rng, periods=_WEEKS):
    """From a rise of a tenth, which is hard to see, to a doubling with a season."""
    steps, rise = np.linspace(0, 1, periods), rng.uniform(0.1, 1)
    return np.tile(1 + rise * (steps + rise / 3 * np.sin(steps * 4 * np.pi)), (_SITES, 1))


def _together(rng):
    return _weekdays(rng) * _late(rng, _DAYS) * _trend(rng, _DAYS)


def _even(_):
    return np.ones((_SITES, _DAYS))


def _reports(course, number, outbreak):
    """The scans start from counts, as reading a table would take most of the time."""
    rng = np.random.default_rng([9, number])
    rates, people = course(rng), rng.lognormal(9, 0.6, _SITES).round()
    rates[-1, -3:] *= outbreak
    cases = rng.poisson(people[:, None] / 3_000 * np.nan_to_num(rates)) * 1.0
    name, days = ("day", 1) if rates.shape[1] == _DAYS else ("week", 7)
    periods = Periods(days * np.arange(rates.shape[1] + 1.0), name, True)
    reporting = Reporting.of(np.isfinite(rates), cases)
    data = DatedCases(None, [], periods, cases[None], people[None, :, None], Notes(), reporting)
    return data, rng.uniform(0, 30_000, (_SITES, 2))


def _is_alarm(data, xy, prospective, number):
    """As in a verdict, a cluster must outlast the second scan where the region shows a trend."""
    circles = Circles.around(xy, data.expected.sum(axis=1), 0.5)
    longest = 7 if prospective else len(data.periods) // 2
    cylinders = Cylinders(circles, data.expected, longest, prospective)
    observed = cylinders.highest_scores(data.counts.T[cylinders.skipped :, :, None])[0]
    if scan._simulate(data, cylinders, MonteCarlo(19, number), observed).max() >= observed - 1e-9:
        return False
    if rivals._has_trend(data, next(cylinders.clusters(data.counts))):
        return _is_alarm(replace(data, trend=True), xy, prospective, number)
    return True


def _alarms(course, scans, outbreak, number):
    """As p-values. Half of the runs look back, and half are prospective."""
    (data, xy), found = _reports(course, number, outbreak), {}
    for name, options in scans.items():
        own = data if "Poisson" in name else replace(data, people=None)
        own = scan.allowing_for(own, "trend" in name, options.get("weekdays"), True)
        found[name] = float(not _is_alarm(own, xy, number % 2 > 0 or outbreak > 1, number))
    return found


def run(patterns):
    scans = {"Permutation": {}, "Poisson": {}}
    with_trend = scans | {"Poisson with `trend`": {}}
    table, held = Table("No outbreak, but", *with_trend), True
    for title, course, own in [
        ("Patterns by weekday", _weekdays, scans),
        ("Sites that begin late or stop", _late, scans),
        ("A trend in the whole region", _trend, with_trend),
        ("All three", _together, with_trend),
    ]:
        rates = rejected(partial(_alarms, course, own, 1), range(patterns))
        held &= rates.max() <= HIGHEST
        table.row(title, *(f"{rates[name]:.1%}" if name in own else "" for name in with_trend))
    table = Table("One site trebles for three days, and weekdays are", *scans)
    for choice, words in {"allow": "Allowed for", "ignore": "Ignored"}.items():
        own = {name: options | {"weekdays": choice} for name, options in scans.items()}
        rates = rejected(partial(_alarms, _even, own, 3), range(max(patterns // 5, 20)))
        table.row(words, *rates.map("{:.0%}".format))
    return bool(held)
