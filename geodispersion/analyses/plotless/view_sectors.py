"""Sector distances as a map and as a section of the report."""

from functools import partial
from typing import Any

from ... import phrases
from ...results.sections import Picture, Section, Table
from . import figures
from .sample_points import PLACED
from .sectors import SectorDistances, individual_name


def draw(result: SectorDistances, ax: Any) -> None:
    figures.draw_samples(ax, result.sample_points, result.study_area, result.title)
    figures.draw_lines(ax, result.lines)


def picture(result: SectorDistances) -> Picture:
    caption = f"A line runs from each sample point to the {individual_name(result.order)} in each "
    return Picture(partial(draw, result), caption + "sector that has one.")


def methods(result: SectorDistances) -> str:
    placed = f" {PLACED[result.design]}" if result.design else ""
    limit = f", within {phrases.length(result.radius, result.units)}" if result.radius else ""
    return (
        f"From {phrases.counted(result.samples, 'sample point')}{placed}, the distance to the "
        f"{individual_name(result.order)} was measured on the map in each of "
        f"{phrases.counted(result.sectors, 'equal sector')}{limit}."
    )


def sections(result: SectorDistances) -> list[Section]:
    return [
        Section(
            title="Distances from the sample points",
            verdict=result.verdict,
            explanation="These are the distances that a surveyor would measure. Short lines mean "
            "dense ground.",
            pictures=[picture(result)],
            tables=[Table.of_facts(result.facts())],
            methods=methods(result),
        )
    ]
