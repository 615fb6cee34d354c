"""How each kind of result is drawn and reported.

The module named after a result's ``kind`` has ``draw(result, ax)`` and ``sections(result)``.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from ...analyses.result import Result
from ..sections import Section


def _view(result: Result) -> ModuleType:
    return import_module(f".{result.kind}", __name__)


def plot(result: Result, ax: Any = None) -> Any:
    if ax is None:
        from matplotlib import pyplot  # Only here: it is not safe outside the main thread.

        ax = pyplot.figure(layout="constrained").add_subplot()
    _view(result).draw(result, ax)
    return ax


def sections_of(result: Result) -> list[Section]:
    return list(_view(result).sections(result))
