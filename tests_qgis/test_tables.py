"""Text files and workbooks, which QGIS reads in its own way."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from tests.samples import NESTS, ROOT
from tests_qgis.running import TEMPORARY, Log, column, refusal, reprojected, run

TABLES = ROOT / "tests/cases/qgis_tables"
COUNTS = {"COUNT": "count", "SIMULATIONS": 99}
GRID = {"EXTENT": "500000,501000,600000,601000", "SIZE": 200, "SIMULATIONS": 99}
PLACED = "xField=x&yField=y&crs=EPSG:32632"
COMMA = 2


def dragged_in(path, _=""):
    return QgsVectorLayer(str(path), path.stem)


def delimited(path, settings=""):
    return QgsVectorLayer(f"{path.as_uri()}?type=csv&{settings}", path.stem, "delimitedtext")


both_ways = pytest.mark.parametrize("opened", [dragged_in, delimited])


def points_and_pattern(layer):
    found = run("quadrats", GRID | {"INPUT": layer, "OUTPUT": TEMPORARY})
    return sum(column(found["OUTPUT"], "count")), found["PATTERN"]


@pytest.mark.parametrize(
    ("opened", "name"),
    [(dragged_in, "total.csv"), (delimited, "total.csv"), (dragged_in, "total.xlsx")],
)
def test_a_total_is_skipped(opened, name):
    log = Log()
    found = run("quadrats", COUNTS | {"INPUT": opened(TABLES / name)}, feedback=log)
    assert (found["PATTERN"], round(found["VMR"], 2)) == ("random", 0.84)
    assert any("labelled as a total" in note for note in log.warnings)


@both_ways
def test_rows_lost_to_a_quotation_mark(opened):
    path = TABLES / "quote.tsv"
    message = refusal("quadrats", GRID | {"INPUT": opened(path, rf"delimiter=\t&{PLACED}")})
    assert "210 rows of 'quote.tsv', which has 300" in message
    unquoted = delimited(path, rf"delimiter=\t&quote=&escape=&{PLACED}")
    assert points_and_pattern(unquoted) == (300, "random")


@both_ways
def test_a_cell_of_several_lines_is_no_loss(opened, tmp_path):
    rows = "".join(f'{count},"seen, 2 times\nby 3"\n' for count in [1, 2, 3, 6] * 5)
    (path := tmp_path / "notes.csv").write_text(f"count,note\n{rows}")
    assert run("quadrats", COUNTS | {"INPUT": opened(path)})["DF"] == 19


def test_rows_lost_to_two_decimal_marks(tmp_path):
    path, settings = TABLES / "mixed.csv", f"delimiter=;&{PLACED}"
    message = refusal("quadrats", GRID | {"INPUT": delimited(path, settings)})
    assert "left out 90 rows" in message
    assert "'500047,96'" in message
    (mended := tmp_path / path.name).write_text(path.read_text().replace(",", "."))
    assert points_and_pattern(delimited(mended, settings)) == (300, "random")


@both_ways
def test_codes_stay_as_written(opened):
    given = COUNTS | {"INPUT": opened(TABLES / "plots.csv"), "BY": "plot", "GROUPS": TEMPORARY}
    groups = run("quadrats", given)["GROUPS"]
    assert column(groups, "plot") == ["1.1", "1.10", "1.2"]
    assert column(groups, "pattern") == ["random"] * 3


@both_ways
def test_thousands_or_decimals_are_asked_for(opened):
    given = COUNTS | {"INPUT": opened(TABLES / "thousands.csv", "delimiter=;")}
    assert "(DECIMAL) set to 'Comma: 1.234,5'" in refusal("quadrats", given)
    counts = column(
        run("quadrats", given | {"DECIMAL": COMMA, "OUTPUT": TEMPORARY})["OUTPUT"], "count"
    )
    assert list(map(float, counts[:3])) == [1040, 1085, 956]


@both_ways
def test_a_filter_is_no_loss(opened):
    layer = opened(TABLES / "total.csv")
    assert layer.setSubsetString("quadrat LIKE 'Q1%'")
    assert run("quadrats", COUNTS | {"INPUT": layer})["DF"] == 10


def test_unsaved_edits_count(tmp_path):
    (path := tmp_path / "plots.csv").write_text("plot;count\n" + "a;1,0\nb;2,0\n" * 5)
    layer = dragged_in(path)
    layer.startEditing()
    layer.changeAttributeValue(1, 1, "7")
    cells = run("quadrats", COUNTS | {"INPUT": layer, "OUTPUT": TEMPORARY})["OUTPUT"]
    layer.rollBack()
    assert list(map(float, column(cells, "count")[:3])) == [7, 2, 1]


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=utm +zone=32 +datum=WGS84 +units=ft",
        "+proj=laea +lat_0=6 +lon_0=9 +x_0=1000 +datum=WGS84",
    ],
)
def test_a_geopackage_keeps_the_place_in_a_crs_with_no_code(crs, tmp_path):
    nests = reprojected(NESTS, QgsCoordinateReferenceSystem.fromProj(crs))
    saved = run("neighbours", {"INPUT": nests, "SIMULATIONS": 19, "OUTPUT": tmp_path / "a.gpkg"})
    layer, original = QgsVectorLayer(saved["OUTPUT"]), QgsVectorLayer(str(NESTS))
    back = QgsCoordinateTransform(layer.crs(), original.crs(), QgsProject.instance())
    found, wanted = (next(each.getFeatures()).geometry().asPoint() for each in (layer, original))
    assert back.transform(found).distance(wanted) < 0.01
    given = {"INPUT": nests, "BANDWIDTH": 300, "OUTPUT": tmp_path / "a.tif"}
    raster = QgsRasterLayer(run("kernel_density", given)["OUTPUT"])
    back = QgsCoordinateTransform(raster.crs(), original.crs(), QgsProject.instance())
    assert back.transform(raster.extent().center()).distance(original.extent().center()) < 100
