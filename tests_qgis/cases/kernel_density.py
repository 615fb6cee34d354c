from pathlib import Path

import geodispersion as gd
from tests.samples import NESTS, SANCTUARY
from tests_qgis.harness import Case

TREES = str(Path(NESTS).parents[2] / "tests/cases/kernel_weights/trees.csv")

CASES = {
    "by a rule": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "RULE": 2, "PER": 2, "PIXEL_SIZE": 40},
        lambda: gd.kernel_density(NESTS, SANCTUARY, bandwidth="scott", per="km2", pixel_size=40),
        lambda result: {
            "OUTPUT": result.raster,
            "POINTS": result.densities,
            "BANDWIDTH_USED": result.bandwidth,
            "PEAK_DENSITY": result.peak_density,
        },
    ),
    "weights": Case(
        {"INPUT": TREES, "WEIGHTS": "biomass", "BANDWIDTH": 10},
        lambda: gd.kernel_density(TREES, weights="biomass", bandwidth=10),
        lambda result: {"PEAK_DENSITY": result.peak_density},
    ),
}
