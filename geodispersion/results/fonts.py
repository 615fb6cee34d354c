"""Fonts for the letters in users' labels that matplotlib's own font lacks, such as Chinese."""

from collections.abc import Iterable
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text

_USUAL_FONTS = (
    # Any system
    *(f"Noto Sans {script}" for script in ("CJK JP", "CJK SC", "SC", "TC", "JP", "KR")),
    *(f"Noto Sans {script}" for script in ("Thai", "Khmer", "Myanmar", "Ethiopic", "Arabic")),
    *(f"Noto Sans {script}" for script in ("Devanagari", "Bengali", "Gujarati", "Gurmukhi")),
    *(f"Noto Sans {script}" for script in ("Kannada", "Malayalam", "Sinhala", "Tamil", "Telugu")),
    # Windows
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Leelawadee UI", "Ebrima"),
    # macOS
    *("Arial Unicode MS", "Hiragino Sans GB"),
    # Linux
    *("WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Droid Sans Fallback", "FreeSerif"),
)


def add_fonts(figure: Any) -> set[str]:
    """Lengthen the list of families of each label that needs it. Returns the letters still lacking.

    The setting ``font.family`` itself is left alone, since all threads and figures share it.
    """
    installed = {font.name for font in fontManager.ttflist}
    usual = [family for family in _USUAL_FONTS if family in installed]
    needy = [text for text in figure.findobj(Text) if _lacking(text)]
    for text in needy:
        text.set_fontfamily([*text.get_fontfamily(), *usual])
    return {letter for text in needy for letter in _lacking(text)}


def _lacking(text: Text) -> set[str]:
    letters = {letter for letter in text.get_text() if not letter.isascii()}
    for family in text.get_fontfamily():
        letters = {letter for letter in letters if not _has(family, letter)}
    return letters


def _has(family: str, letter: str) -> bool:
    return bool(get_font(findfont(FontProperties(family=[family]))).get_char_index(ord(letter)))


def no_font_for(letters: Iterable[str]) -> str:
    return (
        f"None of the usual fonts is installed for the letters {''.join(sorted(letters)[:10])}, so "
        "the figures show boxes in their place. Install the Noto Sans font for their script, and "
        "delete matplotlib's list of fonts (fontlist-*.json) so that it is found."
    )
