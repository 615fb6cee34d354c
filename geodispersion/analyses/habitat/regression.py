"""Do habitat or population explain the counts? Pfeifer's regression index."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, overload

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs.counts.cells import HOW_TO_GET_POINTS, Cells, Counts
from ...inputs.counts.read import read_cells
from ...inputs.counts.unit_places import centres_of, with_positions
from ...inputs.crs.reprojection import CrsLike
from ...inputs.overlay.effort import Effort
from ...options import Alternative
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...spelling import option
from ...stats import dispersion, regression
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from ..quadrats.pearson import PearsonTest, cell_table
from .clumping import ClumpingTest
from .decays import with_fitted_decays
from .effects import Effects
from .fitting import PFEIFERS, Combine, Fit, FitTo, Method
from .index import Index, index_of
from .intensity import FittedIntensity
from .model import Model, uniform_term
from .on_the_ground import blocks_of, ground_table, held_out_share
from .result import RegressionResult
from .term_tests import term_table
from .verdicts import covariates_of, verdict_of
from .weights import Function, ModelBuilder, check_narrow_kernels, with_knots_to_suit_cells

__all__ = ["RegressionResult", "regression_index"]

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _Options(SharedOptions, total=False):
    count: str
    effort: Effort | None
    registration: str | None
    alternative: Alternative
    fit: FitTo
    combine: Combine


@overload
def regression_index(
    cells: Counts,
    functions: Mapping[str, Function],
    *,
    by: None = None,
    **options: "Unpack[_Options]",
) -> RegressionResult: ...
@overload
def regression_index(
    cells: Counts, functions: Mapping[str, Function], *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[RegressionResult]: ...
@heeds_doubts
def regression_index(
    cells: Counts,
    functions: Mapping[str, Function],
    *,
    by: str | None = None,
    count: str = "count",
    effort: Effort | None = None,
    registration: str | None = None,
    alternative: Alternative = "clustered",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    fit: FitTo = "cells",
    combine: Combine = "add",
    accept: Accept = None,
) -> RegressionResult | GroupedResults[RegressionResult]:
    """Test whether known functions, such as habitat or population, explain the counts.

    The density of points is fitted as a sum of the functions, each times a coefficient of zero
    or more. D measures what the fit leaves: near its degrees of freedom, only chance remains.
    Each covariate also gets a test of its own, which allows for clumping.

    Parameters
    ----------
    cells
        As for ``dispersion_test``. Rasters need cells with polygons. A table's x and y place its
        cells, so that the covariates' tests can allow for clumping.
    functions
        A name for each of: a column of weights; one weight for each cell; a raster's path, a
        ``Raster`` or a ``Distance``, meaning its values; ``Constant``, ``Categories``,
        ``Classes``, ``Hats``, ``Linear``, ``Totals``, ``Near`` or ``Product``. Nothing is added
        to a sum, not even a constant.
        ``Linear("pH")`` or ``Categories("soil")`` takes a column of the cells as it is.
    fit
        "cells" uses only each cell's count, as Pfeifer did. "points" uses the ground under each
        point, which is far more exact. It needs cells from ``quadrat_counts``.
    combine
        "add" sums the functions. "multiply" makes each a factor: the log-linear model.
    effort
        How hard each place was searched: a column with each cell's whole effort, a raster with
        each pixel's, or a layer of polygons. It takes the place of area, so densities are for
        each unit of it. Ground with none is outside the study.
    registration
        A column with the chance, above 0 and at most 1, that a case in each cell is recorded.
    alternative
        By default only extra clumping counts against the model. "two-sided" or "regular" also
        detect counts that are too even.
    by, count, simulations, seed, crs, progress, executor
        As for ``dispersion_test``. Each simulation draws from the fit.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    RegressionResult
        D, the coefficients and the fitted counts. With ``by``, ``GroupedResults`` of these.

    References
    ----------
    Pfeifer, D. and others. A modified index-of-dispersion test [title and year not confirmed].

    Examples
    --------
    >>> result = regression_index([41, 36, 57, 95], {"f1": [7, 4, 3, 1], "f2": [1, 2, 5, 9]})
    >>> result.coefficients.round(3).to_dict(), round(result.statistic, 3)
    ({'f1': 4.287, 'f2': 9.688}, 0.488)
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, has_formula=True)
    test = PearsonTest.checked(alternative, monte_carlo)
    method = Method.checked(fit, combine)
    builder = ModelBuilder(functions, progress, registration, effort)
    counted = with_positions(read_cells(cells, count, crs), None)

    def run(group: Cells) -> RegressionResult:
        return result_of(group, method.fitted(prepared(group, builder, method)), test)

    return run(counted) if by is None else for_each_group(by, counted.groups(by), run)


def prepared(cells: Cells, builder: ModelBuilder, method: Method) -> Model:
    """The model, checked and ready for this method."""
    cells.check_single_sample()
    model = builder.build(cells, at_points=method.fit == "points")
    builder.check_weights(model, cells, is_sum=method.combine == "add")
    if method.fit == "points" and model.points is None:
        raise InputError(
            "A fit at the points needs their places, and these counts came without them. "
            f"{HOW_TO_GET_POINTS} Or use {option('fit', 'cells')}."
        )
    if method.combine == "multiply" and not model.partitions:
        name = "constant" if "constant" not in model.functions else "common level"
        model = replace(model, terms=[uniform_term(model.recorded_areas, name), *model.terms])
        cells.notes.add(f"A product needs a level to multiply, so '{name}' was added.")
    if method.fit == "cells":
        model = with_knots_to_suit_cells(model)
    model = with_fitted_decays(model, method.fit, cells.notes)
    _check_model(model, cells, method)
    if method.combine == "multiply":
        check_narrow_kernels(model)
    return model


def weights_on(
    result: RegressionResult, cells: Cells, progress: Progress | None
) -> tuple[Floats, Floats]:
    """The counts in other cells of the same ground, and the model's weights there."""
    method = result._fit.method
    builder = ModelBuilder.like(result._fit.model, progress)
    model = builder.build(cells, at_points=method.fit == "points")
    if method == PFEIFERS:
        return model.counts, model.weights
    return model.counts, method.fitted(model).expected[:, None]


class Choice(NamedTuple):
    """How a model was chosen from the data."""

    words: str | None = None
    tried: str | None = None
    """What came of the most flexible model, where clumping remains."""
    tested: Model | None = None
    """The functions on which the covariates are judged, if not those that were fitted."""


def result_of(
    cells: Cells,
    fit: Fit,
    test: PearsonTest,
    index: Index | None = None,
    choice: Choice | None = None,
) -> RegressionResult:
    model, method, choice = fit.model, fit.method, choice or Choice()
    counts, expected = model.counts, fit.expected
    found, tails, ratio = index or index_of(cells, fit, test)
    scale = max(1.0, ratio) if tails.upper <= LEVEL else 1.0
    uniform = counts.sum() * model.recorded_areas / model.recorded_areas.sum()
    ground = uniform[uniform > 0]
    classical, _ = test.run(
        cells, counts, uniform, len(ground) - 1, dispersion.random_pearson(ground), len(ground)
    )
    deviance, baseline = (regression.deviance(counts, mean) for mean in (expected, uniform))

    tested, make_test, clumping, block = choice.tested or model, None, None, None
    if (centres := centres_of(cells)) is not None:
        make_test = partial(ClumpingTest, centres=centres, combine=method.combine)
        clumping = make_test(tested)
        block = blocks_of(centres, model.areas)
    progress = test.monte_carlo.progress
    terms, findings = term_table(fit, tested, clumping, scale, found["df"], cells.notes, progress)
    effects = Effects.of(tested, findings)
    terms["effect"] = [effects.words.get(name, "") for name in terms.index]
    pvalues, together, share = covariates_of(terms)["pvalue"], None, None
    if clumping is not None and block is not None:
        if len(pvalues) > 1 and pvalues.min() > LEVEL:
            constant = [term for term in tested.terms if term.shape == "constant"]
            covariates = [term for term in tested.terms if term.shape != "constant"]
            together = clumping.find(constant, covariates).pvalue
        if pvalues.min() <= LEVEL or (together is not None and together <= LEVEL):
            share = held_out_share(fit, block)
    _note_assumptions(model, method, scale, clumping is not None, cells)

    table = _function_table(fit, scale)
    units = cells.units if model.integrals is None else cells.plane.units
    extra = {} if model.integrals is None else {"area_with_data": model.areas}
    extra |= {} if model.effort is None else {"effort": model.effort}
    return RegressionResult(
        **(found | {"seed": found["seed"] if found["simulations"] else classical["seed"]}),
        fit=method.fit,
        combine=method.combine,
        choice=choice.words,
        coefficients=table["coefficient"],
        table=table,
        terms=terms,
        effects=effects.table,
        responses=effects.responses,
        on_the_ground=ground_table(model, block),
        kernels=_kernel_table(fit, table),
        classical_statistic=classical["statistic"],
        classical_df=classical["df"],
        classical_pvalue=classical["pvalue"],
        deviance=deviance,
        deviance_explained=1 - deviance / baseline if baseline > 1e-9 else None,
        share_explained=share,
        scale=scale,
        iterations=_paper_steps(model, method),
        weights=pd.DataFrame(model.weights, cells.table.index, model.functions),
        cells=cell_table(cells, counts, expected, **extra),
        _fit=fit,
        _joint=effects.joint and (tested, effects.joint),
        _clumping=make_test,
        _intensity=(
            partial(FittedIntensity, fit, cells.polygons, cells.plane)
            if cells.has_polygons
            else None
        ),
        effort=None if model.effort is None else float(model.effort.sum()),
        area=float(model.areas.sum()) if units else None,
        units=units,
        method=_method_in_words(method),
        verdict=verdict_of(
            found,
            classical["pattern"],
            terms.assign(shape=terms["shape"].mask(_are_even(model), "constant")),
            ratio=ratio,
            together=together,
            share=share,
            has_places=clumping is not None,
            tried=choice.tried,
        ),
        notes=tuple(cells.notes),
    )


def _are_even(model: Model) -> list[bool]:
    """Weights that only follow the area are a background, which the density cannot "follow"."""
    shares = model.recorded_areas / model.recorded_areas.sum()
    return [
        term.shape == "weights"
        and np.allclose(term.weights[:, 0] / term.weights.sum(), shares, 1e-6, 0)
        for term in model.terms
    ]


def _method_in_words(method: Method) -> str:
    form = "non-negative" if method.combine == "add" else "log-linear"
    where = " at the points" * (method.fit == "points")
    return f"Pfeifer's regression index, fitted by {form} Poisson maximum likelihood{where}"


def _paper_steps(model: Model, method: Method) -> pd.DataFrame:
    columns = [*model.functions, "D" if "D" not in model.functions else "D (index)"]
    rows: Floats = np.empty((0, len(columns)))
    if method == PFEIFERS:
        rows = regression.paper_iterates(model.weights, model.counts)
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1), columns, dtype=float)


def _check_model(model: Model, cells: Cells, method: Method) -> None:
    weighted = model.weights.any(axis=1)
    if (contradicting := (model.counts > 0) & ~weighted).any():
        raise InputError(
            f"The cells in {cells.named(contradicting)} hold points, but every function is zero "
            "there, so the model says that they cannot. Add a constant as a background, or "
            "correct the weights."
        )
    free = len(model.functions) - max(len(model.partitions) - 1, 0)
    if weighted.sum() <= free and method.fit == "cells":
        raise InputError(
            f"{phrases.counted(free, 'function')} cannot be tested on "
            f"{phrases.counted(weighted.sum(), 'cell')}: there must be more cells than functions. "
            "Use smaller cells or fewer functions."
        )
    rows = model.telling_rows(at_points=method.fit == "points")
    collinear = regression.collinear_columns(rows, model.partition_columns).tolist()
    if len(level := [term for term in model.partitions if len(term.labels) == 1]) > 1:
        collinear = [int(model.columns_of(term)[0]) for term in level]
    if collinear:
        raise InputError(
            f"The functions {phrases.quoted(model.functions[collinear])} are collinear: over "
            "these cells one is a combination of the others, so their effects cannot be told "
            "apart. Remove one, pool rare categories, or use smaller cells."
        )


def _note_assumptions(
    model: Model, method: Method, scale: float, has_places: bool, cells: Cells
) -> None:
    cells.note_if_not_counts()
    if method.combine == "multiply" and len(model.terms) > 1:
        cells.notes.add(
            f"The coefficients of '{model.partitions[0].name}' are densities on ground that is "
            "otherwise typical of the points. Those of the other covariates multiply them."
        )
    elif len(model.partitions) > 1:
        first, *later = (term.name for term in model.partitions)
        cells.notes.add(
            f"The density that is common to all ground was given to '{first}'. The coefficients "
            f"of {phrases.quoted(later)} are what is added to it, and are zero where that is least."
        )
    if scale > 1:
        also = "" if has_places else " and the p-values of single covariates"
        cells.notes.add(
            "Clumping remains, so Poisson standard errors are too small. Those shown are widened "
            f"{phrases.number(math.sqrt(scale), 3)} times, for the extra variation. If clumps span "
            f"several cells, these errors{also} are still too small."
        )


def _function_table(fit: Fit, scale: float) -> pd.DataFrame:
    found = fit.estimates()
    return pd.DataFrame(
        {
            "term": [term.name for term in fit.model.terms for _ in term.labels],
            "coefficient": found.coefficients,
            "standard_error": found.errors,
            "scaled_standard_error": found.errors * math.sqrt(scale),
            "share": found.shares,
        },
        index=fit.model.functions,
    )


def _kernel_table(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for term in fit.model.terms:
        if (kernel := term.kernel) is not None:
            peak = table["coefficient"][term.name] if fit.method.combine == "add" else math.nan
            figures = kernel.scale, kernel.power, kernel.mean_distance, peak * kernel.mass
            rows.append((term.name, *figures))
    return pd.DataFrame(rows, columns=["term", "decay", "power", "mean_distance", "per_source"])
