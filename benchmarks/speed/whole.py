"""The command ``analyse`` on many points, from reading the file to writing the report."""

import json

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


def run(folder):
    rasters = [f"--covariate={GORILLAS / name}.tif" for name in ("vegetation", "elevation")]
    for count in (100_000, 1_000_000):
        yield analyse("two rasters", count, GORILLAS / "sanctuary.shp", folder, *rasters)
    for vertices in (10_000, 100_000):
        winding(vertices).to_file(area := folder / f"{vertices}.gpkg")
        yield analyse(f"boundary of {vertices:,} vertices", 100_000, area, folder)
