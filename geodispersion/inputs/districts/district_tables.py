"""Districts and their figures, joined by key from a wide or a long table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ... import options
from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted, quoted
from ...spelling import option
from .. import columns, declared
from ..data_file import DataFile
from ..frames.from_columns import coordinate_columns, points_from_table, shapes_from_table
from ..frames.read import has_geometry, is_path, read_data_file, read_file

MissingDistricts = Literal["refuse", "drop", "zero"]
Reader = Callable[[pd.Series, str], Floats]


@dataclass(frozen=True, eq=False)
class DistrictTables:
    regions: pd.DataFrame
    """One row for each district, indexed by its code if there is a key."""
    joined: pd.DataFrame | None = None
    """Indexed by code. With ``stratum``, a district has several rows."""
    stratum: pd.Series | None = None

    def only(self, kept: Flags) -> "DistrictTables":
        return replace(self, regions=self.regions[kept])

    def has(self, name: str) -> bool:
        return self._is_joined(name) or columns.find(self.regions, name) is not None

    def by_stratum(self, name: str, what: str, read: Reader = columns.non_negative) -> pd.DataFrame:
        """A column's numbers: for each stratum if the long table has them, else as one column.

        They are NaN where the table has no row.
        """
        if self._is_joined(name) and columns.find(self.regions, name) is not None:
            raise InputError(f"The districts and the table both have '{name}'. Rename one of them.")
        table = self.regions
        if self.joined is not None and (self._is_joined(name) or not self.has(name)):
            table = self.joined
        given = table[columns.require(table, name, what)]
        values = pd.Series(read(given, f"The values of '{name}'"), given.index)
        if table is self.regions:
            return values.to_frame(name)
        if self.stratum is None:
            return values.reindex(self.regions.index).to_frame(name)
        values.index = pd.MultiIndex.from_arrays([values.index, self.stratum.to_numpy()])
        return values.unstack().reindex(self.regions.index)

    def complete(self, name: str, what: str, read: Reader = columns.non_negative) -> pd.DataFrame:
        """As ``by_stratum``, for figures that every district must have."""
        values = self.by_stratum(name, what, read)
        if (lacking := values.isna().all(axis=1).to_numpy()).any():
            raise InputError(
                f"The table has no '{name}' for {quoted(values.index[lacking], 8)}. Put it in "
                f"the districts' own layer, or say {option('missing_districts', 'drop')}."
            )
        return values

    def per_district(self, name: str, what: str) -> Floats:
        values = self.complete(name, what)
        if (mixed := (values.max(axis=1) > values.min(axis=1)).to_numpy()).any():
            raise InputError(
                f"'{name}' differs between strata in {columns.rows(values.index, mixed)}. Give "
                f"one value for each district for {what}."
            )
        return np.asarray(values.max(axis=1))

    def _is_joined(self, name: str) -> bool:
        return self.joined is not None and columns.find(self.joined, name) is not None


def read_district_tables(
    regions: Any,
    table: Any,
    key: str | None,
    table_key: str | None,
    strata: Sequence[str],
    missing_districts: MissingDistricts,
    wanted: Sequence[str],
    counts: Sequence[str],
    crs: CRS | None,
    notes: Notes,
    needs_map: bool = True,
) -> DistrictTables:
    """``wanted`` names the columns of figures, and ``counts`` those in which blank may be 0."""
    options.choice(missing_districts, "missing_districts", get_args(MissingDistricts))
    if table is None and missing_districts != "refuse":
        options.refuse({"missing_districts": missing_districts}, "without a table to join")
    if key is None and (table is not None or strata):
        raise InputError("A table or strata need a key. Name the column of district codes.")
    if table_key is not None and table is None:
        raise InputError("A key for the table was given, but no table. Give one, or leave it out.")
    wanted = [*wanted, *filter(None, [key])]
    districts = read_regions(regions, wanted, counts, crs, notes, needs_map)
    if key is None:
        return DistrictTables(districts)
    districts = by_code(districts, key)
    if table is None and strata:
        shapes = [districts.active_geometry_name] if has_geometry(districts) else []
        rows, districts = districts, districts.loc[~districts.index.duplicated(), shapes]
    elif table is None:
        refuse_repeats(districts.index, districts.index.duplicated())
        return DistrictTables(districts)
    else:
        refuse_repeats(districts.index, districts.index.duplicated())
        rows = read_rows(table, table_key or key, counts, notes)
        rows = matched(districts.index, rows, missing_districts, notes)
        if missing_districts == "drop":
            districts = districts[districts.index.isin(rows.index)]
    if not strata:
        refuse_repeats(rows.index, rows.index.duplicated())
        return DistrictTables(districts, rows)
    stratum = pd.Series(strata_of(rows, strata))
    refuse_repeats(rows.index, pd.MultiIndex.from_arrays([rows.index, stratum]).duplicated())
    if absent := rows.index.nunique() * stratum.nunique() - len(rows):
        notes.warn(
            f"The table has no row for {counted(absent, 'pair')} of district and stratum. They "
            "were taken to have no people and no cases."
        )
    return DistrictTables(districts, rows, stratum)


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
    declared.add_carried_notes(source, notes)
    if file is not None:
        file.refuse("repeats", because=f"which is read for {what}")
        source = read_data_file(file, what, "Polygon", notes, wanted, counts)
    elif isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if has_geometry(table := _with_rows(source, what)):
        return table
    if (layer := shapes_from_table(table)) is not None and not (file and file.x):
        return layer
    # Columns called x and y may just as well be the people and the cases.
    pair = coordinate_columns(table, file, chosen := Notes())
    if pair is None or any(columns.find(table, name) in pair for name in wanted):
        return table
    try:
        for text in chosen:
            notes.add(text)
        return points_from_table(pd.DataFrame(table), pair, crs, notes)
    except InputError as error:
        if needs_map or (file and file.x):
            raise
        notes.add(f"The coordinates were not used. {error}")
        return table


def read_rows(source: Any, key: str, counts: Sequence[str], notes: Notes) -> pd.DataFrame:
    """A table to join, indexed by district code."""
    declared.add_carried_notes(source, notes)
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


def matched(
    codes: pd.Index, rows: pd.DataFrame, missing_districts: MissingDistricts, notes: Notes
) -> pd.DataFrame:
    """The table's rows that belong to one of the districts."""
    written = rows.index
    rows = _with_zeros_restored(codes, _without_names(codes, rows, notes), notes)
    lacking, spare = codes.difference(rows.index), rows.index.difference(codes)
    if not rows.index.isin(codes).any():
        raise InputError(
            f"No code in the table matches a district. The districts have codes like "
            f"'{codes.min()}', and the table has codes like '{written.min()}'. Write them alike, "
            f"or name other columns with {option('key')} and {option('table_key')}."
        )
    if len(lacking) and missing_districts == "refuse":
        unused = f" Its codes {quoted(spare, 8)} match no district." if len(spare) else ""
        raise InputError(
            f"The table has no row for the districts {quoted(lacking, 8)}.{unused} Add their "
            f"rows, leave them out with {option('missing_districts', 'drop')}, or if they had no "
            f"cases, say {option('missing_districts', 'zero')}."
        )
    if len(spare):
        notes.warn(f"Left out the table's rows for {quoted(spare, 8)}, which match no district.")
    if len(lacking) and missing_districts == "drop":
        notes.warn(
            f"Left out {counted(len(lacking), 'district')} with no row in the table "
            f"({quoted(lacking, 8)}). If that is because they had few cases, the tests are biased."
        )
    elif len(lacking):
        notes.add(
            f"Took {counted(len(lacking), 'district')} with no row in the table to have no cases "
            f"({quoted(lacking, 8)})."
        )
    return rows[rows.index.isin(codes)]


def _without_names(codes: pd.Index, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Portals write a district as '990010 Vila Nova'. Its code is enough, if no other has it."""
    labelled = (re.match(r"([A-Z]*\d[\w.]*)[\s:-]+[^\W\d]{2}", text) for text in rows.index)
    bare = {found.string: found[1] for found in labelled if found}
    if not bare or rows.index.isin(codes).any() or len(set(bare.values())) < len(bare):
        return rows
    notes.add(f"The table was joined by the code before each name, as in '{min(bare)}'.")
    return rows.rename(index=bare)


def _with_zeros_restored(codes: pd.Index, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Spreadsheets turn 07001 into 7001. Such codes are joined where only one district fits."""

    def by_number(index: pd.Index) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for code in index.unique():
            if code.isdecimal():
                found.setdefault(code.lstrip("0"), []).append(code)
        return found

    own, theirs = by_number(codes), by_number(rows.index)
    renamed = {
        spellings[0]: own[number][0]
        for number, spellings in theirs.items()
        if len(spellings) == len(own.get(number, ())) == 1 and spellings != own[number]
    }
    if not renamed:
        return rows
    example = min(renamed.items())
    notes.add(
        f"Joined {counted(len(renamed), 'code')} that differed only in leading zeros, such as "
        f"'{example[0]}' in the table and '{example[1]}' among the districts."
    )
    return rows.rename(index=renamed)
