import os
from typing import Any

import geodispersion as gd

from ..building import command
from ..flags import Flag, Given, as_numbers, number_or_text
from ..shared_flags import SHARED


def _lines(text: str) -> Any:
    ends = tuple(map(number_or_text, text.split(",")))
    return (
        ends if all(isinstance(end, float) for end in ends) and not os.path.exists(text) else text
    )


_FLAGS = {
    "lines": Flag(
        "LAYER|START,END", "All the lines that were searched, or a transect's ends.", parse=_lines
    ),
    "position": Flag("COLUMN", "On a transect: the distance of each point along it."),
    "snap": Flag("METRES", "Leave out points further than this from a line. Default: up to 50."),
    "join": Flag("METRES", "Join loose ends this near another line. Default: up to 1."),
    "crossings": Flag("KIND", "Lines that cross with no shared vertex are {choices}."),
    "radii": Flag(
        "METRES",
        "The distances for K, such as 50,100,200. Default: 100 steps.",
        parse=as_numbers("--radii", ",", "50,100,200"),
    ),
    "max_radius": Flag("METRES", "The largest of those steps. Default: from the lines."),
    "bandwidth": Flag("METRES", "The smoothing: about a third of the stretch you could act on."),
    "covariates": Flag(
        "COLUMN|PATH",
        "A column of the lines, or a raster, that may explain the points; repeat for more. "
        "Settings may follow, as in traffic,as=linear.",
        repeats=True,
        parse=SHARED["covariates"].parse,
    ),
    "effort": Flag("COLUMN|PATH", "How often each line was searched: a column, or a raster."),
    "simulations": Flag("N", "Default: 999, or 199 for large data.", SHARED["simulations"].panel),
}


@command("analyse_along", flags=_FLAGS)
def along(points: Any, given: Given) -> Any:
    """Test points along streams, roads or shores, and find the stretches that stand out."""
    return gd.analyse_along(points, **given)
