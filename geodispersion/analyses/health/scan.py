"""Where are there more cases than expected? Kulldorff's circular scan."""

from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs.cells.counts import Cells
from ...inputs.crs.reprojection import CrsLike
from ...inputs.layers.read import Layer, Points
from ...inputs.tables.read import Table
from ...notes import Notes
from ...progress import Progress
from ...results.result import NOT_IN_JSON, Result, plain
from ...stats import circular_scan, poisson_fit
from ...stats.circular_scan import Circles, Cluster
from ...stats.significance import LEVEL, Tails
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..habitat.regression import RegressionResult
from ..monte_carlo import MonteCarlo, Seed
from .expected_cases import Districts, Names, Population, read_districts
from .ratios import checked_threshold, evidence, hidden_districts, ratio_table
from .variation_and_sources import simulate_cases

MAX_DISTRICTS = 10_000
NOT_A_CAUSE = (
    "An excess is not a cause: age, other risks, migration, and differences in diagnosis or "
    "registration can each produce one."
)
_LEAST_LISTED = 5
_FIGURES = ["radius", "observed", "expected", "ratio", "log_likelihood_ratio", "pvalue"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScanResult(Result):
    """The result of ``scan_clusters``.

    Attributes
    ----------
    statistic
        The log likelihood ratio of the most likely cluster.
    pvalue
        The chance of so high a score anywhere, if risk were the same everywhere.
    max_share, hide_below
        The options that were used.
    basis
        What the expected cases follow, in words.
    clusters
        The clusters' outlines and figures, the most likely first.
    districts
        Each district's figures, with ``cluster`` 0 outside every significant cluster.
    """

    kind = "scan"
    title = "Scan for clusters"

    statistic: float
    pvalue: float
    max_share: float
    hide_below: int | None
    basis: str
    clusters: pd.DataFrame = field(metadata=NOT_IN_JSON)
    districts: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        table = pd.DataFrame(self.clusters.drop(columns="geometry"))
        return super().to_dict() | {"clusters": plain(table)}

    def facts(self) -> dict[str, str]:
        facts = {"Districts": f"{len(self.districts):,}", "Expected from": self.basis}
        for row in self.clusters.itertuples():
            text = phrases.counted(row.districts, "district")
            if np.isnan(row.observed):
                text += " shown"
            else:
                text += (
                    f", {phrases.number(row.observed)} cases against "
                    f"{phrases.number(row.expected, 3)} expected"
                )
            facts[f"Cluster {row.cluster}"] = f"{text}, {evidence(row.pvalue, row.significant)}"
        return facts

    def layers(self) -> dict[str, pd.DataFrame]:
        # Older GDAL releases do not finish a GeoPackage layer that has no features.
        clusters = {"clusters": self.clusters} if len(self.clusters) else {}
        return clusters | {"districts": self.districts}


def scan_clusters(
    regions: Layer | RegressionResult,
    *,
    count: Names | None = None,
    population: Population | None = None,
    cases: Points | None = None,
    table: Table | None = None,
    key: str | None = None,
    table_key: str | None = None,
    strata: Names | None = None,
    registration: str | None = None,
    max_share: float = 0.5,
    hide_below: int | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> ScanResult:
    """Find groups of neighbouring districts with more cases than chance would give.

    Parameters
    ----------
    regions
        District polygons; or a result of ``regression_index``, to scan what its fit leaves.
    count, cases
        The column of cases, or one for each stratum; or else the cases as points.
    population
        A column, one for each stratum, or a raster of people per pixel.
    table, key, table_key, strata
        A table to join by the districts' column ``key``, which there may be called
        ``table_key``. For a long table, ``strata`` names the columns such as age and sex.
    registration
        A column with the chance, above 0 and at most 1, that a case is registered.
    max_share
        The largest share of the population in one circle, up to 0.5. Against a fitted model it
        is the share of the expected cases. Choose it before looking at the result.
    hide_below
        Hide counts below this, and withhold the figures that would give them away.
    simulations, seed, crs, progress, executor
        As for ``dispersion_test``. The default is 999 simulations.

    Returns
    -------
    ScanResult
        The clusters, the most likely first, and each district's figures.

    References
    ----------
    Kulldorff, M. (1997). A spatial scan statistic. Communications in Statistics: Theory and Methods
        26, 1481–1496.

    Examples
    --------
    >>> import geopandas as gpd
    >>> strips = [shapely.box(x, 0, x + 1000, 1000) for x in range(0, 6000, 1000)]
    >>> towns = gpd.GeoDataFrame({"ill": [30, 26, 5, 7, 4, 6], "people": 1000}, geometry=strips)
    >>> scan_clusters(towns, count="ill", population="people").districts["cluster"].tolist()
    [1, 1, 0, 0, 0, 0]
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    threshold = checked_threshold(hide_below)
    inputs: dict[str, Any] = {"count": count, "population": population, "cases": cases}
    inputs |= {"table": table, "key": key, "table_key": table_key, "strata": strata}
    inputs |= {"registration": registration, "crs": crs}
    if isinstance(regions, RegressionResult):
        districts = _fitted_districts(regions, inputs | {"hide_below": hide_below})
    else:
        districts = read_districts(regions, **inputs, discreet=bool(threshold), progress=progress)
    hidden = hidden_districts(districts, threshold)
    return scan_of(districts, hidden, threshold, max_share, monte_carlo)


def _fitted_districts(model: RegressionResult, unused: dict[str, Any]) -> Districts:
    options.refuse(unused, "on a fitted model, which brings its own data")
    kept = model.weights.to_numpy().any(axis=1)
    shapes = model.cells.filter(["geometry"])[kept]
    cells = Cells(shapes, model.observed.to_numpy()[kept], Notes(model.notes), {"crs": model.crs})
    expected = model.expected.to_numpy()[kept]
    names = [str(place + 1) for place in np.flatnonzero(kept)]
    basis = f"the fitted model ({phrases.listed(model.terms.index)})"
    weights = model.weights.to_numpy()[kept]
    return Districts(cells, names, np.full(len(names), np.nan), weights, basis, fitted=expected)


def scan_of(
    districts: Districts,
    hidden: Flags,
    threshold: int | None,
    max_share: float,
    monte_carlo: MonteCarlo,
) -> ScanResult:
    cells, expected = districts.cells, districts.expected
    circles = _circles(districts, max_share, monte_carlo.progress)
    candidates = circular_scan.clusters(circles, cells.counts, expected)
    first = next(candidates, None)
    statistic = 0.0 if first is None else first.score
    highest = partial(_highest_scores, circles, districts.weights)
    traits = np.column_stack([districts.weights, circles.xy - circles.xy.min(axis=0)])
    simulated = simulate_cases(
        highest, expected, traits, statistic, "Scanning simulated cases", monte_carlo
    )
    found: list[tuple[Cluster, float]] = []
    for cluster in chain([] if first is None else [first], candidates):
        pvalue = Tails.of_ranks(simulated, cluster.score).upper
        if pvalue > LEVEL and (hidden.any() or len(found) >= _LEAST_LISTED):
            break
        found.append((cluster, pvalue))
    pvalue = Tails.of_ranks(simulated, statistic).upper
    clusters, membership = _cluster_layer(districts, found, hidden)
    ratios = ratio_table(districts, hidden, threshold).assign(cluster=membership)
    return ScanResult(
        statistic=np.nan if hidden.any() else statistic,
        pvalue=np.nan if hidden.any() else pvalue,
        max_share=float(max_share),
        hide_below=threshold,
        basis=districts.basis,
        clusters=clusters,
        districts=districts.layer(ratios),
        verdict=_verdict(clusters, np.nan if hidden.any() else pvalue),
        method="Kulldorff's circular Poisson scan over district centroids",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=cells.plane.label,
        units=cells.plane.units,
        notes=tuple(cells.notes),
    )


def _highest_scores(circles: Circles, weights: Floats, samples: Floats) -> Floats:
    # With one function every refit is the same, since the total is fixed.
    distinct = samples if weights.shape[1] > 1 else samples[:1]
    means = poisson_fit.fitted_means(weights, distinct)
    return circular_scan.highest_scores(circles, samples, means)


def _circles(districts: Districts, max_share: float, progress: Progress | None) -> Circles:
    if options.positive(max_share, "max_share") > 0.5:
        raise InputError(f"max_share must be at most 0.5, not {max_share!r}. Write 10% as 0.1.")
    if not districts.cells.has_polygons:
        raise InputError("A scan needs districts with polygons. Join the table to a polygon layer.")
    if len(districts.names) > MAX_DISTRICTS:
        raise InputError(f"A scan takes at most {MAX_DISTRICTS:,} districts. Merge or split them.")
    polygons = districts.cells.polygons
    if (flat := shapely.area(polygons) == 0).any():
        raise InputError(f"The districts in {districts.cells.named(flat)} have no area. Mend them.")
    sizes = districts.population if districts.fitted is None else districts.fitted
    xy = shapely.get_coordinates(shapely.centroid(polygons))
    circles = Circles.around(xy, sizes, max_share, progress)
    if not circles.lengths.any():
        raise InputError(f"Every district is larger than max_share ({max_share:g}). Raise it.")
    if large := int(np.sum(circles.lengths == 0)):
        districts.cells.notes.add(
            f"No cluster can include {phrases.counted(large, 'district')} too large for max_share."
        )
    return circles


def _cluster_layer(
    districts: Districts, found: list[tuple[Cluster, float]], hidden: Flags
) -> tuple[pd.DataFrame, Any]:
    polygons = districts.cells.polygons
    membership = np.zeros(len(polygons), dtype=int)
    rows: list[list[Any]] = []
    outlines = []
    for (score, radius, members), pvalue in found:
        # That a hidden district belongs to a cluster would tell something of its count.
        if not len(shown := members[~hidden[members]]):
            continue
        observed, expected = (
            each[members].sum() for each in (districts.cells.counts, districts.expected)
        )
        figures = [radius, observed, expected, observed / expected, score, pvalue]
        if hidden.any():
            figures = [np.nan] * len(figures)
        rows.append([len(rows) + 1, len(shown), *figures, pvalue <= LEVEL])
        outlines.append(shapely.union_all(polygons[np.sort(shown)]))
        if pvalue <= LEVEL:
            membership[shown] = len(rows)
    types = {
        "cluster": int,
        "districts": int,
        **dict.fromkeys(_FIGURES, float),
        "significant": bool,
    }
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return districts.cells.plane.layer(table, np.array(outlines, dtype=object)), membership


def _verdict(clusters: pd.DataFrame, pvalue: float) -> str:
    clear = clusters[clusters["significant"]]
    if clear.empty and np.isnan(pvalue):
        return "No cluster can be shown: none stands out, or only among the hidden districts."
    if clear.empty:
        return (
            "No cluster stands out: chance alone often gives an excess as striking as the "
            f"greatest one here ({phrases.pvalue(pvalue)})."
        )
    top = clear.iloc[0]
    detail = f" ({evidence(pvalue, True)})"
    if not np.isnan(pvalue):
        detail = (
            f". The clearest covers {phrases.counted(top['districts'], 'district')}, with "
            f"{phrases.number(top['observed'])} cases against "
            f"{phrases.number(top['expected'], 3)} expected{detail}"
        )
    return (
        f"Found {phrases.counted(len(clear), 'cluster')} with more cases than chance "
        f"explains{detail}. {NOT_A_CAUSE}"
    )
