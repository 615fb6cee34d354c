"""The scale of pattern, as curves against block size and as a section of the report."""

from functools import partial
from typing import Any

import pandas as pd

from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from .result import BlockingResult

_SLIDING = {
    "ttlqv": "Pairs of blocks, at every position",
    "3tlqv": "Three blocks in a row, which a steady gradient does not affect",
    "pqv": "Pairs of single cells, by the distance between them",
    "4tlqv": "Four blocks in a square, at every position",
}
_SIMULATED = {
    "random": "multinomial samples with the same total, in proportion to cell area",
    "shuffled": "random permutations of the values among the cells",
    "model": "multinomial samples from the model, which was fitted to these cells and again to "
    "each sample",
}
_HEADINGS = {
    "block_size": "Cells in a block",
    "size": "Width",
    "df": "df",
    "mean_square": "Mean square",
    "lower": "Chance, from",
    "upper": "to",
    "departure": "Beyond chance",
}
_MOST_GROUPS = 10


def draw(result: BlockingResult, ax: Any) -> None:
    table = result.table
    _draw_curve(ax, table, "mean_square")
    ax.plot(table["size"], table["expected"], color=maps.INK, linewidth=0.8)
    if table["mean_square"].min() > 0 and table["mean_square"].max() > 20 * table["expected"][0]:
        ax.set_ylim(min(table["mean_square"].min(), table["expected"][0]) / 4, None)
        ax.set_ylim(None, 2 * max(table["mean_square"].max(), table["upper"].fillna(0).max()))
        maps.logarithmic(ax, "y")
    _mark_patches(result, ax)
    _finish(ax, "Nested blocks", result.units, "Mean square")


def _draw_curve(ax: Any, table: pd.DataFrame, column: str, limits: str = "") -> None:
    """One column against ``size``, over the band between the columns of lower and upper limits."""
    lower, upper = f"{limits}lower", f"{limits}upper"
    if len(band := table.dropna(subset=[lower, upper])):
        style = {"color": maps.MUTED, "alpha": 0.35, "linewidth": 0}
        ax.fill_between(band["size"], band[lower], band[upper], label="95% of simulations", **style)
    marker = "." if len(table) <= 30 else None
    ax.plot(table["size"], table[column], color=maps.ACCENT, marker=marker, label="Observed")
    if "departure" in table and len(clear := table[table["departure"] != ""]):
        ax.plot(clear["size"], clear[column], "o", color=maps.ACCENT, label="Beyond chance")


def _finish(ax: Any, title: str, units: str | None, measure: str) -> None:
    maps.logarithmic(ax, "x")
    ax.legend(frameon=False, fontsize=8)
    maps.tidy(ax, title, f"Width of a block ({units or 'cells'})", measure)


def _mark_patches(result: BlockingResult, ax: Any) -> None:
    if result.patch_size is not None:
        ax.axvline(result.patch_size, color=maps.INK, linestyle=":", label="Patch size")


def _draw_sliding(result: BlockingResult, method: str, ax: Any) -> None:
    _draw_curve(ax, result.sliding[result.sliding["method"] == method], "variance")
    _mark_patches(result, ax)
    _finish(ax, method.upper(), result.units, "Variance")
    if method == "pqv":
        ax.set_xlabel(f"Distance between cells ({result.units or 'cells'})")


def _draw_morisita(result: BlockingResult, ax: Any) -> None:
    table = result.morisita
    _draw_curve(ax, table, "morisita")
    if table["lattice"].notna().any():
        ax.plot(table["size"], table["lattice"], "--", color=maps.INK, label="Perfectly regular")
    _finish(ax, "Morisita's index", result.units, "Index")


def _draw_ratio(result: BlockingResult, ax: Any) -> None:
    table = result.morisita
    _draw_curve(ax, table, "ratio", "ratio_")
    if len(peaks := table[table["size"].isin(result.clump_sizes)]):
        ax.plot(peaks["size"], peaks["ratio"], "v", color=maps.INK, label="Peak")
    _finish(ax, "Morisita's ratio", result.units, "Index at half the area / index")


def draw_groups(results: GroupedResults[BlockingResult], ax: Any) -> None:
    shown = list(results.items())[:_MOST_GROUPS]
    for group, result in shown:
        table = result.table
        # A leading space, since matplotlib leaves out a label that starts with an underscore.
        label = f" {maps.literal(group)}"
        ax.plot(table["size"], table["mean_square"] / table["expected"], marker=".", label=label)
    ax.axhline(1, color=maps.INK, linewidth=0.8)
    title = "Nested blocks" + f", first {_MOST_GROUPS} groups" * (len(results) > len(shown))
    _finish(ax, title, shown[0][1].units, "Mean square over chance")


def groups_section(results: GroupedResults[BlockingResult]) -> Section:
    return view_grouped.overview_of_tests(results, patch_bound="Patches", patch_size="Width")


def sections(result: BlockingResult) -> list[Section]:
    pictures = [
        Picture(partial(draw, result), "The variance between neighbouring blocks of each size.")
    ]
    pictures += [
        Picture(partial(_draw_sliding, result, method), _SLIDING[method], is_detail=True)
        for method in result.sliding["method"].unique()
    ]
    if len(result.morisita):
        index, ratio = partial(_draw_morisita, result), partial(_draw_ratio, result)
        pictures += [
            Picture(index, "Above 1, points share blocks often", is_detail=True),
            Picture(ratio, "Peaks suggest the sizes of clumps", is_detail=True),
        ]
    facts = {k: text for k, text in result.facts().items() if not k.startswith("Blocks of")}
    headings = _HEADINGS | {"size": f"Width ({result.units or 'cells'})"}
    cited = [references.GREIG_SMITH, references.HILL if result.is_transect else references.DALE]
    return [
        Section(
            title="Scale of what the model leaves" if result.against == "model" else "Scale",
            verdict=result.verdict,
            explanation="Cells are joined into ever larger blocks, and neighbouring blocks are "
            "compared. They differ more than chance allows once blocks approach the size of the "
            "patches, and often at all larger sizes too. The grey band holds for one size at a "
            "time, so a curve may leave it by luck; the large dots allow for having tried every "
            "size. Take the patch size as good to about a factor of two.",
            pictures=pictures,
            tables=[
                Table.of_facts(facts),
                Table.of(result.table, "Nested blocks", headings),
            ],
            methods=_methods(result),
            references=[*cited, references.MORISITA_1959] if len(result.morisita) else cited,
        )
    ]


def _methods(result: BlockingResult) -> str:
    sliding = "TTLQV (Hill 1973)" if result.is_transect else "4TLQV (Dale 1999)"
    morisita = ", with Morisita's (1959) index at each block size" if len(result.morisita) else ""
    text = (
        f"The scale of pattern was examined by nested blocking (Greig-Smith 1952) and {sliding}"
        f"{morisita} (cells: {result.facts()['Cells']})."
    )
    if result.simulations:
        text += (
            " All sizes were tested together by the largest standardised departure of the "
            f"variances' cube roots, against {result.simulations:,} {_SIMULATED[result.against]}."
        )
    if result.patch_size is not None:
        text += (
            " Patch size is the block width at which the variance's relative excess over chance, "
            "divided by the number of cells in a block to the power 0.75, is greatest."
        )
    return text
