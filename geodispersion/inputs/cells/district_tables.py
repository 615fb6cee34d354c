"""Districts and their figures, joined by key from a wide or a long table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted, quoted
from ..layers.from_columns import shapes_from_table
from ..layers.read import has_geometry, is_path, read_file
from ..tables import columns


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

    def by_stratum(self, name: str, what: str) -> pd.DataFrame:
        """A column's numbers: for each stratum if the long table has them, else as one column."""
        if self._is_joined(name) and columns.find(self.regions, name) is not None:
            raise InputError(f"The districts and the table both have '{name}'. Rename one of them.")
        table = self.regions
        if self.joined is not None and (self._is_joined(name) or not self.has(name)):
            table = self.joined
        given = table[columns.require(table, name, what)]
        values = pd.Series(columns.non_negative(given, f"The values of '{name}'"), given.index)
        if table is self.regions:
            return values.to_frame(name)
        if self.stratum is None:
            return values.loc[self.regions.index].to_frame(name)
        values.index = pd.MultiIndex.from_arrays([values.index, self.stratum.to_numpy()])
        return values.unstack().loc[self.regions.index]

    def per_district(self, name: str, what: str) -> Floats:
        values = self.by_stratum(name, what)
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
    wanted: Sequence[str],
    notes: Notes,
) -> DistrictTables:
    if key is None and (table is not None or strata):
        raise InputError("A table or strata need a key. Name the column of district codes.")
    if table_key is not None and table is None:
        raise InputError("A key for the table was given, but no table. Give one, or leave it out.")
    own = [key] if key and table is not None else wanted
    districts = _frame(regions, "the districts", own, notes)
    if key is None:
        return DistrictTables(districts)
    districts = _by_code(districts, key)
    if table is None and strata:
        shapes = [districts.active_geometry_name] if has_geometry(districts) else []
        rows, districts = districts, districts.loc[~districts.index.duplicated(), shapes]
    elif table is None:
        _refuse_repeats(districts.index, districts.index.duplicated())
        return DistrictTables(districts)
    else:
        _refuse_repeats(districts.index, districts.index.duplicated())
        rows = _by_code(_frame(table, "the table", [table_key or key], notes), table_key or key)
        rows = _matched(districts.index, rows, notes)
    if not strata:
        _refuse_repeats(rows.index, rows.index.duplicated())
        return DistrictTables(districts, rows)
    parts = [_codes(rows, name, "the strata") for name in strata]
    stratum = pd.Series([", ".join(part) for part in zip(*parts, strict=True)])
    _refuse_repeats(rows.index, pd.MultiIndex.from_arrays([rows.index, stratum]).duplicated())
    if absent := len(districts) * stratum.nunique() - len(rows):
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


def _frame(source: Any, what: str, wanted: Sequence[str], notes: Notes) -> pd.DataFrame:
    if is_path(source):
        source = read_file(source, what, "Polygon", notes, wanted)
        if not has_geometry(source) and (layer := shapes_from_table(source)) is not None:
            source = layer
    if not isinstance(source, pd.DataFrame) or source.empty:
        raise InputError(f"Give {what} as a layer or table with some rows, or as a path to one.")
    return source


def _codes(table: pd.DataFrame, name: str, purpose: str) -> list[str]:
    values = columns.labels(table[columns.require(table, name, purpose)])
    codes = [columns.label_text(value).strip() for value in values]
    if (blank := values.isna().to_numpy() | (np.array(codes) == "")).any():
        raise InputError(f"'{name}' is empty in {columns.rows(table.index, blank)}. Fill it in.")
    return codes


def _by_code(table: pd.DataFrame, key: str) -> pd.DataFrame:
    return table.set_axis(pd.Index(_codes(table, key, "the district codes"), dtype=object))


def _refuse_repeats(codes: pd.Index, repeated: Any) -> None:
    if repeated.any():
        raise InputError(
            f"Several rows describe {quoted(codes[repeated].unique(), 8)}. Keep one row for each "
            "district, or in a long table name all the columns that make up the strata."
        )


def _matched(codes: pd.Index, rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    lacking, spare = codes.difference(rows.index), rows.index.difference(codes)
    if len(lacking):
        remedy = "Add their rows, or remove those districts."
        if {code.lstrip("0") for code in lacking} & {code.lstrip("0") for code in spare}:
            remedy = "Some differ only in leading zeros: store the codes as text in both."
        unused = f" Its codes {quoted(spare, 8)} match no district." if len(spare) else ""
        raise InputError(
            f"The table has no row for the districts {quoted(lacking, 8)}.{unused} {remedy}"
        )
    if len(spare):
        notes.warn(f"Left out the table's rows for {quoted(spare, 8)}, which match no district.")
    return rows[rows.index.isin(codes)]
