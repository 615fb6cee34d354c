"""From the user's functions to the counts and the weight matrix of a regression."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import shapely

from ... import doubts, phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.sources import SummedKernel
from ...inputs import columns
from ...inputs.counts.cells import SHARE_KEPT, Cells
from ...inputs.crs.plane import Plane
from ...inputs.crs.reprojection import same_crs
from ...inputs.districts.district_tables import probabilities
from ...inputs.frames.read import is_path
from ...inputs.overlay.covariate_layers import CellColumn, Distance
from ...inputs.overlay.effort import EffortMap, check_strays, read_effort
from ...inputs.rasters.data_arrays import is_data_array, is_mapped
from ...inputs.rasters.source import RasterLike, is_raster_object
from ...notes import Notes
from ...progress import Progress
from ...spelling import option
from ...stats import regression
from .counted_places import places_of
from .decays import kernel_term
from .functions.amounts import check_amounts
from .functions.bases import TOTALS, Basis, hats_basis
from .functions.cell_columns import read_column
from .functions.near_and_product import Near, Product, Weights
from .functions.raster_functions import Constant, RasterFunction, Settled, Totals, Values
from .ground import WeightedPoints, quantiles
from .integration import Integrals, check_function_count, integrate, of_rasters, totals_in
from .model import EFFORT, Model, Term, uniform_term

Function: TypeAlias = Weights | Product | Constant | RasterFunction | RasterLike | Distance


@dataclass(frozen=True, eq=False)
class _Kernel:
    """Nearness to sources that are already on a plane."""

    kernel: SummedKernel
    fits_decay: bool
    plane: Plane


class ModelBuilder:
    """Builds a model for each group of cells, reading the rasters once if the cells are shared."""

    def __init__(
        self,
        functions: Mapping[str, Any],
        progress: Progress | None,
        registration: str | None = None,
        effort: Any = None,
    ) -> None:
        if not isinstance(functions, Mapping) or not functions:
            raise InputError(
                "Give the regression functions as a mapping from names, such as "
                "{'height': 'elevation.tif'} or {'people': 'POP8'}."
            )
        self._functions = {str(name): function for name, function in functions.items()}
        self._progress, self._registration = progress, registration
        self._effort = effort
        self._integrals: Integrals | None = None

    @classmethod
    def like(cls, model: Model, progress: Progress | None) -> "ModelBuilder":
        """With a model's functions as they were settled, and its effort, for use on other cells."""
        functions: dict[str, Any] = {}
        for term in model.terms:
            if term.shape == "constant":
                functions[term.name] = Constant()
            elif model.ground is not None and term.kernel is not None:
                functions[term.name] = _Kernel(term.kernel, False, model.ground.plane)
            elif model.ground is not None and term.basis is not None and term.is_mapped:
                functions[term.name] = Settled(model.ground.sources[term.name], term.basis)
        if by_cell := [term.name for term in model.terms if term.name not in functions]:
            raise InputError(
                f"The model's columns or weights {phrases.quoted(by_cell)} belong to other cells "
                "or counts than these. Fit it on the cells that are to be blocked."
            )
        effort = None if model.ground is None else model.ground.sources.get(EFFORT)
        if model.effort is not None and effort is None:
            raise InputError(
                "The model's effort belongs to other cells than these. Fit it on the cells that "
                "are to be blocked."
            )
        return cls(functions, progress, effort=effort)

    def build(self, cells: Cells, *, at_points: bool = False) -> Model:
        functions = {name: _resolve(name, given, cells) for name, given in self._functions.items()}
        shaped = {name: f for name, f in functions.items() if isinstance(f, RasterFunction)}
        rasters = {name: f for name, f in shaped.items() if not isinstance(f.raster, CellColumn)}
        self._functions |= rasters  # Opening a DataArray copies it, so not again for each group.
        has_kernel = any(isinstance(each, _Kernel) for each in functions.values())
        effort = None if self._effort is None else read_effort(self._effort, cells)
        if isinstance(effort, EffortMap):
            rasters[EFFORT] = Settled(effort, TOTALS)
        integrals = self._integrate(cells, rasters) if rasters or has_kernel else None
        ground = None if integrals is None else integrals.ground
        points = places_of(cells, ground, has_kernel=has_kernel) if ground or at_points else None
        kept: Floats = np.ones(len(cells.counts))
        if integrals is None:
            counts: Floats = cells.counts - cells.on_hull
            areas = cells.areas
        else:
            areas = integrals.areas
            kept = areas / shapely.area(cells.polygons)
            counts, points = _on_data(cells, integrals, kept, points)
        by_cell: Floats | None = None
        if isinstance(effort, np.ndarray):
            by_cell, areas, kept = effort * kept, areas * (effort > 0), kept * (effort > 0)
        elif integrals is not None and effort is not None:
            by_cell = integrals.weights[EFFORT][:, 0]
        recorded: Floats = np.ones(len(counts))
        if self._registration is not None:
            column = columns.require(cells.table, self._registration, "the registration")
            cells.used.add(column)
            recorded = probabilities(cells.table[column])
            cells.notes.add(
                f"Every function was multiplied by the registration probability in '{column}', "
                "so the coefficients include what went unregistered."
            )
        bare, terms = Model([], counts, areas, integrals, recorded, points, effort=by_cell), []
        for name, function in functions.items():
            if isinstance(function, Constant):
                term = uniform_term(areas, name)
            elif integrals is not None and name in rasters:
                term = Term.of(name, integrals.bases[name], integrals.weights[name])
            elif isinstance(function, RasterFunction):
                basis, values = read_column(function, cells, areas)
                term = Term.of(name, basis, basis.matrix(values) * areas[:, None])
                term = replace(term, column=values)
            elif integrals is not None and isinstance(function, _Kernel):
                kernel, fits_decay = function.kernel, function.fits_decay
                term = kernel_term(name, kernel, integrals.ground, fits_decay=fits_decay)
            else:
                term = _weights_term(name, function, kept, cells)
            terms.append(_without_empty_functions(bare.recorded(term), cells))
        model = replace(bare, terms=terms)
        check_function_count(len(model.functions), len(counts))
        if model.functions.has_duplicates:
            raise InputError("Two functions have the same name. Rename one of them.")
        return model

    def check_weights(self, model: Model, cells: Cells, *, is_sum: bool) -> None:
        """Refuse a column of weights that is plainly a measurement."""
        per_area = model.recorded_areas / np.maximum(model.areas, 1e-300)
        weights = {
            term.name: term.weights[:, 0] / np.maximum(per_area, 1e-300)
            for term in model.terms
            if term.shape == "weights" and isinstance(self._functions[term.name], str | pd.Series)
        }
        shapes = sorted(term.shape for term in model.terms)
        only_adds = is_sum and shapes == ["constant", "weights"]
        if weights:
            counts = model.counts
            if model.effort is not None:
                counts = counts * per_area[per_area > 0].mean() / np.maximum(per_area, 1e-300)
            check_amounts(weights, counts, model.areas, cells.notes, only_adds=only_adds)

    def _integrate(self, cells: Cells, rasters: dict[str, RasterFunction]) -> Integrals:
        if (
            self._integrals is None
            or len(known := self._integrals.ground.polygons) != len(cells.polygons)
            or not shapely.equals_exact(known, cells.polygons).all()
        ):
            self._integrals = integrate(cells, rasters, self._progress)
        cells.notes.extend(self._integrals.notes)
        return self._integrals


def with_bases(model: Model, bases: dict[str, Basis]) -> Model:
    """The model with other functions of some of its rasters."""
    if not bases or model.integrals is None:
        return model
    ground, known = model.integrals.ground, model.integrals.bases | bases
    functions = {name: Settled(raster, known[name]) for name, raster in ground.rasters.items()}
    weights = of_rasters(ground.overlay, functions, Notes())[1]
    for name, basis in bases.items():
        model = model.with_term(model.recorded(Term.of(name, basis, weights[name])).with_ground())
    return model


def with_knots_to_suit_cells(model: Model) -> Model:
    """Knots that the user left open are fewer where the cells could not tell them apart."""
    for term in model.terms:
        if term.basis is None or not term.basis.is_chosen or term.basis.period:
            continue
        if 1 < (knots := regression.rank(term.weights)) < len(term.labels):
            values, areas = model.nodes.values[term.name], model.nodes.size
            fewer = hats_basis(np.unique(quantiles(values, areas, np.linspace(0, 1, knots))))
            model = with_bases(model, {term.name: replace(fewer, ranges=term.basis.ranges)})
    return model


def check_narrow_kernels(model: Model) -> None:
    """A product is summed over nodes, between which a narrow kernel would slip."""
    for term in model.terms:
        if model.ground is not None and term.kernel is not None:
            least = 3 * model.ground.lattice(fine=True)[1]
            if term.kernel.mean_distance < least:
                raise InputError(
                    f"The nearness '{term.name}' is too narrow beside the study area to be "
                    f"multiplied. Add it to the others: {option('combine', 'add')}."
                )


def _resolve(name: str, given: Any, cells: Cells) -> Constant | RasterFunction | _Kernel | Floats:
    if isinstance(given, _Kernel) and not same_crs(given.plane.crs, cells.plane.crs):
        raise InputError(f"The sources '{name}' were fitted in another CRS. Use the same one.")
    if isinstance(given, Constant | RasterFunction | _Kernel):
        return given
    if isinstance(given, Near) and given.summed:
        return _Kernel(given.kernel(cells), not (given.decay or given.within), cells.plane)
    if isinstance(given, Near):
        return given.values(cells)
    if isinstance(given, Distance):
        return Values(given)
    if isinstance(given, Product):
        return np.asarray(np.prod([_factor(name, each, cells) for each in given.factors], axis=0))
    if isinstance(given, str) and (column := columns.find(cells.table, given)) is not None:
        cells.used.add(column)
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
    factor = given.values(cells) if isinstance(given, Near) else _resolve(name, given, cells)
    if isinstance(factor, Totals):
        return totals_in(cells, name, factor, None)
    if isinstance(factor, Constant | RasterFunction | _Kernel):
        raise InputError(
            f"The factors of '{name}' must be columns, numbers for each cell, Near or Totals."
        )
    return factor


def _weights_term(name: str, weights: Any, kept: Floats, cells: Cells) -> Term:
    if SHARE_KEPT in cells.table.columns and doubts.other_reading(
        "cut_weights",
        "The study area cut some of your cells, and their weights may describe the whole cells.",
        cells.notes,
        first="With the weights as they are",
        second="With the weights reduced in step with the ground",
        remedy=f"If they describe whole cells, multiply them by the column '{SHARE_KEPT}'.",
    ):
        weights = weights * columns.non_negative(cells.table[SHARE_KEPT], "The shares kept")
    if kept.min() < 1:
        cells.notes.add(
            f"The weights of '{name}' were reduced in step with the ground that each cell lost."
        )
    return Term(name, "weights", "as weights for each cell", [""], (weights * kept)[:, None])


def _without_empty_functions(term: Term, cells: Cells) -> Term:
    present = term.weights.any(axis=0)
    if not present.any():
        remedy = "Remove it." if term.kernel is None else "Check the sources' CRS and the distance."
        raise InputError(f"The function '{term.name}' is zero in every cell. {remedy}")
    if present.all():
        return term
    absent = np.array(term.functions)[~present]
    cells.notes.add(f"Left out {phrases.quoted(absent)}, with no ground in the study area.")
    return term.with_ground()


def _on_data(
    cells: Cells, integrals: Integrals, kept: Floats, points: WeightedPoints | None
) -> tuple[Floats, WeightedPoints | None]:
    """The counts and points without those on nodata, which is outside the study area."""
    before = cells.counts - cells.on_hull
    if kept.min() == 1:
        return before, points
    counts = before.copy()
    effort = integrals.ground.sources.get(EFFORT)
    if effort is not None:
        idle = effort.totals(cells.polygons) == 0
        strays = before[idle] if points is None else points.size[np.isnan(points.values[EFFORT])]
        check_strays(float(strays.sum()), float(before.sum()), cells.notes)
    if points is not None:
        lost = (kept[points.cell] < 1) & ~points.has_data | (kept[points.cell] == 0)
        counts -= np.bincount(points.cell[lost], points.size[lost], len(counts))
        points = points.chosen(~lost)
    counts[kept == 0] = 0
    whole = float(shapely.area(cells.polygons).sum())
    lost_area, lost_points = whole - float(integrals.areas.sum()), float(np.sum(before - counts))
    lacking = "The rasters have no data"
    if effort is not None:
        lacking = "There was no effort" + ", or no raster data," * (len(integrals.bases) > 1)
    points_lost = phrases.counted(lost_points, "point")
    cells.notes.add(
        f"{lacking} on {phrases.area(lost_area, cells.plane.units)} "
        f"({phrases.percent(lost_area / whole)} of the area). The regression leaves out that "
        + (f"ground and the {points_lost} on it." if lost_points else "ground, but no points.")
    )
    if effort is not None:  # A count needs no ground that was not searched.
        kept = integrals.weights[EFFORT][:, 0] / np.maximum(effort.totals(cells.polygons), 1e-300)
        kept = kept.round(6)
    if points is None and (unsure := (kept < 1) & (counts > 0)).any():
        text = (
            f"The cells in {cells.named(unsure)} are partly nodata, but their counts were kept "
            "whole, since their points' places are not known. To take out points on nodata, pass "
            "the cells straight from quadrat_counts, or cut the nodata out of the study area and "
            "count again."
        )
        # What those counts would add to D, against a fifth of the way in which it varies by chance.
        excess = np.sum(counts[unsure] * (1 - kept[unsure]) ** 2 / kept[unsure])
        if excess > np.sqrt(2 * len(counts)) / 5:
            doubts.undecided("nodata", text, cells.notes)
        else:
            cells.notes.add(text)
    if counts.sum() < 2:
        raise InputError(
            "Fewer than two points lie where the rasters have data. Use rasters that cover more "
            "of the study area."
        )
    return counts, points
