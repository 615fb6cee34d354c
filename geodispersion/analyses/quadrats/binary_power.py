"""How does clumping change with incidence? The binary power law."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ... import phrases
from ...notes import Notes
from ...results.result import Result
from .incidence import IncidenceResult
from .mean_variance import coefficient_facts, coefficients, power_line

_LABELS = {"binary_a": ("Binary power law's A", 1), "binary_b": ("Binary power law's b", 1)}
_LEAST_RANGE = 2


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BinaryPowerResult(Result):
    """variance = A · (binomial variance)ᵇ, across groups.

    Attributes
    ----------
    table
        By coefficient: ``estimate``, ``standard_error``, and 95% limits ``lower`` and ``upper``.
    samples
        For each ``group``: its ``incidence``, ``binomial_variance`` and ``variance``.
    """

    kind = "binary_power"
    title = "The binary power law"

    table: pd.DataFrame
    samples: pd.DataFrame

    def facts(self) -> dict[str, str]:
        return coefficient_facts(self.table, _LABELS)

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"binary_power_law": self.table.reset_index(), "binary_variances": self.samples}


def binary_power_of(results: Mapping[Any, IncidenceResult]) -> BinaryPowerResult | None:
    """From each group's test, given three whose counts vary and whose incidences differ."""
    rows, sizes, unfit, notes = [], [], [], Notes()
    for group, result in results.items():
        if result.arrangement or result._is_doubted or result.statistic < 1e-9:
            unfit.append(group)
            continue
        sizes.append(result.examined / len(result.cells))
        binomial = sizes[-1] * result.incidence * (1 - result.incidence)
        rows.append((str(group), result.incidence, binomial, binomial * result.indices["binomial"]))
    samples = pd.DataFrame(rows, columns=["group", "incidence", "binomial_variance", "variance"])
    binomials = samples["binomial_variance"]
    if len({f"{value:.9g}" for value in binomials}) < 3:
        return None
    if unfit:
        notes.add(
            f"The binary power law leaves out {phrases.quoted(unfit)}, with no true variance."
        )
    if are_unlike := max(sizes) > 1.2 * min(sizes):
        notes.warn(
            "The binary power law holds for one size of unit, but the groups' units hold from "
            f"{phrases.number(min(sizes), 3)} to {phrases.number(max(sizes), 3)} individuals. "
            "Compare groups whose units are alike."
        )
    table = coefficients(power_line(binomials, samples["variance"]), _LABELS)
    if binomials.max() < _LEAST_RANGE * binomials.min():
        low, high = samples["incidence"].agg(["min", "max"])
        notes.warn(
            f"The groups' incidences, {low:.0%} to {high:.0%}, give binomial variances that differ "
            "less than twofold, so the binary power law's A and b mean little. Add groups in "
            "which few, or nearly all, are affected."
        )
        verdict = "The groups' incidences are too alike to show how clumping changes with them."
    elif are_unlike:
        verdict = "The groups' units differ too much in size to show how clumping changes."
    else:
        verdict = _verdict(table, len(samples))
    return BinaryPowerResult(
        table=table,
        samples=samples,
        verdict=verdict,
        method="Least squares of log variance on log binomial variance",
        seed=None,
        simulations=0,
        crs=None,
        units=None,
        notes=tuple(notes),
    )


def _verdict(table: pd.DataFrame, groups: int) -> str:
    slope = table.loc["binary_b"]
    if slope["lower"] > 1 + 1e-9:
        finding = "the nearer the incidence is to a half, the more the counts vary against chance"
    elif slope["upper"] < 1 - 1e-9:
        finding = "the nearer the incidence is to a half, the less the counts vary against chance"
    else:
        finding = "there is no clear sign that clumping changes with incidence"
    estimate, _, lower, upper = (phrases.number(value, 3) for value in slope)
    return (
        f"Across the {groups} groups, {finding} (binary power law: b = {estimate}, plausibly "
        f"{lower} to {upper})."
    )
