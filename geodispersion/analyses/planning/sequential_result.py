"""The result of ``sequential_plan``, and its wording."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ... import phrases
from ...results.result import Result

_WELL_BELOW, _WELL_ABOVE = 0.5, 1.5
MULTIPLES = (0.1, 0.25, _WELL_BELOW, 0.625, 0.75, 0.875, 1, 1.125, 1.25, _WELL_ABOVE, 2, 3)
"""The means at which a plan for a threshold is tried, as multiples of it."""

OFTEN = 0.2
_ROUND_NUMBERS = [step * 10**power for power in range(4) for step in (1, 2, 3, 5)]
_ERROR_MARGIN = 1.25


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SequentialPlan(Result):
    """The result of ``sequential_plan``. Means are counts per unit, such as a plant or a quadrat.

    Attributes
    ----------
    rule
        "green", "kuno" or "iwao".
    parameters
        The law that it rests on: ``taylor_a`` and ``taylor_b``, or ``iwao_alpha`` and
        ``iwao_beta``.
    precision, threshold, confidence, min_units, max_units
        The options that were used, or ``None`` for those that the rule has no use for.
    table
        For each number of ``units``: the lines ``lower`` and ``upper``, and the whole totals at
        which to stop, ``stop_low`` or fewer and ``stop_high`` or more.
    performance
        Surveys simulated from the law. For each true ``mean``: the average number of ``units``,
        and the share ``at_limit`` that met no line. Then the ``bias`` and ``relative_error`` of
        the estimate or, with a threshold, the shares called ``below`` and ``above``.
    resampled
        The same for each ``group``, drawing from its own counts, or ``None`` without those.
    """

    kind = "sequential_plan"
    title = "Sequential sampling plan"

    rule: str
    parameters: dict[str, float]
    precision: float | None
    threshold: float | None
    confidence: float | None
    min_units: int
    max_units: int
    table: pd.DataFrame
    performance: pd.DataFrame
    resampled: pd.DataFrame | None

    def facts(self) -> dict[str, str]:
        facts = {"Aim": aim_of(self), "Law": law_of(self)}
        facts["Units"] = f"{self.min_units:,} to {self.max_units:,}"
        is_shown = self.table["units"].isin([self.min_units, *_ROUND_NUMBERS, self.max_units])
        for row in self.table[is_shown].itertuples():
            facts[f"After {row.units:,}, stop at"] = _stops(row.stop_low, row.stop_high)
        for row in self.performance.itertuples():
            outcome = (
                f"error {row.relative_error:.0%}, bias {round(100 * row.bias):+}%"
                if self.threshold is None
                else f"below {row.below:.0%}, above {row.above:.0%}"
            )
            facts[f"At a mean of {phrases.number(row.mean, 3)}"] = (
                f"{row.units:,.0f} units, {outcome}, at the limit {row.at_limit:.0%}"
            )
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        groups = {} if self.resampled is None else {"sequential_resampled": self.resampled}
        return {"stop_lines": self.table, "sequential_performance": self.performance, **groups}

    def to_pdf(self) -> bytes:
        """The stop chart and a tally sheet, as a PDF file of A4 pages to print for the field."""
        from ...results.views import view_of

        return bytes(view_of(self).to_print(self))


def aim_of(plan: SequentialPlan) -> str:
    if plan.precision is not None:
        return f"a standard error of {phrases.percent(plan.precision)} of the mean"
    return f"is the mean above or below {phrases.number(plan.threshold or 0)} per unit?"


def law_of(plan: SequentialPlan) -> str:
    first, second = (phrases.number(value, 3) for value in plan.parameters.values())
    if plan.rule == "green":
        return f"Taylor's, with a = {first} and b = {second}"
    return f"Iwao's, with α = {first} and β = {second}"


def _stops(low: int, high: int) -> str:
    stops = [] if pd.isna(low) else [f"{low:,} or fewer" if low else "0"]
    stops += [] if pd.isna(high) else [f"{high:,} or more"]
    return ", or ".join(stops) or "no total: go on"


def instructions_of(plan: SequentialPlan) -> str:
    start = f"Count at least {plan.min_units:,} units, chosen at random, and keep a running total."
    if plan.threshold is None:
        return (
            f"{start} Stop when it reaches the line, or after {plan.max_units:,} units. The mean "
            "is the total over the units counted."
        )
    return (
        f"{start} Stop when it reaches a line: the mean is then below or above "
        f"{phrases.number(plan.threshold)}. If it has reached neither after {plan.max_units:,} "
        "units, the counts cannot tell which."
    )


def verdict_of(plan: SequentialPlan) -> str:
    found = _of_precision(plan) if plan.threshold is None else _of_threshold(plan, plan.threshold)
    return f"{instructions_of(plan)}\n{found}"


def _span(values: pd.Series, written: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(map(written, (values.min(), values.max()))))


def too_soon(tried: pd.DataFrame, most_error: float) -> pd.DataFrame:
    return tried[(tried["relative_error"] > most_error) & (tried["at_limit"] <= OFTEN)]


def _of_precision(plan: SequentialPlan) -> str:
    sentences = []
    if len(tried := plan.performance[plan.performance["at_limit"] <= OFTEN]):
        means = _span(tried["mean"], partial(phrases.number, digits=3))
        sentences.append(
            f"In simulated surveys at means of {means}, that took "
            f"{_span(tried['units'], '{:,.0f}'.format)} units on average, and the standard error "
            f"was {_span(tried['relative_error'], '{:.0%}'.format)}."
        )
    if plan.resampled is not None:
        sentences.append(
            f"On the counts of the {len(plan.resampled):,} groups it was "
            f"{_span(plan.resampled['relative_error'], '{:.0%}'.format)}."
        )
        if len(missed := too_soon(plan.resampled, _ERROR_MARGIN * (aim := plan.precision or 0))):
            finer = phrases.number(aim**2 / missed["relative_error"].max(), 2)
            sentences.append(
                f"The plan stops too soon on {phrases.quoted(missed['group'], 8)}, and misses its "
                f"aim there. For fields like those, aim for a precision of {finer}."
            )
    sparse = phrases.number(plan.table["stop_high"].iloc[-1] / plan.max_units, 2)
    sentences.append(
        f"Below a mean of about {sparse}, the limit comes first and the aim is missed."
    )
    return " ".join(sentences)


def _of_threshold(plan: SequentialPlan, threshold: float) -> str:
    def at(multiple: float) -> pd.Series:
        return plan.performance.loc[
            (plan.performance["mean"] - multiple * threshold).abs().idxmin()
        ]

    low, level, high = at(_WELL_BELOW), at(1), at(_WELL_ABOVE)
    return (
        f"In simulated surveys, a mean of {phrases.number(low['mean'], 3)} was called below "
        f"{low['below']:.0%} of the time, and one of {phrases.number(high['mean'], 3)} above "
        f"{high['above']:.0%} of the time. At the threshold itself {1 - level['at_limit']:.0%} "
        "reached a line by chance."
    )
