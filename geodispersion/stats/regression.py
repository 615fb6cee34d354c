"""What surrounds the fit of Pfeifer's model: identifiability, errors, tests, steps and draws."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy
from scipy import special

from ..arrays import Floats, Integers
from .dispersion import pearson
from .poisson_fit import fitted_means
from .significance import Tails
from .simulation import Draw, rounded

# Columns of unit length count as dependent below this singular value.
_DEPENDENT = 1e-7


def rank(weights: Floats) -> int:
    return int(np.linalg.matrix_rank(_unit_length(weights), tol=_DEPENDENT))


def collinear_columns(weights: Floats, partitions: Sequence[Integers] = ()) -> Integers:
    """The columns that take part in a linear dependence, other than that among partitions."""
    kept = np.setdiff1d(np.arange(weights.shape[1]), [columns[0] for columns in partitions[1:]])
    triangle = np.linalg.qr(_unit_length(weights[:, kept]), mode="r")
    _, singular, directions = np.linalg.svd(triangle)
    null_space = directions[np.sum(singular > _DEPENDENT) :]
    return np.asarray(kept[np.linalg.norm(null_space, axis=0) > 1e-4])


def is_nested(smaller: Floats, larger: Floats) -> bool:
    """Whether each column of ``smaller`` is a non-negative mix of the columns of ``larger``."""
    basis, most = _unit_length(larger), 100 * larger.shape[1]
    misses = (scipy.optimize.nnls(basis, each, maxiter=most)[1] for each in _unit_length(smaller).T)
    return all(miss < 1e-6 for miss in misses)


def _unit_length(weights: Floats) -> Floats:
    scaled = weights / weights.max(axis=0)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=0))


def standard_errors(weights: Floats, coefficients: Floats) -> Floats:
    """From (Wᵀ diag(1/μ) W)⁻¹ over the positive coefficients; NaN for those held at zero."""
    expected, positive = weights @ coefficients, coefficients > 0
    used = expected > 0
    rows = weights[np.ix_(used, positive)] / np.sqrt(expected[used])[:, None]
    norms = np.linalg.norm(rows, axis=0)
    _, singular, directions = np.linalg.svd(rows / norms, full_matrices=False)
    errors = np.full(len(coefficients), np.nan)
    errors[positive] = np.linalg.norm(directions / singular[:, None], axis=0) / norms
    return errors


def deviance(counts: Floats, expected: Floats) -> float:
    return 2 * float(special.kl_div(counts, expected).sum())


def likelihood_ratio_pvalues(
    drop: float, df: int, *, one_sided: bool, scale: float, residual_df: int
) -> tuple[float, float]:
    """The p-value of a drop in deviance, and the same if counts were Poisson.

    A lone added function is ``one_sided``: its coefficient cannot go below zero, so half of all
    drops are zero. With several, chi-square on ``df`` errs on the safe side. A ``scale`` above
    one allows for clumping that the larger model leaves, through the F law.
    """
    if drop < 1e-8:
        return 1.0, 1.0
    poisson = Tails.of_chi_square(df, drop).upper
    scaled = Tails.of_f(df, residual_df, drop / df / scale).upper if scale > 1 else poisson
    return (scaled / 2, poisson / 2) if one_sided else (scaled, poisson)


def paper_iterates(weights: Floats, counts: Floats, most: int = 25) -> Floats:
    """Pfeifer's own steps, one row each: the coefficients, then D.

    Ordinary least squares is followed by reweighting, and a function whose coefficient turns
    negative is dropped for good. The steps stop early if they leave a count unexplained.
    """
    sums = weights.sum(axis=0)
    unit = weights / sums
    kept = np.ones(len(sums), dtype=bool)
    spread = np.ones(len(counts))
    rows: list[Floats] = []
    for _ in range(most):
        used = spread > 0
        a = np.zeros(len(sums))
        scaled = unit[used][:, kept] / spread[used, None]
        a[kept] = np.linalg.lstsq(scaled, counts[used] / spread[used], rcond=None)[0]
        kept &= a > 0
        a[~kept] = 0.0
        expected = unit @ a
        contradicted = np.any((expected == 0) & (counts > 0))
        rows.append(np.append(a / sums, np.inf if contradicted else pearson(counts, expected)))
        if contradicted or (len(rows) > 1 and np.all(abs(rows[-1] - rows[-2]) <= 1e-8 * rows[-2])):
            break
        spread = np.sqrt(expected)
    return np.array(rows)


def random_index(weights: Floats, expected: Floats) -> Draw:
    """A function that draws counts from the fit, given the total, and returns D of each refit."""
    total = round(float(expected.sum()))
    shares = rounded(expected / expected.sum())
    order = np.lexsort([*rounded(weights / weights.sum(axis=0)).T, shares])
    weights, shares = weights[order], shares[order] / shares.sum()
    return partial(_drawn_index, total, shares, weights)


def _drawn_index(
    total: int, shares: Floats, weights: Floats, generator: np.random.Generator, size: int
) -> Floats:
    samples = generator.multinomial(total, shares, size).astype(float)
    return pearson(samples, fitted_means(weights, samples))


def steady_index(counts: Floats, expected: Floats) -> Floats:
    """D with no divisor below 1.

    One point in a cell that expects next to none can outweigh all the rest of D. That happens so
    often by chance that it would hide any clumping.
    """
    return np.asarray(((counts - expected) ** 2 / np.maximum(expected, 1)).sum(axis=-1))


def random_steady_index(expected: Floats, factor: float, shift: float) -> Draw:
    """A function that draws counts from a known density, given the total.

    It returns the index, times ``factor`` and plus ``shift``.
    """
    return partial(_drawn_steady_index, np.sort(rounded(expected[expected > 1e-12])), factor, shift)


def _drawn_steady_index(
    expected: Floats, factor: float, shift: float, generator: np.random.Generator, size: int
) -> Floats:
    samples = generator.multinomial(round(expected.sum()), expected / expected.sum(), size)
    return factor * steady_index(samples.astype(float), expected) + shift
