"""How each kind of result is drawn and reported.

The module ``view_KIND`` beside a result's class has ``draw(result, ax)`` and ``sections(result)``.
If the result can come by group, it also has ``draw_groups(results, ax)`` and
``groups_section(results)``. A class with no view of its own has that of its base.
The view of a whole analysis adds ``main_map(result)``, for the first screen of its report.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from matplotlib.axes import Axes

from .. import options
from ..errors import InputError
from ..notes import Notes
from .fonts import add_fonts, no_font_for
from .maps import thin_colour_bars
from .result import Result
from .sections import Section


def view_of(result: Result) -> ModuleType:
    names = (
        f"{owner.__module__.rpartition('.')[0]}.view_{owner.kind}"
        for owner in type(result).__mro__
        if issubclass(owner, Result) and "kind" in vars(owner)
    )
    return import_module(next(filter(find_spec, names)))


def plot(result: Result, ax: Axes | None = None, figure: int | None = None) -> Axes:
    draw: Callable[[Axes], object] = partial(view_of(result).draw, result)
    if figure is not None:
        if not (pictures := [each for part in sections_of(result) for each in part.pictures]):
            raise InputError("This result's report has no figures to choose from.")
        draw = pictures[options.whole(figure, "figure", 1, len(pictures)) - 1].draw
    ax = new_axes(ax)
    draw(ax)
    thin_colour_bars(ax)
    if undrawn := add_fonts(ax.figure):
        Notes().warn(no_font_for(undrawn))
    return ax


def new_axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # Only here: it is not safe outside the main thread.

    return pyplot.figure(layout="constrained").add_subplot()


def sections_of(result: Result) -> list[Section]:
    return sorted(view_of(result).sections(result), key=lambda section: section.is_appendix)
