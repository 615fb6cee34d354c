"""Ripley's K with an envelope of 199 simulations: on the gorilla nests, and on 100,000 points."""

import json
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

import geodispersion as gd
from geodispersion.geometry.pairs import overlap

from ..grounds import GORILLAS, SANCTUARY, as_points, uniform
from .race import COMMAND, Load, Race, footprint, spatstat, timed

# With its default pixels, spatstat's translation weights are good to about a percent.
CORRECTIONS = {"translation": ("translate", 0.01), "isotropic": ("isotropic", 1e-4)}


def afresh(nests, correction):
    overlap._shares.cache_clear()
    return gd.ripley_k(nests, SANCTUARY, correction=correction, simulations=199)


def gorillas(correction, folder):
    nests = gpd.read_file(GORILLAS / "nests.shp")
    ours, result = timed(partial(afresh, nests, correction))
    files = [folder / name for name in ("points", "outline", "answer")]
    nests.get_coordinates().to_numpy().tofile(files[0])
    outline = shapely.geometry.polygon.orient(SANCTUARY.geometry[0]).exterior
    shapely.get_coordinates(outline)[:-1].tofile(files[1])
    their_name, tolerance = CORRECTIONS[correction]
    theirs = spatstat("envelopes.R", their_name, result.max_radius, *files)
    np.testing.assert_allclose(result.table["k"][1:], np.fromfile(files[2])[1:], rtol=tolerance)
    work = f"Ripley's K ({correction}), 199 simulations, the gorilla nests"
    return Race(work, ours, {"spatstat": theirs}, 15)


def many(folder):
    xy = uniform(np.random.default_rng(0), SANCTUARY.geometry[0], 100_000)
    gpd.GeoDataFrame(geometry=as_points(xy)).to_file(path := folder / "points.gpkg")
    command = [*COMMAND, "ripley", path, "--json"]
    seconds, megabytes, printed = footprint([*command, "--area", GORILLAS / "sanctuary.shp"])
    last = json.loads(printed)["table"][-1]
    np.testing.assert_allclose(last["k"], np.pi * last["r"] ** 2, rtol=0.003)
    work = "`ripley`, 199 simulations, 100,000 points in the sanctuary"
    return Load(work, seconds, megabytes, most_seconds=18, most_megabytes=600)


def run(folder):
    for correction in CORRECTIONS:
        yield gorillas(correction, folder)
    yield many(folder)
