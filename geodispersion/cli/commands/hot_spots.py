from typing import Any

import geodispersion as gd

from .. import district_flags
from ..building import command
from ..flags import TESTS, Flag, Given

_INPUT = Flag("DISTRICTS", "Polygons, points, or a table with coordinates.")
_FLAGS = {
    "count": district_flags.COUNT,
    "value": Flag("COLUMN", "Measurements, instead of cases and a population."),
    "within": Flag(
        "METRES", "Neighbours have centres this near. Default: polygons that touch, or six points."
    ),
    "simulations": Flag("N", "Default: 60 for each district, at least 9,999.", TESTS),
}


@command("hot_spots", takes=_INPUT, flags=_FLAGS)
def hot_spots(districts: Any, given: Given) -> Any:
    """Mark hot and cold spots among districts, and test whether neighbours are alike."""
    return gd.hot_spots(districts, **given)
