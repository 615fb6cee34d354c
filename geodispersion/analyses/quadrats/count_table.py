"""The cells and their counts, however the points were counted."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import doubts
from ...arrays import Integers
from ...errors import InputError
from ...inputs import columns
from ...inputs.counts.cells import COPIED, IN_DOUBT, LAYOUTS, MOVED_GROUP, Cells
from ...inputs.counts.counted_points import CountedPoints, PointsInParts
from ...inputs.counts.read import checked_counts
from ...inputs.points.pattern import Pattern
from ...limits import MAX_CELLS
from ...notes import Notes
from ...phrases import counted
from ...results.result import with_columns
from .cell_layout import Layout, without_slivers

_RESERVED = {"cell", "row", "col", "area", "count", "on_hull", COPIED, IN_DOUBT, "geometry"}


def on_own_grounds(by: str, groups: dict[Any, Cells]) -> Cells:
    """One table of groups that were each counted in cells of their own."""
    by, first = _group_column(by), next(iter(groups.values()))
    tables = [
        with_columns(own.table, {by: [name] * len(own.table)}) for name, own in groups.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table = table[[by, *table.columns.drop(by)]]
    polygons = np.concatenate([own.table.geometry.to_numpy() for own in groups.values()])
    table = table.set_geometry(polygons, crs=first.table.crs)
    layouts = {
        columns.label_text(name): {key: own.provenance[key] for key in ("description", "grid")}
        for name, own in groups.items()
    }
    notes = Notes(note for own in groups.values() for note in own.notes)
    shared = {"notes": list(notes), "by": by, "description": "each group's own", "grid": None}
    provenance = first.provenance | shared | {LAYOUTS: layouts}
    points = {columns.label_text(name): own.points for name, own in groups.items()}
    return Cells(table, checked_counts(table["count"]), notes, provenance, points_by_group=points)


def _group_column(by: str) -> str:
    return by + MOVED_GROUP if by.casefold() in _RESERVED else by


class QuadratTable:
    """A row for each group and cell. Positions are those of the cells before any were merged."""

    def __init__(
        self, layout: Layout, points: int, located: int, merge: bool | float, notes: Notes
    ) -> None:
        if not located:
            raise InputError("No point lies in any of the cells. Check the CRS of each layer.")
        if located < points:
            lost = counted(points - located, "point")
            notes.warn(f"Left out {lost} that lay in none of the cells.")
        self._layout, host = without_slivers(layout, merge, notes)
        self._host, self._cells = host.astype(np.int32), len(self._layout.polygons)
        self._notes = notes
        self._by: str | None = None
        self._names: list[Any] = [None]

    def divide(self, by: str, names: pd.Index, missing: int) -> None:
        """Give each group rows of its own. ``missing`` points belong to no group."""
        columns.check_groups(names, missing, by, self._notes)
        if len(names) * self._cells > 10 * MAX_CELLS:
            raise InputError(
                f"{len(names):,} groups in {self._cells:,} cells make more than "
                f"{10 * MAX_CELLS:,} rows. Use larger cells or fewer groups."
            )
        self._by, self._names = _group_column(by), names.tolist()

    def cell_numbers(self, position: Integers) -> Integers:
        return (self._host + 1).take(position)

    def tally(
        self, position: Integers, group: Integers | None, times: Integers | None = None
    ) -> Integers:
        """The counts by group and cell. Group -1 is left out."""
        if group is None:
            in_laid = np.bincount(position, times, len(self._host))
            counts = np.bincount(self._host, in_laid, self._cells)
        else:
            row = self._host.take(position) + (group + 1) * self._cells
            counts = np.bincount(row, times, (len(self._names) + 1) * self._cells)[self._cells :]
        return counts.astype(np.int64).reshape(-1, self._cells)

    def cells(
        self,
        ground: Pattern,
        counts: Integers,
        on_hull: Integers,
        points: CountedPoints | PointsInParts,
        copied: Integers | None,
    ) -> Cells:
        layout, by = self._layout, self._by
        parts = [
            self._rows(name, own, corners if ground.area_is_estimated else None)
            for name, own, corners in zip(self._names, counts, on_hull, strict=True)
        ]
        table = parts[0] if by is None else pd.concat(parts, ignore_index=True)
        if copied is not None:
            table = with_columns(table, {COPIED: np.minimum(copied, counts - on_hull).ravel()})
        if doubted := doubts.names_in(self._notes):
            table = with_columns(table, {IN_DOUBT: " ".join(doubted)})
        frame = ground.plane.layer(table, np.tile(layout.polygons, len(parts)))
        provenance = {
            "notes": list(self._notes),
            "crs": ground.plane.label,
            "source_crs": None if ground.source_crs is None else ground.source_crs.to_wkt(),
            "description": layout.description,
            "grid": layout.grid,
            "by": by,
        }
        return Cells(frame, checked_counts(frame["count"]), self._notes, provenance, points=points)

    def _rows(self, name: Any, counts: Integers, on_hull: Integers | None) -> pd.DataFrame:
        label = {} if self._by is None else {self._by: [name] * self._cells}
        new: dict[str, Any] = {
            **label,
            "cell": np.arange(1, self._cells + 1),
            "area": shapely.area(self._layout.polygons),
            "count": counts,
        }
        if on_hull is not None:
            new["on_hull"] = on_hull
        table = with_columns(self._layout.table, new)
        leading = [*label, "cell", "row", "col", "area", "count"]
        return table[[*leading, *(name for name in table.columns if name not in leading)]]
