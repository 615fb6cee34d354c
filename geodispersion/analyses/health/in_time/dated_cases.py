"""From the user's tables to cases and expected cases, for each place and period."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely

from .... import options, phrases
from ....arrays import Flags, Floats, Integers
from ....errors import InputError
from ....inputs import columns
from ....inputs.counts.cells import Cells
from ....inputs.crs.reprojection import parse_crs
from ....inputs.dates import Day, Times, read_times
from ....inputs.districts import district_tables as tables
from ....inputs.districts.locations import Locations
from ....inputs.districts.repeated_places import check_rows_are_cases
from ....inputs.districts.suppressed_counts import read_counts
from ....inputs.districts.totals import check_not_running, summed, without_total_strata
from ....inputs.doubts.copies import cases_to_keep
from ....inputs.files.satscan import is_satscan
from ....inputs.frames.read import has_geometry
from ....notes import Notes
from ....progress import Progress
from ....spelling import option
from ....stats.scans import baselines
from .. import doubtful_tables, from_satscan
from ..case_points import located_cases
from ..districts import required
from ..expected_cases import bare_cells, check_one_source_of_cases, people_of, several
from ..suppression import checked_limit
from .periods import Period, Periods, as_reported, checked, known_by, periods_of
from .reporting import Reporting

Weekdays = Literal["allow", "ignore"]

_MOST_CELLS = 20_000_000
_NOT_IN_TIME = ("controls", "column", "case", "registration", "suppressed_below")


@dataclass(frozen=True, eq=False)
class DatedCases:
    locations: Locations
    names: list[str]
    periods: Periods
    cases: Floats
    """The axes are stratum, place and period."""
    people: Floats | None
    """Likewise, or with one period if the population does not change."""
    notes: Notes
    reporting: Reporting
    hide_below: int | None = None
    trend: bool = False
    weekdays: Weekdays | None = None
    is_prescribed: bool = False
    """Whether a parameter file has said what to allow for."""

    @cached_property
    def counts(self) -> Floats:
        return np.asarray(self.cases.sum(axis=0))

    def only(self, kept: np.ndarray) -> "DatedCases":
        return replace(
            self,
            locations=self.locations.only(kept),
            names=np.array(self.names)[kept].tolist(),
            cases=self.cases[:, kept],
            people=None if self.people is None else self.people[:, kept],
            reporting=self.reporting.only(kept),
        )

    @property
    def has_weeks_of_days(self) -> bool:
        return self.periods.name == "day" and len(self.periods) >= 2 * baselines.WEEK

    @property
    def alike(self) -> list[slice]:
        """The sets of periods among which dates may be shuffled."""
        step = baselines.WEEK if self.weekdays == "allow" else 1
        return [slice(first, None, step) for first in range(step)]

    @cached_property
    def expected(self) -> Floats:
        during = self.reporting.during
        expected: Floats = np.zeros(self.counts.shape)
        if self.people is None:
            for own, days in itertools.product(self.cases, self.alike):
                expected[:, days] += baselines.from_margins(own[:, days], during[:, days])
            return expected
        at_risk = self.people * np.diff(self.periods.edges) * during
        rates = self.cases.sum(axis=(1, 2)) / np.maximum(at_risk.sum(axis=(1, 2)), 1e-300)
        expected = np.tensordot(rates, at_risk, 1)
        if self.trend:
            expected = baselines.with_trend(expected, self.counts)
        if self.weekdays == "allow":
            expected = baselines.with_weekdays(expected, self.counts)
        return baselines.with_trend(expected, self.counts) if self.trend else expected


def read_dated_cases(
    regions: Any,
    inputs: dict[str, Any],
    period: Period | None,
    as_of: Day | None,
    hide_below: int | None,
    progress: Progress | None,
    notes: Notes,
) -> DatedCases:
    hide_below = checked_limit(hide_below, "hide_below")
    options.refuse({name: inputs.get(name) for name in _NOT_IN_TIME}, "in a scan through time")
    if is_satscan(regions):
        dated = _from_satscan(regions, inputs, period, as_of, notes)
        sources = "all from SaTScan's files"
        notes.read_as(_reading(len(dated.names), dated.periods, "place", sources, hide_below))
        return replace(dated, hide_below=hide_below)
    options.refuse({"coordinates": inputs.get("coordinates")}, "except on SaTScan's files")
    counts, groups, strata = (several(inputs.get(n)) for n in ("count", "population", "strata"))
    if len(counts) > 1 or len(groups) > 1:
        raise InputError(
            "In a scan through time, name one column of cases and one of people. Give any strata "
            f"as a long table, with {option('strata')}."
        )
    cells, own, rows, place, numbers = _records(regions, inputs, counts, bool(hide_below), notes)
    locations = required(Locations.of(cells), "A scan")
    time = columns.require(rows, inputs["time"], "the dates")
    if counts:
        splits = [name for name in rows.columns if name != time]
        by_row = groups[0] if groups and isinstance(groups[0], str) else None
        kept = without_total_strata(rows, place, splits, counts[0], by_row, notes)
        rows, place, numbers = rows[kept], place[kept], numbers[kept]
    order = inputs.get("date_order")
    times = as_reported(read_times(rows[time], time, order, notes), str(time), order, notes)
    known, times, last_day = known_by(times, as_of, notes)
    every = np.arange(len(cells.table))
    # A place that only later rows tell of did not exist then.
    existed = np.isin(every, place[known]) | ~np.isin(every, place)
    existed |= own.columns.size > 0 and not (groups and _is_by_row(groups[0], rows, own))
    rows, place, numbers = rows[known], place[known], numbers[known]
    given_as = "individuals" if "cases" in inputs else "count"
    if counted := several(inputs.get(given_as)):
        check_not_running(rows, counted[0], place, times.values, given_as, notes)
    else:
        check_rows_are_cases(rows, place, times.values, given_as, notes)
    periods = periods_of(times, period, notes, last_day)
    stratum = np.unique(tables.strata_of(rows, strata), return_inverse=True)[1]
    where = stratum, place, periods.of(times.values)
    shape = _checked_shape(stratum.max() + 1, len(cells.table), periods)
    if not counts and locations.are_points:
        numbers = numbers * cases_to_keep(locations.xy[place], times.values, notes)
    cases, people = summed(where, shape, numbers), None
    if groups and _is_by_row(groups[0], rows, own):
        people = _people_by_row(rows, groups[0], where, times, shape, existed)
    elif groups:
        if strata:
            raise InputError("With strata, give the people of each stratum beside its cases.")
        steady = people_of(groups[0], tables.DistrictTables(own), cells, progress)
        people = steady.to_numpy(float)[None]
    if people is not None:
        totals = cases.sum(axis=(0, 2)), people.sum(axis=0).mean(axis=1)
        doubtful_tables.check_not_rates(*totals, counts, notes)
        if inputs.get("missing_districts") == "drop":
            doubtful_tables.check_low_counts_kept(*totals, notes)
        if locations.are_points:
            doubtful_tables.check_for_totals(*totals, cells.table.index, hide_below, notes)
    sources = f"dates from '{time}', "
    sources += f"cases from '{counted[0]}'" if counted else "one case in each row"
    if groups and isinstance(groups[0], str):
        sources += f", people from '{Path(groups[0]).name}'"
    notes.read_as(_reading(int(existed.sum()), periods, locations.noun, sources, hide_below))
    index = cells.table.index
    names = np.array(index if "key" in inputs else np.arange(1, len(index) + 1), dtype=str)
    reporting = Reporting.of(summed(where, shape).sum(axis=0) > 0, cases.sum(axis=0))
    reporting.note(notes, hide_below is not None)
    data = DatedCases(
        locations, names.tolist(), periods, cases, people, notes, reporting, hide_below
    )
    return _checked(data.only(existed))


def _reading(count: int, periods: Periods, noun: str, sources: str, hide_below: int | None) -> str:
    """Where cases are points, the number of places would tell how few there are."""
    places = f"{noun}s" if hide_below else phrases.counted(count, noun)
    return f"Read as {places} in {phrases.counted(len(periods), 'period')}; {sources}."


def _records(
    regions: Any, inputs: dict[str, Any], counts: list[str], discreet: bool, notes: Notes
) -> tuple[Cells, pd.DataFrame, pd.DataFrame, Integers, Floats]:
    """The places and their columns; then the dated rows, with each one's place and cases."""
    key, table, cases, crs = (inputs.get(name) for name in ("key", "table", "cases", "crs"))
    if cases is not None or "individuals" in inputs:
        check_one_source_of_cases(counts, cases, inputs.get("individuals"))
    if table is None or cases is not None:
        joining = {name: inputs.get(name) for name in ("table", "table_key", "missing_districts")}
        options.refuse(joining, "unless the dated cases are in a table to join")
    elif key is None:
        raise InputError(f"A table needs {option('key')}. Name the column of district codes.")
    wanted = [inputs["time"], *counts, *filter(None, [key])]
    rows = places = tables.read_regions(regions, wanted, counts, parse_crs(crs), notes)
    if not has_geometry(places):
        required(None, "A scan")
    if key is not None:
        rows = places = tables.by_code(places, key)
    place: Integers = np.arange(0)
    if table is None and cases is None:
        places, place = _distinct_places(rows, key is not None)
    elif key is not None:
        tables.refuse_repeats(places.index, places.index.duplicated())
    if table is not None and key is not None:
        missing = inputs.get("missing_districts", "refuse" if counts else "zero")
        rows = tables.read_rows(table, inputs.get("table_key", key), counts, notes)
        rows = tables.matched(places.index, rows, missing, notes)
        places = places[places.index.isin(rows.index)] if missing == "drop" else places
        place = places.index.get_indexer(rows.index)
    cells = bare_cells(places, crs, notes)
    own = places[[]] if table is None and cases is None else places
    if cases is not None:
        place, numbers, rows, _ = located_cases(
            cases, inputs.get("individuals"), Locations.of(cells), discreet, notes
        )
        if not len(place):
            raise InputError("No case lies in a district. Check the CRS of both layers.")
    elif counts:
        given = rows[columns.require(rows, counts[0], "the cases")]
        numbers = read_counts(given, f"The values of '{counts[0]}'", None, notes)
    else:
        numbers = np.ones(len(rows))
    return cells, own, rows, place, numbers


def _distinct_places(rows: Any, has_key: bool) -> tuple[pd.DataFrame, Integers]:
    """Rows with one code, or else with one shape, are one place."""
    shapes = pd.factorize(shapely.to_wkb(rows.geometry.to_numpy()), use_na_sentinel=False)[0]
    place = pd.factorize(rows.index)[0] if has_key else shapes
    first = np.unique(place, return_index=True)[1]
    if (moved := (shapes != shapes[first][place]) & rows.geometry.notna().to_numpy()).any():
        raise InputError(
            f"The codes {phrases.quoted(rows.index[moved].unique(), 8)} lie in several places. "
            f"Give each one place, or leave out {option('key')}."
        )
    return rows.iloc[first], place


def _is_by_row(people: Any, rows: pd.DataFrame, own: pd.DataFrame) -> bool:
    if not isinstance(people, str):
        return False
    in_rows, in_own = (columns.find(table, people) is not None for table in (rows, own))
    if in_rows and in_own:
        raise InputError(f"The districts and the cases both have '{people}'. Rename one of them.")
    return in_rows or (own.columns.empty and "." not in people)


def _checked_shape(strata: int, places: int, periods: Periods) -> tuple[int, int, int]:
    if strata * places * len(periods) > _MOST_CELLS:
        raise InputError(
            f"Places, periods and strata make more than {_MOST_CELLS:,} counts. Merge some, or "
            f"use a longer {option('period')}."
        )
    return int(strata), places, len(periods)


def _people_by_row(
    rows: pd.DataFrame,
    name: str,
    where: tuple[Any, Any, Any],
    times: Times,
    shape: tuple[int, int, int],
    needed: Flags,
) -> Floats:
    """The mean of a period's rows. A period with none lies on a line between its neighbours."""
    given = rows[columns.require(rows, name, "the population")]
    values = columns.non_negative(given, f"The values of '{name}'")
    at_once = pd.Series(values).groupby([*where[:2], times.values]).transform("nunique")
    if (mixed := at_once.to_numpy() > 1).any():
        raise InputError(
            f"One place has several values of '{name}' at one time "
            f"({columns.rows(rows.index, mixed)}). If the rows are ages or the like, name those "
            f"columns with {option('strata')}."
        )
    known = summed(where, shape)
    people = summed(where, shape, values) / np.maximum(known, 1)
    steps = np.arange(shape[2])
    for series, has in zip(people.reshape(-1, shape[2]), known.reshape(-1, shape[2]), strict=True):
        if has.any() and not has.all():
            series[:] = np.interp(steps, steps[has > 0], series[has > 0])
    if (unknown := needed & ~known.any(axis=(0, 2))).any():
        raise InputError(
            f"The table has no '{name}' for {phrases.counted(unknown.sum(), 'district')}. Put it "
            f"in the districts' own layer, or say {option('missing_districts', 'drop')}."
        )
    return people


def _from_satscan(
    first: Any, inputs: dict[str, Any], period: Period | None, as_of: Day | None, notes: Notes
) -> DatedCases:
    files = from_satscan.satscan_files(first, inputs, notes, period)
    if "time" not in files.cases or files.controls is not None:
        raise InputError(
            "A scan through time needs a time on each line of the cases, and no controls. Add the "
            f"times, or leave out {option('period')}."
        )
    rows, codes, study = files.cases, files.places.index, inputs.get("study")
    times = Times(rows["time"].to_numpy(), files.step)
    if study is not None:
        periods = checked(
            Periods(study.edges, study.period, not study.numbered), study.edges, notes
        )
    else:
        if period != "day":
            times = as_reported(times, Path(first).name, inputs.get("date_order"), notes)
        known, times, last_day = known_by(times, as_of, notes)
        rows = rows[known]
        periods = periods_of(times, period, notes, last_day)
    strata = pd.Index(pd.concat([rows, files.people])["stratum"].unique()).sort_values()
    shape = _checked_shape(len(strata), len(codes), periods)
    where = strata.get_indexer(rows["stratum"]), codes.get_indexer(rows["code"])
    cases = summed((*where, periods.of(times.values)), shape, rows["count"])
    people = None
    if files.people is not None:
        means, people = from_satscan.mean_people(files.people, periods.edges), np.zeros(shape)
        code, stratum = (means.index.get_level_values(level) for level in (0, 1))
        people[strata.get_indexer(stratum), codes.get_indexer(code)] = means.to_numpy()
    locations = Locations.of_points(files.places, parse_crs(inputs.get("crs")), notes)
    # These files list cases, and no reports, so a silence can only be doubted.
    reporting = Reporting.of(cases.sum(axis=0) > 0, cases.sum(axis=0), may_exclude=False)
    data = DatedCases(locations, codes.tolist(), periods, cases, people, notes, reporting)
    return _checked(replace(data, is_prescribed=study is not None))


def _checked(data: DatedCases) -> DatedCases:
    names, cases, people, notes = np.array(data.names), data.cases, data.people, data.notes
    kept = np.ones(len(names), dtype=bool)
    if people is not None:
        if (impossible := ((cases > 0) & (people == 0)).any(axis=(0, 2))).any():
            raise InputError(
                f"The places {phrases.quoted(names[impossible], 8)} have cases at a time, or in a "
                "stratum, with no population. Correct it, or merge them with a neighbour."
            )
        if not (kept := np.asarray(people.any(axis=(0, 2)))).all():
            notes.add(
                f"Left out {phrases.counted((~kept).sum(), data.locations.noun)} with no "
                f"population and no cases ({phrases.quoted(names[~kept], 8)})."
            )
    elif np.any(cases % 1):
        raise InputError(
            "Without a population the dates of the cases are shuffled, so the counts must be "
            f"whole numbers. Check that they are not rates, or give {option('population')}."
        )
    if kept.sum() < 2 or not 2 <= cases.sum() < 10**9:
        raise InputError(
            "A scan needs at least two places, and two to a thousand million cases. Check the "
            "columns."
        )
    return data.only(kept)
