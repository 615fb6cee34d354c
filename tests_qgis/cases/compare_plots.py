import geodispersion as gd
from tests_qgis.harness import DATA, Case

TREES, PLOTS = DATA / "sized_trees.geojson", DATA / "tree_plots.geojson"

CASES = {
    "polygons with treatments": Case(
        {"INPUT": TREES, "PLOTS": PLOTS, "GROUP": "treatment", "RADII": "4, 6"},
        lambda: gd.compare_plots(TREES, PLOTS, group="treatment", radii=[4, 6]),
        lambda result: {
            "OUTPUT": result.plots,
            "RATIOS": result.density,
            "PVALUE": result.pvalue,
            "PATTERN": result.pattern,
        },
    ),
}
