"""Several kinds of points, pair by pair, as a chart and as sections of the report."""

from dataclasses import replace
from functools import partial
from typing import Any

from ... import phrases
from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.paper.methods import over_groups
from ...results.sections import Picture, Section, Table
from . import view_pattern_comparison
from .compare import PatternPairs
from .one_pair import NAMES

_MOST_IN_FULL = 10


def draw(result: PatternPairs, ax: Any) -> None:
    """A grid of the pairs, marked where they stand out."""
    table, names = result.table, NAMES[result.against]
    rows, cols = (list(dict.fromkeys(table[name])) for name in ("first", "second"))
    row = "" if result.against == "shifts" else "row "
    marks = {
        names[1]: ("^", "#b2182b", row + names[1]),
        names[-1]: ("v", "#2166ac", row + names[-1]),
        "mixed": ("D", "#762a83", "both"),
        "none": (".", maps.MUTED, "no evidence"),
        "undecided": ("$?$", maps.MUTED, "undecided"),
    }
    for pattern, (marker, colour, label) in marks.items():
        if len(part := table[table["pattern"] == pattern]):
            x, y = part["second"].map(cols.index), part["first"].map(rows.index)
            size = min(1_200 / len(cols), 200)
            ax.scatter(x, y, s=size, marker=marker, color=colour, label=label.capitalize())
    ax.set_xticks(range(len(cols)), map(maps.literal, cols), rotation=45, ha="right")
    ax.set_yticks(range(len(rows)), map(maps.literal, rows))
    ax.set(xlim=(-0.6, len(cols) - 0.4), ylim=(len(rows) - 0.4, -0.6))
    ax.legend(frameon=False, fontsize=8, loc="lower left", markerscale=0.6)
    maps.tidy(ax, f"Pairs of {result.column}", "", "")


def sections(result: PatternPairs) -> list[Section]:
    table = result.table.assign(adjusted=result.table["adjusted_pvalue"].map(phrases.bare_pvalue))
    headings = {"first": "First", "second": "Second", "pvalue": "p-value", "adjusted": "Adjusted"}
    headings |= {"pattern": "Pattern", "from": f"From ({result.units})", "to": "To"}
    own = {
        " and ".join(map(str, pair)): view_pattern_comparison.methods(part)
        for pair, part in result.pairs.items()
    }
    text = over_groups({pair: text for pair, (text, _) in own.items()})
    cited = next(iter(own.values()))[1]
    whole = Section(
        title="All pairs",
        verdict="",
        explanation=f"{view_pattern_comparison.EXPLANATIONS[result.against]} Among many pairs some "
        "stand out by luck, so the p-values are adjusted: on average at most 1 in 20 of the "
        "findings is false.",
        pictures=[Picture(partial(draw, result), "Each mark is one pair of kinds.")],
        tables=[Table.of_facts(result.facts()), Table.of(table, "", headings)],
        methods=f"{text} This was done for each pair, with the false discovery rate held at 5% "
        "(Benjamini and Hochberg 1995).",
        references=[*cited, references.BENJAMINI_HOCHBERG],
    )
    found = table[table["pattern"] != "none"].head(_MOST_IN_FULL)
    details = [
        replace(view_pattern_comparison.sections(result.pairs[pair])[0], methods="")
        for pair in zip(found["first"], found["second"], strict=True)
    ]
    return [whole, *details]


def draw_groups(results: GroupedResults[PatternPairs], ax: Any) -> None:
    places = range(len(results))
    ax.barh(places, [part.discoveries for part in results.values()], color=maps.ACCENT)
    ax.set_yticks(places, [maps.literal(group) for group in results])
    ax.invert_yaxis()
    maps.tidy(ax, f"By {results.by}", "Pairs that stand out", "")


def groups_section(results: GroupedResults[PatternPairs]) -> Section:
    return view_grouped.overview_of_tests(results, discoveries="Pairs that stand out")
