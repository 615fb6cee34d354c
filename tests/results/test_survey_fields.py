"""The stored names of simulations and surveys. Saving also draws each report."""

import pandas as pd

import geodispersion as gd
from tests.results.stored import check_stored
from tests.samples import NESTS, SANCTUARY

ESTIMATE = (
    "design n counted quadrat_area searched_area area mean mean_error mean_interval density "
    "density_error density_interval total total_error total_interval relative_error df precision "
    "elliott_quadrats corrected_quadrats graphical_quadrats quadrats_needed quadrats_needed_upper "
    "strata plots"
)
CURVE = "block_size size morisita lower upper ratio ratio_lower ratio_upper lattice"
RUNNING = {"survey_running": "quadrats count mean vmr"}


def test_simulated_pattern(tmp_path):
    check_stored(
        gd.simulate_pattern(SANCTUARY, "thomas", n=100, offspring=5, spread=50, keep=0.5),
        tmp_path,
        kind="simulated_pattern",
        fields="model parameters points expected_points area",
        nested={"parameters": "n offspring spread keep"},
        layers={"simulated_points": "point cluster geometry", "simulated_area": "area geometry"},
    )


def test_layout(tmp_path):
    check_stored(
        gd.survey_quadrats(SANCTUARY, n=5, size=10, strata=SANCTUARY),
        tmp_path,
        kind="survey_layout",
        fields="design size n clipped area searched_area strata",
        nested={"strata": "stratum area quadrats"},
        layers={
            "survey_quadrats": "quadrat count row col area design total_area stratum strat_area "
            "longitude latitude geometry",
            "survey_waypoints": "quadrat name description geometry",
        },
    )


def test_estimate(tmp_path):
    result = gd.survey_estimate([4, 0, 7, 2])
    check_stored(result, tmp_path, kind="survey_estimate", fields=ESTIMATE, layers=RUNNING)


def test_stratified_estimate(tmp_path):
    table = pd.DataFrame({"count": [4, 0, 7, 2], "stratum": list("aabb"), "strat_area": 90})
    strata = "stratum area quadrats counted density total total_error"
    check_stored(
        gd.survey_estimate(table, size=1, design="stratified"),
        tmp_path,
        kind="survey_estimate",
        fields=ESTIMATE,
        nested={"strata": strata},
        layers=RUNNING | {"survey_strata": strata},
    )


def test_comparison(tmp_path):
    plans = "size design n searched_area relative_error bias coverage effort adequate"
    check_stored(
        gd.compare_surveys(NESTS, SANCTUARY, sizes=[300], simulations=100),
        tmp_path,
        kind="survey_comparison",
        fields="points area precision overhead design size n table clump_size morisita",
        nested={"table": plans},
        layers={"survey_plans": plans, "morisita_curve": CURVE},
    )
