import geodispersion as gd
from tests.samples import ELEVATION, NESTS, SANCTUARY, VEGETATION
from tests_qgis.harness import DATA, Case

BEDS = DATA / "block_counts.csv"


def outputs(result):
    return {
        "PVALUE": result.pvalue,
        "PATTERN": result.pattern,
        "PATCH_SIZE": result.patch_size,
        "PATCH_BOUND": result.patch_bound,
        "OUTPUT": result.table,
        "SLIDING": result.sliding,
        "MORISITA": result.morisita,
    }


CASES = {
    "points with a model": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 250, "CATEGORIES": [VEGETATION]}
        | {"ANGLE": 10, "SIMULATIONS": 39},
        lambda: gd.nested_blocking(
            NESTS,
            SANCTUARY,
            size=250,
            angle=10,
            model={"vegetation": gd.Categories(VEGETATION)},
            simulations=39,
        ),
        outputs,
    ),
    "a field table": Case(
        {"INPUT": BEDS, "COUNT": "larvae", "ROW": "bed", "COLUMN": "plant", "SHUFFLE": True},
        lambda: gd.nested_blocking(BEDS, count="larvae", position=("bed", "plant"), shuffle=True),
        outputs,
    ),
    "a raster": Case(
        {"RASTER": [ELEVATION], "SIMULATIONS": 0},
        lambda: gd.nested_blocking(ELEVATION, simulations=0),
        lambda result: {"OUTPUT": result.table, "PVALUE": None},
    ),
}
