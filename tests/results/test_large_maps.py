import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from geodispersion.results import maps


def test_cells_drawn_in_runs_keep_their_colours(monkeypatch):
    x, y = np.indices((12, 12)).reshape(2, -1)
    layer = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + 1, y + 1))
    values = np.random.default_rng(0).poisson(3, len(layer)) * 1.0
    values[::7] = np.nan

    def colours_at_centres():
        canvas = FigureCanvasAgg(Figure())
        ax = canvas.figure.add_subplot()
        maps.choropleth(ax, layer, values, "", colours="YlGnBu", norm=PowerNorm(0.6, 0, 9))
        canvas.draw()
        col, row = ax.transData.transform(np.column_stack([x, y]) + 0.5).astype(int).T
        return np.asarray(canvas.buffer_rgba())[::-1][row, col], len(ax.collections[0].get_paths())

    one_by_one, shapes = colours_at_centres()
    monkeypatch.setattr(maps, "_MANY_POLYGONS", 0)
    in_runs, runs = colours_at_centres()
    assert np.array_equal(in_runs, one_by_one)
    assert runs < 15 < shapes


@pytest.mark.parametrize("side", [60, 240])
def test_cells_near_the_size_of_a_pixel_have_the_legends_colour(side):
    x, y = np.indices((side, side)).reshape(2, -1)
    layer = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + 1, y + 1))
    canvas = FigureCanvasAgg(Figure((2, 2)))
    ax = canvas.figure.add_subplot()
    maps.choropleth(ax, layer, np.ones(len(layer)), "", colours="YlGnBu", norm=PowerNorm(1, 0, 1))
    canvas.draw()
    (left, low), (right, high) = ax.transData.transform([(9, 9), (side - 9,) * 2]).astype(int)
    drawn = np.asarray(canvas.buffer_rgba())[::-1][low:high, left:right].astype(int)
    assert np.abs(drawn - colormaps["YlGnBu"](1.0, bytes=True)).max() <= 1
