"""Do high counts lie together? Spatial analysis by distance indices (SADIE)."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from ... import options, phrases
from ...arrays import Floats, Integers
from ...doubts import Accept
from ...errors import InputError
from ...inputs.counts import count_grids
from ...inputs.counts.absent_zeros import lacking_zeros
from ...inputs.counts.cells import Cells, Counts
from ...inputs.counts.grid_positions import Position, position_names
from ...inputs.counts.species_tables import Quadrat, read_count_table, read_samples
from ...inputs.counts.unit_places import UnitPlaces, places_or_row, with_positions
from ...inputs.crs.reprojection import CrsLike
from ...inputs.data_file import DataFile
from ...inputs.frames.read import is_path
from ...notes import Notes
from ...options import Alternative
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import NOT_IN_JSON, TOO_FEW_SIMULATIONS, Result, beside_cells
from ...spelling import option
from ...stats import sadie as evening
from ...stats.significance import Tails, decide
from ...stats.simulation import DEFAULT_SEED
from ...threads import Executor
from ..count_laws.equal_units import of_commonest_size
from ..monte_carlo import MonteCarlo, Seed, SharedOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

PATCH = 1.5
"""The cluster index beyond which, by convention, a unit lies in a patch or a gap."""
MAX_UNITS = 400
_LEAST_UNITS, _MOST_UNITS, _MOST_VALUES = 6, 2_500, 20_000_000
_SAME_AREA = 1.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SadieResult(Result):
    """The result of ``sadie``.

    Attributes
    ----------
    distance
        The distance to regularity: the least movement, in individuals times distance, that would
        give every unit the same count.
    expected_distance
        Its mean when the counts are shuffled among the units.
    index
        The index of aggregation, which is the first over the second. 1 is random.
    pvalue
        The chance of an index this far out if the counts were arranged at random.
    alternative
        "clustered", "regular" or "two-sided": the pattern that was tested for.
    pattern
        "clustered", "regular" or, with no evidence of either, "random". It is "undecided" if the
        shuffles were too few to find any.
    patch_index, gap_index
        The mean cluster index of the units above the mean count, and of those below it. They are
        near 1 and -1 if random.
    sample_size
        How many units were used.
    pools
        How many pools they were joined into, or ``None`` if they were not.
    cells
        The units with ``observed``, ``cluster_index`` and ``cluster`` ("patch", "gap" or "")
        added, and ``pool`` if they were pooled.
    """

    kind = "sadie"
    title = "Patches and gaps (SADIE)"
    _headline = ("sample_size", "index", "pvalue", "pattern")

    distance: float
    expected_distance: float
    index: float
    pvalue: float
    alternative: str
    pattern: str
    patch_index: float
    gap_index: float
    sample_size: int
    pools: int | None
    cells: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        number, sides = phrases.number, "two" if self.alternative == "two-sided" else "one"
        steps, pooled = self.units or "steps", f", in {self.pools} pools" if self.pools else ""
        return {
            "Units": f"{self.sample_size:,}{pooled}",
            "Distance to regularity": f"{number(self.distance)} individuals × {steps} "
            f"({number(self.expected_distance)} if random)",
            "Index of aggregation": f"{number(self.index, 3)} (1 if random), "
            f"{phrases.pvalue(self.pvalue)} ({sides}-sided, {self.simulations:,} shuffles)",
            "Mean index of patches": f"{number(self.patch_index, 3)} (1 if random)",
            "Mean index of gaps": f"{number(self.gap_index, 3)} (-1 if random)",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"patches_and_gaps": self.cells}


class _Options(SharedOptions, total=False):
    count: str
    position: Position
    quadrat: Quadrat
    max_units: int
    alternative: Alternative


@overload
def sadie(cells: Counts, *, by: None = None, **options: "Unpack[_Options]") -> SadieResult: ...
@overload
def sadie(
    cells: Counts, *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[SadieResult]: ...
@heeds_doubts
def sadie(
    cells: Counts,
    *,
    count: str = "count",
    position: Position = None,
    by: str | None = None,
    quadrat: Quadrat = None,
    max_units: int = MAX_UNITS,
    alternative: Alternative = "clustered",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> SadieResult | GroupedResults[SadieResult]:
    """Test whether high counts lie together, and map the patches and gaps.

    The counts are taken as they are, however uneven, and only their places are tested. The units
    need not lie on a grid, but should be of one size or have had the same effort.

    Parameters
    ----------
    cells
        Polygons, points or a table with a column of counts, or a path to one; a 2-D array of
        counts; or a list of counts along a transect. A unit with no count is left out.
    count
        The column that holds the counts. Cover and other amounts will do too.
    position
        The column of places along a transect, or the two of rows (y) and columns (x). Shapes,
        coordinates, and columns called "row" and "col" are found by themselves.
    by
        A column of ``cells``, for one result for each of its values.
    quadrat
        For a long table with ``by``: the columns that name each unit. An absent row is then zero.
    max_units
        Above this many, neighbouring units are pooled. It can be raised to 2,500, but the time
        grows faster than the square of the units.
    alternative
        "clustered", as is usual for this test; "regular"; or "two-sided".
    simulations
        How many shuffles. The default is 999.
    seed, crs, progress, executor
        As for ``dispersion_test``.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    SadieResult
        The index of aggregation, its test and each unit's cluster index. With ``by``,
        ``GroupedResults`` of these.

    References
    ----------
    Perry, J. N., Winder, L., Holland, J. M. and Alston, R. D. (1999). Red-blue plots for detecting
        clusters in count data. Ecology Letters 2, 106–113.

    Examples
    --------
    >>> result = sadie([9, 7, 8, 6, 2, 0, 0, 0], simulations=99)
    >>> round(result.distance, 6), result.pattern
    (63.0, 'clustered')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    if isinstance(cells, DataFile) and cells.x and cells.y:
        options.refuse({"position": position}, "when the columns of coordinates are named")
        position = (cells.y, cells.x)
        cells = replace(cells, x=None, y=None)
    analyse = partial(
        _sadie_of,
        position=position,
        most=options.whole(max_units, "max_units", 2 * _LEAST_UNITS, _MOST_UNITS),
        alternative=options.alternative(alternative, clustered_is_high=True),
        monte_carlo=monte_carlo,
    )
    counted = _read(cells, count, position, by, quadrat, crs)
    if by is None:
        return analyse(counted)
    groups = counted.groups(by)
    if quadrat is None:
        lacking_zeros(groups, by)
    return for_each_group(by, groups, analyse)


def _read(
    source: Any, count: str, position: Position, by: str | None, quadrat: Quadrat, crs: Any
) -> Cells:
    notes = Notes()
    if quadrat is not None:
        keep = position_names(position)
        return read_samples(source, count, crs, by=by, quadrat=quadrat, keep=keep)[0]
    if is_path(source) or isinstance(source, pd.DataFrame):
        return count_grids.with_counts(read_count_table(source, [count], notes), count, crs, notes)
    options.refuse({"position": position, "crs": crs}, "on counts that have no table")
    cells = count_grids.from_array(source, notes).cells
    table = cells.table.drop(columns="pixel").reset_index(drop=True)
    return replace(cells, table=table)


def _sadie_of(
    cells: Cells, position: Position, most: int, alternative: str, monte_carlo: MonteCarlo
) -> SadieResult:
    cells = with_positions(cells, position)
    if (units := len(cells.counts)) < _LEAST_UNITS:
        raise InputError(
            f"There are too few units: {units}, and at least {_LEAST_UNITS} are needed. Count more "
            "quadrats or use smaller cells."
        )
    cells = _of_one_size(cells)
    places = places_or_row(cells, position)
    cells.used.update(position_names(position))
    pool, xy, counts = _pooled(cells, places, most)
    if np.ptp(counts) <= 1e-9 * counts.max():
        raise InputError("Every unit has the same count, so there are no patches or gaps to find.")
    shuffles = monte_carlo.count()
    if shuffles * len(counts) > _MOST_VALUES:
        raise InputError(
            f"{shuffles:,} shuffles of {len(counts):,} units would take days. Ask for at most "
            f"{option('simulations', _MOST_VALUES // len(counts))}."
        )
    apart = cdist(xy, xy)
    distance, reach = evening.evening_out(apart, counts)
    # A shuffle costs far more than its values suggest, so blocks are kept short.
    simulated = monte_carlo.simulate(
        partial(evening.shuffled, apart, counts),
        shuffles,
        size=50 * len(counts),
        observed=distance,
        stage="Shuffling the counts",
    )
    tails = Tails.of_ranks(simulated[:, 0], distance)
    pvalue, pattern = decide(tails, alternative, clustered_is_high=True, simulations=shuffles)
    indices, expected = evening.cluster_indices(counts, reach, simulated), simulated[:, 0].mean()
    is_pooled = len(counts) < len(pool)
    result = SadieResult(
        distance=distance,
        expected_distance=float(expected),
        index=float(distance / expected),
        pvalue=pvalue,
        alternative=alternative,
        pattern=pattern,
        patch_index=float(indices[indices > 0].mean()),
        gap_index=float(indices[indices < 0].mean()),
        sample_size=len(pool),
        pools=len(counts) if is_pooled else None,
        cells=_layer(cells, places, indices[pool], {"pool": pool + 1} if is_pooled else {}),
        verdict="",
        method="Spatial analysis by distance indices (SADIE), with the counts shuffled",
        seed=monte_carlo.seed,
        simulations=shuffles,
        crs=places.plane.label,
        units=places.plane.units if places.is_mapped else None,
        notes=tuple(cells.notes),
    )
    return replace(result, verdict=_verdict(result))


def _of_one_size(cells: Cells) -> Cells:
    """Clipped cells hold less, and lie together along the edge, where they would be a gap."""
    used = of_commonest_size(cells.areas, np.ones(len(cells.counts)), _SAME_AREA, _LEAST_UNITS)
    if used.all():
        return cells
    if used.sum() < _LEAST_UNITS or cells.areas[used].sum() < cells.areas.sum() / 2:
        raise InputError(
            "Counts can be shuffled only among units of one size, and such units cover less than "
            "half of this ground. Use a grid of smaller cells; or, if each unit had the same "
            "effort, give points with no column of areas."
        )
    lost = cells.counts[~used].sum() / cells.counts.sum()
    record = cells.notes.add if cells.provenance and lost < 0.25 else cells.notes.warn
    record(
        f"Counts can be shuffled only among units of one size, so {np.sum(~used):,} of other sizes "
        f"were left out, with {phrases.whole_percent(lost)} of the individuals."
    )
    return replace(cells.subset(used), shared_plane=cells.plane)


def _pooled(cells: Cells, places: UnitPlaces, most: int) -> tuple[Integers, Floats, Floats]:
    """Each unit's pool; and the pools' centres, and their counts scaled to equal size."""
    order = places.order
    pool = np.empty(len(order), dtype=np.int64)
    pool[order] = evening.pools(places.xy[order], most)
    sizes = np.bincount(pool)
    values = np.column_stack([places.xy, cells.counts * sizes.mean()])[order]
    means = np.column_stack([np.bincount(pool[order], each) / sizes for each in values.T])
    if len(sizes) < len(pool):
        cells.notes.warn(
            f"The {len(pool):,} units are more than the limit of {most:,}, so they were joined "
            f"into {len(sizes):,} pools of about {sizes.mean():.0f} neighbours. Patches smaller "
            f"than a pool are not seen. {option('max_units')} raises the limit, at a cost in time."
        )
    return pool, means[:, :2], means[:, 2]


def _layer(
    cells: Cells, places: UnitPlaces, indices: Floats, extra: dict[str, Any]
) -> pd.DataFrame:
    cluster = np.select([indices > PATCH, indices < -PATCH], ["patch", "gap"], "")
    new = {**extra, "observed": cells.counts, "cluster_index": indices, "cluster": cluster}
    table = beside_cells(cells, new)
    if cells.has_polygons:
        return cells.plane.layer(table, cells.polygons)
    return places.plane.layer(table, shapely.points(places.xy))


def _verdict(result: SadieResult) -> str:
    effort = (
        f"evening out the counts would take {phrases.number(result.index, 3)} times the movement "
        f"that it does when they are shuffled ({phrases.pvalue(result.pvalue)})"
    )
    if result.pattern == "undecided":
        return f"{TOO_FEW_SIMULATIONS}: {effort}."
    if result.pattern == "clustered":
        patches, gaps = (np.sum(result.cells["cluster"] == kind) for kind in ("patch", "gap"))
        return (
            "Clustered: high counts lie far from low ones, as in patches or along a gradient, and "
            f"{effort}. Of the {result.sample_size:,} units, {patches:,} are marked as patch and "
            f"{gaps:,} as gap."
        )
    if result.pattern == "regular":
        return f"Regular: high counts lie close to low ones, and {effort}."
    is_usual = result.alternative == "clustered"
    sought = "high counts lie together" if is_usual else "the counts' places matter"
    return (
        f"No evidence that {sought}: {effort}. Any patches on the map may be chance. The counts "
        "may still be uneven, which the quadrat test can show."
    )
