"""Work that may begin elsewhere before it is needed. Only the command offers such a place."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")
Starter = Callable[[Any], AbstractContextManager[Any]]

_starter: Starter = nullcontext


def start_with(starter: Starter) -> None:
    global _starter
    _starter = starter


def ahead(job: Callable[[], Outcome]) -> AbstractContextManager[Callable[[], Outcome]]:
    """The same job, to be called once as usual, but perhaps begun now in a copy of this process.

    Only its outcome and its warnings come back from there. It must not read a file that is
    already open, since both processes would move one position in it.
    """
    return _starter(job)
