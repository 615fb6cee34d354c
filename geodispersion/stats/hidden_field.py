"""A test of covariates that allows for clumping, by treating it as a hidden field.

The counts are Poisson with log mean = log exposure + Xb + u, where u is a Gaussian field with a
variance at each of several scales. The variances are fitted by penalised quasi-likelihood, and
each covariate gets a score test in the model that has the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special
from scipy.spatial import distance

from ..arrays import Floats, Integers
from ..errors import GeodispersionError
from .significance import Tails

MOST_CELLS = 800
"""The work grows with the cube of the cells, so beyond this many, neighbours are pooled."""

# Keeps the coefficient of a class with no points finite.
_RIDGE = 0.01
# An allowance, found by simulation, for having estimated the variances.
_DENOMINATOR_DF = 30
_MOST_ROUNDS = 200


class FieldTest(NamedTuple):
    """``df`` is 0, and the p-values NaN, where the columns add nothing to the others."""

    statistic: float
    df: int
    pvalue: float
    upper_pvalue: float
    """For one column: one-sided, against counts that rise with it. Otherwise NaN."""
    converged: bool


class _Fit(NamedTuple):
    eta: Floats
    variances: Floats
    converged: bool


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
        self._kernels = _kernels(self._means(places - places[self._used].min(axis=0)))
        eta = np.log((self._counts + 0.5) / (self._exposure + 0.5))
        start = _Fit(eta, np.full(len(self._kernels), 0.1), False)
        self._alone = self._fit(np.ones((self.cells, 1)), start)

    @property
    def variances(self) -> Floats:
        """Without covariates: that of single cells, then those of the scales, widest first."""
        return self._alone.variances

    def test(self, terms: Sequence[Floats], others: Floats | None = None) -> list[FieldTest]:
        """Test each term, given a constant, the rest of the terms and the columns of ``others``.

        A term has one or more columns, with a row for each cell and values of about 0 to 1.
        """
        blocks = [self._means(term) for term in terms]
        given = [np.ones((self.cells, 1)), *([] if others is None else [self._means(others)])]
        full = self._full_fit([*given, *blocks])
        return [
            self._score(block, np.hstack([*given, *blocks[:at], *blocks[at + 1 :]]), full)
            for at, block in enumerate(blocks)
        ]

    def covariance(self, columns: Floats) -> Floats:
        """That of the field between the ``cells``, in the model with these columns."""
        full = self._full_fit([np.ones((self.cells, 1)), self._means(columns)])
        return np.asarray(np.tensordot(full.variances, self._kernels, 1))

    def _full_fit(self, columns: list[Floats]) -> _Fit:
        start = self._alone._replace(variances=np.maximum(self.variances, 0.01))
        return self._fit(np.hstack(columns), start)

    def _means(self, columns: Floats) -> Floats:
        weighted = np.reshape(columns, (len(self._used), -1))[self._used].T * self._own_exposure
        sums = np.reshape([np.bincount(self._pool, each) for each in weighted], (-1, self.cells))
        return np.asarray(sums.T / np.bincount(self._pool, self._own_exposure)[:, None])

    def _score(self, tested: Floats, design: Floats, full: _Fit) -> FieldTest:
        tested = _new_directions(tested, design)
        df = tested.shape[1]
        spare = min(self.cells - np.linalg.matrix_rank(design) - df, _DENOMINATOR_DF)
        if not df or spare < 1:
            return FieldTest(np.nan, 0, np.nan, np.nan, True)
        without = self._fit(design, full, hold_variances=True)
        step = _Step(self, design, without)
        score = tested.T @ step.residuals
        statistic = float(score @ np.linalg.pinv(tested.T @ step.project(tested)) @ score)
        upper = special.stdtr(spare, -np.sign(score[0]) * np.sqrt(statistic)) if df == 1 else np.nan
        pvalue = Tails.of_f(df, spare, statistic / df).upper
        return FieldTest(statistic, df, pvalue, float(upper), full.converged and without.converged)

    def _fit(self, design: Floats, start: _Fit, *, hold_variances: bool = False) -> _Fit:
        fit = start
        for _ in range(_MOST_ROUNDS):
            step = _Step(self, design, fit)
            variances, gain = fit.variances, 0.0
            if not hold_variances:
                seen, due = step.seen_and_due(self._kernels)
                variances = variances * np.clip(seen / np.maximum(due, 1e-300), 0.1, 10)
                gain = float((variances - fit.variances) @ (seen - due)) / 2
            settled = bool(np.abs(step.change).max() < 0.05 and gain < 0.02)
            eta = fit.eta + np.clip(step.change, -1, 1)
            fit = _Fit(eta, np.maximum(variances, 1e-12), settled)
            if settled:
                break
        return fit


class _Step:
    """The linear mixed model that stands in for the counts near one fit."""

    def __init__(self, field: HiddenField, design: Floats, fit: _Fit) -> None:
        mean = field._exposure * np.exp(fit.eta)
        working = fit.eta + (field._counts - mean) / mean
        covariance = np.tensordot(fit.variances, field._kernels, 1)
        # The last term keeps it positive definite under rounding, however large the counts.
        covariance[np.diag_indices(len(mean))] += 1 / mean + 1e-10 * fit.variances.sum()
        self._root = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self._solved = self._solve(design)
        ridge = np.diag([0.0] + [_RIDGE] * (design.shape[1] - 1))
        self._spread = self._solved @ np.linalg.inv(design.T @ self._solved + ridge)
        self.residuals = self.project(working)
        self.change = working - self.residuals / mean - fit.eta

    def _solve(self, values: Floats) -> Floats:
        return np.asarray(linalg.cho_solve((self._root, True), values, check_finite=False))

    def project(self, values: Floats) -> Floats:
        """The inverse covariance times the values, less what the design accounts for."""
        return np.asarray(self._solve(values) - self._spread @ (self._solved.T @ values))

    def seen_and_due(self, kernels: Floats) -> tuple[Floats, Floats]:
        """For each scale: the residuals' variation there, and what the fit expects it to be."""
        # LAPACK fills one triangle, which serves for a sum against symmetric matrices.
        half = linalg.lapack.dpotri(self._root, lower=True)[0].T
        due = 2 * np.tensordot(kernels, half, 2) - np.trace(half)
        moved = kernels @ np.column_stack([self.residuals, self._solved])
        due -= np.tensordot(moved[:, :, 1:], self._spread, 2)
        return moved[:, :, 0] @ self.residuals, due


def _kernels(places: Floats) -> Floats:
    """Independent cells, then Matérn correlations at ranges that shrink by thirds."""
    apart = distance.squareform(distance.pdist(places))
    spacing = np.median(np.partition(apart, 1, axis=1)[:, 1])
    ranges = apart.max() / 3.0 ** np.arange(1, 7)
    scaled = (apart / reach for reach in ranges if reach >= spacing / 2 and reach > 0)
    # Beyond 40 ranges nothing is left but numbers so small that they slow the arithmetic.
    smooth = (np.where(each < 40, (1 + each) * np.exp(-each), 0.0) for each in scaled)
    return np.array([np.eye(len(places)), *smooth])


def _new_directions(tested: Floats, design: Floats) -> Floats:
    """The columns, or as many mixes of them as are not already in the design."""
    if not tested.size:
        return tested
    rest = tested - design @ np.linalg.lstsq(design, tested, rcond=1e-9)[0]
    _, singular, directions = np.linalg.svd(rest, full_matrices=False)
    new = singular > 1e-6 * np.linalg.norm(tested)
    return tested if new.sum() == tested.shape[1] else np.asarray(tested @ directions[new].T)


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
