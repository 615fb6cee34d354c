from dataclasses import replace
from operator import methodcaller
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PATTERN,
    PVALUE,
    REPORTS,
    LayerOutput,
    RasterOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Choice, Column, Given, Switch
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..framework.zones import ZONES
from ..shared import common, covariate_layers

_WEIGHTS = Column(
    "WEIGHTS",
    "Fields of weights, if already counted",
    several=True,
    optional=True,
    part_of=common.MODEL,
    help="What each cell's count should be in proportion to, such as its population.",
)
_FIELDS = Column(
    "COVARIATE_FIELDS",
    "Fields that may explain the counts, if already counted",
    several=True,
    optional=True,
    part_of=common.MODEL,
    help="Such as pH or soil. Numbers get one slope, and words or a few codes a density for each.",
)
_CELL_WEIGHTS = Column(
    "CELL_WEIGHTS",
    "Fields of weights in your own cells",
    of="CELLS",
    several=True,
    optional=True,
    advanced=True,
    part_of=common.MODEL,
    help="The same, where points are counted into cells of your own.",
)
_REGISTRATION = Column(
    "REGISTRATION",
    "Field of registration probabilities, if already counted",
    optional=True,
    advanced=True,
    help="The chance, above 0 and at most 1, that a case in each cell is recorded.",
)
_ALTERNATIVE = replace(
    common.ALTERNATIVE,
    options={"clustered": "Clustered", "two-sided": "Clustered or regular", "regular": "Regular"},
)
_METHOD = (
    Choice(
        "FIT",
        "Fit to",
        options={"cells": "The count in each cell", "points": "The ground under each point"},
        help="The ground under each point gives far better densities, but needs the points.",
    ),
    Choice(
        "COMBINE",
        "How covariates combine",
        options={"add": "They add", "multiply": "They multiply"},
        help="Multiply suits several covariates that each make the ground better or worse.",
    ),
)
_FITTED_MAPS = tuple(
    RasterOutput(
        f"FITTED_{part.upper()}", label, single(methodcaller("fitted_map", part)), by_default=False
    )
    for part, label in (
        ("density", "Density from the effects"),
        ("low", "Its lower 95% limit"),
        ("high", "Its upper 95% limit"),
    )
)
_TEST = (_ALTERNATIVE, common.SIMULATIONS, common.SEED)


class Regress(Algorithm):
    """Tests whether habitat or population explains where the points are.

    <b>When to use it.</b> When points are unevenly spread and you have a likely cause: rasters
    such as vegetation and elevation, or a field such as population beside a field of counts.
    A polygon map, the distance to rivers or roads, and parent trees will also do. The density is
    fitted as a sum of their effects (Pfeifer's regression index), or as a product.

    <b>Reading the result.</b> The index D measures what the fit leaves unexplained. Near its
    degrees of freedom, only chance remains. A p-value of 0.05 or less means that clustering
    remains. Each covariate has a p-value of its own, which allows for clumping. A good fit
    shows association, not cause.

    Red cells hold more points than the fit expects, and blue cells fewer. A <i>residual</i>
    beyond ±2 is notable. Coefficients of rasters and the fitted density are in points per m²;
    the report gives them per hectare or km².
    """

    title = "Test whether habitat explains points or counts"
    question = Question.CAUSES
    page = "regression"
    calls = ("regression_index", "quadrat_counts")
    keywords = "regression index, covariate, population, Pfeifer, Poisson, residual, intensity"
    inputs = (
        common.POINTS_OR_COUNTS,
        common.AREA,
        replace(common.COVARIATES, either=True),
        *covariate_layers.LAYERS,
        *_METHOD,
        *common.GRID,
        common.INDIVIDUALS,
        common.COUNT,
        _FIELDS,
        _WEIGHTS,
        _CELL_WEIGHTS,
        *covariate_layers.EFFORT,
        _REGISTRATION,
        Switch(
            "CONSTANT",
            "Add a uniform background density",
            part_of=common.MODEL,
            help="For points that owe nothing to the weights or the parents.",
        ),
        *common.RARE_COVARIATES,
        *covariate_layers.RARE_LAYERS,
        common.BY,
        common.CRS,
        *_TEST,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput("OUTPUT", "Residuals", layer("regression"), style=styles.diverging()),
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
        RasterOutput(
            "INTENSITY",
            "Fitted density",
            single(lambda result: result.intensity()),
            by_default=False,
        ),
        *_FITTED_MAPS,
        GROUPS,
        ZONES,
        *REPORTS,
        number("STATISTIC", "Regression index D"),
        number("DF", "Degrees of freedom"),
        PVALUE,
        number("DEVIANCE_EXPLAINED", "Share of the unevenness that the fit follows"),
        number("SHARE_EXPLAINED", "Share predicted on ground left out of the fit"),
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        from geodispersion.analyses.habitat.functions.raster_functions import Automatic
        from geodispersion.inputs.overlay.covariate_layers import CellColumn

        if given["COUNT"] is None:
            given.refuse(
                _FIELDS,
                _WEIGHTS,
                covariate_layers.EFFORT[0],
                _REGISTRATION,
                because="without a field of counts",
            )
        if given["CELLS"] is None:
            given.refuse(_CELL_WEIGHTS, because="without your own cells")
        functions = [
            *([("constant", gd.Constant())] if given["CONSTANT"] else []),
            *covariate_layers.covariates(given).items(),
            *((name, Automatic(CellColumn(name))) for name in given["COVARIATE_FIELDS"]),
            *((name, name) for name in (*given["WEIGHTS"], *given["CELL_WEIGHTS"])),
        ]
        if not functions or len(dict(functions)) < len(functions):
            raise InputError("Give at least one raster, layer or field, and each name once.")
        return gd.regression_index(
            **common.counted(given, progress),
            functions=dict(functions),
            effort=covariate_layers.effort(given, given["EFFORT"]),
            **given.keywords(_REGISTRATION, *_METHOD, *_TEST),
        )
