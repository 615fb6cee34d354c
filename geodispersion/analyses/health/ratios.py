"""Each district's cases against those expected, with small counts hidden on request.

Blanking cells would not hide them: totals, rates and smoothed ratios would give them back. So
the hidden counts are dropped first, and the whole table is computed from what is left.
"""

import numpy as np
import pandas as pd

from ... import phrases
from ...stats import disease_rates, dispersion
from ...stats.significance import LEVEL
from ..quadrats.pearson import flag_columns
from .expected_cases import Districts


def evidence(pvalue: float, significant: bool) -> str:
    """A p-value in words, or only its side of the level where it is withheld."""
    if np.isnan(pvalue):
        return f"p {'≤' if significant else '>'} {LEVEL}"
    return phrases.pvalue(pvalue)


def with_ratio_then(places: pd.DataFrame) -> pd.DataFrame:
    """Half a case is added above and below, so that a tiny place does not swing from 0 to 20."""
    seen, due = places["observed_then"], places["expected_then"]
    return places.assign(ratio_then=((seen + 0.5) / (due + 0.5)).where(due > 0))


def ratio_table(districts: Districts) -> pd.DataFrame:
    hidden, threshold = districts.hidden, districts.hide_below
    shown, people = np.where(hidden, np.nan, districts.cells.counts), districts.population
    expected, filled = districts.expected, shown
    unknown = np.where(hidden, 0.0, districts.unknown)
    if districts.controls is not None and hidden.any():
        # Here even the number of people holds the cases.
        people = np.where(hidden, np.nan, people)
        expected = np.nan_to_num(people) * np.nansum(shown) / np.nansum(people)
        filled = np.nan_to_num(shown)
    elif threshold is not None and hidden.any():
        weights = districts.weights
        if districts.strata is not None and districts.outside is None:
            weights = disease_rates.standardised(*districts.strata, ~hidden)[:, None]
        expected, filled, unseen = disease_rates.censored_fit(weights, shown, threshold)
        unknown = unknown + unseen
    blank = hidden if districts.suppression is None else hidden | districts.suppression.blank
    shown = np.where(blank, np.nan, shown)
    divisor = np.where(blank | (expected == 0), np.nan, expected)
    low, high = disease_rates.exact_interval(filled)
    smoothed = disease_rates.smoothed_ratios(filled, expected, unknown)
    flags = flag_columns(filled, expected, unknown)
    if hidden.any():
        # Filled-in counts vary less than the true ones, which makes the rest seem to stand out.
        true = flag_columns(districts.cells.counts, districts.expected, districts.unknown)
        flags = {name: np.where(own == true[name], own, "") for name, own in flags.items()}
    columns = {
        "district": districts.names,
        "population": people,
        "observed": shown,
        "expected": np.where(hidden & np.isnan(people), np.nan, expected),
        "ratio": shown / divisor,
        "ratio_low": low / divisor,
        "ratio_high": high / divisor,
        "smoothed_ratio": np.where(blank, np.nan, smoothed),
        "residual": dispersion.residuals(shown, expected),
    }
    reason = np.where(hidden, "hidden", "suppressed")
    columns |= {name: np.where(blank, reason, labels) for name, labels in flags.items()}
    return pd.DataFrame(columns, districts.cells.table.index.rename(None))
