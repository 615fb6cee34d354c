"""From the user's functions to the counts and the weight matrix of a regression."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import shapely

from ... import phrases
from ...arrays import Floats, Integers
from ...errors import InputError
from ...inputs.cells.counts import SHARE_KEPT, Cells
from ...inputs.cells.district_tables import probabilities
from ...inputs.layers.read import is_path
from ...inputs.rasters.data_arrays import is_data_array, is_mapped
from ...inputs.rasters.source import RasterLike, is_raster_object
from ...inputs.tables import columns
from ...progress import Progress
from .integration import Integrals, check_function_count, integrate, totals_in
from .near_and_product import Near, Product, Weights
from .raster_functions import Constant, RasterFunction, Totals, Values

Function: TypeAlias = Weights | Product | Constant | RasterFunction | RasterLike


@dataclass(frozen=True, eq=False)
class Term:
    """One entry of the user's mapping, and the functions that it stands for."""

    name: str
    shape: str
    description: str
    labels: list[str]
    weights: Floats
    sums_to_one: bool = False

    @property
    def functions(self) -> list[str]:
        return [f"{self.name}: {label}" if label else self.name for label in self.labels]


@dataclass(frozen=True, eq=False)
class Model:
    terms: list[Term]
    counts: Floats
    areas: Floats
    integrals: Integrals | None = None
    registration: Floats | float = 1.0
    """The chance that a point is recorded. The terms' weights already include it."""

    @property
    def recorded_areas(self) -> Floats:
        return self.areas * self.registration

    @cached_property
    def weights(self) -> Floats:
        return np.hstack([term.weights for term in self.terms])

    @cached_property
    def functions(self) -> pd.Index:
        return pd.Index([name for term in self.terms for name in term.functions], name="function")

    def columns_of(self, term: Term) -> Integers:
        start = sum(len(other.labels) for other in self.terms[: self.terms.index(term)])
        return np.arange(start, start + len(term.labels))

    @cached_property
    def partitions(self) -> list[Term]:
        """The terms that each add up to a constant. The first holds the level that they share."""
        complete = [term for term in self.terms if term.sums_to_one]
        return sorted(complete, key=lambda term: term.shape != "constant")

    @property
    def partition_columns(self) -> list[Integers]:
        return [self.columns_of(term) for term in self.partitions]


def uniform_term(areas: Floats, name: str = "constant") -> Term:
    return Term(name, "constant", "as the same density everywhere", [""], areas[:, None], True)


class ModelBuilder:
    """Builds a model for each group of cells, reading the rasters once if the cells are shared."""

    def __init__(
        self,
        functions: Mapping[str, Any],
        progress: Progress | None,
        registration: str | None = None,
    ) -> None:
        if not isinstance(functions, Mapping) or not functions:
            raise InputError(
                "Give the regression functions as a mapping from names, such as "
                "{'height': 'elevation.tif'} or {'people': 'POP8'}."
            )
        self._functions = {str(name): function for name, function in functions.items()}
        self._progress, self._registration = progress, registration
        self._integrals: Integrals | None = None

    def build(self, cells: Cells) -> Model:
        functions = {name: _resolve(name, given, cells) for name, given in self._functions.items()}
        rasters = {name: f for name, f in functions.items() if isinstance(f, RasterFunction)}
        self._functions |= rasters  # Opening a DataArray copies it, so not again for each group.
        integrals = self._integrate(cells, rasters) if rasters else None
        kept: Floats = np.ones(len(cells.counts))
        if integrals is None:
            counts: Floats = cells.counts - cells.on_hull
            areas = cells.areas
        else:
            areas = integrals.areas
            kept = areas / shapely.area(cells.polygons)
            counts = _counts_on_data(cells, integrals, kept)
        recorded: Floats = np.ones(len(counts))
        if self._registration is not None:
            column = columns.require(cells.table, self._registration, "the registration")
            recorded = probabilities(cells.table[column])
            cells.notes.add(
                f"Every function was multiplied by the registration probability in '{column}', "
                "so the coefficients include what went unregistered."
            )
        terms = []
        for name, function in functions.items():
            if isinstance(function, Constant):
                term = uniform_term(areas, name)
            elif integrals is not None and name in rasters:
                basis, weights = integrals.bases[name], integrals.weights[name]
                term = Term(
                    name, basis.shape, basis.description, basis.labels, weights, basis.sums_to_one
                )
            else:
                term = _weights_term(name, function, kept, cells)
            term = replace(term, weights=term.weights * recorded[:, None])
            terms.append(_without_empty_functions(term, cells))
        model = Model(terms, counts, areas, integrals, recorded)
        check_function_count(len(model.functions), len(counts))
        if model.functions.has_duplicates:
            raise InputError("Two functions have the same name. Rename one of them.")
        return model

    def _integrate(self, cells: Cells, rasters: dict[str, RasterFunction]) -> Integrals:
        if (
            self._integrals is None
            or len(known := self._integrals.overlay.polygons) != len(cells.polygons)
            or not shapely.equals_exact(known, cells.polygons).all()
        ):
            self._integrals = integrate(cells, rasters, self._progress)
        for note in self._integrals.notes:
            cells.notes.add(note)
        return self._integrals


def _resolve(name: str, given: Any, cells: Cells) -> Constant | RasterFunction | Floats:
    if isinstance(given, Constant | RasterFunction):
        return given
    if isinstance(given, Near):
        return given.values(cells)
    if isinstance(given, Product):
        return np.asarray(np.prod([_factor(name, each, cells) for each in given.factors], axis=0))
    if isinstance(given, str) and (column := columns.find(cells.table, given)) is not None:
        given = cells.table[column]
    elif isinstance(given, str) and "." not in given:
        columns.require(cells.table, given, f"the function '{name}'")
    if is_path(given) or (is_raster_object(given) and not _is_one_for_each_cell(given, cells)):
        return Values(given)
    index = cells.table.index
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    given = columns.unmasked(given)
    if isinstance(given, pd.Series) and not given.index.equals(index):
        if not (given.index.is_unique and index.isin(given.index).all()):
            raise InputError(
                f"The index of the weights '{name}' does not match that of the cells. Align "
                "them, or pass the weights as a plain array in the cells' order."
            )
        given = given.loc[index]
    values = np.asarray(given, dtype=object)
    if values.ndim == 0 or values.size != len(index):
        raise InputError(
            f"The function '{name}' has {phrases.counted(values.size, 'value')} for "
            f"{len(index):,} cells. Give one weight for each cell, a column, a raster, or "
            "Constant()."
        )
    return columns.non_negative(pd.Series(values.ravel(), index), f"The weights of '{name}'")


def _is_one_for_each_cell(given: Any, cells: Cells) -> bool:
    """Whether a DataArray is plain weights, and not a raster."""
    if not is_data_array(given) or (is_mapped(given) and cells.has_polygons):
        return False
    return bool(given.ndim < 2 or given.size == len(cells.counts))


def _factor(name: str, given: Any, cells: Cells) -> Floats:
    factor = _resolve(name, given, cells)
    if isinstance(factor, Totals):
        return totals_in(cells, name, factor, None)
    if isinstance(factor, Constant | RasterFunction):
        raise InputError(
            f"The factors of '{name}' must be columns, numbers for each cell, Near or Totals."
        )
    return factor


def _weights_term(name: str, weights: Any, kept: Floats, cells: Cells) -> Term:
    if SHARE_KEPT in cells.table.columns:
        cells.notes.warn(
            f"The study area cut some of your cells, and the weights of '{name}' were used as they "
            f"are. If they describe whole cells, multiply them by the column '{SHARE_KEPT}'."
        )
    if kept.min() < 1:
        cells.notes.add(
            f"The weights of '{name}' were reduced in step with the ground that each cell lost."
        )
    return Term(name, "weights", "as weights for each cell", [""], (weights * kept)[:, None])


def _without_empty_functions(term: Term, cells: Cells) -> Term:
    present = term.weights.any(axis=0)
    if not present.any():
        raise InputError(f"The function '{term.name}' is zero in every cell. Remove it.")
    if present.all():
        return term
    absent = np.array(term.functions)[~present]
    cells.notes.add(f"Left out {phrases.quoted(absent)}, with no ground in the study area.")
    labels = np.array(term.labels)[present].tolist()
    return Term(
        term.name, term.shape, term.description, labels, term.weights[:, present], term.sums_to_one
    )


def _counts_on_data(cells: Cells, integrals: Integrals, kept: Floats) -> Floats:
    """The counts without the points that lie on nodata, which is outside the study area."""
    before = cells.counts - cells.on_hull
    if kept.min() == 1:
        return before
    counts = before.copy()
    points = cells.counted_points()
    if points is not None:
        exposed = (kept[points.cell] < 1) & ~points.on_hull
        xy = points.plane.points_to(points.xy[exposed], points.plane.crs)
        xy = cells.plane.points_from(xy, points.plane.crs or cells.data_crs)
        lost = points.cell[exposed][~integrals.overlay.has_data(xy)]
        counts -= np.bincount(lost, minlength=len(counts))
    counts[kept == 0] = 0
    whole = float(shapely.area(cells.polygons).sum())
    lost_area, lost_points = whole - float(integrals.areas.sum()), float(np.sum(before - counts))
    record = cells.notes.warn if lost_points or lost_area > 0.05 * whole else cells.notes.add
    points_lost = phrases.counted(lost_points, "point")
    record(
        f"The rasters have no data on {phrases.area(lost_area, cells.plane.units)} "
        f"({phrases.percent(lost_area / whole)} of the area). The regression leaves out that "
        + (f"ground and the {points_lost} on it." if lost_points else "ground, but no points.")
    )
    if points is None and (unsure := (kept < 1) & (counts > 0)).any():
        cells.notes.warn(
            f"The cells in {cells.named(unsure)} are partly nodata, but their counts were kept "
            "whole, since their points' places are not known. To take out points on nodata, pass "
            "the cells straight from quadrat_counts. Cells counted with Dask hold no points: cut "
            "the nodata out of the study area, and count again."
        )
    if counts.sum() < 2:
        raise InputError(
            "Fewer than two points lie where the rasters have data. Use rasters that cover more "
            "of the study area."
        )
    return counts
