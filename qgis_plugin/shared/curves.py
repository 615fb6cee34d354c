"""The parameters that the tools on distances, kinds and kernels share."""

from dataclasses import replace
from typing import Any

from geodispersion import InputError

from ..framework.parameters import Choice, Given, Length, Text
from . import common

MAX_RADIUS = Length(
    "MAX_RADIUS",
    "Largest distance",
    optional=True,
    help="In metres; in map units for a layer with no CRS. By default about a quarter of the "
    "study area's short side. Choose it before looking at the curves.",
)
RADII = Text(
    "RADII",
    "Or the distances to test at",
    optional=True,
    advanced=True,
    help="In metres, with commas between, such as 5, 10, 20. By default there are 513 even steps.",
)
CORRECTION = Choice(
    "CORRECTION",
    "Edge correction",
    options={
        "translation": "Translation",
        "isotropic": "Isotropic (Ripley's)",
        "border": "Border (only points far enough inside)",
    },
    advanced=True,
    help="Makes up for neighbours beyond the boundary. The first two hold in any study area.",
)
SIMULATIONS = replace(common.SIMULATIONS, help="By default 199. More give a finer p-value.")
RARE = (CORRECTION, common.BY, common.CRS, SIMULATIONS, common.SEED)

PIXEL_SIZE = Length(
    "PIXEL_SIZE",
    "Pixel size",
    optional=True,
    advanced=True,
    help="By default a 500th of the area's long side, and at most a quarter of the bandwidth.",
)


def distances(given: Given) -> dict[str, Any]:
    """``MAX_RADIUS, RADII, *RARE`` as arguments."""
    return {"radii": radii(given), **given.keywords(MAX_RADIUS, *RARE)}


def radii(given: Given) -> list[float] | None:
    if (text := given["RADII"]) is None:
        return None
    try:
        return [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"{RADII.spelled()} cannot be '{text}'. Write it like 5, 10, 20."
        ) from None
