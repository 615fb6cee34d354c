"""How each kind of result is drawn and reported.

The module ``view_KIND`` beside a result's class has ``draw(result, ax)`` and ``sections(result)``.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from .result import Result
from .sections import Section


def view_of(result: Result) -> ModuleType:
    topic = type(result).__module__.rpartition(".")[0]
    return import_module(f"{topic}.view_{result.kind}")


def plot(result: Result, ax: Any = None) -> Any:
    if ax is None:
        from matplotlib import pyplot  # Only here: it is not safe outside the main thread.

        ax = pyplot.figure(layout="constrained").add_subplot()
    view_of(result).draw(result, ax)
    return ax


def sections_of(result: Result) -> list[Section]:
    return list(view_of(result).sections(result))
