from typing import Any

import geodispersion as gd

from ..building import command
from ..flags import TESTS, Flag, Given
from ..shared_flags import POINTS_OR_COUNTS, SHARED

_SHUFFLES = Flag("N", "How often to shuffle. Default: 999.", TESTS)


def _radii(text: str) -> Flag:
    return Flag("METRES", text, parse=SHARED["radii"].parse)


@command(
    "compare_plots",
    takes=POINTS_OR_COUNTS,
    flags={
        "plots": Flag(
            "LAYER|BOUNDS",
            "A polygon for each plot, or one outline that all share, such as 0,0,20,20.",
        ),
        "plot": Flag("COLUMN", "The column that names the plots. Default: {default}."),
        "group": Flag("COLUMN", "The treatments or years, in the points or the polygons."),
        "radii": _radii("The distances to test at, such as 5,10,20. Default: 40 steps."),
        "max_radius": Flag("METRES", "The largest distance. Default: up to a quarter of a plot."),
        "simulations": _SHUFFLES,
    },
)
def compare_plots(points: Any, given: Given) -> Any:
    """Compare pattern and density between groups of plots, such as treatments or years."""
    return gd.compare_plots(points, **given)


@command(
    "mark_correlation",
    flags={
        "mark": Flag("COLUMN", "A measurement of each point, such as its diameter."),
        "radii": _radii("The outer edges of the rings, such as 2,5,10. Default: ten even steps."),
        "max_radius": Flag("METRES", "The largest distance. Default: to hold about 30 neighbours."),
        "simulations": _SHUFFLES,
    },
)
def marks(points: Any, given: Given) -> Any:
    """Test whether close neighbours are smaller, larger or more alike than by chance."""
    return gd.mark_correlation(points, **given)
