import geodispersion as gd
from tests.samples import NESTS
from tests_qgis.harness import Case

GIVEN = {"INPUT": NESTS, "TIME": "date", "DISTANCE": 100, "DAYS": 14, "SIMULATIONS": 39}


def knox():
    return gd.knox_test(NESTS, time="date", distance=100, days=14, simulations=39)


CASES = {
    "nests": Case(
        GIVEN,
        knox,
        lambda result: {
            "SQUARES": result.squares,
            "BY_GAP": result.by_gap,
            "STATISTIC": result.statistic,
            "EXPECTED": result.expected,
            "PVALUE": result.pvalue,
        },
    ),
    "exact": Case(GIVEN | {"EXACT_PLACES": True}, knox, lambda result: {"OUTPUT": result.pairs}),
}
