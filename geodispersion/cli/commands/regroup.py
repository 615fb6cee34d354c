from typing import Any

import geodispersion as gd

from .. import reading
from ..building import command
from ..flags import Flag, Given, as_numbers, taken_by, without

_INPUT = Flag("INPUT", "A table or layer with a row for each quadrat.")
_FLAGS = {
    "count": Flag("COLUMN", "The column of counts."),
    "groups": Flag("COLUMN", "The column that gives each quadrat's group."),
    "block": Flag(
        "N|NXxNY",
        "Instead, join a grid's quadrats in blocks, such as 2 or 3x2.",
        parse=as_numbers("--block", "[xX]", "2 or 3x2"),
    ),
    "weights": Flag(
        "COLUMN",
        "A column that may explain the counts, such as burrows; repeat for more.",
        repeats=True,
    ),
}


@command(
    "regroup_quadrats",
    "regression_index",
    takes=_INPUT,
    reads=reading.TABLE,
    omits=("functions", "by", "effort", "registration", "fit", "combine"),
    flags=_FLAGS,
)
def regroup(source: Any, given: Given) -> Any:
    """Join field quadrats into groups, and test them against an even background and any weights."""
    joining = taken_by(gd.regroup_quadrats, given)
    table = gd.regroup_quadrats(source, **joining)
    functions = {name: name for name in given.get("weights", ())} | {"background": gd.Constant()}
    return gd.regression_index(table, functions, **without(given, joining))
