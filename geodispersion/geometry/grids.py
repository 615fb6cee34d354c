"""Grids of rectangles or hexagons, clipped to a study area."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Floats, Geometries, Integers, blocks
from ..errors import InputError
from ..limits import MAX_CELLS
from ..progress import Progress, report
from .study_area import StudyArea

HEXAGON_ROW = math.sqrt(3) / 2
_SQUARE_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=float)
# In halves of a column and thirds of a row, so that neighbours share corners to the last bit.
_HEXAGON_CORNERS = np.array([(0, -2), (1, -1), (1, 1), (0, 2), (-1, 1), (-1, -1)], dtype=float)
_CLIP_BATCH = 2_000


@dataclass(frozen=True)
class Grid:
    """An endless grid. Columns run along its x axis, which is turned ``angle``° anticlockwise.

    ``width`` and ``height`` separate columns and rows. The ``origin`` is a corner of a
    rectangle, or the centre of a hexagon. Odd rows of hexagons are shifted half a column.
    """

    width: float
    height: float
    origin: tuple[float, float] = (0.0, 0.0)
    angle: float = 0.0
    hexagons: bool = False

    @property
    def cell_area(self) -> float:
        return self.width * self.height

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.round([(cos, sin), (-sin, cos)], 16)

    def to_grid(self, xy: Floats) -> Floats:
        """Coordinates in columns and rows."""
        return np.stack(self._columns_and_rows(xy), axis=-1)

    def _columns_and_rows(self, xy: Floats) -> tuple[Floats, Floats]:
        # Not a matrix product, whose last bit can depend on how many points come with this one.
        x, y = xy[..., 0] - self.origin[0], xy[..., 1] - self.origin[1]
        if self.angle:
            cos, sin = self._axes[0]
            x, y = x * cos + y * sin, y * cos - x * sin
        return x / self.width, y / self.height

    def from_grid(self, uv: Floats) -> Floats:
        along, across = self._axes
        u, v = uv[..., :1] * self.width, uv[..., 1:] * self.height
        return np.asarray(u * along + v * across + self.origin)

    def anchored(self, area: StudyArea) -> "Grid":
        """The same grid, starting at the lower left of the area's bounds along its axes."""
        outline = shapely.get_coordinates(area.polygon)
        x, y = (outline @ self._axes.T).min(axis=0) @ self._axes
        return replace(self, origin=(float(x), float(y)))

    def locate(self, xy: Floats, rounding: float) -> tuple[Integers, Integers]:
        """Each point's row and column. A point on an edge goes up or to the right."""
        u, v = self._columns_and_rows(xy)
        # The nudge settles ties the same way wherever on the map they fall.
        u, v = u + rounding / self.width, v + 2 * rounding / self.height
        if not self.hexagons:
            return np.floor(v).astype(np.int64), np.floor(u).astype(np.int64)
        rows = np.floor(v) + np.array([[0], [1]])
        cols = np.floor(u - rows % 2 / 2 + 0.5)
        distance = np.hypot(u - cols - rows % 2 / 2, (v - rows) * HEXAGON_ROW)
        nearer = distance.argmin(axis=0), np.arange(len(xy))
        return rows[nearer].astype(np.int64), cols[nearer].astype(np.int64)

    def polygons(self, rows: Integers, cols: Integers) -> Geometries:
        if self.hexagons:
            centres = np.column_stack([2 * cols + rows % 2, 3 * rows])
            corners = (centres[:, None, :] + _HEXAGON_CORNERS) / (2, 3)
        else:
            corners = np.column_stack([cols, rows])[:, None, :] + _SQUARE_CORNERS
        return np.asarray(shapely.polygons(self.from_grid(corners)))


@dataclass(frozen=True, eq=False)
class ClippedGrid:
    """The cells of a grid that hold some of the area, sorted by row and then column."""

    grid: Grid
    area: StudyArea
    rows: Integers
    cols: Integers
    polygons: Geometries

    def locate(self, xy: Floats) -> Integers:
        """The position of the one cell that holds each point of the area."""
        found = np.empty(len(xy), dtype=np.int32)
        for block in blocks(len(xy)):
            found[block] = self._position(*self.grid.locate(xy[block], self.area.rounding))
        # A point on the area's boundary can fall to a cell that holds none of the area.
        if len(lost := np.flatnonzero(found < 0)):
            found[lost] = _nearest_polygon(self.polygons, xy[lost], self.area)
        return found

    def _position(self, rows: Integers, cols: Integers) -> Integers:
        """Where each of these cells stands among ours, or -1."""
        wanted = self._key(rows, cols)
        if self._positions_by_key is not None:
            return self._positions_by_key.take(wanted, mode="clip")
        found = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        return np.where(self._keys[found] == wanted, found, -1)

    def _key(self, rows: Integers, cols: Integers) -> Integers:
        """Cells are numbered along rows, in a frame with a spare row or column on each side."""
        west, east = self._spare_columns
        keys = rows * (east - west + 1)
        keys += np.minimum(np.maximum(cols, west), east)
        keys -= (self.rows[0] - 1) * (east - west + 1) + west
        return np.asarray(keys)

    @cached_property
    def _spare_columns(self) -> tuple[int, int]:
        return int(self.cols.min()) - 1, int(self.cols.max()) + 1

    @cached_property
    def _keys(self) -> Integers:
        return self._key(self.rows, self.cols)

    @cached_property
    def _positions_by_key(self) -> Integers | None:
        """Quicker than a search, but too large where islands lie far apart."""
        if self._keys[-1] > 4 * MAX_CELLS:
            return None
        positions = np.full(self._keys[-1] + 2, -1, dtype=np.int32)
        positions[self._keys] = np.arange(len(self._keys))
        return positions


def _nearest_polygon(polygons: Geometries, xy: Floats, area: StudyArea) -> Integers:
    """The last of the nearest polygons, so that ties go up and right as they do inside."""
    tree, points = shapely.STRtree(polygons), shapely.points(xy)
    nearest = tree.nearest(points)
    reach = shapely.distance(points, polygons[nearest]) + area.rounding
    point, polygon = tree.query(points, predicate="dwithin", distance=reach)
    np.maximum.at(nearest, point, polygon)
    return np.asarray(nearest)


def clip_grid(grid: Grid, area: StudyArea, progress: Progress | None = None) -> ClippedGrid:
    rows, cols = _candidates(grid, area)
    batches = []
    for batch in blocks(len(rows), _CLIP_BATCH):
        report(progress, "Laying quadrats", batch.start / len(rows))
        batches.append(area.clip(grid.polygons(rows[batch], cols[batch])))
    report(progress, "Laying quadrats", 1.0)
    polygons = np.concatenate(batches)
    # A grid line that runs along the boundary leaves hairlines made of rounding error.
    real = shapely.area(polygons) > shapely.length(polygons) * area.tolerance / 2
    return ClippedGrid(grid, area, rows[real], cols[real], polygons[real])


def _candidates(grid: Grid, area: StudyArea) -> tuple[Integers, Integers]:
    """The cells within the bounds of each island, so that the sea between costs nothing."""
    xy, part = shapely.get_coordinates(shapely.get_parts(area.polygon), return_index=True)
    starts = np.flatnonzero(np.diff(part, prepend=-1))
    with np.errstate(over="ignore", invalid="ignore"):
        uv = grid.to_grid(xy)
        margin = int(grid.hexagons)
        low = np.floor(np.minimum.reduceat(uv, starts)) - margin
        high = np.ceil(np.maximum.reduceat(uv, starts)) + margin
        whole = np.prod(high.max(axis=0) - low.min(axis=0))
        by_island = np.prod(high - low, axis=1).sum()
    if whole <= by_island:
        low, high = low.min(axis=0, keepdims=True), high.max(axis=0, keepdims=True)
    if not (needed := min(whole, by_island)) <= MAX_CELLS or not np.abs(uv).max() < 2**31:
        raise InputError(
            f"This grid would have about {max(needed, whole):.3g} cells, and the limit is "
            f"{MAX_CELLS:,}. Use larger cells. With a CRS, sizes are in metres, never degrees."
        )
    islands = [
        np.mgrid[south:north, west:east].reshape(2, -1).T
        for (west, south), (east, north) in zip(low.astype(int), high.astype(int), strict=True)
    ]
    rows, cols = (np.unique(np.vstack(islands), axis=0) if len(islands) > 1 else islands[0]).T
    return rows, cols
