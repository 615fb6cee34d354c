"""Do the counts vary more, or less, than those of a random pattern?"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

from ... import doubts, options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs.counts import absent_zeros, trials
from ...inputs.counts.cells import Cells, Counts
from ...inputs.counts.grid_positions import Position, position_names
from ...inputs.counts.species_tables import Quadrat, Several, one_row_each, read_samples
from ...inputs.counts.trials import Trials, checked_trials, suspected_ceilings
from ...inputs.counts.unit_places import places_of, with_array_places, with_positions
from ...inputs.crs.reprojection import CrsLike
from ...options import Alternative
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import TOO_FEW_SIMULATIONS
from ...spelling import option
from ...stats import dispersion
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from .binary_power import binary_power_of
from .incidence import ONLY_FOR_PRESENCE, incidence_of
from .mean_variance import mean_variance_of
from .pearson import PearsonTest, cell_table
from .presence import presence_test
from .result import DispersionResult, check_whole

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["DispersionResult", "dispersion_of", "dispersion_test"]


class _Options(SharedOptions, total=False):
    frequency: str | None
    quadrat: Quadrat
    trials: Trials
    no_ceiling: bool
    position: Position
    alternative: Alternative


@overload
def dispersion_test(
    cells: Counts,
    *,
    by: None = None,
    count: str = "count",
    wide: Literal[False] = False,
    **options: "Unpack[_Options]",
) -> DispersionResult: ...
@overload
def dispersion_test(
    cells: Counts, *, by: str, count: str = "count", **options: "Unpack[_Options]"
) -> GroupedResults[DispersionResult]: ...
@overload
def dispersion_test(
    cells: Counts, *, count: Several, **options: "Unpack[_Options]"
) -> GroupedResults[DispersionResult]: ...
@overload
def dispersion_test(
    cells: Counts, *, wide: Literal[True], **options: "Unpack[_Options]"
) -> GroupedResults[DispersionResult]: ...
@heeds_doubts
def dispersion_test(
    cells: Counts,
    *,
    by: str | None = None,
    count: str | Several = "count",
    frequency: str | None = None,
    quadrat: Quadrat = None,
    wide: bool = False,
    trials: Trials = None,
    no_ceiling: bool = False,
    position: Position = None,
    alternative: Alternative = "two-sided",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> DispersionResult | GroupedResults[DispersionResult]:
    """Test whether counts in cells are random, clustered or regular.

    Each cell's expected count follows its area, so clipped cells raise no false alarm.

    Parameters
    ----------
    cells
        The output of ``quadrat_counts``; any layer or table with counts, or a path to one; or
        plain counts from cells of equal area. An ``area`` column gives unequal areas.
    by
        A column of ``cells``, for one result for each of its values.
    count
        The column that holds the counts; or a list of columns, one for each species.
    frequency
        In a frequency table, the column of how many quadrats had each count.
    quadrat
        For a long table with ``by``: the column, or columns, that name each quadrat. A group
        that has no row for a quadrat then has a zero there. With no column of counts, each row is
        one individual.
    wide
        Take every column of numbers as a species, except those that name or place the quadrats.
    trials
        For counts such as "diseased out of ten": that number, or the column that holds it.
        Random then means binomial. With 1, the test is whether presences lie together.
    no_ceiling
        Declare that a unit could have held any number, where the counts look limited.
    position
        For presences: the column of places along a row, or those of a grid's rows and columns.
        Polygons, coordinates, and columns called "row" and "col" are found by themselves.
    alternative
        "two-sided", "clustered" or "regular". Choose a side only before seeing the data.
    simulations
        By default 999 when expected counts are too small for the chi-square law, else none.
        A number forces that many, with no short cut for well-filled cells, and 0 forces the law.
    seed
        A whole number, or a numpy ``Generator`` to draw one from.
    crs, progress
        As in every function: the CRS to measure in, and a progress callback.
    executor
        A Dask client or ``concurrent.futures`` executor to run the simulations, instead of this
        process's threads. The result is the same.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    DispersionResult
        The test, indices of dispersion and the cells. With ``trials``, an ``IncidenceResult``.
        For several groups or species, ``GroupedResults`` of these.

    References
    ----------
    Morisita, M. (1959). Measuring of the dispersion of individuals and analysis of the
        distributional patterns. Memoirs of the Faculty of Science, Kyushu University E 2, 215–235.
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and
        powerful approach to multiple testing. Journal of the Royal Statistical Society B 57,
        289–300.
    Taylor, L. R. (1961). Aggregation, variance and the mean. Nature 189, 732–735.
    Iwao, S. (1968). A new regression method for analyzing the aggregation pattern of animal
        populations. Researches on Population Ecology 10, 1–20.
    Hughes, G. and Madden, L. V. (1992). Aggregation and incidence of disease. Plant Pathology 41,
        657–660.

    Examples
    --------
    >>> result = dispersion_test([41, 36, 57, 95])
    >>> round(result.statistic, 3), result.df, result.pattern
    (37.393, 3, 'clustered')
    >>> diseased = dispersion_test([6, 6, 0, 5, 6, 1, 6, 6, 2, 6], trials=6)
    >>> round(diseased.indices["binomial"], 2), diseased.pattern
    (4.96, 'clustered')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, has_formula=True)
    test = PearsonTest.checked(alternative, monte_carlo)
    trials = checked_trials(trials, no_ceiling)
    keep = [trials, *position_names(position)]
    counted, by = read_samples(
        cells, count, crs, by=by, quadrat=quadrat, wide=wide, keep=keep, frequency=frequency
    )
    counted = one_row_each(counted)
    if by is not None:
        counted.check_groups_are_counts()
    groups = {None: with_array_places(counted, cells)} if by is None else counted.groups(by)
    short = absent_zeros.lacking_zeros(groups, by) if quadrat is None else set()
    ceilings = {} if trials or no_ceiling else suspected_ceilings(groups)
    if trials is None and 1 not in ceilings.values():
        options.refuse({"position": position}, ONLY_FOR_PRESENCE)

    def analyse(name: Any) -> DispersionResult:
        sample = groups[name]
        if sample.counts.max() == 1:  # Presences are tested by their places.
            sample = with_positions(sample, position)
        if trials is None:
            result = dispersion_of(sample, test)
        else:
            result = incidence_of(sample, test, trials, position)
        # Ceilings and missing zeros both lower the variance, so "clustered" always stands.
        if name in short and result.pattern != "clustered":
            verdict = (
                f"Undecided: {absent_zeros.MISSING_ZEROS}. Give each empty quadrat a row with a "
                f"count of 0. {doubts.offer('no_zeros')}"
            )
            result = replace(result, pattern="undecided", verdict=verdict, _is_doubted=True)
        elif name in ceilings:
            result = _with_ceiling(result, sample, ceilings[name], position, test)
        return replace(result, notes=tuple(sample.notes))

    if by is None:
        return analyse(None)
    return _with_laws(for_each_group(by, {name: name for name in groups}, analyse), trials)


def dispersion_of(
    cells: Cells, test: PearsonTest, effort: Floats | None = None
) -> DispersionResult:
    cells.check_single_sample()
    check_whole(cells)
    cells.note_if_not_counts()
    basis, exposure = ("area", cells.areas) if effort is None else ("effort", effort)
    counts, shares = cells.counts - cells.on_hull, exposure / exposure.sum()
    expected = counts.sum() * shares
    pooled = dispersion.full_cells(expected) if test.monte_carlo.simulations is None else 0
    draw = dispersion.random_pearson(expected, pooled)
    found, _ = test.run(cells, counts, expected, len(counts) - 1, draw, len(counts) - pooled)
    if pooled and found["simulations"]:
        cells.notes.add(
            f"The simulations take the variation among the {pooled:,} cells that expect "
            f"{dispersion.FULL_CELL} points or more from the chi-square law, which is accurate "
            "there. Ask for a number of simulations to have every cell drawn."
        )
    indices = dispersion.indices(counts, shares)
    return DispersionResult(
        **found,
        indices=indices,
        cells=cell_table(cells, counts, expected, **({} if effort is None else {basis: effort})),
        area=float(cells.areas.sum()) if cells.units else None,
        units=cells.units,
        method=f"Pearson's index of dispersion, with expected counts in proportion to {basis}",
        verdict=_verdict(found, indices["vmr"]),
        notes=tuple(cells.notes),
    )


def _verdict(found: dict[str, Any], vmr: float) -> str:
    pattern, alternative = found["pattern"], found["alternative"]
    evidence = phrases.pvalue(found["pvalue"])
    if pattern == "undecided":
        times = phrases.number(vmr, 3)
        return f"{TOO_FEW_SIMULATIONS}: counts vary {times} times as much as chance ({evidence})."
    if pattern == "clustered":
        return (
            f"Clustered: counts vary between cells {phrases.number(vmr, 3)} times as much as "
            f"chance would make them ({evidence})."
        )
    if pattern == "regular":
        return (
            "Regular: counts are more even than chance would make them, with "
            f"{phrases.percent(vmr)} of the usual variation ({evidence})."
        )
    if alternative != "two-sided":
        return f"No evidence of a {alternative} pattern in the counts ({evidence})."
    return (
        "Consistent with random: the variation between cells is within what chance allows "
        f"({evidence}). There may still be a pattern at another cell size."
    )


def _with_laws(grouped: GroupedResults[Any], trials: Trials) -> GroupedResults[DispersionResult]:
    laws = mean_variance_of(grouped) if trials is None else binary_power_of(grouped)
    if laws is None:
        return grouped
    return replace(
        grouped,
        mean_variance=laws,
        across_groups=laws.table["estimate"].to_dict(),
        verdict=f"{grouped.verdict}\n{laws.verdict}",
        notes=(*grouped.notes, *laws.notes),
    )


def _with_ceiling(
    result: DispersionResult,
    cells: Cells,
    ceiling: int | None,
    position: Position,
    test: PearsonTest,
) -> DispersionResult:
    looks_regular = result.pattern == "regular"
    if not ceiling and looks_regular and trials.suspected_ceiling(cells) == 1:
        ceiling = 1
    if (reason := trials.doubt_about_ceiling(cells, ceiling, looks_regular=looks_regular)) is None:
        return result
    result = replace(result, ceiling=ceiling, _is_doubted=True)
    if ceiling == 1:
        result = _as_presences(result, cells, position, test)
    if result.pattern == "clustered" or (result.arrangement and result.pattern != "regular"):
        return result
    if result.arrangement:
        finding = f"If they record presence: {result.verdict}"
    elif ceiling == 1:
        finding = (
            "If they record presence, only the units' places can show a pattern. Give those, or "
            f"if the rows are in order along a line, {option('trials', 1)}."
        )
        if not looks_regular:
            return replace(result, verdict=f"{result.verdict} But {reason}. {finding}")
    else:
        finding = (
            f"They vary {phrases.number(result.indices['vmr'], 2)} times as much as random counts "
            "with no ceiling, but under one that can even mean clustering. Give the number "
            f"examined in each unit ({option('trials')}), or if there was no such limit, "
            f"{option('no_ceiling', True)}."
        )
    return replace(result, pattern="undecided", verdict=f"Undecided: {reason}. {finding}")


def _as_presences(
    result: DispersionResult, cells: Cells, position: Position, test: PearsonTest
) -> DispersionResult:
    if position is None and cells.areas.max() > 1.1 * cells.areas.min():
        return result  # Large units hold more presences, and may lie together.
    try:
        places = places_of(cells, position)
        return result if places is None else replace(result, **presence_test(cells, places, test))
    except InputError as error:
        if position is not None:
            raise
        cells.notes.add(f"It was not tested whether the presences lie together. {error}")
        return result
