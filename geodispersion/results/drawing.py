"""Turning the pictures of a report into images."""

import base64
import io
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from .fonts import add_fonts
from .sections import Picture

_INCHES, _DPI = (4.6, 4.0), 150
_NO_LAYOUT: Any = "none"
"""So that long labels widen the image and leave the chart whole. The type hints lack this value."""


class Image(NamedTuple):
    png: str
    """In base 64."""
    undrawn: set[str]
    """Letters for which there was no font."""


def images_of(pictures: Sequence[Picture]) -> dict[Picture, Image]:
    return {picture: _image_of(picture) for picture in pictures}


def _image_of(picture: Picture) -> Image:
    figure = Figure(_INCHES, layout=_NO_LAYOUT)  # pyplot is not thread-safe.
    picture.draw(ax := figure.add_subplot())
    if not ax.axison:  # A map needs no room for ticks.
        figure.subplots_adjust(left=0, right=1, bottom=0)
    undrawn = add_fonts(figure)
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The report has one note for all.
        figure.savefig(png, format="png", dpi=_DPI, bbox_inches="tight")
    return Image(base64.b64encode(png.getvalue()).decode("ascii"), undrawn)
