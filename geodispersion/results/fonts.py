"""Fonts for the letters in users' labels that matplotlib's own font lacks, such as Chinese."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.text import Text

_BOX = "□"


def find_fonts(figure: Any) -> set[str]:
    """Give each label the installed fonts that it needs.

    Returns the letters that no font has. They become boxes, or matplotlib would warn of each.
    """
    axes = [axis for ax in figure.axes if ax.axison for axis in (ax.xaxis, ax.yaxis)]
    ticks = {axis: [label.get_text() for label in axis.get_ticklabels()] for axis in axes}
    lacking: set[str] = set()
    for text in _visible_texts(figure):
        letters = {letter for letter in text.get_text() if not letter.isascii()}
        if not letters:
            continue
        own = font_manager.findfont(text.get_fontproperties())
        families = {each: _family_with(each) for each in letters if not _has(own, each)}
        lacking |= {letter for letter, family in families.items() if family is None}
        if found := sorted(set(filter(None, families.values()))):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *found])))
        text.set_text(_boxed(text.get_text(), lacking))
    for axis, labels in ticks.items():  # An axis writes its labels anew at each drawing.
        if lacking.intersection("".join(labels)):
            axis.set_ticks(axis.get_ticklocs(), [_boxed(label, lacking) for label in labels])
    return lacking


def _visible_texts(artist: Any) -> Iterator[Text]:
    """``findobj`` would make the ticks of hidden axes just to look at them."""
    if artist.get_visible():
        if isinstance(artist, Text):
            yield artist
        for child in artist.get_children():
            yield from _visible_texts(child)


def no_font_for(letters: Iterable[str]) -> str:
    return (
        f"No installed font has the letters {''.join(sorted(letters)[:10])}, so the figures show "
        "boxes in their place. Install one that does, such as a Noto Sans font, and delete "
        "matplotlib's list of fonts (fontlist-*.json) so that it is found."
    )


def _boxed(text: str, lacking: set[str]) -> str:
    return "".join(_BOX if letter in lacking else letter for letter in text)


@cache
def _family_with(letter: str) -> str | None:
    plain_first = sorted(
        font_manager.fontManager.ttflist,
        key=lambda font: (font.style != "normal", "Sans" not in font.name, font.name),
    )
    # The "last resort" font claims every letter, and draws a placeholder for it.
    fonts = (font for font in plain_first if "lastresort" not in font.name.lower().replace(" ", ""))
    return next((font.name for font in fonts if _has(font.fname, letter)), None)


def _has(path: str, letter: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # Removed since it was listed, or a font of pictures.
        return False
