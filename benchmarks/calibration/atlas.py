"""Smoothed risks, rate ratios and rings, when risks are even, independent or alike nearby.

The statistics are called directly, without the scans, layers and words of a result.
"""

from functools import cache, partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from geodispersion.analyses.health.atlas.covariates import rate_ratios
from geodispersion.analyses.health.atlas.rings import inquiry
from geodispersion.analyses.health.atlas.risks import Published
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.geometry import neighbour_links
from geodispersion.stats import disease_rates
from geodispersion.stats.field.smoothed_risk import Counts, field_basis, smoothed_risks

from .districts import HIGHEST, LARGE, NEW_YORK, ground, risks, source, with_cases
from .rates import LEVEL, Table, gathered

LEAST_COVERAGE, SLOPE, SPREAD = 0.9, 0.2, 0.3
_ALIKE_OVER = {NEW_YORK: 10_000, LARGE: 60_000}
_REACH = {NEW_YORK: 3_000, LARGE: 25_000}


@cache
def _basis(name):
    shapes = ground(name)[0].locations.shapes
    return field_basis(neighbour_links.matrix(neighbour_links.touching(shapes), shapes)[0])


def _risks(name, truth, counts):
    expected = ground(name)[0].expected
    found = smoothed_risks(Counts(counts, counts), expected, _basis(name))
    plain = disease_rates.smoothed_ratios(counts, expected)
    return {
        "risks covered": np.mean((found.low <= truth) & (truth <= found.high)),
        "error": np.mean((found.risk - truth) ** 2),
        "plain error": np.mean((plain - truth) ** 2),
    }


def _covariates(name, truth, rng):
    """One has an effect and one is idle. Both are alike nearby, which is the hard case."""
    real = ground(name)[0]
    values = np.log([risks(name, 1.3, rng, _ALIKE_OVER[name]) for _ in range(2)]).T
    counts = rng.poisson(real.expected * truth * np.exp(SLOPE * values[:, 0])).astype(float)
    active, idle = rate_ratios(real, counts, real.expected, values)
    return {
        "effect covered": active["slope_low"] <= SLOPE <= active["slope_high"],
        "effect found": active["significant"],
        "idle covariate": idle["significant"],
    }


def _source(name, counts, rng, number):
    """At the centre of the district of a person chosen at random."""
    districts = with_cases(name, counts)
    locations, people = districts.locations, districts.population
    place = shapely.points(locations.xy[rng.choice(len(people), p=people / people.sum())])
    near = gd.Near(gpd.GeoSeries([place], crs=locations.plane.crs), decay=_REACH[name])
    firm = source(districts, near.values(districts.cells), number)["pvalue"]
    ratios = pd.DataFrame({"expected": districts.expected})
    published = Published(Counts(counts, counts), ratios, None, counts)
    trend = inquiry(near, districts, published, MonteCarlo(199, number)).trend_pvalue
    return {"idle source": firm <= LEVEL, "trend": trend <= LEVEL}


def _trial(name, spread, reach, number):
    rng = np.random.default_rng([4, round(100 * spread), reach or 0, number])
    truth = risks(name, spread, rng, reach)
    counts = rng.poisson(ground(name)[0].expected * truth).astype(float)
    found = _risks(name, truth, counts) | _covariates(name, truth, rng)
    return found | _source(name, counts, rng, number)


def run(patterns):
    runs, held = max(patterns // 10, 20), True
    shares = ["effect covered", "effect found", "idle covariate", "idle source", "trend"]
    table = Table(
        "Map", "Variation", "Runs", "Risks covered", "Error", *map(str.capitalize, shares)
    )
    for name, reach in _ALIKE_OVER.items():
        kinds = {"None": (0, None), "Independent": (SPREAD, None), "Correlated": (SPREAD, reach)}
        for kind, law in kinds.items():
            found = gathered(partial(_trial, name, *law), range(runs)).mean()
            error = np.sqrt(found["error"] / found["plain error"])
            held &= found[["risks covered", "effect covered"]].min() >= LEAST_COVERAGE
            held &= found[["idle covariate", "idle source"]].max() <= HIGHEST
            held &= kind != "Correlated" or error < 1
            cells = (f"{found[each]:.1%}" for each in shares)
            table.row(name, kind, runs, f"{found['risks covered']:.1%}", f"{error:.2f}", *cells)
    return bool(held)
