"""The four ways to fit a model: to cells or at the points, as a sum or as a product."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy import linalg

from ... import options
from ...arrays import Flags, Floats, blocks
from ...errors import InputError
from ...spelling import option
from ...stats import intensity_fits, poisson_fit, regression
from ...stats.intensity_fits import SLIGHT_RIDGE, LogLinear
from .ground import WeightedPoints, sums_by
from .model import Model, Term

FitTo = Literal["cells", "points"]
Combine = Literal["add", "multiply"]

# For ground that a refit has hardly seen, and would otherwise guess wildly at.
_HELD_OUT_RIDGE = 0.01


class Method(NamedTuple):
    fit: FitTo = "cells"
    combine: Combine = "add"

    @classmethod
    def checked(cls, fit: FitTo, combine: Combine) -> "Method":
        return cls(
            options.choice(fit, "fit", get_args(FitTo)),
            options.choice(combine, "combine", get_args(Combine)),
        )

    def fitted(self, model: Model, ridge: float = SLIGHT_RIDGE) -> "Fit":
        points = model.points if self.fit == "points" else None
        return Sum(model, points) if self.combine == "add" else Multiplied(model, points, ridge)


PFEIFERS = Method()


class Contradicted(InputError):
    """Some points lie where the model says that none can."""


class Estimates(NamedTuple):
    coefficients: Floats
    errors: Floats
    shares: Floats


class Sum:
    """Functions that add, each times a coefficient of zero or more."""

    def __init__(self, model: Model, points: WeightedPoints | None) -> None:
        self.model, self._points = model, points
        self.method = Method("cells" if points is None else "points", "add")
        rows, times = self._rows()
        if lost := times[~rows.any(axis=1)].sum():
            raise Contradicted(
                f"Every function is zero under {lost:,.0f} of the points, so the model says that "
                "they cannot be there. Add a constant as a background."
            )
        if points is None:
            self.coefficients = poisson_fit.fit(rows, times, model.partition_columns)
            self.log_likelihood = -regression.deviance(times, rows @ self.coefficients) / 2
        else:
            self.coefficients = intensity_fits.sum_at_points(
                rows, times, model.weights.sum(axis=0), model.partition_columns
            )
            self.log_likelihood = float(times @ np.log(rows @ self.coefficients) - times.sum())
        self.expected: Floats = model.weights @ self.coefficients

    def _rows(self) -> tuple[Floats, Floats]:
        """The functions for each cell or point, and how many points are there."""
        if (points := self._points) is None:
            return self.model.weights, self.model.counts
        columns = [self.model.known_at(term, points) for term in self.model.terms]
        return np.hstack(columns), points.size

    def columns(self, places: WeightedPoints) -> Floats:
        return np.hstack([self.model.at(term, places) for term in self.model.terms])

    def density(self, places: WeightedPoints) -> Floats:
        return self.columns(places) @ self.coefficients

    def estimates(self) -> Estimates:
        rows, times = self._rows()
        if self._points is not None:  # Scaled so that the formula for cells holds for points.
            rows = rows * (times / (rows @ self.coefficients))[:, None]
        errors = regression.standard_errors(rows, self.coefficients)
        shares = self.coefficients * self.model.weights.sum(axis=0) / self.model.counts.sum()
        return Estimates(self.coefficients, errors, shares)

    @property
    def tangents(self) -> Floats:
        """Weights for each cell, whose sums are the models close to this one."""
        return self.model.weights

    def predicted_from(self, kept: Flags) -> Floats:
        """The expected counts in all cells, from a fit to the kept ones alone."""
        model, points = self.model, self._points
        ground = model.weights[kept].sum(axis=0)
        seen, found = ground > 0, np.zeros(len(ground))
        rows, times = self._rows()
        here = kept if points is None else kept[points.cell]
        rows, times = rows[np.ix_(here, seen)], times[here]
        if points is None:
            found[seen] = poisson_fit.fit(rows, times)
        else:
            found[seen] = intensity_fits.sum_at_points(rows, times, ground[seen])
        for columns in model.partition_columns:
            found[columns[~seen[columns]]] = np.average(found[columns], weights=ground[columns])
        return np.asarray(model.weights @ found)


@dataclass(frozen=True, eq=False)
class _Design:
    """A term's columns in the logarithm of the density."""

    term: Term
    centre: float = 0.0
    spread: float = 1.0

    def of(self, functions: Floats) -> Floats:
        """-inf where an amount, and with it the density, is zero."""
        if self.term.sums_to_one:
            return functions
        with np.errstate(divide="ignore"):
            values = functions if self.term.shape == "values" else np.log(functions)
        return (values - self.centre) / self.spread


class Multiplied:
    """Functions that multiply: values in the exponent, and amounts each raised to a power."""

    def __init__(self, model: Model, points: WeightedPoints | None, ridge: float) -> None:
        self.model, self._points = model, points
        self.method = Method("cells" if points is None else "points", "multiply")
        self._designs = [self._design(term) for term in model.terms if term.shape != "constant"]
        nodes, columns = self._ground()
        cells = len(model.counts)
        if np.any(model.counts[np.bincount(nodes.cell, minlength=cells) == 0]) and (
            points is None and len(nodes) < len(model.matched_nodes)
        ):
            raise self._contradicted()
        self._fit = self._fitted(nodes, columns, np.ones(cells, dtype=bool), ridge, None)
        self.expected = sums_by(nodes.cell, nodes.size * self._fit.density(columns), cells)
        if points is None:
            self.log_likelihood = -regression.deviance(model.counts, self.expected) / 2
        else:
            total, sums = points.size.sum(), self._sums.sum(axis=0)
            self.log_likelihood = float(total * (self._fit.level - 1) + sums @ self._fit.slopes)

    def _design(self, term: Term) -> _Design:
        if term.sums_to_one:
            return _Design(term)
        values = _Design(term).of(self.model.known_at(term, self.model.nodes))
        values = values[np.isfinite(values)]
        return _Design(term, float(values.mean()), float(values.std()) or 1.0)

    def _contradicted(self) -> Contradicted:
        return Contradicted(
            "A function is zero where there are points, so a product says that they cannot be "
            "there. Use it as classes or hats, or add it to a constant, with "
            f"{option('combine', 'add')}."
        )

    def columns(self, places: WeightedPoints, *, known: bool = False) -> Floats:
        at = self.model.known_at if known else self.model.at
        parts = [design.of(at(design.term, places)) for design in self._designs]
        return np.hstack([np.empty((len(places), 0)), *parts])

    def _ground(self) -> tuple[WeightedPoints, Floats]:
        """The nodes on which points can lie, and their columns."""
        nodes = self.model.matched_nodes
        columns = self.columns(nodes, known=True)
        alive = np.isfinite(columns.sum(axis=1))
        return (nodes, columns) if alive.all() else (nodes.chosen(alive), columns[alive])

    @cached_property
    def _sums(self) -> Floats:
        """Of each column over each cell's points."""
        points, cells = self._points, len(self.model.counts)
        parts = [points.chosen(block) for block in blocks(len(points))] if points else []
        sums = sum(part.by_cell(self.columns(part, known=True), cells) for part in parts)
        if not np.isfinite(sums).all():
            raise self._contradicted()
        return np.reshape(sums, (cells, -1))

    def _fitted(
        self,
        nodes: WeightedPoints,
        columns: Floats,
        kept: Flags,
        ridge: float,
        start: Floats | None,
    ) -> LogLinear:
        counts, here = self.model.counts * kept, kept[nodes.cell]
        if not kept.all():
            nodes, columns = nodes.chosen(here), columns[here]
        if not columns.shape[1]:
            return LogLinear(np.log(counts.sum() / nodes.size.sum()), np.empty(0), np.empty((0, 0)))
        if self._points is None:
            return intensity_fits.product_in_cells(
                columns, nodes.size, nodes.cell, counts, ridge, start
            )
        sums = self._sums[kept].sum(axis=0)
        return intensity_fits.product_at_points(
            columns, nodes.size, sums, counts.sum(), ridge, start
        )

    def density(self, places: WeightedPoints) -> Floats:
        columns = self.columns(places)
        is_zero = np.isneginf(columns)
        return self._fit.density(np.where(is_zero, 0, columns)) * ~is_zero.any(axis=1)

    def estimates(self) -> Estimates:
        """Densities for the term that holds the level, and factors or slopes for the others.

        The densities are for ground on which the other terms are as they are for a typical point.
        """
        model, fit = self.model, self._fit
        nodes, columns = self._ground()
        total = model.counts.sum()
        means = nodes.size * fit.density(columns) @ columns / total
        # Raising all of a term's levels alike changes nothing, so those directions are pinned.
        terms = [each.term for each in self._designs]
        pins = [np.full((len(term.labels),) * 2, total * term.sums_to_one) for term in terms]
        pinned = fit.information + linalg.block_diag(np.empty((0, 0)), *pins)
        covariance = np.linalg.inv(pinned + SLIGHT_RIDGE * np.eye(len(means)))
        found = np.full((3, len(model.functions)), np.nan)
        level, first = fit.level + means @ fit.slopes, model.partitions[0]
        found[:, model.columns_of(first)[0]] = np.exp(level), np.exp(level) / np.sqrt(total), 1
        start = 0
        for design in self._designs:
            own = np.arange(start, start := start + len(design.term.labels))
            slopes, spread = fit.slopes[own], covariance[np.ix_(own, own)]
            if not design.term.sums_to_one:
                estimate = np.append(slopes, np.sqrt(spread)) / design.spread
                found[:2, model.columns_of(design.term)[0]] = estimate
                continue
            contrasts, is_first = np.eye(len(own)) - means[own], design.term is first
            sizes = np.exp(np.minimum(contrasts @ slopes + level * is_first, 300))
            errors = np.sqrt(np.abs(np.diag(contrasts @ spread @ contrasts.T)) + is_first / total)
            errors[(errors > 10) & (sizes < 1e-3 * sizes.max())] = np.nan
            found[:, model.columns_of(design.term)] = sizes, sizes * errors, means[own]
        return Estimates(*found)

    @property
    def tangents(self) -> Floats:
        """Weights for each cell, whose sums are the models close to this one."""
        nodes, columns = self._ground()
        density = self._fit.density(columns)[:, None]
        rising = columns - np.minimum(columns.min(axis=0), 0)
        falling = columns.max(axis=0) - columns
        slopes = [not each.term.sums_to_one for each in self._designs for _ in each.term.labels]
        directions = np.hstack([rising, falling[:, slopes]]) if slopes else np.ones_like(density)
        weights = nodes.by_cell(density * directions, len(self.expected))
        return weights[:, weights.sum(axis=0) > 1e-3]

    def predicted_from(self, kept: Flags) -> Floats:
        """The expected counts in all cells, from a fit to the kept ones alone."""
        nodes, columns = self._ground()
        fit = self._fitted(nodes, columns, kept, _HELD_OUT_RIDGE, self._fit.slopes)
        return sums_by(nodes.cell, nodes.size * fit.density(columns), len(kept))


Fit = Sum | Multiplied
