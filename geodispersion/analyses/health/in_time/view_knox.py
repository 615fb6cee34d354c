"""The Knox test as a chart and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from .... import phrases
from ....results import maps, references
from ....results.sections import Picture, Section, Table
from ..figures import HIGH
from .knox import KnoxResult


def draw(result: KnoxResult, ax: Any) -> None:
    table = result.by_gap
    title = f"Pairs of cases within {phrases.length(result.distance, result.units)}"
    maps.tidy(ax, title, "Days between them, up to", "Pairs")
    if table["pairs"].isna().any():
        ax.text(0.5, 0.5, "Small counts are hidden", ha="center", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        return
    bands = np.arange(len(table))
    ax.bar(bands[:1], table["pairs"][:1], color=HIGH, label="Counted, and tested")
    ax.bar(bands[1:], table["pairs"][1:], color=maps.MUTED, label="Counted")
    ax.hlines(table["expected"], bands - 0.45, bands + 0.45, color=maps.INK, label="Expected")
    ax.set_xticks(bands, [phrases.number(end) for end in table["up_to_days"]])
    ax.set_ylim(top=1.3 * max(table["pairs"].max(), table["expected"].max()))
    ax.legend(frameon=False, fontsize=8)


def sections(result: KnoxResult) -> list[Section]:
    caption = "Only the first bar is tested. The others show how long any excess lasts."
    return [
        Section(
            title="Closeness in space and time",
            verdict=result.verdict,
            explanation="The test counts the pairs of cases that are close in both place and "
            "date, and compares that with the same cases after their dates are shuffled. Crowded "
            "places and busy seasons are so allowed for. It is fair only if both limits were "
            "chosen before the cases were seen.",
            pictures=[Picture(partial(draw, result), caption)],
            tables=[Table.of_facts(result.facts())],
            methods=f"Pairs of cases within {phrases.length(result.distance, result.units)} and "
            f"{phrases.counted(result.days, 'day')} were counted (Knox 1964), and the count was "
            f"ranked among those of {result.simulations:,} shuffles of the dates (one-sided).",
            references=[references.KNOX],
        )
    ]
