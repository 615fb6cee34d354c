"""The likelihood-ratio test between nested models, and its use on each term of one model."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...stats import nested_models, poisson_fit, regression
from .weights import Model, uniform_term

LUCKY_FIT = "Large clumps can match an unrelated map by luck, so take this as a lead, not as proof."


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
            found = nested_test(smaller.weights, model.weights, drop, scale, residual_df)
        rows.append({"shape": term.shape, "description": term.description, **found})
    return pd.DataFrame(rows, index=pd.Index([term.name for term in model.terms], name="term"))


def _best_deviance(model: Model) -> float:
    if np.any((model.counts > 0) & ~model.weights.any(axis=1)):
        return float("inf")
    coefficients = poisson_fit.fit(model.weights, model.counts, model.partition_columns)
    return regression.deviance(model.counts, model.weights @ coefficients)


def nested_test(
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
