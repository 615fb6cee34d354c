"""SaTScan's definitions, and its rules for its own files."""

import shutil

import pytest

import geodispersion as gd
from tests.cli.running import run_json
from tests.samples import CASES, field_file

FEW = {"simulations": 19}
FIGURES = ["districts", "observed", "expected", "log_likelihood_ratio"]


def scan(name, **options):
    return gd.scan_clusters(CASES / name, **FEW | options)


def top(result, *names):
    return result.clusters.loc[0, list(names or FIGURES)].tolist()


def test_new_mexico_as_satscan_10_3_2_has_it():
    found = gd.scan_clusters(
        field_file("satscan/nm.geo"), coordinates="latlon", period="year", **FEW
    )
    assert top(found, "start", "end", "districts") == ["1985-01-01", "1989-12-31", 9]
    assert top(found, "observed", "expected") == pytest.approx([236, 176.22], abs=0.005)
    assert top(found, "radius") == pytest.approx([125_600], abs=5)
    ratios = found.clusters["log_likelihood_ratio"][:2].tolist()
    assert ratios == pytest.approx([10.979758, 5.684828], abs=1e-6)


@pytest.mark.filterwarnings("error:Distances on this flat map")
def test_places_in_degrees_lie_on_the_sphere_unless_a_map_is_named():
    columns = {"count": "cases", "population": "people"}
    found = scan("great_circle/towns.csv", **columns)
    assert top(found)[:3] == pytest.approx([75, 1_590, 1_190.97], abs=0.005)
    towns = found.districts[["observed", "population", "geometry"]]
    squares = towns.set_geometry(towns.buffer(100)).to_crs(4326)
    columns = {"count": "observed", "population": "population", **FEW}
    assert top(gd.scan_clusters(squares, **columns)) == pytest.approx(top(found))
    with pytest.warns(gd.GeodispersionWarning, match="flat map"):
        assert top(gd.scan_clusters(squares, crs=found.crs, **columns))[0] == 68


def test_one_case_is_no_cluster():
    assert "T22 1\n" in (CASES / "satscan/single.cas").read_text()  # Among two people.
    found = scan("satscan/single.geo")
    for each in (found, found.overdispersed):
        assert each.clusters["observed"].ge(2).all()
        assert not each.significant


def test_the_largest_cluster_is_a_share_of_the_expected_cases():
    assert top(scan("satscan/college.geo", max_share=0.1))[3] == pytest.approx(16.4, abs=0.05)


def test_a_year_of_two_digits_comes_first():
    found = scan("satscan_dates/june03.geo", period="day")
    assert top(found, "start", "end", "observed") == ["2003-06-14", "2003-06-14", 21]
    assert top(found, "expected") == pytest.approx([4.31], abs=0.005)


@pytest.mark.parametrize("period", ["year", None])
def test_years_of_two_digits_cross_2000(period):
    short, full = (scan(f"satscan_dates/{name}.geo", period=period) for name in ("y2k", "y4k"))
    assert short.to_dict()["clusters"] == full.to_dict()["clusters"]


def test_each_census_has_its_own_precision(tmp_path):
    text = (CASES / "satscan_dates/mixedpop.pop").read_text()
    mixed = text.replace("p0 2005 1000", "p0 2005 9000")
    people = []
    cases = CASES / "satscan_dates/mixedpop.cas"
    for name, lines in {"a": mixed, "b": mixed.replace(" 2005 ", " 7/1/2005 ")}.items():
        (path := tmp_path / f"{name}.pop").write_text(lines)
        found = scan("satscan_dates/mixedpop.geo", cases=cases, population=path)
        people.append(found.districts["population"].iloc[0])
    # The middle of 2001 is 457.5 of the 1,917 days from one census to the next.
    assert people == pytest.approx([1_000 + 8_000 * 457.5 / 1_917] * 2)


def test_unspecified_is_no_date():
    assert top(scan("satscan_dates/vale.geo"))[:3] == pytest.approx([1, 23, 11.857], abs=1e-3)
    assert scan("satscan/unspec.geo").districts["population"].eq(1_000).all()


def test_line_lists_and_numbered_days():
    plain = scan(
        "satscan/linelist.geo", period="day", cases=CASES / "satscan/linelist_without_id.cas"
    )
    assert plain.significant
    for name in ("linelist", "linelist2", "generic"):
        assert top(found := scan(f"satscan/{name}.geo", period="day")) == pytest.approx(top(plain))
    assert top(found, "start") == ["1828"]


def test_a_missing_census_is_not_filled_in():
    with pytest.raises(gd.InputError, match=r"no line for 'T22'.*a line with 0"):
        scan("satscan/gap.geo")
    found = scan("satscan/gap.geo", population=CASES / "satscan/gap_zero.pop")
    people = found.districts.set_index("district")["population"]
    assert people["T22"] == pytest.approx(people["T00"] / 2, rel=1e-3)


def test_new_mexicos_parameter_file():
    path = field_file("satscan/NewMexicoSpaceTimePoisson.prm")
    found = gd.scan_clusters(path, **FEW)
    assert top(found, "log_likelihood_ratio") == pytest.approx([10.979758], abs=1e-6)
    assert top(found, "relative_risk") == pytest.approx([1.42], abs=0.005)


DAYS = {"CaseFile": "linelist.cas", "CoordinatesFile": r"C:\studies\linelist.geo"}
DAYS |= {"PrecisionCaseTimes": 3, "StartDate": "2024/6/1", "EndDate": "2024/6/28"}
DAYS |= {"CoordinatesType": 0, "AnalysisType": 4, "ModelType": 2, "TimeAggregationUnits": 3}
DAYS |= {"MaxTemporalSizeInterpretation": 1, "MaxTemporalSize": 7, "MonteCarloReps": 39}
YEARS = {"CaseFile": "y2k.cas", "CoordinatesFile": "y2k.geo", "PopulationFile": "y2k.pop"}
YEARS |= {"StartDate": "1998/1/1", "EndDate": "2002/12/31", "CoordinatesType": 0}
YEARS |= {"AnalysisType": 3, "MonteCarloReps": 39}


@pytest.fixture
def study(tmp_path):
    for pattern in ("satscan/linelist.*", "satscan/generic.cas", "satscan_dates/y2k.*"):
        for path in CASES.glob(pattern):
            shutil.copy(path, tmp_path)

    def written(settings, **changes):
        lines = "".join(
            f";a comment\r\n{key}={value}\r\n" for key, value in (settings | changes).items()
        )
        rest = "[Output]\nResultsFile=a.txt\n[Notifications]\nEmailAlwaysSummary=y\n"
        (path := tmp_path / "study.prm").write_text(f"[Input]\n{lines}{rest}")
        return path

    return written


LATEST = {"period": "day", "prospective": True, "max_periods": 7}
NUMBERED = {"CaseFile": "generic.cas", "StartDate": 1801, "EndDate": 1828}
NUMBERED |= {"PrecisionCaseTimes": 4, "TimeAggregationUnits": 4}


@pytest.mark.parametrize(
    ("settings", "name", "options"),
    [
        (DAYS, "linelist", LATEST),
        (DAYS | NUMBERED, "generic", LATEST),
        (DAYS | {"AdjustForWeeklyTrends": "y"}, "linelist", LATEST | {"weekdays": "allow"}),
        (
            DAYS | {"TimeAggregationLength": 7},
            "linelist",
            LATEST | {"period": "week", "max_periods": 1},
        ),
        (
            DAYS | {"EndDate": "2024/6/20", "StudyPeriodCheckType": 1},
            "linelist",
            LATEST | {"as_of": "2024-06-20"},
        ),
        (YEARS, "y2k", {"period": "year"}),
        (YEARS | {"TimeTrendAdjustmentType": 4}, "y2k", {"period": "year", "trend": True}),
        (
            YEARS | {"AnalysisType": 1, "ScanAreas": 3, "MaxSpatialSizeInPopulationAtRisk": 20},
            "y2k",
            {"direction": "both", "max_share": 0.2},
        ),
        (
            YEARS
            | {
                "AnalysisType": 1,
                "UseDistanceFromCenterOption": "y",
                "MaxSpatialSizeInDistanceFromCenter": 1000,
            },
            "y2k",
            {"max_radius": 1_000},
        ),
    ],
)
def test_a_parameter_file_equals_its_options(study, settings, name, options):
    folder = "satscan_dates" if name == "y2k" else "satscan"
    found, wanted = (
        gd.scan_clusters(study(settings)),
        scan(f"{folder}/{name}.geo", simulations=39, **options),
    )
    names = [*FIGURES, "pvalue"]
    assert found.clusters[names].to_numpy() == pytest.approx(wanted.clusters[names].to_numpy())


def test_a_parameter_file_is_replayed_by_the_command(study):
    earlier = gd.scan_clusters(study(DAYS, EndDate="2024/6/20", StudyPeriodCheckType=1))
    printed = run_json("clusters", study(DAYS), "--as-of", "2024-06-20")
    assert printed["clusters"] == earlier.to_dict()["clusters"]


@pytest.mark.parametrize(
    "setting",
    [
        *("SpatialWindowShapeType=1", "ModelType=3", "AnalysisType=2", "CaseFile2=b.cas"),
        *("ScanAreas=2", "MinimumTemporalClusterSize=3", "TimeTrendAdjustmentType=3"),
        *("MinimumCasesInHighRateClusters=5", "CaseFile-SourceType=0", "SomethingNew=y"),
    ],
)
def test_what_we_lack_is_refused_by_name(study, setting):
    with pytest.raises(gd.InputError, match=f"would differ: .*{setting}"):
        gd.scan_clusters(study(YEARS | dict([setting.split("=")])))


def test_faults_beside_a_parameter_file(study):
    with pytest.raises(gd.InputError, match="outside StartDate to EndDate"):
        gd.scan_clusters(study(DAYS, EndDate="2024/6/20"))
    with pytest.raises(gd.InputError, match="no effect beside a parameter file"):
        gd.scan_clusters(study(DAYS), max_share=0.1)
    with pytest.raises(gd.InputError, match="describes a scan"):
        gd.analyse_districts(study(YEARS))
