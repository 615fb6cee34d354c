"""The --covariate flag: a raster's path, with settings after commas."""

import os
import re
from typing import Any

from ..errors import InputError
from .flags import numbers

_SETTING = re.compile(r",\s*(\w+)=")
_KEYS = ("as", "n", "band", "name", "nodata")


def split(text: str) -> tuple[str, dict[str, str]]:
    if os.path.exists(text):
        return text, {}
    path, *rest = _SETTING.split(text)
    return path, dict(zip(rest[::2], rest[1::2], strict=True))


def paths(texts: list[str] | None) -> list[str]:
    return [split(text)[0] for text in texts or ()]


def parse(texts: list[str] | None) -> dict[str, Any]:
    """Regression functions by name."""
    from ..analyses.habitat import raster_functions
    from ..inputs.rasters.source import Raster
    from ..options import choice

    shapes = {
        "auto": raster_functions.Automatic,
        "categories": raster_functions.Categories,
        "classes": raster_functions.Classes,
        "hats": raster_functions.Hats,
        "values": raster_functions.Values,
        "totals": raster_functions.Totals,
    }
    named: dict[str, Any] = {}
    for path, settings in map(split, texts or ()):
        if unknown := [key for key in settings if key not in _KEYS]:
            raise InputError(f"--covariate has no setting '{unknown[0]}'. Use {', '.join(_KEYS)}.")
        band, nodata = (numbers(settings.get(key), key, ";", "2") for key in ("band", "nodata"))
        raster = Raster(path, band, nodata=nodata)
        shape = choice(settings.get("as", "auto"), "as", shapes)
        if "n" in settings and shape not in ("classes", "hats"):
            raise InputError("n= counts classes or knots. Add as=classes or as=hats.")
        count = [numbers(settings["n"], "n", ";", "5")] if "n" in settings else []
        name = settings.get("name", raster.name)
        if name in named:
            raise InputError(f"Two covariates are called '{name}'. Add ,name=OTHER to one.")
        named[name] = shapes[shape](raster, *count)
    return named
