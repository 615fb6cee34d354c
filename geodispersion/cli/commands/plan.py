from dataclasses import replace
from typing import Any

import geodispersion as gd

from ...errors import InputError
from ..building import command
from ..flags import (
    SWITCH,
    Flag,
    Given,
    call,
    number_or_text,
)
from ..running import Writers
from ..shared_flags import SHARED

_STRATA, _COMPARING = "Strata", "Comparing plans"
_INPUT = Flag(
    "INPUT", "A study area; with --count, counted quadrats; with --compare, mapped points."
)
_FLAGS = {
    "n": Flag("N", "Lay this many quadrats."),
    "size": Flag(
        "METRES",
        "A quadrat's side. With --compare, repeat it for each size.",
        kind=float,
        repeats=True,
    ),
    "design": Flag("NAME", "{choices}. With --compare, repeatable.", repeats=True),
    "count": replace(SHARED["count"], help="Estimate from the counts in this column."),
    "area": Flag(
        "LAYER", "With --count or --compare: the study area. With --count it may be a number of m²."
    ),
    "plot": Flag("COLUMN", "With --count: each quadrat's plot, if they were laid within plots."),
    "precision": Flag("SHARE", "The standard error to aim for, over the mean. Default: {default}."),
    "strata": Flag("LAYER", "Polygons of the strata.", _STRATA),
    "stratum": Flag("COLUMN", "The column that names the strata.", _STRATA),
    "weight": Flag(
        "COLUMN", "Share out quadrats by area times this column of the strata.", _STRATA
    ),
    "compare": Flag(SWITCH, "Try sizes and designs on mapped points.", _COMPARING),
    "overhead": Flag(
        "M2",
        "The area that could be searched in the time taken to reach one quadrat.",
        _COMPARING,
        shows_default=False,
    ),
    "simulations": Flag("N", "Surveys for each plan. Default: {default}.", _COMPARING),
    "seed": Flag("N", "The random seed. Default: {default}.", kind=int),
}


def _waypoints(given: Given) -> Writers:
    if "count" in given or "compare" in given:
        return {}
    return {"waypoints.gpx": lambda layout, path: path.write_text(layout.to_gpx(), "utf-8")}


@command(
    "survey_quadrats",
    "survey_estimate",
    "compare_surveys",
    takes=_INPUT,
    omits=("sizes", "designs"),
    writes=_waypoints,
    flags=_FLAGS,
)
def plan(source: Any, given: Given) -> Any:
    """Lay quadrats for a GPS (--n), estimate from counts (--count), or compare plans."""
    if given.pop("compare", False):
        given["sizes"], given["designs"] = given.pop("size", None), given.pop("design", None)
        return call(gd.compare_surveys, source, given, "with --compare")
    for name in ("size", "design"):
        if len(given.get(name, ())) > 1:
            raise InputError(f"--{name} can be repeated only with --compare. Give it once.")
        if name in given:
            given[name] = given[name][0]
    if "count" in given:
        if "area" in given:
            given["area"] = number_or_text(given["area"])
        return call(gd.survey_estimate, source, given, "with --count")
    if "n" not in given or "size" not in given:
        raise InputError(
            "Say what to do: --n and --size lay quadrats, --count estimates from their "
            "counts, and --compare tries plans on mapped points."
        )
    return call(gd.survey_quadrats, source, given, "when laying quadrats in the input area")
