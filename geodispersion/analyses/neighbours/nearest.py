"""Do points lie closer to their neighbours, or further from them, than in a random pattern?"""

from functools import partial
from typing import TYPE_CHECKING, overload

import numpy as np

from ... import doubts, options, phrases
from ...arrays import Floats
from ...doubts import Accept
from ...errors import InputError
from ...inputs.crs.reprojection import CrsLike
from ...inputs.dask.partitions import Partitions, read_partitions
from ...inputs.frames.dask_frames import DaskFrame, is_dask
from ...inputs.frames.read import Area, Points
from ...inputs.points.coincident import for_distances, with_copies_weighed
from ...inputs.points.pattern import Pattern, read_pattern
from ...notes import Notes
from ...options import Alternative
from ...progress import Progress
from ...results.answering import heeds_doubts
from ...results.grouped import GroupedResults, for_each_group
from ...results.result import beside_points
from ...stats import neighbours
from ...stats.significance import LEVEL, Tails, decide
from ...stats.simulation import DEFAULT_SEED, DEFAULT_SIMULATIONS
from ...threads import Executor
from ..monte_carlo import FEWEST_SIMULATIONS, MonteCarlo, Seed, SharedOptions
from .measuring import TESTS, Correction, Design, Measurement, NeighbourOptions, TestName
from .on_dask import OnDask
from .result import NeighbourResult, with_verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Among so many points, the formula's bias cannot account for so small a p-value.
_MANY_POINTS, _BEYOND_BIAS = 5_000, 1e-20
# Past this many simulated points in all, the default relies on the statistic being normal.
_SIMULATED_POINTS = 5_000_000


class _Options(SharedOptions, total=False):
    order: int
    test: TestName
    correction: Correction | None
    guard: float | None
    centres: int | None
    alternative: Alternative


@overload
def nearest_neighbour_test(
    points: Points | DaskFrame,
    area: Area | None = None,
    *,
    by: None = None,
    **options: "Unpack[_Options]",
) -> NeighbourResult: ...
@overload
def nearest_neighbour_test(
    points: Points | DaskFrame, area: Area | None = None, *, by: str, **options: "Unpack[_Options]"
) -> GroupedResults[NeighbourResult]: ...
@heeds_doubts
def nearest_neighbour_test(
    points: Points | DaskFrame,
    area: Area | None = None,
    *,
    by: str | None = None,
    order: int = 1,
    test: TestName = "clark-evans",
    correction: Correction | None = None,
    guard: float | None = None,
    centres: int | None = None,
    alternative: Alternative = "two-sided",
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> NeighbourResult | GroupedResults[NeighbourResult]:
    """Test a mapped pattern by the distance from each point to its neighbour.

    Parameters
    ----------
    points, area, by, crs, progress
        As for ``quadrat_counts``.
    order
        Which neighbour: 1 is the nearest. Higher orders see pattern on a larger scale.
    test
        "clark-evans" (mean distance), "skellam" (mean squared distance) or "hopkins-skellam"
        (against distances from random locations, which is keenest on clustering).
    correction
        How the expected distance allows for edges. The default, "simulation", holds in any
        area. "donnelly" is for rectangles, "guard" measures only from points away from the
        edge, and "none" gives the textbook ratio.
    guard
        The guard zone's width, which implies ``correction="guard"``.
    centres
        Measure from a random sample of this many points, as Skellam did.
    alternative
        "two-sided", "clustered" or "regular".
    simulations
        Random patterns for the p-value: by default 999, fewer above 5,000 points, and none with
        Donnelly's correction. 0 asks for the textbook formula.
    seed
        Of the simulations and of any sample.
    executor
        As for ``dispersion_test``.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    NeighbourResult
        The test and each point's distance. With ``by``, ``GroupedResults`` of these.

    References
    ----------
    Clark, P. J. and Evans, F. C. (1954). Distance to nearest neighbor as a measure of spatial
        relationships in populations. Ecology 35, 445–453.
    Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39,
        346–362.
    Hopkins, B. and Skellam, J. G. (1954). A new method for determining the type of distribution of
        plant individuals. Annals of Botany 18, 213–227.
    Donnelly, K. (1978). Simulations to determine the variance and edge-effect of total nearest
        neighbour distance. In Hodder, I. (ed.), Simulation Studies in Archaeology, 91–95. Cambridge
        University Press.

    Examples
    --------
    >>> import shapely
    >>> orchard = [(x + 0.5, y + 0.5) for x in range(8) for y in range(8)]
    >>> result = nearest_neighbour_test(orchard, shapely.box(0, 0, 8, 8))
    >>> result.mean_distance, result.uncorrected_ratio, result.pattern
    (1.0, 2.0, 'regular')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor, has_formula=True)
    alternative = options.alternative(alternative, clustered_is_high=False)
    if correction is None and guard is None and simulations == 0:
        correction = "none"
    wanted = NeighbourOptions.checked(test, order, correction, guard, centres)
    if wanted.correction == "simulation" and simulations == 0:
        raise InputError("Correction by simulation needs simulations. Allow some, or use another.")
    run = partial(neighbours_of, wanted=wanted, alternative=alternative, monte_carlo=monte_carlo)
    if is_dask(points):
        read = read_partitions(points, area, crs, by, False, progress, finds_rounding=True)
        return run(read) if by is None else for_each_group(by, read.by_group(by), run)
    pattern = read_pattern(points, area, crs)
    return run(pattern) if by is None else for_each_group(by, pattern.groups(by), run)


def neighbours_of(
    given: Pattern | Partitions, wanted: NeighbourOptions, alternative: str, monte_carlo: MonteCarlo
) -> NeighbourResult:
    if isinstance(given, Partitions):
        given = given.gathered() or given
    if isinstance(given, Pattern):
        given = for_distances(with_copies_weighed(given))
    pattern = given.ground if isinstance(given, Partitions) else given
    design = OnDask(given, wanted) if isinstance(given, Partitions) else Design(given, wanted)
    notes = Notes(pattern.notes)
    found = design.observe(pattern, monte_carlo, notes)
    points, centres, mean = pattern.points, found.centres, found.mean
    simulations, approximate = _simulation_count(points, wanted, monte_carlo.simulations)
    expected = endless = neighbours.mean_distance(pattern.density, wanted.order)
    if wanted.correction == "donnelly":
        expected = neighbours.donnelly_mean(points, pattern.area.size, pattern.area.polygon.length)
    usual, has_edges = expected, wanted.correction != "none" or simulations > 0
    if not simulations:
        tails = _formula_tails(pattern, wanted, found)
        if _checks_formula(points, wanted, found, tails, notes):
            simulations, approximate = _simulation_count(points, wanted, None)
    if simulations:
        values, means = _with_centres(design.simulate(simulations, found.value, monte_carlo)).T
        tails = (Tails.of_normal_sample if approximate else Tails.of_ranks)(values, found.value)
        if wanted.correction in ("simulation", "none"):
            usual = float(means.mean())
        if wanted.correction == "simulation":
            expected = usual
        if approximate:
            notes.add(
                f"With {points:,} points the test's statistic is close to normal, so the p-value "
                f"comes from Student's law fitted to {simulations} simulations."
            )
    ranked = 0 if approximate else simulations
    pvalue, finding = decide(tails, alternative, clustered_is_high=False, simulations=ranked)
    skellam = neighbours.skellam_statistic(found.value, pattern.density, centres)
    statistics = {"clark-evans": mean / expected, "skellam": skellam}
    is_random = bool(simulations or wanted.centres or wanted.test == "hopkins-skellam")
    measured = {"distance": found.distances, "is_centre": found.is_centre}
    plane, shown = pattern.plane, found.shown
    result = NeighbourResult(
        test=wanted.test,
        order=wanted.order,
        correction=wanted.correction,
        guard=design.guard,
        statistic=statistics.get(wanted.test, found.value),
        df=2 * centres * wanted.order if wanted.test == "skellam" else None,
        pvalue=pvalue,
        alternative=alternative,
        pattern=finding,
        points=points,
        centres=centres,
        area=pattern.area.size,
        density=pattern.density,
        mean_distance=mean,
        expected_distance=expected,
        ratio=mean / expected,
        uncorrected_ratio=found.mean_of_all / endless,
        distances=plane.layer(
            beside_points(shown.attributes, measured, keyed=not shown.elsewhere), shown.geometries()
        ),
        study_area=pattern.area_layer(),
        verdict="",
        method=f"{TESTS[wanted.test]}; edge correction: {wanted.correction}",
        seed=monte_carlo.seed if is_random else None,
        simulations=simulations,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )
    chance = "a random pattern" if has_edges else "a random pattern with no edges"
    return with_verdict(result, usual, chance)


def _simulation_count(points: int, wanted: NeighbourOptions, asked: int | None) -> tuple[int, bool]:
    """How many patterns to simulate, and whether that is too few to rank the real one among."""
    if asked is not None:
        return asked, False
    if wanted.correction == "donnelly":
        return 0, False
    affordable = max(_SIMULATED_POINTS // points, FEWEST_SIMULATIONS)
    if affordable >= DEFAULT_SIMULATIONS or wanted.centres or wanted.correction == "guard":
        return DEFAULT_SIMULATIONS, False
    return affordable, True


def _with_centres(simulated: Floats) -> Floats:
    """Like the real pattern, a simulated one must have a point inside the guard zone to count."""
    rows: Floats = simulated[~np.isnan(simulated[:, 0])]
    if len(rows) < len(simulated) / 2:
        raise InputError(
            "The guard zone leaves so little ground that most random patterns have no point in "
            "it. Make it narrower, or correct by simulation."
        )
    return rows


def _checks_formula(
    points: int, wanted: NeighbourOptions, found: Measurement, tails: Tails, notes: Notes
) -> bool:
    """Whether to simulate now, as the other reading of a finding that may be a false alarm."""
    faults = ["the edges of the area"] if wanted.correction == "none" else []
    if found.centres > points / 10:
        faults.append("that neighbouring points share their distances")
    if not faults or wanted.correction == "donnelly":
        return False
    ignores = f"The textbook p-value ignores {phrases.listed(faults)}."
    tail = min(tails.lower, tails.upper)
    if tail > LEVEL or (points > _MANY_POINTS and tail < _BEYOND_BIAS):
        notes.add(ignores)
        return False
    remedy = "Allow simulations for a p-value that holds."
    return doubts.other_reading(
        "textbook", ignores, notes, first="By it", second="By simulation", remedy=remedy
    )


def _formula_tails(pattern: Pattern, wanted: NeighbourOptions, found: Measurement) -> Tails:
    points, centres, area = pattern.points, found.centres, pattern.area
    if wanted.correction == "donnelly":
        return neighbours.donnelly_tails(found.value, points, area.size, area.polygon.length)
    if wanted.test == "clark-evans":
        return neighbours.clark_evans_tails(found.value, pattern.density, wanted.order, centres)
    df = 2 * centres * wanted.order
    if wanted.test == "skellam":
        statistic = neighbours.skellam_statistic(found.value, pattern.density, centres)
        return Tails.of_chi_square(df, statistic)
    return Tails.of_f(df, df, found.value)
