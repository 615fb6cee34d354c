"""Laying quadrats over a pattern: a grid of the user's or our choosing, or their own polygons."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...arrays import Floats, Geometries, Integers
from ...errors import InputError
from ...geometry import polygon_cells
from ...geometry.grids import HEXAGON_ROW, ClippedGrid, Grid, clip_grid
from ...inputs.counts.cells import CELLS, COPIED, IN_DOUBT, SHARE_KEPT
from ...inputs.frames.read import Layer, read_polygons
from ...inputs.points.pattern import Pattern
from ...inputs.points.records import warn_of_uncertainty
from ...limits import MAX_CELLS
from ...notes import Notes
from ...progress import Progress
from ...results.result import with_columns

_POINTS_PER_CELL = 8
_MOST_DEFAULT_CELLS = 2_500
_TOLERATED_OVERLAP = 0.1


@dataclass(frozen=True, kw_only=True)
class QuadratOptions:
    """The arguments of ``quadrat_counts`` that say how cells are laid."""

    size: float | tuple[float, float] | None = None
    shape: tuple[int, int] | None = None
    hexagons: bool = False
    origin: tuple[float, float] | None = None
    angle: float = 0.0
    merge_slivers: bool | float = False
    least_default_cells: int = 12


@dataclass(frozen=True, eq=False)
class OwnCells:
    polygons: Geometries
    tolerance: float

    def locate(self, xy: Floats) -> Integers:
        return polygon_cells.locate(self.polygons, xy, self.tolerance)


@dataclass(frozen=True, eq=False)
class Layout:
    table: pd.DataFrame
    polygons: Geometries
    laid: ClippedGrid | OwnCells
    """The cells before any were merged. Its ``locate`` gives each point's cell, or -1."""
    full_area: float
    """The area of an unclipped cell, against which slivers are judged."""
    description: str
    grid: dict[str, Any] | None

    @property
    def half_side(self) -> float:
        return math.sqrt(self.full_area) / 2

    def is_uneven_for(self, pattern: Pattern) -> bool:
        """Cells that hold unequal numbers of the possible coordinates differ for that alone."""
        if not pattern.rounded_to:
            return False
        grid, side = self.grid or {}, 2 * self.half_side
        steps = np.array([grid.get("width", side), grid.get("height", side)]) / pattern.rounded_to
        part = steps % 1
        turn = 0.0 if pattern.lattice is None else np.abs(pattern.lattice[1]).min()
        if grid.get("angle") or grid.get("hexagons") or turn > 1e-6 * pattern.rounded_to:
            part = np.full(2, 0.5)
        unevenness = float(np.sum(part * (1 - part) / steps**2))
        # The excess in the mean square of the cells, in its standard errors.
        return unevenness * pattern.points / math.sqrt(2 * len(self.polygons)) > 0.5

    def warn_if_uncertain(self, uncertain: int, points: int, ground: Pattern, notes: Notes) -> None:
        """``uncertain`` of the ``points`` state an uncertainty above ``half_side``."""
        if ground.plane.units == phrases.METRES:
            remedy = "Use larger cells, or leave those points out."
            warn_of_uncertainty(uncertain, points, self.half_side, "half a cell", remedy, notes)


def lay_cells(
    ground: Pattern,
    points: int,
    wanted: QuadratOptions,
    cells: Layer | None,
    notes: Notes,
    progress: Progress | None,
) -> Layout:
    """Of the points only their number matters, so ``ground`` need not hold them."""
    if cells is None:
        return _grid_layout(ground, points, wanted, progress)
    given = [name for name in ("size", "shape", "origin") if getattr(wanted, name) is not None]
    given += [name for name in ("hexagons", "angle") if getattr(wanted, name)]
    if given:
        raise InputError(
            f"Your own cells cannot be combined with {phrases.listed(given)}. Give one only."
        )
    return _own_layout(ground, read_polygons(cells, notes, CELLS), notes)


def _grid_layout(
    pattern: Pattern, points: int, wanted: QuadratOptions, progress: Progress | None
) -> Layout:
    grid = _choose_grid(pattern, points, wanted)
    clipped = clip_grid(grid, pattern.area, progress)
    table = pd.DataFrame(
        {"row": clipped.rows - clipped.rows.min(), "col": clipped.cols - clipped.cols.min()}
    )
    width, height = (
        phrases.length(side, pattern.plane.units) for side in (grid.width, grid.height)
    )
    if grid.hexagons:
        description = f"hexagons {width} across"
    else:
        description = f"squares of {width}" if width == height else f"cells of {width} by {height}"
    if grid.angle:
        description += f", turned {grid.angle:g}°"
    design = {name: getattr(grid, name) for name in ("width", "height", "angle", "hexagons")}
    return Layout(table, clipped.polygons, clipped, grid.cell_area, description, design)


def _choose_grid(pattern: Pattern, points: int, wanted: QuadratOptions) -> Grid:
    if wanted.shape is not None and (wanted.size is not None or wanted.origin is not None):
        raise InputError("shape sets the cells' size and origin itself. Give it without those.")
    if wanted.hexagons and (wanted.shape is not None or np.ndim(wanted.size)):  # type: ignore[arg-type]
        raise InputError("Hexagons have one size: the distance between opposite sides. Give that.")
    angle = options.finite(wanted.angle, "angle")
    frame = Grid(1, 1, angle=angle, hexagons=bool(wanted.hexagons)).anchored(pattern.area)
    extent = frame.to_grid(shapely.get_coordinates(pattern.area.polygon)).max(axis=0)
    if wanted.shape is not None:
        nx, ny = options.pair(wanted.shape, "shape", "(10, 8)")
        if nx > 0 and nx * ny > MAX_CELLS:
            raise InputError(
                f"This grid would have {nx * ny:.3g} cells, and the limit is {MAX_CELLS:,}. "
                "Use fewer columns and rows."
            )
        width, height = extent / [options.whole(n, "shape", 1, MAX_CELLS) for n in (nx, ny)]
    elif wanted.size is None:
        width, height = _default_size(pattern, points, wanted, extent)
    elif isinstance(wanted.size, tuple | list | np.ndarray):
        sides = options.pair(wanted.size, "size", "(200, 100)")
        width, height = (options.positive(side, "size") for side in sides)
    else:
        width = height = options.positive(wanted.size, "size")
    grid = replace(frame, width=float(width), height=float(height))
    if grid.hexagons:
        grid = replace(grid, height=grid.width * HEXAGON_ROW)
    if wanted.origin is not None:
        given = np.array([options.pair(wanted.origin, "origin", "(580000, 674000)")])
        x, y = pattern.plane.points_from(given, pattern.source_crs)[0]
        if not math.isfinite(x + y):
            raise InputError("The origin is off the map. Give it in the points' own coordinates.")
        grid = replace(grid, origin=(float(x), float(y)))
    return grid


def _default_size(
    pattern: Pattern, points: int, wanted: QuadratOptions, extent: Any
) -> tuple[float, float]:
    """About eight points to a cell, which keeps the chi-square law in reach."""
    cells = np.clip(points / _POINTS_PER_CELL, wanted.least_default_cells, _MOST_DEFAULT_CELLS)
    side = math.sqrt(pattern.area.size / cells)
    fills_frame = pattern.area.size > 0.999 * extent.prod()
    if fills_frame and not wanted.hexagons and wanted.origin is None:
        # A rectangular plot is divided evenly, with no slivers.
        short = max(1, math.floor(extent.min() / side + 0.5001))
        long = max(1, math.floor(cells / short + 0.5001))
        width, height = extent / (
            (long, short) if extent[0] > 0.9999 * extent[1] else (short, long)
        )
        return width, height
    sizes = round_sizes_near(side)
    side = float(sizes[np.argmin(np.abs(np.log(sizes / side)))])
    return side, side


def round_sizes_near(side: float) -> Floats:
    """Sizes that read well, from the power of ten below ``side`` to the one above."""
    power = 10.0 ** math.floor(math.log10(side))
    return np.asarray(power * np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]))


def _own_layout(pattern: Pattern, layer: Any, notes: Notes) -> Layout:
    whole = pattern.place(layer, CELLS, notes)
    polygons = pattern.area.clip(whole)
    inside = shapely.area(polygons) > shapely.length(polygons) * pattern.area.tolerance / 2
    if not inside.any():
        raise InputError("None of the cells lies in the study area. Check the CRS of each layer.")
    if (outside := int(np.sum(~inside))) and not pattern.has_own_ground:
        notes.warn(f"Left out {phrases.counted(outside, 'cell')} with no ground in the study area.")
    polygons = polygons[inside]
    kept = shapely.area(polygons) / shapely.area(whole[inside])
    # Cells from an earlier count bring that count's hull corners, which are not these points'.
    table = layer[inside].drop(columns=["on_hull", COPIED, IN_DOUBT], errors="ignore")
    table = with_columns(table, {SHARE_KEPT: kept} if kept.min() < 0.999 else {})
    _check_overlaps(polygons, table.index, notes)
    for name in ("row", "col"):
        if name not in table.columns:
            table[name] = pd.array([pd.NA] * len(table), dtype="Int64")
    typical = float(np.median(shapely.area(polygons)))
    laid = OwnCells(polygons, pattern.area.tolerance)
    return Layout(table, polygons, laid, typical, "polygons supplied by the user", None)


def _check_overlaps(polygons: Geometries, index: pd.Index, notes: Notes) -> None:
    first, second, shares = polygon_cells.overlaps(polygons)
    if not len(shares):
        return
    worst = shares.argmax()
    finding = (
        f"The cells in rows {index[first[worst]]} and {index[second[worst]]} overlap by "
        f"{phrases.percent(shares[worst])} of the smaller"
    )
    if shares[worst] > _TOLERATED_OVERLAP:
        raise InputError(f"{finding}, so a point there has no one cell. Remove the overlaps.")
    notes.add(f"{finding}, and no others by more. A point in an overlap was counted once.")


def without_slivers(layout: Layout, merge: bool | float, notes: Notes) -> tuple[Layout, Integers]:
    """The merged layout, and the position in it of each cell that was laid."""
    if isinstance(merge, bool | np.bool_):
        merge = 0.5 * merge
    if not 0 <= options.finite(merge, "merge_slivers") < 1:
        raise InputError(f"merge_slivers must be a share of a cell below 1, not {merge!r}.")
    if not merge:
        return layout, np.arange(len(layout.polygons))
    polygons, host = polygon_cells.merge_slivers(layout.polygons, merge * layout.full_area)
    kept = host == np.arange(len(host))
    if merged := int(np.sum(~kept)):
        notes.add(
            f"Merged {phrases.counted(merged, 'sliver')} smaller than {phrases.percent(merge)} "
            "of a cell, each into the neighbour with which it shares the longest edge."
        )
    table = layout.table[kept]
    if layout.grid is not None:
        table = table.reset_index(drop=True)
    elif merged and len(own := table.columns.difference(["row", "col"])):
        # Whether a column adds up, averages or does neither is not ours to guess.
        grown = np.bincount(host, minlength=len(host))[kept] > 1
        table = table.copy()
        for name in own:
            table[name] = table[name].mask(grown)
        notes.add("The cells that took in slivers lost the values of your own columns.")
    return replace(layout, table=table, polygons=polygons[kept]), (np.cumsum(kept) - 1)[host]
