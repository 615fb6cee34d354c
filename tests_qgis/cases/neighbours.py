import geodispersion as gd
from tests.samples import NESTS, SANCTUARY
from tests_qgis.harness import DATA, Case

SHEET = DATA / "field_distances.csv"


def outputs(result):
    return {
        "STATISTIC": result.statistic,
        "PVALUE": result.pvalue,
        "RATIO": result.ratio,
        "MEAN_DISTANCE": result.mean_distance,
        "EXPECTED_DISTANCE": result.expected_distance,
        "OUTPUT": result.distances,
    }


CASES = {
    "mapped": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "ORDER": 2, "TEST": 1, "GUARD": 300, "CENTRES": 50}
        | {"SIMULATIONS": 99, "SEED": 3},
        lambda: gd.nearest_neighbour_test(
            NESTS, SANCTUARY, order=2, test="skellam", guard=300, centres=50, simulations=99, seed=3
        ),
        lambda result: outputs(result) | {"STUDY_AREA": result.study_area},
    ),
    "from the field": Case(
        {"INPUT": SHEET, "DISTANCES": "distance", "DENSITY": 45},
        lambda: gd.skellam_test(SHEET, 45),
        outputs,
    ),
}
