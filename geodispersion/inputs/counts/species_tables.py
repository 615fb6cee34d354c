"""Tables of several species: long ones that leave out the zeros, and wide ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from ... import doubts, options
from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...limits import MAX_CELLS
from ...notes import Notes
from ...phrases import counted, listed, quoted
from ...spelling import option
from .. import columns, declared, known_names
from ..data_file import DataFile
from ..doubts import count_rows
from ..doubts.missing_codes import warn_of_codes
from ..frames.from_columns import LOCATION_NAMES, shapes_from_table
from ..frames.read import has_geometry, is_path, read_file
from ..frames.totals import refuse_labelled_totals, taken_in
from . import row_kinds
from .cells import CELLS, PROVENANCE, Cells, Counts
from .grid_positions import position_names
from .read import read_cells

Quadrat: TypeAlias = str | Sequence[str] | None
"""The column that names each quadrat, or the several that do so together."""
Several: TypeAlias = list[str] | tuple[str, ...]

SPECIES = "species"
_FAR_FROM_EMPTY = 10
_NOT_SPECIES = {
    *LOCATION_NAMES,
    *(
        "quadrat",
        "plot",
        "subplot",
        "site",
        "transect",
        "station",
        "core",
        "sample",
        "block",
        "cell",
    ),
    *("id", "fid", "row", "col", "column", "position", "distance", "area", "elevation"),
    *("date", "year", "month", "week", "day", "total", "sum"),
}


def read_samples(
    source: Counts,
    count: str | Several,
    crs: Any,
    *,
    by: str | None,
    quadrat: Quadrat,
    wide: bool = False,
    keep: Sequence[object] = (),
    frequency: str | None = None,
) -> tuple[Cells, str | None]:
    """A row for each quadrat and group, and the column of the groups if there is one.

    ``keep`` may name further columns that describe a quadrat and are needed later.
    """
    is_wide = wide or isinstance(count, list | tuple)
    if not is_wide and quadrat is None:
        cells = read_cells(source, cast(str, count), crs, frequency)
        if by is None and not cells.provenance:
            count_rows.refuse_mixed_species(cells.table, cells.count_column, cells.notes)
        return cells, by
    options.refuse({"frequency": frequency}, "on a table with a row for each quadrat")
    notes, is_stems = Notes(), False
    keys = position_names(quadrat)
    needed = [name for name in keep if isinstance(name, str)]
    if is_wide:
        options.refuse({"by": by}, "on a table with a column for each species")
        if wide:
            options.refuse({"count": None if count == "count" else count}, "on a whole wide table")
            count = _species_columns(source, [*keys, *needed], notes)
        table, lost = _melted(read_count_table(source, count, notes), count)
        layout = f"a row for each quadrat, with counts of species in {quoted(count, 4)}"
        count, by = "count", SPECIES
    else:
        table = read_count_table(source, [str(count)], notes)
        if is_stems := count == "count" and columns.find(table, "count") is None:
            table = row_kinds.as_stems(table, keys, by, notes)
        layout = f"counts from '{count}', in quadrats named by {quoted(keys)}"
        lost = declared.coded_rows(table, columns.find(table, str(count)))
    column = columns.require(table, str(count), "the counts")
    rows = len(table)
    if quadrat is not None:
        refuse_labelled_totals(table, notes)
        warn_of_codes(columns.rough_numbers(table[column]), table.index, "The counts", notes)
        table, lost = _with_skipped(table, column, keys, lost, notes)
        table, lost = _completed(table, column, by, keys, needed, lost, notes, is_stems=is_stems)
    if lost.any():
        notes.warn(
            f"Left out {counted(lost.sum(), 'count')} with a code for 'missing' "
            f"({columns.rows(table.index, lost)})."
        )
    table = table[~lost]
    table.attrs = {name: value for name, value in table.attrs.items() if name == PROVENANCE}
    # With no two rows alike, it may be a list of the species that were present.
    is_tallied = is_stems and table[column].max() > 1
    cells = read_cells(table, str(column), crs, is_tallied=is_tallied)
    notes = Notes([*notes, *cells.notes])
    if is_stems:
        layout = f"{counted(rows, 'row')}, each one individual, in quadrats named by {quoted(keys)}"
    if not cells.provenance:
        notes.read_as(f"Read as {layout}.")
    return replace(cells, notes=notes), by


def one_row_each(cells: Cells) -> Cells:
    """A frequency table, written out."""
    if cells.frequency is None:
        return cells
    times = cells.frequencies
    if not 0 < times.sum() <= MAX_CELLS:
        raise InputError(f"The frequencies must add up to 1 to {MAX_CELLS:,}. Check the column.")
    rows = np.repeat(np.arange(len(times)), times.astype(int))
    table = cells.table.iloc[rows].drop(columns=columns.find(cells.table, cells.frequency))
    return replace(cells, table=table.reset_index(drop=True), counts=cells.counts[rows])


def read_count_table(source: Any, counts: Sequence[str], notes: Notes) -> pd.DataFrame:
    source = taken_in(source, notes)
    if is_path(source):
        source = read_file(source, CELLS, "Polygon", notes, counts, counts=counts)
        if not has_geometry(source) and (layer := shapes_from_table(source)) is not None:
            layer.attrs = source.attrs
            source = layer
    if not isinstance(source, pd.DataFrame):
        raise InputError("Columns were named, so the counts must come as a table or layer.")
    if source.empty:
        raise InputError("There are no cells. Check the file, and any filter or selection on it.")
    for column in declared.count_columns(source, counts):
        source = row_kinds.with_yes_as_one(source, column, notes)
    return source


def _species_columns(source: Any, others: list[str], notes: Notes) -> list[str]:
    bare = replace(source, blank=None) if isinstance(source, DataFile) else source
    table = read_count_table(bare, (), Notes(notes))
    named = {columns.require(table, name, "the quadrats") for name in others}
    species = []
    for name, values in table.items():
        if name in named or columns.bare_name(name) in _NOT_SPECIES or values.dtype.kind in "mM":
            continue
        filled = values[~declared.is_blank(values)].astype(object)
        numbers = pd.to_numeric(filled, errors="coerce").dropna().to_numpy(float)
        is_serial = len(numbers) == len(values) > 5 and np.all(np.diff(np.sort(numbers)) == 1)
        if len(numbers) > len(filled) / 2 and not is_serial:
            species.append(name)
    if not species:
        raise InputError(
            f"No column holds numbers that could be counts of a species. The columns are "
            f"{quoted(table.columns)}; name the right ones with {option('count')}."
        )
    rest = [name for name in table.columns if name not in species and name != "geometry"]
    notes.add(
        f"Took {counted(len(species), 'column')} as species, from '{species[0]}' to "
        f"'{species[-1]}'{f', and not {quoted(rest)}' if rest else ''}. To choose others, name "
        f"them with {option('count')}."
    )
    return [str(name) for name in species]


def _melted(table: pd.DataFrame, species: Sequence[str]) -> tuple[pd.DataFrame, Flags]:
    table = table.rename(columns=str)
    found = [columns.require(table, name, "the counts") for name in species]
    if not found or len(set(found)) < len(found):
        raise InputError("Name at least one column of counts, and each only once.")
    shared = table.drop(columns=[*found, *{"count", SPECIES} & set(table.columns)])
    parts, lost = [], []
    for name in found:
        lost.append(declared.coded_rows(table, name))
        counts = _counts(table[name], lost[-1], f"The counts of '{name}'")
        parts.append(shared.assign(**{SPECIES: name, "count": counts}))
        parts[-1].attrs = {}
    return pd.concat(parts), np.concatenate(lost)


def _counts(values: pd.Series, skipped: Flags, what: str) -> Floats:
    counts = np.zeros(len(values))
    counts[~skipped] = columns.counts(values[~skipped], what)
    return counts


def _completed(
    table: pd.DataFrame,
    count: Any,
    by: str | None,
    keys: list[str],
    needed: list[str],
    lost: Flags,
    notes: Notes,
    *,
    is_stems: bool,
) -> tuple[pd.DataFrame, Flags]:
    """Every group in every quadrat. A row with no group only says that its quadrat was searched."""
    group_column = None if by is None else columns.require(table, by, "the groups")
    unit = _numbered(table, keys, (count, group_column), notes)
    units = int(unit.max()) + 1
    group: Integers = np.zeros(len(table), dtype=np.int32)
    names = pd.Index([None])
    if group_column is not None:
        labels = table[group_column]
        group, names = columns.coded(labels.mask(declared.is_blank(labels)), notes)
    counts = _counts(table[count], lost | (group < 0) & declared.is_blank(table[count]), "Counts")
    if by is not None:
        columns.check_groups(names, int(np.sum((group < 0) & (counts > 0))), by, notes)
    if len(names) * units > 10 * MAX_CELLS:
        raise InputError(
            f"{len(names):,} groups in {units:,} quadrats make more than {10 * MAX_CELLS:,} rows. "
            "Test fewer groups at a time."
        )
    slot, slots = group[group >= 0].astype(np.int64) * units + unit[group >= 0], len(names) * units
    rows = np.bincount(slot, minlength=slots)
    if rows.max() == rows.min() == 1:
        return table[group >= 0], lost[group >= 0]
    if absent := int(np.sum(rows == 0)):
        notes.add(
            f"Each group was taken to be sought in all {units:,} quadrats of the table, and "
            f"{counted(absent, 'absent row')} became zero. A quadrat that has no row at all is not "
            "counted."
        )
    if repeated := int(np.sum(rows > 1)):
        if by is not None or needed or is_stems:
            others = table.drop(columns=[name for name in (count, group_column) if name])
            _refuse_reused(others, keys, unit, group, notes, is_stems=is_stems)
        if not is_stems:
            notes.add(
                "Added up the counts, and nothing else, of the rows that share a quadrat"
                f"{' and a group' * (by is not None)} ({counted(repeated, 'case')})."
            )
    own = [name for name in (count, group_column) if name is not None]
    described = _described(table.drop(columns=own), unit, needed)
    complete = described.iloc[np.tile(np.arange(units), len(names))].copy()
    complete[count] = np.bincount(slot, counts[group >= 0], slots)
    if group_column is not None:
        complete[group_column] = names.repeat(units).to_numpy()
    return complete, np.bincount(slot, lost[group >= 0], slots) > 0


def _described(table: pd.DataFrame, unit: Integers, needed: list[str]) -> pd.DataFrame:
    """A row for each quadrat, with the columns that have one value throughout it."""
    first = np.unique(unit, return_index=True)[1]
    required = {columns.find(table, name) for name in ("area", *needed)}
    described = table.iloc[first].copy()
    for name, values in table.items():
        is_shape = values.dtype.name == "geometry"
        text = (values.to_wkb(hex=True) if is_shape else values).astype(str).to_numpy(object)
        known = np.flatnonzero(~(values.isna() if is_shape else declared.is_blank(values)))
        source = first.copy()
        source[unit[known][::-1]] = known[::-1]
        if (differs := text[known] != text[source][unit[known]]).any():
            if name in required:
                raise InputError(
                    f"'{name}' differs within a quadrat "
                    f"({columns.rows(table.index[known], differs)}), so it cannot describe the "
                    "quadrat. Give it one value in each, or rename it if it is something else."
                )
            described = described.drop(columns=name)
        else:
            described[name] = values.array[source]
    return described


def _numbered(
    table: pd.DataFrame, keys: list[str], taken: tuple[Any, Any], notes: Notes
) -> Integers:
    """Each row's quadrat, from 0."""
    found = [columns.require(table, key, "the quadrats") for key in keys]
    if not found or any(name in taken for name in found):
        raise InputError(
            f"{option('quadrat')} must name the columns that tell quadrats apart, which are not "
            "those of the counts or the groups."
        )
    codes = []
    for name in found:
        if (blank := declared.is_blank(table[name])).any():
            raise InputError(
                f"'{name}' is empty in {columns.rows(table.index, blank)}. Name the quadrat in "
                "every row."
            )
        numbers, names = columns.coded(table[name], notes)
        _refuse_slips(names, name, notes)
        codes.append(numbers)
    return np.asarray(np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel())


def _refuse_slips(names: pd.Index, column: Any, notes: Notes) -> None:
    """A mistyped name makes a quadrat of its own, with a zero for every other species."""
    texts = pd.Series([str(name) for name in names], dtype=object)
    is_word = ~np.isfinite(pd.to_numeric(texts, errors="coerce").to_numpy(float))
    if 0 < is_word.mean() <= 0.1:
        doubts.refuse(
            "quadrat_names",
            f"Among the numbers in '{column}', {quoted(texts[is_word], 8)} may be mistyped, and "
            "would make a quadrat of its own. If so, correct it.",
            notes,
        )


def _with_skipped(
    table: pd.DataFrame, count: Any, keys: list[str], lost: Flags, notes: Notes
) -> tuple[pd.DataFrame, Flags]:
    """A quadrat in which nothing was found leaves no trace in a long table but its number."""
    if len(keys) != 1 or (key := columns.require(table, keys[0], "the quadrats")) == count:
        return table, lost
    names = table[key].astype(object).map(columns.label_text)
    if not (skipped := _skipped(names.drop_duplicates())):
        return table, lost
    evidence = f"The numbers in '{key}' skip {listed(skipped)}."
    totals = pd.Series(columns.rough_numbers(table[count])).groupby(names.to_numpy()).sum()
    # Where empty quadrats have rows, or none comes near being empty, those were not searched.
    if not 0 < totals.min() <= _FAR_FROM_EMPTY:
        notes.add(f"{evidence} Those quadrats were taken as not searched.")
        return table, lost
    if not doubts.other_reading(
        "no_zeros",
        evidence,
        notes,
        first="Without those quadrats",
        second="With them as empty",
        remedy="If they were searched and empty, give each a row with a count of 0.",
    ):
        return table, lost
    empty = pd.DataFrame({key: skipped, count: 0})
    table = table.copy()
    table[key] = names
    return pd.concat([table, empty]), np.append(lost, np.zeros(len(empty), dtype=bool))


def _skipped(names: pd.Series) -> list[str]:
    """The gaps in a series such as 1, 2, 4 or Q1, Q2, Q4."""
    parts = names.str.extract(r"^(\D*)(\d{1,9})$")
    if parts[1].isna().any() or parts[0].nunique() > 1:
        return []
    seen = np.unique(parts[1].astype(int))
    first = 1 if 1 < seen[0] <= 5 else seen[0]
    if np.median(np.diff([*seen, 0])) != 1 or not len(seen) <= seen[-1] - first < 3 * len(seen):
        return []
    return [f"{parts[0].iloc[0]}{n}" for n in np.setdiff1d(np.arange(first, seen[-1]), seen)]


def _refuse_reused(
    table: pd.DataFrame,
    keys: list[str],
    unit: Integers,
    group: Integers,
    notes: Notes,
    *,
    is_stems: bool,
) -> None:
    """Rows are about to be added up, but another column may tell their quadrats apart."""
    for name, values in count_rows.label_columns(table, columns.find(table, *known_names.SPECIES)):
        codes, kinds = pd.factorize(values)
        rows = pd.DataFrame({"unit": unit, "group": group, "code": codes})
        spans = rows.groupby("unit")["code"].nunique()
        if len(kinds) > len(table) / 3 or np.mean(spans > 1) <= 0.5:
            continue
        is_in_blocks = np.count_nonzero(np.diff(codes)) == len(kinds) - 1
        if is_in_blocks or not (is_stems or rows.duplicated().any()):
            doubts.refuse(
                "quadrat_names",
                f"Most quadrats have rows for more than one '{name}', which would be added up. If "
                f"each has its own quadrats, give {option('quadrat', [str(name), *keys])}.",
                notes,
            )
            return
