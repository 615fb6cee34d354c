"""Does a larger model explain the counts better than a smaller one inside it?"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize

from ... import phrases
from ...errors import InputError
from ...results.answering import heeds_doubts
from ...results.result import Result
from ...stats import regression
from ...stats.significance import LEVEL
from .clumping import Finding
from .model import Model, Term
from .result import RegressionResult
from .term_tests import nested_test
from .verdicts import GRADIENT, LUCKY_FIT, other_grid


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
        The chance of so good a match if the added functions did not matter. It allows for
        clumping wherever the cells have places.
    poisson_pvalue
        The chance of such a drop, taking the counts to be independent and Poisson.
    allows_for_clumping
        Whether ``pvalue`` does. If not, it allows only for the extra variation within cells.
    scale
        D/df of the larger model if clumping remains else 1. Where the cells have no places, it
        divides the drop for ``pvalue``.
    table
        D, its degrees of freedom and p-value, and the deviance of each model.
    """

    kind = "comparison"
    title = "Comparison of nested models"

    statistic: float
    df: int
    pvalue: float
    poisson_pvalue: float
    allows_for_clumping: bool
    scale: float
    table: pd.DataFrame

    def facts(self) -> dict[str, str]:
        facts = {
            "Drop in deviance": f"{phrases.number(self.statistic)} on {self.df} df",
            "If counts were Poisson": phrases.pvalue(self.poisson_pvalue),
        }
        if self.allows_for_clumping:
            facts["Allowing for clumping"] = phrases.pvalue(self.pvalue)
        elif self.scale > 1:
            facts["Allowing for extra variation"] = (
                f"{phrases.pvalue(self.pvalue)} (the drop divided by {phrases.number(self.scale)})"
            )
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"models": self.table.reset_index()}


@heeds_doubts
def compare_models(smaller: RegressionResult, larger: RegressionResult) -> ModelComparison:
    """Test whether the functions that ``larger`` adds to ``smaller`` improve the fit.

    Both must come from ``regression_index`` on the same cells, fitted in the same way. Where the
    cells have places, the test allows for clumping, as that of each covariate does.

    Returns
    -------
    ModelComparison
        The test, and the two models side by side.

    References
    ----------
    Pfeifer, D. and others. A modified index-of-dispersion test [title and year not confirmed].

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
    method = larger._fit.method
    if smaller._fit.method != method:
        raise InputError(
            "The two models were fitted in different ways. Give both the same options."
        )
    small, large = smaller.weights.to_numpy(), larger.weights.to_numpy()
    if not regression.is_nested(small, large):
        raise InputError(
            "The first model is not contained in the second. Give the smaller one first, and "
            "build the larger by adding functions to it. If an added raster has nodata of its "
            "own, read the larger model's table of terms instead."
        )
    models = smaller._fit.model, larger._fit.model
    drop = 2 * (larger._fit.log_likelihood - smaller._fit.log_likelihood)
    found = nested_test(*models, method, drop, larger.scale, larger.df)
    if not found["df"]:
        raise InputError("The second model adds nothing to the first. Add a function to it.")
    added = phrases.quoted(larger.terms.index.difference(smaller.terms.index, sort=False))
    subject = "The added functions" if added == "none" else f"Adding {added}"
    finding = Finding(found["pvalue"])
    if clumping := larger._clumping:
        finding = clumping(models[1]).find(*_given_and_added(*models))
    rows = {
        name: {key: getattr(result, key) for key in ("statistic", "df", "pvalue", "deviance")}
        for name, result in (("smaller", smaller), ("larger", larger))
    }
    return ModelComparison(
        statistic=found["deviance_drop"],
        df=found["df"],
        pvalue=finding.pvalue,
        poisson_pvalue=found["poisson_pvalue"],
        allows_for_clumping=clumping is not None,
        scale=larger.scale,
        table=pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"),
        verdict=f"{subject} {_outcome(finding, clumping is not None, larger.scale)}",
        method="Likelihood-ratio test between nested Poisson models"
        + ", and a score test against clumping as a hidden field" * (clumping is not None),
        seed=None,
        simulations=0,
        crs=larger.crs,
        units=larger.units,
        notes=larger.notes,
    )


def _given_and_added(smaller: Model, larger: Model) -> tuple[list[Term], list[Term]]:
    """The smaller model's terms, as the larger's own where it has them, and the larger's rest."""
    given = []
    for term in smaller.terms:
        same = (
            other
            for other in larger.terms
            if other.weights.shape == term.weights.shape
            and np.allclose(other.weights, term.weights, 1e-9, 0)
        )
        given.append(next(same, None) or _carried_over(term, larger))
    return given, [term for term in larger.terms if term not in given]


def _carried_over(term: Term, larger: Model) -> Term:
    """A term that the larger model refines, as a mix of that model's functions."""
    if term.shape == "constant":
        return term
    norms = np.linalg.norm(larger.weights, axis=0)
    mixes = [
        optimize.nnls(larger.weights / norms, column, maxiter=100 * len(norms))[0]
        for column in term.weights.T
    ]
    return replace(term, mix=np.transpose(mixes) / norms[:, None])


def _outcome(finding: Finding, has_places: bool, scale: float) -> str:
    evidence = phrases.pvalue(finding.pvalue)
    if math.isnan(finding.pvalue):
        return "could not be tested against clumping, since there are too few cells."
    doubt = "" if math.isnan(finding.dissent) else f" The answer {other_grid(finding.dissent)}."
    if finding.pvalue > LEVEL:
        return f"gave no clearly better fit: the gain cannot be told from luck ({evidence}).{doubt}"
    if not has_places:
        return f"gave a better fit ({evidence})." + f" {LUCKY_FIT}" * (scale > 1)
    doubt += f" Take care: what was added {GRADIENT}." * finding.broad_gradient
    return f"gave a better fit, with clumping allowed for ({evidence}).{doubt}"
