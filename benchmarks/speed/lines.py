"""Points along lines: the envelope on the Chicago streets, and a whole town's streets."""

import json
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geodispersion as gd

from .race import COMMAND, Load, Race, footprint, spatstat, timed

LINES = Path(__file__).parents[2] / "sample_data" / "lines"
SIMULATIONS = 99


def chicago(folder):
    files = LINES / "chicago_points.csv", LINES / "chicago_lines.csv"
    ours, result = timed(partial(gd.analyse_along, *files, simulations=SIMULATIONS))
    theirs = spatstat("lines.R", result.table["r"].max(), SIMULATIONS, answer := folder / "answer")
    np.testing.assert_allclose(result.table["k"], np.fromfile(answer), rtol=1e-6)
    work = f"K along lines, {SIMULATIONS} simulations, the Chicago streets"
    return Race(work, ours, {"spatstat": theirs}, 20)


def town(folder, points, segments):
    """Random points on an uneven grid, in which every segment ends at a junction."""
    rng, side = np.random.default_rng(0), round((segments / 2) ** 0.5) + 1
    xy = 100 * np.indices((side, side)).T + rng.uniform(-30, 30, (side, side, 2)) + (5e5, 5e6)
    pairs = [
        np.stack([grid[:-1], grid[1:]], 2).reshape(-1, 2, 2) for grid in (xy, xy.swapaxes(0, 1))
    ]
    streets = gpd.GeoSeries(shapely.linestrings(np.vstack(pairs)[:segments]), crs=32632)
    on = streets.sample(points, replace=True, weights=streets.length, random_state=0)
    on.interpolate(rng.random(points), normalized=True).to_file(folder / "points.gpkg", index=False)
    streets.to_file(folder / "streets.gpkg")
    command = [*COMMAND, "along", folder / "points.gpkg", "--lines", folder / "streets.gpkg"]
    seconds, megabytes, printed = footprint([*command, "--json"])
    last = json.loads(printed)["table"][-1]
    np.testing.assert_allclose(last["k"], last["r"], rtol=0.03)
    work = f"`along`, 199 simulations, {points:,} points on {segments:,} segments"
    return Load(work, seconds, megabytes, most_seconds=60, most_megabytes=1_000)


def run(folder):
    yield chicago(folder)
    yield town(folder, 10_000, 50_000)
