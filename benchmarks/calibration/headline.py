"""How often the headline of ``analyse`` claims a pattern in none, and names a clear one."""

import zlib
from functools import partial

import numpy as np
import shapely

from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.overview.overall import overall_of
from geodispersion.analyses.scale.blocking import scale_of
from geodispersion.inputs.points.pattern import read_pattern

from ..grounds import as_points, clumped, spaced, uniform
from .rates import Table, rejected
from .trials import GROUNDS, NO_BOUNDARY

POINTS, SIMULATIONS, LEAST_RIGHT, LEAST_STEADY = 200, 39, 0.9, 0.85
PATCH = 115


def _thinned(rng, polygon, count, chance):
    xy = uniform(rng, polygon, 60 * count)
    return xy[rng.random(len(xy)) < chance(xy)][:count]


def gradient(rng, polygon, count):
    """Ten times as dense on one side as on the other, rising evenly or by a constant factor."""
    angle, is_straight = rng.uniform(0, 2 * np.pi), rng.random() < 0.5

    def chance(xy):
        along = xy @ [np.cos(angle), np.sin(angle)]
        along = (along - along.min()) / np.ptp(along)
        return 0.1 + 0.9 * along if is_straight else 10 ** (along - 1)

    return _thinned(rng, polygon, count, chance)


def blob(rng, polygon, count):
    """Half or all of the points in one round patch, with a soft edge or a sharp one."""
    width = polygon.area**0.5 * rng.uniform(0.05, 0.1)
    middle = uniform(rng, polygon.buffer(-width), 1)[0]
    inside = rng.choice([count // 2, count])
    if rng.random() < 0.5:
        patch = uniform(rng, shapely.Point(middle).buffer(2 * width) & polygon, inside)
    else:
        patch = rng.normal(middle, width, (9 * inside, 2))
        patch = patch[shapely.contains_xy(polygon, *patch.T)][:inside]
    return np.vstack([patch, uniform(rng, polygon, count - len(patch))])


def spaced_in_clumps(rng, polygon, count):
    radius = 0.07 * polygon.area**0.5
    clumps = shapely.union_all(shapely.buffer(shapely.points(uniform(rng, polygon, 12)), radius))
    clumps &= polygon
    return spaced(rng, clumps, count, gap=0.6 * (clumps.area / count) ** 0.5)


def hard_core(rng, polygon, count):
    return spaced(rng, polygon, count, gap=0.55 * (polygon.area / count) ** 0.5)


def thomas(rng, polygon, count):
    return clumped(rng, polygon, count, each=10, spread=0.02 * polygon.area**0.5)


KINDS = {
    "Hard core": (hard_core, "regular"),
    "Thomas clusters": (thomas, "clustered"),
    "Gradient": (gradient, "gradient"),
    "One blob": (blob, "concentration"),
    "Regular within clumps": (spaced_in_clumps, "both"),
}


def overall(xy, area, simulations, *, with_blocks=False):
    """The overall test as ``analyse`` runs it, without the parts that it does not use."""
    pattern, monte_carlo = read_pattern(as_points(xy), area), MonteCarlo(simulations)
    scale = scale_of(pattern, None, monte_carlo) if with_blocks else None
    return overall_of(pattern, monte_carlo, scale)


def _rng(name, number):
    return np.random.default_rng([zlib.crc32(name.encode()), number])


def claims(ground, tests, number):
    """0 where a pattern is claimed, to be counted as a p-value is."""
    xy = uniform(_rng(ground, number), GROUNDS[ground], POINTS)
    area = None if ground == NO_BOUNDARY else GROUNDS[ground]
    return {tests[0]: float(overall(xy, area, SIMULATIONS).form == "none")}


def names(kind, ground, number):
    make, form = KINDS[kind]
    xy = make(_rng(kind + ground, number), GROUNDS[ground], 300)
    return {"right": float(overall(xy, GROUNDS[ground], SIMULATIONS).form != form)}


def sizes(number, crowd=25):
    """500 points in patches of 115 m, and one thicket that is 10 m across."""
    rng, square = _rng("thicket", number), shapely.box(500_000, 670_000, 502_000, 672_000)
    xy = clumped(rng, square, 500, each=rng.choice([5, 10, 20]), spread=PATCH / 4)
    thicket = rng.normal(uniform(rng, square.buffer(-50), 1), 2.5, (crowd, 2))
    size = overall(np.vstack([xy, thicket]), square, SIMULATIONS, with_blocks=True).patch_size
    return {"steady": float(not PATCH / 2 <= (size or 0) <= 2 * PATCH)}


def run(patterns):
    alarms = Table("Area", "Random patterns given a pattern")
    for ground in GROUNDS:
        alarms.row(
            ground, *alarms.false_alarms(partial(partial, claims, ground), ["any"], patterns)
        )
    numbers, grounds = range(max(patterns // 10, 20)), ("Square", "Sanctuary")
    table, held = Table("Pattern", *(f"Named rightly: {name}" for name in grounds)), alarms.held
    for kind in KINDS:
        rates = [rejected(partial(names, kind, ground), numbers)["right"] for ground in grounds]
        table.row(kind, *(f"{rate:.1%}" for rate in rates))
        held &= min(rates) >= LEAST_RIGHT
    for crowd in (25, 100, 500):
        steady = rejected(partial(sizes, crowd=crowd), numbers)["steady"]
        print(
            f"\nWith a thicket of {crowd}, the patch size is within a factor of 2 in {steady:.1%}."
        )
        held &= steady >= LEAST_STEADY
    return held
