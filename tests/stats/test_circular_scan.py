import math

import numpy as np
import pytest

from geodispersion.stats.scans import circular_scan


def every_circle(xy, people, counts, expected, share):
    """Each set of districts that a circle can hold, with its score, by the textbook formula."""
    total, found = counts.sum(), {}
    for centre in xy:
        distances = np.linalg.norm(xy - centre, axis=1)
        for radius in distances:
            inside = distances <= radius + 1e-9
            seen, due = counts[inside].sum(), expected[inside].sum()
            if people[inside].sum() <= share * people.sum() and seen > due + 1e-9 and seen > 1:
                rest = total - seen
                score = seen * math.log(seen / due) + (
                    rest and rest * math.log(rest / (total - due))
                )
                found[frozenset(np.flatnonzero(inside))] = score
    return found


@pytest.mark.parametrize("seed", range(24))
def test_the_scan_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    # Whole coordinates give equal distances, and districts that share a centre.
    xy = rng.integers(0, 6, (18, 2)).astype(float) if seed % 2 else rng.random((18, 2))
    people, share = rng.lognormal(0, 0.7, 18), rng.uniform(0.2, 0.5)
    total = (4, 30, 900)[seed % 3]
    samples = rng.multinomial(total, people / people.sum(), 4).astype(float)
    own = people * rng.uniform(0.7, 1.3, (4, 18))
    own *= total / own.sum(axis=1, keepdims=True)
    circles = circular_scan.Circles.around(xy, people, share)
    for expected in (own, own[:1]):
        pairs = zip(samples, np.broadcast_to(expected, samples.shape), strict=True)
        best = [max(every_circle(xy, people, *pair, share).values(), default=0) for pair in pairs]
        assert circular_scan.highest_scores(circles, samples, expected) == pytest.approx(best)
    left = every_circle(xy, people, samples[0], own[0], share)
    for cluster in circular_scan.clusters(circles, samples[0], own[0]):
        members = frozenset(cluster.members)
        assert [max(left.values()), left[members]] == pytest.approx([cluster.score] * 2)
        left = {circle: score for circle, score in left.items() if not circle & members}
    assert not left


def test_of_circles_with_the_same_districts_the_smallest_is_taken():
    xy = np.column_stack([[0.0, 1, 2, 50, 60, 70, 80], np.zeros(7)])
    circles = circular_scan.Circles.around(xy, np.ones(7), 0.5)
    found = next(
        circular_scan.clusters(circles, np.array([7.0, 7, 7, 0, 0, 0, 0]), np.full(7, 3.0))
    )
    assert (sorted(found.members), found.radius) == ([0, 1, 2], 1)
