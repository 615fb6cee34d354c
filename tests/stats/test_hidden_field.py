import numpy as np
import pytest
from scipy import stats

from geodispersion.stats.field import hidden_field
from geodispersion.stats.field.hidden_field import HiddenField

PLACES = np.indices((9, 9)).reshape(2, -1).T.astype(float)
APART = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)
SMOOTH = np.linalg.cholesky(np.exp(-APART / 3))
ONES = np.ones(len(PLACES))


def surface(rng):
    return SMOOTH @ rng.normal(size=len(PLACES))


def covariate(rng):
    values = surface(rng)
    return (values - values.min()) / np.ptp(values)


def test_without_clumping_it_is_the_poisson_score_test():
    x = np.random.default_rng(0).uniform(size=len(PLACES))
    counts = np.round(400 + 6 * x)  # Far more even than chance, so the field vanishes.
    score = x @ (counts - counts.mean())
    found = HiddenField(counts, ONES, PLACES).test([x])[0]
    assert found.statistic == pytest.approx(score**2 / (counts.sum() * x.var()), rel=0.02)
    assert found.pvalue == pytest.approx(stats.f.sf(found.statistic, 1, 30))
    assert found.upper_pvalue == pytest.approx(found.pvalue / 2)
    falling = HiddenField(counts, ONES, PLACES).test([1 - x])[0]
    assert falling.upper_pvalue == pytest.approx(1 - found.upper_pvalue)


def test_clumps_do_not_pass_for_a_covariate_and_a_true_one_is_found():
    rng = np.random.default_rng(1)
    unrelated, true = [], []
    for _ in range(60):
        x, other = covariate(rng), covariate(rng)
        field = HiddenField(rng.poisson(np.exp(surface(rng) + 4 * x)), ONES, PLACES)
        true.append(field.test([x])[0].pvalue)
        unrelated.append(field.test([other], others=x)[0].pvalue)
    assert np.sum(np.array(unrelated) <= 0.05) <= stats.binom.isf(0.01, 60, 0.05)
    assert np.mean(np.array(true) <= 0.05) > 0.8


def test_columns_that_the_others_hold_are_not_counted():
    rng = np.random.default_rng(2)
    x, other = covariate(rng), covariate(rng)
    field = HiddenField(rng.poisson(5, len(PLACES)), ONES, PLACES)
    assert field.test([np.column_stack([x, 1 - x])])[0].df == 1
    assert [each.df for each in field.test([x, np.column_stack([x, other])])] == [0, 1]
    assert np.isnan(field.test([ONES])[0].pvalue)


def test_pooled_cells_give_the_test_of_their_sums_in_any_order(monkeypatch):
    rng = np.random.default_rng(3)
    fine = np.indices((16, 16)).reshape(2, -1).T.astype(float)
    counts, x = rng.poisson(3, 256).astype(float), rng.uniform(size=256)
    coarse = [each.reshape(8, 2, 8, 2).sum(axis=(1, 3)).ravel() for each in (counts, x, *fine.T)]
    whole = HiddenField(coarse[0], np.ones(64), np.column_stack(coarse[2:])).test([coarse[1] / 4])
    monkeypatch.setattr(hidden_field, "MOST_CELLS", 64)
    order = rng.permutation(256)
    field = HiddenField(counts[order], np.ones(256), fine[order])
    assert field.cells == 64
    assert field.test([x[order]])[0].pvalue == pytest.approx(whole[0].pvalue)


@pytest.mark.parametrize("size", [2, 1e9])
def test_all_points_in_one_cell_end_in_an_answer(size):
    counts = np.where(np.arange(len(PLACES)) == 40, size, 0.0)
    found = HiddenField(counts, ONES, PLACES).test([PLACES[:, 0] / 8])[0]
    assert 0.05 < found.pvalue <= 1


def test_without_places_the_field_is_one_variance_for_each_cell():
    rng = np.random.default_rng(4)
    x = rng.uniform(size=200)
    counts = rng.poisson(50 * np.exp(2 * x + rng.normal(0, 0.5, 200))).astype(float)
    covariance = HiddenField(counts, np.ones(200), None).covariance(x)
    assert covariance == pytest.approx(0.25 * np.eye(200), abs=0.06)
