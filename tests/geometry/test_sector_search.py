import math

import numpy as np
import pytest
import shapely

from geodispersion.geometry import sector_search
from geodispersion.geometry.sector_search import Sectors, SectorSearch, searched_areas
from geodispersion.geometry.study_area import StudyArea
from tests.samples import ragged_area, uniform_points


def brute_force(xy, places, count, start, order, radius):
    point = np.full((len(places), count), -1)
    found = np.zeros_like(point)
    for row, place in enumerate(places):
        dx, dy = (xy - place).T
        distance = np.hypot(dx, dy)
        turned = np.round((90 - np.angle(dx + 1j * dy, deg=True)) * (distance > 0) - start, 8) % 360
        sector = np.searchsorted(np.round(np.arange(count) * 360 / count, 8), turned, "right") - 1
        for column in range(count):
            inside = np.flatnonzero((sector == column) & (distance <= radius))
            ranked = inside[np.argsort(distance[inside], kind="stable")]
            found[row, column] = min(len(ranked), order)
            point[row, column] = ranked[order - 1] if len(ranked) >= order else -1
    return point, found


def pattern(rng, kind):
    count = int(rng.choice([1, 3, 17, 200, 1_500]))
    if kind == "lattice":  # Ties, repeats, and points on edges and on the places themselves.
        return rng.integers(0, 21, (count, 2)) * 1.0, rng.integers(-2, 23, (25, 2)) * 1.0
    if kind == "line":
        return rng.integers(0, 21, (count, 1)) * [1.0, 1.0], rng.integers(0, 21, (25, 2)) * 1.0
    places = rng.uniform(-5, 25, (25, 2))
    if kind == "clumps":
        return rng.normal(rng.uniform(0, 20, (4, 2))[rng.integers(4, size=count)], 0.05), places
    return rng.uniform(0, 20, (count, 2)), places


@pytest.mark.parametrize("kind", ["lattice", "line", "clumps", "random"])
def test_equals_brute_force(kind, monkeypatch):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        monkeypatch.setattr(sector_search, "_MOST_PAIRS", 500 if seed % 4 == 0 else 200_000)
        xy, places = (part + (seed % 2) * 5e6 for part in pattern(rng, kind))
        count, order = int(rng.choice([1, 2, 3, 4, 4, 6, 8, 24])), int(rng.choice([1, 2, 3, 9]))
        start, radius = rng.choice([0, 45, 90, 315, 17.3]), rng.choice([np.inf, np.inf, 5, 0.5])
        found = SectorSearch(xy, Sectors(count, start), order, radius).around(places)
        np.testing.assert_array_equal(found, brute_force(xy, places, count, start, order, radius))


def test_a_sector_owns_the_edge_that_it_starts_at():
    angles = np.radians(30 + 60 * np.arange(6))
    xy = np.column_stack([np.sin(angles), np.cos(angles)])
    found = SectorSearch(xy, Sectors(6, 30), 1).around(np.zeros((1, 2)))
    assert found.point.tolist() == [[0, 1, 2, 3, 4, 5]]


def test_areas_known_by_reasoning():
    square = StudyArea(shapely.box(0, 0, 10, 10))
    places = np.array([[5, 5], [2, 3], [0, 0], [1, 5]], dtype=float)
    reach = np.array([2, np.inf, 2, 2])[:, None] * np.ones(4)
    areas, cut = searched_areas(square, places, Sectors(4), reach)
    clipped = math.pi / 3 + math.sqrt(3) / 2
    quarter = math.pi
    wanted = [[quarter] * 4, [56, 24, 6, 14], [quarter, 0, 0, 0], [quarter] * 2 + [clipped] * 2]
    np.testing.assert_allclose(areas, wanted, rtol=1e-4)
    assert cut.sum(axis=1).tolist() == [0, 4, 3, 2]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_areas_add_up_to_the_disc_within_a_ragged_area(count):
    rng = np.random.default_rng(count)
    polygon = ragged_area(rng)
    places = uniform_points(rng, polygon, 30)
    areas, _ = searched_areas(
        StudyArea(polygon), places, Sectors(count, 10), np.full((30, count), 300.0)
    )
    discs = shapely.buffer(shapely.points(places), 300, quad_segs=256)
    wanted = shapely.area(shapely.intersection(discs, polygon))
    np.testing.assert_allclose(areas.sum(axis=1), wanted, rtol=1e-4)
