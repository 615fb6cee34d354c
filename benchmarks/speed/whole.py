"""The command ``analyse`` on many points, from reading the file to writing the report.

Also saving the largest grids, and counting among many holes.
"""

import json
import sys

import geopandas as gpd
import numpy as np

from ..grounds import GORILLAS, random_points
from .many_points import winding
from .race import COMMAND, Load, footprint


def analyse(work, count, area, folder, *options):
    polygon = gpd.read_file(area).geometry[0]
    random_points(np.random.default_rng(0), polygon, count).to_file(path := folder / "points.gpkg")
    options += ("--area", area, "--out", folder / "out", "--overwrite", "--json")
    seconds, megabytes, printed = footprint([*COMMAND, "analyse", path, *options])
    np.testing.assert_equal(json.loads(printed)["points"], count)
    return Load(f"`analyse --out`, {count:,} points, {work}", seconds, megabytes, most_seconds=60)


SAVING = """
import sys, time
import numpy as np
import geodispersion as gd

side = int(sys.argv[1])
xy = np.random.default_rng(0).uniform(0, 1, (2 * side**2, 2))
result = gd.dispersion_test(gd.quadrat_counts(xy, (0, 0, 1, 1), shape=(side, side)), simulations=0)
start = time.perf_counter()
result.save(sys.argv[2], overwrite=True)
print(time.perf_counter() - start)
"""


def saving(side, folder, most_seconds=None):
    """The time is that of saving alone, and the memory that of counting and testing too."""
    _, megabytes, printed = footprint([sys.executable, "-Wignore", "-c", SAVING, side, folder])
    return Load(f"`save`, a grid of {side**2:,} cells", float(printed), megabytes, most_seconds)


AMONG_HOLES = """
import sys, time
import numpy as np, shapely
import geodispersion as gd

side = int(sys.argv[1])
centres = shapely.points((np.indices((side, side)).reshape(2, -1).T + 0.5) / side)
lakes = shapely.get_exterior_ring(shapely.buffer(centres, 0.3 / side))
area = shapely.Polygon(shapely.box(0, 0, 1, 1).exterior, list(lakes))
xy = np.random.default_rng(0).uniform(0, 1, (100_000, 2))
start = time.perf_counter()
cells = gd.quadrat_counts(xy, area, shape=(47, 47))
seconds = time.perf_counter() - start
np.testing.assert_allclose(cells.area.sum(), area.area)
np.testing.assert_equal(cells["count"].sum(), shapely.contains_xy(area, *xy.T).sum())
print(seconds)
"""


def among_holes(side, most_seconds=None):
    _, megabytes, printed = footprint([sys.executable, "-Wignore", "-c", AMONG_HOLES, side])
    work = f"`quadrat_counts`, 100,000 points, boundary with {side**2:,} holes"
    return Load(work, float(printed), megabytes, most_seconds)


def run(folder):
    rasters = [f"--covariate={GORILLAS / name}.tif" for name in ("vegetation", "elevation")]
    for count in (100_000, 1_000_000):
        yield analyse("two rasters", count, GORILLAS / "sanctuary.shp", folder, *rasters)
    for vertices in (10_000, 100_000):
        winding(vertices).to_file(area := folder / f"{vertices}.gpkg")
        yield analyse(f"boundary of {vertices:,} vertices", 100_000, area, folder)
    yield (tenth := saving(443, folder / "grid"))
    # Ten times the cells, and a third more for the machine's moods.
    yield saving(1_400, folder / "grid", 13 * tenth.seconds)
    yield (tenth := among_holes(32))
    yield among_holes(101, 13 * tenth.seconds)
