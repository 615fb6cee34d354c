"""Counts out of a known number, for which random means binomial."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...inputs.counts.grid_positions import Position, position_names
from ...inputs.counts.trials import with_trials
from ...inputs.counts.unit_places import places_or_row
from ...results.result import TOO_FEW_SIMULATIONS, beside_cells
from ...stats import incidence
from ...stats.significance import Tails
from .pearson import PearsonTest, flag_columns
from .presence import presence_facts, presence_test
from .result import DispersionResult, check_whole

ONLY_FOR_PRESENCE = "unless the counts record presence and absence"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IncidenceResult(DispersionResult):
    """The result of ``dispersion_test`` with ``trials``.

    ``indices["binomial"]`` is the variance over the binomial variance, and
    ``indices["correlation"]`` is that between two individuals of one unit. Residuals are in
    binomial standard deviations, and ``cells`` also has each unit's ``trials``.

    Attributes
    ----------
    examined
        The individuals in all the units together.
    incidence
        The share of them that were counted as affected.
    """

    kind = "incidence"
    title = "Test of randomness for incidence"

    examined: int
    incidence: float

    def facts(self) -> dict[str, str]:
        least, most = (f"{size:,.0f}" for size in self.cells["trials"].agg(["min", "max"]))
        affected = f"{self.points:,} of {self.examined:,} ({self.incidence:.1%})"
        if self.arrangement is not None:
            return {"Present": affected} | presence_facts(self)
        return {
            "Units": f"{len(self.cells):,}, of {most if least == most else f'{least} to {most}'}",
            "Affected": affected,
            "Variance / binomial": f"{phrases.number(self.indices['binomial'])} (1 if random)",
            "Correlation in a unit": f"{self.indices['correlation']:.3f} (0 if random)",
            "Index of dispersion": self.test_in_words(),
        }

    def _headline_figures(self) -> dict[str, Any]:
        figures = super()._headline_figures()
        del figures["mean"], figures["vmr"]
        index = np.nan if self.arrangement else self.indices["binomial"]
        return figures | {"incidence": self.incidence, "binomial": index}


def incidence_of(
    cells: Cells, test: PearsonTest, trials: int | str, position: Position
) -> IncidenceResult:
    check_whole(cells)
    cells, examined = with_trials(cells, trials)
    cells.check_single_sample()
    cells.note_if_not_counts()
    counts, df = cells.counts, len(examined) - 1
    total, everyone = int(counts.sum()), int(examined.sum())
    if everyone - total < 2:
        raise InputError(
            f"{total:,} of the {everyone:,} examined are affected, and a pattern needs at least "
            "two that are not. Check the counts, and the numbers examined."
        )
    share = total / everyone
    statistic = float(incidence.pearson(counts, examined, share))
    index, expected = statistic / df, examined * share
    if examined.max() == 1:
        found = presence_test(cells, places_or_row(cells, position), test)
    else:
        options.refuse({"position": position}, ONLY_FOR_PRESENCE)
        found = _binomial_test(cells, examined, statistic, test)
    new = {
        "trials": examined,
        "observed": counts,
        "expected": expected,
        "residual": (counts - expected) / np.sqrt(expected * (1 - share)),
        **flag_columns(counts, expected, signs=incidence.unusual_units(counts, examined, share)),
    }
    table = beside_cells(cells, new, trials, *position_names(position))
    # The analysis of variance gives this effective size to units that differ.
    size = (everyone - examined @ examined / everyone) / df
    return IncidenceResult(
        **found,
        statistic=statistic,
        df=df,
        points=total,
        examined=everyone,
        incidence=share,
        indices={
            "binomial": index,
            "correlation": float((index - 1) / (size - 1)) if examined.max() > 1 else np.nan,
            "vmr": index * (1 - share),
        },
        ceiling=int(examined.max()),
        hull_corners=0,
        area=None,
        quadrats=cells.provenance.get("description"),
        observed=table["observed"],
        expected=table["expected"],
        residuals=table["residual"],
        cells=cells.plane.layer(table, cells.polygons) if cells.has_polygons else table,
        units=cells.plane.units if cells.has_polygons else None,
        notes=tuple(cells.notes),
    )


def _binomial_test(
    cells: Cells, examined: Floats, statistic: float, test: PearsonTest
) -> dict[str, Any]:
    total, df, monte_carlo = int(cells.counts.sum()), len(examined) - 1, test.monte_carlo
    needed = incidence.simulations_needed(examined, total / examined.sum())
    if simulations := monte_carlo.count(needed):
        if examined.sum() > incidence.MOST_SHUFFLED:
            raise InputError("A billion individuals are too many to simulate. Ask for none.")
        draw = partial(incidence.shuffled_pearson, np.sort(examined), total)
        simulated = monte_carlo.simulate(
            draw, simulations, size=len(examined), observed=statistic, stage="Simulating counts"
        )
        tails = incidence.mid_tails(simulated, statistic)
    else:
        tails = Tails.of_chi_square(df, statistic)
        if needed:
            cells.notes.add("The units are small, so the chi-square p-value is only rough.")
    found = test.decided(tails, simulations)
    pattern, evidence = found["pattern"], phrases.pvalue(found["pvalue"])
    times = phrases.number(statistic / df, 3)
    varies = f"the share affected varies between units {times} times as much as chance"
    if pattern == "undecided":
        verdict = f"{TOO_FEW_SIMULATIONS}: {varies} ({evidence})."
    elif pattern == "clustered":
        verdict = f"Clustered: {varies} would make it ({evidence})."
    elif pattern == "regular":
        verdict = (
            "Regular: the affected are spread more evenly among the units than chance would "
            f"spread them, with {phrases.percent(statistic / df)} of the usual variation "
            f"({evidence})."
        )
    elif test.alternative != "two-sided":
        verdict = f"No evidence of a {test.alternative} pattern among the affected ({evidence})."
    else:
        verdict = (
            "Consistent with random: the variation between units is within what chance allows if "
            f"every individual runs the same risk ({evidence})."
        )
    return found | {
        "crs": cells.plane.label,
        "method": "The binomial index of dispersion, with expected counts in proportion to the "
        "numbers examined",
        "verdict": verdict,
    }
