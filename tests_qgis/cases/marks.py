import geodispersion as gd
from tests_qgis.harness import DATA, Case

TREES = DATA / "sized_trees.geojson"

CASES = {
    "trees": Case(
        {"INPUT": TREES, "MARK": "dbh", "RADII": "10, 20", "SIMULATIONS": 199},
        lambda: gd.mark_correlation(TREES, mark="dbh", radii=[10, 20], simulations=199),
        lambda result: {"OUTPUT": result.table, "PVALUE": result.pvalue, "PATTERN": result.pattern},
    ),
}
