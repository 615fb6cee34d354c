"""Do two kinds of points attract each other, or is one the more clustered?"""

import itertools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args, overload

import numpy as np
import pandas as pd

from ... import doubts, options, phrases
from ...arrays import Integers
from ...doubts import Accept
from ...errors import InputError
from ...geometry.pairs.curves import Correction
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import with_copies_weighed
from ...inputs.points.kinds import Kind, kinds_of, named_kind
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes, unannounced
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import NOT_IN_JSON, Result
from ...spelling import option, subject
from ...stats.significance import LEVEL, false_discovery
from ...stats.simulation import DEFAULT_SEED, DEFAULT_SIMULATIONS
from ...threads import Executor
from ..distance_curves.radii import SIMULATIONS, CurveOptions, Radii
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from .one_pair import QUESTIONS, Against, PatternComparison, comparison_of
from .shifts import TooLittleOverlap

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MOST_KINDS = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PatternPairs(Result):
    """The result of ``compare_patterns`` for three kinds or more.

    Attributes
    ----------
    table
        For each pair: ``first`` and ``second``, their numbers of points, ``pvalue``, and
        ``adjusted_pvalue``, which holds the false discovery rate. ``pattern`` is as in
        ``PatternComparison`` where that is 0.05 or less, and else "none", unless a doubt leaves it
        "undecided". ``from`` and ``to`` are the distances of the finding.
    pairs
        Each pair's own ``PatternComparison``, under its two names. Its verdict is not adjusted.
    against
        "shifts" or "labels".
    column
        Where the kinds came from.
    discoveries
        How many pairs stand out.
    """

    kind = "pattern_pairs"
    title = "Kinds of points compared in pairs"
    _headline = ("discoveries",)

    table: pd.DataFrame
    pairs: dict[tuple[str, str], PatternComparison] = field(metadata=NOT_IN_JSON)
    against: str
    column: str
    discoveries: int

    def facts(self) -> dict[str, str]:
        kinds = dict.fromkeys(itertools.chain(*self.pairs))
        return {
            "Kinds": f"{len(kinds)} in '{self.column}'",
            "Question": QUESTIONS[self.against],
            "Pairs tested": f"{len(self.pairs):,}, with {self.simulations:,} simulations each",
            "Pairs that stand out": f"{self.discoveries} (false discovery rate 5%)",
        }

    def _finding(self) -> str:
        """Not shown, since each pair is weighed by itself."""
        return str(self.discoveries)

    def _beside(self, other: Any, name: str, fork: doubts.Fork) -> "PatternPairs":
        """By its finding once the other pairs are allowed for."""
        theirs = {} if other is None else other._adjusted()
        pairs = {}
        for pair, part in self._adjusted().items():
            notes = part._beside(theirs.get(pair), name, fork).notes
            pairs[pair] = replace(self.pairs[pair], notes=notes)
        return replace(self, pairs=pairs, notes=(*self.notes, fork.evidence))

    def _adjusted(self) -> dict[tuple[str, str], PatternComparison]:
        rows = zip(self.pairs.items(), self.table.itertuples(), strict=True)
        return {
            pair: replace(part, pattern=row.pattern, pvalue=row.adjusted_pvalue)
            for (pair, part), row in rows
        }

    def _heeding(self, inherited: Iterable[str] = ()) -> "PatternPairs":
        heeded = super()._heeding(inherited)
        doubted = np.array([bool(part._reasons) for part in heeded.pairs.values()])
        if not doubted.any():
            return heeded
        table = self.table.copy()
        table.loc[doubted, ["pattern", "from", "to"]] = "undecided", np.nan, np.nan
        verdict = heeded.verdict if heeded._reasons else _verdict(table, heeded.pairs)
        return replace(heeded, table=table, discoveries=len(_standing_out(table)), verdict=verdict)

    def _layers(self) -> dict[str, pd.DataFrame]:
        curves = [
            part.table.assign(first=first, second=second)
            for (first, second), part in self.pairs.items()
        ]
        return {"pairs": self.table, "pair_curves": pd.concat(curves, ignore_index=True)}


class _Options(SharedOptions, total=False):
    kinds: Sequence[Kind] | None
    against: Against | None
    unit: str | None
    radii: Radii | None
    max_radius: float | None
    correction: Correction


@overload
def compare_patterns(
    points: Points,
    area: Area | None = None,
    *,
    column: str,
    by: None = None,
    **options: "Unpack[_Options]",
) -> PatternComparison | PatternPairs: ...
@overload
def compare_patterns(
    points: Points, area: Area | None = None, *, column: str, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[PatternComparison | PatternPairs]: ...
@heeds_doubts
def compare_patterns(
    points: Points,
    area: Area | None = None,
    *,
    column: str,
    kinds: Sequence[Kind] | None = None,
    against: Against | None = None,
    unit: str | None = None,
    by: str | None = None,
    radii: Radii | None = None,
    max_radius: float | None = None,
    correction: Correction = "translation",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> PatternComparison | PatternPairs | GroupedResults[PatternComparison | PatternPairs]:
    """Test how two kinds of points lie to each other, at every distance.

    Parameters
    ----------
    points, area, by, crs, progress
        As for ``quadrat_counts``.
    column
        The column that tells the kinds apart.
    kinds
        The values to compare. By default all. Three or more are compared in pairs.
    against
        The question, which you must choose. "shifts" is for kinds that came there separately,
        such as two species: do they attract or avoid each other? "labels" is for one population
        whose members were marked afterwards, such as ill and well, or dead and living: is the
        first kind more clustered than the second?
    unit
        The column of the animal, household or the like that a label belongs to, if each has many
        points. The labels are then shuffled among those.
    radii, max_radius, correction, seed, executor
        As for ``ripley_k``.
    simulations
        Shifts or shuffles: by default 199, and up to 999 with many pairs.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    PatternComparison or PatternPairs
        The curves and the test of two kinds, or a table of pairs. With ``by``,
        ``GroupedResults`` of these.

    References
    ----------
    Lotwick, H. W. and Silverman, B. W. (1982). Methods for analysing spatial processes of several
        types of points. Journal of the Royal Statistical Society B 44, 406–413.
    Mrkvička, T., Dvořák, J., González, J. A. and Mateu, J. (2021). Revisiting the random shift
        approach for testing in spatial statistics. Spatial Statistics 42, 100430.
    Diggle, P. J. and Chetwynd, A. G. (1991). Second-order analysis of spatial clustering for
        inhomogeneous populations. Biometrics 47, 1155–1163.

    Examples
    --------
    >>> nests, sanctuary = "sample_data/gorillas/nests.shp", "sample_data/gorillas/sanctuary.shp"
    >>> result = compare_patterns(nests, sanctuary, column="group", against="labels", radii=[50])
    >>> result.kinds, result.pattern
    (('major', 'minor'), 'none')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    if against is None:
        raise InputError(
            f"Choose the question. Use {option('against', 'shifts')} to ask whether two species "
            f"attract or avoid each other. Use {option('against', 'labels')} to ask whether cases "
            "are more clustered than controls, or the dead than the living."
        )
    options.choice(against, "against", get_args(Against))
    if against == "shifts":
        options.refuse({"unit": unit}, "against shifts, which keep each kind whole")
    wanted = CurveOptions.checked(radii, max_radius, correction)
    pattern = read_pattern(points, area, crs, tests_ground=against != "labels")
    if unit is None:
        pattern = with_copies_weighed(pattern, by, column)
    notes = Notes(pattern.notes)
    names = _chosen(kinds_of(pattern, column, notes), kinds, column)
    pattern = replace(pattern, notes=tuple(notes))

    def compared(group: Pattern) -> PatternComparison | PatternPairs:
        notes = Notes(group.notes)
        with unannounced():  # Rows with no kind were reported for all the groups together.
            found = kinds_of(group, column, Notes())
        members: dict[str, Integers] = {
            str(name): np.flatnonzero(found.get(name, [])) for name in names
        }
        if against == "shifts":
            group.warn_if_coarse(notes)
        compare = comparison_of if len(members) == 2 else _pairs_of
        return compare(group, column, members, against, unit, wanted, monte_carlo, notes)

    return compared(pattern) if by is None else for_each_group(by, pattern.groups(by), compared)


def _chosen(found: dict[Any, Any], kinds: Any, column: str) -> list[Any]:
    if kinds is None:
        names = list(found)
    elif isinstance(kinds, str) or not isinstance(kinds, Collection):
        names = [named_kind(found, kinds, column)]
    else:
        names = list(dict.fromkeys(named_kind(found, kind, column) for kind in kinds))
    if len(names) < 2:
        raise InputError(
            f"A comparison needs two different kinds, and has only {phrases.quoted(names)}. The "
            f"values in '{column}' are {phrases.quoted(found)}."
        )
    if len(names) > _MOST_KINDS:
        raise InputError(
            f"The {len(names):,} kinds in '{column}' make too many pairs. Name up to "
            f"{_MOST_KINDS} in {subject('kinds')}."
        )
    return names


def _pairs_of(
    pattern: Pattern,
    column: str,
    members: dict[str, Integers],
    against: str,
    unit: str | None,
    wanted: CurveOptions,
    monte_carlo: MonteCarlo,
    notes: Notes,
) -> PatternPairs:
    if rare := [name for name, rows in members.items() if len(rows) < 3]:
        notes.warn(f"Left out {phrases.quoted(rare)}, with fewer than 3 points each.")
    pairs = list(itertools.combinations([name for name in members if name not in rare], 2))
    # So many let one pair stand out alone, once its p-value is adjusted for all the others.
    enough = round(len(pairs) / LEVEL) - 1
    count = monte_carlo.count(min(max(enough, SIMULATIONS), DEFAULT_SIMULATIONS))
    results, refusal = {}, "Fewer than two kinds have 3 points or more."
    for done, pair in enumerate(pairs):
        progress = monte_carlo.progress and partial(_of_all, monte_carlo.progress, done, len(pairs))
        each = replace(monte_carlo, simulations=count, progress=progress)
        two = {name: members[name] for name in pair}
        try:
            results[pair] = comparison_of(pattern, column, two, against, unit, wanted, each, notes)
        except TooLittleOverlap as error:
            refusal = str(error)
            notes.warn(f"The pair {phrases.quoted(pair)} was not tested. {error}")
    if not results:
        raise InputError(f"No pair of kinds in '{column}' can be tested. {refusal}")
    if count < enough:
        notes.add(
            f"With {count:,} simulations a pair cannot stand out alone among {len(pairs)}. That "
            f"takes {option('simulations', enough)}, or fewer kinds."
        )
    table = _table(results)
    return PatternPairs(
        table=table,
        pairs=results,
        against=against,
        column=column,
        discoveries=len(_standing_out(table)),
        verdict=_verdict(table, results),
        method=f"{next(iter(results.values())).method}; Benjamini-Hochberg over the pairs",
        seed=monte_carlo.seed,
        simulations=count,
        crs=pattern.plane.label,
        units=pattern.plane.units,
        notes=tuple(notes),
    )


def _of_all(progress: Progress, done: int, pairs: int, _: str, share: float) -> object:
    return progress("Comparing pairs", (done + share) / pairs)


def _table(results: dict[tuple[str, str], PatternComparison]) -> pd.DataFrame:
    adjusted = false_discovery(np.array([part.pvalue for part in results.values()]))
    rows = []
    for part, pvalue in zip(results.values(), adjusted, strict=True):
        found = part.ranges if pvalue <= LEVEL * (1 + 1e-9) else []
        span = (found[0]["from"], found[-1]["to"]) if found else (np.nan, np.nan)
        finding = part.pattern if found else "none"
        rows.append((*part.kinds, *part.counts, part.pvalue, pvalue, finding, *span))
    names = ["first", "second", "first_points", "second_points", "pvalue", "adjusted_pvalue"]
    return pd.DataFrame(rows, columns=[*names, "pattern", "from", "to"])


def _lacks_simulations(results: dict[tuple[str, str], PatternComparison]) -> bool:
    return any(
        part.pattern == "undecided" or part.pvalue * (part.simulations + 1) < 1.5
        for part in results.values()
    )


def _standing_out(table: pd.DataFrame) -> pd.DataFrame:
    return table[~table["pattern"].isin(["none", "undecided"])]


def _verdict(table: pd.DataFrame, results: dict[tuple[str, str], PatternComparison]) -> str:
    pairs, found = phrases.counted(len(table), "pair"), _standing_out(table)
    doubted = [
        f"{phrases.quoted(pair)}: {part.verdict}" for pair, part in results.items() if part._reasons
    ]
    if found.empty and doubted:
        return "\n".join([f"Of {pairs}, none stood out for sure.", *doubted])
    if found.empty:
        least = phrases.pvalue(table["adjusted_pvalue"].min())
        if _lacks_simulations(results):
            return (
                f"Undecided: of {pairs}, at least one is as extreme as any of its simulations, but "
                f"more are needed to tell once their number is allowed for (at best {least})."
            )
        return f"Of {pairs}, none stood out once their number is allowed for (at best {least})."
    lines = [f"Of {pairs}, {len(found)} stood out, with false discoveries held to 5%."]
    for row in found.itertuples():
        part = results[row.first, row.second]
        own, adjusted = (phrases.pvalue(p) for p in (row.pvalue, row.adjusted_pvalue))
        lines.append(part.verdict.replace(f"({own})", f"(adjusted {adjusted})"))
    return "\n".join([*lines, *doubted])
