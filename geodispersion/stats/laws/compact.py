"""Compound Poisson laws of compact clusters, each wholly inside or outside a quadrat."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import scipy
from scipy import special

from ...arrays import Floats
from .base import CHANCE, FRACTION, POSITIVE, WHOLE, Law, orders
from .classical import log_negative_binomial
from .recursion import log_probabilities


@dataclass(frozen=True)
class Compound(Law):
    """G(z) = exp Σ aᵣ(zʳ − 1), where aᵣ is the mean number of clusters that give r individuals."""

    def _log_rates(self, r: Floats) -> Floats:
        """log aᵣ, for r = 1, 2, 3 ..."""
        raise NotImplementedError

    def _log_pgf(self, z: Any) -> Any:
        raise NotImplementedError

    def _pgf(self, z: Floats) -> Any:
        return np.exp(self._log_pgf(z))

    def _log_table(self, length: int) -> Floats:
        return log_probabilities(float(self._log_pgf(0.0)), self._log_rates(orders(length - 1)))


def log_poisson(x: Floats, mean: Any) -> Floats:
    return np.asarray(x * np.log(mean) - mean - special.gammaln(x + 1))


@dataclass(frozen=True)
class NeymanTypeA(Compound):
    """``lam`` clusters to a quadrat, each with a Poisson number of mean ``m``."""

    lam: float
    m: float
    _ranges: ClassVar = {"lam": POSITIVE, "m": POSITIVE}
    _thinnable = "m"

    def _log_rates(self, r: Floats) -> Floats:
        return math.log(self.lam) + log_poisson(r, self.m)

    def _log_pgf(self, z: Any) -> Any:
        return self.lam * np.expm1(self.m * (z - 1))

    def _cumulants(self, order: int) -> Floats:
        return self.lam * self.m ** orders(order)


@dataclass(frozen=True)
class Thomas(Compound):
    """``lam`` parents to a quadrat, each counted along with a Poisson number of mean ``m``."""

    lam: float
    m: float
    _ranges: ClassVar = {"lam": POSITIVE, "m": POSITIVE}

    def _log_rates(self, r: Floats) -> Floats:
        return math.log(self.lam) + log_poisson(r - 1, self.m)

    def _log_pgf(self, z: Any) -> Any:
        return self.lam * (z * np.exp(self.m * (z - 1)) - 1)

    def _cumulants(self, order: int) -> Floats:
        r = orders(order)
        return np.asarray(self.lam * self.m ** (r - 1) * (self.m + r))


@dataclass(frozen=True)
class PoissonBinomial(Compound):
    """``lam`` clusters to a quadrat, each with ``n`` places that are taken with chance ``p``.

    This is Skellam's law, and not the sum of unequal trials in ``scipy.stats.poisson_binom``.
    """

    lam: float
    n: int
    p: float
    _ranges: ClassVar = {"lam": POSITIVE, "n": WHOLE, "p": CHANCE}
    _thinnable = "p"

    def _log_rates(self, r: Floats) -> Floats:
        return np.asarray(math.log(self.lam) + scipy.stats.binom.logpmf(r, self.n, self.p))

    def _log_pgf(self, z: Any) -> Any:
        return self.lam * ((1 + self.p * (z - 1)) ** self.n - 1)

    def _cumulants(self, order: int) -> Floats:
        return self.lam * np.cumprod(np.maximum(self.n + 1 - orders(order), 0) * self.p)


@dataclass(frozen=True)
class PolyaAeppli(Compound):
    """``lam`` clusters to a quadrat, with negative binomial sizes of mean kτ/(1 − τ).

    ``k = 1`` is the ordinary law, and any other ``k`` Skellam's generalised one. As in his paper,
    ``lam`` includes the clusters that are empty.
    """

    lam: float
    tau: float
    k: float = 1.0
    _ranges: ClassVar = {"lam": POSITIVE, "tau": FRACTION, "k": POSITIVE}

    @property
    def _odds(self) -> float:
        return self.tau / (1 - self.tau)

    def _log_rates(self, r: Floats) -> Floats:
        return math.log(self.lam) + log_negative_binomial(r, self.k, self._odds)

    def _log_pgf(self, z: Any) -> Any:
        return self.lam * np.expm1(-self.k * np.log1p(self._odds * (1 - z)))

    def _cumulants(self, order: int) -> Floats:
        return self.lam * np.cumprod((self.k + np.arange(order)) * self._odds)

    def _thin(self, p: float) -> Law:
        return replace(self, tau=p * self._odds / (1 + p * self._odds))
