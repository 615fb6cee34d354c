import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geodispersion as gd

MEANS = np.geomspace(0.5, 20, 8)


def by_date(draw, **options):
    table = pd.DataFrame({date: draw(mean) for date, mean in enumerate(MEANS)})
    counts = table.melt(var_name="date", value_name="count")
    return table, gd.dispersion_test(counts, by="date", simulations=19, **options)


def test_errors_and_limits_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    table, results = by_date(lambda mean: rng.negative_binomial(2, 2 / (2 + mean), 400))
    mean, variance = table.mean(), table.var()
    (b, log_a), taylor = np.polyfit(np.log(mean), np.log(variance), 1, cov=True)
    (beta, alpha), iwao = np.polyfit(mean, mean + variance / mean - 1, 1, cov=True)
    errors = np.sqrt([taylor[1, 1], taylor[0, 0], iwao[1, 1], iwao[0, 0]])
    upper = np.array([log_a, b, alpha, beta]) + stats.t.ppf(0.975, 6) * errors
    found = results.mean_variance.table
    np.testing.assert_allclose(found["standard_error"], errors * [np.exp(log_a), 1, 1, 1])
    np.testing.assert_allclose(found["upper"], [np.exp(upper[0]), *upper[1:]])
    assert beta == pytest.approx(1 + 1 / 2, abs=0.1)
    assert "the denser a group, the more its counts vary" in results.verdict
    assert "Crowding grows faster than density" in results.verdict


def test_colonies_of_a_fixed_size_show_in_iwaos_alpha():
    rng = np.random.default_rng(0)
    _, results = by_date(lambda mean: 5 * rng.poisson(mean / 5, 3_000), accept=["not_counts"])
    assert results.across_groups["iwao_alpha"] == pytest.approx(4, abs=0.3)
    assert "individuals come in clumps of about" in results.mean_variance.verdict


def test_a_group_that_does_not_vary_is_left_out_and_named():
    samples = {"a": [1, 3, 0, 4], "b": [5, 15, 2, 10], "c": [20, 70, 10, 44], "flat": [7] * 4}
    table = pd.DataFrame(samples).melt(value_name="count")
    results = gd.dispersion_test(table, by="variable")
    assert results.mean_variance.samples["group"].tolist() == ["a", "b", "c"]
    assert any("leave out 'flat'" in note for note in results.notes)
    assert gd.dispersion_test(table[4:], by="variable").mean_variance is None


@pytest.mark.parametrize(
    ("excess", "sign"), [(lambda m: 0.5 + m**2 / 20, -1), (lambda m: 9 * np.log(2.1 * m), 1)]
)
def test_a_bend_in_iwaos_line_is_not_read_as_spacing_or_clumps(excess, sign):
    """Every group is clumped, and the sparsest only slightly."""
    rng, means = np.random.default_rng(0), np.linspace(0.5, 40, 30)
    draws = [rng.negative_binomial(m / excess(m), 1 / (1 + excess(m)), 2_000) for m in means]
    counts = pd.DataFrame(dict(enumerate(draws))).melt(value_name="count")
    laws = gd.dispersion_test(counts, by="variable", simulations=19).mean_variance
    assert (sign * laws.table.loc["iwao_alpha", ["lower", "upper"]] > 0).all()
    assert "does not bear out" in laws.verdict


def test_clumped_groups_are_not_said_to_fill_cells_evenly():
    rng = np.random.default_rng(0)
    _, results = by_date(lambda m: rng.negative_binomial(m / (5 - m / 5), 1 / (6 - m / 5), 3_000))
    assert {part.pattern for part in results.values()} <= {"clustered", "undecided"}
    assert "Crowding grows more slowly than density" in results.mean_variance.verdict
