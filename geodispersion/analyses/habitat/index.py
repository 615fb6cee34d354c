"""The test of D: whether a fit leaves more variation between cells than chance would."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...stats import dispersion, regression
from ...stats.significance import Tails, decide
from ..quadrats.pearson import PearsonTest
from .fitting import Fit, Sum


class Index(NamedTuple):
    found: dict[str, Any]
    """Fields of the result."""
    tails: Tails
    ratio: float
    """How many times as much as chance the counts vary."""


def index_of(cells: Cells, fit: Fit, test: PearsonTest) -> Index:
    model, expected = fit.model, fit.expected
    used, spent = int(np.count_nonzero(expected)), model.free_coefficients
    if isinstance(fit, Sum):
        spent = int(np.count_nonzero(fit.coefficients)) + sum(t.fits_decay for t in model.terms)
    df = used - (1 if fit.method.fit == "points" else spent)
    if df < 1:
        raise InputError(
            "The functions fit the occupied cells exactly, which leaves nothing to test. Use "
            "smaller cells or fewer functions."
        )
    if fit.method.fit == "points":
        return _at_points(cells, fit, test, df, max(used - spent, 1))
    weights = fit.tangents
    draw = regression.random_index(weights, expected)
    found, tails = test.run(cells, model.counts, expected, df, draw, size=weights.size // 4)
    return Index(found, tails, found["statistic"] / df)


def _at_points(cells: Cells, fit: Fit, test: PearsonTest, most: int, least: int) -> Index:
    """Coefficients from the points take less than one degree of freedom each from the cells.

    So D lies between the laws with the ``least`` and the ``most``, and each tail is judged by
    the one that is safe for it.
    """
    counts, expected = fit.model.counts, fit.expected
    steady = float(regression.steady_index(counts, expected))
    # The test compares draws with D itself, so they are moved by as much as D differs.
    shift = float(dispersion.pearson(counts, expected)) - steady

    def run(df: int) -> tuple[dict[str, Any], Tails]:
        draw = regression.random_steady_index(expected, df / most, shift)
        return test.run(cells, counts, expected, df, draw, size=most + 1)

    found, tails = run(most)
    if test.alternative != "clustered":
        tails = tails._replace(lower=run(least)[1].lower)
        ranked = found["simulations"]
        decision = decide(tails, test.alternative, clustered_is_high=True, simulations=ranked)
        found |= decision._asdict()
    if not found["simulations"]:
        return Index(found, tails, found["statistic"] / most)
    usual = np.minimum(expected, 1) @ (1 - expected / expected.sum())
    return Index(found, tails, steady / float(usual))
