"""The result of ``nested_blocking``, and its verdict."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ... import phrases
from ...errors import InputError
from ...inputs.counts.count_grids import CountGrid
from ...results.result import Result
from ...stats.simulation import DEFAULT_SIMULATIONS
from ..monte_carlo import MonteCarlo
from ..quadrats.pearson import whole_if_possible
from .curves import BlockCurves, Patches, block_curves, clump_sizes, patches
from .null_models import BlockModel, Chance, chance_for

_FEWER_SIMULATIONS, _MANY_CELLS = 199, 50_000
_AGAINST = {
    "random": "points scattered at random",
    "shuffled": "the same values shuffled among the cells",
    "model": "points scattered by the fitted model",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BlockingResult(Result):
    """The result of ``nested_blocking``. Sizes are in ``units``, or else in cells.

    Attributes
    ----------
    statistic
        The largest departure at any size, in standard deviations.
    pvalue
        For all sizes together.
    alternative
        "two-sided", "clustered" or "regular": the pattern that was tested for.
    pattern
        "clustered", "regular", "mixed", "random" or, with no simulations, "untested".
    against
        "random", "shuffled" or "model".
    patch_size
        How wide the patches are, if the pattern has any.
    patch_bound
        "about"; or "at most" or "at least", where the cells or the ground set a limit.
    larger_patch_size
        The width of a second, coarser pattern, if the variance rises again beyond the patches.
    is_one_patch
        One place holds far more than any other, so ``patch_size`` is the width of that one.
    clump_sizes
        Where the ratio of Morisita's indices peaks.
    points
        The total count.
    shape
        Columns and rows.
    cell_size
        The width and height of the smallest cell, where they are known.
    table
        Greig-Smith's mean square for each block size.
    morisita
        Morisita's index for each block size.
    sliding
        The variances of blocks at every position, by method and size.
    """

    kind = "blocking"
    title = "Scale of pattern"
    _headline = ("points", "statistic", "pvalue", "pattern", "patch_size", "patch_bound")

    statistic: float
    pvalue: float
    alternative: str
    pattern: str
    against: str
    patch_size: float | None
    patch_bound: str | None
    larger_patch_size: float | None
    is_one_patch: bool
    clump_sizes: list[float]
    points: float
    shape: tuple[int, int]
    cell_size: tuple[float, float] | None
    table: pd.DataFrame
    morisita: pd.DataFrame
    sliding: pd.DataFrame

    @property
    def is_transect(self) -> bool:
        return self.shape[1] == 1

    def facts(self) -> dict[str, str]:
        cols, rows = self.shape
        layout = f"{cols:,} along a transect" if self.is_transect else f"{cols:,} by {rows:,}"
        if self.cell_size is not None:
            sides = self.cell_size[:1] if self.is_transect else self.cell_size
            lengths = dict.fromkeys(phrases.length(side, self.units) for side in sides)
            layout += f", each {' by '.join(lengths)}"
        facts = {"Total count": phrases.number(self.points, 6), "Cells": layout}
        for row in self.table.itertuples():
            label = f"Blocks of {row.block_size:,}"
            if self.units is not None:
                label += f" ({_length(row.size, self.units)})"
            facts[label] = (
                f"mean square {phrases.number(row.mean_square)} on {phrases.number(row.df, 7)} df"
                + (f", {row.departure}" if row.departure else "")
            )
        facts["Mean square by chance"] = phrases.number(self.table["expected"].iloc[0])
        if self.clump_sizes:
            sizes = (_length(size, self.units) for size in self.clump_sizes)
            facts["Peaks of Morisita's ratio"] = phrases.listed(sizes)
        if self.simulations:
            facts["Test of all sizes"] = (
                f"{phrases.pvalue(self.pvalue)} ({self.simulations:,} simulations of "
                f"{_AGAINST[self.against]})"
            )
        return facts

    def _headline_figures(self) -> dict[str, Any]:
        """The strength is the variance over chance where it departs most, or in single cells."""
        nested = self.table.rename(columns={"mean_square": "variance"})
        rows = pd.concat([nested, self.sliding])
        ratios = (rows["variance"] / rows["expected"]).to_numpy()
        clear = ratios[rows["departure"] != ""] if rows["departure"].any() else ratios[:1]
        strength = clear.min() if self.pattern == "regular" else clear.max()
        return super()._headline_figures() | {"strength": float(strength)}

    def _layers(self) -> dict[str, pd.DataFrame]:
        tables = {
            "nested_blocks": self.table,
            "morisita_curve": self.morisita,
            "sliding_variances": self.sliding,
        }
        return {name: table for name, table in tables.items() if len(table)}


def blocking_of(
    grid: CountGrid, model: BlockModel, shuffle: bool, alternative: str, monte_carlo: MonteCarlo
) -> BlockingResult:
    chance = chance_for(grid, model, shuffle, monte_carlo.progress)
    alternative = _side_to_test(alternative, chance)
    is_slow = chance.name == "model" or math.prod(grid.shape) > _MANY_CELLS
    simulations = monte_carlo.count(_FEWER_SIMULATIONS if is_slow else DEFAULT_SIMULATIONS)
    curves = block_curves(grid, chance, alternative, replace(monte_carlo, simulations=simulations))
    pattern = _pattern(curves) if simulations else "untested"
    is_patchy = pattern in ("clustered", "mixed")
    result = BlockingResult(
        **(patches(curves, grid, chance) if is_patchy else Patches())._asdict(),
        pvalue=curves.pvalue,
        alternative=alternative,
        pattern=pattern,
        statistic=curves.statistic,
        against=chance.name,
        clump_sizes=clump_sizes(curves, grid) if is_patchy else [],
        points=whole_if_possible(float(chance.counts.sum())),
        shape=(grid.shape[1], grid.shape[0]),
        cell_size=grid.cell_size,
        table=curves.nested,
        morisita=curves.morisita,
        sliding=curves.sliding,
        verdict="",
        method=f"Nested and sliding block variances, against {_AGAINST[chance.name]}",
        seed=monte_carlo.seed if simulations else None,
        simulations=simulations,
        crs=grid.plane.label,
        units=None if grid.cell_size is None else grid.plane.units,
        notes=tuple(grid.cells.notes),
    )
    return replace(result, verdict=_verdict(result, curves, chance))


def _side_to_test(alternative: str, chance: Chance) -> str:
    if chance.name != "shuffled":
        return alternative
    # Shuffling keeps the total variance, so a low size is only the echo of a high one.
    if alternative == "regular":
        raise InputError(
            "Shuffled values can show patches but not regularity. Test whole counts without "
            "shuffling, or leave out the alternative."
        )
    return "clustered"


def _pattern(curves: BlockCurves) -> str:
    high, low = curves.sizes_that_are("clustered"), curves.sizes_that_are("regular")
    if high:
        # Evenly spaced patches are regular at larger sizes, and still patches.
        return "mixed" if low and low[0] < high[0] else "clustered"
    return "regular" if low else "random"


def _length(size: float, units: str | None) -> str:
    rounded = float(f"{size:.3g}")
    return phrases.counted(rounded, "cell") if units is None else phrases.length(rounded, units)


def _span(sizes: list[float], units: str | None) -> str:
    first, last = _length(min(sizes), units), _length(max(sizes), units)
    (figure, _, unit), last_unit = first.partition(" "), last.partition(" ")[2]
    start = figure if last_unit.startswith(unit) and unit else first
    return first if first == last else f"{start} to {last}"


def _verdict(result: BlockingResult, curves: BlockCurves, chance: Chance) -> str:
    pattern, units = result.pattern, result.units
    if pattern == "untested":
        return "Not tested: the curves were found, but judging them needs simulations."
    evidence = f"({phrases.pvalue(result.pvalue)} for all sizes together)"
    model = f"the model ({phrases.listed(chance.terms)})"
    source = {"random": "chance", "shuffled": "shuffling", "model": model}[chance.name]
    if pattern == "random":
        sought = {"two-sided": "pattern", "clustered": "patches", "regular": "regularity"}
        tried = _span([*curves.nested["size"], *curves.main_sliding["size"]], units)
        return (
            f"No {sought[result.alternative]} at any scale tried: blocks {tried} across show "
            f"nothing that {source} does not account for {evidence}."
        )
    high, low = curves.sizes_that_are("clustered"), curves.sizes_that_are("regular")
    if pattern == "regular" or result.patch_size is None:
        return (
            f"Regular at {_span(low, units)}: neighbouring blocks of that width hold more even "
            f"counts than {source} would give them {evidence}."
        )
    bound = result.patch_bound
    subject, verb = ("One patch", " remains") if result.is_one_patch else ("Patches", " remain")
    if chance.name != "model":
        verb = ""
    if result.larger_patch_size is not None:
        larger = _length(result.larger_patch_size, units)
        verb += f", within broader variation over about {larger}"
    verdict = (
        f"{subject} {bound} {_length(result.patch_size, units)} across{verb}: neighbouring "
        f"blocks {_span(high, units)} across differ more than {source} would make them {evidence}."
    )
    if result.is_one_patch:
        verdict += " It holds far more than any other place, and may hide patches of another size."
    if bound == "at most":
        verdict += " That is one cell, so only smaller cells can show the true size."
    if bound == "at least":
        verdict += " That is much of the ground's length or width, so it may be a gradient instead."
    if pattern == "mixed":
        finer = _span([size for size in low if size < high[0]], units)
        verdict += f" At {finer}, counts are more even than {source} would make them."
    return verdict
