"""Long and wide tables of species, and the false discovery rate across them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.notes import unannounced
from tests.cli.running import refusal, run, run_json
from tests.samples import CASES

LONG, WIDE = (CASES / "implied_zeros" / f"{name}.csv" for name in ("long", "wide_blanks"))
FULL = pd.read_csv(WIDE, index_col="quadrat").fillna(0)
FILLED = gd.DataFile(WIDE, blank="zero")
SPECIES = {"by": "species", "quadrat": "quadrat", "simulations": 0}


def ratios(source, **options):
    with unannounced():
        return gd.dispersion_test(source, **options).table["vmr"].to_dict()


def true_ratios(table):
    return pytest.approx((table.var() / table.mean()).to_dict())


def test_absent_rows_are_zeros():
    results = gd.dispersion_test(LONG, by="species", quadrat="quadrat")
    assert results.table["vmr"].to_dict() == true_ratios(FULL)
    assert results.table["vmr"].round(2)[["daisy", "clover"]].tolist() == [6.39, 0.99]
    assert (results["daisy"].pattern, results["clover"].pattern) == ("clustered", "random")


@pytest.mark.parametrize("options", [{"wide": True}, {"count": ["daisy", "clover", "grass"]}])
def test_a_wide_table_gives_the_same(options):
    assert ratios(FILLED, **options) == true_ratios(FULL)
    with pytest.raises(gd.InputError, match=r"counts of 'daisy' are missing.*blank='zero'"):
        gd.dispersion_test(WIDE, **options)


def test_without_the_quadrats_the_short_groups_are_undecided():
    with pytest.raises(gd.InputError, match="quadrat='quadrat'"):
        gd.dispersion_test(LONG, by="species")
    unnamed = pd.read_csv(LONG).drop(columns="quadrat")
    results = gd.dispersion_test(unnamed, by="species")
    assert results.table["pattern"].tolist() == ["undecided", "undecided", "random"]
    fits = gd.fit_distributions(
        unnamed, by="species", laws=["poisson", "binomial"], no_ceiling=True
    )
    assert "cannot be said" in fits["daisy"].verdict


def test_sites_that_were_sampled_unequally_keep_their_verdicts():
    counts = [3, 5, 1, 6, 4, 7, 2, 5, 4, 8] * 5
    table = pd.DataFrame({"site": [*"a" * 20, *"b" * 30], "quadrat": [*range(20), *range(30)]})
    results = gd.dispersion_test(table.assign(count=counts), by="site")
    assert set(results.table["pattern"]) == {"random"}


def test_quadrats_may_take_several_columns_and_rows_any_order():
    table = pd.read_csv(LONG).sample(frac=1, random_state=0)
    table["plot"], table["quadrat"] = np.divmod(table["quadrat"] - 1, 10)
    assert ratios(table, **SPECIES | {"quadrat": ["plot", "quadrat"]}) == true_ratios(FULL)
    with pytest.raises(gd.InputError, match=r"quadrat=\['plot', 'quadrat'\]"):
        gd.dispersion_test(table, by="species", quadrat="quadrat")


def test_an_empty_quadrat_needs_a_row_and_its_lack_is_noticed():
    table = pd.read_csv(LONG).query("quadrat != 7")
    assert "skip 7" in str(gd.dispersion_test(table, by="species", quadrat="quadrat"))
    emptied = FULL.copy()
    emptied.loc[7] = 0
    listed = pd.concat([table, pd.DataFrame({"quadrat": [7]})])
    assert ratios(listed, **SPECIES) == true_ratios(emptied)


@pytest.mark.parametrize(("prefix", "slip"), [("", "1*"), ("Q", "q1")])
def test_a_mistyped_quadrat_is_pointed_out(prefix, slip):
    table = pd.read_csv(LONG, dtype=str)
    table["quadrat"] = [slip, *(prefix + table["quadrat"][1:])]
    with pytest.raises(gd.InputError, match=r"may be mistyped|letter case"):
        gd.dispersion_test(table, by="species", quadrat="quadrat")


def test_a_count_that_was_lost_does_not_become_zero(tmp_path):
    table = pd.read_csv(LONG)
    table.loc[(table["quadrat"] == 1) & (table["species"] == "daisy"), "count"] = 999
    table.to_csv(tmp_path / "long.csv", index=False)
    lost = FULL.copy()
    lost.loc[1, "daisy"] = np.nan
    lost.fillna(999).to_csv(tmp_path / "wide.csv")
    for name, options in {"long.csv": SPECIES, "wide.csv": {"wide": True}}.items():
        assert ratios(gd.DataFile(tmp_path / name, missing=999), **options) == true_ratios(lost)


def test_a_quadrat_keeps_its_polygon_and_size_in_the_rows_that_are_added():
    table = pd.read_csv(LONG)
    west, height = table["quadrat"], 1 + table["quadrat"] % 3
    layer = gpd.GeoDataFrame(table, geometry=shapely.box(west, 0, west + 1, height))
    daisy = gd.dispersion_test(layer, by="species", quadrat="quadrat")["daisy"]
    alone = gd.dispersion_test(FULL.assign(area=1 + FULL.index % 3), count="daisy")
    assert daisy.statistic == pytest.approx(alone.statistic)
    assert daisy.cells.area.tolist() == (1 + FULL.index % 3).tolist()
    with pytest.raises(gd.InputError, match="'area' differs within a quadrat"):
        gd.dispersion_test(table.assign(area=table["count"]), **SPECIES)


def test_the_other_methods_fill_the_zeros_too():
    fits = gd.fit_distributions(LONG, by="species", quadrat="quadrat", laws="poisson")
    assert fits.table["mean"].to_dict() == pytest.approx(FULL.mean().to_dict())
    blocks = gd.nested_blocking(LONG, count="count", **SPECIES)["daisy"]
    plain = gd.nested_blocking(FULL["daisy"].to_numpy(), simulations=0)
    assert blocks.table["mean_square"].tolist() == pytest.approx(
        plain.table["mean_square"].tolist()
    )
    found = gd.sadie(LONG, **SPECIES | {"simulations": 19})["daisy"]
    assert found.distance == pytest.approx(
        (FULL["daisy"] - FULL["daisy"].mean()).cumsum().abs().sum()
    )


def test_one_clustered_species_stands_out_among_many_random_ones():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.poisson(2, (20, 40))).add_prefix("random ")
    table["clumped"] = [12, 0, 0, 0, 1] * 4
    found = gd.dispersion_test(table, wide=True, no_ceiling=True).table
    assert found.index[found["adjusted_pattern"] != "random"].tolist() == ["clumped"]
    ordered = found.sort_values("pvalue")
    scaled = ordered["pvalue"].to_numpy() * 41 / np.arange(1, 42)
    assert ordered["adjusted_pvalue"].tolist() == pytest.approx(
        [scaled[i:].min() for i in range(41)]
    )


def test_a_find_that_may_be_chance_is_said_to_be():
    table = pd.DataFrame({name: [6, 10, 14, 12, 8] * 2 for name in "abcde"})
    table["f"] = [3, 10, 17, 13, 7] * 2
    with unannounced():
        results = gd.dispersion_test(table, wide=True)
    assert results.table.loc["f", ["pattern", "adjusted_pattern"]].tolist() == [
        "clustered",
        "random",
    ]
    assert "may be chance" in results.verdict


def test_the_command_prints_and_saves_the_table():
    long = ("quadrats", LONG, "--count", "count", "--by", "species", "--quadrat", "quadrat")
    wide = ("quadrats", WIDE, "--blank", "zero")
    named = (part for name in FULL for part in ("--count", name))
    for given in (long, (*wide, "--wide"), (*wide, *named)):
        found = {row["result_group"]: row["vmr"] for row in run_json(*given)["groups"]}
        assert found == true_ratios(FULL)
    assert "adjusted p" in run(*long).stdout
    assert "no effect" in refusal(*wide, "--wide", "--by", "quadrat")


def test_points_may_stand_for_several_in_each_command():
    folder = CASES / "point_counts"
    given = (folder / "addresses.csv", "--area", folder / "town.csv", "--shape", "4x4")
    given += ("--individuals", "count")
    assert run_json("quadrats", *given)["indices"]["vmr"] == pytest.approx(6.10, abs=0.005)
    assert run_json("fit", *given, "--law", "poisson")["mean"] == 135 / 16
    assert run_json("blocks", *given, "--simulations", 0)["points"] == 135
