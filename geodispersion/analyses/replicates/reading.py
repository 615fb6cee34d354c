"""From points or counted quadrats to one record for each plot in each group."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ... import doubts, phrases
from ...arrays import Floats, Geometries, Integers
from ...errors import InputError
from ...geometry.polygon_cells import locate
from ...geometry.study_area import StudyArea
from ...inputs import columns
from ...inputs.counts.read import read_cells
from ...inputs.crs.plane import Plane
from ...inputs.data_file import DataFile
from ...inputs.doubts.doubtful_points import note_duplicates
from ...inputs.doubts.rounding import is_repeat
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes
from ...spelling import option
from ..distance_curves.radii import HANDFUL

ALL = "All plots"
_KEYS = ["plot", "group"]
_LEAST_COVER = 0.3
_MOST_STRAYS = 0.05


@dataclass(frozen=True, eq=False)
class Replicates:
    table: pd.DataFrame
    """The columns ``plot``, ``group``, ``count`` and ``area``."""
    values: list[Floats]
    """Each row's points, or its quadrats' counts."""
    plane: Plane
    notes: Notes
    outlines: Geometries | None = None


def read_mapped(points: Any, plots: Any, plot: str, group: str | None, crs: Any) -> Replicates:
    if isinstance(points, DataFile):
        points.refuse("repeats", because="where plots and years may well share coordinates")
    pattern = read_pattern(points, plots, crs, finds_rounding=False)
    note_duplicates(pattern.repeats, across_plots := Notes())
    notes = Notes(note for note in pattern.notes if note not in set(across_plots))
    if pattern.plots is None:
        own = _labels(pattern.attributes, plot, group, notes)
        table = own.drop_duplicates().assign(outline=pattern.area.polygon)
    else:
        own, table = _in_polygons(pattern, plot, group, notes)
    table = table.sort_values(_KEYS, key=_in_natural_order, ignore_index=True)
    rows = own.groupby(_KEYS).indices
    values = [pattern.xy[rows.get(key, [])] for key in table[_KEYS].itertuples(False, None)]
    outlines = table.pop("outline").to_numpy()
    values = _inside(values, outlines, pattern, notes)
    if pattern.plots is None:
        _check_shared_outline(values, pattern.area.size, plot, notes)
    table = table.assign(count=list(map(len, values)), area=shapely.area(outlines))
    return Replicates(table, values, pattern.plane, notes, outlines)


def read_counted(source: Any, count: str, plot: str, group: str | None, crs: Any) -> Replicates:
    cells = read_cells(source, count, crs)
    if (fractional := cells.counts % 1 != 0).any():
        raise InputError(
            f"Counts must be whole numbers, unlike those in {cells.named(fractional)}."
        )
    if np.ptp(cells.areas) > 0.02 * cells.areas.max():
        raise InputError(
            "The quadrats differ in area, and clumping depends on that. Keep those of one size."
        )
    own = _labels(cells.table, plot, group, cells.notes)
    table = own.drop_duplicates().sort_values(_KEYS, key=_in_natural_order, ignore_index=True)
    rows = own.groupby(_KEYS).indices
    values = [cells.counts[rows[key]] for key in table.itertuples(False, None)]
    table = table.assign(count=[int(each.sum()) for each in values], area=list(map(len, values)))
    return Replicates(table, values, cells.plane, cells.notes)


def _names(table: pd.DataFrame, name: str, purpose: str, notes: Notes) -> Any:
    codes, names = columns.coded(table[columns.require(table, name, purpose)], notes)
    if (codes < 0).any():
        raise InputError(
            f"There is no '{name}' in {columns.rows(table.index, codes < 0)}. Fill it in, or "
            "remove what belongs to none."
        )
    return np.array([columns.label_text(each) for each in names], dtype=object)[codes]


def _labels(table: pd.DataFrame, plot: str, group: str | None, notes: Notes) -> pd.DataFrame:
    groups = ALL if group is None else _names(table, group, "the groups", notes)
    return pd.DataFrame({"plot": _names(table, plot, "the plots", notes), "group": groups})


def _in_natural_order(names: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(names, errors="coerce")
    return numbers if numbers.nunique() == names.nunique() and numbers.notna().all() else names


def _in_polygons(
    pattern: Pattern, plot: str, group: str | None, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each point's plot and group, and those of each outline. Either layer may name them."""
    plots: Any = pattern.plots
    points, layer = pattern.attributes, plots.table
    is_named = columns.find(layer, plot) is not None
    numbers = np.arange(1, len(layer) + 1).astype(str).astype(object)
    names = _names(layer, plot, "the plots", notes) if is_named else numbers
    table = pd.DataFrame({"plot": names, "outline": plots.polygons})
    if group is None or columns.find(layer, group) is not None:
        table["group"] = ALL if group is None else _names(layer, group, "the groups", notes)
    if is_named and columns.find(points, plot) is not None:
        own = pd.DataFrame({"plot": _names(points, plot, "the plots", notes)})
    else:
        own = pd.DataFrame({"plot": names[_holders(pattern, table, plot)]})
        if not is_named:
            notes.add(f"The polygons have no '{plot}', and were numbered from 1 in their order.")
    keys = [key for key in _KEYS if key in table]
    table = table.groupby(keys, as_index=False)["outline"].agg(lambda s: shapely.union_all(s.array))
    if (
        "group" in table
        and table["plot"].is_unique
        and (group is None or columns.find(points, group) is None)
    ):
        own["group"] = own["plot"].map(table.set_index("plot")["group"]).fillna(ALL)
    else:
        own["group"] = _names(points, str(group), "the groups", notes)
    if "group" not in table:
        if empty := sorted(set(table["plot"]) - set(own["plot"])):
            doubts.refuse(
                "no_zeros",
                f"No point tells the group of the plots {phrases.quoted(empty)}. If they were "
                f"searched, give the polygons a column '{group}'. If not, remove them.",
                notes,
            )
        table = table.merge(own.drop_duplicates())
    known = set(table[_KEYS].itertuples(False, None))
    if unknown := sorted(set(own.drop_duplicates().itertuples(False, None)) - known):
        named = (name if group is None else f"{name} ({among})" for name, among in unknown)
        raise InputError(
            f"There are points but no polygon for {phrases.quoted(named)}. Name the plots and "
            "groups alike in both layers."
        )
    return own, table


def _holders(pattern: Pattern, table: pd.DataFrame, plot: str) -> Integers:
    polygons = table["outline"].to_numpy()
    if (
        shapely.area(table.drop_duplicates("plot")["outline"].array).sum()
        > 1.02 * pattern.area.size
    ):
        raise InputError(
            f"The plots overlap, so a point's place does not tell its plot. Give both the points "
            f"and the polygons a column '{plot}'."
        )
    return locate(polygons, pattern.xy, pattern.area.tolerance)


def _inside(
    values: list[Floats], outlines: Geometries, pattern: Pattern, notes: Notes
) -> list[Floats]:
    """In a fixed order, without strays, and in a second reading without repeats."""
    total = sum(map(len, values))
    values = [
        xy[StudyArea(outline, pattern.area.reprojected).covers(xy)] if len(xy) else xy
        for xy, outline in zip(values, outlines, strict=True)
    ]
    if (strays := total - sum(map(len, values))) > _MOST_STRAYS * total:
        raise InputError(
            f"{strays:,} of {total:,} points lie outside the plot that they name. Check that both "
            "layers name the plots alike."
        )
    if strays:
        notes.warn(f"Left out {phrases.counted(strays, 'point')} outside the plot named for it.")
    values = [xy[np.lexsort(xy.T)] for xy in values]
    distinct = [xy[~is_repeat(xy)] if len(xy) else xy for xy in values]
    repeats = total - strays - sum(map(len, distinct))
    if repeats and doubts.other_reading(
        "repeats",
        f"{phrases.counted(repeats, 'point has', 'points have')} the place of another in its plot.",
        notes,
        first="With every point",
        second="With one at each place",
        remedy="If things were recorded twice, remove the copies.",
    ):
        return distinct
    return values


def _check_shared_outline(values: list[Floats], area: float, plot: str, notes: Notes) -> None:
    notes.add("All plots were taken to have the same outline. One with no row was not counted.")
    hulls = [shapely.multipoints(xy).convex_hull.area for xy in values if len(xy) >= HANDFUL]
    if hulls and np.median(hulls) < _LEAST_COVER * area:
        doubts.undecided(
            "shared_ground",
            f"The points of most values of '{plot}' fill only a small part of the outline, as if "
            f"it were that of the whole site. Give a polygon for each as {option('plots')}.",
            notes,
        )
