"""SaTScan's text files of places (.geo), cases (.cas), controls (.ctl) and people (.pop)."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted, quoted
from ...spelling import option
from .. import columns
from ..data_file import DataFile
from ..dates import DateOrder, Times, read_times
from ..paths import existing
from .text import decode

Coordinates = Literal["xy", "latlon"]

_KINDS = {".geo": "places", ".cas": "cases", ".ctl": "controls", ".pop": "people"}
_TAG = re.compile(r"<[\w:-]+>")
_TAGS_IN_ORDER = ("<identifier>", "<count>", "<time>", "<covariate>")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"\d\d([/.*-](0?[1-9]|1[0-2])([/.*-]([0-2]?\d|3[01]))?)?")
# A census of a year is held on 1 July, and one of a month on the 15th.
_CENSUS_DAY = {"year": (6, 0), "quarter": (1, 14), "month": (0, 14)}


@dataclass(frozen=True, eq=False)
class SatscanFiles:
    """The tables have ``code``, ``count`` and ``stratum``, and ``time`` if the file does."""

    places: gpd.GeoDataFrame
    """Indexed by code."""
    cases: pd.DataFrame
    controls: pd.DataFrame | None
    people: pd.DataFrame | None
    step: str | None
    """As for ``Times``, of the cases. A census is dated on 1 July, or the 15th of its month."""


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


@dataclass(frozen=True, eq=False)
class Study:
    """What a parameter file says of the data. Days are as in ``Times``."""

    paths: dict[str, Path]
    start: float
    end: float
    numbered: bool
    is_dated: bool
    drops_times: bool
    """Whether a case outside the study's time is left out, and no error."""
    drops_places: bool
    """Likewise for a code with no coordinates."""
    edges: Floats | None = None
    """Of the periods, in a scan through time."""
    period: str | None = None
    as_of: float | None = None

    @property
    def calendar(self) -> Calendar:
        middle = 1970 + round((self.start + self.end) / 2 / 365.25)
        return Calendar(None, self.numbered, not self.numbered, middle - 50)

    def within(self, rows: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
        if self.as_of is not None:
            rows = rows[rows["time"] <= self.as_of]
        inside = rows["time"].between(self.start, self.end if self.as_of is None else self.as_of)
        if not inside.all():
            if not self.drops_times:
                raise InputError(
                    f"'{name}' has times outside StartDate to EndDate, in "
                    f"{columns.rows(rows.index, ~inside.to_numpy())}. Correct them, or say "
                    "StudyPeriodCheckType=1 to leave them out."
                )
            notes.add(f"Left out the lines of '{name}' that lie outside the study's time.")
        return rows[inside]


def is_satscan(source: object) -> bool:
    return has_settings(source) or _suffix(source) in _KINDS


def has_settings(source: object) -> bool:
    return _suffix(source) == ".prm"


def _suffix(source: object) -> str:
    return Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else ""


def read_satscan(
    first: Any,
    others: dict[str, Any],
    coordinates: Coordinates | None,
    date_order: DateOrder | None,
    crs: CRS | None,
    period: str | None,
    study: Study | None,
    notes: Notes,
) -> SatscanFiles:
    """``others`` gives paths by suffix. With none, those named like the ``first`` file are read."""
    named = {kind: path for kind, path in others.items() if path}
    paths = _paths(first, named, notes) if study is None else study.paths
    encoding = DataFile.of(first).encoding
    rows = {kind: _rows(path, kind, encoding, notes) for kind, path in paths.items()}
    places = _places(rows.pop(".geo"), paths[".geo"].name, coordinates, crs, notes)
    strata = rows[".pop"].shape[1] - 3 if ".pop" in rows else None
    tables = {}
    for kind, table in rows.items():
        spare = pd.Index(table[0]).difference(places.index)
        if len(spare) and not (study and study.drops_places):
            raise InputError(
                f"'{paths[kind].name}' has the codes {quoted(spare, 8)}, which "
                f"'{paths['.geo'].name}' lacks. Add their coordinates, or remove those lines."
            )
        if len(spare):
            notes.add(f"Left out the lines of '{paths[kind].name}' that have no coordinates.")
        tables[kind] = _counts(table[~table[0].isin(spare)], kind, paths[kind].name, strata)
    cases, controls, people = tables[".cas"], tables.get(".ctl"), tables.get(".pop")
    calendar = study.calendar if study else Calendar.of(cases.get("time"), period, date_order)
    if study and not study.is_dated:
        cases = cases.drop(columns="time", errors="ignore")
    step = None
    if "time" in cases:
        cases["time"], step = calendar.case_times(cases["time"], paths[".cas"].name, notes)
        cases = study.within(cases, paths[".cas"].name, notes) if study else cases
    if study and study.is_dated and controls is not None and "time" in controls:
        controls["time"] = calendar.case_times(controls["time"], paths[".ctl"].name, notes).values
        controls = study.within(controls, paths[".ctl"].name, notes)
    if people is not None:
        name = paths[".pop"].name
        people["time"], are_dates = calendar.census_times(people, name, notes)
        if "time" in cases and are_dates != (step is not None) and people["time"].nunique() > 1:
            raise InputError(
                "Of the cases and the people, one file has dates and the other plain numbers. "
                "Write the times of both in one way, with years of four digits."
            )
        _check_censuses(people, name)
    return SatscanFiles(places, cases, controls, people, step)


def _check_censuses(people: pd.DataFrame, name: str) -> None:
    """SaTScan takes a missing line for nobody, where its author seldom meant that."""
    known = people.groupby("code")["time"].nunique()
    if len(lacking := known.index[known < people["time"].nunique()]):
        raise InputError(
            f"'{name}' has no line for {quoted(lacking, 8)} at some of its censuses. Add the "
            "people there, or a line with 0 if nobody lived there then."
        )


def _paths(first: Any, named: dict[str, Any], notes: Notes) -> dict[str, Path]:
    if has_settings(first):
        raise InputError(
            "A parameter file describes a scan for clusters. Here, give its .geo file."
        )
    own = existing(first, "the places")
    for kind, path in named.items():
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"With SaTScan's files, give the {_KINDS[kind]} as a {kind} file too.")
    paths = {_suffix(own): own}
    paths |= {kind: existing(path, f"the {_KINDS[kind]}") for kind, path in named.items()}
    wanted = [".geo", ".cas"] + [".pop", ".ctl"] * (len(paths) == 1 and _suffix(own) != ".ctl")
    found = []
    for kind in wanted:
        beside = (own.with_suffix(ending) for ending in (kind, kind.upper()))
        if kind not in paths and (path := next(filter(Path.is_file, beside), None)):
            paths[kind] = existing(path, f"the {_KINDS[kind]}")
            found.append(path.name)
    for kind in {".geo", ".cas"} - paths.keys():
        raise InputError(
            f"There is no {kind} file named like '{own.name}'. Give the .geo file first, and the "
            f".cas file with {option('cases')}."
        )
    if {".pop", ".ctl"} <= paths.keys():
        raise InputError(
            "There are both people and controls, and a scan compares the cases with one of them. "
            f"Name just one file, with {option('population')} or {option('controls')}."
        )
    if found:
        notes.add(f"Also read {quoted(found)}, from beside '{own.name}'.")
    return paths


def text_of(path: Path, encoding: str | None, notes: Notes) -> str:
    try:
        text = decode(path.read_bytes(), DataFile(path, encoding=encoding), notes)
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}.") from error
    return text.lstrip("\ufeff").rstrip("\x1a")


def _rows(path: Path, kind: str, encoding: str | None, notes: Notes) -> pd.DataFrame:
    rows = {}
    for number, line in enumerate(text_of(path, encoding, notes).splitlines(), 1):
        words = re.findall(r'"[^"]*"|\S+', line)
        if len(words) == 1:  # Saved from a spreadsheet, with commas or semicolons.
            words = re.split(";" if ";" in line else ",", words[0])
        if any(words):
            rows[number] = [word.strip('"') for word in words]
    if rows and all(map(_TAG.fullmatch, rows[min(rows)])):
        rows = _tagged_columns(rows.pop(min(rows)), rows, path.name, notes)
    if len(rows) > 1 and not any(map(_NUMBER.fullmatch, rows[top := min(rows)][1:3])):
        notes.add(f"Skipped line {top} of '{path.name}', which holds names and no numbers.")
        del rows[top]
    widths = pd.Series({number: len(row) for number, row in rows.items()}, dtype=int)
    layout = {".geo": "a code and two coordinates", ".pop": "a code, a time and the people"}
    least = 3 if kind in layout else 2
    if widths.empty or widths.max() < least:
        raise InputError(
            f"Each line of '{path.name}' needs {layout.get(kind, 'a code and a count')}, with "
            "blanks or tabs between them."
        )
    if (odd := (widths != widths.mode().max()).to_numpy()).any():
        raise InputError(
            f"'{path.name}' has {counted(widths.mode().max(), 'value')} in most lines, but not in "
            f"{columns.rows(widths.index.rename('line'), odd)}. Complete them, and put any code "
            "with a blank in quotation marks."
        )
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), dtype=object)


def _tagged_columns(
    tags: list[str], rows: dict[int, list[str]], name: str, notes: Notes
) -> dict[int, list[str]]:
    """A line list names its columns. Those that describe a person are no strata."""
    kept = [at for wanted in _TAGS_IN_ORDER for at, tag in enumerate(tags) if tag.lower() == wanted]
    if [tags[at].lower() for at in kept[:2]] != list(_TAGS_IN_ORDER[:2]):
        raise InputError(f"The first line of '{name}' needs one <identifier> and one <count>.")
    if unused := [tag for at, tag in enumerate(tags) if at not in kept]:
        notes.add(f"The columns {quoted(unused)} of '{name}' were not used.")
    return {number: [row[at] for at in kept if at < len(row)] for number, row in rows.items()}


def _places(
    rows: pd.DataFrame, name: str, coordinates: Coordinates | None, crs: CRS | None, notes: Notes
) -> gpd.GeoDataFrame:
    if rows.shape[1] > 3:
        raise InputError(f"'{name}' has more than two coordinates for a place. Keep only two.")
    what = f"The coordinates in '{name}'"
    table = pd.DataFrame({n: columns.numbers(rows[n], what) for n in (1, 2)}, rows.index)
    table = table.assign(code=rows[0]).drop_duplicates()
    if (moved := table["code"].duplicated()).any():
        raise InputError(
            f"'{name}' puts {quoted(table['code'][moved], 8)} in several places. Keep one for each."
        )
    first, second = table[1].to_numpy(), table[2].to_numpy()
    may_be_degrees = np.abs(first).max() <= 90 and np.abs(second).max() <= 180
    if coordinates is None and may_be_degrees:
        raise InputError(
            f"'{name}' does not say whether it holds x and y, or latitude and longitude. Say "
            f"which, with {option('coordinates', 'xy')} or {option('coordinates', 'latlon')}."
        )
    if coordinates is None and np.abs(first).max() <= 180 and np.abs(second).max() <= 90:
        raise InputError(
            f"'{name}' may hold degrees, with the longitude first. If so, put the latitude first "
            f"and say {option('coordinates', 'latlon')}. If not, say {option('coordinates', 'xy')}."
        )
    index = pd.Index(table["code"].to_numpy(), dtype=object)
    if coordinates != "latlon":
        return gpd.GeoDataFrame(index=index, geometry=shapely.points(first, second))
    if not may_be_degrees:
        raise InputError(
            f"The coordinates in '{name}' are too large for a latitude and then a longitude. "
            f"Swap the columns, or say {option('coordinates', 'xy')}."
        )
    own = None if crs is not None and crs.is_geographic else 4326
    return gpd.GeoDataFrame(index=index, geometry=shapely.points(second, first), crs=own)


def _counts(rows: pd.DataFrame, kind: str, name: str, strata: int | None) -> pd.DataFrame:
    """Only the number of ``strata`` among the people tells whether the cases have a time."""
    width = rows.shape[1]
    count, time = (2, 1) if kind == ".pop" else (1, 2 if width > 2 + (strata or 0) else None)
    split_by = rows.iloc[:, 2 if time is None else 3 :]
    if strata is not None and split_by.shape[1] != strata:
        raise InputError(
            f"'{name}' has {width} columns, which does not fit the "
            f"{counted(strata, 'column')} of strata among the people. Give both the same strata."
        )
    table = pd.DataFrame({"code": rows[0]})
    table["count"] = columns.non_negative(rows[count], f"The counts in '{name}'")
    table["stratum"] = [", ".join(row) for row in split_by.to_numpy()]
    if time is not None and not (rows[time].str.casefold() == "unspecified").all():
        table["time"] = rows[time]
    return table
