import os
from dataclasses import replace
from typing import Any

import geodispersion as gd

from ...errors import InputError
from .. import covariates, path_settings
from ..building import command
from ..flags import (
    SWITCH,
    TESTS,
    Flag,
    Given,
    as_numbers,
    call,
)
from ..shared_flags import MODEL, SHARED

_LATTICE = "Plots in a plantation, with no input"
_INPUT = Flag(
    "INPUT", "Points; a raster of counts; or, with --count or --matrix, a table of counts."
)
_FLAGS = MODEL | {
    "matrix": Flag(SWITCH, "The input holds counts laid out as they lie on the ground."),
    "size": replace(
        SHARED["size"],
        help="The smallest cell, such as 50 or 50x25. Default for points: about four cells to a "
        "point. With --lattice, the plot.",
    ),
    "shuffle": Flag(SWITCH, "Test against the values in random order.", TESTS),
    "simulations": Flag(
        "N",
        "Default: 999, or 199 with a model or over 50,000 cells. 0 gives the curves alone.",
        TESTS,
    ),
    "lattice": Flag("KIND", "square, rectangular or triangular.", _LATTICE),
    "spacing": Flag(
        "METRES",
        "Between neighbours, such as 3; or within and between rows, such as 2x3.",
        _LATTICE,
        parse=as_numbers("--spacing", "[xX]", "3 or 2x3"),
    ),
}


@command("nested_blocking", takes=_INPUT, needs_input=False, omits=("model",), flags=_FLAGS)
def blocks(source: Any, given: Given) -> Any:
    """Find the scale of a pattern: how large are the patches?

    With --covariate or --weights, find the scale of what those leave unexplained.
    """
    if source is not None:
        given["model"] = covariates.model(given) or None
        return call(gd.nested_blocking, _raster_or_file(source), given, "with an input")
    if not {"lattice", "spacing", "size"} <= given.keys():
        raise InputError(
            "Give an input file; or, for a plantation, --lattice, --spacing and --size."
        )
    size = given.pop("size")
    width, *height = size if isinstance(size, tuple) else (size,)
    if len(height) > 1:
        raise InputError("--size cannot be three or more lengths. Write it like 20 or 20x10.")
    given["height"] = height[0] if height else None
    return call(gd.lattice_curve, width, given, "with --lattice")


def _raster_or_file(source: str) -> Any:
    """A raster's band and nodata follow its path, as they do for --covariate."""
    text = os.fspath(source)
    has_settings = bool(path_settings.split(text)[1])
    return path_settings.raster(text, "A raster of counts")[0] if has_settings else source
