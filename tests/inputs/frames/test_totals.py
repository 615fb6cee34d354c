"""A frame's totals are skipped as a file's are."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from tests.samples import ROOT

FILE = ROOT / "tests/cases/qgis_tables/total.csv"


def with_subtotals(table):
    halves = [table[:20], table[20:40]]
    sums = [pd.DataFrame({"quadrat": ["Subtotal"], "count": [h["count"].sum()]}) for h in halves]
    return pd.concat([halves[0], sums[0], halves[1], sums[1]], ignore_index=True)


@pytest.mark.parametrize(
    "arranged",
    [
        lambda table: table,
        lambda table: table.set_index("quadrat"),
        lambda table: table.astype({"quadrat": "category"}),
        lambda table: table.reindex(range(43)),
        with_subtotals,
    ],
)
def test_a_frame_gives_what_its_file_gives(arranged):
    result = gd.dispersion_test(arranged(pd.read_csv(FILE)), simulations=19)
    assert result.statistic == pytest.approx(gd.dispersion_test(FILE, simulations=19).statistic)
    assert round(result.indices["vmr"], 2) == 0.84
    assert any(note.startswith("Skipped row") for note in result.notes)


def test_a_cell_on_the_ground_is_no_total():
    table = pd.read_csv(FILE)[:40].assign(cover=["low"] * 39 + ["average"])
    cells = gpd.GeoDataFrame(table, geometry=[shapely.box(x, 0, x + 1, 1) for x in range(40)])
    assert gd.dispersion_test(cells, simulations=19).df == 39
