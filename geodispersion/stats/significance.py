"""From a statistic's two tails to a p-value and a named pattern."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Flags, Floats

LEVEL = 0.05


class Tails(NamedTuple):
    """The chances of a value at most, and at least, the one observed."""

    lower: float
    upper: float

    # scipy.stats has these laws too, but takes longer to load than a million points to count.
    @classmethod
    def of_chi_square(cls, df: float, observed: float) -> "Tails":
        observed = max(observed, 0.0)
        return cls(float(special.chdtr(df, observed)), float(special.chdtrc(df, observed)))

    @classmethod
    def of_f(cls, df: float, residual_df: float, observed: float) -> "Tails":
        given = df, residual_df, min(max(observed, 0.0), 1e100)  # Older scipy fails at infinity.
        return cls(float(special.fdtr(*given)), float(special.fdtrc(*given)))

    @classmethod
    def of_normal(cls, z: float) -> "Tails":
        return cls(float(special.ndtr(z)), float(special.ndtr(-z)))

    @classmethod
    def of_ranks(cls, simulated: Floats, observed: float) -> "Tails":
        """Monte Carlo tails. The observation counts as one more draw, and ties count both ways."""
        tie = 1e-7 * abs(observed) + 1e-9 * float(np.median(np.abs(simulated)))
        draws = len(simulated) + 1
        return cls(
            (1 + int(np.sum(simulated <= observed + tie))) / draws,
            (1 + int(np.sum(simulated >= observed - tie))) / draws,
        )

    @classmethod
    def of_normal_sample(cls, simulated: Floats, observed: float) -> "Tails":
        """Student's prediction interval: exact for a normal statistic, from few simulations."""
        count = len(simulated)
        spread = simulated.std(ddof=1) * np.sqrt(1 + 1 / count)
        t = (observed - simulated.mean()) / spread if spread > 0 else np.nan
        return cls(float(special.stdtr(count - 1, t)), float(special.stdtr(count - 1, -t)))


class Decision(NamedTuple):
    pvalue: float
    pattern: str


def decide(
    tails: Tails, alternative: str, *, clustered_is_high: bool, simulations: int = 0
) -> Decision:
    """The p-value, and "clustered", "regular" or, with no evidence of either, "random".

    It is "undecided" if the tails are ranks among too few ``simulations`` to show anything.
    """
    regular, clustered = tails if clustered_is_high else tails[::-1]
    if alternative == "two-sided":
        pvalue = min(1.0, 2 * min(tails))
        leaning = "clustered" if clustered <= regular else "regular"
    else:
        pvalue = clustered if alternative == "clustered" else regular
        leaning = alternative
    if cannot_reject(simulations, alternative):
        return Decision(pvalue, "undecided")
    return Decision(pvalue, leaning if pvalue <= LEVEL else "random")


def cannot_reject(simulations: int, alternative: str) -> bool:
    """Whether even the most extreme rank among so few simulations is short of the level."""
    sides = 2 if alternative == "two-sided" else 1
    return simulations > 0 and sides / (simulations + 1) > LEVEL


def false_discovery(pvalues: Floats) -> Floats:
    """Benjamini and Hochberg's adjusted p-values. A missing one stays so, and is not counted."""
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    scaled = pvalues[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    # Rounding must not push a simulated p-value over a threshold that it lies exactly on.
    return np.where(np.isclose(adjusted, LEVEL, rtol=1e-12, atol=0), LEVEL, adjusted)


def discoveries(pvalues: Floats) -> Flags:
    """The tests that stand out with the false discovery rate held at 5%."""
    return false_discovery(pvalues) <= LEVEL
