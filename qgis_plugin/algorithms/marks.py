from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import PATTERN, PVALUE, REPORTS, LayerOutput, layer
from ..framework.parameters import Column, Given
from ..framework.questions import Question
from ..framework.records import Records
from ..shared import common, curves

_SETTINGS = (
    Column("MARK", "Field of measurements", help="A number for each point, such as its diameter."),
    common.AREA,
    replace(curves.MAX_RADIUS, help="In metres. By default it holds about 30 neighbours."),
    common.CRS,
    replace(common.SIMULATIONS, help="How often the measurements are shuffled. By default 999."),
    common.SEED,
)
_RADII = replace(curves.RADII, help="In metres, such as 2, 5, 10. By default there are ten steps.")


class Marks(Algorithm):
    """Tests whether close neighbours are smaller, larger or more alike than by chance.

    <b>When to use it.</b> When each point has a measurement, such as a tree's diameter or height.
    The points may be clustered or not: only the measurements are shuffled.

    <b>Reading the result.</b> The verdict says how neighbours differ, by how much and up to what
    distance. If a smooth trend across the area is enough to explain the finding, it says that.
    """

    title = "Test the sizes of neighbouring points"
    question = Question.PATTERN
    keywords = "mark correlation, mark variogram, diameter, size, competition, marked points"
    page = "marks"
    calls = ("mark_correlation",)
    inputs = (
        Records("INPUT", "Points", holds="points", help="A point for each individual."),
        *_SETTINGS,
        _RADII,
    )
    outputs = (
        LayerOutput("OUTPUT", "Curves by distance", layer("mark_curves"), holds="table"),
        *REPORTS,
        PVALUE,
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        settings: dict[str, Any] = {"radii": curves.radii(given), **given.keywords(*_SETTINGS)}
        return gd.mark_correlation(given["INPUT"], progress=progress, **settings)
