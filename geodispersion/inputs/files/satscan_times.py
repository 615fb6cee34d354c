"""The times in SaTScan's files, by its own rules."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...spelling import option
from ..dates import DateOrder, Times, read_times

_YEAR_FIRST = re.compile(r"\d\d([/.*-](0?[1-9]|1[0-2])([/.*-]([0-2]?\d|3[01]))?)?")
# A census of a year is held on 1 July, and one of a month on the 15th.
_CENSUS_DAY = {"year": (6, 0), "quarter": (1, 14), "month": (0, 14)}


@dataclass(frozen=True)
class Calendar:
    """How one study writes its times."""

    order: DateOrder | None = None
    numbered: bool = False
    """Whether even 1828 is the number of a period."""
    short_years: bool = True
    """Whether 98 is a year."""
    earliest: int = 1950
    """The first year that two digits can stand for."""

    @classmethod
    def of(cls, cases: pd.Series | None, period: str | None, order: DateOrder | None) -> "Calendar":
        """Without a parameter file, only the times of the cases and the period can tell."""
        if cases is None or not cases.str.fullmatch(r"-?\d{1,4}").all():
            return cls(order)
        numbers = cases.astype(int)
        look_like_years = bool(numbers.between(1600, 2099).all())
        if period in ("day", "week"):
            return cls(order, numbered=look_like_years, short_years=False)
        crosses_2000 = bool(cases.str.startswith("0").any() and numbers.max() >= 50)
        return cls(order, short_years=look_like_years or crosses_2000 or period is not None)

    def case_times(self, texts: pd.Series, name: str, notes: Notes) -> Times:
        if self.numbered:
            numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
            if np.isnan(numbers).any():
                raise InputError(
                    f"'{texts[np.isnan(numbers)].iloc[0]}' in '{name}' is no number, though the "
                    "study's periods are numbered. Write all the times in one way."
                )
            return Times(numbers, None)
        return read_times(self._in_full(texts, name, notes), name, self.order or "mdy", notes)

    def census_times(self, people: pd.DataFrame, name: str, notes: Notes) -> tuple[Floats, bool]:
        """And whether they are dates. Each census has its own precision."""
        days, are_dates = pd.Series(0.0, people.index), set()
        if "time" in people:
            parts = people["time"].str.count(r"(?<=\w)[/.*-]")
            for _, texts in people["time"].groupby(parts):
                values, step = self.case_times(texts, name, notes)
                are_dates.add(step is not None)
                if step in _CENSUS_DAY:
                    months, later = _CENSUS_DAY[step]
                    month = values.astype(int).astype("datetime64[D]").astype("datetime64[M]")
                    month += np.timedelta64(months, "M")
                    values = month.astype("datetime64[D]").astype(float) + later
                days[texts.index] = values
        if len(are_dates) > 1:
            raise InputError(f"'{name}' has both dates and plain numbers. Write its times alike.")
        return days.to_numpy(), any(are_dates)

    def _in_full(self, texts: pd.Series, name: str, notes: Notes) -> pd.Series:
        """A year of two digits comes first."""
        texts = texts.str.replace("*", "/", regex=False)
        is_short = texts.str.fullmatch(_YEAR_FIRST.pattern)
        is_either = is_short | texts.str.contains(r"\d{4}")
        if not (self.short_years and is_short.any() and is_either.all()):
            return texts
        if texts[is_short].str.len().max() > 5:
            if self.order not in (None, "ymd"):
                return texts
            notes.add(
                f"Dates such as {texts[is_short].iloc[0]} in '{name}' were read with the year "
                f"first, as SaTScan does. If that is wrong, give {option('date_order', 'mdy')}."
            )
        notes.add(
            f"Years of two digits in '{name}' were taken to lie from {self.earliest} to "
            f"{self.earliest + 99}."
        )
        years = (texts[is_short].str[:2].astype(int) - self.earliest) % 100 + self.earliest
        return texts.mask(is_short, years.astype(str) + texts[is_short].str[2:])
