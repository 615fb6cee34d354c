import geodispersion as gd
from tests_qgis.harness import DATA, Case

COUNTS = DATA / "survey_counts.csv"
NESTED = DATA / "nested_counts.csv"

CASES = {
    "strata in a table": Case(
        {"INPUT": COUNTS, "COUNT": "found", "DESIGN": 3, "PRECISION": 0.2},
        lambda: gd.survey_estimate(COUNTS, count="found", design="stratified", precision=0.2),
        lambda result: {
            "OUTPUT": result.running,
            "BY_STRATUM": result.strata,
            "MEAN": result.mean,
            "MEAN_ERROR": result.mean_error,
            "DENSITY": result.density,
            "TOTAL": result.total,
            "TOTAL_ERROR": result.total_error,
            "QUADRATS_NEEDED": result.quadrats_needed,
            "QUADRATS_NEEDED_UPPER": result.quadrats_needed_upper,
        },
    ),
    "quadrats within plots": Case(
        {"INPUT": NESTED, "COUNT": "found", "PLOT": "slope"},
        lambda: gd.survey_estimate(NESTED, count="found", plot="slope"),
        lambda result: {"MEAN_ERROR": result.mean_error, "QUADRATS_NEEDED": result.quadrats_needed},
    ),
}
