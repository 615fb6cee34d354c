"""A curve against simulated curves: limits at each point, and one test of all points together."""

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Floats, Integers
from .significance import LEVEL, Tails
from .simulation import rounded


def limits(simulated: Floats) -> tuple[Floats, Floats]:
    """The values between which 95% of the simulated curves lie, point by point."""
    ordered = np.sort(simulated, axis=0)
    outside = max(1, int((len(simulated) + 1) * LEVEL / 2))
    return ordered[outside - 1], ordered[-outside]


def global_test(
    observed: Floats, simulated: Floats, alternative: str
) -> tuple[float, float, Integers]:
    """The largest departure of the curve, its p-value, and +1 or -1 where one stands out.

    Each point is put in standard deviations, which suits values that are nearly normal. The
    observed curve is treated like every other, which makes the p-value exact.
    A point stands out only if it would have rejected by itself as the largest.
    """
    curves = np.vstack([observed, simulated])
    # A value that is undefined for some curve counts there as no departure.
    known = np.isfinite(curves)
    counts = np.maximum(known.sum(axis=0), 1)
    means = np.where(known, curves, 0).sum(axis=0) / counts
    departures = np.where(known, curves - means, 0)
    spread = np.sqrt((departures**2).sum(axis=0) / counts)
    scores = departures / np.where(spread > 1e-7 * np.abs(means).max(), spread, np.inf)
    sided = {"two-sided": np.abs(scores), "clustered": scores, "regular": -scores}[alternative]
    largest = sided.max(axis=1)
    pvalues = np.array([Tails.of_ranks(largest[1:], score).upper for score in sided[0]])
    signs = np.sign(scores[0]).astype(int) * (pvalues <= LEVEL) * (sided[0] > 0)
    return float(largest[0]), float(pvalues.min()), signs


def extreme_ranks(curves: Floats) -> Floats:
    """For each row, the share of rows that are at least as extreme (extreme rank length).

    If the rows are exchangeable, each share is an exact p-value. Columns may be of any scale, so
    several statistics can be tested together. One that is undefined for some row is left out.
    """
    return _measures(_two_sided_ranks(curves[:, np.isfinite(curves).all(axis=0)]))


def joint_ranks(pvalues: Floats) -> Floats:
    """As ``extreme_ranks``, for columns of p-values from several tests of the same rows."""
    return _measures(scipy.stats.rankdata(pvalues, "max", axis=0))


def _two_sided_ranks(curves: Floats) -> Floats:
    ranks = scipy.stats.rankdata(rounded(curves), axis=0)
    return np.asarray(np.minimum(ranks, len(curves) + 1 - ranks))


def _measures(ranks: Floats) -> Floats:
    if not ranks.shape[1]:
        return np.ones(len(ranks))
    # As big-endian bytes, rows sort in the order of a dictionary.
    rows = np.ascontiguousarray(np.sort(2 * ranks, axis=1), dtype=">u4")
    words = rows.view(f"S{4 * rows.shape[1]}")[:, 0]
    return np.asarray(np.searchsorted(np.sort(words), words, side="right") / len(words))


class Envelope(NamedTuple):
    """Limits that a curve leaves anywhere only 1 time in 20, if it is like the simulated ones."""

    pvalue: float
    lower: Floats
    upper: Floats
    mean: Floats
    """Of the simulated curves."""
    side: Integers
    """+1 where the observed curve is above the limits, -1 where it is below, else 0."""
    is_tied: bool
    """No curve is more extreme than the observed one, yet too many are as extreme to reject."""


def rank_envelope(observed: Floats, simulated: Floats, level: float = LEVEL) -> Envelope:
    """The global envelope by extreme rank length. It is NaN where any curve is undefined."""
    curves = np.vstack([observed, simulated])
    known = np.isfinite(curves).all(axis=0)
    curves = curves[:, known]
    ranks = _two_sided_ranks(curves)
    measures = _measures(ranks)
    usual = curves[measures > level]
    lower, upper, mean = np.full((3, len(observed)), np.nan)
    lower[known], upper[known] = usual.min(axis=0), usual.max(axis=0)
    mean[known] = curves[1:].mean(axis=0)
    side = np.zeros(len(observed), dtype=int)
    if measures[0] <= level:
        found, low, high = rounded(np.array([curves[0], lower[known], upper[known]]))
        outside = (found < low) | (found > high)
        if not outside.any():  # Ties can leave the most extreme curve exactly on a limit.
            outside = ranks[0] == ranks[0].min()
        side[known] = np.sign(curves[0] - np.median(curves, axis=0)) * outside
    is_tied = bool(level < measures[0] == measures.min() <= 4 * level)
    return Envelope(float(measures[0]), lower, upper, mean, side, is_tied)
