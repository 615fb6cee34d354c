"""Kulldorff's circular scan over the centres of places."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse, spatial

from ...arrays import Flags, Floats, Integers, blocks
from ...progress import Progress
from ...threads import in_order
from .scores import Poisson

EXCESS = Poisson()
_VALUES_AT_ONCE = 100_000
EARTH_RADIUS = 6_367_000.0
"""In metres. It is SaTScan's, so that a largest radius means the same in both."""


@dataclass(frozen=True, eq=False)
class Circles:
    """Every circle to try. A column is one centre, and a row is one more district outwards."""

    centres: Floats
    """Each column's centre. Those whose circles reach most districts come first."""
    xy: Floats
    """On a plane; or in three dimensions, where a longer chord is a longer great circle."""
    lengths: Integers
    nearest: Integers
    """Past the end of a circle this holds the number of districts, which is no district's."""
    whole: Flags
    """Whether a circle can end here, which it cannot between two equally distant districts."""

    @classmethod
    def around(
        cls,
        xy: Floats,
        sizes: Floats,
        max_share: float,
        progress: Progress | None = None,
        max_radius: float = np.inf,
        in_degrees: bool = False,
    ) -> "Circles":
        """With ``in_degrees``, ``xy`` holds longitudes and latitudes, and radii are in metres."""
        if in_degrees:
            lon, lat = np.radians(xy).T
            across = np.cos(lat)
            xy = EARTH_RADIUS * np.c_[across * np.cos(lon), across * np.sin(lon), np.sin(lat)]
            max_radius = 2 * EARTH_RADIUS * np.sin(min(max_radius / EARTH_RADIUS, np.pi) / 2)
        most = max_share * sizes.sum() * (1 + 1e-12)
        tie = 1e-9 * float(np.ptp(xy, axis=0).max())

        def around_each(block: slice) -> tuple[Integers, Flags, Integers]:
            distances = spatial.distance.cdist(xy[block], xy)
            order = np.argsort(distances, axis=1)
            whole = np.cumsum(sizes.take(order), axis=1) <= most
            reach = min(int(whole.sum(axis=1).max()) + 1, len(xy))
            order, whole = order[:, :reach], whole[:, :reach]
            distances = np.take_along_axis(distances, order, axis=1)
            whole &= distances <= max_radius + tie
            whole[:, :-1] &= np.diff(distances, axis=1) > tie
            lengths = (reach - whole[:, ::-1].argmax(axis=1)) * whole.any(axis=1)
            longest = lengths.max()
            order = np.where(np.arange(longest) < lengths[:, None], order[:, :longest], len(xy))
            return order.astype(np.int32), whole[:, :longest].copy(), lengths

        pieces = list(blocks(len(xy), max(1, _VALUES_AT_ONCE // len(xy))))
        found = list(in_order(around_each, pieces, progress, "Drawing circles"))
        lengths = np.concatenate([each[2] for each in found])
        centres = np.argsort(-lengths, kind="stable")
        column = np.argsort(centres)
        nearest = np.full((len(xy), lengths.max()), len(xy), dtype=np.int32)
        can_end = np.zeros(nearest.shape, dtype=bool)
        for block, (order, whole, _) in zip(pieces, found, strict=True):
            nearest[column[block], : order.shape[1]] = order
            can_end[column[block], : order.shape[1]] = whole
        return cls(xy[centres], xy, lengths[centres], nearest.T, can_end.T)

    def radius(self, column: int, size: int) -> float:
        """Of the circle that holds the ``size`` nearest districts."""
        chord = math.dist(self.centres[column], self.xy[self.nearest[size - 1, column]])
        if self.xy.shape[1] == 2:
            return chord
        return 2 * EARTH_RADIUS * math.asin(min(chord / EARTH_RADIUS / 2, 1))


class Cluster(NamedTuple):
    score: float
    radius: float
    members: Integers
    periods: tuple[int, int] = (0, 0)
    """In a scan through time, the first period and the one after the last."""


Best = Callable[[Integers, Flags], tuple[float, int, tuple[int, int]]]
"""From districts in order of distance, and where a circle can end: the best score, how many
districts give it, and over which periods."""


def clusters(
    circles: Circles,
    counts: Floats,
    expected: Floats,
    score: Poisson = EXCESS,
    progress: Progress | None = None,
) -> Iterator[Cluster]:
    """The best circle, then each time the best that shares no district with an earlier one."""
    excess, total = np.append(counts - expected, 0), float(expected.sum())
    expected = np.append(expected, 0)

    def scores_along(order: Integers, whole: Flags) -> Floats:
        """A row for each centre. It is zero where a circle is surely not that centre's best."""
        inside, due = excess.take(order).cumsum(axis=1), expected.take(order).cumsum(axis=1)
        ceiling = whole * sum(
            np.maximum(side * inside, 0) ** 2 * score.factor(side, due, total - due)
            for side in score.sides
        )
        guess = np.arange(len(order)), ceiling.argmax(axis=1)
        floor = score(inside[guess], due[guess], total) * (1 - 1e-6)
        hopeful = ceiling > floor[:, None]
        scores = np.zeros(order.shape)
        scores[hopeful] = score(inside[hopeful], due[hopeful], total)
        return scores

    def best(order: Integers, whole: Flags) -> tuple[float, int, tuple[int, int]]:
        if not len(order):
            return 0.0, 0, (0, 0)
        scores = scores_along(order[None], whole[None])[0]
        top = int(np.argmax(scores >= scores.max() * (1 - 1e-9)))
        return float(scores[top]), top + 1, (0, 0)

    def tops(block: slice) -> Floats:
        scores = scores_along(circles.nearest.T[block], circles.whole.T[block])
        return np.asarray(scores.max(axis=1))

    pieces = list(blocks(len(circles.xy), max(1, _VALUES_AT_ONCE // 2 // len(circles.nearest))))
    highest = np.concatenate(list(in_order(tops, pieces, progress, "Scanning the cases")))
    return separate_clusters(circles, best, highest)


def separate_clusters(circles: Circles, best: Best, highest: Floats) -> Iterator[Cluster]:
    """``highest`` has each centre's best score while no district is taken."""
    taken = np.zeros(len(circles.xy), dtype=bool)

    def best_around(column: int) -> Cluster:
        order = circles.nearest[: circles.lengths[column], column]
        order = order[~np.logical_or.accumulate(taken[order])]
        score, size, periods = best(order, circles.whole[: len(order), column])
        radius = circles.radius(column, size) if size else 0.0
        return Cluster(score, radius, order[:size].copy(), periods)

    known: dict[int, Cluster] = {}
    while True:
        # Taking districts only lowers scores, so just the leading centres need another look.
        top, tied = 0.0, []
        for column in np.argsort(-highest).tolist():
            if highest[column] < top * (1 - 1e-8) or highest[column] == 0:
                break
            if column not in known or taken[known[column].members].any():
                known[column] = best_around(column)
                highest[column] = known[column].score
            top = max(top, known[column].score)
            tied.append(known[column])
        if top == 0:
            return
        # Several centres can give the same districts, and different districts the same score.
        # Neither rounding nor the order of the rows may choose among them.
        found = min(
            (each for each in tied if each.score >= top * (1 - 1e-9)),
            key=lambda each: (each.radius, sorted(circles.xy[each.members].tolist())),
        )
        yield found
        taken[found.members] = True


def highest_scores(
    circles: Circles, samples: Floats, expected: Floats, score: Poisson = EXCESS
) -> Floats:
    """The best circle's score in each row of ``samples``.

    ``expected`` has one row for all samples, or one for each, and has their totals.
    """
    search = _Search(circles, samples, expected, score)
    longest = len(circles.nearest)
    edges = np.minimum(np.arange(np.sqrt(2 * longest) + 2) ** 2 // 2, longest).astype(int)
    for first, last in pairwise(np.unique(edges).tolist()):
        search.add_ring(first, last)
    return search.best


class _Search:
    """Circles grow a ring of districts at a time, in all the samples at once.

    Were a ring to add only its districts with an excess, few circles could still beat the best
    so far. That screen works in short whole numbers, which add up fastest, and allows for their
    rounding. Only the circles that pass it are scored, and exactly.
    """

    def __init__(self, circles: Circles, samples: Floats, expected: Floats, score: Poisson) -> None:
        self.circles, self.score, self.best = circles, score, np.zeros(len(samples))
        # The last district is none, for circles that have ended.
        self.excess, self.expected = (
            np.pad(each, ((0, 0), (0, 1))) for each in (samples - expected, expected)
        )
        self.totals = expected.sum(axis=1)
        widest = min(int(np.sqrt(2 * len(circles.nearest))) + 2, samples.shape[1])
        largest = np.partition(np.abs(self.excess), -widest, axis=1)[:, -widest:].sum(axis=1)
        self.unit = np.maximum(largest, 1e-12) / (np.iinfo(np.int16).max - widest)
        self.own = np.rint(self.excess / self.unit[:, None]).astype(np.int16).T.copy()
        gains = [np.maximum(side * self.own, 0) for side in score.sides]
        self.stacked = np.hstack([self.own, *gains])
        # Every sample expects at least its level times the least, in every district.
        usual = self.expected.mean(axis=0)
        level = (
            np.median(self.expected[:, usual > 0] / usual[usual > 0], axis=1)
            if usual.any()
            else 0 * self.totals
        )
        self.level = np.where(level > 0, level, 1.0)
        scaled = (self.expected / self.level[:, None])[self.totals > 0]
        self.least = scaled.min(axis=0) if len(scaled) else usual
        self.inside = np.zeros((len(circles.xy), len(samples)), dtype=np.float32)
        self.due = np.zeros(len(circles.xy))

    def add_ring(self, first: int, last: int) -> None:
        growing, count = int(np.sum(self.circles.lengths > first)), len(self.best)
        ring = np.ascontiguousarray(self.circles.nearest.T[:growing, first:last])
        sums, sizes = _sums(ring, self.stacked), self.least.take(ring)
        inside, due = self.inside[:growing], self.due[:growing]
        least, rest = due + sizes[:, 0], self.least.sum() - due - sizes.sum(axis=1)
        for place, side in enumerate(self.score.sides, 1):
            most = sums[:, place * count : (place + 1) * count].astype(np.float32)
            most += inside if side > 0 else -inside
            most += last / 2
            if not self.best.all():  # The likeliest circles give the screen something to work with.
                most_likely = (most / np.sqrt(least + 1e-9)[:, None]).argmax(axis=0)
                self._score(most_likely, np.arange(count), first, last)
            factor = self.score.factor(side, least, rest, (self.best / self.level).max())
            weight = np.sqrt(factor).astype(np.float32)
            bar = (np.sqrt(self.best * self.level) / self.unit * (1 - 1e-5)).astype(np.float32)
            most *= weight[:, None]
            column, sample = np.divmod(np.flatnonzero(most > bar), count)
            own = self.own.take(ring[column] * count + sample[:, None])
            steps = own.cumsum(axis=1, dtype=np.int16)
            rise = steps.max(axis=1) if side > 0 else -steps.min(axis=1)
            reached = side * inside[column, sample] + rise + last / 2
            passes = reached * weight[column] > bar[sample]
            self._score(column[passes], sample[passes], first, last)
        inside += sums[:, :count]
        due += sizes.sum(axis=1)

    def _score(self, columns: Integers, samples: Integers, first: int, last: int) -> None:
        for part in blocks(len(columns), max(1, _VALUES_AT_ONCE // last)):
            column, sample = columns[part], samples[part]
            members, model = self.circles.nearest.T[column, :last], sample % len(self.totals)
            excess, due = (
                _running(values.take(members + row[:, None] * values.shape[1]), first)
                for values, row in ((self.excess, sample), (self.expected, model))
            )
            total = self.totals[model, None]
            factors = (self.score.factor(side, due, total - due) for side in self.score.sides)
            hopeful = excess**2 * reduce(np.maximum, factors) > self.best[sample, None]
            pair, size = np.nonzero(hopeful & self.circles.whole.T[column, first:last])
            scores = self.score(excess[pair, size], due[pair, size], total[pair, 0])
            np.maximum.at(self.best, sample[pair], scores)


def _running(values: Floats, first: int) -> Floats:
    """The running sums along each row, from the ``first`` column on."""
    before = values[:, :first].sum(axis=1, keepdims=True)
    return np.asarray(before + values[:, first:].cumsum(axis=1))


def _sums(ring: Integers, values: Integers) -> Integers:
    """For each row of ``ring``, the sum of those rows. A sparse product is the quickest way."""
    starts = np.arange(0, ring.size + 1, ring.shape[1], dtype=np.int32)
    parts = np.ones(ring.size, dtype=values.dtype), ring.ravel(), starts
    return np.asarray(sparse.csr_matrix(parts, shape=(len(ring), len(values))) @ values)
