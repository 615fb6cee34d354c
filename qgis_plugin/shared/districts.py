"""The parameters and outputs that the algorithms on districts share."""

from typing import Any

from ..bridge import styles
from ..framework.outputs import LayerOutput, layer
from ..framework.parameters import Column, Features, Given, Number, Rasters
from . import common

FIGURES = (
    Column(
        "COUNT",
        "Field of cases, or one for each stratum",
        several=True,
        optional=True,
        help="With several, list the fields of population in the same order.",
    ),
    Column("POPULATION", "Field of people, or one for each stratum", several=True, optional=True),
    Column("KEY", "Field of district codes", optional=True),
    Number(
        "HIDE_BELOW",
        "Hide counts below",
        whole=True,
        least=2,
        optional=True,
        help="Also withholds the totals and statistics that would give those counts away.",
    ),
)
_RARE: dict[str, Any] = {"optional": True, "advanced": True}
_IN_TABLE: dict[str, Any] = {"of": "TABLE", **_RARE}
RARE = (
    Features("CASES", "Cases as points, instead of a field", holds="points", **_RARE),
    Rasters("PEOPLE", "Rasters of people per pixel, instead of a field", advanced=True),
    Column("REGISTRATION", "Field of registration probabilities", **_RARE),
    Features("TABLE", "Table to join by district code", **_RARE),
    Column("TABLE_KEY", "Its field of district codes, if named otherwise", **_IN_TABLE),
    Column("TABLE_COUNT", "Its fields of cases", several=True, **_IN_TABLE),
    Column("TABLE_POPULATION", "Its fields of people", several=True, **_IN_TABLE),
    Column("STRATA", "Its fields such as age and sex, if it is long", several=True, **_IN_TABLE),
    common.rare_number("MAX_SHARE", "Most of the population in one cluster", default=0.5, most=0.5),
    common.CRS,
    common.rare_number("SIMULATIONS", "Simulations", whole=True, default=999, least=19),
    common.SEED,
)
_SAME_NAME = (
    "KEY HIDE_BELOW CASES REGISTRATION TABLE TABLE_KEY STRATA MAX_SHARE CRS SIMULATIONS SEED"
)


def arguments(given: Given) -> dict[str, Any]:
    """``FIGURES`` and ``RARE`` as arguments of ``scan_clusters``."""
    return {
        "count": [*given["COUNT"], *given["TABLE_COUNT"]],
        "population": [*given["POPULATION"], *given["TABLE_POPULATION"], *given["PEOPLE"]],
        **{name.lower(): given[name] for name in _SAME_NAME.split()},
    }


def district_layer(name: str) -> LayerOutput:
    return LayerOutput(name, "Districts", layer("districts"), style=styles.diverging())


def cluster_layer(name: str) -> LayerOutput:
    classes = {True: ("Significant", "#b2182b"), "": ("Could be chance", "#d9d9d9")}
    style = styles.categorised("significant", classes)
    return LayerOutput(name, "Clusters", layer("clusters"), holds="polygons", style=style)
