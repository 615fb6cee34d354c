"""A test of covariates that allows for clumping, by treating it as a hidden field.

The counts are Poisson with log mean = log exposure + Xb + u, where u is a Gaussian field with a
variance at each of several scales. The variances are fitted by penalised quasi-likelihood, and
each covariate gets a score test in the model that has the others. The same fit gives b.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special
from scipy.spatial import distance

from ...arrays import Flags, Floats, Integers
from ...errors import GeodispersionError
from ..significance import Tails
from .within_cells import Detail, Tangent, WithinCells

MOST_CELLS = 800
"""The work grows with the cube of the cells, so beyond this many, neighbours are pooled."""

# Keeps the coefficient of a class with no points finite.
_RIDGE = 0.01
# An allowance, found by simulation, for having estimated the variances.
_DENOMINATOR_DF = 30
# A gradient is judged against the field's widest scale, of which the area holds only a few patches.
_BROAD_DF = 3
_AT_ODDS = 0.01
_MOST_ROUNDS = 200


class Estimate(NamedTuple):
    """The coefficients of the columns, without the constant's. Limits come from t with ``df``."""

    coefficients: Floats
    covariance: Floats
    df: float


class FieldTest(NamedTuple):
    """``df`` is 0, and the p-values NaN, where the columns add nothing to the others."""

    statistic: float
    df: int
    pvalue: float
    upper_pvalue: float
    """For one column: one-sided, against counts that rise with it. Otherwise NaN."""
    converged: bool
    estimate: Estimate | None = None
    """Of all the columns: those that were given, and then those tested."""
    at_odds: tuple[int, ...] = ()
    """The terms of the detail that the points follow differently within cells and between them.
    With any, only the counts are used."""


class _Fit(NamedTuple):
    eta: Floats
    variances: Floats
    """That of single cells, then those of the scales, widest first."""
    converged: bool
    coefficients: Floats


class _Design(NamedTuple):
    """A constant and some columns."""

    means: Floats
    near: Callable[[Floats], Tangent]

    @property
    def ridge(self) -> Floats:
        # An outlier squeezes the rest of a column, whose coefficient must then be large.
        spread = np.clip(16 * self.means[:, 1:].var(axis=0), 0.01, 1)
        return np.diag(np.append(0.0, _RIDGE * spread))


class FullFit(NamedTuple):
    """The model with all its terms, from which each can be tested."""

    design: _Design
    rows: Floats
    """What the fit sees of the columns, and so what must tell them apart."""
    owner: Integers
    """The position of each column's term."""
    fit: _Fit
    step: "_Step"
    at_odds: tuple[int, ...] = ()


class HiddenField:
    """Counts at places, and their clumping. Make one, and test any number of covariates on it.

    ``exposure`` is what the counts would be in proportion to: areas, or expected cases. Cells
    without any are left out. ``places`` has a row of x and y for each cell. Without it, the
    cells vary independently.
    """

    def __init__(self, counts: Floats, exposure: Floats, places: Floats | None) -> None:
        places = np.zeros((len(counts), 2)) if places is None else places
        self._used = exposure > 0
        self._own_exposure = exposure[self._used]
        self._pool = _pools(places[self._used])
        self._counts = np.bincount(self._pool, counts[self._used])
        pooled = np.bincount(self._pool, self._own_exposure)
        if len(pooled) < 2 or not self._counts.any():
            raise GeodispersionError("A test for clumping needs points, and two cells or more.")
        self._exposure = pooled * self._counts.sum() / pooled.sum()
        self.cells = len(pooled)
        """Fewer than were given, if they were pooled or some had no exposure."""
        places = self._means(places - places[self._used].min(axis=0))
        self._kernels, self._nearby = _kernels(places)
        eta = np.log((self._counts + 0.5) / (self._exposure + 0.5))
        start = _Fit(eta, np.full(len(self._kernels), 0.1), False, np.zeros(1))
        self._alone = self._fit(self._design([]), start)

    def test(self, terms: Sequence[Floats], others: Floats | None = None) -> list[FieldTest]:
        """Test each term, given a constant, the rest of the terms and the columns of ``others``."""
        given = [] if others is None else [others]
        fitted = self.fitted([*given, *terms])
        return [self.score(fitted, [len(given) + at]) for at in range(len(terms))]

    def fitted(self, terms: Sequence[Floats], detail: Detail | None = None) -> FullFit:
        """A term has one or more columns, with a row for each cell and values of about 0 to 1.

        ``detail`` has the same columns within the cells.
        """
        blocks = [self._means(each) for each in terms]
        owner = np.repeat(np.arange(-1, len(blocks)), [1, *(each.shape[1] for each in blocks)])
        design = self._design(blocks, detail and detail._replace(points=None))
        full = self._full_fit(design)
        step = _Step(self, design, full)
        if detail is None or detail.points is None:
            return FullFit(design, design.means, owner, full, step)
        finer = self._design(blocks, detail)
        both = self._fit(finer, full)
        # No one figure can serve scales at odds, and misplaced points harm the wider one less.
        if at_odds := step.at_odds(finer.near(both.coefficients), detail.term):
            return FullFit(design, design.means, owner, full, step, at_odds)
        # A few rows with the same products show as well as all which columns repeat others.
        nodes = np.column_stack([np.ones(len(detail.cell)), detail.columns])
        rows = np.asarray(np.linalg.qr(nodes, "r"))
        return FullFit(finer, rows, owner, both, _Step(self, finer, both))

    def covariance(self, columns: Floats) -> Floats:
        """That of the field between the ``cells``, in the model with these columns."""
        full = self._full_fit(self._design([self._means(columns)]))
        return np.asarray(np.tensordot(full.variances, self._kernels, 1))

    def _design(self, blocks: list[Floats], detail: Detail | None = None) -> _Design:
        means = np.hstack([np.ones((self.cells, 1)), *blocks])
        if detail is None or not detail.columns.size:
            return _Design(means, lambda _: Tangent.plain(means))
        pool = np.full(len(self._used), -1)
        pool[self._used] = self._pool
        kept = self._used[detail.cell] & (detail.areas > 0)
        points = detail.points
        if points is not None:
            points = np.transpose([np.bincount(self._pool, each) for each in points[self._used].T])
        columns, xy, areas = (each[kept] for each in (detail.columns, detail.xy, detail.areas))
        pooled = Detail(columns, xy, areas, pool[detail.cell[kept]], detail.term, points)
        return _Design(means, WithinCells(pooled, self._nearby).tangent_at)

    def _full_fit(self, design: _Design) -> _Fit:
        variances = np.maximum(self._alone.variances, 0.01)
        return self._fit(design, _Fit(self._alone.eta, variances, False, 0 * design.means[0]))

    def _means(self, columns: Floats) -> Floats:
        weighted = np.column_stack([columns])[self._used].T * self._own_exposure
        sums = np.reshape([np.bincount(self._pool, each) for each in weighted], (-1, self.cells))
        return np.asarray(sums.T / np.bincount(self._pool, self._own_exposure)[:, None])

    def score(self, fitted: FullFit, terms: Sequence[int], *, is_broad: bool = False) -> FieldTest:
        """Test the terms at these positions together, given the rest.

        ``is_broad`` says that they are gradients across the whole area.
        """
        design, rows, owner, full, step, at_odds = fitted
        tested = np.isin(owner, terms)
        mixes = _new_directions(rows[:, tested], rows[:, ~tested])
        df = mixes.shape[1]
        spare = self.cells - np.linalg.matrix_rank(design.means[:, ~tested]) - df
        if not df or spare < 1:
            return FieldTest(np.nan, 0, np.nan, np.nan, True, None, at_odds)
        start = full._replace(coefficients=full.coefficients * ~tested)
        without = self._fit(design, start, left_out=tested)
        score, information = _Step(self, design, without, tested).score()
        score, information = mixes.T @ score, mixes.T @ information @ mixes
        statistic = float(score @ np.linalg.pinv(information) @ score)
        spare = min(spare, _DENOMINATOR_DF)
        if is_broad:
            spare = min(spare, _BROAD_DF / max(step.share_of_field(tested), 0.01) ** 2)
        upper = special.stdtr(spare, -np.sign(score[0]) * np.sqrt(statistic)) if df == 1 else np.nan
        order = np.argsort(tested, kind="stable")[1:]
        return FieldTest(
            statistic,
            df,
            Tails.of_f(df, spare, statistic / df).upper,
            float(upper),
            full.converged and without.converged,
            Estimate(step.coefficients[order], step.covariance[np.ix_(order, order)], float(spare)),
            at_odds,
        )

    def _fit(self, design: _Design, start: _Fit, left_out: Flags | None = None) -> _Fit:
        """With columns ``left_out``, the variances are held as they are."""
        fit = start
        for done in range(_MOST_ROUNDS):
            step = _Step(self, design, fit, left_out)
            variances, gain = fit.variances, 0.0
            if left_out is None:
                seen, due = step.seen_and_due(self._kernels)
                variances = variances * np.clip(seen / np.maximum(due, 1e-300), 0.1, 10)
                gain = float((variances - fit.variances) @ (seen - due)) / 2
            move = step.coefficients - fit.coefficients
            is_still = not step.is_curved or move @ step.information @ move < 0.05
            settled = bool(np.abs(step.change).max() < 0.05 and gain < 0.02 and is_still)
            # Ever shorter steps keep a curved model from swinging between two fits.
            move /= max(1.0, np.abs(move[1:]).max(initial=0) / 2) * max(1.0, done / 15)
            eta = fit.eta + np.clip(step.change, -1, 1)
            fit = _Fit(eta, np.maximum(variances, 1e-12), settled, fit.coefficients + move)
            if settled:
                break
        return fit


class _Step:
    """The linear mixed model that stands in for the counts near one fit."""

    def __init__(
        self, field: HiddenField, design: _Design, fit: _Fit, left_out: Flags | None = None
    ) -> None:
        self._mean = mean = field._exposure * np.exp(fit.eta)
        self._tangent = columns, offset, precision, pull = design.near(fit.coefficients)
        self.is_curved = columns is not design.means
        working = fit.eta + (field._counts - mean) / mean
        covariance = np.tensordot(fit.variances, field._kernels, 1)
        # The last term keeps it positive definite under rounding, however large the counts.
        covariance[np.diag_indices(len(mean))] += 1 / mean + 1e-10 * fit.variances.sum()
        self._root = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self._solved = self._solve(columns)
        self.information = columns.T @ self._solved + precision
        self._free = np.ones(len(pull), dtype=bool) if left_out is None else ~left_out
        free, self.covariance = np.ix_(self._free, self._free), np.zeros(precision.shape)
        self.covariance[free] = np.linalg.inv((self.information + design.ridge)[free])
        self._spread = self._solved @ self.covariance
        self.coefficients = self.covariance @ (self._solved.T @ (working - offset) + pull)
        self.residuals = self._solve(working - offset - columns @ self.coefficients)
        self.change = working - self.residuals / mean - fit.eta

    def _solve(self, values: Floats) -> Floats:
        return np.asarray(linalg.cho_solve((self._root, True), values, check_finite=False))

    def score(self) -> tuple[Floats, Floats]:
        """That of the columns which were left out, and its variance."""
        columns, _, precision, pull = self._tangent
        out, information = ~self._free, self.information
        score = columns.T @ self.residuals + pull - precision @ self.coefficients
        variance = information - information @ self.covariance @ information
        return score[out], variance[np.ix_(out, out)]

    def at_odds(self, within: Tangent, term: Integers) -> tuple[int, ...]:
        """The terms on which the points' places contradict this fit, by Hausman's test."""
        wider, failing = self.covariance, []
        narrower = np.linalg.inv(np.linalg.inv(wider) + within.precision)
        gaps = narrower @ (within.pull - within.precision @ self.coefficients)
        for each in np.unique(term):
            own = 1 + np.flatnonzero(term == each)
            whiten = np.linalg.inv(np.linalg.cholesky(wider[np.ix_(own, own)]))
            gained = whiten @ (wider - narrower)[np.ix_(own, own)] @ whiten.T
            shares, directions = np.linalg.eigh(gained)
            telling = shares > 0.01
            squares = (directions.T @ whiten @ gaps[own])[telling] ** 2 / shares[telling]
            if telling.any() and special.chdtrc(telling.sum(), squares.sum()) < _AT_ODDS:
                failing.append(int(each))
        return tuple(failing)

    def share_of_field(self, columns: Flags) -> float:
        """How much of these coefficients' variance is due to the field, and not to chance."""
        own = np.ix_(columns, columns)
        whole = self._spread.T @ self._tangent.columns @ self.covariance
        field = whole - self._spread.T @ (self._spread / self._mean[:, None])
        return float(
            np.linalg.eigvals(np.linalg.solve(self.covariance[own], field[own])).real.max()
        )

    def seen_and_due(self, kernels: Floats) -> tuple[Floats, Floats]:
        """For each scale: the residuals' variation there, and what the fit expects it to be."""
        # LAPACK fills one triangle, which serves for a sum against symmetric matrices.
        half = linalg.lapack.dpotri(self._root, lower=True)[0].T
        half -= self._spread @ self._solved.T / 2
        diagonal = np.trace(half) + np.sum(self._spread * self._solved) / 2
        due = 2 * np.tensordot(kernels, half, 2) - diagonal
        return kernels @ self.residuals @ self.residuals, due


def _kernels(places: Floats) -> tuple[Floats, Floats]:
    """Independent cells, then Matérn correlations at ranges that shrink by thirds.

    Beside them is a weight for each pair of cells, which is about a half for neighbours.
    """
    apart = distance.squareform(distance.pdist(places))
    spacing = np.median(np.partition(apart, 1, axis=1)[:, 1])
    ranges = apart.max() / 3.0 ** np.arange(1, 7)
    scaled = (apart / reach for reach in ranges if reach >= spacing / 2 and reach > 0)
    # Beyond 40 ranges nothing is left but numbers so small that they slow the arithmetic.
    smooth = (np.where(each < 40, (1 + each) * np.exp(-each), 0.0) for each in scaled)
    nearby = np.exp(-np.minimum((apart / (1.2 * spacing or 1)) ** 2, 40))
    return np.array([np.eye(len(places)), *smooth]), nearby


def _new_directions(tested: Floats, design: Floats) -> Floats:
    """As many mixes of the columns as are not already in the design."""
    if not tested.size:
        return np.eye(0)
    rest = tested - design @ np.linalg.lstsq(design, tested, rcond=1e-9)[0]
    _, singular, directions = np.linalg.svd(rest, full_matrices=False)
    new = singular > 1e-6 * np.linalg.norm(tested)
    return np.eye(len(new)) if new.sum() == tested.shape[1] else np.asarray(directions[new].T)


def _pools(places: Floats) -> Integers:
    """A number for each cell, shared with its neighbours if there are too many cells."""
    pool = np.arange(len(places))
    if len(places) <= MOST_CELLS:
        return pool
    waiting, done = [(pool.copy(), MOST_CELLS)], 0
    while waiting:
        members, parts = waiting.pop()
        if parts == 1:
            pool[members], done = done, done + 1
            continue
        across, along = places[members].T[np.argsort(np.ptp(places[members], axis=0))]
        members = members[np.lexsort([across, along])]
        cut = len(members) * (parts // 2) // parts
        waiting += [(members[:cut], parts // 2), (members[cut:], parts - parts // 2)]
    return pool
