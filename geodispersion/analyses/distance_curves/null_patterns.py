"""The patterns that a real one is compared with."""

from typing import Protocol

import numpy as np

from ... import phrases
from ...arrays import Floats
from ...geometry.random_points import UniformSampler
from ...inputs.points.coincident import Rounding
from ...inputs.points.pattern import Pattern


class NullPatterns(Protocol):
    is_uniform: bool

    def draw(self, generator: np.random.Generator) -> tuple[Floats, Floats | None]:
        """Points, and one over the density at each unless it is the same everywhere."""


def coincidences(pattern: Pattern) -> float:
    """How many pairs of random points would be rounded to one place."""
    return (len(pattern.xy) * pattern.rounded_to) ** 2 / (2 * pattern.area.size)


def rounding_note(pattern: Pattern) -> str:
    step = phrases.length(pattern.rounded_to, pattern.plane.units)
    return (
        f"The coordinates are rounded to about {step}, so the simulations were rounded too. "
        "Pattern finer than that cannot be seen."
    )


class RandomPatterns:
    """As many points as the real pattern has, anywhere in its area.

    An estimated area keeps its corners. Given those, the other points of a random pattern are
    uniform inside the hull, so a test stays exact.
    """

    is_uniform = True

    def __init__(self, pattern: Pattern) -> None:
        self._sampler, self._count = UniformSampler(pattern.area.polygon), pattern.free_points
        corners = pattern.xy[pattern.on_hull]
        self._corners, self._rounding = corners[np.lexsort(corners.T)], Rounding.of(pattern)

    def draw(self, generator: np.random.Generator) -> tuple[Floats, None]:
        xy = self._sampler.draw(generator, self._count)
        if self._rounding is not None:
            xy = self._rounding.place(xy)
        return np.vstack([self._corners, xy]), None
