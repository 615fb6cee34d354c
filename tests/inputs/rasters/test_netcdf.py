"""Each value of a NetCDF file is read at its own place, and its codes are not data."""

import numpy as np
import pytest
from scipy.io import netcdf_file

import geodispersion as gd

DEGREES = {"lon": {"units": "degrees_east"}, "lat": {"units": "degrees_north"}}
ALONG = {"lon": 10.0 + np.arange(5), "lat": 50.0 + 2 * np.arange(5)}


def written(path, dimensions, along=ALONG, axes=DEGREES, **attributes):
    """Each value is 100 times its x, plus its y."""
    with netcdf_file(path, "w") as file:
        for name in dimensions:
            file.createDimension(name, len(along[name]))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = along[name]
            for key, value in axes.get(name, {}).items():
                setattr(axis, key, value)
        places = np.meshgrid(*(along[name] for name in dimensions), indexing="ij")
        at = dict(zip(dimensions, places, strict=True))
        values = file.createVariable("t", "h", dimensions)
        values[:] = 100 * at["lon"] + at["lat"]
        for key, value in attributes.items():
            setattr(values, key, np.array(value, "h"))
    return path


@pytest.mark.parametrize("axes", [DEGREES, {"lon": {"axis": "X"}, "lat": {"axis": "Y"}}])
@pytest.mark.parametrize("dimensions", [("lat", "lon"), ("lon", "lat"), ("time", "lon", "lat")])
@pytest.mark.parametrize(
    ("east", "north", "rows"), [(1, 1, 5), (1, -1, 4), (-1, 1, 4), (-1, -1, 5)]
)
def test_axes_in_any_order_and_direction(tmp_path, axes, dimensions, east, north, rows):
    along = {"lon": ALONG["lon"][::east], "lat": ALONG["lat"][:rows][::north], "time": [0.0]}
    raster = gd.Raster(written(tmp_path / "a.nc", dimensions, along, axes))
    width, _, left, _, height, top = raster.transform
    row, col = np.indices(raster.shape) + 0.5
    expected = 100 * (left + width * col) + top + height * row
    assert raster.shape == (rows, 5)
    np.testing.assert_allclose(raster.read(1, 2, 2, 3), expected[1:3, 2:5])


@pytest.mark.parametrize("codes", [[1050], [1050, 1458]])
@pytest.mark.parametrize("as_array", [False, True])
def test_missing_values_beside_a_fill_value(tmp_path, codes, as_array):
    source = written(tmp_path / "a.nc", ("lat", "lon"), _FillValue=1254, missing_value=codes)
    if as_array:
        pytest.importorskip("rioxarray")
        array = pytest.importorskip("xarray").load_dataarray(source, mask_and_scale=False)
        source = array.rename(lon="x", lat="y")
    values = gd.Raster(source).read(0, 0, 5, 5)
    assert np.isnan(values).sum() == len(codes) + 1
    assert not np.isin(values, [1254, *codes]).any()


@pytest.mark.parametrize(
    ("east", "north"),
    [("degree_east", "degree_north"), ("degrees_E", "degrees_N"), ("degreeE", "degreeN")],
)
def test_every_spelling_of_degrees(tmp_path, east, north):
    axes = {"lon": {"units": east}, "lat": {"units": north}}
    assert gd.Raster(written(tmp_path / "a.nc", ("lat", "lon"), axes=axes)).crs == "EPSG:4326"
