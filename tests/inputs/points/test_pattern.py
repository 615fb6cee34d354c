import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from tests.samples import NESTS, SANCTUARY, VEGETATION, uniform_points

PLOT = shapely.box(0, 0, 10, 10)


def test_multipoints_heights_and_blanks():
    layer = gpd.GeoSeries(
        [shapely.MultiPoint([(1, 1, 5), (2, 2, 6)]), shapely.Point(8, 8, 1), None, shapely.Point()]
    )
    with pytest.warns(gd.GeodispersionWarning, match=r"2 features .* no location \(rows 2 and 3\)"):
        result = gd.nearest_neighbour_test(layer, PLOT, simulations=19)
    assert result.distances["distance"].tolist() == pytest.approx(np.sqrt([2, 2, 72]))
    assert "Split 1 multipoint" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("area", "size"),
    [
        (shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)]), 50),
        (shapely.MultiPolygon([PLOT, shapely.box(5, 0, 15, 10)]), 150),
    ],
)
def test_invalid_polygons_are_repaired_without_losing_ground(area, size):
    cells = gd.quadrat_counts([(1, 5), (9, 5)], area)
    assert cells["area"].sum() == pytest.approx(size)
    assert "Repaired 1 invalid polygon" in cells.attrs["geodispersion"]["notes"][0]


def test_inputs_are_left_unchanged(nests, sanctuary):
    before = nests.copy(), sanctuary.copy()
    gd.analyse(nests, sanctuary, simulations=19)
    assert nests.equals(before[0])
    assert sanctuary.equals(before[1])


def test_without_an_area_the_hulls_corners_are_counted_but_not_tested():
    xy = np.vstack(
        [shapely.get_coordinates(PLOT)[:4], uniform_points(np.random.default_rng(0), PLOT, 96)]
    )
    with pytest.warns(gd.GeodispersionWarning, match="convex hull") as caught:
        cells = gd.quadrat_counts(xy, size=5)
    assert caught[0].filename == __file__
    assert (cells["count"].sum(), cells["on_hull"].tolist()) == (100, [1, 1, 1, 1])
    known = gd.quadrat_counts(xy[4:], PLOT, size=5)
    assert gd.dispersion_test(cells).statistic == gd.dispersion_test(known).statistic


def test_the_right_layer_of_a_geopackage_is_found_or_asked_for(tmp_path, nests, sanctuary):
    path = tmp_path / "site é.gpkg"
    sanctuary.to_file(path, layer="boundary")
    nests.to_file(path, layer="nests")
    assert gd.quadrat_counts(path, path)["count"].sum() == 647
    nests.head(50).to_file(path, layer="old nests")
    with pytest.raises(gd.InputError, match="layername=NAME"):
        gd.quadrat_counts(path, path)
    assert gd.quadrat_counts(f"{path}|layername=old nests", path)["count"].sum() == 50


@pytest.mark.parametrize(
    ("points", "area", "message"),
    [
        (np.empty((0, 2)), PLOT, "no points"),
        (gpd.GeoDataFrame(geometry=[]), PLOT, "no points"),
        ([(1, 1)], PLOT, "1 point"),
        ([(1, 1)], None, "cannot be estimated from 1 point"),
        ([(i, 2 * i) for i in range(9)], None, "on a line"),
        (
            gpd.GeoSeries([shapely.LineString([(0, 0), (1, 1)])]),
            PLOT,
            "must hold points.*LineString",
        ),
        (SANCTUARY, NESTS, "must hold points.*order of the inputs"),
        ([(20, 20), (30, 30)], PLOT, "do not overlap.*true CRS"),
        ([1, 2, 3], PLOT, r"shape \(n, 2\)"),
        ([(1, 1), (2, 2)], shapely.Polygon([(0, 0), (1, 1), (2, 2)]), "encloses no ground"),
        ([(1, 1), (2, 2)], {"width": 10}, "shapely polygon"),
        ("missing.shp", PLOT, "no file 'missing.shp'"),
        (VEGETATION, PLOT, "cannot be read as a layer"),
    ],
)
@pytest.mark.parametrize("function", [gd.analyse, gd.nearest_neighbour_test])
def test_bad_input(function, points, area, message):
    with pytest.raises(gd.InputError, match=message):
        function(points, area)
