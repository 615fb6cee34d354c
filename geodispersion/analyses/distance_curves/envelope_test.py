"""A pattern's curves against those of simulated patterns, apart from any result class."""

import math
from collections.abc import Callable, Iterator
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
from ...progress import Progress, report
from ...spelling import option
from ...stats.envelopes import Envelope, rank_envelope
from ...stats.simulation import fingerprint
from ...threads import THREADS, side_by_side
from ..monte_carlo import MonteCarlo
from .null_patterns import NullPatterns
from .radii import simulation_count

# A minute or so of work. Past it, even the data's own curve comes from pixels.
_MOST_PAIRS = 500_000_000
# Below this many pixels, counts in pixels say little about a radius.
_SHARP = 2
_STAGE = "Simulating random patterns"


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

    def against(self, observed: Floats) -> "CurveTest":
        """Other curves against the same simulations."""
        return CurveTest.of(self.distances, observed, self.simulated, self.pixel)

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

    def columns(self) -> dict[str, Floats]:
        """The limits for a table."""
        blurred = self.distances.radii < _SHARP * self.pixel
        limits = {"expected": self.k.mean, "lower": self.k.lower, "upper": self.k.upper}
        limits |= {"g_expected": self.g.mean, "g_lower": self.g.lower, "g_upper": self.g.upper}
        return {name: np.where(blurred, np.nan, values) for name, values in limits.items()}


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
        observed=_signature(observed),
        stage=stage,
    )


def _several(
    one: Callable[[np.random.Generator], Floats], generator: np.random.Generator, count: int
) -> Floats:
    return np.array([one(generator) for _ in range(count)])


def _of_null(curves: Curves, null: NullPatterns, generator: np.random.Generator) -> Floats:
    return _measured(curves, null.draw(generator))


def _measured(curves: Curves, drawn: tuple[Floats, Floats | None]) -> Floats:
    return curves(drawn[0], inverse_intensity=drawn[1])


def _signature(observed: Floats) -> float:
    return float(np.nansum(np.abs(observed)))


def curves_to_test(pattern: Pattern, distances: Distances, correction: str) -> Curves:
    """The measure that the data and all simulations share. Alike, they make the test exact."""
    polygon = pattern.area.polygon
    pairs = max(random_pairs(pattern, distances), pairs_within(pattern.xy, distances.reach) / 100)
    return curves_for(polygon, distances, correction, pixel_for(polygon, distances, pairs))


def envelope_test(
    observed: Floats, curves: Curves, null: NullPatterns, pairs: float, monte_carlo: MonteCarlo
) -> CurveTest:
    """``observed`` against the same ``curves`` of null patterns, with about so many ``pairs``."""
    count = simulation_count(monte_carlo, curves.distances)
    if null.is_uniform:
        one = partial(_of_null, curves, null)
        simulated = simulate_curves(one, observed, count, pairs, monte_carlo, _STAGE)
    else:
        simulated = _drawn_here(curves, null, observed, count, monte_carlo)
    return CurveTest.of(curves.distances, observed, simulated, curves.pixel)


def _drawn_here(
    curves: Curves, null: NullPatterns, observed: Floats, count: int, monte_carlo: MonteCarlo
) -> Floats:
    """Rasters may be read only on this thread, so others just measure what is drawn here."""
    generator = np.random.default_rng([monte_carlo.seed, fingerprint(_signature(observed))])

    def patterns() -> Iterator[tuple[Floats, Floats | None]]:
        for done in range(count):
            report(monte_carlo.progress, _STAGE, done / count)
            yield null.draw(generator)

    work = partial(_measured, curves)
    simulated = list(side_by_side(work, patterns(), count, THREADS, monte_carlo.executor))
    report(monte_carlo.progress, _STAGE, 1.0)
    return np.array(simulated)


class TableCurves:
    """The curves that are reported: from every pair, even where the test counted in pixels."""

    def __init__(
        self,
        pattern: Pattern,
        tested: Curves,
        correction: str,
        notes: Notes,
        progress: Progress | None,
    ) -> None:
        distances, self._curves = tested.distances, tested
        if not tested.pixel:
            return
        side = phrases.length(tested.pixel, pattern.plane.units)
        counted = f"counted the points in pixels of {side}, with the translation correction"
        if pairs_within(pattern.xy, distances.reach) > _MOST_PAIRS:
            if correction != "translation":
                raise InputError(
                    f"There are too many pairs of points for the {correction} correction. Use "
                    f"a smaller {option('max_radius')}, or {option('correction', 'translation')}."
                )
            notes.add(
                f"With so many pairs, the curves and the test {counted}. They are blurred below "
                f"five pixels: for a finer view use a smaller {option('max_radius')}."
            )
            return
        notes.add(
            f"With so many pairs, the test {counted}, in the data and the simulations alike. The "
            f"curves themselves are exact. To test finer pattern use a smaller "
            f"{option('max_radius')}."
        )
        exact = ExactCurves(pattern.area.polygon, distances, correction)
        self._curves = partial(exact, progress=progress)  # type: ignore[assignment]

    def __call__(
        self, xy: Floats, other: Floats | None = None, *, inverse_intensity: Floats | None = None
    ) -> Floats:
        return self._curves(xy, other, inverse_intensity=inverse_intensity)
