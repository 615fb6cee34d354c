"""Each district's cases against those expected, with small counts hidden on request.

Blanking cells would not hide them: totals, rates and smoothed ratios would give them back. So
the hidden counts are dropped first, and the whole table is computed from what is left.
"""

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Flags
from ...errors import InputError
from ...stats import disease_rates, dispersion
from ...stats.significance import LEVEL
from ..quadrats.pearson import unusual_labels
from .expected_cases import Districts

MAX_THRESHOLD = 1_000


def checked_threshold(hide_below: int | None) -> int | None:
    return None if hide_below is None else options.whole(hide_below, "hide_below", 2, MAX_THRESHOLD)


def hidden_districts(districts: Districts, threshold: int | None) -> Flags:
    hidden = districts.cells.counts < (threshold or 0)
    if hidden.all():
        raise InputError(
            f"Every district has fewer than {threshold} cases, so nothing could be shown. Use "
            "larger districts or more years."
        )
    if hidden.any():
        districts.cells.notes.add(
            f"Counts below {threshold} are hidden, in {phrases.counted(hidden.sum(), 'district')}. "
            "The tests used every case, but only their outcomes are given. Expected cases and "
            "ratios were estimated without the hidden counts, and so differ from those of an "
            "open analysis. Clusters are shown without their hidden districts."
        )
        _warn_of_hidden_strata(districts, hidden)
    return hidden


def _warn_of_hidden_strata(districts: Districts, hidden: Flags) -> None:
    """The strata's relative rates come from the shown districts, which may not represent them."""
    if districts.strata is None:
        return
    people = districts.strata[1]
    if np.any(people[hidden].sum(axis=0) > people[~hidden].sum(axis=0)):
        districts.cells.notes.warn(
            "Most people of some strata live in hidden districts, so their rates rest on few "
            "districts, and the expected cases and ratios can be wrong several times over. Use "
            "larger districts or more years. The tests are not affected."
        )


def evidence(pvalue: float, significant: bool) -> str:
    """A p-value in words, or only its side of the level where it is withheld."""
    if np.isnan(pvalue):
        return f"p {'≤' if significant else '>'} {LEVEL}"
    return phrases.pvalue(pvalue)


def ratio_table(districts: Districts, hidden: Flags, threshold: int | None) -> pd.DataFrame:
    shown = np.where(hidden, np.nan, districts.cells.counts)
    if threshold is not None and hidden.any():
        weights = districts.weights
        if districts.strata is not None:
            weights = disease_rates.standardised(*districts.strata, ~hidden)[:, None]
        expected, filled, unknown = disease_rates.censored_fit(weights, shown, threshold)
    else:
        expected, filled, unknown = districts.expected, shown, np.zeros(len(shown))
    divisor = np.where(hidden | (expected == 0), np.nan, expected)
    low, high = disease_rates.exact_interval(filled)
    smoothed = disease_rates.smoothed_ratios(filled, expected, unknown)
    columns = {
        "district": districts.names,
        "population": districts.population,
        "observed": shown,
        "expected": expected,
        "ratio": shown / divisor,
        "ratio_low": low / divisor,
        "ratio_high": high / divisor,
        "smoothed_ratio": np.where(hidden, np.nan, smoothed),
        "residual": dispersion.residuals(shown, expected),
        "unusual": np.where(hidden, "hidden", unusual_labels(filled, expected)),
    }
    return pd.DataFrame(columns, districts.cells.table.index.rename(None))
