import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import geodispersion as gd
from geodispersion.stats import dispersion
from tests.samples import CLASSIC, CLASSIC_AREAS, NESTS, SANCTUARY

PFEIFER_LEFT = [
    [95, 1, 3, 0, 42],
    [1, 1, 1, 4, 2],
    [0, 5, 8, 81, 24],
    [11, 1, 6, 71, 116],
    [1, 5, 116, 2, 10],
]


@pytest.mark.parametrize(
    ("frequencies", "vmr"), [((1939, 1520, 41), 0.5936), ((33, 281, 389, 146, 25, 1), 0.4018)]
)
def test_morisitas_table_2(frequencies, vmr):
    result = gd.dispersion_test(np.repeat(np.arange(len(frequencies)), frequencies))
    assert result.indices["vmr"] == pytest.approx(vmr, abs=5e-5)
    assert result.pattern == "regular"


@pytest.mark.parametrize(("statistic", "deviate"), [(140.083, 0.832), (161.713, 2.078)])
def test_moldovans_table_1(statistic, deviate):
    # 128 counts made to have the printed statistic.
    step = np.sqrt(statistic * 1e12 / 128).round()
    result = gd.dispersion_test(1e12 + step * np.tile([1, -1], 64))
    assert (result.statistic, result.df) == (pytest.approx(statistic, abs=5e-4), 127)
    assert result.indices["elliott"] == pytest.approx(deviate, abs=5e-4)


def test_indices_of_pfeifers_sample_match_vegan_and_their_definitions():
    counts = np.ravel(PFEIFER_LEFT)
    mean, vmr, total = counts.mean(), counts.var(ddof=1) / counts.mean(), counts.sum()
    assert gd.dispersion_test(PFEIFER_LEFT).indices == pytest.approx(
        {
            "morisita": 3.3765856,
            "standardised_morisita": 0.54903581,
            "vmr": vmr,
            "david_moore": vmr - 1,
            "green": (vmr - 1) / (total - 1),
            "mean_crowding": mean + vmr - 1,
            "patchiness": 1 + (vmr - 1) / mean,
            "elliott": np.sqrt(48 * vmr) - np.sqrt(47),
            "haldane": 24 * (vmr - 1) / np.sqrt(48 * (1 - 1 / total)),
        },
        rel=2e-8,
    )


@pytest.mark.parametrize(
    ("counts", "vegan"),
    [
        ([3, 8, 5, 9, 2, 6], 0.116066477),
        ([4, 7, 5, 6, 3, 6], -0.348209784),
        ([5, 5, 5, 6, 5, 5], -0.512967284),
        ([0, 0, 0, 0, 0, 9], 1.000000000),
    ],
)
def test_each_branch_of_the_standardised_morisita_index(counts, vegan):
    assert gd.dispersion_test(counts, no_ceiling=True).indices[
        "standardised_morisita"
    ] == pytest.approx(vegan)


def test_indices_for_unequal_cells_have_the_right_moments_over_all_outcomes():
    shares, total = np.array([0.1, 0.3, 0.6]), 5
    outcomes = [c for c in itertools.product(range(total + 1), repeat=3) if sum(c) == total]
    chances = stats.multinomial(total, shares).pmf(outcomes)
    results = [gd.dispersion_test(pd.DataFrame({"count": c, "area": shares})) for c in outcomes]
    indices = pd.DataFrame([result.indices for result in results])
    assert chances @ indices[["vmr", "morisita", "haldane"]].to_numpy() == pytest.approx(
        [1, 1, 0], abs=1e-12
    )
    assert chances @ indices["haldane"] ** 2 == pytest.approx(1)
    # The simulated p-values agree with the exact ones.
    values = np.array([result.statistic for result in results])
    for result in results:
        tails = (
            chances @ (values <= result.statistic + 1e-9),
            chances @ (values >= result.statistic - 1e-9),
        )
        assert result.pvalue == pytest.approx(min(1, 2 * min(tails)), abs=0.1)


@pytest.mark.parametrize(
    ("name", "area", "statistic", "df"),
    [
        ("gorillas", 19873658.64, 1770.3083, 46),
        ("cells", 1, 16.333333, 48),
        ("redwood", 1, 105.548387, 48),
        ("japanesepines", 1, 41.292308, 48),
    ],
)
def test_spatstats_quadrat_tests(name, area, statistic, df):
    data = (
        (NESTS, SANCTUARY) if name == "gorillas" else (CLASSIC / f"{name}.csv", CLASSIC_AREAS[name])
    )
    result = gd.dispersion_test(gd.quadrat_counts(*data, shape=(7, 7)))
    assert result.area == pytest.approx(area, rel=1e-9)
    assert (result.statistic, result.df) == (pytest.approx(statistic, rel=5e-8), df)


def test_large_expected_counts_use_the_chi_square_law():
    counts = [41, 36, 57, 50]
    upper = stats.chisquare(counts).pvalue
    result = gd.dispersion_test(counts)
    assert (result.pvalue, result.simulations, result.seed) == (pytest.approx(2 * upper), 0, None)
    assert result.residuals.tolist() == pytest.approx((np.array(counts) - 46) / np.sqrt(46))
    for side, pvalue in {"clustered": upper, "greater": upper, "regular": 1 - upper}.items():
        assert gd.dispersion_test(counts, alternative=side).pvalue == pytest.approx(pvalue)


def test_small_expected_counts_switch_to_simulation():
    assert gd.dispersion_test([0, 1, 0, 4, 2]).simulations == 999
    assert gd.dispersion_test([50, 60], simulations=99).simulations == 99
    forced = gd.dispersion_test([0, 1, 0, 4, 2], simulations=0)
    assert (forced.simulations, "Simulations give" in " ".join(forced.notes)) == (0, True)


def test_only_truly_unusual_cells_are_flagged():
    cells = gd.dispersion_test([20] * 30 + [60, 2, 28]).cells
    assert cells["unusual"].tolist() == [""] * 30 + ["too many", "too few", ""]


def test_polygons_give_the_areas_unless_a_column_says_otherwise():
    cells = gpd.GeoDataFrame(
        {"n": [10, 30]}, geometry=[shapely.box(0, 0, 1, 1), shapely.box(1, 0, 4, 1)]
    )
    assert gd.dispersion_test(cells, count="n").statistic == 0
    in_other_units = gd.dispersion_test(cells.assign(Area=[100, 300]), count="n")
    assert in_other_units.area == pytest.approx(4)
    stated = gd.dispersion_test(cells.assign(area=[1, 1]), count="n", no_ceiling=True)
    assert (stated.pattern, "not in proportion" in stated.verdict) == ("undecided", True)
    assert (stated.statistic, stated.area) == (10, None)


def test_groups_give_taylors_law_and_iwaos_line():
    samples = {"a": [1, 3, 0, 4], "b": [5, 15, 2, 10], "c": [20, 70, 10, 44], "rare": [1, 0, 0, 0]}
    table = pd.DataFrame(samples).melt(var_name="species", value_name="count")
    with pytest.warns(gd.GeodispersionWarning, match="'rare' was not tested"):
        results = gd.dispersion_test(table, by="species")
    assert (list(results), list(results.skipped)) == (["a", "b", "c"], ["rare"])
    assert results["b"].statistic == gd.dispersion_test(samples["b"]).statistic
    means, variances = pd.DataFrame(samples).iloc[:, :3].agg(["mean", "var"]).to_numpy()
    slope, intercept = np.polyfit(np.log(means), np.log(variances), 1)
    beta, alpha = np.polyfit(means, means + variances / means - 1, 1)
    assert results.across_groups == pytest.approx(
        {"taylor_a": np.exp(intercept), "taylor_b": slope, "iwao_alpha": alpha, "iwao_beta": beta}
    )


def test_grouped_counts_are_not_mistaken_for_one_sample():
    with pytest.raises(gd.InputError, match="by='season'"):
        gd.dispersion_test(gd.quadrat_counts(NESTS, SANCTUARY, by="season"))


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([], "no cells"),
        ([5], "only 1 cell"),
        ([0, 0, 0], "hold 0 points"),
        ([0, 1, 0], "hold 1 point"),
        ([3, -1], "cannot be negative.*row 1"),
        ([3, 1.5], "whole numbers.*row 1"),
        ([3, None, 4], "missing in row 1"),
        (np.ma.array([3, 9, 4], mask=[0, 1, 0]), "missing in row 1"),
        ([3, "many"], "found 'many'"),
        ([3, np.inf], "finite"),
        (7, "cannot be used as counts"),
        (pd.DataFrame({"n": [1, 2]}), "no column 'count'.*'n'"),
        (pd.DataFrame({"count": [1, 2], "area": [1, 0]}), "row 1 have no area"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(gd.InputError, match=message):
        gd.dispersion_test(counts)


@pytest.mark.parametrize(
    "options", [{"alternative": "both"}, {"simulations": 5}, {"simulations": 10**9}, {"seed": -1}]
)
def test_bad_options(options):
    with pytest.raises(gd.InputError, match=next(iter(options))):
        gd.dispersion_test([5, 6], **options)


def test_a_column_called_area_is_never_used_unannounced():
    table = pd.DataFrame({"count": [20, 22, 18], "Area": [1, 2, 3]})
    assert "taken as each cell's size" in gd.dispersion_test(table).notes[0]
    named = gd.dispersion_test(table.assign(Area=["north", "mid", "south"]))
    assert (named.statistic, "not used" in named.notes[0]) == (pytest.approx(0.4), True)


def test_groups_of_districts_in_degrees_share_one_plane(tracts):
    tracts = tracts.to_crs(4326).assign(county=tracts["AREAKEY"].str[:5])
    results = gd.dispersion_test(tracts, count="POP8", by="county", simulations=39)
    assert len({result.crs for result in results.values()}) == 1
    assert len(results.layers()["quadrats"]) == 281


def test_pooling_full_cells_leaves_the_simulated_law_as_it_was():
    expected = np.append(np.full(250, 100.0), np.geomspace(0.002, 60, 150))
    expected *= np.ceil(expected.sum()) / expected.sum()
    assert dispersion.full_cells(expected) == 250
    rng = np.random.default_rng(0)
    pooled, whole = (dispersion.random_pearson(expected, cells)(rng, 10_000) for cells in (250, 0))
    assert stats.ks_2samp(pooled, whole).pvalue > 0.001


def test_pooling_is_declared_and_gives_way_to_a_number_of_simulations():
    areas = np.append(np.ones(300), 0.001)
    counts = np.random.default_rng(0).multinomial(60_000, areas / areas.sum())
    table = pd.DataFrame({"count": counts, "area": areas})
    pooled, whole = gd.dispersion_test(table), gd.dispersion_test(table, simulations=999)
    assert "among the 300 cells" in pooled.notes[-1]
    assert "chi-square" not in " ".join(whole.notes)
    assert pooled.pvalue == pytest.approx(whole.pvalue, abs=0.15)
