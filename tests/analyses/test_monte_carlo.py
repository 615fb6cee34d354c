import inspect

import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas import GeoDataFrame

import geodispersion as gd

PLOT, FEW = (0, 0, 1000, 1000), {"simulations": 19}
XY = np.random.default_rng(0).uniform(0, 1000, (60, 2))
COUNTS = np.tile([0, 1, 0, 0, 5, 7, 6, 4, 1, 0, 0, 2, 6, 8, 5, 3], 4)
STRIPS = shapely.box(np.arange(16) * 500, 0, np.arange(1, 17) * 500, 500)
TOWNS = GeoDataFrame({"ill": COUNTS[:16], "people": 100}, geometry=STRIPS)
DISTRICTS = {"regions": TOWNS, "count": "ill", "population": "people", **FEW}
POINTS = {"points": XY, "area": PLOT}
DATED = pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "day": np.arange(60)})
CLUMPS = np.random.default_rng(0).normal(np.tile(100 + 0.8 * XY[:15], (4, 1)), 15)
KINDS = {
    "points": GeoDataFrame({"kind": ["a", "b"] * 30}, geometry=shapely.points(XY)),
    "area": PLOT,
    "column": "kind",
}
ARGUMENTS = {
    "compare_patterns": KINDS | FEW | {"against": "shifts", "radii": [100, 200]},
    "fit_clusters": {"points": CLUMPS, "area": PLOT, "simulations": 39},
    "relative_risk": KINDS | {"case": "a", "pixel_size": 40, "simulations": 39},
    "ripley_k": POINTS | FEW | {"radii": [100, 200]},
    "analyse": POINTS | FEW,
    "analyse_along": {
        "points": XY * [1, 0],
        "lines": shapely.LineString([(0, 0), (1000, 0)]),
        "simulations": 99,
    },
    "analyse_districts": DISTRICTS,
    "compare_quadrat_sizes": {
        "smaller": COUNTS,
        "larger": COUNTS + np.roll(COUNTS, 3),
        "area_ratio": 2,
    },
    "compare_surveys": POINTS | {"sizes": [200], "designs": "random", "simulations": 100},
    "dispersion_test": {"cells": pd.DataFrame({"count": COUNTS, "bed": [1, 2] * 32}), "by": "bed"},
    "hot_spots": {"districts": TOWNS, "count": "ill", "population": "people", **FEW},
    "knox_test": {"points": DATED, "time": "day", "distance": 200, "days": 9, **FEW},
    "compare_plots": {
        "points": pd.DataFrame({"n": COUNTS + 2, "plot": np.arange(64) % 8}),
        "count": "n",
        **FEW,
    },
    "mark_correlation": {"points": DATED, "area": PLOT, "mark": "day", "simulations": 199},
    "nearest_neighbour_test": POINTS | FEW,
    "nested_blocking": {"cells": COUNTS, "no_ceiling": True, **FEW},
    "plotless_density": {"distances": XY.reshape(-1, 4) / 1000 + 2, "order": 3},
    "regression_index": {"cells": COUNTS, "functions": {"level": gd.Constant()}, **FEW},
    "sadie": {"cells": COUNTS[:16], **FEW},
    "sample_layout": {"area": PLOT},
    "sample_points": {"area": PLOT},
    "scan_clusters": DISTRICTS,
    "sector_distances": POINTS,
    "sequential_plan": {"taylor": (2, 1.4), "simulations": 100},
    "simulate_pattern": {"area": PLOT, "n": 20, "keep": 0.5},
    "simulate_points": {"area": PLOT, "n": 20},
    "survey_quadrats": {"area": PLOT, "n": 5, "size": 10},
    "twin_quadrats": {"twins": COUNTS.reshape(-1, 2), "distance": 1},
}
SEEDED = [
    name
    for name in gd.__all__
    if inspect.isfunction(function := getattr(gd, name))
    and "seed" in inspect.signature(function).parameters
]


@pytest.mark.parametrize("name", SEEDED)
def test_a_generator_gives_a_run_that_its_recorded_seed_repeats(name):
    def run(seed):
        result = getattr(gd, name)(**ARGUMENTS[name], seed=seed)
        return result.to_json() if isinstance(result, GeoDataFrame) else result.to_dict()

    generator = np.random.default_rng(5)
    first = run(generator)
    assert run(generator) != first == run(np.random.default_rng(5))
    if isinstance(first, dict):
        assert run(first["seed"]) == first
