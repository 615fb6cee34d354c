"""The help for the arguments that mean the same in several functions, by their names in Python."""

from pathlib import Path

from . import covariates, district_flags
from .flags import CELLS, OUTPUT, SWITCH, TESTS, Flag, as_numbers, number_or_text

_FIELD = "Counts from the field"


def _trials(text: str) -> float | str:
    number = number_or_text(text)
    return int(number) if isinstance(number, float) and number.is_integer() else number


POINTS = Flag("POINTS", "A point layer, or a CSV or Excel table with coordinates.")
POINTS_OR_COUNTS = Flag("INPUT", "Points; or, with --count, a layer or table of counts.")

SPECIES_COUNTS = Flag(
    "COLUMN",
    "The input is already counted, in this column. Repeat for a column to each species.",
    repeats=True,
    shows_default=False,
)

SHARED = district_flags.FLAGS | {
    "area": Flag(
        "LAYER|BOUNDS",
        "The ground that was searched, as polygons or as xmin,ymin,xmax,ymax. Default: the "
        "points' convex hull.",
    ),
    "count": Flag("COLUMN", "The input is already counted, in this column.", shows_default=False),
    "individuals": Flag(
        "COLUMN", "Each point stands for the number of individuals in this column."
    ),
    "unit": Flag(
        "COLUMN", "Labels belong to the animals or households in this column, and move with them."
    ),
    "by": Flag("COLUMN", "Give one result for each value of this column."),
    "crs": Flag("EPSG:CODE", "The CRS to measure in, or that of data which has none."),
    "covariates": Flag(
        "PATH",
        "A raster, a layer or a column of the cells that may explain the points; repeat for more. "
        "Polygons give "
        "categories, and lines or points the distance to them. Settings may follow, as in "
        "dem.tif,as=hats,n=5,band=2,name=height,nodata=-9999 or habitat.gpkg,column=type or "
        "climate.nc,variable=rain or aspect.tif,period=360 or parents.csv,as=sources,decay=4. "
        "as= takes categories, classes, hats, linear, values, totals, distance or sources.",
        repeats=True,
        parse=covariates.parse,
    ),
    "effort": Flag(
        "COLUMN|PATH",
        "How hard each place was searched: a column of the cells, a raster with the effort in "
        "each pixel, or a layer of polygons. Densities are then for each unit of it.",
    ),
    "max_radius": Flag(
        "METRES", "The largest distance. Default: about a quarter of the area's short side."
    ),
    "radii": Flag(
        "METRES",
        "The distances to test at, such as 5,10,20. Default: 513 steps.",
        parse=as_numbers("--radii", ",", "5,10,20"),
    ),
    "correction": Flag("NAME", "For edges: {choices}."),
    "pixel_size": Flag("METRES", "A pixel's side. Default: a 500th of the area, or less."),
    "position": Flag(
        "COLUMN",
        "The column of places along a transect. For a grid give two: rows, then columns.",
        repeats=True,
    ),
    "size": Flag(
        "METRES",
        "A cell's side, such as 500 or 500x250. Default: about eight points to a cell.",
        CELLS,
        # No comma here: "1,500" or "2,5" would be misread as two sides.
        parse=as_numbers("--size", "[xX]", "500, 2.5 or 500x250"),
    ),
    "shape": Flag(
        "NXxNY",
        "Columns and rows, such as 7x7.",
        CELLS,
        parse=as_numbers("--shape", "[xX,]", "7x7"),
    ),
    "cells": Flag("LAYER", "Your own polygons, instead of a grid.", CELLS),
    "hexagons": Flag(SWITCH, "Hexagons instead of squares.", CELLS),
    "origin": Flag(
        "X,Y",
        "A cell's corner, in the points' CRS.",
        CELLS,
        parse=as_numbers("--origin", ",", "580000,674000"),
    ),
    "angle": Flag("DEGREES", "Turn the grid anticlockwise.", CELLS),
    "merge_slivers": Flag(
        "SHARE", "Merge cells smaller than this share of a whole one, such as 0.5.", CELLS, float
    ),
    "frequency": Flag("COLUMN", "With --count: how many units had each count.", _FIELD),
    "wide": Flag(SWITCH, "Every column of counts is a species.", _FIELD),
    "quadrat": Flag(
        "COLUMN",
        "The column that names the quadrats, so that an absent row is a zero. Repeat if it takes "
        "several. With no --count, each row is one individual.",
        _FIELD,
        repeats=True,
    ),
    "trials": Flag(
        "N|COLUMN",
        "How many were examined in each unit, for counts such as diseased out of ten. 1 is "
        "for presence and absence.",
        _FIELD,
        parse=_trials,
    ),
    "no_ceiling": Flag(
        SWITCH, "A unit could have held any number, though the counts look limited.", _FIELD
    ),
    "alternative": Flag("SIDE", "two-sided, clustered or regular.", TESTS),
    "simulations": Flag("N", "Default: 999 where they are needed. 0 asks for the formula.", TESTS),
    "accept": Flag(
        "DOUBT",
        "Take the data as it is, despite the doubt that a message names. Repeat for more.",
        TESTS,
        repeats=True,
    ),
    "seed": Flag("N", "The random seed.", TESTS, int),
}

SAVING = {
    "out": Flag("FOLDER", "Write report.html, results.gpkg and results.json here.", OUTPUT, Path),
    "overwrite": Flag(SWITCH, "Replace earlier results.", OUTPUT),
    "json": Flag(SWITCH, "Print JSON instead of a summary.", OUTPUT),
    "keep_columns": Flag(
        SWITCH, "Also save the columns of a point layer that the run did not use.", OUTPUT
    ),
    "exact_places": Flag(
        SWITCH,
        "Save and draw the places of single cases, where squares would stand in for them.",
        OUTPUT,
    ),
}

MODEL = {
    "covariates": SHARED["covariates"],
    "weights": Flag(
        "COLUMN", "A column of weights, such as population; repeat for more.", repeats=True
    ),
    "constant": Flag(SWITCH, "Add a uniform background density."),
}
"""The flags that ``covariates.model`` joins into the functions of a regression."""
