from typing import Any

import geodispersion as gd

from ...errors import InputError
from .. import covariates
from ..building import command
from ..counting import counted
from ..flags import OUTPUT, SWITCH, Flag, Given
from ..running import Writers
from ..shared_flags import MODEL, POINTS_OR_COUNTS

_FLAGS = MODEL | {
    "fit": Flag(
        "cells|points",
        "Fit to each cell's count, as Pfeifer did, or to the ground under each point.",
    ),
    "combine": Flag("add|multiply", "Whether the covariates add up or are factors."),
    "fitted_map": Flag(
        SWITCH,
        "Also write the density that the effects imply, and its 95% limits, as fitted_density.tif, "
        "fitted_low.tif and fitted_high.tif.",
        OUTPUT,
    ),
}


def _intensity(given: Given) -> Writers:
    from ...inputs.overlay.covariate_layers import is_column_name

    maps: dict[str, Any] = {
        f"fitted_{part}.tif": lambda result, path, part=part: result.fitted_map(part).save(path)
        for part in ("density", "low", "high")
        if given.get("fitted_map")
    }
    sources = (text.partition(",")[0] for text in given.get("covariates", ()))
    if "by" in given or all(map(is_column_name, sources)):
        return maps
    return maps | {"intensity.tif": lambda result, path: result.intensity().save(path)}


@command(
    "quadrat_counts",
    "regression_index",
    takes=POINTS_OR_COUNTS,
    omits=("functions",),
    writes=_intensity,
    flags=_FLAGS,
)
def regress(source: Any, given: Given) -> Any:
    """Test whether rasters, layers or weights explain the counts (Pfeifer's regression index).

    With a mapped --covariate and no --by, the fitted density is written too, as intensity.tif.
    """
    if given.pop("fitted_map", False) and "by" in given:
        raise InputError("--fitted-map is for one model. Leave it out, or leave out --by.")
    if not (functions := covariates.model(given)):
        raise InputError("Give at least one --covariate or --weights.")
    cells, rest = counted(source, given)
    return gd.regression_index(cells, functions, **rest)
