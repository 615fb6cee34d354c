"""Do the counts vary more, or less, than those of a random pattern?"""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import pandas as pd

from ... import phrases
from ...errors import InputError
from ...inputs.cells.counts import Cells, Counts, read_cells
from ...inputs.crs.reprojection import CrsLike
from ...options import Alternative
from ...progress import Progress
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import TOO_FEW_SIMULATIONS
from ...stats import dispersion
from ...stats.significance import cannot_reject
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from .mean_variance import mean_variance_of
from .pearson import CountResult, PearsonTest, cell_table

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DispersionResult(CountResult):
    """The result of ``dispersion_test``.

    Attributes
    ----------
    indices
        Indices of dispersion by name, such as "vmr" (variance over mean) and "morisita".
    """

    kind = "dispersion"
    title = "Quadrat test of randomness"

    indices: dict[str, float]

    def facts(self) -> dict[str, str]:
        return super().facts() | {
            "Variance / mean": f"{phrases.number(self.indices['vmr'])} (1 if random)",
            "Morisita's index": f"{phrases.number(self.indices['morisita'])} (1 if random)",
            "Index of dispersion": self.test_in_words(),
        }

    def layers(self) -> dict[str, pd.DataFrame]:
        return {"quadrats": self.cells}


class _Options(SharedOptions, total=False):
    count: str
    alternative: Alternative


@overload
def dispersion_test(
    cells: Counts, *, by: None = None, **options: "Unpack[_Options]"
) -> DispersionResult: ...
@overload
def dispersion_test(
    cells: Counts, *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[DispersionResult]: ...
def dispersion_test(
    cells: Counts,
    *,
    by: str | None = None,
    count: str = "count",
    alternative: Alternative = "two-sided",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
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
        The column that holds the counts.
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

    Returns
    -------
    DispersionResult
        The test, indices of dispersion and the cells. With ``by``, ``GroupedResults`` of these.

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

    Examples
    --------
    >>> result = dispersion_test([41, 36, 57, 95])
    >>> round(result.statistic, 3), result.df, result.pattern
    (37.393, 3, 'clustered')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, has_formula=True)
    test = PearsonTest.checked(alternative, monte_carlo)
    counted = read_cells(cells, count, crs)
    if by is None:
        return dispersion_of(counted, test)
    return _with_laws(for_each_group(by, counted.groups(by), partial(dispersion_of, test=test)))


def dispersion_of(cells: Cells, test: PearsonTest) -> DispersionResult:
    cells.check_single_sample()
    if (fractional := cells.counts % 1 != 0).any():
        raise InputError(
            f"Counts must be whole numbers, unlike those in {cells.named(fractional)}. Densities "
            "and cover cannot be tested this way: give the numbers of individuals."
        )
    counts, shares = cells.counts - cells.on_hull, cells.areas / cells.areas.sum()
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
        cells=cell_table(cells, counts, expected),
        area=float(cells.areas.sum()) if cells.units else None,
        units=cells.units,
        method="Pearson's index of dispersion, with expected counts in proportion to area",
        verdict=_verdict(found, indices["vmr"]),
        notes=tuple(cells.notes),
    )


def _verdict(found: dict[str, Any], vmr: float) -> str:
    pattern, alternative = found["pattern"], found["alternative"]
    evidence = phrases.pvalue(found["pvalue"])
    if cannot_reject(found["simulations"], alternative):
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


def _with_laws(grouped: GroupedResults[DispersionResult]) -> GroupedResults[DispersionResult]:
    if (laws := mean_variance_of(grouped)) is None:
        return grouped
    return replace(
        grouped,
        mean_variance=laws,
        across_groups=laws.table["estimate"].to_dict(),
        verdict=f"{grouped.verdict}\n{laws.verdict}",
        notes=(*grouped.notes, *laws.notes),
    )
