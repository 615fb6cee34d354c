"""Turning the pictures of a report into images."""

import base64
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.transforms import Bbox

from .fonts import find_fonts
from .sections import Picture

_DPI = 150
_SIZE, _MARGIN, _SLACK, _BORDER = (4.6, 4.0), 0.1, 0.25, 0.6
"""In inches. Each picture is cut from a sheet with a border, into which its labels may stray."""
_CLEAR = 0.2
"""Ink this near the sheet's edge may go on beyond it, after a gap such as that between words."""
_SHEET = (_SIZE[0] + 2 * _BORDER, _SIZE[1] + 2 * _BORDER)
_CHART, _MAP = (0.58, 0.44, 4.14, 3.52), (0.05, 0.1, 4.55, 3.75)
"""The usual left, bottom, right and top of the axes."""
_MOST_SQUEEZE = 1.5
"""A picture more times too large than this stays so, since its labels would leave no chart."""
_NO_LAYOUT: Any = "none"
"""Overrules the user's own setting. matplotlib documents it, but its type hints lack it."""


class Image(NamedTuple):
    png: str
    """In base 64."""
    undrawn: set[str]
    """Letters for which there was no font."""


def images_of(pictures: Sequence[Picture]) -> dict[Picture, Image]:
    canvas = FigureCanvasAgg()
    return {picture: _image_of(picture, canvas) for picture in pictures}


def _image_of(picture: Picture, canvas: Any) -> Image:
    figure = Figure(_SHEET, _DPI, layout=_NO_LAYOUT)  # pyplot is not thread-safe.
    figure.set_canvas(canvas)
    canvas.figure = figure
    figure.subplots_adjust(*_on_sheet(_CHART))
    picture.draw(ax := figure.add_subplot())
    if not ax.axison:
        figure.subplots_adjust(*_on_sheet(_MAP))
    _hide_unused_axes(figure)
    undrawn = find_fonts(figure)
    _pin_titles(figure)
    return Image(base64.b64encode(_png_of(figure)).decode("ascii"), undrawn)


def _hide_unused_axes(figure: Figure) -> None:
    """Or their ticks would still be made and measured."""
    for ax in figure.axes:
        if not ax.axison:
            ax.xaxis.set_visible(False)
            ax.yaxis.set_visible(False)


def _pin_titles(figure: Figure) -> None:
    """With no "1e6" to avoid, a set height spares a measuring of the axis for the title."""
    for ax in figure.axes:
        if not ax.yaxis.get_major_formatter().get_offset():
            ax.set_title(ax.get_title("right"), loc="right", y=1)


def _on_sheet(place: tuple[float, float, float, float]) -> Any:
    return tuple(np.add(place, _BORDER) / np.tile(_SHEET, 2))


def _png_of(figure: Any) -> bytes:
    buffer = io.BytesIO()
    png: dict[str, Any] = {"format": "png", "dpi": _DPI, "metadata": {"Software": None}}
    png["pil_kwargs"] = {"compress_level": 1}
    # Measuring the parts takes as long as drawing them, and most pictures fit as they fall.
    sheet, box = _drawn(figure)
    if _is_large(box) or not _is_on_sheet(box.padded(_CLEAR)):
        box = figure.get_tightbbox(figure.canvas.get_renderer())
        if _is_large(box) and (box.size < np.multiply(_SIZE, _MOST_SQUEEZE)).all():
            TightLayoutEngine(pad=0, rect=_on_sheet((0, 0, *_SIZE))).execute(figure)
            sheet, box = _drawn(figure)[0], figure.get_tightbbox(figure.canvas.get_renderer())
        if not _is_on_sheet(box.padded(_MARGIN)):
            figure.savefig(buffer, bbox_inches=box.padded(_MARGIN), **png)
            return buffer.getvalue()
    left, bottom, right, top = np.round(box.padded(_MARGIN).extents * _DPI).astype(int)
    imsave(buffer, sheet[bottom:top, left:right][::-1].copy(), origin="upper", **png)
    return buffer.getvalue()


def _drawn(figure: Any) -> tuple[Any, Bbox]:
    """The sheet's pixels from the bottom up, and the box around the ink."""
    figure.canvas.draw()
    sheet = np.asarray(figure.canvas.buffer_rgba())[::-1]
    colours = sheet.view(np.uint32)[..., 0]
    ink = colours != colours[0, 0]
    xs, ys = (np.flatnonzero(ink.any(axis=across)) for across in (0, 1))
    corners = (xs[0], ys[0], xs[-1] + 1, ys[-1] + 1) if ink.any() else (0, 0, *ink.T.shape)
    return sheet, Bbox.from_extents(*np.divide(corners, _DPI))


def _is_large(box: Bbox) -> bool:
    return bool(np.greater_equal(box.size, np.add(_SIZE, _SLACK)).any())


def _is_on_sheet(box: Bbox) -> bool:
    return bool(min(box.min) >= 0 and np.less_equal(box.max, _SHEET).all())
