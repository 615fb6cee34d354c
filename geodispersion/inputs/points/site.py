"""The study area as it was given, and the plane on which it and the points are measured."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ... import doubts
from ...arrays import Floats, Geometries
from ...errors import InputError
from ...geometry.rings import Rings
from ...geometry.study_area import StudyArea
from ...notes import Notes
from ...phrases import number
from ..crs.plane import Plane, check_angles, choose_plane, forced_crs, is_moved, settle_crs
from ..crs.reprojection import densified, full_turn, parse_crs
from ..doubts.misplaced import sample_of
from ..frames.from_columns import other_pair
from ..frames.read import Area
from .own_ground import Plots
from .places import Outline, Places, read_outline

AREA, POINTS = "the study area", "the points"


@dataclass(frozen=True, eq=False)
class Site:
    """What is known before any point is placed: the CRSs, and any area's outline."""

    crs: CRS | None
    forced: CRS | None
    outline: Outline | None
    outline_crs: CRS | None

    @classmethod
    def of(cls, points: Any, area: Area | None, requested: CRS | None, notes: Notes) -> "Site":
        """Of the ``points``, only their ``crs`` is used."""
        layers = {POINTS: points}
        if area is not None:
            layers[AREA] = read_outline(area, notes, AREA)
        settled = settle_crs(layers, requested, notes)
        return cls(settled[0], forced_crs(points, requested), layers.get(AREA), settled[-1])

    def plane_and_area(self, source_xy: Floats, notes: Notes) -> tuple[Plane, StudyArea | None]:
        """The points choose the plane only where there is no area."""
        if self.outline is None:
            return choose_plane(self.crs, source_xy, self.crs, self.forced, notes), None
        polygons, crs = self.outline.polygons, self.outline_crs
        plane = choose_plane(self.crs, outline_of(polygons, crs), crs, self.forced, notes)
        given = given_area(polygons, crs, plane, notes)
        return plane, replace(given, reprojected=True) if is_moved(self.crs, plane) else given

    def plots(self, plane: Plane) -> Plots | None:
        if self.outline is None or len(self.outline.polygons) < 2:
            return None
        polygons = plane.polygons_from(self.outline.polygons, self.outline_crs, AREA, Notes())
        return Plots(polygons, self.outline.table)

    def other_pair(self, table: pd.DataFrame) -> str:
        outline: Any = self.outline
        return other_pair(table, shapely.total_bounds(outline.polygons))

    def check_degrees_of_area(
        self, places: Places, other_columns: Callable[[], pd.DataFrame], notes: Notes
    ) -> None:
        """An area with no CRS takes the points' degrees, but may be a plot in metres."""
        crs = parse_crs(places.crs)
        if self.outline is None or self.outline.crs or crs is None or not crs.is_geographic:
            return
        low, high = np.reshape(shapely.total_bounds(self.outline.polygons), (2, 2))
        are_angles = np.all(np.abs([low, high]) <= np.array([1.5, 0.25]) * full_turn(crs))
        spread = np.ptp(sample_of(places.xy), axis=0)
        if are_angles and (np.any(spread > (high - low) / 300) or np.all(high - low < 5)):
            return
        remedy = self.other_pair(other_columns()) or " Give the area in degrees, or with its CRS."
        evidence = (
            "The points are in degrees, but the study area has no CRS and seems to be in metres."
        )
        if not are_angles:
            raise InputError(evidence + remedy)
        doubts.refuse("area_in_degrees", evidence + remedy, notes)

    def no_overlap(self, places: Places, cause: str) -> InputError:
        outline: Any = self.outline
        points = _span([*places.xy.min(axis=0), *places.xy.max(axis=0)], places.crs)
        area = _span(shapely.total_bounds(outline.polygons), outline.crs)
        return InputError(
            f"The points and the study area do not overlap: {POINTS} {points} and {AREA} "
            f"{area}.{cause} Check that each layer has its true "
            "CRS, and that x and y are not swapped."
        )


def outline_of(polygons: Geometries, crs: CRS | None) -> Floats:
    """Coordinates along the polygons' edges, by which to choose a plane."""
    rings = Rings.of(polygons)
    if not np.isfinite(rings.xy).all():
        raise InputError("A polygon has coordinates that are not numbers. Correct or remove it.")
    check_angles(rings.xy, crs)
    return densified(rings, crs).xy if crs is not None and crs.is_geographic else rings.xy


def given_area(polygons: Geometries, crs: CRS | None, plane: Plane, notes: Notes) -> StudyArea:
    polygon = shapely.union_all(plane.polygons_from(polygons, crs, AREA, notes))
    if not polygon.area > 0:
        raise InputError("The study area encloses no ground. Give a polygon with some extent.")
    if not is_moved(crs, plane):
        return StudyArea(polygon)
    area = StudyArea(polygon, reprojected=True)
    if len(polygons) > 1 or (crs is not None and crs.is_geographic):
        # Edges that met exactly, as along the antimeridian, can part by a hair when they bend.
        gap = area.tolerance / 2
        closed = polygon.buffer(gap, join_style="mitre").buffer(-gap, join_style="mitre")
        if closed.length < polygon.length * (1 - 1e-4):
            return StudyArea(closed, reprojected=True)
    return area


def _span(bounds: Any, crs: CRS | None) -> str:
    west, south, east, north = (number(bound, 6) for bound in bounds)
    return f"from ({west}; {south}) to ({east}; {north}) in {'no CRS' if crs is None else crs.name}"
