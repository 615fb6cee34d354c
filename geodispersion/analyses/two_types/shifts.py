"""Are two kinds independent? One is shifted as a whole, which keeps each one's own clumps."""

import math
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from ...geometry.pairs.chance_pairs import over_chance
from ...geometry.pairs.curves import Distances
from ...geometry.random_points import SharedPolygon
from ...geometry.study_area import polygonal
from ...inputs.points.coincident import Rounding
from ...inputs.points.pattern import Pattern
from ..distance_curves.envelope_test import CurveTest, simulate_curves
from ..distance_curves.radii import usual_radius
from ..monte_carlo import MonteCarlo

_TRIES = 500
_LEAST_SHARE = 0.1


class TooLittleOverlap(InputError):
    """No shift leaves enough of both kinds."""


class Shifts:
    """The cross curves on the ground that both kinds cover after a shift."""

    def __init__(
        self, pattern: Pattern, first: Floats, second: Floats, distances: Distances, pixel: float
    ) -> None:
        polygon = pattern.area.polygon
        self._wkb, self._outline = polygon.wkb, SharedPolygon(polygon)
        self._distances, self._pixel = distances, pixel
        self._longest = 2 * max(usual_radius(polygon), float(distances.radii[-1]))
        # Unshifted, the kinds would share a lattice, and seem to meet on it.
        if (rounding := Rounding.of(pattern)) is not None:
            first, second = (self._unrounded(xy, rounding) for xy in (first, second))
        self._first, self._second = first, second

    def _unrounded(self, xy: Floats, rounding: Rounding) -> Floats:
        moved = rounding.undone(xy)
        return np.where(self._outline.holds(moved)[:, None], moved, xy)

    def test(self, count: int, pairs: float, monte_carlo: MonteCarlo) -> CurveTest:
        observed = self._ratios(shapely.from_wkb(self._wkb), self._first, self._second)
        simulated = simulate_curves(self._draw, observed, count, pairs, monte_carlo, "Shifting")
        radii = self._distances.radii
        random = np.array([np.pi * radii**2, np.ones(len(radii))])
        ratios, scales = simulated[:, :2], np.minimum(simulated[:, 2:] / observed[2:], 1)
        # Curves from fewer points vary more, so they are drawn in to match the data's. One with no
        # pair could have been no lower, and must not be lifted above the data by that.
        evened = 1 + (ratios - 1) * scales
        evened = np.where(ratios == 0, np.minimum(evened, observed[:2]), evened)
        every = np.concatenate([observed[None, :2], evened]) * random
        every[:, 0, radii == 0] = 0
        return CurveTest.of(self._distances, every[0], every[1:], self._pixel)

    def _draw(self, generator: np.random.Generator) -> Floats:
        for _ in range(_TRIES):
            length, angle = math.sqrt(generator.random()), generator.uniform(0, math.tau)
            shift = self._longest * length * np.array([math.cos(angle), math.sin(angle)])
            first = self._first[self._outline.holds(self._first - shift)]
            if not _enough(first, self._first):
                continue
            second = self._second + shift
            second = second[self._outline.holds(second)]
            if _enough(second, self._second) and (common := self._common(shift)).area > 0:
                return self._ratios(common, first, second)
        raise TooLittleOverlap(
            "Shifts leave too few points of the two kinds on common ground. The study area is too "
            "thin or broken for this test, or the points are too few."
        )

    def _common(self, shift: Floats) -> Any:
        polygon = shapely.from_wkb(self._wkb)  # Threads must not share a geometry.
        moved = shapely.transform(polygon, partial(np.add, shift))
        if not moved.is_valid:  # Rounding can make a sliver cross itself.
            moved = shapely.make_valid(moved)
        return polygonal(np.array([polygon.intersection(moved)], dtype=object))[0]

    def _ratios(self, ground: Any, first: Floats, second: Floats) -> Floats:
        """The pairs over chance, within and at each radius; then how steady they are.

        Their variance falls with the number of points where clumps cause it, and with the number
        of pairs where single points do. On a thin area the two differ, and it lies between them.
        """
        ratios, pairs = over_chance(ground, first, second, self._distances, self._pixel)
        return np.vstack([ratios, (math.sqrt(len(first) * len(second)) * pairs) ** 0.25])


def _enough(left: Floats, whole: Floats) -> bool:
    return len(left) >= max(2, _LEAST_SHARE * len(whole))
