import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.frames.degrees import degrees
from geodispersion.inputs.frames.point_rows import read_points
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.notes import Notes
from tests.samples import SANCTUARY


def located(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    layer = read_points(gd.DataFile(tmp_path / "a.csv", **options), Notes())
    return shapely.get_coordinates(layer.geometry).tolist(), layer.crs and layer.crs.to_epsg()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Y,X\n-6.25,9.5", None),
        ("Northing (m),Easting (m)\n-6.25,9.5", None),
        ("POINT_X,POINT_Y\n9.5,-6.25", None),
        ("lat,lon\n-6.25,9.5", 4326),
        ("decimalLatitude;decimalLongitude\n-6,25;9,5", 4326),
        ("Longitude;Latitude\n9.500;-6.250", 4326),
        ("x,y\n9°30'00\"E,6°15'00\"S", 4326),
        ("lon;lat\nE 009 30,0;S 06 15,0", 4326),
        ("x,y,lon,lat\n9.5,-6.25,1,2", None),
        ("WKT,east,north\nPOINT (1 2),9.5,-6.25", None),
        ("WKT,from,to\nPOINT (9.5 -6.25),east,north", None),
        ("geom\nSRID=4258;POINT Z (9.5 -6.25 3)", 4258),
        ("x,y,geometry\n9.5,-6.25,round", None),
    ],
)
def test_coordinates_are_found_by_name(tmp_path, text, code):
    assert located(tmp_path, text) == ([[9.5, -6.25]], code)


def test_columns_can_be_named(tmp_path):
    assert located(tmp_path, "x,y,a,b\n1,2,3,4", x="B", y="a") == ([[4, 3]], None)
    assert located(tmp_path, "lon,lat\n45,120", x="lat", y="lon") == ([[120, 45]], 4326)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "x=.* and .*y="),
        ("lon,lat\n45,120", "line 2. They look swapped"),
        ("x,y\n6°15'S,9°30'E", "is a latitude, so the columns are swapped"),
        ("lon,lat\n582518,676886", "give their CRS with crs="),
        ("lon,lat\n9°75'E,6°N", r"\(line 2\) has minutes"),
        ("lon,lat\n-9 W,6 N", "both a sign and a hemisphere"),
        ("wkt\nPOINT (1 2)\nPOINT (1", "not well-known text in line 3"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(gd.InputError, match=message):
        located(tmp_path, text)


FORMS = ["{d}°{m}'{s}\"", "{d}° {m:02}′ {s}″", "{d} {m} {s}", "{d}:{m}:{s}", "{d:03}º{m}’{s}''"]
FORMS += ["{d}°{minutes:.9f}'", "{d} {minutes:.9f}", "{whole:.11f}°", "{whole:.11f}"]


def test_random_angles_are_read_exactly():
    rng = np.random.default_rng(0)
    for _ in range(3000):
        is_latitude, negative = (bool(side) for side in rng.integers(2, size=2))
        d, m = int(rng.integers(90 if is_latitude else 180) * rng.integers(2)), rng.integers(60)
        s = int(rng.integers(6000)) / 100
        whole = d + m / 60 + s / 3600
        text = rng.choice(FORMS).format(d=d, m=m, s=s, minutes=m + s / 60, whole=whole)
        side = ("NS" if is_latitude else "EW")[negative]
        text = rng.choice([f"{side}{text}", f"{text} {side.lower()}", "−" * negative + text])
        text = text.replace(".", rng.choice([".", ","]))
        found = degrees(text, is_latitude=is_latitude)
        assert found == pytest.approx(-whole if negative else whole, abs=1e-9), text


def test_random_text_is_an_angle_in_range_or_is_refused():
    rng, read = np.random.default_rng(1), 0
    for _ in range(5000):
        text = "".join(rng.choice(list("0123456789 .,°'\":-NSEW"), rng.integers(1, 8)))
        try:
            value = degrees(text, is_latitude=True)
        except gd.InputError:
            continue
        read += 1
        assert abs(value) <= 90
        assert value == 0 or (value < 0) == ("-" in text or "S" in text), text
    assert read > 100


def test_a_table_in_degrees_gives_the_layers_result(nests, tmp_path):
    places = nests.to_crs(4326).geometry
    pd.DataFrame({"Lat": places.y, "Lon": places.x}).to_excel(tmp_path / "a.xlsx")
    found = gd.quadrat_counts(tmp_path / "a.xlsx", SANCTUARY, crs=32632)
    assert found["count"].tolist() == gd.quadrat_counts(nests, SANCTUARY)["count"].tolist()


def test_crs_says_what_the_columns_are_in(nests):
    misnamed = pd.DataFrame({"lon": nests.geometry.x, "lat": nests.geometry.y})
    assert len(read_pattern(misnamed, SANCTUARY, 32632).xy) == 647
    places = nests.to_crs(4263).geometry
    table = pd.DataFrame({"lon": places.x, "lat": places.y})
    assert read_pattern(table, SANCTUARY, 4263).source_crs.to_epsg() == 4263


def test_swapped_axes_and_stray_zeros_are_pointed_out(nests):
    xy = shapely.get_coordinates(nests.geometry)
    with pytest.raises(gd.InputError, match="swapped, 647 of them would lie inside"):
        read_pattern(xy[:, ::-1], SANCTUARY)
    untidy = np.vstack([xy, xy[:2, ::-1], [0, 0]])
    with pytest.raises(gd.InputError, match=r"rows 647 and 648 .* swapped"):
        read_pattern(untidy, SANCTUARY)
    with pytest.warns(gd.GeodispersionWarning, match=r"1 of them lay at \(0, 0\).*swapped, 2 of"):
        gd.quadrat_counts(untidy, SANCTUARY, accept=["far_points"])
    with pytest.warns(gd.GeodispersionWarning) as caught:
        assert len(read_pattern(np.vstack([xy, [0, 0]]), crs=32632).xy) == 647
    assert "1 point at (0, 0)" in str(caught[0].message)


def test_a_plant_at_a_plots_corner_is_kept():
    xy = np.vstack([np.random.default_rng(0).uniform(0, 10, (30, 2)), [0, 0]])
    with pytest.warns(gd.GeodispersionWarning, match="convex hull"):
        assert len(read_pattern(xy).xy) == 31


def test_a_plain_table_of_shapes_keeps_their_crs():
    """Dask gives one after a shuffle."""
    layer = gpd.GeoDataFrame(
        geometry=gpd.points_from_xy([9, 9.01, 9.02], [60, 60.01, 60]), crs=4326
    )
    found, expected = (
        gd.quadrat_counts(points, (8.99, 59.99, 9.03, 60.02), shape=(2, 1))
        for points in (pd.DataFrame(layer), layer)
    )
    assert found.crs == expected.crs
    assert found["area"].tolist() == expected["area"].tolist()
