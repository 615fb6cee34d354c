"""Regression functions for a local influence: nearness to sources, and products."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from .... import options
from ....arrays import Floats, Geometries
from ....errors import InputError
from ....geometry.sources import SummedKernel
from ....inputs.counts.cells import Cells
from ....inputs.frames.mixed_shapes import read_shapes
from ....inputs.frames.read import Points
from ....inputs.overlay.covariate_layers import in_short, on_plane
from ....phrases import length
from .raster_functions import Totals

_SOURCES = "the sources"


class Near:
    """Nearness to some points, lines or polygons, such as factories or parent trees.

    By default it goes from 0 to 1, and only the closest source counts. Choose the distance
    before looking at the cases, and give one of ``within`` and ``decay``.

    Parameters
    ----------
    within
        A buffer, in metres. Nearness is the share of a district's area inside it.
    decay
        In metres. Nearness is exp(-distance / decay), from the district's centroid.
    summed
        Add up the nearness to every source, all over each cell, as for offspring around their
        parents. The sources must be points. With neither distance, a regression fits the decay.

    Examples
    --------
    >>> Near("plants.shp", within=2000)
    Near('plants.shp', within=2000)
    >>> Near("parents.shp", summed=True)
    Near('parents.shp', summed=True)
    """

    def __init__(
        self,
        sources: Points,
        *,
        within: float | None = None,
        decay: float | None = None,
        summed: bool = False,
    ) -> None:
        if (within is None) == (decay is None) and not (summed and decay is None):
            raise InputError("Nearness to sources needs one distance: give within or decay.")
        self.sources, self.summed = sources, bool(summed)
        self.within = None if within is None else options.positive(within, "within")
        self.decay = None if decay is None else options.positive(decay, "decay")

    def __repr__(self) -> str:
        reach = {"within": self.within, "decay": self.decay}
        settings = [f"{name}={value:.15g}" for name, value in reach.items() if value]
        given = [in_short(self.sources), *settings, *["summed=True"] * self.summed]
        return f"Near({', '.join(given)})"

    def description(self, units: str | None) -> str:
        summed = ", summed over the sources" * self.summed
        if self.decay is not None:
            return f"nearness that falls by 63% every {length(self.decay, units)}{summed}"
        return f"the share of the ground within {length(self.within or 0, units)}{summed}"

    def values(self, cells: Cells) -> Floats:
        if self.summed and not (self.decay or self.within):
            raise InputError(
                "The decay can be fitted only where nearness is a covariate of its own. Give it."
            )
        shapes, polygons = self.on_plane(cells), cells.polygons
        if self.summed:
            covered = self.kernel(cells).integrals(polygons)
        elif self.decay is not None:
            distances = shapely.distance(shapely.centroid(polygons), shapely.union_all(shapes))
            return np.asarray(np.exp(-distances / self.decay))
        else:
            zone = shapely.union_all(shapely.buffer(shapes, self.within, quad_segs=64))
            covered = shapely.area(shapely.intersection(polygons, zone))
        return np.asarray(covered / np.maximum(shapely.area(polygons), 1e-300))

    def kernel(self, cells: Cells) -> SummedKernel:
        """On the plane of the cells. A decay that is yet to be fitted starts at a guess."""
        shapes = self.on_plane(cells)
        if shapely.get_dimensions(shapes).max() > 0:
            raise InputError(
                "Nearness can be summed only over points. For lines or polygons, use the distance "
                "to them as a covariate."
            )
        xy = shapely.get_coordinates(shapes)
        guess = math.sqrt(shapely.area(cells.polygons).sum())
        scale = self.within or self.decay or guess
        return SummedKernel(xy[np.lexsort(xy.T)], scale, math.inf if self.within else 1.0)

    def on_plane(self, cells: Cells) -> Geometries:
        if not cells.has_polygons:
            raise InputError(
                "Nearness to sources needs districts with polygons. For a plain table, give "
                "nearness as a column."
            )
        return on_plane(read_shapes(self.sources, cells.notes, _SOURCES), cells, _SOURCES)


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
        return f"Product({', '.join(map(in_short, self.factors))})"
