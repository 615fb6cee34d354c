from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geodispersion as gd

from ..building import command
from ..flags import TESTS, Flag, Given, number_or_text

_KERNEL = {
    "bandwidth": Flag(
        "METRES|RULE",
        "The kernel's standard deviation, or the rule likelihood (the default) or scott.",
        parse=number_or_text,
    ),
    "weights": Flag(
        "COLUMN", "Map an amount, such as biomass, that each point has in this column."
    ),
    "per": Flag("UNIT", "The raster holds points per {choices}."),
}
_RISK = {
    "column": Flag("COLUMN", "The column that tells cases from controls."),
    "case": Flag("VALUE", "The value in it that marks a case."),
    "control": Flag("VALUE", "The value that marks a control. Default: all others."),
    "bandwidth": Flag("METRES", "The kernel's standard deviation. Default: from the points."),
    "simulations": Flag("N", "Default: 999, or 199 for a large map.", TESTS),
}


@command("kernel_density", flags=_KERNEL, writes=lambda _: {"density.tif": _write_raster})
def kernel(points: Any, given: Given) -> Any:
    """Map the density of points as a smooth raster, corrected for the edges.

    The map is written as density.tif. With --by, it has a band for each group.
    """
    return gd.kernel_density(points, **given)


@command("relative_risk", flags=_RISK, writes=lambda _: {"risk.tif": _write_raster})
def risk(points: Any, given: Given) -> Any:
    """Map where cases are common for the number of controls, and test the whole map.

    The map is written as risk.tif. With --by, it has a band for each group.
    """
    return gd.relative_risk(points, **given)


def _write_raster(result: Any, path: Path) -> None:
    from ...analyses.kernels.surface import save_bands

    if isinstance(result, Mapping):
        save_bands({group: part.raster for group, part in result.items()}, path)
    else:
        result.raster.save(path)
