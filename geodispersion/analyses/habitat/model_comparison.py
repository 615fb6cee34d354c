"""Does a larger model explain the counts better than a smaller one inside it?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...results.result import Result
from ...stats import nested_models, poisson_fit, regression
from ...stats.significance import LEVEL
from .weights import Model, uniform_term

if TYPE_CHECKING:
    from .regression import RegressionResult

LUCKY_FIT = "Large clumps can match an unrelated map by luck, so take this as a lead, not as proof."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelComparison(Result):
    """The result of ``compare_models``."""

    kind = "comparison"
    title = "Comparison of nested models"

    statistic: float
    """The drop in deviance, which is the likelihood-ratio statistic."""
    df: int
    pvalue: float
    scale: float
    """D/df of the larger model if clumping remains and was allowed for, else 1."""
    table: pd.DataFrame

    def facts(self) -> dict[str, str]:
        return {
            "Drop in deviance": f"{phrases.number(self.statistic)} on {self.df} df",
            "Allowance for clumping": f"divided by {phrases.number(self.scale)}",
        }

    def layers(self) -> dict[str, pd.DataFrame]:
        return {"models": self.table.reset_index()}


def compare_models(smaller: "RegressionResult", larger: "RegressionResult") -> ModelComparison:
    """Test whether the functions that ``larger`` adds to ``smaller`` improve the fit.

    Both must come from ``regression_index`` on the same cells. If clumping remains in the
    larger model, the test allows for it, and is then harder to pass.

    Examples
    --------
    >>> from geodispersion import regression_index
    >>> counts, first, second = [41, 36, 57, 95], [7, 4, 3, 1], [1, 2, 5, 9]
    >>> one = regression_index(counts, {"f2": second})
    >>> both = regression_index(counts, {"f1": first, "f2": second})
    >>> compare_models(one, both).pvalue < 0.001
    True
    """
    if not all(hasattr(result, "weights") for result in (smaller, larger)):
        raise InputError("compare_models takes two single results of regression_index.")
    if not smaller.observed.equals(larger.observed):
        raise InputError(
            "The two models were not fitted to the same counts. Use the same cells, and rasters "
            "with the same nodata; or read the larger model's own table of terms."
        )
    small, large = smaller.weights.to_numpy(), larger.weights.to_numpy()
    if not nested_models.is_nested(small, large):
        raise InputError(
            "The first model is not contained in the second. Give the smaller one first, and "
            "build the larger by adding functions to it. If an added raster has nodata of its "
            "own, read the larger model's table of terms instead."
        )
    found = _test(small, large, smaller.deviance - larger.deviance, larger.scale, larger.df)
    if not found["df"]:
        raise InputError("The second model adds nothing to the first. Add a function to it.")
    added = phrases.quoted(larger.terms.index.difference(smaller.terms.index, sort=False))
    subject = "The added functions" if added == "none" else f"Adding {added}"
    better = found["pvalue"] <= LEVEL
    outcome = "a better fit" if better else "no clearly better fit"
    caution = f" {LUCKY_FIT}" if better and larger.scale > 1 else ""
    rows = {
        name: {key: getattr(result, key) for key in ("statistic", "df", "pvalue", "deviance")}
        for name, result in (("smaller", smaller), ("larger", larger))
    }
    return ModelComparison(
        statistic=found["deviance_drop"],
        df=found["df"],
        pvalue=found["pvalue"],
        scale=larger.scale,
        table=pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"),
        verdict=f"{subject} gave {outcome} ({phrases.pvalue(found['pvalue'])}).{caution}",
        method="Likelihood-ratio test between nested Poisson models",
        seed=None,
        simulations=0,
        crs=larger.crs,
        units=larger.units,
        notes=larger.notes,
    )


def term_table(model: Model, deviance: float, scale: float, residual_df: int) -> pd.DataFrame:
    """For each term, the model against the one that is left without it."""
    rows = []
    for term in model.terms:
        others = [other for other in model.terms if other is not term]
        # Without its only categories or hats, a model falls back on a uniform density.
        if model.partitions == [term] and term.shape != "constant":
            others.append(uniform_term(model.recorded_areas))
        found: dict[str, Any] = {"deviance_drop": np.nan, "df": 0, "pvalue": np.nan}
        if others:
            smaller = Model(others, model.counts, model.areas)
            drop = _best_deviance(smaller) - deviance
            found = _test(smaller.weights, model.weights, drop, scale, residual_df)
        rows.append({"shape": term.shape, "description": term.description, **found})
    return pd.DataFrame(rows, index=pd.Index([term.name for term in model.terms], name="term"))


def _best_deviance(model: Model) -> float:
    if np.any((model.counts > 0) & ~model.weights.any(axis=1)):
        return float("inf")
    coefficients = poisson_fit.fit(model.weights, model.counts, model.partition_columns)
    return regression.deviance(model.counts, model.weights @ coefficients)


def _test(
    smaller: Floats, larger: Floats, drop: float, scale: float, residual_df: int
) -> dict[str, Any]:
    df = regression.rank(larger) - regression.rank(smaller)
    # One more function on top of the same ones can only add. Splitting one in two can go
    # either way, and then the smaller model's columns are not among the larger's.
    one_sided = df == 1 == larger.shape[1] - smaller.shape[1] and all(
        any(nested_models.is_nested(own[:, None], other[:, None]) for other in larger.T)
        for own in smaller.T
    )
    pvalue = np.nan
    if df > 0:
        pvalue = nested_models.likelihood_ratio_pvalue(
            drop, df, one_sided=one_sided, scale=scale, residual_df=residual_df
        )
    return {"deviance_drop": max(drop, 0.0), "df": df, "pvalue": pvalue}
