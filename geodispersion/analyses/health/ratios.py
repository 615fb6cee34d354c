"""Each district's cases against those expected."""

import numpy as np
import pandas as pd

from ... import phrases
from ...stats import disease_rates, dispersion
from ...stats.significance import LEVEL
from ..quadrats.pearson import flag_columns
from .districts import Districts, Estimates

RATIOS = ["ratio", "ratio_low", "ratio_high"]
_NEED_EXPECTED = ["expected", *RATIOS, "smoothed_ratio", "residual"]


def evidence(pvalue: float, significant: bool) -> str:
    """A p-value in words, or only its side of the level where it is withheld."""
    if np.isnan(pvalue):
        return f"p {'≤' if significant else '>'} {LEVEL}"
    return phrases.pvalue(pvalue)


def has_expected(places: pd.DataFrame) -> bool:
    """Whether the cases expected at the region's own level are given."""
    return "residual" in places and bool(places["residual"].notna().any())


def with_ratio_then(places: pd.DataFrame) -> pd.DataFrame:
    """Half a case is added above and below, so that a tiny place does not swing from 0 to 20."""
    seen, due = places["observed_then"], places["expected_then"]
    return places.assign(ratio_then=((seen + 0.5) / (due + 0.5)).where(due > 0))


def ratio_table(districts: Districts, known: Estimates | None = None) -> pd.DataFrame:
    """Nothing in it owes anything to a hidden count, but its flags and what is withheld."""
    expected, filled, unknown, are_rough = known or districts.estimates
    hidden = districts.hidden
    people = np.where(hidden & (districts.controls is not None), np.nan, districts.population)
    blank = hidden if districts.suppression is None else hidden | districts.suppression.blank
    shown = np.where(blank, np.nan, districts.cells.counts)
    divisor = np.where(blank | (expected == 0), np.nan, expected)
    low, high = disease_rates.exact_interval(filled)
    smoothed = disease_rates.smoothed_ratios(filled, expected, unknown)
    flags = flag_columns(filled, expected, unknown)
    if hidden.any():
        # Filled-in counts vary less than the true ones, which makes the rest seem to stand out.
        true = flag_columns(districts.cells.counts, districts.expected, districts.unknown)
        agreed = {name: np.where(own == true[name], own, "") for name, own in flags.items()}
        flags = true if are_rough else agreed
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
    if are_rough:
        columns |= dict.fromkeys(_NEED_EXPECTED, np.full(len(shown), np.nan))
    reason = np.where(hidden, "hidden", "suppressed")
    columns |= {name: np.where(blank, reason, labels) for name, labels in flags.items()}
    return pd.DataFrame(columns, districts.cells.table.index.rename(None))
