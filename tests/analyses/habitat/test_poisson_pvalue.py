"""``poisson_pvalue`` is the plain likelihood-ratio test, whatever clumping remains."""

import numpy as np
import pytest
from scipy import stats

import geodispersion as gd
from tests.samples import CASES


def test_on_clumped_points():
    cells = gd.quadrat_counts(CASES / "poisson_pvalue" / "trees.csv", (0, 0, 400, 400))
    height = {"height": gd.Hats(CASES / "poisson_pvalue" / "elev.tif")}
    result = gd.regression_index(cells, height, fit="points", combine="multiply", simulations=19)
    row = result.terms.loc["height"]
    assert (row["deviance_drop"], row["df"]) == (pytest.approx(242.7, abs=0.05), 3)
    assert np.log(row["poisson_pvalue"]) == pytest.approx(stats.chi2.logsf(242.7, 3), abs=0.05)
    assert row["pvalue"] > 0.001


def test_in_a_plain_table_only_the_other_pvalue_allows_for_extra_variation():
    counts, wet = np.array([2, 30, 5, 11, 60, 9, 41, 18]), np.repeat([0, 1], 4)
    smaller = gd.regression_index(counts, {"all": np.ones(8)})
    larger = gd.regression_index(counts, {"all": np.ones(8), "wet": wet})
    means = np.repeat([12, 32], 4)
    drop = 2 * np.sum(counts * np.log(means / counts.mean()))
    scale = np.sum((counts - means) ** 2 / means) / 6
    right = pytest.approx((stats.chi2.sf(drop, 1) / 2, stats.f.sf(drop / scale, 1, 6) / 2), 1e-4, 0)
    comparison = gd.compare_models(smaller, larger)
    assert (comparison.poisson_pvalue, comparison.pvalue) == right
    assert tuple(larger.terms.loc["wet", ["poisson_pvalue", "pvalue"]]) == right


def test_a_plain_table_is_not_explained_by_a_covariate_that_fails():
    counts, wet = [17, 20, 9, 16, 13, 15, 29, 21], np.repeat([0, 1], 4)
    result = gd.regression_index(counts, {"all": np.ones(8), "wet": wet})
    assert result.classical_pvalue < 0.05 < min(result.pvalue, result.terms["pvalue"]["wet"])
    assert result.verdict.startswith("Perhaps explained")
    assert "follows all" not in result.verdict
