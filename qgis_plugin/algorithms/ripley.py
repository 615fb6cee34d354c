from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, PATTERN, PVALUE, REPORTS, LayerOutput, layer, number
from ..framework.parameters import Choice, Given, Rasters
from ..framework.questions import Question
from ..framework.zones import ZONES
from ..shared import common, curves

_COVARIATES = replace(
    common.COVARIATES,
    label="Rasters of habitat to allow for",
    help="A density is fitted to them, and the curves then show the clumping that remains.",
)
_COMBINE = Choice(
    "COMBINE",
    "How several rasters act together",
    options={"add": "Their effects add", "multiply": "Their effects multiply"},
    advanced=True,
    part_of="combine",
    help="Multiplying often fits better where one raster can rule ground out.",
)
_KNOWN = Rasters(
    "MODEL",
    "Or a known map of relative density",
    band="BAND",
    advanced=True,
    help="One raster, such as of population, that the density of points should follow.",
)


class Ripley(Algorithm):
    """Finds the distances at which points are clustered, or keep apart.

    <b>When to use it.</b> When every individual in the study area is mapped, and you want to know
    the scale of the pattern. It needs no cell size, and allows for the edges of an area of any
    shape. Add rasters of habitat to see what clumping remains once they are allowed for.

    <b>Reading the result.</b> The verdict names the distances. In the report, a curve above the
    grey band means clustering, and one below it even spacing. The band holds for all distances
    together, so one p-value of 0.05 or less counts as evidence.

    The table has Ripley's <i>k</i>, <i>l</i> and the pair correlation <i>g</i> for each distance
    <i>r</i>, and the functions G, F and J.
    """

    title = "Ripley's K of points, at every distance"
    question = Question.SCALE
    keywords = (
        "Ripley, K function, L function, pair correlation, envelope, G, F, J, inhomogeneous, "
        "aggregation, clumped, cluster, inhibition, scale"
    )
    page = "ripley"
    calls = ("ripley_k",)
    inputs = (
        common.POINTS,
        common.AREA,
        curves.MAX_RADIUS,
        _COVARIATES,
        curves.RADII,
        _COMBINE,
        _KNOWN,
        *common.RARE_COVARIATES,
        *curves.RARE,
    )
    outputs = (
        LayerOutput("OUTPUT", "Curves by distance", layer("distance_curves"), holds="table"),
        GROUPS,
        ZONES,
        *REPORTS,
        PVALUE,
        PATTERN,
        number("LEAST_DISTANCE", "Distance between the closest pair"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        points, area, known = given["INPUT"], given["AREA"], given["MODEL"]
        if len(known) > 1:
            raise InputError(f"{_KNOWN.spelled()} takes one raster. Choose one.")
        habitat: dict[str, Any] = {"model": known[0] if known else None}
        if functions := common.covariates(given):
            given.refuse(_KNOWN, because="with rasters of habitat")
            habitat = {"covariates": functions, "combine": given["COMBINE"]}
        else:
            given.refuse(_COMBINE, because="without rasters of habitat")
        return gd.ripley_k(points, area, progress=progress, **habitat, **curves.distances(given))
