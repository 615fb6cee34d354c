"""Where should a surveyor stand?"""

import math
from dataclasses import dataclass, field
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.grids import Grid, clip_grid
from ...geometry.random_points import UniformSampler
from ...geometry.study_area import StudyArea
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area
from ...inputs.points.area_and_strata import ONLY_AN_AREA, read_ground
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...results.answering import heeds_doubts
from ...results.result import NOT_IN_JSON, Result
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import Seed, checked_seed

DEFAULT_SAMPLES = 100
MAX_SAMPLES = 100_000
_POOL, _LEAST_PER_PLOT = 50_000, 32
Placing = Literal["random", "systematic", "stratified"]
PLACED = {
    "random": "placed at random",
    "systematic": "placed on a square grid with a random start",
    "stratified": "placed at random within equal plots",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampleLayout(Result):
    """The result of ``sample_layout``.

    Attributes
    ----------
    samples
        How many sample points were placed.
    design, guard
        The options that were used.
    area
        The size of the study area, in m² or square map units.
    points
        The layer that ``sample_points`` gives.
    study_area
        The study area as a layer.
    """

    kind = "sample_points"
    title = "Sample points"

    samples: int
    design: str
    guard: float | None
    area: float
    points: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    study_area: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        facts = {"Sample points": f"{self.samples:,}", "Area": phrases.area(self.area, self.units)}
        if self.guard:
            facts["Guard zone"] = phrases.length(self.guard, self.units)
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"sample_points": self.points, "study_area": self.study_area}


def sample_points(
    area: Area,
    count: int = DEFAULT_SAMPLES,
    *,
    design: Placing = "random",
    guard: float | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
) -> gpd.GeoDataFrame:
    """Place sample points in a study area, numbered in the column ``point``.

    Parameters
    ----------
    area, crs
        As for ``quadrat_counts``.
    count
        How many. A systematic grid has this many on average.
    design
        "random", "systematic" (a square grid with a random start) or "stratified" (one at random
        in each of ``count`` equal plots). The last two are more precise on patchy ground, but a
        grid can fall in step with planted rows.
    guard
        Keep this far from the boundary, in metres.
    seed
        Another seed gives other points.

    Returns
    -------
    GeoDataFrame
        ``point`` and ``geometry``. ``attrs["notes"]`` lists what was assumed.

    References
    ----------
    Morisita, M. (1957). A new method for the estimation of density by the spacing method applicable
        to non-randomly distributed populations. Physiology and Ecology 7, 134–144.

    Examples
    --------
    >>> len(sample_points(shapely.box(0, 0, 200, 100), 50, design="systematic"))
    50
    """
    layout = sample_layout(area, count, design=design, guard=guard, seed=seed, crs=crs)
    layout.points.attrs["notes"] = layout.notes
    return layout.points


@heeds_doubts
def sample_layout(
    area: Area,
    count: int = DEFAULT_SAMPLES,
    *,
    design: Placing = "random",
    guard: float | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
) -> SampleLayout:
    """Place sample points as ``sample_points`` does, and give a result that can be saved.

    Parameters
    ----------
    area, count, design, guard, seed, crs
        As for ``sample_points``.

    Returns
    -------
    SampleLayout
        The layer is its ``points``.

    References
    ----------
    Morisita, M. (1957). A new method for the estimation of density by the spacing method applicable
        to non-randomly distributed populations. Physiology and Ecology 7, 134–144.

    Examples
    --------
    >>> print(sample_layout((0, 0, 200, 100), 50).verdict)
    50 sample points, placed at random: one for every 400 square map units.
    """
    seed, ground = checked_seed(seed), read_ground(area, crs)
    notes, plane = Notes(ground.notes), ground.plane
    notes.read_as(ONLY_AN_AREA)
    xy = lay_samples(ground, count, design, guard, seed, notes)
    return SampleLayout(
        samples=len(xy),
        design=design,
        guard=None if guard is None else float(guard),
        area=ground.area.size,
        points=plane.layer({"point": np.arange(len(xy)) + 1}, shapely.points(xy)),
        study_area=ground.area_layer(),
        verdict=f"{phrases.counted(len(xy), 'sample point')}, {PLACED[design]}: one for every "
        f"{phrases.area(ground.area.size / len(xy), plane.units)}.",
        method=f"Sample points {PLACED[design]}",
        seed=seed,
        simulations=0,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def lay_samples(
    ground: Pattern, count: int, design: str, guard: float | None, seed: int, notes: Notes
) -> Floats:
    area = ground.area
    count = options.whole(count, "The number of sample points", 1, MAX_SAMPLES)
    place = _DESIGNS[options.choice(design, "design", _DESIGNS)]
    # Not the bare seed: a pattern simulated with it would share these very places.
    generator = np.random.default_rng([seed, count, *b"sample points"])
    if guard is not None:
        width = phrases.length(options.positive(guard, "guard"), ground.plane.units)
        inner = area.polygon.buffer(-guard, quad_segs=32)
        if not inner.area > 0:
            raise InputError(f"A guard zone of {width} leaves no ground. Make it narrower.")
        notes.add(
            f"The guard zone of {width} leaves {phrases.percent(inner.area / area.size)} of the "
            "area to be sampled. A total assumes the same density in the rest."
        )
        area = StudyArea(inner)
    xy = place(area, count, generator)
    if not len(xy):
        raise InputError("No point of the grid fell in the study area. Ask for more points.")
    if len(xy) != count:
        notes.add(f"The grid, spaced for {count:,} sample points, has {len(xy):,} in the area.")
    return xy


def _at_random(area: StudyArea, count: int, generator: np.random.Generator) -> Floats:
    return UniformSampler(area.polygon).draw(generator, count)


def _systematic(area: StudyArea, count: int, generator: np.random.Generator) -> Floats:
    """A square grid with a random start, which has ``count`` points in the area on average."""
    spacing = math.sqrt(area.size / count)
    cells = clip_grid(Grid(spacing, spacing).anchored(area), area)
    xy = cells.grid.from_grid(np.column_stack([cells.cols, cells.rows]) + generator.random(2))
    return xy[area.covers(xy)]


def _stratified(area: StudyArea, count: int, generator: np.random.Generator) -> Floats:
    """One random point in each of ``count`` plots of equal area, which lie in rows.

    A plot is an equal share of a large pool of random points, which suits any outline.
    """
    each = max(_POOL // count, _LEAST_PER_PLOT)
    pool = _at_random(area, count * each, generator)
    pool = pool[np.argsort(pool[:, 1])]
    width, height = pool.std(axis=0)
    rows = min(max(round(math.sqrt(count * height / width)), 1), count)
    row = np.repeat(np.arange(count) * rows // count, each)
    plots = pool[np.lexsort((pool[:, 0], row))].reshape(count, each, 2)
    return np.asarray(plots[np.arange(count), generator.integers(each, size=count)])


# In each, all ground is equally likely to get a point.
_DESIGNS = {"random": _at_random, "systematic": _systematic, "stratified": _stratified}
