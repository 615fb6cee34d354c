"""Points, snapped to the lines along which they were found."""

from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from ... import doubts, options
from ...arrays import Flags, Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import METRES, counted, length, number
from ...spelling import option
from .. import columns
from ..crs.local_grid import is_local
from ..crs.plane import Plane, check_angles, forced_crs, settle_crs
from ..crs.reprojection import parse_crs
from ..data_file import DataFile
from ..doubts import copies, rounding
from ..frames.read import is_path, read_data_file
from ..points.pattern import step_on_plane
from ..points.places import Places, read_places, usable
from ..points.records import warn_of_uncertainty
from ..points.site import POINTS
from .networks import (
    LINES,
    Crossings,
    Lines,
    is_transect,
    lines_on_plane,
    read_line_layer,
    small_length,
    transect,
)

_SNAP_IN_METRES, _SNAP_AS_SHARE = 50.0, 0.02
_MOST_LEFT_OUT = 0.1


@dataclass(frozen=True, eq=False)
class LinePattern:
    lines: Lines
    positions: Floats
    """On the walk of the network."""
    offsets: Floats
    """How far each point lay from its line."""
    attributes: pd.DataFrame
    snap: float | None
    used: tuple[str, ...] = ()

    def subset(self, which: Flags) -> "LinePattern":
        positions, offsets = self.positions[which], self.offsets[which]
        return replace(
            self, positions=positions, offsets=offsets, attributes=self.attributes[which]
        )


def read_along(
    points: Any,
    lines: Any,
    notes: Notes,
    *,
    position: str | None,
    snap: float | None,
    join: float | None,
    crossings: Crossings,
    crs: Any,
) -> LinePattern:
    options.choice(crossings, "crossings", get_args(Crossings))
    if is_transect(lines):
        idle = {"snap": snap, "join": join, "crs": None if is_local(parse_crs(crs)) else crs}
        options.refuse(idle | {"crossings": None if crossings == "bridges" else 1}, "on a transect")
        places, used = _read_distances(points, position, notes)
        on = transect(lines, Plane(parse_crs(crs)))
    else:
        snap = None if snap is None else options.positive(snap, "snap")
        join = join if join is None or join == 0 else options.positive(join, "join")
        layer, requested, used = read_line_layer(lines, notes), parse_crs(crs), ()
        options.refuse({"position": position}, "unless the lines are the two ends of a transect")
        places = read_places(points, notes, requested)
        own, theirs = settle_crs({POINTS: places, LINES: layer}, requested, notes)
        places = usable(places, own, notes, has_area=True)
        check_angles(places.xy, own)
        forced = forced_crs(places, requested)
        on = lines_on_plane(layer, theirs, own, forced, join, crossings, notes)

    repeats = points.repeats if isinstance(points, DataFile) else None
    pattern, kept = _snapped(places, on, snap, is_transect(lines), notes)
    if on.plane.units == METRES:
        count = int(kept.sum())
        chance = on.network.length / count / 2
        uncertain = places.records.subset(kept).less_certain_than(chance)
        beside = "about the distance to the nearest neighbour that chance would give"
        warn_of_uncertainty(uncertain, count, chance, beside, "Leave those points out.", notes)
    pattern = _unrounded(replace(pattern, used=used), places.xy[kept], repeats, notes)
    return _with_repeats_weighed(pattern, repeats, notes)


def _read_distances(
    source: Any, position: str | None, notes: Notes
) -> tuple[Places, tuple[str, ...]]:
    if is_path(source):
        wanted = [position] if position else []
        source = read_data_file(DataFile.of(source), POINTS, "Point", notes, wanted)
    if not isinstance(source, pd.DataFrame):
        if np.ndim(source) != 1:
            raise InputError("On a transect, give one distance for each point, or a table of them.")
        source = pd.Series(source).to_frame(position or "distance")
    if position is None and source.shape[1] != 1:
        raise InputError(f"Name the column of distances along the transect: {option('position')}.")
    column = source.columns[0]
    if position is not None:
        column = columns.require(source, position, "the distances along the transect")
    distances = columns.numbers(source[column], f"The distances in '{column}'")
    return Places(np.column_stack([distances, 0 * distances]), source, None), (str(column),)


def _snapped(
    places: Places, lines: Lines, snap: float | None, on_transect: bool, notes: Notes
) -> tuple[LinePattern, Flags]:
    network, units = lines.network, lines.plane.units
    xy = lines.plane.points_from(places.xy, lines.source_crs)
    positions, offsets = np.zeros(len(xy)), np.full(len(xy), np.inf)
    placed = np.isfinite(xy).all(axis=1)
    positions[placed], offsets[placed] = network.nearest(xy[placed])
    reach = snap or small_length(network.ends, lines.plane, _SNAP_AS_SHARE, _SNAP_IN_METRES)
    is_far = offsets > (1e-9 * network.length if on_transect else reach)
    if far := int(is_far.sum()):
        where = columns.rows(places.attributes.index, is_far)
        lie = f"more than {length(reach, units)} from any line"
        remedy = (
            f"Half of those lie over {length(float(np.median(offsets[is_far])), units)} away. "
            f"Check each layer's CRS, or say with {option('snap')} how far off a point may lie."
        )
        if on_transect:
            start, end = map(number, network.ends[0, :, 0])
            lie, remedy = f"beyond the ends at {start} and {end}", "Check the ends and the units."
        if far == len(xy) or (snap is None and far > _MOST_LEFT_OUT * len(xy)):
            raise InputError(f"{far:,} of the {len(xy):,} points lie {lie} ({where}). {remedy}")
        notes.warn(f"Left out {counted(far, 'point')} of {len(xy):,} that lay {lie} ({where}).")
    pattern = LinePattern(
        lines, positions, offsets, places.attributes, None if on_transect else reach
    )
    return pattern.subset(~is_far), ~is_far


def _unrounded(pattern: LinePattern, xy: Floats, repeats: str | None, notes: Notes) -> LinePattern:
    """Rounding piles points up, so each is put at random among the places that round to it."""
    lines, piled = pattern.lines, rounding.count_repeats(xy)
    if repeats != "spread" and (not piled or doubts.is_accepted("rounding")):
        return pattern
    is_flat = pattern.snap is None
    steps = rounding.rounding_steps(xy[:, [0, 0]] if is_flat else xy)
    step = step_on_plane(xy, steps, lines.plane, lines.source_crs)
    by_rounding = rounding.expected_repeats(len(xy), step, step * lines.network.length)
    if repeats != "spread" and (steps is None or rounding.is_planted(piled, by_rounding)):
        return pattern
    if repeats == "drop":
        raise InputError(
            "The points repeat because their places are rounded, and one point to each place would "
            "look regular. Keep them all."
        )

    def nearest(tried: Floats) -> tuple[Floats, Floats]:
        return lines.network.nearest(lines.plane.points_from(tried, lines.source_crs))

    # Only the part of its square that the line runs through can have held the point.
    slack = 0.0 if is_flat else max(step / 20, 2 * float(np.median(pattern.offsets)) - step)
    vectors = None if steps is None else np.diag(steps * [1, not is_flat])
    moved = rounding.spread(xy, vectors, lambda tried: nearest(tried)[1] <= slack + 1e-6 * step)
    notes.add(
        f"The places were rounded to about {length(step, lines.plane.units)}, so each point was "
        f"moved at random within that. Finer pattern cannot be seen. {doubts.offer('rounding')}"
    )
    spread = replace(pattern, positions=nearest(moved)[0])
    extra = copies.beyond(xy, np.zeros(len(xy), dtype=np.int64), np.array([by_rounding]))
    if repeats != "keep" and extra.any() and copies.are_left_out(int(extra.sum()), notes):
        return spread.subset(~extra)
    return spread


def _with_repeats_weighed(pattern: LinePattern, repeats: str | None, notes: Notes) -> LinePattern:
    """Copies pile up, and so do points that were recorded at the nearest post or beyond an end."""
    is_repeat = pd.Series(pattern.positions).duplicated().to_numpy()
    if not (count := int(is_repeat.sum())):
        return pattern
    is_doubtful = repeats is None and copies.can_shift_distances(count, len(is_repeat))
    if repeats == "drop" or (is_doubtful and copies.are_left_out(count, notes)):
        notes.add(f"Left out {counted(count, 'point')} at the place of an earlier one.")
        return pattern.subset(~is_repeat)
    notes.add(f"Kept {counted(count, 'point')} at the same place on the lines as another.")
    return pattern
