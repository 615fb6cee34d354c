import numpy as np
import pandas as pd
import pytest
import scipy

import geodispersion as gd

COUNTS = np.array([[0, 1, 0, 2, 1], [14, 11, 17, 12, 15], [3, 5, 2, 4, 4], [8, 9, 6, 11, 7]])
SHEET = pd.DataFrame({"Plot ID": np.repeat(list("ABCD"), 5), "count": COUNTS.ravel()})
BETWEEN, SEPARATE = scipy.stats.sem(COUNTS.mean(axis=1)), scipy.stats.sem(COUNTS.ravel())


def test_the_error_is_that_of_the_plot_means_without_being_asked():
    result = gd.survey_estimate(SHEET)
    assert (result.mean, result.mean_error) == pytest.approx((COUNTS.mean(), BETWEEN))
    assert (result.n, result.plots, result.df) == (20, 4, 3)
    assert "within 4 plots named by 'Plot ID'" in result.reading
    plots = int(np.ceil(4 * (BETWEEN / COUNTS.mean() / 0.1) ** 2))
    assert result.quadrats_needed == 5 * plots
    assert f"about {plots} plots" in result.verdict


@pytest.mark.parametrize(
    "sheet",
    [SHEET.rename(columns={"Plot ID": "Hang"}), SHEET.assign(site=np.repeat([1, 2], 10))],
    ids=["unknown name", "two levels"],
)
def test_sets_that_may_be_plots_are_asked_about(sheet):
    with pytest.raises(gd.InputError, match=f"plot='{sheet.columns[0]}'"):
        gd.survey_estimate(sheet)
    assert gd.survey_estimate(sheet, plot=sheet.columns[0]).mean_error == pytest.approx(BETWEEN)
    assert gd.survey_estimate(sheet, accept="plots").mean_error == pytest.approx(SEPARATE)


def test_a_habitat_or_a_name_for_each_quadrat_is_no_plot():
    sheet = SHEET.rename(columns={"Plot ID": "habitat"}).sample(frac=1, random_state=0)
    result = gd.survey_estimate(sheet.assign(plot=range(20), site="Moor"))
    assert (result.plots, result.mean_error) == (None, pytest.approx(SEPARATE))


def test_plots_are_numbered_anew_in_each_stratum():
    sheet = SHEET.assign(stratum=np.repeat(["wet", "dry"], 10), strat_area=1e9)
    sheet["Plot ID"] = np.repeat([1, 2, 1, 2], 5)
    errors = scipy.stats.sem(COUNTS.mean(axis=1).reshape(2, 2), axis=1)
    assert gd.survey_estimate(sheet, size=1).mean_error == pytest.approx(np.hypot(*errors) / 2)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [(SHEET[:5], "only one 'Plot ID'"), (SHEET.replace({"A": None}), "no 'Plot")],
)
def test_plots_that_give_no_error_are_refused(sheet, message):
    with pytest.raises(gd.InputError, match=message):
        gd.survey_estimate(sheet, plot="Plot ID")
