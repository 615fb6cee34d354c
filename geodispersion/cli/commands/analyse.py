from typing import Any

import geodispersion as gd

from .. import covariates, district_flags
from ..building import command
from ..flags import OUTPUT, SWITCH, Flag, Given, call, taken_by, without


@command(
    "analyse",
    "analyse_districts",
    flags={
        "count": district_flags.COUNT,
        "verbose": Flag(SWITCH, "Print every figure and note as well.", OUTPUT),
    },
)
def analyse(points: Any, given: Given) -> Any:
    """Find whether points are clustered, whether habitat explains it, and where it does not.

    With --count, and --population or --expected, the input is districts, and the result is the
    health report.
    """
    if without(given, taken_by(gd.analyse, given)):
        if "covariates" in given:
            given["covariates"] = covariates.column_names(given["covariates"])
        return call(gd.analyse_districts, points, given, "on districts")
    return gd.analyse(points, **given)
