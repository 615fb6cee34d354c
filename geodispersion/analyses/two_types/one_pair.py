"""The comparison of two kinds of points, and its verdict."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from ... import doubts, phrases
from ...arrays import Flags, Floats, Integers
from ...geometry.pairs.curves import Curves, curves_for, pixel_for
from ...geometry.pairs.search import pairs_within
from ...inputs.points.labelled_units import shuffled_labels, units_to_shuffle
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...results.result import Result
from ..distance_curves.envelope_test import CurveTest, simulate_curves, table_curves
from ..distance_curves.radii import CurveOptions, check_count, simulation_count
from ..distance_curves.stretches import Stretch, finding_of, is_negligible, ranges, stretches
from ..monte_carlo import MonteCarlo
from .shifts import Shifts

Against = Literal["shifts", "labels"]

NAMES = {
    "shifts": {1: "attraction", -1: "repulsion"},
    "labels": {1: "more clustered", -1: "less clustered"},
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatternComparison(Result):
    """The result of ``compare_patterns`` for two kinds.

    Attributes
    ----------
    table
        For each radius ``r``: ``cross_k`` and ``cross_g``, from the first kind to the second.
        Against shifts also ``tested_k`` and ``tested_g``, which are those two with the test's own
        edge correction. Against labels ``k_first``, ``k_second``, their ``difference`` and
        ``g_difference``. ``expected``, ``lower`` and ``upper`` are the simulations' mean and the
        global envelope, of ``tested_k`` or of ``difference``. ``g_expected``, ``g_lower`` and
        ``g_upper`` are the same for g, and ``departure`` names the side.
    pvalue
        Of one two-sided test at all the radii together.
    pattern
        Against shifts, "attraction" or "repulsion". Against labels, the first kind is "more
        clustered" or "less clustered". It is "mixed" for both, "none" with no evidence, and
        "undecided" if the simulations were too few to tell.
    ranges
        The distances of each finding, as ``pattern``, ``from`` and ``to``.
    against
        "shifts" or "labels".
    column, kinds, counts
        Where the kinds came from, their two names, and how many points each has.
    correction
        The edge correction.
    max_radius
        The largest radius.
    smoothing
        The half-width of g's kernel. Below it g is unreliable.
    """

    kind = "pattern_comparison"
    title = "Two kinds of points compared"
    _headline = ("max_radius", "pvalue", "pattern")

    table: pd.DataFrame
    pvalue: float
    pattern: str
    ranges: list[dict[str, Any]]
    against: str
    column: str
    kinds: tuple[str, str]
    counts: tuple[int, int]
    correction: str
    max_radius: float
    smoothing: float

    def facts(self) -> dict[str, str]:
        return {
            "First kind": f"'{self.kinds[0]}', {phrases.counted(self.counts[0], 'point')}",
            "Second kind": f"'{self.kinds[1]}', {phrases.counted(self.counts[1], 'point')}",
            "Question": QUESTIONS[self.against],
            "Radii": f"{len(self.table):,}, up to {phrases.length(self.max_radius, self.units)}",
            "Edge correction": self.correction,
            "Global envelope": f"{phrases.pvalue(self.pvalue)} ({self.simulations:,} simulations)",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"pair_curves": self.table}


QUESTIONS = {
    "shifts": "Do they attract or avoid each other? (against shifts)",
    "labels": "Is one the more clustered? (against shuffled labels)",
}


def comparison_of(
    pattern: Pattern,
    column: str,
    members: dict[str, Integers],
    against: str,
    unit: str | None,
    wanted: CurveOptions,
    monte_carlo: MonteCarlo,
    notes: Notes,
) -> PatternComparison:
    """``members`` has the rows of each of the two kinds."""
    if against == "shifts":
        members = _apart_if_in_doubt(members, pattern, notes)
    for name, rows in members.items():
        check_count(len(rows), f"of the kind '{name}'", notes)
    ordered = [rows[np.lexsort(pattern.xy[rows].T)] for rows in members.values()]
    (name, other), (first, second) = members, (pattern.xy[rows] for rows in ordered)
    polygon, units, xy = pattern.area.polygon, pattern.plane.units, np.vstack([first, second])
    distances = wanted.distances(pattern, math.sqrt(len(first) * len(second)), notes)
    count, pairs = simulation_count(monte_carlo, distances), pairs_within(xy, distances.reach) / 2
    pixel = pixel_for(polygon, distances, pairs)
    curves = curves_for(polygon, distances, wanted.correction, pixel)
    exact = table_curves(pattern, curves, wanted.correction, notes, monte_carlo.progress)
    table = {"r": distances.radii}
    table["cross_k"], table["cross_g"] = exact(first, second)
    if against == "shifts":
        test = Shifts(pattern, first, second, distances, pixel).test(count, pairs, monte_carlo)
        table["tested_k"], table["tested_g"] = test.observed
        found = stretches(test)
        verdict = _of_shifts(test, found, name, other, len(second) / pattern.area.size, units)
    else:
        is_first = np.arange(len(xy)) < len(first)
        attributes = pattern.attributes.iloc[np.concatenate(ordered)]
        owners = units_to_shuffle(xy, is_first, attributes, unit, notes)
        observed = _difference(curves, xy, is_first)
        one = partial(_shuffled, curves, xy, is_first, owners)
        simulated = simulate_curves(one, observed, count, pairs, monte_carlo, "Shuffling labels")
        test = CurveTest.of(distances, observed, simulated, pixel)
        own, theirs = exact(first), exact(second)
        table |= {"k_first": own[0], "k_second": theirs[0]}
        table["difference"], table["g_difference"] = own - theirs
        found = stretches(test, has_echoes=False)
        pooled = exact(xy)[0] if found else own[0]
        verdict = _of_labels(test, found, {name: own[0], other: theirs[0]}, pooled, units)
    names = NAMES[against]
    tested = "Cross-K against shifts" if against == "shifts" else "K difference against labels"
    return PatternComparison(
        table=pd.DataFrame({**table, **test.columns(names)}),
        pvalue=test.k.pvalue,
        pattern=finding_of(test, found, names, "none"),
        ranges=ranges(found, names),
        against=against,
        column=column,
        kinds=(name, other),
        counts=(len(first), len(second)),
        correction=wanted.correction,
        max_radius=float(distances.radii[-1]),
        smoothing=distances.smoothing,
        verdict=test.undecided() or verdict,
        method=f"{tested}, with the {wanted.correction} correction; global envelope by extreme "
        "rank length",
        seed=monte_carlo.seed,
        simulations=count,
        crs=pattern.plane.label,
        units=units,
        notes=tuple(notes),
    )


def _apart_if_in_doubt(
    members: dict[str, Integers], pattern: Pattern, notes: Notes
) -> dict[str, Integers]:
    """Two kinds that were recorded from one spot look attracted."""
    first, second = (pattern.xy[rows] @ [1, 1j] for rows in members.values())
    shared = np.isin(first, second), np.isin(second, first)
    by_rounding = len(first) * len(second) * pattern.rounded_to**2 / pattern.area.size
    if shared[0].sum() > by_rounding + 3 * math.sqrt(by_rounding) and doubts.other_reading(
        "shared_places",
        f"The two kinds have the same coordinates at {phrases.counted(shared[0].sum(), 'point')}.",
        notes,
        first="With every point",
        second="Without those points",
        remedy="If they were recorded from one spot, such as a trap or a plot's centre, that alone "
        "looks like attraction.",
    ):
        return {name: rows[~at] for (name, rows), at in zip(members.items(), shared, strict=True)}
    return members


def _within(test: CurveTest, stretch: Stretch, units: str) -> str:
    return phrases.length(test.distances.radii[stretch.clearest], units, digits=3)


def _up_to(test: CurveTest, units: str) -> str:
    largest = phrases.length(test.largest_radius, units)
    return f"at distances up to {largest} ({phrases.pvalue(test.k.pvalue)})"


def _of_shifts(
    test: CurveTest, found: list[Stretch], first: str, second: str, density: float, units: str
) -> str:
    if not found:
        return (
            f"No evidence that '{first}' and '{second}' attract or avoid each other "
            f"{_up_to(test, units)}."
        )
    words = {1: "occur together", -1: "keep apart"}
    findings = ", and ".join(f"{words[each.side]} {each.in_words(units)}" for each in found)
    sentences = [f"'{first}' and '{second}' {findings} ({phrases.pvalue(test.k.pvalue)})."]
    for each in found:
        seen, usual = test.observed[0, each.clearest], test.k.mean[each.clearest]
        sentences.append(
            f"Within {_within(test, each, units)} a point of '{first}' has "
            f"{phrases.number(seen * density, 3)} of '{second}' on average, against "
            f"{phrases.number(usual * density, 3)} when they are shifted."
        )
    habitat = "the same" if found[-1].side > 0 else "different"
    sentences.append(
        "That is too small to matter."
        if is_negligible(test, test.k.mean)
        else f"A liking for {habitat} ground would look like this too."
    )
    return " ".join(sentences)


def _of_labels(
    test: CurveTest, found: list[Stretch], own: dict[str, Floats], pooled: Floats, units: str
) -> str:
    first, second = own
    if not found:
        return (
            f"No evidence that '{first}' is more or less clustered than '{second}' "
            f"{_up_to(test, units)}."
        )
    findings = ", and ".join(
        f"{NAMES['labels'][each.side]} than '{second}' {each.in_words(units)}" for each in found
    )
    sentences = [f"'{first}' is {findings} ({phrases.pvalue(test.k.pvalue)})."]
    for each in (each for each in found if pooled[each.clearest] > 0):
        ratio, theirs = (k[each.clearest] / pooled[each.clearest] for k in own.values())
        sentences.append(
            f"Within {_within(test, each, units)} a point of '{first}' has "
            f"{phrases.number(ratio, 3)} times as many of its own kind as shuffled labels give "
            f"it, and one of '{second}' {phrases.number(theirs, 3)} times."
        )
    if is_negligible(test, pooled):
        sentences.append("That is too small to matter.")
    return " ".join(sentences)


def _difference(curves: Curves, xy: Floats, is_first: Flags) -> Floats:
    return np.asarray(curves(xy[is_first]) - curves(xy[~is_first]))


def _shuffled(
    curves: Curves, xy: Floats, is_first: Flags, owners: Integers, generator: np.random.Generator
) -> Floats:
    return _difference(curves, xy, shuffled_labels(owners, is_first, generator))
