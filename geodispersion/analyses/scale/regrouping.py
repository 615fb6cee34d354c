"""Joining field quadrats into larger groups, as Pfeifer does before his test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import options
from ...arrays import Integers
from ...doubts import Accept
from ...errors import InputError
from ...inputs import columns
from ...inputs.counts import count_grids
from ...inputs.counts.cells import PROVENANCE, Cells, Counts
from ...inputs.counts.grid_positions import Position, with_order
from ...inputs.counts.read import read_cells
from ...inputs.counts.unit_places import with_array_places
from ...inputs.crs.reprojection import CrsLike
from ...limits import MAX_CELLS
from ...results.answering import heeds_doubts
from ...spelling import option

_OWN = ("group", "quadrats", "area", "count", "geometry")


@heeds_doubts
def regroup_quadrats(
    cells: Counts,
    *,
    groups: str | None = None,
    block: int | tuple[int, int] | None = None,
    count: str = "count",
    weights: str | Sequence[str] = (),
    position: Position = None,
    crs: CrsLike | None = None,
    accept: Accept = None,
) -> pd.DataFrame:
    """Join quadrats into groups, so that a clump which straddles several is counted as one.

    The table goes to ``dispersion_test``, which allows for groups of unequal size, or to
    ``regression_index`` with ``quadrats`` as the background and the ``weights`` beside it.

    Parameters
    ----------
    cells
        A table or layer with a row for each quadrat, a path to one, or a 2-D array of counts.
    groups
        The column that gives each quadrat's group. Groups may have any shape and size.
    block
        Instead, join a grid's quadrats in squares of this side, or in (columns, rows).
    count
        The column that holds the counts.
    weights
        Further columns to add up, such as the number of burrows or parent plants.
    position
        With ``block``: the columns of rows and columns, unless they are called "row" and "col".
    crs
        The projected CRS to measure polygons in, or the CRS of those that have none.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    DataFrame
        A row for each ``group``, with its ``quadrats``, ``area``, ``count`` and ``weights``. For
        polygons it is a GeoDataFrame of their unions.

    References
    ----------
    Pfeifer, D. and others. A modified index-of-dispersion test [title and year not confirmed].

    Examples
    --------
    >>> table = regroup_quadrats([[9, 1, 3], [1, 4, 0], [0, 5, 8]], block=2)
    >>> table["quadrats"].tolist(), table["count"].tolist()
    ([4, 2, 2, 1], [15, 3, 5, 8])
    """
    if (groups is None) == (block is None):
        raise InputError(f"Give either {option('groups')} or {option('block')}, and not both.")
    given = with_array_places(read_cells(cells, count, crs), cells)
    given.check_single_sample()
    if groups is not None:
        options.refuse({"position": position}, "when a column gives the groups")
        member, names = _named(given, groups)
    else:
        member, names = _blocks(given, block, position)
    if len(names) < 2:
        raise InputError("The quadrats all fall in one group. Make the groups smaller.")
    counts = np.bincount(member, given.counts - given.on_hull)
    table = pd.DataFrame({"group": names, "quadrats": np.bincount(member)})
    table["area"] = np.bincount(member, given.areas)
    table["count"] = counts if np.any(counts % 1) else counts.astype(np.int64)
    for name in [weights] if isinstance(weights, str) else weights:
        column = columns.require(given.table, name, "the weights")
        if columns.bare_name(column) in _OWN:
            raise InputError(f"The groups have a column '{column}' of their own. Rename yours.")
        table[column] = np.bincount(
            member, columns.non_negative(given.table[column], f"'{column}'")
        )
    if given.has_polygons:
        parts = pd.Series(given.polygons).groupby(member)
        table = given.plane.layer(table, np.array([shapely.union_all(p.array) for _, p in parts]))
    given.notes.add(f"Joined {len(member):,} quadrats into {len(table):,} groups.")
    table.attrs[PROVENANCE] = {"notes": list(given.notes), "crs": given.plane.label}
    return table


def _named(cells: Cells, groups: str) -> tuple[Integers, Any]:
    labels = cells.table[columns.require(cells.table, groups, "the groups")]
    member, names = columns.coded(labels, cells.notes)
    if (member < 0).any():
        raise InputError(
            f"'{groups}' is empty in {cells.named(member < 0)}. Give every quadrat a group, or "
            "remove its row."
        )
    cells.notes.add(
        f"The quadrats were joined by '{groups}'. If those groups, or any weights, were chosen by "
        "looking at the counts, a test's p-value only describes the fit."
    )
    return member, names


def _blocks(cells: Cells, block: Any, position: Position) -> tuple[Integers, Any]:
    is_pair = isinstance(block, tuple | list)
    sides = options.pair(block, "block", "(2, 3)") if is_pair else (block, block)
    wide, high = (options.whole(side, "block", 1, MAX_CELLS) for side in sides)
    table = with_order(cells.table, cells.count_column, position, cells.notes)
    grid = count_grids.from_cells(replace(cells, table=table), position)
    if grid.was_column and is_pair:
        wide, high = high, wide
    numbers, member = np.unique(
        grid.rows // high * grid.shape[1] + grid.cols // wide, return_inverse=True
    )
    return member, np.arange(1, len(numbers) + 1)
