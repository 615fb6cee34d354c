from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.errors import InputError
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
from ..framework.parameters import Column, Given, Switch
from ..shared import common

_WEIGHTS = Column(
    "WEIGHTS",
    "Fields of weights, if already counted",
    several=True,
    optional=True,
    help="What each cell's count should be in proportion to, such as its population.",
)
_CELL_WEIGHTS = Column(
    "CELL_WEIGHTS",
    "Fields of weights in your own cells",
    of="CELLS",
    several=True,
    optional=True,
    advanced=True,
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
_TEST = (_ALTERNATIVE, common.SIMULATIONS, common.SEED)


class Regress(Algorithm):
    """Tests whether habitat or population explains where the points are.

    <b>When to use it.</b> When points are unevenly spread and you have a likely cause: rasters
    such as vegetation and elevation, or a field such as population beside a field of counts.
    The density is fitted as a sum of their effects (Pfeifer's regression index).

    <b>Reading the result.</b> The index D measures what the fit leaves unexplained. Near its
    degrees of freedom, only chance remains. A p-value of 0.05 or less means that clustering
    remains. A good fit shows association, not cause.

    Red cells hold more points than the fit expects, and blue cells fewer. A <i>residual</i>
    beyond ±2 is notable. Coefficients of rasters and the fitted density are in points per m²;
    the report gives them per hectare or km².
    """

    title = "Regression index"
    keywords = "habitat, covariate, population, Pfeifer, Poisson, residual, intensity, density"
    inputs = (
        common.POINTS_OR_COUNTS,
        common.AREA,
        common.COVARIATES,
        *common.GRID,
        common.COUNT,
        _WEIGHTS,
        _CELL_WEIGHTS,
        _REGISTRATION,
        Switch("CONSTANT", "Add a uniform background density"),
        *common.RARE_COVARIATES,
        common.BY,
        common.CRS,
        *_TEST,
    )
    outputs = (
        LayerOutput("OUTPUT", "Residuals", layer("regression"), style=styles.diverging()),
        LayerOutput(
            "COEFFICIENTS", "Coefficients", layer("coefficients"), holds="table", by_default=False
        ),
        RasterOutput(
            "INTENSITY",
            "Fitted density",
            single(lambda result: result.intensity()),
            by_default=False,
        ),
        GROUPS,
        *REPORTS,
        number("STATISTIC", "Regression index D"),
        number("DF", "Degrees of freedom"),
        PVALUE,
        number("DEVIANCE_EXPLAINED", "Share of the unevenness explained"),
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        if given["COUNT"] is None:
            given.refuse(_WEIGHTS, _REGISTRATION, because="without a field of counts")
        if given["CELLS"] is None:
            given.refuse(_CELL_WEIGHTS, because="without your own cells")
        functions = [
            *([("constant", gd.Constant())] if given["CONSTANT"] else []),
            *common.covariates(given).items(),
            *((name, name) for name in (*given["WEIGHTS"], *given["CELL_WEIGHTS"])),
        ]
        if not functions or len(dict(functions)) < len(functions):
            raise InputError("Give at least one raster or field of weights, and each name once.")
        return gd.regression_index(
            **common.counted(given, progress),
            functions=dict(functions),
            **given.keywords(_REGISTRATION, *_TEST),
        )
