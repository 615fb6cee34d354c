"""Skellam's laws for clusters that are much wider than a quadrat."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ...arrays import Floats
from . import cumulants
from .base import POSITIVE, Law, orders
from .classical import log_negative_binomial
from .compact import Compound, log_poisson
from .recursion import log_probabilities

_EIN_SERIES = [0.0, *(-((-1.0) ** j) / (j * math.factorial(j)) for j in range(1, 19))]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@dataclass(frozen=True)
class DiffuseClusters(Compound):
    """Bell-shaped clusters, with ``c`` centres within one root-mean-square spread of any place.

    ``q`` is the mean count that a cluster gives to a quadrat at its centre.
    """

    c: float
    q: float
    _ranges: ClassVar = {"c": POSITIVE, "q": POSITIVE}
    _thinnable = "q"

    def _log_rates(self, r: Floats) -> Floats:
        if self.q > len(r):
            return np.asarray(np.log(self.c * special.gammainc(r, self.q) / r))
        # The incomplete gamma function is a Poisson tail. Summed in logs, it cannot underflow.
        terms = log_poisson(orders(len(r) + 40 + int(10 * math.sqrt(self.q))), self.q)
        tails = np.logaddexp.accumulate(terms[::-1])[::-1]
        return np.asarray(tails[: len(r)] + np.log(self.c / r))

    def _log_pgf(self, z: Any) -> Any:
        x = self.q * (1 - z)
        small, large = np.minimum(x, 1), np.maximum(x, 1)
        series = np.polynomial.polynomial.polyval(small, _EIN_SERIES)
        closed = np.euler_gamma + np.log(large) + special.exp1(large)
        return -self.c * np.where(x < 1, series, closed)

    def _cumulants(self, order: int) -> Floats:
        return self.c * self.q ** orders(order) / orders(order)


@dataclass(frozen=True)
class VariableVigour(Compound):
    """Diffuse clusters whose parents differ in vigour: ``q`` has a gamma law of shape ``nu``.

    ``nu = 1`` gives the negative binomial with k = c, and a large ``nu`` plain diffuse clusters.
    """

    c: float
    q: float
    nu: float
    _ranges: ClassVar = {"c": POSITIVE, "q": POSITIVE, "nu": POSITIVE}
    _thinnable = "q"

    def _log_rates(self, r: Floats) -> Floats:
        """c/r times a negative binomial tail. Summed in logs, it cannot underflow."""
        odds, last = self.q / self.nu, len(r) + 40
        terms = log_negative_binomial(orders(last), self.nu, odds)
        beyond = special.betainc(last + 1, self.nu, odds / (1 + odds))
        if beyond > 1e-290:
            rest = math.log(beyond)
        else:  # So far out, the terms fall almost geometrically.
            step = min(terms[-1] - terms[-2], -1e-9)
            rest = terms[-1] + step - math.log(-math.expm1(step))
        tails = np.logaddexp.accumulate(np.append(terms, rest)[::-1])[::-1]
        return np.asarray(tails[: len(r)] + np.log(self.c / r))

    def _log_pgf(self, z: Any) -> Any:
        """−c∫(1 − exp(−νw))/(1 − exp(−w)) dw, whose numerator is 1 beyond w = 37/ν."""
        end = np.maximum(np.log1p(self.q / self.nu * (1 - np.asarray(z))), 1e-300)
        split = np.minimum(end, 37 / self.nu)
        w = np.multiply.outer(split, (_NODES + 1) / 2)
        near = (special.exprel(-self.nu * w) / special.exprel(-w)) @ _WEIGHTS * self.nu * split / 2
        return -self.c * (near + np.log(np.expm1(end) / np.expm1(split)))

    def _cumulants(self, order: int) -> Floats:
        return self.c * np.cumprod(self.q * (1 + np.arange(order) / self.nu)) / orders(order)


@dataclass(frozen=True)
class PatchyClusters(Law):
    """Diffuse clusters whose ``c`` varies over the ground, as a gamma law of shape ``omega``."""

    c: float
    q: float
    omega: float
    _ranges: ClassVar = {"c": POSITIVE, "q": POSITIVE, "omega": POSITIVE}
    _thinnable = "q"

    @property
    def _even(self) -> DiffuseClusters:
        return DiffuseClusters(self.c, self.q)

    def _log_pgf(self, z: Any) -> Any:
        return -self.omega * np.log1p(-self._even._log_pgf(z) / self.omega)

    def _pgf(self, z: Floats) -> Any:
        return np.exp(self._log_pgf(z))

    def _log_table(self, length: int) -> Floats:
        r = orders(length - 1)
        log_b = self._even._log_rates(r) - math.log(self.omega - self._even._log_pgf(0.0))
        return log_probabilities(float(self._log_pgf(0.0)), log_b, self.omega)

    def _cumulants(self, order: int) -> Floats:
        return -self.omega * cumulants.from_moments(-self._even._cumulants(order) / self.omega)
