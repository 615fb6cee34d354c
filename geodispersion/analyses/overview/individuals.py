"""Where a point stands for several individuals: their pattern, beside that of their places."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...stats import envelopes
from ..monte_carlo import MonteCarlo
from .measures import Blocks


class Groups(NamedTuple):
    """The individuals at each place, and the block cell that it lies in."""

    sizes: Floats
    cells: Integers

    def counts(self, blocks: Blocks) -> Floats:
        return np.asarray(np.bincount(self.cells, self.sizes, len(blocks.shares)))


def larger_together(groups: Groups, blocks: Blocks, monte_carlo: MonteCarlo) -> float:
    """The p-value against the same groups shuffled among the same places."""
    if np.ptp(groups.sizes) == 0:
        return 1.0
    observed = _unevenness(groups, blocks)
    simulated = monte_carlo.simulate(
        partial(_shuffled, groups, blocks),
        monte_carlo.count(),
        size=len(groups.sizes),
        observed=float(observed.sum()),
        stage="Shuffling the groups",
    )
    return envelopes.global_test(observed, simulated, "clustered")[1]


def _unevenness(groups: Groups, blocks: Blocks) -> Floats:
    """For each size of block, how far the mean size of a group differs between blocks."""
    places = np.bincount(groups.cells, minlength=len(blocks.shares))
    surplus = groups.counts(blocks) - places * groups.sizes.mean()
    squares = [
        np.sum(np.bincount(members, surplus) ** 2 / np.maximum(np.bincount(members, places), 1))
        for members in blocks.members
    ]
    return np.asarray(np.cbrt(squares))


def _shuffled(groups: Groups, blocks: Blocks, generator: np.random.Generator, size: int) -> Floats:
    shuffles = (Groups(generator.permutation(groups.sizes), groups.cells) for _ in range(size))
    return np.array([_unevenness(each, blocks) for each in shuffles])
