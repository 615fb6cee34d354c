"""Tables of several species: long ones that leave out the zeros, and wide ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ... import options
from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...limits import MAX_CELLS
from ...notes import Notes
from ...phrases import counted, listed, quoted
from ...spelling import option
from .. import columns, declared
from ..data_file import DataFile
from ..frames.from_columns import LOCATION_NAMES, shapes_from_table
from ..frames.read import has_geometry, is_path, read_file
from ..frames.totals import taken_in
from .cells import CELLS, PROVENANCE, Cells, Counts, read_cells
from .grid_positions import position_names
from .trials import is_from_field

Quadrat: TypeAlias = str | Sequence[str] | None
"""The column that names each quadrat, or the several that do so together."""
Several: TypeAlias = list[str] | tuple[str, ...]

SPECIES = "species"
MISSING_ZEROS = "the rows for its empty quadrats seem to be left out"
_FAR_FROM_ZERO = 10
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
) -> tuple[Cells, str | None]:
    """A row for each quadrat and group, and the column of the groups if there is one.

    ``keep`` may name further columns that describe a quadrat and are needed later.
    """
    if not (wide or isinstance(count, list | tuple)) and quadrat is None:
        return read_cells(source, count, crs), by
    notes = Notes()
    keys = position_names(quadrat)
    needed = [name for name in keep if isinstance(name, str)]
    if wide or isinstance(count, list | tuple):
        options.refuse({"by": by}, "on a table with a column for each species")
        if wide:
            options.refuse({"count": None if count == "count" else count}, "on a whole wide table")
            count = _species_columns(source, [*keys, *needed], notes)
        table, lost = _melted(read_count_table(source, count, notes), count)
        layout = f"a row for each quadrat, with counts of species in {quoted(count, 4)}"
        count, by = "count", SPECIES
    else:
        table = read_count_table(source, [str(count)], notes)
        layout = f"counts from '{count}', in quadrats named by {quoted(keys)}"
        lost = declared.coded_rows(table, columns.find(table, str(count)))
    column = columns.require(table, str(count), "the counts")
    if quadrat is not None:
        table, lost = _completed(table, column, by, keys, needed, lost, notes)
    if lost.any():
        notes.warn(
            f"Left out {counted(lost.sum(), 'count')} with a code for 'missing' "
            f"({columns.rows(table.index, lost)})."
        )
    table = table[~lost]
    table.attrs = {name: value for name, value in table.attrs.items() if name == PROVENANCE}
    cells = read_cells(table, str(column), crs)
    notes = Notes([*notes, *cells.notes])
    if not cells.provenance:
        notes.read_as(f"Read as {layout}.")
    return replace(cells, notes=notes), by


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
) -> tuple[pd.DataFrame, Flags]:
    """Every group in every quadrat. A row with no group only says that its quadrat was searched."""
    group_column = None if by is None else columns.require(table, by, "the groups")
    unit = _quadrat_numbers(table, keys, (count, group_column), notes)
    units = int(unit.max()) + 1
    group: Integers = np.zeros(len(table), dtype=np.int32)
    names = pd.Index([None])
    if group_column is not None:
        labels = table[group_column]
        group, names = columns.coded(labels.mask(declared.is_blank(labels)))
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
        record = notes.add if by is None and not needed else notes.warn
        record(
            "Added up the counts, and nothing else, of the rows that share a quadrat"
            f"{' and a group' * (by is not None)} ({counted(repeated, 'case')}). If they are "
            f"different quadrats, name every column that tells them apart ({option('quadrat')})."
        )
    own = [name for name in (count, group_column) if name is not None]
    described = _described(table.drop(columns=own), unit, needed)
    complete = described.iloc[np.tile(np.arange(units), len(names))].copy()
    complete[count] = np.bincount(slot, counts[group >= 0], slots)
    if group_column is not None:
        complete[group_column] = names.repeat(units).to_numpy()
    return complete, np.bincount(slot, lost[group >= 0], slots) > 0


def _quadrat_numbers(
    table: pd.DataFrame, keys: list[str], taken: tuple[Any, Any], notes: Notes
) -> Integers:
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
        numbers, names = columns.coded(table[name])
        _warn_of_slips(names, name, notes)
        codes.append(numbers)
    if len(found) == 1:
        _warn_of_skipped_numbers(table[found[0]], notes)
    return np.asarray(np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel())


def _warn_of_slips(names: pd.Index, column: Any, notes: Notes) -> None:
    """A mistyped name makes a quadrat of its own, with a zero for every other species."""
    texts = pd.Series([str(name) for name in names], dtype=object)
    is_word = ~np.isfinite(pd.to_numeric(texts, errors="coerce").to_numpy(float))
    doubtful = texts.str.casefold().str.strip(" .").duplicated(keep=False).to_numpy()
    if is_word.mean() <= 0.1:
        doubtful = doubtful | is_word
    if doubtful.any():
        notes.warn(
            f"{quoted(texts[doubtful], 8)} in '{column}' may be mistyped. Each spelling was taken "
            "as a quadrat of its own."
        )


def _warn_of_skipped_numbers(values: pd.Series, notes: Notes) -> None:
    """A quadrat in which nothing was found leaves no trace in a long table but its number."""
    seen = np.unique(pd.to_numeric(values.astype(object), errors="coerce").to_numpy(float))
    if np.isfinite(seen).all() and not np.any(seen % 1) and np.median(np.diff([*seen, 0])) == 1:
        first = 1 if 1 < seen[0] <= 5 else seen[0]
        if len(seen) <= seen[-1] - first < 3 * len(seen):
            skipped = np.setdiff1d(np.arange(first, seen[-1]), seen).astype(int)
            notes.warn(
                f"The numbers in '{values.name}' skip {listed(skipped)}. If those quadrats were "
                "searched and empty, give each a row with a count of 0. Without them the counts "
                "look too even."
            )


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


def lacking_zeros(groups: Mapping[Any, Cells]) -> set[Any]:
    """Warn if groups may have no rows for their empty quadrats. Return those that show it."""
    sizes = {name: len(cells.counts) for name, cells in groups.items()}
    most = max(sizes.values())
    short = {
        name
        for name, cells in groups.items()
        if sizes[name] < most and cells.counts.all() and is_from_field(cells)
    }
    if not short:
        return set()
    column, shown = _column_of_quadrats(groups, short)
    if not shown and min(groups[name].counts.min() for name in short) > _FAR_FROM_ZERO:
        return set()
    text = (
        f"The groups have from {min(sizes.values()):,} to {most:,} rows, and there is no zero "
        f"among the counts of {quoted([name for name in groups if name in short], 8)}. If the "
        "quadrats without them have no row, the results are wrong: name the column of quadrats "
        f"with {option('quadrat', column)}, and an absent row becomes a zero."
    )
    first, *others = groups.values()
    first.notes.warn(text)
    for cells in others:
        cells.notes.add(text)
    return shown


def _column_of_quadrats(groups: Mapping[Any, Cells], short: set[Any]) -> tuple[Any, set[Any]]:
    """A column that numbers the quadrats for all groups, and the groups with gaps in it.

    Sites that were sampled unequally number their quadrats without gaps, or each in its own way.
    """
    first = next(iter(groups.values()))
    for name, values in first.table.items():
        if str(name) == first.count_column or values.dtype.name == "geometry":
            continue
        own = {group: cells.table[name].dropna().astype(str) for group, cells in groups.items()}
        if not all(len(set(own[g])) == len(cells.counts) for g, cells in groups.items()):
            continue
        known = dict.fromkeys(pd.concat(sorted(own.values(), key=len, reverse=True)))
        if len(known) < sum(map(len, own.values())):
            gappy = {g for g in short if set(own[g]) != set(list(known)[: len(own[g])])}
            return name, {g for g in gappy if len(own[g]) <= 0.9 * len(known)}
    return None, set()
