"""Incidence against the binomial law, as a chart, a map and a section of the report."""

from functools import partial
from typing import Any

import numpy as np
import scipy
from matplotlib.colors import Normalize

from ...results import maps, references, view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Picture, Section, Table
from . import figures, view_dispersion, view_presence
from .incidence import IncidenceResult

_MOST_CLASSES = 30

draw_groups = view_dispersion.draw_groups


def draw(result: IncidenceResult, ax: Any) -> None:
    if result.arrangement is not None:
        view_presence.draw(result, ax)
    elif figures.is_mapped(result):
        shares = 100 * (result.observed / result.cells["trials"]).to_numpy()
        norm = Normalize(0, shares.max())
        maps.choropleth(ax, result.cells, shares, "Affected (%)", colours="YlOrRd", norm=norm)
        ax.set_title("Incidence")
    else:
        _draw_against_binomial(result, ax)


def _draw_against_binomial(result: IncidenceResult, ax: Any) -> None:
    sizes, units = np.unique(result.cells["trials"], return_counts=True)
    largest = int(
        max(result.observed.max(), scipy.stats.binom.ppf(0.999, sizes[-1], result.incidence))
    )
    width = largest // _MOST_CLASSES + 1
    edges = np.arange(0, largest + width + 1, width) - 0.5
    middles = edges[:-1] + width / 2
    expected = np.diff(
        scipy.stats.binom.cdf(np.floor(edges)[:, None], sizes, result.incidence) @ units
    )
    counted = np.histogram(result.observed, edges)[0]
    ax.bar(middles, counted, 0.8 * width, color="#cfd9dd", label="Counted")
    ax.plot(middles, expected, "o-", ms=3, color=maps.ACCENT, label="If random (binomial)")
    for axis in (ax.xaxis, ax.yaxis):
        axis.get_major_locator().set_params(integer=True)
    ax.legend(frameon=False, fontsize=8)
    maps.tidy(ax, "Counted against expected", "Affected in a unit", "Units")


def sections(result: IncidenceResult) -> list[Section]:
    if result.arrangement is not None:
        return [view_presence.section(result)]
    chart = "How many units held each number, and how many would if all ran the same risk."
    pictures = [Picture(partial(_draw_against_binomial, result), chart)]
    if figures.is_mapped(result):
        pictures += [
            Picture(partial(draw, result), "The share affected in each unit."),
            Picture(
                partial(figures.draw_residuals, result),
                "The difference from the overall share, in units of chance variation.",
            ),
        ]
    source = figures.pvalue_source(
        result, "permutations of the individuals among the units, with ties counted half"
    )
    return [
        Section(
            title="Incidence in units",
            verdict=result.verdict,
            explanation="If every individual ran the same risk, the counts would follow the "
            "binomial law. Clustering shows as too many units with few affected, and too many "
            "with most. It can come from spread between neighbours or from uneven ground.",
            pictures=pictures,
            tables=[Table.of_facts(result.facts()), *figures.unusual_tables(result)],
            methods=f"We examined {result.examined:,} individuals in {len(result.cells):,} units. "
            "The variance of the counts was compared with the binomial variance (Madden, Hughes "
            f"and van den Bosch 2007) by {source}. Single units were flagged by exact binomial "
            "tests at a false discovery rate of 5% (Benjamini and Hochberg 1995), and "
            "listed only if they also stood out from the extra variation among the rest.",
            references=[references.MADDEN, references.BENJAMINI_HOCHBERG],
        )
    ]


def groups_section(results: GroupedResults[IncidenceResult]) -> Section:
    own = {"points": "Affected", "incidence": "Incidence", "binomial": "Variance / binomial"}
    return view_grouped.overview_of_tests(results, **own)
