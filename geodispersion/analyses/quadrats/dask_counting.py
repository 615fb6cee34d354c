"""Counting a dask-geopandas frame: cells are laid here, and filled on the workers."""

from typing import Any

import numpy as np

from ...arrays import Integers
from ...geometry.grids import ClippedGrid
from ...inputs.counts.cells import Cells
from ...inputs.dask.partitions import read_partitions
from ...inputs.dask.parts import Part
from ...inputs.dask.tasks import computed, on_each
from ...inputs.frames.read import Area, Layer
from ...notes import Notes
from ...progress import Progress, report
from .cell_layout import OwnCells, QuadratOptions, lay_cells
from .count_table import QuadratTable
from .dask_points import Counting, DaskPoints

_STAGE = "Counting points"


def count_partitions(
    frame: Any,
    area: Area | None,
    crs: Any,
    wanted: QuadratOptions,
    cells: Layer | None,
    by: str | None,
    individuals: str | None,
    progress: Progress | None,
) -> Cells:
    """What ``count_pattern`` gives, except that the cells' points stay with Dask."""
    read = read_partitions(frame, area, crs, by, individuals, progress)
    ground, groups = read.ground, read.groups
    notes = Notes(ground.notes)
    layout = lay_cells(ground, read.points, wanted, cells, notes, progress)
    report(progress, _STAGE, 0.0)
    tallies = computed(on_each(_tally, read.parts, layout.laid, layout.half_side))
    report(progress, _STAGE, 1.0)
    positions, codes, times, located, uncertain = zip(*tallies, strict=True)
    layout.warn_if_uncertain(sum(uncertain), read.points, ground, notes)
    position, count = np.concatenate(positions), np.concatenate(times)
    table = QuadratTable(layout, read.points, sum(located), wanted.merge_slivers, notes)
    group = of_corners = None
    if by is not None and groups is not None:
        table.divide(by, groups.names, groups.missing)
        tables = zip(groups.tables, codes, strict=True)
        group, of_corners = np.concatenate([to[own] for to, own in tables]), groups.of_corners
    on_hull = table.tally(layout.laid.locate(ground.xy), of_corners, ground.individuals)
    numbers = table.cell_numbers(np.arange(len(layout.laid.polygons)))
    counting = Counting(ground.plane, layout.laid, numbers, groups.names if groups else None)
    points = DaskPoints(read.anew, counting, int(count.sum()))
    return table.cells(ground, table.tally(position, group, count), on_hull, points)


def _tally(
    part: Part, laid: ClippedGrid | OwnCells, half_side: float
) -> tuple[Integers, Integers, Integers, int, int]:
    """Each cell and group that occur together, and with how many individuals.

    Then the number of points that lie in any cell, and of those too uncertain for these cells.
    """
    position = laid.locate(part.xy).astype(np.int64)
    keys = position
    if part.codes is not None:
        keys = position + (part.codes.astype(np.int64) + 1) * len(laid.polygons)
    located = position >= 0
    if (each := part.records.individuals) is None:
        keys, times = np.unique(keys[located], return_counts=True)
    else:
        keys, which = np.unique(keys[located], return_inverse=True)
        times = np.bincount(which, each[located], len(keys)).astype(np.int64)
    groups, cells = np.divmod(keys, len(laid.polygons))
    return cells, groups - 1, times, int(located.sum()), part.records.less_certain_than(half_side)
