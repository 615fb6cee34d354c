"""Which way and how much: ratios of densities with limits, from the fit of the hidden field."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ... import phrases
from ...arrays import Floats
from ...stats.field.hidden_field import Estimate
from ...stats.significance import LEVEL
from .clumping import Finding, quartiles_of
from .ground import quantiles
from .model import Model, Term

_RATIOS = ["ratio", "low", "high"]
_SLOPES = ["slope", "slope_low", "slope_high"]
_CURVE_STEPS = 41

Row = dict[str, Any]


class Effects(NamedTuple):
    table: pd.DataFrame
    responses: pd.DataFrame

    @classmethod
    def of(cls, model: Model, findings: Mapping[str, Finding]) -> "Effects":
        rows: list[Row] = []
        curves: list[Row] = []
        for term in model.terms:
            found = findings[term.name]
            if found.estimate is None or term.shape == "constant":
                continue
            own = _own_part(found.estimate, max(len(term.labels) - 1, 1))
            if term.basis is not None and term.basis.knots is not None:
                line = _Line(model, term, term.basis.knots, own)
                contrasts = [line.between_quartiles(found.pvalue)]
                curves += [{"term": term.name} | row for row in line.curve()]
            elif term.has_levels:
                contrasts = list(_between_levels(model, term, own, found.pvalue))
            elif found.quartiles is not None:
                contrasts = [_between_amounts(term, found.quartiles, own, found.pvalue)]
            else:
                continue
            rows += [{"term": term.name} | row for row in contrasts]
        return cls(
            _frame(rows, ["term", "contrast"], _RATIOS + _SLOPES),
            _frame(curves, ["term"], ["value", *_RATIOS]),
        )


def _frame(rows: list[Row], texts: list[str], numbers: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=texts + numbers).astype(dict.fromkeys(numbers, float))


def _own_part(estimate: Estimate, columns: int) -> Estimate:
    """The tested term's columns come last."""
    own = slice(-columns, None)
    return Estimate(estimate.coefficients[own], estimate.covariance[own, own], estimate.df)


def log_limits(estimate: Estimate, contrasts: Floats) -> Floats:
    """For each row of contrasts: the estimate, and its lower and upper limit."""
    variances = ((contrasts @ estimate.covariance) * contrasts).sum(axis=1)
    reach = special.stdtrit(estimate.df, 1 - LEVEL / 2) * np.sqrt(np.maximum(variances, 0))
    return np.asarray((contrasts @ estimate.coefficients)[:, None] + np.outer(reach, [0, -1, 1]))


def _agreeing(estimate: Estimate, contrast: Floats, pvalue: float) -> Floats:
    """``log_limits`` that do not contradict the test, which is the better guide near no effect."""
    middle, low, high = log_limits(estimate, contrast[None])[0]
    if pvalue > LEVEL:
        low, high = min(low, 0.0), max(high, 0.0)
    elif len(contrast) == 1 and low <= 0 <= high:
        level, seen = special.stdtrit(estimate.df, [LEVEL / 2, max(pvalue, 1e-12) / 2])
        low, high = middle + np.array([-1, 1]) * abs(middle) * level / seen
    return np.array([middle, low, high])


def _ratios(logs: Floats) -> Row:
    return dict(zip(_RATIOS, np.exp(np.minimum(logs, 700)), strict=True))


def _against(upper: float, lower: float) -> str:
    digits = next((n for n in (3, 4, 6) if abs(upper - lower) > abs(upper) * 10.0 ** (2 - n)), 9)
    return f"at {phrases.number(upper, digits)} against {phrases.number(lower, digits)}"


class _Line:
    """A measurement, whose log density is a broken line."""

    def __init__(self, model: Model, term: Term, knots: Floats, estimate: Estimate) -> None:
        labels = term.basis.labels if term.basis else term.labels
        self._knots = knots[[labels.index(label) for label in term.labels]]
        self._estimate, nodes = estimate, model.nodes
        values = nodes.values.get(term.name)
        if values is None:
            values = model.known_at(term, nodes) @ self._knots
        self._values, self._areas = values[nodes.size > 0], nodes.size[nodes.size > 0]

    def _columns(self, values: Floats) -> Floats:
        hats = np.eye(len(self._knots))[1:]
        return np.transpose([np.interp(values, self._knots, hat) for hat in hats])

    def between_quartiles(self, pvalue: float) -> Row:
        lower, upper = ends = quartiles_of(self._values, self._areas)
        contrast = np.diff(self._columns(ends), axis=0)[0]
        logs = _agreeing(self._estimate, contrast, pvalue)
        row = {"contrast": _against(upper, lower)} | _ratios(logs)
        if len(self._knots) == 2 and contrast[0] > 0:
            row |= dict(zip(_SLOPES, logs / contrast[0] / np.ptp(self._knots), strict=True))
        return row

    def curve(self) -> list[Row]:
        """Over the middle 98% of the ground, since little is known of the rest."""
        first, median, last = quantiles(self._values, self._areas, np.array([0.01, 0.5, 0.99]))
        if first == last:
            first, last = self._values.min(), self._values.max()
        bends = self._knots[(self._knots > first) & (self._knots < last)]
        values = np.unique([*np.linspace(first, last, _CURVE_STEPS), median, *bends])
        logs = log_limits(self._estimate, self._columns(values) - self._columns(np.array([median])))
        return [{"value": value} | _ratios(each) for value, each in zip(values, logs, strict=True)]


def _between_levels(model: Model, term: Term, estimate: Estimate, pvalue: float) -> Iterator[Row]:
    ground = term.weights.sum(axis=0)
    if model.points is None:
        points = model.counts @ (term.weights / np.maximum(model.recorded_areas, 1e-300)[:, None])
    else:
        some = model.points
        points = np.array([some.size @ each for each in model.known_at(term, some).T])
    base = int(np.argmax(ground * (points > 0)))
    levels = np.eye(len(ground))[:, 1:]
    for at, label in enumerate(term.labels):
        if at == base:
            continue
        logs = _agreeing(estimate, levels[at] - levels[base], pvalue)
        if not points[at]:
            expected = ground[at] * points[base] / ground[base]
            high = math.log(-math.log(LEVEL / 2) * _crowding(model, term, points) / expected)
            logs = np.array([-np.inf, -np.inf, max(high, 0.0) if pvalue > LEVEL else high])
        yield {"contrast": f"{label} against {term.labels[base]}"} | _ratios(logs)


def _crowding(model: Model, term: Term, points: Floats) -> float:
    """How many points come at a time. Empty ground has missed clumps, and not single points."""
    expected = term.weights @ (points / term.weights.sum(axis=0))
    return max(1.0, float(np.sum((model.counts - expected) ** 2) / model.counts.sum()))


def _between_amounts(term: Term, quartiles: Floats, estimate: Estimate, pvalue: float) -> Row:
    (lower, start), (upper, end) = quartiles
    words = "at its upper quartile against its lower"
    contrast = _against(upper, lower) if term.shape == "values" else words
    return {"contrast": contrast} | _ratios(_agreeing(estimate, np.array([end - start]), pvalue))
