"""Answers about CRSs that PROJ is slow to give, kept for the next call."""

from collections.abc import Callable
from typing import Any, TypeVar

from pyproj import CRS

Answer = TypeVar("Answer")

_MOST_ANSWERS = 256
_answers: dict[tuple[str, str, bytes], Any] = {}


def remembered(question: str, crs: CRS, detail: bytes, work: Callable[[], Answer]) -> Answer:
    """``work`` must return plain, unchanging values: pyproj's may not outlive their thread.

    No lock is needed, since threads that race only work out the same answer twice.
    """
    key = question, crs.srs, detail
    try:
        answer: Answer = _answers[key]
    except KeyError:
        if len(_answers) >= _MOST_ANSWERS:
            _answers.clear()
        answer = _answers[key] = work()
    return answer
