import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geodispersion as gd
from geodispersion.stats import sequential
from tests.cli.running import refusal, run
from tests.results.stored import check_stored
from tests.samples import field_file

TAYLOR, IWAO = (1.850930, 1.443158), (0.296360, 1.579576)
FEW = {"simulations": 100}


def fields(means=(0.5, 1, 2, 4, 8), units=200):
    rng = np.random.default_rng(0)
    counts = [rng.negative_binomial(2, 2 / (2 + mean), units) for mean in means]
    return pd.DataFrame({"count": np.concatenate(counts), "field": np.repeat(means, units)})


def after_20(**options):
    return gd.sequential_plan(**options, **FEW).table.set_index("units").loc[20]


def test_the_stop_lines_for_corn_borers():
    green, kuno = after_20(taylor=TAYLOR), after_20(iwao=IWAO)
    assert [green["upper"], kuno["upper"]] == pytest.approx([40.475, 38.673], abs=1e-3)
    iwao = after_20(iwao=IWAO, threshold=2)
    assert [iwao["lower"], iwao["upper"]] == pytest.approx([20.575, 59.425], abs=1e-3)
    stops = [green["stop_high"], kuno["stop_high"], iwao["stop_low"], iwao["stop_high"]]
    assert stops == [41, 39, 20, 60]


def test_the_laws_fitted_to_the_corn_borers():
    tally = pd.read_csv(field_file("bliss_borers.tsv"), sep="\t")
    hills = tally.loc[tally.index.repeat(tally["freq"])].reset_index(drop=True)
    for rule, law in (("green", TAYLOR), ("kuno", IWAO)):
        plan = gd.sequential_plan(hills, by="treat", count="borers", rule=rule)
        assert list(plan.parameters.values()) == pytest.approx(law, abs=1e-6)
        assert plan.resampled["relative_error"].between(0.2, 0.3).all()


@pytest.mark.parametrize("rule", ["green", "kuno"])
def test_the_law_gives_the_precision_on_the_line(rule):
    plan = gd.sequential_plan(taylor=(3, 0.8), iwao=(1, 2), rule=rule, precision=0.2, **FEW)
    line = plan.table.dropna(subset="upper")
    mean = line["upper"] / line["units"]
    variance = 3 * mean**0.8 if rule == "green" else 2 * mean + mean**2
    assert list((variance / line["units"]) ** 0.5 / mean) == pytest.approx([0.2] * len(line))
    assert line["units"].min() == (10 if rule == "green" else 26)


def test_the_calls_against_exact_chances():
    """The law of the total among the surveys still going is carried forward unit by unit."""
    plan = gd.sequential_plan(iwao=IWAO, threshold=2, max_units=50, simulations=4_000)
    stops, totals = plan.table.set_index("units"), np.arange(1_000)
    for row in plan.performance.iloc[[2, 4, 6, 9]].itertuples():
        variance = (IWAO[0] + 1) * row.mean + (IWAO[1] - 1) * row.mean**2
        one = stats.nbinom.pmf(totals, row.mean**2 / (variance - row.mean), row.mean / variance)
        going, below, above, units = np.ones(1), 0, 0, 0
        for unit in range(1, 51):
            units += going.sum()
            going = np.convolve(going, one)[: len(totals)]
            if unit >= 10:
                low, high = totals < stops["lower"][unit], totals > stops["upper"][unit]
                below, above = below + going[low].sum(), above + going[high].sum()
                going[low | high] = 0
        assert [row.below, row.above] == pytest.approx([below, above], abs=0.025)
        assert row.units == pytest.approx(units, abs=0.8)
        if row.mean == 2:
            assert below + above == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("variance", [0.5, 2, 4, 12])
def test_simulated_counts_have_the_variance(variance):
    counts = sequential.counts_with(4, variance, np.random.default_rng(0), (400, 500))
    assert (counts.mean(), counts.var()) == pytest.approx((4, variance), rel=0.02)


def test_a_table_its_tests_and_its_laws_give_one_plan():
    groups = gd.dispersion_test(fields(), by="field")
    plan = gd.sequential_plan(fields(), by="field")
    assert list(plan.parameters.values()) == list(groups.mean_variance.table["estimate"][:2])
    pd.testing.assert_frame_equal(gd.sequential_plan(groups).resampled, plan.resampled)
    bare = gd.sequential_plan(groups.mean_variance)
    pd.testing.assert_frame_equal(bare.performance, plan.performance)
    assert bare.resampled is None
    assert plan.resampled["relative_error"].between(0.2, 0.3).all()


def test_absent_rows_are_zeros_once_the_units_are_named():
    full = fields().assign(plant=np.tile(np.arange(200), 5))
    plan = gd.sequential_plan(full[full["count"] > 0], by="field", quadrat="plant", **FEW)
    assert plan.parameters == pytest.approx(gd.sequential_plan(full, by="field").parameters)
    with pytest.raises(gd.InputError, match="an absent row becomes a zero"):
        gd.sequential_plan(full[full["count"] > 0], by="field", threshold=4, **FEW)


def test_a_field_that_the_law_does_not_suit_is_named():
    patchy = pd.DataFrame({"count": [0, 2, 4] * 30 + [40] * 4, "field": 3.0})
    table = pd.concat([fields(), patchy], ignore_index=True)
    plan = gd.sequential_plan(table, by="field", accept="variance_law")
    assert "stops too soon on '3.0'" in plan.verdict
    finer = float(plan.verdict.split("aim for a precision of ")[1].split(". ")[0])
    again = gd.sequential_plan(table, by="field", precision=finer, **FEW)
    assert again.resampled["relative_error"].max() < 1.25 * plan.precision
    beyond = gd.sequential_plan(fields(), by="field", threshold=50, **FEW)
    assert beyond.verdict.startswith("Undecided. The threshold lies outside")
    assert "stops on too few individuals" in gd.sequential_plan(taylor=(1, 1.95), **FEW).verdict
    with pytest.warns(gd.GeodispersionWarning, match="not even a total of zero"):
        gd.sequential_plan(iwao=IWAO, threshold=0.01, **FEW)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give counts from past surveys"),
        ({"counts": fields()}, "several surveys.*by="),
        ({"counts": fields((1, 2)), "by": "field"}, "three or more"),
        ({"counts": fields(), "by": "field", "taylor": TAYLOR}, "no effect beside counts"),
        ({"taylor": (2, 2.1)}, "b below 2"),
        ({"taylor": (-0.3, 1.4)}, "not its logarithm"),
        ({"taylor": TAYLOR, "threshold": 2}, "Iwao's plan needs iwao="),
        ({"taylor": TAYLOR, "confidence": 0.9}, "no effect without a threshold"),
        ({"taylor": TAYLOR, "min_units": 200}, "from 1 to 99"),
        ({"iwao": IWAO, "rule": "iwao"}, "needs threshold="),
        ({"iwao": IWAO, "threshold": 2, "precision": 0.1}, "no effect with a threshold"),
        ({"iwao": IWAO, "threshold": 2, "confidence": 95}, "such as 0.95"),
        ({"iwao": (0, 9)}, "no total gives"),
        ({"iwao": (-2, 1.5)}, "above -1"),
        ({"iwao": (0, 0.5), "threshold": 3}, "no variance above zero"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.sequential_plan(**options)


def test_stored_fields(tmp_path):
    lines, tried = "units lower upper stop_low stop_high", "mean units at_limit bias relative_error"
    check_stored(
        gd.sequential_plan(fields(), by="field"),
        tmp_path,
        kind="sequential_plan",
        fields="rule parameters precision threshold confidence min_units max_units table "
        "performance resampled",
        nested={"table": lines, "performance": tried},
        layers={
            "stop_lines": lines,
            "sequential_performance": tried,
            "sequential_resampled": f"group {tried}",
        },
    )


def test_the_command_writes_a_chart_with_a_page_for_each_hundred_units(tmp_path):
    outcome = run(
        "sequential", "--iwao", "0.3,1.58", "--threshold", 2, "--max-units", 101, "--out", tmp_path
    )
    assert "20 or fewer, or 60 or more" in outcome.stdout
    assert b"/Count 2 " in (tmp_path / "stop_chart.pdf").read_bytes()
    assert "--taylor" in refusal("sequential", "--taylor", "2")


def test_reaching_no_line_is_not_blamed_on_a_mean_near_the_threshold():
    with pytest.warns(gd.GeodispersionWarning, match="not even a total of zero"):
        plan = gd.sequential_plan(iwao=IWAO, threshold=0.05, max_units=20, **FEW)
    assert plan.performance["at_limit"].iloc[0] > 0.9  # At a tenth of the threshold.
    assert "after 20 units, the counts cannot tell which." in plan.verdict
