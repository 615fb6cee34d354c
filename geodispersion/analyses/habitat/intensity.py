"""A fitted model's density, as a raster that is computed window by window."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from ...arrays import Floats, Geometries, Integers
from ...geometry.windows import Window
from ...inputs.crs.plane import Plane, is_moved
from ...inputs.paths import PathLike
from ...inputs.rasters.pixel_grid import PixelGrid
from .integration import Integrals
from .weights import Model, Term

_LEAST_PIXELS_ACROSS, _PIXELS_WITHOUT_RASTERS = 100, 1_000


class FittedIntensity:
    """Expected points per m² (or per square map unit), and NaN outside the study area.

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

    def __init__(
        self, model: Model, coefficients: pd.Series, polygons: Geometries, plane: Plane
    ) -> None:
        self._model, self._coefficients = model, coefficients
        self._polygon_areas = shapely.area(polygons)
        self._grid = _output_grid(model.integrals, polygons, plane)
        self._coverage = self._grid.coverage(polygons)[0]
        self.crs, self.transform, self.shape = plane.crs, self._grid.transform, self._grid.shape
        self.units, self.integrals = plane.units, model.integrals

    def read(self, row: int, col: int, height: int, width: int) -> Floats:
        window, size = Window(row, col, height, width), height * width
        result, runs = np.full(size, np.nan), self._coverage.runs(window)
        if len(runs):
            covered = np.bincount(runs.pixels, np.repeat(runs.fraction, runs.length), size)
            pixels = np.flatnonzero(covered >= 0.5 - 1e-9)
            density = self._from_rasters(window, pixels)
            if self._per_cell.any():
                parts = np.repeat(runs.fraction * self._per_cell[runs.polygon], runs.length)
                density += np.bincount(runs.pixels, parts, size)[pixels] / covered[pixels]
            result[pixels] = density
        return result.reshape(height, width)

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a GeoTIFF."""
        from ...results.files import save_raster

        return save_raster(self, Path(path), overwrite=overwrite)

    @cached_property
    def _per_cell(self) -> Floats:
        """The density from terms that are known only cell by cell, spread evenly in each."""
        integrals = self._model.integrals
        areas = self._polygon_areas if integrals is None else integrals.areas
        expected = np.zeros(len(areas))
        for term in self._model.terms:
            if integrals is None or term.name not in integrals.bases:
                expected += term.weights @ self._coefficients[term.functions].to_numpy()
        expected /= self._model.registration
        return np.asarray(np.divide(expected, areas, out=np.zeros(len(areas)), where=areas > 0))

    def _from_rasters(self, window: Window, pixels: Integers) -> Floats:
        density, integrals = np.zeros(len(pixels)), self._model.integrals
        if integrals is None or not len(pixels):
            return density
        overlay, terms = integrals.overlay, {term.name: term for term in self._model.terms}
        layers = overlay.values_under(self._grid, window, pixels)
        for name, values, grid in zip(integrals.bases, layers, overlay.grid_of, strict=True):
            part = self._response(terms[name], integrals, values)
            if terms[name].shape == "totals":
                xy = self._grid.centres(window, pixels)
                part /= overlay.grids[grid].areas_at(overlay.grids[grid].pixels_of(xy))
            density += part
        return density

    def _response(self, term: Term, integrals: Integrals, values: Floats) -> Floats:
        basis = integrals.bases[term.name]
        fitted = dict(zip(term.labels, self._coefficients[term.functions], strict=True))
        response, total = np.zeros(len(values)), np.zeros(len(values))
        for label, function in zip(basis.labels, basis.evaluate(values), strict=True):
            if label in fitted:
                response += fitted[label] * function
                total += function
        # An edge pixel's centre can lie outside the area, on a value that the fit never met.
        unknown = np.isnan(values) | (total < (0.5 if basis.sums_to_one else 0))
        return np.where(unknown, np.nan, response)


def _output_grid(integrals: Integrals | None, polygons: Geometries, plane: Plane) -> PixelGrid:
    corners = shapely.get_coordinates(polygons)
    extent = float(np.ptp(corners, axis=0).max())
    side, frame = extent / _PIXELS_WITHOUT_RASTERS, None
    if integrals is not None:
        place = shapely.get_coordinates(polygons[integrals.areas.argmax()].representative_point())
        grids = integrals.overlay.grids
        sides = [math.sqrt(grid.areas_at(grid.pixels_of(place))[0]) for grid in grids]
        finest = grids[int(np.argmin(sides))]
        # Coarse pixels are cut into whole parts, so that no centre falls on one of their borders.
        parts = math.ceil(min(sides) * _LEAST_PIXELS_ACROSS / extent - 1e-9)
        side = min(sides) / parts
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
