"""Whether terms follow the points more closely than clumps would by luck."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers, quotient
from ...geometry.sources import SummedKernel
from ...stats import poisson_fit
from ...stats.field.hidden_field import Estimate, FullFit, HiddenField
from ...stats.field.within_cells import Detail
from ...stats.significance import LEVEL
from .fitting import Combine
from .ground import WeightedPoints, quantiles, sums_by
from .model import Model, Term, uniform_term

SQUARES = 400
_OTHER_SIDES = (0.9, 1.1)
# Where the borders fall moves the p-value, so near the level the middle one of three is taken.
_BORDERLINE = (0.001, 0.3)
_GRADIENT = 0.8
_MOST_POINTS, _MOST_NODES = 50_000, 50_000
# In spacings of the sources. A fitted decay would flatter its own test, so these stand in for it.
_TESTED_DECAYS = (0.04, 0.12, 0.36)


class Finding(NamedTuple):
    pvalue: float
    dissent: float = math.nan
    """The p-value on a grid that gives the other answer."""
    broad_gradient: bool = False
    converged: bool = True
    estimate: Estimate | None = None
    """Of the columns of the given terms that have levels, then of the other terms in turn."""
    quartiles: Floats | None = None
    """For one amount: at each quartile, how much there is for each unit of area, and its column."""
    at_odds: tuple[str, ...] = ()
    """The terms that the points follow differently within the squares and between them."""


def quartiles_of(values: Floats, areas: Floats) -> Floats:
    """The lower and the upper on the ground. Where they are one value, the least and the most."""
    found = quantiles(values, areas, np.array([0.25, 0.75]))
    return (
        found if np.ptp(found) > 1e-6 * np.ptp(values) else np.array([values.min(), values.max()])
    )


def _thinned(
    places: WeightedPoints, square: Integers, most: int
) -> tuple[WeightedPoints, Integers]:
    """A sample that keeps each square's total, and the square of each place in it."""
    marked = replace(places, cell=square, values=places.values | {"": places.cell.astype(float)})
    kept = marked.thinned(most)
    return replace(kept, cell=kept.values[""].astype(np.int64)), kept.cell


class ClumpingTest:
    """Tests a model's terms on squares of its own where it has the points, else on its cells.

    Without ``centres``, the cells vary independently.
    """

    def __init__(self, model: Model, centres: Floats | None, combine: Combine) -> None:
        self._grid = cache(partial(_laid, model, centres, combine))

    def find(self, given: Sequence[Term], added: Sequence[Term]) -> Finding:
        """The evidence for the ``added`` terms, in the model that has the ``given`` ones."""
        grid = self._grid(1.0)
        is_broad = any(map(grid.is_gradient, added))
        found = grid.test(given, added, is_broad, within=True)
        at_odds = found.at_odds
        if grid.square is None or not _BORDERLINE[0] < found.pvalue < _BORDERLINE[1]:
            return found
        others = [
            self._grid(side).test(given, added, is_broad, within=not at_odds)
            for side in _OTHER_SIDES
        ]
        three = [found, *(found if math.isnan(each.pvalue) else each for each in others)]
        low, found, high = sorted(three, key=lambda each: each.pvalue)
        if low.pvalue <= LEVEL < high.pvalue:
            found = found._replace(dissent=(high if found.pvalue <= LEVEL else low).pvalue)
        return found._replace(at_odds=at_odds)


def _laid(model: Model, centres: Floats | None, combine: Combine, factor: float) -> "_Grid":
    if model.points is None or model.ground is None:
        return _Grid(model, combine, model.counts, model.recorded_areas, centres, None)
    nodes, side = model.nodes, factor * math.sqrt(model.areas.sum() / SQUARES)
    # Points go where their pixels go, so that a square's count and its ground agree.
    xy = np.vstack([nodes.xy, model.ground.snapped(model.points.xy, model.has_kernel)])
    # The slight shift keeps the borders off the centres of pixels.
    steps = np.floor((xy - nodes.xy.min(axis=0)) / side + 0.0137).astype(np.int64)
    keys = steps[:, 0] * (np.ptp(steps[:, 1]) + 1) + steps[:, 1]
    known, square = np.unique(keys[: len(nodes)], return_inverse=True)
    found = np.minimum(np.searchsorted(known, keys[len(nodes) :]), len(known) - 1)
    on_ground = known[found] == keys[len(nodes) :]
    counts = sums_by(found, model.points.size * on_ground, len(known))
    sums = replace(nodes, cell=square).by_cell(nodes.xy - nodes.xy.min(axis=0), len(known))
    areas = sums_by(square, nodes.size)
    snapped = replace(model.points, xy=xy[len(nodes) :])
    points = _thinned(snapped.chosen(on_ground), found[on_ground], _MOST_POINTS)
    return _Grid(model, combine, counts, areas, sums / areas[:, None], square, points)


@dataclass(frozen=True, eq=False)
class _Grid:
    model: Model
    combine: Combine
    counts: Floats
    areas: Floats
    centres: Floats | None
    square: Integers | None
    """That of each node, or ``None`` if the grid is the model's own cells."""
    points: tuple[WeightedPoints, Integers] | None = None
    """Points that stand for all of them, and the square of each."""
    _known: dict[Term, Floats] = field(default_factory=dict)
    _last_fit: dict[tuple[tuple[Term, ...], bool], FullFit] = field(default_factory=dict)

    @cached_property
    def _by_area(self) -> HiddenField:
        return HiddenField(self.counts, self.areas, self.centres)

    def weights(self, term: Term) -> Floats:
        if self.square is None:
            return term.weights
        if term not in self._known:
            values = self.model.known_at(term, self.model.nodes)
            nodes = replace(self.model.nodes, cell=self.square)
            self._known[term] = nodes.by_cell(values, len(self.counts))
        return self._known[term]

    def test(
        self, given: Sequence[Term], added: Sequence[Term], is_broad: bool, *, within: bool
    ) -> Finding:
        """``within`` says whether to use where the points lie within the squares."""
        given = given or [uniform_term(self.model.recorded_areas)]
        amounts = [term for term in given if not term.sums_to_one]
        exposure = None
        # Amounts add, which a logarithm cannot follow. Their fitted sum is the exposure.
        if amounts and self.combine == "add" and (exposure := self._fitted(given)) is None:
            return Finding(0.0)
        if np.count_nonzero(self.areas if exposure is None else exposure) < 3:
            return Finding(math.nan)
        if not amounts and all(term.has_levels for term in added):
            return self._test_levels(given, added, is_broad, within=within)

        others = [self._columns(term, None) for term in given if term.has_levels]
        if exposure is None:
            hidden = self._by_area
            others += [self._columns(term, None) for term in amounts]
        else:
            hidden = HiddenField(self.counts, exposure, self.centres)
            others += [self._ratios(self.weights(term), exposure) for term in amounts]
        tested = np.hstack(
            [self._columns(each, exposure) for term in added for each in self._tried(term)]
        )
        found = hidden.score(hidden.fitted([*others, tested]), [len(others)], is_broad=is_broad)
        is_amount = tested.shape[1] == 1 and not added[0].has_levels
        pvalue = found.upper_pvalue if is_amount and self.combine == "add" else found.pvalue
        quartiles = self._quartiles(added[0], tested) if is_amount and exposure is None else None
        return Finding(pvalue, math.nan, is_broad, found.converged, found.estimate, quartiles)

    def _test_levels(
        self, given: Sequence[Term], added: Sequence[Term], is_broad: bool, *, within: bool
    ) -> Finding:
        """Without amounts, the full model is the same whichever of its terms is tested."""
        terms = [term for term in (*given, *added) if term.has_levels]
        position = {term: at for at, term in enumerate(self.model.terms)}
        terms.sort(key=lambda term: position.get(term, len(position)))
        if (key := (tuple(terms), within)) not in self._last_fit:
            columns = [self._columns(term, None) for term in terms]
            self._last_fit.clear()
            self._last_fit[key] = self._by_area.fitted(columns, self._detail(terms, within=within))
        tested = [terms.index(term) for term in added]
        found = self._by_area.score(self._last_fit[key], tested, is_broad=is_broad)
        at_odds = tuple(terms[at].name for at in found.at_odds)
        return Finding(
            found.pvalue, math.nan, is_broad, found.converged, found.estimate, None, at_odds
        )

    def _quartiles(self, term: Term, column: Floats) -> Floats:
        used = self.areas > 0
        pair = self.weights(term)[used, 0] / self.areas[used], column[used, 0]
        return np.transpose([quartiles_of(each, self.areas[used]) for each in pair])

    def _detail(self, terms: Sequence[Term], *, within: bool) -> Detail | None:
        if self.model.ground is None:
            return None
        nodes, cell = self._sample
        if not np.array_equal(sums_by(cell, nodes.size, len(self.areas)) > 0, self.areas > 0):
            return None
        columns = [self.model.known_at(term, nodes)[:, 1:] for term in terms]
        owner = np.repeat(np.arange(len(terms)), [each.shape[1] for each in columns])
        origin, side, sums = nodes.xy[0], math.sqrt(self.model.areas.sum() / SQUARES), None
        if within and self.points is not None:
            points, square = self.points
            under = [self.model.known_at(term, points)[:, 1:] for term in terms]
            under = [np.ones((len(points), 1)), (points.xy - origin) / side, *under]
            sums = replace(points, cell=square).by_cell(np.hstack(under), len(self.counts))
        return Detail(np.hstack(columns), (nodes.xy - origin) / side, nodes.size, cell, owner, sums)

    @cached_property
    def _sample(self) -> tuple[WeightedPoints, Integers]:
        """Nodes that stand for all of them, and the grid's cell of each."""
        nodes = self.model.nodes
        return _thinned(nodes, nodes.cell if self.square is None else self.square, _MOST_NODES)

    def _tried(self, term: Term) -> list[Term]:
        if not term.fits_decay or term.kernel is None or self.model.ground is None:
            return [term]
        sources, polygons = term.kernel.sources, self.model.ground.polygons
        spacing = math.sqrt(self.model.areas.sum() / len(sources))
        kernels = [SummedKernel(sources, share * spacing) for share in _TESTED_DECAYS]
        if self.square is not None:
            return [replace(term, kernel=kernel) for kernel in kernels]
        return [replace(term, weights=kernel.integrals(polygons)[:, None]) for kernel in kernels]

    def _fitted(self, terms: Sequence[Term]) -> Floats | None:
        """The counts that these terms expect, or ``None`` if they rule out some that were seen."""
        weights = np.hstack([self.weights(term) for term in terms])
        weights = weights[:, weights.any(axis=0)]
        if np.any(self.counts[~weights.any(axis=1)]):
            return None
        expected = weights @ poisson_fit.fit(weights, self.counts)
        if any(term.has_levels for term in terms) or not expected[weights.any(axis=1)].all():
            # A density that was fitted as zero would shut its ground out of the test.
            expected += 0.05 * self.areas * expected.sum() / self.areas.sum()
        return np.asarray(expected)

    def _ratios(self, weights: Floats, exposure: Floats) -> Floats:
        ratios = quotient(weights, exposure[:, None])
        return np.asarray(ratios / np.maximum(ratios.max(axis=0), 1e-300))

    def _columns(self, term: Term, exposure: Floats | None) -> Floats:
        """From about 0 to 1, in a form that suits the logarithm of the density."""
        weights = self.weights(term)
        if term.has_levels:
            return weights[:, 1:] / np.maximum(self.areas, 1e-300)[:, None]
        base = self.areas if exposure is None else exposure
        ratios = self._ratios(weights, base)
        if term.shape == "kernel" or (exposure is None and term.shape != "values"):
            slight = 1e-3 if self.combine == "multiply" else 0.1
            ratios = np.log(ratios + slight * np.average(ratios[:, 0], weights=base) + 1e-300)
        low, high = ratios[base > 0].min(), ratios[base > 0].max()
        return np.asarray((ratios - low) / (high - low) if high - low > 1e-9 else 0 * ratios)

    def is_gradient(self, term: Term) -> bool:
        """Whether one smooth slope or ridge across the whole area describes it."""
        if self.centres is None:
            return False
        columns, root = self._columns(term, None), np.sqrt(self.areas)[:, None]
        if term.shape in ("hats", "classes") and term.basis and not term.basis.period:
            columns = columns @ np.arange(1.0, columns.shape[1] + 1)[:, None]
        x, y = ((self.centres - self.centres.mean(axis=0)) / np.ptp(self.centres, axis=0).max()).T
        surface = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y]) * root
        target = columns * root
        rest, whole = (
            np.sum((target - each @ np.linalg.lstsq(each, target, rcond=None)[0]) ** 2)
            for each in (surface, surface[:, :1])
        )
        return bool(whole > 1e-12 * self.areas.sum() and rest < (1 - _GRADIENT) * whole)
