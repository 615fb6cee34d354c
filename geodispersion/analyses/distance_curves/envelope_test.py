"""A pattern's curves against those of simulated patterns, apart from any result class."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.pairs.curves import Curves, Distances, ExactCurves, curves_for, pixel_for
from ...geometry.pairs.search import pairs_within
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...progress import Progress
from ...spelling import option
from ...stats.envelopes import Envelope, rank_envelope
from ..monte_carlo import MonteCarlo

# A minute or so of work. Past it, even the data's own curve comes from pixels.
_MOST_PAIRS = 500_000_000
# Below this many pixels, counts in pixels say little about a radius.
_SHARP = 2


@dataclass(frozen=True, eq=False)
class CurveTest:
    """The envelope of K gives the p-value. That of g says at which distances to look."""

    distances: Distances
    observed: Floats
    simulated: Floats
    """Simulations by K and g by radii."""
    k: Envelope
    g: Envelope
    pixel: float = 0.0

    @classmethod
    def of(
        cls, distances: Distances, observed: Floats, simulated: Floats, pixel: float = 0.0
    ) -> "CurveTest":
        k, g = (rank_envelope(observed[row], simulated[:, row]) for row in (0, 1))
        if not np.isfinite(k.mean[distances.radii > 0]).any():
            raise InputError(
                "The border correction leaves no point to measure from at these radii. Use "
                f"shorter ones, or {option('correction', 'translation')}."
            )
        return cls(distances, observed, simulated, k, g, pixel)

    @property
    def largest_radius(self) -> float:
        """Of those that were tested. An edge correction can leave K undefined at the last ones."""
        return float(self.distances.radii[np.isfinite(self.k.mean)][-1])

    def undecided(self) -> str:
        """A verdict where the simulations were too few for any finding; else nothing."""
        if not self.k.is_tied:
            return ""
        return (
            f"Undecided: none of the {len(self.simulated)} simulations is more extreme than the "
            f"data, but more are needed to tell ({phrases.pvalue(self.k.pvalue)})."
        )

    def columns(self, names: dict[int, str]) -> dict[str, Floats | list[str]]:
        """For a table: the limits, and the name of the side on which K leaves them."""
        blurred = self.distances.radii < _SHARP * self.pixel
        limits = {"expected": self.k.mean, "lower": self.k.lower, "upper": self.k.upper}
        limits |= {"g_expected": self.g.mean, "g_lower": self.g.lower, "g_upper": self.g.upper}
        shown = {name: np.where(blurred, np.nan, values) for name, values in limits.items()}
        return {**shown, "departure": [names.get(side, "") for side in self.k.side]}


def random_pairs(pattern: Pattern, distances: Distances) -> float:
    """At most about this many pairs are within reach in a random pattern."""
    return len(pattern.xy) ** 2 / 2 * min(math.pi * distances.reach**2 / pattern.area.size, 1)


def simulate_curves(
    one: Callable[[np.random.Generator], Floats],
    observed: Floats,
    count: int,
    pairs: float,
    monte_carlo: MonteCarlo,
    stage: str,
) -> Floats:
    """``one`` gives the curves of one simulation, which handles about so many ``pairs``."""
    return monte_carlo.simulate(
        partial(_several, one),
        count,
        size=int(pairs / 4) + 2_000,
        observed=signature(observed),
        stage=stage,
    )


def _several(
    one: Callable[[np.random.Generator], Floats], generator: np.random.Generator, count: int
) -> Floats:
    return np.array([one(generator) for _ in range(count)])


def signature(observed: Floats) -> float:
    return float(np.nansum(np.abs(observed)))


def curves_to_test(pattern: Pattern, distances: Distances, correction: str) -> Curves:
    """The measure that the data and all simulations share. Alike, they make the test exact."""
    polygon = pattern.area.polygon
    pairs = max(random_pairs(pattern, distances), pairs_within(pattern.xy, distances.reach) / 100)
    return curves_for(polygon, distances, correction, pixel_for(polygon, distances, pairs))


def table_curves(
    pattern: Pattern, tested: Curves, correction: str, notes: Notes, progress: Progress | None
) -> Curves:
    """The curves that are reported: from every pair, even where the test counted in pixels."""
    if not tested.pixel:
        return tested
    side = phrases.length(tested.pixel, pattern.plane.units)
    counted = f"counted the points in pixels of {side}, with the translation correction"
    if pairs_within(pattern.xy, tested.distances.reach) > _MOST_PAIRS:
        if correction != "translation":
            raise InputError(
                f"There are too many pairs of points for the {correction} correction. Use "
                f"a smaller {option('max_radius')}, or {option('correction', 'translation')}."
            )
        notes.add(
            f"With so many pairs, the curves and the test {counted}. They are blurred below "
            f"five pixels: for a finer view use a smaller {option('max_radius')}."
        )
        return tested
    notes.add(
        f"With so many pairs, the test {counted}, in the data and the simulations alike. The "
        f"curves themselves are exact. To test finer pattern use a smaller {option('max_radius')}."
    )
    return ExactCurves(pattern.area.polygon, tested.distances, correction, progress)
