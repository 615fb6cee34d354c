import geodispersion as gd
from tests.samples import CASES as SHEETS
from tests.samples import NESTS, SANCTUARY
from tests_qgis.harness import Case

DISEASED, FOCUS = (SHEETS / "incidence" / f"{n}.csv" for n in ("diseased_of_ten", "one_focus"))
LONG, WIDE = (SHEETS / "implied_zeros" / f"{n}.csv" for n in ("long", "wide_blanks"))
GALLS, STEMS = SHEETS / "frequency_table" / "galls.csv", SHEETS / "stem_list" / "stems.csv"
GRID = {"size": (700, 400), "origin": (581000, 675000), "angle": 20, "merge_slivers": 0.5}

CASES = {
    "a turned grid": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "SIZE": 700, "HEIGHT": 400, "ORIGIN": "581000,675000"}
        | {"ANGLE": 20, "MERGE_SLIVERS": 0.5, "ALTERNATIVE": 1},
        lambda: gd.dispersion_test(
            gd.quadrat_counts(NESTS, SANCTUARY, **GRID), alternative="clustered"
        ),
        lambda result: {
            "STATISTIC": result.statistic,
            "DF": result.df,
            "PVALUE": result.pvalue,
            "VMR": result.indices["vmr"],
            "OUTPUT": result.cells,
        },
    ),
    "by season in another CRS": Case(
        {"INPUT": NESTS, "AREA": SANCTUARY, "COLUMNS": 6, "ROWS": 4, "BY": "season"}
        | {"CRS": "EPSG:32633"},
        lambda: gd.dispersion_test(
            gd.quadrat_counts(NESTS, SANCTUARY, shape=(6, 4), by="season", crs=32633), by="season"
        ),
        lambda result: {
            "STATISTIC": None,
            "OUTPUT": result.layers()["quadrats"],
            "GROUPS": result.table.reset_index(),
        },
    ),
    "a frequency table": Case(
        {"INPUT": GALLS, "COUNT": "galls", "FREQUENCY": "freq"},
        lambda: gd.dispersion_test(GALLS, count="galls", frequency="freq"),
        lambda result: {"VMR": result.indices["vmr"], "PATTERN": "clustered"},
    ),
    "a list of stems": Case(
        {"INPUT": STEMS, "QUADRAT": ["Plot"], "BY": "Species"},
        lambda: gd.dispersion_test(STEMS, quadrat="Plot", by="Species"),
        lambda result: {"GROUPS": result.table.reset_index()},
    ),
    "diseased out of ten": Case(
        {"INPUT": DISEASED, "COUNT": "diseased", "TRIALS_FIELD": "plants"},
        lambda: gd.dispersion_test(DISEASED, count="diseased", trials="plants"),
        lambda result: {"BINOMIAL": result.indices["binomial"], "PATTERN": "clustered"},
    ),
    "presences": Case(
        {"INPUT": FOCUS, "COUNT": "diseased", "TRIALS": 1, "ROW": "row", "COLUMN": "col"},
        lambda: gd.dispersion_test(FOCUS, count="diseased", trials=1, position=("row", "col")),
        lambda result: {"PVALUE": result.pvalue, "PATTERN": "clustered"},
    ),
    "a long table": Case(
        {"INPUT": LONG, "COUNT": "count", "BY": "species", "QUADRAT": ["quadrat"]},
        lambda: gd.dispersion_test(LONG, by="species", quadrat="quadrat"),
        lambda result: {"GROUPS": result.table.reset_index()},
    ),
    "a wide table with blanks": Case(
        {"INPUT": WIDE, "COUNTS": ["daisy", "clover"], "BLANK": True},
        lambda: gd.dispersion_test(gd.DataFile(WIDE, blank="zero"), count=["daisy", "clover"]),
        lambda result: {"GROUPS": result.table.reset_index()},
    ),
}
