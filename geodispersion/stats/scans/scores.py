"""How striking a zone is, given its excess of cases, its expected cases and the map's total.

Logarithms are slow, so each score also has a cheap ceiling: it is at most the squared excess
times ``factor``.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from ...arrays import Floats

_TINY = 1e-12


@dataclass(frozen=True)
class Poisson:
    """Kulldorff's log likelihood ratio."""

    sides: tuple[int, ...] = (1,)
    """1 seeks excesses, and -1 shortfalls."""
    fewest_cases: float = field(default=2, kw_only=True)
    """What an excess needs. One case alone is no cluster, however few were expected."""

    def __call__(self, excess: Floats, due: Floats, total: Any) -> Floats:
        """Zero where a zone lies on a side that is not sought."""
        rest = np.maximum(total - due, 0)
        beyond = 1e-9 * np.minimum(due, rest) + 1e-13 * total
        sought = np.any([side * excess > beyond for side in self.sides], axis=0)
        sought &= (excess < 0) | (due + excess > self.fewest_cases - 1e-6)
        return np.where(sought, self._either_side(excess, due, rest), 0.0)

    def factor(self, side: int, due: Floats, rest: Floats, level: float = np.inf) -> Floats:
        """For zones that expect at least ``due`` cases, and leave at least ``rest`` outside.

        It is tighter if only ceilings up to some ``level`` need hold.
        """
        gaining, losing = (due, rest)[::side]
        losing = np.abs(losing) + _TINY
        # A part that loses the share u of its cases scores at most 1 + u times the usual square.
        share = 1.0 if level == np.inf else np.minimum(np.sqrt(2 * level / losing), 1)
        return np.asarray(0.5 / (np.abs(gaining) + _TINY) + 0.5 * (1 + share) / losing)

    def _either_side(self, excess: Floats, due: Floats, rest: Floats) -> Floats:
        return divergence(excess, due) + divergence(-excess, rest)


@dataclass(frozen=True)
class Bernoulli(Poisson):
    """The likelihood ratio for cases among controls: Poisson's for each, added up."""

    controls_per_case: float = 1.0

    def factor(self, side: int, due: Floats, rest: Floats, level: float = np.inf) -> Floats:
        odds, of_cases = self.controls_per_case, super().factor(side, due, rest, level)
        return of_cases + super().factor(-side, odds * due, odds * rest, level)

    def _either_side(self, excess: Floats, due: Floats, rest: Floats) -> Floats:
        odds, of_cases = self.controls_per_case, super()._either_side(excess, due, rest)
        return of_cases + super()._either_side(-excess, odds * due, odds * rest)


def divergence(excess: Floats, due: Floats) -> Floats:
    return np.asarray(special.kl_div(np.maximum(due + excess, 0), np.maximum(due, _TINY)))
