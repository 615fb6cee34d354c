from dataclasses import replace
from typing import Any

import geodispersion as gd

from ... import options
from ...errors import InputError
from ..building import command
from ..flags import (
    Flag,
    Given,
    call,
    number_or_text,
    refuse,
    without,
)
from ..shared_flags import SHARED

_MAP, _SHEET = "Surveying a map", "Field sheets"
_INPUT = Flag("INPUT", "A field sheet of distances, or a map of every individual.")
_UNIT = Flag("NAME", "{choices}.", _SHEET)
_FLAGS = {
    "order": Flag("N", "Which individual in each sector. Default: 3 on a map, 1 on a sheet."),
    "sectors": Flag("K", "How many sectors. Usually 4."),
    "radius": Flag("LENGTH", "The limit of the search, in metres or the sheet's unit."),
    "estimator": Flag("NAME", "The one to report: {choices}."),
    "incomplete": Flag("ACTION", "For empty or clipped sectors: keep (the default) or drop."),
    "simulations": Flag("N", "Bootstrap samples for the intervals. Default: 999."),
    "seed": replace(SHARED["seed"], panel=None),
    "samples": Flag(
        "N|LAYER",
        "How many sample points to place (default: {default}), or your own.",
        _MAP,
        parse=number_or_text,
    ),
    "design": Flag("NAME", "random (the default), systematic or stratified.", _MAP),
    "guard": Flag("METRES", "Place none this close to the edge.", _MAP),
    "bearing": Flag("DEGREES", "Where the first sector starts.", _MAP, shows_default=False),
    "only": Flag(
        "STEP",
        "Stop at the distances; or at the samples, for which INPUT is the study area.",
        _MAP,
        parse=lambda step: options.choice(step, "--only", ("samples", "distances")),
    ),
    "stand": Flag(
        "HA|LAYER",
        "The area surveyed, in hectares or as polygons, for the total.",
        _SHEET,
        parse=number_or_text,
    ),
    "unit": _UNIT,
    "diameter_unit": _UNIT,
    "point": Flag("COLUMN", "The column of sample points.", _SHEET),
    "quarter": Flag("COLUMN", "The column of quarters or sectors.", _SHEET),
    "distance": Flag(
        "COLUMN",
        "The column of distances; repeat it for a column per sector.",
        _SHEET,
        repeats=True,
    ),
    "species": Flag("COLUMN", "The column of species.", _SHEET),
    "diameter": Flag("COLUMN", "The column of stem diameters.", _SHEET),
    "girth": Flag("COLUMN", "The column of stem girths, instead of diameters.", _SHEET),
    "transect": Flag("COLUMN", "The column of transects.", _SHEET),
    "by": Flag("COLUMN", "The column of layers or sites, each with its own result.", _SHEET),
}
_ESTIMATING = ("estimator", "incomplete", "simulations")


@command("plotless_density", "sector_distances", takes=_INPUT, flags=_FLAGS)
def density(source: Any, given: Given) -> Any:
    """Estimate density from distances to the n-th individual in each quarter or sector."""
    if only := given.pop("only", None):
        refuse(given, _ESTIMATING, f"with --only {only}")
    if only == "samples":
        if "samples" in given:
            given["count"] = given.pop("samples")
        return call(gd.sample_layout, source, given, "with --only samples")
    if not only and "samples" not in given and _is_sheet(source, given):
        if (stand := given.pop("stand", None)) is not None:
            refuse(given, ["area"], "with --stand")
            is_hectares = isinstance(stand, float)
            given["area"] = options.positive(stand, "--stand") * 1e4 if is_hectares else stand
        return call(gd.plotless_density, source, given, "on a field sheet")
    surveying = without(given, _ESTIMATING)
    distances = call(gd.sector_distances, source, surveying, "on mapped individuals")
    estimating = {name: given[name] for name in (*_ESTIMATING, "seed", "progress") if name in given}
    return distances if only else gd.plotless_density(distances, **estimating)


def _is_sheet(source: Any, given: Given) -> bool:
    from ...inputs.field_sheets.sheet_or_map import contents_of

    if "stand" in given:
        return True
    has_area = "area" in given
    contents = contents_of(source, given.get("sectors"), given.get("distance"), has_area)
    if contents == "sheet with places" and has_area:
        raise InputError(
            "The input has both coordinates and distances. If it is a field sheet, give its area "
            "with --stand instead of --area. If it maps every individual, add --samples 100."
        )
    return contents != "map"
