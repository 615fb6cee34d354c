import math

import numpy as np
import pandas as pd
import pytest

import geodispersion as gd
from tests.samples import CASES, ROOT

LONG = pd.read_csv(ROOT / "sample_data" / "quarters.csv")
R = LONG["distance_m"].to_numpy().reshape(-1, 4)
WANTED = 12 / math.pi * np.mean(1 / (R**2).sum(axis=1))


def saved(table, path):
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False)
    return path


@pytest.mark.parametrize(
    "names",
    [
        "q1 q2 q3 q4",
        "NE SE SW NW",
        "Dist_1 Dist_2 Dist_3 Dist_4",
        "q1_dist q2_dist q3_dist q4_dist",
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_wide(names, suffix, tmp_path):
    table = pd.DataFrame(R, columns=names.split()).assign(Point=range(30), slope=4)
    assert gd.plotless_density(saved(table, tmp_path / f"a.{suffix}")).density == pytest.approx(
        WANTED
    )


def test_long_in_any_order_with_transects(tmp_path):
    table = LONG.assign(Id_transect=(LONG["point"] - 1) // 10, point=LONG["point"] % 10)
    result = gd.plotless_density(saved(table.sample(frac=1, random_state=0), tmp_path / "a.xlsx"))
    assert (result.density, result.samples) == (pytest.approx(WANTED), 30)


def test_a_point_named_only_on_its_first_row():
    table = LONG.assign(point=LONG["point"].where(LONG["quarter"] == "NE"))
    assert gd.plotless_density(table).density == pytest.approx(WANTED)


def test_units(tmp_path):
    in_feet = pytest.approx(WANTED / 0.3048**2)
    assert gd.plotless_density(R, order=1, unit="ft").density == in_feet
    renamed = LONG[["point", "quarter", "distance_m"]].rename(columns={"distance_m": "Dist (feet)"})
    assert gd.plotless_density(renamed).density == in_feet
    rows = LONG[["point", "quarter", "distance_m"]].to_csv(index=False, header=False)
    (tmp_path / "a.csv").write_text(f"point,quarter,distance\n,,ft\n{rows}")
    assert gd.plotless_density(tmp_path / "a.csv").density == in_feet
    with pytest.raises(gd.InputError, match="'ft' and 'm' at once"):
        gd.plotless_density(LONG, unit="ft")


def test_a_missing_row_is_an_empty_quarter():
    blank = R.copy()
    blank[1, 2] = np.nan
    wanted = gd.plotless_density(blank, order=1, radius=20).estimates
    assert gd.plotless_density(LONG.drop(index=6), radius=20).estimates == pytest.approx(wanted)


@pytest.mark.filterwarnings("ignore:The individuals are strongly")
def test_counts_in_empty_quarters():
    table = LONG[["point", "quarter", "distance_m"]].assign(found=np.nan)
    table.loc[6, ["distance_m", "found"]] = np.nan, 2
    parts = 2 / (math.pi * table["distance_m"].fillna(20) ** 2 / 4)
    result = gd.plotless_density(table, order=3, radius=20, estimator="morisita_1")
    assert result.density == pytest.approx(parts.mean())
    with pytest.raises(gd.InputError, match=r"below the order.*row 6"):
        gd.plotless_density(table, order=2, radius=20)


@pytest.mark.parametrize("row", [0, 3])
def test_an_unlabelled_empty_row_is_pointed_out(row, tmp_path):
    table = pd.DataFrame(np.insert(R, row, np.nan, axis=0), columns=["q1", "q2", "q3", "q4"])
    with pytest.raises(gd.InputError, match=f"follows line {row + 1}"):
        gd.plotless_density(saved(table, tmp_path / "a.csv"))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("quarter", "ne", "same point and quarter stand in lines 6 and 7"),
        ("quarter", "SEE", r"rarest of them 'SEE' \(line 7\)"),
        ("quarter", None, "quarter is missing in line 7"),
        ("distance_m", -9, "negative.*line 7"),
        ("distance_m", "far", "'far'.*line 7"),
        ("dbh_cm", -1, "negative.*line 7"),
    ],
)
def test_faults_name_their_line(column, value, message, tmp_path):
    table = LONG.astype(object)
    table.loc[5, column] = value
    with pytest.raises(gd.InputError, match=message):
        gd.plotless_density(saved(table, tmp_path / "a.csv"))


@pytest.mark.filterwarnings("ignore:With only 2")
def test_species_by_hand():
    long = pd.DataFrame({"point": [1] * 4 + [2] * 4, "quarter": [1, 2, 3, 4] * 2, "distance": 5})
    long = long.assign(species=list("aaabaaaa"), dbh=[10, 10, 10, 30, 10, 10, 10, 10])
    wide = long.pivot(index="point", columns="quarter")
    wide.columns = [f"{name}{quarter}" for name, quarter in wide.columns]
    for sheet in (long, wide):
        table = gd.plotless_density(sheet, estimator="cottam_curtis").species
        assert list(table["density"]) == pytest.approx([0.035, 0.005])
        assert table.loc["b", "basal_area"] == pytest.approx(0.005 * math.pi * 0.15**2)
        assert list(table["frequency"]) == [1, 0.5]
        assert table.loc["b", "importance"] == pytest.approx(100 * (1 / 8 + 9 / 16 + 1 / 3))
    with pytest.warns(gd.GeodispersionWarning, match=r"No diameter .* \(row 0\)"):
        guessed = gd.plotless_density(long.assign(dbh=long["dbh"].drop(0))).species
    assert list(guessed["importance"]) == pytest.approx(list(table["importance"]))


@pytest.mark.filterwarnings("ignore:The individuals are strongly")
def test_layers_share_their_points_but_sites_do_not():
    both = pd.concat([LONG.assign(layer="trees"), LONG[4:].assign(layer="<b>shrubs")])
    result = gd.plotless_density(both, radius=20)
    assert result["trees"].density == pytest.approx(WANTED)
    assert list(result.table["samples"]) == [30, 30]
    assert "<b>shrubs" not in result.to_html()
    sites = gd.plotless_density(both.rename(columns={"layer": "site"}), by="site")
    assert "only the sample points that its rows name" in " ".join(sites.notes)
    gappy = pd.concat(
        [LONG.assign(site="a"), LONG[LONG["point"] % 3 > 0].assign(site="b", species="new")]
    )
    with pytest.raises(gd.InputError, match="no row for one 'site'"):
        gd.plotless_density(gappy, by="site")
    assert list(sites.table["samples"]) == [29, 30]
    with pytest.raises(gd.InputError, match="species table"):
        gd.plotless_density(LONG, by="species")


def test_coordinates_give_a_map():
    table = LONG.assign(lon=9.7 + LONG["point"] * 1e-3, lat=6.1)
    result = gd.plotless_density(table, crs="EPSG:4326")
    assert result.density == pytest.approx(WANTED)
    assert result.local.to_crs(4326).geometry.x.to_numpy() == pytest.approx(table["lon"][::4])
    assert result.plot().get_title() == "Local density"


SHEETS = CASES / "field_sheets"


def test_the_first_quarter_alone_is_the_one_sector():
    r = pd.read_csv(SHEETS / "nearest_only.csv")["q1"]
    result = gd.plotless_density(SHEETS / "nearest_only.csv", sectors=1)
    assert result.estimates["pooled"] == pytest.approx(19 / (math.pi * (r**2).sum()))
    with pytest.raises(gd.InputError, match="sectors=1 if the whole circle"):
        gd.plotless_density(SHEETS / "nearest_only.csv")


def test_a_first_column_without_its_number():
    table = pd.read_csv(SHEETS / "first_unnumbered.csv")
    options = {"distance": ["chainstree", "chainstree2"], "unit": "links"}
    result = gd.plotless_density(SHEETS / "first_unnumbered.csv", **options)
    assert (result.samples, result.sectors) == (20, 2)
    assert result.species["individuals"].to_dict() == {"oak": 20, "elm": 20}
    for odd in (table.assign(species3="ash"), table.rename(columns={"species3": "species5"})):
        without = gd.plotless_density(odd, **options)
        assert (without.density, without.species) == (pytest.approx(result.density), None)
        assert any(note.startswith("Left out the") for note in without.notes)


def test_stems_at_one_distance_are_one_tree():
    result = gd.plotless_density(SHEETS / "two_stems.csv")
    assert "lines 8 and 34) as further stems" in " ".join(result.notes)
    assert round(result.estimates["pooled"] * 1e4) == 563
    table = pd.read_csv(SHEETS / "two_stems.csv")
    per_tree = math.pi * ((table["dbh"] / 200) ** 2).sum() / 80
    assert result.species.loc["a", "individuals"] == 80
    assert result.species.loc["a", "basal_area"] == pytest.approx(result.density * per_tree)


def test_a_second_visit_or_another_species_is_no_stem():
    table = pd.read_csv(SHEETS / "two_stems.csv")
    other = table.assign(species=np.where(table.index == 6, "b", "a"))
    for sheet in (other, pd.concat([LONG, LONG.assign(dbh_cm=LONG["dbh_cm"] + 1)])):
        with pytest.raises(gd.InputError, match="same point and quarter"):
            gd.plotless_density(sheet)


def test_a_lost_decimal_mark_does_not_pass_for_clumping():
    table = LONG.assign(distance_m=LONG["distance_m"].where(LONG.index != 5, 83))
    with pytest.warns(gd.GeodispersionWarning, match="strongly clumped"):
        verdict = gd.plotless_density(table).verdict
    assert verdict.startswith("Undecided. 1 distance is over 5 times as long")


def test_a_code_for_missing_is_named_and_can_be_declared():
    with pytest.raises(gd.InputError, match=r"include 999 \(lines 5 and.*missing=999"):
        gd.plotless_density(SHEETS / "code_999.csv")
    declared = gd.DataFile(SHEETS / "code_999.csv", missing=999)
    with pytest.warns(gd.GeodispersionWarning, match="Left out 2 empty"):
        result = gd.plotless_density(declared, incomplete="drop")
    assert result.estimates["pooled"] * 1e4 == pytest.approx(563, rel=0.03)
    assert result.pattern == "random"
