"""Paths along networks against brute force, and the repair of lines as people draw them."""

import itertools
import tracemalloc

import numpy as np
import pytest
import shapely
from shapely import LineString

from geodispersion.geometry.networks.diffusion import Diffusion
from geodispersion.geometry.networks.joining import joined
from geodispersion.geometry.networks.paths import NetworkK, nearest_distances


def network_of(*lines, gap=0.0, at_crossings=False):
    return joined(np.array([LineString(line) for line in lines]), gap, at_crossings=at_crossings)


def tangle(rng):
    """Random edges with loops and bridges, a ring with no junction, and a piece by itself."""
    xy = np.vstack([rng.uniform(0, 100, (24, 2)), rng.uniform(110, 150, (5, 2))])
    edges = {tuple(sorted(rng.choice(24, 2, replace=False))) for _ in range(rng.integers(12, 45))}
    return xy, np.array([*edges, (24, 25), (25, 26), (24, 26), (27, 28)])


def brute_force(xy, edges, on, share, radii):
    """The points become vertices. Then all paths are found, and places counted edge by edge."""
    places, parts = (
        [*xy, *(xy[edges[on, 0]] + share[:, None] * np.diff(xy[edges[on]], axis=1)[:, 0])],
        [],
    )
    for edge, (first, last) in enumerate(edges):
        own = np.flatnonzero(on == edge)
        stops = [first, *(len(xy) + own[np.argsort(share[own])]), last]
        parts += itertools.pairwise(stops)
    (first, last), places = np.transpose(parts), np.array(places)
    lengths = np.hypot(*(places[first] - places[last]).T)
    paths = np.where(np.eye(len(places)), 0, np.inf)
    paths[first, last] = paths[last, first] = lengths
    for via in range(len(places)):
        paths = np.minimum(paths, paths[:, via, None] + paths[via])
    between = paths[len(xy) :, len(xy) :] + np.diag(np.full(len(on), np.inf))
    k = np.zeros(len(radii))
    for source, target in np.argwhere(np.isfinite(between)):
        distance, to_ends = between[source, target] - 1e-7, paths[len(xy) + source][[first, last]]
        count = np.sum((to_ends < distance) & (distance < (to_ends.sum(axis=0) + lengths) / 2))
        k += (distance <= radii) / count
    return places[len(xy) :], between.min(axis=1), k * lengths.sum() / len(on) / (len(on) - 1)


@pytest.mark.parametrize("seed", range(20))
def test_distances_and_k_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    xy, edges = tangle(rng)
    radii = np.linspace(0, rng.choice([15, 60, 400]), 9)[1:]
    network, _ = network_of(*xy[edges])
    truths = [
        brute_force(xy, edges, rng.integers(len(edges), size=30), rng.random(30), radii)
        for _ in range(3)
    ]
    positions = np.sort([network.nearest(points)[0] for points, _, _ in truths])
    found = nearest_distances(network.links(), positions)
    np.testing.assert_allclose(np.sort(found), np.sort([each[1] for each in truths]), atol=1e-9)
    k = NetworkK(network, radii, 30)(positions)
    np.testing.assert_allclose(k, [each[2] for each in truths], rtol=1e-9)


def test_points_on_junctions_dead_ends_and_each_other():
    network, _ = network_of([(0, 0), (10, 0), (20, 0)], [(10, 0), (10, 4)])
    positions = np.sort(network.nearest(np.array([[10, 0], [10, 4], [20, 0], [20, 0.0]]))[0])[None]
    np.testing.assert_allclose(
        np.sort(nearest_distances(network.links(), positions)[0]), [0, 0, 4, 4], atol=1e-9
    )
    # From the junction, three places lie 4 away. From the end of the spur, one does.
    k = NetworkK(network, np.array([1.0, 4.0]), 4)(positions)[0]
    assert k[1] - k[0] == pytest.approx(24 / 12 * (1 / 3 + 1))


@pytest.mark.parametrize("seed", range(5))
def test_smoothing_keeps_the_total_on_each_piece(seed):
    rng = np.random.default_rng(seed)
    xy, edges = tangle(rng)
    links = network_of(*xy[edges])[0].links(4)
    counts, piece = rng.poisson(0.1, (1, len(links))).astype(float), links.pieces[links.first]
    smooth = Diffusion(links, 12)
    totals = np.bincount(piece, smooth(counts)[0] * links.lengths)
    np.testing.assert_allclose(totals, np.bincount(piece, counts[0]), atol=1e-9)
    np.testing.assert_allclose(smooth(links.lengths[None]), 1)


def test_the_kernel_takes_in_less_line_at_a_dead_end():
    links = network_of([(0, 0), (300, 0)])[0].links(1)
    smooth = Diffusion(links, 10)
    exact = 1 / (smooth(np.eye(300)) ** 2).sum(axis=0)
    assert exact[0] == pytest.approx(exact[150] / 2, rel=0.01)
    np.testing.assert_allclose(smooth.windows(), exact, rtol=1e-3)


def test_the_bandwidth_is_a_standard_deviation():
    links = network_of([(0, 0), (401, 0)])[0].links(1)
    density = Diffusion(links, 10)(np.eye(401)[[200]])[0]
    assert np.sqrt(density @ (np.arange(401) - 200) ** 2) == pytest.approx(10, rel=0.01)


MAIN = [(0, 0), (100, 0)]


@pytest.mark.parametrize(
    ("other", "length", "pieces", "repairs"),
    [
        ([(100, 0), (0, 0)], 100, 1, (100, 0, 0, 0)),
        ([(30, 0), (60, 0), (120, 0)], 120, 1, (70, 0, 0, 0)),
        ([(40, 0), (40, 30)], 130, 1, (0, 1, 0, 0)),
        ([(40, 0.5), (40, 30)], 130, 1, (0, 0, 1, 0)),
        ([(40, -0.5), (40, 30)], 130.5, 1, (0, 0, 1, 0)),
        ([(100.5, 0), (130, 0)], 130, 1, (0, 0, 1, 0)),
        ([(102, 0), (130, 0)], 128, 2, (0, 0, 0, 0)),
        ([(40, -10), (40, 30)], 140, 2, (0, 0, 0, 1)),
        ([(40, -10), (40, 0), (40, 30)], 140, 2, (0, 0, 0, 1)),
        ([(x / 10, 9) for x in range(200)], 119.9, 2, (0, 0, 0, 0)),
        ([(0, 9), (0, 19), (10, 19), (10, 9), (0.5, 9)], 140, 2, (0, 0, 1, 0)),
    ],
)
def test_repairs(other, length, pieces, repairs):
    network, made = network_of(MAIN, other, gap=1)
    assert network.length == pytest.approx(length)
    assert network.links().pieces.max() + 1 == pieces
    assert (made.doubled, made.side_ends, made.gaps, made.crossings) == pytest.approx(repairs)


def test_crossings_can_be_junctions():
    network, _ = network_of(MAIN, [(40, -10), (47, 30)], at_crossings=True)
    assert sorted(network.links().degrees) == [1, 1, 1, 1, 4]


def test_the_shapes_of_links_cover_the_lines():
    xy, edges = tangle(np.random.default_rng(0))
    network, _ = network_of(*xy[edges])
    links = network.links(17, np.array([3.3, 40.1]))
    np.testing.assert_allclose(shapely.length(network.shapes(links)), links.lengths)


def test_memory_does_not_grow_with_the_square_even_if_every_pair_is_in_reach():
    def peak(side):
        rows = [[(x, y) for x in range(side)] for y in range(side)]
        network, _ = network_of(*rows, *np.flip(rows, axis=2))
        points = 2 * side**2
        positions = np.sort(np.random.default_rng(0).uniform(0, network.length, (1, points)))
        tracemalloc.start()
        NetworkK(network, np.array([2.0 * side]), points)(positions)
        nearest_distances(network.links(), positions)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(28) < 4 * peak(14)  # With four times the points and the segments.
