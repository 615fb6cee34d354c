"""Which quadrat size and design reach a given precision with the least work?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, get_args

import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...doubts import Accept
from ...errors import InputError
from ...geometry.study_area import StudyArea
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Layer, Points
from ...inputs.points.area_and_strata import Stratum
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes, unannounced
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.result import Result
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import MonteCarlo, Seed
from ..scale.blocking import scale_of
from .designs import DESIGNS, Design, DesignName, checked_precision, strata_for
from .trials import LEAST_QUADRATS, RepeatedSurveys

DEFAULT_SURVEYS = 500

_TRIAL_STREAM = 7104
_MOST_SIZES = 20
_PEAK_SIMULATIONS, _SAMPLE_FOR_PATTERN = 199, 32
_LEAST_COVERAGE = 0.9
# A plan's error and effort are measured by simulation, so that small differences mean nothing.
_ERROR_MARGIN, _EFFORT_MARGIN = 1.1, 1.15


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyComparison(Result):
    """The result of ``compare_surveys``.

    Attributes
    ----------
    points
        The true total.
    area
        The size of the study area, in m² or square map units.
    precision, overhead
        The options that were used.
    design, size, n
        The plan to follow, or ``None`` if no plan met the aim.
    table
        One row for each size and design, the best first.
    clump_size
        The side of the quadrat at the highest peak of Morisita's ratio, which is about as large
        as a clump, or ``None``. It suits a study of the pattern rather than of the total.
    morisita
        Morisita's index and that ratio by quadrat size, as in ``nested_blocking``, or ``None``
        if there are too few points.
    """

    kind = "survey_comparison"
    title = "Comparison of survey plans"

    points: int
    area: float
    precision: float
    overhead: float
    design: str | None
    size: float | None
    n: int | None
    table: pd.DataFrame
    clump_size: float | None
    morisita: pd.DataFrame | None

    def facts(self) -> dict[str, str]:
        facts = {
            "Population": f"{self.points:,} points in {phrases.area(self.area, self.units)}",
            "Aim": f"a standard error of {phrases.percent(self.precision)} of the total",
        }
        for plan in self.table.sort_values(["size", "design"]).itertuples():
            facts[f"{phrases.length(plan.size, self.units)}, {plan.design}"] = (
                f"{plan.n:,} quadrats, {phrases.whole_percent(plan.searched_area / self.area)} of "
                f"the ground, error {plan.relative_error:.1%}, intervals right {plan.coverage:.0%}"
            )
        if self.clump_size is not None:
            facts["Peak of Morisita's ratio"] = _side(self.clump_size, self.units)
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        curve = {} if self.morisita is None else {"morisita_curve": self.morisita}
        return {"survey_plans": self.table, **curve}


@heeds_doubts
def compare_surveys(
    points: Points,
    area: Area | None = None,
    *,
    individuals: str | None = None,
    sizes: Iterable[float] | float | None = None,
    designs: Iterable[DesignName] | DesignName | None = None,
    strata: Layer | None = None,
    stratum: str | None = None,
    weight: str | None = None,
    precision: float = 0.1,
    overhead: float = 0.0,
    simulations: int = DEFAULT_SURVEYS,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    accept: Accept = None,
) -> SurveyComparison:
    """Survey a mapped or simulated population many times, and recommend a plan.

    For each size and design, this finds how many quadrats reach the precision. It recommends the
    plan with the least effort among those whose 95% intervals can be trusted. If the points are
    clumped, it also gives the size at Morisita's peak, which best shows the pattern.

    Parameters
    ----------
    points, area
        A population like the one to be surveyed, mapped in full or from ``simulate_points``.
    individuals
        The column that says how many each point stands for, if not one.
    sizes
        The quadrats' sides. By default seven, each with twice the area of the last.
    designs
        Any of "random", "systematic" and "stratified". By default all that apply.
    strata, stratum, weight
        As for ``survey_quadrats``.
    precision
        The standard error to aim for, as a share of the total.
    overhead
        The area, in m², that could be searched in the time it takes to reach and mark out one
        quadrat. With none, small quadrats nearly always win.
    simulations
        How many surveys measure each plan.
    seed, crs, progress
        As in every function.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    SurveyComparison
        The plan to follow, and a table of all that were tried.

    References
    ----------
    Moldován, J., Moskát, Cs. and Nagy, S. Analysis of sampling problems using dispersion models.

    Examples
    --------
    >>> trees = np.random.default_rng(0).uniform(0, 100, (2000, 2))
    >>> result = compare_surveys(trees, (0, 0, 100, 100), sizes=[5], designs=["random"])
    >>> result.design, result.size, result.n
    ('random', 5.0, 25)
    """
    precision = checked_precision(precision)
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, least=100)
    seed, simulations = monte_carlo.seed, monte_carlo.count(DEFAULT_SURVEYS)
    if options.finite(overhead, "overhead") < 0:
        raise InputError(f"overhead must be an area of zero or more, not {overhead!r}.")
    if designs is None:
        designs = [
            name for name in get_args(DesignName) if name != "stratified" or strata is not None
        ]
    names = {options.choice(name, "A design", DESIGNS) for name in _several(designs, "designs")}
    pattern = read_pattern(points, area, crs, individuals=individuals)
    notes = Notes(pattern.notes)
    parts = strata_for(pattern, names, strata, stratum, weight, notes)
    pattern = _within(pattern, parts)
    xy, rows = pattern.xy, []
    if pattern.individuals is not None:
        xy = np.repeat(xy, pattern.individuals, axis=0)
    plans = list(product(_sides(sizes, len(xy), pattern.area.size), sorted(names)))
    for position, (size, name) in enumerate(plans):
        design = Design.of(name, size, pattern, parts)
        if design.most < LEAST_QUADRATS:
            raise InputError(
                f"The study area holds only {phrases.counted(design.most, 'quadrat')} of "
                f"{phrases.length(size, pattern.plane.units)}. Leave that size out."
            )
        generator = np.random.default_rng([seed, _TRIAL_STREAM, position])
        step = _part_of(progress, position / len(plans))
        trials = RepeatedSurveys(design, xy, generator, simulations, step)
        n = trials.quadrats_for(precision)
        rows.append({"size": size, "design": name, "n": n, **trials.measure(n)})
    table = _ranked(pd.DataFrame(rows), precision, overhead)
    best = table.iloc[0] if table["adequate"].iloc[0] else None
    if not overhead and table["size"].nunique() > 1:
        notes.add(
            "Effort is the ground searched alone, which favours small quadrats. Give overhead to "
            "count the time spent reaching each one."
        )
    if best is not None and best["design"] == "systematic":
        notes.add(
            "An even grid can suit one map by luck. For another population, compare the plans on "
            "several like it before relying on this number of quadrats."
        )
    clump_size, curve = _morisitas_peak(pattern, monte_carlo, notes)
    verdict = _verdict(table, precision, pattern.plane.units)
    if clump_size is not None:
        verdict += f"\n{_about_peak(clump_size, pattern)}"
    return SurveyComparison(
        points=len(xy),
        area=pattern.area.size,
        precision=precision,
        overhead=float(overhead),
        design=None if best is None else str(best["design"]),
        size=None if best is None else float(best["size"]),
        n=None if best is None else int(best["n"]),
        table=table,
        clump_size=clump_size,
        morisita=curve,
        verdict=verdict,
        method="Repeated sampling of a known population",
        seed=seed,
        simulations=simulations,
        crs=pattern.plane.label,
        units=pattern.plane.units,
        notes=tuple(notes),
    )


def _morisitas_peak(
    pattern: Pattern, monte_carlo: MonteCarlo, notes: Notes
) -> tuple[float | None, pd.DataFrame | None]:
    quick = MonteCarlo(_PEAK_SIMULATIONS, monte_carlo.seed, _part_of(monte_carlo.progress, 1.0))
    try:
        with unannounced():
            blocks = scale_of(pattern, None, quick)
    except InputError as error:
        notes.add(f"Morisita's peak was not sought. {error}")
        return None, None
    curve = blocks.morisita
    peaks = curve[curve["size"].isin(blocks.clump_sizes)]
    if peaks.empty:
        return None, curve
    size = float(peaks["size"].iloc[peaks["ratio"].argmax()])
    if size <= curve["size"].iloc[1]:
        notes.add("Morisita's ratio peaks at the least size tried, so the clumps may be smaller.")
    return size, curve


def _about_peak(size: float, pattern: Pattern) -> str:
    side = _side(size, pattern.plane.units)
    if pattern.area.size < _SAMPLE_FOR_PATTERN * size**2:
        return (
            f"Morisita's ratio puts the clumps at about {side} across. Too few quadrats that large "
            "fit in the area to study the pattern: count a whole grid of smaller ones for that."
        )
    return (
        f"To study the pattern rather than the total, use quadrats of about {side}. Morisita's "
        "ratio peaks there, near the size of a clump."
    )


def _side(size: float, units: str | None) -> str:
    """The peak is too broad for more than two digits."""
    return phrases.length(size, units, digits=2)


def _part_of(progress: Progress | None, done: float) -> Progress | None:
    """A plan takes an unknown number of rounds, so that progress is counted in whole plans."""
    return None if progress is None else lambda stage, _: progress(stage, done)


def _several(values: Any, name: str) -> list[Any]:
    single = isinstance(values, str) or not isinstance(values, Iterable)
    listed = [values] if single else list(values)
    if not 0 < len(listed) <= _MOST_SIZES:
        raise InputError(f"Give from 1 to {_MOST_SIZES} {name}, not {len(listed):,}.")
    return listed


def _within(pattern: Pattern, strata: list[Stratum]) -> Pattern:
    """Every design must sample the same ground, also where the strata leave some out."""
    if strata:
        ground = shapely.union_all([part.area.polygon for part in strata])
        if ground.area < (1 - 1e-3) * pattern.area.size:
            area = StudyArea(ground, strata[0].area.reprojected)
            pattern = replace(pattern.subset(area.covers(pattern.xy)), area=area)
    if len(pattern.xy) < 2:
        raise InputError("There are fewer than two points to survey. Check the layers.")
    return pattern


def _sides(sizes: Iterable[float] | float | None, points: int, area: float) -> list[float]:
    if sizes is not None:
        return sorted({options.positive(size, "A size") for size in _several(sizes, "sizes")})
    # The smallest holds a quarter of a point, unless fewer than 50 of the largest would then fit.
    least = area / max(4 * points, 64 * 50)
    return [float(f"{math.sqrt(least * 2**step):.2g}") for step in range(7)]


def _ranked(table: pd.DataFrame, precision: float, overhead: float) -> pd.DataFrame:
    table["effort"] = table["searched_area"] + overhead * table["n"]
    precise = table["relative_error"] <= _ERROR_MARGIN * precision
    table["adequate"] = precise & (table["coverage"] >= _LEAST_COVERAGE)
    return table.sort_values(["adequate", "effort"], ascending=[False, True], ignore_index=True)


def _verdict(table: pd.DataFrame, precision: float, units: str) -> str:
    def in_words(plan: Any) -> str:
        return f"{plan.n:,} quadrats of {phrases.length(plan.size, units)} {DESIGNS[plan.design]}"

    adequate = list(table[table["adequate"]].itertuples())
    if not adequate:
        closest = next(table.nsmallest(1, "relative_error").itertuples())
        return (
            "No plan that was tried gave a standard error of "
            f"{phrases.percent(precision)} with intervals that can be trusted. The most precise "
            f"was {in_words(closest)}, with an error of {closest.relative_error:.1%} and intervals "
            f"right {closest.coverage:.0%} of the time. Try other sizes, strata or another aim."
        )
    best, *others = adequate
    verdict = (
        f"Lay {in_words(best)}. On this population that gave a standard error of "
        f"{best.relative_error:.1%}, and the 95% interval held the true total in "
        f"{best.coverage:.0%} of surveys."
    )
    if close := [plan for plan in others if plan.effort <= _EFFORT_MARGIN * best.effort]:
        verdict += f"\nAbout as good: {phrases.listed(map(in_words, close), 3)}."
    return verdict
