"""A regression before it is fitted: its terms, in cells and at any place."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers, quotient
from ...geometry.sources import SummedKernel
from .functions.bases import Basis
from .ground import Ground, WeightedPoints, sums_by
from .integration import Integrals

EFFORT = "(effort)"
"""Its name among the rasters, where the effort is a map."""


@dataclass(frozen=True, eq=False)
class Term:
    """One entry of the user's mapping, and the functions that it stands for."""

    name: str
    shape: str
    description: str
    labels: list[str]
    weights: Floats
    basis: Basis | None = None
    kernel: SummedKernel | None = None
    fits_decay: bool = False
    mix: Floats | None = None
    """For a term of another model: its functions in terms of this one's."""
    column: Floats | None = None
    """Each cell's value or code, if the covariate is a column of the cells."""

    @classmethod
    def of(cls, name: str, basis: Basis, weights: Floats) -> "Term":
        return cls(name, basis.shape, basis.description, basis.labels, weights, basis)

    @property
    def sums_to_one(self) -> bool:
        return self.shape == "constant" or self.has_levels

    @property
    def is_mapped(self) -> bool:
        """Whether it varies within a cell."""
        return (self.basis is not None and self.column is None) or self.kernel is not None

    @property
    def has_levels(self) -> bool:
        """Whether it is categories, classes or hats."""
        return self.basis is not None and self.basis.sums_to_one

    @property
    def functions(self) -> list[str]:
        return [f"{self.name}: {label}" if label else self.name for label in self.labels]

    def with_ground(self) -> "Term":
        """Without the functions that are zero everywhere."""
        present = np.flatnonzero(self.weights.any(axis=0))
        labels = [self.labels[column] for column in present]
        return replace(self, labels=labels, weights=self.weights[:, present])


def uniform_term(areas: Floats, name: str = "constant") -> Term:
    return Term(name, "constant", "as the same density everywhere", [""], areas[:, None])


@dataclass(frozen=True, eq=False)
class Model:
    terms: list[Term]
    counts: Floats
    areas: Floats
    integrals: Integrals | None
    registration: Floats
    """The chance that a point is recorded. The terms' weights already include it."""
    points: WeightedPoints | None = None
    """Those that were counted, where their places are known and may be needed."""
    given_nodes: WeightedPoints | None = None
    effort: Floats | None = None
    """Each cell's whole effort, if given. It takes the place of the area in the terms' weights."""

    @property
    def exposure(self) -> Floats:
        """What densities are reckoned by: each cell's effort, or else its area."""
        return self.areas if self.effort is None else self.effort

    @property
    def recorded_areas(self) -> Floats:
        return self.exposure * self.registration

    def recorded(self, term: Term) -> Term:
        """A term that was summed over the ground, weighted by the registration and the effort."""
        per_area = 1.0 if self.effort is None else self.effort / np.maximum(self.areas, 1e-300)
        weights = term.weights * (self.registration * per_area)[:, None]
        if self.ground is None or EFFORT not in self.ground.rasters or not term.is_mapped:
            return replace(term, weights=weights)
        # Within a cell, the effort may favour one kind of ground.
        searched, cells = self.nodes, len(self.areas)
        even = replace(searched, size=searched.size / self.effort_at(searched))
        values = np.nan_to_num(self.at(term, searched))

        def mean_over(nodes: WeightedPoints) -> Floats:
            sizes = np.maximum(sums_by(nodes.cell, nodes.size, cells), 1e-300)
            return nodes.by_cell(values, cells) / sizes[:, None]

        weights *= quotient(mean_over(searched), mean_over(even), 1.0)
        if term.sums_to_one:
            weights *= (self.recorded_areas / np.maximum(weights.sum(axis=1), 1e-300))[:, None]
        return replace(term, weights=weights)

    def effort_at(self, places: WeightedPoints) -> Floats:
        """For each unit of area."""
        if self.ground is None or EFFORT not in places.values:
            return (self.exposure / np.maximum(self.areas, 1e-300))[places.cell]
        return places.values[EFFORT] / self.ground.pixel_areas(EFFORT, places.xy)

    @cached_property
    def weights(self) -> Floats:
        return np.hstack([term.weights for term in self.terms])

    @cached_property
    def functions(self) -> pd.Index:
        return pd.Index([name for term in self.terms for name in term.functions], name="function")

    def columns_of(self, term: Term) -> Integers:
        start = sum(len(other.labels) for other in self.terms[: self.terms.index(term)])
        return np.arange(start, start + len(term.labels))

    @cached_property
    def partitions(self) -> list[Term]:
        """The terms that each add up to a constant. The first holds the level that they share."""
        complete = [term for term in self.terms if term.sums_to_one]
        return sorted(complete, key=lambda term: term.shape != "constant")

    @property
    def partition_columns(self) -> list[Integers]:
        return [self.columns_of(term) for term in self.partitions]

    @property
    def free_coefficients(self) -> int:
        decays = sum(term.fits_decay for term in self.terms)
        return len(self.functions) - max(len(self.partitions) - 1, 0) + decays

    @property
    def ground(self) -> Ground | None:
        return None if self.integrals is None else self.integrals.ground

    @property
    def has_kernel(self) -> bool:
        return any(term.kernel for term in self.terms)

    def with_term(self, term: Term) -> "Model":
        """With this term in place of the one of the same name."""
        return replace(self, terms=[term if old.name == term.name else old for old in self.terms])

    def without(self, term: Term) -> list[Term]:
        """The other terms. With none that covers all the ground left, a constant does so."""
        others = [other for other in self.terms if other is not term]
        if self.partitions == [term] and term.shape != "constant":
            others.append(uniform_term(self.recorded_areas))
        return others

    def at(self, term: Term, places: WeightedPoints) -> Floats:
        """A term's functions at some places, for each unit of area. NaN where it has no value."""
        if term.shape == "constant":
            return np.ones((len(places), 1))
        if term.mix is not None:
            return np.hstack([self.at(own, places) for own in self.terms]) @ term.mix
        if term.kernel is not None:
            return term.kernel(places.xy)[:, None]
        if term.basis is None or self.ground is None or term.column is not None:
            return self.cell_means(term)[places.cell]
        values = places.values[term.name]
        found = term.basis.matrix(values)
        if len(term.labels) < len(term.basis.labels):
            found = found[:, [term.basis.labels.index(label) for label in term.labels]]
        if term.shape == "totals":
            found = found / self.ground.pixel_areas(term.name, places.xy)[:, None]
        # An edge pixel's centre can lie outside the area, on a value that the fit never met.
        found[np.isnan(values) | (found.sum(axis=1) < (0.5 if term.sums_to_one else 0))] = np.nan
        return found

    def known_at(self, term: Term, places: WeightedPoints) -> Floats:
        """The same, with the cell's mean at a place on the very edge of the data."""
        found = self.at(term, places)
        if len(gaps := np.flatnonzero(np.isnan(found[:, 0]))):
            found[gaps] = self.cell_means(term)[places.cell[gaps]]
        return found

    def telling_rows(self, *, at_points: bool) -> Floats:
        """What a fit sees of the functions, and so what must tell them apart."""
        if not at_points or self.points is None:
            return self.weights
        sample = self.points.thinned(2_000)
        under = np.hstack([self.known_at(term, sample) for term in self.terms])
        return np.vstack([self.weights, under * self.recorded_areas.mean()])

    def cell_means(self, term: Term) -> Floats:
        return term.weights / np.maximum(self.recorded_areas, 1e-300)[:, None]

    @cached_property
    def nodes(self) -> WeightedPoints:
        """Small pieces of the ground, sized by their recorded areas."""
        if self.given_nodes is not None:
            return self.given_nodes
        if self.ground is None:
            cell = np.arange(len(self.areas))
            return WeightedPoints(np.zeros((len(cell), 2)), cell, self.recorded_areas, {})
        nodes = self.ground.nodes(self.has_kernel)
        nodes = nodes.chosen(self.areas[nodes.cell] > 0)
        recorded = self.registration[nodes.cell]
        if self.effort is not None:
            recorded = recorded * self.effort_at(nodes)
        return replace(nodes, size=nodes.size * recorded)

    @cached_property
    def matched_nodes(self) -> WeightedPoints:
        """The nodes, resized to agree with the exact weights where they are only a sample."""
        nodes, cells = self.nodes, len(self.areas)
        terms = [term for term in self.partitions if term.basis is not None]
        if self.ground is None or self.given_nodes is not None:
            return nodes
        terms = terms or [uniform_term(self.recorded_areas)]
        for term in terms:
            if self.points is None:
                break
            # Ground that is too small to have a node is represented by the points on it.
            missed = (nodes.by_cell(self.known_at(term, nodes), cells) == 0) & (term.weights > 0)
            near = self.points.chosen(missed.any(axis=1)[self.points.cell])
            near = near.chosen((missed[near.cell] * self.known_at(term, near)).any(axis=1))
            nodes = nodes.joined(replace(near, size=near.size * 1e-6 * nodes.size.mean()))
        columns = [self.known_at(term, nodes) for term in terms]
        for term, values in [*zip(terms, columns, strict=True)] * 2:
            ratios = quotient(term.weights, nodes.by_cell(values, cells), 1.0)
            nodes = replace(nodes, size=nodes.size * (values * ratios[nodes.cell]).sum(axis=1))
        for term, values in zip(terms, columns, strict=True):
            ratios = term.weights.sum(axis=0) / np.maximum(nodes.size @ values, 1e-300)
            nodes = replace(nodes, size=nodes.size * (values @ np.minimum(ratios, 1e6)))
        return nodes.chosen(nodes.size > 0)
