from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PATTERN,
    REPORTS,
    LayerOutput,
    NumberOutput,
    RasterOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Given
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..shared import common, covariate_layers

_OPTIONS = (common.INDIVIDUALS, common.BY, common.CRS, common.SIMULATIONS, common.SEED)


def _cell_test(analysis: Any) -> Any:
    """The test behind the main layer."""
    return analysis.quadrats if analysis.regression is None else analysis.regression


def _intensity(analysis: Any) -> Any:
    return None if analysis.regression is None else analysis.regression.intensity()


class Analyse(Algorithm):
    """Finds whether points are clustered, whether habitat explains it, and where it does not.

    <b>When to use it.</b> Start here if you have a map of individuals or events. It runs the
    quadrat test, the nearest-neighbour test, Ripley's K and, given covariates, the regression
    index. One overall test gives the headline. Give the
    ground that was searched as the study area: unsearched ground looks like clustering. Layers
    may each be in any CRS. A covariate may be a raster, a polygon map, or the distance to a layer.

    <b>Reading the result.</b> The log ends in a verdict, and the report in the Results Viewer
    explains it. A p-value of 0.05 or less counts as evidence. Each covariate's p-value allows
    for clumping, and one that fails is not thereby shown to be irrelevant.

    Red cells hold more points than expected, and blue cells fewer: expected from the
    covariates, or without any from an even spread. A <i>residual</i> beyond ±2 is notable.

    In models, STATISTIC and PVALUE are those of the regression index if there are covariates,
    and otherwise those of the quadrat test.
    """

    title = "Analyse a point pattern"
    question = Question.WHOLE
    keywords = (
        "analyze, dispersion, cluster, clumped, aggregation, random, regular, habitat, report"
    )
    page = "analyse"
    calls = ("analyse",)
    inputs = (
        common.POINTS,
        common.AREA,
        common.COVARIATES,
        *covariate_layers.LAYERS,
        *common.GRID,
        *common.RARE_COVARIATES,
        *covariate_layers.RARE_LAYERS,
        *covariate_layers.MAPPED_EFFORT,
        *_OPTIONS,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Residuals",
            layer("regression", "quadrats"),
            holds="polygons",
            style=styles.diverging(),
        ),
        LayerOutput(
            "COUNTS",
            "Counts",
            layer("quadrats"),
            holds="polygons",
            style=styles.graduated("observed"),
            by_default=False,
        ),
        LayerOutput(
            "POINTS",
            "Neighbour distances",
            layer("points"),
            holds="points",
            style=styles.graduated("distance"),
            by_default=False,
        ),
        LayerOutput(
            "COEFFICIENTS", "Coefficients", layer("coefficients"), holds="table", by_default=False
        ),
        LayerOutput(
            "ON_THE_GROUND",
            "Points and density by class",
            layer("on_the_ground"),
            holds="table",
            by_default=False,
        ),
        LayerOutput(
            "EFFECTS", "Which way and how much", layer("effects"), holds="table", by_default=False
        ),
        RasterOutput("INTENSITY", "Fitted density", single(_intensity), by_default=False),
        GROUPS,
        *REPORTS,
        NumberOutput("STATISTIC", "Index", single(lambda result: _cell_test(result).statistic)),
        NumberOutput("PVALUE", "p-value", single(lambda result: _cell_test(result).pvalue)),
        number("QUADRAT_STATISTIC", "Index of dispersion", "quadrats.statistic"),
        number("QUADRAT_PVALUE", "p-value of the quadrat test", "quadrats.pvalue"),
        number("NEIGHBOUR_RATIO", "Mean over expected distance", "neighbours.ratio"),
        number("NEIGHBOUR_PVALUE", "p-value of the neighbour test", "neighbours.pvalue"),
        PATTERN,
        number("OVERALL_PVALUE", "p-value of the overall test", "overall.pvalue"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.analyse(
            given["INPUT"],
            covariates=covariate_layers.covariates(given),
            effort=covariate_layers.effort(given),
            progress=progress,
            **common.grid(given),
            **given.keywords(common.AREA, *_OPTIONS),
        )
