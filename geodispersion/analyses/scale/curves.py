"""The curves against block size, their envelopes and test, and the sizes that they point to."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from ...arrays import Flags, Floats, Integers, quotient
from ...errors import InputError
from ...inputs.counts.count_grids import CountGrid
from ...progress import Progress, report
from ...stats import block_variances as variances
from ...stats import envelopes, lattices
from ...stats.significance import Tails
from ..monte_carlo import MonteCarlo
from .null_models import Chance

_EVERY_SIZE_UP_TO = 50_000_000
"""Cells times block sizes. Beyond it, sliding variances skip some sizes."""
_CELLS_PER_CALL = 2_000_000
_DEPARTURES = np.array(["regular", "", "clustered"])
_UNTESTED: dict[str, Any] = {"lower": np.nan, "upper": np.nan, "departure": ""}
_POWER = 0.75
"""Among scattered patches the excess variance climbs to a plateau. Divided by the cells in a block
to this power, it peaks where a block is about as wide as a patch."""
_REST_OF_CLIMB = 1.5
"""How much higher that plateau is than the variance at two to four patch widths."""
_STRICT_LEVEL = 0.005
_STANDS_ALONE = 4
"""How many times the surplus of any other place a patch must hold to be the only one named."""


@dataclass(frozen=True, eq=False)
class BlockCurves:
    nested: pd.DataFrame
    morisita: pd.DataFrame
    sliding: pd.DataFrame
    statistic: float
    pvalue: float

    @property
    def main_sliding(self) -> pd.DataFrame:
        """TTLQV or 4TLQV, which takes part in the test."""
        return self.sliding[self.sliding["method"].isin(["ttlqv", "4tlqv"])]

    def sizes_that_are(self, departure: str) -> list[float]:
        tables = (self.nested, self.main_sliding)
        return sorted(size for t in tables for size in t["size"][t["departure"] == departure])


def block_curves(
    grid: CountGrid, chance: Chance, alternative: str, monte_carlo: MonteCarlo
) -> BlockCurves:
    methods = variances.sliding_methods(grid.shape)
    rungs = {m: variances.ladder(variances.largest_block(m, grid.shape), 2) for m in methods}
    observed = _measure(grid.occupied, rungs, chance.counts, chance.ground)
    if np.isfinite(observed["mean_square"]).sum() < 2:
        raise InputError(
            "The cells are too few or too far apart to make blocks of two sizes. Use smaller "
            "cells or a longer transect."
        )
    nested, morisita = _block_tables(grid, chance, observed)
    sliding = {m: _sliding_table(m, grid, chance, rungs[m], monte_carlo.progress) for m in methods}
    statistic = pvalue = math.nan
    if simulations := monte_carlo.count():
        joined = monte_carlo.simulate(
            partial(_drawn_curves, grid.occupied, rungs, chance),
            simulations,
            size=math.prod(grid.shape),
            observed=float(np.nansum(observed["mean_square"])),
            stage="Simulating blocks",
        )
        cuts = np.cumsum([len(curve) for curve in observed.values()])[:-1]
        simulated = dict(zip(observed, np.split(joined, cuts, axis=1), strict=True))
        nested["lower"], nested["upper"] = envelopes.limits(simulated["mean_square"])
        morisita["lower"], morisita["upper"] = envelopes.limits(simulated["morisita"])
        morisita["ratio_lower"], morisita["ratio_upper"] = envelopes.limits(simulated["ratio"])
        for method, table in sliding.items():
            limits = np.column_stack(envelopes.limits(simulated[method]))
            table.loc[rungs[method], ["lower", "upper"]] = limits
        main = methods[0]
        # Cube roots make variances nearly normal, whatever their degrees of freedom.
        tested = [
            np.cbrt(np.hstack([curves["mean_square"], curves[main]]))
            for curves in (observed, simulated)
        ]
        statistic, pvalue, signs = envelopes.global_test(tested[0], tested[1], alternative)
        nested["departure"] = _DEPARTURES[signs[: len(nested)] + 1]
        sliding[main].loc[rungs[main], "departure"] = _DEPARTURES[signs[len(nested) :] + 1]
    return BlockCurves(
        nested[nested["df"] > 0].reset_index(drop=True),
        morisita.iloc[:0] if np.any(chance.counts % 1) else morisita,
        pd.concat(sliding.values()).dropna(subset="variance").reset_index(drop=True),
        statistic,
        pvalue,
    )


def _laid_out(occupied: Flags, values: Floats) -> Floats:
    """Values in the grid's order, along the last axis, as grids with 0 where there is no cell."""
    grids = np.zeros((*values.shape[:-1], *occupied.shape))
    grids[..., occupied] = values
    return grids


def _measure(
    occupied: Flags, rungs: dict[str, Integers], counts: Floats, ground: Floats
) -> dict[str, Floats]:
    counts, ground = _laid_out(occupied, counts), _laid_out(occupied, ground)
    _, mean_square, morisita = variances.nested(counts, ground)
    return {
        "mean_square": mean_square,
        **{m: variances.sliding(m, counts, ground, sizes) for m, sizes in rungs.items()},
        "morisita": morisita,
        "ratio": _ratios(morisita),
    }


def _drawn_curves(
    occupied: Flags,
    rungs: dict[str, Integers],
    chance: Chance,
    generator: np.random.Generator,
    size: int,
) -> Floats:
    return np.hstack([*_measure(occupied, rungs, *chance.draw(generator, size)).values()])


def _ratios(morisita: Floats) -> Floats:
    """I(q) / I(2q), at the place of 2q."""
    ratios = np.full(morisita.shape, np.nan)
    ratios[..., 1:] = quotient(morisita[..., :-1], morisita[..., 1:], np.nan)
    return ratios


def _length(grid: CountGrid, rows: int, cols: int) -> float:
    """The side of a square as large as the block; or its length, once it fills a strip's width."""
    width, height = grid.sides
    if grid.shape[0] == 1 or cols > rows >= grid.shape[0]:
        return cols * width
    if rows > cols:
        return rows * height
    return math.sqrt(rows * height * cols * width)


def _block_tables(
    grid: CountGrid, chance: Chance, observed: dict[str, Floats]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Greig-Smith's and Morisita's, with their limits still to be simulated."""
    shapes = variances.block_shapes(grid.shape)
    blocks = pd.DataFrame(
        [(rows * cols, _length(grid, rows, cols)) for rows, cols in shapes],
        columns=["block_size", "size"],
    )
    counts, ground = (_laid_out(grid.occupied, each) for each in (chance.counts, chance.ground))
    nested = blocks.iloc[:-1].assign(
        df=variances.nested(counts, ground).df,
        mean_square=observed["mean_square"],
        expected=chance.variance,
        **_UNTESTED,
    )
    morisita = blocks.assign(
        morisita=observed["morisita"],
        lower=np.nan,
        upper=np.nan,
        ratio=observed["ratio"],
        ratio_lower=np.nan,
        ratio_upper=np.nan,
        lattice=_lattice_index(grid, chance),
    )
    return nested, morisita


def _lattice_index(grid: CountGrid, chance: Chance) -> list[float]:
    """Morisita's index if the same density stood on a square lattice, or evenly along a line."""
    density, (width, height) = chance.density, grid.sides
    across = density if grid.shape[0] == 1 else math.sqrt(density * width / height)
    indices = []
    for rows, cols in variances.block_shapes(grid.shape):
        r, s = min(cols, grid.shape[1]) * across, min(rows, grid.shape[0]) * density / across
        indices.append(max(0.0, 1 + (lattices.aligned_variance(r, s) - r * s) / (r * s) ** 2))
    return [math.nan] * len(indices) if chance.name == "model" else indices


def _sliding_table(
    method: str, grid: CountGrid, chance: Chance, rungs: Integers, progress: Progress | None
) -> pd.DataFrame:
    largest, cells = int(rungs[-1]), math.prod(grid.shape)
    sizes = np.arange(1, largest + 1)
    if largest * cells > _EVERY_SIZE_UP_TO:
        sizes = np.union1d(rungs, variances.ladder(largest, 8))
        grid.cells.notes.add(
            "With so many cells, the sliding variances were found at eight block sizes to each "
            "doubling, and not at every one."
        )
    counts, ground = (_laid_out(grid.occupied, each) for each in (chance.counts, chance.ground))
    batch, found = max(4, _CELLS_PER_CALL // cells), []
    for start in range(0, len(sizes), batch):
        report(progress, "Sliding blocks", start / len(sizes))
        found.append(variances.sliding(method, counts, ground, sizes[start : start + batch]))
    columns = {
        "method": method,
        "block_side": sizes,
        "size": sizes * _length(grid, 1, 1),
        "variance": np.concatenate(found),
        "expected": chance.variance * variances.chance_level(method, sizes),
    }
    return pd.DataFrame(columns | _UNTESTED, sizes)


class Patches(NamedTuple):
    patch_size: float | None = None
    patch_bound: str | None = None
    larger_patch_size: float | None = None
    is_one_patch: bool = False


def patches(curves: BlockCurves, grid: CountGrid, chance: Chance) -> Patches:
    """For curves in which some size is clustered."""
    clustered = curves.sizes_that_are("clustered")
    curve, nested = curves.main_sliding, curves.nested
    # A size counts only near those that stand out, so that noise at others cannot win.
    near = curve[curve["size"].between(clustered[0] / 1.5, clustered[-1] * 1.5)]
    # Sliding blocks must fit across a strip, where nested ones go on along it.
    beyond = nested["size"] > (1.5 * curve["size"].max() if len(near) else 0)
    parts = [
        near.rename(columns={"variance": "mean_square"}),
        nested[beyond & (nested["departure"] == "clustered")],
    ]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    ratios = (table["mean_square"] / table["expected"]).set_axis(table["size"])
    power = _POWER * (1 if grid.shape[0] == 1 else 2)
    size = _peak(ratios, power)
    plateau, wider = _plateau_before_a_second_rise(nested, size), ratios[ratios.index > 2 * size]
    larger = _peak(wider / plateau, power) if plateau and (wider > plateau).any() else None
    bound = "at least" if _is_too_narrow(grid, clustered[-1]) else _bound(size, grid)
    return Patches(size, bound, larger, bound != "at least" and _is_alone(size, grid, chance))


def _is_alone(size: float, grid: CountGrid, chance: Chance) -> bool:
    """Whether one place of this size holds far more of the surplus than any other."""
    surplus = np.zeros(grid.shape)
    surplus[grid.occupied] = chance.counts - chance.ground * chance.density
    sides = np.maximum(np.round(size / np.array(grid.sides)[::-1]), 1).astype(int)
    # Twice as wide, so that a patch that straddles cells is whole in some block.
    blocks = ndimage.uniform_filter(surplus, 2 * sides, mode="constant")
    fullest = np.unravel_index(np.argmax(blocks), grid.shape)
    rows, cols = np.indices(grid.shape)
    is_near = (abs(rows - fullest[0]) <= 2 * sides[0]) & (abs(cols - fullest[1]) <= 2 * sides[1])
    elsewhere = blocks[grid.occupied & ~is_near]
    return bool(len(elsewhere) and blocks.max() >= _STANDS_ALONE * elsewhere.max())


def _is_too_narrow(grid: CountGrid, widest: float) -> bool:
    width, height = grid.sides
    across, along = sorted((grid.shape[0] * height, grid.shape[1] * width))
    if is_narrow := grid.shape[0] > 1 and along > 10 * across and widest > 2 * across:
        grid.cells.notes.warn(
            "The pattern reaches scales wider than this strip, so the patch size is only a lower "
            "limit. Count in a single row of cells along it instead."
        )
    return is_narrow


def _peak(ratios: pd.Series, power: float) -> float:
    return float(((ratios - 1) / ratios.index**power).idxmax())


def _bound(size: float, grid: CountGrid) -> str:
    width, height = grid.sides
    rows, cols = grid.shape
    if size <= 1.001 * (width if rows == 1 else np.sqrt(width * height)):
        return "at most"
    # With room for so few, patches cannot be told from a gradient.
    return "at least" if size > max(cols * width, (rows > 1) * rows * height) / 3 else "about"


def _plateau_before_a_second_rise(nested: pd.DataFrame, size: float) -> float | None:
    """The level, over chance, at which patches of this size leave off, if larger blocks pass it."""
    widths = (nested["size"] / size).round(6)
    levels, dfs = [], []
    for part in (nested[widths.between(2, 4)], nested[widths > 4]):
        if part.empty:
            return None
        levels.append(
            max(1, np.average(part["mean_square"] / part["expected"], weights=part["df"]))
        )
        dfs.append(part["df"].sum())
    rise = levels[1] / levels[0] / _REST_OF_CLIMB
    return float(levels[0]) if Tails.of_f(dfs[1], dfs[0], rise).upper <= _STRICT_LEVEL else None


def clump_sizes(curves: BlockCurves, grid: CountGrid) -> list[float]:
    """Where the ratio of Morisita's indices peaks above its envelope, short of the whole grid."""
    table = curves.morisita
    # On a grid the curve zigzags between square and oblong blocks, so a peak must top both.
    window = 3 if grid.shape[0] == 1 else 5
    is_peak = table["ratio"] == table["ratio"].rolling(window, min_periods=1, center=True).max()
    is_peak &= table["ratio"] > table["ratio_upper"] * (1 + 1e-9)
    return [float(size) for size in table["size"][is_peak] if size < table["size"].max()]
