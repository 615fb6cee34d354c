"""Turning the pictures of a report into images."""

import base64
import io
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.transforms import Bbox

from ..head_start import ahead
from ..threads import THREADS
from .fonts import find_fonts
from .sections import Picture

_DPI = 150
_SIZE, _MARGIN, _SLACK, _BORDER = (4.6, 4.0), 0.1, 0.25, 0.6
"""In inches. Each picture is cut from a sheet with a border, into which its labels may stray."""
_SHEET = (_SIZE[0] + 2 * _BORDER, _SIZE[1] + 2 * _BORDER)
_CHART, _MAP = (0.58, 0.44, 4.14, 3.52), (0.05, 0.1, 4.55, 3.75)
"""The usual left, bottom, right and top of the axes."""
_MOST_SQUEEZE = 1.5
"""A picture more times too large than this stays so, since its labels would leave no chart."""
_NO_LAYOUT: Any = "none"
"""Overrules the user's own setting. matplotlib documents it, but its type hints lack it."""
_FEWEST_IN_A_SHARE = 2


class Image(NamedTuple):
    png: str
    """In base 64."""
    undrawn: set[str]
    """Letters for which there was no font."""


def images_of(pictures: Sequence[Picture]) -> dict[Picture, Image]:
    shares = max(1, min(THREADS, len(pictures) // _FEWEST_IN_A_SHARE))
    own, *others = (pictures[first::shares] for first in range(shares))
    with ExitStack() as copies:
        begun = [copies.enter_context(ahead(partial(_images_of, share))) for share in others]
        drawn = [_images_of(own), *(share() for share in begun)]
    return {picture: drawn[at % shares][at // shares] for at, picture in enumerate(pictures)}


def _images_of(pictures: Sequence[Picture]) -> list[Image]:
    # One canvas serves them all, since it remembers the size of each text that it has measured.
    canvas = FigureCanvasAgg()
    return [_image_of(picture, canvas) for picture in pictures]


def _image_of(picture: Picture, canvas: Any) -> Image:
    figure = Figure(_SHEET, _DPI, layout=_NO_LAYOUT)  # pyplot is not thread-safe.
    figure.set_canvas(canvas)
    canvas.figure = figure
    figure.subplots_adjust(*_on_sheet(_CHART))
    picture.draw(ax := figure.add_subplot())
    if not ax.axison:
        figure.subplots_adjust(*_on_sheet(_MAP))
    undrawn = find_fonts(figure)
    png = _png_of(figure, _laid_out(figure).padded(_MARGIN))
    return Image(base64.b64encode(png).decode("ascii"), undrawn)


def _on_sheet(place: tuple[float, float, float, float]) -> Any:
    return tuple(np.add(place, _BORDER) / np.tile(_SHEET, 2))


def _laid_out(figure: Any) -> Bbox:
    """The box around all that is drawn. Left to find it, savefig would draw everything twice."""
    box: Bbox = figure.get_tightbbox(figure.canvas.get_renderer())
    # Working out a layout takes as long as drawing, and most pictures fit without one.
    is_large = (box.size >= np.add(_SIZE, _SLACK)).any()
    if is_large and (box.size < np.multiply(_SIZE, _MOST_SQUEEZE)).all():
        TightLayoutEngine(pad=0, rect=_on_sheet((0, 0, *_SIZE))).execute(figure)
        box = figure.get_tightbbox(figure.canvas.get_renderer())
    return box


def _png_of(figure: Any, box: Bbox) -> bytes:
    buffer = io.BytesIO()
    png: dict[str, Any] = {"format": "png", "dpi": _DPI, "metadata": {"Software": None}}
    png["pil_kwargs"] = {"compress_level": 1}
    if min(box.min) < 0 or np.greater(box.max, _SHEET).any():
        figure.savefig(buffer, bbox_inches=box, **png)  # Slower, as it needs a canvas of its own.
    else:
        figure.canvas.draw()
        left, bottom, right, top = np.round(box.extents * _DPI).astype(int)
        rows = np.asarray(figure.canvas.buffer_rgba())[::-1][bottom:top][::-1]
        imsave(buffer, rows[:, left:right].copy(), origin="upper", **png)
    return buffer.getvalue()
