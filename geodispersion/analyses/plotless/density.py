"""How many individuals are there per unit area, judged by distances from sample points?"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ... import doubts, options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...geometry.sector_search import Sectors
from ...inputs import columns
from ...inputs.counts.absent_zeros import in_natural_order
from ...inputs.crs.reprojection import CrsLike
from ...inputs.field_sheets.column_names import Unit, column_for
from ...inputs.field_sheets.read import QuarterSheet, SheetOptions, read_quarter_sheet
from ...inputs.frames.read import Area, Table, has_geometry
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import for_each_group
from ...results.result import with_columns
from ...spelling import option
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import MonteCarlo, Seed
from .clumps import clumps_of
from .estimators import ESTIMATORS, EstimatorName, bound_of, estimates_of
from .result import DensityGroups, DensityResult, verdict_of
from .sample_points import DEFAULT_SAMPLES
from .sectors import SectorDistances, sectors_of
from .survey import Survey, survey_of_map, survey_of_sheet

_FEWEST_MAPPED = 30
_LEAST_RESAMPLES = 99
_MOST_BASAL_AREA = 0.02  # Only giant redwoods and their like pass 200 m² in a hectare.
_UNNAMED = "(not named)"


@dataclass(frozen=True)
class _Settings:
    estimator: str | None
    incomplete: str
    monte_carlo: MonteCarlo
    warns_of_clumps: bool = True


@heeds_doubts
def plotless_density(
    distances: SectorDistances | Table | np.ndarray | Sequence[Sequence[float]],
    *,
    order: int | None = None,
    sectors: int | None = None,
    radius: float | None = None,
    area: Area | float | None = None,
    estimator: EstimatorName | None = None,
    incomplete: Literal["keep", "drop"] = "keep",
    unit: Unit | None = None,
    diameter_unit: Unit | None = None,
    point: str | None = None,
    quarter: str | None = None,
    distance: str | Sequence[str] | None = None,
    species: str | None = None,
    diameter: str | None = None,
    girth: str | None = None,
    transect: str | None = None,
    by: str | None = None,
    crs: CrsLike | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    accept: Accept = None,
) -> DensityResult | DensityGroups:
    """Estimate density from the distance to the n-th nearest individual in each sector.

    Parameters
    ----------
    distances
        The result of ``sector_distances``; a field sheet, as a table or a path; or an array with
        a row for each sample point and a column for each sector. A blank is an empty sector.
    order, sectors
        Which individual was measured to (by default the nearest), and in how many sectors.
    radius
        How far an empty sector was searched, in the sheet's unit.
    area
        For the total: the study area, or its size in m².
    estimator
        Which of ``estimates`` to give as ``density``. By default the mean of Morisita's two
        estimators from order 3 up, and below that his second. "patil" is for one distance at each
        point.
    incomplete
        For sectors that are empty or cut by the boundary. "keep" uses the ground really
        searched. "drop" leaves them out, which is right only if they were never searched.
    unit, diameter_unit
        "m", "cm", "mm", "km", "ft", "in", "yd" or "links". By default those in the columns'
        names, or else m and cm.
    point, quarter, distance, species, diameter, girth, transect
        The sheet's columns, if their names are unusual. For a column per sector, ``distance``
        is a list. Girths take the place of diameters, in ``diameter_unit``.
    by
        Give one result for each value of this column, such as a layer or a site.
    crs
        As for ``quadrat_counts``, for the area and for coordinates in the sheet.
    simulations, seed, progress
        Of the bootstrap behind the intervals: by default 999 resamples.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    DensityResult
        The density with its interval, by every estimator that applies. With ``by``, or for a
        sheet with a row for each layer of the forest, ``DensityGroups`` of these.

    References
    ----------
    Morisita, M. (1957). A new method for the estimation of density by the spacing method applicable
        to non-randomly distributed populations. Physiology and Ecology 7, 134–144.
    Mitchell, K. (2015). Quantitative analysis by the point-centered quarter method.
        arXiv:1010.3303.
    Shen, G., Wang, X. and He, F. (2020). Distance-based methods for estimating density of
        nonrandomly distributed populations. Ecology 101(10).

    Examples
    --------
    >>> sheet = [[4.0, 5.5, 3.0, 6.1], [7.2, 5.0, 6.4, 8.0], [2.9, 4.4, 3.6, 5.2]] * 4
    >>> result = plotless_density(sheet, order=3)
    >>> result.estimator, round(result.density * 10_000)
    ('morisita_mean', 1381)
    """
    settings = _Settings(
        None if estimator is None else options.choice(estimator, "estimator", ESTIMATORS),
        options.choice(incomplete, "incomplete", ("keep", "drop")),
        MonteCarlo.checked(simulations, seed, progress, least=_LEAST_RESAMPLES),
    )
    wanted = SheetOptions(
        order=order,
        sectors=sectors,
        unit=unit,
        diameter_unit=diameter_unit,
        point=point,
        quarter=quarter,
        distance=distance,
        species=species,
        diameter=diameter,
        girth=girth,
        transect=transect,
    )
    if isinstance(distances, SectorDistances):
        given = asdict(wanted) | {"radius": radius, "area": area, "by": by, "crs": crs}
        same = {
            n: None for n in ("order", "sectors", "radius") if given[n] == getattr(distances, n)
        }
        options.refuse(given | same, "on the result of sector_distances, which is no field sheet")
        return _of_map(distances, settings, Notes(distances.notes))

    notes = Notes()
    sheet = read_quarter_sheet(distances, wanted, notes)

    def of_sheet(part: QuarterSheet) -> DensityResult:
        own = Notes(notes)
        part = part.with_stems_joined(own)
        survey = survey_of_sheet(part, radius, area, crs, incomplete == "drop", own)
        return _of_survey(survey, settings, own)

    if by is None and sheet.repeats.any() and (by := column_for(sheet.table, "layer")) is not None:
        notes.add(f"Quarters have a row for each '{by}', so each of those has its own result.")
    if by is None:
        return of_sheet(sheet)
    return for_each_group(by, _parts(sheet, by, notes), of_sheet, DensityGroups)


def density_of_pattern(pattern: Pattern, monte_carlo: MonteCarlo) -> DensityResult:
    """What a standard field survey of these mapped points would find, for ``analyse``."""
    if pattern.free_points < _FEWEST_MAPPED:
        raise InputError(f"A map of local density needs at least {_FEWEST_MAPPED} points.")
    seed, progress = monte_carlo.seed, monte_carlo.progress
    distances = sectors_of(
        pattern, DEFAULT_SAMPLES, Sectors(4), 3, None, "stratified", None, seed, progress
    )
    notes = Notes(distances.notes)
    if monte_carlo.count() < _LEAST_RESAMPLES:
        notes.add(f"The intervals rest on {_LEAST_RESAMPLES} resamples, the fewest that will do.")
        monte_carlo = replace(monte_carlo, simulations=_LEAST_RESAMPLES)
    # The true density is known here, and nobody relies on the survey's.
    return _of_map(distances, _Settings(None, "keep", monte_carlo, warns_of_clumps=False), notes)


def _parts(sheet: QuarterSheet, by: str, notes: Notes) -> dict[Any, QuarterSheet]:
    column = columns.require(sheet.table, by, "the groups")
    if column == column_for(sheet.table, "species") and not sheet.repeats.any():
        raise InputError(
            "Each quarter has one individual of whatever species, so the species cannot be "
            f"treated as separate surveys. Leave out {option('by')}: the species table gives each "
            "a density."
        )
    # Every layer is searched at every point, but sites may merely share their points' numbers.
    is_layers = column in (column_for(sheet.table, "layer"), column_for(sheet.table, "species"))
    is_layers = is_layers and bool(sheet.repeats.any())
    _refuse_partly_grouped(sheet, column)
    parts = {
        name: sheet.part(rows, all_points=is_layers)
        for name, rows in columns.groups(sheet.table, by, notes).items()
    }
    if sheet.repeats.any() and any(len(p.points) < len(sheet.points) for p in parts.values()):
        notes.add(f"Each '{column}' was taken to have only the sample points that its rows name.")
        if any(_skips_points(part, sheet) for part in parts.values()):
            doubts.refuse(
                "empty_quarters",
                f"Some points have no row for one '{column}'. If a point was searched in vain for "
                "it, give it a row with a blank distance.",
                notes,
            )
    for part in parts.values():
        part.refuse_repeats()
    return parts


def _skips_points(part: QuarterSheet, sheet: QuarterSheet) -> bool:
    """Sites of unequal size number their points without gaps."""
    names = sheet.points["point"].astype(str)
    known = pd.Index(in_natural_order(set(names)))
    own = known.get_indexer(part.points["point"].astype(str).unique())
    return bool(len(own) <= 0.9 * (np.ptp(own) + 1))


def _refuse_partly_grouped(sheet: QuarterSheet, column: Any) -> None:
    """A point that lost some of its rows would seem to have had empty sectors."""
    found = sheet.records.dropna(subset="distance")
    blank = sheet.table[column].isna().to_numpy()[found["row"]]
    if (partly := blank & found["point"].isin(found["point"][~blank]).to_numpy()).any():
        raise InputError(
            f"The column '{column}' is blank in {columns.rows(found.index, partly)}, but filled "
            "in for other sectors of the same points. Fill it in on every row."
        )


def _of_map(distances: SectorDistances, settings: _Settings, notes: Notes) -> DensityResult:
    survey = survey_of_map(distances, settings.incomplete == "drop", notes)
    return _of_survey(survey, settings, notes)


def _warn_of_clumps(order: int, bound: str | None, notes: Notes) -> None:
    """Where the interval fails, ``bound`` is set, and the verdict gives only a limit."""
    harm = "the estimate can be far out" if bound else "quote the interval with the estimate"
    remedy = "add sample points"
    if order < 3:
        remedy = "measure to the 3rd nearest individual in each quarter"
    notes.warn(
        f"The individuals are strongly clumped, so {harm}. For a surer density, {remedy}, or "
        "count in quadrats."
    )


def _of_survey(survey: Survey, settings: _Settings, notes: Notes) -> DensityResult:
    tally, mapped, area = survey.tally, survey.mapped, survey.area
    mapped_points, monte_carlo = mapped.points if mapped else None, settings.monte_carlo
    found = estimates_of(survey, settings.estimator, monte_carlo, notes)
    bound = bound_of(found, tally)
    if found.is_strongly_clumped and settings.warns_of_clumps:
        _warn_of_clumps(tally.order, bound, notes)
    density, low, high = map(float, found.table.loc[found.chosen])
    local = with_columns(survey.points, {"sectors": tally.used.sum(axis=1), "density": found.local})
    if has_geometry(survey.points):
        marks, local = local.attrs, local.set_geometry(survey.points.geometry.array)
        local.attrs = marks  # Older geopandas drops them, and they say which columns are private.
    stand = None
    if survey.records is not None:
        stand = _species_table(survey.records, found.samples, density, notes)
    is_undecided = found.pattern == "undecided"
    result = DensityResult(
        density=density,
        interval=(low, high),
        bound=bound,
        estimator=found.chosen,
        estimates={name: float(value) for name, value in found.table["density"].items()},
        table=found.table.assign(total=found.table["density"] * (area or np.nan)),
        omitted=found.omitted,
        area=area,
        total=None if area is None else density * area,
        total_interval=None if area is None else (low * area, high * area),
        mapped_density=mapped.mapped_density if mapped else None,
        pattern=found.pattern,
        pattern_ratio=found.pattern_ratio,
        clumps=None if is_undecided else clumps_of(tally, mapped_points, monte_carlo),
        samples=found.samples,
        sectors=tally.sectors,
        order=tally.order,
        radius=survey.radius,
        incomplete=settings.incomplete,
        species=stand,
        local=local,
        distances=mapped,
        study_area=survey.study_area,
        verdict="",
        method=f"Plotless density ({ESTIMATORS[found.chosen].label}) from "
        f"{phrases.counted(tally.sectors, 'sector')}, order {tally.order}",
        seed=monte_carlo.seed,
        simulations=monte_carlo.count(),
        crs=survey.crs,
        units=survey.units,
        notes=tuple(notes),
    )
    return replace(result, verdict=verdict_of(result))


def _species_table(
    records: pd.DataFrame, points: int, density: float, notes: Notes
) -> pd.DataFrame | None:
    """Density, basal area, frequency and importance of each species, the most important first."""
    if "species" not in records:
        return None
    trees = records[records["distance"].notna().to_numpy()]
    if (unnamed := trees["species"].isna().to_numpy()).all():
        return None
    if unnamed.any():
        notes.warn(
            f"The species is missing in {columns.rows(trees.index, unnamed)}. Those individuals "
            f"are listed as '{_UNNAMED}'."
        )
    trees = trees.assign(species=np.where(unnamed, _UNNAMED, trees["species"]))
    members = columns.groups(trees, "species", notes)
    basal = _basal_areas(trees, notes)
    table = pd.DataFrame(
        [
            (which.sum(), basal[which].sum(), trees["point"][which].nunique())
            for which in members.values()
        ],
        pd.Index(list(members), name="species"),
        ["individuals", "basal_area", "frequency"],
    )
    table.insert(1, "density", density * table["individuals"] / len(trees))
    table["basal_area"] *= density / len(trees)
    table["frequency"] /= points
    if (covered := table["basal_area"].sum()) > _MOST_BASAL_AREA:
        doubts.refuse(
            "basal_area",
            f"The stems would cover {covered * 1e4:,.0f} m² in each hectare, far more than in "
            f"most forests. If they are girths, name their column with {option('girth')}. If "
            f"they are in millimetres, give {option('diameter_unit', 'mm')}. Check the unit of the "
            "distances too.",
            notes,
        )
    parts = ["density", "basal_area", "frequency"]
    for name in parts:
        table[f"relative_{name}"] = 100 * table[name] / table[name].sum()
    table["importance"] = table[[f"relative_{name}" for name in parts]].sum(axis=1, skipna=False)
    return table.sort_values(["importance", "density"], ascending=False, kind="stable")


def _basal_areas(trees: pd.DataFrame, notes: Notes) -> Floats:
    if "diameter" not in trees:
        return np.full(len(trees), np.nan)
    basal = pd.Series(math.pi * trees["diameter"].to_numpy() ** 2 / 4)
    if (missing := basal.isna().to_numpy()).any():
        notes.warn(
            f"No diameter was given for {phrases.counted(missing.sum(), 'individual')} "
            f"({columns.rows(trees.index, missing)}). Each got the mean basal area of its "
            "species, or of all if its species has none."
        )
        by_species = basal.groupby(trees["species"].to_numpy()).transform("mean")
        basal = basal.fillna(by_species).fillna(basal.mean())
    return np.asarray(basal)
