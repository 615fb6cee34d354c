"""Do pattern and density differ between treatments or years, beyond how plots differ anyway?"""

import math
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts, options, phrases
from ...arrays import Flags, Floats, Integers
from ...doubts import Accept
from ...errors import InputError
from ...geometry.pairs.curves import Distances, ExactCurves
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Points
from ...notes import Notes
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...spelling import option
from ...stats.shuffles.plots import (
    FEWEST_POINTS,
    PlotShuffles,
    density_ratio,
    least_radius,
    mean_with_limits,
)
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..distance_curves.radii import CurveOptions, Radii, usual_radius
from ..distance_curves.stretches import runs_of
from ..monte_carlo import MonteCarlo, Seed
from .reading import Replicates, read_counted, read_mapped
from .result import PlotComparison

_STEPS, _MOST_GROUPS, _MOST_NEIGHBOURS = 40, 30, 200


@heeds_doubts
def compare_plots(
    points: Points,
    plots: Area | None = None,
    *,
    plot: str = "plot",
    group: str | None = None,
    count: str | None = None,
    radii: Radii | None = None,
    max_radius: float | None = None,
    crs: CrsLike | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> PlotComparison:
    """Compare pattern and density between groups of plots, such as treatments or years.

    Parameters
    ----------
    points
        The points of all the plots or, with ``count``, a row for each quadrat.
    plots
        A polygon for each plot, or one outline that all share in local coordinates.
    plot
        The column that names the plots. Points in separate polygons need none.
    group
        The column of treatments or years, in the points or the polygons. A plot that is in
        several groups is compared with itself. Without it, the plots are one group.
    count
        The column of counts, for quadrats of one size within plots.
    radii, max_radius
        The distances to test at, or the largest of 40. By default that is a quarter of the
        smallest plot's width, or less if points are very dense.
    crs
        The projected CRS to measure in, or the CRS of data that has none.
    simulations, seed
        How often the plots are shuffled, by default 999, and the random seed.
    progress, executor
        A function that is told how far the work is, and somewhere to run the shuffles.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    PlotComparison
        One test of pattern, each group's mean curve, and ratios of density.

    References
    ----------
    Hahn, U. (2012). A studentized permutation test for the comparison of spatial point patterns.
        Journal of the American Statistical Association 107, 754–764.

    Examples
    --------
    >>> neurons = "sample_data/classic/pyramidal.csv"
    >>> result = compare_plots(neurons, (0, 0, 1, 1), plot="subject", group="group")
    >>> result.groups["plots"].tolist()
    [12, 9, 10]
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    asked = CurveOptions.checked(radii, max_radius, "translation")
    if count is not None:
        unused = {"plots": plots, "radii": radii, "max_radius": max_radius}
        options.refuse(unused, "on counted quadrats")
        study = read_counted(points, count, plot, group, crs)
    elif plots is None:
        raise InputError(
            f"Give the plots' polygons, or the outline that they share, as {option('plots')}. "
            f"For counted quadrats, give {option('count')}."
        )
    else:
        study = read_mapped(points, plots, plot, group, crs)
    table, notes = study.table, study.notes
    names = _group_names(table, group)
    codes = np.asarray(pd.Index(names).get_indexer(table["group"]))
    paired = _is_paired(table, len(names), notes)
    tested = _large_enough(study)
    distances, curves = _curves(study, tested, asked, progress)
    sizes = np.bincount(codes[tested], minlength=len(names))
    pvalue, runs, at, stands_out = math.nan, 0, len(distances) - 1, np.zeros(len(distances), bool)
    why = f"Each group needs two plots with at least {FEWEST_POINTS} individuals."
    if sizes.min() >= 2:
        test = PlotShuffles.of(curves[tested], codes[tested], _blocks(table["plot"][tested]))
        why = (
            f"However clear the pattern, so few plots cannot give less than "
            f"{phrases.pvalue(test.least_pvalue)}. Count more plots."
        )
        if test.least_pvalue < LEVEL:
            runs, at = monte_carlo.count(), int(test.observed.argmax())
            size, observed = len(names) * len(distances) + len(table), float(test.observed.mean())
            shuffled = monte_carlo.simulate(test, runs, size=size, observed=observed)
            pvalue, stands_out = test.decide(shuffled)
    each = table.assign(density=table["count"] / table["area"], clumping=curves[:, at])
    groups, ratios = _group_table(each, names), _density_ratios(table, names, paired)
    pooled = _pooled(curves, np.where(tested, codes, -1), names, distances, stands_out)
    if not runs:
        pattern, finding = "undecided", f"The pattern is undecided. {why}"
    elif pvalue > LEVEL:
        pattern, finding = _on_nothing(pvalue, len(names))
    else:
        pattern, finding = _on_pattern(pvalue, groups, pooled, distances[at], study.plane.units)
    notes.read_as(_reading(study, count, group, paired))
    measure = "Ripley's K with the translation correction" if count is None else "Morisita's index"
    how = "groups shuffled within plots" if paired else "whole plots shuffled among groups"
    return PlotComparison(
        pattern=pattern,
        pvalue=pvalue,
        paired=paired,
        clearest_radius=float(distances[at]) if count is None else None,
        plots=each,
        groups=groups,
        density=ratios,
        table=pooled,
        verdict="\n".join([finding, *_on_density(ratios)]),
        method=f"{measure} in each plot, in a studentised test with "
        f"{how if len(names) > 1 else 'each departure from randomness reversed at random'}",
        seed=monte_carlo.seed if runs else None,
        simulations=runs,
        crs=study.plane.label,
        units=study.plane.units if count is None else None,
        notes=tuple(notes),
    )


def _group_names(table: pd.DataFrame, group: str | None) -> list[str]:
    """In order, but with a control first, since densities are set against the first."""
    sizes = table["group"].value_counts()
    if len(sizes) > _MOST_GROUPS:
        raise InputError(
            f"'{group}' has {len(sizes):,} values. Compare up to {_MOST_GROUPS} groups."
        )
    if sizes.min() < 2:
        where = "" if group is None else f" in {phrases.quoted(sorted(sizes.index[sizes < 2]))}"
        raise InputError(
            f"There is only one plot{where}, which cannot show how plots differ by chance. Each "
            "group needs at least two."
        )
    return sorted(sizes.index, key=lambda name: (name.casefold() != "control", name))


def _is_paired(table: pd.DataFrame, groups: int, notes: Notes) -> bool:
    times = table["plot"].value_counts()
    if times.max() == 1:
        return False
    if (times > 1).mean() < 0.5:
        raise InputError(
            f"The plots {phrases.quoted(sorted(times.index[times > 1]))} are in several groups, "
            "but most are in one. Correct their rows, or give different plots different names."
        )
    if times.min() < groups:
        doubts.refuse(
            "no_zeros",
            f"The plots {phrases.quoted(sorted(times.index[times < groups]))} are missing from "
            "some groups. If they were searched and empty, give a polygon for each plot in each "
            "group. If they are other plots than their namesakes, give every plot its own name.",
            notes,
        )
    return True


def _blocks(plots: pd.Series) -> Integers:
    """A plot in several groups is a block. All the others make up one more."""
    return np.asarray(pd.factorize(plots.where(plots.duplicated(keep=False)))[0] + 1)


def _large_enough(study: Replicates) -> Flags:
    table = study.table
    tested = (table["count"] >= FEWEST_POINTS).to_numpy() & [len(each) > 1 for each in study.values]
    if not tested.all():
        study.notes.add(
            f"The plots {phrases.quoted(table['plot'][~tested].unique())} hold too little to show "
            f"a pattern (under {FEWEST_POINTS} individuals, or one quadrat). They count for "
            "density only."
        )
    return np.asarray(tested)


def _curves(
    study: Replicates, tested: Flags, asked: CurveOptions, progress: Progress | None
) -> tuple[Floats, Floats]:
    """The distances, and each plot's clumping at them. It is NaN for plots that are not tested."""
    outlines = study.outlines
    radii = (
        np.array([np.nan]) if outlines is None or not tested.any() else _radii(study, tested, asked)
    )
    curves = np.full((len(tested), len(radii)), np.nan)
    for row in np.flatnonzero(tested):
        report(progress, "Measuring the plots", row / len(tested))
        own = study.values[row]
        if outlines is None:
            curves[row] = len(own) * (own @ (own - 1)) / (own.sum() * (own.sum() - 1))
        else:
            measure = ExactCurves(outlines[row], Distances(radii, radii[-1] / 100), "translation")
            curves[row] = measure(own)[0] / (math.pi * radii**2)
    return radii, curves


def _radii(study: Replicates, tested: Flags, asked: CurveOptions) -> Floats:
    outlines: Any = study.outlines
    counts, areas = study.table[["count", "area"]].to_numpy(float)[tested].T
    usual = min(map(usual_radius, outlines[tested]))
    crowded = math.sqrt(_MOST_NEIGHBOURS / (math.pi * np.median(counts / areas)))
    largest = asked.radii[-1] if asked.radii else asked.max_radius or min(usual, crowded)
    least = least_radius(counts, areas)
    if largest > 2 * usual * (1 + 1e-9) or largest < min(least, usual):
        low, high = (phrases.length(r, study.plane.units) for r in (min(least, usual), 2 * usual))
        raise InputError(
            f"For these plots, the largest distance must be from {low} to {high}. Below that they "
            "hold too few pairs, and above it the smallest is too narrow."
        )
    least = min(least, largest)
    if asked.radii is None:
        return np.unique(np.linspace(max(least, largest / _STEPS), largest, _STEPS))
    if asked.radii[0] < least:
        shortest = phrases.length(least, study.plane.units)
        study.notes.add(f"Left out distances under {shortest}, at which plots hold too few pairs.")
    return np.array([radius for radius in asked.radii if radius >= least])


def _group_table(plots: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    groups = plots.groupby("group").agg(
        plots=("plot", "size"),
        tested=("clumping", "count"),
        count=("count", "sum"),
        density=("area", "sum"),
        clumping=("clumping", "mean"),
    )
    return groups.assign(density=groups["count"] / groups["density"]).loc[names].reset_index()


def _pooled(
    curves: Floats, codes: Integers, names: list[str], radii: Floats, stands_out: Flags
) -> pd.DataFrame:
    parts = []
    for code, name in enumerate(names):
        own = curves[codes == code]
        mean, lower, upper = mean_with_limits(own) if len(own) > 1 else [radii * np.nan] * 3
        limits = {"lower": lower, "upper": upper, "stands_out": stands_out}
        parts.append(pd.DataFrame({"group": name, "r": radii, "clumping": mean, **limits}))
    return pd.concat(parts, ignore_index=True)


def _density_ratios(table: pd.DataFrame, names: list[str], paired: bool) -> pd.DataFrame:
    of_group = {name: rows.set_index("plot") for name, rows in table.groupby("group")}
    rows = []
    for name in names[1:]:
        both = [of_group[names[0]], of_group[name]]
        shared = both[0].index.intersection(both[1].index)
        first, second = (
            (each.loc[shared] if paired else each)[["count", "area"]].to_numpy(float).T
            for each in both
        )
        found = (
            density_ratio(first, second, paired=paired, among=len(names) - 1)
            if first.shape[1] > 1
            else [math.nan] * 3
        )
        rows.append([name, names[0], *found])
    return pd.DataFrame(rows, columns=["group", "against", "ratio", "low", "high"])


def _reading(study: Replicates, count: str | None, group: str | None, paired: bool) -> str:
    table, rows = study.table, sum(map(len, study.values))
    what = phrases.counted(rows, "point") if count is None else f"{rows:,} counts from '{count}'"
    groups = f"{phrases.counted(table['group'].nunique(), 'group')} of '{group}'"
    among = f", each compared with itself over {groups}" if paired else f", in {groups}"
    return f"Read as {what} in {table['plot'].nunique():,} plots{among * (group is not None)}."


def _on_pattern(
    pvalue: float, groups: pd.DataFrame, table: pd.DataFrame, at: float, units: str | None
) -> tuple[str, str]:
    """The finding's name and sentence, where the test was significant."""
    own = table[table["group"] == groups["group"].iloc[0]]
    radii, stands_out = own["r"].to_numpy(), own["stands_out"].to_numpy()
    where = "In its quadrat" if np.isnan(at) else f"Within {phrases.length(at, units, digits=3)}"
    first, *later = (phrases.number(each, 3) for each in groups["clumping"])
    sizes = [f"{first} times as many neighbours as chance would give it", *later]
    if later:
        sizes = [f"{size} in {name}" for size, name in zip(sizes, groups["group"], strict=True)]
    size = f"{where}, an individual has {phrases.listed(sizes)}."
    p = phrases.pvalue(pvalue)
    if len(groups) > 1:
        spans = _spans(radii, stands_out, units)
        return "different", f"The groups differ in pattern ({p}){spans}. {size}"
    shown = stands_out if stands_out.any() else np.isnan(radii) | (radii == at)
    is_above = own["clumping"].to_numpy() > 1
    sides = {"clustered": shown & is_above, "regular": shown & ~is_above}
    found = {
        name: _spans(radii, side & stands_out, units) for name, side in sides.items() if side.any()
    }
    kinds = " and ".join(f"{name}{spans}" for name, spans in found.items())
    name = next(iter(found)) if len(found) == 1 else "mixed"
    return name, f"On average the plots are {kinds} ({p}). {size}"


def _on_nothing(pvalue: float, groups: int) -> tuple[str, str]:
    p = phrases.pvalue(pvalue)
    if groups == 1:
        return "random", f"The plots share no clear pattern ({p}). Single plots may still have one."
    return "no clear difference", (
        f"The groups differ in pattern no more than plots do by chance ({p}). That does not show "
        "that they are alike."
    )


def _on_density(ratios: pd.DataFrame) -> list[str]:
    sentences = []
    for row in ratios.itertuples():
        subject = f"The density in {row.group}"
        if np.isnan(row.ratio):
            sentences.append(f"{subject} cannot be compared with that in {row.against}.")
            continue
        limits = "with no interval, since the counts show no variation"
        if not np.isnan(row.low):
            limits = f"95% interval {phrases.number(row.low, 3)} to {phrases.number(row.high, 3)}"
        doubt = ", which may be chance" * bool(row.low <= 1 <= row.high)
        sentences.append(
            f"{subject} is {phrases.number(row.ratio, 3)} times that in {row.against} "
            f"({limits}){doubt}."
        )
    return sentences


def _spans(radii: Floats, flags: Flags, units: str | None) -> str:
    if np.isnan(radii).any() or not flags.any():
        return ""
    spans = [
        f"{phrases.number(radii[first], 3)} to " * (last > first)
        + phrases.length(radii[last], units, digits=3)
        for first, last in runs_of(flags)
    ]
    return f" at {phrases.listed(spans, 4)}"
