from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PATTERN,
    REPORTS,
    LayerOutput,
    NumberOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Choice, Column, Given, Number
from ..framework.questions import Question
from ..framework.records import Records
from ..framework.sharing import KEEP_COLUMNS
from ..shared import common, plotless

_UNITS = {
    None: "As in the field's name, or else {}",
    "m": "Metres",
    "cm": "Centimetres",
    "mm": "Millimetres",
    "km": "Kilometres",
    "ft": "Feet",
    "in": "Inches",
    "yd": "Yards",
    "links": "Links",
}


def _unit(name: str, label: str, usual: str) -> Choice:
    options = {unit: text.format(usual) for unit, text in _UNITS.items()}
    return Choice(
        name,
        label,
        options=options,
        advanced=True,
        help="It must agree with any unit in the field's name.",
    )


def _field(name: str, holds: str, **options: Any) -> Column:
    return Column(
        name,
        f"Sheet: field of {holds}",
        optional=True,
        advanced=True,
        help="Needed only if the field's name is not a usual one.",
        **options,
    )


_HOLDS = Choice(
    "HOLDS",
    "The input is",
    options={
        "sheet": "A field sheet, or a map if it has no distances",
        "map": "A map of every individual",
    },
    part_of="distances",
    help="Choose the second for mapped points whose fields look like distances.",
)
_SEARCH = (
    Number(
        "ORDER",
        "Which individual in each sector",
        whole=True,
        least=1,
        optional=True,
        help="1 is the nearest. By default 1 on a sheet, and 3 on a map.",
    ),
    common.rare_number("SECTORS", "Sectors", whole=True, least=1, help="Usually 4."),
    Number(
        "RADIUS",
        "Search radius, in metres or the sheet's unit",
        optional=True,
        help="How far an empty sector was searched.",
    ),
)
_ESTIMATION = (
    Choice(
        "ESTIMATOR",
        "Estimator to report",
        options={
            None: "Automatic",
            "morisita_rule": "Morisita's rule",
            "morisita_1": "Morisita's first",
            "morisita_2": "Morisita's second",
            "shen": "Shen",
            "pooled": "Pooled",
            "cottam_curtis": "Cottam-Curtis",
            "warde_petranka": "Warde-Petranka",
            "morisita_mean": "Mean of Morisita's two",
            "patil": "Patil (one distance at each point)",
        },
        advanced=True,
        help="The report gives all that apply. This one also gives the verdict and the total.",
    ),
    Choice(
        "INCOMPLETE",
        "Empty or clipped sectors",
        options={"keep": "Use the ground searched", "drop": "Leave out (never searched)"},
        advanced=True,
        help="Leaving out sectors that were searched in vain makes the density too high.",
    ),
    replace(common.SIMULATIONS, help="Bootstrap samples for the intervals. By default 999."),
    common.SEED,
)
_HECTARES = common.rare_number(
    "HECTARES",
    "Sheet: hectares surveyed, instead of a study area",
    part_of="area",
    help="For the total.",
)
_SHEET = (
    _unit("UNIT", "Sheet: unit of distances", "metres"),
    _unit("DIAMETER_UNIT", "Sheet: unit of diameters", "centimetres"),
    _field("POINT", "sample points"),
    _field("QUARTER", "quarters"),
    _field("DISTANCE", "distances, or one for each sector", several=True),
    _field("SPECIES", "species"),
    _field("DIAMETER", "diameters"),
    _field("GIRTH", "girths, instead of diameters"),
    _field("TRANSECT", "transects"),
    replace(common.BY, label="Sheet: field of layers or sites", help="Each gets its own result."),
)


class Density(Algorithm):
    """Estimates density from distances to the n-th individual in each quarter or sector.

    <b>When to use it.</b> For a field sheet of a point-centred quarter survey: a field for each
    quarter (q1 to q4), or a row for each with point, quarter and distance. Leave an empty quarter
    blank. Species and diameters give a table of importance values. Or give a map of every
    individual, to see local density and what such a survey would estimate.

    Measure to the third nearest individual if you can. The usual formula for the nearest assumes
    randomness, and can be several times too low in a clumped stand.

    <b>Reading the result.</b> The log and the report give every estimator that applies, with its
    95% interval, and a verdict. In layers and numbers a <i>density</i> is per m²: multiply by
    10,000 for hectares. The report has a contour map if the sample points have places.
    """

    title = "Plotless density from a field sheet or mapped points"
    question = Question.DENSITY
    page = "density"
    calls = ("plotless_density", "sector_distances")
    keywords = "point-centred, quarter, PCQM, Morisita, angle, order, importance, basal area, trees"
    inputs = (
        Records(
            "INPUT",
            "Field sheet, or mapped individuals",
            help="A table of distances from sample points, or a point layer of every individual.",
        ),
        _HOLDS,
        replace(common.AREA, help="For the total. A map without one gets its convex hull."),
        *_SEARCH,
        *(replace(each, label=f"Map: {each.label.lower()}") for each in plotless.SURVEY),
        _HECTARES,
        *_SHEET,
        *_ESTIMATION,
        common.CRS,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Local density",
            layer("local_density"),
            style=styles.graduated("density", is_density=True),
        ),
        LayerOutput("ESTIMATES", "Estimates", layer("density_estimates"), holds="table"),
        LayerOutput(
            "IMPORTANCE", "Species", layer("species_importance"), holds="table", by_default=False
        ),
        plotless.lines("LINES", by_default=False),
        GROUPS,
        *REPORTS,
        number("DENSITY", "Individuals per m²"),
        NumberOutput("LOW", "Lower end of the interval", single(lambda found: found.interval[0])),
        NumberOutput("HIGH", "Upper end of the interval", single(lambda found: found.interval[1])),
        number("TOTAL", "Estimated total"),
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        shared = {"progress": progress, **given.keywords(*_ESTIMATION)}
        if given["HOLDS"] == "map" or _is_map(given):
            given.refuse(_HECTARES, *_SHEET, because="on a map of individuals")
            return gd.plotless_density(plotless.surveyed(given, progress), **shared)
        given.refuse(*plotless.SURVEY, because="on a field sheet")
        area, hectares = given["AREA"], given["HECTARES"]
        if area is not None and hectares is not None:
            raise InputError("Give the study area or its hectares, but not both.")
        return gd.plotless_density(
            given["INPUT"],
            area=area if hectares is None else hectares * 1e4,
            **given.keywords(*_SEARCH, *_SHEET, common.CRS),
            **shared,
        )


def _is_map(given: Given) -> bool:
    from geodispersion.inputs.field_sheets.sheet_or_map import contents_of

    has_area = given["AREA"] is not None
    return contents_of(given["INPUT"], given["SECTORS"], given["DISTANCE"], has_area) == "map"
