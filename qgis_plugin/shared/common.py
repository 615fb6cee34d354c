"""The parameters that several algorithms share, and their meaning to the core."""

from typing import Any

import geodispersion as gd
from geodispersion.errors import InputError
from geodispersion.progress import Progress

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

POINTS = Features("INPUT", "Points", holds="points")
POINTS_OR_COUNTS = Features(
    "INPUT",
    "Points, or cells already counted",
    help="Points; or polygons or a table, with a field of counts.",
)
COUNT = Column("COUNT", "Field of counts, if already counted", optional=True)
AREA = Features(
    "AREA",
    "Study area",
    holds="polygons",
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
SEED = rare_number("SEED", "Random seed", whole=True, default=0)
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
    Length("HEIGHT", "Cell height, if not square", optional=True, advanced=True),
    rare_number("COLUMNS", "Columns, instead of a cell size", whole=True, least=1),
    rare_number("ROWS", "Rows, instead of a cell size", whole=True, least=1),
    Features(
        "CELLS", "Your own cells, instead of a grid", holds="polygons", optional=True, advanced=True
    ),
    Switch("HEXAGONS", "Hexagons instead of squares", advanced=True),
    Place("ORIGIN", "A corner of the grid", optional=True, advanced=True),
    rare_number("ANGLE", "Turn the grid anticlockwise (degrees)", default=0, least=-360, most=360),
    rare_number("MERGE_SLIVERS", "Merge cells below this share of a whole one", default=0, most=1),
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
    """Where a test finds its counts, from ``POINTS_OR_COUNTS, COUNT, AREA, *GRID, BY, CRS``."""
    if given["COUNT"] is not None:
        given.refuse(AREA, *GRID, because="with a field of counts, since the cells are given")
        return {"cells": given["INPUT"], "progress": progress, **given.keywords(COUNT, BY, CRS)}
    cells = gd.quadrat_counts(
        given["INPUT"], progress=progress, **given.keywords(AREA, BY, CRS), **grid(given)
    )
    return {"cells": cells, "by": given["BY"], "progress": progress}


COVARIATES = Rasters(
    "COVARIATES",
    "Rasters that may explain the points",
    band="BAND",
    help="One with named categories or a few whole values gets a density for each. Any other gets "
    "a density that can rise, fall or peak with its value.",
)
_SHAPES = {
    "CATEGORIES": "Rasters to use as categories",
    "CLASSES": "Rasters to split into classes",
    "HATS": "Rasters to follow along a broken line",
    "VALUES": "Rasters that density is in proportion to",
    "TOTALS": "Rasters of totals per pixel, such as people",
}
_KNOTS = rare_number("KNOTS", "Number of those classes, or knots", whole=True, default=4, least=2)
RARE_COVARIATES = (
    *(Rasters(name, label, band="BAND", advanced=True) for name, label in _SHAPES.items()),
    _KNOTS,
    rare_number("BAND", "Band, for rasters with several", whole=True, least=1),
)


def covariates(given: Given) -> dict[str, Any]:
    """``COVARIATES, *RARE_COVARIATES`` as regression functions, named after their layers."""
    from geodispersion.analyses.habitat.raster_functions import Values
    from geodispersion.analyses.overview.analyse import covariate_functions

    if not given["CLASSES"] and not given["HATS"]:
        given.refuse(_KNOTS, because="without rasters for classes or a broken line")
    return covariate_functions(
        [
            *given["COVARIATES"],
            *map(gd.Categories, given["CATEGORIES"]),
            *(gd.Classes(raster, given["KNOTS"]) for raster in given["CLASSES"]),
            *(gd.Hats(raster, given["KNOTS"]) for raster in given["HATS"]),
            *map(Values, given["VALUES"]),
            *map(gd.Totals, given["TOTALS"]),
        ]
    )
