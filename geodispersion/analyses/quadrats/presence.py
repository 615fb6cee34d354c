"""Do presences lie together? The runs test along a row, and its like on a map."""

import math
from typing import Any

import numpy as np

from ... import doubts, phrases
from ...errors import InputError
from ...geometry.neighbour_links import adjacent_pairs, is_line
from ...inputs.counts.cells import Cells
from ...inputs.counts.unit_places import UnitPlaces
from ...results.result import TOO_FEW_SIMULATIONS
from ...stats import incidence
from ...stats.significance import Tails
from .pearson import PearsonTest

Arrangement = dict[str, float]


def presence_test(cells: Cells, places: UnitPlaces, test: PearsonTest) -> dict[str, Any]:
    """The fields of a result that follow from where the presences are."""
    marks, xy = cells.counts[places.order] > 0, places.xy[places.order]
    present = int(marks.sum())
    if min(present, len(marks) - present) < 2:
        raise InputError(
            f"{present:,} of the {len(marks):,} units hold a presence, and a pattern needs at "
            "least two with and two without. Check the data, and any filter on it."
        )
    joins = incidence.Joins(adjacent_pairs(xy), len(marks), present)
    unlike, (mean, variance) = float(joins.unlike(marks)), joins.moments()
    z = (unlike - mean) / math.sqrt(variance) if variance > 1e-9 else 0.0
    monte_carlo = test.monte_carlo
    if simulations := monte_carlo.count(joins.simulations_needed()):
        simulated = monte_carlo.simulate(
            joins.shuffled, simulations, size=len(marks), observed=z, stage="Shuffling presences"
        )
        tails = incidence.mid_tails(simulated, unlike)
    else:
        tails = Tails.of_normal(z)
        if joins.simulations_needed():
            cells.notes.add("With so few presences or absences, the normal p-value is only rough.")
    found = {"pairs": len(joins.pairs), "unlike": int(unlike), "expected_unlike": mean, "z": z}
    if is_line(xy):
        found |= {"runs": int(unlike) + 1, "expected_runs": mean + 1}
    decided = test.decided(Tails(*reversed(tails)), simulations)  # Clusters give few unlike pairs.
    pattern, pvalue = decided["pattern"], decided["pvalue"]
    if pattern != "random" and _follows_size(cells):
        doubts.undecided(
            "unequal_units",
            "The larger units hold more of the presences, so the way in which the sizes lie could "
            "alone give a pattern. Use units of one size.",
            cells.notes,
        )
    return decided | {
        "arrangement": found,
        "_places": places.xy,
        "crs": places.plane.label,
        "method": "The runs test" if "runs" in found else "Join counts among neighbouring units",
        "verdict": f"{_opening(pattern, test.alternative)}: {finding(found)} "
        f"({phrases.pvalue(pvalue)}).",
    }


def _follows_size(cells: Cells) -> bool:
    if cells.areas.max() <= 1.1 * cells.areas.min():
        return False
    correlation = np.corrcoef(cells.areas, cells.counts > 0)[0, 1]
    return bool(correlation * math.sqrt(len(cells.areas)) > 1.645)  # One-sided, at 5%.


def finding(found: Arrangement) -> str:
    if "runs" in found:
        return (
            f"the row has {found['runs']:,} runs of presence or absence, where chance would give "
            f"about {phrases.number(found['expected_runs'], 3)}"
        )
    return (
        f"a presence lies next to an absence {phrases.counted(found['unlike'], 'time')}, where "
        f"chance would give about {phrases.number(found['expected_unlike'], 3)}"
    )


def _opening(pattern: str, alternative: str) -> str:
    if pattern == "undecided":
        return TOO_FEW_SIMULATIONS
    if pattern == "clustered":
        return "Clustered, with the presences lying together"
    if pattern == "regular":
        return "Regular, with the presences keeping apart"
    if alternative != "two-sided":
        return f"No evidence of a {alternative} pattern"
    return "Consistent with random"


def presence_facts(result: Any) -> dict[str, str]:
    found = result.arrangement
    source = f"{result.simulations:,} shuffles" if result.simulations else "normal law"
    sides = "two-sided" if result.alternative == "two-sided" else "one-sided"
    label, key = ("Runs", "runs") if "runs" in found else ("Unlike neighbours", "unlike")
    return {
        label: f"{found[key]:,} ({phrases.number(found[f'expected_{key}'])} if random)",
        "Test": f"z = {phrases.number(found['z'], 3)}, {phrases.pvalue(result.pvalue)} "
        f"({sides}, {source})",
    }
