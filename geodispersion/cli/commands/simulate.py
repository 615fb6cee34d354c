from typing import Any

import geodispersion as gd

from .. import path_settings, reading
from ..building import command
from ..flags import SWITCH, Flag, Given, number_or_text


def _chance(text: str) -> Any:
    given = number_or_text(text)
    return path_settings.raster(given, "--keep")[0] if isinstance(given, str) else given


_MODEL = "Settings of the model"
_INPUT = Flag("AREA", "The study area, as polygons or as xmin,ymin,xmax,ymax.")
_FLAGS = {
    "model": Flag("NAME", "{choices}."),
    "n": Flag("N", "How many points."),
    "density": Flag("PER_M2", "Points per m², instead of --n."),
    "keep": Flag(
        "CHANCE", "Thin the pattern: a chance such as 0.5, or a raster of them.", parse=_chance
    ),
    "intensity": Flag(
        "RASTER",
        "random: points per m², or relative weights with --n or --density. Settings may follow, "
        "as in map.tif,band=2,nodata=-9999.",
        _MODEL,
        parse=lambda text: path_settings.raster(text, "--intensity")[0],
    ),
    "offspring": Flag("MEAN", "thomas: the points in a cluster.", _MODEL),
    "spread": Flag("METRES", "thomas: the standard deviation about a cluster's centre.", _MODEL),
    "size": Flag("METRES", "cells, poisson-aggregate: a cell's side.", _MODEL),
    "distance": Flag(
        "METRES",
        "hard-core: the least distance. lattice: the spacing. poisson-aggregate: how far a lone "
        "point may move.",
        _MODEL,
    ),
    "law": Flag("TEXT", "cells: the law of counts, as in negative_binomial,k=2,mean=5.", _MODEL),
    "jitter": Flag("METRES", "lattice: the standard deviation of each point's shift.", _MODEL),
    "hexagons": Flag(SWITCH, "lattice: stagger the rows.", _MODEL),
    "angle": Flag("DEGREES", "lattice: turn it anticlockwise.", _MODEL),
    "points": Flag("LAYER", "thinning: your own points.", _MODEL),
    "seed": Flag("N", "Another seed gives another pattern.", kind=int),
}


@command("simulate_pattern", takes=_INPUT, reads=reading.TABLE, flags=_FLAGS)
def simulate(area: Any, given: Given) -> Any:
    """Make a random, clustered or regular point pattern in a study area."""
    return gd.simulate_pattern(area, **given)
