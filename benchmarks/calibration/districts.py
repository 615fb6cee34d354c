"""The tests on districts, for Poisson cases that follow the populations of the New York tracts."""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import shapely

from geodispersion.analyses.health.expected_cases import read_districts
from geodispersion.analyses.health.variation_and_sources import (
    source_pvalue,
    variation_tests,
)
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.stats import circular_scan, disease_rates
from geodispersion.stats.significance import Tails

from ..grounds import GORILLAS

TESTS = ["D", "Potthoff-Whittinghill", "Source", "Scan"]
SIMULATIONS = 19
"""The fewest with which a one-sided rank test has a level of 5%, ties apart."""


@cache
def _new_york():
    tracts = gpd.read_file(GORILLAS.parent / "ny_leukaemia" / "tracts.shp")
    real = read_districts(tracts, count="Cases", population="POP8")
    weights = np.column_stack([real.population, real.population * tracts["AVGIDIST"]])
    centres = shapely.get_coordinates(shapely.centroid(real.cells.polygons))
    return real, weights, circular_scan.Circles.around(centres, real.population, 0.5)


def pvalues(rarity, tests, number):
    real, weights, circles = _new_york()
    rng = np.random.default_rng([rarity, number])
    counts = rng.poisson(real.expected / rarity).astype(float)
    districts = replace(real, cells=replace(real.cells, counts=counts))
    test = MonteCarlo(SIMULATIONS, number)
    overall = variation_tests(districts, test)
    samples = np.vstack([counts, disease_rates.random_cases(districts.expected, rng, SIMULATIONS)])
    scores = circular_scan.highest_scores(circles, samples, districts.expected[None, :])
    found = {
        "D": overall["pvalue"],
        "Potthoff-Whittinghill": overall["potthoff_whittinghill_pvalue"],
        "Source": source_pvalue(weights, 1, counts, test)[1],
        "Scan": Tails.of_ranks(scores[1:], scores[0]).upper,
    }
    return {name: found[name] for name in tests}
