"""Do cases vary between districts more than their populations explain, and where?"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...doubts import Accept
from ...inputs.crs.reprojection import CrsLike
from ...inputs.districts.district_tables import MissingDistricts
from ...inputs.frames.read import Layer, Points, Table, is_path
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.provenance import Provenance
from ...spelling import option
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed
from . import findings as words
from .atlas.covariates import effects_of
from .atlas.rings import ring_table, source_layer
from .atlas.risks import Published, risk_columns, whole_region
from .atlas.sources import SOURCE_FIGURES, Sources, source_tests
from .atlas.standards import Standard, rate_columns
from .districts import Districts
from .doubtful_tables import check_not_expected
from .expected_cases import Names, Population, read_districts, several
from .hiding import discreetly
from .homes import unplaced
from .ratios import ratio_table
from .result import HealthResult
from .scan_result import NOT_A_CAUSE
from .spatial_scan import MAX_DISTRICTS, Search, scan_of
from .variation import variation_tests

_INPUTS = ("regions", "cases", "table")


class HiddenPoints:
    """Stands for cases held in memory, in the report's record of the call."""


@heeds_doubts
def analyse_districts(
    regions: Layer,
    *,
    count: Names | None = None,
    population: Population | None = None,
    expected: str | None = None,
    cases: Points | None = None,
    table: Table | None = None,
    key: str | None = None,
    table_key: str | None = None,
    strata: Names | None = None,
    registration: str | None = None,
    sources: Sources | None = None,
    covariates: Names | None = None,
    standard: Standard | None = None,
    max_share: float = 0.5,
    hide_below: int | None = None,
    individuals: str | None = None,
    missing_districts: MissingDistricts = "refuse",
    suppressed_below: int | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> HealthResult:
    """Find whether cases vary between districts more than population explains, and where.

    This tests for extra variation, gives each district's ratio and smoothed risk, runs
    ``scan_clusters``, and tests any suspected sources and covariates.

    Parameters
    ----------
    regions
        Districts as polygons or points, or a plain table, which gets no map or scan.
    expected
        A column of the cases that an outside standard gives, instead of ``population`` or beside
        it. Ratios and risks are then against that standard.
    covariates
        Columns of numbers, such as the share who smoke. Each gets a rate ratio, given the others.
    standard
        For directly standardised rates: "esp2013", "who2000", "segi1960", "us2000", or the people
        in each of your own age bands, as a mapping or like "0-39=57,40-64=30,65+=13".
    sources
        A name for each suspected source, given as ``Near`` or as a column of nearness. Choose
        them before looking at the cases.
    count, population, cases, table, key, table_key, strata, registration, max_share, hide_below
        As for ``scan_clusters``.
    individuals, missing_districts, suppressed_below
        Likewise.
    simulations, seed, crs, progress, executor
        As for ``dispersion_test``. The default is 999 simulations.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    HealthResult
        The answers in words, with the tests, the districts and the scan behind them.

    References
    ----------
    Pfeifer, D. and others. A modified index-of-dispersion test [title and year not confirmed].
    Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics: Theory and Methods
        26, 1481–1496.
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
        powerful approach to multiple testing. Journal of the Royal Statistical Society B 57,
        289–300.

    Examples
    --------
    >>> import pandas as pd
    >>> towns = pd.DataFrame({"cases": [31, 4, 7, 6], "people": [1000, 900, 1200, 1100]})
    >>> result = analyse_districts(towns, count="cases", population="people")
    >>> result.significant, result.districts["ratio"].round(2).tolist()
    (True, [2.71, 0.39, 0.51, 0.48])
    """
    # The report gives a frame's length, which for points is the total that must be withheld.
    are_in_memory = cases is not None and not is_path(cases)
    unsized = {"cases": HiddenPoints()} if hide_below and are_in_memory else {}
    provenance = Provenance.of(analyse_districts, locals() | unsized, _INPUTS)
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    inputs: dict[str, Any] = {"count": count, "population": population, "cases": cases}
    inputs |= {"expected": expected}
    inputs |= {"table": table, "key": key, "table_key": table_key, "strata": strata}
    inputs |= {"registration": registration, "crs": crs, "individuals": individuals}
    inputs |= {"missing_districts": missing_districts, "suppressed_below": suppressed_below}
    districts = read_districts(
        regions, **inputs, hide_below=hide_below, progress=progress, needs_map=False
    )
    if expected is None:
        names = [name for name in several(population) if isinstance(name, str)]
        cells = districts.cells
        check_not_expected(cells.counts.sum(), districts.population, names, cells.notes)
    asked = sources, several(covariates), standard, Search(max_share), monte_carlo
    result = discreetly(districts, lambda own: _analysed(own, *asked), HealthResult._claims)
    return replace(result, _provenance=provenance)


def _analysed(
    districts: Districts,
    sources: Sources | None,
    covariates: list[str],
    standard: Standard | None,
    search: Search,
    monte_carlo: MonteCarlo,
) -> HealthResult:
    cells, hidden, locations = districts.cells, districts.hidden, districts.locations
    rates = rate_columns(districts, standard)
    published = Published.of(districts)
    effects = effects_of(districts, published, covariates)
    near, inquiries = source_tests(districts, sources, published, monte_carlo)
    region, rings = whole_region(districts, published), ring_table(inquiries)
    figures = variation_tests(districts, monte_carlo)
    figures["cases"] = float(cells.counts.sum())
    differ = figures["pvalue"] <= LEVEL
    pairs_differ = figures["potthoff_whittinghill_pvalue"] <= LEVEL
    if districts.withheld.any():
        figures = dict.fromkeys(figures, np.nan) | {"df": None}
        near = near.assign(**dict.fromkeys(SOURCE_FIGURES, np.nan))
    if locations is not None and len(hidden) <= MAX_DISTRICTS:
        scan = scan_of(districts, search, monte_carlo)
        shown = scan.districts
    else:
        scan, shown = None, ratio_table(districts)
        cells.notes.add(
            f"There is no scan or map, since those need polygons or points, and at most "
            f"{MAX_DISTRICTS:,}."
        )
        if locations is not None:
            shown = locations.layer(shown)
        if districts.are_homes:
            shown = shown[~hidden]
            cells.notes.add(
                "The places may be people's homes, so saved tables neither name nor place them, "
                f"unless you ask for {option('exact_places', True)}."
            )
    is_rough = bool(published.is_estimated.any())
    findings = {} if region is None else {words.REGION: words.whole_region(region, is_rough)}
    findings[words.VARIATION] = words.variation(figures["pvalue"], differ, differ != pairs_differ)
    lacks_rows = len(shown) < len(hidden)  # Hidden homes have none.
    findings[words.STANDING_OUT] = words.standing_out(
        shown, lacks_rows=lacks_rows, may_name=not districts.are_homes
    )
    listed = ~hidden if lacks_rows else slice(None)
    added = risk_columns(districts, published) | rates
    shown = shown.assign(**{name: values[listed] for name, values in added.items()})
    if locations is not None:
        shown = shown[[*shown.columns.drop("geometry"), "geometry"]]
    if scan is not None:
        findings[words.CLUSTERS] = scan.verdict.removesuffix(f" {NOT_A_CAUSE}")
    units = None if locations is None else locations.plane.units
    if len(near):
        findings[words.SOURCES] = " ".join(
            words.source(row, len(near), rings, units) for row in near.itertuples()
        )
    if len(effects):
        findings[words.COVARIATES] = words.covariates(effects)
    findings[words.LIMITS] = words.NOT_SHOWN
    shapes = {name: each.shape for name, each in inquiries.items()}
    return HealthResult(
        **figures,
        significant=differ,
        potthoff_whittinghill_significant=pairs_differ,
        basis=districts.basis,
        hide_below=districts.hide_below,
        findings=findings,
        region=region,
        effects=effects,
        sources=near,
        rings=rings,
        _source_shapes=source_layer(shapes, districts),
        scan=scan,
        districts=shown,
        _lacks_rows=lacks_rows,
        verdict="\n".join(findings.values()),
        method="Pfeifer's regression index and standardised ratios on districts",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=None if locations is None else locations.plane.label,
        units=units,
        notes=tuple(cells.notes),
        _stand_ins={"districts": unplaced(shown)} if districts.are_homes else {},
    )
