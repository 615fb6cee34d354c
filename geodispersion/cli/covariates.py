"""The --covariate flag: a raster, a layer or a column of the cells, with settings after commas."""

from typing import Any

import geodispersion as gd

from ..errors import InputError
from . import path_settings
from .flags import Given, numbers

_OF_RASTERS = ("band", "nodata", "variable")
_USES = {
    "auto": ("column", "period"),
    "categories": ("column",),
    "classes": ("n",),
    "hats": ("n", "period"),
    "linear": (),
    "values": (),
    "totals": (),
    "distance": (),
    "sources": ("decay", "within"),
}
_SETTINGS = ("as", "n", "name", "column", "period", "decay", "within", *_OF_RASTERS)


def parse(texts: list[str]) -> dict[str, Any]:
    """Regression functions by name."""
    named: dict[str, Any] = {}
    for text in texts:
        name, function = _function(*path_settings.parse(text, "--covariate", _SETTINGS))
        if name in named:
            raise InputError(f"Two covariates are called '{name}'. Add ,name=OTHER to one.")
        named[name] = function
    return named


def model(given: Given) -> dict[str, Any]:
    """Take --constant, --covariate and --weights out of ``given``, as regression functions."""
    functions = [("constant", gd.Constant())] if given.pop("constant", False) else []
    functions += given.pop("covariates", {}).items()
    functions += [(name, name) for name in given.pop("weights", ())]
    if len(dict(functions)) < len(functions):
        raise InputError("Give each name only once among --covariate and --weights.")
    return dict(functions)


def column_names(functions: dict[str, Any]) -> list[str]:
    """For districts, whose covariates are columns with one slope each."""
    from ..analyses.habitat.functions.raster_functions import Automatic, Linear

    for name, function in functions.items():
        if type(function) not in (Automatic, Linear) or function.raster.name != name:
            raise InputError("On districts, --covariate is a column's name, with no settings.")
    return list(functions)


def _function(path: str, settings: dict[str, str]) -> tuple[str, Any]:
    from ..analyses.habitat.functions import raster_functions as shapes
    from ..analyses.habitat.functions.near_and_product import Near
    from ..inputs.overlay.covariate_layers import Distance, is_column_name, is_layer, layer_name
    from ..inputs.rasters.source import Raster
    from ..options import choice

    use, name = choice(settings.pop("as", "auto"), "as", _USES), settings.pop("name", None)
    has_shapes = use in ("distance", "sources") or is_layer(path)
    _refuse_idle(settings, use, has_shapes)
    given: dict[str, Any] = {
        key: text if key in ("column", "variable") else numbers(text, key, ";", "5")
        for key, text in settings.items()
    }
    if use == "sources":
        return name or layer_name(path, ""), Near(path, summed=True, **given)
    source: Any = path
    if is_column_name(path) and not has_shapes:
        if idle := [key for key in ("column", *_OF_RASTERS) if key in given]:
            raise InputError(f"There is no file '{path}', and a column takes no {idle[0]}=.")
    elif not has_shapes:
        source = Raster(path, **{key: given.pop(key, None) for key in _OF_RASTERS})
    elif use not in ("auto", "categories"):
        source = Distance(path)
    if use == "auto" and "period" in given:
        _refuse_idle(given, use := "hats", has_shapes)
    count = [given.pop("n")] if "n" in given else []
    kind = getattr(shapes, "Automatic" if use in ("auto", "distance") else use.capitalize())
    function = kind(source, *count, **given)
    return name or function.raster.name, function


def _refuse_idle(settings: dict[str, Any], use: str, has_shapes: bool) -> None:
    for key in settings:
        if has_shapes and key in (*_OF_RASTERS, "period"):
            raise InputError(f"{key}= is a setting of rasters, and this covariate is a layer.")
        if key not in (*_USES[use], *_OF_RASTERS):
            uses = [f"as={name}" for name, keys in _USES.items() if key in keys and name != "auto"]
            what = "counts classes or knots" if key == "n" else "has no effect here"
            raise InputError(f"{key}= {what}. Add {' or '.join(uses)}.")
