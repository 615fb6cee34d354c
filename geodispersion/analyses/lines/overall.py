"""One test of all the measures together, and what it then allows us to say."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...stats.envelopes import extreme_ranks, joint_ranks
from ...stats.significance import LEVEL
from ...stats.simulation import rounded
from .measures import Summaries

PARTS = ("K", "Counts in stretches", "Nearest neighbour", "Densest stretch")

# In patches of even density, the excess of K over its error peaks at 2/3 of their length.
_PATCH_PER_PEAK = 1.5
_FEWEST_RADII = 20


@dataclass(frozen=True, eq=False)
class OverallTest:
    observed: Summaries
    simulated: Summaries

    @cached_property
    def _rows(self) -> list[Floats]:
        """For each part: the data's row, then the simulations'. High values mean clustering."""
        k, dispersion, distance, peak = (
            np.concatenate(pair) for pair in zip(self.observed, self.simulated, strict=True)
        )
        return [k, dispersion, -distance[:, None], peak[:, None]]

    @cached_property
    def _pvalues(self) -> Floats:
        peaks = rounded(self._rows[-1][:, 0])
        as_high = len(peaks) - np.searchsorted(np.sort(peaks), peaks)
        return np.column_stack([*map(extreme_ranks, self._rows[:-1]), as_high / len(peaks)])

    @cached_property
    def pvalue(self) -> float:
        return float(joint_ranks(self._pvalues)[0])

    @cached_property
    def parts(self) -> pd.DataFrame:
        leanings = [_leaning(rows) for rows in self._rows[:-1]] + ["clustered"]
        columns = {"pvalue": self._pvalues[0], "leaning": leanings}
        return pd.DataFrame(columns, pd.Index(PARTS, name="measure"))

    @cached_property
    def pattern(self) -> str:
        if self.pvalue > LEVEL:
            return "random"
        pvalues, leanings = self.parts["pvalue"], self.parts["leaning"]
        is_clear = pvalues <= max(LEVEL / len(PARTS), pvalues.min())
        if leanings[is_clear].nunique() == 1:
            return str(leanings[is_clear].iloc[0])
        is_spaced = is_clear["Nearest neighbour"] and leanings["Nearest neighbour"] == "regular"
        return "mixed" if is_spaced else str(leanings[pvalues.idxmin()])

    def peak_pvalues(self, scores: Floats) -> Floats:
        """How often chance gives so high a score anywhere on the lines."""
        peaks = np.sort(rounded(self.simulated.peak))
        draws = len(peaks) + 1
        return np.asarray((draws - np.searchsorted(peaks, rounded(scores))) / draws)

    def patch_length(self, radii: Floats) -> float | None:
        """``None`` unless K shows clustering, with its peak clear of the first and last radii."""
        pvalue, leaning = self.parts.loc["K"]
        is_patchy = self.pattern in ("clustered", "mixed") and leaning == "clustered"
        if not is_patchy or pvalue > LEVEL or len(radii) < _FEWEST_RADII:
            return None
        usual = self.simulated.k.mean(axis=0)
        excess = (self.observed.k[0] - usual) / np.sqrt(np.where(usual > 0, usual, np.inf))
        peak = radii[excess.argmax()]
        return float(_PATCH_PER_PEAK * peak) if radii[0] < peak < 0.9 * radii[-1] else None


def _leaning(rows: Floats) -> str:
    """The side of the most extreme ranks. Among those, the largest departures decide."""
    rows = rounded(rows)
    above, below = (rows >= rows[0]).sum(axis=0), (rows <= rows[0]).sum(axis=0)
    ranks = np.minimum(above, below)
    scores = (rows[0] - rows.mean(axis=0)) / np.maximum(rows.std(axis=0), 1e-300)
    return "clustered" if scores[ranks == ranks.min()].sum() > 0 else "regular"
