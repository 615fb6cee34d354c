"""What is found in the marks of 200 clustered points, with a trend, neighbours or neither."""

from collections import Counter

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodispersion.analyses.marks.correlation import LOCAL_LEVEL, Evidence, conclusion, rings_of
from geodispersion.stats.envelopes import rank_envelope
from geodispersion.stats.shuffles.marks import MarkShuffles

from .plots import clustered

SQUARE, RADII, SHUFFLES = shapely.box(0, 0, 1, 1), np.linspace(0.022, 0.22, 10), 199
# The mean of each mark's logarithm, whose standard deviation is 0.4.
MARKS = {
    "Independent": lambda xy: 0 * xy[:, 0],
    "A slope": lambda xy: xy[:, 0],
    "A hill": lambda xy: np.exp(-np.sum((xy - 0.4) ** 2, axis=1) / 0.125),
    "Smaller beside a neighbour": lambda xy: -0.3 * (KDTree(xy).query(xy, 2)[0][:, 1] < 0.022),
}
FINDINGS = ("neighbours", "trend", "undecided")


def _finding(rng, expected):
    xy = clustered(rng, 1, 200, 5)
    marks, rings = rng.lognormal(expected(xy), 0.4), rings_of(xy, SQUARE, RADII)
    free = MarkShuffles.freely(rings, marks)
    if (pvalue := rank_envelope(free.observed, free(rng, SHUFFLES)).pvalue) > 0.05:
        return "independent"
    local = MarkShuffles.beyond_trend(rings, marks, xy)
    beyond = rank_envelope(local.observed, local(rng, SHUFFLES), LOCAL_LEVEL)
    evidence = Evidence(pvalue, beyond, local.observed, *local.trend(marks))
    return conclusion(evidence, "size", RADII, None)[0]


def run(patterns):
    print("| Marks | Any finding | Neighbours | Trend | Undecided |\n|---|---|---|---|---|")
    held = True
    for number, (name, expected) in enumerate(MARKS.items()):
        rng, runs = np.random.default_rng(number), patterns // (4 if number else 1)
        found = Counter(_finding(rng, expected) for _ in range(runs))
        rates = [found[each] / runs for each in FINDINGS]
        print(f"| {name} | {' | '.join(f'{r:.1%}' for r in (sum(rates), *rates))} |", flush=True)
        held &= name != "Independent" or 0.035 <= sum(rates) <= 0.065
        held &= not name.startswith("A ") or rates[0] <= 0.065
    return held
