"""How often a survey's 95% interval holds the mean, where ten quadrats lie in each plot."""

import numpy as np

from geodispersion.stats import survey

MEAN, EACH = 5, 10


def _holds(counts, quadrats):
    areas = np.full(len(counts), float(quadrats))
    low, high = survey.ratio_estimate(counts.astype(float), areas, np.inf).interval()
    return low <= MEAN <= high


def run(patterns):
    print("| Plots | Variation | By plot | By quadrat |\n|---|---|---|---|")
    rng, held = np.random.default_rng(0), True
    for plots in (4, 12):
        for spread in (0.3, 0.8):
            means = rng.gamma(spread**-2, MEAN * spread**2, (patterns, plots, 1))
            surveys = rng.poisson(means, (patterns, plots, EACH))
            by_plot = np.mean([_holds(counts.sum(axis=1), EACH) for counts in surveys])
            by_quadrat = np.mean([_holds(counts.ravel(), 1) for counts in surveys])
            print(f"| {plots} | {spread} | {by_plot:.1%} | {by_quadrat:.1%} |")
            held &= by_plot > 0.92
    return held
