import numpy as np
import pytest
import shapely

import geodispersion as gd
from tests.results.stored import check_stored
from tests.samples import NESTS, SANCTUARY, ragged_area, uniform_points

SQUARE = shapely.box(0, 0, 100, 100)


def places(layer):
    return shapely.get_coordinates(layer.geometry.to_numpy())


@pytest.mark.parametrize("design", ["random", "systematic", "stratified"])
def test_all_ground_is_equally_likely(design):
    area = ragged_area(np.random.default_rng(1))
    xy = np.vstack([places(gd.sample_points(area, 300, design=design, seed=s)) for s in range(12)])
    assert shapely.intersects_xy(area, *xy.T).all()
    assert len(xy) == pytest.approx(3_600, rel=0.02 * (design == "systematic"))
    for part in (shapely.box(700, 700, 1e3, 1e3), area.boundary.buffer(20)):
        share = part.intersection(area).area / area.area
        error = (share * (1 - share) / len(xy)) ** 0.5
        assert shapely.contains_xy(part, *xy.T).mean() == pytest.approx(share, abs=3.5 * error)


def test_stratified_points_have_a_plot_each():
    xy = places(gd.sample_points(SQUARE, 25, design="stratified"))
    assert np.abs(xy - (10 + 20 * np.mgrid[:5, :5].T.reshape(-1, 2))).max() < 11


def test_guard_zone_and_seed():
    points = gd.sample_points(SQUARE, 200, guard=20)
    assert np.abs(places(points) - 50).max() <= 30
    assert "36%" in points.attrs["notes"][0]
    assert points.equals(gd.sample_points(SQUARE, 200, guard=20))
    assert not points.equals(gd.sample_points(SQUARE, 200, guard=20, seed=1))
    with pytest.raises(gd.InputError, match="leaves no ground"):
        gd.sample_points(SQUARE, guard=50)


def test_lines_end_at_the_individual_that_they_name(nests):
    result = gd.sector_distances(NESTS, 40, SANCTUARY, sectors=3, order=2, bearing=-20)
    lines = result.lines
    start, end = places(lines).reshape(-1, 2, 2).transpose(1, 0, 2)
    np.testing.assert_array_equal(end, places(nests.loc[lines["individual"]]))
    assert list(lines["season"]) == list(nests["season"][lines["individual"]])
    angle = np.radians(lines["bearing"].to_numpy())
    step = np.column_stack([np.sin(angle), np.cos(angle)]) * lines[["distance"]].to_numpy()
    np.testing.assert_allclose(end - start, step, atol=1e-6)
    assert list((lines["bearing"] + 20) % 360 // 120 + 1) == list(lines["sector"])
    assert np.isfinite(result.distances).sum() == len(lines) < 120


def test_lengths_are_in_metres_whatever_the_crs(nests, sanctuary):
    samples = gd.sample_points(sanctuary, 20)
    wanted = gd.sector_distances(nests, samples, sanctuary, radius=700)
    feet = "+proj=utm +zone=32 +datum=WGS84 +units=ft"
    found = gd.sector_distances(nests.to_crs(feet), samples.to_crs(4326), sanctuary, radius=700)
    np.testing.assert_allclose(found.distances, wanted.distances, rtol=1e-7)
    np.testing.assert_allclose(found.lines.length * 0.3048, wanted.lines.length, rtol=1e-7)
    np.testing.assert_allclose(found.table["searched_area"], wanted.table["searched_area"], 1e-4)


def test_doubtful_sample_points_are_reported():
    xy = uniform_points(np.random.default_rng(0), SQUARE, 50)
    with pytest.warns(gd.GeodispersionWarning, match=r"1 sample point outside .* \(row 1\)"):
        assert gd.sector_distances(xy, [(5, 5), (500, 5)], SQUARE).samples == 1
    with pytest.raises(gd.InputError, match="stands exactly on 3 sample points"):
        gd.sector_distances(xy, xy[:3], SQUARE)
    with pytest.raises(gd.InputError, match="No sample point lies"):
        gd.sector_distances(xy, [(500, 5)], SQUARE)
    with pytest.raises(gd.InputError, match="no effect on your own"):
        gd.sector_distances(xy, [(5, 5)], SQUARE, guard=3)


@pytest.mark.parametrize(
    "wrong", [{"sectors": 0}, {"order": 1.5}, {"radius": -1}, {"samples": 0}, {"design": "grid"}]
)
def test_bad_options(wrong):
    with pytest.raises(gd.InputError, match="must be"):
        gd.sector_distances([(1, 2), (30, 4.5)], area=SQUARE, **wrong)


def test_cancelling():
    with pytest.raises(gd.Cancelled):
        gd.sector_distances(NESTS, 10, SANCTUARY, progress=lambda stage, done: False)


def test_stored_fields(tmp_path):
    measured = "point sector order individual bearing distance"
    check_stored(
        gd.sector_distances(NESTS, 10, SANCTUARY),
        tmp_path,
        kind="sectors",
        fields="sectors order bearing radius samples design points area mapped_density "
        "mean_distance",
        layers={
            "sector_distances": f"{measured} found searched_area at_edge",
            "sector_lines": f"{measured} geometry",
            "sample_points": "point geometry",
            "study_area": "area geometry",
        },
    )
