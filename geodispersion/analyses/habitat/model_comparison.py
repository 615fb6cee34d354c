"""Does a larger model explain the counts better than a smaller one inside it?"""

from dataclasses import dataclass

import pandas as pd

from ... import phrases
from ...errors import InputError
from ...results.result import Result
from ...stats import nested_models
from ...stats.significance import LEVEL
from .regression import RegressionResult
from .term_tests import LUCKY_FIT, nested_test


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelComparison(Result):
    """The result of ``compare_models``.

    Attributes
    ----------
    statistic
        The drop in deviance, which is the likelihood-ratio statistic.
    df
        How many free coefficients the larger model adds.
    pvalue
        The chance of such a drop if the added functions did not matter.
    scale
        D/df of the larger model if clumping remains and was allowed for, else 1.
    table
        D, its degrees of freedom and p-value, and the deviance of each model.
    """

    kind = "comparison"
    title = "Comparison of nested models"

    statistic: float
    df: int
    pvalue: float
    scale: float
    table: pd.DataFrame

    def facts(self) -> dict[str, str]:
        return {
            "Drop in deviance": f"{phrases.number(self.statistic)} on {self.df} df",
            "Allowance for clumping": f"divided by {phrases.number(self.scale)}",
        }

    def layers(self) -> dict[str, pd.DataFrame]:
        return {"models": self.table.reset_index()}


def compare_models(smaller: RegressionResult, larger: RegressionResult) -> ModelComparison:
    """Test whether the functions that ``larger`` adds to ``smaller`` improve the fit.

    Both must come from ``regression_index`` on the same cells. If clumping remains in the
    larger model, the test allows for it, and is then harder to pass.

    Returns
    -------
    ModelComparison
        The likelihood-ratio test, and the two models side by side.

    References
    ----------
    Pfeifer, D., Ortleb, H., Schleier-Langer, U. and Bäumer, H.-P. (1996). The “index-of-dispersion”
        test revisited. In Gaul, W. and Pfeifer, D. (eds), From Data to Knowledge. Springer.

    Examples
    --------
    >>> from geodispersion import regression_index
    >>> counts, first, second = [41, 36, 57, 95], [7, 4, 3, 1], [1, 2, 5, 9]
    >>> one = regression_index(counts, {"f2": second})
    >>> both = regression_index(counts, {"f1": first, "f2": second})
    >>> compare_models(one, both).pvalue < 0.001
    True
    """
    if not all(isinstance(result, RegressionResult) for result in (smaller, larger)):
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
    found = nested_test(small, large, smaller.deviance - larger.deviance, larger.scale, larger.df)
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
