"""One scan with 999 simulations, by whichever copy of the package is on the path."""

import sys
import time
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd


def districts(columns, rows, generator):
    corners = np.mgrid[:columns, :rows].reshape(2, -1)
    x, y = (corners + generator.uniform(0, 0.1, corners.shape)) * 1_000
    table = {"code": np.arange(len(x)), "people": generator.lognormal(8, 0.8, len(x))}
    return gpd.GeoDataFrame(table, geometry=shapely.box(x, y, x + 900, y + 900))


def in_space(generator):
    """3,000 districts, with both the Poisson scan and the overdispersed one."""
    regions = districts(60, 50, generator)
    regions["cases"] = generator.poisson(regions["people"] / 500)
    return partial(gd.scan_clusters, regions, count="cases", population="people")


def in_time(generator):
    """500 districts by 60 periods, with clusters of up to half of each."""
    regions = districts(25, 20, generator)
    code, month = np.mgrid[:500, :60].reshape(2, -1)
    cases = generator.poisson(regions["people"].to_numpy()[code] / 5_000)
    table = pd.DataFrame({"code": code, "month": month, "cases": cases})
    columns = {"key": "code", "count": "cases", "population": "people", "time": "month"}
    return partial(gd.scan_clusters, regions, table=table, **columns)


if __name__ == "__main__":
    scan = {"in_space": in_space, "in_time": in_time}[sys.argv[1]](np.random.default_rng(0))
    start = time.perf_counter()
    result = scan()
    print(gd.__file__, result.simulations, result.statistic, time.perf_counter() - start, sep="\n")
