"""The distances of one pattern, real or random, measured band by band on Dask's workers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Integers
from ...geometry.bands import Bands, own_distances, settled
from ...geometry.random_points import UniformSampler
from ...inputs.dask.tasks import computed, on_each, task
from .measuring import NeighbourOptions

_ALLOTTING, _MEASURING, _DRAWING = range(3)


@dataclass(frozen=True, eq=False)
class Plan:
    bands: Bands
    wanted: NeighbourOptions
    spacing: float
    inner: Any
    """The area less any guard zone, in which centres and random locations fall."""
    entropy: tuple[int, ...]
    sample: int = 0
    """About how many centres to bring back."""

    def generator(self, purpose: int, band: int = 0) -> np.random.Generator:
        key = np.random.SeedSequence(self.entropy, spawn_key=(purpose, band))
        return np.random.default_rng(key)


class Totals(NamedTuple):
    """Sums of distances and of their squares."""

    of_points: float
    centres: float
    of_centres: float
    squares: float
    location_squares: float

    def value(self, test: str) -> float:
        """As ``Measurement.value``."""
        if test == "hopkins-skellam":
            return self.squares / self.location_squares
        return (self.of_centres if test == "clark-evans" else self.squares) / self.centres


class Measured(NamedTuple):
    totals: Totals
    usable: int
    """The points that could serve as centres."""
    sample: Floats
    """Rows of x, y and distance."""


class _Origins(NamedTuple):
    """The places that are measured from: points, and then any random locations."""

    xy: Floats
    distances: Floats
    is_point: Flags
    is_centre: Flags
    is_sampled: Flags

    def subset(self, which: Flags) -> "_Origins":
        kept: list[Any] = [np.compress(which, each, axis=0) for each in self]
        return _Origins(*kept)

    def totals(self, which: Flags | bool = True) -> Floats:
        distances = np.where(which, self.distances, 0)
        centres, locations = distances[self.is_centre], distances[~self.is_point]
        sums = distances[self.is_point].sum(), np.sum(self.is_centre & which), centres.sum()
        return np.array([*sums, centres @ centres, locations @ locations])


class _Allotment(NamedTuple):
    usable: int
    centres: Integers
    locations: Integers


def measured(points: Sequence[Any], plan: Plan, sizes: Integers | None = None) -> Measured:
    """``points`` are each band's, delayed. Known ``sizes`` spare a wait for all of them."""
    is_guarded = plan.wanted.correction == "guard"
    usable = on_each(_usable, points, plan) if sizes is None or is_guarded else sizes.tolist()
    (allotment,) = on_each(_allotted, [usable], plan)
    own = on_each(_searched, [(band, xy, allotment) for band, xy in enumerate(points)], plan)
    kept = task(_joined, own)
    margins = on_each(_margin, [(band, xy, kept) for band, xy in enumerate(points)], plan)
    found: Measured = computed(on_each(_settled, [(kept, margins, allotment)], plan))[0]
    return found


def measured_at_random(plan: Plan, polygon: Any, free_points: int, corners: Floats) -> Measured:
    bands = plan.bands
    free = plan.generator(_DRAWING, len(bands)).multinomial(free_points, bands.shares(polygon))
    fixed = bands.dealt(corners)
    points = on_each(_drawn, range(len(bands)), plan, polygon, free, fixed)
    return measured(points, plan, np.add(free, [len(each) for each in fixed]))


def _uniform(generator: np.random.Generator, count: int, piece: Any) -> Floats:
    return UniformSampler(piece).draw(generator, count) if count else np.empty((0, 2))


def _drawn(band: int, plan: Plan, polygon: Any, free: Integers, fixed: list[Floats]) -> Floats:
    piece = plan.bands.piece(band, polygon)
    return np.vstack([fixed[band], _uniform(plan.generator(_DRAWING, band), free[band], piece)])


def _usable(xy: Floats, plan: Plan) -> int:
    return int(plan.wanted.can_be_centres(xy, plan.inner).sum())


def _allotted(usable: list[int], plan: Plan) -> _Allotment:
    generator, centres, total = plan.generator(_ALLOTTING), np.array(usable), sum(usable)
    if plan.wanted.centres is not None and plan.wanted.centres < total:
        chosen = generator.choice(total, plan.wanted.centres, replace=False)
        bands = np.searchsorted(np.cumsum(usable), chosen, side="right")
        centres = np.bincount(bands, minlength=len(usable))
    locations = np.zeros(len(usable), dtype=np.int64)
    if plan.wanted.test == "hopkins-skellam":
        locations = generator.multinomial(centres.sum(), plan.bands.shares(plan.inner))
    return _Allotment(total, centres, locations)


def _searched(own: tuple[int, Floats, _Allotment], plan: Plan) -> tuple[Floats, _Origins, Flags]:
    """The totals of all but the places that are sampled or doubtful; those; and which are which."""
    band, xy, allotment = own
    generator = plan.generator(_MEASURING, band)
    is_centre = plan.wanted.can_be_centres(xy, plan.inner)
    if allotment.centres[band] < is_centre.sum():
        is_centre[generator.permutation(np.flatnonzero(is_centre))[allotment.centres[band] :]] = 0
    locations: Floats = np.empty((0, 2))
    if count := allotment.locations[band]:
        locations = _uniform(generator, count, plan.bands.piece(band, plan.inner))
    distances = own_distances(xy, locations, plan.wanted.order, plan.spacing)
    is_centre = np.r_[is_centre, np.zeros(count, dtype=bool)]
    is_sampled = np.zeros(len(distances), dtype=bool)
    if plan.sample:
        share = plan.sample / max(allotment.centres.sum(), 1)
        is_sampled = is_centre & (generator.random(len(distances)) < share)
    is_point = np.arange(len(distances)) < len(xy)
    everywhere = np.vstack([xy, locations]) if count else xy
    places = _Origins(everywhere, distances, is_point, is_centre, is_sampled)
    is_doubtful = plan.bands.is_doubtful(band, places.xy, distances)
    kept = is_doubtful | is_sampled
    return places.totals(~kept), places.subset(kept), is_doubtful[kept]


def _joined(bands: list[tuple[Floats, _Origins, Flags]]) -> tuple[Floats, _Origins, Flags]:
    totals, places, is_doubtful = zip(*bands, strict=True)
    fields = map(np.concatenate, zip(*places, strict=True))
    return np.sum(totals, axis=0), _Origins(*fields), np.concatenate(is_doubtful)


def _margin(own: tuple[int, Floats, tuple[Floats, _Origins, Flags]], plan: Plan) -> Floats:
    band, xy, (_, kept, is_doubtful) = own
    asking = kept.subset(is_doubtful)
    return plan.bands.margin(band, xy, asking.xy, asking.distances, plan.wanted.order + 1)


def _settled(
    found: tuple[tuple[Floats, _Origins, Flags], list[Floats], _Allotment], plan: Plan
) -> Measured:
    (totals, kept, is_doubtful), margins, allotment = found
    distances = kept.distances.copy()
    if is_doubtful.any():
        asking = kept.subset(is_doubtful)
        distances[is_doubtful] = settled(margins, asking.xy, asking.is_point, plan.wanted.order)
    totals = totals + kept._replace(distances=distances).totals()
    sample = np.column_stack([kept.xy, distances])[kept.is_sampled]
    return Measured(Totals(*totals.tolist()), allotment.usable, sample)
