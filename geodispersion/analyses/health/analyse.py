"""Do cases vary between districts more than their populations explain, and where?"""

from typing import Any

import numpy as np
import pandas as pd

from ... import phrases
from ...inputs.crs.reprojection import CrsLike
from ...inputs.layers.read import Layer, Points
from ...inputs.tables.read import Table
from ...progress import Progress
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed
from .expected_cases import Names, Population, read_districts
from .ratios import checked_threshold, evidence, hidden_districts, ratio_table
from .result import HealthResult
from .scan import MAX_DISTRICTS, NOT_A_CAUSE, scan_of
from .variation_and_sources import SOURCE_FIGURES, Sources, source_tests, variation_tests

VARIATION = "Do cases vary more than the population explains?"
STANDING_OUT = "Which districts stand out?"
SOURCES = "Are there more cases near the suspected sources?"


def analyse_districts(
    regions: Layer,
    *,
    count: Names | None = None,
    population: Population | None = None,
    cases: Points | None = None,
    table: Table | None = None,
    key: str | None = None,
    table_key: str | None = None,
    strata: Names | None = None,
    registration: str | None = None,
    sources: Sources | None = None,
    max_share: float = 0.5,
    hide_below: int | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> HealthResult:
    """Find whether cases vary between districts more than population explains, and where.

    This tests for extra variation, gives each district's ratio of observed to expected cases,
    runs ``scan_clusters``, and tests any suspected sources.

    Parameters
    ----------
    regions
        District polygons, or a plain table, which gets no map or scan.
    sources
        A name for each suspected source, given as ``Near`` or as a column of nearness. Choose
        them before looking at the cases.
    count, population, cases, table, key, table_key, strata, registration, max_share, hide_below
        As for ``scan_clusters``.
    simulations, seed, crs, progress, executor
        As for ``dispersion_test``. The default is 999 simulations.

    Returns
    -------
    HealthResult
        The answers in words, with the tests, the districts and the scan behind them.

    References
    ----------
    Pfeifer, D., Ortleb, H., Schleier-Langer, U. and Bäumer, H.-P. (1996). The “index-of-dispersion”
        test revisited. In Gaul, W. and Pfeifer, D. (eds), From Data to Knowledge. Springer.
    Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics: Theory and Methods
        26, 1481–1496.
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
        powerful approach to multiple testing. Journal of the Royal Statistical Society B 57,
        289–300.

    Examples
    --------
    >>> towns = pd.DataFrame({"cases": [31, 4, 7, 6], "people": [1000, 900, 1200, 1100]})
    >>> result = analyse_districts(towns, count="cases", population="people")
    >>> result.significant, result.districts["ratio"].round(2).tolist()
    (True, [2.71, 0.39, 0.51, 0.48])
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    threshold = checked_threshold(hide_below)
    inputs: dict[str, Any] = {"count": count, "population": population, "cases": cases}
    inputs |= {"table": table, "key": key, "table_key": table_key, "strata": strata}
    inputs |= {"registration": registration, "crs": crs}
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
