"""The laws that scipy has, with generating functions, factorial cumulants and thinning added."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy
from scipy import special

from ...arrays import Floats
from ...errors import InputError
from . import cumulants
from .base import (
    CHANCE,
    FRACTION,
    POSITIVE,
    WHOLE,
    Answers,
    Law,
    RandomState,
    Size,
    Values,
    generator,
    orders,
)


@dataclass(frozen=True)
class _FromScipy(Law):
    _in_scipy: ClassVar[str]
    """Its name in ``scipy.stats``. Freezing it there would cost more than a fit's step."""

    @property
    def _arguments(self) -> tuple[float, ...]:
        return tuple(self.parameters.values())

    def _call(self, method: str, *first: Any, **options: Any) -> Any:
        family = getattr(scipy.stats, self._in_scipy)
        return getattr(family, method)(*first, *self._arguments, **options)

    def _logpmf(self, k: Floats) -> Floats:
        return np.asarray(self._call("logpmf", k))

    def cdf(self, k: Values) -> Answers:
        return np.asarray(self._call("cdf", np.floor(k)))[()]

    def sf(self, k: Values) -> Answers:
        return np.asarray(self._call("sf", np.floor(k)))[()]

    def ppf(self, q: Values) -> Answers:
        return np.asarray(self._call("ppf", q))[()]

    def rvs(self, size: Size = None, random_state: RandomState = None) -> int | np.ndarray:
        rng = generator(random_state)
        counts: int | np.ndarray = self._call("rvs", size=size, random_state=rng)
        return counts

    def support(self) -> tuple[float, float]:
        low, high = self._call("support")
        return float(low), float(high)


@dataclass(frozen=True)
class Poisson(_FromScipy):
    """Individuals placed at random, ``mu`` to a quadrat."""

    mu: float
    _ranges: ClassVar = {"mu": POSITIVE}
    _in_scipy = "poisson"
    _thinnable = "mu"

    def _cumulants(self, order: int) -> Floats:
        return np.append(self.mu, np.zeros(order - 1))

    def _pgf(self, z: Floats) -> Any:
        return np.exp(self.mu * (z - 1))


@dataclass(frozen=True)
class Binomial(_FromScipy):
    """``n`` places in a quadrat, each taken with chance ``p``."""

    n: int
    p: float
    _ranges: ClassVar = {"n": WHOLE, "p": CHANCE}
    _in_scipy = "binom"
    _thinnable = "p"

    def _cumulants(self, order: int) -> Floats:
        r = orders(order)
        return np.asarray(-self.n * special.gamma(r) * (-self.p) ** r)

    def _pgf(self, z: Floats) -> Any:
        return (1 + self.p * (z - 1)) ** self.n


@dataclass(frozen=True)
class Hypergeometric(_FromScipy):
    """``n`` places in a quadrat, out of ``places`` in all, of which ``occupied`` are taken."""

    places: int
    occupied: int
    n: int
    _ranges: ClassVar = {"places": WHOLE, "occupied": WHOLE, "n": WHOLE}
    _in_scipy = "hypergeom"

    def __post_init__(self) -> None:
        super().__post_init__()
        if max(self.occupied, self.n) > self.places:
            raise InputError(f"Neither occupied nor n can exceed places, which is {self.places:,}.")

    def _cumulants(self, order: int) -> Floats:
        taken = orders(order) - 1
        pairs = np.maximum(self.occupied - taken, 0) * np.maximum(self.n - taken, 0)
        return cumulants.from_moments(np.cumprod(pairs / np.maximum(self.places - taken, 1)))


@dataclass(frozen=True)
class Logarithmic(_FromScipy):
    """Fisher's series, with chances in proportion to θˣ/x. It has no empty quadrats."""

    theta: float
    _ranges: ClassVar = {"theta": FRACTION}
    _in_scipy = "logser"

    def _logpmf(self, k: Floats) -> Floats:
        # scipy takes the log of the probability, which underflows in the tail.
        logs = k * np.log(self.theta) - np.log(np.maximum(k, 1) * -np.log1p(-self.theta))
        return np.where(k > 0, logs, -np.inf)

    def _cumulants(self, order: int) -> Floats:
        r, odds = orders(order), self.theta / (1 - self.theta)
        return cumulants.from_moments(special.gamma(r) * odds**r / -np.log1p(-self.theta))

    def _pgf(self, z: Floats) -> Any:
        return np.log1p(-self.theta * z) / np.log1p(-self.theta)


@dataclass(frozen=True)
class NegativeBinomial(_FromScipy):
    """Mean ``mu`` and variance mu + mu²/k. The smaller ``k``, the stronger the clustering."""

    mu: float
    k: float
    _ranges: ClassVar = {"mu": POSITIVE, "k": POSITIVE}
    _in_scipy = "nbinom"
    _thinnable = "mu"

    @property
    def theta(self) -> float:
        """Skellam's θ, which is 1 − p in scipy."""
        return self.mu / (self.mu + self.k)

    @property
    def _arguments(self) -> tuple[float, ...]:
        return self.k, self.k / (self.mu + self.k)

    def _logpmf(self, k: Floats) -> Floats:
        return log_negative_binomial(k, self.k, self.mu / self.k)

    def _cumulants(self, order: int) -> Floats:
        r = orders(order)
        return np.asarray(self.k * special.gamma(r) * (self.mu / self.k) ** r)

    def _pgf(self, z: Floats) -> Any:
        return np.exp(-self.k * np.log1p(self.mu / self.k * (1 - z)))


def log_rising(x: Floats, k: float) -> Floats:
    """The log of k(k + 1) ... (k + x − 1) over kˣ."""
    if k < 1e3:
        return np.asarray(special.gammaln(k + x) - special.gammaln(k) - x * np.log(k))
    # Stirling's series for the same, with the large terms cancelled by hand.
    rising = (k + x - 0.5) * np.log1p(x / k) - x - x / (12 * k * (k + x))
    return np.asarray(rising + (k**-3.0 - (k + x) ** -3.0) / 360)


def log_negative_binomial(x: Floats, k: float, odds: float) -> Floats:
    """With odds θ/(1 − θ). scipy's form loses the digits that a fit needs when k is large."""
    rising = log_rising(x, k)
    return np.asarray(
        rising + x * np.log(k * odds) - special.gammaln(x + 1) - (k + x) * np.log1p(odds)
    )
