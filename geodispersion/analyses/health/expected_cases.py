"""From the user's districts to cases, people at risk and the model of expected cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import phrases
from ...arrays import Flags, Floats
from ...errors import InputError
from ...geometry.polygon_cells import locate
from ...inputs.cells.counts import Cells
from ...inputs.cells.district_tables import DistrictTables, probabilities, read_district_tables
from ...inputs.crs.plane import check_angles, crs_or_assumed
from ...inputs.crs.reprojection import parse_crs
from ...inputs.layers.boundaries import note_overlaps
from ...inputs.layers.read import Layer, Points, has_geometry, read_points
from ...inputs.rasters.source import RasterLike
from ...inputs.tables.read import Table
from ...limits import MAX_COUNT
from ...notes import Notes
from ...progress import Progress
from ...stats import disease_rates, regression
from ..habitat.integration import check_function_count, totals_in
from ..habitat.raster_functions import Totals

Names = str | Sequence[str]
Population = RasterLike | Totals | Sequence[RasterLike | Totals]
"""Text is a column's name, or else a raster's path."""


@dataclass(frozen=True, eq=False)
class Districts:
    cells: Cells
    """Only the polygons and the cases, so that no other column can reach an output."""
    names: list[str]
    population: Floats
    weights: Floats
    """The functions of the model, one in each column."""
    basis: str
    """What the expected cases follow, in words."""
    registration: Floats | float = 1.0
    strata: tuple[Floats, Floats] | None = None
    """Cases and registered people by stratum, where both are known."""
    tables: DistrictTables | None = None
    fitted: Floats | None = None
    """The expected cases, where the model came already fitted."""

    @cached_property
    def expected(self) -> Floats:
        if self.fitted is not None:
            return self.fitted
        return disease_rates.fitted_counts(self.weights, self.cells.counts)

    def layer(self, table: pd.DataFrame) -> pd.DataFrame:
        cells = self.cells
        return cells.plane.layer(table, cells.polygons) if cells.has_polygons else table


def read_districts(
    regions: Layer,
    *,
    count: Names | None = None,
    population: Population | None = None,
    cases: Points | None = None,
    table: Table | None = None,
    key: str | None = None,
    table_key: str | None = None,
    strata: Names | None = None,
    registration: str | None = None,
    crs: Any = None,
    discreet: bool = False,
    progress: Progress | None = None,
) -> Districts:
    """``discreet`` keeps numbers of cases out of the notes."""
    counts, groups, notes = _several(count), _several(population), Notes()
    if not groups:
        raise InputError(
            "Districts need a population. Name its column, or give a raster of people."
        )
    if bool(counts) == (cases is not None):
        raise InputError("Give the cases in one way: count names a column, and cases is points.")
    tables = read_district_tables(regions, table, key, table_key, _several(strata), counts, notes)
    index = tables.regions.index
    shapes = pd.DataFrame(index=index)
    if has_geometry(tables.regions):
        geometry = tables.regions.geometry
        shapes = gpd.GeoDataFrame(shapes, geometry=geometry.to_numpy(), crs=geometry.crs)
    cells = Cells(shapes, np.zeros(len(index)), notes, requested_crs=parse_crs(crs))
    if cells.has_polygons:
        note_overlaps(cells.polygons, index, notes)
    people = pd.concat([_people(group, tables, cells, progress) for group in groups], axis=1)
    if strata and (len(groups) > 1 or people.shape[1] < 2):
        raise InputError("With strata, name one population column of the table, split by stratum.")
    if cases is None:
        found = np.hstack([tables.by_stratum(name, "the cases").fillna(0) for name in counts])
    else:
        found = _count_points(cases, cells, discreet)[:, None]
    if strata:
        _check_strata_differ(found, people.to_numpy(float), notes)
    recorded: Floats = np.ones(len(index))
    if registration is not None:
        given = tables.per_district(registration, "the registration")
        recorded = probabilities(pd.Series(given, index))
    at_risk = people.to_numpy(float) * recorded[:, None]
    kept = _inhabited(found, at_risk, cells)
    if len(counts) > 1:
        pairs = (f"'{own}' among '{group}'" for own, group in zip(counts, people, strict=False))
        notes.add(f"The strata were taken as {phrases.listed(pairs, len(counts))}.")
    names = np.array(index if key else np.arange(1, len(index) + 1), dtype=str)[kept].tolist()
    found, at_risk = found[kept], at_risk[kept]
    weights, basis = _model(found, at_risk, people.columns)
    return Districts(
        replace(cells, table=shapes[kept], counts=found.sum(axis=1), shared_plane=cells.plane),
        names,
        people.to_numpy(float).sum(axis=1)[kept],
        weights,
        basis + " and the completeness of registration" * (registration is not None),
        recorded[kept],
        (found, at_risk) if found.shape[1] > 1 else None,
        tables.only(kept),
    )


def _check_strata_differ(cases: Floats, people: Floats, notes: Notes) -> None:
    """A total that is repeated on each of a district's rows would be counted once for each."""

    def repeated(values: Floats) -> bool:
        is_split = values.shape[1] > 1 and np.count_nonzero(values[:, 0]) > 2
        return bool(is_split and not np.ptp(values, axis=1).any())

    if repeated(cases):
        raise InputError(
            "Each district has the same number of cases in every stratum, so they look like its "
            "total. Put totals in the districts' own layer, or give the cases of each stratum."
        )
    if repeated(people):
        notes.warn(
            "Each district has the same population in every stratum, and these were added up. "
            "If it is the district's total, give the population of each stratum instead."
        )


def _several(given: Any) -> list[Any]:
    values = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    names = [value for value in values if isinstance(value, str)]
    if len(set(names)) < len(names):
        raise InputError(f"A column is named twice among {phrases.quoted(names)}. Name each once.")
    return values


def _people(
    given: Any, tables: DistrictTables, cells: Cells, progress: Progress | None
) -> pd.DataFrame:
    if isinstance(given, str) and (tables.has(given) or "." not in given):
        return tables.by_stratum(given, "the population").fillna(0)
    totals = given if isinstance(given, Totals) else Totals(given)
    name = totals.raster.name
    return pd.DataFrame({name: totals_in(cells, name, totals, progress)}, cells.table.index)


def _count_points(cases: Points, cells: Cells, discreet: bool) -> Floats:
    if not cells.has_polygons:
        raise InputError("Cases given as points need districts with polygons to be counted in.")
    notes = Notes() if discreet else cells.notes
    points = read_points(cases, notes, "the cases")
    xy, crs = shapely.get_coordinates(points.geometry.to_numpy()), parse_crs(points.crs)
    if crs is not None and cells.plane.crs is None:
        raise InputError("The cases have a CRS, but the districts have none. Give them one.")
    crs = crs_or_assumed(crs, cells.data_crs, "the cases", cells.notes)
    check_angles(xy, crs)
    extent = float(np.ptp(shapely.get_coordinates(cells.polygons), axis=0).max())
    position = locate(cells.polygons, cells.plane.points_from(xy, crs), 1e-9 * extent)
    if outside := int(np.sum(position < 0)):
        notes.warn(f"Left out {phrases.counted(outside, 'case')} outside every district.")
    if discreet and list(notes):
        cells.notes.add(
            "Some cases may have been left out or changed on reading. Run without hiding small "
            "counts to see which."
        )
    return np.bincount(position[position >= 0], minlength=len(cells.counts)).astype(float)


def _inhabited(cases: Floats, people: Floats, cells: Cells) -> Flags:
    if cases.shape[1] not in (1, people.shape[1]):
        raise InputError(
            f"There are {cases.shape[1]} strata of cases but {people.shape[1]} of population. "
            "Name one population column for each column of cases, in the same order."
        )
    matching = people if cases.shape[1] > 1 else people.sum(axis=1, keepdims=True)
    if (impossible := ((cases > 0) & (matching == 0)).any(axis=1)).any():
        raise InputError(
            f"The districts in {cells.named(impossible)} have cases but no population"
            f"{' in the same stratum' * (cases.shape[1] > 1)}. Correct the population, or merge "
            "them with a neighbour."
        )
    kept = np.asarray(people.any(axis=1))
    if not kept.all():
        cells.notes.add(
            f"Left out {phrases.counted((~kept).sum(), 'district')} with no population and no "
            f"cases ({cells.named(~kept)})."
        )
    if kept.sum() < 2 or not 2 <= cases.sum() <= MAX_COUNT:
        raise InputError(
            f"A test needs at least two inhabited districts, and 2 to {MAX_COUNT:.0e} cases. "
            "Check the columns, and that the layers cover the same ground."
        )
    if np.any(cases % 1):
        cells.notes.add(
            "Some counts are fractional. They were used as they are; cases that were shared out "
            "vary less than whole ones, which makes an excess a little harder to detect."
        )
    return kept


def _model(cases: Floats, people: Floats, strata: pd.Index) -> tuple[Floats, str]:
    if cases.shape[1] > 1:
        expected = disease_rates.standardised(cases, people, np.ones(len(cases), dtype=bool))
        return expected[:, None], f"the population, standardised over {len(strata)} strata"
    present = people.any(axis=0)
    people, strata = people[:, present], strata[present]
    check_function_count(len(strata), len(people))
    if len(strata) >= len(people) or len(regression.collinear_columns(people)):
        raise InputError(
            f"The rates of {phrases.quoted(strata)} cannot be told apart from total cases: there "
            "are too few districts, or their make-up is the same. Pool strata, or give the cases "
            "by stratum."
        )
    fitted = f", with a rate fitted for each of {len(strata)} strata" * (len(strata) > 1)
    return people, f"the population{fitted}"
