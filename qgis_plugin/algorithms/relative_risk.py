from dataclasses import replace
from operator import attrgetter
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PVALUE,
    REPORTS,
    LayerOutput,
    RasterOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Column, Given, Length, Text
from ..framework.questions import Question
from ..shared import common, curves

_SAME = (
    common.AREA,
    Column("COLUMN", "Field that tells cases from controls", help="Such as a status or a code."),
    Text("CASE", "Value that marks a case", help="As it stands in that field, such as ill or 1."),
    Text(
        "CONTROL",
        "Value that marks a control",
        optional=True,
        help="By default every other value does.",
    ),
    common.UNIT,
    Length(
        "BANDWIDTH",
        "Bandwidth",
        optional=True,
        help="The kernel's standard deviation, in metres. By default it is chosen from the points. "
        "Trying several raises false alarms.",
    ),
    curves.PIXEL_SIZE,
    common.BY,
    common.CRS,
    replace(
        common.SIMULATIONS, help="Shuffles of the labels: by default 999, or 199 for a large map."
    ),
    common.SEED,
)
_ZONES = {"higher": ("Higher risk", "#b2182b"), "lower": ("Lower risk", "#2166ac")}


class RelativeRisk(Algorithm):
    """Maps where cases are common for the number of controls, and tests the whole map.

    <b>When to use it.</b> When one layer holds the places of cases and of controls, such as ill
    and well people, or dead and living trees. The controls show where cases could have been, so
    an uneven population is allowed for.

    <b>Reading the result.</b> At a relative risk of 2 there are twice as many cases for each
    control as in the whole area. The map is blank where points are too few. Every such map has red
    and blue patches. Only the outlined zones are evidence: with shuffled labels just 1 map in 20
    has one. With groups, the maps are in the report only.
    """

    title = "Relative risk map of cases and controls"
    question = Question.CASES
    keywords = "case-control, hotspot, kernel, disease, odds, tolerance contours, dead, living"
    page = "kernel-maps"
    calls = ("relative_risk",)
    inputs = (replace(common.POINTS, help="The cases and the controls, in one layer."), *_SAME)
    outputs = (
        RasterOutput(
            "OUTPUT",
            "Relative risk",
            single(attrgetter("raster")),
            style=styles.diverging_pixels(
                (1 / 4, 1 / 2, 2 / 3, 1.5, 2, 4), "lower risk", "higher risk"
            ),
        ),
        LayerOutput(
            "ZONES",
            "Zones beyond chance",
            layer("risk_zones"),
            holds="polygons",
            style=styles.outlined("risk", _ZONES),
        ),
        RasterOutput(
            "Z",
            "Risk in standard errors",
            single(attrgetter("z")),
            style=styles.diverging_pixels((-4, -3, -2, 2, 3, 4), "lower risk", "higher risk"),
            by_default=False,
        ),
        GROUPS,
        *REPORTS,
        PVALUE,
        number("BANDWIDTH_USED", "Bandwidth used", "bandwidth"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.relative_risk(given["INPUT"], progress=progress, **given.keywords(*_SAME))
