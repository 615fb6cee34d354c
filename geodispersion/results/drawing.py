"""Turning the pictures of a report into images."""

import base64
import io
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubplotParams
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ..head_start import ahead
from ..threads import THREADS
from .fonts import find_fonts
from .sections import Picture

_SIZE, _MARGIN, _SLACK = (4.6, 4.0), 0.1, 0.25
"""In inches."""
_USUAL_PLACE = {"left": 0.125, "right": 0.99, "bottom": 0.115, "top": 0.935}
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
    return [_image_of(picture) for picture in pictures]


def _image_of(picture: Picture) -> Image:
    # pyplot is not thread-safe.
    figure = Figure(_SIZE, 150, layout="constrained", subplotpars=SubplotParams(**_USUAL_PLACE))
    picture.draw(figure.add_subplot())
    undrawn = find_fonts(figure)
    box = _laid_out(figure).padded(_MARGIN)
    buffer = io.BytesIO()
    figure.savefig(
        buffer,
        format="png",
        dpi="figure",
        bbox_inches=box,
        metadata={"Software": None},
        pil_kwargs={"compress_level": 3},
    )
    return Image(base64.b64encode(buffer.getvalue()).decode("ascii"), undrawn)


def _laid_out(figure: Figure) -> Any:
    """The box around all that is drawn. Left to find it, savefig would draw everything twice."""
    canvas: Any = FigureCanvasAgg(figure)
    renderer = canvas.get_renderer()
    figure.set_layout_engine(None)
    # Working out a layout takes as long as drawing, and most charts fit without one.
    if len(figure.axes) == 1:
        box = figure.get_tightbbox(renderer)
        if (box.size < figure.get_size_inches() + _SLACK).all():
            return box
    ConstrainedLayoutEngine().execute(figure)
    return figure.get_tightbbox(renderer)
