"""Laying a grid on the sanctuary, counting a million points in it, and testing the counts."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pointpats import QStatistic

import geodispersion as gd

from ..grounds import SANCTUARY, as_points, uniform
from .plain_script import SIDE, count_and_test
from .race import Race, in_turns, qgis, spatstat, timed

POINTS = 1_000_000


def once(work):
    return timed(work, repeats=1)


def as_matrix(table):
    counts = np.zeros((SIDE, SIDE), dtype=int)
    counts[table["row"], table["col"]] = table["count"]
    return counts


def check(peer, counts, expected):
    if not np.array_equal(counts, expected):
        raise AssertionError(f"{peer} differs in {np.sum(counts != expected)} cells")


def run(folder):
    polygon = SANCTUARY.geometry[0]
    xy = uniform(np.random.default_rng(0), polygon, POINTS)
    points = gpd.GeoDataFrame(geometry=as_points(xy))

    def ours(area=SANCTUARY, **test):
        return gd.dispersion_test(gd.quadrat_counts(points, area, shape=(SIDE, SIDE)), **test)

    # Slivers expect less than one point, so by default we simulate. No peer does.
    (seconds, result), (by_law, _), (script, (cells, test)) = in_turns(
        15, once, ours, lambda: ours(simulations=0), lambda: count_and_test(points, SANCTUARY)
    )
    counts, peers = as_matrix(result.cells), {"geopandas": script}
    check("geopandas", as_matrix(cells), counts)
    np.testing.assert_allclose(test.statistic, result.statistic, rtol=1e-6)

    # pointpats takes the points' bounding box for the area, so its answer is checked on that.
    peers["pointpats"], test = timed(lambda: QStatistic(xy, nx=SIDE, ny=SIDE), repeats=2)
    boxed = ours(shapely.box(*points.total_bounds))
    np.testing.assert_allclose(test.chi2, boxed.statistic, rtol=1e-9)

    xy.T.tofile(folder / "points.bin")
    outline = shapely.get_coordinates(shapely.geometry.polygon.orient(polygon))[:-1]
    np.savetxt(folder / "outline.txt", outline)
    peers["spatstat"] = spatstat("counting.R", folder, POINTS, SIDE)
    table = pd.read_csv(folder / "spatstat.csv")
    check("spatstat", as_matrix(table), counts)

    (folder / "outline.wkt").write_text(shapely.to_wkt(polygon, rounding_precision=-1))
    peers["QGIS"] = qgis("counting_qgis.py", folder, SIDE, SANCTUARY.crs.to_epsg())
    check("QGIS", as_matrix(pd.read_csv(folder / "qgis.csv")), counts)

    yield Race("Grid, count and test: 1M points, sanctuary, 50 × 50", seconds, peers, 4)
    yield Race("The same, with the chi-square law as in the peers", by_law, peers, None)
