"""The ratio of two kernel estimates, and its extremes against shuffled labels."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...geometry.smoothing import SmoothingGrid
from ...inputs.points.labelled_units import shuffled_labels
from ...spelling import option
from ...stats.envelopes import limits
from ...stats.significance import LEVEL, Tails
from ...stats.simulation import DEFAULT_SIMULATIONS
from ..monte_carlo import MonteCarlo
from .surface import PIXELS_PER_BANDWIDTH

_MANY_VALUES, _FEWER_SIMULATIONS = 100_000, 199
# The map is blank where the kernel holds fewer points than this.
_FEWEST_NEAR = 5
_LEAST_SHARE = 1e-6


class RiskMap:
    """The log relative risk and its z on one grid, for any labelling of fixed points."""

    def __init__(self, grid: SmoothingGrid, xy: Floats, sigma: float) -> None:
        self.grid, self._sigma = grid, sigma
        self._pixels, self._shares = grid.shares(xy)
        total = grid.smoothed(grid.binned(self._pixels, self._shares), sigma)
        near = total * math.tau * (sigma / grid.side) ** 2
        self.shown = (near >= _FEWEST_NEAR) & (grid.cover > 0)
        if not self.shown.any():
            raise InputError(
                f"Nowhere do {_FEWEST_NEAR} points lie within one kernel, so there is no risk to "
                f"map. Use a wider {option('bandwidth')}, or more points."
            )
        self._total = total[self.shown]
        inside, narrower = (
            grid.smoothed(grid.cover, width)[self.shown] for width in (sigma, sigma / math.sqrt(2))
        )
        self._spread = np.sqrt(narrower * len(xy) / (2 * inside * near[self.shown]))

    def at_shown(self, is_case: Flags) -> tuple[Floats, Floats]:
        binned = self.grid.binned(self._pixels[:, is_case], self._shares[:, is_case])
        share = self.grid.smoothed(binned, self._sigma)[self.shown] / self._total
        share = np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)
        cases, controls = np.count_nonzero(is_case), np.count_nonzero(~is_case)
        log_risk = np.log(share / (1 - share) * controls / cases)
        return log_risk, log_risk / (self._spread * math.sqrt(1 / cases + 1 / controls))

    def extremes(self, is_case: Flags) -> tuple[float, float]:
        z = self.at_shown(is_case)[1]
        return float(z.min()), float(z.max())

    def shuffled(
        self, units: Integers, is_case: Flags, generator: np.random.Generator, count: int
    ) -> Floats:
        shuffles = (shuffled_labels(units, is_case, generator) for _ in range(count))
        return np.array([self.extremes(labels) for labels in shuffles])


class RiskTest(NamedTuple):
    pvalue: float
    limits: tuple[float, float]
    beyond: tuple[bool, bool]
    """Whether z passes the lower limit anywhere, and the upper."""
    shuffles: int


def risk_test(
    polygon: object,
    xy: Floats,
    is_case: Flags,
    units: Integers,
    sigma: float,
    monte_carlo: MonteCarlo,
) -> RiskTest:
    """The lowest and the highest z against those of shuffled labels.

    Each tail has its own limit. Where cases are rare, a gap among them sends z far below zero by
    chance, and one limit on its size would hide a real excess.
    """
    risk = RiskMap(SmoothingGrid(polygon, sigma / PIXELS_PER_BANDWIDTH), xy, sigma)
    size = risk.shown.size + len(xy)
    count = monte_carlo.count(DEFAULT_SIMULATIONS if size < _MANY_VALUES else _FEWER_SIMULATIONS)
    least, most = risk.extremes(is_case)
    lows, highs = monte_carlo.simulate(
        partial(risk.shuffled, units, is_case),
        count,
        size=size // 4,
        observed=most - least,
        stage="Shuffling labels",
    ).T
    low, high = Tails.of_ranks(lows, least).lower, Tails.of_ranks(highs, most).upper
    bounds = float(limits(lows)[0]), float(limits(highs)[1])
    beyond = low <= LEVEL / 2, high <= LEVEL / 2
    return RiskTest(min(1.0, 2 * min(low, high)), bounds, beyond, count)
