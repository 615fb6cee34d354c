"""The space-time scans: Poisson where there is a population, and else by shuffling the dates."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import scipy

from .... import options, phrases
from ....arrays import Flags, Floats, Integers
from ....errors import InputError
from ....spelling import option
from ....stats import disease_rates, dispersion
from ....stats.scans.circular_scan import Cluster
from ....stats.scans.space_time import Cylinders
from ....stats.significance import LEVEL
from ....stats.simulation import rounded
from ...monte_carlo import MonteCarlo
from .. import scan_verdicts as verdicts
from ..homes import Homes
from ..scan_result import ScanResult, cluster_layer, ranked, with_homes_veiled
from ..spatial_scan import Search
from .dated_cases import DatedCases

_MOST_SHUFFLED = 5_000_000
# Circles times periods: about ten minutes of work at 999 simulations.
_MOST_WORK = 100_000_000
# A rival explanation is named if it accounts for this share of a cluster's excess.
_MUCH = 0.5
_SAMPLES_AT_ONCE, _VALUES_AT_ONCE = 64, 4_000_000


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

    def sums(cluster: Cluster, means: Floats = expected) -> tuple[float, float]:
        inside = cluster.members, slice(*cluster.periods)
        return float(counts[inside].sum()), float(means[inside].sum())

    withheld = data.hide_below is not None
    candidates = cylinders.clusters(counts, monte_carlo.progress)
    simulate = partial(_simulate, data, cylinders, monte_carlo)
    found, statistic, pvalue = ranked(candidates, simulate, withheld)
    clusters, membership, listed = cluster_layer(locations, found, sums, hidden, withheld)
    for place, name in enumerate(["start", "end"]):
        dates = [periods.span(*cluster.periods)[place] for cluster in listed]
        clusters.insert(2 + place, name, pd.Series(dates, dtype=object))
    than = "the population explains"
    if data.people is None:
        than = "those places and that time each usually have"
    what = "ongoing cluster" if prospective else "cluster"
    shown = np.nan if withheld else pvalue
    verdict = verdicts.finding(clusters, shown, "high", locations.noun, than, what)
    if clusters["significant"].any():
        verdict += _other_explanations(data, listed[: int(clusters["significant"].sum())])
    model = "permutation" if data.people is None else "Poisson"
    strata = f", within {len(data.cases)} strata" * (len(data.cases) > 1)
    basis = "the cases of each place and each period" if data.people is None else "the population"
    people = counts.sum(axis=1) if data.people is None else data.people.sum(axis=0).max(axis=1)
    homes = Homes.among(locations, people, data.people is None and bool(hidden.any()), data.notes)
    result = ScanResult(
        **search.fields(locations, monte_carlo),
        model=f"space_time_{model.lower()}",
        statistic=np.nan if withheld else statistic,
        pvalue=shown,
        _row_noun=locations.noun,
        significant=pvalue <= LEVEL,
        hide_below=data.hide_below,
        basis=basis + strata,
        clusters=clusters,
        districts=_district_layer(data, membership, hidden),
        period=periods.name,
        max_periods=longest,
        prospective=prospective,
        timeline=None if withheld else _timeline(data, listed),
        verdict=verdict + verdicts.closing(clusters),
        method=f"Kulldorff's {'prospective ' * prospective}space-time {model} scan",
        notes=tuple(data.notes),
    )
    result = with_homes_veiled(result, homes, listed, hidden)
    as_given = result.districts.set_axis(np.argsort(rows)[result.districts.index]).sort_index()
    return replace(result, districts=as_given)


def _in_order_of_place(data: DatedCases) -> tuple[DatedCases, Integers]:
    """So that the order of the rows changes no draw. Also gives the way back."""
    xy = data.locations.xy
    traits = np.column_stack([xy - xy.min(axis=0), data.expected.sum(axis=1), data.counts])
    order = np.lexsort(rounded(traits).T[::-1])
    return replace(
        data,
        locations=data.locations.only(order),
        names=[data.names[row] for row in order],
        cases=data.cases[:, order],
        people=None if data.people is None else data.people[:, order],
    ), np.argsort(order)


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
    if data.people is not None:
        means = np.ascontiguousarray(data.expected.T)
        draw = partial(_of_scattered_cases, cylinders, means)
    elif data.counts.sum() > _MOST_SHUFFLED:
        raise InputError(
            f"The dates of more than {_MOST_SHUFFLED:,} cases cannot be shuffled. Give "
            f"{option('population')}, or scan a shorter time."
        )
    else:
        each = [
            np.divmod(np.repeat(np.arange(own.size), own.ravel().astype(int)), own.shape[1])
            for own in data.cases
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


def _of_shuffled_dates(
    cylinders: Cylinders,
    strata: list[tuple[Integers, Integers]],
    generator: np.random.Generator,
    size: int,
) -> Floats:
    """``strata`` has the place and the period of every case. Dates stay in their stratum."""
    places, periods = cylinders.expected.shape
    samples = np.zeros((size, periods * places))
    for sample in samples:
        cells = [generator.permutation(period) * places + place for place, period in strata]
        sample += np.bincount(np.concatenate(cells), minlength=len(sample))
    return cylinders.highest_scores(samples.T.reshape(periods, places, size)[cylinders.skipped :])


def _other_explanations(data: DatedCases, clear: list[Cluster]) -> str:
    """What else than a local outbreak could have made the clusters."""
    outside = verdicts.outside(clear, len(data.counts))
    noisy = verdicts.caution(data.counts[outside].ravel(), data.expected[outside].ravel())
    if data.people is None:
        return (
            noisy + " People who move, or a search that shifts its ground, give such clusters too."
        )
    explained: dict[str, list[str]] = {}
    for number, cluster in enumerate(clear, 1):
        if reason := _why_no_outbreak(data, cluster):
            explained.setdefault(reason, []).append(f"#{number}")
    text = ""
    for reason, numbers in explained.items():
        excess = "that excess" if len(clear) == 1 else f"the excess of {phrases.listed(numbers)}"
        text += f" Much of {excess} is no local outbreak: {reason}."
    if explained:
        text += f" Leave out {option('population')} to allow for that."
    return text + noisy


def _why_no_outbreak(data: DatedCases, cluster: Cluster) -> str:
    """The reasons that hold, if they account for much of the excess.

    They are judged outside the cluster, which would otherwise raise its own baseline.
    """
    here = np.isin(np.arange(len(data.counts)), cluster.members)
    then = np.isin(np.arange(len(data.periods)), np.arange(*cluster.periods))
    # The cluster, its places at other times, other places at its time, and the rest.
    parts = [np.ix_(where, when) for where in (here, ~here) for when in (then, ~then)]
    seen, due = (
        np.array([each[part].sum() for part in parts]) for each in (data.counts, data.expected)
    )
    if not due.all():
        return ""
    # Half a case stands in for none, so that the baseline is never zero.
    ratios = np.maximum(seen, 0.5) / due
    reasons = {1: "those places are high at other times too", 2: "the other places were high then"}
    held, usual = [], ratios[3]
    for part, reason in reasons.items():
        share = due[part] / (due[part] + due[3])
        if scipy.stats.binom.sf(round(seen[part]) - 1, round(seen[part] + seen[3]), share) <= LEVEL:
            held.append(reason)
            usual *= ratios[part] / ratios[3]
    is_much = usual - ratios[3] >= _MUCH * (ratios[0] - ratios[3])
    return ", and ".join(held) if is_much else ""


def _district_layer(data: DatedCases, membership: Integers, hidden: Flags) -> pd.DataFrame:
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
