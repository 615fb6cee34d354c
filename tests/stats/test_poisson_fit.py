import numpy as np
import pytest
from scipy import optimize

from geodispersion.stats import intensity_fits, poisson_fit, regression


def hard_problem(seed):
    """Sparse weights over many orders of magnitude, with some true coefficients at zero."""
    rng = np.random.default_rng(seed)
    functions = rng.integers(2, 12)
    cells = functions + rng.integers(1, 60)
    weights = rng.lognormal(0, rng.uniform(0.1, 4), (cells, functions))
    weights *= rng.random(weights.shape) < rng.uniform(0.3, 1)
    weights[rng.integers(cells, size=functions), np.arange(functions)] += 1
    truth = rng.random(functions) * (rng.random(functions) < 0.6) + np.eye(functions)[0]
    mean = weights @ truth
    counts = rng.multinomial(int(10 ** rng.uniform(0.5, 7)), mean / mean.sum())
    return weights * 10.0 ** rng.uniform(-9, 9, functions), counts.astype(float)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_fit_meets_the_optimality_conditions(first):
    for seed in range(first, first + 100):
        weights, counts = hard_problem(seed)
        coefficients = poisson_fit.fit(weights, counts)
        expected = weights @ coefficients
        ratio = np.divide(counts, expected, out=np.zeros_like(counts), where=counts > 0)
        score = (ratio - 1) @ weights / weights.sum(axis=0)
        assert coefficients.min() >= 0
        assert score.max() < 1e-8, seed
        assert np.abs(score[coefficients > 0]).max() < 1e-8, seed
        assert expected.sum() == pytest.approx(counts.sum(), rel=1e-9)


def test_a_general_optimiser_finds_nothing_better():
    rng = np.random.default_rng(1)
    weights, counts = rng.random((30, 5)), rng.poisson(4, 30).astype(float)
    other = optimize.minimize(
        lambda a: regression.deviance(counts, weights @ a),
        np.ones(5),
        bounds=[(1e-9, None)] * 5,
        method="SLSQP",
        tol=1e-12,
    )
    assert poisson_fit.fit(weights, counts) == pytest.approx(other.x, abs=1e-3)


def test_fitting_many_samples_at_once_equals_fitting_each():
    rng = np.random.default_rng(2)
    weights = rng.random((25, 4)) * (rng.random((25, 4)) < 0.7) + 0.01
    samples = rng.poisson(1.5, (40, 25)).astype(float)
    singly = [weights @ poisson_fit.fit(weights, counts) for counts in samples]
    assert poisson_fit.fitted_means(weights, samples) == pytest.approx(np.array(singly), abs=1e-4)


def test_an_unneeded_function_gets_exactly_zero_in_an_exact_fit():
    weights = np.array([[7, 1], [4, 2], [3, 5], [1, 9.0]])
    assert poisson_fit.fit(weights, 3 * weights[:, 0]).tolist() == [pytest.approx(3), 0]


def test_the_papers_iteration_can_stop_short_of_the_optimum():
    shortfalls = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        weights = rng.lognormal(0, 1.5, (12, 3))
        counts = rng.poisson(weights @ [3, 0.3, 0.1]).astype(float)
        paper = regression.paper_iterates(weights, counts)[-1, :-1]
        best = poisson_fit.fit(weights, counts)
        shortfalls.append(
            regression.deviance(counts, weights @ paper)
            - regression.deviance(counts, weights @ best)
        )
    assert min(shortfalls) > -1e-9
    assert max(shortfalls) > 0.1


def test_a_trace_of_an_unneeded_function_does_not_derail_the_last_steps():
    near_copy = np.array([[5, 5.2], [3, 3.1], [2, 1.7]]) / 10
    counts = np.array([45.0, 28, 27])
    polished = poisson_fit._polish(near_copy, counts, np.array([100, 1e-6]))
    assert polished.tolist() == [pytest.approx(100), 0]


def test_a_fit_to_millions_of_rows_allows_for_their_rounding():
    kinds = np.repeat([0, 1, 2], [300_000, 300_000, 1_600_000])
    areas = np.array([330_000.0, 350_000, 320_000])
    found = intensity_fits.sum_at_points(np.eye(3)[kinds], np.ones(len(kinds)), areas)
    np.testing.assert_allclose(found, np.bincount(kinds) / areas, rtol=1e-8)
