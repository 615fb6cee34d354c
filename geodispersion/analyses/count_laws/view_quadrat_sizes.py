"""The check from two quadrat sizes as a chart and as a section of the report."""

from functools import partial
from typing import Any

from ...results import maps, references
from ...results.sections import Picture, Section, Table
from .two_sizes import QuadratSizesResult


def draw(result: QuadratSizesResult, ax: Any) -> None:
    areas = [1, result.area_ratio]
    low, high = result.interval
    top = 1.15 * max(result.area_ratio, min(high, 3 * result.area_ratio), low, result.ratio)
    ax.plot(areas, areas, "--", color=maps.INK, label="If clusters are wider than a quadrat")
    ax.plot(areas, [1, 1], ":", color=maps.INK, label="If clusters are compact")
    ax.vlines(areas[1], low, min(high, top), color=maps.MUTED, lw=4, label="95% interval")
    ax.plot(areas, [1, result.ratio], "o", color=maps.ACCENT, label="Counted")
    ax.set_ylim(0, top)
    ax.legend(frameon=False, fontsize=8, loc="upper left")
    maps.tidy(ax, "Growth of clustering", "Quadrat area (smaller = 1)", "κ₂/κ₁ (smaller = 1)")


def sections(result: QuadratSizesResult) -> list[Section]:
    return [
        Section(
            title="Two quadrat sizes",
            verdict=result.verdict,
            explanation="κ₂/κ₁ is the variance-to-mean ratio less 1, and measures clustering. "
            "Small, tight clusters give the same value in any quadrat. Clusters or patches wider "
            "than the quadrats give a value that grows in step with the quadrat's area.",
            pictures=[Picture(partial(draw, result), "The counts against both models.")],
            tables=[Table.of_facts(result.facts())],
            methods="Ratios of factorial cumulants were compared between two quadrat sizes "
            f"(Skellam 1952), with a percentile interval from {result.simulations:,} bootstrap "
            "samples of each size.",
            references=[references.SKELLAM],
        )
    ]
