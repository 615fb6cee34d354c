"""A survey on a map or on a field sheet, in the one form that the estimators take."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs import columns
from ...inputs.crs.local_grid import is_local
from ...inputs.crs.plane import Plane
from ...inputs.crs.reprojection import parse_crs
from ...inputs.field_sheets.read import QuarterSheet
from ...inputs.frames.point_rows import read_points
from ...inputs.points.area_and_strata import read_ground
from ...inputs.points.pattern import Pattern
from ...inputs.points.sample_points import SAMPLES, has_places, plane_of_samples, read_samples
from ...notes import Notes
from ...spelling import option
from ...stats.plotless import Tally
from .sectors import SectorDistances

_SHORTEST, _LONGEST = 1e-9, 2e7  # Metres.

Rows = Callable[[Flags], str]
"""Names the rows of some sectors for a message."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    tally: Tally
    rows: Rows
    points: pd.DataFrame
    """The sample points, as a layer if their places are known."""
    radius: float | None
    area: float | None
    study_area: gpd.GeoDataFrame | None
    crs: str | None
    units: str | None
    mapped: SectorDistances | None = None
    records: pd.DataFrame | None = None


def survey_of_map(distances: SectorDistances, drop: bool, notes: Notes) -> Survey:
    def grid(name: str, kind: type) -> Any:
        return distances.table[name].to_numpy(kind).reshape(-1, distances.sectors)

    def rows(which: Flags) -> str:
        names = distances.sample_points["point"][which.any(axis=1)]
        return f"point{'s' * (len(names) > 1)} {phrases.listed(names)}"

    tally = Tally(
        distances.order, grid("found", float), grid("searched_area", float), grid("at_edge", bool)
    )
    return Survey(
        tally=_whole_sectors(tally, tally.used, rows, notes) if drop else tally,
        rows=rows,
        points=distances.sample_points,
        radius=distances.radius,
        area=distances.area,
        study_area=distances.study_area,
        crs=distances.crs,
        units=distances.units,
        mapped=distances,
    )


def survey_of_sheet(
    sheet: QuarterSheet, radius: float | None, area: Any, crs: Any, drop: bool, notes: Notes
) -> Survey:
    if radius is not None:
        radius = min(options.positive(radius, "radius") * sheet.metres_per_unit, _LONGEST)
    is_scaled = is_local(grid := parse_crs(crs)) and Plane(grid).metres_per_unit != 1
    if is_scaled and sheet.metres_per_unit == 1:
        raise InputError(
            "The coordinates are not in metres, but the distances would be read as metres. Give "
            f"their unit with {option('unit')}."
        )
    tally = _tally(sheet, radius, drop, notes)
    ground, size = None, None
    if isinstance(area, int | float | np.number):
        size = options.positive(float(area), "area")
    elif area is not None:
        ground = read_ground(area, crs)
        notes.extend(ground.notes)
        size = ground.area.size
        if ground.plane.crs is None:
            notes.add("The study area has no CRS, so its coordinates were taken to be in metres.")
    points, plane = _located(sheet, ground, crs, notes)
    if "transect" in sheet.points and sheet.points["transect"].nunique() > 1:
        notes.add(
            "The intervals treat the sample points as independent. They are too narrow if "
            "transects differ much more than the points along one do."
        )
    return Survey(
        tally=tally,
        rows=sheet.rows,
        points=points,
        radius=radius,
        area=size,
        study_area=None if ground is None else ground.area_layer(),
        crs=None if plane is None else plane.label,
        units=phrases.METRES,
        records=sheet.records,
    )


def _whole_sectors(tally: Tally, among: Flags, rows: Rows, notes: Notes) -> Tally:
    kept = tally.complete & ~tally.cut
    if (dropped := among & ~kept).any():
        notes.warn(
            f"Left out {phrases.counted(dropped.sum(), 'empty or clipped sector')} "
            f"({rows(dropped)}), following Morisita's equations 35 to 37. That favours dense "
            "spots, unless those sectors were ruled out before anyone looked into them."
        )
    return tally.only(kept)


def _tally(sheet: QuarterSheet, radius: float | None, drop: bool, notes: Notes) -> Tally:
    distance, found, ground = map(sheet.grid, ("distance", "found", "searched_area"))
    empty, measured = np.isnan(distance), ~np.isnan(ground) & ~np.isnan(found)
    if empty.all() and not measured.any():
        raise InputError("There are no distances: every quarter is empty. Check the column.")
    if (absurd := (distance > _LONGEST) | ((distance > 0) & (distance < _SHORTEST))).any():
        raise InputError(
            f"A distance is too long or too short to have been measured ({sheet.rows(absurd)}). "
            "Correct it, or leave the cell blank if it is a code for an empty quarter."
        )
    if radius is not None and (beyond := distance > radius * (1 + 1e-9)).any():
        raise InputError(
            f"A distance is longer than the search radius ({sheet.rows(beyond)}). Correct it, or "
            "the radius, which is in the sheet's unit."
        )
    most = np.where(measured, sheet.order, sheet.order - 1)
    if (wrong := (empty | measured) & ((found > most) | (found % 1 > 0))).any():
        raise InputError(
            f"'found' must be a whole number below the order, {sheet.order}, where there is no "
            f"distance ({sheet.rows(wrong)}). Correct it, or give the distance."
        )
    found = np.where(empty | measured, found, sheet.order)
    if sheet.order == 1:
        found = np.nan_to_num(found)
    if (vacant := empty & ~measured).any() and not drop:
        radius = _note_vacant(sheet, vacant, found, radius, notes)
    reach = np.where(empty, radius or 0, distance)
    ground = np.where(measured, ground, math.pi * reach**2 / sheet.sectors)
    tally = Tally(sheet.order, found, ground, sheet.grid("at_edge") > 0)
    return _whole_sectors(tally, np.ones_like(empty), sheet.rows, notes) if drop else tally


def _note_vacant(
    sheet: QuarterSheet, vacant: Flags, found: Floats, radius: float | None, notes: Notes
) -> float:
    """Say how empty quarters are treated, and return how far they were searched."""
    names = (" ".join(map(str, name)) for name in sheet.points[vacant.any(axis=1)].to_numpy())
    text = (
        f"Took {phrases.counted(vacant.sum(), 'sector')} with no distance (at point "
        f"{phrases.listed(names)}) as searched in vain"
    )
    if radius is None:
        if np.isnan(distances := sheet.grid("distance")).all():
            raise InputError(
                f"There is neither a distance nor a searched area in {sheet.rows(vacant)}. Fill "
                f"them in, or give the limit of the search with {option('radius')}."
            )
        radius = float(np.nanmax(distances))
        notes.warn(
            f"{text}, as far as the longest distance, {phrases.length(radius, phrases.METRES)}. "
            f"Give the true limit with {option('radius')}, or if they were never searched, "
            f"{option('incomplete', 'drop')}."
        )
    else:
        notes.add(f"{text}.")
    if np.isnan(found).any():
        notes.warn(
            f"An empty sector may still hold up to {sheet.order - 1} individuals. Each got the "
            "number expected at random, and the intervals allow for any. A column 'found' with "
            "the true numbers removes the guess."
        )
    return radius


def _located(
    sheet: QuarterSheet, ground: Pattern | None, crs: Any, notes: Notes
) -> tuple[pd.DataFrame, Plane | None]:
    """The sample points as a layer, if the sheet says where they are. A density needs no map."""
    points, plane = sheet.points.reset_index(drop=True), None if ground is None else ground.plane
    if not has_places(sheet.table):
        if plane is None:
            options.refuse({"crs": crs}, "on a sheet with no coordinates")
        return points, plane
    firsts = sheet.records.drop_duplicates("point").sort_values("point")
    try:
        layer = read_points(sheet.table.iloc[firsts["row"]], notes, SAMPLES, parse_crs(crs))
        if len(layer) != len(points):
            raise InputError("Not every sample point has one place.")
        if plane is None:
            xy, plane = plane_of_samples(layer, crs, notes)
        else:
            xy, _ = read_samples(layer, plane, parse_crs(crs) or plane.crs, notes)
    except InputError as error:
        notes.warn(f"Local density was not mapped. {error}")
        return points, plane
    if ground is not None and (outside := ~ground.area.covers(xy)).any():
        notes.warn(
            f"Kept {phrases.counted(outside.sum(), 'sample point')} outside the study area "
            f"({columns.rows(layer.index, outside)}). Check the coordinates and their CRS."
        )
    return plane.layer(points, shapely.points(xy)), plane
