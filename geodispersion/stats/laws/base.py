"""What every law of counts can do, given its log probabilities and factorial cumulants."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from scipy import special

from ...arrays import Floats
from ...errors import InputError
from . import cumulants

LONGEST_TABLE = 200_000

Values = float | Sequence[float] | np.ndarray
Answers = np.float64 | np.ndarray
"""A number for a number, and an array for anything longer."""
Size = int | tuple[int, ...] | None
RandomState = int | np.random.Generator | np.random.RandomState | None


class FrozenLaw(Protocol):
    """A law of this package or of ``scipy.stats``, with its parameters set."""

    def rvs(self, size: Size = None, random_state: RandomState = None) -> Any: ...


class Range(NamedTuple):
    """The values that a parameter may take."""

    words: str
    least: float
    most: float
    whole: bool = False

    def checked(self, value: Any, name: str) -> float:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or not self.least <= value <= self.most or (self.whole and value % 1):
            raise InputError(f"{name} must be {self.words}, not {value!r}.")
        return int(value) if self.whole else float(value)


POSITIVE = Range("a number above zero, up to 1e15", 1e-300, 1e15)
FRACTION = Range("a number above 0 and below 1", 1e-300, math.nextafter(1, 0))
CHANCE = Range("a number above 0 and at most 1", 1e-300, 1)
WHOLE = Range("a whole number from 1 to 1e15", 1, 1e15, whole=True)
ORDER = Range("a whole number from 1 to 20", 1, 20, whole=True)


@dataclass(frozen=True)
class Law:
    """A frozen law on 0, 1, 2 ..., with the methods of a frozen ``scipy.stats`` distribution."""

    _ranges: ClassVar[dict[str, Range]] = {}
    _thinnable: ClassVar[str | None] = None
    """The parameter that thinning multiplies, where that is all that it does."""

    def __post_init__(self) -> None:
        for name, allowed in self._ranges.items():
            object.__setattr__(self, name, allowed.checked(getattr(self, name), name))

    @property
    def parameters(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def logpmf(self, k: Values) -> Answers:
        """The log of the chance of exactly ``k``, also where that chance underflows."""
        k = np.asarray(k, dtype=float)
        possible = np.isfinite(k) & (k >= 0) & (k == np.floor(k))
        values = np.where(np.isnan(k), np.nan, -np.inf)
        if possible.any():
            values[possible] = self._logpmf(k[possible])
        return values[()]

    def pmf(self, k: Values) -> Answers:
        """The chance of exactly ``k``."""
        return np.exp(self.logpmf(k))

    def cdf(self, k: Values) -> Answers:
        """The chance of ``k`` or fewer."""
        return _step(np.concatenate([[0], self._cumulative]), k)

    def sf(self, k: Values) -> Answers:
        """The chance of more than ``k``. Chances below about 1e-18 come out as 0."""
        above = np.cumsum(self._bulk[::-1])[::-1]
        return _step(np.append(above / above[0], 0), k)

    def ppf(self, q: Values) -> Answers:
        """The least count whose ``cdf`` reaches ``q``."""
        q = np.asarray(q, dtype=float)
        low, high = self.support()
        found = np.searchsorted(self._cumulative, q)
        return np.select([q == 0, q == 1, (q > 0) & (q < 1)], [low - 1, high, found], np.nan)[()]

    def rvs(self, size: Size = None, random_state: RandomState = None) -> int | np.ndarray:
        """Random counts. ``random_state`` is a seed, a ``Generator`` or a ``RandomState``."""
        uniform = generator(random_state).random(size)
        counts: int | np.ndarray = np.searchsorted(self._cumulative, uniform, side="right")
        return counts

    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def interval(self, confidence: float | np.ndarray) -> tuple[Answers, Answers]:
        return self.ppf((1 - confidence) / 2), self.ppf((1 + confidence) / 2)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return float(self._cumulants(1)[0])

    def var(self) -> float:
        return float(self._cumulants(2).sum())

    def std(self) -> float:
        return math.sqrt(self.var())

    def moment(self, order: int) -> float:
        """The mean of the count to this power."""
        if order == 0:
            return 1.0
        ordinary = cumulants.ordinary(self.factorial_cumulants(order))
        return float(cumulants.to_moments(ordinary)[-1])

    def stats(self, moments: str = "mv") -> float | tuple[float, ...]:
        """Any of the mean, variance, skewness and excess kurtosis, by their letters "mvsk"."""
        mean, variance, third, fourth = cumulants.ordinary(self._cumulants(4)).tolist()
        scale = variance if variance > 0 else math.nan
        known = {"m": mean, "v": variance, "s": third / scale**1.5, "k": fourth / scale**2}
        found = tuple(value for letter, value in known.items() if letter in moments)
        return found[0] if len(found) == 1 else found

    def pgf(self, z: Values) -> Answers:
        """The generating function, the mean of z to the power of the count, for -1 ≤ z ≤ 1."""
        z = np.asarray(z, dtype=float)
        if (np.abs(z) > 1).any():
            raise InputError("The generating function takes z from -1 to 1.")
        return np.asarray(self._pgf(z))[()]

    def factorial_cumulants(self, order: int = 3) -> Floats:
        """κ₁ to κ of this order. κ₁ is the mean, and κ₂ the variance less the mean."""
        return self._cumulants(int(ORDER.checked(order, "order")))

    def thin(self, p: float) -> "Law":
        """The law of the survivors, if each individual survives with chance ``p``."""
        p = CHANCE.checked(p, "p")
        return self if p == 1 else self._thin(p)

    def _logpmf(self, k: Floats) -> Floats:
        return np.take(self._log_table(table_length(k.max() + 1)), k.astype(int))

    def _log_table(self, length: int) -> Floats:
        """The log probabilities of 0 to ``length - 1``. A law defines this or ``_logpmf``."""
        raise NotImplementedError

    def _cumulants(self, order: int) -> Floats:
        raise NotImplementedError

    def _pgf(self, z: Floats) -> Any:
        return np.polynomial.polynomial.polyval(z, self._bulk)

    def _thin(self, p: float) -> "Law":
        if self._thinnable is None:
            return Thinned(self, p)
        return replace(self, **{self._thinnable: getattr(self, self._thinnable) * p})

    @cached_property
    def _bulk(self) -> Floats:
        """The probabilities from 0 to where the rest is negligible."""
        length = self.mean() + 12 * self.std() + 30
        while True:
            chances = np.asarray(self.pmf(np.arange(table_length(length))))
            if chances.sum() > 1 - 1e-7 and chances[-len(chances) // 10 :].sum() < 1e-18:
                return chances
            length *= 1.5

    @cached_property
    def _cumulative(self) -> Floats:
        total = np.cumsum(self._bulk)
        return np.asarray(total / total[-1])


@dataclass(frozen=True)
class Thinned(Law):
    """The survivors of a law whose family changes under thinning."""

    law: Law
    p: float

    def _logpmf(self, k: Floats) -> Floats:
        length = len(self.law._bulk) + table_length(k.max() + 1)
        before = np.arange(length)
        factorials = special.gammaln(before + 1)
        weights = self.law.logpmf(before) + factorials
        lost = before * math.log1p(-self.p) - factorials
        kept = k.astype(int)
        sums = [log_sum(weights[count:] + lost[: length - count]) for count in kept]
        return np.asarray(sums + k * math.log(self.p) - factorials[kept])

    def _cumulants(self, order: int) -> Floats:
        return self.law._cumulants(order) * self.p ** orders(order)

    def _pgf(self, z: Floats) -> Any:
        return self.law._pgf(1 + self.p * (z - 1))

    def _thin(self, p: float) -> Law:
        return Thinned(self.law, self.p * p)

    def support(self) -> tuple[float, float]:
        return 0, self.law.support()[1]


def generator(random_state: Any) -> Any:
    if isinstance(random_state, np.random.RandomState):
        return random_state
    return np.random.default_rng(random_state)


def orders(order: int) -> Floats:
    return np.arange(1.0, order + 1)


def log_sum(logs: Floats) -> float:
    """scipy's ``logsumexp``, without the overhead that would dominate a long loop."""
    top = float(logs.max())
    return top if top == -math.inf else top + math.log(np.exp(logs - top).sum())


def table_length(length: float) -> int:
    if length > LONGEST_TABLE:
        raise InputError(
            f"This needs the law's probabilities beyond a count of {LONGEST_TABLE:,}, which is "
            "the limit. Use smaller counts, a smaller mean or smaller clusters."
        )
    return int(length)


def _step(values: Floats, k: Any) -> Answers:
    """A step function of the count, whose first value holds below zero."""
    k = np.asarray(k, dtype=float)
    place = np.clip(np.floor(np.nan_to_num(k)), -1, len(values) - 2).astype(int) + 1
    return np.where(np.isnan(k), np.nan, values[place])[()]
