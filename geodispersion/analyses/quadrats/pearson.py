"""What the tests on counts share: the p-value of Pearson's statistic, and the table of cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import doubts, options, phrases
from ...arrays import Floats, Integers
from ...inputs.counts.cells import Cells
from ...notes import Notes
from ...results.result import NOT_IN_JSON, Result, beside_cells
from ...stats import dispersion, extra_variation
from ...stats.significance import LEVEL, Tails, decide
from ...stats.simulation import Draw
from ..monte_carlo import MonteCarlo


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CountResult(Result):
    """A test of observed against expected counts.

    Attributes
    ----------
    statistic
        Pearson's sum of squared residuals.
    df
        Its degrees of freedom, which is about what chance alone would give.
    pvalue
        The chance of a departure this large if there were no pattern.
    alternative
        "two-sided", "clustered" or "regular": the pattern that was tested for.
    pattern
        "clustered", "regular" or, with no evidence of either, "random". It is "undecided" if the
        simulations were too few to reach the 5% level.
    points
        How many were tested.
    hull_corners
        How many more points form an estimated study area, and so were not tested.
    area
        Of all the cells together, where polygons vouch for it.
    quadrats
        How the cells were laid, where that is known.
    observed
        The count in each cell.
    expected
        The count that each cell should have.
    residuals
        (observed - expected) / √expected. Beyond ±2 is notable.
    cells
        The cells with ``observed``, ``expected``, ``residual`` and two flags added.
        ``beyond_chance`` marks counts that an even scatter would not give, and ``unusual``
        those that also stand out from the way in which the other cells vary.
    """

    _headline = ("points", "statistic", "df", "pvalue", "pattern")

    statistic: float
    df: int
    pvalue: float
    alternative: str
    pattern: str
    points: float
    hull_corners: int
    area: float | None
    quadrats: str | None
    observed: pd.Series
    expected: pd.Series
    residuals: pd.Series
    cells: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        cells = f"{len(self.cells):,}" + (f" ({self.quadrats})" if self.quadrats else "")
        facts = {"Points": phrases.number(self.points, 6), "Cells": cells}
        if self.area is not None:
            facts["Area"] = phrases.area(self.area, self.units)
            facts["Density"] = phrases.density(self.points / self.area, self.area, self.units)
        return facts

    def test_in_words(self) -> str:
        source = f"{self.simulations:,} simulations" if self.simulations else "chi-square law"
        sides = "two-sided" if self.alternative == "two-sided" else "one-sided"
        return (
            f"{phrases.number(self.statistic)} on {self.df:,} df, "
            f"{phrases.pvalue(self.pvalue)} ({sides}, {source})"
        )


class PearsonTest(NamedTuple):
    """Checked options for a test of Pearson's statistic."""

    alternative: str
    monte_carlo: MonteCarlo

    @classmethod
    def checked(cls, alternative: str, monte_carlo: MonteCarlo) -> "PearsonTest":
        return cls(options.alternative(alternative, clustered_is_high=True), monte_carlo)

    def run(
        self,
        cells: Cells,
        counts: Floats,
        expected: Floats,
        df: int,
        draw: Draw,
        size: int,
    ) -> tuple[dict[str, Any], Tails]:
        """The fields of a ``CountResult`` that follow from the counts, and the test's tails."""
        statistic = float(dispersion.pearson(counts, expected))
        needed = dispersion.simulations_needed(expected)

        def ranked(count: int) -> Tails:
            simulated = self.monte_carlo.simulate(
                draw, count, size=size, observed=statistic, stage="Simulating counts"
            )
            return Tails.of_ranks(simulated, statistic)

        if simulations := self.monte_carlo.count(needed):
            tails = ranked(simulations)
        else:
            tails = Tails.of_chi_square(df, statistic)
            if needed and not dispersion.is_beyond_doubt(statistic, expected):
                self._check_formula(tails, partial(ranked, needed), cells.notes)
        residuals = dispersion.residuals(counts, expected)
        index = cells.table.index
        found = {
            "statistic": statistic,
            "df": df,
            **self.decided(tails, simulations),
            "points": whole_if_possible(float(counts.sum())),
            "quadrats": cells.provenance.get("description"),
            "observed": pd.Series(counts, index, name="observed"),
            "expected": pd.Series(expected, index, name="expected"),
            "residuals": pd.Series(residuals, index, name="residual"),
            "hull_corners": int(cells.on_hull.sum()),
            "crs": cells.plane.label,
        }
        return found, tails

    def decided(self, tails: Tails, simulations: int) -> dict[str, Any]:
        """The fields of a result that follow from the tails, of which the upper is clustered."""
        decision = decide(tails, self.alternative, clustered_is_high=True, simulations=simulations)
        return {
            **decision._asdict(),
            "alternative": self.alternative,
            "simulations": simulations,
            "seed": self.monte_carlo.seed if simulations else None,
        }

    def _check_formula(self, tails: Tails, simulated: Callable[[], Tails], notes: Notes) -> None:
        """Small expected counts matter only if simulations plainly give another finding."""
        reason = "Many expected counts are small"
        if not doubts.is_accepted("small_counts"):
            own, other = (
                decide(each, self.alternative, clustered_is_high=True)
                for each in (tails, simulated())
            )
            if own.pattern == other.pattern or abs(other.pvalue - LEVEL) < LEVEL / 2:
                notes.add(f"{reason}. Simulations give {phrases.pvalue(other.pvalue)}.")
                return
        remedy = "and simulations contradict the chi-square law. Allow them, or use larger cells."
        doubts.undecided("small_counts", f"{reason}, {remedy}", notes)


def whole_if_possible(value: float) -> float:
    return int(value) if value.is_integer() else value


def flag_columns(
    counts: Floats, expected: Floats, unknown: Floats | float = 0.0, signs: Integers | None = None
) -> dict[str, Any]:
    """Two claims: that a cell departs from the way in which the rest vary, and from chance.

    ``signs`` gives the second, where chance is not Poisson's.
    """
    signs = dispersion.unusual_cells(counts, expected) if signs is None else signs
    exceptions = extra_variation.exceptional_cells(counts, expected, signs, unknown)
    labels = np.array(["too few", "", "too many"])
    return {"unusual": labels[exceptions + 1], "beyond_chance": labels[signs + 1]}


def cell_table(cells: Cells, counts: Floats, expected: Floats, **extra: Floats) -> pd.DataFrame:
    new = {
        **extra,
        "observed": counts,
        "expected": expected,
        "residual": dispersion.residuals(counts, expected),
        **flag_columns(counts, expected),
    }
    table = beside_cells(cells, new)
    return cells.plane.layer(table, cells.polygons) if cells.has_polygons else table
