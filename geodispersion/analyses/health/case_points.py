"""Cases given as points, and the district in which each lies."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import phrases
from ...arrays import Floats, Integers
from ...errors import InputError
from ...geometry.polygon_cells import locate
from ...inputs.crs.plane import check_angles, crs_or_assumed
from ...inputs.crs.reprojection import parse_crs
from ...inputs.districts.locations import Locations
from ...inputs.points.places import read_places
from ...notes import Notes
from ...spelling import option


def located_cases(
    cases: Any, individuals: str | None, districts: Locations | None, discreet: bool, notes: Notes
) -> tuple[Integers, Floats, pd.DataFrame]:
    """For the points inside a district: which one, how many cases, and the other columns."""
    if districts is None or districts.are_points:
        raise InputError("Cases given as points need districts with polygons to be counted in.")
    told = Notes() if discreet else notes
    points = read_places(cases, told, None, individuals, "the cases")
    crs, plane = parse_crs(points.crs), districts.plane
    if crs is not None and plane.crs is None:
        raise InputError("The cases have a CRS, but the districts have none. Give them one.")
    crs = crs_or_assumed(crs, districts.data_crs, "the cases", notes)
    check_angles(points.xy, crs)
    extent = float(np.ptp(shapely.get_coordinates(districts.shapes), axis=0).max())
    position = locate(districts.shapes, plane.points_from(points.xy, crs), 1e-9 * extent)
    each = points.records.individuals
    numbers, inside = np.ones(len(position)) if each is None else each * 1.0, position >= 0
    if outside := numbers[~inside].sum():
        told.warn(f"Left out {phrases.counted(outside, 'case')} outside every district.")
    if discreet and list(told):
        notes.add(
            "Some cases may have been left out, changed or miscounted on reading. Run without "
            f"{option('hide_below')} to see which."
        )
    return position[inside], numbers[inside], points.attributes[inside]
