import datetime

import pandas as pd
import pytest

import geodispersion as gd
from geodispersion.inputs.dates import date_text, read_times
from geodispersion.notes import Notes


def read(values, order=None, name="onset"):
    return read_times(pd.Series(values), name, order, Notes())


@pytest.mark.parametrize(
    "typed",
    [
        *("2010-06-26", "2010/6/26", "26/6/2010", "6/26/2010", "26.06.2010", "20100626", 20100626),
        *(
            "26 June 2010",
            "June 26th, 2010",
            "26-Jun-10",
            "26JUN2010",
            "Sat, 26 Jun 2010",
            "6/26/10",
        ),
        *("2010-06-26T23:30:00-05:00", "6/26/2010 11:30 PM", "2010. 06. 26."),
        datetime.date(2010, 6, 26),
        pd.Timestamp("2010-06-26 23:30", tz="America/New_York"),
    ],
)
def test_one_day_as_people_type_it(typed):
    times = read([typed])
    assert (date_text(times.values[0]), times.step) == ("2010-06-26", "day")


@pytest.mark.parametrize(
    ("typed", "day", "step"),
    [
        *((month, "2010-06-01", "month") for month in ("2010-6", "6/2010", "06.2010", "Jun 2010")),
        (2010.0, "2010-01-01", "year"),
        ("2010-Q2", "2010-04-01", "quarter"),
        ("2010-W25", "2010-06-27", "week"),
    ],
)
def test_longer_periods(typed, day, step):
    times = read([typed])
    assert (date_text(times.values[0]), times.step) == (day, step)


@pytest.mark.parametrize(
    ("values", "name", "order", "day"),
    [
        ([202306], "epiweek", None, "2023-02-11"),
        (["2020/01"], "MMWR Week Code", None, "2020-01-04"),
        (["2023-W06"], "onset", None, "2023-02-12"),
        (["2023-06"], "week", None, "2023-02-12"),
        ([202313, 202314, 202315], "onset", None, "2023-04-02"),
        ([201453], "week", None, "2015-01-03"),  # Only the CDC's year has such a week.
        ([201553], "week", None, "2016-01-03"),
        ([202306], "onset", "iso_week", "2023-02-12"),
        ([202601], "week", "cdc_week", "2026-01-10"),
        ([202306], "onset", "ym", "2023-06-01"),
        ([202306], "month", None, "2023-06-01"),
        ([202212, 202301], "onset", None, "2022-12-01"),
    ],
)
def test_weeks_and_months_by_number(values, name, order, day):
    assert date_text(read(values, order, name).values[0]) == day


def test_iso_weeks_are_the_calendars():
    sundays = pd.date_range("2009-01-04", "2027-12-26", freq="7D")
    found = read(sundays.strftime("%G%V"), "iso_week").values
    assert [date_text(day) for day in found] == list(sundays.strftime("%Y-%m-%d"))


def test_centuries():
    days = read(["31.12.49", "1.1.50", "29.2.68", "7.9.1665", "28.2.1700"]).values
    assert [date_text(day) for day in days] == [
        *("2049-12-31", "1950-01-01", "1968-02-29", "1665-09-07", "1700-02-28")
    ]


def test_one_date_settles_the_order_of_all():
    assert date_text(read(["3/4/2010", "13/4/2010"]).values[0]) == "2010-04-03"
    assert date_text(read(["3/4/2010", "4/13/2010"]).values[0]) == "2010-03-04"
    assert date_text(read(["3/4/2010"], "dmy").values[0]) == "2010-04-03"
    assert read(["3", "14.5"]).values.tolist() == [3, 14.5]


@pytest.mark.parametrize(
    ("values", "order", "message"),
    [
        (["3/4/2010", "5/5/2010"], None, "date_order='dmy' or date_order='mdy'"),
        (["13/4/2010", "4/13/2010"], None, "all in one way"),
        (["13/4/2010"], "mdy", "no date with date_order='mdy'"),
        ([202306, 202307], None, "months or weeks"),
        (["2023-11", "2023-12", "2023-13"], None, "months or weeks"),
        ([202613, 202614, 202615], None, "as the CDC does"),
        (["2010-02-30"], None, "not a date"),
        *(([text], None, "not a date") for text in ("today", "26 June", "2011-W53", "9999-12-31")),
        (["2010-02-03", "unknown"], None, "row 1"),
        (["2010-02-03", None], None, "empty in row 1"),
        (["2010-02-03", "2010"], None, "only the year"),
    ],
)
def test_doubtful_dates_are_refused(values, order, message):
    with pytest.raises(gd.InputError, match=message):
        read(values, order)
