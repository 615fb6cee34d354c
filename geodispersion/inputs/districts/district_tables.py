"""Districts and their figures, joined by key from a wide or a long table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ... import doubts, options
from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted, quoted
from ...spelling import option
from .. import columns
from ..data_file import DataFile
from ..frames.from_columns import coordinate_columns, points_from_table, shapes_from_table
from ..frames.point_rows import is_stray
from ..frames.read import has_geometry, is_path, read_data_file, read_file
from ..frames.totals import refuse_labelled_totals, taken_in
from . import repeated_places
from .matching_codes import MissingDistricts as MissingDistricts
from .matching_codes import matched as matched
from .totals import without_total_strata

Reader = Callable[[pd.Series, str], Floats]


@dataclass(frozen=True, eq=False)
class DistrictTables:
    regions: pd.DataFrame
    """One row for each district, indexed by its code if there is a key."""
    joined: pd.DataFrame | None = None
    """Indexed by code. With ``stratum``, a district has several rows."""
    stratum: pd.Series | None = None
    at_place: Integers | None = None
    """Where ``joined`` has several rows at one place, the ``numbers`` of their districts."""
    numbers: Integers | None = None
    """Without a key, a district is known by the position of its first row, from 1."""

    @property
    def names(self) -> list[str]:
        return list(map(str, self.regions.index if self.numbers is None else self.numbers))

    def only(self, kept: Flags) -> "DistrictTables":
        numbers = None if self.numbers is None else self.numbers[kept]
        return replace(self, regions=self.regions[kept], numbers=numbers)

    def home_of(self, name: str) -> pd.DataFrame:
        """The table in which to look for a column."""
        is_own = self.joined is None or columns.find(self.regions, name) is not None
        return self.regions if is_own else self.joined

    def has(self, name: str) -> bool:
        return columns.find(self.home_of(name), name) is not None

    def by_stratum(
        self, name: str, what: str, read: Reader = columns.non_negative, pool: str = "sum"
    ) -> pd.DataFrame:
        """A column's numbers: for each stratum if the long table has them, else as one column.

        They are NaN where the table has no row. ``pool`` joins the rows at one place.
        """
        table = self.home_of(name)
        is_joined = self.joined is not None and columns.find(self.joined, name) is not None
        if is_joined and table is self.regions:
            raise InputError(f"The districts and the table both have '{name}'. Rename one of them.")
        given = table[columns.require(table, name, what)]
        values = pd.Series(read(given, f"The values of '{name}'"), given.index)
        if table is self.regions:
            return values.to_frame(name)
        if self.at_place is not None:
            if pool == "sum" and (values < 0).any():
                raise InputError(
                    "Suppressed counts at one place cannot be added up. Name the places' codes "
                    f"with {option('key')}, and what parts their rows with {option('strata')}."
                )
            pooled = values.groupby(self.at_place).agg(pool).reindex(self.numbers)
            return pooled.set_axis(self.regions.index).to_frame(name)
        if self.stratum is None:
            return values.reindex(self.regions.index).to_frame(name)
        values.index = pd.MultiIndex.from_arrays([values.index, self.stratum.to_numpy()])
        return values.unstack().reindex(self.regions.index)

    def complete(
        self, name: str, what: str, read: Reader = columns.non_negative, pool: str = "sum"
    ) -> pd.DataFrame:
        """As ``by_stratum``, for figures that every district must have."""
        values = self.by_stratum(name, what, read, pool)
        if (lacking := values.isna().all(axis=1).to_numpy()).any():
            raise InputError(
                f"The table has no '{name}' for {quoted(values.index[lacking], 8)}. Put it in "
                f"the districts' own layer, or say {option('missing_districts', 'drop')}."
            )
        return values

    def per_district(self, name: str, what: str, read: Reader = columns.non_negative) -> Floats:
        values = self.complete(name, what, read, "mean")
        if (mixed := (values.max(axis=1) > values.min(axis=1)).to_numpy()).any():
            raise InputError(
                f"'{name}' differs between strata in {columns.rows(values.index, mixed)}. Give "
                f"one value for each district for {what}."
            )
        return np.asarray(values.max(axis=1))


@dataclass(frozen=True)
class Figures:
    """The columns that an analysis will read."""

    counts: Sequence[str] = ()
    people: Sequence[str] = ()
    values: Sequence[str] = ()
    """Measurements, which are averaged and never added up."""
    may_be_suppressed: bool = False
    are_people: bool = False
    """Rows of cases and controls stay apart, even at one address."""

    @property
    def names(self) -> list[str]:
        return [*self.counts, *self.people, *self.values]


def read_district_tables(
    regions: Any,
    table: Any,
    key: str | None,
    table_key: str | None,
    strata: Sequence[str],
    missing_districts: MissingDistricts,
    figures: Figures,
    crs: CRS | None,
    notes: Notes,
    needs_map: bool = True,
) -> DistrictTables:
    options.choice(missing_districts, "missing_districts", get_args(MissingDistricts))
    if table is None and missing_districts == "zero":
        options.refuse({"missing_districts": missing_districts}, "without a table to join")
    if key is None and (table is not None or strata):
        raise InputError("A table or strata need a key. Name the column of district codes.")
    if table_key is not None and table is None:
        raise InputError("A key for the table was given, but no table. Give one, or leave it out.")
    wanted, counts = [*figures.names, *filter(None, [key])], [*figures.counts, *figures.values]
    districts = read_regions(regions, wanted, counts, crs, notes, needs_map)
    if has_geometry(districts) and (stray := is_stray(districts, notes)).any():
        districts = districts[~stray]
    if key is None:
        kept = ~_left_empty(districts, figures, missing_districts, notes)
        return _by_place(districts[kept], np.flatnonzero(kept) + 1, figures, notes)
    districts = by_code(districts, key)
    districts = districts[~_left_empty(districts, figures, missing_districts, notes, by_key=True)]
    if table is None and strata:
        shapes = [districts.active_geometry_name] if has_geometry(districts) else []
        rows, districts = districts, districts.loc[~districts.index.duplicated(), shapes]
    else:
        refuse_repeats(districts.index, districts.index.duplicated())
        if not figures.are_people:
            place = repeated_places.places_of(districts)
            repeated_places.check_one_row_each(districts, place, wanted, notes)
        if table is None:
            return DistrictTables(districts)
        rows = read_rows(table, table_key or key, counts, notes)
        rows = matched(districts.index, rows, missing_districts, notes)
        rows = rows[~_left_empty(rows, figures, missing_districts, notes, by_key=True)]
        if missing_districts == "drop":
            districts = districts[districts.index.isin(rows.index)]
    if not strata:
        refuse_repeats(rows.index, rows.index.duplicated())
        return DistrictTables(districts, rows)
    splits = [columns.require(rows, name, "the strata") for name in strata]
    count, people = (next(iter(names), None) for names in (figures.counts, figures.people))
    place = pd.factorize(rows.index)[0]
    rows = rows[without_total_strata(rows, place, splits, count, people, notes)]
    stratum = pd.Series(strata_of(rows, strata))
    refuse_repeats(rows.index, pd.MultiIndex.from_arrays([rows.index, stratum]).duplicated())
    if absent := rows.index.nunique() * stratum.nunique() - len(rows):
        _report_absent_strata(absent, rows, count, people, notes)
    return DistrictTables(districts, rows, stratum)


def _report_absent_strata(
    absent: int, rows: pd.DataFrame, count: str | None, people: str | None, notes: Notes
) -> None:
    found = f"The table has no row for {counted(absent, 'pair')} of district and stratum"
    cases, at_risk = (name and columns.find(rows, name) for name in (count, people))
    has_both = cases is not None and at_risk is not None
    if has_both and not (columns.rough_numbers(rows[cases]) == 0).any():
        doubts.refuse(
            "absent_strata",
            f"{found}, and none with 0 cases. If rows with few cases were left out, so were their "
            "people. Add those rows.",
            notes,
        )
    notes.warn(f"{found}. They were taken to have no people and no cases.")


def _left_empty(
    rows: pd.DataFrame,
    figures: Figures,
    missing_districts: MissingDistricts,
    notes: Notes,
    by_key: bool = False,
) -> Flags:
    """The rows to leave out for an empty figure. With a key, the district's other rows go too."""
    wanted = figures.values
    if missing_districts == "drop":
        wanted = [*(() if figures.may_be_suppressed else figures.counts), *figures.people, *wanted]
    names = [name for name in (columns.find(rows, name) for name in wanted) if name is not None]
    gaps = rows[names].isna()
    if not (empty := gaps.to_numpy(bool).any(axis=1)).any():
        return np.asarray(empty)
    found = f"{quoted(gaps.columns[gaps.any()])} ({columns.rows(rows.index, empty)})"
    if empty.all():
        raise InputError(f"Every row is empty in {found}. Name another column.")
    if missing_districts != "drop":
        raise InputError(
            f"Values are missing in {found}. If they were not measured, leave them out with "
            f"{option('missing_districts', 'drop')}. If they are 0, say {option('blank', 'zero')}."
        )
    empty = rows.index.isin(rows.index[empty]) if by_key else empty
    notes.warn(f"Left out {counted(empty.sum(), 'row')} for an empty value in {found}.")
    return np.asarray(empty)


def _by_place(
    rows: pd.DataFrame, numbers: Integers, figures: Figures, notes: Notes
) -> DistrictTables:
    """Rows with one shape are one district."""
    place = repeated_places.places_of(rows)
    if figures.people and not has_geometry(rows):
        repeated_places.check_unplaced_rows(rows, figures.names, figures.people[0], notes)
    if figures.are_people or place.max() + 1 == len(rows):
        return DistrictTables(rows, numbers=numbers)
    if figures.values:
        repeated_places.check_one_row_each(rows, place, figures.names, notes)
    else:
        kept = repeated_places.rows_to_add(rows, place, figures.counts, figures.people, notes)
        rows, numbers, place = rows[kept], numbers[kept], place[kept]
    _, first, place = np.unique(place, return_index=True, return_inverse=True)
    if len(first) < len(rows):
        notes.add(
            f"The {len(rows):,} rows lie at {counted(len(first), 'place')}, so those at one place "
            f"were {'averaged' if figures.values else 'added up'}."
        )
    shapes = rows[[rows.active_geometry_name]].iloc[first]
    return DistrictTables(shapes, rows, at_place=numbers[first][place], numbers=numbers[first])


def probabilities(values: pd.Series) -> Floats:
    """Registration probabilities, checked."""
    found = columns.numbers(values, "Registration probabilities")
    if (wrong := (found <= 0) | (found > 1)).any():
        raise InputError(
            "Registration probabilities must be above 0 and at most 1, but are not in "
            f"{columns.rows(values.index, wrong)}. Write 85% as 0.85."
        )
    return found


def read_regions(
    source: Any,
    wanted: Sequence[str],
    counts: Sequence[str],
    crs: CRS | None,
    notes: Notes,
    needs_map: bool = True,
) -> pd.DataFrame:
    """Polygons, points or a plain table. A table with coordinates gives points."""
    what, file = "the districts", DataFile.of(source) if is_path(source) else None
    source = taken_in(source, notes)
    if file is not None:
        file.refuse("repeats", because=f"which is read for {what}")
        source = read_data_file(file, what, "Polygon", notes, wanted, counts)
    elif isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    table = _with_rows(source, what)
    refuse_labelled_totals(table, notes, only_names=True)
    if has_geometry(table):
        return table
    if (layer := shapes_from_table(table)) is not None and not (file and file.x):
        return layer
    # Columns called x and y may just as well be the people and the cases.
    pair = coordinate_columns(table, file, chosen := Notes())
    if pair is None or any(columns.find(table, name) in pair for name in wanted):
        return table
    notes.extend(chosen)
    try:
        return points_from_table(pd.DataFrame(table), pair, crs, notes)
    except InputError as error:
        if needs_map or (file and file.x):
            raise
        notes.add(f"The coordinates were not used. {error}")
        return table


def read_rows(source: Any, key: str, counts: Sequence[str], notes: Notes) -> pd.DataFrame:
    """A table to join, indexed by district code."""
    source = taken_in(source, notes)
    if is_path(source):
        source = read_file(source, "the table", "Polygon", notes, [key], counts=counts)
    return by_code(_with_rows(source, "the table"), key)


def strata_of(rows: pd.DataFrame, strata: Sequence[str]) -> list[str]:
    parts = [_codes(rows, name, "the strata") for name in strata]
    return [", ".join(part) for part in zip(*parts, strict=True)] if parts else [""] * len(rows)


def _with_rows(source: Any, what: str) -> pd.DataFrame:
    if not isinstance(source, pd.DataFrame) or not len(source):
        raise InputError(f"Give {what} as a layer or table with some rows, or as a path to one.")
    return source


def _codes(table: pd.DataFrame, name: str, purpose: str) -> list[str]:
    values = columns.labels(table[columns.require(table, name, purpose)])
    codes = [columns.label_text(value).strip() for value in values]
    if (blank := values.isna().to_numpy() | (np.array(codes) == "")).any():
        raise InputError(f"'{name}' is empty in {columns.rows(table.index, blank)}. Fill it in.")
    return codes


def by_code(table: pd.DataFrame, key: str) -> pd.DataFrame:
    return table.set_axis(pd.Index(_codes(table, key, "the district codes"), dtype=object))


def refuse_repeats(codes: pd.Index, repeated: Any) -> None:
    if repeated.any():
        raise InputError(
            f"Several rows describe {quoted(codes[repeated].unique(), 8)}. Keep one row for each "
            "district, or in a long table name all the columns that make up the strata."
        )
