"""Counting more points than Dask gathers, with the same care for copies and rounding."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts, phrases
from ...arrays import Flags, Floats, Integers
from ...geometry.grids import ClippedGrid
from ...inputs.counts.cells import Cells
from ...inputs.counts.counted_points import CountedPoints, PointsGone
from ...inputs.crs.plane import Plane
from ...inputs.dask import partitions as dask_partitions
from ...inputs.dask.one_partition import one_like_each
from ...inputs.dask.partitions import Partitions
from ...inputs.dask.parts import Part
from ...inputs.dask.tasks import by_place, computed, on_each
from ...inputs.doubts import copies, rounding
from ...inputs.frames.read import Layer
from ...inputs.points.coincident import Rounding, repeats_matter_in_cells
from ...inputs.points.pattern import Pattern
from ...inputs.points.records import Records
from ...notes import Notes
from ...progress import Progress, report
from .cell_layout import Layout, OwnCells, QuadratOptions, lay_cells
from .count_table import QuadratTable, on_own_grounds

_STAGE = "Counting points"
_SAMPLE = 100_000
_PARTS_AT_ONCE = 32


def count_partitions(
    read: Partitions,
    wanted: QuadratOptions,
    cells: Layer | None,
    by: str | None,
    progress: Progress | None,
) -> Cells:
    """What ``count_pattern`` gives, except that the cells' points stay with Dask."""
    ground, groups = read.ground, read.groups
    notes = Notes(ground.notes)
    if by is not None and read.group_areas(by, notes):
        parts = read.by_group(by).items()
        each = {name: count_partitions(own, wanted, cells, None, progress) for name, own in parts}
        return on_own_grounds(by, each)
    layout = lay_cells(ground, read.points, wanted, cells, notes, progress)
    report(progress, _STAGE, 0.0)
    repeats = None
    if repeats_matter_in_cells(ground, by):
        ground, repeats = _with_lattice(read), _repeats_of(read, layout)
        if layout.is_uneven_for(ground):
            read = _unrounded(read, ground, notes)
    tallies = computed(on_each(_tally, read.parts, layout.laid, layout.half_side))
    report(progress, _STAGE, 1.0)
    positions, codes, times, located, uncertain = zip(*tallies, strict=True)
    layout.warn_if_uncertain(sum(uncertain), read.points, ground, notes)
    position, count = np.concatenate(positions), np.concatenate(times)
    table = QuadratTable(layout, read.points, sum(located), wanted.merge_slivers, notes)
    group = None
    if by is not None and groups is not None:
        table.divide(by, groups.names, groups.missing)
        group = np.concatenate(codes)
    on_hull = table.tally(layout.laid.locate(ground.xy), read.corner_groups, ground.individuals)
    numbers = table.cell_numbers(np.arange(len(layout.laid.polygons)))
    counting = Counting(ground.plane, layout.laid, numbers, groups.names if groups else None)
    points = DaskPoints(read.anew, counting, int(count.sum()))
    sizes = np.array([read.points]) if groups is None else groups.sizes
    copied = None if repeats is None else _copies_among(repeats, table, sizes, ground)
    return table.cells(ground, table.tally(position, group, count), on_hull, points, copied)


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


def _with_lattice(read: Partitions) -> Pattern:
    """The ground, with any lattice that a sample of the points lies on."""
    ground = read.ground
    sample = np.vstack(computed(on_each(_sample, read.parts, _SAMPLE / read.points)))
    if doubts.is_accepted("rounding") or not (
        found := Rounding.along_axes(replace(ground, xy=sample))
    ):
        return ground
    lattice = np.vstack([found.origin, found.steps])
    return replace(ground, lattice=lattice, rounded_to=rounding.step_of(found.steps))


def _repeats_of(read: Partitions, layout: Layout) -> Integers:
    """Rows of a cell's position, a group, and the repeats there as points and as individuals."""
    found = by_place(on_each(_records_of, read.parts), _repeated)
    return np.vstack(computed(on_each(_in_cells, found, layout.laid)))


def _copies_among(
    repeats: Integers, table: QuadratTable, sizes: Integers, ground: Pattern
) -> Integers | None:
    """By group and cell, the repeats beyond rounding, if they could change a verdict."""
    position, group, points, individuals = repeats.T
    found = table.tally(position, group, points).sum(axis=1)
    by_rounding = rounding.expected_repeats(sizes, ground.rounded_to, ground.area.size)
    excess = copies.excess_of(found, by_rounding)
    if not copies.can_shift_counts(excess, sizes).any():
        return None
    share = excess / np.maximum(found, 1)
    copied = table.tally(position, group, individuals) * share[:, None]
    return np.asarray(np.rint(copied), dtype=np.int64)


def _unrounded(read: Partitions, ground: Pattern, notes: Notes) -> Partitions:
    """Each point at random within its square, unless the points truly stand on the lattice."""
    by_rounding = rounding.expected_repeats(read.points, ground.rounded_to, ground.area.size)
    if rounding.is_planted(ground.repeats, by_rounding):
        return read
    note = rounding.spread_note(phrases.length(ground.rounded_to, ground.plane.units))
    notes.add(f"{note} {doubts.offer('rounding')}")
    parts, anew = on_each(_spread, read.parts, ground), on_each(_spread_anew, read.anew, ground)
    return replace(read, parts=parts, anew=anew)


def _sample(part: Part, share: float) -> Floats:
    return np.asarray(part.xy[np.random.default_rng(0).random(len(part.xy)) < share])


def _repeated(records: Floats) -> Floats:
    records = records[rounding.may_coincide(records)]
    records = records[np.argsort(-records[:, 3])]
    return np.asarray(records[pd.DataFrame(records[:, :3]).duplicated().to_numpy()])


def _in_cells(records: Floats, laid: ClippedGrid | OwnCells) -> Integers:
    position = laid.locate(np.ascontiguousarray(records[:, :2]))
    each = pd.Series(records[:, 3]).groupby([position, records[:, 2]]).agg(["size", "sum"])
    found = each.reset_index().to_numpy(np.int64)
    return np.asarray(found[found[:, 0] >= 0])


def _spread(part: Part, ground: Any) -> Part:
    """The corners of an estimated area stay where they are."""
    xy = rounding.spread(part.xy, ground.lattice[1:], ground.area.covers)
    at_corner = np.isin(part.xy @ [1, 1j], ground.xy @ [1, 1j])
    return replace(part, xy=np.where(at_corner[:, None], part.xy, xy))


def _spread_anew(read: tuple[Part, Flags], ground: Pattern) -> tuple[Part, Flags]:
    return _spread(read[0], ground), read[1]


@dataclass(frozen=True, eq=False)
class Counting:
    """How a part's points were given their cells and groups."""

    plane: Plane
    laid: ClippedGrid | OwnCells
    cell_numbers: Integers
    group_names: pd.Index | None

    def points(self, part: Part, on_hull: Flags) -> CountedPoints:
        position = self.laid.locate(part.xy)
        counted = position >= 0
        part, groups = part.subset(counted), None
        if part.codes is not None and self.group_names is not None:
            groups = pd.Categorical.from_codes(part.codes, self.group_names.astype(object))
        cell, times = self.cell_numbers[position[counted]], part.records.individuals
        return CountedPoints(part.xy, self.plane, cell, on_hull[counted], groups, times)


@dataclass(frozen=True, eq=False)
class DaskPoints:
    """The points behind a count on Dask. They hold no memory on the workers between uses."""

    parts: list[Any]
    """As ``Partitions.anew``."""
    counting: Counting
    individuals: int
    is_thinned: bool = False

    def without_repeats(self) -> "DaskPoints":
        """Copies may lie in different parts, so the points are dealt out by their places."""
        parts = by_place(on_each(_as_rows, self.parts), _distinct)
        return replace(self, parts=parts, is_thinned=True)

    @property
    def are_many(self) -> bool:
        return self.individuals > dask_partitions.MOST_GATHERED

    @cached_property
    def gathered(self) -> CountedPoints | None:
        if self.are_many:
            return None
        parts = list(self.each(_itself))

        def joined(name: str) -> Any:
            pieces = [getattr(part, name) for part in parts]
            return None if pieces[0] is None else np.concatenate(pieces)

        rest = map(joined, ("cell", "on_hull", "group", "individuals"))
        return CountedPoints(joined("xy"), self.counting.plane, *rest)

    def each(self, work: Callable[..., Any], *shared: Any) -> Iterator[Any]:
        held_back = []
        for start in range(0, len(self.parts), _PARTS_AT_ONCE):
            some = self.parts[start : start + _PARTS_AT_ONCE]
            try:
                found = computed(on_each(_on_points, some, self.counting, work, shared))
            except Exception as error:  # A file is gone, or a cluster that held the frame.
                raise PointsGone(f"{type(error).__name__}: {error}") from error
            for outcome in found:
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome[0]
                held_back.append(outcome[1])
        # Several parts can have a point on one corner, and only one of those is the corner.
        if len((outer := Part.joined(held_back)).xy):
            yield work(self.counting.points(outer, one_like_each(outer, outer)), *shared)


def _on_points(
    read: tuple[Part, Flags], counting: Counting, work: Callable[..., Any], shared: tuple[Any, ...]
) -> Any:
    """The work on all but the points that may be corners; and those points."""
    part, may_be_corner = read
    try:
        inner = part.subset(~may_be_corner)
        points = counting.points(inner, np.zeros(len(inner.xy), dtype=bool))
        return work(points, *shared), part.subset(may_be_corner)
    except Exception as error:  # Handed back, so that it cannot pass for a failure to read.
        return error


def _records_of(part: Part) -> Floats:
    """Rows of x, y, the group and the individuals."""
    ones, each = np.ones(len(part.xy)), part.records.individuals
    group = 0 * ones if part.codes is None else part.codes
    return np.column_stack([part.xy, group, ones if each is None else each])


def _as_rows(read: tuple[Part, Flags]) -> Floats:
    return np.column_stack([_records_of(read[0]), read[1]])


def _distinct(rows: Floats) -> tuple[Part, Flags]:
    rows = rows[~pd.DataFrame(rows[:, :3]).duplicated().to_numpy()]
    codes, individuals, may_be_corner = rows[:, 2:].T.astype(np.int64)
    part = Part(rows[:, :2].copy(), pd.RangeIndex(len(rows)), codes, None, Records(individuals))
    return part, may_be_corner > 0


def _itself(points: CountedPoints) -> CountedPoints:
    return points
