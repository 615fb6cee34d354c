"""The test of K against random patterns, which Ripley's K and the fit of clusters share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import doubts, phrases
from ...arrays import Floats
from ...geometry.pairs.curves import Curves
from ...geometry.random_points import UniformSampler
from ...inputs.doubts.rounding import is_repeat
from ...inputs.points.coincident import Rounding
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...progress import report
from ...spelling import option
from ...stats.simulation import fingerprint
from ...threads import THREADS, side_by_side
from ..monte_carlo import MonteCarlo
from .envelope_test import CurveTest, curves_to_test, random_pairs, signature, simulate_curves
from .radii import CurveOptions, check_count, in_fixed_order, simulation_count
from .stretches import Stretch, finding_of, stretches
from .varying_density import VaryingDensity, VaryingPatterns

NAMES = {1: "clustered", -1: "regular"}
_STAGE = "Simulating random patterns"


@dataclass(frozen=True, eq=False)
class Randomness:
    """One pattern against random ones, and what its repeated coordinates had to do with it."""

    pattern: Pattern
    """In a fixed order."""
    inverse_intensity: Floats | None
    curves: Curves
    test: CurveTest
    found: list[Stretch]
    distinct: "Randomness | None" = None
    """The test without repeats, if it finds something else."""

    @property
    def finding(self) -> str:
        return finding_of(self.test, self.found, NAMES, "random")


def randomness(
    pattern: Pattern,
    wanted: CurveOptions,
    monte_carlo: MonteCarlo,
    notes: Notes,
    density: VaryingDensity | None = None,
) -> Randomness:
    if density is not None:
        pattern = density.usable(pattern, notes)
    check_count(len(pattern.xy), "in the study area", notes)
    pattern = in_fixed_order(pattern)
    curves = curves_to_test(
        pattern, wanted.distances(pattern, len(pattern.xy), notes), wanted.correction
    )

    def tested(points: Pattern, simulated: Floats | None = None) -> Randomness:
        null, inverse_intensity = (None, None) if density is None else density.fitted(points, notes)
        observed = curves(points.xy, inverse_intensity=inverse_intensity)
        count = simulation_count(monte_carlo, curves.distances)
        if simulated is None and null is not None:
            simulated = _drawn_here(curves, null, observed, count, monte_carlo)
        elif simulated is None:
            one, pairs = _RandomCurves(points, curves), random_pairs(points, curves.distances)
            simulated = simulate_curves(one, observed, count, pairs, monte_carlo, _STAGE)
        test = CurveTest.of(curves.distances, observed, simulated, curves.pixel)
        return Randomness(points, inverse_intensity, curves, test, stretches(test))

    whole, repeat = tested(pattern), is_repeat(pattern.xy)
    pattern.warn_if_coarse(notes)
    # How many pairs of random points would be rounded to one place.
    coincidences = (len(pattern.xy) * pattern.rounded_to) ** 2 / (2 * pattern.area.size)
    if coincidences > 0.1:
        step = phrases.length(pattern.rounded_to, pattern.plane.units)
        notes.add(
            f"The coordinates are rounded to about {step}, so the simulations were rounded too. "
            "Pattern finer than that cannot be seen."
        )
    elif (
        whole.found
        and repeat.any()
        and np.sum(~repeat) >= 3
        and pattern.repeats
        and not doubts.is_accepted("repeats")
    ):
        # Random points never coincide, so even one repeat is beyond them all.
        reused = whole.test.simulated if repeat.mean() < 0.05 else None
        distinct = tested(pattern.subset(~repeat), reused)
        if distinct.finding != whole.finding:
            _doubt_repeats(int(repeat.sum()), whole.finding, distinct.finding, notes)
            return replace(whole, distinct=distinct)
    return whole


class _RandomCurves:
    """The curves of as many points as the real pattern has, anywhere in its area.

    An estimated area keeps its corners. Given those, the other points of a random pattern are
    uniform inside the hull, so a test stays exact.
    """

    def __init__(self, pattern: Pattern, curves: Curves) -> None:
        self._sampler, self._count = UniformSampler(pattern.area.polygon), pattern.free_points
        self._corners, self._rounding = pattern.xy[pattern.on_hull], Rounding.of(pattern)
        self._curves = curves

    def __call__(self, generator: np.random.Generator) -> Floats:
        xy = self._sampler.draw(generator, self._count)
        if self._rounding is not None:
            xy = self._rounding.place(xy)
        return self._curves(np.vstack([self._corners, xy]))


def _drawn_here(
    curves: Curves, null: VaryingPatterns, observed: Floats, count: int, monte_carlo: MonteCarlo
) -> Floats:
    """Rasters may be read only on this thread, so others just measure what is drawn here."""
    generator = np.random.default_rng([monte_carlo.seed, fingerprint(signature(observed))])

    def patterns() -> Iterator[tuple[Floats, Floats]]:
        for done in range(count):
            report(monte_carlo.progress, _STAGE, done / count)
            yield null.draw(generator)

    work = partial(_measured, curves)
    simulated = list(side_by_side(work, patterns(), count, THREADS, monte_carlo.executor))
    report(monte_carlo.progress, _STAGE, 1.0)
    return np.array(simulated)


def _measured(curves: Curves, drawn: tuple[Floats, Floats]) -> Floats:
    return curves(drawn[0], inverse_intensity=drawn[1])


def _doubt_repeats(repeats: int, with_them: str, without: str, notes: Notes) -> None:
    doubts.undecided(
        "repeats",
        f"{phrases.counted(repeats, 'point has', 'points have')} the very place of another. With "
        f"every point, the finding is '{with_them}'. Without those, it is '{without}'. If things "
        f"were recorded twice, leave the copies out with "
        f"{option('repeats', 'drop', of='DataFile')}.",
        notes,
    )
