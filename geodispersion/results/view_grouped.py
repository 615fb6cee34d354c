"""Results by group: an overview, then each group's own sections."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import maps
from .grouped import GroupedResults
from .sections import Section, Table
from .views import sections_of, view_of

_MOST_IN_FULL = 20
_HEADINGS = {
    "points": "Points",
    "statistic": "Statistic",
    "df": "df",
    "ratio": "Ratio",
    "pvalue": "p-value",
    "pattern": "Pattern",
    "patch_bound": "Patches",
    "patch_size": "Width",
}


def draw(result: GroupedResults[Any], ax: Any) -> None:
    """One bar for each group, on a scale on which 1 is random."""
    parts = [
        getattr(part, "quadrats", part) if part.kind == "analysis" else part
        for part in result.values()
    ]
    if parts[0].kind == "blocking":
        view_of(parts[0]).draw_groups(result, ax)
        return
    by_distance = hasattr(parts[0], "ratio")
    values = [part.ratio if by_distance else part.statistic / part.df for part in parts]
    colours = [maps.MUTED if part.pattern == "random" else maps.ACCENT for part in parts]
    places = np.arange(len(parts))
    ax.barh(places, values, color=colours)
    ax.set_yticks(places, [maps.literal(group) for group in result])
    ax.invert_yaxis()
    ax.axvline(1, color=maps.INK, linewidth=1)
    measure = "Neighbour distance" if by_distance else "Variation between cells"
    maps.tidy(ax, f"By {result.by}", f"{measure} over chance (grey: consistent with random)", "")


def sections(result: GroupedResults[Any]) -> list[Section]:
    table = result.table.reset_index(drop=True).dropna(axis=1, how="all")
    headings = {name: text for name, text in _HEADINGS.items() if name in table.columns}
    table["group"] = [str(group) for group in result]
    explanation = "Each group was tested by itself, on the same ground."
    if len(result) > _MOST_IN_FULL:
        explanation += f" The first {_MOST_IN_FULL} are shown in full; the data files hold all."
    overview = Section(
        title="All groups",
        verdict="",
        explanation=explanation,
        tables=[
            Table.of(table, "", {"group": result.by, **headings}),
            Table.of_facts(result.facts()),
        ],
        methods=f"Each value of '{result.by}' was analysed separately.",
    )
    details = [] if result.mean_variance is None else sections_of(result.mean_variance)
    for position, (group, part) in enumerate(list(result.items())[:_MOST_IN_FULL]):
        for order, section in enumerate(sections_of(part)):
            # One group's methods stand for all, under its name, since they quote its figures.
            opening = "" if order else f"The group '{group}' serves as the example. "
            methods = "" if position else opening + section.methods
            details.append(replace(section, title=f"{group}: {section.title}", methods=methods))
    return [overview, *details]
