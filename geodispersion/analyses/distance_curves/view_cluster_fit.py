"""Fitted clusters as charts and as a section of the report."""

from functools import partial
from typing import Any

import numpy as np

from ... import phrases
from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from . import figures
from .clusters import ClusterFit


def draw(result: ClusterFit, ax: Any) -> None:
    table = result.table.rename(columns={"fitted_k": "expected"})
    figures.draw_k(ax, table, "The fitted clusters")
    ax.axhline(0, color=maps.MUTED, linewidth=1, label="A random pattern")
    figures.finish(ax, "The fit to K", result.units, f"L(r) − r ({result.units})")


def _draw_correlation(result: ClusterFit, ax: Any) -> None:
    shown = figures.reliable(result.table, 0.15 * (result.area / result.points) ** 0.5)
    fitted = {"color": maps.INK, "linewidth": 0.8, "linestyle": "--"}
    ax.plot(result.table["r"], result.table["fitted_g"], label="The fitted clusters", **fitted)
    ax.plot(shown["r"], shown["g"], color=maps.ACCENT, linewidth=1.8, label="Observed")
    ax.axhline(1, color=maps.MUTED, linewidth=1, label="A random pattern")
    figures.finish(ax, "Neighbours at each distance", result.units, "Pair correlation g(r)")


def sections(result: ClusterFit) -> list[Section]:
    captions = {
        draw: "The band is where patterns from the fit lie. A curve that leaves it fits badly, "
        "but one thicket can give a curve that stays inside.",
        _draw_correlation: "A second hump, or a long tail, means clusters of more than one size.",
    }
    largest = phrases.length(result.max_radius, result.units)
    return [
        Section(
            title="The size of the clusters",
            verdict=result.verdict,
            explanation="The model scatters cluster centres at random, and spreads a random number "
            "of points about each in a bell. Its figures are averages that match the distances "
            "between your points. It does not say which point belongs to which cluster, and "
            "patches of good habitat would give the same curve.",
            pictures=[Picture(partial(each, result), text) for each, text in captions.items()],
            tables=[Table.of_facts(result.facts())],
            methods=f"{figures.mapped(result)} "
            "A Thomas process (Thomas 1949) was fitted by minimum contrast (Diggle 2003) "
            f"to the fourth root of Ripley's K, with the {result.correction} edge correction, at "
            f"distances up to {largest}. Intervals came from fitting {result.simulations:,} "
            "patterns simulated from the fit, and are symmetric on a logarithmic scale. The same "
            "patterns tested the model, by a global envelope of K and by the mean log deviation "
            "of the number of points within 2.45σ of each point.",
            references=[references.THOMAS, references.DIGGLE_2003],
        )
    ]


def draw_groups(results: GroupedResults[ClusterFit], ax: Any) -> None:
    rows = [part.intervals.loc["radius", ["estimate", "low", "high"]] for part in results.values()]
    (radius, low, high), places = np.array(rows).T, np.arange(len(results))
    ax.errorbar(radius, places, xerr=[radius - low, high - radius], fmt="o", color=maps.ACCENT)
    ax.set_yticks(places, [maps.literal(group) for group in results])
    ax.set(xlim=(0, None), ylim=(len(results) - 0.5, -0.5))
    maps.tidy(ax, f"By {results.by}", f"Radius that holds 95% of a cluster ({results.units})", "")


def groups_section(results: GroupedResults[ClusterFit]) -> Section:
    return view_grouped.overview_of_tests(
        results,
        clusters="Clusters",
        mu="Points in each",
        sigma=f"Spread ({results.units})",
        radius=f"Radius ({results.units})",
        fit_pvalue="p against the model",
    )
