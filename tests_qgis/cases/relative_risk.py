import geodispersion as gd
from tests.samples import CASES as FILES
from tests.samples import NESTS, SANCTUARY
from tests_qgis.harness import DATA, Case

GIVEN = {"SIMULATIONS": 39, "COLUMN": "group", "CASE": "major", "PIXEL_SIZE": 40}
FIXES = FILES / "same_animal" / "fixes.csv"


def outputs(result):
    return {
        "OUTPUT": result.raster,
        "Z": result.z,
        "ZONES": result.zones,
        "PVALUE": result.pvalue,
        "BANDWIDTH_USED": result.bandwidth,
    }


CASES = {
    "labels of animals": Case(
        {"INPUT": FIXES, "COLUMN": "sex", "CASE": "f", "UNIT": "animal", "SIMULATIONS": 39},
        lambda: gd.relative_risk(FIXES, column="sex", case="f", unit="animal", simulations=39),
        lambda result: {"PVALUE": result.pvalue},
    ),
    "no zone": Case(
        GIVEN | {"INPUT": NESTS, "AREA": SANCTUARY},
        lambda: gd.relative_risk(
            NESTS, SANCTUARY, column="group", case="major", pixel_size=40, simulations=39
        ),
        outputs,
    ),
    "a zone, and numbers as labels": Case(
        {"INPUT": DATA / "dead_trees.geojson", "COLUMN": "dead", "CASE": "1", "SIMULATIONS": 39},
        lambda: gd.relative_risk(
            DATA / "dead_trees.geojson", column="dead", case=1, simulations=39
        ),
        outputs,
    ),
}
