"""Strobeck's curve of variance against the area of a plot."""

from functools import partial
from typing import Any

from ...results import maps, references
from ...results.sections import Picture, Section, Table
from .plantations import LatticeResult


def draw(result: LatticeResult, ax: Any) -> None:
    table = result.table
    ax.plot(table["area"], table["variance"], color=maps.ACCENT, label="On the lattice")
    ax.plot(table["area"], table["mean"], color=maps.MUTED, linestyle="--", label="If random")
    ax.plot(result.width * result.height, result.variance, "o", color=maps.INK, label="Your plot")
    highest = table["variance"].max()
    ax.set(xlim=(0, None), ylim=(-0.02 * highest, 1.35 * highest))
    ax.legend(frameon=False, fontsize=8, loc="upper right", ncols=2)
    title = f"{result.lattice.capitalize()} lattice, plot at {result.angle:g}°"
    maps.tidy(ax, title, "Area of the plot", "Variance of the count")


def sections(result: LatticeResult) -> list[Section]:
    return [
        Section(
            title="Plots among plants in rows",
            verdict=result.verdict,
            explanation="Even in perfect rows, a plot's count depends on where it falls, since a "
            "whole row can lie just inside or just outside. The dips of the curve are the sizes "
            "for which that matters least. Turning the plot against the rows often helps too.",
            pictures=[Picture(partial(draw, result), "Plots of the same shape and angle")],
            tables=[Table.of_facts(result.facts())],
            methods="The variance of the count in a randomly placed plot was computed exactly for "
            f"a {result.lattice} lattice, after Strobeck (1966).",
            references=[references.STROBECK],
        )
    ]
