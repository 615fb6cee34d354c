"""Fitting laws by likelihood, by moments and by the zero class."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ...arrays import Floats
from ...errors import InputError
from . import cumulants
from .base import Law
from .classical import Binomial, Hypergeometric, Logarithmic, Poisson
from .families import Family
from .newton import LogLikelihood, derivatives, newton
from .sample import Sample, Summary

NOT_CONVERGED = "The search for its best fit did not converge."
_MOST_TRIALS = 10**7


class CannotFit(InputError):
    """This law does not suit the sample. The message is the reason."""


class Estimate(NamedTuple):
    law: Law
    errors: dict[str, float]
    """The standard error of each estimated parameter."""


def fit_poisson(sample: Sample) -> Estimate:
    mean = sample.summary.mean
    return Estimate(Poisson(mean), {"mu": math.sqrt(mean / sample.size)})


def fit_logarithmic(sample: Sample) -> Estimate:
    mean = sample.summary.mean
    if sample.summary.zeros or sample.largest == 1:
        raise CannotFit("It needs counts with no zeros, and some above 1.")
    depth = optimize.brentq(lambda y: math.expm1(y) / y - mean, 1e-15, 30, xtol=1e-300)
    law = Logarithmic(-math.expm1(-depth))
    return Estimate(law, {"theta": law.theta / math.sqrt(sample.size * law.var())})


def fit_binomial(sample: Sample, method: str) -> Estimate:
    """With the number of trials unknown."""
    mean, excess = sample.summary.mean, sample.summary.excess
    if excess > -1e-9:
        raise CannotFit("It needs regular counts, whose variance is below their mean.")
    if method == "zero_class" and not sample.summary.zeros:
        raise CannotFit("A fit to the zero class needs some empty units.")
    merits: dict[str, Callable[[int], float]] = {
        "likelihood": lambda n: sample.log_likelihood(Binomial(n, mean / n)),
        "moments": lambda n: -abs(mean / n + excess),
        "zero_class": lambda n: -abs(float(Binomial(n, mean / n).pmf(0)) - sample.summary.zeros),
    }
    n = _peak(merits[method], sample.largest, _MOST_TRIALS)
    if n > _MOST_TRIALS / 2:
        raise CannotFit("Its best fit is its limit, the Poisson law.")
    # n is a whole number with a very skew error, and p moves with it.
    return Estimate(Binomial(n, mean / n), {"n": math.nan, "p": math.nan})


def fit_hypergeometric(
    sample: Sample, method: str, trials: int | None, places: int | None
) -> Estimate:
    if trials is None or places is None:
        raise CannotFit("It needs the number of places in a unit (trials) and in all (places).")
    least, most = sample.largest, places - trials + int(sample.values[0])
    if least > most:
        raise CannotFit("The counts differ more than so few places allow.")
    if method == "likelihood":
        occupied = _peak(
            lambda taken: sample.log_likelihood(Hypergeometric(places, taken, trials)), least, most
        )
    else:
        occupied = min(max(round(sample.summary.mean * places / trials), least), most)
    law = Hypergeometric(places, occupied, trials)
    error = places / trials * math.sqrt(max(law.var(), 0) / sample.size)
    return Estimate(law, {"occupied": error})


def _peak(merit: Callable[[int], float], low: int, high: int) -> int:
    """The whole number at the top of a function with one peak."""
    # Bracket from below, since far beyond the peak rounding hides the slope.
    while (further := min(2 * low, high)) > low and merit(further) > merit(low):
        if merit(min(2 * further, high)) <= merit(further):
            break
        low = further
    high = min(4 * low, high)
    while high - low > 2:
        third = (high - low) // 3
        if merit(low + third) < merit(high - third):
            low += third
        else:
            high -= third
    return max(range(low, high + 1), key=merit)


def fit_clustered(family: Family, sample: Sample, method: str) -> Estimate:
    excess = sample.summary.excess
    if excess < 1e-9:
        raise CannotFit("It needs clustered counts, whose variance is above their mean.")
    if excess >= family.most_excess:
        raise CannotFit(
            f"The counts vary more than clusters of {family.most_excess + 1:g} can make them. "
            "Give a larger cluster size."
        )
    if method == "likelihood":
        return _by_likelihood(family, sample)
    match = _by_moments if method == "moments" else _by_zero_class
    errors = sample.errors(lambda summary: _values(family, match(family, summary)))
    return Estimate(match(family, sample.summary), named_errors(family.estimated, errors))


def _values(family: Family, law: Law) -> Floats:
    return np.array([getattr(law, name) for name in family.estimated])


def named_errors(names: tuple[str, ...], errors: Floats) -> dict[str, float]:
    """Standard errors, without the digits that are noise from finite differences."""
    return {name: float(f"{error:.5g}") for name, error in zip(names, errors, strict=True)}


def _by_moments(family: Family, summary: Summary) -> Law:
    if not family.limits:
        return family.build(summary.mean, summary.excess)
    return _with_shape(
        family,
        summary,
        lambda law: cumulants.criterion(law.factorial_cumulants()) - summary.criterion,
        f"Skellam's criterion, {summary.criterion:.3g},",
    )


def _by_zero_class(family: Family, summary: Summary) -> Law:
    if summary.zeros <= 0:
        raise CannotFit("A fit to the zero class needs some empty units.")

    def misfit(law: Law) -> float:
        return float(law.logpmf(0) - math.log(summary.zeros))

    if family.limits:
        return _with_shape(family, summary, misfit, "The share of empty units")
    excess = _root(
        lambda excess: misfit(family.build(summary.mean, excess)),
        1e-7,
        min(1e6, family.most_excess),
        "No law of this kind has both this mean and this share of empty units.",
    )
    return family.build(summary.mean, excess)


def _with_shape(
    family: Family, summary: Summary, misfit: Callable[[Law], float], matched: str
) -> Law:
    def misfit_at(shape: float) -> float:
        return misfit(family.build(summary.mean, summary.excess, shape))

    # On patchy ground the share of empty units can rise with the shape and then fall.
    shapes = np.linspace(1e-6, 1 - 1e-6, 41)
    crossings = np.flatnonzero(np.diff([misfit_at(shape) > 0 for shape in shapes]))
    if len(crossings) > 1:
        raise CannotFit(f"{matched} is matched by two different fits. Use maximum likelihood.")
    reason = f"{matched} is outside the range that it allows at this mean and variance."
    if not len(crossings):
        raise CannotFit(reason)
    shape = _root(misfit_at, shapes[crossings[0]], shapes[crossings[0] + 1], reason)
    return family.build(summary.mean, summary.excess, shape)


def _root(function: Callable[[float], float], low: float, high: float, reason: str) -> float:
    if not function(low) * function(high) < 0:
        raise CannotFit(reason)
    return float(optimize.brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=500))


def _by_likelihood(family: Family, sample: Sample) -> Estimate:
    """The coordinates are the log mean, the log excess and the logit of any shape."""
    mean, excess = sample.summary.mean, sample.summary.excess

    def law_at(place: Floats) -> Law:
        shape = special.expit(place[2:])
        return family.build(mean * math.exp(place[0]), excess * math.exp(place[1]), *shape)

    @cache
    def log_likelihood_at(*place: float) -> float:
        try:
            return sample.log_likelihood(law_at(np.array(place)))
        except InputError:  # Outside the range of a parameter.
            return -math.inf

    held = np.zeros(int(family.keeps_mean))

    def log_likelihood(free: Floats) -> float:
        return log_likelihood_at(*held, *free)

    def is_lost(free: Floats, step: Floats, gain: float) -> bool:
        place = np.append(held, free)
        outwards = abs(free[-1]) > 4 and step[-1] * np.sign(free[-1]) > 0.5 and gain < 1e-2
        return bool(np.abs(place).max() > 16 or (family.limits and outwards))

    place = _start(family, sample, lambda place: log_likelihood_at(*place))
    # Where the likelihood is nearly flat, rounding hides its curvature from narrow differences.
    for width in (1e-3, 3e-2):
        free, converged = newton(log_likelihood, place[len(held) :], is_lost, width)
        # The last digits of a search differ between builds of numpy, and should not show.
        place = np.round(np.append(held, free), 6)
        if converged:
            _, information = derivatives(lambda at: log_likelihood_at(*at), place, width)
            if np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 0:
                break
        elif (reason := _why_lost(family, place, excess)) != NOT_CONVERGED:
            raise CannotFit(reason)
    else:
        raise CannotFit(NOT_CONVERGED)
    changes = [
        _values(family, law_at(place + shift)) - _values(family, law_at(place - shift))
        for shift in 1e-5 * np.eye(len(place))
    ]
    jacobian = np.array(changes) / 2e-5
    variances = np.sum(jacobian * np.linalg.solve(information, jacobian), axis=0)
    return Estimate(law_at(place), named_errors(family.estimated, np.sqrt(variances)))


def _start(family: Family, sample: Sample, log_likelihood: LogLikelihood) -> Floats:
    """The best of a spread of trials, since a likelihood can have several peaks."""
    if family.limits:
        trials = [[0, 0, shape] for shape in (0, -3, 3, 6)]
        return np.asarray(max(np.array(trials, dtype=float), key=log_likelihood))
    summary, shifts = sample.summary, [0.0, -0.7]
    if family.has_peaks and summary.excess**2 > summary.mean:
        # A peak is about 1/√mean wide.
        fine = np.linspace(-1, 1, int(np.clip(2 * math.sqrt(summary.mean), 9, 101)))
        trial_shifts = [*shifts, *fine, *np.arange(-4.75, -1, 0.25)]
        shifts = [-5, *(s for s in trial_shifts if _could_be(summary.excess * math.exp(s), sample))]
    return np.asarray(max(np.array([[0, shift] for shift in shifts]), key=log_likelihood))


def _could_be(size: float, sample: Sample) -> bool:
    """Whether clusters of this size are worth a trial. Large ones cannot give small counts."""
    small = sample.share((sample.values > 0) & (sample.values < size / 4))
    return size < 100 or small < 0.1 * (1 - sample.summary.zeros)


def _why_lost(family: Family, place: Floats, excess: float) -> str:
    if family.limits and abs(place[2]) > 4:
        return f"Its best fit is its limit, the {family.limits[int(place[2] > 0)]} law."
    if place[1] < -6:
        return "Its best fit is its limit, the Poisson law."
    if excess * math.exp(place[1]) > 0.99 * family.most_excess:
        return "Its best fit has every cluster full. Give a larger cluster size."
    return NOT_CONVERGED
