"""Regression functions for a local influence: nearness to sources, and products."""

import os
from collections.abc import Sequence, Sized
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from ... import options
from ...arrays import Floats, Geometries
from ...errors import InputError
from ...inputs.cells.counts import Cells
from ...inputs.crs.plane import check_angles, crs_or_assumed
from ...inputs.crs.reprojection import parse_crs
from ...inputs.layers.mixed_shapes import read_shapes
from ...inputs.layers.read import Points
from ...phrases import length
from .raster_functions import Totals

_SOURCES = "the sources"


class Near:
    """Nearness, from 0 to 1, to the closest of some points, lines or polygons.

    Choose the distance before looking at the cases, and give one of:

    Parameters
    ----------
    within
        A buffer, in metres. Nearness is the share of a district's area inside it.
    decay
        In metres. Nearness is exp(-distance / decay), from the district's centroid.

    Examples
    --------
    >>> Near("plants.shp", within=2000)
    Near('plants.shp', within=2000)
    """

    def __init__(
        self, sources: Points, *, within: float | None = None, decay: float | None = None
    ) -> None:
        if (within is None) == (decay is None):
            raise InputError("Nearness to sources needs one distance: give within or decay.")
        self.sources = sources
        self.within = None if within is None else options.positive(within, "within")
        self.decay = None if decay is None else options.positive(decay, "decay")

    def __repr__(self) -> str:
        reach = f"within={self.within:.15g}" if self.within else f"decay={self.decay:.15g}"
        return f"Near({_in_short(self.sources)}, {reach})"

    def description(self, units: str | None) -> str:
        if self.decay is not None:
            return f"nearness that falls by 63% every {length(self.decay, units)}"
        return f"the share of the ground within {length(self.within or 0, units)}"

    def values(self, cells: Cells) -> Floats:
        if not cells.has_polygons:
            raise InputError(
                "Nearness to sources needs districts with polygons. For a plain table, give "
                "nearness as a column."
            )
        polygons, shapes = cells.polygons, self._on_plane(cells)
        if self.decay is not None:
            distances = shapely.distance(shapely.centroid(polygons), shapely.union_all(shapes))
            return np.asarray(np.exp(-distances / self.decay))
        zone = shapely.union_all(shapely.buffer(shapes, self.within, quad_segs=64))
        covered = shapely.area(shapely.intersection(polygons, zone))
        return np.asarray(covered / np.maximum(shapely.area(polygons), 1e-300))

    def _on_plane(self, cells: Cells) -> Geometries:
        layer = read_shapes(self.sources, cells.notes, _SOURCES)
        shapes, crs = layer.geometry.to_numpy(), parse_crs(layer.crs)
        if crs is not None and cells.plane.crs is None:
            raise InputError("The sources have a CRS, but the districts have none. Give them one.")
        crs = crs_or_assumed(crs, cells.data_crs, _SOURCES, cells.notes)
        check_angles(shapely.get_coordinates(shapes), crs)
        # Straight edges bend when they are reprojected, so they get more vertices first.
        steps = shapely.length(shapes) / 200
        shapes = shapely.segmentize(shapes, np.where(steps > 0, steps, 1.0))
        moved = shapely.transform(shapes, lambda xy: cells.plane.points_from(xy, crs))
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            raise InputError("Some sources cannot be placed on the map. Check their CRS.")
        return np.asarray(shapely.make_valid(moved))


Weights: TypeAlias = str | pd.Series | np.ndarray | Sequence[float] | Near
"""A column's name, one number for each cell, or nearness."""


class Product:
    """Weights multiplied cell by cell, such as people times their nearness to a source.

    A factor is a column, one number for each cell, ``Near`` or ``Totals``.

    Examples
    --------
    >>> Product("people", Near("plants.shp", decay=500))
    Product('people', Near('plants.shp', decay=500))
    """

    def __init__(self, *factors: Weights | Totals) -> None:
        if len(factors) < 2:
            raise InputError("A product needs at least two factors.")
        self.factors = factors

    def __repr__(self) -> str:
        return f"Product({', '.join(map(_in_short, self.factors))})"


def _in_short(value: object) -> str:
    """A layer or an array by its kind and length, since its own repr fills a screen."""
    if isinstance(value, Sized) and not isinstance(value, str | os.PathLike):
        return f"<{type(value).__name__} of {len(value):,}>"
    return repr(value)
