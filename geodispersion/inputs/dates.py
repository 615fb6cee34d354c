"""Dates as people type them."""

import calendar
import datetime
import re
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from .. import options
from ..arrays import Floats
from ..errors import InputError
from ..notes import Notes
from ..spelling import option
from . import columns

DateOrder = Literal["dmy", "mdy", "ymd"]

STEPS = ("day", "week", "month", "quarter", "year")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(r"[t\s,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*(z|utc|[-+]\d\d:?\d*)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\s+")
_LAST_YEAR_OF_THIS_CENTURY = 49
_Parts = tuple[int, int, int, str]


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
    readings = [_readings(text) for text in texts]
    if (faulty := np.array([not each for each in readings])[codes]).any():
        raise InputError(
            f"'{values[faulty].iloc[0]}' in '{name}' ({columns.rows(values.index, faulty)}) is "
            "not a date. Write it like 2024-06-26, 26/6/2024, 26 June 2024, 2024-06 or 2024."
        )
    chosen = _order(readings, texts, name, order, notes)
    parts = [each.get(None) or each[chosen] for each in readings]
    if any(year < 100 for year, *_ in parts):
        notes.add(f"Years of two digits in '{name}' were taken to lie from 1950 to 2049.")
    if len(steps := {step for *_, step in parts}) > 1:
        coarsest = max(steps, key=STEPS.index)
        rough = np.array([step == coarsest for *_, step in parts])[codes]
        raise InputError(
            f"'{name}' gives only the {coarsest} in {columns.rows(values.index, rough)}, and "
            "closer dates elsewhere. Complete those dates, or write them all alike."
        )
    days = [_date(*each[:3]).toordinal() - _EPOCH for each in parts]
    return Times(np.array(days, dtype=float)[codes], steps.pop())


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


def _date(year: int, month: int, day: int) -> datetime.date:
    if year < 100:
        year += 2000 if year <= _LAST_YEAR_OF_THIS_CENTURY else 1900
    return datetime.date(year, month, day)


def _readings(text: str) -> dict[str | None, _Parts]:
    """The date under each order that makes it one, or under ``None`` if it has only one form."""
    found: dict[str | None, _Parts] = {}
    for order, parts in _candidates(text).items():
        year, month, day, _ = parts
        if (year < 100 or 1000 <= year <= 9998) and 1 <= month <= 12:
            last = calendar.monthrange(_date(year, 1, 1).year, month)[1]
            found |= {order: parts} if 1 <= day <= last else {}
    return found


def _candidates(text: str) -> dict[str | None, _Parts]:
    if week := re.fullmatch(r"(\d{4})[-\s]?w(\d\d?)", text):
        try:
            last = datetime.date.fromisocalendar(int(week[1]), int(week[2]), 7)
        except ValueError:
            return {}
        return {None: (last.year, last.month, last.day, "week")}
    if quarter := re.fullmatch(r"(\d{4})[-\s]?q([1-4])", text):
        return {None: (int(quarter[1]), 3 * int(quarter[2]) - 2, 1, "quarter")}
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, packed.groups()))
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    if not re.fullmatch(r"[a-z0-9\s,./-]+", text):
        return {}
    words, digits = re.findall(r"[a-z]+", text), re.findall(r"\d+", text)
    numbers, long = [int(each) for each in digits], [len(each) > 2 for each in digits]
    if words:
        named = [n for n, month in enumerate(_MONTHS.split(), 1) if month.startswith(words[0])]
        if len(words) > 1 or len(words[0]) < 3 or not named or not (len(long) == 2 or long == [1]):
            return {}
        if len(numbers) == 1:
            return {None: (numbers[0], named[0], 1, "month")}
        year, day = numbers if long[0] else numbers[::-1]
        return {None: (year, named[0], day, "day")}
    if long == [True]:
        return {None: (numbers[0], 1, 1, "year")}
    if len(numbers) == 2 and sum(long) == 1:
        return {None: (max(numbers), min(numbers), 1, "month")}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if long[0]:
        return {None: (first, second, third, "day")}
    orders: dict[str | None, _Parts] = {"dmy": (third, second, first, "day")}
    orders["mdy"] = third, first, second, "day"
    return orders if long[2] else orders | {"ymd": (first, second, third, "day")}


def _order(
    readings: list[dict[str | None, _Parts]],
    texts: list[str],
    name: str,
    given: str | None,
    notes: Notes,
) -> str | None:
    """The one order of day and month in which every date of the column can be read."""
    open_to = {text: each for text, each in zip(texts, readings, strict=True) if None not in each}
    if not open_to:
        return None
    if given is not None:
        if misfit := next((text for text, each in open_to.items() if given not in each), None):
            raise InputError(
                f"'{misfit}' in '{name}' is no date with {option('date_order', given)}. Correct "
                "the date or the order."
            )
        return given
    possible = [each for each in get_args(DateOrder) if all(each in r for r in open_to.values())]
    if not possible:
        raise InputError(
            f"The dates in '{name}' put the day first in some rows and the month first in "
            "others. Write them all in one way, such as 2024-06-26."
        )
    for text, each in open_to.items():
        if len({each[order] for order in possible}) > 1:
            ways = " or ".join(option("date_order", order) for order in possible)
            raise InputError(
                f"'{text}' in '{name}' can be read in more than one way, and no other date "
                f"settles which. Give the order of day, month and year with {ways}."
            )
    words = ", ".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in possible[0])
    notes.add(f"The dates in '{name}' were read as {words}.")
    return str(possible[0])
