"""Tables whose rows are not what they seem, each followed to its right answer."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from tests.samples import CASES

FEW = {"simulations": 19}
RATES = {"count": "cases", "population": "people", **FEW}
KNOX = {"time": "day", "distance": 1000, "days": 2, **FEW}
pytestmark = pytest.mark.filterwarnings("ignore::geodispersion.errors.GeodispersionWarning")


def read(name):
    return pd.read_csv(CASES / name)


def first_cluster(scan):
    return scan.clusters.loc[0, ["observed", "expected"]].tolist()


@pytest.mark.parametrize("name", ["cases", "Fälle"])
def test_a_table_of_counts_is_not_scanned_as_cases(name):
    towns = read("time_counts/towns.csv").rename(columns={"cases": name})
    with pytest.raises(gd.InputError, match=f"count='{name}'"):
        gd.scan_clusters(towns, time="month")
    scan = gd.scan_clusters(towns, time="month", count=name, **FEW)
    assert first_cluster(scan) == pytest.approx([47, 12.9], abs=0.05)


def test_knox_counts_the_cases_of_each_row():
    farms = CASES / "knox_counts" / "farms.csv"
    with pytest.raises(gd.InputError, match="individuals='new_cases'"):
        gd.knox_test(farms, **KNOX)
    result = gd.knox_test(farms, individuals="new_cases", **KNOX)
    assert (result.statistic, round(result.expected, 1)) == (102, 37.1)
    assert result.significant


def test_cases_that_were_only_reported_together():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.integers(0, [9000, 9000, 90], (40, 3)), columns=["x", "y", "day"])
    result = gd.knox_test(rows.assign(n=5), individuals="n", **KNOX)
    assert result.verdict.startswith("Undecided")


@pytest.mark.parametrize("method", [gd.hot_spots, gd.scan_clusters, gd.analyse_districts])
def test_rows_at_one_place_are_added_up(method):
    years, summed = (read(f"repeated_places/towns_{n}.csv") for n in ("by_year", "summed"))
    wanted = method(summed, **RATES)
    with_totals = pd.concat([years, summed.assign(year="toutes")])
    for table in (years, years.drop(columns="year"), with_totals, pd.concat([summed, summed])):
        result = method(table, **RATES)
        assert result.districts["observed"].tolist() == summed["cases"].tolist()
        assert result.verdict == wanted.verdict
        assert result.reading.startswith("Read as 30 places")
    if method is gd.hot_spots:
        assert round(wanted.morans_i, 3) == 0.033


def test_repeated_places_that_cannot_be_added_up():
    years, summed = (read(f"repeated_places/towns_{n}.csv") for n in ("by_year", "summed"))
    with pytest.raises(gd.InputError, match="a row for each 'year'"):
        gd.hot_spots(years.assign(id=range(240)), key="id", **RATES)
    with pytest.raises(gd.InputError, match="a row for each 'year'"):
        gd.hot_spots(years, value="cases")
    means = gd.hot_spots(years, value="cases", accept=["repeated_places"], **FEW)
    assert means.districts["value"].tolist() == (summed["cases"] / 8).tolist()
    plain = years.drop(columns=["x", "y"])
    with pytest.raises(gd.InputError, match="key='town' and strata='year'"):
        gd.analyse_districts(plain, **RATES)
    result = gd.analyse_districts(plain, key="town", strata="year", **RATES)
    assert result.statistic == pytest.approx(gd.analyse_districts(summed, **RATES).statistic)


def test_running_totals():
    bulletins = read("running_totals/bulletins.csv")
    with pytest.raises(gd.InputError, match=r"running total.*count='new'"):
        gd.scan_clusters(bulletins, time="week", count="to_date")
    scan = gd.scan_clusters(bulletins, time="week", count="new", **FEW)
    assert first_cluster(scan) == pytest.approx([22, 6.88], abs=0.005)
    with pytest.raises(gd.InputError, match="individuals='new'"):
        gd.knox_test(bulletins, **KNOX | {"time": "week"}, individuals="to_date")
    with pytest.raises(gd.InputError, match="count='new'"):
        gd.hot_spots(bulletins.assign(people=900), count="to_date", population="people")
    again = bulletins.groupby(["parish", bulletins["week"] > "2021-03"])["new"].cumsum()
    with pytest.raises(gd.InputError, match="running total"):
        gd.scan_clusters(bulletins.assign(again=again), time="week", count="again")


def test_a_stratum_of_totals_is_left_out():
    towns, table = read("total_stratum/towns.csv"), read("total_stratum/table.csv")
    result = gd.analyse_districts(towns, table=table, key="code", strata="sex", **RATES)
    assert result.cases == 1035
    assert any("'Persons' in 'sex'" in note for note in result.notes)
    years = pd.concat([table.assign(year=year) for year in (2020, 2021)]).merge(towns)
    scan = gd.scan_clusters(years, time="year", count="cases", **FEW)
    assert scan.timeline.query("cluster == 0")["observed"].tolist() == [1035, 1035]
    wide = table.pivot(index="code", columns="sex")
    wide.columns = [" ".join(pair) for pair in wide.columns]
    with pytest.raises(gd.InputError, match="'people Persons' adds up"):
        gd.analyse_districts(wide, count=list(wide)[:3], population=list(wide)[3:])


def by_age(seed=0):
    rng = np.random.default_rng(seed)
    table = pd.MultiIndex.from_product([range(12), ["0-14", "15-64", "65-79", "80+"]])
    table = table.to_frame(False, ["code", "age"]).assign(people=rng.integers(500, 9000, 48))
    return table.assign(cases=rng.poisson(table["people"] / 400))


def test_a_subtotal_is_left_out_too():
    table = by_age()
    sums = [
        part.groupby("code", as_index=False)[["people", "cases"]].sum().assign(age=name)
        for name, part in {"65+": table[table["age"] > "6"], "alle": table}.items()
    ]
    result = gd.analyse_districts(pd.concat([table, *sums]), key="code", strata="age", **RATES)
    assert result.cases == table["cases"].sum()


def test_cases_are_counted_in_their_own_strata():
    folder = CASES / "line_list"
    given = {"key": "code", "strata": "age", "population": "people", "crs": "EPSG:32633", **FEW}
    districts, cases = folder / "districts.csv", read("line_list/cases.csv")
    wanted = gd.analyse_districts(districts, table=folder / "counts.csv", count="cases", **given)
    assert round(wanted.districts["expected"].iloc[-1], 1) == 46.2
    given["table"] = folder / "population.csv"
    in_years = cases.assign(age=np.where(cases["age"] == "65+", 65, 64))
    for points in (cases, cases.rename(columns={"age": "Alter"}), in_years):
        result = gd.analyse_districts(districts, cases=points, **given)
        assert result.districts["expected"].tolist() == wanted.districts["expected"].tolist()
    with pytest.raises(gd.InputError, match="not one of the table's"):
        gd.analyse_districts(districts, cases=in_years.eval("age = age - 63"), **given)


def test_labels_that_belong_to_animals():
    fixes = read("same_animal/fixes.csv").rename(columns={"animal": "Tier"})
    given = {"column": "sex", "simulations": 199}
    for method, own in {
        gd.compare_patterns: {"against": "labels"},
        gd.relative_risk: {"case": "f"},
    }.items():
        verdict = method(fixes, **given, **own).verdict
        assert verdict.startswith("Undecided")
        assert "unit='Tier'" in verdict
        assert method(fixes, unit="Tier", **given, **own).pvalue > 0.1
    with pytest.raises(gd.InputError, match="one row for each 'Tier'"):
        gd.scan_clusters(fixes, column="sex", case="f")
    with pytest.raises(gd.InputError, match="must have one label"):
        gd.relative_risk(fixes.eval("Tier = Tier % 3"), column="sex", case="f", unit="Tier")


def test_a_real_difference_between_animals_is_still_found():
    fixes = read("same_animal/fixes.csv")
    fixes["sex"] = np.where(fixes.groupby("animal")["x"].transform("mean") < 500, "f", "m")
    result = gd.relative_risk(fixes, column="sex", case="f", simulations=199)
    assert result.verdict.startswith("The share of 'f' varies")


def test_kinds_recorded_from_one_spot():
    rng = np.random.default_rng(0)
    traps, others = rng.uniform(0, 100, (30, 2)), rng.uniform(0, 100, (60, 2))
    points = pd.DataFrame(np.vstack([traps, traps, others]), columns=["x", "y"])
    points["kind"] = np.repeat(list("abab"), 30)
    given = {"column": "kind", "against": "shifts", "radii": [2], "simulations": 99}
    assert gd.compare_patterns(points, (0, 0, 100, 100), **given).verdict.startswith("Undecided")


def test_empty_values():
    cells = CASES / "empty_values" / "cells.csv"
    with pytest.raises(gd.InputError, match="missing_districts='drop'"):
        gd.hot_spots(cells, value="income")
    result = gd.hot_spots(cells, value="income", missing_districts="drop", **FEW)
    assert round(result.morans_i, 3) == 0.754
    assert result.districts["district"].iloc[-1] == "64"
    assert (
        len(gd.hot_spots(gd.DataFile(cells, blank="zero"), value="income", **FEW).districts) == 64
    )
    table = by_age()
    table.loc[0, "cases"] = np.nan
    result = gd.analyse_districts(
        table, key="code", strata="age", missing_districts="drop", **RATES
    )
    assert result.cases == table.query("code > 0")["cases"].sum()


def test_gaps_between_polygons():
    gaps, joined = (
        gpd.read_file(CASES / "hairline_gaps" / f"wards_{n}.geojson") for n in ("gaps", "joined")
    )
    for wards in (gaps, joined):
        assert round(gd.hot_spots(wards, value="nitrate", **FEW).morans_i, 3) == 0.649
    blocks, centres = (
        gd.hot_spots(joined.set_geometry(shapes), value="nitrate", **FEW)
        for shapes in (joined.buffer(-20), joined.centroid)
    )
    assert blocks.morans_i == pytest.approx(centres.morans_i)


def test_a_rate_given_as_a_measurement():
    towns = read("repeated_places/towns_summed.csv")
    towns["taux"] = (1e5 * towns["cases"] / towns["people"]).round(1)
    with pytest.raises(gd.InputError, match="count='cases' and population='people'"):
        gd.hot_spots(towns, value="taux")


def mistyped_year():
    rows = read("running_totals/bulletins.csv")
    rows.loc[0, "week"] = "2012-01-01"
    return rows, {"time": "week", "count": "new", "population": None}


def misspelled_town():
    towns = read("repeated_places/towns_summed.csv").head(3).assign(town=["Ash", "Saint-Lô", "Elm"])
    table = towns[["town", "cases"]].replace("Saint-Lô", "Saint-Lo")
    return towns.drop(columns="cases"), {"table": table, "key": "town", "missing_districts": "zero"}


def placed(table):
    return table.assign(geometry=shapely.points(table["code"] * 1000, 0)).pipe(gpd.GeoDataFrame)


def with_blank_and_mark():
    towns = read("repeated_places/towns_summed.csv").astype({"cases": object})
    towns.loc[:1, "cases"] = ["<5", None]
    return towns, {"suppressed_below": 5}


BY_AGE = {"key": "code", "strata": "age"}
REFUSED = {
    "stray_dates": mistyped_year,
    "similar_codes": misspelled_town,
    "blank_counts": with_blank_and_mark,
    "short_radius": lambda: (read("repeated_places/towns_summed.csv"), {"max_radius": 5}),
    "same_population": lambda: (placed(by_age().eval("people = 900 + code")), BY_AGE),
    "absent_strata": lambda: (placed(by_age().query("cases > 4")), BY_AGE),
}


@pytest.mark.parametrize("doubt", REFUSED)
def test_a_doubt_stops_the_run_until_it_is_accepted(doubt):
    table, own = REFUSED[doubt]()
    with pytest.raises(gd.InputError, match=doubt):
        gd.scan_clusters(table, **RATES | own)
    notes = gd.scan_clusters(table, accept=[doubt], **RATES | own).notes
    assert any(f"accepted '{doubt}'" in note for note in notes)
