"""Counts per cell, from a layer, a table or plain numbers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts
from ...arrays import Floats
from ...errors import InputError
from ...limits import MAX_COUNT
from ...notes import Notes
from ...phrases import counted
from .. import columns, declared
from ..crs.reprojection import parse_crs
from ..doubts import copies
from ..doubts.missing_codes import warn_of_codes
from ..frames.from_columns import shapes_from_table
from ..frames.read import has_geometry, is_path, read_file
from ..frames.totals import refuse_labelled_totals, taken_in
from ..points.pattern import WHOLE_HULL
from . import row_kinds
from .cells import CELLS, COPIED, IN_DOUBT, PROVENANCE, Cells, Counts
from .counted_points import CountedPoints, CountingRecord


def read_cells(
    source: Counts,
    count: str = "count",
    crs: Any = None,
    frequency: str | None = None,
    *,
    is_tallied: bool = False,
) -> Cells:
    notes = Notes()
    source = taken_in(source, notes)
    if from_file := is_path(source):
        source = read_file(source, CELLS, "Polygon", notes, [count], counts=[count])
    if isinstance(source, pd.DataFrame):
        table, column = source, columns.require(source, count, "the counts")
        table = declared.without_coded_rows(table, column, notes)
        if from_file and not has_geometry(table):
            table = table if (layer := shapes_from_table(table, notes)) is None else layer
    else:
        table, column = _plain_counts(source), "count"
    if table.empty:
        raise InputError("There are no cells. Check the file, and any filter or selection on it.")
    table = row_kinds.with_yes_as_one(table, column, notes)
    counts = checked_counts(table[column])
    provenance = table.attrs.get(PROVENANCE, {})
    notes = Notes([*provenance.get("notes", ()), *notes])
    if not provenance:
        named = f" from '{column}'" * isinstance(source, pd.DataFrame)
        notes.read_as(
            f"Read as {counted(len(counts), 'count')}{named}, each of the individuals in one cell "
            "or plot." + f" {WHOLE_HULL}" * ("on_hull" in table.columns and column == "count")
        )
        warn_of_codes(counts, table.index, "The counts", notes)
        refuse_labelled_totals(table, notes)
        if frequency is not None:
            notes.read_as(
                f"Read as a frequency table: counts from '{column}', and from '{frequency}' how "
                "many units had each."
            )
    if IN_DOUBT in table.columns and column == "count":
        _recall_doubts(table[IN_DOUBT], notes)
    cells = Cells(table, counts, notes, dict(provenance), parse_crs(crs), str(column))
    cells = replace(cells, frequency=frequency, is_tallied=is_tallied)
    if isinstance(provenance, CountingRecord) and "cell" in table.columns:
        cells = replace(cells, points=provenance.points, points_by_group=provenance.points_by_group)
    cells.check_rows()
    return _with_copies_weighed(cells).with_own_layout()


def _recall_doubts(saved: pd.Series, notes: Notes) -> None:
    """Saved or merged cells have lost their notes."""
    names = {name for text in saved.dropna().unique() for name in str(text).split()}
    for name in sorted(names.intersection(doubts.NAMES).difference(doubts.names_in(notes))):
        reason = (
            f"When the points were counted in these cells, this was in doubt: {doubts.NAMES[name]} "
            "Count them again to see why, and what to do."
        )
        doubts.undecided(name, reason, notes)


def _with_copies_weighed(cells: Cells) -> Cells:
    """In a second reading, less the points that ``quadrat_counts`` took for likely copies."""
    table = cells.table
    if COPIED not in table.columns or cells.count_column != "count":
        return cells
    copied = np.clip(np.nan_to_num(columns.rough_numbers(table[COPIED])), 0, cells.counts)
    if not (copied.any() and copies.are_left_out(int(copied.sum()), cells.notes)):
        return cells

    def distinct(points: Any) -> Any:
        if not isinstance(points, CountedPoints):
            return points and points.without_repeats()
        return points if points.copies is None else points.subset(~points.copies)

    counts, groups = cells.counts - copied, cells.points_by_group
    return replace(
        cells,
        table=table.assign(count=counts),
        counts=counts,
        points=distinct(cells.points),
        points_by_group=groups and {name: distinct(own) for name, own in groups.items()},
    )


def checked_counts(column: pd.Series) -> Floats:
    counts = columns.counts(column, "Counts")
    if counts.sum() > MAX_COUNT:
        raise InputError(f"The counts add up to more than {MAX_COUNT:.0e}. Check the column.")
    return counts


def _plain_counts(source: Counts) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return pd.DataFrame({"count": source})
    values = np.asarray(columns.unmasked(source), dtype=object)
    if values.ndim == 0:
        raise InputError(
            f"This {type(source).__name__} cannot be used as counts. Give a list or array of "
            "counts, a table or layer with a column of counts, or a path to one."
        )
    return pd.DataFrame({"count": values.ravel()})
