from operator import attrgetter
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, REPORTS, LayerOutput, RasterOutput, layer, number, single
from ..framework.parameters import Choice, Column, Given, Length
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..shared import common, curves

_BANDWIDTH = Length(
    "BANDWIDTH",
    "Bandwidth",
    optional=True,
    help="The kernel's standard deviation, in metres. A QGIS heat map of radius R is like R/2.83. "
    "By default it is chosen from the points.",
)
_RULE = Choice(
    "RULE",
    "Rule for choosing the bandwidth",
    options={None: "Automatic", "likelihood": "Likelihood", "scott": "Scott's (smoother)"},
    advanced=True,
    part_of="bandwidth",
    help="By likelihood, each point is best foretold by the others. That is the automatic choice "
    "from 10 points up.",
)
_PER = Choice(
    "PER",
    "Unit of the map",
    options={"m2": "Points per m²", "ha": "Points per hectare", "km2": "Points per km²"},
    help="For a layer with no CRS, keep the first: it then means points per square map unit.",
)
_WEIGHTS = Column(
    "WEIGHTS",
    "Field of an amount to map instead",
    optional=True,
    help="Such as each tree's biomass. The map then adds up to the total of this field.",
)
_SAME = (_PER, curves.PIXEL_SIZE, common.INDIVIDUALS, _WEIGHTS, common.BY, common.CRS)


class KernelDensity(Algorithm):
    """Maps the density of points as a smooth raster, corrected for the edges.

    <b>When to use it.</b> To see where points are dense, in real units. Unlike a plain heat map,
    it loses no points over the boundary of the study area, adds up to their number, and can
    choose its own smoothing.

    <b>Reading the result.</b> Darker pixels hold more points. A map is no test: random points
    have peaks too. Use Ripley's K to test for clustering, and the map of relative risk where
    cases follow an uneven population. With groups, the maps are in the report only.
    """

    title = "Kernel density map of points"
    question = Question.DENSITY
    keywords = "heat map, heatmap, hotspot, KDE, intensity, smoothing, bandwidth, raster"
    page = "kernel-maps"
    calls = ("kernel_density",)
    inputs = (common.POINTS, common.AREA, _BANDWIDTH, _RULE, *_SAME)
    sharing = KEEP_COLUMNS
    outputs = (
        RasterOutput("OUTPUT", "Density", single(attrgetter("raster"))),
        LayerOutput(
            "POINTS",
            "Density at each point",
            layer("points"),
            holds="points",
            style=styles.graduated("density", is_density=True),
            by_default=False,
        ),
        GROUPS,
        *REPORTS,
        number("BANDWIDTH_USED", "Bandwidth used", "bandwidth"),
        number("PEAK_DENSITY", "Peak density, per m²"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        if (bandwidth := given["BANDWIDTH"]) is None:
            bandwidth = given["RULE"]
        else:
            given.refuse(_RULE, because="with a bandwidth")
        settings = given.keywords(common.AREA, *_SAME)
        return gd.kernel_density(given["INPUT"], bandwidth=bandwidth, progress=progress, **settings)
