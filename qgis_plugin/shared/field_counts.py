"""The parameters for counts made in the field: species, trials and places."""

from dataclasses import replace
from typing import Any

from geodispersion.progress import Progress

from ..framework.parameters import Column, Given, Switch
from . import common

INPUT = replace(common.POINTS_OR_COUNTS, counts="COUNT COUNTS INDIVIDUALS")
COUNTS = Column(
    "COUNTS",
    "Or fields of counts, one for each species",
    several=True,
    optional=True,
    advanced=True,
    part_of="count wide",
    help="For a wide table. Each species is tested, and one table lists them all.",
)
QUADRAT = Column(
    "QUADRAT",
    "Fields that name the quadrats",
    several=True,
    optional=True,
    advanced=True,
    help="For a long table grouped by species. A species with no row in a quadrat then has a zero "
    "there. With no field of counts, each row is one individual.",
)
TRIALS = common.rare_number(
    "TRIALS",
    "Number examined in each unit",
    whole=True,
    least=1,
    help="For counts such as diseased plants out of ten. Random then means binomial. Give 1 for "
    "presence and absence.",
)
TRIALS_FIELD = Column(
    "TRIALS_FIELD",
    "Or field of the numbers examined",
    optional=True,
    advanced=True,
    part_of="trials",
    help="Where the number examined differs between units.",
)
NO_CEILING = Switch(
    "NO_CEILING",
    "A unit could have held any number",
    advanced=True,
    help="Tick it if the counts are truly of individuals, although they stop short at one value.",
)
POSITIONS = (
    Column(
        "ROW",
        "Field of rows, or of places along a transect",
        optional=True,
        advanced=True,
        part_of="position",
        help="For a table of counts. Fields called row, col or position are found by themselves.",
    ),
    Column(
        "COLUMN",
        "Field of columns",
        optional=True,
        advanced=True,
        part_of="position",
        help="For a table of counts on a grid, beside the field of rows.",
    ),
)
SPECIES_AND_TRIALS = (COUNTS, QUADRAT, TRIALS, TRIALS_FIELD, NO_CEILING)


def position(given: Given) -> list[str] | None:
    return [given[each.name] for each in POSITIONS if given[each.name]] or None


def counted(given: Given, progress: Progress) -> dict[str, Any]:
    """As ``common.counted``, with ``SPECIES_AND_TRIALS`` and ``FREQUENCY``."""
    if given["TRIALS_FIELD"]:
        given.refuse(TRIALS, because="beside a field of the numbers examined")
    found = {"trials": given["TRIALS_FIELD"] or given["TRIALS"], **given.keywords(NO_CEILING)}
    if given["COUNT"] is None:
        given.refuse(common.FREQUENCY, because="without a field of counts")
    found |= given.keywords(common.FREQUENCY)
    found["quadrat"] = given["QUADRAT"] or None
    if not given["COUNTS"]:
        return common.counted(given, progress) | found
    unused = (common.COUNT, common.AREA, common.INDIVIDUALS, common.BY, *common.GRID)
    given.refuse(*unused, because="with a field of counts for each species")
    source = {"cells": given["INPUT"], "count": given["COUNTS"], "crs": given["CRS"]}
    return source | found | {"progress": progress}
