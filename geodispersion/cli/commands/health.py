"""Scans and tests of cases."""

from typing import Any

import geodispersion as gd

from .. import district_flags
from ..building import command
from ..district_flags import DISTRICTS, TIME
from ..flags import SWITCH, TESTS, Flag, Given

_SEARCH, _CONTROLS = "Search", "Controls"
_PLACES = Flag(
    "DISTRICTS", "Polygons, points, a table with coordinates, or SaTScan's .geo or .prm file."
)
_SCAN = {
    "count": district_flags.COUNT,
    "coordinates": Flag("KIND", "What a .geo file holds: xy, or latlon.", DISTRICTS),
    "max_radius": Flag("METRES", "The largest radius of a circle.", _SEARCH),
    "direction": Flag("SIDE", "Rates that are {choices}.", _SEARCH, shows_default=False),
    "controls": Flag("COLUMN", "The controls, or a .ctl file, instead of people.", _CONTROLS),
    "column": Flag("COLUMN", "Tells cases from controls, with a row for each.", _CONTROLS),
    "case": Flag("VALUE", "The value of --column for a case.", _CONTROLS),
    "time": Flag("COLUMN", "The dates, for a scan in space and time.", TIME),
    "period": Flag("NAME", "{choices}.", TIME),
    "max_periods": Flag("N", "The most periods in one cluster. Default: half of them.", TIME),
    "prospective": Flag(SWITCH, "Only clusters that are still going on.", TIME),
    "as_of": Flag("DAY", "Replay a past day, with only what is dated up to it.", TIME),
    "trend": Flag(SWITCH, "Allow for a rise, fall or season of the whole region.", TIME),
    "weekdays": Flag("WHAT", "Each place's pattern by weekday: {choices}.", TIME),
}


@command("scan_clusters", takes=_PLACES, flags=_SCAN)
def clusters(districts: Any, given: Given) -> Any:
    """Find groups of places, or of places and periods, with more cases than expected.

    Compare the cases with --population or with --controls. Add --time to scan in time too.
    """
    return gd.scan_clusters(districts, **given)


_DISTRICTS = Flag("DISTRICTS", "Polygons, points, or a table with coordinates.")
_SPOTS = {
    "count": district_flags.COUNT,
    "value": Flag("COLUMN", "Measurements, instead of cases and a population."),
    "within": Flag(
        "METRES", "Neighbours have centres this near. Default: polygons that touch, or six points."
    ),
    "simulations": Flag("N", "Default: 60 for each district, at least 9,999.", TESTS),
}


@command("hot_spots", takes=_DISTRICTS, flags=_SPOTS)
def hot_spots(districts: Any, given: Given) -> Any:
    """Mark hot and cold spots among districts, and test whether neighbours are alike."""
    return gd.hot_spots(districts, **given)


_KNOX = {
    "time": Flag("COLUMN", "The date of each case."),
    "distance": Flag("METRES", "Pairs this near are close in space."),
    "days": Flag("N", "Pairs within so many days are close in time."),
    "individuals": Flag("COLUMN", "The number of cases in each row."),
    "hide_below": Flag("N", "Map no pairs, and withhold numbers of pairs below this."),
}


@command("knox_test", flags=_KNOX)
def knox(points: Any, given: Given) -> Any:
    """Test whether cases that lie close together are also close in time."""
    return gd.knox_test(points, **given)
