"""The space-time scans: Poisson where there is a population, and else by shuffling the dates."""

import itertools
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
import pandas as pd

from .... import options, phrases
from ....arrays import Flags, Floats, Integers
from ....errors import InputError
from ....spelling import option
from ....stats import disease_rates, dispersion
from ....stats.scans.baselines import Shuffle, cases_within_periods
from ....stats.scans.circular_scan import Cluster
from ....stats.scans.space_time import Cylinders
from ....stats.significance import LEVEL
from ....stats.simulation import fingerprint, rounded
from ...monte_carlo import MonteCarlo
from .. import scan_verdicts as verdicts
from ..districts import are_private
from ..homes import Homes
from ..ratios import with_ratio_then
from ..scan_result import ScanResult, cluster_layer, ranked, with_homes_veiled
from ..spatial_scan import Search
from . import rivals
from .dated_cases import DatedCases, Weekdays

_MOST_SHUFFLED = 5_000_000
# Circles times periods: about ten minutes of work at 999 simulations.
_MOST_WORK = 100_000_000
_SAMPLES_AT_ONCE, _VALUES_AT_ONCE = 128, 4_000_000


def allowing_for(
    data: DatedCases, trend: bool, weekdays: Weekdays | None, by_default: bool
) -> DatedCases:
    """``by_default`` says whether weekdays are allowed for without being asked."""
    if data.people is None:
        options.refuse({"trend": trend or None}, "without a population, as dates are then shuffled")
    if weekdays is not None:
        options.choice(weekdays, "weekdays", get_args(Weekdays))
    if not data.has_weeks_of_days:
        asked = weekdays if weekdays == "allow" else None
        options.refuse({"weekdays": asked}, "unless cases are counted by the day for two weeks")
    elif weekdays is None and by_default:
        weekdays = "allow"
    return replace(data, trend=trend, weekdays=weekdays)


def scan_in_time(
    data: DatedCases,
    search: Search,
    max_periods: int | None,
    prospective: bool,
    monte_carlo: MonteCarlo,
) -> ScanResult:
    data, rows = _in_order_of_place(data)
    counts, expected, periods, locations = data.counts, data.expected, data.periods, data.locations
    longest = len(periods) // 2
    if max_periods is not None:
        longest = options.whole(max_periods, "max_periods", 1, len(periods) - 1)
    hidden = _hidden(data)
    sizes = expected.sum(axis=1)
    circles = search.circles(locations, sizes, data.notes, monte_carlo.progress)
    cylinders = Cylinders(circles, expected, longest, prospective)
    if circles.lengths.sum() * (len(periods) - cylinders.skipped) > _MOST_WORK:
        raise InputError(
            f"Scanning {len(sizes):,} places over {len(periods):,} periods would take too long. "
            f"Limit the circles with {option('max_radius')}, or use a longer {option('period')}."
        )

    withheld = data.hide_below is not None
    candidates = cylinders.clusters(counts, monte_carlo.progress)
    if (top := next(candidates, None)) is not None:
        if (other := rivals.other_reading(data, top)) is not data:
            return scan_in_time(other.only(rows), search, max_periods, prospective, monte_carlo)
        candidates = itertools.chain([top], candidates)
    simulate = partial(_simulate, data, cylinders, monte_carlo)
    found, statistic, pvalue = ranked(candidates, simulate, withheld)
    clusters, membership, listed = cluster_layer(
        locations, data.names, found, counts, expected, hidden, withheld
    )
    for place, name in enumerate(["start", "end"]):
        dates = [periods.span(*cluster.periods)[place] for cluster in listed]
        clusters.insert(2 + place, name, pd.Series(dates, dtype=object))
    if prospective and (periods.are_dates or periods.name):
        days = periods.days / clusters["pvalue"]
        clusters.insert(clusters.columns.get_loc("pvalue") + 1, "recurrence_days", days)
    clear = listed[: int(clusters["significant"].sum())]
    rivals.doubt_new_reporters(data, clear)
    if data.people is None:
        model, basis = "permutation", "the cases of each place and each period"
        than, people = "those places and that time each usually have", counts.sum(axis=1)
    else:
        model, basis = "Poisson", "the population"
        than, people = "the population explains", data.people.sum(axis=0).max(axis=1)
    basis += f", within {len(data.cases)} strata" * (len(data.cases) > 1)
    allowed = ["the whole region's trend"] * data.trend
    allowed += ["each place's pattern by weekday"] * (data.weekdays == "allow")
    basis += f", allowing for {phrases.listed(allowed)}" if allowed else ""
    betrays_hidden = data.people is None and bool(hidden.any())
    homes = Homes(locations, data.notes) if are_private(locations, people, betrays_hidden) else None
    result = ScanResult(
        **search.fields(locations, monte_carlo),
        model=f"space_time_{model.lower()}",
        statistic=np.nan if withheld else statistic,
        pvalue=np.nan if withheld else pvalue,
        _row_noun=locations.noun,
        significant=pvalue <= LEVEL,
        hide_below=data.hide_below,
        basis=basis,
        clusters=clusters,
        districts=_district_layer(data, membership, hidden, listed),
        period=periods.name,
        max_periods=longest,
        prospective=prospective,
        trend=data.trend,
        weekdays=data.weekdays,
        timeline=None if withheld else _timeline(data, listed),
        verdict="",
        method=f"Kulldorff's {'prospective ' * prospective}space-time {model} scan",
        notes=tuple(data.notes),
    )
    verdict = verdicts.finding(result, than, "ongoing cluster" if prospective else "cluster")
    if clear:
        verdict += rivals.in_words(data, clear)
    result = with_homes_veiled(result, homes, listed, hidden)
    as_given = result.districts.set_axis(np.argsort(rows)[result.districts.index]).sort_index()
    return replace(result, districts=as_given, verdict=verdict + verdicts.closing(clusters))


def _in_order_of_place(data: DatedCases) -> tuple[DatedCases, Integers]:
    """So that the order of the rows changes no draw. Also gives the way back."""
    xy = data.locations.xy
    traits = np.column_stack([xy - xy.min(axis=0), data.expected.sum(axis=1), data.counts])
    order = np.lexsort(rounded(traits).T[::-1])
    return data.only(order), np.argsort(order)


def _hidden(data: DatedCases) -> Flags:
    threshold = data.hide_below
    hidden = data.counts.sum(axis=1) < (threshold or 0)
    if hidden.all():
        raise InputError(
            f"Every place has fewer than {threshold} cases, so nothing could be shown. Count the "
            "cases in districts."
        )
    if threshold is not None:
        data.notes.add(
            f"Counts below {threshold} are hidden, in "
            f"{phrases.counted(hidden.sum(), data.locations.noun)}. One period's counts are "
            "smaller still, so clusters are given only by their dates and shown places, with no "
            "figures or timeline."
        )
    return np.asarray(hidden)


def _simulate(
    data: DatedCases, cylinders: Cylinders, monte_carlo: MonteCarlo, observed: float
) -> Floats:
    if data.trend:
        draw = partial(_of_cases_within_periods, cylinders)
    elif data.people is not None:
        draw = partial(_of_scattered_cases, cylinders, np.ascontiguousarray(data.expected.T))
    elif data.counts.sum() > _MOST_SHUFFLED:
        raise InputError(
            f"The dates of more than {_MOST_SHUFFLED:,} cases cannot be shuffled. Give "
            f"{option('population')}, or scan a shorter time."
        )
    else:
        # Apart from the stream of every block of simulations, which all have a spawn key.
        generator = np.random.default_rng((monte_carlo.seed, fingerprint(observed)))
        each = [
            (days, Shuffle.of(own[:, days], data.reporting.during[:, days], generator))
            for own, days in itertools.product(data.cases, data.alike)
        ]
        draw = partial(_of_shuffled_dates, cylinders, each)
    at_once = int(np.clip(_VALUES_AT_ONCE // data.counts.size, 1, _SAMPLES_AT_ONCE))
    stage, count = "Scanning simulated cases", monte_carlo.count()
    return monte_carlo.simulate(draw, count, size=50_000 // at_once, observed=observed, stage=stage)


def _of_scattered_cases(
    cylinders: Cylinders, means: Floats, generator: np.random.Generator, size: int
) -> Floats:
    samples = disease_rates.random_cases(means.ravel(), generator, size).T
    return cylinders.highest_scores(samples.reshape(*means.shape, size)[cylinders.skipped :])


def _of_cases_within_periods(
    cylinders: Cylinders, generator: np.random.Generator, size: int
) -> Floats:
    means = cylinders.expected[:, cylinders.skipped :]
    return cylinders.highest_scores(cases_within_periods(means, generator, size))


def _of_shuffled_dates(
    cylinders: Cylinders,
    strata: list[tuple[slice, Shuffle]],
    generator: np.random.Generator,
    size: int,
) -> Floats:
    """Dates stay in their stratum, which has those periods and cases."""
    places, periods = cylinders.expected.shape
    samples, firsts = np.zeros((size, periods * places)), np.arange(periods) * places
    for sample in samples:
        cells = [firsts[days][own.dates(generator)] + own.place for days, own in strata]
        sample += np.bincount(np.concatenate(cells), minlength=len(sample))
    return cylinders.highest_scores(samples.T.reshape(periods, places, size)[cylinders.skipped :])


def _district_layer(
    data: DatedCases, membership: Integers, hidden: Flags, listed: list[Cluster]
) -> pd.DataFrame:
    """Over all the periods. Beside hidden counts, expected ones would give away their total."""
    shown = np.where(hidden, np.nan, data.counts.sum(axis=1))
    table = pd.DataFrame({"district": data.names, "observed": shown})
    if data.people is not None:
        table.insert(1, "population", data.people.sum(axis=0).mean(axis=1))
    if data.people is not None and not hidden.any():
        expected = data.expected.sum(axis=1)
        table["expected"] = expected
        table["ratio"] = shown / np.where(expected > 0, expected, np.nan)
        table["residual"] = dispersion.residuals(shown, expected)
    if data.hide_below is None:
        then = slice(*listed[0].periods) if listed else slice(None)
        table["observed_then"] = data.counts[:, then].sum(axis=1)
        table["expected_then"] = data.expected[:, then].sum(axis=1)
        table = with_ratio_then(table)
    return data.locations.layer(table.assign(cluster=membership))


def _timeline(data: DatedCases, listed: list[Cluster]) -> pd.DataFrame:
    """Cluster 0 is the whole region."""
    steps = np.arange(len(data.periods))
    starts, ends = zip(*(data.periods.span(step, step + 1) for step in steps.tolist()), strict=True)
    whole = Cluster(0.0, 0.0, np.arange(len(data.counts)))
    parts = (
        {"cluster": number, "start": starts, "end": ends}
        | {"observed": data.counts[cluster.members].sum(axis=0)}
        | {"expected": data.expected[cluster.members].sum(axis=0)}
        | {"in_cluster": (steps >= cluster.periods[0]) & (steps < cluster.periods[1])}
        for number, cluster in enumerate([whole, *listed])
    )
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)
