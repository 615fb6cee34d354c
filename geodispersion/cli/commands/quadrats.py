from typing import Any

import geodispersion as gd

from ..building import command
from ..counting import counted
from ..flags import Given
from ..shared_flags import POINTS_OR_COUNTS, SPECIES_COUNTS


@command(
    "quadrat_counts", "dispersion_test", takes=POINTS_OR_COUNTS, flags={"count": SPECIES_COUNTS}
)
def quadrats(source: Any, given: Given) -> Any:
    """Count points in cells, and test whether the counts are random."""
    cells, rest = counted(source, given)
    return gd.dispersion_test(cells, **rest)
