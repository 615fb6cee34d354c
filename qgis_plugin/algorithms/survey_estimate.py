from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, LayerOutput, layer, number
from ..framework.parameters import Column, Given, Length
from ..framework.questions import Question
from ..framework.records import Records
from ..shared import common, planning

_OPTIONS = (
    Column("COUNT", "Field of counts", help="How many were found in each quadrat, zeros included."),
    planning.PRECISION,
    replace(common.AREA, help="Needed for a total, unless the quadrats were laid by this plugin."),
    Length(
        "SIZE",
        "Side of a quadrat, if they have no polygons or areas",
        optional=True,
        help="Needed for a density or a total.",
    ),
    planning.design(
        "How the quadrats were placed",
        "As recorded in them, or else at random",
        help="The standard error depends on it.",
    ),
    Column(
        "PLOT",
        "Field of plots, if the quadrats lie within plots",
        optional=True,
        help="The error then comes from how the plots differ. A field with a name like 'plot' is "
        "found by itself.",
    ),
    planning.STRATA,
    planning.STRATUM,
    common.CRS,
)


class SurveyEstimate(Algorithm):
    """Estimates the mean, density and total from counted quadrats, and how many are enough.

    <b>When to use it.</b> After a survey, or after a pilot to learn how many quadrats to lay.
    Quadrats from <b>Lay quadrats in a study area</b> carry their design and need only their field
    of counts. For others, say how they were placed, and give the study area to get a total.

    <b>Reading the result.</b> The verdict gives the estimate with a 95% interval, and the number
    of quadrats that would reach your aim. A small pilot often understates that number, so plan
    for the upper limit beside it.
    """

    title = "Estimate abundance from counted quadrats"
    question = Question.DENSITY
    page = "planning"
    calls = ("survey_estimate",)
    keywords = "abundance, total, density, standard error, sample size, Elliott, pilot, plan"
    inputs = (
        Records(
            "INPUT",
            "Counted quadrats",
            counts="COUNT",
            help="Polygons, points or a table, with a row for each quadrat.",
        ),
        *_OPTIONS,
    )
    outputs = (
        LayerOutput(
            "OUTPUT", "Running figures", layer("survey_running"), holds="table", by_default=False
        ),
        LayerOutput(
            "BY_STRATUM", "Each stratum", layer("survey_strata"), holds="table", by_default=False
        ),
        *REPORTS,
        number("MEAN", "Mean per quadrat"),
        number("MEAN_ERROR", "Standard error of the mean"),
        number("DENSITY", "Individuals per m²"),
        number("TOTAL", "Total"),
        number("TOTAL_ERROR", "Standard error of the total"),
        number("QUADRATS_NEEDED", "Quadrats needed"),
        number("QUADRATS_NEEDED_UPPER", "Upper limit of the quadrats needed"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.survey_estimate(given["INPUT"], **given.keywords(*_OPTIONS))
