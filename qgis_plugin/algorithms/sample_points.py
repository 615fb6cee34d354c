from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, LayerOutput, layer, number
from ..framework.parameters import Features, Given
from ..shared import common, plotless

_OPTIONS = (
    plotless.COUNT,
    plotless.DESIGN,
    plotless.GUARD,
    common.CRS,
    common.SEED,
)


class SamplePoints(Algorithm):
    """Places sample points in a study area of any shape.

    <b>When to use it.</b> To plan a survey of density by distances, such as the point-centred
    quarter method. All the ground is equally likely to get a point.

    <b>Reading the result.</b> The points are numbered in the field <i>point</i>. A grid has the
    number asked for only on average. Change the random seed to get other points. In the field,
    visit every point, also those on empty ground.
    """

    title = "Sample points"
    keywords = "survey, design, random, systematic, stratified, plotless, quarter"
    inputs = (Features("INPUT", "Study area", holds="polygons"), *_OPTIONS)
    outputs = (
        LayerOutput("OUTPUT", "Sample points", layer("sample_points"), holds="points"),
        *REPORTS,
        number("SAMPLES", "Sample points placed"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.sample_layout(given["INPUT"], **given.keywords(*_OPTIONS))
