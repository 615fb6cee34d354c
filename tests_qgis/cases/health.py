import geodispersion as gd
from tests.samples import TRACTS
from tests_qgis.cases.clusters import GIVEN, outlines
from tests_qgis.harness import DATA, Case

SOURCE = DATA / "suspected_source.geojson"


def analyse(**options):
    return gd.analyse_districts(
        TRACTS, count="Cases", population="POP8", key="AREAKEY", simulations=39, **options
    )


def layers(result):
    return {"OUTPUT": result.districts, "CLUSTERS": outlines(result.scan), "EXCESS": result.sources}


CASES = {
    "a source": Case(
        GIVEN | {"KEY": "AREAKEY", "SOURCES": SOURCE, "WITHIN": 5000},
        lambda: analyse(sources={"the sources": gd.Near(SOURCE, within=5000)}),
        lambda result: (
            layers(result)
            | {"RINGS": result.rings, "STATISTIC": result.statistic, "PVALUE": result.pvalue}
        ),
    ),
    "an outside standard and a covariate": Case(
        GIVEN | {"KEY": "AREAKEY", "EXPECTED": "POP8", "COVARIATES": ["PCTAGE65P"]},
        lambda: analyse(expected="POP8", covariates="PCTAGE65P"),
        lambda result: {"OUTPUT": result.districts, "EFFECTS": result.effects},
    ),
    "hidden": Case(
        GIVEN | {"KEY": "AREAKEY", "NEARNESS": ["AVGIDIST"], "HIDE_BELOW": 3},
        lambda: analyse(sources="AVGIDIST", hide_below=3),
        lambda result: layers(result) | {"STATISTIC": None, "PVALUE": None},
    ),
}
