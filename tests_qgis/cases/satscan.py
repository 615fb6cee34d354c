import geodispersion as gd
from tests.samples import CASES as FILES
from tests_qgis.cases.clusters import figures
from tests_qgis.harness import Case

TOWNS = FILES / "centroids" / "towns.geo"

STUDY = FILES / "satscan" / "linelist.prm"

CASES = {
    "parameter file": Case(
        {"INPUT": STUDY, "AS_OF": "2024-06-27", "EXACT_PLACES": True, "CRS": "EPSG:32632"},
        lambda: gd.scan_clusters(STUDY, as_of="2024-06-27", crs=32632),
        figures,
    ),
    "towns": Case(
        {"INPUT": TOWNS, "CRS": "EPSG:32632", "SIMULATIONS": 39},
        lambda: gd.scan_clusters(TOWNS, crs=32632, simulations=39),
        figures,
    ),
}
