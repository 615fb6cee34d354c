"""A whole analysis is shown as its parts."""

from typing import Any

from ...results.sections import Section
from ...results.views import plot, sections_of
from .analyse import Analysis


def draw(result: Analysis, ax: Any) -> None:
    plot(result.regression or result.quadrats, ax)


def sections(result: Analysis) -> list[Section]:
    return [section for part in result.parts() for section in sections_of(part)]
