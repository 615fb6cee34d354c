from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import PVALUE, REPORTS, LayerOutput, layer, number
from ..framework.parameters import Column, Given, Length
from ..framework.questions import Question
from ..framework.sharing import EXACT_PLACES
from ..shared import common, districts

_INPUTS = (
    districts.places("Polygons, points, or a table with coordinates."),
    *districts.FIGURES,
    Column(
        "VALUE",
        "Field of measurements, instead of cases and people",
        optional=True,
        help="Such as yield or income. Not rates: those of small districts look like spots.",
    ),
    Length(
        "WITHIN",
        "Neighbours have centres within",
        optional=True,
        help="By default they are the polygons that touch, or the six nearest points.",
    ),
    *districts.SOURCES_OF_FIGURES,
    common.CRS,
    common.rare_number(
        "SIMULATIONS",
        "Simulations",
        whole=True,
        least=19,
        help="By default 60 for each district, and at least 9,999. A lone spot needs 40 for each.",
    ),
    common.SEED,
)
_SPOTS = {
    "hot": ("Hot spot", districts.RED),
    "cold": ("Cold spot", districts.BLUE),
    "hidden": ("Hidden", "#8a9499"),
    "above": ("On the high side, within chance", "#fbe3d6"),
    "below": ("On the low side, within chance", "#dfebf3"),
    "": ("Does not stand out", "#f4f4f2"),
}
# Without these tints, a map with no spot would be blank.
_SHADE = (
    "CASE WHEN spot != '' THEN spot WHEN g_star > 1 THEN 'above' WHEN g_star < -1 THEN 'below' END"
)


class HotSpots(Algorithm):
    """Marks hot and cold spots among districts, and tests whether neighbours are alike.

    <b>When to use it.</b> For a map of where rates or measurements run high or low together
    (Getis-Ord G*, local Moran and Moran's I). Give cases and people, or one field of measurements.

    <b>Reading the result.</b> Red districts lie in a hot spot, and blue ones in a cold one. That
    allows for how many were examined: on average no more than 5% of the marks are false. The field
    <i>quadrant</i> has the local Moran classes, such as high-low for high among low neighbours.
    """

    title = "Hot and cold spots of rates or measurements"
    question = Question.CASES
    keywords = "hotspot, hot spot, Getis-Ord, Gi*, Moran, LISA, autocorrelation, disease, district"
    page = "hot-spots"
    calls = ("hot_spots",)
    inputs = _INPUTS
    sharing = EXACT_PLACES
    outputs = (
        LayerOutput(
            "OUTPUT", "Hot spots", layer("districts"), style=styles.categorised(_SHADE, _SPOTS)
        ),
        *REPORTS,
        number("MORANS_I", "Moran's I"),
        PVALUE,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        arguments = districts.arguments(given, _INPUTS)
        return gd.hot_spots(given["INPUT"], progress=progress, **arguments)
