"""Do cases vary between districts more than their populations explain, and where?"""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ... import options, phrases
from ...inputs.layers.read import Layer
from ...progress import Progress
from ...stats.significance import LEVEL
from ...threads import Executor
from ..monte_carlo import MonteCarlo
from .expected_cases import read_districts
from .ratios import checked_threshold, evidence, hidden_districts, ratio_table
from .result import HealthResult
from .scan import MAX_DISTRICTS, NOT_A_CAUSE, scan_clusters, scan_of
from .variation_and_sources import SOURCE_FIGURES, source_tests, variation_tests

VARIATION = "Do cases vary more than the population explains?"
STANDING_OUT = "Which districts stand out?"
SOURCES = "Are there more cases near the suspected sources?"


def analyse_districts(
    regions: Layer,
    for_points: Mapping[str, Any],
    *,
    sources: Any = None,
    max_share: float = 0.5,
    hide_below: int | None = None,
    simulations: int | None,
    seed: int,
    progress: Progress | None,
    executor: Executor | None,
    **inputs: Any,
) -> HealthResult:
    """The part of ``analyse`` for districts. ``for_points`` are its options that do not apply."""
    if unknown := inputs.keys() - inspect.signature(scan_clusters).parameters.keys():
        raise TypeError(f"analyse() got an unexpected keyword argument '{min(unknown)}'")
    options.refuse(for_points, "on districts")
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    threshold = checked_threshold(hide_below)
    districts = read_districts(regions, **inputs, discreet=bool(threshold), progress=progress)
    cells, hidden = districts.cells, hidden_districts(districts, threshold)
    near = source_tests(districts, sources, monte_carlo)
    figures: dict[str, Any] = variation_tests(districts, monte_carlo) | {
        "cases": float(cells.counts.sum())
    }
    outcomes = {
        "significant": figures["pvalue"] <= LEVEL,
        "potthoff_whittinghill_significant": figures["potthoff_whittinghill_pvalue"] <= LEVEL,
    }
    if hidden.any():
        figures = dict.fromkeys(figures, np.nan) | {"df": None}
        near = near.assign(**dict.fromkeys(SOURCE_FIGURES, np.nan))
    if cells.has_polygons and len(hidden) <= MAX_DISTRICTS:
        scan = scan_of(districts, hidden, threshold, max_share, monte_carlo)
        table = scan.districts
    else:
        scan, table = None, districts.layer(ratio_table(districts, hidden, threshold))
        cells.notes.add(
            f"There is no scan or map, since those need polygons, and at most {MAX_DISTRICTS:,}."
        )
    findings = {VARIATION: _variation(figures | outcomes), STANDING_OUT: _standing_out(table)}
    if scan is not None:
        findings["Are there clusters?"] = scan.verdict.removesuffix(f" {NOT_A_CAUSE}")
    if len(near):
        findings[SOURCES] = " ".join(map(_source, near.itertuples()))
    findings["What does this not show?"] = (
        f"{NOT_A_CAUSE} Nor does finding none prove that a place is safe."
    )
    return HealthResult(
        **figures,
        **outcomes,
        basis=districts.basis,
        hide_below=threshold,
        findings=findings,
        sources=near,
        scan=scan,
        districts=table,
        verdict="\n".join(findings.values()),
        method="Pfeifer's regression index and standardised ratios on districts",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=cells.plane.label,
        units=cells.plane.units if cells.has_polygons else None,
        notes=tuple(cells.notes),
    )


def _variation(found: dict[str, Any]) -> str:
    strength = evidence(found["pvalue"], found["significant"])
    text = f"Cases vary between districts no more than population and chance explain ({strength})."
    if found["significant"]:
        text = f"Cases vary between districts more than population and chance explain ({strength})."
    if (second := found["potthoff_whittinghill_significant"]) != found["significant"]:
        text += (
            f" The Potthoff-Whittinghill test {'does find' if second else 'does not find'} extra "
            "variation, so the evidence is mixed."
        )
    return text


def _standing_out(table: pd.DataFrame) -> str:
    flagged = table[table["unusual"].isin(["too many", "too few"])]
    if flagged.empty:
        among = " among those shown" * bool(table["observed"].isna().any())
        return f"No single district{among} stands out, allowing for how many were examined."
    many = int((flagged["unusual"] == "too many").sum())
    worst = flagged.iloc[int(flagged["residual"].abs().to_numpy().argmax())]
    return (
        f"{phrases.counted(many, 'district')} had clearly more cases than expected, and "
        f"{len(flagged) - many or 'none'} clearly fewer. The most striking is district "
        f"{worst['district']}, with {phrases.number(worst['observed'])} against "
        f"{phrases.number(worst['expected'], 3)} expected."
    )


def _source(row: Any) -> str:
    opening = "There are more cases" if row.significant else "There is no clear excess of cases"
    size = ""
    if not np.isnan(row.excess):
        excess, low, high = (
            phrases.number(value, 3) for value in (row.excess, row.excess_low, row.excess_high)
        )
        size = f": an estimated {excess} extra, with a 95% interval of {low} to {high}"
    answer = f"{opening} near '{row.source}'{size} ({evidence(row.pvalue, row.significant)})."
    if row.significant and row.excess_low == 0:
        answer += " That is borderline: the test is one-sided, and the interval reaches zero."
    return answer
