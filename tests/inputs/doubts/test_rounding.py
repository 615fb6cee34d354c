import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from scipy.spatial import KDTree

import geodispersion as gd
from geodispersion.inputs.doubts import rounding
from geodispersion.inputs.points import coincident
from geodispersion.inputs.points.pattern import read_pattern
from tests.samples import CLASSIC, CLASSIC_AREAS, NESTS, SANCTUARY, uniform_points

PLOT = shapely.box(0, 0, 100, 100)


def remarks(*arguments):
    given = read_pattern(*arguments)
    seen = coincident.for_distances(coincident.with_copies_weighed(given))
    return " ".join(note for note in seen.notes if note not in given.notes)


def scattered(count, step=1e-6, seed=0):
    return np.round(np.random.default_rng(seed).uniform(0, 100, (count, 2)) / step) * step


def saved(xy, folder, repeats):
    pd.DataFrame(xy, columns=["x", "y"]).to_csv(folder / "a.csv", index=False)
    return gd.DataFile(folder / "a.csv", repeats=repeats)


def test_the_samples_and_finely_rounded_points_pass():
    assert remarks(NESTS, SANCTUARY) == ""
    assert remarks(scattered(900, 0.5), PLOT) == ""
    for name, area in CLASSIC_AREAS.items():
        assert remarks(CLASSIC / f"{name}.csv", area) == ""


def test_coarse_rounding_is_measured_in_metres(sanctuary):
    assert "square of about 2.5 map units" in remarks(scattered(400, 2.5), PLOT)
    inner = sanctuary.buffer(-100).to_crs(4326).iloc[0]
    lonlat = uniform_points(np.random.default_rng(0), inner, 600).round(3)
    assert "about 110." in remarks(pd.DataFrame(lonlat, columns=["lon", "lat"]), sanctuary)


def test_an_orchard_gets_only_a_note():
    assert "lie on a lattice" in remarks(np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T, PLOT)


def test_copies_can_be_dropped(tmp_path):
    xy = scattered(100)
    twice = np.vstack([xy, xy[:5]])
    np.testing.assert_allclose(read_pattern(saved(twice, tmp_path, "drop"), PLOT).xy, xy)
    with pytest.raises(gd.InputError, match="cannot be spread"):
        read_pattern(saved(np.random.default_rng(0).random((50, 2)), tmp_path, "spread"), PLOT)


def test_spreading_restores_the_distances_of_a_random_pattern(tmp_path):
    def distances(xy):
        return KDTree(xy).query(xy, k=2)[0][:, 1]

    true = 2.5 + (0.0514 + 0.041 / 20)  # Donnelly's mean for 400 points in this plot.
    rounded, spread = [], []
    for seed in range(100):
        rounded.append(distances(xy := scattered(400, 5, seed)).mean())
        pattern = read_pattern(saved(xy, tmp_path, "spread"), PLOT)
        assert len(pattern.xy) == 400
        assert np.abs(pattern.xy - xy).max() <= 2.5
        spread.append(distances(pattern.xy).mean())
    assert stats.ttest_1samp(rounded, true).pvalue < 1e-10
    assert stats.ttest_1samp(spread, true).pvalue > 0.01
    backwards = read_pattern(saved(xy[::-1], tmp_path, "spread"), PLOT)
    assert sorted(backwards.xy.tolist()) == sorted(pattern.xy.tolist())


@pytest.mark.parametrize(("count", "step"), [(2, 200), (500, 5), (150_000, 0.25), (150_000, 1e-6)])
def test_repeats_are_those_that_pandas_finds(count, step):
    xy = scattered(count, step)
    xy[-1] = xy[0]
    expected = pd.DataFrame(xy).duplicated().to_numpy()
    assert np.array_equal(rounding.is_repeat(xy), expected)
    assert rounding.count_repeats(xy) == expected.sum() > 0


@pytest.mark.parametrize("step", [1, 0.01, 0.0002])
def test_rounding_is_found_among_very_many_points(step):
    assert rounding.rounding_steps(scattered(150_000, step)) == pytest.approx([step, step])


def test_one_point_off_the_lattice_far_from_the_middle_is_seen():
    xy = scattered(150_000, 0.0002)
    xy[xy[:, 1].argmax(), 1] += 0.01007
    assert rounding.rounding_steps(xy) is None


def test_very_many_unrounded_points_have_no_step():
    assert rounding.rounding_steps(np.random.default_rng(0).uniform(0, 100, (150_000, 2))) is None
