"""The flags of the commands that take districts."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from . import path_settings
from .flags import Flag, numbers

DISTRICTS, TIME = "Districts", "Time"


def _sources(texts: list[str]) -> dict[str, Any]:
    from ..analyses.habitat.functions.near_and_product import Near

    named: dict[str, Any] = {}
    for text in texts:
        path, settings = path_settings.parse(text, "--source", ("within", "decay", "name"))
        name = settings.pop("name", Path(path).stem)
        if name in named:
            raise InputError(f"Two sources are called '{name}'. Add ,name=OTHER to one.")
        distances = {key: numbers(n, key, ";", "2000") for key, n in settings.items()}
        named[name] = Near(path, **distances) if distances or Path(path).is_file() else path
    return named


COUNT = Flag("COLUMN", "The cases; repeat for each stratum.", DISTRICTS, repeats=True)

FLAGS = {
    "population": Flag(
        "COLUMN",
        "The people, or a raster of people per pixel; repeat for each stratum.",
        DISTRICTS,
        repeats=True,
    ),
    "expected": Flag("COLUMN", "The cases that an outside standard gives.", DISTRICTS),
    "standard": Flag(
        "NAME",
        "For age-standardised rates: esp2013, who2000, segi1960, us2000, or your own, as in "
        "0-39=57,40-64=30,65+=13.",
        DISTRICTS,
    ),
    "cases": Flag("LAYER", "The cases as points, instead of --count.", DISTRICTS),
    "table": Flag(
        "FILE",
        "A table to join by --key. Say how to read it as in FILE,sheet=2024.",
        DISTRICTS,
        parse=path_settings.table,
    ),
    "key": Flag("COLUMN", "The districts' codes or names.", DISTRICTS),
    "table_key": Flag("COLUMN", "The key's name in the table, if it differs.", DISTRICTS),
    "strata": Flag(
        "COLUMN",
        "In a long table, age, sex and the like; repeat for more.",
        DISTRICTS,
        repeats=True,
    ),
    "registration": Flag("COLUMN", "The chance that a case is registered.", DISTRICTS),
    "sources": Flag(
        "LAYER",
        "A suspected source, as plants.shp,within=2000 or river.gpkg,decay=500,name=river; or a "
        "column of nearness. Repeat for more.",
        DISTRICTS,
        repeats=True,
        parse=_sources,
    ),
    "max_share": Flag(
        "SHARE", "The most of the population in one cluster. Default: {default}.", DISTRICTS
    ),
    "hide_below": Flag(
        "N", "Hide counts below this, and the figures that would give them away.", DISTRICTS
    ),
    "missing_districts": Flag(
        "ACTION",
        "With no row in --table: refuse, drop, or zero for no cases. drop also takes empty values.",
        DISTRICTS,
        shows_default=False,
    ),
    "suppressed_below": Flag("N", "Marks such as <10 or * stand for counts below this.", DISTRICTS),
    "date_order": Flag("ORDER", "{choices}, for dates such as 3/4/2024 or 202306.", TIME),
}
