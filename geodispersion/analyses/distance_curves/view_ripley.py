"""Ripley's K and its relatives as charts and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from . import figures
from .ripley import RipleyResult


def _chance(result: RipleyResult) -> str:
    return "A random pattern" if result.model is None else "The model"


def draw(result: RipleyResult, ax: Any) -> None:
    """The curve from which the verdict takes its distances."""
    (_draw_correlation if figures.is_read_from_g(result, "g") else _draw_k)(result, ax)


def _draw_k(result: RipleyResult, ax: Any) -> None:
    figures.draw_k(ax, result.table, _chance(result))
    figures.mark_ranges(ax, result)
    title = "Neighbours within each distance"
    figures.finish(ax, title, result.units, f"L(r) − r ({result.units}; above: clustered)")


def _draw_correlation(result: RipleyResult, ax: Any) -> None:
    figures.draw_g(ax, result.table, "g", result.smoothing, _chance(result))
    figures.mark_ranges(ax, result)
    figures.finish(ax, "Neighbours at each distance", result.units, "Pair correlation g(r)")


def _draw_nearest(result: RipleyResult, ax: Any) -> None:
    table = result.table
    random = -np.expm1(-np.pi * result.density * table["r"] ** 2)
    shown = table[(random < 0.999) | (table["empty_f"] < 0.9) | (table["r"] == table["r"].min())]
    marker = "o" if len(table) <= 30 else None
    for column, label, colour in (
        ("nearest_g", "G: points with a neighbour", maps.ACCENT),
        ("empty_f", "F: ground near a point", "#b5651d"),
    ):
        ax.plot(shown["r"], shown[column], color=colour, marker=marker, label=label)
    style = {"color": maps.INK, "linewidth": 0.8, "linestyle": "--"}
    ax.plot(shown["r"], random[shown.index], label="Both, if random", **style)
    figures.finish(ax, "The nearest point", result.units, "Share within this distance")


def sections(result: RipleyResult) -> list[Section]:
    pictures = [
        Picture(
            partial(_draw_k, result),
            "Ripley's K, which was tested. Above the band is clustered; below it, regular.",
        ),
        Picture(
            partial(_draw_correlation, result),
            "The pair correlation. At 2, pairs are twice as common as by chance.",
        ),
    ]
    if result.model is None:
        caption = "G above F means clustering. These curves are not tested."
        pictures.append(Picture(partial(_draw_nearest, result), caption, is_detail=True))
    headings = {
        "r": f"r ({result.units})",
        "k": "K",
        "lower": "Lower limit",
        "upper": "Upper limit",
    }
    headings |= {"l": "L", "g": "g", "departure": "K says"}
    name, cited = "Ripley's K (Ripley 1977)", references.RIPLEY
    simulated = "simulations of complete spatial randomness"
    if result.model is not None:
        name, cited = "The inhomogeneous K (Baddeley et al. 2000)", references.BADDELEY_2000
        simulated = f"patterns of as many points from {result.model}"
    how = figures.envelope_methods(result, simulated, "g")
    return [
        Section(
            title="Pattern at each distance",
            verdict=result.verdict,
            explanation="K counts the neighbours within each distance of a point. The grey band "
            "holds for all distances together: by chance, only 1 curve in 20 leaves it anywhere. K "
            "adds up, so it stays high beyond the clusters, and its peak is not their size. Patchy "
            "habitat looks like clustering unless a model allows for it.",
            pictures=pictures,
            tables=[Table.of_facts(result.facts()), figures.some_rows(result.table, headings)],
            methods=f"{figures.mapped(result)} {name} was estimated {how}",
            references=[cited, references.MYLLYMAKI],
        )
    ]


def draw_groups(results: GroupedResults[RipleyResult], ax: Any) -> None:
    lines = {}
    for group, part in results.items():
        radii = part.table["r"]
        lines[group] = radii, figures.l_less_r(part.table["k"], radii), bool(part.ranges)
    figures.draw_lines(ax, lines)
    figures.finish(ax, f"By {results.by}", results.units, f"L(r) − r ({results.units})")


def groups_section(results: GroupedResults[RipleyResult]) -> Section:
    largest, within = (f"{label} ({results.units})" for label in ("Largest radius", "Within"))
    return view_grouped.overview_of_tests(results, max_radius=largest, within=within)
