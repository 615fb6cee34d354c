import geodispersion as gd
from tests_qgis.harness import DATA, Case

SHEET = DATA / "twin_counts.csv"

CASES = {
    "a frequency table": Case(
        {"INPUT": SHEET, "FIRST": "first", "SECOND": "second", "FREQUENCY": "pairs"}
        | {"DISTANCE": 0.5, "SIMULATIONS": 499},
        lambda: gd.twin_quadrats(SHEET, 0.5, frequency="pairs", simulations=499),
        lambda result: {"OUTPUT": result.layers()["twin_spread"], "SPREAD": result.spread},
    ),
}
