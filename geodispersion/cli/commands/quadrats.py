from typing import Any

import geodispersion as gd

from ...progress import Progress
from .. import flags, reading
from ..counting import counted_input
from ..running import run


@reading.points
def quadrats(
    source: flags.PointsOrCounts,
    area: flags.Area = None,
    count: flags.Count = None,
    by: flags.By = None,
    crs: flags.Crs = None,
    size: flags.Size = None,
    shape: flags.Shape = None,
    cells: flags.Cells = None,
    hexagons: flags.Hexagons = False,
    origin: flags.Origin = None,
    angle: flags.Angle = 0.0,
    merge_slivers: flags.MergeSlivers = 0.0,
    alternative: flags.Alternative = "two-sided",
    simulations: flags.Simulations = None,
    seed: flags.Seed = 0,
    out: flags.Out = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Count points in cells, and test whether the counts are random."""

    def work(progress: Progress) -> Any:
        grid = flags.grid(size, shape, cells, hexagons, origin, angle, merge_slivers)
        counts = counted_input(source, area, count, grid, by, crs, progress)
        return gd.dispersion_test(
            **counts, **flags.given(alternative=alternative, simulations=simulations, seed=seed)
        )

    run(work, [source, area, cells], out, overwrite, json)
