"""When can a scout stop counting?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from scipy import special

from ... import doubts, options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs.counts.cells import Counts
from ...notes import Notes
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults
from ...spelling import option, subject
from ...stats import sequential
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import MonteCarlo, Seed
from ..quadrats.dispersion import DispersionResult
from ..quadrats.mean_variance import MeanVarianceResult
from .designs import checked_precision
from .sequential_result import MULTIPLES, SequentialPlan, too_soon, verdict_of
from .variance_laws import Laws, read_laws

Rule = Literal["green", "kuno", "iwao"]

_PRECISION, _CONFIDENCE, _SURVEYS = 0.25, 0.95, 2_000
_MOST_UNITS, _MOST_TOTAL = 1_000, 1e9
_LAW_MARGIN = 1.6
_METHODS = {
    "green": "Green's stop line for a fixed precision, from Taylor's power law",
    "kuno": "Kuno's stop line for a fixed precision, from Iwao's regression",
    "iwao": "Iwao's stop lines around a threshold, from his regression",
}


@heeds_doubts
def sequential_plan(
    counts: Counts | GroupedResults[DispersionResult] | MeanVarianceResult | None = None,
    *,
    by: str | None = None,
    count: str | None = None,
    quadrat: str | Sequence[str] | None = None,
    no_ceiling: bool = False,
    taylor: tuple[float, float] | None = None,
    iwao: tuple[float, float] | None = None,
    rule: Rule | None = None,
    precision: float | None = None,
    threshold: float | None = None,
    confidence: float | None = None,
    min_units: int = 10,
    max_units: int = 100,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    accept: Accept = None,
) -> SequentialPlan:
    """Make stop lines for a running total of counts, and simulate how well they work.

    A scout counts units one by one, such as plants or quadrats, and stops once the total gives the
    mean precisely enough, or shows it to be above or below a threshold.

    Parameters
    ----------
    counts
        Past surveys of the same species with the same unit: a table with a row for each unit, a
        path to one, or the result of ``dispersion_test`` by group.
    by, count
        The column that tells those surveys apart, and that of the counts, by default "count".
    quadrat, no_ceiling
        As for ``dispersion_test``: the columns that name the units, where a unit with none has no
        row; and that a unit could have held any number, where the counts look limited.
    taylor, iwao
        Instead of counts, a known law: Taylor's (a, b), or Iwao's (α, β).
    rule
        "green" or "kuno" to estimate the mean, and "iwao" to compare it with a threshold. By
        default "iwao" with a threshold, else "green" if Taylor's b is known and below 2, else
        "kuno".
    precision
        The standard error to aim for, as a share of the mean. By default 0.25.
    threshold
        The mean count per unit at which to act.
    confidence
        With a threshold, the level of the lines at each single look. By default 0.95. Higher
        levels make fewer wrong calls, and take longer.
    min_units, max_units
        The fewest and the most units to count.
    simulations, seed, progress
        Of the surveys that try the plan: by default 2,000 at each mean.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    SequentialPlan
        The stop lines and their simulated performance. ``to_pdf()`` gives a chart to print.

    References
    ----------
    Boivin, G. and Vincent, C. (1983). Sequential Sampling for Pest Control Programs. Agriculture
        Canada, Research Branch, Contribution 1983-14E.
    Taylor, L. R. (1961). Aggregation, variance and the mean. Nature 189, 732–735.
    Iwao, S. (1968). A new regression method for analyzing the aggregation pattern of animal
        populations. Researches on Population Ecology 10, 1–20.

    Examples
    --------
    >>> plan = sequential_plan(taylor=(1.85, 1.44), precision=0.25)
    >>> plan.rule, plan.table.set_index("units").loc[[10, 20, 50], "stop_high"].tolist()
    ('green', [70, 41, 20])
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, least=100)
    monte_carlo = replace(monte_carlo, simulations=monte_carlo.count(_SURVEYS))
    max_units = options.whole(max_units, "max_units", 2, _MOST_UNITS)
    min_units = options.whole(min_units, "min_units", 1, max_units - 1)
    notes = Notes()
    naming = {
        "by": by,
        "count": count,
        "quadrat": quadrat or None,
        "no_ceiling": no_ceiling or None,
    }
    laws = read_laws(counts, naming, taylor, iwao, notes)
    chosen = _chosen_rule(rule, laws, threshold is not None)
    units = np.arange(min_units, max_units + 1, dtype=float)
    if threshold is None:
        options.refuse({"confidence": confidence}, "without a threshold")
        precision = checked_precision(_PRECISION if precision is None else precision)
        table = _precision_line(chosen, laws, units, precision)
        means = _means_to_try(table, laws)
    else:
        options.refuse({"precision": precision}, "with a threshold")
        threshold = options.positive(threshold, "threshold")
        confidence = options.finite(_CONFIDENCE if confidence is None else confidence, "confidence")
        table = _threshold_lines(laws, units, threshold, confidence)
        means = threshold * np.array(MULTIPLES)

    variances = laws.variance(chosen, means)
    counters = [
        (mean, partial(sequential.counts_with, mean, variance))
        for mean, variance in zip(means.tolist(), variances.tolist(), strict=True)
        if variance > 0
    ]
    trial = partial(_tried, table, threshold is None, monte_carlo)
    resampled = None
    if laws.samples:
        own = [(c.mean(), partial(sequential.counts_among, c)) for c in laws.samples.values()]
        resampled = trial(own)
        resampled.insert(0, "group", list(laws.samples))
    names = ("taylor_a", "taylor_b") if chosen == "green" else ("iwao_alpha", "iwao_beta")
    plan = SequentialPlan(
        rule=chosen,
        parameters=dict(zip(names, laws.of(chosen), strict=True)),
        precision=precision,
        threshold=threshold,
        confidence=confidence,
        min_units=min_units,
        max_units=max_units,
        table=table,
        performance=trial(counters),
        resampled=resampled,
        verdict="",
        method=_METHODS[chosen],
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=None,
        units=None,
        notes=(),
    )
    _note_doubts(plan, laws, notes)
    return replace(plan, verdict=verdict_of(plan), notes=tuple(notes))


def _chosen_rule(rule: str | None, laws: Laws, has_threshold: bool) -> str:
    if rule is None:
        suits_green = laws.taylor is not None and (laws.taylor[1] < 2 or laws.iwao is None)
        return "iwao" if has_threshold else "green" if suits_green else "kuno"
    if (options.choice(rule, "rule", get_args(Rule)) == "iwao") != has_threshold:
        raise InputError(
            f"Iwao's plan needs {option('threshold')}, and the other two take none. Leave out "
            f"{option('rule')} to get the one that suits."
        )
    return rule


def _precision_line(rule: str, laws: Laws, units: Floats, precision: float) -> pd.DataFrame:
    first, second = laws.of(rule)
    if rule == "green" and second >= 2:
        raise InputError(
            f"Green's plan needs Taylor's b below 2, not {second:.3g}: denser counts would be no "
            "more precise. Try Kuno's plan, or count a fixed number of units."
        )
    if rule == "kuno" and first <= -1:
        raise InputError(
            f"Kuno's plan needs Iwao's α above -1, not {first:.3g}, or sparse counts would have a "
            "negative variance. Use Green's plan if Taylor's b is below 2, and else count a fixed "
            "number of units."
        )
    line = sequential.green_line if rule == "green" else sequential.kuno_line
    upper = line(units, first, second, precision)
    upper[upper > _MOST_TOTAL] = np.nan
    if np.isnan(upper[-1]):
        raise InputError(
            f"With such clumping, no total gives a standard error of {phrases.percent(precision)} "
            f"in {units[-1]:,.0f} units. Raise {option('max_units')} or {option('precision')}."
        )
    stops = np.maximum(np.ceil(upper * (1 - 1e-12)), 1)
    return _lines(units, np.full(len(units), np.nan), upper, np.full(len(units), np.nan), stops)


def _threshold_lines(
    laws: Laws, units: Floats, threshold: float, confidence: float
) -> pd.DataFrame:
    if not 0.5 <= confidence < 1:
        raise InputError(
            f"{subject('confidence')} must be from 0.5 to below 1, such as 0.95, not "
            f"{confidence:g}."
        )
    if not 1e-6 < threshold < _MOST_TOTAL / _MOST_UNITS:
        raise InputError(f"The threshold cannot be {threshold:g}. Give it as a count per unit.")
    if (variance := float(laws.variance("iwao", np.array(threshold)))) <= 0:
        raise InputError(
            f"Iwao's regression gives no variance above zero at a mean of {threshold:g}. Fit it to "
            "surveys with means on both sides of the threshold."
        )
    z = float(special.ndtri((1 + confidence) / 2))
    lower, upper = sequential.iwao_lines(units, threshold, variance, z)
    low = np.where(lower > 0, np.ceil(lower) - 1, np.nan)
    return _lines(units, lower, upper, low, np.floor(upper) + 1)


def _lines(units: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats) -> pd.DataFrame:
    stops = {"stop_low": pd.array(low, "Int64"), "stop_high": pd.array(high, "Int64")}
    return pd.DataFrame({"units": units.astype(np.int64), "lower": lower, "upper": upper, **stops})


def _means_to_try(table: pd.DataFrame, laws: Laws) -> Floats:
    """Round means, from one that meets the limit to one that stops at the first chance."""
    stopping = (table["stop_high"] / table["units"]).dropna().to_numpy(float)
    least, most = stopping[-1] / 2, 2 * min(stopping[0], 100 * stopping[-1])
    if laws.means is not None:
        least, most = min(least, laws.means[0]), max(most, laws.means[1])
    means = np.outer(10.0 ** np.arange(-6, 11), [1, 2, 5]).ravel()
    return np.asarray(means[(means > least / 1.6) & (means < most * 1.6)])


def _tried(
    table: pd.DataFrame,
    estimates: bool,
    monte_carlo: MonteCarlo,
    counters: list[tuple[float, Any]],
) -> pd.DataFrame:
    every = table.set_index("units").reindex(np.arange(table["units"].max()) + 1)
    low, high = (every[name].to_numpy(float, na_value=np.nan) for name in ("stop_low", "stop_high"))
    quiet, rows = replace(monte_carlo, progress=None), []
    for position, (mean, counter) in enumerate(counters):
        report(monte_carlo.progress, "Trying the plan", position / len(counters))
        draw = partial(sequential.surveys, counter, low, high)
        units, totals, side = quiet.simulate(draw, quiet.count(), size=len(high), observed=mean).T
        errors = totals / units / mean - 1
        row = {
            "mean": mean,
            "units": units.mean(),
            "at_limit": np.mean(side == sequential.UNDECIDED),
        }
        if estimates:
            row |= {"bias": errors.mean(), "relative_error": np.sqrt(np.mean(errors**2))}
        else:
            row["below"] = np.mean(side == sequential.BELOW)
            row["above"] = np.mean(side == sequential.ABOVE)
        rows.append(row)
    if not rows:
        raise InputError("The law gives no variance above zero at the means in question. Check it.")
    return pd.DataFrame(rows)


def _note_doubts(plan: SequentialPlan, laws: Laws, notes: Notes) -> None:
    if laws.means is not None:
        span = " to ".join(phrases.number(mean, 3) for mean in laws.means)
        if plan.threshold is None:
            notes.add(f"The law was fitted to means of {span}, and may not hold beyond them.")
        elif not laws.means[0] <= plan.threshold <= laws.means[1]:
            doubts.undecided(
                "variance_law",
                f"The threshold lies outside the means that the law was fitted to, {span}, so the "
                "lines rest on a guess of the variance there. Add surveys near the threshold.",
                notes,
            )
    if plan.threshold is not None and plan.table["stop_low"].isna().all():
        notes.warn(
            f"Within {plan.max_units:,} units not even a total of zero is called below the "
            f"threshold. Raise {option('max_units')}, or count larger units."
        )
    if plan.precision is None:
        return
    if len(missed := too_soon(plan.performance, _LAW_MARGIN * plan.precision)):
        doubts.undecided(
            "variance_law",
            f"At a mean of {phrases.number(missed['mean'].max(), 3)} the plan stops on too few "
            "individuals to reach its aim, as the law gives sparse counts too little variance. "
            f"Try the other law, or raise {option('min_units')}.",
            notes,
        )
