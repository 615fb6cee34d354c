"""Cases given as points, and the district in which each lies."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import doubts, phrases
from ...arrays import Floats, Integers
from ...errors import InputError
from ...geometry.polygon_cells import locate
from ...inputs import columns
from ...inputs.crs.plane import check_angles, crs_or_assumed
from ...inputs.crs.reprojection import parse_crs
from ...inputs.districts.district_tables import DistrictTables
from ...inputs.districts.locations import Locations
from ...inputs.districts.totals import summed
from ...inputs.doubts.copies import mapped_cases_to_keep
from ...inputs.points.places import read_places
from ...notes import Notes
from ...spelling import option

_OLDEST = 125
_BAND = re.compile(r"(?P<under>(<|≤|under|less than)\D*)?(?P<age>\d+)(?P<rest>.*)")


def located_cases(
    cases: Any, individuals: str | None, districts: Locations | None, discreet: bool, notes: Notes
) -> tuple[Integers, Floats, pd.DataFrame, Floats]:
    """For the points inside a district: which one, how many cases, the other columns, and where."""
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
    xy = plane.points_from(points.xy, crs)
    position = locate(districts.shapes, xy, 1e-9 * extent)
    each = points.records.individuals
    numbers, inside = np.ones(len(position)) if each is None else each * 1.0, position >= 0
    if outside := numbers[~inside].sum():
        told.warn(f"Left out {phrases.counted(outside, 'case')} outside every district.")
    if discreet and list(told):
        notes.add(
            "Some cases may have been left out, changed or miscounted on reading. Run without "
            f"{option('hide_below')} to see which."
        )
    inside[inside] = mapped_cases_to_keep(points.xy[inside], points.attributes[inside], notes)
    return position[inside], numbers[inside], points.attributes[inside], xy[inside]


def cases_by_stratum(
    place: Integers,
    numbers: Floats,
    rows: pd.DataFrame,
    tables: DistrictTables,
    strata: list[str],
    notes: Notes,
) -> Floats:
    """A row for each district, and a column for each stratum if the cases say theirs."""
    totals = np.bincount(place, numbers, len(tables.regions)).astype(float)[:, None]
    if tables.joined is None or tables.stratum is None:
        return totals
    levels = {name: _texts(tables.joined[columns.find(tables.joined, name)]) for name in strata}
    found = {name: _column_for(name, set(own), rows) for name, own in levels.items()}
    lacking = [name for name, column in found.items() if column is None]
    if 0 < len(lacking) < len(strata):
        doubts.refuse(
            "case_strata",
            f"The cases have some of the strata, but no {phrases.quoted(lacking)}. Add that "
            "column to them, or add up the table's people over it.",
            notes,
        )
    if lacking or doubts.is_accepted("case_strata"):
        notes.add("The cases' strata were not used, so their rates were fitted to the districts.")
        return totals
    parts = [_as_levels(rows[found[name]], sorted(set(own)), notes) for name, own in levels.items()]
    names = pd.Index(tables.stratum.unique()).sort_values()
    stratum = names.get_indexer([", ".join(part) for part in zip(*parts, strict=True)])
    if (stratum < 0).any():
        raise InputError(
            f"The cases in {columns.rows(rows.index, stratum < 0)} are of a stratum that the "
            "table lacks. Add its people."
        )
    return summed((place, stratum), (len(totals), len(names)), numbers)


def _texts(values: pd.Series) -> list[str]:
    return [columns.label_text(value).strip() for value in columns.labels(values)]


def _column_for(name: str, levels: set[str], rows: pd.DataFrame) -> Any:
    """The column of that name, or else the one that holds those words."""
    if (own := columns.find(rows, name)) is not None or any(map(str.isdecimal, levels)):
        return own
    words = {level.casefold() for level in levels}
    held = (c for c in rows.columns if columns.holds_labels(rows, c))
    return next((c for c in held if {t.casefold() for t in _texts(rows[c])} <= words), None)


def _as_levels(values: pd.Series, levels: list[str], notes: Notes) -> list[str]:
    """The table's own word for each case. Ages in years are put into its bands."""
    spelled = {level.casefold(): level for level in levels}
    found = [spelled.get(text.casefold(), "") for text in _texts(values)]
    if all(found):
        return found
    ages, bands = columns.rough_numbers(values), [_BAND.search(level) for level in spelled]
    starts = np.array([0 if band["under"] else int(band["age"]) for band in bands if band])
    are_bands = len(set(starts)) == len(levels) and any(band and band["rest"] for band in bands)
    # Small numbers may be codes of the bands, and large ones years of birth.
    if are_bands and starts.min() <= ages.min() and len(levels) < ages.max() <= _OLDEST:
        notes.add(f"The numbers in '{values.name}' were put into the table's bands.")
        order = np.argsort(starts)
        ordered = np.array(list(spelled.values()))[order]
        return list(ordered[np.searchsorted(starts[order], ages, "right") - 1])
    strange = np.array(found) == ""
    raise InputError(
        f"The cases' '{values.name}' is not one of the table's {phrases.quoted(levels, 8)} in "
        f"{columns.rows(values.index, strange & (np.isnan(ages) | ~np.isnan(ages).any()))}. Write "
        f"them alike. {doubts.offer('case_strata')}"
    )
