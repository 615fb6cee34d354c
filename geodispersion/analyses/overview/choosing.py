"""The model for ``analyse``: how many knots, and whether the covariates add or multiply."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from ... import phrases
from ...errors import GeodispersionError
from ...inputs.counts.cells import Cells
from ...progress import report
from ...stats import dispersion
from ...stats.intensity_fits import SLIGHT_RIDGE
from ...stats.significance import LEVEL
from ..habitat.fitting import PFEIFERS, Combine, Fit, Method
from ..habitat.functions.bases import FLAT, Basis, circle_basis, hats_basis
from ..habitat.ground import WeightedPoints, quantiles
from ..habitat.index import index_of
from ..habitat.model import Model, Term
from ..habitat.regression import Choice, RegressionResult, prepared, result_of
from ..habitat.weights import ModelBuilder, check_narrow_kernels, with_bases
from ..quadrats.pearson import PearsonTest

_MORE_KNOTS = (7, 11, 16)
_POINTS_PER_KNOT, _CELLS_PER_KNOT = 20, 3
_MOST_POINTS, _MOST_NODES = 20_000, 25_000
_ROUGH_RIDGE = 1e-3

Candidate = tuple[Combine, tuple[int, ...]]
"""For each covariate whose knots are open: 0 for those it has, else a step of ``_MORE_KNOTS``."""


def chosen_regression(cells: Cells, builder: ModelBuilder, test: PearsonTest) -> RegressionResult:
    """The simplest model that the points call for, or a flexible one if only that leaves no clumps.

    D is referred to the law that it has for a known density. Fitting and choosing only lower it.
    """
    if cells.counted_points() is None:
        plain = prepared(cells, builder, PFEIFERS)
        return result_of(cells, PFEIFERS.fitted(plain), test)
    plain = prepared(cells, builder, Method("points", "add"))
    search = _Search(plain, test)
    best, flexible = search.best(), search.flexible
    if (fit := search.in_full(best)) is None:
        best, fit = search.plainest, Method("points", "add").fitted(plain)
        cells.notes.add("The model that fitted best did not converge, so the plainest was used.")
    index = index_of(cells, fit, test)
    tried = None
    if index.tails.upper <= LEVEL and search.has_options:
        other = f"a more flexible one ({search.in_words(flexible)})"
        if flexible == best:
            tried = "the most flexible model that was tried does not account for it"
        elif search.score(flexible, 2, 1) >= search.score(best, 2, 1):
            tried = f"{other} fits no better for its size"
        elif wider := search.in_full(flexible):
            tried = f"{other} does not account for it"
            if (second := index_of(cells, wider, test)).tails.upper > LEVEL:
                best, fit, index = flexible, wider, second
    words = f"{search.in_words(best)}, chosen from the data" if search.has_options else None
    # Knots that were drawn to clumps would flatter the covariates' tests.
    tested = plain if index.tails.upper <= LEVEL else fit.model
    return result_of(cells, fit, test, index, Choice(words, tried, tested))


class _Search:
    """Rough fits of the candidates, on samples of the points and of the ground."""

    def __init__(self, plain: Model, test: PearsonTest) -> None:
        self._plain, self._progress = plain, test.monte_carlo.progress
        self._open = [term for term in plain.terms if term.basis and term.basis.is_chosen]
        points = plain.counts.sum()
        cells = np.count_nonzero(plain.areas) / max(len(self._open), 1)
        most = min(points / _POINTS_PER_KNOT, cells / _CELLS_PER_KNOT)
        self._steps = sum(bool(knots <= most) for knots in _MORE_KNOTS) if self._open else 0
        self._combines: list[Combine] = ["add", "multiply"] if _can_multiply(plain) else ["add"]
        self.has_options = bool(self._steps) or len(self._combines) > 1
        self._fit, self._term = cache(self._fitted), cache(self._with_knots)
        self.plainest: Candidate = ("add", (0,) * len(self._open))
        self.flexible: Candidate = self.plainest
        self._scale = 1.0
        if not self.has_options or plain.points is None:
            return
        self._points = plain.points.individuals(_MOST_POINTS)
        self._nodes = plain.matched_nodes.thinned(_MOST_NODES)
        widest: list[Candidate] = [
            (combine, (self._steps,) * len(self._open)) for combine in self._combines
        ]
        self.flexible = min([*widest, self.flexible], key=lambda each: self.score(each, 0, 1))
        if (fit := self._fit(self.flexible)) is not None:
            # Clumps make any gain in fit look larger than it is, by about this much.
            used = fit.expected >= min(1.0, float(np.median(fit.expected)))
            pearson = dispersion.pearson(plain.counts[used], fit.expected[used]) / used.sum()
            self._scale = max(1.0, float(pearson), plain.points.size.sum() / len(self._points))

    def best(self) -> Candidate:
        """By the Bayesian information criterion, one covariate at a time."""
        if not self.has_options:
            return self.flexible

        def score(candidate: Candidate) -> float:
            return self.score(candidate, math.log(self._plain.counts.sum()), self._scale)

        found = []
        for done, combine in enumerate(self._combines):
            report(self._progress, "Choosing the model", done / len(self._combines))
            steps = (0,) * len(self._open)
            for at in range(len(steps)):
                tries = [(*steps[:at], step, *steps[at + 1 :]) for step in range(self._steps + 1)]
                steps = min(((combine, each) for each in tries), key=score)[1]
            found.append((combine, steps))
        return min(found, key=score)

    def score(self, candidate: Candidate, penalty: float, scale: float) -> float:
        if (fit := self._fit(candidate)) is None:
            return math.inf
        return -2 * fit.log_likelihood / scale + penalty * fit.model.free_coefficients

    def in_full(self, candidate: Candidate) -> Fit | None:
        """The fit to all the points, with exact weights, unless it fails."""
        combine, steps = candidate
        terms = [self._term(at, step) for at, step in enumerate(steps) if step]
        model = with_bases(self._plain, {term.name: term.basis for term in terms if term.basis})
        return _attempt(model, combine, SLIGHT_RIDGE)

    def in_words(self, candidate: Candidate) -> str:
        combine, steps = candidate
        terms = [self._term(at, step) if step else self._open[at] for at, step in enumerate(steps)]
        knots = [
            f"{sum(label.startswith('at ') for label in term.labels)} knots for {term.name}"
            for term in terms
        ]
        form = "a sum" if combine == "add" else "a product"
        if len(self._plain.terms) == 1:
            form = "a broken line" + " in the logarithm of the density" * (combine == "multiply")
        return f"{form} with {phrases.listed(knots)}" if knots else form

    def _fitted(self, candidate: Candidate) -> Fit | None:
        combine, steps = candidate
        model = replace(self._plain, points=self._points, given_nodes=self._nodes)
        # Sums and products must be measured on the same sample of the ground.
        for term in self._plain.terms:
            if term.has_levels and len(self._nodes) < len(self._plain.nodes):
                model = model.with_term(self._on_nodes(term))
        for at, step in enumerate(steps):
            model = model.with_term(self._term(at, step)) if step else model
        return _attempt(model, combine, _ROUGH_RIDGE)

    def _with_knots(self, at: int, step: int) -> Term:
        term = self._open[at]
        basis = _finer(term, _MORE_KNOTS[step - 1], self._points, self._nodes)
        cell_areas = np.outer(self._plain.recorded_areas, np.ones(len(basis.labels)))
        return self._on_nodes(Term.of(term.name, basis, cell_areas / len(basis.labels)))

    def _on_nodes(self, term: Term) -> Term:
        values = self._plain.known_at(term, self._nodes)
        return replace(term, weights=self._nodes.by_cell(values, len(term.weights))).with_ground()


def _attempt(model: Model, combine: Combine, ridge: float) -> Fit | None:
    try:
        return Method("points", combine).fitted(model, ridge)
    except GeodispersionError:
        return None


def _can_multiply(model: Model) -> bool:
    """Whether a product is another model than the sum, and one that can be computed."""
    covariates = [term for term in model.terms if term.shape != "constant"]
    if not any(term.has_levels for term in covariates):
        return False
    try:
        check_narrow_kernels(model)
    except GeodispersionError:
        return False
    return len(covariates) > 1 or covariates[0].shape == "hats"


def _finer(term: Term, knots: int, points: WeightedPoints, nodes: WeightedPoints) -> Basis:
    """Knots that follow the ground and the points alike, so that a narrow peak gets several."""
    if term.basis is not None and (period := term.basis.period):
        has_flat = bool(np.any(nodes.values[term.name] == FLAT))
        knots = 4 * round(knots / 4)
        return circle_basis(np.arange(knots) * period / knots, period, has_flat)
    values = np.concatenate([each.values[term.name] for each in (points, nodes)])
    shares = np.concatenate([each.size / each.size.sum() for each in (points, nodes)])
    values, shares = values[np.isfinite(values)], shares[np.isfinite(values)]
    inner = quantiles(values, shares, np.arange(1, knots - 1) / (knots - 1))
    low, high = values.min(), values.max()
    step = 10.0 ** math.floor(math.log10((np.ptp(inner) or high - low or 1) / 100))
    inner = np.round(inner / step) * step
    inner = inner[(inner > low + step / 2) & (inner < high - step / 2)]
    return hats_basis(np.unique([low, *inner, high]))
