"""Maps of cases drawn from a model, in a way that does not depend on the order of the rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Floats, Integers
from ...stats import disease_rates, extra_variation
from ...stats.simulation import rounded
from ..monte_carlo import MonteCarlo
from .districts import Districts

Statistic = Callable[[Floats, Floats | float], Floats]
"""Of maps of cases, one in each row, and the variance of any that had to be estimated."""


@dataclass(frozen=True, eq=False)
class RandomCases:
    means: Floats
    """A row for each district. Where counts are suppressed by stratum, a column for each."""
    rows: Integers
    """Where each of the user's districts is in ``means``."""
    suppressed: tuple[int, int] | None = None
    """The limit below which counts are suppressed, and the least that is."""
    people: Integers | None = None
    """Cases and controls together, if it is the labels that are shuffled."""
    alpha: float | None = None
    """The extra variation. With none, the total is fixed."""
    side: int = 1

    @classmethod
    def like(
        cls, districts: Districts, traits: Floats, expected: Floats | None = None
    ) -> "RandomCases":
        """``traits`` has a row for each district, with all that a test knows of it but its cases.

        Districts are drawn in the order of those.
        """
        means = (districts.expected if expected is None else expected)[:, None]
        limits = None
        if (suppression := districts.suppression) is not None:
            parts, limits = suppression.means, (suppression.below, suppression.least)
            means = means * parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
            traits = np.column_stack([traits, means])
        order = np.lexsort(rounded(traits).T[::-1])
        people = None if districts.controls is None else districts.population[order].astype(int)
        return cls(means[order], np.argsort(order), limits, people)

    def varying(self, alpha: float, side: int = 1) -> "RandomCases":
        """``side`` is -1 for a test that looks only for low rates."""
        return replace(self, alpha=alpha, side=side)

    def only(self, districts: Integers) -> "RandomCases":
        """Those districts in that order, for counts that vary and so have no fixed total."""
        return replace(self, means=self.means[self.rows[districts]], rows=np.arange(len(districts)))

    def simulate(
        self,
        statistic: Statistic,
        observed: float,
        stage: str,
        monte_carlo: MonteCarlo,
        at_once: int = 1,
    ) -> Floats:
        """``at_once`` is the fewest samples that the statistic should be given together."""
        draw = partial(self.of_samples, statistic)
        size = min(len(self.rows) // 2, 50_000 // at_once)
        return monte_carlo.simulate(
            draw, monte_carlo.count(), size=size, observed=observed, stage=stage
        )

    def of_samples(self, statistic: Statistic, generator: np.random.Generator, size: int) -> Floats:
        samples = self._drawn(generator, size).reshape(size, -1)
        if self.suppressed is None:
            return statistic(samples.take(self.rows, axis=1), 0.0)
        filled, unknown = (
            each.reshape(size, *self.means.shape).sum(axis=2).take(self.rows, axis=1)
            for each in disease_rates.censored_again(samples, self.means.ravel(), *self.suppressed)
        )
        return statistic(filled, unknown)

    def _drawn(self, generator: np.random.Generator, size: int) -> Floats:
        if self.people is not None:
            cases = round(float(self.means.sum()))
            return generator.multivariate_hypergeometric(self.people, cases, size).astype(float)
        if self.alpha is None:
            return disease_rates.random_cases(self.means.ravel(), generator, size)
        return extra_variation.random_counts(self.means, self.alpha, generator, size, self.side)
