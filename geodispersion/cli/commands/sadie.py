from typing import Any

import geodispersion as gd

from ..building import command
from ..counting import counted
from ..flags import TESTS, Flag, Given, refuse
from ..shared_flags import POINTS_OR_COUNTS

_FLAGS = {
    "max_units": Flag("N", "Above this many units, neighbours are pooled to save time."),
    "simulations": Flag("N", "Shuffles. Default: 999.", TESTS),
}


@command("quadrat_counts", "sadie", takes=POINTS_OR_COUNTS, omits=("merge_slivers",), flags=_FLAGS)
def sadie(source: Any, given: Given) -> Any:
    """Test whether high counts lie together, and map the patches and gaps."""
    if "count" not in given:
        refuse(given, ["position"], "without --count")
    cells, rest = counted(source, given)
    return gd.sadie(cells, **rest)
