import itertools

import numpy as np
import pytest

from geodispersion.stats import survey


def test_elliott_for_a_poisson_mean_of_28():
    assert [survey.elliott_quadrats(28, 28, precision) for precision in (0.1, 0.2)] == [4, 1]


def test_elliott_does_not_round_up_an_exact_number():
    assert survey.elliott_quadrats(0.5, 0.5, 0.1) == 200
    assert survey.elliott_quadrats(0.5, 0.75, 0.1) == 300


def test_the_graphical_rule_waits_for_the_last_excursion():
    ratios = np.array([np.nan, 3, 1.0, 1.15, 0.96, 1.08, 0.97, 1.04, 1.0])
    assert survey.graphical_quadrats(ratios, 0.1) == 7
    assert survey.graphical_quadrats(ratios, 0.2) == 5
    assert survey.graphical_quadrats(np.array([np.nan, 1.0, 1.0]), 0.1) == 2


def test_the_running_ratio_against_numpy():
    counts = np.array([0, 0, 3, 1, 7, 2, 2, 0.0])
    ratios = survey.running_vmr(counts, np.full(8, 2.5))
    assert np.isnan(ratios[:2]).all()
    wanted = [counts[:n].var(ddof=1) / counts[:n].mean() for n in range(3, 9)]
    np.testing.assert_allclose(ratios[2:], wanted)


def every_sample(population, n):
    return [
        survey.ratio_estimate(np.array(sample, float), np.ones(n), len(population))
        for sample in itertools.combinations(population, n)
    ]


def check_unbiased(estimates, mean):
    densities = [estimate.density for estimate in estimates]
    assert np.mean(densities) == pytest.approx(mean)
    assert np.mean([estimate.variance for estimate in estimates]) == pytest.approx(
        np.var(densities)
    )


def test_a_random_sample_is_unbiased_over_every_possible_draw():
    check_unbiased(every_sample([0, 0, 1, 4, 9, 2, 30], 3), 46 / 7)


def test_a_stratified_sample_is_unbiased_over_every_possible_draw():
    draws = itertools.product(every_sample([0, 0, 1, 4, 9], 2), every_sample([20, 31, 8, 14], 3))
    check_unbiased([survey.combined(parts, [5, 4]) for parts in draws], 87 / 9)


def test_neighbours_on_a_lattice_are_its_sides():
    places = np.mgrid[0:4, 0:3].reshape(2, -1).T * 10.0
    pairs = survey.neighbour_pairs(places)
    assert len(pairs) == 3 * 3 + 4 * 2
    assert set(np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)) == {10}


def test_successive_differences_leave_out_a_trend():
    counts = np.arange(10.0)
    estimate = survey.ratio_estimate(counts, np.ones(10), np.inf, np.argwhere(np.ones((10, 1))))
    assert estimate.variance == pytest.approx(0.5 / 10)
    assert estimate.df == pytest.approx(2 * 9**2 / (3 * 10 - 4))


@pytest.mark.parametrize(
    ("weights", "most", "wanted"),
    [
        ([5, 3, 2], [99, 99, 99], [10, 6, 4]),
        ([100, 1, 1], [99, 99, 1], [17, 2, 1]),
        ([5, 3, 2], [5, 99, 99], [5, 9, 6]),
    ],
)
def test_allocation(weights, most, wanted):
    assert survey.allocation(20, np.array(weights), np.array(most)).tolist() == wanted
