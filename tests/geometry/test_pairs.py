"""K and its parts against slow and plain calculations with shapely."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from geodispersion.geometry.pairs import search
from geodispersion.geometry.pairs.boundary import Boundary
from geodispersion.geometry.pairs.chance_pairs import over_chance
from geodispersion.geometry.pairs.curves import Distances, ExactCurves, PixelCurves
from geodispersion.geometry.pairs.overlap import Overlap, pixel_centres
from tests.samples import ragged_area, uniform_points

RADII = np.array([40.0, 111.0, 190.0, 330.0])


def overlap_weight(area, vector):
    moved = shapely.affinity.translate(area, *vector)
    return area.area / max(area.intersection(moved).area, area.area / 100)


def circle_share(area, centre, radius):
    circle = shapely.Point(centre).buffer(radius, quad_segs=256).exterior
    return circle.intersection(area).length / circle.length


def brute_force(area, xy, other, correction, q=None):
    theirs = xy if other is None else other
    products = np.ones((len(xy), len(theirs))) if q is None else np.outer(q, q)
    if other is None:
        np.fill_diagonal(products, 0)
    d = cdist(xy, theirs)
    if correction == "border":
        clearance = shapely.distance(area.boundary, shapely.points(xy))
        own = np.ones(len(xy)) if q is None else q
        density = (len(theirs) if q is None else q.sum()) / area.area
        sums = [(products * (d <= r))[clearance >= r].sum() for r in RADII]
        centres = [own[clearance >= r].sum() or np.nan for r in RADII]
        return np.divide(sums, centres) / density
    weights = np.zeros(d.shape)
    for i, j in np.argwhere((d <= RADII[-1]) & (d > 0)):
        if correction == "translation":
            weights[i, j] = overlap_weight(area, theirs[j] - xy[i])
        else:
            weights[i, j] = 1 / max(circle_share(area, xy[i], d[i, j]), 0.01)
    weights[d == 0] = 1
    sums = np.array([(weights * products)[d <= r].sum() for r in RADII])
    return area.area * sums / products.sum()


@pytest.mark.parametrize("form", ["plain", "cross", "inhomogeneous"])
@pytest.mark.parametrize("correction", ["translation", "isotropic", "border"])
@pytest.mark.parametrize("seed", range(3))
def test_k_equals_brute_force_with_holes_and_islands(seed, correction, form, monkeypatch):
    monkeypatch.setattr(search, "_BLOCK", 9 if seed else 1_000)
    rng = np.random.default_rng(seed)
    area = ragged_area(rng)
    xy = uniform_points(rng, area, 22)
    # A repeat, and points on a corner of the shore and of the lake.
    corners = shapely.get_coordinates(area.geoms[0].boundary)[[0, -2]]
    xy = np.vstack([xy, xy[:1], corners])
    other = uniform_points(rng, area, 14) if form == "cross" else None
    q = rng.uniform(0.2, 3, len(xy)) if form == "inhomogeneous" else None
    found = ExactCurves(area, Distances(RADII, 20), correction)(xy, other, inverse_intensity=q)[0]
    tolerance = {"translation": 2e-4, "isotropic": 1e-5, "border": 1e-12}[correction]
    np.testing.assert_allclose(found, brute_force(area, xy, other, correction, q), rtol=tolerance)


def test_even_radii_and_listed_ones_agree_and_count_a_pair_on_the_radius():
    xy = np.mgrid[0:9, 0:9].reshape(2, -1).T * 0.1 + [500_000.05, 4_000_000.05]
    area = shapely.box(500_000, 4_000_000, 500_000.9, 4_000_000.9)
    even = ExactCurves(area, Distances(np.linspace(0, 0.2, 5), 0.02), "border")(xy)[0]
    listed = ExactCurves(area, Distances(np.array([0.05, 0.1, 0.2]), 0.02), "border")(xy)[0]
    np.testing.assert_allclose(listed, [0, 0.04, 0.12])
    np.testing.assert_allclose(even[[1, 2, 4]], listed)
    for correction in ("translation", "isotropic"):
        curves = [
            ExactCurves(area, Distances(radii, 0.02), correction)(xy)[0]
            for radii in (np.linspace(0, 0.2, 5), np.array([0.1, 0.2]))
        ]
        np.testing.assert_allclose(curves[0][[2, 4]], curves[1])


def test_the_pair_correlation_equals_its_formula():
    xy, h = np.random.default_rng(0).uniform(0, 1_000, (150, 2)), 25
    dx, dy = (xy[:, None] - xy).reshape(-1, 2).T
    d, weights = np.hypot(dx, dy), 1 / ((1 - abs(dx) / 1_000) * (1 - abs(dy) / 1_000))
    kernel = np.maximum(0.75 * (1 - ((RADII[:, None] - d[d > 0]) / h) ** 2) / h, 0)
    expected = kernel @ (weights[d > 0] / d[d > 0]) * 1e6 / (2 * np.pi * 150 * 149)
    found = ExactCurves(shapely.box(0, 0, 1_000, 1_000), Distances(RADII, h), "translation")(xy)
    np.testing.assert_allclose(found[1], expected, rtol=5e-4)


def test_small_plots_far_apart_keep_their_edge_weights():
    plots = shapely.union_all([shapely.box(x, x, x + 50, x + 30) for x in (0, 4e4, 9e4)])
    found = Overlap(plots, 20).weights(np.array([10.0, -3]), np.array([6.0, 15]))
    np.testing.assert_allclose(found, [1 / (0.8 * 0.8), 1 / (0.94 * 0.5)], rtol=2e-3)


def test_pixel_centres_are_those_inside():
    area = ragged_area(np.random.default_rng(1))
    corner, inside = pixel_centres(area, 7.3)
    rows, cols = np.indices(inside.shape)
    expected = shapely.contains_xy(area, corner[0] + 7.3 * cols, corner[1] + 7.3 * rows)
    np.testing.assert_array_equal(inside, expected)


def test_a_boundary_of_many_edges_gives_true_distances_and_shares():
    rng = np.random.default_rng(2)
    area = ragged_area(rng).segmentize(1.0)
    xy, radii = uniform_points(rng, area, 80), rng.uniform(5, 300, 80)
    boundary = Boundary(area)
    expected = shapely.distance(area.boundary, shapely.points(xy))
    np.testing.assert_allclose(boundary.distances(xy, 300), expected)
    shares = [circle_share(area.simplify(1e-6), *each) for each in zip(xy, radii, strict=True)]
    np.testing.assert_allclose(boundary.circle_shares(xy, np.arange(80), radii), shares, atol=2e-5)


@pytest.mark.parametrize("form", ["plain", "cross", "inhomogeneous"])
def test_pixels_come_close_to_every_pair(form):
    rng = np.random.default_rng(3)
    area, distances = ragged_area(rng), Distances(np.array([30.0, 60, 100]), 10)
    xy = uniform_points(rng, area, 2_000)
    other = uniform_points(rng, area, 1_500) if form == "cross" else None
    q = 1 + xy[:, 0] / 500 if form == "inhomogeneous" else None
    exact = ExactCurves(area, distances, "translation")(xy, other, inverse_intensity=q)
    rough = PixelCurves(area, distances, 2.0)(xy, other, inverse_intensity=q)
    np.testing.assert_allclose(rough[0], exact[0], rtol=0.004)
    np.testing.assert_allclose(rough[1], exact[1], rtol=0.01)


def test_no_batch_grows_with_the_square_of_the_points(monkeypatch):
    monkeypatch.setattr(search, "_BLOCK", 50)
    xy = np.random.default_rng(0).normal(0, 1, (700, 2))
    sizes = [len(i) for i, _ in search.close_pairs(xy, None, 100)]
    assert sum(sizes) == 700 * 699 // 2
    assert max(sizes) <= 50**2


@pytest.mark.parametrize("pixel", [0.0, 3.0])
def test_independent_kinds_have_the_pairs_of_chance_on_broken_ground(pixel):
    """One kind keeps to the middle of its strips, and most directions hold no pair at all."""
    rng = np.random.default_rng(4)
    strips = shapely.union_all([shapely.box(0, y, 1_000, y + 40) for y in (0, 300)])
    middle = uniform_points(rng, strips.intersection(shapely.box(300, 0, 700, 400)), 1_000)
    anywhere, distances = uniform_points(rng, strips, 3_000), Distances(RADII[1:], 10)
    for kinds in ((middle, anywhere), (anywhere, middle)):
        ratios, _ = over_chance(strips, *kinds, distances, pixel)
        np.testing.assert_allclose(ratios[0], 1, atol=0.06)
