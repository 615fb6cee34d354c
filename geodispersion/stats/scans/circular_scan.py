"""Kulldorff's circular scan over the centres of places."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Flags, Floats, Integers
from ...progress import Progress, report
from .scores import Poisson

EXCESS = Poisson()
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
        orders, ends, axes = [], [], xy.T.copy()
        for centre, place in enumerate(xy):
            if centre % 200 == 0:
                report(progress, "Drawing circles", centre / len(xy))
            distances = np.sqrt(np.sum((axes - place[:, None]) ** 2, axis=0))
            order = np.argsort(distances)
            distances = distances[order]
            whole = (np.cumsum(sizes[order]) <= most) & (distances <= max_radius + tie)
            whole[:-1] &= distances[1:] - distances[:-1] > tie
            length = int(np.flatnonzero(whole).max(initial=-1)) + 1
            orders.append(order[:length].astype(np.int32))
            ends.append(whole[:length].copy())
        lengths = np.array([len(order) for order in orders])
        centres = np.argsort(-lengths, kind="stable")
        nearest = np.full((lengths.max(), len(xy)), len(xy), dtype=np.int32)
        can_end = np.zeros(nearest.shape, dtype=bool)
        for column, own in enumerate(centres):
            nearest[: lengths[own], column] = orders[own]
            can_end[: lengths[own], column] = ends[own]
        return cls(xy[centres], xy, lengths[centres], nearest, can_end)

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
    excess, total = counts - expected, float(expected.sum())

    def best(order: Integers, whole: Flags) -> tuple[float, int, tuple[int, int]]:
        inside, due = excess[order].cumsum(), expected[order].cumsum()
        ceiling = whole * sum(
            np.maximum(side * inside, 0) ** 2 * score.factor(side, due, total - due)
            for side in score.sides
        )
        if not ceiling.any():
            return 0.0, 0, (0, 0)
        guess = ceiling.argmax()
        floor = score(inside[guess], due[guess], total) * (1 - 1e-6)
        hopeful = np.flatnonzero(whole & (ceiling >= floor))
        scores = score(inside[hopeful], due[hopeful], total)
        top = int(np.argmax(scores >= scores.max() * (1 - 1e-9)))
        return float(scores[top]), int(hopeful[top]) + 1, (0, 0)

    return separate_clusters(circles, best, progress)


def separate_clusters(circles: Circles, best: Best, progress: Progress | None) -> Iterator[Cluster]:
    taken = np.zeros(len(circles.xy), dtype=bool)

    def best_around(column: int) -> Cluster:
        if column % 50 == 0 and not taken.any():
            report(progress, "Scanning the cases", column / len(taken))
        order = circles.nearest[: circles.lengths[column], column]
        order = order[~np.logical_or.accumulate(taken[order])]
        score, size, periods = best(order, circles.whole[: len(order), column])
        radius = circles.radius(column, size) if size else 0.0
        return Cluster(score, radius, order[:size].copy(), periods)

    known = [best_around(column) for column in range(len(taken))]
    while True:
        # Taking districts only lowers scores, so just the leading centres need another look.
        top, tied = 0.0, []
        for column in np.argsort([-each.score for each in known]).tolist():
            if known[column].score < top * (1 - 1e-9) or known[column].score == 0:
                break
            if taken[known[column].members].any():
                known[column] = best_around(column)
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
    excess, totals = samples - expected, expected.sum(axis=1)
    expected = np.broadcast_to(expected, samples.shape)
    columns, sizes = _best_circles(circles, excess, expected[: len(totals)], score)
    # The search is in single precision, which is too rough to tell a tie.
    zones = [circles.nearest[:size, column] for column, size in zip(columns, sizes, strict=True)]
    inside, due = (
        np.array([row[zone].sum() for row, zone in zip(values, zones, strict=True)])
        for values in (excess, expected)
    )
    return score(inside, due, totals)


def _best_circles(
    circles: Circles, excess: Floats, expected: Floats, score: Poisson
) -> tuple[Integers, Integers]:
    """For each sample, the column and the length of its best circle.

    Circles grow a ring of districts at a time. Were a ring to add only its districts with an
    excess, few could still beat the best so far, and only those are taken district by district.
    """
    count = len(excess)
    own, sizes = _by_district(excess), _by_district(expected)
    gains = [np.maximum(side * own, 0) for side in score.sides]
    totals = expected.sum(axis=1).astype(np.float32)
    inside, due = np.zeros_like(own[:-1]), np.zeros_like(sizes[:-1])
    best, winners = np.zeros(count), np.zeros((2, count), dtype=int)
    stacked = np.hstack([own, *gains, sizes])
    longest = len(circles.nearest)
    edges = np.minimum(np.arange(np.sqrt(2 * longest) + 2) ** 2 // 2, longest).astype(int)
    for first, last in pairwise(np.unique(edges).tolist()):
        growing = int(np.sum(circles.lengths > first))
        ring = circles.nearest[first:last, :growing]
        sums = _sums(ring, stacked)
        inside, due = inside[:growing], due[:growing]
        least, grown = due + sizes.take(ring[0], axis=0), due + sums[:, -len(totals) :]
        hopeful = np.zeros(inside.shape, dtype=bool)
        for place, side in enumerate(score.sides, 1):
            most = sums[:, place * count : (place + 1) * count] + side * inside
            most *= np.sqrt(score.factor(side, least, totals - grown))
            hopeful |= most > np.sqrt(best).astype(np.float32)
        column, sample = np.divmod(np.flatnonzero(hopeful), count)
        if len(column):
            members, model = ring[:, column], sample % len(totals)
            found = inside[column, sample] + np.cumsum(own[members, sample], axis=0, dtype=float)
            wanted = due[column, model] + np.cumsum(sizes[members, model], axis=0, dtype=float)
            scores = score(found, wanted, totals[model]) * circles.whole[first:last, column]
            tops = scores.max(axis=0)
            np.maximum.at(best, sample, tops)
            won = np.flatnonzero((tops == best[sample]) & (tops > 0))
            won = won[np.unique(sample[won], return_index=True)[1]]
            winners[:, sample[won]] = column[won], first + 1 + scores[:, won].argmax(axis=0)
        inside += sums[:, :count]
        due = grown
    return winners[0], winners[1]


def _by_district(values: Floats) -> Floats:
    """A row for each district, and one of zeros for circles that have ended."""
    rows = np.zeros((values.shape[1] + 1, len(values)), dtype=np.float32)
    rows[:-1] = values.T
    return rows


def _sums(ring: Integers, values: Floats) -> Floats:
    """For each column of ``ring``, the sum of those rows. A sparse product is the quickest way."""
    starts = np.arange(0, ring.size + 1, len(ring), dtype=np.int32)
    parts = np.ones(ring.size, dtype=np.float32), ring.T.ravel(), starts
    return np.asarray(sparse.csr_matrix(parts, shape=(ring.shape[1], len(values))) @ values)
