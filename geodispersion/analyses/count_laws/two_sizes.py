"""Are the clusters smaller or wider than a quadrat? Skellam's check from two quadrat sizes."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs.crs.reprojection import CrsLike
from ...notes import READ_AS, Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.result import Result
from ...stats import envelopes
from ...stats.laws import evidence
from ...stats.laws.sample import Sample
from ...stats.simulation import DEFAULT_SEED, DEFAULT_SIMULATIONS
from ..monte_carlo import MonteCarlo, Seed
from .equal_units import LEAST_RESAMPLES, CountsOrFrequencies, Units, equal_units, read_counts


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class QuadratSizesResult(Result):
    """The result of ``compare_quadrat_sizes``.

    Attributes
    ----------
    area_ratio
        A larger quadrat's area over a smaller one's.
    ratio
        κ₂/κ₁ in the larger quadrats over that in the smaller.
    interval
        Its 95% interval.
    clusters
        "compact", "diffuse", "intermediate", "neither" or "undecided".
    table
        The mean and the ratios of cumulants at each size.
    """

    kind = "quadrat_sizes"
    title = "Clusters at two quadrat sizes"

    area_ratio: float
    ratio: float
    interval: tuple[float, float]
    clusters: str
    table: pd.DataFrame

    def facts(self) -> dict[str, str]:
        def both(column: str) -> str:
            return " and ".join(map(phrases.number, self.table[column]))

        low, high = (phrases.number(end, 3) for end in self.interval)
        reach = f"{low} to {high}" if math.isfinite(self.interval[1]) else f"from {low} up"
        return {
            "Units, smaller and larger": " and ".join(f"{n:,}" for n in self.table["sample_size"]),
            "Ratio of areas": phrases.number(self.area_ratio),
            "Mean": both("mean"),
            "κ₂/κ₁": both("k2_over_k1"),
            "κ₃/κ₂": both("k3_over_k2"),
            "Skellam's criterion": both("criterion"),
            "Growth of κ₂/κ₁": f"{phrases.number(self.ratio, 3)} (95% interval {reach})",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"size_cumulants": self.table.reset_index()}


@heeds_doubts
def compare_quadrat_sizes(
    smaller: CountsOrFrequencies,
    larger: CountsOrFrequencies,
    *,
    area_ratio: float | None = None,
    count: str = "count",
    frequency: str | None = None,
    simulations: int = DEFAULT_SIMULATIONS,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    accept: Accept = None,
) -> QuadratSizesResult:
    """Tell compact clusters from diffuse ones, by counts of one population at two quadrat sizes.

    The ratio κ₂/κ₁ stays the same if clusters are much smaller than a quadrat, and grows with
    the quadrat's area if they are much wider.

    Parameters
    ----------
    smaller, larger
        Counts in any form that ``fit_distributions`` takes.
    area_ratio
        The area of a larger quadrat over that of a smaller. Cells with polygons need none.
    count, frequency
        The columns of both tables, as in ``fit_distributions``.
    simulations
        The number of bootstrap samples behind the interval.
    seed, crs, progress
        As in every function: the random seed, the CRS to measure in, and a progress callback.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    QuadratSizesResult
        How much clustering grows with the quadrat, and the kind of clusters that this suggests.

    References
    ----------
    Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39,
        346–362.

    Examples
    --------
    >>> small = {0: 235, 1: 81, 2: 43, 3: 18, 4: 9, 5: 6, 6: 4, 7: 3, 9: 1}
    >>> large = {0: 40, 1: 22, 2: 14, 4: 12, 8: 8, 12: 4}
    >>> compare_quadrat_sizes(small, large, area_ratio=3).clusters
    'diffuse'
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, least=LEAST_RESAMPLES)
    notes, found = Notes(), {}
    for name, source in {"smaller": smaller, "larger": larger}.items():
        try:
            cells = read_counts(source, count, frequency, crs)
            found[name] = equal_units(cells)
        except InputError as error:
            raise InputError(f"In the {name} quadrats: {error}") from error
        for note in cells.notes:
            if not note.startswith(READ_AS):
                notes.add(f"{name.capitalize()} quadrats: {note}")
    area_ratio = _area_ratio(found["smaller"], found["larger"], area_ratio)
    small, large = (units.sample for units in found.values())
    notes.read_as(f"Read as counts in {small.size:,} smaller and {large.size:,} larger quadrats.")
    densities_differ = _densities_differ(small, large, area_ratio, notes)

    def draw(rng: np.random.Generator, count: int) -> Floats:
        below, above = (evidence.resampled_moments(each, rng, count) for each in (small, large))
        return np.asarray(evidence.excess(*above) / evidence.excess(*below))

    doubt = _OTHER_DENSITY if densities_differ else None
    if not (small.is_clustered or large.is_clustered):
        doubt = _NOT_CLUSTERED
    ratio = large.summary.excess / small.summary.excess if small.summary.excess > 1e-9 else math.nan
    size = len(small.values) + len(large.values)
    simulated = monte_carlo.simulate(draw, monte_carlo.count(), size=size, observed=ratio)
    low, high = map(float, envelopes.limits(simulated))
    interval = (low if 1e-50 < low < 1e50 else 0.0, high if 1e-50 < high < 1e50 else math.inf)
    clusters = "undecided" if doubt else _kind_of_clusters(interval, area_ratio)
    return QuadratSizesResult(
        area_ratio=area_ratio,
        ratio=ratio,
        interval=interval,
        clusters=clusters,
        table=pd.DataFrame([_row(small), _row(large)], pd.Index(list(found), name="quadrats")),
        verdict=doubt or _VERDICTS[clusters],
        method="Skellam's ratios of factorial cumulants at two quadrat sizes",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=cells.plane.label,
        units=cells.units,
        notes=tuple(notes),
    )


def _area_ratio(smaller: Units, larger: Units, given: float | None) -> float:
    measured = larger.area / smaller.area if larger.area and smaller.area else None
    ratio = measured if given is None else options.positive(given, "The area ratio")
    if ratio is None:
        raise InputError(
            "The sizes of the quadrats are not known. Give the area ratio: a larger quadrat's "
            "area over a smaller one's."
        )
    if measured is not None and not math.isclose(ratio, measured, rel_tol=0.05):
        raise InputError(f"The cells' areas are in the ratio {measured:.3g}. Leave the ratio out.")
    if ratio < 1.1:
        raise InputError(
            f"The larger quadrats have {ratio:.3g} times the area of the smaller, and need at "
            "least 1.1 times. Give the smaller ones first."
        )
    return ratio


def _densities_differ(small: Sample, large: Sample, area_ratio: float, notes: Notes) -> bool:
    variance = sum(s.summary.variance / s.size / s.summary.mean**2 for s in (small, large))
    growth = large.summary.mean / small.summary.mean
    differ = abs(math.log(growth / area_ratio)) > 3 * math.sqrt(variance) + 0.02
    if differ:
        notes.warn(
            f"The larger quadrats hold {growth:.3g} times as many, on {area_ratio:.3g} times the "
            "area. Check the ratio, and that both samples are of the same ground."
        )
    return differ


def _row(sample: Sample) -> dict[str, float]:
    first, second, third = sample.summary.cumulants.tolist()
    return {
        "sample_size": sample.size,
        "mean": first,
        "k2_over_k1": second / first,
        "k3_over_k2": third / second if second > 1e-9 else math.nan,
        "criterion": sample.summary.criterion,
    }


def _kind_of_clusters(interval: tuple[float, float], area_ratio: float) -> str:
    low, high = interval
    compact, diffuse = low <= 1 <= high, low <= area_ratio <= high
    if compact and diffuse:
        return "undecided"
    if compact or diffuse:
        return "compact" if compact else "diffuse"
    return "intermediate" if 1 < low < area_ratio else "neither"


_NOT_CLUSTERED = (
    "Undecided: the counts are not clearly clustered at either size, so there are no clusters "
    "to describe."
)
_OTHER_DENSITY = (
    "Undecided: the two samples differ in density, so a change in clustering need not come from "
    "the quadrats' size."
)
_VERDICTS = {
    "compact": "Consistent with compact clusters, smaller than the quadrats: clustering does "
    "not grow in step with the area, and may be the same at both sizes.",
    "diffuse": "Consistent with clusters or patches that are wider than the quadrats: clustering "
    "grows with the quadrat, and may do so in step with its area.",
    "intermediate": "Clustering grows with the quadrat, but more slowly than its area. The "
    "clusters may be about as wide as the quadrats, or of several sizes.",
    "neither": "Neither compact nor diffuse clusters explain how clustering changes with the "
    "quadrat's size. Individuals or clusters may keep their distance from each other.",
    "undecided": "Undecided: the data cannot tell compact clusters from wide ones. Count more "
    "quadrats, or use sizes that differ more.",
}
