"""Checked counts per cell, with their ground, their groups and the points behind them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ... import doubts
from ...arrays import Flags, Floats, Geometries
from ...errors import InputError
from ...notes import Notes
from ...phrases import counted
from ...spelling import option
from .. import columns
from ..crs.plane import Plane, choose_plane, forced_crs, settle_crs
from ..crs.reprojection import parse_crs, same_crs
from ..doubts import count_rows
from ..frames.boundaries import note_overlaps
from ..frames.from_columns import LOCATION_NAMES
from ..frames.read import Table, has_geometry
from ..points.site import outline_of
from . import row_kinds
from .counted_points import CountedPoints, CountingRecord, PointsGone, PointsInParts

Counts: TypeAlias = (
    gpd.GeoDataFrame | Table | pd.Series | np.ndarray | Sequence[float] | Sequence[Sequence[float]]
)
"""A layer or table with a column of counts, a path to one, or plain counts in any shape."""

PROVENANCE = "geodispersion"
CELLS = "the cells"
SHARE_KEPT = "share_kept"
LAYOUTS = "layouts"
"""In the provenance: the cells of each group, where groups have their own ground."""
MOVED_GROUP = "_group"
COPIED = "copied"
"""The column of how many in each cell may have been entered twice. It outlasts a save."""
IN_DOUBT = "in_doubt"
"""The column that names the doubts about the points, which outlasts a save too."""
HOW_TO_GET_POINTS = (
    "Give the points, and not counts. In Python, cells from quadrat_counts lose their points when "
    "they are merged, saved or pickled: to restore them, repeat that call and set "
    "cells.attrs = quadrat_counts(...).attrs, leaving the columns 'cell' and 'count' as they were."
)


@dataclass(frozen=True, eq=False)
class Cells:
    """Checked counts. The geometry is placed on a plane only when something asks for it."""

    table: pd.DataFrame
    counts: Floats
    notes: Notes
    provenance: dict[str, Any] = field(default_factory=dict)
    requested_crs: CRS | None = None
    count_column: str = "count"
    shared_plane: Plane | None = None
    """For a group: the plane of all the groups, so that their layers can be joined."""
    used: set[str] = field(default_factory=set)
    """The further columns that the run has read."""
    points: CountedPoints | PointsInParts | None = None
    """What was counted. ``counted_points`` gives those that belong to these rows."""
    points_by_group: dict[str, Any] | None = None
    """Instead, where each group was counted on its own ground."""
    frequency: str | None = None
    """In a frequency table, the column of how many quadrats each row stands for."""
    is_tallied: bool = False
    """The counts were made here, from a list of individuals."""

    def for_user(self) -> gpd.GeoDataFrame:
        """The frame that ``read_cells`` turns back into these cells."""
        frame, record = self.table.copy(deep=False), CountingRecord(self.provenance)
        record.points, record.points_by_group = self.points, self.points_by_group
        frame.attrs = {**frame.attrs, PROVENANCE: record}
        return frame

    @cached_property
    def has_polygons(self) -> bool:
        return has_geometry(self.table) and bool(
            self.table.geom_type.isin(["Polygon", "MultiPolygon"]).any()
        )

    @cached_property
    def _source_crs(self) -> CRS | None:
        return settle_crs({CELLS: self.table}, self.requested_crs, self.notes)[0]

    @cached_property
    def _source_polygons(self) -> Geometries:
        shapes = self.table.geometry
        unfit = (~shapes.geom_type.isin(["Polygon", "MultiPolygon"]) | shapes.is_empty).to_numpy()
        if unfit.any():
            raise InputError(
                f"The cells in {columns.rows(self.table.index, unfit)} have no polygon. Give "
                "them one, or remove them."
            )
        return np.asarray(shapes.to_numpy())

    @cached_property
    def plane(self) -> Plane:
        if not self.has_polygons:
            return Plane(None)
        if self.shared_plane is not None:
            return self.shared_plane
        own = self._source_crs
        forced = forced_crs(self.table, self.requested_crs)
        if forced is None and "crs" in self.provenance:
            counted_in = parse_crs(self.provenance["crs"])
            if (own is None) == (counted_in is None) and same_crs(own, counted_in):
                return Plane(own)
        return choose_plane(own, outline_of(self._source_polygons, own), own, forced, self.notes)

    @cached_property
    def polygons(self) -> Geometries:
        return self.plane.polygons_from(self._source_polygons, self._source_crs, CELLS, self.notes)

    @property
    def data_crs(self) -> CRS | None:
        """The CRS that the user's data came in, which a raster without one most likely shares."""
        counted_from = parse_crs(self.provenance.get("source_crs"))
        return counted_from or (self._source_crs if has_geometry(self.table) else None)

    @cached_property
    def _measured(self) -> tuple[Floats, str | None]:
        column = columns.find(self.table, "area")
        areas = shapely.area(self.polygons) if self.has_polygons else np.ones(len(self.counts))
        stated = areas
        if column is not None and np.isfinite(columns.rough_numbers(self.table[column])).any():
            stated = columns.non_negative(self.table[column], f"The areas in '{column}'")
        if (flat := (areas == 0) | (stated == 0)).any():
            raise InputError(f"The cells in {self.named(flat)} have no area. Remove them.")
        if not self.has_polygons:
            if column is not None:
                is_used = stated is not areas
                used = "taken as each cell's size" if is_used else "not used, having no numbers"
                self.notes.add(
                    f"The column '{column}' was {used}. Rename it if it is something else."
                )
            return stated, None
        if (areas / stated).max() < 1.02 * (areas / stated).min():
            return stated * (areas.sum() / stated.sum()), self.plane.units
        if doubts.other_reading(
            "areas",
            f"The column '{column}' is not in proportion to the polygons.",
            self.notes,
            first="With the areas in that column",
            second="With those of the polygons",
            remedy="Remove the column to use the polygons' areas.",
        ):
            return areas, self.plane.units
        return stated, None

    @property
    def areas(self) -> Floats:
        """Following the ``area`` column if there is one, else the polygons, else all equal."""
        return self._measured[0]

    @property
    def units(self) -> str | None:
        """The unit of length behind ``areas``, where the polygons vouch for it."""
        return self._measured[1]

    @cached_property
    def on_hull(self) -> Floats:
        """How many of each cell's points are corners of an estimated study area."""
        if "on_hull" not in self.table.columns or self.count_column != "count":
            return np.zeros(len(self.counts))
        return np.minimum(columns.non_negative(self.table["on_hull"], "Hull counts"), self.counts)

    @property
    def frequencies(self) -> Floats:
        """How many quadrats each row stands for."""
        if self.frequency is None:
            return np.ones(len(self.counts))
        return row_kinds.frequencies_in(self.table, self.frequency, self.count_column)

    def subset(self, which: Flags) -> "Cells":
        return replace(self, table=self.table[which], counts=self.counts[which])

    def named(self, which: Flags) -> str:
        """Name cells for a message."""
        return columns.rows(self.table.index, which)

    def group_column(self, by: str) -> str:
        """The column that holds the points' ``by``, which may have made way for one of ours."""
        moved = f"{by}{MOVED_GROUP}"
        is_moved = str(self.provenance.get("by")).casefold() == moved.casefold()
        return moved if is_moved else by

    def groups(self, by: str) -> dict[Any, "Cells"]:
        members = columns.groups(self.table, self.group_column(by), self.notes)
        whole = replace(self, shared_plane=self.plane)
        groups = {
            name: replace(whole.subset(rows), notes=Notes(self.notes)).with_own_layout()
            for name, rows in members.items()
        }
        for cells in groups.values():
            cells.check_rows()
        return groups

    def check_rows(self) -> None:
        """Refuse rows that seem to be classes of a tally, or totals."""
        if self.frequency is None and not (self.provenance or self.is_tallied):
            if not has_geometry(self.table):
                count_rows.refuse_tally(self.table, self.count_column, self.counts, self.notes)
            count_rows.refuse_totals(self.table.index, self.counts, self.notes)

    def with_own_layout(self) -> "Cells":
        """Rows of one group that has its own ground, as if it had been counted alone."""
        by = self.provenance.get("by")
        if LAYOUTS not in self.provenance or by not in self.table or self.table[by].nunique() != 1:
            return self
        name = columns.label_text(self.table[by].iloc[0])
        provenance = self.provenance | self.provenance[LAYOUTS].get(name, {})
        return replace(self, provenance=provenance, points=(self.points_by_group or {}).get(name))

    def check_single_sample(self) -> None:
        """Refuse what no test of one sample can use, and report cells that overlap."""
        if "cell" in self.table.columns and self.table["cell"].astype(object).duplicated().any():
            by = self.provenance.get("by") or "the column that tells the groups apart"
            raise InputError(
                "The same cell appears in several rows, as it does in counts made by group. "
                f"Test each group with {option('by', by)}, or keep the rows of one group."
            )
        if len(self.counts) < 2:
            raise InputError(
                f"There is only {counted(len(self.counts), 'cell')}, and a test needs at least "
                "two. Use smaller cells; with a CRS, sizes are in metres."
            )
        self.check_total()
        if self.has_polygons and not self.provenance:  # Cells counted here were checked then.
            note_overlaps(self.polygons, self.table.index, self.notes)

    def check_total(self) -> None:
        if (total := float(np.sum(self.counts - self.on_hull))) < 2:
            raise InputError(
                f"The cells hold {counted(total, 'point')} that can be tested, and a pattern "
                "needs at least two. Check the data, and any filter on it."
            )

    def note_if_not_counts(self) -> None:
        if self.counts.min() == 1 and not self.provenance and self.has_points():
            self.notes.add(
                "Each row was taken as a cell, and none is empty. If the rows are places where "
                f"something was found, count them in cells with {option('individuals')} instead."
            )
        if not self.provenance or self.count_column != "count":
            count_rows.refuse_if_not_counts(self.count_column, self.counts, self.notes)

    def check_groups_are_counts(self) -> None:
        """A small group shows too little to judge it by. One with fractions is merely skipped."""
        if not np.any(self.counts % 1) and not self.provenance:
            count_rows.refuse_if_not_counts(self.count_column, self.counts, self.notes)

    def has_points(self) -> bool:
        if has_geometry(self.table):
            return not self.has_polygons and bool((self.table.geom_type == "Point").any())
        return len(set(map(columns.bare_name, self.table.columns)) & set(LOCATION_NAMES)) > 1

    @property
    def numbers_and_groups(self) -> tuple[pd.Index, Any]:
        """What tells which of the counted points belong to these rows."""
        by = self.provenance.get("by")
        is_shared = by in self.table.columns and LAYOUTS not in self.provenance
        groups = self.table[by].unique() if is_shared else None
        return pd.Index(self.table["cell"]), groups

    def points_in_parts(self) -> PointsInParts | None:
        return None if isinstance(self.points, CountedPoints) else self.points

    def counted_points(self) -> CountedPoints | None:
        """The points behind these rows, with ``cell`` as a row position, if they still match."""
        points = self.points if isinstance(self.points, CountedPoints) else None
        if (parts := self.points_in_parts()) is not None:
            with self.noting_lost_points():
                points = parts.gathered
        if points is None:
            return None
        points = points.in_rows(*self.numbers_and_groups)
        counts = np.bincount(points.cell, points.individuals, len(self.counts))
        return points if np.array_equal(counts, self.counts) else None

    @contextmanager
    def noting_lost_points(self) -> Iterator[None]:
        try:
            yield
        except PointsGone as error:
            self.notes.warn(
                f"Dask could not read the counted points again ({error}), so only each cell's "
                "count was used. Keep the files, and any cluster that holds the frame, to the end."
            )
