"""Fitted laws by group: an overview, then each group's own section."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...results import maps, view_grouped
from ...results.sections import Section, Table
from .named_laws import law_label
from .result import GroupedFits


def draw(result: GroupedFits, ax: Any) -> None:
    places = np.arange(len(result))
    ax.barh(places, result.table["variance"] / result.table["mean"], color=maps.ACCENT)
    labels = [f"{maps.literal(group)}: {law_label(part.best)}" for group, part in result.items()]
    ax.set_yticks(places, labels)
    ax.invert_yaxis()
    ax.axvline(1, color=maps.INK, linewidth=1)
    maps.tidy(ax, f"Best law by {result.by}", "Variance / mean (1 if random)", "")


def sections(result: GroupedFits) -> list[Section]:
    overview, *details = view_grouped.sections(result)
    table = result.table.assign(
        group=[str(group) for group in result], best=result.table["best"].map(law_label)
    )
    headings = {"group": result.by, "sample_size": "Units", "mean": "Mean"}
    headings |= {"variance": "Variance", "best": "Best law"}
    return [replace(overview, tables=[Table.of(table, "", headings)]), *details]
