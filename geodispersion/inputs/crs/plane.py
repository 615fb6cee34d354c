"""The flat map on which an analysis measures, and how it is chosen."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod

from ... import doubts
from ...arrays import Floats, Geometries, Integers, blocks
from ...errors import InputError
from ...geometry.rings import Rings
from ...geometry.study_area import polygonal
from ...notes import Notes
from ...phrases import MAP_UNITS, METRES, counted, percent
from .local_grid import is_local
from .reprojection import full_turn, parse_crs, same_crs, transform_points, transform_rings
from .undeclared_degrees import look_like_degrees

_AREA_ERROR, _GROSS_AREA_ERROR = 0.01, 0.05
# An equal-area map can still stretch one direction at the cost of the other.
_STRETCH = 0.05
_BLOCK = 8_192
_DIRECTIONS = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)])
_FLAT_DIRECTIONS = _DIRECTIONS[_DIRECTIONS[:, 2] == 0, :2]
_GREAT_CIRCLES = ContextVar("great_circles", default=False)
# For what PROJ is slow to work out. Only plain values may be kept: pyproj's belong to their thread.
_remembered = lru_cache(maxsize=256)


@dataclass(frozen=True, eq=False)
class Plane:
    """A projected CRS with its coordinates scaled to metres, or bare map units."""

    crs: CRS | None

    @property
    def metres_per_unit(self) -> float:
        return 1.0 if self.crs is None else float(self.crs.axis_info[0].unit_conversion_factor)

    @property
    def units(self) -> str:
        return MAP_UNITS if self.crs is None else METRES

    @property
    def label(self) -> str | None:
        """Text from which pyproj can rebuild the CRS."""
        return None if self.crs is None else _label(self.crs.srs)

    def points_from(self, xy: Floats, source: CRS | None) -> Floats:
        moved = transform_points(xy, source, self.crs)
        if moved is xy:
            return xy * self.metres_per_unit
        moved *= self.metres_per_unit
        return moved

    def points_to(self, xy: Floats, target: CRS | None) -> Floats:
        return transform_points(xy / self.metres_per_unit, self.crs, target)

    def rings_to(self, rings: Rings, target: CRS | None) -> Rings:
        return transform_rings(rings.moved(rings.xy / self.metres_per_unit), self.crs, target)

    def polygons_from(
        self, polygons: Geometries, source: CRS | None, what: str, notes: Notes
    ) -> Geometries:
        """Valid polygons in this plane."""
        moved = polygons.copy()
        # A simple polygon that stays in its CRS need not be taken apart into rings.
        simple = shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON
        simple &= same_crs(source, self.crs)
        blank = shapely.is_missing(polygons) | shapely.is_empty(polygons)
        if simple.any():
            moved[simple] = shapely.transform(polygons[simple], lambda xy: self._scaled(xy, what))
        moved[blank] = shapely.Polygon()
        if count := int(np.sum(others := ~simple & ~blank)):
            rings = transform_rings(Rings.of(polygons[others]), source, self.crs)
            moved[others] = rings.moved(self._scaled(rings.xy, what)).polygons(count)
        invalid = ~shapely.is_valid(moved)
        moved[invalid] = [_repaired(polygon) for polygon in moved[invalid]]
        if faulty := int(np.sum(~shapely.is_valid(polygons[invalid]))):
            notes.add(f"Repaired {counted(faulty, 'invalid polygon')} in {what}.")
        return moved

    def _scaled(self, xy: Floats, what: str) -> Floats:
        if not np.isfinite(xy).all():
            raise InputError(
                f"Some of {what} cannot be placed on the map. Check the layer's coordinates and "
                "its CRS."
            )
        return xy * self.metres_per_unit

    def layer(self, table: Any, geometries: Geometries) -> gpd.GeoDataFrame:
        """A layer in this plane's CRS, from geometries in metres."""
        if self.metres_per_unit != 1:
            geometries = shapely.transform(geometries, lambda xy: xy / self.metres_per_unit)
        layer = gpd.GeoDataFrame(table, geometry=geometries, crs=self.crs)
        layer.attrs = dict(getattr(table, "attrs", {}))
        return layer


@_remembered
def _label(srs: str) -> str:
    if srs.startswith("+proj=laea"):
        return re.sub(r' \+title="[^"]*"| \+type=crs', "", srs)
    authority = (crs := CRS(srs)).to_authority(min_confidence=100)
    return ":".join(authority) if authority else str(crs.to_wkt())


def _repaired(polygon: Any) -> Any:
    """Mend ring by ring. Mended whole, ground that two parts share would become a hole."""
    parts = []
    for part in shapely.get_parts(polygon):
        shell, *holes = polygonal(shapely.make_valid(shapely.polygons(shapely.get_rings(part))))
        parts.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    return polygonal(np.array([shapely.union_all(parts)], dtype=object))[0]


def settle_crs(layers: dict[str, Any], requested: CRS | None, notes: Notes) -> list[CRS | None]:
    """Each layer's CRS. One that has none takes the requested CRS, or else another layer's."""
    own = {what: parse_crs(layer.crs) for what, layer in layers.items()}
    first, *_ = own.values()
    for what, crs in own.items():
        if requested is not None and is_local(requested) and crs and not same_crs(crs, requested):
            raise InputError(
                f"The CRS of {what} is {crs.name}, and not {requested.name}. Units are for data "
                "that has no CRS: leave them out."
            )
    # When the first layer has a CRS, a projected request only says where to measure.
    declared = None if first and requested and requested.is_projected else requested
    fallback = declared or next((crs for crs in own.values() if crs is not None), None)
    if requested is not None and requested.is_geographic and None not in own.values():
        raise InputError(
            f"{requested.name} is in degrees, so distances cannot be measured in it. Name a "
            "projected CRS, or none to have one chosen."
        )
    return [crs_or_assumed(crs, fallback, what, notes) for what, crs in own.items()]


def forced_crs(layer: Any, requested: CRS | None) -> CRS | None:
    """The CRS to measure in. For a layer with none, a request only says what that is in."""
    has_own = parse_crs(layer.crs) is not None
    return requested if has_own and requested and not requested.is_geographic else None


def place_layer(
    layer: Any, xy: Floats, what: str, requested: CRS | None, notes: Notes
) -> tuple[Floats, Plane]:
    """The places ``xy`` of a layer that stands alone, on the plane that suits them."""
    (own,) = settle_crs({what: layer}, requested, notes)
    plane = choose_plane(own, xy, own, forced_crs(layer, requested), notes)
    return plane.points_from(xy, own), plane


def crs_or_assumed(own: CRS | None, fallback: CRS | None, what: str, notes: Notes) -> CRS | None:
    if own is None and fallback is not None and not is_local(fallback):
        notes.add(f"No CRS came with {what}, so {fallback.name} was assumed.")
    return own or fallback


@contextmanager
def degrees_only_drawn() -> Iterator[None]:
    """For a method that measures degrees on the sphere, so that no map's faults concern it."""
    token = _GREAT_CIRCLES.set(True)
    try:
        yield
    finally:
        _GREAT_CIRCLES.reset(token)


def choose_plane(
    own: CRS | None, outline: Floats, outline_crs: CRS | None, forced: CRS | None, notes: Notes
) -> Plane:
    """The data's ``own`` CRS if it is true enough around ``outline``; else a local one."""
    if own is None or outline_crs is None:
        _warn_if_degrees(outline, notes)
        return Plane(None)
    if own.is_engineering:  # A site grid is flat by definition.
        return Plane(forced or own)
    landmarks = _landmarks(outline, outline_crs)
    if forced is None and own.is_geographic and _GREAT_CIRCLES.get():
        return Plane(_truest_crs(own, landmarks, Notes()))
    chosen = forced or _truest_crs(own, landmarks, notes)
    if not chosen.is_projected:
        raise InputError(f"{chosen.name} is not a map projection. Name a projected CRS.")
    area_error, stretch = _distortion(chosen, landmarks)
    if not np.isfinite(stretch):
        raise InputError(
            "The study area cannot be drawn on one flat map in this CRS. Check the CRS, or "
            "analyse smaller regions one by one."
        )
    if area_error > _AREA_ERROR:
        distorts = (
            f"The requested CRS distorts areas here by up to {percent(area_error)}. Leave it "
            "out to have a true one chosen."
        )
        if forced is not None and area_error > _GROSS_AREA_ERROR:
            doubts.refuse("distortion", distorts, notes)
        notes.warn(distorts)
    elif stretch > _AREA_ERROR:
        notes.warn(
            f"Distances on this flat map are wrong by up to {percent(stretch)}: the study area "
            "is too large for it, or far from its centre. Areas are still true."
        )
    return Plane(chosen)


def _truest_crs(own: CRS, landmarks: Floats, notes: Notes) -> CRS:
    lon, lat = landmarks[0]
    local = f"+proj=laea +lat_0={lat:.4f} +lon_0={lon:.4f} +datum=WGS84 +units=m"
    reason = "is not a flat map"
    if own.is_projected:
        area_error, stretch = _distortion(own, landmarks)
        if area_error > _AREA_ERROR or "Pseudo-Mercator" in own.name:
            reason = f"distorts areas here by {percent(area_error)}"
        elif stretch > _STRETCH and stretch > 1.1 * _distortion(CRS(local), landmarks)[1]:
            reason = f"distorts distances here by {percent(stretch)}"
        else:
            return own
    notes.add(
        f"The data's CRS ({own.name}) {reason}, so lengths and areas were measured on a local "
        f"equal-area map centred at latitude {lat:.4f}, longitude {lon:.4f}."
    )
    place = f"{abs(lat):.4f} {'NS'[int(lat < 0)]} {abs(lon):.4f} {'EW'[int(lon < 0)]}"
    return CRS(f'{local} +title="Local equal-area map at {place}"')


def extremes(xy: Floats, crs: CRS | None) -> Integers:
    """The points that lie furthest in a few directions. They alone decide the choice of plane."""
    if len(xy) > _BLOCK:
        found = np.concatenate(
            [block.start + extremes(xy[block], crs) for block in blocks(len(xy), _BLOCK)]
        )
        return np.asarray(found[_furthest(xy[found], crs)])
    return _furthest(xy, crs)


def _furthest(xy: Floats, crs: CRS | None) -> Integers:
    spread, directions = xy, _FLAT_DIRECTIONS
    if crs is not None and crs.is_geographic:
        spread, directions = _on_sphere(xy * 360 / full_turn(crs)), _DIRECTIONS
    # Not a matrix product, whose last bit can depend on how many points come with this one.
    reach = directions[:, :1] * spread[:, 0]
    for axis in range(1, spread.shape[1]):
        reach += directions[:, axis, None] * spread[:, axis]
    # Straight up from a flat map all the points tie, and the first is taken.
    first = [0] if spread is xy else []
    return np.unique([*first, *reach.argmax(axis=1)])


def _landmarks(xy: Floats, crs: CRS) -> Floats:
    """Longitude and latitude of the middle of these coordinates, then of their extremes."""
    check_angles(xy, crs)
    outer = xy[extremes(xy, crs)].astype(float)
    return np.frombuffer(_on_globe(outer.tobytes(), crs.srs)).reshape(-1, 2)


@_remembered
def _on_globe(outer: bytes, srs: str) -> bytes:
    lonlat = transform_points(np.frombuffer(outer).reshape(-1, 2), crs := CRS(srs), CRS(4326))
    if not np.isfinite(lonlat).all():
        raise InputError(
            f"The coordinates lie outside the range of their CRS ({crs.name}). Give the layer "
            "the CRS that its coordinates are really in."
        )
    vectors = _on_sphere(lonlat)
    x, y, z = np.round(vectors.min(axis=0) + vectors.max(axis=0), 9)
    middle = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return np.vstack([middle, lonlat]).tobytes()


def check_angles(xy: Floats, crs: CRS | None) -> None:
    if crs is not None and crs.is_geographic:
        turn = full_turn(crs)
        if np.any(np.abs(xy[:, 0]) > 1.5 * turn) or np.any(np.abs(xy[:, 1]) > turn / 4):
            raise InputError(
                f"The CRS ({crs.name}) is in degrees, but some coordinates are too large to be "
                "longitude and latitude. Give the layer its true CRS, or swap x and y."
            )


def _on_sphere(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _distortion(crs: CRS, lonlat: Floats) -> tuple[float, float]:
    """The worst relative error in area and in length, measured against the ellipsoid itself."""
    return _measure(crs.srs, lonlat.tobytes())


@_remembered
def _measure(srs: str, places: bytes) -> tuple[float, float]:
    crs, lonlat = CRS(srs), np.frombuffer(places).reshape(-1, 2)
    geod, step, ones = Geod(ellps="WGS84"), 10.0, np.ones(len(lonlat))
    around = [
        np.column_stack(geod.fwd(lonlat[:, 0], lonlat[:, 1], azimuth * ones, step * ones)[:2])
        for azimuth in (90, 0, 270, 180)
    ]
    placed = Plane(crs).points_from(np.vstack([lonlat, *around]), CRS(4326))
    if not np.isfinite(placed).all():
        return np.inf, np.inf
    centre, east, north, west, south = placed.reshape(5, -1, 2)
    # The shorter of two opposite steps, in case one of them jumps across the map's seam.
    axes = [
        np.where((np.hypot(*a.T) < np.hypot(*b.T))[:, None], a, b)
        for a, b in ((east - centre, centre - west), (north - centre, centre - south))
    ]
    scales = np.linalg.svd(np.stack(axes, axis=1) / step, compute_uv=False)
    return float(np.abs(scales.prod(axis=1) - 1).max()), float(np.abs(scales - 1).max())


def _warn_if_degrees(xy: Floats, notes: Notes) -> None:
    if look_like_degrees(*np.array([(axis.min(), axis.max()) for axis in xy.T]).T):
        notes.warn(
            "The data has no CRS, and its coordinates look like degrees. Lengths and areas are "
            "given in those units. For metres, give the CRS as EPSG:4326."
        )


def is_moved(source: CRS | None, plane: Plane) -> bool:
    return not same_crs(source, plane.crs)
