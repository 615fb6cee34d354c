"""Cases against expected cases: ratios, tests of a fitted model, and fits to hidden counts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from scipy import optimize, special

from ..arrays import Flags, Floats, quotient
from . import poisson_fit
from .significance import LEVEL
from .simulation import scattered

_LEAST_CASES = 1e-9


class Counts(NamedTuple):
    """Each count lies from ``fewest`` to ``most``. They are equal where it is known."""

    fewest: Floats
    most: Floats

    def given(self, means: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood up to a constant, and each count's conditional mean and variance."""
        gap = self.most > self.fewest
        filled, variance = self.fewest.copy(), np.zeros(len(means))
        likelihood = special.xlogy(filled[~gap], means[~gap]).sum() - means.sum()
        if gap.any():
            steps = np.arange(np.max(self.most - self.fewest) + 1)
            values = self.fewest[gap, None] + steps
            logs = values * np.log(means[gap, None]) - special.gammaln(values + 1)
            logs[values > self.most[gap, None]] = -np.inf
            totals = special.logsumexp(logs, axis=1)
            chances = np.exp(logs - totals[:, None])
            filled[gap] += chances @ steps
            variance[gap] = chances @ steps**2 - (chances @ steps) ** 2
            likelihood += totals.sum()
        return float(likelihood), filled, variance


def standardised(cases: Floats, people: Floats) -> Floats:
    """Expected cases at the rate that each stratum (column) has in the whole region."""
    return np.asarray(people @ quotient(cases.sum(axis=0), people.sum(axis=0), 0.0))


def exact_interval(counts: Floats) -> tuple[Floats, Floats]:
    """The exact 95% interval of a Poisson mean, from the gamma law."""
    low = np.where(counts > 0, special.gammaincinv(np.maximum(counts, 1e-9), LEVEL / 2), 0.0)
    return low, special.gammaincinv(counts + 1, 1 - LEVEL / 2)


def funnel_limit(means: Floats, share: float) -> Floats:
    """The Poisson quantile, interpolated between whole counts so that it draws as a curve."""
    law = scipy.stats.poisson(means)
    count = law.ppf(share)
    return np.asarray(np.maximum(count - (law.cdf(count) - share) / law.pmf(count), 0))


def direct_rates(cases: Floats, people: Floats, standard: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's directly standardised rate, and the 95% gamma interval of Fay and Feuer."""
    weights = standard / standard.sum() / people
    rate, variance = (weights * cases).sum(axis=1), (weights**2 * cases).sum(axis=1)

    def limit(share: float, mean: Floats, spread: Floats) -> Floats:
        scale = quotient(spread, mean, 1.0)
        return np.where(mean > 0, scale * special.gammaincinv(mean / scale, share), 0.0)

    heaviest = weights.max(axis=1)
    high = limit(1 - LEVEL / 2, rate + heaviest, variance + heaviest**2)
    return rate, limit(LEVEL / 2, rate, variance), high


def smoothed_ratios(counts: Floats, expected: Floats, unknown: Floats | float = 0.0) -> Floats:
    """Marshall's global empirical Bayes ratios. ``unknown`` is the variance of imputed counts."""
    used = expected > 0
    mean = counts.sum() / expected.sum()
    squares = ((counts - mean * expected) ** 2 + unknown)[used] / expected[used]
    between = max(float(squares.sum() - mean * used.sum()) / float(expected.sum()), 0.0)
    return np.asarray(mean + between * (counts - mean * expected) / (between * expected + mean))


def potthoff_whittinghill(
    counts: Floats, expected: Floats, unknown: Floats | float = 0.0
) -> Floats:
    """Pairs of cases that share a district, each weighted by how unlikely the district is."""
    terms = quotient(counts * (counts - 1) + unknown, expected)
    return np.asarray(expected.sum(axis=-1) * terms.sum(axis=-1))


def fitted_counts(weights: Floats, counts: Floats) -> Floats:
    return np.asarray(weights @ poisson_fit.fit(weights, counts))


def random_cases(expected: Floats, generator: np.random.Generator, size: int) -> Floats:
    """Samples with the observed total, shared out in proportion to the expected cases."""
    return scattered(float(expected.sum()), expected, generator, size)


def deviance_drops(samples: Floats, without: Floats, within: Floats) -> Floats:
    """The likelihood-ratio statistic of each sample; exactly zero on the boundary."""
    drops = 2 * (special.kl_div(samples, without) - special.kl_div(samples, within)).sum(axis=1)
    return np.asarray(np.where(drops > 1e-5, drops, 0.0))


def excess_interval(
    others: Floats, source: Floats, counts: Floats, excess: float, scale: float
) -> tuple[float, float]:
    """The 95% profile-likelihood interval of the cases that one function accounts for."""
    shares = source / source.sum()

    def profile(cases: float) -> float:
        def loss(means: Floats) -> tuple[float, Floats]:
            return _poisson_loss(counts, means + cases * shares)

        return _minimise(others, loss, float(counts.sum()))[0]

    limit = profile(excess) + scale * scipy.stats.chi2.ppf(1 - LEVEL, 1) / 2

    def beyond(cases: float) -> float:
        return float(profile(cases) - limit)

    reach = 1 + np.sqrt(counts.sum())
    while beyond(excess + reach) < 0:
        reach *= 2
    low = optimize.brentq(beyond, 0, excess, xtol=1e-4) if beyond(0) > 0 else 0.0
    return float(low), float(optimize.brentq(beyond, excess, excess + reach, xtol=1e-4))


def censored_fit(
    weights: Floats, shown: Floats, threshold: int, least: int = 0
) -> tuple[Floats, Floats, Floats]:
    """Fit counts of which some, given as NaN, are known only to lie below a threshold.

    Returns the expected counts, the counts with each gap filled by its conditional mean, and
    the variance of what was filled in.
    """
    hidden = np.isnan(shown)
    gaps = Counts(np.full(hidden.sum(), float(least)), np.full(hidden.sum(), threshold - 1.0))

    def fill(means: Floats) -> tuple[Floats, Floats, float]:
        filled, variance = shown.copy(), np.zeros(len(shown))
        log_chance, filled[hidden], variance[hidden] = gaps.given(np.maximum(means[hidden], 1e-300))
        return filled, variance, log_chance

    def loss(means: Floats) -> tuple[float, Floats]:
        filled, _, log_chance = fill(means)
        known = _poisson_loss(shown[~hidden], means[~hidden])[0]
        return known - log_chance, _poisson_loss(filled, means)[1]

    expected = _minimise(weights, loss, float(np.nansum(shown) + hidden.sum()))[1]
    return expected, *fill(expected)[:2]


def censored_strata(
    cases: Floats, people: Floats, hidden: Flags, threshold: int
) -> tuple[Floats, Floats, Floats]:
    """As ``censored_fit``, where the districts that are not hidden show their cases by stratum."""
    cases, people = (each[:, people.any(axis=0)] for each in (cases, people))
    at_risk, strata = people[~hidden].sum(axis=0), people.shape[1]
    # The likelihood is that of each stratum's shown total, and of each hidden district's.
    totals = np.concatenate([cases[~hidden].sum(axis=0), np.full(hidden.sum(), np.nan)])
    means, guesses, variances = censored_fit(
        np.vstack([np.diag(at_risk), people[hidden]]), totals, threshold
    )
    expected = people @ (means[:strata] / np.maximum(at_risk, 1e-300))
    filled, unknown = cases.sum(axis=1), np.zeros(len(cases))
    for whole, fitted in (expected, means), (filled, guesses), (unknown, variances):
        whole[hidden] = fitted[strata:]
    return expected, filled, unknown


def censored_again(
    samples: Floats, expected: Floats, threshold: int, least: int
) -> tuple[Floats, Floats]:
    """Suppress the low counts of each row, and fill them in as ``censored_fit`` would.

    Only the level of ``expected`` is fitted again. ``least`` is 1 if zeros are shown, else 0.
    """
    row, cell = np.nonzero((samples >= least) & (samples < threshold))
    filled, unknown = samples.copy(), np.zeros_like(samples)
    level, total = np.ones(len(samples)), expected.sum()
    for _ in range(4):  # Newton's method, from a start that is already close.
        means = np.clip(level[row] * expected[cell], 1e-6, 400 + threshold)
        last = scipy.stats.poisson.pmf(threshold - 1, means)
        below = special.pdtr(threshold - 1, means)
        chance = below - least * np.exp(-means)
        filled[row, cell] = mean = means * (below - last) / chance
        pairs = means * mean - (threshold - 1) * means * last / chance
        unknown[row, cell] = np.maximum(pairs + mean - mean**2, 0)
        information = np.maximum(level * total - unknown.sum(axis=1), 1e-9)
        level *= np.exp(np.clip((filled.sum(axis=1) - level * total) / information, -1, 1))
    return filled, unknown


def _poisson_loss(counts: Floats, means: Floats) -> tuple[float, Floats]:
    """Half the deviance, and its slope in each mean."""
    means = np.maximum(means, 1e-300)
    return float(special.kl_div(counts, means).sum()), 1 - counts / means


def _minimise(
    weights: Floats, loss: Callable[[Floats], tuple[float, Floats]], total: float
) -> tuple[float, Floats]:
    """The least loss over positive mixes of the columns, and the means that give it."""
    unit = weights / weights.sum(axis=0)

    # In square roots of cases the loss is close to quadratic, and no step leaves the bounds.
    def objective(roots: Floats) -> tuple[float, Floats]:
        value, slope = loss(unit @ (roots**2 + _LEAST_CASES))
        return value, 2 * roots * (slope @ unit)

    start = np.full(unit.shape[1], np.sqrt(total / unit.shape[1]))
    found = optimize.minimize(objective, start, jac=True, method="BFGS", options={"gtol": 1e-6})
    return float(found.fun), unit @ (found.x**2 + _LEAST_CASES)
