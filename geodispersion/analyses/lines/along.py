"""Are points random along a stream, a road or a shore, and which stretches stand out?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csgraph

from ... import options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...geometry.networks.network import Links, Network, graph_of
from ...geometry.networks.paths import NetworkK, nearest_distances, radii_holding
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Layer, Points
from ...inputs.lines.line_pattern import LinePattern, read_along
from ...inputs.lines.networks import Crossings
from ...inputs.overlay.effort import check_strays
from ...inputs.rasters.source import RasterLike
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.result import beside_points
from ...spelling import option, subject
from ...stats.envelopes import rank_envelope
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..habitat.verdicts import each_covariate
from ..monte_carlo import MonteCarlo, Seed
from ..overview.analyse import Covariates
from .covariates import Segments, functions_along
from .measures import Measures
from .overall import OverallTest
from .result import AlongResult

__all__ = ["AlongResult", "analyse_along"]

_FEWEST_POINTS = 5
# Any of the four measures can be the most extreme, so the least p-value can be 4 / (this + 1).
_FEWEST_SIMULATIONS = 79
_RADII, _MOST_RADII = 100, 2_000
_SEGMENTS_PER_BANDWIDTH, _MOST_SEGMENTS = 3, 200_000
_STEPS_PER_PATTERN = 500_000
_HEADLINES = {
    "clustered": "Clustered along the lines",
    "regular": "Regular along the lines",
    "mixed": "Regular at short distances along the lines, and clustered at longer ones",
    "random": "Consistent with random placement along the lines",
}


@heeds_doubts
def analyse_along(
    points: Points | Sequence[float],
    lines: Layer | float | tuple[float, float],
    *,
    position: str | None = None,
    snap: float | None = None,
    join: float | None = None,
    crossings: Crossings = "bridges",
    radii: Sequence[float] | None = None,
    max_radius: float | None = None,
    bandwidth: float | None = None,
    covariates: Covariates | None = None,
    effort: RasterLike | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    accept: Accept = None,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> AlongResult:
    """Test whether points are random along streams, roads or shores, and find the hot stretches.

    Distances are shortest paths along the lines. One test joins four measures: K, counts in
    stretches of equal length, the distance to the nearest neighbour, and the densest stretch.

    Parameters
    ----------
    points
        A point layer or a table with coordinates. On a transect, the distances along it.
    lines
        All the lines that were searched, with or without points. For a transect, its length or
        its two ends, such as ``(0, 500)``.
    position
        On a transect: the column of distances, if the table has several.
    snap
        Points within this distance move to the nearest line, and the rest are left out. By
        default 50 m, or 2% of the lines' extent if that is less.
    join
        A loose end this near another line is joined to it. By default 1 m, or a 2,000th of the
        extent if that is less.
    crossings
        Whether lines that cross with no shared vertex are "bridges" or "junctions".
    radii, max_radius
        The distances for K, or the largest of 100 even steps. By default that takes in a quarter
        of the lines, or less where there are thousands of points or junctions.
    bandwidth
        The standard deviation of the smoothing. Choose about a third of the length of stretch
        that you could act on. By default, three points lie within this distance by chance.
    covariates
        Columns of the lines, or rasters: each by itself, or as ``Linear``, ``Categories``,
        ``Classes`` or ``Hats``. They multiply the density.
    effort
        How often each place was searched: a column of the lines with the number of passes along
        each, or a raster. Chance then follows length times effort.
    simulations
        By default 999, or 199 with over 300 points or thousands of junctions. At least 79.
    seed, accept, crs, progress, executor
        As for ``analyse``.

    Returns
    -------
    AlongResult
        The overall finding, K with its envelope, the density along the lines, the hot stretches,
        and the effects of any covariates.

    References
    ----------
    Ang, Q. W., Baddeley, A. and Nair, G. (2012). Geometrically corrected second order analysis of
        events on a linear network, with applications to ecology and criminology. Scandinavian
        Journal of Statistics 39, 591–617.
    McSwiggan, G., Baddeley, A. and Nair, G. (2017). Kernel density estimation on a linear network.
        Scandinavian Journal of Statistics 44, 324–345.

    Examples
    --------
    >>> burrows = [3.1, 4.6, 5.2, 7.9, 8.3, 9.4, 61.7, 62.2, 64.8, 65.1, 66.9, 68.5]
    >>> analyse_along(burrows, (0, 200)).pattern
    'clustered'
    """
    monte_carlo = MonteCarlo.checked(
        simulations, seed, progress, executor, least=_FEWEST_SIMULATIONS
    )
    distances, functions = _checked_radii(radii, max_radius), functions_along(covariates)
    bandwidth = None if bandwidth is None else options.positive(bandwidth, "bandwidth")
    notes = Notes()
    pattern = read_along(
        points, lines, notes, position=position, snap=snap, join=join, crossings=crossings, crs=crs
    )
    network, plane = pattern.lines.network, pattern.lines.plane
    reach, width = _scales(network, _enough(pattern))
    distances = np.linspace(0, reach, _RADII + 1)[1:] if distances is None else distances
    bandwidth = bandwidth or width
    longest = max(bandwidth / _SEGMENTS_PER_BANDWIDTH, network.length / _MOST_SEGMENTS)
    segments = Segments.of(pattern.lines, longest, functions, effort)
    links = segments.links
    exposure = links.lengths * segments.searches(effort, notes)
    if (unsearched := exposure[links.holding(pattern.positions)] == 0).any():
        check_strays(int(unsearched.sum()), len(unsearched), notes)
        left_out = phrases.counted(unsearched.sum(), "point")
        notes.warn(f"Left out {left_out} on lines with no effort.")
        pattern = pattern.subset(~unsearched)
    count, positions = _enough(pattern), np.sort(pattern.positions)
    notes.read_as(_reading(pattern, effort))
    mean_distance = _mean_distance(nearest_distances(links, positions[None])[0], notes)

    k = NetworkK(network, distances, count)
    measures = Measures.of(links, exposure, count, k, bandwidth)
    is_large = count > 300 or len(network.chain_starts) > 3_000
    runs = monte_carlo.count(199 if is_large else 999)

    def tested(against: Measures, stage: str) -> OverallTest:
        seen = against.observed(positions)
        return OverallTest(seen, against.simulated(monte_carlo, runs, seen, stage))

    counts = measures.counts(positions[None])[0]
    model = segments.explained(functions, counts, exposure, notes, progress) if functions else None
    test = tested(measures, "Simulating random patterns")
    rest = model and tested(replace(measures, expected=model.expected), "Simulating the model")
    density, scores = measures.smoothed(positions)
    columns = {"length": links.lengths, "count": counts.astype(int), "expected": measures.expected}
    columns |= {"density": density} | ({"fitted": model.expected} if model else {})
    layer = plane.layer(pd.DataFrame(columns), network.shapes(links))
    snapped = beside_points(pattern.attributes, {"offset": pattern.offsets}, pattern.used)
    stretches = network.length / np.array(measures.stretches)
    result = AlongResult(
        pattern=test.pattern,
        pvalue=test.pvalue,
        points=count,
        length=network.length,
        density=count / float(links.lengths[exposure > 0].sum()),
        mean_distance=mean_distance,
        expected_distance=float(test.simulated.mean_distance.mean()),
        patch_length=test.patch_length(distances),
        snap=pattern.snap,
        bandwidth=bandwidth,
        measures=test.parts,
        table=_with_envelope({"r": distances}, "k", test),
        stretch_counts=_with_envelope({"length": stretches}, "dispersion", test),
        segments=layer,
        hot_stretches=_hot_stretches(layer, links, scores, test),
        snapped=plane.layer(snapped, np.asarray(shapely.points(network.xy(pattern.positions)))),
        terms=model.terms if model else None,
        effects=model.effects if model else None,
        remaining_pattern=rest.pattern if rest else None,
        remaining_pvalue=rest.pvalue if rest else None,
        verdict="",
        method="Global rank test along a network, of K, counts, neighbours and the densest stretch",
        seed=monte_carlo.seed,
        simulations=runs,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )
    return replace(result, verdict=_verdict(result, has_effort=effort is not None))


def _checked_radii(radii: Any, max_radius: float | None) -> Floats | None:
    if radii is not None:
        options.refuse({"max_radius": max_radius}, f"with {option('radii')}")
        found = np.unique([options.positive(each, "radii") for each in np.ravel(radii).tolist()])
        if not 0 < len(found) <= _MOST_RADII:
            raise InputError(f"{subject('radii')} must hold 1 to {_MOST_RADII:,} distances.")
        return found
    if max_radius is None:
        return None
    return np.linspace(0, options.positive(max_radius, "max_radius"), _RADII + 1)[1:]


def _enough(pattern: LinePattern) -> int:
    if (count := len(pattern.positions)) < _FEWEST_POINTS:
        raise InputError(
            f"A test along lines needs at least {_FEWEST_POINTS} points on them, and there are "
            f"{count}. Pool several surveys."
        )
    return count


def _scales(network: Network, points: int) -> tuple[float, float]:
    """The largest radius and the bandwidth. Neither depends on where the points lie."""
    spacing = network.length / points
    # The work for K grows with the junctions and the points that each point can reach.
    affordable = _STEPS_PER_PATTERN * spacing / (len(network.chain_starts) + 5 * points)
    in_reach = min(network.length / 4, max(10 * spacing, affordable))
    reach, width = radii_holding(network, [in_reach, min(3 * spacing, network.length / 10)])
    return float(reach), float(width)


def _mean_distance(nearest: Floats, notes: Notes) -> float:
    if (alone := np.isinf(nearest)).all():
        raise InputError(
            "No two points are connected by the lines. If the lines should meet, close the gaps "
            f"with {option('join')}, or give {option('crossings', 'junctions')}."
        )
    if alone.any():
        notes.add(
            f"The mean distance leaves out {phrases.counted(alone.sum(), 'point')} with no other "
            "on the same piece of line."
        )
    return float(nearest[~alone].mean())


def _reading(pattern: LinePattern, effort: Any) -> str:
    where = f"on a transect, at the distances in '{''.join(pattern.used)}'"
    if pattern.snap is not None:
        where = f"within {phrases.length(pattern.snap, pattern.lines.plane.units)} of the lines"
    searched = "The whole length was taken to be searched alike."
    if effort is not None:
        source = f"'{effort}'" if isinstance(effort, str) and "." not in effort else "The effort"
        searched = f"{source} was taken as how often each place on the lines was searched."
    points = phrases.counted(len(pattern.positions), "point")
    return f"Read as {points} {where}, each standing for one individual. {searched}"


def _with_envelope(scales: dict[str, Floats], name: str, test: OverallTest) -> pd.DataFrame:
    observed = getattr(test.observed, name)[0]
    limits = rank_envelope(observed, getattr(test.simulated, name))
    band = {"expected": limits.mean, "lower": limits.lower, "upper": limits.upper}
    return pd.DataFrame(scales | {name: observed} | band)


def _hot_stretches(
    segments: gpd.GeoDataFrame, links: Links, scores: Floats, test: OverallTest
) -> gpd.GeoDataFrame:
    """Connected runs of the segments that stand out, the most striking first."""
    pvalues = test.peak_pvalues(scores)
    # None does unless the whole is clustered, so that the two findings cannot disagree.
    is_hot = (pvalues <= LEVEL) & (test.pattern in ("clustered", "mixed"))
    joins = graph_of(
        links.first[is_hot], links.last[is_hot], links.lengths[is_hot], len(links.degrees)
    )
    stretch = csgraph.connected_components(joins)[1][links.first[is_hot]]
    hot = pd.DataFrame(segments[is_hot]).assign(pvalue=pvalues[is_hot], score=scores[is_hot])
    sums = dict.fromkeys(("length", "count", "expected"), "sum")
    table = hot.groupby(stretch).agg(sums | {"pvalue": "min", "score": "max"})
    # Smoothing can carry a peak onto a side line that holds no excess of its own.
    table = table[table["count"] > table["expected"]]
    table = table.sort_values("score", ascending=False, kind="stable").drop(columns="score")
    lines = segments.geometry.to_numpy()[is_hot]
    shapes = [
        shapely.line_merge(shapely.multilinestrings(lines[stretch == at])) for at in table.index
    ]
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    table.insert(4, "ratio", table["count"] / table["expected"])
    return gpd.GeoDataFrame(table.reset_index(drop=True), geometry=shapes, crs=segments.crs)


def _verdict(result: AlongResult, *, has_effort: bool) -> str:
    allowing = ", with the effort allowed for" * has_effort
    sentences = [f"{_HEADLINES[result.pattern]}{allowing} ({phrases.pvalue(result.pvalue)})."]
    if result.patch_length is not None:
        length = phrases.length(result.patch_length, result.units, digits=2)
        sentences.append(f"The patches are roughly {length} long.")
    if len(hot := result.hot_stretches):
        first, which = hot.iloc[0], "The first" if len(hot) > 1 else "It"
        sentences.append(
            f"{phrases.counted(len(hot), 'hot stretch stands', 'hot stretches stand')} out. "
            f"{which} has {phrases.counted(first['count'], 'point')} "
            f"on {phrases.length(first['length'], result.units)}, where chance would put "
            f"{phrases.number(first['expected'], 2)}."
        )
    elif result.pattern in ("clustered", "mixed"):
        sentences.append("No single stretch stands out.")
    if result.terms is None or result.remaining_pvalue is None:
        return " ".join(sentences)
    left = f"the points are {result.remaining_pattern}"
    if result.remaining_pattern == "random":
        left = "no pattern shows"
    after = f"With the covariates allowed for, {left} ({phrases.pvalue(result.remaining_pvalue)})."
    return f"{' '.join(sentences)}\n{' '.join([*each_covariate(result.terms, None, True), after])}"
