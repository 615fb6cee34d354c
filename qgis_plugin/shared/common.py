"""The parameters that several algorithms share, and their meaning to the core."""

from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..framework.areas import Area
from ..framework.parameters import (
    Choice,
    Column,
    Crs,
    Features,
    Given,
    Length,
    Number,
    Place,
    Rasters,
    Switch,
)
from ..framework.records import Records

POINTS = Features(
    "INPUT",
    "Points",
    holds="points",
    help="Every individual or event that was found in the study area, in any CRS.",
)
POINTS_OR_COUNTS = Records(
    "INPUT",
    "Points, or cells already counted",
    counts="COUNT INDIVIDUALS",
    help="Points; or polygons or a table, with a field of counts.",
)
COUNT = Column(
    "COUNT",
    "Field of counts, if already counted",
    optional=True,
    help="For polygons or a table: how many were found in each, zeros included. Leave it blank "
    "for points.",
)
INDIVIDUALS = Column(
    "INDIVIDUALS",
    "Field of individuals at each point",
    optional=True,
    help="Where a point stands for several, such as the deaths at an address. Without it, each "
    "point is one.",
)
UNIT = Column(
    "UNIT",
    "Field of the unit that a label belongs to",
    optional=True,
    help="Such as the animal or the household, if each has many points. The labels are then "
    "shuffled among those.",
)
AREA = Area(
    "AREA",
    "Study area",
    optional=True,
    help="The ground that was searched. Without it, the points' convex hull is used.",
)
BY = Column(
    "BY",
    "Group by",
    optional=True,
    advanced=True,
    help="Gives one result for each value of this field, such as species or season.",
)
CRS = Crs(
    "CRS",
    "CRS to measure in",
    optional=True,
    advanced=True,
    help="By default the layer's own if it is true to scale, else a local equal-area one. For a "
    "layer with no CRS, this says what its coordinates are in.",
)


def rare_number(name: str, label: str, **options: Any) -> Number:
    """An optional number under the advanced parameters."""
    return Number(name, label, optional="default" not in options, advanced=True, **options)


SIMULATIONS = rare_number(
    "SIMULATIONS",
    "Simulations",
    whole=True,
    help="By default 999 where they are needed. 0 asks for the formula.",
)
SEED = rare_number(
    "SEED",
    "Random seed",
    whole=True,
    default=0,
    help="The same seed always gives the same result. Another shows how much the simulations "
    "matter.",
)
BOOTSTRAP = rare_number(
    "SIMULATIONS",
    "Bootstrap samples",
    whole=True,
    default=999,
    least=199,
    help="How often the counts are drawn again to find the intervals. More give steadier ends.",
)
FREQUENCY = Column(
    "FREQUENCY",
    "Field of frequencies",
    optional=True,
    help="For a tally: how many quadrats each row stands for. Without it, each row is one.",
)
ALTERNATIVE = Choice(
    "ALTERNATIVE",
    "Pattern to test for",
    options={"two-sided": "Clustered or regular", "clustered": "Clustered", "regular": "Regular"},
    advanced=True,
    help="Choose one side only before seeing the data.",
)

SIZE = Length(
    "SIZE",
    "Cell size",
    optional=True,
    help="In metres, even for a layer in degrees or feet; in map units for one with no CRS. Choose "
    "it near the size of the patches you suspect. By default a cell holds about eight points.",
)
RARE_GRID = (
    Length(
        "HEIGHT",
        "Cell height, if not square",
        optional=True,
        advanced=True,
        part_of="size",
        help="Makes the cells rectangles. The cell size is then their width.",
    ),
    rare_number(
        "COLUMNS",
        "Columns, instead of a cell size",
        whole=True,
        least=1,
        part_of="shape",
        help="How many cells span the study area from west to east. Give the rows too.",
    ),
    rare_number(
        "ROWS",
        "Rows, instead of a cell size",
        whole=True,
        least=1,
        part_of="shape",
        help="How many cells span the study area from south to north. Give the columns too.",
    ),
    Features(
        "CELLS",
        "Your own cells, instead of a grid",
        holds="polygons",
        optional=True,
        advanced=True,
        help="Polygons to count the points in, such as plots or stands. They may differ in size.",
    ),
    Switch(
        "HEXAGONS",
        "Hexagons instead of squares",
        advanced=True,
        help="Counts the points in six-sided cells, which favour no direction.",
    ),
    Place(
        "ORIGIN",
        "A corner of the grid",
        optional=True,
        advanced=True,
        help="A place where grid lines cross, to match the grid to one in the field.",
    ),
    rare_number(
        "ANGLE",
        "Turn the grid anticlockwise (degrees)",
        default=0,
        least=-360,
        most=360,
        help="To line the cells up with a plot or with planted rows.",
    ),
    rare_number(
        "MERGE_SLIVERS",
        "Merge cells below this share of a whole one",
        default=0,
        most=1,
        help="With 0.5, a cell that the boundary cuts to less than half joins a neighbour. With "
        "0, none does.",
    ),
)
GRID = (SIZE, *RARE_GRID)


def grid(given: Given) -> dict[str, Any]:
    """``GRID`` as arguments of ``quadrat_counts``."""
    size, height, shape = given["SIZE"], given["HEIGHT"], (given["COLUMNS"], given["ROWS"])
    if height is not None and size is None:
        raise InputError("A cell height needs a cell size too, which is then the width.")
    if shape.count(None) == 1:
        raise InputError("Give both columns and rows, or neither.")
    same = ("CELLS", "HEXAGONS", "ORIGIN", "ANGLE", "MERGE_SLIVERS")
    return {
        "size": size if height is None else (size, height),
        "shape": None if None in shape else shape,
        **{name.lower(): given[name] for name in same},
    }


def counted(given: Given, progress: Progress) -> dict[str, Any]:
    """Where a test finds its counts.

    From ``POINTS_OR_COUNTS, COUNT, AREA, *GRID, BY, CRS``, and ``INDIVIDUALS`` if the tool has it.
    """
    for_points = (AREA, INDIVIDUALS) if INDIVIDUALS.name in given else (AREA,)
    if given["COUNT"] is not None:
        given.refuse(
            *for_points, *GRID, because="with a field of counts, since the cells are given"
        )
        return {"cells": given["INPUT"], "progress": progress, **given.keywords(COUNT, BY, CRS)}
    quadrat = given["QUADRAT"] if "QUADRAT" in given else None  # noqa: SIM401 (It has no get.)
    if quadrat:
        given.refuse(*for_points, *GRID, because="with fields that name the quadrats")
        return {"cells": given["INPUT"], "progress": progress, **given.keywords(BY, CRS)}
    cells = gd.quadrat_counts(
        given["INPUT"], progress=progress, **given.keywords(*for_points, BY, CRS), **grid(given)
    )
    return {"cells": cells, "by": given["BY"], "progress": progress}


MODEL = "covariates functions model"
"""What the functions that take covariates call them."""
COVARIATES = Rasters(
    "COVARIATES",
    "Rasters that may explain the points",
    band="BAND",
    part_of=MODEL,
    help="One with named categories or a few whole values gets a density for each. Any other gets "
    "a density that can rise, fall or peak with its value.",
)
_SHAPES = {
    "CATEGORIES": (
        "Rasters to use as categories",
        "Each value, such as a type of vegetation, gets a density of its own.",
    ),
    "CLASSES": (
        "Rasters to split into classes",
        "The values are cut into ranges, and each range gets a density of its own.",
    ),
    "HATS": (
        "Rasters to follow along a broken line",
        "Density follows the value in straight stretches between knots, so it can rise and fall.",
    ),
    "LINEAR": (
        "Rasters to give one slope",
        "Each unit of the value multiplies the density by the same factor, which is reported.",
    ),
    "VALUES": (
        "Rasters that density is in proportion to",
        "Twice the value means twice the density, as with people per km².",
    ),
    "TOTALS": (
        "Rasters of totals per pixel, such as people",
        "The pixels are added up in each cell, and its count should be in proportion to the sum.",
    ),
}
_KNOTS = rare_number(
    "KNOTS",
    "Number of those classes, or knots",
    whole=True,
    default=4,
    least=2,
    part_of=MODEL,
    help="For the rasters in classes or on a broken line. More follow the data more closely, and "
    "need more points.",
)
BAND = rare_number(
    "BAND",
    "Band, for rasters with several",
    whole=True,
    least=1,
    help="The first band is 1. It applies to every raster that has more than one.",
)
RARE_COVARIATES = (
    *(
        Rasters(name, label, band="BAND", advanced=True, part_of=MODEL, help=help)
        for name, (label, help) in _SHAPES.items()
    ),
    _KNOTS,
    BAND,
)


def covariates(given: Given) -> dict[str, Any]:
    """``COVARIATES, *RARE_COVARIATES`` as regression functions, named after their layers."""
    from geodispersion.analyses.habitat.functions.raster_functions import Values
    from geodispersion.analyses.overview.analyse import covariate_functions

    if not given["CLASSES"] and not given["HATS"]:
        given.refuse(_KNOTS, because="without rasters for classes or a broken line")
    return covariate_functions(
        [
            *given["COVARIATES"],
            *map(gd.Categories, given["CATEGORIES"]),
            *(gd.Classes(raster, given["KNOTS"]) for raster in given["CLASSES"]),
            *(gd.Hats(raster, given["KNOTS"]) for raster in given["HATS"]),
            *map(gd.Linear, given["LINEAR"]),
            *map(Values, given["VALUES"]),
            *map(gd.Totals, given["TOTALS"]),
        ]
    )
