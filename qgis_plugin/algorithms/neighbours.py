from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, PATTERN, PVALUE, REPORTS, LayerOutput, layer, number
from ..framework.parameters import Choice, Column, Given, Length, Number
from ..framework.questions import Question
from ..framework.records import Records
from ..framework.sharing import KEEP_COLUMNS
from ..framework.zones import ZONES
from ..shared import common

_ORDER = Number(
    "ORDER",
    "Which neighbour (1 is the nearest)",
    whole=True,
    default=1,
    least=1,
    help="Further neighbours show pattern at a larger scale, and suffer less from rounding.",
)
_TEST = Choice(
    "TEST",
    "Test",
    options={
        "clark-evans": "Clark-Evans (mean distance)",
        "skellam": "Skellam (mean squared distance)",
        "hopkins-skellam": "Hopkins-Skellam (against random locations)",
    },
    help="Clark-Evans is the usual choice. Hopkins-Skellam also sees the gaps between clumps.",
)
_CORRECTION = Choice(
    "CORRECTION",
    "Edge correction",
    options={
        None: "Automatic",
        "simulation": "Simulation (any area)",
        "donnelly": "Donnelly (rectangles)",
        "guard": "Guard zone",
        "none": "None",
    },
    advanced=True,
    help="A point near the boundary may have its true neighbour outside. The automatic choice "
    "simulates random points in the same area, which allows for that in any shape.",
)
_FOR_MAPS = (
    _CORRECTION,
    Length(
        "GUARD",
        "Width of the guard zone",
        optional=True,
        advanced=True,
        help="Points this close to the boundary serve as neighbours, but are not measured from.",
    ),
    common.rare_number(
        "CENTRES",
        "Measure from a sample of this many",
        whole=True,
        least=1,
        help="By default, the distance is measured from every point.",
    ),
    common.BY,
    common.CRS,
    common.SIMULATIONS,
    common.SEED,
)


class Neighbours(Algorithm):
    """Tests whether points lie closer to their neighbours, or further, than chance puts them.

    <b>When to use it.</b> For pattern at the finest scale, when every individual in the study
    area is mapped. It needs no cell size, and allows for the edges of an area of any shape.

    For distances measured in the field, give their table, and under the advanced parameters
    their field and the known density. That is always Skellam's test.

    <b>Reading the result.</b> The log and the report end in a verdict. The ratio of the mean
    distance to that of a random pattern is below 1 when points are clustered, and above 1 when
    they are regular. A p-value of 0.05 or less counts as evidence.

    Each point is one place, however many individuals it stands for. It is shaded by the
    <i>distance</i> to its neighbour, in metres.
    """

    title = "Nearest-neighbour test of points or field distances"
    question = Question.PATTERN
    keywords = (
        "neighbor, Clark, Evans, Skellam, Hopkins, distance, cluster, random, aggregation, clumped"
    )
    page = "neighbours"
    calls = ("nearest_neighbour_test", "skellam_test")
    inputs = (
        Records(
            "INPUT",
            "Points",
            help="Every individual in the study area, or a table of field distances.",
        ),
        common.AREA,
        _ORDER,
        _TEST,
        common.ALTERNATIVE,
        *_FOR_MAPS,
        Column(
            "DISTANCES",
            "Field of measured distances (m)",
            optional=True,
            advanced=True,
            part_of="column",
            help="For a table: the distance from each sampled individual to its neighbour.",
        ),
        common.rare_number(
            "DENSITY",
            "Known individuals per m², with those",
            decimals=10,
            help="Field distances are judged against it, so it must come from a separate count.",
        ),
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput(
            "OUTPUT", "Neighbour distances", layer("points"), style=styles.graduated("distance")
        ),
        LayerOutput(
            "STUDY_AREA",
            "Study area used",
            layer("study_area"),
            holds="polygons",
            by_default=False,
            style=styles.plain(),
        ),
        GROUPS,
        ZONES,
        *REPORTS,
        number("STATISTIC", "Test statistic"),
        PVALUE,
        number("RATIO", "Mean over expected distance"),
        number("MEAN_DISTANCE", "Mean distance"),
        number("EXPECTED_DISTANCE", "Expected distance"),
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        shared = given.keywords(_ORDER, common.ALTERNATIVE)
        column, density = given["DISTANCES"], given["DENSITY"]
        if column is None and density is None:
            mapped = given.keywords(common.AREA, _TEST, *_FOR_MAPS)
            return gd.nearest_neighbour_test(given["INPUT"], progress=progress, **shared, **mapped)
        if column is None or density is None:
            raise InputError("Distances from the field need both their field and the density.")
        other_test = [] if given["TEST"] == "skellam" else [_TEST]
        given.refuse(common.AREA, *other_test, *_FOR_MAPS, because="on distances from the field")
        return gd.skellam_test(given["INPUT"], density, column=column, **shared)
