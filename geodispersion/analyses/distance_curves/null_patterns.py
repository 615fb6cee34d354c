"""The patterns that a real one is compared with."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ... import phrases
from ...arrays import Floats
from ...geometry.random_points import UniformSampler
from ...inputs.crs.plane import is_moved
from ...inputs.doubts.rounding import rounding_steps
from ...inputs.points.pattern import Pattern
from ...stats.simulation import fingerprint_of_points


class NullPatterns(Protocol):
    is_uniform: bool

    def draw(self, generator: np.random.Generator) -> tuple[Floats, Floats | None]:
        """Points, and one over the density at each unless it is the same everywhere."""


@dataclass(frozen=True, eq=False)
class Rounding:
    """The lattice to which the real coordinates were rounded.

    Rounding makes some points coincide and leaves no distance shorter than its step. The curves
    see that at once, so simulated points must be rounded too.
    """

    origin: Floats
    steps: Floats
    """One step along each of the source's axes, as rows of vectors on the plane."""

    @classmethod
    def of(cls, pattern: Pattern) -> "Rounding | None":
        if not pattern.rounded_to:
            return None
        plane, crs = pattern.plane, pattern.source_crs
        source = plane.points_to(pattern.xy, crs)
        if is_moved(crs, plane):  # The way there and back leaves a little noise.
            source = source.round(9 if crs is not None and crs.is_geographic else 5)
        if (steps := rounding_steps(source)) is None:
            return cls(pattern.xy.min(axis=0), np.eye(2) * pattern.rounded_to)
        middle = np.sort(source, axis=0)[len(source) // 2]
        origin, *ends = plane.points_from(np.vstack([middle, middle - np.diag(steps)]), crs)
        if not is_moved(crs, plane):
            return cls(origin, np.diag(steps) * plane.metres_per_unit)
        return cls(origin, origin - np.array(ends))

    def place(self, xy: Floats) -> Floats:
        cells = np.rint((xy - self.origin) @ np.linalg.inv(self.steps))
        return np.asarray(self.origin + cells @ self.steps)

    def undone(self, xy: Floats) -> Floats:
        """Each point at a random place that rounds to it. The same points give the same places."""
        generator = np.random.default_rng([len(xy), fingerprint_of_points(xy)])
        return np.asarray(xy + generator.uniform(-0.5, 0.5, xy.shape) @ self.steps)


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
