from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, FileOutput, LayerOutput, layer, number
from ..framework.parameters import Given, Length, Number
from ..framework.questions import Question
from ..shared import common, planning

_OPTIONS = (
    Number(
        "N",
        "Number of quadrats",
        whole=True,
        default=30,
        least=2,
        help="A systematic grid has about this many.",
    ),
    Length(
        "SIZE",
        "Side of a quadrat",
        default=10,
        help="Quadrats are squares, clipped to the study area.",
    ),
    planning.design(
        "Design", "Random, or stratified if there are strata", help="How the quadrats are placed."
    ),
    planning.STRATA,
    planning.STRATUM,
    planning.WEIGHT,
    common.CRS,
    planning.SEED,
)


def _gpx(layout: Any) -> str | None:
    return None if layout.waypoints is None else str(layout.to_gpx())


class Plan(Algorithm):
    """Lays square quadrats at random, systematically or by strata, with waypoints for a GPS.

    <b>When to use it.</b> Before a survey. A systematic design is usually more precise than a
    random one, unless the ground repeats at its spacing. Strata help when density differs
    between parts that you can map.

    <b>Reading the result.</b> Each waypoint is the centre of a square. Where an edge cuts a
    quadrat, count only the part inside. Save the quadrats to a file, enter each one's
    <i>count</i>, zeros included, and give the layer to <b>Estimate abundance from counted
    quadrats</b>.
    """

    title = "Lay quadrats in a study area"
    question = Question.PLANNING
    page = "planning"
    calls = ("survey_quadrats",)
    has_doubts = False
    keywords = "plan, sample, plots, GPS, GPX, waypoints, stratified, systematic, design"
    inputs = (planning.STUDY_AREA, *_OPTIONS)
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Survey quadrats",
            layer("survey_quadrats"),
            holds="polygons",
            style=styles.plain(),
        ),
        LayerOutput(
            "WAYPOINTS",
            "Waypoints",
            layer("survey_waypoints"),
            holds="points",
            style=styles.plain(),
        ),
        FileOutput("GPX", "Waypoints for a GPS", _gpx, file_filter="GPX files (*.gpx)"),
        *REPORTS,
        number("QUADRAT_COUNT", "Number of quadrats", "n"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.survey_quadrats(given["INPUT"], progress=progress, **given.keywords(*_OPTIONS))
