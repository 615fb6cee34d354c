"""The --covariate flag: a raster's path, with settings after commas."""

from typing import Any

from ..errors import InputError
from . import path_settings
from .flags import numbers


def parse(texts: list[str] | None) -> dict[str, Any]:
    """Regression functions by name."""
    from ..analyses.habitat import raster_functions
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
    for text in texts or ():
        raster, settings = path_settings.raster(text, "--covariate", "as", "n", "name")
        shape = choice(settings.get("as", "auto"), "as", shapes)
        if "n" in settings and shape not in ("classes", "hats"):
            raise InputError("n= counts classes or knots. Add as=classes or as=hats.")
        count = [numbers(settings["n"], "n", ";", "5")] if "n" in settings else []
        name = settings.get("name", raster.name)
        if name in named:
            raise InputError(f"Two covariates are called '{name}'. Add ,name=OTHER to one.")
        named[name] = shapes[shape](raster, *count)
    return named
