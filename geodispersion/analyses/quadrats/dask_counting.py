"""Counting a dask-geopandas frame: cells are laid here, and filled on the workers."""

from typing import Any

import geopandas as gpd
import numpy as np

from ...arrays import Integers
from ...geometry.grids import ClippedGrid
from ...inputs.large.dask_partitions import computed, on_each, read_partitions
from ...inputs.large.part_summaries import Part
from ...inputs.layers.read import Area, Layer
from ...notes import Notes
from ...progress import Progress, report
from .cell_layout import OwnCells, QuadratOptions, lay_cells
from .count_table import QuadratTable

_STAGE = "Counting points"


def count_partitions(
    frame: Any,
    area: Area | None,
    crs: Any,
    wanted: QuadratOptions,
    cells: Layer | None,
    by: str | None,
    progress: Progress | None,
) -> gpd.GeoDataFrame:
    """What ``count_pattern`` gives, except that the cells do not carry their points."""
    read = read_partitions(frame, area, crs, by, progress)
    ground, groups = read.ground, read.groups
    notes = Notes(ground.notes)
    layout = lay_cells(ground, read.points, wanted, cells, notes, progress)
    report(progress, _STAGE, 0.0)
    tallies = computed(on_each(_tally, read.parts, layout.laid))
    report(progress, _STAGE, 1.0)
    positions, codes, times = zip(*tallies, strict=True)
    position, count = np.concatenate(positions), np.concatenate(times)
    table = QuadratTable(layout, read.points, int(count.sum()), wanted.merge_slivers, notes)
    group = of_corners = None
    if by is not None and groups is not None:
        table.divide(by, groups.names, groups.missing)
        tables = zip(groups.tables, codes, strict=True)
        group, of_corners = np.concatenate([to[own] for to, own in tables]), groups.of_corners
    on_hull = table.tally(layout.laid.locate(ground.xy), of_corners)
    return table.frame(ground, table.tally(position, group, count), on_hull, None)


def _tally(part: Part, laid: ClippedGrid | OwnCells) -> tuple[Integers, Integers, Integers]:
    """Each cell and group that occur together, and how often they do."""
    position = laid.locate(part.xy).astype(np.int64)
    keys = position
    if part.codes is not None:
        keys = position + (part.codes.astype(np.int64) + 1) * len(laid.polygons)
    keys, times = np.unique(keys[position >= 0], return_counts=True)
    groups, cells = np.divmod(keys, len(laid.polygons))
    return cells, groups - 1, times
