"""Curves and densities with the plot as the unit. A curve is a row, and is 1 for random points."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from ...arrays import Flags, Floats, Integers
from ..significance import LEVEL, Tails

FEWEST_POINTS = 20
"""The curve of a plot with fewer is mostly noise, which drowns what the others show."""

_FEWEST_PAIRS = 2


@dataclass(frozen=True, eq=False)
class PlotShuffles:
    """Hahn's studentised test, with groups shuffled within blocks. One group has signs flipped."""

    curves: Floats
    groups: Integers
    blocks: Integers

    @classmethod
    def of(cls, curves: Floats, groups: Integers, blocks: Integers) -> "PlotShuffles":
        """What a block's rows share says nothing of the groups, and is taken out."""
        order = np.argsort(blocks, kind="stable")
        curves, groups, blocks = curves[order], groups[order], blocks[order]
        if not groups.any():
            return cls(curves - 1, groups, blocks)
        means = np.array([curves[blocks == block].mean(axis=0) for block in blocks])
        return cls(curves - means, groups, blocks)

    @property
    def least_pvalue(self) -> float:
        """Groups that are laid out alike can change places without changing the statistic."""
        if not self.groups.any():
            return float(2.0 ** (1 - len(self.groups)))
        table = np.zeros((self.groups.max() + 1, self.blocks.max() + 1))
        np.add.at(table, (self.groups, self.blocks), 1)
        ways = special.gammaln(table.sum(axis=0) + 1).sum() - special.gammaln(table + 1).sum()
        twins = sum(math.lgamma(count + 1) for count in Counter(map(tuple, table)).values())
        return round(math.exp(twins - ways), 12)

    @property
    def observed(self) -> Floats:
        """The statistic at each distance."""
        return np.asarray(self._scores(self.groups[None], np.ones((1, len(self.groups))))[0])

    def __call__(self, rng: np.random.Generator, count: int) -> Floats:
        """For each shuffle, the mean and the largest statistic over the distances."""
        chance = rng.random((count, len(self.groups)))
        scores = self._scores(self.groups[np.argsort(self.blocks + chance)], np.sign(chance - 0.5))
        return np.column_stack([scores.mean(axis=1), scores.max(axis=1)])

    def decide(self, simulated: Floats) -> tuple[float, Flags]:
        """The p-value, and the distances that would each reject as the largest."""
        observed = self.observed
        pvalue = Tails.of_ranks(simulated[:, 0], float(observed.mean())).upper
        alone = np.array([Tails.of_ranks(simulated[:, 1], score).upper for score in observed])
        return pvalue, (alone <= LEVEL) & (pvalue <= LEVEL)

    def _scores(self, groups: Integers, signs: Floats) -> Floats:
        # Where plots agree exactly, rounding noise must not pass for their variance.
        floor = 1e-9 * np.mean(self.curves**2, axis=0) + 1e-20
        if not self.groups.any():
            mean, variance = self._moments(signs)
            return np.asarray(mean**2 / (variance + floor))
        moments = []
        for group, size in enumerate(np.bincount(self.groups)):
            mean, variance = self._moments(1.0 * (groups == group))
            moments.append((mean, variance + floor / 2, size))
        return np.asarray(sum(_welch_score(*a, *b) for a, b in combinations(moments, 2)))

    def _moments(self, weights: Floats) -> tuple[Floats, Floats]:
        """The mean of the rows with a weight of ±1, and its variance."""
        size = np.abs(weights[0]).sum()
        mean = weights @ self.curves / size
        return mean, np.maximum(np.abs(weights) @ self.curves**2 / size - mean**2, 0) / (size - 1)


def _welch_score(a: Floats, u: Floats, m: int, b: Floats, v: Floats, n: int) -> Floats:
    """Welch's t², on the scale of a squared normal deviate, from means, variances and sizes.

    Shuffling the plain t² rejects too often where the smaller group's plots vary more.
    """
    df = (u + v) ** 2 / (u**2 / (m - 1) + v**2 / (n - 1))
    return np.asarray((df - 0.5) * np.log1p((a - b) ** 2 / (u + v) / df))


def least_radius(counts: Floats, areas: Floats) -> float:
    """Below it the sparser plots have no pairs, and would seem to agree closely on zero."""
    radii = np.sqrt(2 * _FEWEST_PAIRS * areas / (math.pi * counts * (counts - 1)))
    return float(np.quantile(radii, 0.75))


def mean_with_limits(curves: Floats) -> tuple[Floats, Floats, Floats]:
    """Student's 95% interval at each distance."""
    count, mean = len(curves), curves.mean(axis=0)
    margin = special.stdtrit(count - 1, 1 - LEVEL / 2) * curves.std(axis=0, ddof=1) / count**0.5
    return mean, np.maximum(mean - margin, 0), mean + margin


def density_ratio(
    first: Floats, second: Floats, *, paired: bool, among: int = 1
) -> tuple[float, float, float]:
    """The second's over the first's, with 95% limits. Each has a row of counts and one of areas.

    The limits are Student's on the logarithm, with Welch's df unless the plots are paired. They
    are widened to hold together ``among`` so many ratios.
    """
    if not (first[0].any() and second[0].any()):
        return 0.0 if first[0].any() else math.nan, math.nan, math.nan
    ratio = float(second[0].sum() / second[1].sum() / (first[0].sum() / first[1].sum()))
    parts = [counts / counts.mean() - areas / areas.mean() for counts, areas in (first, second)]
    parts = [parts[1] - parts[0]] if paired else parts
    variances = np.array([part.var(ddof=1) / len(part) for part in parts])
    if variances.sum() < 1e-20:
        return ratio, math.nan, math.nan
    df = variances.sum() ** 2 / np.sum(variances**2 / [len(part) - 1 for part in parts])
    factor = math.exp(special.stdtrit(df, 1 - LEVEL / 2 / among) * math.sqrt(variances.sum()))
    return ratio, ratio / factor, ratio * factor
