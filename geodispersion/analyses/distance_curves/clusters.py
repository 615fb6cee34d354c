"""How many clusters are there, how wide and how full? A Thomas process fitted to K."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ... import phrases
from ...arrays import Floats, blocks
from ...doubts import Accept
from ...errors import InputError
from ...geometry.pairs.curves import Correction, Curves, curves_for, pixel_for
from ...geometry.pairs.search import pairs_within
from ...geometry.point_processes import ThomasClusters
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import Rounding, with_copies_weighed
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import Result
from ...spelling import option
from ...stats.envelopes import limits, rank_envelope
from ...stats.significance import LEVEL, Tails
from ...stats.simulation import DEFAULT_SEED
from ...stats.thomas import fit_thomas, thomas_g, thomas_k
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from .envelope_test import CurveTest, curves_to_test, simulate_curves, table_curves
from .radii import CurveOptions
from .randomness import Randomness, randomness

if TYPE_CHECKING:
    from typing_extensions import Unpack

# In standard deviations: the radius that holds 95% of a normal cluster.
REACH_95 = math.sqrt(-2 * math.log(0.05))
_FEWEST_SIMULATIONS = 39
_UNSETTLED = 1.4
_FADED, _WIDTHS = 0.05, 2.5
_MOST_CENTRES = 1_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClusterFit(Result):
    """The result of ``fit_clusters``. ``simulate_points`` takes it as its model.

    Attributes
    ----------
    kappa
        Clusters per m², or per square map unit.
    sigma
        The standard deviation of a cluster's points about its centre, along each axis.
    mu
        The mean number of points in a cluster.
    clusters
        How many clusters the study area holds on average: ``kappa`` times ``area``.
    radius
        The distance from a cluster's centre within which 95% of its points lie: 2.45 ``sigma``.
    intervals
        For each of those five: the ``estimate``, and the ``low`` and ``high`` 95% limits.
    pvalue
        Of the test against a random pattern, as in ``ripley_k``.
    fit_pvalue
        The smaller of two against the fitted clusters: of K, and of how much crowding differs
        between points. At 0.05 or less the model does not fit, and its figures mislead.
    table
        For each radius ``r``: ``k`` and ``g``, the model's ``fitted_k`` and ``fitted_g``, and
        the global envelope of K under the model, ``lower`` and ``upper``.
    max_radius, correction
        How far K was fitted, and its edge correction.
    points
        How many there are.
    area
        The size of the study area, in m² or square map units.
    """

    kind = "cluster_fit"
    title = "Clusters fitted to Ripley's K"
    _headline = ("points", "clusters", "mu", "sigma", "radius", "pvalue", "fit_pvalue")

    kappa: float
    sigma: float
    mu: float
    clusters: float
    radius: float
    intervals: pd.DataFrame
    pvalue: float
    fit_pvalue: float
    table: pd.DataFrame
    max_radius: float
    correction: str
    points: int
    area: float

    def facts(self) -> dict[str, str]:
        rejected = {"The model": "does not fit, so its figures below do not describe the points"}
        return {
            "Points": f"{self.points:,}",
            "Area": phrases.area(self.area, self.units),
            **(rejected if self.fit_pvalue <= LEVEL else {}),
            "Clusters": self._with_limits("clusters"),
            "Points in a cluster (μ)": self._with_limits("mu"),
            "Spread (σ)": self._with_limits("sigma", self.units),
            "Radius that holds 95%": self._with_limits("radius", self.units),
            "Fitted up to": phrases.length(self.max_radius, self.units),
            "Against randomness": phrases.pvalue(self.pvalue),
            "Against the fitted model": phrases.pvalue(self.fit_pvalue),
        }

    def _with_limits(self, name: str, units: str | None = None) -> str:
        value, low, high = (
            phrases.number(float(f"{value:.3g}"), 3)
            for value in self.intervals.loc[name, ["estimate", "low", "high"]]
        )
        return f"{value}{f' {units}' if units else ''} ({low} to {high})"

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"cluster_fit": self.intervals.reset_index(), "cluster_curves": self.table}


class _Options(SharedOptions, total=False):
    max_radius: float | None
    correction: Correction


@overload
def fit_clusters(
    points: Points, area: Area | None = None, *, by: None = None, **options: "Unpack[_Options]"
) -> ClusterFit: ...
@overload
def fit_clusters(
    points: Points, area: Area | None = None, *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[ClusterFit]: ...
@heeds_doubts
def fit_clusters(
    points: Points,
    area: Area | None = None,
    *,
    by: str | None = None,
    max_radius: float | None = None,
    correction: Correction = "translation",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> ClusterFit | GroupedResults[ClusterFit]:
    """Estimate how many clusters there are, how wide and how full.

    The model is Thomas's: cluster centres lie at random, and each has a Poisson number of points
    scattered normally about it. It is refused if the points show no clustering.

    Parameters
    ----------
    points, area, by, crs, progress
        As for ``quadrat_counts``.
    max_radius
        How far K is fitted. Two or three times a cluster's width is best, since trends in density
        make a longer fit too wide. By default that width is read from the pair correlation, and
        the range is at most that of ``ripley_k``.
    correction, seed, executor
        As for ``ripley_k``.
    simulations
        Random patterns for the test, and as many from the fit for the intervals: by default 199.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    ClusterFit
        The estimates with their intervals. With ``by``, ``GroupedResults`` of these.

    References
    ----------
    Thomas, M. (1949). A generalization of Poisson's binomial limit for use in ecology. Biometrika
        36, 18–25.
    Diggle, P. J. (2003). Statistical Analysis of Spatial Point Patterns, second edition. Arnold.

    Examples
    --------
    >>> fit = fit_clusters("sample_data/classic/redwood.csv", (0, -1, 1, 0), correction="isotropic")
    >>> round(fit.clusters), round(fit.mu, 1), round(fit.sigma, 3)
    (24, 2.6, 0.047)
    """
    monte_carlo = MonteCarlo.checked(
        simulations, seed, progress, executor, least=_FEWEST_SIMULATIONS
    )
    wanted = CurveOptions.checked(None, max_radius, correction)
    pattern = read_pattern(points, area, crs)
    pattern = with_copies_weighed(pattern, by)
    if by is None:
        return clusters_of(pattern, wanted, monte_carlo)
    return for_each_group(
        by, pattern.groups(by), lambda group: clusters_of(group, wanted, monte_carlo)
    )


def clusters_of(pattern: Pattern, wanted: CurveOptions, monte_carlo: MonteCarlo) -> ClusterFit:
    notes = Notes(pattern.notes)
    outcome = randomness(pattern, wanted, monte_carlo, notes)
    _check_clustered(outcome)
    pattern, test, units = outcome.pattern, outcome.test, pattern.plane.units
    curves = outcome.curves
    if wanted.max_radius is None and (shorter := _fitting_range(test)):
        distances = replace(wanted, max_radius=shorter).distances(pattern, len(pattern.xy), notes)
        curves = curves_to_test(pattern, distances, wanted.correction)
    distances, polygon = curves.distances, pattern.area.polygon
    radii = distances.radii
    k, g = table_curves(pattern, curves, wanted.correction, notes, monte_carlo.progress)(pattern.xy)
    kappa, sigma = map(float, fit_thomas(radii, k[None])[0])
    unsettled = _check_spread(sigma, radii, k, units, notes)
    estimates = _figures(np.array([[kappa, sigma]]), pattern.density, pattern.area.size)

    # Pixels would blur clusters that are not much wider than they are.
    pixel = pixel_for(polygon, distances, pairs := pairs_within(pattern.xy, radii[-1]))
    curves = curves_for(polygon, distances, wanted.correction, pixel * (sigma > 4 * pixel))
    model = ThomasClusters(pattern.area, pattern.density, pattern.density / kappa, sigma)
    reach = REACH_95 * sigma
    one = partial(_from_the_fit, model, Rounding.of(pattern), curves, reach)
    count, stage = len(test.simulated), "Simulating the fitted clusters"
    rows = simulate_curves(one, k, count, pairs, monte_carlo, stage)
    rows = rows[rows[:, 0] > 0]
    if len(rows) < count / 2:
        raise InputError(
            "The points form too few clusters to fit: most patterns from the fit have none in "
            "the study area. Map a larger area."
        )
    points, uneven, simulated = rows[:, 0], rows[:, 1], rows[:, 2:]
    refits = np.vstack([fit_thomas(radii, simulated[part]) for part in blocks(len(rows), 500)])
    again = _figures(refits, points / pattern.area.size, pattern.area.size)
    intervals = _intervals(estimates, again)
    observed = curves(pattern.xy)[0] if curves.pixel else k
    # Unrounded patterns have no two points in one place, so a single repeat would fail the model.
    repeats = 0.0 if simulated[:, 0].any() else observed[0]
    envelope = rank_envelope(observed - repeats, simulated)
    neighbours = _neighbour_counts(pattern.xy, reach)
    # Doubled, since it is one of two tests, and the simulations come from an estimate.
    crowding_pvalue = 2 * Tails.of_ranks(uneven, _unevenness(neighbours)).upper
    fitted = {"fitted_k": thomas_k(radii, kappa, sigma), "fitted_g": thomas_g(radii, kappa, sigma)}
    bounds = {"lower": envelope.lower + repeats, "upper": envelope.upper + repeats}
    figures: dict[str, Any] = intervals["estimate"].astype(float).to_dict()
    fit = ClusterFit(
        **figures,
        intervals=intervals,
        pvalue=test.k.pvalue,
        fit_pvalue=min(envelope.pvalue, crowding_pvalue),
        table=pd.DataFrame({"r": radii, "k": k, "g": g, **fitted, **bounds}),
        max_radius=float(radii[-1]),
        correction=wanted.correction,
        points=len(pattern.xy),
        area=pattern.area.size,
        verdict="",
        method=f"Thomas process by minimum contrast on K ({wanted.correction} correction); "
        "intervals by simulating and fitting again",
        seed=monte_carlo.seed,
        simulations=count,
        crs=pattern.plane.label,
        units=units,
        notes=tuple(notes),
    )
    verdict = _verdict(fit, neighbours if crowding_pvalue <= LEVEL else None)
    return replace(fit, verdict=verdict + unsettled)


def _fitting_range(test: CurveTest) -> float | None:
    """A few clusters' widths, if that is well short of the radii that were tested.

    Far beyond the clusters K holds only noise, which the fit can mistake for much wider ones.
    """
    radii, excess = test.distances.radii, test.observed[1] - 1
    peak = int(np.argmax(np.where(radii >= test.distances.smoothing, excess, -np.inf)))
    faded = radii[peak:][excess[peak:] < _FADED * excess[peak]]
    if len(faded) and _WIDTHS * faded[0] < 0.6 * radii[-1]:
        return float(f"{_WIDTHS * faded[0]:.2g}")
    return None


def _check_clustered(outcome: Randomness) -> None:
    judged, units = outcome.distinct or outcome, outcome.pattern.plane.units
    if any(each.side > 0 for each in judged.found):
        return
    if undecided := judged.test.undecided():
        raise InputError(f"{undecided} Allow more with {option('simulations')}.")
    largest = phrases.length(judged.test.largest_radius, units)
    but = "" if judged is outcome else "apart from repeated coordinates, "
    found = f"consistent with random at distances up to {largest}"
    if judged.found:
        found = f"regular {judged.found[0].in_words(units)}"
    raise InputError(
        f"There is no clustering to fit: {but}the points are {found} "
        f"({phrases.pvalue(judged.test.k.pvalue)}). Look at Ripley's K instead."
    )


def _check_spread(sigma: float, radii: Floats, k: Floats, units: str, notes: Notes) -> str:
    """What the verdict must add, if a shorter fit gives another spread."""
    largest = phrases.length(float(radii[-1]), units)
    if sigma > radii[-1] / 2:
        raise InputError(
            f"No size of cluster can be fitted: the excess of neighbours does not fade within "
            f"{largest}. Either the clusters are wider, and need a larger {option('max_radius')}, "
            "or the density has a trend, which regression on habitat can explain."
        )
    if sigma < radii[1]:
        raise InputError(
            f"The clusters are too tight to measure with radii up to {largest}. Use a much smaller "
            f"{option('max_radius')}, or drop the repeats if the points coincide."
        )
    half = slice(len(radii) // 2 + 1)
    shorter = float(fit_thomas(radii[half], k[None, half])[0, 1])
    if sigma > _UNSETTLED * shorter:
        notes.warn(
            f"The spread depends on how far K is fitted: it is {phrases.length(sigma, units)} up "
            f"to {largest}, but {phrases.length(shorter, units)} up to half that. The points "
            f"may have clusters of several sizes, or a trend. Set {option('max_radius')} to the "
            "scale that you mean."
        )
        return f" A fit to half the radius gives a spread of only {phrases.length(shorter, units)}."
    return ""


def _from_the_fit(
    model: ThomasClusters,
    rounding: Rounding | None,
    curves: Curves,
    reach: float,
    generator: np.random.Generator,
) -> Floats:
    """The number of points, the unevenness of crowding, then K. Too few points give zeros."""
    xy = model.draw(generator)[0]
    if len(xy) < 3:
        return np.zeros(len(curves.distances.radii) + 2)
    if rounding is not None:
        xy = rounding.place(xy)
    return np.append([len(xy), _unevenness(_neighbour_counts(xy, reach))], curves(xy)[0])


def _neighbour_counts(xy: Floats, radius: float) -> Floats:
    """The others within ``radius`` of each point, or of an even sample of very many."""
    centres = xy[:: math.ceil(len(xy) / _MOST_CENTRES)]
    tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query_ball_point(centres, radius, return_length=True) - 1.0)


def _unevenness(neighbours: Floats) -> float:
    """The mean log deviation of crowding: 0 if every point has as many neighbours.

    K holds only the mean number of neighbours, so one thicket among scattered points has the same
    K as many loose clusters. The two differ in how the neighbours are shared out among the points.
    """
    return float(np.log1p(neighbours.mean()) - np.log1p(neighbours).mean())


def _figures(fits: Floats, density: Floats | float, area: float) -> pd.DataFrame:
    kappa, sigma = fits.T
    figures = {"kappa": kappa, "sigma": sigma, "mu": density / kappa}
    return pd.DataFrame(figures | {"clusters": kappa * area, "radius": REACH_95 * sigma})


def _intervals(estimates: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """Refits may stray further one way, and so may the estimate. The wider side sets both."""
    estimate = estimates.iloc[0]
    least, most = limits(again.to_numpy())
    factor = np.maximum(most / estimate, estimate / least)
    table = {"estimate": estimate, "low": estimate / factor, "high": estimate * factor}
    return pd.DataFrame(table).rename_axis("parameter")


def _verdict(fit: ClusterFit, uneven_neighbours: Floats | None) -> str:
    largest = phrases.length(fit.max_radius, fit.units)
    if fit.fit_pvalue <= LEVEL:
        reason = f"Their K, up to {largest}, is unlike that of the fitted clusters."
        if uneven_neighbours is not None:
            half, tenth = np.quantile(uneven_neighbours, [0.5, 0.9], method="inverted_cdf")
            reason = (
                "Crowding differs more between points than in the fitted clusters, as it does "
                "where thickets stand among scattered points, or clusters differ in size. "
                f"Within {phrases.length(fit.radius, fit.units, digits=3)}, half the points have "
                f"{half:,.0f} or fewer others, and a tenth have {tenth:,.0f} or more."
            )
        return (
            f"The points are clustered, but the model does not fit them "
            f"({phrases.pvalue(fit.fit_pvalue)}), so it cannot say how many clusters there are. "
            f"{reason} A map of their density shows where they gather."
        )
    return (
        f"The model has about {fit._with_limits('clusters')} clusters in the study area, with "
        f"{fit._with_limits('mu')} points each on average. Of a cluster's points, 95% lie within "
        f"{fit._with_limits('radius', fit.units)} of its centre. Brackets hold 95% intervals, for "
        f"a fit up to {largest}."
    )
