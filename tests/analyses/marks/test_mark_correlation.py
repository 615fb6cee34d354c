import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

import geodispersion as gd
from tests.samples import CLASSIC

RANDOM = np.random.default_rng(0)
XY, NOISE = RANDOM.uniform(0, 100, (300, 2)), RANDOM.normal(0, 3, 300)
CROWDED = KDTree(XY).query(XY, 2)[0][:, 1] < 2


def stand(marks):
    return pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], "dbh": marks})


def correlate(points, **options):
    return gd.mark_correlation(points, (0, 0, 100, 100), mark="dbh", **options)


def test_the_longleaf_pines_match_spatstat():
    pines, radii = CLASSIC / "longleaf.csv", [2.05, 5.05, 10.05]
    result = gd.mark_correlation(pines, (0, 0, 200, 200), mark="dbh", radii=radii)
    assert result.table["pairs"].tolist() == [225, 870, 2357]
    assert result.table["product"].tolist() == pytest.approx([0.33307, 0.50157, 0.64098], abs=5e-6)
    wanted = [0.099998, 0.128509, 0.234900]
    assert result.table["variogram"].tolist() == pytest.approx(wanted, abs=5e-7)
    assert "smaller" in result.verdict
    assert "more alike" in result.verdict


def test_a_trend_is_named_as_one():
    result = correlate(stand(20 + XY[:, 0] / 5 + NOISE))
    assert (result.pattern, result.reach) == ("trend", None)
    assert correlate(stand(XY[:, 0])).pattern == "trend"


@pytest.mark.parametrize("slope", [0, 0.2])
def test_crowded_trees_are_found_smaller_with_or_without_a_trend(slope):
    result = correlate(stand(30 + slope * XY[:, 0] - 5 * CROWDED + NOISE), max_radius=20)
    assert (result.pattern, result.reach) == ("neighbours", 2)
    assert "up to 2 map units apart are smaller" in result.verdict


def test_neither_row_order_nor_the_marks_zero_matters():
    trees = stand(30 + NOISE)
    wanted = correlate(trees)
    assert wanted.pattern == "independent"
    assert correlate(trees.sample(frac=1, random_state=0)).pvalue == wanted.pvalue
    shifted = correlate(stand(NOISE))
    assert shifted.pvalue == wanted.pvalue
    assert shifted.table["product"].isna().all()


def test_a_finding_that_rests_on_copies_is_undecided():
    trees = stand(30 + NOISE)
    assert correlate(pd.concat([trees, trees[:100]], ignore_index=True)).pattern == "undecided"


def test_missing_marks_are_left_out_with_a_warning():
    with pytest.warns(gd.GeodispersionWarning, match="Left out 5 points with no 'dbh'"):
        assert correlate(stand([*[np.nan] * 5, *NOISE[5:]])).n == 295


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        (stand(7), {}, "Every 'dbh' is 7"),
        (stand("oak"), {}, "must be finite numbers"),
        (stand(NOISE)[:6], {}, "only 6 places"),
        (stand(NOISE), {"max_radius": 0.001}, "There are 0 pairs"),
    ],
)
def test_marks_that_cannot_be_tested_are_refused(points, options, message):
    with pytest.raises(gd.InputError, match=message):
        correlate(points, **options)
