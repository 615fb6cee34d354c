"""Where districts lie, whether they are given as polygons or as points."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Floats, Geometries, Integers
from ...errors import InputError
from ...geometry import neighbour_links
from ...limits import LONE_EXTENT
from ...notes import Notes
from ...phrases import percent
from .. import columns
from ..counts.cells import Cells
from ..crs.plane import Plane, check_angles
from ..crs.reprojection import full_turn
from ..frames.read import has_geometry
from ..points.site import Site

_GAP = 0.01
_MOST_ISLANDS = 0.2


@dataclass(frozen=True, eq=False)
class Locations:
    plane: Plane
    shapes: Geometries
    """On the plane, in metres."""
    are_points: bool
    data_crs: CRS | None
    degrees: Floats | None = None
    """The longitudes and latitudes of ``xy``, if the data has them and no map was asked for."""

    @classmethod
    def of(cls, cells: Cells) -> "Locations | None":
        """``None`` for a plain table."""
        if cells.has_polygons:
            found = cls(cells.plane, cells.polygons, False, cells.data_crs)
            if not _in_degrees(cells.data_crs, cells.requested_crs):
                return found
            if len(found.xy) < len(found.shapes):  # An empty shape has no centroid.
                return found
            return replace(found, degrees=cells.plane.points_to(found.xy, CRS(4326)))
        if not has_geometry(cells.table) or not (cells.table.geom_type == "Point").any():
            return None
        return cls.of_points(cells.table, cells.requested_crs, cells.notes)

    @classmethod
    def of_points(cls, layer: gpd.GeoDataFrame, crs: CRS | None, notes: Notes) -> "Locations":
        shapes = layer.geometry.to_numpy()
        placed = (layer.geom_type == "Point").to_numpy() & ~shapely.is_empty(shapes)
        xy = np.full((len(shapes), 2), np.nan)
        xy[placed] = shapely.get_coordinates(shapes[placed])
        if (unplaced := ~np.isfinite(xy).all(axis=1)).any():
            raise InputError(
                f"The places in {columns.rows(layer.index, unplaced)} have no single point. Give "
                "them coordinates, or remove them."
            )
        site = Site.of(layer, None, crs, notes)
        check_angles(xy, site.crs)
        # A local map is centred between the outermost places, and would give a hidden one away.
        rough = xy if site.crs is None else xy.round(2 if site.crs.is_geographic else -3)
        plane = site.plane_and_area(rough, notes)[0]
        points, degrees = shapely.points(plane.points_from(xy, site.crs)), None
        if site.crs is not None and _in_degrees(site.crs, crs):
            degrees = xy * 360 / full_turn(site.crs)
        return cls(plane, points, True, site.crs, degrees)

    @cached_property
    def xy(self) -> Floats:
        """The points, or the polygons' centroids."""
        return np.asarray(shapely.get_coordinates(shapely.centroid(self.shapes)))

    @property
    def noun(self) -> str:
        return "place" if self.are_points else "district"

    def only(self, kept: np.ndarray) -> "Locations":
        degrees = None if self.degrees is None else self.degrees[kept]
        return replace(self, shapes=self.shapes[kept], degrees=degrees)

    def layer(self, table: pd.DataFrame) -> gpd.GeoDataFrame:
        return self.plane.layer(table, self.shapes)

    def outline(self, members: np.ndarray) -> shapely.Geometry:
        """The districts joined; or the points' convex hull, widened so that it can be seen."""
        joined = shapely.union_all(self.shapes[np.sort(members)])
        if not self.are_points:
            return joined
        extent = float(np.ptp(self.xy, axis=0).max()) or LONE_EXTENT
        return joined.convex_hull.buffer(extent / 8 / max(np.sqrt(len(self.xy)), 4), quad_segs=8)

    def neighbours(self, notes: Notes) -> tuple[Integers, str]:
        """Their pairs, and in words how they were chosen."""
        if not self.are_points and (pairs := self._touching(notes)) is not None:
            return pairs, "districts that touch"
        kind = "points" if self.are_points else "centres"
        return neighbour_links.nearest(self.xy), f"the {neighbour_links.NEAREST} nearest {kind}"

    def _touching(self, notes: Notes) -> Integers | None:
        """``None`` for polygons that stand apart, as plots or blocks between streets do."""
        exact, pairs = (neighbour_links.touching(self.shapes, gap) for gap in (0, _GAP))
        were_alone, alone = (np.sum(np.bincount(each[0]) == 1) for each in (exact, pairs))
        if alone > _MOST_ISLANDS * len(self.shapes):
            notes.add("Many polygons touch no other, so nearness was taken from their centres.")
            return None
        # A sound map also has a few corners that nearly meet.
        if pairs.shape[1] <= 1.02 * exact.shape[1] and alone == were_alone:
            return exact
        notes.add(f"Gaps of under {percent(_GAP)} of a polygon's width were taken as closed.")
        return pairs

    def as_specks(self, notes: Notes) -> Cells:
        """Points as tiny squares, for what measures nearness to polygons."""
        half = 1e-6 * float(np.ptp(self.xy, axis=0).max())
        squares = shapely.box(*(self.xy - half).T, *(self.xy + half).T)
        layer = self.plane.layer(pd.DataFrame(index=range(len(squares))), squares)
        origin = {"source_crs": self.data_crs}
        return Cells(layer, np.zeros(len(squares)), notes, origin, shared_plane=self.plane)


def _in_degrees(own: CRS | None, requested: CRS | None) -> bool:
    return bool(own and own.is_geographic and not (requested and requested.is_projected))
