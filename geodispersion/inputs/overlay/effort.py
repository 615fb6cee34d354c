"""How hard each place was searched: a column of the cells, a raster, or a layer of polygons."""

import math
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import shapely

from ... import doubts, phrases
from ...arrays import Floats, Geometries
from ...errors import InputError
from ...geometry.random_points import WeightedSampler
from ...geometry.runs import Runs
from ...geometry.study_area import StudyArea
from ...geometry.windows import Window
from ...notes import Notes
from ...spelling import option
from .. import columns
from ..counts.cells import Cells
from ..frames.mixed_shapes import read_shapes
from ..frames.read import Layer
from ..points.pattern import Pattern
from ..rasters.pixel_grid import PixelGrid
from ..rasters.source import HeldRaster, RasterLike, RasterSource, as_raster
from .covariate_layers import fine_grid, is_layer, names_column, on_plane
from .raster_overlay import Overlay

Effort: TypeAlias = str | RasterLike | Layer

_LAYER = "the layer of effort"
_AMOUNTS = ("effort", "hours", "minutes", "days", "nights")
_NO_AMOUNTS = {"id", "fid", "objectid", "year", "area", "shapearea", "shapeleng", "shapelength"}
_STRAY_SHARE = 0.05
_MOST_HELD_PIXELS = 16_000_000


class EffortMap:
    """The effort in each pixel, with nodata where there was none."""

    def __init__(self, source: RasterSource, grid: PixelGrid) -> None:
        self._source, self.grid = source, grid
        self.name, self.crs = source.name, source.crs
        self.transform, self.shape = source.transform, source.shape

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        values = np.asarray(self._source.read(row, col, height, width), float)
        return np.where(values == 0, np.nan, values)

    def pixels_in(self, polygons: Geometries) -> tuple[Runs, Floats]:
        """The polygons' parts of pixels, and the whole effort in the pixel of each."""
        coverage = self.grid.coverage(polygons)[0]
        window = coverage.extent(self.shape) or Window(0, 0, 1, 1)
        if window.height * window.width > _MOST_HELD_PIXELS:
            raise InputError(
                f"The effort '{self.name}' has more than {_MOST_HELD_PIXELS:,} pixels in the "
                "study area. Sum it into larger pixels."
            )
        runs = coverage.runs(window)
        values = self.read(window.row, window.col, window.height, window.width).ravel()
        effort = np.nan_to_num(values[runs.pixels])
        if (least := effort.min(initial=0)) < 0:
            raise InputError(
                f"The effort '{self.name}' goes down to {least:g} in the study area, and cannot be "
                f"negative. If that is a code for 'missing', give {option('nodata', of='Raster')}."
            )
        return runs, effort

    def totals(self, polygons: Geometries) -> Floats:
        runs, effort = self.pixels_in(polygons)
        polygon = np.repeat(runs.polygon, runs.length)
        return np.asarray(np.bincount(polygon, runs.fractions * effort, len(polygons)), dtype=float)


def read_effort(given: Any, cells: Cells) -> Floats | EffortMap:
    """Each cell's whole effort if it is a column, and otherwise a map of it."""
    if isinstance(given, EffortMap):
        return given
    if names_column(given, cells.table):
        return _of_column(columns.require(cells.table, given, "the effort"), cells)
    if not cells.has_polygons:
        raise InputError(
            "A map of effort needs cells with polygons to be summed over. Use the output of "
            "quadrat_counts or a polygon layer, or give the effort as a column."
        )
    if is_layer(given):
        raster: RasterSource = _of_layer(given, cells)
    else:
        raster = as_raster(given)
        cells.notes.add(
            f"The raster '{raster.name}' was taken as the whole effort in each pixel. Densities "
            "are points for each unit of it."
        )
    effort = EffortMap(raster, PixelGrid.of(raster, cells.plane, cells.data_crs))
    if not effort.totals(cells.polygons).any():
        raise InputError(
            f"There is no effort in the study area. Check that {option('effort')} covers the same "
            "ground, and that it has its true CRS."
        )
    return effort


def _of_column(column: Any, cells: Cells) -> Floats:
    cells.used.add(column)
    effort = columns.non_negative(cells.table[column], f"The values of the effort '{column}'")
    if (stray := (effort == 0) & (cells.counts > 0)).any():
        raise InputError(
            f"The cells in {cells.named(stray)} hold points, but their effort in '{column}' is "
            "zero. Correct the effort, or remove those rows."
        )
    if idle := int(np.sum(effort == 0)):
        cells.notes.add(f"Left out {phrases.counted(idle, 'cell')} with no effort in '{column}'.")
    text = f"Counts were expected in proportion to '{column}', and are given for each unit of it."
    if cells.areas.max() > 1.02 * cells.areas.min():
        text += (
            " It stands in for the cells' areas. If it counts searches of the whole cell, "
            "multiply it by the area first."
        )
    cells.notes.add(text)
    return effort


def _of_layer(source: Any, cells: Cells) -> HeldRaster:
    layer = read_shapes(source, cells.notes, _LAYER)
    shapes = on_plane(layer, cells, _LAYER)
    if not (areas := shapely.area(shapes)).all():
        raise InputError(
            "The layer of effort holds lines or points, which do not say what ground was "
            "searched. Buffer them by the distance within which you could have found something, "
            "or give the effort in each cell as a column."
        )
    efforts = _amounts(pd.DataFrame(layer.drop(columns=layer.geometry.name)), areas, cells)
    grid = fine_grid(cells)
    runs = grid.coverage(shapes)[0].runs(Window(0, 0, *grid.shape))
    pixel = float(grid.areas_at(np.zeros((1, 2)))[0])
    parts = np.repeat(runs.fraction * (pixel * efforts / areas)[runs.polygon], runs.length)
    values = np.bincount(runs.pixels, np.maximum(parts, 0), math.prod(grid.shape))
    return HeldRaster("effort", grid, values.astype(float))


def _amounts(table: pd.DataFrame, areas: Floats, cells: Cells) -> Floats:
    """The whole effort in each polygon."""
    if (column := columns.find(table, *_AMOUNTS)) is not None:
        cells.notes.add(
            f"The '{column}' of each polygon of effort was spread evenly over it. Densities are "
            "points for each unit of that."
        )
        return columns.non_negative(table[column], f"The values of the effort '{column}'")
    numeric = table.select_dtypes("number").columns
    if unused := [name for name in numeric if columns.bare_name(name) not in _NO_AMOUNTS]:
        doubts.refuse(
            "effort_column",
            f"The layer of effort has numbers in {phrases.quoted(unused)}. If one of those is the "
            "effort in each polygon, call it 'effort'. Otherwise each polygon is one search.",
            cells.notes,
        )
    size, unit = phrases.area_unit(float(areas.sum()), cells.plane.units)
    cells.notes.add(
        "Each polygon of effort was taken as one search of its ground, so overlaps count twice. "
        f"The unit of effort is one {unit} searched."
    )
    return np.asarray(areas / size)


def check_strays(strays: float, points: float, notes: Notes) -> None:
    """A few points on ground with no effort are chance sightings. Many mean a wrong map."""
    if strays > max(_STRAY_SHARE * points, 1):
        doubts.refuse(
            "unsearched",
            f"{strays:,.0f} of the {points:,.0f} points lie on ground with no effort, where none "
            f"could have been found. Check that {option('effort')} covers every search, and has "
            "its true CRS. Otherwise they can be left out.",
            notes,
        )


class SearchedGround(WeightedSampler):
    """Random points that follow the effort, and the effort on any part of the study area."""

    def __init__(self, effort: EffortMap, polygon: Any) -> None:
        runs, amounts = effort.pixels_in(np.array([polygon]))
        corners, amounts = runs.window.places(runs.pixels[amounts > 0]), amounts[amounts > 0]
        origins, *ends = (effort.grid.to_plane(corners + step) for step in np.eye(3, 2, -1))
        sides = np.stack(ends, axis=1) - origins[:, None]
        super().__init__(polygon, origins, sides, amounts)
        self._effort = effort

    def totals(self, polygons: Geometries) -> Floats:
        return self._effort.totals(polygons)


def on_searched_ground(pattern: Pattern, given: Any) -> tuple[Pattern, EffortMap]:
    """The pattern without the ground that had no effort, and without any points on that."""
    notes, plane, whole = Notes(pattern.notes), pattern.plane, np.array([pattern.area.polygon])
    provenance = {"source_crs": pattern.source_crs}
    cells = Cells(plane.layer({}, whole), np.ones(1), notes, provenance, shared_plane=plane)
    effort: Any = read_effort(given, cells)
    overlay = Overlay({"effort": effort}, cells)
    area = StudyArea(overlay.polygons_for(None)[0], reprojected=pattern.area.reprojected)
    kept = ~np.isnan(overlay.values_at(pattern.xy)["effort"]) & area.covers(pattern.xy)
    strays = int(np.sum(~kept))
    check_strays(strays, len(kept), notes)
    if (lost := pattern.area.size - area.size) > 1e-6 * area.size:
        notes.add(
            f"There was no effort on {phrases.area(lost, plane.units)} "
            f"({phrases.percent(lost / pattern.area.size)} of the area). That ground was left out, "
            f"with {phrases.counted(strays, 'point')}."
        )
    area = replace(area, effort=SearchedGround(effort, area.polygon))
    return replace(pattern.subset(kept), area=area, notes=tuple(notes)), effort
