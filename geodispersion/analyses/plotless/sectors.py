"""Which individual would a surveyor measure to, in each sector around each sample point?"""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import doubts, options, phrases
from ...arrays import Flags, Floats, Integers
from ...doubts import Accept
from ...errors import InputError
from ...geometry.sector_search import Sectors, SectorSearch, bearings, searched_areas
from ...inputs import columns
from ...inputs.crs.reprojection import CrsLike
from ...inputs.field_sheets.column_names import MAX_SECTORS
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import for_distances, with_copies_weighed
from ...inputs.points.pattern import Pattern, read_pattern
from ...inputs.points.sample_points import read_samples
from ...limits import MAX_CELLS, MAX_ORDER
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.privacy import key_of
from ...results.result import NOT_IN_JSON, Result, beside_points
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import Seed, checked_seed
from .sample_points import DEFAULT_SAMPLES, PLACED, Placing, lay_samples


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SectorDistances(Result):
    """The result of ``sector_distances``, ready for ``plotless_density``.

    Attributes
    ----------
    sectors, order, bearing, radius
        The options that were used.
    samples
        How many sample points there are.
    design
        How the sample points were placed, unless they were given.
    points
        How many individuals are mapped.
    area
        The size of the study area, in m² or square map units.
    mapped_density
        Individuals per m², or per square map unit.
    mean_distance
        Over the sectors in which the individual was found.
    table
        A row for each sector of each sample point.
    lines
        From each sample point to the individuals measured to, with their attributes.
    sample_points, study_area
        Each as a layer.
    """

    kind = "sectors"
    title = "Sector distances"

    sectors: int
    order: int
    bearing: float
    radius: float | None
    samples: int
    design: str | None
    points: int
    area: float
    mapped_density: float
    mean_distance: float
    table: pd.DataFrame = field(metadata=NOT_IN_JSON)
    lines: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    sample_points: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    study_area: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)

    @property
    def distances(self) -> Floats:
        """A row for each sample point and a column for each sector; NaN where none was found."""
        return np.array(self.table["distance"], dtype=float).reshape(-1, self.sectors)

    def facts(self) -> dict[str, str]:
        facts = {
            "Points": f"{self.points:,}",
            "Area": phrases.area(self.area, self.units),
            "Sample points": f"{self.samples:,}",
            "Sectors": f"{self.sectors}, clockwise from a bearing of {self.bearing:g}°",
            "Individuals reached": f"{len(self.lines):,} of {len(self.table):,}",
        }
        if self.radius is not None:
            facts["Search radius"] = phrases.length(self.radius, self.units)
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {
            "sector_distances": self.table,
            "sector_lines": self.lines,
            "sample_points": self.sample_points,
            "study_area": self.study_area,
        }


@heeds_doubts
def sector_distances(
    points: Points,
    samples: Points | int | None = DEFAULT_SAMPLES,
    area: Area | None = None,
    *,
    sectors: int = 4,
    order: int = 3,
    bearing: float = 0.0,
    radius: float | None = None,
    design: Placing | None = None,
    guard: float | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    accept: Accept = None,
) -> SectorDistances:
    """Find the n-th nearest mapped individual in each sector around each sample point.

    Parameters
    ----------
    points, area, crs, progress
        As for ``quadrat_counts``.
    samples
        The sample points, in any form that ``points`` takes, or how many to place.
    sectors, order
        How many sectors, and which individual in each: 1 is the nearest. Morisita's estimate
        of density needs an order of 3 or more.
    bearing
        Where the first sector starts, in degrees clockwise from the map's north.
    radius
        Search no further than this, in metres.
    design, guard, seed
        As for ``sample_points``, when ``samples`` is a number.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    SectorDistances
        Pass it whole to ``plotless_density``: it knows its order and where the edge cut a search.

    References
    ----------
    Morisita, M. (1957). A new method for the estimation of density by the spacing method applicable
        to non-randomly distributed populations. Physiology and Ecology 7, 134–144.

    Examples
    --------
    >>> trees = [(5, 6), (8, 9), (9, 5), (5, 3), (2, 5)]
    >>> sector_distances(trees, [(5, 5)], shapely.box(0, 0, 10, 10), order=1).distances
    array([[1., 4., 2., 3.]])
    """
    layout = Sectors(
        options.whole(sectors, "sectors", 1, MAX_SECTORS), options.finite(bearing, "bearing") % 360
    )
    order = options.whole(order, "order", 1, MAX_ORDER)
    radius = None if radius is None else options.positive(radius, "radius")
    pattern = read_pattern(points, area, crs)
    return sectors_of(pattern, samples, layout, order, radius, design, guard, seed, progress)


def sectors_of(
    pattern: Pattern,
    samples: Points | int | None,
    sectors: Sectors,
    order: int,
    radius: float | None,
    design: str | None,
    guard: float | None,
    seed: Seed,
    progress: Progress | None,
) -> SectorDistances:
    pattern = for_distances(with_copies_weighed(pattern))
    notes, plane = Notes(pattern.notes), pattern.plane
    pattern.warn_if_coarse(notes)
    if samples is None or isinstance(samples, int | float | np.number):
        count: Any = DEFAULT_SAMPLES if samples is None else samples
        design, used_seed = design or "random", checked_seed(seed)
        places = lay_samples(pattern, count, design, guard, used_seed, notes)
        attributes = pd.DataFrame(index=range(len(places)))
    else:
        options.refuse({"design": design, "guard": guard}, "on your own sample points")
        places, attributes = _own_samples(samples, pattern, notes)
        used_seed = None
    if len(places) * sectors.count > MAX_CELLS:
        raise InputError(f"There can be {MAX_CELLS:,} sectors in all. Use fewer sample points.")

    limit = np.inf if radius is None else radius
    search = SectorSearch(pattern.xy, sectors, order, limit)
    _check_apart(search.clearance(places) <= pattern.area.tolerance, attributes, notes)
    nearest = search.around(places, progress)
    dx, dy = _steps(pattern.xy, nearest.point, places)
    distance = np.hypot(dx, dy)
    found, reach = nearest.found, distance
    if pattern.area_is_estimated:
        free = pattern.xy[~pattern.on_hull]
        point, found = SectorSearch(free, sectors, order, limit).around(places, progress)
        reach = np.hypot(*_steps(free, point, places))
        notes.add("The points that form the hull are measured to, but not counted in a density.")
    inside = pattern.area.covers(places)
    ground, cut = np.zeros(found.shape), np.ones(found.shape, dtype=bool)
    ground[inside], cut[inside] = searched_areas(
        pattern.area, places[inside], sectors, np.fmin(reach, limit)[inside], progress
    )

    located = plane.layer(_numbered(attributes), shapely.points(places))
    point, reached = nearest.point.ravel(), nearest.point.ravel() >= 0
    labels = pd.Series(pattern.attributes.index[point].to_flat_index()).convert_dtypes()
    table = pd.DataFrame(
        {
            "point": np.repeat(located["point"].to_numpy(), sectors.count),
            "sector": np.tile(np.arange(sectors.count) + 1, len(places)),
            "order": order,
            "individual": labels.where(reached),
            "bearing": bearings(dx, dy).ravel(),
            "distance": distance.ravel(),
            "found": (found * inside[:, None]).ravel(),
            "searched_area": ground.ravel(),
            "at_edge": cut.ravel(),
        }
    )
    mean = float(distance.ravel()[reached].mean()) if reached.any() else np.nan
    return SectorDistances(
        sectors=sectors.count,
        order=order,
        bearing=sectors.start,
        radius=radius,
        samples=len(places),
        design=design,
        points=len(pattern.xy),
        area=pattern.area.size,
        mapped_density=pattern.density,
        mean_distance=mean,
        table=table,
        lines=_lines(pattern, np.repeat(places, sectors.count, axis=0), point, table),
        sample_points=located,
        study_area=pattern.area_layer(),
        verdict=_verdict(order, mean, reached, plane.units),
        method=f"Distance to the {individual_name(order)} in each sector"
        + (f", from sample points {PLACED[design]}" if design else ""),
        seed=used_seed,
        simulations=0,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def individual_name(order: int) -> str:
    return phrases.neighbour_name(order).replace("neighbour", "individual")


def _steps(xy: Floats, point: Integers, places: Floats) -> Floats:
    """East and north from each place to its points, with NaN where there is none."""
    steps = np.where(point[..., None] >= 0, xy[point] - places[:, None], np.nan)
    return np.moveaxis(steps, -1, 0)


def _own_samples(samples: Points, pattern: Pattern, notes: Notes) -> tuple[Floats, pd.DataFrame]:
    places, attributes = read_samples(samples, pattern.plane, pattern.source_crs, notes)
    outside = ~pattern.area.covers(places)
    if not outside.any():
        return places, attributes
    if outside.all() and not pattern.area_is_estimated:
        raise InputError(
            "No sample point lies in the study area. Check the order of the inputs, and that "
            "each layer has its true CRS."
        )
    which = phrases.counted(outside.sum(), "sample point")
    which += f" outside the study area ({columns.rows(attributes.index, outside)})"
    if pattern.area_is_estimated:
        notes.warn(f"Distances were measured from {which}, but will not enter a density.")
        return places, attributes
    notes.warn(f"Left out {which}.")
    return places[~outside], attributes[~outside]


def _check_apart(coincide: Flags, attributes: pd.DataFrame, notes: Notes) -> None:
    if not coincide.any():
        return
    found = (
        f"An individual stands exactly on {phrases.counted(coincide.sum(), 'sample point')} "
        f"({columns.rows(attributes.index, coincide)})."
    )
    if coincide.sum() < 2 or coincide.mean() <= 0.1:
        notes.add(found)
        return
    doubts.refuse(
        "on_individuals",
        f"{found} Place the sample points without regard to the individuals, or the density will "
        "be too high.",
        notes,
    )


def _numbered(attributes: pd.DataFrame) -> pd.DataFrame:
    """The sample points' attributes, with a column ``point`` that tells them apart."""
    key = key_of(attributes) if len(attributes.columns) else {}
    attributes = attributes.reset_index(drop=True)
    own = attributes["point"] if list(attributes.columns).count("point") == 1 else None
    if own is not None and own.is_unique and own.notna().all():
        return beside_points(attributes.drop(columns="point"), {"point": own}, keyed=False)
    return beside_points(attributes, key | {"point": np.arange(len(attributes)) + 1}, keyed=False)


def _lines(
    pattern: Pattern, starts: Floats, point: Integers, table: pd.DataFrame
) -> gpd.GeoDataFrame:
    reached = point >= 0
    names = ("point", "sector", "order", "individual", "bearing", "distance")
    attributes = pattern.attributes.iloc[point[reached]].reset_index(drop=True)
    measured = {name: table[name].array[reached] for name in names}
    ends = np.stack([starts[reached], pattern.xy[point[reached]]], axis=1)
    return pattern.plane.layer(
        beside_points(attributes, measured, keyed=False), shapely.linestrings(ends)
    )


def _verdict(order: int, mean: float, reached: Flags, units: str) -> str:
    if not reached.any():
        return f"No sector has a {individual_name(order)}. Lower the order, or search further."
    verdict = (
        f"The {individual_name(order)} in a sector is {phrases.length(mean, units)} from the "
        "sample point on average"
    )
    if reached.all():
        return f"{verdict}."
    return (
        f"{verdict}, where it was found. The search ended without it in {np.sum(~reached):,} of "
        f"{len(reached):,}."
    )
