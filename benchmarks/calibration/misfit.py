"""Whether ``analyse`` takes a response of an awkward shape for clumping, and sees true clumping."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from geodispersion.analyses.habitat.clumping import ClumpingTest, Finding
from geodispersion.analyses.habitat.weights import ModelBuilder
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.overview.analyse import covariate_functions, with_background
from geodispersion.analyses.overview.choosing import chosen_regression
from geodispersion.analyses.quadrats.pearson import PearsonTest
from geodispersion.analyses.scale.blocking import scale_of
from geodispersion.inputs.counts.read import read_cells
from geodispersion.inputs.points.pattern import read_pattern

from ..grounds import as_points, uniform
from ..landscapes import Map
from .covariates import RESERVE, generator
from .rates import LEVEL, WORKERS, Table, _start_worker

POINTS = 1_000
CASES = ["A narrow optimum", "Two covariates that multiply", "Around 15 parents"]


def truth(rng, case, number):
    """The covariates, and a function that gives the true density as a share of its peak."""
    if case == CASES[2]:
        parents = uniform(rng, RESERVE.polygon, 15)
        power, scale = [(1, 150), (2, 300)][number % 2]

        def near(xy):
            apart = np.linalg.norm(xy[:, None] - parents, axis=2)
            return np.minimum(np.exp(-((apart / scale) ** power)).sum(axis=1) / 4, 1)

        return {"parents": gd.Near(as_points(parents), summed=True)}, near
    first, second = (RESERVE.covariate(rng, "Smooth") for _ in range(2))
    if case == CASES[1]:
        logs = 0.8 * (first.values + second.values)
        peak = logs[RESERVE.inside].max()
        return {"first": first, "second": second}, Map(np.exp(logs - peak), RESERVE).at
    # The standard deviation is a tenth of the range, or the whole peak about that wide.
    values = first.values[RESERVE.inside]
    width = np.ptp(values) / (10, 30)[number % 2]
    best = np.quantile(values, rng.uniform(0.2, 0.8))
    return {"first": first}, Map(np.exp(-(((first.values - best) / width) ** 2) / 2), RESERVE).at


def trial(case, clumped, number):
    """The two steps of ``analyse`` that can say that clumping remains."""
    rng = generator(case, clumped, number)
    covariates, chance = truth(rng, case, number)
    xy = np.empty((0, 2))
    if clumped:
        # Clusters are larger where fewer survive, so that several are left of each.
        each = 5 / chance(uniform(rng, RESERVE.polygon, 2_000)).mean() ** 0.5
        xy = RESERVE.thomas(rng, POINTS, each, 60, chance)
    while not clumped and len(xy) < POINTS:
        tries = uniform(rng, RESERVE.polygon, 5 * POINTS)
        xy = np.vstack([xy, tries[rng.random(len(tries)) < chance(tries)]])[:POINTS]
    points, area = as_points(xy), shapely.normalize(RESERVE.polygon)
    cells = read_cells(gd.quadrat_counts(points, area))
    builder = ModelBuilder(with_background(covariate_functions(covariates)), None)
    # The covariates' own tests have their own study, and have no say here.
    with mock.patch.object(ClumpingTest, "find", return_value=Finding(1.0)):
        fit = chosen_regression(cells, builder, PearsonTest("clustered", MonteCarlo(199, number)))
    scale = np.nan
    if not clumped:
        scale = scale_of(read_pattern(points, area, None), fit, MonteCarlo(19, number)).pvalue
    return {"D": fit.pvalue <= LEVEL, "either": fit.pvalue <= LEVEL or scale <= LEVEL}


def run(patterns):
    runs = range(max(patterns // 10, 1))
    table = Table(
        f"Clumping was said to remain, in {len(runs)} runs",
        "Poisson points, by D",
        "By D or by the scale",
        "With clusters, by D",
    )
    with ProcessPoolExecutor(WORKERS, initializer=_start_worker) as pool:
        for case in CASES:
            plain, clumped = (
                pd.DataFrame(pool.map(partial(trial, case, each), runs)).mean()
                for each in (False, True)
            )
            table.row(case, *(f"{rate:.1%}" for rate in (*plain, clumped["D"])))
            table.held &= bool(plain["either"] <= 0.1 and clumped["D"] >= 0.9)
    return table.held
