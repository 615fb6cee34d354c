"""What chance would make of a grid's counts: scattered by area or by a model, or shuffled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from ... import doubts, phrases
from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...inputs.counts.count_grids import CountGrid
from ...progress import Progress
from ...spelling import option
from ...stats import poisson_fit, regression
from ...stats.simulation import scattered
from ..habitat.regression import RegressionResult, weights_on
from ..habitat.weights import Function, ModelBuilder

BlockModel = RegressionResult | Mapping[str, Function] | None


@dataclass(frozen=True, eq=False)
class Chance:
    """The counts to be tested, by cell in the grid's order, and a way to draw others like them."""

    name: str
    """One of "random", "shuffled" or "model"."""
    counts: Floats
    ground: Floats
    """What the counts should be in proportion to, in whole cells."""
    weights: Floats | None = None
    terms: tuple[str, ...] = ()

    @property
    def density(self) -> float:
        return float(self.counts.sum() / self.ground.sum())

    @property
    def variance(self) -> float:
        """What every mean square would be by chance."""
        return float(self.counts.var(ddof=1)) if self.name == "shuffled" else self.density

    def draw(self, generator: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Counts, and the ground against which each set is judged."""
        if self.name == "shuffled":
            return generator.permuted(np.tile(self.counts, (size, 1)), axis=1), self.ground
        samples = scattered(float(self.counts.sum()), self.ground, generator, size)
        if self.weights is None:
            return samples, self.ground
        # The observed counts had a say in their own fit, so every sample must have the same.
        return samples, _fitted_ground(self.weights, samples, float(self.ground.sum()))


def chance_for(
    grid: CountGrid, model: BlockModel, shuffle: bool, progress: Progress | None
) -> Chance:
    cells, order = grid.cells, grid.order
    counts = (cells.counts - cells.on_hull)[order]
    fractional = cells.counts % 1 != 0
    if model is not None and (shuffle or fractional.any()):
        raise InputError(
            "A model is tested by scattering whole individuals, so it cannot be combined with "
            "shuffling or with fractional values. Leave out the one or the other."
        )
    if shuffle or fractional.any():
        return _shuffled(grid, counts, fractional)
    cells.check_total()
    if not cells.provenance:
        _refuse_cover(counts, cells)
    if model is None:
        return Chance("random", counts, grid.areas[order])
    return _fitted(grid, model, progress)


def _refuse_cover(values: Floats, cells: Cells) -> None:
    """As counts, cover in whole percents always looks clustered."""
    present = values[values > 0]
    in_fives = len(present) >= 5 and present.max() <= 100 and not np.any(present % 5)
    if in_fives or re.search("cover|percent|%", cells.count_column.casefold()):
        doubts.refuse(
            "not_counts",
            "The values look like cover, and not like numbers of individuals. If they are, test "
            f"them with {option('shuffle', True)}.",
            cells.notes,
        )


def _shuffled(grid: CountGrid, counts: Floats, fractional: Flags) -> Chance:
    cells = grid.cells
    if grid.areas.min() < 0.98 * grid.areas.max():
        cause = (
            f"Some values are not whole ({cells.named(fractional)}). " if fractional.any() else ""
        )
        raise InputError(
            f"{cause}Values can be shuffled only among cells of equal area, which these "
            "are not. Leave out the clipped cells, or test whole counts without shuffling."
        )
    if counts.min() == counts.max():
        raise InputError("Every cell has the same value, so there is nothing to shuffle.")
    if fractional.any():
        cells.notes.add(
            "Some values are not whole numbers, so they were tested against shuffles of "
            "themselves, and Morisita's index was left out."
        )
    return Chance("shuffled", counts, np.ones(len(counts)))


def _fitted(grid: CountGrid, model: BlockModel, progress: Progress | None) -> Chance:
    cells = grid.cells
    if isinstance(model, RegressionResult) and _has_same_cells(model, cells):
        counts, weights = model.observed.to_numpy(), model._null_weights
        terms = tuple(model.terms.index)
    elif isinstance(model, RegressionResult):
        (counts, weights), terms = weights_on(model, cells, progress), tuple(model.terms.index)
    else:
        if not isinstance(model, Mapping):
            raise InputError(
                "model must be one result of regression_index, or functions such as it takes. "
                "For groups, give the functions."
            )
        built = ModelBuilder(model, progress).build(cells)
        counts, weights, terms = built.counts, built.weights, tuple(map(str, model))
    weighted = weights.any(axis=1)
    if (contradicting := (counts > 0) & ~weighted).any():
        raise InputError(
            f"The cells in {cells.named(contradicting)} hold points, but every function is zero "
            "there, so the model says that they cannot. Add a constant as a background."
        )
    if weighted.sum() < 2 * regression.rank(weights) + 2:
        raise InputError(
            f"{phrases.counted(weights.shape[1], 'function')} leave too little to test in "
            f"{phrases.counted(weighted.sum(), 'cell')}. Use smaller cells or fewer functions."
        )
    counts, weights = counts[grid.order], weights[grid.order]
    ground = _fitted_ground(weights, counts[None], float(grid.areas[weighted].sum()))[0]
    return Chance("model", counts, ground, weights, terms)


def _fitted_ground(weights: Floats, samples: Floats, extent: float) -> Floats:
    expected = poisson_fit.fitted_means(weights, samples)
    ground = expected * extent / expected.sum(axis=1, keepdims=True)
    # The fit leaves a trace where the optimum is zero, which must not count as ground.
    return np.where((ground > 1e-6) | (samples > 0), ground, 0.0)


def _has_same_cells(fit: RegressionResult, cells: Cells) -> bool:
    if len(fit.observed) != len(cells.counts):
        return False
    if not cells.has_polygons or not hasattr(fit.cells, "crs"):
        return bool(np.array_equal(fit.observed, cells.counts - cells.on_hull))
    here = cells.plane.layer({}, cells.polygons).geometry.to_numpy()
    before = fit.cells.get(cells.count_column)
    return bool(
        before is not None
        and np.array_equal(before, cells.table[cells.count_column])
        and shapely.equals_exact(fit.cells.geometry.to_numpy(), here).all()
    )
