"""How often is clean data stopped, or left undecided, by a doubt?

Only the doubts matter here, so each test gets few simulations.
"""

import re
from collections import Counter

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd

from ..grounds import clumped, spaced, uniform
from .clean_counts import SPARED, stops_only_false_alarms
from .rates import Table
from .trials import GROUNDS, NO_BOUNDARY

MOST, COUNTS = 0.01, (100, 200, 400, 1000)
FEW = {"simulations": 39}
_ACCEPT = re.compile(r"accept=\['(\w+)'")


def points(rng, is_clustered, name=None):
    name = name or rng.choice(list(GROUNDS))
    polygon, count = GROUNDS[name], int(rng.choice([30, 100, 400]))
    spacing = (polygon.area / count) ** 0.5
    if is_clustered:
        each, spread = int(rng.choice([3, 10])), spacing * rng.uniform(0.1, 1)
        xy = clumped(rng, polygon, count, each=each, spread=spread)
    elif rng.random() < 0.2:
        xy = spaced(rng, polygon, count, gap=spacing / 4)
    else:
        xy = uniform(rng, polygon, count)
    # As a field instrument writes them.
    table = pd.DataFrame(xy.round(int(2 - np.log10(spacing)) + 1), columns=["x", "y"])
    table = table.assign(
        tag=np.arange(len(xy)) + 1,
        species=rng.choice(["oak", "ash"], len(xy)),
        dbh=rng.lognormal(3, 0.5, len(xy)).round(),
    )
    area = None if name == NO_BOUNDARY else polygon
    by = "species" if count > 30 and rng.random() < 0.3 else None
    if rng.random() < 0.5:
        return gd.nearest_neighbour_test(table, area, by=by, **FEW)
    return gd.dispersion_test(gd.quadrat_counts(table, area, by=by), by=by, **FEW)


def points_with_no_boundary(rng, is_clustered):
    return points(rng, is_clustered, NO_BOUNDARY)


def quadrat_counts(rng, is_clustered):
    size, mean = int(rng.choice([10, 25, 100])), rng.choice([0.7, 2, 8, 50])
    means = rng.gamma(k := rng.choice([0.3, 1, 4]), mean / k, size) if is_clustered else mean
    table = pd.DataFrame(
        {
            "plot": np.arange(size) + 1,
            "plants": rng.poisson(means, size),
            "slope": rng.integers(0, 30, size),
        }
    )
    return gd.dispersion_test(table, count="plants")


def _map(rng, is_clustered):
    side = int(rng.choice([4, 6, 10]))
    col, row = np.divmod(np.arange(side**2), side)
    west, south = 500_000 + 5000 * col, 5_000_000 + 5000 * row
    people = rng.lognormal(8.5, rng.choice([0.3, 1]), side**2).round()
    risk = np.ones(side**2)
    if is_clustered:
        risk = rng.gamma(5, 0.2, side**2) * np.where(np.hypot(col - 1, row - 1) < 1.5, 3, 1)
    table = {"code": [f"D{n:03}" for n in range(side**2)], "people": people}
    shapes = shapely.box(west, south, west + 5000, south + 5000)
    return gpd.GeoDataFrame(table, geometry=shapes, crs=32632), people * risk


def districts(rng, is_clustered):
    layer, at_risk = _map(rng, is_clustered)
    layer["cases"] = rng.poisson(at_risk * rng.choice([0.0005, 0.002, 0.02]))
    return gd.scan_clusters(layer, count="cases", population="people", key="code", simulations=19)


def dated_cases(rng, is_clustered):
    start = pd.Timestamp("2023-01-02")
    if rng.random() < 0.5:
        count = int(rng.choice([30, 100, 300]))
        where = rng.uniform(0, [20_000, 20_000, 365], (count, 3))
        if is_clustered:
            where = where[rng.integers(0, count // 4, count)] + rng.normal(
                0, [300, 300, 4], (count, 3)
            )
        dates = start + pd.to_timedelta(where[:, 2].round(), "D")
        table = pd.DataFrame({"x": where[:, 0].round(), "y": where[:, 1].round(), "date": dates})
        table["age"] = rng.integers(0, 90, count)
        return gd.knox_test(table, time="date", distance=1000, days=14, **FEW)
    layer, at_risk = _map(rng, is_clustered)
    weeks = int(rng.choice([4, 12]))
    course = np.exp(np.arange(weeks) * rng.uniform(0, 0.3) * is_clustered)
    table = layer.loc[layer.index.repeat(weeks)].reset_index(drop=True)
    table["date"] = np.tile(start + pd.to_timedelta(7 * np.arange(weeks), "D"), len(layer))
    table["cases"] = rng.poisson(np.outer(at_risk, course).ravel() * rng.choice([1e-4, 1e-3]))
    columns = {"count": "cases", "population": "people", "key": "code", "time": "date"}
    return gd.scan_clusters(table, **columns, simulations=19)


def field_sheets(rng, is_clustered):
    count = int(rng.choice([10, 20, 50]))
    density = 0.05 * (rng.gamma(2, 0.5, (count, 1)) if is_clustered else 1)
    distances = np.sqrt(4 * rng.exponential(1, (count, 4)) / (np.pi * density))
    sheet = {
        "point": np.repeat(np.arange(count) + 1, 4),
        "quarter": np.tile([1, 2, 3, 4], count),
        "distance_m": np.maximum(distances.ravel().round(1), 0.1),
        "species": rng.choice(["oak", "ash", "elm"], 4 * count),
        "dbh_cm": rng.lognormal(3, 0.5, 4 * count).round(1),
    }
    return gd.plotless_density(pd.DataFrame(sheet), simulations=99)


KINDS = (points, quadrat_counts, districts, dated_cases, field_sheets, points_with_no_boundary)


def doubts_of(kind, is_clustered, number):
    """``None`` is for data that is too thin for any test."""
    rng = np.random.default_rng([KINDS.index(kind), is_clustered, number])
    try:
        result = kind(rng, is_clustered)
    except gd.InputError as error:
        return set(_ACCEPT.findall(str(error))) or None
    said = " ".join([result.verdict, *getattr(result, "skipped", {}).values()])
    found = set(_ACCEPT.findall(said))
    if not found and "Undecided" in said:  # Ceilings and missing zeros have options of their own.
        if kind is quadrat_counts and stops_only_false_alarms(result):
            return {SPARED}
        found = {"ceiling" if "trials" in said else "other"}
    return found


def _lakes(patterns):
    """Random points, with no boundary given, on ground that their hull does not fit."""
    square, circle = shapely.box(0, 0, 1, 1), lambda x, y, r: shapely.Point(x, y).buffer(r)
    lakes = circle(0.25, 0.25, 0.13) | circle(0.7, 0.4, 0.15) | circle(0.4, 0.75, 0.12)
    river = shapely.LineString([(0, 0.3), (0.4, 0.55), (0.6, 0.4), (1, 0.7)])
    grounds = {
        "A lake of 5%": square - circle(0.4, 0.55, 0.125),
        "A lake of 20%": square - circle(0.4, 0.55, 0.25),
        "Three lakes": square - lakes,
        "A wide bay": square - circle(0.5, 1.6, 0.78),
        "A missing corner": square - shapely.box(0.5, 0.5, 1, 1),
        "A river": square - river.buffer(0.08),
    }
    table, rng = Table("Undecided / called clustered", *map(str, COUNTS)), np.random.default_rng(0)

    def shares(ground, count):
        cells = (gd.quadrat_counts(1000 * uniform(rng, ground, count)) for _ in range(patterns))
        found = np.array([gd.dispersion_test(each, simulations=99).pattern for each in cells])
        return f"{np.mean(found == 'undecided'):.0%} / {np.mean(found == 'clustered'):.0%}"

    for name, ground in grounds.items():
        table.row(name, *(shares(ground, count) for count in COUNTS))


def run(patterns):
    print("\n| Input | Clustered | Tested | Stopped or undecided | Doubts |\n|---|---|---|---|---|")
    held = True
    for kind in KINDS:
        for is_clustered in (False, True):
            found = [doubts_of(kind, is_clustered, number) for number in range(patterns)]
            found = [names for names in found if names is not None]
            share, names = np.mean([bool(each - {SPARED}) for each in found]), Counter()
            for each in found:
                names.update(each)
            held &= share < MOST and len(found) > 0.9 * patterns
            label = kind.__name__.replace("_", " ").capitalize()
            listed = ", ".join(f"{name} {times}" for name, times in names.most_common())
            row = label, "yes" if is_clustered else "no", f"{len(found):,}", f"{share:.1%}", listed
            print(f"| {' | '.join(row)} |", flush=True)
    _lakes(max(patterns // 20, 1))
    return held
