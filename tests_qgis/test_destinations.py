"""Saving never loses an input, misplaces a result, or leaves an old one on the map."""

import shutil
import zipfile

import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from tests.samples import ELEVATION, NESTS, SANCTUARY, VEGETATION
from tests_qgis.running import (
    GORILLAS,
    TEMPORARY,
    Log,
    column,
    in_background,
    in_memory,
    made,
    refusal,
    reprojected,
    run,
)

QUICK = {"SIZE": 1000, "SIMULATIONS": 0}
NESTS_TABLE = "field.gpkg|layername=nests"


def table(name, file="field.gpkg"):
    """As "Save to GeoPackage" writes it."""
    return f"ogr:dbname='{file}' table=\"{name}\" (geom)"


@pytest.fixture(scope="module")
def originals(application, tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for part in NESTS.parent.glob("nests.*"):
        shutil.copy(part, folder)
    package = str(folder / "field.gpkg")
    gdal.VectorTranslate(package, str(NESTS), layerName="nests")
    gdal.VectorTranslate(package, str(SANCTUARY), layerName="area", accessMode="update")
    gdal.Translate(
        package, str(ELEVATION), creationOptions=["APPEND_SUBDATASET=YES", "RASTER_TABLE=dem"]
    )
    gdal.VectorTranslate(str(folder / "nests.geojson"), str(NESTS))
    gdal.VectorTranslate(
        str(folder / "nests.csv"), str(NESTS), layerCreationOptions=["GEOMETRY=AS_XY"]
    )
    shutil.copy(folder / "nests.geojson", folder / "nests.json.geojson")
    gdal.Translate(str(folder / "dem.tif"), str(ELEVATION))
    gdal.BuildVRT(str(folder / "dem.vrt"), [str(folder / "dem.tif")])
    with zipfile.ZipFile(folder / "nests.zip", "w") as archive:
        for part in NESTS.parent.glob("nests.*"):
            archive.write(part, part.name)
    return folder


@pytest.fixture
def folder(originals, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    (tmp_path / "link.gpkg").symlink_to("field.gpkg")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def assert_refused(algorithm, parameters, folder, originals):
    assert "would replace one of the inputs" in refusal(algorithm, parameters)
    for file in originals.iterdir():
        assert (folder / file.name).read_bytes() == file.read_bytes(), file.name


@pytest.mark.parametrize(
    ("source", "destination"),
    [
        (NESTS_TABLE, table("nests")),
        (NESTS_TABLE, table("NESTS", "link.gpkg")),
        (NESTS_TABLE, table("nests", "./field.gpkg")),
        (NESTS_TABLE, "ogr:dbname='field.gpkg'"),
        (NESTS_TABLE, "ogr:field.gpkg"),
        (NESTS_TABLE, "field.gpkg"),
        (NESTS_TABLE, "field"),
        (NESTS_TABLE, NESTS_TABLE),
        (NESTS_TABLE, QgsProcessingOutputLayerDefinition(table("nests"))),
        (NESTS_TABLE, QgsProperty.fromExpression("'field' || '.gpkg'")),
        (f"{NESTS_TABLE}|subset=season = 'dry'", table("nests")),
        (QgsProcessingFeatureSourceDefinition(NESTS_TABLE), table("nests")),
        ("field.gpkg", table("nests")),
        ("field.gpkg|layerid=0", table("nests")),
        ("field.gpkg|subset=SELECT * FROM nests", table("nests")),
        ("nests.shp", "nests.shp"),
        ("nests.shp", "nests.dbf"),
        ("nests.shp", "nests.SHP"),
        ("nests.shp", table("other", "nests.shp")),
        ("nests.json.geojson", "nests.json"),
        ("nests.geojson", table("other", "nests.geojson")),
        (".|layername=nests", "nests.shp"),
    ],
)
def test_an_output_never_replaces_an_input(source, destination, folder, originals):
    assert_refused("quadrats", {"INPUT": source, "OUTPUT": destination}, folder, originals)


@pytest.mark.parametrize(
    "parameters",
    [
        {"INPUT": "nests.shp", "REPORT": "nests.prj"},
        {"INPUT": "nests.shp", "INTENSITY": "nests.bil"},
        {"INPUT": "zipped", "JSON": "nests.zip"},
        {"INPUT": NESTS_TABLE, "INTENSITY": "field.gpkg"},
        {"AREA": "field.gpkg|layername=area", "OUTPUT": table("area")},
        {"AREA": None, "EXTENT": "field.gpkg|layername=area", "OUTPUT": table("area")},
        {"COVARIATES": ["dem.tif"], "INTENSITY": "dem.tif"},
        {"COVARIATES": ["dem.vrt"], "INTENSITY": "dem.tif"},
        {"COVARIATES": ["dem"], "OUTPUT": "field.gpkg"},
        {"COVARIATES": ["dem"], "OUTPUT": table("dem")},
    ],
)
def test_every_kind_of_input_is_guarded(parameters, folder, originals, project):
    project.addMapLayer(QgsVectorLayer(f"/vsizip/{folder}/nests.zip/nests.shp", "zipped"))
    project.addMapLayer(QgsRasterLayer(f"GPKG:{folder}/field.gpkg:dem", "dem"))
    given = GORILLAS | {"COVARIATES": [VEGETATION]} | parameters
    # GDAL writes to a raster as it closes, which after a refusal is from another working folder.
    given["COVARIATES"] = [str(folder / n) if "dem." in str(n) else n for n in given["COVARIATES"]]
    assert_refused("regress", given, folder, originals)


def test_inputs_behind_a_layer_are_guarded(folder, originals, project):
    address = f"{(folder / 'nests.csv').as_uri()}?xField=X&yField=Y&crs=EPSG:32632"
    text = project.addMapLayer(QgsVectorLayer(address, "sheet", "delimitedtext"))
    query = QgsVectorLayer("?query=select * from sheet", "query", "virtual")
    embedded = QgsVectorLayer(f"?layer=ogr:{folder / 'nests.csv'}:inner", "embedded", "virtual")
    project.addMapLayers([query, embedded])
    joined, join = project.addMapLayer(in_memory(NESTS)), QgsVectorLayerJoinInfo()
    join.setJoinLayer(text)
    join.setJoinFieldName("season")
    join.setTargetFieldName("season")
    assert joined.addJoin(join)
    for layer in (text, text.id(), "sheet", query, embedded, joined):
        assert_refused("quadrats", {"INPUT": layer, "OUTPUT": "nests.csv"}, folder, originals)


def test_a_table_on_a_server_is_guarded():
    from geodispersion_qgis.bridge.stores import overlap, replaced_by_sink, stored_in

    read = stored_in("postgres", "dbname='field' key='id' table=\"public\".\"nests\" (geom)")
    assert overlap(read, replaced_by_sink("postgis:dbname='field' table=\"nests\" (geom)"))
    assert not overlap(read, replaced_by_sink("postgres:dbname='field' table=\"cells\" (geom)"))


@pytest.mark.parametrize("source", [NESTS_TABLE, "field.gpkg"])
def test_another_table_of_the_same_file_is_allowed(source, folder, project):
    project.addMapLayer(QgsRasterLayer(f"GPKG:{folder}/field.gpkg:dem", "dem"))
    given = {"INPUT": source, "AREA": "field.gpkg|layername=area", "OUTPUT": table("cells")}
    given |= {"COVARIATES": ["dem"], "COEFFICIENTS": table("terms")}
    run("regress", given | QUICK)
    assert sum(column(QgsVectorLayer("field.gpkg|layername=cells"), "count")) == 647
    assert column(QgsVectorLayer(NESTS_TABLE), "season") == column(in_memory(NESTS), "season")
    assert QgsVectorLayer("field.gpkg|layername=terms").featureCount() > 1
    assert QgsRasterLayer("GPKG:field.gpkg:dem").isValid()


def test_outputs_replace_neither_each_other_nor_unsaved_edits(folder, project):
    twice = GORILLAS | {"OUTPUT": table("cells"), "COUNTS": "field.gpkg"}
    assert "COUNTS would replace OUTPUT" in refusal("analyse", twice)
    project.addMapLayer(QgsVectorLayer(str(folder / "nests.geojson"), "notes")).startEditing()
    assert "being edited" in refusal("quadrats", GORILLAS | {"OUTPUT": "nests.geojson"})


@pytest.fixture(scope="module")
def in_degrees(application):
    return {name: reprojected(path, "EPSG:4326") for name, path in GORILLAS.items()}


@pytest.mark.parametrize("crs", ["local", "EPSG:32632"])
def test_every_vector_format_keeps_the_place_or_is_refused(crs, in_degrees, tmp_path):
    given, kept = (in_degrees if crs == "local" else GORILLAS) | QUICK, set()
    wanted = in_memory(SANCTUARY).extent()
    for suffix in QgsVectorFileWriter.supportedFormatExtensions():
        try:
            found = run("quadrats", given | {"OUTPUT": tmp_path / f"as_{suffix}.{suffix}"})
        except QgsProcessingException as error:
            assert "unexpectedly" not in str(error), suffix  # noqa: PT017
            continue
        if (layer := QgsVectorLayer(found["OUTPUT"])).isValid() and layer.isSpatial():
            assert layer.crs().isValid(), suffix
            box = reprojected(layer, "EPSG:32632").extent()
            assert box.center().distance(wanted.center()) < 1, suffix
            assert box.width() == pytest.approx(wanted.width(), abs=1), suffix
            kept.add(suffix)
    assert kept >= {"gpkg", "shp", "fgb", "geojson", "json", "gml", "kml", "tab"}


def test_the_local_crs_has_a_name_and_geojson_is_in_degrees(in_degrees, tmp_path):
    cells = run("quadrats", in_degrees | QUICK | {"OUTPUT": tmp_path / "cells.gpkg"})["OUTPUT"]
    assert QgsVectorLayer(cells).crs().description().startswith("Local equal-area map at 6.1")
    log, path = Log(), tmp_path / "cells.geojson"
    run("quadrats", in_degrees | QUICK | {"OUTPUT": path}, feedback=log)
    saved = QgsVectorLayer(str(path))
    assert saved.crs() == QgsCoordinateReferenceSystem("EPSG:4326")
    assert column(saved, "area") == pytest.approx(column(QgsVectorLayer(cells), "area"))
    assert any("saved in longitude and latitude" in warning for warning in log.warnings)


def test_cells_across_the_antimeridian_stay_small_in_geojson(tmp_path):
    east = [(179.95 + step / 200 + 180) % 360 - 180 for step in range(20)]
    rows = [(f"Point({x} {-17 + step * step % 7 / 100})",) for step, x in enumerate(east)]
    parameters = {"INPUT": made("Point?crs=EPSG:4326", *rows), "SIZE": 3000, "SIMULATIONS": 0}
    cells = QgsVectorLayer(run("quadrats", parameters | {"OUTPUT": tmp_path / "a.json"})["OUTPUT"])
    assert max(cell.geometry().boundingBox().width() for cell in cells.getFeatures()) < 0.03


def test_data_with_no_crs_in_geojson_gets_a_warning(tmp_path):
    points, log = made("Point", *[(f"Point({i * 50} {i * i % 7})",) for i in range(20)]), Log()
    points.setCrs(QgsCoordinateReferenceSystem())
    run("quadrats", {"INPUT": points, "OUTPUT": tmp_path / "cells.geojson"}, feedback=log)
    assert any("drawn in the wrong place" in warning for warning in log.warnings)


@pytest.mark.parametrize("suffix", ["gtx", "mbtiles", "rst"])
def test_a_raster_format_that_loses_the_place_or_values_is_refused(suffix, in_degrees, tmp_path):
    given = in_degrees | QUICK | {"COVARIATES": [VEGETATION]}
    assert "as a GeoTIFF" in refusal("regress", given | {"INTENSITY": tmp_path / f"a.{suffix}"})
    assert not list(tmp_path.iterdir())


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


@pytest.mark.parametrize("destination", ["cells.gpkg", "cells.shp", "cells.geojson", "table"])
@pytest.mark.parametrize("again", ["loading", "as a task, not loading"])
def test_a_second_run_to_a_loaded_file_shows_the_new_cells(destination, again, folder, project):
    in_package = table("cells", folder / "field.gpkg")
    given = (
        GORILLAS
        | QUICK
        | {"OUTPUT": in_package if destination == "table" else folder / destination}
    )
    nests = project.addMapLayer(QgsVectorLayer(str(folder / NESTS_TABLE), "nests"))
    run("quadrats", given, load=True)
    (layer,) = (each for each in project.mapLayers().values() if each is not nests)
    old = column(layer, "count")
    given |= {"SIZE": 200, "CRS": "EPSG:32633"}
    if again == "loading":
        run("quadrats", given, load=True)
    else:
        context = QgsProcessingContext()
        context.setProject(project)
        assert in_background("quadrats", given, Log(), context)[0]
    fresh = project.mapLayer(run("quadrats", given | {"OUTPUT": TEMPORARY}, load=True)["OUTPUT"])
    for shown in (each for each in project.mapLayers().values() if each is not nests):
        assert column(shown, "count") == column(fresh, "count") != old
        assert (shown.featureCount(), shown.crs()) == (fresh.featureCount(), fresh.crs())
        assert legend(shown) == legend(fresh)
    assert len(column(nests, "season")) == 647


def test_a_second_run_to_a_loaded_raster_shows_the_new_pixels(project, tmp_path):
    given = GORILLAS | QUICK | {"INTENSITY": tmp_path / "density.tif"}

    def seen(layer):
        block = layer.dataProvider().block(1, layer.extent(), 20, 20)  # It owns the bytes.
        return bytes(block.data()), [label for label, _ in layer.legendSymbologyItems()]

    run("regress", given | {"COVARIATES": [VEGETATION]}, load=True)
    (layer,) = project.mapLayers().values()
    old = seen(layer)
    run("regress", given | {"COVARIATES": [ELEVATION]}, load=True)
    run("regress", given | {"COVARIATES": [ELEVATION], "INTENSITY": TEMPORARY}, load=True)
    first, *others = map(seen, project.mapLayers().values())
    assert others
    assert first != old
    for other in others:
        assert (other[1], other[0]) == (first[1], first[0])
