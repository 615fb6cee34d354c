"""A small result of every kind. Leave the data and settings: the kept files came from them."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from geodispersion.notes import unannounced
from tests.samples import CLASSIC, ELEVATION, NESTS, ROOT, SANCTUARY, VEGETATION

QUARTERS = ROOT / "sample_data" / "quarters.csv"
PLANTAINS = {0: 235, 1: 81, 2: 43, 3: 18, 4: 9, 5: 6, 6: 4, 7: 3, 9: 1}
BED = np.array([0, 1, 0, 0, 5, 7, 6, 4, 1, 0, 0, 2, 6, 8, 5, 3])


def _nests():
    return gpd.read_file(NESTS).iloc[::8]


def _districts():
    col, row = np.divmod(np.arange(16), 4)
    west, south = 500_000 + 1000 * col, 700_000 + 1000 * row
    table = {
        "code": [f"{number:03}" for number in range(16)],
        "cases": [19, 17, 4, 6, 16, 14, 7, 2, 5, 8, 3, 6, 9, 4, 7, 5],
        "people": 1000 + 37 * (np.arange(16) * 7 % 16),
        "nearness": 1 / (1 + col + row),
    }
    return gpd.GeoDataFrame(
        table, geometry=shapely.box(west, south, west + 1000, south + 1000), crs=32632
    )


def _beds():
    counts = np.concatenate([BED, 2 * BED + 1, BED**2, BED // 2])
    return pd.DataFrame({"count": counts, "bed": np.repeat(list("abcd"), len(BED))})


def _health(**options):
    figures = {"count": "cases", "population": "people", "key": "code", "simulations": 99}
    return gd.analyse_districts(_districts(), sources={"plant": "nearness"}, **figures, **options)


def _comparison():
    counts, first = [41, 36, 57, 95], {"f1": [7, 4, 3, 1]}
    models = [gd.regression_index(counts, f) for f in (first, first | {"f2": [1, 2, 5, 9]})]
    return gd.compare_models(*models)


def _two_sites():
    sheet = pd.read_csv(QUARTERS)
    return sheet.assign(site=np.where(sheet.index < len(sheet) // 8 * 4, "east", "west"))


def _strata():
    return pd.DataFrame({"count": [4, 0, 7, 2], "stratum": list("aabb"), "strat_area": 90})


def _kinds(column):
    nests = _nests().assign(third=lambda rows: np.arange(len(rows)) % 3)
    settings = {"against": "labels", "radii": [200, 400], "simulations": 19}
    return gd.compare_patterns(nests, SANCTUARY, column=column, **settings)


EXAMPLES = {
    "cluster_fit": lambda: gd.fit_clusters(CLASSIC / "redwood.csv", (0, -1, 1, 0), simulations=39),
    "kernel_density": lambda: gd.kernel_density(_nests(), SANCTUARY, bandwidth=300, pixel_size=70),
    "pattern_comparison": lambda: _kinds("group"),
    "pattern_pairs": lambda: _kinds("third"),
    "relative_risk": lambda: gd.relative_risk(
        _nests(), SANCTUARY, column="group", case="major", pixel_size=70, simulations=39
    ),
    "ripley": lambda: gd.ripley_k(_nests(), SANCTUARY, radii=[50, 200, 400], simulations=19),
    "analysis": lambda: gd.analyse(_nests(), SANCTUARY, covariates=[VEGETATION, ELEVATION]),
    "comparison": _comparison,
    "density": lambda: gd.plotless_density(QUARTERS, area=50_000),
    "density_groups": lambda: gd.plotless_density(_two_sites(), by="site"),
    "distributions_by_group": lambda: gd.fit_distributions(
        _beds(), by="bed", laws=["poisson", "negative_binomial"]
    ),
    "grouped": lambda: gd.dispersion_test(_beds(), by="bed"),
    "health": _health,
    "health_hidden": lambda: _health(hide_below=4),
    "incidence": lambda: gd.dispersion_test(
        _beds().assign(count=lambda beds: beds["count"].clip(upper=60)), by="bed", trials=60
    ),
    "hot_spots": lambda: gd.hot_spots(_districts(), count="cases", population="people"),
    "along": lambda: gd.analyse_along([3.1, 4.6, 5.2, 7.9, 61.7, 62.2, 64.8], 200, simulations=99),
    "knox": lambda: gd.knox_test(_nests(), time="date", distance=500, days=30, simulations=99),
    "scan_in_time": lambda: gd.scan_clusters(_nests(), time="date", max_radius=500, simulations=19),
    "lattice": lambda: gd.lattice_curve(10, spacing=4),
    "quadrat_sizes": lambda: gd.compare_quadrat_sizes(
        PLANTAINS, {0: 40, 1: 22, 2: 14, 4: 12, 8: 8, 12: 4}, area_ratio=3
    ),
    "sadie": lambda: gd.sadie(_districts(), count="cases", simulations=19),
    "plot_comparison": lambda: gd.compare_plots(
        CLASSIC / "pyramidal.csv", (0, 0, 1, 1), plot="subject", group="group", radii=[0.06, 0.1]
    ),
    "mark_correlation": lambda: gd.mark_correlation(
        CLASSIC / "longleaf.csv", (0, 0, 200, 200), mark="dbh", simulations=199
    ),
    "sample_points": lambda: gd.sample_layout(SANCTUARY, 5, design="stratified", guard=100),
    "sectors": lambda: gd.sector_distances(_nests(), 5, SANCTUARY, order=1, radius=900),
    "simulated_pattern": lambda: gd.simulate_pattern(
        SANCTUARY, "thomas", n=30, offspring=5, spread=50, keep=0.5
    ),
    "sequential_plan": lambda: gd.sequential_plan(_beds(), by="bed", threshold=7, simulations=100),
    "survey_comparison": lambda: gd.compare_surveys(
        _nests(), SANCTUARY, sizes=[300], designs=["random"], precision=0.3, simulations=100
    ),
    "survey_estimate": lambda: gd.survey_estimate(_strata(), size=1, design="stratified"),
    "survey_layout": lambda: gd.survey_quadrats(SANCTUARY, n=5, size=10, strata=SANCTUARY),
    "twin_quadrats": lambda: gd.twin_quadrats(np.tile(BED, 4).reshape(-1, 2), 0.5),
}


@cache
def example(name):
    with unannounced():
        return EXAMPLES[name]()


def results_within(result):
    """The result, and every result among its fields."""
    yield result
    for value in (*vars(result).values(), *getattr(result, "results", {}).values()):
        if hasattr(value, "verdict"):
            yield from results_within(value)
