import datetime

import pandas as pd
import pytest

import geodispersion as gd
from geodispersion.inputs.dates import date_text, read_times
from geodispersion.notes import Notes


def read(values, order=None):
    return read_times(pd.Series(values), "onset", order, Notes())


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
        *((month, "2010-06-01", "month") for month in ("2010/6", "6/2010", "06.2010", "Jun 2010")),
        (2010.0, "2010-01-01", "year"),
        ("2010-Q2", "2010-04-01", "quarter"),
        ("2010-W25", "2010-06-27", "week"),
    ],
)
def test_longer_periods(typed, day, step):
    times = read([typed])
    assert (date_text(times.values[0]), times.step) == (day, step)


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
