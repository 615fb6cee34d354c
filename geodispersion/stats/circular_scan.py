"""Kulldorff's circular Poisson scan over district centres."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Flags, Floats, Integers
from ..progress import Progress, report


@dataclass(frozen=True, eq=False)
class Circles:
    """Every circle to try. A column is one centre, and a row is one more district outwards."""

    centres: Floats
    """Each column's centre. Those whose circles reach most districts come first."""
    xy: Floats
    lengths: Integers
    nearest: Integers
    whole: Flags
    """Whether a circle can end here, which it cannot between two equally distant districts."""

    @classmethod
    def around(
        cls, xy: Floats, sizes: Floats, max_share: float, progress: Progress | None = None
    ) -> "Circles":
        most = max_share * sizes.sum() * (1 + 1e-12)
        tie = 1e-9 * float(np.ptp(xy, axis=0).max())
        orders, ends = [], []
        for centre, place in enumerate(xy):
            if centre % 200 == 0:
                report(progress, "Drawing circles", centre / len(xy))
            distances = np.hypot(*(xy - place).T)
            order = np.argsort(distances, kind="stable")
            whole = np.diff(distances[order], append=np.inf) > tie
            whole &= np.cumsum(sizes[order]) <= most
            length = int(np.flatnonzero(whole).max(initial=-1)) + 1
            orders.append(order[:length].astype(np.int32))
            ends.append(whole[:length].copy())
        lengths = np.array([len(order) for order in orders])
        centres = np.argsort(-lengths, kind="stable")
        nearest = np.zeros((lengths.max(), len(xy)), dtype=np.int32)
        can_end = np.zeros(nearest.shape, dtype=bool)
        for column, own in enumerate(centres):
            nearest[: lengths[own], column] = orders[own]
            can_end[: lengths[own], column] = ends[own]
        return cls(xy[centres], xy, lengths[centres], nearest, can_end)


class Cluster(NamedTuple):
    score: float
    radius: float
    members: Integers


def log_likelihood_ratio(observed: Floats, expected: Floats, total: float) -> Floats:
    """Zero where a circle holds no more than it should."""
    inside = special.kl_div(observed, expected)
    outside = special.kl_div(np.maximum(total - observed, 0), np.maximum(total - expected, 0))
    return np.where(observed > expected * (1 + 1e-9), inside + outside, 0.0)


def clusters(circles: Circles, counts: Floats, expected: Floats) -> Iterator[Cluster]:
    """The best circle, then each time the best that shares no district with an earlier one."""
    taken, total = np.zeros(len(counts), dtype=bool), float(counts.sum())

    def best_around(column: int) -> Cluster:
        order = circles.nearest[: circles.lengths[column], column]
        order = order[~np.logical_or.accumulate(taken[order])]
        scores = log_likelihood_ratio(np.cumsum(counts[order]), np.cumsum(expected[order]), total)
        scores = np.append(0.0, np.where(circles.whole[: len(order), column], scores, 0.0))
        size = int(scores.argmax())
        reach = np.hypot(*(circles.xy[order[:size][-1:]] - circles.centres[column]).T)
        return Cluster(float(scores[size]), float(reach.sum()), order[:size].copy())

    best = [best_around(column) for column in range(len(counts))]
    while (top := max(cluster.score for cluster in best)) > 0:
        # Several centres can give the same districts, and different districts the same score.
        # Neither rounding nor the order of the rows may choose among them.
        tied = (cluster for cluster in best if cluster.score >= top * (1 - 1e-9))
        found = min(tied, key=lambda each: (each.radius, sorted(circles.xy[each.members].tolist())))
        yield found
        taken[found.members] = True
        best = [
            best_around(column) if taken[cluster.members].any() else cluster
            for column, cluster in enumerate(best)
        ]


def highest_scores(circles: Circles, samples: Floats, expected: Floats) -> Floats:
    """The best circle's score in each row of ``samples``, which all have one total.

    ``expected`` has one row for all samples, or one for each.
    """
    total = float(samples[0].sum())
    counts, means = np.ascontiguousarray(samples.T), np.ascontiguousarray(expected.T)
    inside, due = np.zeros_like(counts), np.zeros_like(means)
    best = np.zeros(len(samples))
    for step, (nearest, whole) in enumerate(zip(circles.nearest, circles.whole, strict=True)):
        growing = int(np.sum(circles.lengths > step))
        inside, due = inside[:growing], due[:growing]
        inside += counts.take(nearest[:growing], axis=0)
        due += means.take(nearest[:growing], axis=0)
        # With excess d, a score is at most d²(1/2e + 1/(total - e)). Few circles can therefore
        # beat the best so far, and only those need logarithms.
        bound = inside - due
        bound *= np.sqrt(0.5 / np.maximum(due, 1e-12) + 1 / np.maximum(total - due, 1e-12))
        centre, sample = np.divmod(np.flatnonzero(bound > np.sqrt(best)), len(best))
        centre, sample = centre[whole[centre]], sample[whole[centre]]
        own = np.broadcast_to(due, inside.shape)[centre, sample]
        np.maximum.at(best, sample, log_likelihood_ratio(inside[centre, sample], own, total))
    return best
