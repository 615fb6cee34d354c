"""Tests of the distances between points."""

from typing import Any

import geodispersion as gd

from ...errors import InputError
from .. import path_settings
from ..building import command
from ..flags import TESTS, Flag, Given, call

_FIELD = "Distances measured in the field"
_NEIGHBOURS = {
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


@command("nearest_neighbour_test", flags=_NEIGHBOURS)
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


_SIMULATIONS = Flag("N", "Default: 199.", TESTS)


@command(
    "ripley_k",
    flags={
        "combine": Flag("HOW", "Whether covariates add (the default) or multiply the density."),
        "model": Flag(
            "RASTER",
            "A known map of relative density, instead of --covariate.",
            parse=lambda text: path_settings.raster(text, "--model")[0],
        ),
        "simulations": _SIMULATIONS,
    },
)
def ripley(points: Any, given: Given) -> Any:
    """Find the distances at which points are clustered or keep apart (Ripley's K).

    With a --covariate, it shows the clumping that remains once that is allowed for.
    """
    return gd.ripley_k(points, **given)


@command(
    "fit_clusters",
    flags={
        "max_radius": Flag("METRES", "How far to fit K. Default: two or three clusters' widths."),
        "simulations": _SIMULATIONS,
    },
)
def fit_clusters(points: Any, given: Given) -> Any:
    """Estimate how many clusters the points form, how wide and how full (a Thomas process)."""
    return gd.fit_clusters(points, **given)


@command(
    "compare_patterns",
    flags={
        "column": Flag("COLUMN", "The column of kinds."),
        "kinds": Flag(
            "VALUE",
            "A kind to compare; repeat for more, or write birch,oak. Default: all, in pairs.",
            repeats=True,
            # A value that holds a comma can still be given, since two kinds are always needed.
            parse=lambda kinds: kinds[0].split(",") if len(kinds) == 1 else kinds,
        ),
        "against": Flag(
            "QUESTION",
            "shifts: do two species attract or avoid each other? labels: are cases more "
            "clustered than controls, or the dead than the living? You must choose.",
        ),
        "simulations": _SIMULATIONS,
    },
)
def compare(points: Any, given: Given) -> Any:
    """Test whether two kinds of points attract each other, or one is the more clustered."""
    return gd.compare_patterns(points, **given)
