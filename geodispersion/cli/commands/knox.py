from typing import Any

import geodispersion as gd

from ..building import command
from ..flags import Flag, Given

_FLAGS = {
    "time": Flag("COLUMN", "The date of each case."),
    "distance": Flag("METRES", "Pairs this near are close in space."),
    "days": Flag("N", "Pairs within so many days are close in time."),
    "individuals": Flag("COLUMN", "The number of cases in each row."),
    "hide_below": Flag("N", "Map no pairs, and withhold numbers of pairs below this."),
}


@command("knox_test", flags=_FLAGS)
def knox(points: Any, given: Given) -> Any:
    """Test whether cases that lie close together are also close in time."""
    return gd.knox_test(points, **given)
