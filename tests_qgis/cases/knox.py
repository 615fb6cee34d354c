import geodispersion as gd
from tests.samples import CASES as FILES
from tests.samples import NESTS
from tests_qgis.harness import Case

GIVEN = {"INPUT": NESTS, "TIME": "date", "DISTANCE": 100, "DAYS": 14, "SIMULATIONS": 39}
FARMS = FILES / "knox_counts" / "farms.csv"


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
    "counts": Case(
        {"INPUT": FARMS, "TIME": "day", "DISTANCE": 1000, "DAYS": 2, "INDIVIDUALS": "new_cases"},
        lambda: gd.knox_test(FARMS, time="day", distance=1000, days=2, individuals="new_cases"),
        lambda result: {"STATISTIC": 102, "PVALUE": result.pvalue},
    ),
}
