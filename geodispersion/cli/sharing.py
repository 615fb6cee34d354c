"""The flags, on every command, that put more in a saved result than is safe to pass on."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from . import flags

_FLAGS = {"keep_columns": flags.KeepColumns, "exact_places": flags.ExactPlaces}
_ASKED: ContextVar[dict[str, bool]] = ContextVar("asked")


def asked() -> dict[str, bool]:
    """The running command's flags, as arguments of ``Result.save``."""
    return _ASKED.get({})


def with_sharing(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def sharing(**arguments: Any) -> None:
        token = _ASKED.set({name: arguments.pop(name) for name in _FLAGS})
        try:
            command(**arguments)
        finally:
            _ASKED.reset(token)

    further = (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=flag)
        for name, flag in _FLAGS.items()
    )
    return flags.with_further_flags(sharing, further)
