"""False alarms and power of the comparison of plots, whose density, size and clumping all vary."""

import numpy as np
from scipy.spatial.distance import pdist

from geodispersion.stats.shuffles.plots import (
    FEWEST_POINTS,
    PlotShuffles,
    density_ratio,
    least_radius,
)

RADII, STOCK, SHUFFLES = np.linspace(0.01, 0.2, 20), 1_500, 199


def clustered(rng, side, density, each, spread=0.04):
    """A Thomas process in a square, or random points if ``each`` is 0."""
    if not each:
        return rng.uniform(0, side, (rng.poisson(density * side**2), 2))
    parents = rng.uniform(-0.2, side + 0.2, (rng.poisson(density / each * (side + 0.4) ** 2), 2))
    xy = rng.normal(parents.repeat(rng.poisson(each, len(parents)), axis=0), spread)
    return xy[((xy > 0) & (xy < side)).all(axis=1)]


def _measured(rng, side, density, each):
    """The count, the area and K / πr². Like the method, it takes no plot with few points."""
    while (n := len(xy := clustered(rng, side, density, each))) < FEWEST_POINTS:
        pass
    dx, dy = pdist(xy[:, :1]), pdist(xy[:, 1:])
    weights = side**2 / ((side - dx) * (side - dy))
    sums = np.bincount(np.searchsorted(RADII, np.hypot(dx, dy)), weights, len(RADII) + 1)[:-1]
    return [n, side**2, *(2 * side**2 * sums.cumsum() / (n * (n - 1) * np.pi * RADII**2))]


def _stock(rng, *changes):
    """Plots to draw studies from, each in a year for every change in density and clumping."""
    traits = rng.uniform(0.8, 1.3, STOCK), rng.lognormal(4, 0.4, STOCK), rng.uniform(1, 3, STOCK)
    return np.array(
        [
            [_measured(rng, side, d * a, each * b) for side, d, each in zip(*traits, strict=True)]
            for a, b in changes
        ]
    )


def _study(rng, stocks, sizes, paired):
    """Whether the test rejects, and the limits of the ratio of densities."""
    picks = np.split(rng.choice(STOCK, sum(sizes), replace=False), np.cumsum(sizes)[:-1])
    parts = [stock[picks[0] if paired else own] for stock, own in zip(stocks, picks, strict=True)]
    rows, groups = np.vstack(parts), np.repeat(range(len(sizes)), sizes)
    blocks = np.tile(range(sizes[0]), len(sizes)) if paired else np.zeros(len(rows), int)
    used = min(least_radius(*rows[:, :2].T), RADII[-1]) <= RADII
    test = PlotShuffles.of(rows[:, 2:][:, used], groups, blocks)
    limits = density_ratio(parts[0][:, :2].T, parts[-1][:, :2].T, paired=paired)[1:]
    return test.decide(test(rng, SHUFFLES))[0] <= 0.05, *limits


def run(patterns):
    rng, held = np.random.default_rng(0), True
    base, again, denser, clumpier, random, random_denser = _stock(
        rng, (1, 1), (1, 1), (2, 2), (1, 2), (1, 0), (2, 0)
    )
    # Twice the points in each of as many clusters leaves K as it was.
    studies = [
        ("Alike, 8 and 8", (base, again), (8, 8), False, 1, True),
        ("Alike, 4 and 12", (base, again), (4, 12), False, 1, True),
        ("Alike, 8 plots in two years", (base, again), (8, 8), True, 1, True),
        ("Only twice as dense, 8 and 8", (base, denser), (8, 8), False, 2, True),
        ("Random, twice as dense, 4 and 12", (random, random_denser), (4, 12), False, 2, True),
        ("One group of 8 random plots", (random,), (8,), False, None, True),
        ("Clusters twice as full, 8 and 8", (base, clumpier), (8, 8), False, 1, False),
        ("The same, 8 plots in two years", (base, clumpier), (8, 8), True, 1, False),
    ]
    print("| Groups | Pattern found | Ratio of densities covered |\n|---|---|---|")
    for name, stocks, sizes, paired, ratio, is_null in studies:
        found, low, high = np.array([_study(rng, stocks, sizes, paired) for _ in range(patterns)]).T
        covered = f"{np.mean((low <= ratio) & (ratio <= high)):.1%}" if ratio else ""
        print(f"| {name} | {found.mean():.1%} | {covered} |", flush=True)
        held &= not is_null or 0.035 <= found.mean() <= 0.065
    return held
