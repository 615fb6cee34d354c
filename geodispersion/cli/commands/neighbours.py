from typing import Any

import geodispersion as gd

from ...errors import InputError
from ..building import command
from ..flags import Flag, Given, call

_FIELD = "Distances measured in the field"
_FLAGS = {
    "order": Flag("K", "Which neighbour: 1 is the nearest."),
    "test": Flag("NAME", "clark-evans (the default), skellam or hopkins-skellam."),
    "correction": Flag("NAME", "For edges: simulation (the default), donnelly, guard or none."),
    "guard": Flag("METRES", "Measure only from points this far inside the edge."),
    "centres": Flag("N", "Measure from a random sample of this many points."),
    "distances": Flag(
        "COLUMN", "The input is a table, with distances in metres in this column.", _FIELD
    ),
    "density": Flag("PER_M2", "The known individuals per m².", _FIELD, float),
}


@command("nearest_neighbour_test", flags=_FLAGS)
def neighbours(points: Any, given: Given) -> Any:
    """Test whether points lie closer to their neighbours, or further, than chance puts them."""
    if "distances" not in given and "density" not in given:
        return gd.nearest_neighbour_test(points, **given)
    if "distances" not in given or "density" not in given:
        raise InputError("Distances from the field need both --distances and --density.")
    given["column"] = given.pop("distances")
    if given.get("test") == "skellam":
        del given["test"]
    return call(gd.skellam_test, points, given, "on distances from the field")
