"""Do habitat or population explain the counts? Pfeifer's regression index."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs.cells.counts import Cells, Counts, read_cells
from ...inputs.crs.reprojection import CrsLike
from ...options import Alternative
from ...progress import Progress
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import NOT_IN_JSON, TOO_FEW_SIMULATIONS
from ...stats import dispersion, poisson_fit, regression
from ...stats.significance import LEVEL, cannot_reject
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from ..quadrats.pearson import CountResult, PearsonTest, cell_table
from .intensity import FittedIntensity
from .term_tests import LUCKY_FIT, term_table
from .weights import Function, Model, ModelBuilder

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(CountResult):
    """The result of ``regression_index``. ``statistic`` is Pfeifer's D.

    Attributes
    ----------
    coefficients
        Points per unit of each function's weight; for a constant, categories, classes and hats,
        points per m².
    table
        For each function: its term, coefficient, standard errors and share of the points.
    terms
        For each entry of the mapping: how much worse the fit is without it.
    classical_statistic
        The index of dispersion against a uniform density, on the same ground.
    classical_df, classical_pvalue
        Its degrees of freedom and p-value.
    deviance
        The Poisson deviance of the fit.
    deviance_explained
        The share of the uniform model's deviance that the functions remove.
    scale
        D/df where clumping remains, else 1. Its root widens the scaled standard errors.
    iterations
        The steps of the paper's own iteration, which need not end at the optimum.
    weights
        The integral of each function over each cell.
    """

    kind = "regression"
    title = "Regression index of dispersion"

    coefficients: pd.Series
    table: pd.DataFrame
    terms: pd.DataFrame
    classical_statistic: float
    classical_df: int
    classical_pvalue: float
    deviance: float
    deviance_explained: float | None
    scale: float
    iterations: pd.DataFrame
    weights: pd.DataFrame = field(metadata=NOT_IN_JSON)
    _intensity: Callable[[], FittedIntensity] | None = field(metadata=NOT_IN_JSON)

    def intensity(self) -> FittedIntensity:
        """The fitted density as a raster. Its ``save(path)`` writes a GeoTIFF."""
        if self._intensity is None:
            raise InputError("A map of the intensity needs cells with polygons. These have none.")
        return self._intensity()

    def readable_table(self) -> pd.DataFrame:
        """``table`` with densities per km² or ha, and the unit of each row in words."""
        size, unit = phrases.area_unit(self.area or 0, self.units)
        per_area = f"per {unit}" if self.area else "per unit of cell area"
        wording = {
            "values": f"{per_area} for each unit of value",
            "totals": "per unit of the total",
            "weights": "per unit of weight",
        }
        shapes = self.table["term"].map(self.terms["shape"])
        factor = np.where(shapes.isin(["totals", "weights"]), 1.0, size)
        table = self.table.assign(unit=[wording.get(shape, per_area) for shape in shapes])
        for column in ("coefficient", "standard_error", "scaled_standard_error"):
            table[column] = table[column] * factor
        return table

    def facts(self) -> dict[str, str]:
        classical = (
            f"{phrases.number(self.classical_statistic)} on {self.classical_df:,} df, "
            f"{phrases.pvalue(self.classical_pvalue)}"
        )
        facts = super().facts() | {"Classical index": classical, "D": self.test_in_words()}
        for name, row in self.readable_table().iterrows():
            error = f" ± {phrases.number(row.scaled_standard_error, 3)}" if row.coefficient else ""
            facts[f"[{name}]"] = (
                f"{phrases.number(row.coefficient)}{error} {row.unit}; "
                f"{phrases.whole_percent(row.share)} of the points"
            )
        return facts

    def layers(self) -> dict[str, pd.DataFrame]:
        return {"regression": self.cells, "coefficients": self.table.reset_index()}


class _Options(SharedOptions, total=False):
    count: str
    registration: str | None
    alternative: Alternative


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
def regression_index(
    cells: Counts,
    functions: Mapping[str, Function],
    *,
    by: str | None = None,
    count: str = "count",
    registration: str | None = None,
    alternative: Alternative = "clustered",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> RegressionResult | GroupedResults[RegressionResult]:
    """Test whether known functions, such as habitat or population, explain the counts.

    The density of points is fitted as a sum of the functions, each times a coefficient of zero
    or more. D measures what the fit leaves: near its degrees of freedom, only chance remains.

    Parameters
    ----------
    cells
        As for ``dispersion_test``. Rasters need cells with polygons.
    functions
        A name for each of: a column of weights; one weight for each cell; a raster's path or a
        ``Raster``, meaning its values; ``Constant``, ``Categories``, ``Classes``, ``Hats``,
        ``Totals``, ``Near`` or ``Product``. Nothing is added, not even a constant.
    registration
        A column with the chance, above 0 and at most 1, that a case in each cell is recorded.
    alternative
        By default only extra clumping counts against the model. "two-sided" or "regular" also
        detect counts that are too even.
    by, count, simulations, seed, crs, progress, executor
        As for ``dispersion_test``. Each simulation draws from the fit and fits again.

    Returns
    -------
    RegressionResult
        D, the coefficients and the fitted counts. With ``by``, ``GroupedResults`` of these.

    References
    ----------
    Pfeifer, D., Ortleb, H., Schleier-Langer, U. and Bäumer, H.-P. (1996). The “index-of-dispersion”
        test revisited. In Gaul, W. and Pfeifer, D. (eds), From Data to Knowledge. Springer.

    Examples
    --------
    >>> result = regression_index([41, 36, 57, 95], {"f1": [7, 4, 3, 1], "f2": [1, 2, 5, 9]})
    >>> result.coefficients.round(3).to_dict(), round(result.statistic, 3)
    ({'f1': 4.287, 'f2': 9.688}, 0.488)
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, has_formula=True)
    test = PearsonTest.checked(alternative, monte_carlo)
    builder = ModelBuilder(functions, progress, registration)
    counted = read_cells(cells, count, crs)
    if by is None:
        return regression_of(counted, builder, test)
    return for_each_group(by, counted.groups(by), lambda group: regression_of(group, builder, test))


def regression_of(cells: Cells, builder: ModelBuilder, test: PearsonTest) -> RegressionResult:
    cells.check_single_sample()
    model = builder.build(cells)
    _check_model(model, cells)
    counts, weights = model.counts, model.weights
    fitted = poisson_fit.fit(weights, counts, model.partition_columns)
    expected = weights @ fitted
    df = int(np.count_nonzero(expected) - np.count_nonzero(fitted))
    if df < 1:
        raise InputError(
            "The functions fit the occupied cells exactly, which leaves nothing to test. Use "
            "smaller cells or fewer functions."
        )
    draw = regression.random_index(weights, expected)
    found, tails = test.run(cells, counts, expected, df, draw, size=weights.size // 4)
    scale = max(1.0, found["statistic"] / df) if tails.upper <= LEVEL else 1.0
    _note_assumptions(model, scale, cells)

    uniform = counts.sum() * model.recorded_areas / model.recorded_areas.sum()
    ground = uniform[uniform > 0]
    classical, _ = test.run(
        cells, counts, uniform, len(ground) - 1, dispersion.random_pearson(ground), len(ground)
    )
    deviance, baseline = (regression.deviance(counts, mean) for mean in (expected, uniform))
    explained = 1 - deviance / baseline if baseline > 1e-9 else None
    terms = term_table(model, deviance, scale, df)
    coefficients = pd.Series(fitted, model.functions, name="coefficient")
    units = cells.units if model.integrals is None else cells.plane.units
    extra = {} if model.integrals is None else {"area_with_data": model.areas}
    steps = pd.DataFrame(regression.paper_iterates(weights, counts))
    steps.columns = [*model.functions, "D" if "D" not in model.functions else "D (index)"]
    return RegressionResult(
        **(found | {"seed": found["seed"] if found["simulations"] else classical["seed"]}),
        coefficients=coefficients,
        table=_function_table(model, fitted, scale),
        terms=terms,
        classical_statistic=classical["statistic"],
        classical_df=classical["df"],
        classical_pvalue=classical["pvalue"],
        deviance=deviance,
        deviance_explained=explained,
        scale=scale,
        iterations=steps.set_axis(pd.RangeIndex(1, len(steps) + 1)),
        weights=pd.DataFrame(weights, cells.table.index, model.functions),
        cells=cell_table(cells, counts, expected, **extra),
        _intensity=(
            partial(FittedIntensity, model, coefficients, cells.polygons, cells.plane)
            if cells.has_polygons
            else None
        ),
        area=float(model.areas.sum()) if units else None,
        units=units,
        method="Pfeifer's regression index, fitted by non-negative Poisson maximum likelihood",
        verdict=_verdict(found, classical["pattern"], terms, explained),
        notes=tuple(cells.notes),
    )


def _check_model(model: Model, cells: Cells) -> None:
    weighted = model.weights.any(axis=1)
    if (contradicting := (model.counts > 0) & ~weighted).any():
        raise InputError(
            f"The cells in {cells.named(contradicting)} hold points, but every function is zero "
            "there, so the model says that they cannot. Add a constant as a background, or "
            "correct the weights."
        )
    free = len(model.functions) - max(len(model.partitions) - 1, 0)
    if weighted.sum() <= free:
        raise InputError(
            f"{phrases.counted(free, 'function')} cannot be tested on "
            f"{phrases.counted(weighted.sum(), 'cell')}: there must be more cells than functions. "
            "Use smaller cells or fewer functions."
        )
    collinear = regression.collinear_columns(model.weights, model.partition_columns).tolist()
    if len(level := [term for term in model.partitions if len(term.labels) == 1]) > 1:
        collinear = [int(model.columns_of(term)[0]) for term in level]
    if collinear:
        raise InputError(
            f"The functions {phrases.quoted(model.functions[collinear])} are collinear: over "
            "these cells one is a combination of the others, so their effects cannot be told "
            "apart. Remove one, pool rare categories, or use smaller cells."
        )


def _note_assumptions(model: Model, scale: float, cells: Cells) -> None:
    if np.any(model.counts % 1):
        cells.notes.add(
            "Some counts are fractional. They were used as they are; counts that were shared "
            "out vary less than whole ones, which makes clumping a little harder to detect."
        )
    if len(model.partitions) > 1:
        first, *later = (term.name for term in model.partitions)
        cells.notes.add(
            f"The density that is common to all ground was given to '{first}'. The coefficients "
            f"of {phrases.quoted(later)} are what is added to it, and are zero where that is least."
        )
    if scale > 1:
        cells.notes.add(
            "Clumping remains, so Poisson standard errors are too small. Those shown are widened "
            f"{phrases.number(math.sqrt(scale), 3)} times, the square root of D/df. If clumps span "
            "several cells, these errors and the p-values of single covariates are still too small."
        )


def _function_table(model: Model, fitted: Floats, scale: float) -> pd.DataFrame:
    errors = regression.standard_errors(model.weights, fitted)
    return pd.DataFrame(
        {
            "term": [term.name for term in model.terms for _ in term.labels],
            "coefficient": fitted,
            "standard_error": errors,
            "scaled_standard_error": errors * math.sqrt(scale),
            "share": fitted * model.weights.sum(axis=0) / model.counts.sum(),
        },
        index=model.functions,
    )


def _verdict(
    found: dict[str, Any], classical: str, terms: pd.DataFrame, explained: float | None
) -> str:
    model = f"the model ({phrases.listed(terms.index)})"
    evidence = phrases.pvalue(found["pvalue"])
    left = f"{phrases.number(found['statistic'] / found['df'], 3)} times as much as chance"
    if cannot_reject(found["simulations"], found["alternative"]):
        return f"{TOO_FEW_SIMULATIONS}: counts vary {left} ({evidence})."
    if found["pattern"] == "regular":
        return f"Too even: counts follow {model} more closely than chance allows ({evidence})."
    if found["pattern"] == "random":
        if found["alternative"] == "regular":
            return f"No evidence that counts are more even than {model} predicts ({evidence})."
        if classical == "clustered":
            return (
                f"Explained: the points are unevenly spread, but once {model} is allowed for, "
                f"no more than chance remains ({evidence})."
            )
        return (
            f"Nothing left to explain: counts agree with {model} ({evidence}), and they show no "
            "clustering without it either."
        )
    # Any added function removes a little deviance, so a term must also pass its own test.
    tested = terms["pvalue"].dropna()
    helps = tested.min() * len(tested) <= LEVEL or (explained or 0) >= 0.5
    if explained is not None and explained > 0.01 and (tested.empty or helps):
        return (
            f"Partly explained: {model} accounts for {explained:.0%} of the unevenness between "
            f"cells, but counts still vary {left} would make them ({evidence}). {LUCKY_FIT}"
        )
    return (
        f"Not explained: even with {model} allowed for, counts vary {left} would make them "
        f"({evidence})."
    )
