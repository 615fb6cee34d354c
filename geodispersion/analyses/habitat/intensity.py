"""A fitted model's density, as a raster that is computed window by window."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Integers, blocks
from ...geometry.coverage import Coverage
from ...geometry.sources import first_holding
from ...geometry.windows import Window
from ...inputs.crs.plane import Plane, is_moved
from ...inputs.paths import PathLike
from ...inputs.rasters.pixel_grid import PixelGrid
from .fitting import Fit
from .ground import WeightedPoints, sums_by
from .model import Model

_LEAST_PIXELS_ACROSS, _PIXELS_WITHOUT_RASTERS = 100, 1_000


class FittedIntensity:
    """Expected points per m² (or square map unit, or unit of effort); NaN outside the area.

    It follows the ``RasterSource`` protocol. Its pixels are those of the model's finest raster
    where that is in the same CRS, and of the same size otherwise.

    Attributes
    ----------
    name, crs, transform, shape
        As in ``RasterSource``.
    units
        Of length: "m" or "map units".
    """

    name = "intensity"

    def __init__(self, fit: Fit, polygons: Geometries, plane: Plane) -> None:
        self._fit, self.polygons, self.plane = fit, polygons, plane
        self._grid = _output_grid(fit.model, polygons, plane)
        self.crs, self.transform, self.shape = plane.crs, self._grid.transform, self._grid.shape
        self.units = plane.units

    @cached_property
    def _coverage(self) -> Coverage:
        return self._grid.coverage(self.polygons)[0]

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        return self._on_pixels(self._fit.density, Window(row, col, height, width))

    def _on_pixels(self, density: Callable[[WeightedPoints], Floats], window: Window) -> Floats:
        size = window.height * window.width
        result, runs = np.full(size, np.nan), self._coverage.runs(window)
        fractions = runs.fractions
        pixels = np.flatnonzero(np.bincount(runs.pixels, fractions, size) >= 0.5 - 1e-9)
        if len(pixels):
            cell = np.zeros(size, dtype=np.int64)
            if self._has_cell_weights:  # Each pixel goes to the cell that covers most of it.
                order = np.argsort(fractions, kind="stable")
                cell[runs.pixels[order]] = np.repeat(runs.polygon, runs.length)[order]
            xy, values = self._grid.centres(window, pixels), {}
            if (ground := self._fit.model.ground) is not None:
                for name in ground.rasters:
                    values[name] = ground.overlay.values_under(name, self._grid, window, pixels)
                values |= {name: polygons(xy) for name, polygons in ground.maps.items()}
            places = WeightedPoints(xy, cell[pixels], np.ones(len(xy)), values)
            result[pixels] = _by_blocks(density, places)
            if self._fit.model.effort is not None:
                result[pixels[~(self._fit.model.effort_at(places) > 0)]] = np.nan
        return result.reshape(window.height, window.width)

    def at(self, xy: Floats) -> Floats:
        """The density at places in the study area, given in metres in ``crs``. NaN on nodata.

        It is that of the points that were found, and so includes any effort.
        """
        model = self._fit.model
        places = self._places(xy, self._has_cell_weights)
        density = _by_blocks(self._fit.density, places)
        return density if model.effort is None else density * model.effort_at(places)

    def columns_at(self, xy: Floats) -> Floats:
        """The functions that are summed there: for a product, those in the density's logarithm."""
        return self._fit.columns(self._places(xy, self._has_cell_weights))

    def refitted(self, xy: Floats) -> "FittedIntensity":
        """The same model fitted to other points of the study area, with knots and decays held."""
        model, method = self._fit.model, self._fit.method
        points = self._places(xy, self._has_cell_weights or method.fit == "cells")
        points = points.chosen(points.has_data)
        counts = sums_by(points.cell, points.size, len(model.counts))
        nodes = model.matched_nodes if method.combine == "multiply" else None
        other = copy.copy(self)
        other._fit = method.fitted(replace(model, counts=counts, points=points, given_nodes=nodes))
        return other

    def _places(self, xy: Floats, in_cells: bool) -> WeightedPoints:
        model, xy = self._fit.model, np.asarray(xy, dtype=float)
        cell: Integers = np.full(len(xy), model.areas.argmax())
        if in_cells:
            tree, dots = shapely.STRtree(self.polygons), shapely.points(xy)
            cell = first_holding(self.polygons, xy)
            cell[cell == len(self.polygons)] = tree.nearest(dots[cell == len(self.polygons)])
        values = {} if model.ground is None else model.ground.values_at(xy)
        return WeightedPoints(xy, cell, np.ones(len(xy)), values)

    @property
    def _has_cell_weights(self) -> bool:
        model = self._fit.model
        return model.effort is not None or any(
            term.shape == "weights" or term.column is not None for term in model.terms
        )

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a GeoTIFF."""
        from ...results.files import save_raster

        return save_raster(self, Path(path), overwrite=overwrite)


def _by_blocks(work: Callable[[WeightedPoints], Floats], places: WeightedPoints) -> Floats:
    parts = [work(places.chosen(block)) for block in blocks(len(places))]
    return np.concatenate([np.empty(0), *parts])


def _output_grid(model: Model, polygons: Geometries, plane: Plane) -> PixelGrid:
    corners = shapely.get_coordinates(polygons)
    extent = float(np.ptp(corners, axis=0).max())
    side, frame = extent / _PIXELS_WITHOUT_RASTERS, None
    if model.ground is not None and model.ground.rasters:
        finest, own = model.ground.finest()
        across = (
            _PIXELS_WITHOUT_RASTERS
            if model.has_kernel or model.ground.maps
            else _LEAST_PIXELS_ACROSS
        )
        # Coarse pixels are cut into whole parts, so that no centre falls on one of their borders.
        parts = math.ceil(own * across / extent - 1e-9)
        side = own / parts
        if not is_moved(finest.crs, plane):
            frame = tuple(np.array(finest.transform) / (parts, parts, 1, parts, parts, 1))
    if frame is None:
        west, north = corners[:, 0].min(), corners[:, 1].max()
        frame = tuple(np.array([side, 0, west, 0, -side, north]) / plane.metres_per_unit)
    uv = np.round(PixelGrid(frame, (1, 1), plane.crs, plane).pixels_of(corners), 6)
    first, last = np.floor(uv.min(axis=0)), np.ceil(uv.max(axis=0))
    matrix = np.reshape(frame, (2, 3))
    transform = np.column_stack([matrix[:, :2], matrix @ (*first, 1)]).ravel().tolist()
    width, height = (last - first).astype(int).tolist()
    return PixelGrid(tuple(transform), (height, width), plane.crs, plane)
