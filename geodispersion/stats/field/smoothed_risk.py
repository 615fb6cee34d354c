"""Each district's risk, with strength borrowed from its neighbours and from the whole map.

Log risk is a level, plus a field that is smooth on the graph of neighbours, plus an independent
term. The field is held as the graph's smoothest eigenvectors, so the work grows only in step with
the districts. The two spreads are averaged over, by Laplace's approximation on a lattice: with few
cases their best estimates are often zero, which would make every interval far too short.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import linalg, sparse, special

from ...arrays import Floats
from ...errors import InputError
from ..disease_rates import Counts
from ..significance import LEVEL

_FEWEST_WAVES, _MOST_WAVES = 100, 300
_MOST_DENSE = 1_000
_PRIOR_SPREAD = 0.5
"""The mean of the gamma prior on each standard deviation of log risk."""
_PRIOR_SHAPES = np.array([2.0, 1.0])
"""Real districts always differ, so the independent term's prior vanishes at zero."""
_LEVEL_PRECISION = 0.01
_NEGLIGIBLE = 4.0
"""The lattice ends where the log posterior has fallen by this much."""
_MOST_ROUNDS = 100


class Risks(NamedTuple):
    """The posterior median, its 95% limits, and the chance that the risk is above 1."""

    risk: Floats
    low: Floats
    high: Floats
    exceedance: Floats


class _Fit(NamedTuple):
    evidence: float
    coefficients: Floats
    own: Floats
    mean: Floats
    variance: Floats


def field_basis(neighbours: Any) -> Floats:
    """Columns whose sum, with standard normal weights, is a field of mean variance 1."""
    links = sparse.csr_matrix(neighbours.maximum(neighbours.T))
    size = links.shape[0]
    laplacian = sparse.diags(np.asarray(links.sum(axis=1)).ravel()) - links
    waves = min(size, int(np.clip(size // 8, _FEWEST_WAVES, _MOST_WAVES)))
    if size <= _MOST_DENSE:
        values, vectors = linalg.eigh(laplacian.toarray(), subset_by_index=(0, waves - 1))
    else:
        start = np.random.default_rng(0).standard_normal(size)
        values, vectors = scipy.sparse.linalg.eigsh(laplacian.tocsc(), waves, sigma=-1e-3, v0=start)
    # The floor gives islands a level of their own. The taper makes ties at the cut harmless.
    variances = 1 / (np.maximum(values, 0) + 10 / size)
    variances -= variances.min()
    basis = (vectors - vectors.mean(axis=0)) * np.sqrt(variances)
    spread = np.sqrt(np.sum(basis**2) / size)
    return np.asarray(basis / spread) if spread > 1e-3 else np.zeros((size, 0))


def smoothed_risks(counts: Counts, expected: Floats, basis: Floats) -> Risks:
    """``expected`` must be above zero. With no columns in ``basis``, districts are independent."""
    level = max(float(np.sum(counts.fewest + counts.most)) / 2, 0.5) / expected.sum()
    fits = _lattice(counts, expected * level, np.column_stack([np.ones(len(expected)), basis]))
    weights = special.softmax([fit.evidence for fit in fits])
    means = np.array([fit.mean for fit in fits]) + np.log(level)
    spreads = np.sqrt([fit.variance for fit in fits])

    def below(log_risk: Floats | float) -> Floats:
        return np.asarray(weights @ special.ndtr((log_risk - means) / spreads))

    def quantile(share: float) -> Floats:
        each = means + special.ndtri(share) * spreads
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(16):
            middle = (low + high) / 2
            is_under = below(middle) < share
            low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
        return np.asarray(np.exp((low + high) / 2))

    risk, low, high = map(quantile, (0.5, LEVEL / 2, 1 - LEVEL / 2))
    exceedance = np.clip(1 - below(0.0), 0, 1).round(6)
    return Risks(risk, low, high, exceedance)


def _lattice(counts: Counts, expected: Floats, design: Floats) -> list[_Fit]:
    """Fits that cover the posterior, at equal steps in the square roots of the two spreads."""
    step = float(np.clip(1.7 / np.sqrt(len(expected)), 0.03, 0.1))
    moves = [(1, 0), (-1, 0), *[(0, 1), (0, -1)] * (design.shape[1] > 1)]

    def fit_at(node: tuple[int, int], start: _Fit) -> _Fit:
        roots = step * (np.array(node) + 0.5)
        fit = _fit(counts, expected, design, roots**2, start)
        prior = (2 * _PRIOR_SHAPES - 1) @ np.log(roots) - _PRIOR_SHAPES @ roots**2 / _PRIOR_SPREAD
        return fit._replace(evidence=fit.evidence + float(prior))

    zeros, first = np.zeros(len(expected)), (int(0.45 / step),) * 2
    fits = {first: fit_at(first, _Fit(0.0, np.zeros(design.shape[1]), zeros, zeros, zeros))}
    waiting, best = {first}, fits[first].evidence
    while waiting:
        node = max(waiting, key=lambda each: fits[each].evidence)
        waiting.remove(node)
        if fits[node].evidence < best - _NEGLIGIBLE:
            break
        for across, along in moves:
            beside = node[0] + across, node[1] + along
            if min(beside) >= 0 and beside not in fits:
                fits[beside] = fit_at(beside, fits[node])
                best = max(best, fits[beside].evidence)
                waiting.add(beside)
    return [fit for fit in fits.values() if fit.evidence > best - 2 * _NEGLIGIBLE]


def _fit(counts: Counts, expected: Floats, design: Floats, spreads: Floats, start: _Fit) -> _Fit:
    """``spreads`` are the independent term's and the field's. The first is eliminated by hand."""
    own_precision, prior = spreads[0] ** -2, np.full(design.shape[1], spreads[1] ** -2)
    prior[0] = _LEVEL_PRECISION

    def state(coefficients: Floats, own: Floats) -> tuple[float, Floats, Floats]:
        means = expected * np.exp(np.clip(design @ coefficients + own, -50, 50))
        likelihood, filled, variance = counts.given(means)
        penalty = prior @ coefficients**2 + own_precision * own @ own
        return likelihood - penalty / 2, filled - means, np.maximum(means - variance, 0)

    def solve(of_coefficients: Floats, of_own: Floats) -> tuple[Floats, Floats]:
        shared = linalg.cho_solve((root, True), of_coefficients - design.T @ ((1 - kept) * of_own))
        return shared, of_own * kept / own_precision - (1 - kept) * (design @ shared)

    coefficients, own = start.coefficients, start.own
    height, score, information = state(coefficients, own)
    for _ in range(_MOST_ROUNDS):
        kept = own_precision / (own_precision + information)
        weighted = design * np.sqrt(information * kept)[:, None]
        root = linalg.cholesky(weighted.T @ weighted + np.diag(prior), lower=True)
        slopes = design.T @ score - prior * coefficients, score - own_precision * own
        move, own_move = solve(*slopes)
        if (gain := (slopes[0] @ move + slopes[1] @ own_move) / 2) < 1e-3:
            break
        for length in 0.5 ** np.arange(30):
            trial = coefficients + length * move, own + length * own_move
            if (reached := state(*trial))[0] >= height:
                break
        (coefficients, own), (height, score, information) = trial, reached
    else:
        raise InputError(
            "The fit of the smoothed risks did not settle. Look for a district whose cases are "
            "out of all proportion to its people, and correct it."
        )
    evidence = height + gain + (np.log(prior).sum() + np.log(kept).sum()) / 2
    evidence -= np.log(np.diag(root)).sum()
    whitened = linalg.solve_triangular(root, design.T, lower=True, check_finite=False)
    variance = kept / own_precision + kept**2 * np.einsum("ij,ij->j", whitened, whitened)
    # The posterior is skewed, so its mean lies below its mode.
    pull = -information * variance / 2
    shift, own_shift = solve(design.T @ pull, pull)
    mean = design @ (coefficients + move + shift) + own + own_move + own_shift
    return _Fit(float(evidence), coefficients, own, mean, variance)
