import geodispersion as gd
from tests.samples import CASES as FILES
from tests_qgis.harness import Case

KILLS, ROADS = FILES / "roadkill" / "kills.geojson", FILES / "roadkill" / "roads.geojson"
TAPE = FILES / "roadkill" / "tape.csv"
GIVEN = {"INPUT": KILLS, "LINES": ROADS, "SIMULATIONS": 99}

CASES = {
    "roads": Case(
        GIVEN,
        lambda: gd.analyse_along(KILLS, ROADS, simulations=99),
        lambda result: {
            "OUTPUT": result.hot_stretches,
            "SEGMENTS": result.segments,
            "TABLE": result.table,
            "LENGTH": result.length,
            "PVALUE": result.pvalue,
        },
    ),
    "explained": Case(
        GIVEN | {"EFFORT": "passes", "FIELDS": ["verge"], "RADII": "100, 200"},
        lambda: gd.analyse_along(
            KILLS, ROADS, effort="passes", covariates="verge", radii=[100, 200], simulations=99
        ),
        lambda result: {"EFFECTS": result.effects, "PVALUE": result.pvalue},
    ),
    "transect": Case(
        {"INPUT": TAPE, "TRANSECT": 200, "POSITION": "metres"},
        lambda: gd.analyse_along(TAPE, 200, position="metres"),
        lambda result: {"PVALUE": result.pvalue, "LENGTH": 200},
    ),
}
