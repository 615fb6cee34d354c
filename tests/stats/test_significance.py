import numpy as np
import pytest
from scipy import stats

from geodispersion.stats import simulation
from geodispersion.stats.laws.sample import Sample, diagnostics
from geodispersion.stats.significance import Tails, decide, discoveries, false_discovery


def test_ranks_count_the_observation_and_ties():
    assert Tails.of_ranks(np.array([1, 2, 2 + 1e-12, 3.0]), 2) == (4 / 5, 4 / 5)
    assert Tails.of_ranks(np.arange(1.0, 100), 1000) == (1, 0.01)


@pytest.mark.parametrize(
    ("alternative", "high", "decision"),
    [
        ("two-sided", True, (0.02, "clustered")),
        ("two-sided", False, (0.02, "regular")),
        ("clustered", True, (0.01, "clustered")),
        ("clustered", False, (0.99, "random")),
        ("regular", True, (0.99, "random")),
    ],
)
def test_decisions(alternative, high, decision):
    assert decide(Tails(0.99, 0.01), alternative, clustered_is_high=high) == decision


def test_students_tails_are_uniform_for_a_normal_statistic():
    draws = np.random.default_rng(0).normal(size=(1500, 6))
    lower = np.array([Tails.of_normal_sample(row[1:], row[0]).lower for row in draws])
    assert np.mean(lower < 0.1) == pytest.approx(0.1, abs=0.025)


def test_discoveries_step_up():
    assert discoveries(np.array([0.9, 0.03, 0.02, 0.035])).tolist() == [False, True, True, True]
    assert not discoveries(np.array([0.04, 0.5])).any()


def test_simulation_ignores_the_number_of_threads(monkeypatch):
    def run(threads, seed=1):
        monkeypatch.setattr("geodispersion.threads.THREADS", threads)
        return simulation.simulate(
            lambda rng, size: rng.random(size), 99, size=10_000, seed=seed, observed=1.5
        ).tolist()

    assert run(1) == run(5) != run(5, seed=2)
    assert len(set(run(3))) == 99


def test_adjusted_pvalues_are_those_worked_by_hand():
    adjusted = false_discovery(np.array([0.04, np.nan, 0.01, 0.03, 0.8]))
    assert adjusted == pytest.approx([0.16 / 3, np.nan, 0.04, 0.16 / 3, 0.8], nan_ok=True)


def test_a_pvalue_exactly_on_its_threshold_is_a_discovery():
    for tests in range(1, 200):
        assert discoveries(np.array([1 / (20 * tests), *[1.0] * (tests - 1)]))[0]


@pytest.mark.parametrize("observed", [-1e-17, 0.0, 0.3, 4.0, 900.0, np.inf])
def test_the_f_laws_tails_are_scipys(observed):
    law = stats.f(3, 17.5)
    assert Tails.of_f(3, 17.5, observed) == pytest.approx((law.cdf(observed), law.sf(observed)))


@pytest.mark.parametrize("mean", [1e-6, 0.05, 0.06, 0.9, 7.25, 311.0, 2e6])
def test_the_poisson_tail_is_scipys(mean):
    counts = np.floor(mean) + np.array([0.0, 1.0])
    sample = Sample.of(counts, np.array([1 - mean % 1, mean % 1]) * 1e6)
    found, law = diagnostics(sample), stats.poisson(sample.summary.mean)
    assert found["tail_above"] == law.ppf(0.95)
    assert found["poisson_tail"] == pytest.approx(law.sf(law.ppf(0.95)))
