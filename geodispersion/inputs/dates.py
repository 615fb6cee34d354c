"""Dates as people type them."""

import datetime
import re
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from .. import options
from ..arrays import Floats
from ..errors import InputError
from ..notes import Notes
from ..spelling import option, subject
from . import columns
from .weeks import week_ends

DateOrder = Literal["dmy", "mdy", "ymd", "ym", "iso_week", "cdc_week", "week_start", "week_end"]

Day = str | int | datetime.date

STEPS = ("day", "week", "month", "quarter", "year")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_DAYS_IN_400_YEARS = 146_097
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    month[:letters]: f"#{number}"
    for number, month in enumerate(_MONTHS.split(), 1)
    for letters in range(3, 10)
}
_CLOCK = re.compile(r"[t\s,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[-+]\d\d:?\d*)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+")
# Left to guess, pandas would change the order from row to row and make up missing parts.
# These forms fit what ``_spelled_alike`` writes.
_FORMS = {
    "day": ("%Y,%m,%d,", "%Y,#%m,%d,", "%d,#%m,%Y,", "#%m,%d,%Y,", "%d,#%m,%y,", "#%m,%d,%y,"),
    "week": ("w%Y,%m,%d,",),
    "month": ("%Y,%m,", "%m,%Y,", "%Y,#%m,", "#%m,%Y,"),
    "quarter": ("q%Y,%m,",),
    "year": ("%Y,",),
}
_ORDERS = {
    "dmy": ("%d,%m,%Y,", "%d,%m,%y,"),
    "mdy": ("%m,%d,%Y,", "%m,%d,%y,"),
    "ymd": ("%y,%m,%d,",),
}


class Times(NamedTuple):
    values: Floats
    """Days since 1970, or the numbers as they were given."""
    step: str | None
    """How finely they are known: one of ``STEPS``, or ``None`` for plain numbers."""


def read_times(values: pd.Series, name: str, order: DateOrder | None, notes: Notes) -> Times:
    """A month or year is read as its first day, and a week as its last. Hours are dropped."""
    if order is not None:
        options.choice(order, "date_order", get_args(DateOrder))
    codes, distinct = pd.factorize(values.to_numpy(object))
    texts = [_text(value) for value in distinct]
    if (blank := np.array([not text for text in texts] + [True])[codes]).any():
        raise InputError(
            f"'{name}' is empty in {columns.rows(values.index, blank)}. Fill in the dates, or "
            "remove those rows."
        )
    if _are_numbers(texts):
        return Times(np.array(texts, dtype=float)[codes], None)
    same_day, texts = pd.factorize(np.array(texts, dtype=object))
    codes = same_day[codes]
    ends = week_ends(list(texts), name, order, notes).items()
    weeks = {text: f"w{end.year},{end.month},{end.day}," if end else "" for text, end in ends}
    alike = pd.Series([weeks.get(text, _spelled_alike(text)) for text in texts], texts)
    by_step = pd.DataFrame({step: _days(alike, forms) for step, forms in _FORMS.items()})
    by_order = pd.DataFrame({each: _days(alike, forms) for each, forms in _ORDERS.items()})
    days, needs_order = by_step.max(axis=1).to_numpy(copy=True), by_order.notna().any(axis=1)
    if (faulty := (np.isnan(days) & ~needs_order).to_numpy()[codes]).any():
        raise InputError(
            f"'{values[faulty].iloc[0]}' in '{name}' ({columns.rows(values.index, faulty)}) is "
            "not a date. Write it like 2024-06-26, 26/6/2024, 26 June 2024, 2024-06 or 2024."
        )
    if needs_order.any():
        days[needs_order] = _in_one_order(by_order[needs_order], name, order, notes)
    if not alike.str.contains(r"\d{4}").all():
        notes.add(f"Years of two digits in '{name}' were taken to lie from 1950 to 2049.")
    steps = by_step.notna().to_numpy().argmax(axis=1)  # Those that need an order are days too.
    coarsest = STEPS[steps.max()]
    if not (rough := steps[codes] == steps.max()).all():
        raise InputError(
            f"'{name}' gives only the {coarsest} in {columns.rows(values.index, rough)}, and "
            "closer dates elsewhere. Complete those dates, or write them all alike."
        )
    return Times(days[codes], coarsest)


def day_of(as_of: Day, numbered: bool) -> float:
    """The day that is replayed, as in ``Times``."""
    text = _text(as_of)
    if re.fullmatch(r"-?\d+" if numbered else r"\d{4}\W\d\d?\W\d\d?", text):
        if numbered:
            return float(text)
        return float(read_times(pd.Series([text]), "as_of", None, Notes()).values[0])
    wanted = "a number, as the times are" if numbered else "a day, such as 2024-06-26"
    raise InputError(f"{subject('as_of')} must be {wanted}, not '{as_of}'.")


def date_text(day: float) -> str:
    return datetime.date.fromordinal(int(day) + _EPOCH).isoformat()


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month}-{value.day}"
    text = _CLOCK.sub("", columns.label_text(value).strip().casefold())
    return _WEEKDAY.sub("", text)


def _are_numbers(texts: list[str]) -> bool:
    """Whole numbers that all look like years, or like 202406 or 20240626, are dates."""
    if not all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in texts):
        return False
    dotted = all(re.fullmatch(r"\d\d?\.(19|20)\d\d", text) for text in texts)
    return not dotted and not all(re.fullmatch(r"(1[6-9]|20)\d\d(\d\d){0,2}", t) for t in texts)


def _spelled_alike(text: str) -> str:
    """Each part with a comma after it. A month's name becomes #6, which no locale changes."""
    if quarter := re.fullmatch(r"(\d{4})[-\s]?q([1-4])", text):
        return f"q{quarter[1]},{3 * int(quarter[2]) - 2},"
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1 \2 \3", text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"\d+|[^\d\s,./-]+", text)
    return "".join(f"{part if part.isdecimal() else _MONTH_NUMBERS.get(part)}," for part in parts)


def _days(texts: pd.Series, forms: tuple[str, ...]) -> pd.Series:
    """Days since 1970, or NaN where no form fits."""
    days = np.full(len(texts), np.nan)
    # pandas 2 holds no year before 1678, but the calendar repeats itself every 400 years.
    later = texts.str.replace(r"\b1[3-6]\d\d\b", lambda year: str(int(year[0]) + 400), regex=True)
    for form in forms:
        dates = pd.to_datetime(later.to_numpy(object), format=form, errors="coerce")
        if "%y" in form:  # The library's century runs from 1969.
            dates = dates.where(dates.year < 2050, dates - pd.DateOffset(years=100))
        fits = (dates.year >= 1000) & (dates.year < 9999)
        days[fits] = dates[fits].to_numpy("datetime64[D]").astype(np.int64)
    return days - (later != texts) * _DAYS_IN_400_YEARS


def _in_one_order(readings: pd.DataFrame, name: str, given: str | None, notes: Notes) -> pd.Series:
    """The days under the one order in which every date of the column can be read."""
    if given in _ORDERS:
        if (misfit := readings[given].isna()).any():
            raise InputError(
                f"'{misfit.idxmax()}' in '{name}' is no date with {option('date_order', given)}. "
                "Correct the date or the order."
            )
        return readings[given]
    possible = readings.dropna(axis=1)
    if possible.empty:
        raise InputError(
            f"The dates in '{name}' put the day first in some rows and the month first in "
            "others. Write them all in one way, such as 2024-06-26."
        )
    if (doubtful := possible.max(axis=1) > possible.min(axis=1)).any():
        ways = " or ".join(option("date_order", order) for order in possible)
        raise InputError(
            f"'{doubtful.idxmax()}' in '{name}' can be read in more than one way, and no other "
            f"date settles which. Give the order of day, month and year with {ways}."
        )
    order = possible.columns[0]
    words = ", ".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in order)
    notes.add(f"The dates in '{name}' were read as {words}.")
    return possible[order]
