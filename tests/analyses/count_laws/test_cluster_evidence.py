import math

import numpy as np
import pytest
import shapely

import geodispersion as gd
from geodispersion.stats.laws.evidence import separation
from tests.results.stored import check_stored

PLANTAGO = dict(enumerate([235, 81, 43, 18, 9, 6, 4, 3, 0, 1]))
DIFFERENCES = dict(zip(range(-5, 7), [1, 2, 5, 11, 30, 102, 28, 9, 7, 2, 2, 1], strict=True))


def mapped_clusters(spread, parents, each, side=200):
    """Bell-shaped clusters on a torus, with this root-mean-square spread."""
    rng = np.random.default_rng(5)
    centres = np.repeat(rng.uniform(0, side, (parents, 2)), rng.poisson(each, parents), axis=0)
    return (centres + rng.normal(0, spread / math.sqrt(2), centres.shape)) % side


def grid(xy, cells, side=200):
    return np.histogram2d(*xy.T, cells, [(0, side)] * 2)[0]


def test_skellams_twins():
    result = gd.twin_quadrats(DIFFERENCES, 0.1, counts=PLANTAGO)
    assert (result.mean_square, result.s, result.spread) == pytest.approx(
        (2.105, 0.31312, 0.15969), abs=1e-5
    )
    # With c and q rounded as the paper prints them.
    c, q = 0.3235, 2.635
    s = separation(2.105, c * q, c * q + c * q**2 / 2)
    assert (s, 0.1 / (2 * s)) == pytest.approx((0.3132, 0.1596), abs=5e-5)
    assert result.interval[1] == math.inf
    assert "at least" in result.verdict


def test_twins_recover_the_spread_of_mapped_clusters():
    counts = grid(mapped_clusters(3, 800, 200), 400)
    pairs = np.column_stack([counts[::8, ::16].ravel(), counts[::8, 6::16].ravel()])
    result = gd.twin_quadrats(pairs, 3)
    low, high = result.interval
    assert 0 < low < 3 < high < math.inf
    assert result.spread == pytest.approx(3, rel=0.25)


@pytest.mark.parametrize(
    ("pairs", "advice"),
    [([(0, 0), (9, 9)] * 20, "further apart"), ([(0, 9), (9, 0)] * 20, "closer together")],
)
def test_twins_outside_the_model_give_no_estimate(pairs, advice):
    result = gd.twin_quadrats(pairs, 1)
    assert math.isnan(result.spread)
    assert advice in result.verdict
    assert advice in result.to_html()


@pytest.mark.parametrize(
    ("spread", "parents", "each", "clusters"),
    [(0.01, 2000, 5, "compact"), (2, 2000, 20, "intermediate")],
)
def test_two_sizes_on_mapped_clusters(spread, parents, each, clusters):
    xy = mapped_clusters(spread, parents, each)
    assert gd.compare_quadrat_sizes(grid(xy, 80), grid(xy, 40), area_ratio=4).clusters == clusters


def test_two_sizes_on_patchy_ground():
    rng = np.random.default_rng(1)
    small, large = (rng.poisson(area * rng.gamma(2, 1, 900)) for area in (1, 3))
    result = gd.compare_quadrat_sizes(small, large, area_ratio=3)
    assert result.clusters == "diffuse"
    assert result.ratio == pytest.approx(
        (large.var() / large.mean() - 1) / (small.var() / small.mean() - 1)
    )
    with pytest.warns(gd.GeodispersionWarning, match="Check the ratio"):
        gd.compare_quadrat_sizes(small, large, area_ratio=9)


def test_samples_of_different_density_are_undecided():
    """Wide patches, but a third of the density in the larger quadrats hides the growth."""
    rng = np.random.default_rng(1)
    small, large = (rng.poisson(rng.gamma(2, 1, 900)) for _ in range(2))
    with pytest.warns(gd.GeodispersionWarning, match="same ground"):
        result = gd.compare_quadrat_sizes(small, large, area_ratio=3)
    assert result.interval[0] < 1 < result.interval[1] < 3
    assert result.clusters == "undecided"
    assert "differ in density" in result.verdict


def test_a_wide_interval_is_not_called_growth_in_step_with_the_area():
    rng = np.random.default_rng(41)
    small, large = (rng.poisson(area * rng.gamma(2, 1, 30)) for area in (1, 3))
    result = gd.compare_quadrat_sizes(small, large, area_ratio=3, simulations=199)
    assert (result.clusters, result.interval[1]) == ("diffuse", math.inf)
    assert "may do so in step" in result.verdict


def test_polygons_give_the_area_ratio():
    xy, plot = mapped_clusters(1, 200, 5) + 1000, shapely.box(1000, 1000, 1200, 1200)
    small, large = (gd.quadrat_counts(xy, plot, size=size) for size in (10, 20))
    assert gd.compare_quadrat_sizes(small, large).area_ratio == pytest.approx(4)
    with pytest.raises(gd.InputError, match="smaller ones first"):
        gd.compare_quadrat_sizes(large, small)


def test_regular_counts_have_no_clusters_to_describe():
    result = gd.compare_quadrat_sizes([1, 2] * 10, [3] * 20, area_ratio=2)
    assert (result.clusters, result.to_dict()["ratio"]) == ("undecided", None)
    assert "not clearly clustered" in result.to_html()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gd.compare_quadrat_sizes(PLANTAGO, PLANTAGO), "Give the area ratio"),
        (lambda: gd.compare_quadrat_sizes(PLANTAGO, [0] * 20), "larger quadrats: Every count"),
        (lambda: gd.twin_quadrats(DIFFERENCES, 1), "Differences alone"),
        (lambda: gd.twin_quadrats([(1, 2)] * 20, 1), "not clearly clustered"),
        (lambda: gd.twin_quadrats([(0, 0)] * 20, 1), "all zero"),
        (lambda: gd.twin_quadrats([(1, 2.5)] * 20, 1), "whole numbers"),
        (lambda: gd.twin_quadrats([(1, -2)] * 20, 1), "negative"),
        (lambda: gd.twin_quadrats([(1, 2, 3)] * 20, 1), "pairs of counts"),
        (lambda: gd.twin_quadrats([(1, 9)] * 3, 1), "too few"),
        (lambda: gd.twin_quadrats([(1, 9)] * 20, 0), "above zero"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(gd.InputError, match=message):
        call()


def test_stored_fields(tmp_path):
    columns = "quadrats sample_size mean k2_over_k1 k3_over_k2 criterion"
    check_stored(
        gd.compare_quadrat_sizes(PLANTAGO, {0: 50, 1: 20, 3: 20, 8: 10}, area_ratio=2),
        tmp_path / "sizes",
        kind="quadrat_sizes",
        fields="area_ratio ratio interval clusters table",
        nested={"table": columns},
        layers={"size_cumulants": columns},
    )
    check_stored(
        gd.twin_quadrats(DIFFERENCES, 0.1, counts=PLANTAGO),
        tmp_path / "twins",
        kind="twin_quadrats",
        fields="spread interval distance pairs mean_square c q s",
        layers={"twin_spread": "pairs distance mean_square c q spread spread_low spread_high"},
    )


def test_a_pair_with_a_declared_code_is_left_out_whole(tmp_path):
    (path := tmp_path / "twins.csv").write_text(
        "a,b\n999,1\n" + "0,\n5,6\n0,1\n9,7\n" * 5 + "2,999\n"
    )
    with pytest.warns(gd.GeodispersionWarning, match="code for 'missing'"):
        found = gd.twin_quadrats(
            gd.DataFile(path, blank="zero", missing=999), 1, first="a", second="b"
        )
    expected = gd.twin_quadrats([(0, 0), (5, 6), (0, 1), (9, 7)] * 5, 1)
    words = {"notes": None, "reading": None}
    assert found.to_dict() | words == expected.to_dict() | words
