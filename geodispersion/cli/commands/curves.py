from typing import Any

import geodispersion as gd

from .. import path_settings
from ..building import command
from ..flags import TESTS, Flag, Given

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
