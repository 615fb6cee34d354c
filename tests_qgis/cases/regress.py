import geodispersion as gd
from tests.samples import ELEVATION, NESTS, SANCTUARY, TRACTS, VEGETATION
from tests_qgis.harness import DATA, Case


def outputs(result):
    return {
        "STATISTIC": result.statistic,
        "DF": result.df,
        "PVALUE": result.pvalue,
        "DEVIANCE_EXPLAINED": result.deviance_explained,
        "SHARE_EXPLAINED": result.share_explained,
        "OUTPUT": result.cells,
        "COEFFICIENTS": result.table.reset_index(),
    }


ZONES, TRAIL, TREES = (DATA / f"{name}.geojson" for name in ("zones", "trail", "fruit_trees"))

CASES = {
    "chosen shapes": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 500, "SIMULATIONS": 39}
        | {"COVARIATES": [VEGETATION], "FIT": 1, "COMBINE": 1, "CLASSES": [ELEVATION], "KNOTS": 3},
        lambda: gd.regression_index(
            gd.quadrat_counts(NESTS, SANCTUARY, size=500),
            {"vegetation": gd.Categories(VEGETATION), "elevation": gd.Classes(ELEVATION, 3)},
            simulations=39,
            fit="points",
            combine="multiply",
        ),
        lambda result: (
            outputs(result)
            | {"INTENSITY": result.intensity(), "ON_THE_GROUND": result.on_the_ground}
            | {"EFFECTS": result.effects}
        ),
    ),
    "one slope": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 800, "SIMULATIONS": 19, "LINEAR": [ELEVATION]},
        lambda: gd.regression_index(
            gd.quadrat_counts(NESTS, SANCTUARY, size=800),
            {"elevation": gd.Linear(ELEVATION)},
            simulations=19,
        ),
        lambda result: {"EFFECTS": result.effects, "FITTED_HIGH": result.fitted_map("high")},
    ),
    "layers": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 500, "SIMULATIONS": 19, "FIT": 1}
        | {
            "HABITAT": ZONES,
            "HABITAT_TYPE": "zone",
            "DISTANCE_TO": [TRAIL],
            "PARENTS": TREES,
            "DECAY": 400,
        },
        lambda: gd.regression_index(
            gd.quadrat_counts(NESTS, SANCTUARY, size=500),
            {
                "zone": gd.Categories(ZONES, column="zone"),
                "distance to trail": gd.Hats(gd.Distance(TRAIL)),
                "parents": gd.Near(TREES, decay=400, summed=True),
            },
            simulations=19,
            fit="points",
        ),
        lambda result: outputs(result) | {"ON_THE_GROUND": result.on_the_ground},
    ),
    "fields and effort": Case(
        {"INPUT": TRACTS, "COUNT": "Cases", "COVARIATE_FIELDS": ["PCTAGE65P"], "EFFORT": "POP8"}
        | {"SIMULATIONS": 39},
        lambda: gd.regression_index(
            TRACTS,
            {"PCTAGE65P": gd.Linear("PCTAGE65P")},
            count="Cases",
            effort="POP8",
            simulations=39,
        ),
        outputs,
    ),
    "a raster of effort": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 800, "SIMULATIONS": 39}
        | {"CONSTANT": True, "EFFORT_RASTER": [ELEVATION]},
        lambda: gd.regression_index(
            gd.quadrat_counts(NESTS, SANCTUARY, size=800),
            {"constant": gd.Constant()},
            effort=ELEVATION,
            simulations=39,
        ),
        outputs,
    ),
    "registration": Case(
        {"INPUT": TRACTS, "COUNT": "Cases", "WEIGHTS": ["POP8"], "REGISTRATION": "PCTAGE65P"},
        lambda: gd.regression_index(
            TRACTS, {"POP8": "POP8"}, count="Cases", registration="PCTAGE65P"
        ),
        outputs,
    ),
    "counts and weights": Case(
        {"INPUT": TRACTS, "COUNT": "Cases", "WEIGHTS": ["POP8"], "CONSTANT": True}
        | {"SIMULATIONS": 39},
        lambda: gd.regression_index(
            TRACTS, {"constant": gd.Constant(), "POP8": "POP8"}, count="Cases", simulations=39
        ),
        outputs,
    ),
}
