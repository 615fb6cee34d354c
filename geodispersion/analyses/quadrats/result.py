"""The result of the quadrat test."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...results.result import NOT_IN_JSON
from .pearson import CountResult
from .presence import Arrangement, presence_facts


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DispersionResult(CountResult):
    """The result of ``dispersion_test``.

    ``pattern`` is "undecided" where a likely ceiling, or zeros that seem to be left out, would
    make the test's own finding wrong, and where the simulations were too few to find anything.

    Attributes
    ----------
    indices
        Indices of dispersion by name, such as "vmr" (variance over mean) and "morisita".
    ceiling
        The most that a unit can hold, as given or as the counts suggest; else ``None``.
    arrangement
        For presences with places, the test behind ``pvalue`` and ``pattern``: the neighbouring
        "pairs", how many are "unlike", "expected_unlike" and "z"; along a row also "runs" and
        "expected_runs". Otherwise ``None``.
    """

    kind = "dispersion"
    title = "Quadrat test of randomness"

    indices: dict[str, float]
    ceiling: int | None = None
    arrangement: Arrangement | None = None
    _is_doubted: bool = field(default=False, metadata=NOT_IN_JSON)
    _places: Floats | None = field(default=None, metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        if self.arrangement is not None:
            return super().facts() | presence_facts(self)
        return super().facts() | {
            "Variance / mean": f"{phrases.number(self.indices['vmr'])} (1 if random)",
            "Morisita's index": f"{phrases.number(self.indices['morisita'])} (1 if random)",
            "Index of dispersion": self.test_in_words(),
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"quadrats": self.cells}

    def _headline_figures(self) -> dict[str, Any]:
        own = {"mean": self.points / len(self.cells), "vmr": self.indices["vmr"]}
        return super()._headline_figures() | own


def check_whole(cells: Cells) -> None:
    if (fractional := cells.counts % 1 != 0).any():
        raise InputError(
            f"Counts must be whole numbers, unlike those in {cells.named(fractional)}. Densities "
            "and cover cannot be tested this way: give the numbers of individuals."
        )
