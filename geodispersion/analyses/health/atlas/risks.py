"""Ratios to an outside standard, and smoothed risks. Neither is shown a hidden count."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .... import phrases
from ....arrays import Flags, Floats
from ....geometry import neighbour_links
from ....stats import disease_rates
from ....stats.disease_rates import Counts
from ....stats.field import smoothed_risk
from ....stats.field.smoothed_risk import Risks
from ..districts import Districts
from ..ratios import RATIOS, ratio_table

RISKS = ["risk", "risk_low", "risk_high", "exceedance"]


@dataclass(frozen=True, eq=False)
class Published:
    """All that a reader can know of the cases. What is made from it gives nothing more away."""

    counts: Counts
    ratios: pd.DataFrame
    """The ratios within the region."""
    risks: Risks
    """Against the outside standard, if there is one."""
    filled: Floats
    """The counts, with an estimate for each that is not known."""
    is_rough: bool = False
    """Whether too much is hidden for the region's own level to be given."""

    @classmethod
    def of(cls, districts: Districts) -> "Published":
        counts, known = districts.bounds, districts.estimates
        ratios = ratio_table(districts, known._replace(are_rough=False))
        expected = known.expected if districts.outside is None else districts.outside
        # Where no case is expected, the neighbours alone speak.
        expected = np.maximum(expected, 1e-9)
        risks = _risks(districts, counts, expected)
        return cls(counts, ratios, risks, counts.given(expected * risks.risk)[1], known.are_rough)

    @property
    def expected(self) -> Floats:
        return np.asarray(self.ratios["expected"], dtype=float)

    @property
    def is_estimated(self) -> Flags:
        return np.asarray(self.counts.most > self.counts.fewest)

    def totals(self, members: Flags) -> Floats:
        """Of some districts' cases: the best estimate, the fewest and the most."""
        return np.array([each[members].sum() for each in (self.filled, *self.counts)])


def _risks(districts: Districts, counts: Counts, expected: Floats) -> Risks:
    notes, locations = districts.cells.notes, districts.locations
    basis: Floats = np.zeros((len(expected), 0))
    if locations is not None:
        pairs, _ = locations.neighbours(notes)
        neighbours, islands = neighbour_links.matrix(pairs, locations.shapes)
        basis = smoothed_risk.field_basis(neighbours)
        if islands.any():
            notes.add(
                f"For smoothing, {phrases.counted(islands.sum(), 'district')} with no neighbour "
                "got the nearest one."
            )
    return smoothed_risk.smoothed_risks(counts, expected, basis)


def ratio_figures(totals: Floats, expected: float) -> dict[str, float]:
    """Of ``Published.totals``. The exact interval holds whatever any unknown counts are."""
    observed, fewest, most = totals.tolist()
    low, high = disease_rates.exact_interval(np.array([fewest, most]))
    ratios = np.array([observed, low[0], high[1]]) / expected
    figures = dict(zip(RATIOS, ratios.tolist(), strict=True))
    return {"observed": observed, "expected": expected} | figures


def whole_region(districts: Districts, published: Published) -> dict[str, float] | None:
    if districts.outside is None:
        return None
    everywhere = np.ones(len(districts.outside), dtype=bool)
    figures = ratio_figures(published.totals(everywhere), float(districts.outside.sum()))
    return figures | ({"observed": np.nan, "ratio": np.nan} if published.is_rough else {})


def risk_columns(districts: Districts, published: Published) -> dict[str, Floats]:
    """New columns for the table of districts, and those that an outside standard changes."""
    blank = districts.hidden | (published.is_rough and districts.outside is None)
    blanked = (np.where(blank, np.nan, each) for each in published.risks)
    columns = dict(zip(RISKS, blanked, strict=True))
    if districts.outside is None:
        return columns
    level = published.expected.sum() / districts.outside.sum()
    columns |= {name: published.ratios[name].to_numpy() * level for name in RATIOS}
    given = np.nan if published.is_rough else 1.0
    columns["smoothed_ratio"] = published.ratios["smoothed_ratio"].to_numpy() * level * given
    if not districts.has_people:
        columns["population"] = np.full(len(districts.outside), np.nan)
    return columns | {"expected": districts.outside, "expected_within": published.expected * given}
