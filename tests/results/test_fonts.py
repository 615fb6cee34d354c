import io
import warnings

import pandas as pd
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

import geodispersion as gd
from geodispersion.results import report
from geodispersion.results.sections import Picture, Section
from geodispersion.results.view_grouped import draw

PINE, CEDAR = "松", "杉"


@pytest.fixture
def result(monkeypatch):
    """Two species with Chinese names, on a machine that has only matplotlib's usual font."""
    usual = [font for font in font_manager.fontManager.ttflist if font.name == "DejaVu Sans"]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", usual)
    table = pd.DataFrame({"count": [5, 9, 20, 4, 8, 30], "tree": [PINE, CEDAR] * 3})
    return gd.dispersion_test(table, by="tree", simulations=0)


def install_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    names, glyph = [".notdef", "tree"], pen.glyph()
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(names)
    font.setupCharacterMap({ord(PINE): "tree", ord(CEDAR): "tree"})
    font.setupGlyf(dict.fromkeys(names, glyph))
    font.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Noto Sans SC", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    font_manager.fontManager.addfont(str(path))


def drawn(result):
    """The labels, and the warnings that drawing them raised."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", gd.GeodispersionWarning)
        figure = result.plot(Figure().add_subplot()).figure
        figure.savefig(io.BytesIO())
    labels = "".join(text.get_text() for text in figure.findobj(Text))
    return labels, [str(each.message) for each in raised if each.category is not DeprecationWarning]


def test_an_installed_font_draws_the_labels(result, tmp_path):
    install_font(tmp_path / "trees.ttf")
    labels, raised = drawn(result)
    assert (PINE in labels, raised) == (True, [])


def test_a_missing_font_is_reported_once(result):
    _, raised = drawn(result)
    assert sum("for the letters 杉松" in message for message in raised) == 1


def test_a_report_says_once_that_a_font_is_missing(result, monkeypatch, tmp_path):
    def page():
        pictures = [Picture(lambda ax: draw(result, ax), "") for _ in range(2)]
        section = Section(title="Trees", verdict="", explanation="", pictures=pictures)
        monkeypatch.setattr(report, "sections_of", lambda _: [section])
        return result.to_html()

    assert page().count("for the letters 杉松") == 1
    install_font(tmp_path / "trees.ttf")
    assert "for the letters" not in page()
