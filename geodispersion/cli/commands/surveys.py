"""Planning surveys."""

from dataclasses import replace
from typing import Any

import geodispersion as gd

from ...errors import InputError
from .. import reading
from ..building import command
from ..flags import SWITCH, Flag, Given, as_numbers, call, number_or_text
from ..running import Writers
from ..shared_flags import SHARED

_STRATA, _COMPARING = "Strata", "Comparing plans"
_GROUND = Flag(
    "INPUT", "A study area; with --count, counted quadrats; with --compare, mapped points."
)
_QUADRATS = {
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
    takes=_GROUND,
    omits=("sizes", "designs"),
    writes=_waypoints,
    flags=_QUADRATS,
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


_LAW, _PLAN = "The law of variance", "The plan"
_PAST = Flag(
    "[COUNTS]", "Past surveys, with a row for each unit. Leave it out with --taylor or --iwao."
)
_SEQUENTIAL = {
    "by": Flag("COLUMN", "The column that tells the surveys apart.", _LAW),
    "count": Flag("COLUMN", "The column of counts. Default: count.", _LAW),
    "taylor": Flag(
        "A,B",
        "Taylor's a and b, such as 1.85,1.44.",
        _LAW,
        parse=as_numbers("--taylor", ",", "1.85,1.44"),
    ),
    "iwao": Flag(
        "ALPHA,BETA",
        "Iwao's alpha and beta, such as 0.3,1.58.",
        _LAW,
        parse=as_numbers("--iwao", ",", "0.3,1.58"),
    ),
    "rule": Flag("NAME", "{choices}. Default: the one that suits.", _PLAN),
    "precision": Flag(
        "SHARE", "The standard error to aim for, over the mean. Default: 0.25.", _PLAN
    ),
    "threshold": Flag("MEAN", "Decide whether the count per unit is above or below this.", _PLAN),
    "confidence": Flag("SHARE", "With --threshold: the level at each look. Default: 0.95.", _PLAN),
    "min_units": Flag("N", "The fewest units to count.", _PLAN),
    "max_units": Flag("N", "The most units to count.", _PLAN),
    "simulations": Flag("N", "Simulated surveys at each mean. Default: 2,000.", _PLAN),
    "seed": replace(SHARED["seed"], panel=_PLAN),
}


@command(
    "sequential_plan",
    takes=_PAST,
    needs_input=False,
    reads=reading.TABLE,
    writes=lambda _: {"stop_chart.pdf": lambda plan, path: path.write_bytes(plan.to_pdf())},
    flags=_SEQUENTIAL,
)
def sequential(source: Any, given: Given) -> Any:
    """Plan when a scout can stop counting. --out also writes stop_chart.pdf, to print."""
    return gd.sequential_plan(source, **given)
