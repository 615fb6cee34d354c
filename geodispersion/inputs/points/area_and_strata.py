"""A study area that has no points yet, and its division into strata."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...geometry import polygon_cells
from ...geometry.study_area import StudyArea, polygonal
from ...notes import Notes
from ...phrases import percent, quoted
from .. import columns
from ..crs.plane import choose_plane, forced_crs, is_moved, settle_crs
from ..crs.reprojection import parse_crs
from ..frames.read import Area, Layer, read_polygons
from .pattern import Pattern
from .site import AREA, given_area, outline_of

STRATA = "the strata"

_TOLERATED_OVERLAP, _TOLERATED_GAP = 0.01, 0.001

ONLY_AN_AREA = "Read as the outline of an area, with no records."


@dataclass(frozen=True, eq=False)
class Stratum:
    name: str
    area: StudyArea
    weight: float = 1.0
    """How densely it is to be sampled, against the others."""


def read_ground(area: Area, crs: Any = None) -> Pattern:
    """Apply the rules for real coordinates to an area alone. The pattern is empty."""
    if area is None:
        raise InputError("Give the study area, as a polygon layer or a path to one.")
    notes, requested = Notes(), parse_crs(crs)
    layer = read_polygons(area, notes, AREA, whole=True)
    (own,) = settle_crs({AREA: layer}, requested, notes)
    polygons = layer.geometry.to_numpy()
    plane = choose_plane(own, outline_of(polygons, own), own, forced_crs(layer, requested), notes)
    study_area = given_area(polygons, own, plane, notes)
    nowhere, none = np.empty((0, 2)), np.empty(0, dtype=bool)
    return Pattern(nowhere, pd.DataFrame(), study_area, plane, own, none, False, tuple(notes))


def stratum_names(table: pd.DataFrame, column: Any) -> list[str]:
    values = columns.labels(table[column])
    if (missing := values.isna().to_numpy()).any():
        raise InputError(
            f"The column '{column}' names no stratum in {columns.rows(table.index, missing)}. "
            "Fill it in."
        )
    return [columns.label_text(value) for value in values]


def read_strata(
    ground: Pattern, strata: Layer, stratum: str | None, weight: str | None, notes: Notes
) -> list[Stratum]:
    """The parts of the area, which share no ground. With no ``stratum``, each polygon is one."""
    layer = read_polygons(strata, notes, STRATA)
    polygons = ground.area.clip(ground.place(layer, STRATA, notes))
    names = [str(position + 1) for position in range(len(layer))]
    if stratum is not None:
        names = stratum_names(layer, columns.require(layer, stratum, "the strata's names"))
    members = columns.groups(pd.DataFrame({"stratum": names}), "stratum", notes)
    weights = _weights(layer, weight, members)
    shapes = {name: shapely.union_all(polygons[members[name]]) for name in dict.fromkeys(names)}
    tolerance = ground.area.tolerance
    outside = [name for name, shape in shapes.items() if shape.area <= shape.length * tolerance]
    if len(outside) == len(shapes):
        raise InputError("None of the strata lies in the study area. Check the CRS of each layer.")
    if outside:
        notes.add(f"Left out the strata with no ground in the study area: {quoted(outside)}.")
    shapes = _disjoint({name: shapes[name] for name in shapes if name not in outside})
    gap = 1 - sum(shape.area for shape in shapes.values()) / ground.area.size
    if gap > _TOLERATED_GAP:
        notes.warn(
            f"{percent(gap)} of the study area lies in no stratum, and was left out. The survey "
            "says nothing about that ground."
        )
    moved = ground.area.reprojected or is_moved(parse_crs(layer.crs), ground.plane)
    return [Stratum(name, StudyArea(shape, moved), weights[name]) for name, shape in shapes.items()]


def _weights(layer: pd.DataFrame, weight: str | None, members: dict[str, Any]) -> dict[str, float]:
    if weight is None:
        return dict.fromkeys(members, 1.0)
    values = columns.non_negative(layer[columns.require(layer, weight, "the weights")], "Weights")
    for name, rows in members.items():
        if np.ptp(values[rows]) or not values[rows][0]:
            raise InputError(
                f"Stratum '{name}' must have one weight above zero in '{weight}'. Correct it."
            )
    return {name: float(values[rows][0]) for name, rows in members.items()}


def _disjoint(shapes: dict[str, Any]) -> dict[str, Any]:
    """Slivers that two strata share go to the first."""
    names, polygons = list(shapes), np.array(list(shapes.values()), dtype=object)
    for first, second, share in zip(*polygon_cells.overlaps(polygons), strict=True):
        if share > _TOLERATED_OVERLAP:
            raise InputError(
                f"The strata '{names[first]}' and '{names[second]}' overlap by {percent(share)} "
                "of the smaller, so that ground would count twice. Remove the overlap."
            )
        polygons[second] = polygons[second].difference(polygons[first])
    return dict(zip(names, polygonal(polygons), strict=True))
