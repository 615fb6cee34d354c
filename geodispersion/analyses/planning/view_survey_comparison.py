"""A comparison of survey plans as a chart and as a section of the report."""

from functools import partial
from typing import Any

from ... import phrases
from ...results import maps
from ...results.sections import Picture, Section, Table
from .compare import SurveyComparison

_STYLES = {
    "random": (maps.ACCENT, "o"),
    "systematic": ("#c2571a", "s"),
    "stratified": ("#5b7f2b", "^"),
}


def draw(result: SurveyComparison, ax: Any) -> None:
    table = result.table.assign(share=100 * result.table["effort"] / result.area)
    for design, plans in table.sort_values("size").groupby("design"):
        colour, marker = _STYLES[design]
        ax.plot(plans["size"], plans["share"], color=colour, marker=marker, label=design)
        poor = plans[~plans["adequate"]]
        ax.plot(poor["size"], poor["share"], marker, color=colour, markerfacecolor="white")
    if result.design is not None:
        ring = {"markersize": 14, "markerfacecolor": "none", "color": maps.INK}
        ax.plot(result.size, table["share"].iloc[0], "o", label="recommended", **ring)
    sizes = sorted(set(table["size"]))
    ax.set_xscale("log")
    ax.set_xticks(sizes, [phrases.number(size, 3) for size in sizes])
    ax.minorticks_off()
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    title = f"Effort for an error of {phrases.percent(result.precision)}"
    maps.tidy(ax, title, f"Quadrat side ({result.units})", "Effort (% of the study area)")


def sections(result: SurveyComparison) -> list[Section]:
    header = (
        "Side",
        "Design",
        "Quadrats",
        "Effort",
        "Error",
        "Bias",
        "Intervals right",
        "Adequate",
    )
    rows = [
        (
            phrases.length(plan.size, result.units),
            plan.design,
            f"{plan.n:,}",
            f"{phrases.number(100 * plan.effort / result.area, 3)}%",
            f"{plan.relative_error:.1%}",
            f"{plan.bias:+.1%}",
            f"{plan.coverage:.0%}",
            "yes" if plan.adequate else "no",
        )
        for plan in result.table.itertuples()
    ]
    numeric = (True, False, True, True, True, True, True, False)
    caption = "Lower is less work. A hollow mark missed the aim, or its intervals were unreliable."
    return [
        Section(
            title="Sizes and designs",
            verdict=result.verdict,
            explanation="Each plan was tried many times on a population whose true total is known. "
            "Effort is the ground searched, plus any overhead for each quadrat, as a share of the "
            "study area. The advice holds for populations with a like density and pattern.",
            pictures=[Picture.drawn(partial(draw, result), caption)],
            tables=[Table("Plans, the best first", header, rows, numeric)],
            methods=f"Each quadrat size and design was assessed by {result.simulations:,} "
            f"simulated surveys of {result.points:,} mapped points, with as many quadrats as gave "
            f"a root mean square error of about {phrases.percent(result.precision)} of the total.",
        )
    ]
