import pytest

import geodispersion as gd
from geodispersion.results import explore
from tests.samples import SANCTUARY

MARKUP = "<img src=x onerror=alert(1)>`${alert(2)}`"


@pytest.fixture
def result(nests):
    return gd.nearest_neighbour_test(nests.assign(**{MARKUP: MARKUP}), SANCTUARY, simulations=39)


def test_the_map_holds_every_point_and_users_text_stays_text(result):
    folium = pytest.importorskip("folium")
    for options in ({}, {"column": MARKUP}):
        drawn = result.explore(keep_columns=True, **options)
        (layer,) = (each for each in drawn._children.values() if isinstance(each, folium.GeoJson))
        assert len(layer.data["features"]) == 647
        page = drawn.get_root().render()
        assert "onerror" in page
        assert not any(text in page for text in ("<img src=x", r"\u003cimg src=x", "${alert"))


def test_what_is_missing_is_named(result, monkeypatch):
    with pytest.raises(gd.InputError, match="no places"):
        gd.dispersion_test([5, 9, 20]).explore()
    with pytest.raises(gd.InputError, match="layer must be one of 'points'"):
        result.explore("roads")
    with pytest.raises(gd.InputError, match="keep_columns=True"):
        result.explore(column="season")
    monkeypatch.setattr(explore, "find_spec", lambda name: None)
    with pytest.raises(gd.GeodispersionError, match="pip install folium mapclassify"):
        result.explore()
