import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import geodispersion as gd
from geodispersion.stats import sadie
from tests.cli.running import refusal, run_json
from tests.samples import NESTS, SANCTUARY, field_file

FEW = {"simulations": 19}


def traps(count=30):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(0, 500, (count, 2)), columns=["x", "y"])
    return table.assign(count=rng.poisson(np.where(table["x"] < 200, 12, 1)))


@pytest.mark.parametrize("seed", range(6))
def test_the_distance_is_that_of_the_best_matching_of_individuals(seed):
    """With a whole mean, evening out is an assignment, which another algorithm solves."""
    rng = np.random.default_rng(seed)
    xy = rng.random((120, 2)) ** (1 + seed) if seed % 2 else np.argwhere(np.ones((6, 20)))
    counts = rng.multinomial(360, rng.dirichlet(np.full(120, 0.7)))
    apart = cdist(np.repeat(xy, counts, axis=0), np.repeat(xy, 3, axis=0))
    found = sadie.evening_out(cdist(xy, xy), counts.astype(float))
    assert found.distance == pytest.approx(apart[linear_sum_assignment(apart)].sum(), rel=1e-8)
    assert found.reach @ (counts - 3) == pytest.approx(2 * found.distance)


def test_along_a_transect_the_index_follows_from_running_totals():
    counts = np.array([9, 7, 8, 1, 2, 0, 0, 3, 0, 1])
    shuffles = np.random.default_rng(0).permuted(np.tile(counts, (20_000, 1)), axis=1)
    own, others = (np.abs(np.cumsum(c - 3.1, axis=-1)).sum(axis=-1) for c in (counts, shuffles))
    result = gd.sadie(counts, simulations=299)
    assert result.distance == pytest.approx(own)
    assert result.index == pytest.approx(own / others.mean(), rel=0.06)
    assert (result.pattern, np.mean(others >= own) < 0.02) == ("clustered", True)


def test_the_cluster_index_allows_for_place_and_count():
    counts, reach = np.array([4.0, 0, 0, 2]), np.array([3.0, -1, -2, 0])
    shuffles = np.array([[9.0, 4, 2, 1, 1, 3, 1, 3, 1]])
    expected = [3 * 2 / (4 * 3), -1 * 2 / (2 * 2), -2 * 2 / (1 * 2), 0]
    assert sadie.cluster_indices(counts, reach, shuffles) == pytest.approx(expected)


def test_patches_lie_where_the_counts_are_high():
    result = gd.sadie(traps(), simulations=39)
    side = result.cells.groupby("cluster")["x"]
    assert (result.pattern, side.max()["patch"] < 200 < side.min()["gap"]) == ("clustered", True)
    assert min(result.patch_index, -result.gap_index) > 1.5
    assert "transport problem" in result.to_html()


def test_tables_points_polygons_and_degrees_agree():
    table = traps(12)
    points = gpd.GeoDataFrame(
        table[["count"]], geometry=gpd.points_from_xy(table["x"] + 5e5, table["y"] + 6e6), crs=32632
    )
    degrees = points.to_crs(4326)
    listed = table[["count"]].assign(lon=degrees.geometry.x, lat=degrees.geometry.y)
    found = [gd.sadie(each, **FEW) for each in (table, points, degrees, listed)]
    found.append(gd.sadie(points.set_geometry(points.buffer(0.5)), **FEW))
    found.append(gd.sadie(listed, position=("lat", "lon"), **FEW))
    assert [each.distance for each in found] == pytest.approx([found[0].distance] * 6, rel=1e-3)
    assert [each.units for each in found] == ["map units", *"mmmmm"]


def test_a_unit_with_no_count_is_left_out():
    grid = np.arange(12.0).reshape(3, 4)
    grid[1, 1] = np.nan
    assert gd.sadie(grid, **FEW).sample_size == 11


def test_small_amounts_and_named_coordinates_will_do(tmp_path):
    table = traps(12)
    cover = table.assign(count=table["count"] / 1000).rename(columns={"x": "across", "y": "up"})
    cover.to_csv(path := tmp_path / "cover.csv", index=False)
    found = gd.sadie(gd.DataFile(path, x="across", y="up"), **FEW)
    assert 1000 * found.distance == pytest.approx(gd.sadie(table, **FEW).distance)


def test_above_the_limit_neighbours_are_pooled():
    grid = np.random.default_rng(0).poisson(3, (8, 8))
    with pytest.warns(gd.GeodispersionWarning, match="limit of 16.*16 pools"):
        pooled = gd.sadie(grid, max_units=16, **FEW)
    blocks = gd.sadie(grid.reshape(4, 2, 4, 2).sum(axis=(1, 3)), **FEW)
    assert (pooled.distance, pooled.pools) == (pytest.approx(2 * blocks.distance), 16)
    assert np.ptp(np.bincount(sadie.pools(traps(1_001)[["x", "y"]].to_numpy(), 400))) == 1


def test_clipped_cells_are_not_a_gap():
    disc = shapely.Point(0, 0).buffer(4)
    cells = gd.quadrat_counts(gd.simulate_points(disc, n=3_000), disc, size=1)
    result = gd.sadie(cells, **FEW)
    assert result.cells.area.min() > 0.9
    assert "of other sizes were left out" in result.notes[-1]


@pytest.mark.parametrize(
    ("counts", "text"),
    [
        ([3] * 9, "same count"),
        ([1, 5, 2, 8], "too few units"),
        (pd.concat([traps(8)] * 2), "same place"),
        (traps().assign(area=np.geomspace(1, 50, 30)), "units of one size"),
    ],
)
def test_refusals(counts, text):
    with pytest.raises(gd.InputError, match=text):
        gd.sadie(counts, **FEW)


def test_the_command(tmp_path):
    traps().to_csv(path := tmp_path / "traps.csv", index=False)
    found = run_json("sadie", path, "--count", "count", "--simulations", 19)
    assert found["index"] == pytest.approx(gd.sadie(traps(), **FEW).index)
    counted = run_json("sadie", NESTS, "--area", SANCTUARY, "--size", 600, "--simulations", 19)
    assert counted["units"] == "m"
    assert "--max-units" in refusal("sadie", path, "--count", "count", "--max-units", 9_999)


def test_the_webworms_give_the_published_distances():
    plots = pd.read_csv(field_file("beall_webworms.tsv"), sep="\t")
    corner = gd.sadie(plots.query("row <= 10 and col <= 10"), count="y", simulations=99)
    assert corner.distance == pytest.approx(160.318587, abs=1e-6)
    means = (corner.index, corner.patch_index, corner.gap_index)
    assert means == pytest.approx((1.77, 1.57, -1.67), rel=0.08)
    xy = plots[["col", "row"]].to_numpy(float)
    whole = sadie.evening_out(cdist(xy, xy), plots["y"].to_numpy(float))
    assert whole.distance == pytest.approx(3117.270756, abs=1e-6)


def test_one_high_count_at_an_end_is_not_said_to_lie_with_others():
    counts = np.ones(100)
    counts[0] = 100
    verdict = gd.sadie(counts, simulations=199).verdict
    assert verdict.startswith("Clustered: high counts lie far from low ones")
