import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.scale.blocking import scale_of
from geodispersion.inputs.points.pattern import read_pattern
from tests.samples import (
    CLASSIC,
    CLASSIC_AREAS,
    NESTS,
    SANCTUARY,
    ArrayRaster,
    ragged_area,
    uniform_points,
)

TRANSECT = [0, 1, 0, 0, 5, 7, 6, 4, 1, 0, 0, 2, 6, 8, 5, 3]
PLOT = shapely.box(0, 0, 1000, 1000)


def discs(rng, centres, diameter, each):
    distance, turn = rng.random((2, len(centres) * each))
    offsets = diameter / 2 * np.sqrt(distance) * np.exp(2j * np.pi * turn)
    return np.repeat(centres, each, axis=0) + np.column_stack([offsets.real, offsets.imag])


def within(area, xy):
    return xy[shapely.contains_xy(area, *xy.T)]


def test_the_reference_transect():
    result = gd.nested_blocking(TRANSECT)
    table = result.table
    assert table["block_size"].tolist() == [1, 2, 4, 8]
    assert table["mean_square"].tolist() == [1.375, 2.625, 50.125, 0.25]
    assert table["df"] @ table["mean_square"] == 122
    assert table["departure"].tolist() == ["", "", "clustered", ""]
    blocks = [np.reshape(TRANSECT, (-1, size)).sum(axis=1) for size in (1, 2, 4, 8)]
    indices = [*(gd.dispersion_test(counts).indices["morisita"] for counts in blocks), 1]
    np.testing.assert_allclose(result.morisita["morisita"], indices)
    np.testing.assert_allclose(result.morisita["ratio"][1:], np.divide(indices[:-1], indices[1:]))
    assert result.clump_sizes == [8]


@pytest.mark.parametrize("diameter", [50, 150])
def test_planted_patches_in_a_ragged_area(diameter):
    rng = np.random.default_rng(diameter)
    area = ragged_area(rng)
    xy = within(area, discs(rng, uniform_points(rng, area, 12), diameter, 40))
    result = gd.nested_blocking(xy, area, simulations=99)
    assert (result.pattern, result.patch_bound) == ("clustered", "about")
    assert diameter / 2 <= result.patch_size <= 2 * diameter


def test_clumps_within_larger_patches():
    rng = np.random.default_rng(0)
    fertile = np.kron(np.indices((4, 4)).sum(axis=0) % 2, np.ones((16, 16)))
    result = gd.nested_blocking(8 * rng.poisson(0.05 + 0.2 * fertile), simulations=99)
    assert (result.patch_size, result.patch_bound) == (1, "at most")
    assert 8 <= result.larger_patch_size <= 32
    assert "within broader variation" in result.verdict


def test_a_gradient_has_no_size():
    counts = np.random.default_rng(0).poisson(np.linspace(1, 20, 129))
    result = gd.nested_blocking(counts, simulations=99)
    assert result.patch_bound == "at least"
    assert "gradient" in result.verdict


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.filterwarnings("ignore:The pattern reaches scales wider")
def test_patches_longer_than_a_strip_is_wide(turn):
    counts = np.random.default_rng(0).poisson(np.tile(np.repeat([1, 6], 16), (2, 6)))
    result = gd.nested_blocking(turn(counts), size=5, simulations=99)
    assert result.table["size"].round().tolist() == [5, 7, 10, 20, 40, 80, 160, 320, 640]
    assert result.patch_size == 80


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("cells", "regular"), ("japanesepines", "random"), ("redwood", "clustered")],
)
def test_the_classic_patterns(name, pattern):
    assert gd.nested_blocking(CLASSIC / f"{name}.csv", CLASSIC_AREAS[name]).pattern == pattern


def test_evenly_filled_patches_are_mixed():
    result = gd.nested_blocking(np.tile(np.repeat([4, 12], 16), 4), simulations=99, no_ceiling=True)
    assert result.pattern == "mixed"
    assert "more even" in result.verdict


def test_a_plantation_lies_on_the_regular_line():
    xy = (np.mgrid[:91, :91].reshape(2, -1).T + 0.37) * 1000 / 91
    curve = gd.nested_blocking(xy, PLOT, shape=(64, 64), simulations=0).morisita
    np.testing.assert_allclose(curve["morisita"], curve["lattice"], atol=0.01)
    assert curve["lattice"][0] < 0.8


def test_shuffling_overlooks_variation_within_cells():
    rng = np.random.default_rng(0)
    samples = rng.negative_binomial(1, 0.2, (20, 64))
    found = {
        shuffle: [gd.nested_blocking(x, shuffle=shuffle, simulations=39).pattern for x in samples]
        for shuffle in (False, True)
    }
    assert found[False].count("clustered") == 20
    assert found[True].count("random") >= 16


def test_cover_is_shuffled():
    result = gd.nested_blocking(np.tile(np.repeat([0, 0.008], 10), 6), simulations=99)
    assert (result.against, result.alternative, len(result.morisita)) == (
        "shuffled",
        "clustered",
        0,
    )
    assert 5 <= result.patch_size <= 20
    assert "morisita_curve" not in result.layers()


@pytest.fixture
def habitat():
    """Squares of 250 m, alternately poor and rich."""
    return ArrayRaster(np.indices((4, 4)).sum(axis=0) % 2, (250, 0, 0, 0, -250, 1000))


def by_habitat(rng, count):
    xy = rng.uniform(0, 1000, (count, 2))
    return xy[((xy // 250).sum(axis=1) % 2 == 0) | (rng.random(count) < 0.15)]


def test_a_model_takes_out_its_own_scale(habitat):
    rng = np.random.default_rng(0)
    xy = within(PLOT, discs(rng, by_habitat(rng, 1_500), 40, 4))
    functions = {"soil": gd.Categories(habitat)}
    options = {"size": 25, "simulations": 39}
    assert gd.nested_blocking(xy, PLOT, **options).patch_size >= 125
    after = gd.nested_blocking(xy, PLOT, model=functions, **options)
    assert after.patch_size <= 80
    assert "remain" in after.verdict
    for size in (25, 125):  # Fitted on the same cells, and on others.
        fit = gd.regression_index(gd.quadrat_counts(xy, PLOT, size=size), functions, simulations=19)
        again = gd.nested_blocking(xy, PLOT, model=fit, **options)
        pd.testing.assert_frame_equal(again.table, after.table)


def test_the_model_is_fitted_again_to_each_sample():
    """The fit leaves no difference between the halves, so chance must leave none either."""
    counts = np.random.default_rng(0).poisson(np.repeat([3, 30], 16))
    west = np.repeat([1, 0], 16)
    fit = gd.regression_index(counts, {"west": west, "east": 1 - west}, simulations=19)
    result = gd.nested_blocking(counts, model=fit)
    assert result.table[["mean_square", "upper"]].iloc[-1].tolist() == pytest.approx(
        [0, 0], abs=1e-9
    )
    assert result.table["departure"].iloc[-1] == ""
    with pytest.raises(gd.InputError, match="belong to other cells"):
        gd.nested_blocking(counts[::-1], model=fit)


def test_hull_corners_are_not_tested():
    with pytest.warns(gd.GeodispersionWarning, match="convex hull"):
        pattern = read_pattern(NESTS)
    assert scale_of(pattern, None, MonteCarlo(19)).points == pattern.free_points < 647


def test_the_scale_for_a_whole_analysis(gorilla_analysis):
    pattern = read_pattern(NESTS, SANCTUARY)
    result = scale_of(pattern, gorilla_analysis.regression, MonteCarlo(39))
    assert (result.against, result.pattern, result.units) == ("model", "clustered", "m")
    with pytest.raises(gd.InputError, match="fewer than 10"):
        scale_of(pattern.subset(np.arange(647) < 9), None, MonteCarlo(None))


def test_groups_share_a_grid(nests):
    results = gd.nested_blocking(nests, SANCTUARY, size=400, by="season", simulations=19)
    dry = gd.nested_blocking(nests[nests["season"] == "dry"], SANCTUARY, size=400, simulations=19)
    pd.testing.assert_frame_equal(results["dry"].table, dry.table)
    assert results.table["patch_size"]["dry"] == dry.patch_size


def test_rounding_that_beats_against_the_cells_is_undone():
    xy = np.random.default_rng(0).uniform(0, 1000, (5_000, 2)).round(-1)
    assert "square of about 10" in str(gd.nested_blocking(xy, PLOT, size=25, simulations=0).notes)
    assert "Moved" not in str(gd.nested_blocking(xy, PLOT, size=20, simulations=0).notes)


def test_no_simulations_and_cancelling():
    result = gd.nested_blocking(TRANSECT, simulations=0)
    assert (result.pattern, result.to_dict()["pvalue"], result.seed) == ("untested", None, None)
    with pytest.raises(gd.Cancelled):
        gd.nested_blocking(TRANSECT, progress=lambda stage, done: False)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([], {}, "neither a transect nor a grid"),
        (np.ones((2, 2, 2)), {}, "neither a transect nor a grid"),
        ([1, 2, None, 3], {}, "only 3 cells"),
        ([1, 2, -1, 3], {}, "cannot be negative.*row 2"),
        ([1, 2, "many", 3], {}, "found 'many'"),
        ([0, 1, 0, 0], {}, "hold 1 point"),
        ([0.5] * 4, {}, "same value"),
        (TRANSECT, {"shape": (4, 4)}, "'shape' has no effect"),
        (TRANSECT, {"size": 0}, "above zero"),
        (TRANSECT, {"shuffle": True, "alternative": "regular"}, "not regularity"),
        (TRANSECT, {"shuffle": True, "model": {"even": [1] * 16}}, "cannot be combined"),
        (TRANSECT, {"model": "soil"}, "one result of regression_index"),
        (TRANSECT, {"model": {"w": [1] * 8 + [0] * 8}}, "every function is zero"),
        (NESTS, {"area": SANCTUARY, "shuffle": True}, "equal area"),
        (NESTS, {"area": SANCTUARY, "size": 9_000}, "only 1 cell"),
    ],
)
def test_bad_input(counts, options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.nested_blocking(counts, **options)


@pytest.mark.parametrize(("starts", "opening"), [([20], "One patch"), ([4, 20, 45], "Patches")])
def test_one_patch_is_not_called_patches(starts, opening):
    means = np.ones(64)
    means[np.add.outer(starts, range(4))] = 20
    result = gd.nested_blocking(np.random.default_rng(0).poisson(means), simulations=39)
    assert result.verdict.startswith(f"{opening} about")
