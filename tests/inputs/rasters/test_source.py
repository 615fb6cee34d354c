import html

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import geodispersion as gd
from tests.samples import NESTS, write_raster

rasterio = pytest.importorskip("rasterio")
pytest.importorskip("rasterio.shutil")
PIXELS = (10, 0, 0, 0, -10, 20)
PLOT = shapely.box(0, 0, 20, 20)
PLANTS = np.random.default_rng(0).uniform(0, 20, (60, 2))


def test_band_scale_offset_nodata_and_mask_are_all_honoured(tmp_path):
    values = np.arange(12, dtype="int16").reshape(2, 2, 3)
    path = write_raster(tmp_path / "r.tif", values, PIXELS, nodata=7)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = (1, 0.5), (0, 100)
        file.write_mask(np.array([[1, 1, 1], [0, 1, 1]], dtype=bool))
    found = gd.Raster(path, band=2, nodata=11).read(0, 0, 2, 3)
    np.testing.assert_array_equal(found, [[103, np.nan, 104], [np.nan, 105, np.nan]])


def test_a_rounded_nodata_code_matches_its_stored_value(tmp_path):
    values = np.array([[np.finfo("float32").min, 1, -99.9]], dtype="float32")
    path = write_raster(tmp_path / "r.tif", values, PIXELS)
    assert np.isnan(gd.Raster(path, nodata=-3.4e38).read(0, 0, 1, 3)).tolist() == [[1, 0, 0]]
    assert np.isnan(gd.Raster(path, nodata=-99.9).read(0, 0, 1, 3)).tolist() == [[0, 0, 1]]


def test_unusable_files(tmp_path):
    path = write_raster(tmp_path / "r.tif", np.ones((2, 2, 2)), PIXELS)
    with pytest.raises(gd.InputError, match="has 2 bands"):
        gd.Raster(path)
    with pytest.raises(gd.InputError, match="from 1 to 2"):
        gd.Raster(path, band=3)
    with pytest.raises(gd.InputError, match="cannot be read as a raster"):
        gd.Raster(NESTS)


def weights(path):
    """The raster summed over four cells, as shares."""
    cells = gd.quadrat_counts(PLANTS, PLOT, shape=(2, 2))
    expected = gd.regression_index(cells, {"r": path}, simulations=0).expected
    return (expected / expected.sum()).tolist()


def test_formats_and_orientations_agree(tmp_path):
    values = np.array([[1, 2], [3, 4]], dtype="int16")
    path = write_raster(tmp_path / "forêt 1.tif", values, PIXELS)
    assert sorted(weights(path)) == pytest.approx([0.1, 0.2, 0.3, 0.4])
    rasterio.shutil.copy(path, tmp_path / "r.vrt", driver="VRT")
    header = "ncols 2\nnrows 2\nxllcenter 5\nyllcenter 5\ncellsize 10\nNODATA_value -9999\n"
    (tmp_path / "r.asc").write_text(f"{header}1 2\n3 4\n")
    write_raster(tmp_path / "south-up.tif", values[::-1], (10, 0, 0, 0, 10, 0))
    write_raster(tmp_path / "turned.tif", values.T, (0, 10, 0, -10, 0, 20))
    for name in ("r.vrt", "r.asc", "south-up.tif", "turned.tif"):
        assert weights(tmp_path / name) == pytest.approx(weights(path)), name


@pytest.mark.parametrize("code", [-9999, np.finfo("float32").min])
def test_an_undeclared_nodata_code_is_refused(tmp_path, code):
    path = write_raster(tmp_path / "r.tif", np.array([[1, 2], [3, code]], "float32"), PIXELS)
    with pytest.raises(gd.InputError, match="nodata="):
        weights(path)


def test_category_names_come_from_attribute_tables(tmp_path):
    names = {3: "Forêt & bois", 7: "Marsh"}
    path = write_raster(tmp_path / "r.tif", np.array([[3, 7]], "uint8"), PIXELS)
    assert gd.Raster(path).category_names == {}
    fields = "".join(
        f'<FieldDefn index="{index}"><Name>{name}</Name><Type>{kind}</Type>'
        f"<Usage>{use}</Usage></FieldDefn>"
        for index, (name, kind, use) in enumerate([("Code", 0, 5), ("By", 2, 0), ("Cover", 2, 2)])
    )
    rows = "".join(
        f'<Row index="{index}"><F>{code}</F><F/><F>{html.escape(name)}</F></Row>'
        for index, (code, name) in enumerate(names.items())
    )
    sidecar = tmp_path / "r.tif.aux.xml"
    sidecar.write_text(
        f'<PAMDataset><PAMRasterBand band="1"><GDALRasterAttributeTable>{fields}{rows}'
        "</GDALRasterAttributeTable></PAMRasterBand></PAMDataset>",
        encoding="utf-8",
    )
    rasterio.shutil.copy(path, tmp_path / "r.vrt", driver="VRT")
    assert gd.Raster(path).category_names == gd.Raster(tmp_path / "r.vrt").category_names == names
    sidecar.unlink()
    table = pd.DataFrame({"VALUE": list(names), "COUNT": 1, "COVER": list(names.values())})
    pyogrio.write_dataframe(table, tmp_path / "r.tif.vat.dbf", driver="ESRI Shapefile")
    assert gd.Raster(path).category_names == names


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        *(("float32", code) for code in (-9999, 0, 0.1, np.nan, -np.inf, -3.4e38)),
        ("float64", -9999),
        ("int16", -9999),
        ("int16", 1.5),
        ("uint8", 0),
    ],
)
@pytest.mark.parametrize("nudged", [False, True])
def test_whatever_gdal_masks_is_missing(tmp_path, kind, code, nudged):
    values = np.array([[code, code, 1, 2, 3]]).astype(kind)
    if nudged and values.dtype.kind == "f" and np.isfinite(code):
        values[0, 1] = np.nextafter(values[0, 1], values[0, 4])
    path = write_raster(tmp_path / "r.tif", values, PIXELS, nodata=code)
    with rasterio.open(path) as file:
        masked = file.read_masks(1) == 0
    np.testing.assert_array_equal(np.isnan(gd.Raster(path).read(0, 0, 1, 5)), masked)
