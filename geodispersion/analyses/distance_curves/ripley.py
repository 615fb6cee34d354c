"""At which distances are points clustered, or kept apart? Ripley's K and its relatives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, get_args, overload

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ... import options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...geometry.pairs.boundary import Boundary
from ...geometry.pairs.curves import Correction
from ...geometry.pairs.overlap import grid_in
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import with_copies_weighed
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes, unannounced
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import NOT_IN_JSON, Result
from ...spelling import option
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..habitat.fitting import Combine
from ..habitat.regression import regression_index
from ..habitat.weights import Function
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from ..quadrats.counting import quadrat_counts
from .envelope_test import table_curves
from .radii import CurveOptions, Radii
from .randomness import NAMES, Randomness, randomness
from .stretches import is_negligible, ranges
from .varying_density import DensityModel, VaryingDensity

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FEWEST_PLACES, _MOST_PLACES = 20_000, 200_000
# Beyond this J divides by almost nothing.
_LARGEST_F = 0.9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RipleyResult(Result):
    """The result of ``ripley_k``.

    Attributes
    ----------
    table
        For each radius ``r``: ``k``, ``l`` and the pair correlation ``g``. ``expected`` is the
        simulations' mean K, and ``lower`` and ``upper`` are its global envelope; ``g_expected``,
        ``g_lower`` and ``g_upper`` are the same for g. ``departure`` names the side on which K
        leaves the envelope. ``nearest_g``, ``empty_f`` and ``j`` are the functions G, F and J.
    pvalue
        Of one two-sided test of K at all the radii together.
    pattern
        "clustered", "regular", "mixed" for each at different distances or, with no evidence of
        either, "random". It is "undecided" if the simulations were too few to tell.
    ranges
        The distances of each finding, as ``pattern``, ``from`` and ``to``.
    clearest_radius
        Where the first finding stands out most. With none, the largest radius.
    correction
        The edge correction.
    model
        The names of what the density was allowed to follow, or ``None``.
    points
        How many there are.
    area
        The size of the study area, in m² or square map units.
    density
        Points per m², or per square map unit.
    max_radius
        The largest radius.
    smoothing
        The half-width of g's kernel. Below it g is unreliable.
    least_distance
        Between any two points. A zone that each point keeps clear can be no wider.
    study_area
        The study area as a layer.
    """

    kind = "ripley"
    title = "Ripley's K"

    table: pd.DataFrame
    pvalue: float
    pattern: str
    ranges: list[dict[str, Any]]
    clearest_radius: float
    correction: str
    model: str | None
    points: int
    area: float
    density: float
    max_radius: float
    smoothing: float
    least_distance: float
    study_area: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        return {
            "Points": f"{self.points:,}",
            "Area": phrases.area(self.area, self.units),
            "Density": phrases.density(self.density, self.area, self.units),
            **({} if self.model is None else {"Allowing for": self.model}),
            "Radii": f"{len(self.table):,}, up to {phrases.length(self.max_radius, self.units)}",
            "Edge correction": self.correction,
            "Closest pair": phrases.length(self.least_distance, self.units),
            "Global envelope": f"{phrases.pvalue(self.pvalue)} ({self.simulations:,} simulations)",
        }

    def _headline_figures(self) -> dict[str, Any]:
        row = self.table[self.table["r"] == self.clearest_radius].iloc[0]
        return {
            "points": self.points,
            "max_radius": self.max_radius,
            "strength": row["k"] / row["expected"] if row["expected"] else math.nan,
            "within": self.clearest_radius,
            "pvalue": self.pvalue,
            "pattern": self.pattern,
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"distance_curves": self.table, "study_area": self.study_area}


class _Options(SharedOptions, total=False):
    radii: Radii | None
    max_radius: float | None
    correction: Correction
    covariates: Mapping[str, Function] | None
    combine: Combine | None
    model: DensityModel | None


@overload
def ripley_k(
    points: Points, area: Area | None = None, *, by: None = None, **options: "Unpack[_Options]"
) -> RipleyResult: ...
@overload
def ripley_k(
    points: Points, area: Area | None = None, *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[RipleyResult]: ...
@heeds_doubts
def ripley_k(
    points: Points,
    area: Area | None = None,
    *,
    by: str | None = None,
    radii: Radii | None = None,
    max_radius: float | None = None,
    correction: Correction = "translation",
    covariates: Mapping[str, Function] | None = None,
    combine: Combine | None = None,
    model: DensityModel | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> RipleyResult | GroupedResults[RipleyResult]:
    """Find the distances at which mapped points are clustered, or keep apart.

    K(r) is the mean number of other points within r of a point, over the density. One global
    envelope tests all the radii together.

    Parameters
    ----------
    points, area, by, crs, progress
        As for ``quadrat_counts``.
    radii
        The distances to measure and test at. By default there are 513 even steps from zero.
    max_radius
        Where those steps end. By default a quarter of the area's short side, or less where a
        point would have more than 1,000 neighbours. Choose it before looking at the curves.
    correction
        For neighbours beyond the edge. "translation" and "isotropic" weight each pair, and hold
        in any area. "border" measures only from points far enough inside.
    covariates, combine
        Functions by name, as for ``regression_index``, and whether they "add" (the default) or
        "multiply". They are fitted at the points, and serve as the ``model``.
    model
        A result of ``regression_index``, or a raster of relative density. The curves then show
        the clumping that remains after it. A regression is fitted again to each simulation.
    simulations
        Random patterns for the envelope: by default 199.
    seed
        Of the simulations.
    executor
        As for ``dispersion_test``.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    RipleyResult
        The curves, their envelopes and the test. With ``by``, ``GroupedResults`` of these.

    References
    ----------
    Ripley, B. D. (1977). Modelling spatial patterns. Journal of the Royal Statistical Society B 39,
        172–212.
    Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope tests
        for spatial processes. Journal of the Royal Statistical Society B 79, 381–404.
    Baddeley, A., Møller, J. and Waagepetersen, R. (2000). Non- and semiparametric estimation of
        interaction in inhomogeneous point patterns. Statistica Neerlandica 54, 329–350.

    Examples
    --------
    >>> result = ripley_k("sample_data/classic/cells.csv", (0, 0, 1, 1))
    >>> result.pattern, round(result.least_distance, 3)
    ('regular', 0.084)
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    wanted = CurveOptions.checked(radii, max_radius, correction)
    combining = "add" if combine is None else options.choice(combine, "combine", get_args(Combine))
    if covariates:
        options.refuse({"model": model}, f"with {option('covariates')}")
        with unannounced():  # The model's own test is not used.
            cells = quadrat_counts(points, area, crs=crs, progress=progress)
            model = regression_index(
                cells, covariates, fit="points", combine=combining, simulations=0, progress=progress
            )
    else:
        options.refuse({"combine": combine}, f"without {option('covariates')}")
    pattern = read_pattern(points, area, crs)
    pattern = with_copies_weighed(pattern, by)
    density = None if model is None else VaryingDensity(model, pattern)
    if by is None:
        return ripley_of(pattern, wanted, monte_carlo, density)
    groups = pattern.groups(by)
    return for_each_group(by, groups, lambda group: ripley_of(group, wanted, monte_carlo, density))


def ripley_of(
    pattern: Pattern,
    wanted: CurveOptions,
    monte_carlo: MonteCarlo,
    density: VaryingDensity | None = None,
) -> RipleyResult:
    notes = Notes(pattern.notes)
    outcome = randomness(pattern, wanted, monte_carlo, notes, density)
    pattern, test, plane = outcome.pattern, outcome.test, pattern.plane
    radii, polygon = test.distances.radii, pattern.area.polygon
    exact = table_curves(pattern, outcome.curves, wanted.correction, notes, monte_carlo.progress)
    k, g = test.observed
    if test.pixel:
        k, g = exact(pattern.xy, inverse_intensity=outcome.inverse_intensity)
    table = pd.DataFrame(
        {
            "r": radii,
            "k": k,
            "l": np.sqrt(np.maximum(k, 0) / math.pi),
            "g": g,
            **test.columns(NAMES),
            **_nearest_curves(pattern.xy, polygon, radii),
        }
    )
    model = None if density is None else density.name
    return RipleyResult(
        table=table,
        pvalue=test.k.pvalue,
        pattern=outcome.finding,
        ranges=ranges(outcome.found, NAMES),
        clearest_radius=float(radii[outcome.found[0].clearest if outcome.found else -1]),
        correction=wanted.correction,
        model=model,
        points=len(pattern.xy),
        area=pattern.area.size,
        density=pattern.density,
        max_radius=float(radii[-1]),
        smoothing=test.distances.smoothing,
        least_distance=_least_distance(pattern),
        study_area=pattern.area_layer(),
        verdict=_verdict(outcome, model),
        method=f"{'Inhomogeneous K' if model else RipleyResult.title} with the {wanted.correction} "
        "correction; global envelope by extreme rank length",
        seed=monte_carlo.seed,
        simulations=len(test.simulated),
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def _nearest_curves(xy: Floats, polygon: Any, radii: Floats) -> dict[str, Floats]:
    """G, F and J: how near the nearest point is to a point, and to the ground."""
    tree, boundary = cKDTree(xy), Boundary(polygon)
    places = grid_in(polygon, int(np.clip(2 * len(xy), _FEWEST_PLACES, _MOST_PLACES)))
    noise = 16 * float(np.spacing(np.abs(polygon.bounds).max()))

    def share(origins: Floats, order: int) -> Floats:
        """Of the origins that are at least a radius from the boundary."""
        enters = np.searchsorted(radii, tree.query(origins, k=[order])[0][:, 0] - noise)
        clearance = boundary.distances(origins, float(radii[-1]))
        leaves = np.searchsorted(radii, clearance + noise, side="right")
        seen = enters < leaves

        def up_to(positions: Any) -> Any:
            return np.cumsum(np.bincount(positions, minlength=len(radii) + 1))[:-1]

        usable = len(origins) - up_to(leaves)
        found = up_to(enters[seen]) - up_to(leaves[seen])
        return np.asarray(found / np.where(usable, usable, np.nan))

    g, f = share(xy, 2), share(places, 1)
    shown = np.logical_and.accumulate(f < _LARGEST_F)
    return {"nearest_g": g, "empty_f": f, "j": (1 - g) / np.where(shown, 1 - f, np.nan)}


def _least_distance(pattern: Pattern) -> float:
    return float(cKDTree(pattern.xy).query(pattern.xy, k=[2])[0].min())


def _verdict(outcome: Randomness, model: str | None) -> str:
    test, units = outcome.test, outcome.pattern.plane.units
    evidence = phrases.pvalue(test.k.pvalue)
    if outcome.distinct is not None:
        without = _verdict(outcome.distinct, model)
        return (
            f"Repeated coordinates decide this test ({evidence}). With each place counted once: "
            f"{without[0].lower()}{without[1:]}"
        )
    if undecided := test.undecided():
        return undecided
    allowing = "" if model is None else f", once {model} is allowed for"
    if not outcome.found:
        largest = phrases.length(test.largest_radius, units)
        return f"Consistent with random at distances up to {largest}{allowing} ({evidence})."
    findings = ", and ".join(f"{NAMES[each.side]} {each.in_words(units)}" for each in outcome.found)
    sentences = [f"{findings[0].upper()}{findings[1:]}{allowing} ({evidence})."]
    for each in outcome.found:
        seen, usual = test.observed[0, each.clearest], test.k.mean[each.clearest]
        within = phrases.length(test.distances.radii[each.clearest], units, digits=3)
        others = (len(outcome.pattern.xy) - 1) / outcome.pattern.area.size
        if model is None:
            sentences.append(
                f"Within {within} a point has {phrases.number(seen * others, 3)} others on "
                f"average, against {phrases.number(usual * others, 3)} in a random pattern."
            )
        elif usual:
            sentences.append(
                f"Within {within} a point has {phrases.number(seen / usual, 3)} times as many "
                "others as the model gives it."
            )
    if is_negligible(test, test.k.mean):
        sentences.append("That is too small to matter.")
    elif outcome.found[0].side < 0 and (least := _least_distance(outcome.pattern)):
        sentences.append(f"No two points are closer than {phrases.length(least, units)}.")
    if (last := outcome.found[-1]).side > 0 and last.is_open:
        sentences.append(
            "The excess lasts to the largest radius, so it may be a trend in density and not "
            "clusters."
        )
    return " ".join(sentences)
