"""Rate ratios for columns of the districts, from the fit of the hidden field."""

from typing import Any

import numpy as np
import pandas as pd

from .... import doubts, phrases
from ....arrays import Floats
from ....errors import InputError
from ....inputs import columns
from ....inputs.doubts.missing_codes import warn_of_codes
from ....stats import regression
from ....stats.field.hidden_field import Estimate, HiddenField
from ....stats.significance import LEVEL
from ...habitat.effects import agreeing_limits
from ..districts import Districts
from ..hiding import FEW_DISTRICTS
from .risks import Published

FIGURES = ["ratio", "low", "high", "slope", "slope_low", "slope_high", "pvalue"]
_SPARE_DISTRICTS = 5


def effects_of(districts: Districts, published: Published, names: list[str]) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    if names:
        values = np.column_stack([_values(districts, name) for name in names])
        has_figures = published.is_estimated.mean() <= FEW_DISTRICTS and not published.is_rough
        data = published.filled, published.expected
        if not has_figures:
            data = districts.cells.counts, districts.expected
        found = rate_ratios(districts, *data, values)
        withheld = {} if has_figures else dict.fromkeys(FIGURES, np.nan)
        rows = [{"term": name} | row | withheld for name, row in zip(names, found, strict=True)]
    table = pd.DataFrame(rows, columns=["term", "contrast", *FIGURES, "significant", "direction"])
    return table.astype(dict.fromkeys(FIGURES, float) | {"significant": bool})


def _values(districts: Districts, name: str) -> Floats:
    if not isinstance(name, str) or districts.tables is None:
        raise InputError("A covariate of districts is the name of a column of numbers.")
    values = districts.tables.per_district(name, "a covariate", columns.numbers)
    if not np.ptp(values):
        raise InputError(f"'{name}' is the same in every district, so it explains nothing.")
    index, notes = districts.cells.table.index, districts.cells.notes
    warn_of_codes(values[:, None], index, f"The values of '{name}'", notes)
    return values


def rate_ratios(
    districts: Districts, counts: Floats, expected: Floats, values: Floats
) -> list[dict[str, Any]]:
    """For each column of ``values``, given the others."""
    spans, mix = np.ptp(values, axis=0), districts.mix_of_strata
    scaled = (values - values.min(axis=0)) / spans
    design = np.column_stack([mix, scaled, np.ones(len(counts))])
    if regression.rank(design) < design.shape[1] or len(design) < len(design.T) + _SPARE_DISTRICTS:
        raise InputError(
            "The covariates cannot be told apart from each other or from the strata, or there are "
            "too few districts for them. Use fewer covariates."
        )
    places = None if districts.locations is None else districts.locations.xy
    tests = HiddenField(counts, expected, places).test(list(scaled.T), mix if mix.size else None)
    if not all(test.converged for test in tests):
        doubts.undecided(
            "unsettled_fit",
            "The fit of the ordinary variation did not settle, so the rate ratios are rough. Use "
            "fewer covariates or larger districts.",
            districts.cells.notes,
        )
    rows = []
    for at, test in enumerate(tests):
        if test.estimate is None:
            raise InputError("A covariate varies only where no case is expected. Leave it out.")
        coefficients, covariance, df = test.estimate  # The tested column comes last.
        own = Estimate(coefficients[-1:], covariance[-1:, -1:], df)
        slopes = agreeing_limits(own, np.ones(1), test.pvalue) / spans[at]
        lower, upper = np.quantile(values[:, at], [0.25, 0.75])
        if lower == upper:
            lower, upper = values[:, at].min(), values[:, at].max()
        figures = [*np.exp(slopes * (upper - lower)), *slopes, test.pvalue]
        passes = test.pvalue <= LEVEL
        contrast = f"at {phrases.number(upper)} against {phrases.number(lower)}"
        direction = ("higher" if slopes[0] > 0 else "lower") * passes
        words = {"contrast": contrast, "significant": passes, "direction": direction}
        rows.append(dict(zip(FIGURES, figures, strict=True)) | words)
    return rows
