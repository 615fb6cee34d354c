"""Is the default plotless density near the truth, and do its misses carry the warning of clumps?

Each survey has new random sample points, and a new pattern unless the map is real.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from benchmarks import grounds
from benchmarks.plotless_density import PATTERNS, POLYGON, SANCTUARY

from . import real_maps
from .rates import Table

_GORILLAS, _FEW = "Gorilla nests", "random, 60 individuals"
_NESTS = shapely.get_coordinates(gpd.read_file(grounds.GORILLAS / "nests.shp").geometry)
_LEAST_WARNED_MISSES, _MOST_WARNED_IF_RANDOM = 0.8, 0.1
_SHARE_OF_PATTERNS = 10


def _population(name, rng):
    if name == _GORILLAS:
        return _NESTS - SANCTUARY.total_bounds[:2], POLYGON
    if name == _FEW:
        return grounds.uniform(rng, POLYGON, 60), POLYGON
    if name in real_maps.PLOTS:
        return real_maps.plot(name)
    xy = PATTERNS[name](rng)
    return xy[shapely.contains_xy(POLYGON, *xy.T)], POLYGON


def _surveys(name, samples, sectors, order, count):
    rows = []
    for number in range(count):
        rng = np.random.default_rng([number, samples, sectors, order])
        xy, area = _population(name, rng)
        distances = gd.sector_distances(xy, samples, area, sectors=sectors, order=order, seed=rng)
        result = gd.plotless_density(distances, seed=rng)
        table = result.table / result.mapped_density
        row = {"warned": any("strongly clumped" in note for note in result.notes)}
        row["limit"] = result.bound is not None
        for label, (ratio, low, high, _) in [
            ("default", table.loc[result.estimator]),
            *table.iterrows(),
        ]:
            row |= {label: ratio, f"{label} held": low <= 1 <= high}
        rows.append(row)
    return pd.DataFrame(rows)


def _cell(rows, name):
    return f"{rows[name].mean():.2f} ± {rows[name].std():.2f}, {rows[f'{name} held'].mean():.0%}"


def run(patterns):
    count, held = max(patterns // _SHARE_OF_PATTERNS, 20), True
    print(f"\nEstimate over truth, and intervals that held it, in {count:,} surveys")
    usual = {}
    table = Table("Population", "`morisita_mean`", "`morisita_rule`", "Warned")
    for name in (_GORILLAS, *real_maps.PLOTS, *PATTERNS):
        rows = usual[name] = _surveys(name, 100, 4, 3, count)
        cells = (_cell(rows, each) for each in ("morisita_mean", "morisita_rule"))
        table.row(name, *cells, f"{rows['warned'].mean():.0%}")

    table = Table(
        "Population",
        "Order",
        "Sample points",
        "Missed",
        "Misses warned",
        "All warned",
        "Only a limit",
        "Far out",
    )
    for name in (_GORILLAS, "tight", "random", _FEW):
        for order, samples in ((3, 30), (3, 100), (1, 30), (1, 100)):
            is_done = (order, samples) == (3, 100) and name in usual
            rows = usual[name] if is_done else _surveys(name, samples, 4, order, count)
            misses, warned = rows["warned"][~rows["default held"]], rows["warned"].mean()
            far_out = ~rows["limit"] & ~rows["default"].between(0.5, 2)
            counts = len(misses), misses.sum(), f"{warned:.1%}", rows["limit"].sum(), far_out.sum()
            table.row(name, order, samples, *counts)
            if name.startswith("random"):
                held &= warned <= _MOST_WARNED_IF_RANDOM
            else:
                held &= misses.sum() >= _LEAST_WARNED_MISSES * len(misses)

    table = Table("One distance at 100 points", "`shen`", "`patil`", "`pooled`", "Warned")
    for name in ("random", "regular", "Lansing maples", _GORILLAS):
        rows = _surveys(name, 100, 1, 1, count)
        cells = (_cell(rows, each) for each in ("shen", "patil", "pooled"))
        table.row(name, *cells, f"{rows['warned'].mean():.0%}")
    return bool(held)
