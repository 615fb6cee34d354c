import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodispersion as gd
from tests.cli.running import refusal, run_json
from tests.samples import CLASSIC

REDWOOD, BOUNDS = CLASSIC / "redwood.csv", (0, -1, 1, 0)
pytestmark = pytest.mark.filterwarnings("ignore:.*degrees:geodispersion.GeodispersionWarning")

CALLS = {
    "quadrats": lambda area: gd.dispersion_test(gd.quadrat_counts(REDWOOD, area)),
    "neighbours": lambda area: gd.nearest_neighbour_test(REDWOOD, area, correction="donnelly"),
    "blocks": lambda area: gd.nested_blocking(REDWOOD, area, simulations=19),
    "sectors": lambda area: gd.sector_distances(REDWOOD, 10, area),
    "sample points": lambda area: gd.sample_layout(area),
    "sheet": lambda area: gd.plotless_density([[1, 2, 3, 4]] * 12, order=1, area=area),
    "simulate": lambda area: gd.simulate_pattern(area, n=9),
    "lay": lambda area: gd.survey_quadrats(area, n=4, size=0.1),
    "estimate": lambda area: gd.survey_estimate([1, 4, 2], area, size=0.1),
}


@pytest.mark.parametrize("name", CALLS)
def test_bounds_give_what_their_rectangle_gives(name):
    expected = CALLS[name](shapely.box(*BOUNDS)).to_dict()
    for bounds in (BOUNDS, list(BOUNDS), np.array(BOUNDS, dtype=float)):
        assert CALLS[name](bounds).to_dict() == expected


def test_bounds_are_in_the_crs_of_the_points(nests):
    degrees = nests.to_crs(4326)
    result = gd.nearest_neighbour_test(degrees, degrees.total_bounds, simulations=19)
    box = gpd.GeoSeries([shapely.box(*degrees.total_bounds)], crs=4326)
    assert result.points == 647
    assert result.area == pytest.approx(box.to_crs(32632).area[0], rel=0.005)
    assert any("WGS 84 was assumed" in note for note in result.notes)


@pytest.mark.filterwarnings("ignore:Distances on this flat map")
def test_bounds_across_more_than_half_the_globe_do_not_take_the_short_way():
    points = gpd.GeoSeries(shapely.points([(0, 70), (-80, 75), (80, 75)]), crs=4326)
    assert gd.quadrat_counts(points, (-100, 60, 100, 80))["count"].sum() == 3


@pytest.mark.parametrize(
    "bounds", [(0, 1, -1, 0), (0, 0, 0, 1), (0, -1, 1), (0, -1, 1, 0, 5), (0, np.nan, 1, 0)]
)
def test_bad_bounds_are_refused_with_the_order(bounds):
    with pytest.raises(gd.InputError, match="xmin, ymin, xmax, ymax"):
        gd.quadrat_counts(REDWOOD, bounds)


def test_bounds_as_a_flag():
    found = run_json("neighbours", REDWOOD, "--area", "-1,-1, 1,0", "--simulations", 19)
    assert (found["points"], found["area"]) == (62, 2)
    assert run_json("simulate", "0,0,500,200", "--n", 7)["area"] == 100_000
    assert run_json("plan", "0,0,500,200", "--n", 7, "--size", 5)["area"] == 100_000
    assert "xmin, ymin" in refusal("quadrats", REDWOOD, "--area", "0,1,-1,0")
    assert "--layer has no effect" in refusal("simulate", "0,0,5,2", "--n", 7, "--layer", "a")
