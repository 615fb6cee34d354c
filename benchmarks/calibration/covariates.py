"""The test of covariates against clumping, and the limits of the densities on the ground."""

import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from geodispersion.analyses.habitat.clumping import ClumpingTest
from geodispersion.analyses.habitat.on_the_ground import blocks_of, ground_table
from geodispersion.analyses.habitat.weights import ModelBuilder
from geodispersion.inputs.counts.read import read_cells

from ..grounds import GORILLAS, ISLANDS, SANCTUARY, as_points, uniform
from ..landscapes import Land, Map
from .rates import LEVEL, WORKERS, Table, _start_worker

MAPS = ["Rough", "Smooth", "Very smooth", "Categories", "Gradient", "Distance to a line"]
PATTERNS = ["Poisson", "Regular", "Small clusters", "Large clusters", "Short field", "Long field"]
RESERVE, ARCHIPELAGO = Land(SANCTUARY.geometry[0], 46), Land(ISLANDS, 40)
POINTS = 650
_MAPS_AT_ONCE = 30


def generator(*key):
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def pattern(rng, kind, land=RESERVE, count=POINTS, effect=None):
    """``effect`` is the logarithm of the true density on each pixel, up to a constant."""
    effect = np.zeros(land.x.shape) if effect is None else effect
    if kind == "Regular":
        side = (land.polygon.area / count) ** 0.5
        nodes = np.indices((int(land.extent / side) + 2,) * 2).reshape(2, -1).T - rng.random(2)
        xy = land.corner + side * (nodes + rng.normal(0, 0.15, nodes.shape))
        return xy[shapely.contains_xy(land.polygon, *xy.T)]
    if kind.endswith("clusters"):
        each, spread = (10, 60) if kind == "Small clusters" else (50, 350)
        return land.thomas(rng, count, each, spread, Map(np.exp(effect - effect.max()), land).at)
    if kind.endswith("field"):
        reach, size = (200, 1.0) if kind == "Short field" else (1_500, 1.2)
        effect = effect + size * land.field(rng, reach, smooth=False)
    return land.poisson(rng, count, effect)


def model_of(xy, maps, land=RESERVE, shape=gd.Hats):
    """The first steps of ``regression_index``, so that many maps can share the rest."""
    cells = read_cells(gd.quadrat_counts(as_points(xy), land.polygon, size=500))
    functions = maps | {
        name: gd.Categories(each) if name.startswith("Categories") else shape(each)
        for name, each in maps.items()
        if isinstance(each, Map)
    }
    centres = shapely.get_coordinates(shapely.centroid(cells.polygons))
    return ModelBuilder(functions, None).build(cells), centres


def each_alone(xy, maps, land=RESERVE):
    model, centres = model_of(xy, maps, land)
    test = ClumpingTest(model, centres, "add")
    return [(term.name, test.find([], [term]).pvalue) for term in model.terms]


def unrelated(kind, count, on_islands, number):
    rng, land = generator(kind, count, on_islands, number), ARCHIPELAGO if on_islands else RESERVE
    maps = {name: land.covariate(rng, name) for name in MAPS}
    return each_alone(pattern(rng, kind, land, count), maps, land)


def broad_maps(number):
    """Broad clumping is the hardest to tell from a gradient."""
    rng = generator("broad", number)
    maps = {name: RESERVE.covariate(rng, name) for name in MAPS[4:]}
    return each_alone(pattern(rng, "Long field"), maps)


def real_nests(kind, number):
    rng, xy = (
        generator("nests", kind, number),
        shapely.get_coordinates(gpd.read_file(GORILLAS / "nests.shp").geometry),
    )
    maps = {f"{kind} {each}": RESERVE.covariate(rng, kind) for each in range(_MAPS_AT_ONCE)}
    return [(kind, pvalue) for _, pvalue in each_alone(xy, maps)]


def beside_a_true_one(number):
    """Three idle maps, each correlated at 0.7 with one that does matter."""
    rng = generator("nuisance", number)
    true = RESERVE.covariate(rng, "Smooth")
    maps = {"true": true}
    for name in "abc":
        own = RESERVE.covariate(rng, "Smooth").values
        maps[name] = Map(0.7 * true.values + 0.51**0.5 * own, RESERVE)
    model, centres = model_of(
        pattern(rng, PATTERNS[2 + number % 4], effect=0.5 * true.values), maps
    )
    test = ClumpingTest(model, centres, "add")
    return [("idle", test.find(model.terms[:1], [term]).pvalue) for term in model.terms[1:]]


@cache
def _tracts():
    tracts = gpd.read_file(GORILLAS.parent / "ny_leukaemia" / "tracts.shp")
    tracts = tracts[["POP8"]].set_geometry(tracts.centroid.buffer(10, 1))
    xy = shapely.get_coordinates(tracts.centroid)
    return tracts, np.linalg.norm(xy[:, None] - xy, axis=2)


def districts(number):
    """Risk that is correlated over 5 or 20 km, and a source in a random tract that adds none."""
    rng, (tracts, apart) = generator("districts", number), _tracts()
    reach, decay = (5_000, 20_000)[number % 2], (2_000, 10_000)[number // 2 % 2]
    field = np.linalg.cholesky(np.exp(-apart / reach)) @ rng.normal(size=len(apart))
    means = tracts["POP8"] * np.exp(0.4 * field)
    tracts = tracts.assign(count=rng.poisson(590 * means / means.sum()))
    near = tracts["POP8"] * np.exp(-rng.choice(apart) / decay)
    model = ModelBuilder({"people": "POP8", "near": near}, None).build(read_cells(tracts))
    test = ClumpingTest(model, shapely.get_coordinates(tracts.centroid), "add")
    return [("source", test.find(model.terms[:1], model.terms[1:]).pvalue)]


def related(kind, size, name, number):
    rng = generator("power", kind, number)
    true = RESERVE.covariate(rng, name)
    return each_alone(pattern(rng, kind, effect=size * true.values), {"true": true})


def limits(kind, name, number):
    """Whether each class's limits hold its share of the total, as the true density gives it."""
    rng = generator("limits", kind, name, number)
    true = RESERVE.covariate(rng, name)
    effect = 0.3 * RESERVE.standard(true.values)
    xy = pattern(rng, kind, effect=effect)
    breaks = np.arange(0.5, 4) if name == "Categories" else np.array([-0.6, 0, 0.6])
    model, centres = model_of(xy, {"map": true}, shape=partial(gd.Classes, breaks=breaks))
    table = ground_table(model, blocks_of(centres, model.areas))
    sample = uniform(rng, RESERVE.polygon, 20_000)
    classes, density = np.digitize(true.at(sample), breaks), np.exp(Map(effect, RESERVE).at(sample))
    means = pd.Series(density / density.mean()).groupby(classes).mean().to_numpy()
    if len(means) != len(table):  # A class with next to no ground.
        return []
    truth = means * len(xy) / RESERVE.polygon.area
    return [(name, float(held)) for held in (table["low"] <= truth) & (truth <= table["high"])]


def gathered(pool, work, runs):
    found = [pair for part in pool.map(work, range(max(round(runs), 1))) for pair in part]
    return pd.DataFrame(found, columns=["name", "value"])


def run(patterns):
    """2,000 patterns give the usual numbers of runs."""
    with ProcessPoolExecutor(WORKERS, initializer=_start_worker) as pool:
        gather = partial(gathered, pool)
        held = [study(gather, patterns / 2_000) for study in (_alarms, _power, _coverage)]
    return all(held)


def _row(table, label, found, most=None, least=None):
    # A test that gave no answer must not pass for one that kept quiet.
    rate = (found["value"] <= LEVEL).mean() if found["value"].notna().all() else np.nan
    bound = f"at most {most:.0%}" if most else f"at least {least:.0%}" if least else ""
    table.row(label, f"{len(found):,}", f"{rate:.1%}", bound)
    table.held &= bool((least or 0) <= rate <= (most or 1))


def _alarms(gather, scale):
    table, parts = Table("Unrelated maps", "Runs", "False alarms", "Required"), []
    for kind in reversed(MAPS):
        found = gather(partial(real_nests, kind), 300 / _MAPS_AT_ONCE * scale)
        _row(table, f"Real nests: {kind.lower()}", found, most=0.08 if kind in MAPS[4:] else 0.09)
    for name, part in gather(broad_maps, 300 * scale).groupby("name"):
        _row(table, f"Long field: {name.lower()}", part, most=0.08)
    cases = [(kind, kind, POINTS, False) for kind in PATTERNS]
    cases += [
        (f"Long field, {count:,} points", "Long field", count, False) for count in (60, 20_000)
    ]
    cases += [("Large clusters on islands", "Large clusters", POINTS, True)]
    for label, *case in cases:
        parts.append(gather(partial(unrelated, *case), 50 * scale))
        _row(table, label, parts[-1])
    for name, part in pd.concat(parts).groupby("name", sort=False):
        _row(table, f"All those patterns, with the map: {name.lower()}", part)
    _row(table, "All of the above", pd.concat(parts), most=0.07)
    _row(table, "Beside a true covariate", gather(beside_a_true_one, 100 * scale), most=0.09)
    _row(table, "A source among districts", gather(districts, 300 * scale), most=0.09)
    return table.held


def _power(gather, scale):
    table = Table("Points, map, log effect per standard deviation", "Runs", "Found", "Required")
    for kind, size, name, least in (
        ("Long field", 0.5, "Smooth", 0.88),
        ("Poisson", 0.15, "Smooth", 0.7),
        ("Small clusters", 0.5, "Smooth", None),
        ("Long field", 0.5, "Wide", None),
    ):
        found = gather(partial(related, kind, size, name), 200 * scale)
        _row(table, f"{kind}, {name.lower()}, {size}", found, least=least)
    return table.held


def _coverage(gather, scale):
    bounds = {"Categories": 0.87, "Smooth": 0.87, "Very smooth": 0.8}
    table = Table("95% limits that held", *(f"{k} (at least {v:.0%})" for k, v in bounds.items()))
    for kind in ("Poisson", "Small clusters", "Large clusters", "Long field"):
        rates = [
            gather(partial(limits, kind, name), 150 * scale)["value"].mean() for name in bounds
        ]
        table.row(kind, *(f"{rate:.1%}" for rate in rates))
        table.held &= all(np.array(rates) >= list(bounds.values()))
    return table.held
