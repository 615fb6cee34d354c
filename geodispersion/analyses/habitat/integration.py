"""Regression functions of rasters, integrated over cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ... import doubts, phrases
from ...arrays import Floats, Integers, quotient
from ...errors import InputError
from ...geometry.windows import Window
from ...inputs.counts.cells import Cells
from ...inputs.overlay.covariate_layers import NOT_MAPPED
from ...inputs.overlay.raster_overlay import Overlay
from ...inputs.overlay.window_sums import Patch
from ...limits import MAX_FUNCTIONS
from ...notes import Notes
from ...progress import Progress
from .functions.bases import Basis
from .functions.raster_functions import RasterFunction, Totals
from .functions.value_areas import Surveys, ValueAreas
from .ground import Ground

# Up to this many classes, a pass over the pixels for each beats looking up each pixel's class.
_FEW_CLASSES = 16
_LEAST_REACHED = 0.95


@dataclass(frozen=True, eq=False)
class Integrals:
    ground: Ground
    bases: dict[str, Basis]
    weights: dict[str, Floats]
    """For each name, a row for each cell and a column for each function."""
    areas: Floats
    """Each cell's area where all the rasters have data."""
    notes: tuple[str, ...]


def integrate(
    cells: Cells, functions: Mapping[str, RasterFunction], progress: Progress | None
) -> Integrals:
    if not cells.has_polygons:
        raise InputError(
            f"The covariate '{next(iter(functions))}' needs cells with polygons to be summed over. "
            "Use the output of quadrat_counts or a polygon layer, or give weights as numbers."
        )
    ground = Ground({name: each.raster for name, each in functions.items()}, cells, progress)
    notes = Notes(cells.notes)
    earlier = len(list(notes))
    rasters = {name: functions[name] for name in ground.rasters}
    bases: dict[str, Basis] = {}
    weights: dict[str, Floats] = {}
    areas = shapely.area(cells.polygons)
    if rasters:
        bases, weights, areas = of_rasters(ground.overlay, rasters, notes)
    for name, polygons in ground.maps.items():
        by_code = polygons.areas_in(ground.polygons_with_data)
        by_code *= (areas / np.maximum(by_code.sum(axis=1), 1e-300))[:, None]
        codes = np.flatnonzero(by_code.any(axis=0))
        survey = ValueAreas(codes.astype(float), by_code.sum(axis=0)[codes])
        bases[name] = functions[name].basis(name, survey, notes)
        weights[name] = by_code[:, codes] @ bases[name].matrix(survey.values)
        if unmapped := by_code[:, -1].sum() / by_code.sum():
            notes.add(
                f"No polygon of '{name}' gives a type to {phrases.percent(unmapped)} of the area. "
                f"That ground is the category '{NOT_MAPPED}'."
            )
    return Integrals(ground, bases, weights, areas, tuple(notes)[earlier:])


def of_rasters(
    overlay: Overlay, functions: Mapping[str, RasterFunction], notes: Notes
) -> tuple[dict[str, Basis], dict[str, Floats], Floats]:
    """The bases, the weights, and each cell's area with data."""
    cells = len(overlay.polygons)
    surveys = _survey(overlay, [name for name, each in functions.items() if not each.fixed_basis])
    bases = {
        name: function.fixed_basis or function.basis(name, surveys[name], notes)
        for name, function in functions.items()
    }
    check_function_count(sum(len(basis.labels) for basis in bases.values()), cells)
    weights: dict[str, Floats] = {
        name: np.zeros((cells, len(basis.labels))) for name, basis in bases.items()
    }
    # A raster that needed no survey has its values checked from what the sums saw of them.
    sketches = {name: Surveys() for name in functions if name not in surveys}
    grids = range(len(overlay.grids))
    sums = [_accumulate(overlay, grid, bases, weights, sketches) for grid in grids]
    summed, areas = zip(*sums, strict=True)
    for name, parts in sketches.items():
        functions[name].basis(name, parts.merged(), notes)
    # Grids agree on a cell's area only up to rounding and reprojection. One figure must serve
    # them all, or sets of functions that each sum to one would not sum to the same thing.
    full = shapely.area(overlay.polygons)
    has_data = np.min(summed, axis=0) > 1e-9 * full
    area = np.where(has_data, np.where(areas[0] > full * (1 - 1e-9), full, areas[0]), 0.0)
    for name, matrix in weights.items():
        if bases[name].shape != "totals":
            matrix *= quotient(area, summed[overlay.grid_of[name]])[:, None]
        matrix[~has_data] = 0.0
    return bases, weights, area


def totals_in(cells: Cells, name: str, totals: Totals, progress: Progress | None) -> Floats:
    """Each cell's sum of a raster such as people per pixel, in which nodata stands for none."""
    integrals = integrate(cells, {name: totals}, progress)
    cells.notes.extend(integrals.notes)
    if (gaps := integrals.areas < 0.99 * shapely.area(cells.polygons)).any():
        grid = integrals.ground.overlay.grids[0]
        coverage, whole = grid.coverage(cells.polygons)
        runs = coverage.runs(Window(0, 0, *grid.shape))
        reached = np.bincount(runs.polygon, runs.fraction * runs.length, len(whole))
        if (beyond := reached < _LEAST_REACHED * whole).any():
            doubts.refuse(
                "uncovered",
                f"The raster of '{name}' ends short of the ground of {cells.named(beyond)}, so "
                "their totals would be too small. Use a raster that covers them, or remove them.",
                cells.notes,
            )
        cells.notes.add(
            f"The raster of '{name}' has no data on part of {cells.named(gaps)}. That ground was "
            "taken to hold nobody."
        )
    return integrals.weights[name][:, 0]


def check_function_count(functions: int, cells: int) -> None:
    if functions > MAX_FUNCTIONS or functions * cells > 10**8:
        raise InputError(
            f"{functions:,} functions over {cells:,} cells are too many: the limits are "
            f"{MAX_FUNCTIONS} functions and 100 million weights. Use fewer of either."
        )


def _survey(overlay: Overlay, names: list[str]) -> dict[str, ValueAreas]:
    surveys = {name: Surveys() for name in names}

    def tally(patch: Patch) -> dict[str, ValueAreas]:
        layers = patch.values.items()
        return {name: ValueAreas.of(patch, values) for name, values in layers if name in surveys}

    for grid in sorted({overlay.grid_of[name] for name in names}):
        for found in overlay.each_patch(grid, "Surveying rasters", tally):
            for name, part in found.items():
                surveys[name].add(part)
    return {name: parts.merged() for name, parts in surveys.items()}


def _accumulate(
    overlay: Overlay,
    grid: int,
    bases: dict[str, Basis],
    weights: dict[str, Floats],
    sketches: dict[str, Surveys],
) -> tuple[Floats, Floats]:
    """Add up one grid's rasters. Returns each cell's sum of pixel areas, and its best area."""

    def work(patch: Patch) -> tuple[Integers, Floats, dict[str, Floats], dict[str, ValueAreas]]:
        layers = patch.values.items()
        parts = {key: _weights(patch, bases[key], values) for key, values in layers}
        seen = {key: ValueAreas.sketch(patch, values) for key, values in layers if key in sketches}
        return patch.cells, np.array([patch.areas_by_cell(), patch.pixels_by_cell()]), parts, seen

    totals = np.zeros((2, len(overlay.polygons)))
    for cells, ground, parts, seen in overlay.each_patch(grid, "Summing rasters", work):
        totals[:, cells] += ground
        for name, part in parts.items():
            with np.errstate(over="ignore", invalid="ignore"):
                weights[name][cells] += part
        for name, sketch in seen.items():
            sketches[name].add(sketch)
    summed, pixels = totals
    complete = pixels > overlay.pixels_in_cells(grid) * (1 - 1e-9)
    return summed, np.where(complete, shapely.area(overlay.polygons_for(grid)), summed)


def _weights(patch: Patch, basis: Basis, values: Floats) -> Floats:
    if basis.classify is not None:
        count = len(basis.labels) + 1
        if (level := patch.levelled(values)) is not None:
            classes = basis.classify(values[level.runs.start])
            return level.areas_by_class(classes, count, by_run=True)[:, :-1]
        if len(basis.labels) > _FEW_CLASSES:
            classes = basis.classify(values[patch.runs.pixels])
            return patch.areas_by_class(classes, count, by_run=False)[:, :-1]
    add_up = patch.totals if basis.shape == "totals" else patch.integrals
    # Values outside the cells can be anything, and huge ones inside are refused afterwards.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.column_stack([add_up(function) for function in basis.evaluate(values)])
