"""Likelihood-ratio tests between a model and a larger one that contains it."""

import numpy as np
from scipy import optimize

from ..arrays import Floats
from .significance import Tails


def is_nested(smaller: Floats, larger: Floats) -> bool:
    """Whether each column of ``smaller`` is a non-negative mix of the columns of ``larger``."""
    basis = larger / np.linalg.norm(larger, axis=0)
    return all(
        optimize.nnls(basis, column / np.linalg.norm(column), maxiter=100 * basis.shape[1])[1]
        < 1e-6
        for column in smaller.T
    )


def likelihood_ratio_pvalue(
    drop: float, df: int, *, one_sided: bool, scale: float, residual_df: int
) -> float:
    """The p-value of a drop in deviance.

    A lone added function is ``one_sided``: its coefficient cannot go below zero, so half of all
    drops are zero. With several, chi-square on ``df`` errs on the safe side. A ``scale`` above
    one allows for clumping that the larger model leaves, through the F law.
    """
    if drop < 1e-8:
        return 1.0
    tails = Tails.of_chi_square(df, drop)
    if scale > 1:
        tails = Tails.of_f(df, residual_df, drop / df / scale)
    return tails.upper / 2 if one_sided else tails.upper
