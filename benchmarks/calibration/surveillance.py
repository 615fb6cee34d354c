"""The scans in time where there is no outbreak, but weekdays, late reporters or a trend."""

from functools import partial

import numpy as np
import pandas as pd

import geodispersion as gd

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
    rng = np.random.default_rng([9, number])
    rates, people = course(rng), rng.lognormal(9, 0.6, _SITES).round()
    rates[-1, -3:] *= outbreak
    site, step = np.nonzero(np.isfinite(rates))
    days = step * (1 if rates.shape[1] == _DAYS else 7)
    x, y = rng.uniform(0, 30_000, (2, _SITES))
    table = {"x": x[site], "y": y[site], "day": np.datetime64("2024-01-01") + days}
    cases = rng.poisson(people[site] / 3_000 * rates[site, step])
    return pd.DataFrame(table | {"people": people[site], "cases": cases})


def _alarms(course, scans, outbreak, number):
    """As p-values. Half of the runs look back, and half are prospective."""
    table = _reports(course, number, outbreak)
    options = {"time": "day", "count": "cases", "simulations": 19, "seed": number}
    if number % 2 or outbreak > 1:
        options |= {"prospective": True, "max_periods": 7}
    found = {name: gd.scan_clusters(table, **options, **scans[name]) for name in scans}
    return {name: float(not result.significant) for name, result in found.items()}


def run(patterns):
    scans = {"Permutation": {}, "Poisson": {"population": "people"}}
    with_trend = scans | {"Poisson with `trend`": {"population": "people", "trend": True}}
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
