"""Density from a sample of quadrats, its variance under each design, and the number to lay."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ..arrays import Floats, Integers
from .significance import LEVEL

# Takes in the four sides of a lattice whose steps differ a little, but not its diagonals.
_NEIGHBOURHOOD = 1.3
_MOST_NEIGHBOURS = 6
_MOST_MARGIN = 1e4
DENSE_GRID = 0.3
"""A grid that covers more of the ground cannot be even, and leaves out whole rows."""


@dataclass(frozen=True)
class Estimate:
    """Individuals per unit of area."""

    density: float
    variance: float
    endless_variance: float
    """Without the correction for the share of the ground that was searched."""
    df: float

    @property
    def relative_error(self) -> float:
        return math.sqrt(self.variance) / self.density

    def interval(self) -> tuple[float, float]:
        """Student's interval on the logarithm, since counts are skewed and never negative."""
        if not (self.density and self.variance):
            return self.density, self.density
        factor = math.exp(special.stdtrit(self.df, 1 - LEVEL / 2) * self.relative_error)
        return self.density / factor, self.density * factor


def ratio_estimate(
    counts: Floats, areas: Floats, ground: float, places: Floats | None = None
) -> Estimate:
    """From quadrats that had equal chances. ``ground`` is the area sampled, or infinity.

    For a systematic sample, ``places`` are columns and rows. Neighbours' differences measure the
    local variation only, since an even grid has little error from a broad trend.
    """
    n, searched = len(counts), float(areas.sum())
    density = float(counts.sum()) / searched
    residuals = counts - density * areas
    residuals[np.abs(residuals) < 1e-9 * counts] = 0
    if n == 1:  # A stratum that is one quadrat, and so was searched in full.
        return Estimate(density, 0.0, 0.0, 1.0)
    if places is None:
        scatter, df = float(residuals @ residuals) / (n - 1), n - 1.0
    else:
        pairs = neighbour_pairs(places)
        scatter = float(np.mean(np.diff(residuals[pairs]) ** 2)) / 2
        # Satterthwaite's df for this quadratic form.
        degrees = np.bincount(pairs.ravel())
        df = float(degrees.sum() ** 2 / (degrees @ degrees + degrees.sum()))
    variance = n * scatter / searched**2
    unsearched = 1 - searched / ground
    if places is not None and 1e-9 < unsearched < 1 - DENSE_GRID:
        squares, lines = _among_lines(residuals, places)
        # The share of the rows, and of the columns, that was searched is the root of the whole.
        by_lines = squares / searched**2 * (1 - math.sqrt(1 - unsearched)) / unsearched
        if by_lines > variance:
            variance, df = by_lines, min(df, lines)
    return Estimate(density, variance * unsearched if unsearched > 1e-9 else 0.0, variance, df)


def lines_of(places: Floats) -> list[Integers]:
    """The number of each quadrat's column, and of its row."""
    scaled = np.round((places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1), 6)
    return [np.unique(axis, return_inverse=True)[1] for axis in scaled.T]


def _among_lines(residuals: Floats, places: Floats) -> tuple[float, float]:
    """The variance of the sum if whole columns and whole rows are what was drawn, and its df."""
    sums = [np.bincount(line, residuals) for line in lines_of(places) if line.any()]
    squares = sum(float(each @ each) * len(each) / (len(each) - 1) for each in sums)
    return squares, sum(len(each) - 1.0 for each in sums)


def total_interval(estimate: Estimate, ground: float, counted: float) -> tuple[float, float]:
    """There cannot be fewer individuals than were counted."""
    low, high = estimate.interval()
    return max(low * ground, min(counted, estimate.density * ground)), high * ground


def combined(estimates: Sequence[Estimate], grounds: Sequence[float]) -> Estimate:
    """Strata weighted by area, with Satterthwaite's df."""
    if len(estimates) == 1:
        return estimates[0]
    weights = np.array(grounds) / sum(grounds)
    density, variance, endless, df = np.array(
        [(each.density, each.variance, each.endless_variance, each.df) for each in estimates]
    ).T
    parts = weights**2 * variance
    total = float(parts.sum())
    pooled_df = 1 / np.sum((parts / total) ** 2 / df) if total else df.sum()
    return Estimate(float(weights @ density), total, float(weights**2 @ endless), float(pooled_df))


def neighbour_pairs(places: Floats) -> Integers:
    """Each quadrat with its nearest neighbours, every pair once."""
    n = len(places)
    distances, others = cKDTree(places).query(places, min(_MOST_NEIGHBOURS + 1, n))
    own = np.broadcast_to(np.arange(n)[:, None], others.shape)
    near = (distances <= _NEIGHBOURHOOD * distances[:, 1:2]) & (others != own)
    keys = np.unique(np.minimum(own, others)[near] * n + np.maximum(own, others)[near])
    return np.column_stack(np.divmod(keys, n))


def _rounded_up(quadrats: float) -> int:
    return max(1, math.ceil(quadrats * (1 - 1e-12)))


def elliott_quadrats(mean: float, variance: float, precision: float) -> int:
    """Elliott's s²/(D²x̄²), for a standard error that is the share ``precision`` of the mean."""
    return _rounded_up(variance / (precision * mean) ** 2)


def corrected_quadrats(estimate: Estimate, n: int, precision: float, margin: float = 1) -> int:
    """Elliott's number, lowered because a survey of all the ground has no error.

    ``margin`` multiplies the variance.
    """
    saved = estimate.endless_variance - estimate.variance
    aim = (precision * estimate.density) ** 2 / margin
    return _rounded_up(n * estimate.endless_variance / (aim + saved))


def variance_margin(estimate: Estimate, n: int) -> float:
    """How many times the true variance over the squared mean may exceed a pilot's, at 95%.

    The logarithm of that ratio c has a variance of 2(1 + c)/df for gamma counts, and less for
    Poisson ones. The pilot's own kurtosis would not do: it is least when the clumps were missed.
    """
    ratio = n * estimate.endless_variance / estimate.density**2
    error = math.sqrt(2 * (1 + ratio) / estimate.df)
    return math.exp(min(special.stdtrit(estimate.df, 1 - LEVEL) * error, math.log(_MOST_MARGIN)))


def running_vmr(counts: Floats, areas: Floats) -> Floats:
    """The variance-to-mean ratio of the first 1, 2, … quadrats, allowing for their areas."""
    totals, df = np.cumsum(counts), np.arange(len(counts))
    with np.errstate(divide="ignore", invalid="ignore"):
        pearson = np.cumsum(counts**2 / areas) * np.cumsum(areas) / totals - totals
        return np.where(df > 0, np.where(pearson < 1e-12 * totals, 0, pearson) / df, np.nan)


def graphical_quadrats(ratios: Floats, precision: float) -> int:
    """The least number from which the ratio stays within ±precision/2 of its last value."""
    within = np.abs(ratios - ratios[-1]) <= ratios[-1] * precision / 2
    return int(np.flatnonzero(~within).max(initial=-1)) + 2


def allocation(n: int, weights: Floats, most: Integers) -> Integers:
    """Share out ``n`` quadrats in proportion to the weights, with two or more in each stratum."""
    shares = np.minimum(2, most)
    for _ in range(n - int(shares.sum())):  # Sainte-Laguë's rule, which rounds without bias.
        shares[np.argmax(np.where(shares < most, weights / (shares + 0.5), -1))] += 1
    return np.asarray(shares)
