"""Each district's cases against those expected, with small counts hidden on request.

Blanking cells would not hide them: totals, rates and smoothed ratios would give them back. So
the hidden counts are dropped first, and the whole table is computed from what is left.
"""

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Flags
from ...errors import InputError
from ...stats import disease_rates, dispersion
from ...stats.significance import LEVEL
from ..quadrats.pearson import flag_columns
from .expected_cases import Districts


def hidden_districts(districts: Districts, threshold: int | None) -> Flags:
    hidden = districts.cells.counts < (threshold or 0)
    if districts.controls is not None:
        hidden |= districts.controls < (threshold or 0)
    if hidden.all():
        raise InputError(
            f"Every district has fewer than {threshold} cases"
            f"{' or controls' * (districts.controls is not None)}, so nothing could be shown. Use "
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
        if districts.strata is not None:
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
