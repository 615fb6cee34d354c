"""Tests of counts in cells or quadrats."""

from typing import Any

import geodispersion as gd

from .. import reading
from ..building import command
from ..counting import counted
from ..flags import TESTS, Flag, Given, as_numbers, refuse, taken_by, without
from ..shared_flags import POINTS_OR_COUNTS, SPECIES_COUNTS


@command(
    "quadrat_counts", "dispersion_test", takes=POINTS_OR_COUNTS, flags={"count": SPECIES_COUNTS}
)
def quadrats(source: Any, given: Given) -> Any:
    """Count points in cells, and test whether the counts are random."""
    cells, rest = counted(source, given)
    return gd.dispersion_test(cells, **rest)


_SADIE = {
    "max_units": Flag("N", "Above this many units, neighbours are pooled to save time."),
    "simulations": Flag("N", "Shuffles. Default: 999.", TESTS),
}


@command("quadrat_counts", "sadie", takes=POINTS_OR_COUNTS, omits=("merge_slivers",), flags=_SADIE)
def sadie(source: Any, given: Given) -> Any:
    """Test whether high counts lie together, and map the patches and gaps."""
    if "count" not in given:
        refuse(given, ["position"], "without --count")
    cells, rest = counted(source, given)
    return gd.sadie(cells, **rest)


_QUADRATS = Flag("INPUT", "A table or layer with a row for each quadrat.")
_REGROUP = {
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
    takes=_QUADRATS,
    reads=reading.TABLE,
    omits=("functions", "by", "effort", "registration", "fit", "combine"),
    flags=_REGROUP,
)
def regroup(source: Any, given: Given) -> Any:
    """Join field quadrats into groups, and test them against an even background and any weights."""
    joining = taken_by(gd.regroup_quadrats, given)
    table = gd.regroup_quadrats(source, **joining)
    functions = {name: name for name in given.get("weights", ())} | {"background": gd.Constant()}
    return gd.regression_index(table, functions, **without(given, joining))
