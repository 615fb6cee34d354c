"""How many points lie in each cell?"""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...arrays import Flags, Integers
from ...doubts import Accept
from ...inputs import columns
from ...inputs.counts.cells import Cells
from ...inputs.counts.counted_points import CountedPoints
from ...inputs.crs.reprojection import CrsLike
from ...inputs.dask.partitions import read_partitions
from ...inputs.frames.dask_frames import DaskFrame, is_dask
from ...inputs.frames.read import Area, Layer, Points
from ...inputs.points.coincident import copies_in, repeats_matter_in_cells, unrounded
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from .cell_layout import QuadratOptions, lay_cells
from .count_table import QuadratTable, on_own_grounds
from .dask_points import count_partitions


@heeds_doubts
def quadrat_counts(
    points: Points | DaskFrame,
    area: Area | None = None,
    *,
    size: float | tuple[float, float] | None = None,
    shape: tuple[int, int] | None = None,
    cells: Layer | None = None,
    hexagons: bool = False,
    origin: tuple[float, float] | None = None,
    angle: float = 0.0,
    merge_slivers: bool | float = False,
    by: str | None = None,
    individuals: str | None = None,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    accept: Accept = None,
) -> gpd.GeoDataFrame:
    """Count points in quadrats that are clipped to the study area.

    Each point in the area, boundary included, is counted exactly once.

    Parameters
    ----------
    points
        A GeoDataFrame, a GeoSeries, a path or an (n, 2) array. A large file is read in chunks,
        and a dask-geopandas frame is counted partition by partition on its workers.
    area
        The ground that was searched: a GeoDataFrame, a GeoSeries, a path, a shapely polygon, or
        the bounds (xmin, ymin, xmax, ymax). Without it, ``cells`` or else the points' convex hull
        is used.
    size
        A cell's side, or (width, height), in metres if the data has a CRS. Choose it near the
        size of the patches you suspect. By default a cell holds about eight points.
    shape
        (columns, rows) across the area's bounds, instead of ``size``.
    cells
        Your own polygons, instead of a grid. Their index and columns are kept.
    hexagons
        Lay hexagons, with ``size`` the distance between opposite sides.
    origin
        A cell's corner, or a hexagon's centre, in the points' own coordinates. The default is
        the lower left of the area's bounds.
    angle
        Degrees by which the grid is turned anticlockwise.
    merge_slivers
        Merge each cell smaller than this share of a whole one into a neighbour. ``True`` is 0.5.
    by
        A column of the points. Each of its values is counted on the same cells.
    individuals
        A column of the points that says how many individuals each stands for, such as the deaths
        at an address. Without it, each point is one.
    crs
        The projected CRS to measure in, or the CRS of data that has none.
    progress
        Called with a stage and the share done. Return ``False`` to cancel.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    GeoDataFrame
        ``cell`` (a number from 1), ``row`` and ``col`` (from 0 at the lower left), ``area``,
        ``count`` and ``geometry``. ``attrs["geodispersion"]["notes"]`` lists what was dropped.

    References
    ----------
    Greig-Smith, P. (1952). The use of random and contiguous quadrats in the study of the structure
        of plant communities. Annals of Botany 16, 293–316.

    Examples
    --------
    >>> import shapely
    >>> plot = shapely.box(0, 0, 2, 1)
    >>> quadrat_counts([(0.5, 0.5), (1, 0.5), (2, 1)], plot, size=1)["count"].tolist()
    [1, 2]
    """
    wanted = QuadratOptions(
        size=size,
        shape=shape,
        hexagons=hexagons,
        origin=origin,
        angle=angle,
        merge_slivers=merge_slivers,
    )
    outline = cells if area is None else area
    if is_dask(points):
        read = read_partitions(points, outline, crs, by, individuals, progress)
        pattern = read.gathered(by) if repeats_matter_in_cells(read.ground, by) else None
        if pattern is None:
            return count_partitions(read, wanted, cells, by, progress).for_user()
    else:

        def grouping(heading: pd.DataFrame) -> list[Any]:
            found = None if by is None else columns.find(heading, by)
            return [] if found is None else [found]  # It may be a column of the study area.

        pattern = read_pattern(
            points,
            outline,
            crs,
            individuals=individuals,
            only=grouping,
            finds_rounding=False,
            progress=progress,
        )
    pattern, copies = copies_in(pattern, by, in_cells=True)
    return count_pattern(replace(pattern, copies=copies), wanted, cells, by, progress).for_user()


def count_pattern(
    pattern: Pattern,
    wanted: QuadratOptions,
    cells: Layer | None,
    by: str | None,
    progress: Progress | None,
) -> Cells:
    notes, group = Notes(pattern.notes), None
    if by is not None:
        codes, names = pattern.group_codes(by, notes)
        if pattern.group_areas(by, names, lambda work: [work(pattern.xy, codes)], notes):
            groups = pattern.groups(by).items()
            each = {name: count_pattern(own, wanted, cells, None, progress) for name, own in groups}
            return on_own_grounds(by, each)
        group = codes
    layout = lay_cells(pattern, len(pattern.xy), wanted, cells, notes, progress)
    uncertain = pattern.records.less_certain_than(layout.half_side)
    layout.warn_if_uncertain(uncertain, len(pattern.xy), pattern, notes)
    if layout.is_uneven_for(pattern):
        pattern = unrounded(replace(pattern, notes=tuple(notes)), keeps_area=True)
        notes = Notes(pattern.notes)
    position = layout.laid.locate(pattern.xy)
    counted = position >= 0
    table = QuadratTable(layout, len(position), int(counted.sum()), wanted.merge_slivers, notes)
    if by is not None:
        table.divide(by, names, int(np.sum(codes < 0)))
    if not counted.all():
        pattern, position = pattern.subset(counted), position[counted]
        group = None if group is None else group[counted]
    on_hull, times, copies = pattern.on_hull, pattern.individuals, pattern.copies

    def tally(which: Flags) -> Integers:
        rest = (None if each is None else each[which] for each in (group, times))
        return table.tally(position[which], *rest)

    labels = None if group is None else pd.Categorical.from_codes(group, names.astype(object))
    points = CountedPoints(
        pattern.xy, pattern.plane, table.cell_numbers(position), on_hull, labels, times, copies
    )
    copied = None if copies is None else tally(copies)
    return table.cells(pattern, table.tally(position, group, times), tally(on_hull), points, copied)
