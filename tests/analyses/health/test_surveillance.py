"""Scans that are run every week: their dates, and what is no outbreak."""

import pandas as pd
import pytest

import geodispersion as gd
from tests.samples import CASES

FEW = {"count": "cases", "simulations": 39}


def top(result, *names):
    return result.clusters.loc[0, list(names)].tolist()


def test_a_week_is_dated_alike_by_its_number_or_either_end():
    table = pd.read_csv(CASES / "week_start/weekly.csv")
    monday = pd.to_datetime(table["week_start"])
    table = table.assign(date=monday, ending=monday + pd.Timedelta(days=6))
    for time in ("iso_week", "week_start", "date", "ending"):
        found = gd.scan_clusters(table, time=time, **FEW)
        assert top(found, "start", "end") == ["2024-02-26", "2024-03-03"]
    found = gd.scan_clusters(table, time="ending", date_order="week_start", **FEW)
    assert top(found, "start") == ["2024-03-03"]


@pytest.mark.parametrize("time", ["epiweek", "iso_week"])
def test_knox_takes_202306_for_a_week(time):
    path = CASES / "year_week/first_weeks.csv"
    found = gd.knox_test(path, time=time, distance=500, days=14, simulations=19)
    assert [found.statistic, found.expected] == pytest.approx([45, 22.0], abs=0.05)
