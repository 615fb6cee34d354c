"""Are close neighbours smaller, or more alike, than chance would make them?"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ... import doubts, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...geometry.pairs.overlap import Overlap
from ...geometry.pairs.search import close_pairs
from ...inputs import columns
from ...inputs.crs.reprojection import CrsLike
from ...inputs.doubts.missing_codes import warn_of_codes
from ...inputs.frames.read import Area, Points
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.result import NOT_IN_JSON, Result
from ...spelling import option
from ...stats.envelopes import Envelope, rank_envelope
from ...stats.shuffles.marks import MarkShuffles, Rings
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..distance_curves.radii import HANDFUL, CurveOptions, Radii, usual_radius
from ..monte_carlo import MonteCarlo, Seed

_RINGS, _MOST_RINGS, _NEIGHBOURS, _MOST_PAIRS = 10, 100, 30, 20_000_000
LOCAL_LEVEL = LEVEL / 2
"""The test beyond a trend is not exact, and at 5% it names neighbours too often."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MarkCorrelation(Result):
    """The result of ``mark_correlation``.

    Attributes
    ----------
    mark
        The column of marks.
    n, mean
        How many points have a mark, and the mean mark.
    pattern
        "neighbours" if marks depend on close neighbours, "trend" if a smooth trend is enough to
        explain them, "independent" if nothing was found, or "undecided".
    pvalue
        Of the global test that marks are independent of where their points lie.
    local_pvalue
        The same once a smooth trend is allowed for. It is found only if ``pvalue`` is 0.05 or less.
    trend_share
        The share of the marks' variance that a smooth surface holds.
    reach
        The distance up to which an effect of neighbours was found, if one was.
    table
        For the ``pairs`` within each ``r``, the mark ``product`` and ``variogram``, which are about
        1 for independent marks. For those beyond the ``r`` before, ``ring_mean`` and
        ``ring_variogram``, each with the ``_lower`` and ``_upper`` limit of the global envelope.
    """

    kind = "mark_correlation"
    title = "Marks of close neighbours"

    mark: str
    n: int
    mean: float
    pattern: str
    pvalue: float
    local_pvalue: float | None
    trend_share: float
    reach: float | None
    table: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        facts = {
            "Marks": f"{self.n:,} values of '{self.mark}', with mean {phrases.number(self.mean)}",
            "Distances": f"up to {phrases.length(self.table['r'].iloc[-1], self.units)}",
            "Against shuffled marks": phrases.pvalue(self.pvalue),
        }
        if self.local_pvalue is not None:
            facts["Beyond a smooth trend"] = phrases.pvalue(self.local_pvalue)
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"mark_curves": self.table}


@heeds_doubts
def mark_correlation(
    points: Points,
    area: Area | None = None,
    *,
    mark: str,
    radii: Radii | None = None,
    max_radius: float | None = None,
    crs: CrsLike | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> MarkCorrelation:
    """Test whether close neighbours are smaller, larger or more alike than chance would make them.

    Parameters
    ----------
    points, area
        The points, and the ground that was searched. The area only weighs pairs near its edge.
    mark
        The column with a measurement of each point, such as a diameter.
    radii, max_radius
        The outer edges of the rings of distance, or the largest of ten. By default that holds
        about 30 neighbours, within a quarter of the area's width.
    crs
        The projected CRS to measure in, or the CRS of data that has none.
    simulations, seed
        How often the marks are shuffled, by default 999, and the random seed.
    progress, executor
        A function that is told how far the work is, and somewhere to run the shuffles.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    MarkCorrelation
        One test, the curves, and whether neighbours or a smooth trend lie behind a finding.

    References
    ----------
    Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope
        tests for spatial processes. Journal of the Royal Statistical Society B 79, 381–404.

    Examples
    --------
    >>> pines = "sample_data/classic/longleaf.csv"
    >>> mark_correlation(pines, (0, 0, 200, 200), mark="dbh").pattern
    'neighbours'
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, least=199)
    asked = CurveOptions.checked(radii, max_radius, "translation")
    pattern = read_pattern(points, area, crs, finds_rounding=False)
    notes = Notes(pattern.notes)
    pattern.warn_if_coarse(notes)
    xy, marks = _marked(pattern, mark, notes)
    edges = _radii(pattern, len(xy), asked, notes)
    rings = rings_of(xy, pattern.area.polygon, edges)

    def tested(shuffles: MarkShuffles, level: float = LEVEL) -> Envelope:
        observed = shuffles.observed
        seen = float(np.nansum(observed[len(edges) :]))
        shuffled = monte_carlo.simulate(shuffles, monte_carlo.count(), size=len(xy), observed=seen)
        return rank_envelope(observed, shuffled, level)

    free, local = MarkShuffles.freely(rings, marks), MarkShuffles.beyond_trend(rings, marks, xy)
    whole, (share, trend_pvalue) = tested(free), local.trend(marks)
    # A surface that holds all the variance leaves only rounding noise to test.
    beyond = tested(local, LOCAL_LEVEL) if whole.pvalue <= LEVEL and share < 1 - 1e-12 else None
    evidence = Evidence(whole.pvalue, beyond, local.observed, share, trend_pvalue)
    found, reach, verdict = conclusion(evidence, mark, edges, pattern.plane.units)
    return MarkCorrelation(
        mark=mark,
        n=len(xy),
        mean=float(marks.mean()),
        pattern=found,
        pvalue=whole.pvalue,
        local_pvalue=None if beyond is None else beyond.pvalue,
        trend_share=share,
        reach=reach,
        table=_table(free, marks, edges, whole),
        verdict=verdict,
        method="The mean mark and the mark variogram in rings of distance, with translation "
        "weights, against shuffled marks in a global envelope",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=pattern.plane.label,
        units=pattern.plane.units,
        notes=tuple(notes),
    )


def _marked(pattern: Pattern, mark: str, notes: Notes) -> tuple[Floats, Floats]:
    """The points that have a mark, in an order that is not the file's."""
    values = pattern.attributes[columns.require(pattern.attributes, mark, "the marks")]
    what = f"The marks in '{mark}'"
    marks = columns.numbers(values, what, allow_missing=True)
    if not (known := np.isfinite(marks)).all():
        notes.warn(
            f"Left out {phrases.counted(np.sum(~known), 'point')} with no '{mark}' "
            f"({columns.rows(values.index, ~known)})."
        )
    xy, marks = pattern.xy[known], marks[known]
    places, place = np.unique(xy, axis=0, return_inverse=True)
    if len(places) < HANDFUL:
        raise InputError(
            f"The marks in '{mark}' are at only {phrases.counted(len(places), 'place')}, and at "
            f"least {HANDFUL} are needed. Check the column, and any filter."
        )
    warn_of_codes(marks, values.index[known], what, notes)
    notes.read_as(f"Read as {len(xy):,} points in the study area, each measured in '{mark}'.")
    if len(places) < len(xy) and doubts.other_reading(
        "repeats",
        "Some points share a place, as copies or the stems of one tree do.",
        notes,
        first="With every point",
        second="With the mean mark at each place",
        remedy=f"Keep one row for each individual, with {option('one_per', of='DataFile')}.",
    ):
        xy, marks = places, np.bincount(place.ravel(), marks) / np.bincount(place.ravel())
    if np.ptp(marks) <= 1e-12 * np.abs(marks).max():
        raise InputError(f"Every '{mark}' is {marks[0]:g}. Name a column whose values vary.")
    order = np.lexsort((marks, *xy.T))
    return xy[order], marks[order]


def _radii(pattern: Pattern, points: int, asked: CurveOptions, notes: Notes) -> Floats:
    usual = math.sqrt(_NEIGHBOURS * pattern.area.size / (math.pi * points))
    largest = min(usual, usual_radius(pattern.area.polygon))
    if asked.radii or asked.max_radius:
        largest = float(asked.distances(pattern, points, notes).radii[-1])
    radii = np.array(asked.radii) if asked.radii else np.linspace(0, largest, _RINGS + 1)[1:]
    if len(radii) > _MOST_RINGS:
        raise InputError(
            f"{len(radii):,} rings would hold too few pairs. Give up to {_MOST_RINGS}."
        )
    return radii


def rings_of(xy: Floats, polygon: object, radii: Floats) -> Rings:
    # Rounded coordinates put pairs exactly on round radii, where noise must not decide.
    edges = radii + 16 * np.spacing(np.abs(xy).max())
    tree = KDTree(xy)
    pairs = (tree.count_neighbors(tree, edges[-1]) - len(xy)) // 2
    if not 0 < pairs <= _MOST_PAIRS:
        raise InputError(
            f"There are {pairs:,} pairs within the largest distance, and there must be 1 to "
            f"{_MOST_PAIRS:,}. Change {option('max_radius')}."
        )
    i, j = (np.concatenate(ends) for ends in zip(*close_pairs(xy, None, edges[-1]), strict=True))
    dx, dy = (xy[j] - xy[i]).T
    ring = np.searchsorted(edges[:-1], np.hypot(dx, dy))
    return Rings.of(i, j, Overlap(polygon, edges[-1]).weights(dx, dy), ring, len(radii), len(xy))


def _table(free: MarkShuffles, marks: Floats, radii: Floats, test: Envelope) -> pd.DataFrame:
    rings, curves = free.rings, {"": free.observed, "_lower": test.lower, "_upper": test.upper}
    means, variograms = slice(len(radii)), slice(len(radii), None)
    products = rings.cumulative(rings.means(marks[:, None])[1][:, 0])
    table = {
        "r": radii,
        "pairs": np.cumsum(rings.pairs),
        "product": products / marks.mean() ** 2 if marks.min() >= 0 else np.nan,
        "variogram": rings.cumulative(free.observed[variograms]),
        **{f"ring_mean{end}": curve[means] + marks.mean() for end, curve in curves.items()},
        **{f"ring_variogram{end}": curve[variograms] for end, curve in curves.items()},
    }
    return pd.DataFrame(table)


class Evidence(NamedTuple):
    pvalue: float
    beyond_trend: Envelope | None
    observed: Floats
    """The curves that ``beyond_trend`` tested."""
    trend_share: float
    trend_pvalue: float


def conclusion(
    evidence: Evidence, mark: str, radii: Floats, units: str | None
) -> tuple[str, float | None, str]:
    """The finding's name, its reach and the verdict."""
    p, local = phrases.pvalue(evidence.pvalue), evidence.beyond_trend
    if evidence.pvalue > LEVEL:
        within = phrases.length(radii[-1], units, digits=3)
        verdict = f"Neighbours within {within} show no clear link in '{mark}' ({p})."
        return "independent", None, f"{verdict} A weak one may have been missed."
    opening = f"'{mark}' depends on where points lie ({p})."
    if local is not None and local.pvalue <= LOCAL_LEVEL:
        found = _effects(local, evidence.observed, mark, radii, units)
        lines = [
            f"{opening} That holds among close neighbours, beyond any smooth trend "
            f"({phrases.pvalue(local.pvalue)}).",
            *(sentence for _, sentence in found),
        ]
        return "neighbours", max(reach for reach, _ in found), "\n".join(lines)
    if evidence.trend_pvalue <= LEVEL and (local is None or local.pvalue > LEVEL):
        share = phrases.whole_percent(evidence.trend_share)
        verdict = (
            f"{opening} A smooth trend across the area, which holds {share} of its variance, is "
            "enough to explain that. No effect of close neighbours shows beyond it."
        )
        return "trend", None, verdict
    return "undecided", None, f"{opening} It is undecided whether neighbours or a trend cause that."


def _effects(
    test: Envelope, observed: Floats, mark: str, radii: Floats, units: str | None
) -> list[tuple[float, str]]:
    """For the mean and the variogram, the first run of rings that leave the envelope one way."""
    found = []
    for offset in (0, len(radii)):
        sides = test.side[offset : offset + len(radii)]
        if not sides.any():
            continue
        start = int(np.flatnonzero(sides)[0])
        stop = start + int(np.argmin(np.append(sides[start:] == sides[start], False)))
        seen, usual = (
            each[offset + start : offset + stop].mean() for each in (observed, test.mean)
        )
        span = f"{phrases.number(radii[start - 1], 3)} to" if start else "up to"
        end = phrases.length(radii[stop - 1], units, digits=3)
        subject = f"Points {span} {end} apart are"
        is_low = sides[start] < 0
        if offset:
            size = f"their squared differences are {phrases.number(seen / usual, 2)} times as large"
            claim = f"{'more' if is_low else 'less'} alike than by chance: {size}"
        else:
            size = f"by about {phrases.number(abs(seen - usual), 2)} in '{mark}'"
            claim = (
                f"{'smaller' if is_low else 'larger'} than others in their part of the area, {size}"
            )
        found.append((float(radii[stop - 1]), f"{subject} {claim}."))
    return found
