"""Where are cases common for the number of controls? A map of relative risk, with one test."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, overload

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...arrays import Flags, Floats, Geometries, Integers
from ...doubts import Accept
from ...errors import InputError
from ...geometry.smoothing import SmoothingGrid
from ...geometry.study_area import StudyArea, polygonal
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import with_copies_weighed
from ...inputs.points.kinds import Kind, kinds_of, named_kind
from ...inputs.points.labelled_units import units_to_shuffle
from ...inputs.points.pattern import HULL_NOTE, Pattern, read_pattern
from ...notes import Notes
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...results.coarse_squares import coarse_side, squares_of
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import NOT_IN_JSON, Result
from ...stats.significance import LEVEL
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..monte_carlo import MonteCarlo, Seed, SharedOptions
from . import bandwidths
from .risk_map import RiskMap, risk_test
from .surface import Surface, least_bandwidth, map_grid

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FEWEST_SIMULATIONS = 39
_HANDFUL = 10
_NEGLIGIBLE = 0.02


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RelativeRisk(Result):
    """The result of ``relative_risk``.

    Attributes
    ----------
    raster
        The density of cases over that of controls, each as a share of its own total, so that 1
        is the average. It is NaN where points are too few. Its ``save(path)`` writes a GeoTIFF.
    z
        The logarithm of ``raster`` in standard errors, as a raster.
    pvalue
        Of one two-sided test of the whole map against shuffled labels.
    z_limits
        Shuffled labels put z below the first, or above the second, anywhere on 1 map in 20.
    zones
        The polygons beyond those limits. Each has its ``risk``, "higher" or "lower", its counted
        ``cases`` and ``controls``, the ``share`` of cases among them, and its ``area``.
        There are none if the verdict is undecided.
    column, case, control
        Where the labels came from, and which they are. ``control`` is ``None`` for all others.
    cases, controls
        How many there are.
    bandwidth
        The kernel's standard deviation, which cases and controls share.
    pixel_size
        The side of a pixel.
    area
        The size of the study area, in m² or square map units.
    mapped_share
        The share of it with enough points to map.
    study_area
        The study area as a layer.
    """

    kind = "relative_risk"
    title = "Map of relative risk"
    _headline = ("cases", "controls", "bandwidth", "pvalue")

    raster: Surface = field(metadata=NOT_IN_JSON)
    z: Surface = field(metadata=NOT_IN_JSON)
    pvalue: float
    z_limits: tuple[float, float]
    zones: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    column: str
    case: str
    control: str | None
    cases: int
    controls: int
    bandwidth: float
    pixel_size: float
    area: float
    mapped_share: float
    study_area: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        control = "all others" if self.control is None else f"'{self.control}'"
        return {
            "Cases": f"{self.cases:,} ('{self.case}' in '{self.column}')",
            "Controls": f"{self.controls:,} ({control})",
            "Bandwidth": phrases.length(self.bandwidth, self.units),
            "Mapped": f"{phrases.whole_percent(self.mapped_share)} of "
            f"{phrases.area(self.area, self.units)}; the rest has too few points",
            "Whole map": f"{phrases.pvalue(self.pvalue)} ({self.simulations:,} shuffles)",
        }

    def _heeding(self, inherited: Iterable[str] = ()) -> "RelativeRisk":
        heeded = super()._heeding(inherited)
        return replace(heeded, zones=self.zones.iloc[:0]) if heeded._reasons else heeded

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"risk_zones": self.zones, "study_area": self.study_area}


class _Options(SharedOptions, total=False):
    control: Kind | None
    unit: str | None
    bandwidth: float | None
    pixel_size: float | None


@overload
def relative_risk(
    points: Points,
    area: Area | None = None,
    *,
    column: str,
    case: Kind,
    by: None = None,
    **options: "Unpack[_Options]",
) -> RelativeRisk: ...
@overload
def relative_risk(
    points: Points,
    area: Area | None = None,
    *,
    column: str,
    case: Kind,
    by: str,
    **options: "Unpack[_Options]",
) -> GroupedResults[RelativeRisk]: ...
@heeds_doubts
def relative_risk(
    points: Points,
    area: Area | None = None,
    *,
    column: str,
    case: Kind,
    by: str | None = None,
    control: Kind | None = None,
    unit: str | None = None,
    bandwidth: float | None = None,
    pixel_size: float | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> RelativeRisk | GroupedResults[RelativeRisk]:
    """Map where cases are common for the number of controls, and test the whole map at once.

    Parameters
    ----------
    points, area, by, crs, progress
        As for ``quadrat_counts``. The points are cases and controls together.
    column, case
        The column that tells them apart, and the value in it that marks a case.
    control
        The value that marks a control. By default every other value does.
    unit
        The column of the animal, household or the like that a label belongs to, if each has many
        points. The labels are then shuffled among those.
    bandwidth
        The kernel's standard deviation. The default is a rule that errs on the smooth side.
        Choose any other before looking at the map: trying several raises false alarms.
    pixel_size
        As for ``kernel_density``.
    simulations
        Shuffles of the labels: by default 999, or 199 for a large map.
    seed
        Of the shuffles.
    executor
        As for ``dispersion_test``.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    RelativeRisk
        The rasters, the test and the zones that stand out. With ``by``, ``GroupedResults``.

    References
    ----------
    Kelsall, J. E. and Diggle, P. J. (1995). Kernel estimation of relative risk. Bernoulli 1, 3–16.
    Hazelton, M. L. and Davies, T. M. (2009). Inference based on kernel estimates of the relative
        risk function in geographical epidemiology. Biometrical Journal 51, 98–109.

    Examples
    --------
    >>> nests, sanctuary = "sample_data/gorillas/nests.shp", "sample_data/gorillas/sanctuary.shp"
    >>> result = relative_risk(nests, sanctuary, column="group", case="major", simulations=39)
    >>> result.cases, result.controls, round(result.bandwidth)
    (350, 297, 281)
    """
    monte_carlo = MonteCarlo.checked(
        simulations, seed, progress, executor, least=_FEWEST_SIMULATIONS
    )
    sigma = None if bandwidth is None else options.positive(bandwidth, "bandwidth")
    side = None if pixel_size is None else options.positive(pixel_size, "pixel_size")
    pattern = read_pattern(points, area, crs, tests_ground=False)
    if unit is None:
        pattern = with_copies_weighed(pattern, by, column)
    if pattern.area_is_estimated:
        pattern = _with_wider_area(pattern)

    def mapped(group: Pattern) -> RelativeRisk:
        return _risk_of(group, column, case, control, unit, sigma, side, monte_carlo)

    return mapped(pattern) if by is None else for_each_group(by, pattern.groups(by), mapped)


def _with_wider_area(pattern: Pattern) -> Pattern:
    """The corners of a hull are homes, and the rasters' edges would show them as well."""
    side = coarse_side(pattern.xy)
    hull = shapely.union_all(squares_of(pattern.xy, side)[0]).convex_hull
    notes = Notes(note for note in pattern.notes if HULL_NOTE not in note)
    notes.add(
        f"No study area was given, so the map covers the squares of "
        f"{phrases.length(side, pattern.plane.units)} that hold points, and the ground between."
    )
    return replace(pattern, area=StudyArea(hull), notes=tuple(notes))


def _labelled(
    pattern: Pattern, column: str, case: Kind, control: Kind | None, notes: Notes
) -> tuple[Integers, Flags, str, str | None]:
    """The rows in a fixed order, which are cases, and the two labels as the data spell them."""
    kinds = kinds_of(pattern, column, notes)
    ill = named_kind(kinds, case, column)
    well = [name for name in kinds if name != ill]
    if control is not None:
        well = [name for name in well if name == named_kind(kinds, control, column)]
    if not well:
        raise InputError(
            f"There are no controls: they need another value in '{column}' than the cases' "
            f"'{ill}'. Add points that show where cases could have been."
        )
    if len(well) > 1:
        notes.add(f"The controls are the points with {phrases.quoted(well, 8)} in '{column}'.")
    used = np.any([kinds[name] for name in (ill, *well)], axis=0)
    xy, is_case = pattern.xy[used], kinds[ill][used]
    for count, what in ((is_case.sum(), "case"), (np.sum(~is_case), "control")):
        if count < 3:
            raise InputError(f"A map of risk needs at least 3 {what}s, and has {count}.")
        if count < _HANDFUL:
            notes.warn(f"With only {count} {what}s, only a very strong pattern can be found.")
    order = np.lexsort((is_case, *xy.T))
    rows = np.flatnonzero(used)[order]
    return rows, is_case[order], str(ill), None if control is None else str(well[0])


def _risk_of(
    pattern: Pattern,
    column: str,
    case: Kind,
    control: Kind | None,
    unit: str | None,
    sigma: float | None,
    pixel_size: float | None,
    monte_carlo: MonteCarlo,
) -> RelativeRisk:
    notes, plane, polygon = Notes(pattern.notes), pattern.plane, pattern.area.polygon
    rows, is_case, ill, well = _labelled(pattern, column, case, control, notes)
    xy = pattern.xy[rows]
    units = units_to_shuffle(xy, is_case, pattern.attributes.iloc[rows], unit, notes)
    cases, controls = int(is_case.sum()), int(np.sum(~is_case))
    if sigma is None:
        sigma = max(bandwidths.for_risk(xy, cases, controls), least_bandwidth(polygon))
    pattern.check_certainty(sigma, notes)
    grid = map_grid(pattern, sigma, pixel_size)
    pvalue, limits, beyond, count = risk_test(polygon, xy, is_case, units, sigma, monte_carlo)
    report(monte_carlo.progress, "Smoothing", 0.0)
    risk = RiskMap(grid, xy, sigma)
    log_risk, z = np.full((2, *grid.shape), np.nan)
    log_risk[risk.shown], z[risk.shown] = risk.at_shown(is_case)
    # The test used coarser pixels, so its peak may fall just short on these.
    chosen = {
        "higher": beyond[1] & (z >= min(limits[1], np.nanmax(z))),
        "lower": beyond[0] & (z <= max(limits[0], np.nanmin(z))),
    }
    zones, shapes = _zones(chosen, grid, polygon, xy, is_case)
    return RelativeRisk(
        raster=Surface("relative risk", np.exp(log_risk), grid, plane),
        z=Surface("z", z, grid, plane),
        pvalue=pvalue,
        z_limits=limits,
        zones=plane.layer(zones, shapes),
        column=column,
        case=ill,
        control=well,
        cases=cases,
        controls=controls,
        bandwidth=sigma,
        pixel_size=grid.side,
        area=pattern.area.size,
        mapped_share=float(grid.cover[risk.shown].sum() / grid.cover.sum()),
        study_area=pattern.area_layer(),
        verdict=_verdict(
            zones,
            pvalue,
            case_name(column, ill),
            cases / len(xy),
            phrases.length(sigma, plane.units),
        ),
        method="Ratio of Gaussian kernel estimates; highest and lowest z against shuffled labels",
        seed=monte_carlo.seed,
        simulations=count,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def _zones(
    chosen: dict[str, Flags], grid: SmoothingGrid, polygon: object, xy: Floats, is_case: Flags
) -> tuple[pd.DataFrame, Geometries]:
    rows: list[tuple[object, ...]] = []
    shapes = []
    for risk, pixels in chosen.items():
        parts = shapely.get_parts(grid.outline(pixels)) if pixels.any() else np.empty(0, object)
        for shape in sorted(polygonal(shapely.intersection(parts, polygon)), key=lambda s: -s.area):
            if shape.area > 0:
                shapely.prepare(shape)
                inside = is_case[shapely.intersects_xy(shape, *xy.T)]
                share = inside.mean() if len(inside) else math.nan
                rows.append((len(rows) + 1, risk, inside.sum(), np.sum(~inside), share, shape.area))
                shapes.append(shape)
    types = {
        "zone": int,
        "risk": object,
        "cases": int,
        "controls": int,
        "share": float,
        "area": float,
    }
    return pd.DataFrame(rows, columns=list(types)).astype(types), np.array(shapes, dtype=object)


def case_name(column: str, case: str) -> str:
    """A code such as 1 or True means nothing without its column."""
    return f"'{column}' = {case}" if case in ("True", "False") or case.isdigit() else f"'{case}'"


def _verdict(zones: pd.DataFrame, pvalue: float, case: str, share: float, sigma: str) -> str:
    evidence = phrases.pvalue(pvalue)
    if pvalue > LEVEL:
        return (
            f"No evidence that the share of {case} varies from place to place, when smoothed "
            f"over {sigma} ({evidence}). Shuffled labels give highs and lows like those on the map."
        )
    sentences = [f"The share of {case} varies from place to place ({evidence})."]
    for risk, part in zones.groupby("risk"):
        cases, points = part["cases"].sum(), part[["cases", "controls"]].to_numpy().sum()
        where = f"{risk} in {phrases.counted(len(part), 'zone')}"
        # A zone of the smoothed map can lie beside the points that made it.
        if np.sign(cases - share * points) != (1 if risk == "higher" else -1):
            sentences.append(f"The smoothed map is {where}, but only from the points around.")
            continue
        sentences.append(
            f"It is {where}, with {cases:,} of {phrases.counted(points, 'point')} "
            f"({phrases.percent(cases / points)})."
        )
    sentences.append(f"Over the whole area it is {phrases.percent(share)}.")
    # Against the rarer kind: from 98% to 99% of cases, the controls are halved.
    departures = (zones["share"] - share).abs() / min(share, 1 - share)
    if len(zones) and (departures < _NEGLIGIBLE).all():
        sentences.append("The difference is too small to matter.")
    return " ".join(sentences)
