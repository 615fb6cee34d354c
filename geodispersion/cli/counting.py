"""The first step of the commands that take either points or ready counts."""

from typing import Any

import geodispersion as gd

from ..errors import InputError
from .flags import Given, refuse, taken_by, without


def counted(source: Any, given: Given) -> tuple[Any, Given]:
    """The counts, and the flags that are left for the test on them."""
    counting = taken_by(gd.quadrat_counts, given)
    layout = without(counting, ("by", "crs", "progress"))
    if given.keys().isdisjoint(("count", "wide", "quadrat")):
        refuse(given, ["frequency"], "without --count")
        return gd.quadrat_counts(source, **counting), without(given, [*layout, "crs"])
    if "individuals" in given:
        raise InputError(
            "Give --individuals for points that each stand for several, or --count for cells "
            "that are already counted, but not both."
        )
    refuse(
        given,
        layout,
        "with --count or --quadrat, since the cells are given (for points, use --individuals)",
    )
    if isinstance(count := given.get("count"), list) and len(count) == 1:
        return source, given | {"count": count[0]}
    return source, given
