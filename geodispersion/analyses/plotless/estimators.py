"""Which estimators of density suit a survey, and what each gives."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ... import doubts
from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted, listed, whole_percent
from ...progress import report
from ...stats import plotless
from ...stats.plotless import Tally
from ..monte_carlo import MonteCarlo
from .survey import Rows, Survey


class Estimator(NamedTuple):
    label: str
    holds_for: str


EstimatorName = Literal[
    "morisita_mean",
    "morisita_rule",
    "morisita_1",
    "morisita_2",
    "shen",
    "patil",
    "pooled",
    "cottam_curtis",
    "warde_petranka",
]
ESTIMATORS = {
    "morisita_mean": Estimator("Mean of Morisita's two", "Random, regular or clumped"),
    "morisita_rule": Estimator("Morisita's rule", "Random or regular; high in clumps"),
    "morisita_1": Estimator("Morisita's first", "Random within each sector"),
    "morisita_2": Estimator("Morisita's second", "Random around each point"),
    "shen": Estimator("Shen", "Negative binomial clumping"),
    "patil": Estimator("Patil", "Any, given very many points; low with few"),
    "pooled": Estimator("Pooled", "Random"),
    "cottam_curtis": Estimator("Cottam-Curtis", "Random"),
    "warde_petranka": Estimator("Warde-Petranka", "Random, with empty quarters"),
}
"""The default is the first that applies."""

FOR_RANDOM_ONLY = ("pooled", "cottam_curtis", "warde_petranka")
_ASSUMPTIONS = {
    "morisita_rule": "that clumps are wider than the search, and runs high where they are not",
    "morisita_1": "that individuals are random within each sector, and runs low in a plantation",
    "morisita_2": "that individuals are random around each sample point, though density may vary "
    "between points. It runs low in small clumps and high in a plantation",
    "shen": "clumping of the negative binomial kind, and is low or erratic in a plantation",
    "patil": "no pattern, but runs low unless there are very many sample points, most of all in "
    "clumps",
}
_ALLOW_FOR_EDGES = ("morisita_mean", "morisita_rule", "morisita_1", "morisita_2", "patil", "pooled")
FEWEST_POINTS = 10
_FAR = 5
# Ratios of the pooled estimate to one that allows for clumps, below which intervals fail on real
# maps. The nearest two individuals show less of the clumping, and suffer more from it.
_STRONG_CLUMPING, _STRONG_AT_LOW_ORDERS = 0.7, 0.85
# Morisita's first estimate over his second. Past this their mean says little.
_DISAGREEMENT = 2


@dataclass(frozen=True, eq=False)
class Estimates:
    chosen: str
    table: pd.DataFrame
    """``density``, ``low`` and ``high`` by estimator."""
    omitted: dict[str, str]
    local: Floats
    pattern: str
    pattern_ratio: float
    is_strongly_clumped: bool
    samples: int


def estimates_of(
    survey: Survey, asked: str | None, monte_carlo: MonteCarlo, notes: Notes
) -> Estimates:
    tally, rows, mapped = survey.tally, survey.rows, survey.mapped
    _check(tally, rows, notes)
    omitted = _obstacles(tally, rows)
    names = [name for name in ESTIMATORS if name not in omitted]
    if asked in omitted:
        raise InputError(f"The estimator '{asked}' {omitted[asked]}. Choose another, or none.")
    robust = next((name for name in ("morisita_mean", "morisita_2") if name in names), None)
    without_densest = None
    if mapped is None:  # A map has no slips of the pen.
        tally = _with_far_weighed(tally, rows, notes)
        if robust is not None and (dominant := _dominant(tally, robust)):
            without_densest = tally.only(~dominant[0])
            tally = without_densest if _is_left_out(*dominant, rows, notes) else tally
    chosen, samples = asked or names[0], int(tally.used.any(axis=1).sum())
    estimate = partial(plotless.estimate, sectors=tally.sectors, order=tally.order)

    def compute(known: Tally) -> tuple[pd.DataFrame, plotless.Terms, plotless.Terms]:
        terms = plotless.terms_of(known)
        totals = plotless.totals_of(terms)
        tell = partial(report, monte_carlo.progress, "Resampling the sample points")
        again = plotless.resampled(terms, monte_carlo.count(), monte_carlo.seed, tell)
        table = pd.DataFrame(np.nan, pd.Index(names, name="estimator"), ["density", "low", "high"])
        for name in names:
            if name == "patil":
                table.loc[name] = plotless.patil(known)
                continue
            value = float(estimate(name, totals))
            table.loc[name] = value, *plotless.interval(value, estimate(name, again), samples)
        table.loc["pooled", ["low", "high"]] = plotless.pooled_interval(totals)
        if "morisita_mean" in names:
            # A survey that misses the densest spots understates both the density and its error.
            highs = table.loc[["morisita_mean", "morisita_rule"], "high"]
            table.loc["morisita_mean", "high"] = highs.max()
        return table, terms, again

    is_uncertain = np.isnan(tally.found).any()
    table, terms, again = compute(tally.filled(tally.expected_counts()) if is_uncertain else tally)
    if is_uncertain:
        table["low"] = np.fmin(table["low"], compute(tally.filled(0))[0]["low"])
        table["high"] = np.fmax(table["high"], compute(tally.filled(tally.order - 1))[0]["high"])
    if without_densest is not None and not doubts.is_accepted("short_distances"):
        table["low"] = np.fmin(table["low"], compute(without_densest.filled(0))[0]["low"])
    if not table.loc[chosen, "density"] > 0:
        raise InputError(f"These distances give '{chosen}' no density. Choose another estimator.")

    local, pattern, ratio = np.full(len(tally.area), np.nan), "undecided", np.nan
    if robust is not None:
        local = _local(terms, robust, tally)
    is_enough = int(np.count_nonzero(terms["found"])) >= FEWEST_POINTS
    # Sample points that meet the same individuals again add no evidence about the pattern.
    overlap = 1 + (terms["found"].sum() / mapped.points if mapped else 0)
    if robust is not None and is_enough and table.loc[robust, "density"] > 0:
        ratio = table.loc["pooled", "density"] / table.loc[robust, "density"]
        pattern = plotless.diagnosis(
            ratio, estimate("pooled", again), estimate(robust, again), samples, overlap
        )
        if plotless.is_within_chance(ratio, robust, samples, tally.sectors, tally.order):
            pattern = "random"
    is_strong = is_enough and _is_strongly_clumped(
        table["density"], robust or "shen", tally, max(round(samples / overlap), 2)
    )
    if is_strong:  # Tight clumps make the bootstrap too erratic to show them.
        pattern = "clustered"
    _note_limits(chosen, names, tally, samples, notes)
    return Estimates(chosen, table, omitted, local, pattern, float(ratio), is_strong, samples)


def _is_strongly_clumped(estimates: pd.Series, robust: str, tally: Tally, points: int) -> bool:
    if not estimates.get(robust, 0) > 0:
        return False
    ratio = float(estimates["pooled"] / estimates[robust])
    is_low = ratio < (_STRONG_CLUMPING if tally.order >= 3 else _STRONG_AT_LOW_ORDERS)
    return is_low and not plotless.is_within_chance(
        ratio, robust, points, tally.sectors, tally.order
    )


def _check(tally: Tally, rows: Rows, notes: Notes) -> None:
    if np.nansum(tally.found * tally.used) < 2:
        raise InputError(
            "Fewer than two individuals were found from sample points in the study area, which "
            "gives no density. Add sample points, or search further."
        )
    if not tally.area[tally.complete].any() and tally.zeros.any():
        raise InputError(f"Every distance is zero ({rows(tally.zeros)}). Check the column.")
    if _has_too_many_zeros(tally):
        doubts.refuse(
            "empty_quarters",
            f"There are more distances of zero ({rows(tally.zeros)}) than the other short ones "
            f"would suggest. If zero stands for an empty quarter, leave the cell blank.",
            notes,
        )
    if tally.zeros.any():
        notes.add(
            f"Kept {counted(tally.zeros.sum(), 'distance')} of zero ({rows(tally.zeros)}), "
            "and left out the estimators that this would make infinite."
        )


def _has_too_many_zeros(tally: Tally) -> bool:
    """Few distances round to zero, for the ground within reach grows as their square."""
    zeros, others = int(tally.zeros.sum()), tally.area[tally.measured]
    if zeros < 2 or zeros < 0.02 * len(others):
        return False
    reach = np.sqrt(others)
    step = np.diff(np.unique(np.append(reach, 0).round(9))).min()
    return bool(zeros > np.sum(reach <= 2.001 * step))


def _obstacles(tally: Tally, rows: Rows) -> dict[str, str]:
    """Why each estimator that does not apply does not, as the end of a sentence about it."""
    zeros, used, order = tally.zeros, tally.used.sum(axis=1), tally.order
    all_zero = zeros & (tally.area.sum(axis=1, keepdims=True) == 0)
    above_zero = {f"would be infinite with a distance of zero ({rows(zeros)})": zeros.any()}
    first = {f"needs an order of 3 or more, not {order}": order < 3} | above_zero
    quarters = {"needs the nearest individual in four quarters": (tally.sectors, order) != (4, 1)}
    reached = {"needs sectors in which the individual was found": not tally.complete.any()}
    filled = {"cannot allow for empty sectors": tally.vacant.any()}
    rank = plotless.patil_rank(int(used.sum()))
    faults = {
        "morisita_mean": first,
        "morisita_rule": first,
        "morisita_1": first,
        "morisita_2": {
            "needs at least three individuals around a sample point": used.max() * order < 3,
            f"would be infinite with only zeros at a point ({rows(all_zero)})": all_zero.any(),
        },
        "shen": filled | reached | above_zero,
        "patil": {
            "needs one distance at each point, to the nearest": (tally.sectors, order) != (1, 1),
            f"needs at least {FEWEST_POINTS} sample points": used.sum() < FEWEST_POINTS,
            f"needs {rank} points that met an individual": tally.complete.sum() < rank,
            f"would be infinite with so many zeros ({rows(zeros)})": zeros.sum() >= rank,
        },
        "cottam_curtis": quarters | filled | reached,
        "warde_petranka": quarters | {"is for empty quarters": not tally.vacant.any()} | reached,
    }
    return {
        name: next(reason for reason, holds in reasons.items() if holds)
        for name, reasons in faults.items()
        if any(reasons.values())
    }


def _with_far_weighed(tally: Tally, rows: Rows, notes: Notes) -> Tally:
    """A slip of the pen would pass for clumping."""
    areas = tally.area[tally.measured]
    if len(areas) < FEWEST_POINTS:
        return tally
    usual = np.quantile(areas, 0.9, method="lower")
    if (far := tally.complete & (tally.area > _FAR**2 * usual)).any() and doubts.other_reading(
        "long_distances",
        f"{counted(far.sum(), 'distance is', 'distances are')} over {_FAR} times as long as nine "
        f"in ten of the others ({rows(far)}).",
        notes,
        first="As written",
        second="At an ordinary length",
        remedy="Check for a lost decimal mark. If it is a code for an empty quarter, leave the "
        "cell blank.",
    ):
        return replace(tally, area=np.where(far, usual, tally.area))
    return tally


def _dominant(tally: Tally, robust: str) -> tuple[Flags, float] | None:
    """The sectors of a point that gives much of the estimate, and its share."""
    local = _local(plotless.terms_of(tally.filled(0)), robust, tally)
    share = float(np.nanmax(local)) / (float(np.nansum(local)) or 1)
    if share <= max(0.25, 5 / np.isfinite(local).sum()):
        return None
    return tally.used & (local == np.nanmax(local))[:, None], share


def _is_left_out(sectors: Flags, share: float, rows: Rows, notes: Notes) -> bool:
    if not doubts.is_accepted("short_distances"):
        notes.add("The intervals reach as low as they would without the densest sample point.")
    # In clumps one sound point can give half the estimate. A lost decimal mark gives more.
    return share > 0.6 and doubts.other_reading(
        "short_distances",
        f"One sample point ({rows(sectors)}) gives {whole_percent(share)} of Morisita's estimate.",
        notes,
        first="With that point",
        second="Without it",
        remedy="Check its distances.",
    )


def _local(terms: plotless.Terms, robust: str, tally: Tally) -> Floats:
    each = plotless.estimate(robust, terms, sectors=tally.sectors, order=tally.order)
    return np.where(terms["weight"] > 0, each, np.nan)


def _note_limits(chosen: str, names: list[str], tally: Tally, samples: int, notes: Notes) -> None:
    if chosen != "morisita_mean":
        assumed = _ASSUMPTIONS.get(
            chosen, "a random pattern, and can be several times too low in a clumped one"
        )
        advice = " Measuring to the 3rd nearest individual assumes less." if tally.order < 3 else ""
        notes.add(f"This estimator ({ESTIMATORS[chosen].label}) assumes {assumed}.{advice}")
    if samples < FEWEST_POINTS:
        notes.warn(
            f"With only {counted(samples, 'sample point')}, an interval is rough at best and the "
            "pattern cannot be judged. Use 30 or more."
        )
    ended = tally.used & ~tally.complete & tally.cut
    others = [ESTIMATORS[name].label for name in names if name not in _ALLOW_FOR_EDGES]
    if ended.any() and others:
        notes.add(
            f"The search reached the boundary first in {counted(ended.sum(), 'sector')}. "
            "Morisita's and the pooled estimates allow for that. Those sectors are left out of "
            f"the estimate by {listed(others)}, which favours dense spots."
        )


def bound_of(found: Estimates, tally: Tally) -> str | None:
    """Where the estimate is unsafe, the end of its interval that holds: "lower" or "upper"."""
    assumes_random = found.chosen in FOR_RANDOM_ONLY
    if found.pattern == "regular":
        overshoots = found.chosen == "morisita_2" and tally.order == 1
        return "upper" if assumes_random or overshoots else None
    if found.pattern == "clustered" and assumes_random:
        return "lower"
    if not found.is_strongly_clumped:
        return None
    if not shows_clump_size(tally.sectors, tally.order) or rests_on_one_point(found.local):
        return "lower"
    densities = found.table["density"]
    disagree = densities.get("morisita_1", 0) > _DISAGREEMENT * densities.get("morisita_2", np.inf)
    return "lower" if disagree or _clumps_act_as_one(tally) else None


def shows_clump_size(sectors: int, order: int) -> bool:
    """Tight clumps and broad patches give much the same distances to the nearest two."""
    return sectors > 1 and order >= 3


def rests_on_one_point(local: Floats) -> bool:
    return bool(np.any(local > np.nansum(local) / 2))


def _clumps_act_as_one(tally: Tally) -> bool:
    """Whether a point's sectors differ as much as they would for the nearest individual.

    Then the search is measuring to the nearest clump, whatever that holds. This shows even in a
    survey that no clump happened to fall near.
    """
    area = tally.area[tally.measured.all(axis=1)]
    if len(area) < FEWEST_POINTS:
        return False
    spread = np.mean(np.log(area.mean(axis=1)) - np.log(area).mean(axis=1))
    of_nearest = special.digamma(tally.sectors) - math.log(tally.sectors) - special.digamma(1)
    return bool(spread > of_nearest)
