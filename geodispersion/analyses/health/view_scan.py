"""The scan for clusters as a map and as a section of the report."""

from functools import partial
from typing import Any

from ... import phrases
from ...results import maps, references
from ...results.sections import Picture, Section, Table
from . import figures
from .scan import ScanResult


def draw(result: ScanResult, ax: Any) -> None:
    clear = result.clusters[result.clusters["significant"]]
    title = "Clusters" if len(clear) else "No cluster to show"
    figures.draw_ratios(result.districts, "smoothed_ratio", title, ax)
    if len(clear):
        outlines = clear.geometry.to_numpy()
        maps.draw_polygons(ax, outlines, facecolors="none", edgecolors=maps.INK, linewidths=1.4)
        maps.label_polygons(ax, outlines, [f"#{number}" for number in clear["cluster"]])


def sections(result: ScanResult) -> list[Section]:
    headings = {"cluster": "Cluster", "districts": "Districts", "observed": "Cases"}
    headings |= {"expected": "Expected", "ratio": "Ratio"}
    headings |= {"log_likelihood_ratio": "Log likelihood ratio", "pvalue": "p-value"}
    caption = "Significant clusters are outlined, over each district's smoothed ratio."
    tables = [Table.of(result.clusters, "The most likely clusters", headings)]
    return [
        Section(
            title="Clusters",
            verdict=result.verdict,
            explanation="Circles of every size are tried around every district, and the most "
            "striking is compared with the most striking in maps made by chance. The p-value so "
            "allows for the search. A cluster's edge is rough, its ratio tends to overstate the "
            "risk, and not every district in it need have an excess.",
            pictures=[Picture.drawn(partial(draw, result), caption)],
            tables=tables if len(result.clusters) else [],
            methods="Clusters were sought with the circular Poisson scan (Kulldorff 1997) over "
            f"district centroids, against {result.basis}, in circles holding up to "
            f"{phrases.percent(result.max_share)} of the whole. Clusters share no district, and "
            f"each was ranked among the highest scores of {result.simulations:,} simulations.",
            references=[references.KULLDORFF],
        )
    ]
