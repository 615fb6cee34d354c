import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geodispersion as gd
from geodispersion.inputs.frames.chosen_rows import chosen_in
from tests.samples import ROOT

RANDOM, PLOT = np.random.default_rng(0), (0, 0, 100, 100)
STEMS = pd.DataFrame(
    {
        "x": np.repeat(RANDOM.uniform(0, 100, 60), 2),
        "y": np.repeat(RANDOM.uniform(0, 100, 60), 2),
        "treeID": np.repeat(range(60), 2),
        "status": RANDOM.choice(["A", "A", "D"], 120),
        "dbh": RANDOM.uniform(5, 30, 120).round(1),
    }
)
SMALL = pd.DataFrame(
    {
        "kind": ["Oak", "oak", "ash", "elm"],
        "dbh": np.float32([10.2, 9, 10.3, 30]),
        "plot": ["1.1", "1.10", "2.0", "3"],
    }
)


@pytest.mark.parametrize("name", ["stems.csv", "semicolons.csv", "stems.parquet"])
def test_a_stem_map_gives_what_pandas_would_leave(name, tmp_path):
    if name == "stems.parquet":
        shapes = gpd.points_from_xy(STEMS["x"], STEMS["y"])
        gpd.GeoDataFrame(STEMS.iloc[:, 2:], geometry=shapes).to_parquet(tmp_path / name)
    else:
        marks = {"sep": ";", "decimal": ","} if name == "semicolons.csv" else {}
        STEMS.to_csv(tmp_path / name, index=False, **marks)
    file = gd.DataFile(tmp_path / name, where=["status=A", "dbh >= 10.5"], one_per="treeID")
    trees = STEMS.query("status == 'A' and dbh >= 10.5").drop_duplicates("treeID")
    found, wanted = (gd.quadrat_counts(each, PLOT, size=25) for each in (file, trees))
    assert found["count"].tolist() == wanted["count"].tolist()
    reading = gd.dispersion_test(found).reading
    assert f"Chose {len(trees)} of 120 rows in '{name}': those with status = A and" in reading


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("kind=OAK", [0, 1]),
        ("Kind == 'ash'", [2]),
        ("kind!=oak|elm", [2]),
        ("dbh>=10.2", [0, 2, 3]),
        ("dbh<10.3", [0, 1]),
        ("dbh=10.2", [0]),
        ("plot=2", [2]),
    ],
)
def test_conditions(where, rows):
    assert chosen_in(SMALL, "trees", where=where).index.tolist() == rows


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("kind", "cannot be read"),
        ("dbh>5 and dbh<9", "cannot be read"),
        ("dbh=>5", "cannot be read"),
        ("dbh>2*5", "needs one number"),
        ("len(kind)>2", "no column"),
        ("kind!=oka", "No row has 'oka'"),
        ("kind>2", "finite numbers"),
        ("dbh>99", "No row of 'trees' is left"),
        ("plot=1.1", "are the same number"),
    ],
)
def test_a_condition_that_cannot_be_followed_is_refused(where, message):
    with pytest.raises(gd.InputError, match=message):
        chosen_in(SMALL, "trees", where=where)


def test_blanks_meet_no_condition_and_name_no_tree():
    table = pd.DataFrame({"tree": [1, 1, None, None], "plot": [1, 2, 2, 2]})
    with pytest.warns(gd.GeodispersionWarning, match="Left out 2 rows with no 'tree'"):
        assert len(chosen_in(table, "trees", where="tree>0")) == 2
    with pytest.warns(gd.GeodispersionWarning, match="each of 2 rows"):
        assert len(chosen_in(table, "trees", one_per="tree")) == 3
    assert len(chosen_in(table[:2], "trees", one_per=["plot", "tree"])) == 2


def test_the_refusal_of_a_near_table_offers_the_condition():
    path = ROOT / "tests/cases/near_table/near.csv"
    with pytest.raises(gd.InputError, match="where='NEAR_RANK=1'"):
        gd.skellam_test(path, 0.00375, column="NEAR_DIST")
    table = pd.read_csv(path)
    wanted = gd.skellam_test(table["NEAR_DIST"][table["NEAR_RANK"] == 1], 0.00375)
    for choice in {"where": "NEAR_RANK=1"}, {"one_per": "IN_FID"}:
        found = gd.skellam_test(gd.DataFile(path, **choice), 0.00375, column="NEAR_DIST")
        assert (found.pattern, found.pvalue) == ("clustered", wanted.pvalue)
        assert "Chose 150 of 450 rows" in found.reading
