"""A curve against simulated curves: limits at each point, and one test of all points together."""

import numpy as np

from ..arrays import Floats, Integers
from .significance import LEVEL, Tails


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
