"""Twin quadrats as a chart and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ...results import maps, references
from ...results.sections import Picture, Section, Table
from .twin_quadrats import TwinQuadratsResult


def draw(result: TwinQuadratsResult, ax: Any) -> None:
    alike, added = 2 * result.c * result.q, result.c * result.q**2
    apart = np.linspace(0, np.nanmax([2 * result.distance, 3 * result.spread]), 200)

    def curve(spread: float) -> Any:
        return alike - added * np.expm1(-((apart / max(spread, 1e-6 * apart[1])) ** 2) / 2)

    ax.fill_between(apart, *map(curve, result.interval), color="#dde5e8", label="95% interval")
    ax.axhline(alike + added, ls="--", color=maps.MUTED, label="Unrelated quadrats")
    if not np.isnan(result.spread):
        ax.plot(apart, curve(result.spread), color=maps.INK, label="At the estimated spread")
    ax.plot(result.distance, result.mean_square, "o", color=maps.ACCENT, label="Counted")
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, fontsize=8, loc="lower right")
    maps.tidy(ax, "How twins differ", "Distance between twins (m)", "Mean square difference")


def sections(result: TwinQuadratsResult) -> list[Section]:
    return [
        Section(
            title="Twin quadrats",
            verdict=result.verdict,
            explanation="Quadrats close together share their clusters, and so hold similar "
            "numbers. The wider the clusters, the further apart that likeness reaches.",
            pictures=[Picture(partial(draw, result), "The difference grows with distance.")],
            tables=[Table.of_facts(result.facts())],
            methods="The root-mean-square spread of clusters was estimated from the differences "
            f"within {result.pairs:,} pairs of quadrats (Skellam 1952), with a percentile interval "
            f"from {result.simulations:,} bootstrap samples.",
            references=[references.SKELLAM],
        )
    ]
