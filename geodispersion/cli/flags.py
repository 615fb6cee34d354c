"""The flags that several commands share."""

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import InputError

_CELLS, _TESTS, _OUTPUT = "Cells", "Tests", "Output"

Points = Annotated[
    str, Argument(metavar="POINTS", help="A point layer, or a CSV or Excel table with coordinates.")
]
PointsOrCounts = Annotated[
    str, Argument(metavar="INPUT", help="Points; or, with --count, a layer or table of counts.")
]
Area = Annotated[
    str | None,
    Option(
        metavar="LAYER|BOUNDS",
        help="The ground that was searched, as polygons or as xmin,ymin,xmax,ymax. Default: the "
        "points' convex hull.",
    ),
]
Count = Annotated[
    str | None, Option(metavar="COLUMN", help="The input is already counted, in this column.")
]
Individuals = Annotated[
    str | None,
    Option(
        metavar="COLUMN", help="Each point stands for the number of individuals in this column."
    ),
]
By = Annotated[
    str | None, Option(metavar="COLUMN", help="Give one result for each value of this column.")
]
Crs = Annotated[
    str | None,
    Option(metavar="EPSG:CODE", help="The CRS to measure in, or that of data which has none."),
]
Covariates = Annotated[
    list[str] | None,
    Option(
        "--covariate",
        metavar="PATH",
        help="A raster or layer that may explain the points; repeat for more. Polygons give "
        "categories, and lines or points the distance to them. Settings may follow, as in "
        "dem.tif,as=hats,n=5,band=2,name=height,nodata=-9999 or habitat.gpkg,column=type or "
        "climate.nc,variable=rain or aspect.tif,period=360 or parents.csv,as=sources,decay=4. "
        "as= takes categories, classes, hats, values, totals, distance or sources.",
    ),
]

Size = Annotated[
    str | None,
    Option(
        metavar="METRES",
        help="A cell's side, such as 500 or 500x250. Default: about eight points to a cell.",
        rich_help_panel=_CELLS,
    ),
]
Shape = Annotated[
    str | None,
    Option(metavar="NXxNY", help="Columns and rows, such as 7x7.", rich_help_panel=_CELLS),
]
Cells = Annotated[
    str | None,
    Option(metavar="LAYER", help="Your own polygons, instead of a grid.", rich_help_panel=_CELLS),
]
Hexagons = Annotated[
    bool, Option("--hexagons", help="Hexagons instead of squares.", rich_help_panel=_CELLS)
]
Origin = Annotated[
    str | None,
    Option(metavar="X,Y", help="A cell's corner, in the points' CRS.", rich_help_panel=_CELLS),
]
Angle = Annotated[
    float,
    Option(metavar="DEGREES", help="Turn the grid anticlockwise.", rich_help_panel=_CELLS),
]
MergeSlivers = Annotated[
    float,
    Option(
        metavar="SHARE",
        help="Merge cells smaller than this share of a whole one, such as 0.5.",
        rich_help_panel=_CELLS,
    ),
]

Alternative = Annotated[
    str, Option(metavar="SIDE", help="two-sided, clustered or regular.", rich_help_panel=_TESTS)
]
Simulations = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Default: 999 where they are needed. 0 asks for the formula.",
        rich_help_panel=_TESTS,
    ),
]
Seed = Annotated[int, Option(metavar="N", help="The random seed.", rich_help_panel=_TESTS)]

Out = Annotated[
    Path | None,
    Option(
        metavar="FOLDER",
        help="Write report.html, results.gpkg and results.json here.",
        rich_help_panel=_OUTPUT,
    ),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace earlier results.", rich_help_panel=_OUTPUT)
]
KeepColumns = Annotated[
    bool,
    Option(
        "--keep-columns",
        help="Also save the columns of a point layer that the run did not use.",
        rich_help_panel=_OUTPUT,
    ),
]
ExactPlaces = Annotated[
    bool,
    Option(
        "--exact-places",
        help="Save and draw the places of single cases, where squares would stand in for them.",
        rich_help_panel=_OUTPUT,
    ),
]
Json = Annotated[
    bool, Option("--json", help="Print JSON instead of a summary.", rich_help_panel=_OUTPUT)
]


def with_further_flags(
    command: Callable[..., None], further: Iterable[inspect.Parameter]
) -> Callable[..., None]:
    """Typer builds a command's flags from its signature and its annotations."""
    signature = inspect.signature(command)
    parameters = [*signature.parameters.values(), *further]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


def numbers(text: str | None, flag: str, separator: str, example: str) -> Any:
    """One number, or a tuple of the several that ``separator`` divides."""
    if text is None:
        return None
    try:
        values = tuple(float(part) for part in re.split(separator, text))
    except ValueError:
        raise InputError(f"{flag} cannot be '{text}'. Write it like {example}.") from None
    return values[0] if len(values) == 1 else values


def grid(
    size: str | None,
    shape: str | None,
    cells: str | None,
    hexagons: bool,
    origin: str | None,
    angle: float,
    merge_slivers: float,
) -> dict[str, Any]:
    """The flags for cells, as arguments of ``quadrat_counts``."""
    return {
        # No comma here: "1,500" or "2,5" would be misread as two sides.
        "size": numbers(size, "--size", "[xX]", "500, 2.5 or 500x250"),
        "shape": numbers(shape, "--shape", "[xX,]", "7x7"),
        "cells": cells,
        "hexagons": hexagons,
        "origin": numbers(origin, "--origin", ",", "580000,674000"),
        "angle": angle,
        "merge_slivers": merge_slivers,
    }


def given(**values: Any) -> dict[str, Any]:
    """The flags that were typed, so that the function's own defaults hold for the rest."""
    return {name: value for name, value in values.items() if value is not None and value != []}


def refuse_unused(values: dict[str, Any], because: str) -> None:
    """A flag that would be ignored is an error, so that nobody believes it took effect."""
    for name, value in values.items():
        if value:
            raise InputError(f"--{name.replace('_', '-')} has no effect {because}. Leave it out.")


def refuse_given(names: Iterable[str], because: str) -> None:
    """As ``refuse_unused``, for flags that are known to have been given."""
    refuse_unused(dict.fromkeys(names, True), because)


def number_or_path(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
