"""Counted quadrats, with their design and the ground that they stand for."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy import special

from ... import doubts, options, phrases
from ...arrays import Flags, Floats, Geometries, Integers
from ...errors import InputError
from ...geometry.study_area import StudyArea
from ...inputs import columns, known_names
from ...inputs.counts.cells import Cells
from ...inputs.crs.plane import choose_plane
from ...inputs.crs.reprojection import parse_crs
from ...inputs.frames.read import Area, Layer, has_geometry
from ...inputs.points.area_and_strata import read_ground, read_strata, stratum_names
from ...inputs.points.pattern import Pattern
from ...spelling import option
from .designs import DESIGNS

_SAME_AREA = 0.02
_BEYOND_CHANCE = 0.01
_QUADRATS = "the quadrats"


@dataclass(frozen=True, eq=False)
class CountedQuadrats:
    design: str
    counts: Floats
    areas: Floats
    """All 1 if ``has_areas`` is false."""
    has_areas: bool
    units: str | None
    members: dict[str, Flags]
    grounds: dict[str, float]
    """The area of each stratum, or infinity where it is not known."""
    places: Floats | None
    plots: Integers | None
    """Each quadrat's plot, from 0, if they were laid within plots."""

    @property
    def plot_count(self) -> int | None:
        return None if self.plots is None else int(self.plots.max()) + 1

    def by_plot(self, values: Floats, rows: Flags) -> Floats:
        """The totals of the plots in these rows. Without plots, each quadrat is one."""
        if self.plots is None:
            return values[rows]
        _, plot = np.unique(self.plots[rows], return_inverse=True)
        return np.bincount(plot, values[rows]).astype(float)


def read_sample(
    cells: Cells,
    area: Any,
    size: float | None,
    design: str | None,
    strata: Layer | None,
    stratum: str | None,
    plot: str | None,
) -> CountedQuadrats:
    counts = _checked_counts(cells)
    design = _design(cells, design, strata is not None or stratum is not None)
    areas, has_areas = _quadrat_areas(cells, size)
    units, ground = cells.units, None
    if (outline := strata if area is None else area) is not None and not isinstance(outline, Real):
        ground = _ground(cells, outline)
        units = ground.plane.units
    if design == "stratified":
        members, grounds = _strata(cells, ground, area, strata, stratum)
    else:
        members = {"": np.ones(len(counts), dtype=bool)}
        grounds = {"": _total_area(cells, area) if ground is None else ground.area.size}
    if not has_areas and math.isfinite(sum(grounds.values())):
        raise InputError(
            "The quadrats' size is not known, so they cannot be scaled up to the area. Give their "
            "side as size, or their areas in a column 'area'."
        )
    for name, rows in members.items():
        _check_share(name, areas[rows], grounds[name])
    is_census = areas.sum() >= (1 - _SAME_AREA) * sum(grounds.values())
    plots = None if is_census and plot is None else _plots(cells, plot, counts / areas, members)
    places = _places(cells) if design == "systematic" and plots is None else None
    return CountedQuadrats(design, counts, areas, has_areas, units, members, grounds, places, plots)


def _checked_counts(cells: Cells) -> Floats:
    if (fractional := cells.counts % 1 != 0).any():
        raise InputError(
            f"Counts must be whole numbers, unlike those in {cells.named(fractional)}. Give the "
            "numbers of individuals, not densities or cover."
        )
    if len(cells.counts) < 2:
        raise InputError("One quadrat gives no standard error. Count at least two.")
    counts = cells.counts - cells.on_hull
    if counts.sum() < 2:
        found = "Only one individual was counted" if counts.any() else "Every count is zero"
        raise InputError(f"{found}, so precision cannot be judged. Use more or larger quadrats.")
    if cells.on_hull.any():
        cells.notes.add("The points that form the estimated study area's hull were not counted.")
    cells.check_single_sample()
    return counts


def _recorded_designs(cells: Cells) -> set[str]:
    column = columns.find(cells.table, "design")
    return set() if column is None else set(map(str, cells.table[column])) & set(DESIGNS)


def _design(cells: Cells, design: str | None, has_strata: bool) -> str:
    recorded = _recorded_designs(cells)
    if len(recorded) > 1:
        raise InputError("The quadrats come from several designs. Estimate each survey by itself.")
    looks_stratified = has_strata or columns.find(cells.table, "strat_area") is not None
    if design is None and not recorded and not looks_stratified:
        cells.notes.add("The quadrats were taken to be placed at random. If not, give the design.")
    usual = next(iter(recorded), "stratified" if looks_stratified else "random")
    design = options.choice(design or usual, "design", DESIGNS)
    if recorded - {design}:
        cells.notes.warn(f"The quadrats were laid {DESIGNS[usual]}, but analysed as {design}.")
    if has_strata and design != "stratified":
        raise InputError(
            f"Strata have no effect on a {design} design. Leave them out, or choose 'stratified'."
        )
    return design


def _quadrat_areas(cells: Cells, size: float | None) -> tuple[Floats, bool]:
    column = columns.find(cells.table, "area")
    stated = column is not None and np.isfinite(columns.rough_numbers(cells.table[column])).any()
    if stated and cells.units is not None:
        written, drawn = columns.numbers(cells.table[column], "Areas").sum(), cells.areas.sum()
        if abs(written / drawn - 1) > _SAME_AREA:
            raise InputError(
                f"The column '{column}' adds up to {phrases.number(written)}, but the quadrats' "
                f"polygons cover {phrases.area(drawn, cells.units)}. Make both show the ground "
                "that was searched, with every area in m², or remove the one that is wrong."
            )
    known = bool(cells.has_polygons or stated)
    if size is None:
        return cells.areas, known
    if known:
        raise InputError("size has no effect, since the quadrats have their areas. Leave it out.")
    if not 1e-9 < options.positive(size, "size") < 1e9:
        raise InputError(f"A quadrat cannot be {size:g} across. Give its side in metres.")
    return cells.areas * size**2, True


def _ground(cells: Cells, outline: Area) -> Pattern:
    ground = read_ground(outline, cells.requested_crs)
    cells.notes.extend(ground.notes)
    if cells.units is None:
        cells.notes.add(f"The quadrats' sizes were taken to be in {ground.plane.units}.")
    elif cells.units != ground.plane.units:
        raise InputError(
            "Only one of the quadrats and the study area has a CRS, so their areas cannot be "
            f"compared. Name it with {option('crs')}."
        )
    if cells.has_polygons:
        polygons = ground.place(cells.table, _QUADRATS, cells.notes)
        every = np.ones(len(polygons), dtype=bool)
        _warn_of_strays(cells, polygons, every, ground.area, "the study area")
    return ground


def _warn_of_strays(
    cells: Cells, polygons: Geometries, rows: Flags, area: StudyArea, where: str
) -> None:
    stray, own = rows.copy(), polygons[rows]
    stray[rows] = shapely.area(area.clip(own)) < (1 - _SAME_AREA) * shapely.area(own)
    if stray.any():
        cells.notes.warn(
            f"The quadrats in {cells.named(stray)} reach outside {where}. Their whole areas were "
            "used: check them, and clip them if only the part inside was searched."
        )


def _one_area(cells: Cells, column: Any, rows: Flags, what: str) -> float:
    values = columns.non_negative(cells.table[column], f"The areas in '{column}'")[rows]
    if np.ptp(values) > 1e-6 * values.max() or not values.max():
        raise InputError(f"'{column}' must hold one area above zero for {what}. Correct it.")
    own = columns.find(cells.table, "area")
    if own is None or cells.units is None:
        return float(values[0])
    # The polygons may be measured on another map than the columns were, up to 2% apart.
    stated = np.nansum(columns.rough_numbers(cells.table[own]))
    return float(values[0] * (cells.areas.sum() / stated if stated else 1))


def _total_area(cells: Cells, area: Any) -> float:
    if area is not None:
        return options.positive(area, "area")
    if (column := columns.find(cells.table, "total_area")) is None:
        return math.inf
    return _one_area(cells, column, np.ones(len(cells.counts), dtype=bool), "the whole survey")


def _strata(
    cells: Cells, ground: Pattern | None, area: Any, strata: Layer | None, stratum: str | None
) -> tuple[dict[str, Flags], dict[str, float]]:
    table = cells.table
    column = None if stratum is None else columns.find(table, stratum)
    if column is None:
        # Quadrats that were laid here say "stratum", whatever the strata's own column is called.
        own = stratum if strata is None and stratum is not None else "stratum"
        column = columns.require(table, own, "each quadrat's stratum")
    names = pd.DataFrame({"stratum": stratum_names(table, column)})
    members = columns.groups(names, "stratum", cells.notes)
    if strata is not None:
        if ground is None:
            raise InputError("The strata give their own areas. Leave out area, or give a layer.")
        parts = read_strata(ground, strata, stratum, None, cells.notes)
        grounds = {part.name: part.area.size for part in parts}
        if unmatched := sorted(set(grounds) ^ set(members)):
            raise InputError(
                "Every stratum needs both ground and quadrats, unlike "
                f"{phrases.quoted(unmatched)}. Check the names, and the column that holds them."
            )
        if stratum is None:
            cells.notes.add("The strata were taken to be numbered from 1 in their layer's order.")
        if cells.has_polygons:
            polygons = ground.place(table, _QUADRATS, cells.notes)
            for part in parts:
                where = f"stratum '{part.name}'"
                _warn_of_strays(cells, polygons, members[part.name], part.area, where)
        return members, grounds
    if (stated := columns.find(table, "strat_area")) is None:
        raise InputError(
            "The strata's areas are not known. Give the strata as polygons, or each quadrat's "
            "stratum's area in a column 'strat_area'."
        )
    grounds = {
        name: _one_area(cells, stated, rows, f"stratum '{name}'") for name, rows in members.items()
    }
    whole = _total_area(cells, area) if ground is None else ground.area.size
    if math.isfinite(whole) and abs((share := sum(grounds.values()) / whole) - 1) > 1e-3:
        cells.notes.warn(
            f"The strata that have quadrats make up {phrases.number(100 * share)}% of the study "
            "area. The estimate is for those strata only."
        )
    return members, grounds


def _check_share(name: str, areas: Floats, ground: float) -> None:
    where = f"stratum '{name}'" if name else "the study area"
    if areas.sum() > (1 + _SAME_AREA) * ground:
        raise InputError(
            f"The quadrats cover {phrases.number(areas.sum())}, which is more than the "
            f"{phrases.number(ground)} of {where}. Give both areas in the same unit."
        )
    if len(areas) < 2 and areas.sum() < (1 - _SAME_AREA) * ground:
        raise InputError(
            f"There is only one quadrat in {where}, which gives no standard error. Count another, "
            "or join it to a similar stratum."
        )


def _places(cells: Cells) -> Floats:
    table = cells.table
    indices = [columns.find(table, name) for name in ("col", "row")]
    if None not in indices and table[indices].notna().all(axis=None):
        places = np.column_stack([columns.numbers(table[i], "Rows and columns") for i in indices])
    elif cells.has_polygons:
        places = shapely.get_coordinates(shapely.centroid(cells.polygons))
    elif has_geometry(table) and ((table.geom_type == "Point") & ~table.is_empty).all():
        xy, crs = shapely.get_coordinates(table.geometry.to_numpy()), parse_crs(table.crs)
        places = choose_plane(crs, xy, crs, None, cells.notes).points_from(xy, crs)
    else:
        cells.notes.add(
            "The quadrats have no positions, so each row was taken to lie next to the one before."
        )
        return np.repeat(np.arange(len(table), dtype=float)[:, None], 2, axis=1)
    return np.asarray(places)


def _plots(
    cells: Cells, plot: str | None, densities: Floats, members: dict[str, Flags]
) -> Integers | None:
    """Where quadrats were laid within plots, the plot is the unit of the sample."""
    strata = np.argmax(list(members.values()), axis=0)
    if plot is None and (cells.provenance or _recorded_designs(cells)):
        return None  # They were laid here, one by one.
    if plot is not None:
        column = columns.require(cells.table, plot, "each quadrat's plot")
    elif (column := _plot_column(cells, densities, strata)) is None:
        return None
    codes, _ = columns.coded(cells.table[column], cells.notes)
    if (codes < 0).any():
        raise InputError(
            f"The quadrats in {cells.named(codes < 0)} have no '{column}'. Name the plot of each."
        )
    plots = _within(strata, codes)  # A name may be used again in another stratum.
    for name, rows in members.items():
        if np.ptp(plots[rows]) == 0:
            where = f"stratum '{name}'" if name else "the survey"
            raise InputError(
                f"There is only one '{column}' in {where}, which cannot show how plots differ. "
                "Count another, or remove the column to estimate for that plot alone."
            )
    cells.notes.read_as(
        f"Read as {len(plots):,} counts from '{cells.count_column}', each of one quadrat, within "
        f"{plots.max() + 1:,} plots named by '{column}'."
    )
    return plots


def _plot_column(cells: Cells, densities: Floats, strata: Integers) -> Any:
    """The column that names plots, if one does. Raises where only the user can tell."""
    named, likely = [], []
    for name in cells.table.columns:
        if name == cells.count_column or not columns.holds_labels(cells.table, name):
            continue
        plots = _within(strata, columns.factorized(cells.table[name])[0])
        if not strata.max() + 1 < plots.max() + 1 < len(plots):
            continue
        if _is_called_plot(name):
            named.append(name)
        elif _in_even_runs(plots) and _differ(densities, plots, strata):
            likely.append(name)
    if len(named) == 1 and not doubts.is_accepted("plots"):
        cells.notes.add(
            f"Quadrats that share a '{named[0]}' were taken as one plot, and the error comes from "
            f"how plots differ. If each was placed by itself, give {option('accept', ['plots'])}."
        )
        return named[0]
    if found := named or likely:
        doubts.refuse(
            "plots",
            f"The quadrats come in sets, by {phrases.quoted(found)}. If they were laid within "
            "plots, they say less than as many separate ones would. Name the largest unit that was "
            f"placed at random, as with {option('plot', str(found[0]))}, or give them as strata.",
            cells.notes,
        )
    return None


def _within(strata: Integers, codes: Integers) -> Integers:
    return np.asarray(pd.factorize(strata.astype(np.int64) * (len(codes) + 1) + codes)[0])


def _is_called_plot(name: Any) -> bool:
    bare = columns.bare_name(name)
    marks = ("", "id", "no", "nr", "name", "code", "number")
    return any(bare in (word + mark, mark + word) for word in known_names.PLOTS for mark in marks)


def _in_even_runs(plots: Integers) -> bool:
    """A design gives most plots as many quadrats, one after another. A habitat's are scattered."""
    sizes = np.bincount(plots)
    is_even = np.median(sizes) > 1 and np.mean(sizes == np.median(sizes)) > 0.6
    return bool(is_even and np.all(np.diff(plots) >= 0))


def _differ(densities: Floats, plots: Integers, strata: Integers) -> bool:
    """By an analysis of variance within strata, on square roots since counts are skewed."""
    roots = pd.Series(np.sqrt(densities))
    of_plot, of_stratum = (roots.groupby(each).transform("mean") for each in (plots, strata))
    between, within = np.sum((of_plot - of_stratum) ** 2), np.sum((roots - of_plot) ** 2)
    df = plots.max() - strata.max(), len(plots) - plots.max() - 1
    # A column that is worked out from the counts leaves nothing within its sets.
    return bool(within and special.fdtrc(*df, between / df[0] / (within / df[1])) < _BEYOND_CHANCE)
