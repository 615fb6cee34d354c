"""A simulated pattern as a map and as a section of the report."""

import math
from functools import partial
from typing import Any

import numpy as np
import shapely

from ...results import maps
from ...results.sections import Picture, Section, Table
from .simulate import SimulatedPattern

_MOST_DRAWN = 200_000


def draw(result: SimulatedPattern, ax: Any) -> None:
    outline = result.study_area.geometry.to_numpy()
    maps.draw_polygons(ax, outline, facecolors="#f1f4f5", edgecolors="#6f7b80")
    shown = result.layer.geometry.to_numpy()[:: math.ceil(result.points / _MOST_DRAWN) or 1]
    dot = float(np.clip(4_000 / max(len(shown), 1), 0.2, 14))
    ax.scatter(*shapely.get_coordinates(shown).T, s=dot, color=maps.ACCENT, linewidths=0)
    maps.frame(ax, result.study_area)
    part = "" if len(shown) == result.points else f" ({len(shown):,} of the points)"
    ax.set_title(f"Simulated: {result.model}{part}")


def sections(result: SimulatedPattern) -> list[Section]:
    return [
        Section(
            title="The pattern",
            verdict=result.verdict,
            explanation="These points were made by the computer, so their true pattern is known. "
            "Use them to see what a test can detect, or to try out a survey. The same seed gives "
            "the same points, and another seed gives another pattern of the same kind.",
            pictures=[Picture(partial(draw, result), "The points in the study area.")],
            tables=[Table.of_facts(result.facts())],
            methods=f"The pattern was simulated as points{result.method.removeprefix('Points')}.",
        )
    ]
