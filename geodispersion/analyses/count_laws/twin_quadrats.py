"""How wide are the clusters? Skellam's estimate from pairs of quadrats a fixed distance apart."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs import columns, declared
from ...inputs.counts.cells import Counts
from ...inputs.counts.read import read_cells
from ...inputs.frames.read import is_path, read_file
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.result import Result
from ...stats import envelopes
from ...stats.laws import evidence
from ...stats.laws.sample import Sample
from ...stats.simulation import DEFAULT_SEED, DEFAULT_SIMULATIONS
from ..monte_carlo import MonteCarlo, Seed
from . import equal_units
from .equal_units import CountsOrFrequencies


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TwinQuadratsResult(Result):
    """The result of ``twin_quadrats``.

    Attributes
    ----------
    spread
        The root-mean-square distance from a cluster's centre; NaN where it cannot be estimated.
    interval
        Its 95% interval.
    distance
        Between the centres of twins, in metres.
    pairs
        How many were counted.
    mean_square
        Of the differences between twins.
    c, q
        The parameters of ``distributions.DiffuseClusters``.
    s
        Half the distance between twins, in units of the spread.
    """

    kind = "twin_quadrats"
    title = "Cluster spread from twin quadrats"

    spread: float
    interval: tuple[float, float]
    distance: float
    pairs: int
    mean_square: float
    c: float
    q: float
    s: float

    def facts(self) -> dict[str, str]:
        alike = 2 * self.c * self.q
        return {
            "Pairs": f"{self.pairs:,}, {phrases.length(self.distance, self.units)} apart",
            "Diffuse clusters": f"c = {phrases.number(self.c)}, q = {phrases.number(self.q)}",
            "Mean square difference": f"{phrases.number(self.mean_square)} "
            f"({phrases.number(alike)} if the twins touched, "
            f"{phrases.number(alike + self.c * self.q**2)} if far apart)",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        names = ("pairs", "distance", "mean_square", "c", "q", "spread")
        row = {name: getattr(self, name) for name in names}
        low, high = (end if math.isfinite(end) else math.nan for end in self.interval)
        return {"twin_spread": pd.DataFrame([row | {"spread_low": low, "spread_high": high}])}


@heeds_doubts
def twin_quadrats(
    twins: Counts | Mapping[int, int],
    distance: float,
    *,
    first: str = "first",
    second: str = "second",
    frequency: str | None = None,
    counts: CountsOrFrequencies | None = None,
    simulations: int = DEFAULT_SIMULATIONS,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    accept: Accept = None,
) -> TwinQuadratsResult:
    """Estimate the spread of diffuse clusters from how much twin quadrats differ.

    Parameters
    ----------
    twins
        The two counts of each pair: an (n, 2) array, a table or a path to one. With ``counts``,
        the differences alone will do, as a list or a mapping from each to its frequency.
    distance
        Between the centres of twins, in metres. Choose it near the spread that you suspect.
    first, second, frequency
        The table's columns: the two counts, and optionally how many pairs had them.
    counts
        A separate sample from single quadrats of the same size, to estimate c and q from.
    simulations
        The number of bootstrap samples behind the interval.
    seed, progress
        As in every function: the random seed and a progress callback.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    TwinQuadratsResult
        The spread in metres, with its 95% interval.

    References
    ----------
    Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39,
        346–362.

    Examples
    --------
    >>> pairs = [(0, 0), (0, 3), (1, 0), (7, 3), (2, 8), (0, 1)] * 30
    >>> round(twin_quadrats(pairs, distance=0.5).spread, 2)
    0.35
    """
    distance = options.positive(distance, "The distance between twins")
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, least=equal_units.LEAST_RESAMPLES)
    rows, weights, notes = _read_twins(twins, first, second, frequency)
    equal_units.check_size(weights.sum())
    if counts is not None:
        cells = equal_units.read_counts(counts, "count", None, None)
        sample = equal_units.equal_units(cells).sample
        notes = Notes([*notes, *cells.notes])
    elif rows.shape[1] == 2:
        sample = Sample.of(rows.ravel(), np.repeat(weights, 2))
    else:
        raise InputError("Differences alone are not enough. Give counts from single quadrats too.")
    if not sample.largest or not sample.is_clustered:
        raise InputError(
            "The counts are all zero or not clearly clustered, so there is no cluster to measure. "
            "Count more or larger quadrats."
        )
    rows, place = np.unique(rows, axis=0, return_inverse=True)
    weights = np.bincount(place.ravel(), weights).astype(float)
    squares = (rows[:, 0] - rows[:, 1:].sum(axis=1)) ** 2

    def draw(rng: np.random.Generator, count: int) -> Floats:
        shares = evidence.resampled(weights, rng, count)
        if counts is None:
            mean = shares @ rows.mean(axis=1)
            variance = shares @ (rows**2).mean(axis=1) - mean**2
        else:
            mean, variance = evidence.resampled_moments(sample, rng, count)
        return np.asarray(evidence.separation(shares @ squares, mean, variance))

    mean_square = float(squares @ weights / weights.sum())
    s = float(evidence.separation(mean_square, *sample.summary[:2]))
    size = len(rows) + len(sample.values)
    simulated = monte_carlo.simulate(draw, monte_carlo.count(), size=size, observed=s)
    ends = map(float, envelopes.limits(simulated))
    widest, narrowest = (distance / (2 * end) if end else math.inf for end in ends)
    spread = distance / (2 * s) if 0 < s < math.inf else math.nan
    q = 2 * sample.summary.excess
    return TwinQuadratsResult(
        spread=spread,
        interval=(narrowest, widest),
        distance=distance,
        pairs=int(weights.sum()),
        mean_square=mean_square,
        c=sample.summary.mean / q,
        q=q,
        s=s,
        verdict=_verdict(spread, narrowest, widest),
        method="Skellam's twin quadrats, under his model of diffuse clusters",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=None,
        units=phrases.METRES,
        notes=tuple(notes),
    )


def _read_twins(
    twins: Any, first: str, second: str, frequency: str | None
) -> tuple[Floats, Floats, Notes]:
    """Rows of two counts or of one difference, and how many pairs each row stands for."""
    notes = Notes()
    if is_path(twins):
        names = [first, second]
        twins = read_file(twins, "the twin quadrats", "Polygon", notes, names, counts=names)
    if isinstance(twins, Mapping):
        return _differences(list(twins), list(twins.values()))
    if not isinstance(twins, pd.DataFrame):
        values = np.asarray(twins, dtype=object)
        if frequency is not None or values.ndim == 0 or values.shape[1:] not in ((), (2,)):
            raise InputError("Give the twins as pairs of counts, or a table with named columns.")
        if values.ndim == 1:
            return _differences(values, np.ones(len(values)))
        twins = pd.DataFrame(values, columns=[first, second])
    for name in (first, second):  # A pair goes whole, or the rest would be paired wrongly.
        twins = declared.without_coded_rows(twins, columns.find(twins, name), notes)
    both = [read_cells(twins, name, frequency=frequency) for name in (first, second)]
    if both[0].count_column == both[1].count_column:
        raise InputError(f"'{first}' cannot hold the counts of both twins. Name two columns.")
    rows = [equal_units.whole_numbers(each.table.index, each.counts, "Counts") for each in both]
    weights = both[0].frequencies
    notes = Notes([*notes, *both[0].notes])
    notes.read_as(f"Read as {weights.sum():,.0f} pairs of quadrats, with a count for each twin.")
    return np.column_stack(rows), weights, notes


def _differences(values: Any, frequencies: Any) -> tuple[Floats, Floats, Notes]:
    index = pd.RangeIndex(len(values))
    differences = columns.numbers(pd.Series(values, dtype=object), "Differences")
    weights = columns.non_negative(pd.Series(frequencies, dtype=object), "Frequencies")
    return (
        equal_units.whole_numbers(index, differences, "Differences")[:, None],
        equal_units.whole_numbers(index, weights, "Frequencies"),
        Notes(["Read as the differences between twin quadrats, and how often each was found."]),
    )


def _verdict(spread: float, low: float, high: float) -> str:
    least, most = (phrases.length(end, phrases.METRES, digits=3) for end in (low, high))
    if low == math.inf:
        return (
            "Twins are as alike as chance allows, or more so. Any clusters are too wide to "
            "measure at this distance: set the twins further apart."
        )
    if high == 0:
        return (
            "Twins differ as much as unrelated quadrats, or more. Any clusters are too narrow to "
            "measure at this distance: set the twins closer together."
        )
    if low == 0 and high == math.inf:
        return "Undecided: these twins allow clusters of any width. Count more pairs."
    if high == math.inf:
        reach = f"at least {least}. To find an upper limit, set the twins further apart"
    elif low == 0:
        reach = f"at most {most}. To find a lower limit, set the twins closer together"
    else:
        reach = f"between {least} and {most}"
    opening = "The spread of a cluster has no best estimate"
    if not math.isnan(spread):
        typical = phrases.length(spread, phrases.METRES, digits=3)
        opening = f"Individuals typically lie about {typical} from the centre of their cluster"
    return (
        f"{opening}. With 95% confidence the spread is {reach}. This assumes bell-shaped clusters "
        "that are much wider than a quadrat."
    )
