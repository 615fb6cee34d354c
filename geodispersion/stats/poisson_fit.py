"""Poisson maximum likelihood with an identity link and non-negative coefficients.

Reweighted least squares can cycle or stall at the boundary, so this solves the optimality
conditions themselves by a primal-dual interior-point method, for many samples at once.
With columns scaled to sum to one, they are Wᵀy + s = 1, y·μ = counts and a·s = 0.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..errors import GeodispersionError

_MAX_STEPS = 300
_NOT_CONVERGED = (
    "The fit did not converge. Remove functions that are nearly copies of each other, "
    "or use larger cells."
)


def fitted_means(weights: Floats, samples: Floats) -> Floats:
    """The fitted counts for each row of ``samples``."""
    unit = weights / weights.sum(axis=0)
    return np.asarray(_interior_point(unit, samples, tolerance=1e-8) @ unit.T)


def fit(weights: Floats, counts: Floats, partitions: Sequence[Integers] = ()) -> Floats:
    """The coefficients, exactly zero where they lie on the boundary.

    Each of ``partitions`` lists columns that add up to one and the same column, so that a
    common level could be moved between them. It is given to the first.
    """
    sums = weights.sum(axis=0)
    unit = weights / sums
    coefficients = _interior_point(unit, counts[None, :], tolerance=1e-11)[0] / sums
    for columns in partitions[1:]:
        level = coefficients[columns].min()
        coefficients[columns] -= level
        coefficients[partitions[0]] += level
    occupied = counts > 0
    return np.asarray(_polish(unit[occupied], counts[occupied], coefficients * sums) / sums)


def _interior_point(unit: Floats, samples: Floats, tolerance: float) -> Floats:
    functions = unit.shape[1]
    totals = samples.sum(axis=1, keepdims=True)
    a = np.repeat(totals / functions, functions, axis=1)
    s = np.ones_like(a)
    if functions == 1:
        return a
    used = unit.sum(axis=1) > 0
    unit, samples = unit[used], samples[:, used]
    y = samples / (a @ unit.T)
    # The score is a sum over the rows, and with millions it is no surer than its rounding.
    slack = max(tolerance, len(unit) * float(np.finfo(float).eps))
    centring = np.full_like(totals, 0.2)
    curvature_of = _curvature(unit, len(samples))
    solved, todo = np.empty_like(a), np.arange(len(samples))
    for _ in range(_MAX_STEPS):
        mu = a @ unit.T
        score = (samples / mu) @ unit - 1
        gap = (a * s).sum(axis=1, keepdims=True) / functions
        unsolved = (gap[:, 0] > tolerance) | (np.abs(score + s).max(axis=1) > slack)
        if not unsolved.all():
            solved[todo] = a
            if not unsolved.any():
                return solved
            todo = todo[unsolved]
            a, s, y, samples, mu, score, gap, centring = (
                rows[unsolved] for rows in (a, s, y, samples, mu, score, gap, centring)
            )
        target = np.maximum(centring * gap, tolerance / 10)
        curvature = curvature_of(y / mu)
        diagonal = np.einsum("...ii->...i", curvature)
        # The slight ridge keeps redundant functions from making the system singular.
        diagonal *= 1 + 1e-13
        diagonal += s / a
        da = np.linalg.solve(curvature, (score + target / a)[..., None])[..., 0]
        ds = (target - s * da) / a - s
        dy = (samples - y * (da @ unit.T)) / mu - y
        # The longest step, up to a whole one, that keeps each row's values positive.
        shrinkage = np.maximum(np.maximum(_shrinkage(a, da), _shrinkage(s, ds)), _shrinkage(y, dy))
        step = 0.99 / np.maximum(shrinkage, 0.99)
        a, s, y = a + step * da, s + step * ds, y + step * dy
        centring = np.minimum(np.maximum((1 - step) ** 2, 0.02), 0.8)
    raise GeodispersionError(_NOT_CONVERGED)


def _curvature(unit: Floats, samples: int) -> Callable[[Floats], Floats]:
    """A function that gives Wᵀ diag(row) W for each row of its argument."""
    cells, functions = unit.shape
    if samples < functions:
        return lambda rows: (unit.T * rows[:, None, :]) @ unit
    # For many samples, one large product is quicker than many small ones, and no bigger.
    pairs = (unit[:, :, None] * unit[:, None, :]).reshape(cells, -1)
    return lambda rows: (rows @ pairs).reshape(-1, functions, functions)


def _shrinkage(values: Floats, change: Floats) -> Floats:
    """The greatest share of a value that each row loses. Zeros, which never change, are skipped."""
    with np.errstate(invalid="ignore"):
        return np.asarray(-np.fmin.reduce(change / values, axis=1, keepdims=True, initial=0))


def _polish(unit: Floats, counts: Floats, start: Floats) -> Floats:
    """Set to zero what the interior point left merely tiny, and check that the rest is optimal."""
    a = np.where(_matters(unit, start), start, 0.0)
    for _ in range(len(a) + 5):
        active = a > 0
        mu = unit @ a
        score = (counts / mu) @ unit[:, active] - 1
        rows = unit[:, active] * (np.sqrt(counts) / mu)[:, None]
        norms = np.linalg.norm(rows, axis=0)
        rows /= norms
        change = np.linalg.lstsq(rows.T @ rows, score / norms, rcond=1e-12)[0] / norms
        # Stop where the first one reaches zero. The rest of the step counts on its going below.
        change /= max(1.0, float(np.max(-change / a[active])))
        a[active] = np.maximum(a[active] + change, 0.0)
        a[~_matters(unit, a)] = 0.0
    score = (counts / (unit @ a)) @ unit - 1
    if not (score.max() < 1e-6 and np.abs(score[a > 0]).max() < 1e-6):
        raise GeodispersionError(_NOT_CONVERGED)
    return a


def _matters(unit: Floats, a: Floats) -> Flags:
    """Whether each function supplies more than rounding noise to some occupied cell."""
    return np.asarray((unit * a / (unit @ a)[:, None]).max(axis=0) > 1e-9)
