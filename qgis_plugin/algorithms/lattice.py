from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, LayerOutput, layer, number
from ..framework.parameters import Choice, Given, Length, Number
from ..framework.questions import Question

_SAME = (
    Choice(
        "LATTICE",
        "Planting",
        options={
            "square": "Square",
            "rectangular": "Rectangular",
            "triangular": "Triangular (every other row shifted)",
        },
        help="How the plants stand. A rectangular planting also needs the spacing between rows.",
    ),
    Length("WIDTH", "Plot width", default=10, help="The side of the plot that you plan to use."),
    Length("HEIGHT", "Plot height, if not square", optional=True, help="The plot's other side."),
    Number(
        "ANGLE",
        "Angle of the plot to the rows (degrees)",
        default=0,
        least=-360,
        most=360,
        help="With 0, the plot's width runs along the rows.",
    ),
)


class Lattice(Algorithm):
    """Shows how much the count in a plot varies among plants that stand in perfect rows.

    <b>When to use it.</b> To choose a plot for a plantation or orchard. A whole row can fall just
    inside or outside a plot, so some sizes and angles give far steadier counts than others. It
    needs no layer.

    <b>Reading the result.</b> The verdict gives the mean count, how much it varies with the
    plot's position, and a steadier size if there is one nearby. The table and the report give the
    variance for plots of the same shape, up to one and a half times as wide (Strobeck's curve).
    """

    title = "Choose a plot size from a plantation's spacing"
    question = Question.PLANNING
    keywords = "lattice, variance, Strobeck, orchard, rows, spacing, regular, quadrat size"
    page = "scale"
    calls = ("lattice_curve",)
    has_doubts = False
    inputs = (
        _SAME[0],
        Length("SPACING", "Spacing within rows", default=3, help="From a plant to the next."),
        Length(
            "ROW_SPACING",
            "Spacing between rows",
            optional=True,
            part_of="spacing",
            help="Needed for a rectangular planting. Otherwise all neighbours are equally far.",
        ),
        *_SAME[1:],
    )
    outputs = (
        LayerOutput("OUTPUT", "Variance by plot size", layer("lattice_curve"), holds="table"),
        *REPORTS,
        number("MEAN", "Mean count"),
        number("VARIANCE", "Variance of the count"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        within, between = given["SPACING"], given["ROW_SPACING"]
        spacing = within if between is None else (within, between)
        return gd.lattice_curve(spacing=spacing, progress=progress, **given.keywords(*_SAME))
