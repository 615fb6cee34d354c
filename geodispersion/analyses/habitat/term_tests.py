"""Each term of a model against the model without it, and the likelihood-ratio test."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from ... import doubts
from ...arrays import Floats
from ...notes import Notes
from ...progress import Progress, report
from ...stats import regression
from ...stats.significance import LEVEL
from .clumping import ClumpingTest, Finding
from .fitting import Contradicted, Fit, Method
from .model import Model, Term

_AS_FACTORS = {
    "values": "as a factor that grows or falls exponentially with its values",
    "totals": "as a factor, a power of its totals per unit of area",
    "weights": "as a factor, a power of its weights per unit of area",
}


def term_table(
    fit: Fit,
    tested: Model,
    clumping: ClumpingTest | None,
    scale: float,
    residual_df: int,
    notes: Notes,
    progress: Progress | None,
) -> tuple[pd.DataFrame, dict[str, Finding]]:
    """``tested`` has the same terms as the fit, with the functions on which each is judged."""
    rows, terms, findings = [], fit.model.terms, {}
    for done, (term, judged) in enumerate(zip(terms, tested.terms, strict=True)):
        report(progress, "Testing covariates", done / len(terms))
        poisson = _poisson_test(fit, term, scale, residual_df)
        found = Finding(poisson["pvalue"])
        is_lone = len(terms) == 1 and not term.sums_to_one
        if clumping is not None and (poisson["df"] or is_lone):
            found = clumping.find(tested.without(judged), [judged])
        elif poisson["df"] and (term.has_levels or fit.method.combine == "multiply"):
            apart = ClumpingTest(tested, None, fit.method.combine)
            found = apart.find(tested.without(judged), [judged])._replace(pvalue=found.pvalue)
        findings[term.name] = found
        if not found.converged:
            text = (
                f"The fit of the clumping did not settle, so the p-value of '{term.name}' is "
                "rough. There may be too few points, or they lie in too few places."
            )
            if found.pvalue <= LEVEL:
                doubts.undecided("unsettled_fit", text, notes)
            else:  # A covariate that fails claims nothing.
                notes.add(text)
        rows.append(
            {"shape": term.shape, "description": _description(term, fit.method)}
            | poisson
            | {"pvalue": found.pvalue}
            | {"other_grid_pvalue": found.dissent, "broad_gradient": found.broad_gradient}
            | {"differs_by_scale": term.name in found.at_odds}
        )
    return pd.DataFrame(rows, index=pd.Index([term.name for term in terms], name="term")), findings


def _description(term: Term, method: Method) -> str:
    if method.combine == "add":
        return term.description
    if term.shape == "kernel":
        return f"{term.description}, raised to a power"
    return _AS_FACTORS.get(term.shape, term.description.replace("own density", "own factor"))


def _poisson_test(fit: Fit, term: Term, scale: float, residual_df: int) -> dict[str, Any]:
    model = fit.model
    is_level = term.shape == "constant" and fit.method.combine == "multiply"
    if is_level or not (others := model.without(term)):
        return {"deviance_drop": math.nan, "df": 0, "pvalue": math.nan, "poisson_pvalue": math.nan}
    smaller = replace(model, terms=others)
    try:
        drop = 2 * (fit.log_likelihood - fit.method.fitted(smaller).log_likelihood)
    except Contradicted:
        drop = math.inf
    return nested_test(smaller, model, fit.method, drop, scale, residual_df)


def nested_test(
    smaller: Model, larger: Model, method: Method, drop: float, scale: float, residual_df: int
) -> dict[str, Any]:
    """``pvalue`` divides the drop by ``scale``, and ``poisson_pvalue`` does not."""
    small, large = (
        each.telling_rows(at_points=method.fit == "points") for each in (smaller, larger)
    )
    decays = [sum(term.fits_decay for term in each.terms) for each in (smaller, larger)]
    df = regression.rank(large) - regression.rank(small) + decays[1] - decays[0]
    pvalue = poisson_pvalue = math.nan
    if df > 0:
        one_sided = method.combine == "add" and df == 1 and _adds_one_column(small, large)
        pvalue, poisson_pvalue = regression.likelihood_ratio_pvalues(
            drop, df, one_sided=one_sided, scale=scale, residual_df=residual_df
        )
    return {
        "deviance_drop": max(drop, 0.0),
        "df": df,
        "pvalue": pvalue,
        "poisson_pvalue": poisson_pvalue,
    }


def _adds_one_column(smaller: Floats, larger: Floats) -> bool:
    """One more function on top of the same ones can only add. A split can go either way."""
    return larger.shape[1] == smaller.shape[1] + 1 and all(
        any(regression.is_nested(own[:, None], other[:, None]) for other in larger.T)
        for own in smaller.T
    )
