"""The covariates' values anywhere in the study area, and small pieces of it to sum them over."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...arrays import Flags, Floats, Geometries, Integers
from ...geometry.coverage import SNAP
from ...geometry.rings import ragged_range
from ...geometry.windows import Window
from ...inputs.counts.cells import Cells
from ...inputs.overlay.covariate_layers import Distance, DistanceRaster, PolygonMap, TypedPolygons
from ...inputs.overlay.raster_overlay import Overlay
from ...inputs.rasters.pixel_grid import PixelGrid
from ...progress import Progress
from .functions.value_areas import ValueAreas

# Where all the covariates share their pixels, those are exact, and only need to be small enough
# for the grid of the clumping test.
_LEAST_SHARED_NODES, _LEAST_NODES, _MOST_NODES = 9_000, 40_000, 400_000
_MOST_RANKS = 20_000_000


def _is_drawn(rank: Integers, share: float) -> Flags:
    """Steps of the golden ratio fall in with no row of pixels."""
    return rank * 0.6180339887498949 % 1 < share


def sums_by(group: Integers, values: Floats, groups: int = 0) -> Floats:
    return np.asarray(np.bincount(group, values, groups), dtype=float)


@dataclass(frozen=True, eq=False)
class WeightedPoints:
    """Points with their numbers of individuals, or nodes with their areas."""

    xy: Floats
    cell: Integers
    size: Floats
    values: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.cell)

    def chosen(self, which: Flags | Integers | slice) -> "WeightedPoints":
        values = {name: each[which] for name, each in self.values.items()}
        return WeightedPoints(self.xy[which], self.cell[which], self.size[which], values)

    @property
    def has_data(self) -> Flags:
        return np.asarray(np.isfinite([self.size, *self.values.values()]).all(axis=0))

    def joined(self, other: "WeightedPoints") -> "WeightedPoints":
        values = {name: np.append(each, other.values[name]) for name, each in self.values.items()}
        cell, size = np.append(self.cell, other.cell), np.append(self.size, other.size)
        return WeightedPoints(np.vstack([self.xy, other.xy]), cell, size, values)

    def thinned(self, most: int) -> "WeightedPoints":
        """An even sample, which does not depend on the order, with each cell's total kept."""
        if len(self) <= most:
            return self
        order = np.lexsort([*self.xy.T, self.cell])
        cell = self.cell[order]
        rank = np.arange(len(self)) - np.searchsorted(cell, cell)
        return self._standing_for_all(self.chosen(order[_is_drawn(rank, most / len(self))]))

    def individuals(self, most: int) -> "WeightedPoints":
        """As ``thinned``, with a row for each individual drawn, however many share a place."""
        order, totals = np.lexsort([*self.xy.T, self.cell]), sums_by(self.cell, self.size)
        step = math.ceil(totals.max() / _MOST_RANKS)
        ranks = np.arange(math.ceil(totals.max() / step))
        ranks = step * ranks[_is_drawn(ranks, step * most / totals.sum())]
        cell, turn = ragged_range(np.searchsorted(ranks, totals))
        among_all = (np.cumsum(totals) - totals)[cell] + ranks[turn]
        rows = order[np.searchsorted(np.cumsum(self.size[order]), among_all, side="right")]
        return self._standing_for_all(replace(self.chosen(rows), size=np.ones(len(rows))))

    def _standing_for_all(self, kept: "WeightedPoints") -> "WeightedPoints":
        whole, part = (np.bincount(each.cell, each.size)[kept.cell] for each in (self, kept))
        return replace(kept, size=kept.size * whole / part)

    def by_cell(self, columns: Floats, cells: int) -> Floats:
        """Each cell's sum of each column, times the sizes."""
        return np.array([sums_by(self.cell, self.size * each, cells) for each in columns.T]).T

    def by_class(self, classes: Integers, cells: int, count: int) -> Floats:
        """Each cell's sum of the sizes in each class."""
        return sums_by(self.cell * count + classes, self.size, cells * count).reshape(cells, count)


def quantiles(values: Floats, sizes: Floats, shares: Floats) -> Floats:
    order = np.argsort(values)
    return ValueAreas(values[order], sizes[order]).quantiles(shares)


class Ground:
    """Rasters, distances and maps of polygons, laid over cells."""

    def __init__(self, sources: Mapping[str, Any], cells: Cells, progress: Progress | None) -> None:
        self.polygons, self.plane = cells.polygons, cells.plane
        self.sources = dict(sources)
        self.rasters: dict[str, Any] = {}
        self.maps: dict[str, TypedPolygons] = {}
        for name, source in sources.items():
            if isinstance(source, PolygonMap):
                self.maps[name] = source.over(cells)
            else:
                self.rasters[name] = source.over(cells) if isinstance(source, Distance) else source
        self.sources |= self.rasters
        self._nodes: dict[bool, WeightedPoints] = {}
        self.overlay = Overlay(self.rasters, cells, progress)

    @property
    def polygons_with_data(self) -> Geometries:
        return self.overlay.polygons_for(None)

    def values_at(self, xy: Floats) -> dict[str, Floats]:
        """By covariate, with NaN for nodata. For totals, those of whole pixels."""
        values = self.overlay.values_at(xy)
        for name, raster in self.rasters.items():
            if isinstance(raster, DistanceRaster):
                values[name] = raster.exactly(xy)
        return values | {name: polygons(xy) for name, polygons in self.maps.items()}

    def pixel_areas(self, name: str, xy: Floats) -> Floats:
        grid = self.overlay.grid_for(name)
        return grid.areas_at(grid.pixels_of(xy))

    def finest(self) -> tuple[PixelGrid, float]:
        """The grid of the finest raster, and the side of its pixels."""
        largest = self.polygons[shapely.area(self.polygons).argmax()]
        place = shapely.get_coordinates(largest.representative_point())
        grids = self.overlay.grids
        sides = [math.sqrt(grid.areas_at(grid.pixels_of(place))[0]) for grid in grids]
        return grids[int(np.argmin(sides))], min(sides)

    def lattice(self, fine: bool) -> tuple[PixelGrid, float]:
        """The finest raster's pixels, cut up or joined to a handy number, and their side."""
        area = float(shapely.area(self.polygons).sum())
        if not self.rasters:
            west, south, east, north = shapely.total_bounds(self.polygons)
            side = math.sqrt(area / _LEAST_NODES)
            frame = np.array([side, 0, west, 0, side, south]) / self.plane.metres_per_unit
            shape = math.ceil((north - south) / side), math.ceil((east - west) / side)
            return PixelGrid(tuple(frame), shape, self.plane.crs, self.plane), side
        grid, side = self.finest()
        is_shared = len(self.overlay.grids) == 1 and not self.maps and not fine
        least, pixels = _LEAST_SHARED_NODES if is_shared else _LEAST_NODES, area / side**2
        scale = math.ceil(math.sqrt(pixels / _MOST_NODES)) / math.ceil(math.sqrt(least / pixels))
        frame = np.array(grid.transform) * (scale, scale, 1, scale, scale, 1)
        rows, cols = (math.ceil(each / scale - 1e-9) for each in grid.shape)
        return replace(grid, transform=tuple(frame), shape=(rows, cols)), side * scale

    def nodes(self, fine: bool) -> WeightedPoints:
        """Each cell's part of each pixel of the lattice, where every covariate has a value."""
        if fine not in self._nodes:
            grid = self.lattice(fine)[0]
            coverage = grid.coverage(self.polygons)[0]
            window = coverage.extent(grid.shape) or Window(0, 0, 1, 1)
            runs = coverage.runs(window)  # In one piece, since runs cost nothing on empty ground.
            centres = window.places(runs.pixels) + 0.5
            xy, cell = grid.to_plane(centres), np.repeat(runs.polygon, runs.length)
            size = runs.fractions * grid.areas_at(centres)
            nodes = WeightedPoints(xy, cell, size, self.values_at(xy))
            self._nodes[fine] = nodes.chosen(nodes.has_data)
        return self._nodes[fine]

    def snapped(self, xy: Floats, fine: bool) -> Floats:
        """The place of the node that each point lies on."""
        grid = self.lattice(fine)[0]
        return grid.to_plane(np.floor(grid.pixels_of(xy) + 2 * SNAP) + 0.5)
