"""Which way and how much: ratios of densities with limits, from the fit of the hidden field."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ... import phrases
from ...arrays import Floats, blocks
from ...stats.field.hidden_field import Estimate
from ...stats.significance import LEVEL
from .clumping import Finding, quartiles_of
from .ground import quantiles
from .model import Model, Term

_RATIOS = ["ratio", "low", "high"]
_SLOPES = ["slope", "slope_low", "slope_high"]
_CURVE_STEPS = 41
_MOST_NAMED = 3

Row = dict[str, Any]


class _Contrast(NamedTuple):
    """One kind of ground against another, with the logarithms of the ratio and of its limits."""

    one: str
    other: str
    logs: Floats

    @property
    def is_clear(self) -> bool:
        return bool(self.logs[1] > 0 or self.logs[2] < 0)

    def figures(self) -> list[str]:
        """With as many digits as it takes to tell each from 1, and the limits from the ratio."""
        digits = 2 - np.floor(np.log10(np.abs(self.logs).clip(1e-4, 1) * 1.5))
        digits = np.maximum(digits, digits[0]) - (self.logs < 0)
        return [
            phrases.number(*each)
            for each in zip(_ratios(self.logs).values(), map(int, digits.clip(2)), strict=True)
        ]


class _Effect(NamedTuple):
    rows: list[Row]
    words: str
    curve: Sequence[Row] = ()


class Effects(NamedTuple):
    table: pd.DataFrame
    responses: pd.DataFrame
    words: dict[str, str]
    """For each term that passes its test: which way and how much."""
    joint: Estimate | None
    """Of all the terms, if each is categories, classes or hats."""

    @classmethod
    def of(cls, model: Model, findings: Mapping[str, Finding]) -> "Effects":
        terms = [term for term in model.terms if term.shape != "constant"]
        found = {term.name: _effect(model, term, findings[term.name]) for term in terms}
        known = {name: each for name, each in found.items() if each is not None}
        rows = [{"term": name} | row for name, each in known.items() for row in each.rows]
        curves = [{"term": name} | row for name, each in known.items() for row in each.curve]
        is_joint = terms and all(term.has_levels for term in terms)
        return cls(
            _frame(rows, ["term", "contrast"], _RATIOS + _SLOPES),
            _frame(curves, ["term"], ["value", *_RATIOS]),
            {name: each.words for name, each in known.items() if findings[name].pvalue <= LEVEL},
            findings[terms[-1].name].estimate if is_joint else None,
        )


def _effect(model: Model, term: Term, found: Finding) -> _Effect | None:
    if found.estimate is None:
        return None
    coefficients, covariance, df = found.estimate
    last = slice(-max(len(term.labels) - 1, 1), None)  # The tested term's columns come last.
    own = Estimate(coefficients[last], covariance[last, last], df)
    if term.basis is not None and term.basis.knots is not None:
        return _Line(model, term, term.basis.knots, own).effect(found.pvalue)
    if term.has_levels:
        return _between_levels(model, term, own, found)
    if found.quartiles is None:
        return None
    (lower, start), (upper, end) = found.quartiles
    names = _texts(upper, lower) if term.shape == "values" else ("its upper quartile", "its lower")
    contrast = _Contrast(*names, agreeing_limits(own, np.array([end - start]), found.pvalue))
    row = {"contrast": f"at {contrast.one} against {contrast.other}"} | _ratios(contrast.logs)
    return _Effect([row], _in_words(term.name, [contrast], "at "))


def _in_words(name: str, contrasts: list[_Contrast], at: str = "") -> str:
    """Of those that are clear. They all have the same ``other``."""
    if not (clear := [each for each in contrasts if each.is_clear]):
        return f"Which way it goes with {name} is not clear."
    first, *later = clear[:_MOST_NAMED]
    ratio, low, high = first.figures()
    parts = [
        f"{ratio} times as high where {name} is {at}{first.one} as where it is {at}{first.other} "
        f"(95% limits {low} to {high})"
    ]
    for each in later:
        ratio, low, high = each.figures()
        parts.append(f"{ratio} times where it is {at}{each.one} ({low} to {high})")
    more = len(clear) - len(parts)
    rest = f" It also differs for {phrases.counted(more, 'other class', 'other classes')}."
    return f"The density is {phrases.listed(parts)}.{rest * bool(more)}"


def _frame(rows: list[Row], texts: list[str], numbers: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=texts + numbers).astype(dict.fromkeys(numbers, float))


def log_limits(estimate: Estimate, contrasts: Floats) -> Floats:
    """For each row of contrasts: the estimate, and its lower and upper limit."""
    variances = ((contrasts @ estimate.covariance) * contrasts).sum(axis=1)
    reach = special.stdtrit(estimate.df, 1 - LEVEL / 2) * np.sqrt(np.maximum(variances, 0))
    return np.asarray((contrasts @ estimate.coefficients)[:, None] + np.outer(reach, [0, -1, 1]))


def agreeing_limits(estimate: Estimate, contrast: Floats, pvalue: float) -> Floats:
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


def _texts(one: float, other: float) -> tuple[str, str]:
    digits = next((n for n in (3, 4, 6) if abs(one - other) > abs(one) * 10.0 ** (2 - n)), 9)
    return phrases.number(one, digits), phrases.number(other, digits)


class _Line:
    """A measurement, whose log density is a broken line."""

    def __init__(self, model: Model, term: Term, knots: Floats, estimate: Estimate) -> None:
        labels = term.basis.labels if term.basis else term.labels
        self._knots = knots[[labels.index(label) for label in term.labels]]
        self._name, self._estimate, nodes = term.name, estimate, model.nodes
        values = nodes.values[term.name] if term.column is None else term.column[nodes.cell]
        self._values, self._areas = values[nodes.size > 0], nodes.size[nodes.size > 0]

    def _columns(self, values: Floats) -> Floats:
        hats = np.eye(len(self._knots))[1:]
        return np.transpose([np.interp(values, self._knots, hat) for hat in hats])

    def _between(self, one: float, other: float, pvalue: float) -> _Contrast:
        contrast = np.diff(self._columns(np.array([other, one])), axis=0)[0]
        return _Contrast(*_texts(one, other), agreeing_limits(self._estimate, contrast, pvalue))

    def effect(self, pvalue: float) -> _Effect:
        lower, upper = quartiles_of(self._values, self._areas)
        middle = self._between(upper, lower, pvalue)
        row = {"contrast": f"at {middle.one} against {middle.other}"} | _ratios(middle.logs)
        if len(self._knots) == 2:
            whole = agreeing_limits(self._estimate, np.ones(1), pvalue) / np.ptp(self._knots)
            row |= dict(zip(_SLOPES, whole, strict=True))
        # Little is known of the outer hundredths of the ground.
        first, median, last = quantiles(self._values, self._areas, np.array([0.01, 0.5, 0.99]))
        first, last = min(first, lower), max(last, upper)
        corners = np.r_[first, self._knots[(self._knots > first) & (self._knots < last)], last]
        values = np.unique([*np.linspace(first, last, _CURVE_STEPS), median, *corners])
        logs = log_limits(self._estimate, self._columns(values) - self._columns(np.array([median])))
        curve = [{"value": value} | _ratios(each) for value, each in zip(values, logs, strict=True)]
        return _Effect([row], self._shape_in_words(middle, corners, pvalue), curve)

    def _shape_in_words(self, middle: _Contrast, corners: Floats, pvalue: float) -> str:
        """A peak or a dip is named only if the line clearly turns on both sides of it."""
        heights = self._columns(corners) @ self._estimate.coefficients
        for sign, turn in ((1, "peaks"), (-1, "is least")):
            if not 0 < (top := int(np.argmax(sign * heights))) < len(corners) - 1:
                continue
            ends = np.argmin(sign * heights[:top]), top + np.argmin(sign * heights[top:])
            sides = [self._between(corners[end], corners[top], pvalue) for end in ends]
            if all(side.is_clear for side in sides):
                where = f"The density {turn} where {self._name} is about {sides[0].other}."
                return f"{where} {_in_words(self._name, sides)}"
        if not middle.is_clear:
            pairs = [self._between(one, other, pvalue) for other, one in combinations(corners, 2)]
            middle = max(pairs, key=lambda each: max(each.logs[1], -each.logs[2]))
        return _in_words(self._name, [middle])


def _between_levels(model: Model, term: Term, estimate: Estimate, found: Finding) -> _Effect:
    ground, pvalue = term.weights.sum(axis=0), found.pvalue
    if (some := model.points) is None:
        points = model.counts @ model.cell_means(term)
    else:
        parts = (some.chosen(block) for block in blocks(len(some)))
        points = np.sum([part.size @ model.known_at(term, part) for part in parts], axis=0)
    base, levels = int(np.argmax(ground * (points > 0))), np.eye(len(ground))[:, 1:]
    expected, contrasts = ground * points[base] / ground[base], {}
    for at, label in enumerate(term.labels):
        logs = agreeing_limits(estimate, levels[at] - levels[base], pvalue)
        if not points[at]:
            high = math.log(-math.log(LEVEL / 2) * _crowding(model, term, points) / expected[at])
            logs = np.array([-np.inf, -np.inf, max(high, 0.0) if pvalue > LEVEL else high])
        if at != base:
            contrasts[at] = _Contrast(label, term.labels[base], logs)
    rows = [
        {"contrast": f"{each.one} against {each.other}"} | _ratios(each.logs)
        for each in contrasts.values()
    ]
    clear = sorted((at for at in contrasts if contrasts[at].is_clear), key=lambda at: -ground[at])
    if at_odds := term.name in found.at_odds:
        clear = clear[:1]  # A square can be rich because of what lies beside its small patches.
    words = _in_words(term.name, [contrasts[at] for at in clear])
    if clear and term.shape != "hats" and (some is not None or term.column is not None):
        counted, named = points[clear[0]] / expected[clear[0]], contrasts[clear[0]]
        if counted and math.log(counted) * named.logs[0] < 0:
            alike = "otherwise alike" if some is None else "close together and otherwise alike"
            words = (
                f"Among places that are {alike}, t{words[1:]} Over the whole area it is the other "
                f"way round: as counted, the ratio for {named.one} is {phrases.number(counted, 2)}."
            )
        elif at_odds or (counted and not named.logs[1] <= math.log(counted) <= named.logs[2]):
            words += (
                f" As counted, with no allowance for anything else, the ratio for {named.one} is "
                f"{phrases.number(counted, 2)}."
            )
    return _Effect(rows, words)


def _crowding(model: Model, term: Term, points: Floats) -> float:
    """How many points come at a time. Empty ground has missed clumps, and not single points."""
    expected = term.weights @ (points / term.weights.sum(axis=0))
    return max(1.0, float(np.sum((model.counts - expected) ** 2) / model.counts.sum()))
