"""A dask-geopandas frame, checked and placed as ``read_pattern`` would, without gathering it.

The workers keep each partition as bare coordinates. Only summaries of them come back.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Integers
from ...errors import InputError
from ...geometry.study_area import StudyArea, is_first_at
from ...notes import Notes
from ...phrases import quoted
from ...progress import Progress, report
from .. import columns
from ..crs.reprojection import parse_crs
from ..doubts import doubtful_points as doubtful
from ..doubts import misplaced, rounding
from ..doubts.missing_codes import CodeSurvey, warn_of_coded_axes
from ..doubts.thin_areas import check_thin_area
from ..frames.dask_frames import refuse_dask
from ..frames.point_rows import attributes_of, report_oddities
from ..frames.read import Area
from ..points.pattern import Pattern, check_ground, estimate_area, reading_of, step_on_plane
from ..points.places import Places
from ..points.records import Individuals, RecordColumns
from ..points.site import POINTS, Site
from ..row_tally import RowTally
from . import one_partition
from .one_partition import PartitionSummary
from .parts import Groups, Part
from .tasks import by_place, computed, kept, on_each, task

_SAMPLE = 200_000
MOST_GATHERED = 2_000_000
"""Up to so many points come back from the workers, for work that is easier in one process."""


@dataclass(frozen=True, eq=False)
class Partitions:
    """The points inside a study area, in parts that stay where Dask keeps them."""

    ground: Pattern
    """Of the points it holds only the corners of an estimated area."""
    parts: list[Any]
    """Each is a delayed ``Part``, on the ground's plane and with codes among all the groups."""
    anew: list[Any]
    """The parts read afresh, and which of their points may be corners."""
    groups: Groups | None = None
    corner_groups: Integers | None = None

    @property
    def points(self) -> int:
        return self.ground.points

    def by_group(self, by: str) -> dict[Any, "Partitions"]:
        """As ``Pattern.groups``."""
        groups: Any = self.groups
        notes, found = Notes(self.ground.notes), {}
        columns.check_groups(groups.names, groups.missing, by, notes)
        areas = self.group_areas(by, notes)
        for code, name in enumerate(groups.names.tolist()):
            corners = self.ground.subset(np.asarray(self.corner_groups) == code)
            elsewhere = int(groups.sizes[code]) - len(corners.xy)
            parts = on_each(_of_group, self.parts, code)
            ground = replace(corners, notes=tuple(notes), elsewhere=elsewhere)
            anew = []
            if areas is not None:
                anew = on_each(_anew_within, self.anew, code, areas[code])
                parts = on_each(_within, parts, areas[code])
                inside = sum(computed(on_each(_size, parts)))
                ground = replace(ground, elsewhere=inside)
                ground = ground.on_own_ground(areas[code], elsewhere - inside)
            found[name] = Partitions(ground, parts, anew)
        return found

    def group_areas(self, by: str, notes: Notes) -> list[StudyArea] | None:
        groups: Any = self.groups

        def on_parts(work: Any) -> Any:
            return computed(on_each(_with_codes, self.parts, work))

        return self.ground.group_areas(by, groups.names, on_parts, notes)

    def gathered(self, by: str | None = None) -> Pattern | None:
        """The pattern in this process, with its rows' labels and groups, if it is small."""
        if self.points > MOST_GATHERED:
            return None
        whole = Part.joined(computed(self.parts))
        attributes = pd.DataFrame(index=whole.index)
        if self.groups is not None:
            # The names' own type shows faults that categories hide. The notes come later.
            columns.check_groups(self.groups.names, 0, str(by), Notes())
            attributes[by] = pd.Categorical.from_codes(
                whole.codes, self.groups.names.astype(object)
            )
        return replace(
            self.ground,
            xy=whole.xy,
            attributes=attributes,
            on_hull=is_first_at(whole.xy, self.ground.xy),
            records=whole.records,
            elsewhere=0,
        )


def read_partitions(
    frame: Any,
    area: Area | None,
    crs: Any,
    by: str | None,
    individuals: Individuals,
    progress: Progress | None,
    *,
    finds_rounding: bool = False,
) -> Partitions:
    if not type(frame).__module__.startswith("dask_geopandas"):
        refuse_dask(frame)
    _refuse_stale_counts(frame)
    notes, requested = Notes(), parse_crs(crs)
    heading = frame._meta
    column = None if by is None else columns.require(attributes_of(heading), by, "the groups")
    about = RecordColumns.of(attributes_of(heading), individuals)
    shapes = heading.geometry.name
    names = [shapes, *([] if column is None else [column]), *about.names]
    if isinstance(heading, pd.DataFrame):
        frame = frame[list(dict.fromkeys(names))]

    report(progress, "Reading points", 0.0)
    # Waiting for shared arguments would let partitions of shapes pile up. They are several times
    # larger than Dask thinks, and would fill a worker until it stalls.
    to_coordinates = partial(
        one_partition.as_part, column=column, about=about, shapes=shapes, crs=heading.crs
    )
    unread = [task(to_coordinates, partition) for partition in frame.to_delayed()]
    with _needing_columns(names):
        read = kept(unread)
        surveys: Sequence[PartitionSummary] = computed(on_each(one_partition.surveyed, read))
    report(progress, "Reading points", 1.0)
    about.report([survey.sifted for survey in surveys], notes)
    report_oddities([survey.oddities for survey in surveys], POINTS, notes, from_file=False)
    site = Site.of(heading, area, requested, notes)
    if (unplaced := RowTally.joined([survey.unplaced for survey in surveys])).count:
        raise doubtful.not_numbers(str(unplaced))
    axes = zip(*(survey.axes for survey in surveys), strict=True)
    warn_of_coded_axes([CodeSurvey.joined(axis) for axis in axes], notes)
    drop_zeros = area is None and _has_stray_zeros(surveys, site.crs, notes)
    witnesses = np.vstack([survey.witnesses for survey in surveys])

    def check_misplaced() -> None:
        if far := misplaced.misplaced_among(witnesses, site.crs, for_hull=area is None):
            rows = RowTally.joined(computed(on_each(one_partition.far_rows, read, far)))
            far.refuse(str(rows), notes)

    if area is None:
        check_misplaced()
    site.check_degrees_of_area(Places(witnesses, pd.DataFrame(), heading.crs), pd.DataFrame, notes)
    usable = on_each(one_partition.usable, read, drop_zeros, site.crs)
    outer = np.empty((0, 2))
    if area is None:
        outer = np.vstack(computed(on_each(one_partition.outermost, usable, site.crs)))
    plane, given = site.plane_and_area(outer, notes)

    report(progress, "Placing points", 0.0)
    total = sum(survey.points for survey in surveys)
    share = _SAMPLE / total if total > MOST_GATHERED else 1.0
    if not finds_rounding:
        share = min(1.0, misplaced.SAMPLE / total)
    placed = kept(on_each(one_partition.placed, usable, site.crs, plane, given, share))
    parts = on_each(itemgetter(0), placed)
    repeated = task(sum, by_place(on_each(attrgetter("xy"), parts), rounding.count_repeats))
    *found, repeats = computed([*on_each(itemgetter(1), placed), repeated])
    report(progress, "Placing points", 1.0)
    points = sum(each.points for each in found)
    if (outside := RowTally.joined([each.outside for each in found])).count:
        cause = doubtful.likely_cause(*np.sum([each.suspects for each in found], axis=0).tolist())
        if not points:
            bounds = np.vstack(computed(on_each(one_partition.outermost, usable, None)))
            raise site.no_overlap(Places(bounds, pd.DataFrame(), heading.crs), cause)
        check_misplaced()
        doubtful.warn_of_outside(outside.count, points + outside.count, str(outside), cause, notes)
    corners = np.vstack([each.corners.xy for each in found])
    on_hull = np.zeros(0, dtype=bool)
    if given is None:
        given, on_hull = estimate_area(corners, points, notes)
    sample = np.vstack([each.sample for each in found])
    some = plane.points_from(misplaced.sample_of(sample), site.crs)
    if len(some := some[given.covers(some)]) and area is not None:
        check_thin_area(some, given.polygon, notes)
    notes.read_as(reading_of(points, individuals, in_hull=area is None))
    check_ground(some, given, plane, area is None, notes)
    doubtful.note_duplicates(repeats, notes)

    groups, code_of = None, {}
    if by is not None:
        groups = Groups.of([each.groups for each in found], points, by, notes)
        parts = on_each(Part.recoded, parts, code_of := groups.code_of)
    outline = Part.joined([each.corners.recoded(code_of) for each in found])
    table = pd.DataFrame(index=pd.RangeIndex(len(corners)))
    ground = Pattern(corners, table, given, plane, site.crs, on_hull, area is None, tuple(notes))
    steps = rounding.rounding_steps(sample) if finds_rounding else None
    ground = replace(
        ground,
        records=outline.records,
        plots=site.plots(plane),
        repeats=repeats,
        rounded_to=step_on_plane(sample, steps, plane, site.crs),
        elsewhere=points - int(on_hull.sum()),
    )
    marks = outline.subset(on_hull)
    placing = (drop_zeros, site.crs, plane, None if area is None else given)
    anew = on_each(one_partition.placed_anew, unread, *placing, marks, code_of)
    return Partitions(ground.subset(on_hull), parts, anew, groups, marks.codes)


def _refuse_stale_counts(frame: Any) -> None:
    """``dask_geopandas.read_file`` trusts the number of rows that a GeoPackage has stored.

    A frame's plan names the files and rows that it will read, until it is persisted.
    """
    for graph in (operand for step in frame.expr.walk() for operand in step.operands):
        for reading in graph.layers.values() if type(graph).__name__ == "HighLevelGraph" else ():
            if type(getattr(reading, "io_func", None)).__module__ == "dask_geopandas.io.file":
                path, start, rows = reading.inputs[-1]
                _check_count(path, reading.io_func.layer, start + rows)


def _check_count(path: Any, layer: str | int | None, planned: int) -> None:
    import pyogrio  # Late, since QGIS may lack it.

    info = pyogrio.read_info(path, layer=layer)
    if info["driver"] != "GPKG":
        return
    table = info["layer_name"].replace('"', '""')
    # The name's own quotation marks are doubled above, so it stays a name.
    query = f'SELECT COUNT(*) FROM "{table}"'  # nosec B608
    held = pyogrio.read_dataframe(path, sql=query).iloc[0, 0]
    if held != planned:
        raise InputError(
            f"'{Path(path).name}' holds {held:,} rows, but dask_geopandas.read_file went by the "
            f"{planned:,} that the file had on record. Give the file's path instead of the Dask "
            "frame, or save the layer afresh and read it again."
        )


@contextmanager
def _needing_columns(names: list[Any]) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        if not (absent := [name for name in names if repr(name) in str(error)]):
            raise
        raise InputError(
            f"Some partitions of the points have no column {quoted(absent)}. Give every file the "
            "same columns, with blanks where there is no value."
        ) from error


def _has_stray_zeros(surveys: Sequence[PartitionSummary], crs: Any, notes: Notes) -> bool:
    zeros = RowTally.joined([survey.zeros for survey in surveys])
    others = sum(survey.points for survey in surveys) - zeros.count
    around = np.vstack([survey.around for survey in surveys])
    if stray := doubtful.are_strays(zeros.count, others, around, crs):
        doubtful.warn_of_strays(zeros.count, str(zeros), notes)
    return stray


def _of_group(part: Part, code: int) -> Part:
    return part.subset(np.asarray(part.codes) == code)


def _with_codes(part: Part, work: Any) -> Any:
    return work(part.xy, part.codes)


def _within(part: Part, area: StudyArea) -> Part:
    return part.subset(area.covers(part.xy))


def _anew_within(read: tuple[Part, Flags], code: int, area: StudyArea) -> tuple[Part, Flags]:
    part = _within(_of_group(read[0], code), area)
    return part, np.zeros(len(part.xy), dtype=bool)


def _size(part: Part) -> int:
    return len(part.xy)
