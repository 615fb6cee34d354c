"""How many are there, and how many quadrats would say so precisely enough?"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts, phrases
from ...doubts import Accept
from ...inputs.counts.cells import Counts
from ...inputs.counts.read import read_cells
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Layer
from ...notes import Notes
from ...results.answering import heeds_doubts
from ...results.result import NOT_IN_JSON, Result
from ...stats import survey
from .counted_quadrats import CountedQuadrats, read_sample
from .designs import DesignName, checked_precision

_ROUGH = 0.3
_UNSETTLED = 0.8
_BOUNDLESS = 30
_WHOLE = 0.999
_VARIANCES = {
    "random": "the variance of a simple random sample",
    "systematic": "a variance from the differences between neighbouring quadrats",
    "stratified": "strata weighted by area, and the variance within each",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyEstimate(Result):
    """The result of ``survey_estimate``. What needs an area that was not given is ``None``.

    Attributes
    ----------
    design
        How the quadrats were taken to be placed.
    n
        How many quadrats there are.
    plots
        How many plots they lie in, if they were laid within plots.
    counted
        The individuals in them.
    quadrat_area
        That of the largest quadrat, to which ``mean`` refers.
    searched_area
        The ground inside them.
    area
        The ground that they stand for.
    mean, mean_error, mean_interval
        Individuals per quadrat, with the standard error and the 95% interval.
    density, density_error, density_interval
        The same per unit of area.
    total, total_error, total_interval
        The same for the whole ground.
    relative_error
        The standard error as a share of the estimate.
    endless_error
        The relative error without the correction for the share of the ground searched.
    df
        The degrees of freedom behind the intervals.
    precision
        The relative error to aim for.
    elliott_quadrats
        How many quadrats reach it, by Elliott's formula.
    corrected_quadrats
        That number, lowered for the share of the ground that they would cover.
    graphical_quadrats
        How many it took for the variance-to-mean ratio to settle, in a random design. That is
        about the pattern, and says nothing of the estimate's precision.
    quadrats_needed
        How many to lay in all: ``corrected_quadrats``, and at least two in each stratum.
        With plots, both are made up to whole plots like those counted.
    quadrats_needed_upper
        An upper limit for that number, since a pilot often understates the variance.
    strata
        The estimate for each stratum, if there are any.
    running
        The mean count and the variance-to-mean ratio as the quadrats are added in order.
    """

    kind = "survey_estimate"
    title = "Estimate from a quadrat survey"

    design: str
    n: int
    plots: int | None
    counted: int
    quadrat_area: float | None
    searched_area: float | None
    area: float | None
    mean: float
    mean_error: float
    mean_interval: tuple[float, float]
    density: float | None
    density_error: float | None
    density_interval: tuple[float, float] | None
    total: float | None
    total_error: float | None
    total_interval: tuple[float, float] | None
    relative_error: float
    endless_error: float = field(metadata=NOT_IN_JSON)
    df: float
    precision: float
    elliott_quadrats: int
    corrected_quadrats: int
    graphical_quadrats: int | None
    quadrats_needed: int
    quadrats_needed_upper: int
    strata: pd.DataFrame | None
    running: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        within = f", within {self.plots:,} plots" if self.plots else ""
        facts = {
            "Design": self.design,
            "Counted": f"{self.counted:,} in {self.n:,} quadrats{within}",
            "Mean per quadrat": _with_error(self.mean, self.mean_error),
        }
        if self.density is not None and self.density_error is not None:
            scale, unit = phrases.density_unit(self.area or self.searched_area or 1, self.units)
            label = f"Density per {unit if self.units else 'unit of area'}"
            facts[label] = _with_error(self.density * scale, self.density_error * scale)
        if self.total is not None and self.total_error is not None:
            facts["Total"] = _with_error(self.total, self.total_error)
        needed = f"{self.elliott_quadrats:,} by Elliott's formula"
        if self.corrected_quadrats != self.elliott_quadrats:
            needed += f" ({self.corrected_quadrats:,} in an area of this size)"
        label = f"Quadrats for {phrases.percent(self.precision)}"
        facts[label] = f"{needed}, with an upper limit of {self.quadrats_needed_upper:,}"
        if self.graphical_quadrats is not None:
            state = f"steady from quadrat {self.graphical_quadrats:,}"
            if self.graphical_quadrats > _UNSETTLED * self.n:
                state = "still changing near the last quadrat"
            ratio = phrases.number(self.running["vmr"].iloc[-1], 3)
            facts["Variance / mean"] = f"{ratio}, {state}"
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        strata = {} if self.strata is None else {"survey_strata": self.strata}
        return {"survey_running": self.running, **strata}


def _with_error(value: float, error: float) -> str:
    return f"{phrases.number(value)} (standard error {phrases.number(error, 3)})"


@heeds_doubts
def survey_estimate(
    quadrats: Counts,
    area: Area | float | None = None,
    *,
    count: str = "count",
    size: float | None = None,
    design: DesignName | None = None,
    strata: Layer | None = None,
    stratum: str | None = None,
    plot: str | None = None,
    precision: float = 0.1,
    crs: CrsLike | None = None,
    accept: Accept = None,
) -> SurveyEstimate:
    """Estimate the mean, density and total from a survey, and how many quadrats are enough.

    Quadrats from ``survey_quadrats`` carry their design and areas, and need no other argument.

    Parameters
    ----------
    quadrats
        A layer or table of counts, a path to one, or plain counts, in the order they were drawn.
    area
        The ground that the quadrats stand for, as a layer or a number in the unit of their
        areas. It is needed for a total.
    count
        The column that holds the counts.
    size
        A square quadrat's side, where there are no polygons and no column ``area``.
    design
        "random", "systematic" or "stratified": how the quadrats were placed.
    strata, stratum
        The strata as polygons, and the column that names them there and in the quadrats.
        Instead of polygons, a column ``strat_area`` may give each stratum's area.
    plot
        The column that names each quadrat's plot, if they were laid within plots. The error then
        comes from how the plots differ. A column with a name like "plot" is found by itself.
    precision
        The standard error to aim for, as a share of the mean. The 95% interval is about twice
        as wide on each side.
    crs
        The projected CRS to measure in, or the CRS of data that has none.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    SurveyEstimate
        Each estimate with its standard error and interval, and the quadrats that the aim needs.

    References
    ----------
    Elliott, J. M. (1971). Some Methods for the Statistical Analysis of Samples of Benthic
        Invertebrates. Freshwater Biological Association, Scientific Publication 25.
    Moldován, J., Moskát, Cs. and Nagy, S. Analysis of sampling problems using dispersion models.

    Examples
    --------
    >>> result = survey_estimate([4, 0, 7, 2, 3, 8], area=10_000, size=5)
    >>> round(result.total), round(result.total_error), result.elliott_quadrats
    (1600, 492, 58)
    """
    precision = checked_precision(precision)
    cells = read_cells(quadrats, count, crs)
    sample = read_sample(cells, area, size, design, strata, stratum, plot)
    counts, areas, n = sample.counts, sample.areas, len(sample.counts)
    parts = {
        name: survey.ratio_estimate(
            sample.by_plot(counts, rows),
            sample.by_plot(areas, rows),
            sample.grounds[name],
            sample.places,
        )
        for name, rows in sample.members.items()
    }
    estimate = survey.combined(list(parts.values()), [sample.grounds[name] for name in parts])
    ground, whole = sum(sample.grounds.values()), float(areas.max())
    has_ground, interval = math.isfinite(ground), estimate.interval()
    if has_ground:
        low, high = survey.total_interval(estimate, ground, float(counts.sum()))
        interval = low / ground, high / ground

    def scaled(name: str, factor: float | None) -> dict[str, Any]:
        keys = (name, f"{name}_error", f"{name}_interval")
        if factor is None:
            return dict.fromkeys(keys)
        error, limits = math.sqrt(estimate.variance), (interval[0] * factor, interval[1] * factor)
        return dict(zip(keys, (estimate.density * factor, error * factor, limits), strict=True))

    found = scaled("mean", whole) | scaled("density", 1.0 if sample.has_areas else None)
    found |= scaled("total", ground if has_ground else None)
    ratios = survey.running_vmr(counts, areas)
    found |= _quadrats_needed(sample, estimate, ratios, precision)
    _note_doubts(sample, estimate, cells.notes)
    running: dict[str, Any] = {"quadrats": np.arange(1, n + 1), "count": counts.astype(np.int64)}
    running |= {"mean": whole * np.cumsum(counts) / np.cumsum(areas), "vmr": ratios}
    return SurveyEstimate(
        **found,
        design=sample.design,
        n=n,
        plots=sample.plot_count,
        counted=int(counts.sum()),
        quadrat_area=whole if sample.has_areas else None,
        searched_area=float(areas.sum()) if sample.has_areas else None,
        area=ground if has_ground else None,
        relative_error=estimate.relative_error,
        endless_error=math.sqrt(estimate.endless_variance) / estimate.density,
        df=estimate.df,
        precision=precision,
        strata=_strata_table(sample, parts) if sample.design == "stratified" else None,
        running=pd.DataFrame(running),
        verdict=_verdict(found, sample, estimate, precision),
        method=f"Individuals counted over area searched, with {_variance_name(sample)}",
        seed=None,
        simulations=0,
        crs=cells.plane.label,
        units=sample.units,
        notes=tuple(cells.notes),
    )


def _variance_name(sample: CountedQuadrats) -> str:
    if sample.plots is None:
        return _VARIANCES[sample.design]
    within = " within strata" if sample.design == "stratified" else ""
    return f"the variance between {sample.plot_count:,} plots{within}"


def _quadrats_needed(
    sample: CountedQuadrats, estimate: survey.Estimate, ratios: Any, precision: float
) -> dict[str, Any]:
    n = len(sample.counts)
    # Only in a random design are the first few quadrats a fair sample too.
    is_fair = sample.design == "random" and sample.plots is None
    units = sample.plot_count or n
    margin = survey.variance_margin(estimate, units)
    needed, upper = (survey.corrected_quadrats(estimate, units, precision, m) for m in (1, margin))
    least = sum(min(2, int(rows.sum())) for rows in sample.members.values())
    return {
        "elliott_quadrats": survey.elliott_quadrats(
            estimate.density, n * estimate.endless_variance, precision
        ),
        "corrected_quadrats": survey.corrected_quadrats(estimate, n, precision),
        "graphical_quadrats": survey.graphical_quadrats(ratios, precision) if is_fair else None,
        "quadrats_needed": math.ceil(max(needed, least) * n / units),
        "quadrats_needed_upper": math.ceil(max(upper, least) * n / units),
    }


def _error_is_unknown(sample: CountedQuadrats, estimate: survey.Estimate) -> bool:
    """Counts that are all alike say nothing of how the unsearched ground varies."""
    is_census = sample.areas.sum() >= _WHOLE * sum(sample.grounds.values())
    return not is_census and math.sqrt(estimate.endless_variance) <= 1e-9 * estimate.density


def _note_doubts(sample: CountedQuadrats, estimate: survey.Estimate, notes: Notes) -> None:
    if np.ptp(sample.areas) > 1e-3 * sample.areas.max():
        notes.add("The quadrats differ in area. The mean is for one as large as the largest.")
    if _error_is_unknown(sample, estimate):
        notes.warn(
            "The counts do not vary, so the standard error came out as zero. That is unlikely to "
            "hold for the ground that was not searched: count more quadrats."
        )
    elif estimate.relative_error > _ROUGH:
        notes.add(
            "With so large an error, the interval and the number of quadrats are rough. A survey "
            "that misses the densest patches understates both the mean and its error."
        )
    share = sample.areas.sum() / sum(sample.grounds.values())
    if sample.places is not None and survey.DENSE_GRID < share < _WHOLE:
        dense = (
            f"The grid covers {phrases.percent(share)} of the ground, and leaves out whole rows."
        )
        if min(line.max() for line in survey.lines_of(sample.places)) < len(sample.counts) / 2:
            notes.add(f"{dense} The standard error allows for how rows and columns differ.")
        else:
            reason = (
                f"{dense} The standard error may be several times too small, unless it allows "
                "for that. Give each quadrat's place in the columns 'row' and 'col'."
            )
            doubts.undecided("dense_grid", reason, notes)
    empty = [name for name, rows in sample.members.items() if not sample.counts[rows].any()]
    if empty:
        notes.add(
            f"Nothing was found in {phrases.quoted(empty)}, which therefore added nothing to the "
            "total or to its error."
        )


def _strata_table(sample: CountedQuadrats, parts: dict[str, survey.Estimate]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "stratum": name,
            "area": sample.grounds[name],
            "quadrats": int(sample.members[name].sum()),
            "counted": int(sample.counts[sample.members[name]].sum()),
            "density": part.density,
            "total": part.density * sample.grounds[name],
            "total_error": math.sqrt(part.variance) * sample.grounds[name],
        }
        for name, part in parts.items()
    )


def _verdict(
    found: dict[str, Any], sample: CountedQuadrats, estimate: survey.Estimate, precision: float
) -> str:
    n, error = len(sample.counts), estimate.relative_error
    name, subject = "total", "The study area holds about {} individuals"
    if found["total"] is None:
        name, subject = "mean", "A quadrat holds about {} individuals on average"
    value, low, high = (phrases.number(v, 3) for v in (found[name], *found[f"{name}_interval"]))
    if _error_is_unknown(sample, estimate):
        return (
            f"{subject.format(value)}.\nThe counts do not vary, so they cannot show how precise "
            "that is. Count more quadrats."
        )
    needed, aim = found["quadrats_needed"], phrases.percent(precision)
    upper = found["quadrats_needed_upper"]
    advice = f"To bring it to {aim}, lay about {needed:,} quadrats in all, {needed - n:,} more."
    if needed <= n:
        advice = f"That meets the aim of {aim}, for which about {needed:,} quadrats would do."
    elif plots := sample.plot_count:
        wanted = needed * plots // n
        advice = (
            f"To bring it to {aim}, lay about {wanted:,} plots like these in all, "
            f"{wanted - plots:,} more. That makes {needed:,} quadrats."
        )
    if upper > _BOUNDLESS * needed:
        advice += " These counts are too few to say how many more it may take."
    elif upper > needed:
        advice += f" The counts may vary more than these show, so allow for up to {upper:,}."
    return (
        f"{subject.format(value)} (95% interval {low} to {high}).\n"
        f"The standard error is {phrases.percent(error)} of the estimate. {advice}"
    )
