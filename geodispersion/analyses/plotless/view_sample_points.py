"""Sample points as a map and as a section of the report."""

from functools import partial
from typing import Any

from ...results.sections import Picture, Section, Table
from . import figures
from .sample_points import PLACED, SampleLayout


def draw(result: SampleLayout, ax: Any) -> None:
    figures.draw_samples(ax, result.points, result.study_area, result.title)


def sections(result: SampleLayout) -> list[Section]:
    return [
        Section(
            title="Where to stand",
            verdict=result.verdict,
            explanation="Visit every point, also those on empty ground. Moving a point towards "
            "the individuals, or skipping an empty one, makes the density too high.",
            pictures=[Picture(partial(draw, result), "The sample points.")],
            tables=[Table.of_facts(result.facts())],
            methods=f"Sample points were {PLACED[result.design]}.",
        )
    ]
