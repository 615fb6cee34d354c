"""False alarms against habitat models, count laws and populations, and with very many points."""

from functools import cache, partial
from unittest import mock

import numpy as np
import pandas as pd

import geodispersion as gd
from geodispersion import distributions
from geodispersion.analyses.neighbours import nearest

from ..grounds import GORILLAS, SANCTUARY, as_points
from . import districts, trials
from .rates import Table

LAWS = {
    "poisson": distributions.Poisson(3),
    "negative_binomial": distributions.NegativeBinomial(3, 1.5),
    "neyman_type_a": distributions.NeymanTypeA(1.5, 3),
    "thomas": distributions.Thomas(1.5, 2),
    "diffuse_clusters": distributions.DiffuseClusters(0.5, 6),
}
MANY, POOLED = 5_100, 200_000


def approximated(ground, tests, number):
    """The hardest case at once: the fewest points that get Student's law, and the fewest draws."""
    with mock.patch.object(nearest, "_SIMULATED_POINTS", 19 * MANY):
        return trials.pvalues("random", ground, MANY, None, tests, number)


@cache
def _fine_cells():
    return gd.quadrat_counts(GORILLAS / "nests.shp", SANCTUARY, shape=(50, 50))["area"].to_numpy()


def pooled(tests, number):
    """Just enough points for whole cells to be pooled, beside slivers that need simulation."""
    areas = _fine_cells()
    counts = np.random.default_rng([5, number]).multinomial(POOLED, areas / areas.sum())
    result = gd.dispersion_test(pd.DataFrame({"count": counts, "area": areas}))
    assert "chi-square law" in result.notes[-1]
    return dict.fromkeys(tests, result.pvalue)


@cache
def _nests():
    cells = gd.quadrat_counts(GORILLAS / "nests.shp", SANCTUARY, size=200)
    functions = {
        "vegetation": gd.Categories(GORILLAS / "vegetation.tif"),
        "elevation": gd.Hats(GORILLAS / "elevation.tif"),
    }
    return cells, functions, gd.regression_index(cells, functions, simulations=0).expected


def from_habitat(tests, number):
    """Counts drawn from the nests' own fit to vegetation and elevation."""
    cells, functions, expected = _nests()
    cells = cells.assign(count=np.random.default_rng([4, number]).poisson(expected))
    fit = gd.regression_index(cells, functions, simulations=19)
    run = {"D": lambda: fit, "Scale": partial(gd.nested_blocking, cells, model=fit, simulations=19)}
    return {name: run[name]().pvalue for name in tests}


def from_laws(tests, number):
    found = {}
    for name in tests:
        counts = LAWS[name].rvs(200, np.random.default_rng([list(LAWS).index(name), number]))
        found[name] = gd.fit_distributions(counts, laws=[name]).fits[name].pvalue
    return found


def diagnosed(tests, number):
    """Morisita's diagnosis gives a finding and no p-value."""
    points = as_points(trials.pattern("random", "Sanctuary", 2_000, number))
    result = gd.plotless_density(gd.sector_distances(points, None, SANCTUARY, seed=number))
    return dict.fromkeys(tests, float(result.pattern == "random"))


def run(patterns):
    table = Table("Truth", "Rejected")

    def row(truth, pvalues, tests):
        cells = table.false_alarms(partial(partial, *pvalues), tests, patterns)
        table.row(
            truth, ", ".join(f"{name} {cell}" for name, cell in zip(tests, cells, strict=True))
        )

    row("The nests' fit to vegetation and elevation", [from_habitat], ["D", "Scale"])
    row("200 counts from a law", [from_laws], list(LAWS))
    row("New York cases", [districts.pvalues, 1], districts.TESTS)
    row("New York cases, ten times rarer", [districts.pvalues, 10], districts.TESTS)
    distances = ["Clark-Evans", "Skellam", "Hopkins"]
    row(f"{MANY:,} random points in the strip", [approximated, "Winding strip"], distances)
    row(f"{POOLED:,} random points in 50 × 50 cells of the sanctuary", [pooled], ["Quadrat"])
    row("2,000 random points in the sanctuary", [diagnosed], ["Morisita's diagnosis"])
    return table.held
