"""How well ``fit_clusters`` recovers planted clusters, on a twentieth as many patterns."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import geodispersion as gd

from ..grounds import as_points
from .curves import area_of, generator
from .rates import WORKERS, Table, _start_worker
from .stationary import thomas
from .trials import GROUNDS

POINTS, SIMULATIONS = 300, 39
KINDS = {"Small": (5, 1 / 5), "Large": (15, 1 / 2)}
"""Points to a cluster, and the spread in mean spacings."""
MOST_ERROR, LEAST_COVERAGE = 0.25, 0.85


def one(ground, kind, number):
    polygon, (each, spacings) = GROUNDS[ground], KINDS[kind]
    spread = spacings * (polygon.area / POINTS) ** 0.5
    xy = thomas(generator(kind, ground, number), polygon, POINTS, each=each, spread=spread)
    try:
        fit = gd.fit_clusters(as_points(xy), area_of(ground), simulations=SIMULATIONS)
    except gd.InputError:
        return {}
    truths = pd.Series({"sigma": spread, "mu": each, "kappa": POINTS / each / polygon.area})
    limits = fit.intervals.loc[truths.index]
    return {
        "ratio": fit.sigma / spread,
        "rejected": float(fit.fit_pvalue <= 0.05),
        **truths.between(limits["low"], limits["high"]).astype(float),
    }


def run(patterns):
    covered = (f"Covers {name}" for name in ("σ", "μ", "κ"))
    table = Table(
        "Area", "Clusters", "Fitted", "Median σ/truth", "Median error", *covered, "Rejected"
    )
    numbers = range(max(patterns // 20, 1))
    with ProcessPoolExecutor(WORKERS, initializer=_start_worker) as pool:
        for ground in GROUNDS:
            for kind in KINDS:
                fits = pd.DataFrame(pool.map(partial(one, ground, kind), numbers)).dropna()
                error, coverage = (
                    np.abs(fits["ratio"] - 1).median(),
                    fits[["sigma", "mu", "kappa", "rejected"]].mean(),
                )
                found = (
                    f"{len(fits)} of {len(numbers)}",
                    f"{fits['ratio'].median():.2f}",
                    f"{error:.0%}",
                )
                table.row(ground, kind, *found, *coverage.map("{:.0%}".format))
                table.held &= bool(error <= MOST_ERROR and coverage["sigma"] >= LEAST_COVERAGE)
    return table.held
