"""Are cases that lie close together also close in time? Knox's test."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from .... import options, phrases
from ....arrays import Floats, Integers
from ....doubts import Accept, other_reading
from ....errors import InputError
from ....geometry import neighbour_links
from ....inputs import columns
from ....inputs.crs.plane import Plane, check_angles
from ....inputs.crs.reprojection import CrsLike, parse_crs
from ....inputs.dates import DateOrder, read_times
from ....inputs.districts.repeated_places import check_rows_are_cases
from ....inputs.districts.totals import check_not_running
from ....inputs.doubts.copies import cases_to_keep
from ....inputs.frames.read import Points
from ....inputs.points.places import check_misplaced, read_places, usable
from ....inputs.points.records import warn_of_uncertainty
from ....inputs.points.site import Site
from ....notes import Notes
from ....progress import Progress
from ....results.answering import heeds_doubts
from ....results.coarse_squares import coarse_side, squares_of
from ....results.result import NOT_IN_JSON, Result
from ....spelling import option, subject
from ....stats.scans import knox
from ....stats.significance import LEVEL, Tails
from ....stats.simulation import DEFAULT_SEED, rounded
from ....threads import Executor
from ...monte_carlo import MonteCarlo, Seed
from ..ratios import evidence
from ..suppression import checked_limit

_MOST_PAIRS = 20_000_000
_MOST_DRAWN = 50_000
_LENGTH_OF_STEP = {"week": 7, "month": 31, "quarter": 92, "year": 366}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KnoxResult(Result):
    """The result of ``knox_test``. A figure that is withheld is NaN.

    Attributes
    ----------
    statistic
        How many pairs of cases are close in both space and time.
    expected
        How many would be if place and time were unrelated.
    ratio
        The first over the second.
    pvalue
        The chance of so many with the dates shuffled.
    significant
        Whether that is at most 0.05. It is given even when the p-value is withheld.
    cases
        How many were tested.
    close_in_space, close_in_time
        The numbers of pairs within each limit alone.
    distance, days, hide_below
        The options that were used.
    by_gap
        The pairs that are close in space, and those expected, by the days between them.
    pairs
        A line for each pair that is close in both. ``None`` if counts are hidden, or if there
        are more than 50,000. It is saved only with ``exact_places``.
    squares
        The ``cases`` in coarse squares, and how many of them are ``in_close_pairs``. ``None`` if
        counts are hidden.
    """

    kind = "knox"
    title = "Knox test"

    statistic: float
    expected: float
    ratio: float
    pvalue: float
    significant: bool
    cases: int
    close_in_space: float
    close_in_time: float
    distance: float
    days: float
    hide_below: int | None
    by_gap: pd.DataFrame
    pairs: pd.DataFrame | None = field(metadata=NOT_IN_JSON)
    squares: pd.DataFrame | None = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        def count(value: float) -> str:
            return "withheld" if np.isnan(value) else phrases.number(value, 6)

        return {
            "Cases": f"{self.cases:,}",
            f"Pairs within {phrases.length(self.distance, self.units)}": count(self.close_in_space),
            f"Pairs within {phrases.counted(self.days, 'day')}": count(self.close_in_time),
            "Pairs within both": count(self.statistic),
            "Expected": "withheld" if np.isnan(self.expected) else phrases.number(self.expected, 3),
            "Test": evidence(self.pvalue, self.significant),
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        lines = {"pairs": self.pairs} if self.pairs is not None and len(self.pairs) else {}
        squares = {} if self.squares is None else {"squares": self.squares}
        return lines | squares | {"by_gap": self.by_gap}


@heeds_doubts
def knox_test(
    points: Points,
    *,
    time: str,
    distance: float,
    days: float,
    individuals: str | None = None,
    date_order: DateOrder | None = None,
    hide_below: int | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> KnoxResult:
    """Test whether cases that lie close together also tend to be close in time.

    Choose both limits before looking at the cases, from how the disease is thought to spread.

    Parameters
    ----------
    points
        One point for each case.
    time
        The column of dates. Plain numbers are taken as days.
    distance
        Pairs at most so many metres apart are close in space.
    days
        Pairs at most so many days apart are close in time.
    individuals
        The column with the number of cases in each row. By default each row is one.
    date_order
        For dates that can be read in several ways: "dmy", "mdy" or "ymd" for 3/4/2024; "ym",
        "iso_week" or "cdc_week" for 202306; "week_start" or "week_end" for weekly dates.
    hide_below
        Give no map of the pairs, and withhold numbers of pairs below this.
    simulations, seed, crs, progress, executor
        As for ``dispersion_test``. The default is 999 simulations.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    KnoxResult
        The pairs that are close in both, against those expected.

    References
    ----------
    Knox, E. G. (1964). The detection of space-time interactions. Applied Statistics 13, 25–30.

    Examples
    --------
    >>> cases = pd.DataFrame({"x": np.repeat([0, 900, 2000, 3500], 3), "y": [0, 20, 40] * 4})
    >>> cases["onset"] = [f"2024-{month}-{day}" for month in (1, 4, 6, 9) for day in (3, 5, 9)]
    >>> result = knox_test(cases, time="onset", distance=100, days=14)
    >>> result.statistic, round(result.expected, 1), result.significant
    (12.0, 2.2, True)
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    threshold = checked_limit(hide_below, "hide_below")
    distance = options.positive(distance, "distance")
    if (days := options.finite(days, "days")) < 0:
        raise InputError(f"{subject('days')} cannot be negative. 0 means on the same day.")
    notes = Notes()
    xy, times, plane = _read(points, time, individuals, date_order, distance, days, crs, notes)
    if neighbour_links.count_within(xy, distance) > 2 * _MOST_PAIRS:
        raise InputError(
            f"More than {_MOST_PAIRS:,} pairs are close in space. Shorten {subject('distance')}."
        )
    near = KDTree(xy).query_pairs(distance * (1 + 1e-9), output_type="ndarray").T.copy()
    limit, every = days + 1e-9, len(xy) * (len(xy) - 1) // 2
    soon, gaps = knox.pairs_in_time(times, limit), knox.gaps(times, near)
    for name, close in {"distance": near.shape[1], "days": soon}.items():
        if close in (0, every):
            raise InputError(
                f"{'Every' if close else 'No'} pair of cases lies within {subject(name)}, which "
                f"leaves nothing to test. Choose a {'shorter' if close else 'longer'} limit."
            )
    both = float(np.sum(gaps <= limit))
    dates, pairs = (times, near) if individuals is None else _in_batches(xy, times, near, notes)
    draw, size = partial(knox.shuffled_counts, dates, pairs, limit), len(xy) + near.shape[1]
    simulated = monte_carlo.simulate(
        draw, monte_carlo.count(), size=size // 20, observed=both, stage="Shuffling the dates"
    )
    expected, pvalue = near.shape[1] * soon / every, Tails.of_ranks(simulated, both).upper
    figures = {"statistic": both, "expected": expected, "ratio": both / expected, "pvalue": pvalue}
    figures |= {"close_in_space": float(near.shape[1]), "close_in_time": float(soon)}
    by_gap = _by_gap(times, gaps, days, every)
    if threshold is not None:
        notes.add(f"The pairs are not mapped, and numbers of pairs below {threshold} are withheld.")
        if min(both, near.shape[1] - both, soon - both) < threshold:
            figures = dict.fromkeys(figures, np.nan)
        rest = near.shape[1] - by_gap["pairs"].sum()
        if np.isnan(figures["ratio"]) or min(by_gap["pairs"].min(), rest or np.inf) < threshold:
            by_gap[["pairs", "expected"]] = np.nan
    drawn = threshold is None and both <= _MOST_DRAWN
    return KnoxResult(
        **figures,
        significant=pvalue <= LEVEL,
        cases=len(xy),
        distance=distance,
        days=days,
        hide_below=threshold,
        by_gap=by_gap,
        pairs=_lines(xy, times, near[:, gaps <= limit], plane) if drawn else None,
        squares=None if threshold else _squares(xy, near[:, gaps <= limit], plane),
        _stand_ins={"pairs": None},
        verdict=_verdict(figures, pvalue <= LEVEL, phrases.length(distance, plane.units), days),
        method="Knox's test, with the dates shuffled among the cases",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def _read(
    points: Points,
    time: str,
    individuals: str | None,
    order: DateOrder | None,
    distance: float,
    days: float,
    crs: CrsLike | None,
    notes: Notes,
) -> tuple[Floats, Floats, Plane]:
    """The cases in the order of their places, so that the order of the rows changes nothing."""
    places = read_places(points, notes, parse_crs(crs), individuals, "the cases")
    site = Site.of(places, None, parse_crs(crs), notes)
    places = usable(places, site.crs, notes)
    each = places.records.individuals
    if each is not None and each.sum() > _MOST_PAIRS:
        raise InputError(f"'{individuals}' adds up to too many cases. Check the column.")
    if (len(places.xy) if each is None else each.sum()) < 3:
        raise InputError("The test needs at least three cases. Check the file and any filter.")
    check_misplaced(places, site.crs, notes, for_hull=False)
    check_angles(places.xy, site.crs)
    plane = site.plane_and_area(places.xy, notes)[0]
    xy = plane.points_from(places.xy, site.crs)
    if plane.crs is not None:
        uncertain = places.records.less_certain_than(distance)
        remedy = "Choose a longer one, or leave those cases out."
        warn_of_uncertainty(uncertain, len(xy), distance, "the limit of distance", remedy, notes)
    name = columns.require(places.attributes, time, "the dates")
    times, step = read_times(places.attributes[name], name, order, notes)
    place = pd.factorize(xy @ [1, 1j])[0]
    if individuals is None or each is None:
        check_rows_are_cases(places.attributes, place, times, "individuals", notes)
    else:
        check_not_running(places.attributes, individuals, place, times, "individuals", notes)
        xy, times = np.repeat(xy, each, axis=0), np.repeat(times, each)
    notes.read_as(f"Read as {len(xy):,} cases, with dates from '{name}'.")
    if step is None:
        notes.add(f"The numbers in '{name}' were taken as days.")
    elif days < _LENGTH_OF_STEP.get(step, 0):
        notes.add(
            f"'{name}' gives only the {step}. For cases in consecutive {step}s to count as close, "
            f"say {option('days', _LENGTH_OF_STEP[step])}."
        )
    records = np.column_stack([xy - xy.min(axis=0), times])
    ordered = np.lexsort(rounded(records).T)
    if individuals is None:
        ordered = ordered[cases_to_keep(xy[ordered], times[ordered], notes)]
    return xy[ordered], times[ordered], plane


def _in_batches(xy: Floats, times: Floats, near: Integers, notes: Notes) -> tuple[Floats, Integers]:
    """The dates to shuffle, and the pairs among them. A second reading keeps each row whole."""
    records = np.column_stack([xy, times])
    is_new = np.append(True, np.diff(records, axis=0).any(axis=1))
    if not is_new.all() and other_reading(
        "repeats",
        "The cases in one row are close pairs, also if they were only reported together.",
        notes,
        first="With a date shuffled for each case",
        second="With one for each row",
    ):
        return times[is_new], (np.cumsum(is_new) - 1)[near]
    return times, near


def _by_gap(times: Floats, gaps: Floats, days: float, every: int) -> pd.DataFrame:
    """Bands of time as wide as the limit, of which the first is the test's."""
    width = days or 1.0
    ends = days + width * np.arange(min(8, int((np.ptp(times) - days) // width) + 2))
    within = np.array([[np.sum(gaps <= e), knox.pairs_in_time(times, e)] for e in ends + 1e-9])
    pairs, anywhere = np.diff(within, axis=0, prepend=0).T
    return pd.DataFrame(
        {"up_to_days": ends, "pairs": pairs * 1.0, "expected": anywhere * (len(gaps) / every)}
    )


def _lines(xy: Floats, times: Floats, pairs: Integers, plane: Plane) -> pd.DataFrame:
    pairs = pairs[:, np.lexsort(pairs)]
    apart = {
        "distance": np.hypot(*(xy[pairs[0]] - xy[pairs[1]]).T),
        "days": knox.gaps(times, pairs),
    }
    return plane.layer(pd.DataFrame(apart), shapely.linestrings(xy[pairs.T]))


def _squares(xy: Floats, pairs: Integers, plane: Plane) -> pd.DataFrame:
    shapes, square = squares_of(xy, coarse_side(xy))
    paired = np.bincount(square[np.unique(pairs)], minlength=len(shapes))
    return plane.layer({"cases": np.bincount(square), "in_close_pairs": paired}, shapes)


def _verdict(figures: dict[str, float], significant: bool, reach: str, days: float) -> str:
    detail = f" ({evidence(figures['pvalue'], significant)})"
    if not np.isnan(figures["statistic"]):
        detail = (
            f": {phrases.counted(figures['statistic'], 'pair lies', 'pairs lie')} within {reach} "
            f"and {phrases.counted(days, 'day')}, against "
            f"{phrases.number(figures['expected'], 3)} expected{detail}"
        )
    if not significant:
        return (
            f"Cases that lie close together are not clearly closer in time{detail}. Other limits "
            "could give another answer."
        )
    return (
        f"Cases that lie close together are closer in time than chance explains{detail}. That "
        "fits spread from case to case, but so does a brief local cause, or a population or a "
        "search that moves."
    )
