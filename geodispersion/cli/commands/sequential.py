from dataclasses import replace
from typing import Any

import geodispersion as gd

from .. import reading
from ..building import command
from ..flags import (
    Flag,
    Given,
    as_numbers,
)
from ..shared_flags import SHARED

_LAW, _PLAN = "The law of variance", "The plan"
_INPUT = Flag(
    "[COUNTS]", "Past surveys, with a row for each unit. Leave it out with --taylor or --iwao."
)
_FLAGS = {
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
    takes=_INPUT,
    needs_input=False,
    reads=reading.TABLE,
    writes=lambda _: {"stop_chart.pdf": lambda plan, path: path.write_bytes(plan.to_pdf())},
    flags=_FLAGS,
)
def sequential(source: Any, given: Given) -> Any:
    """Plan when a scout can stop counting. --out also writes stop_chart.pdf, to print."""
    return gd.sequential_plan(source, **given)
