"""A whole analysis is shown as its parts."""

from typing import Any

from ...results import view_grouped
from ...results.grouped import GroupedResults
from ...results.sections import Section
from ...results.views import plot, sections_of
from ..quadrats import figures
from .analyse import Analysis


def draw(result: Analysis, ax: Any) -> None:
    plot(result.regression or result.quadrats, ax)


def sections(result: Analysis) -> list[Section]:
    return [section for part in result.parts() for section in sections_of(part)]


def draw_groups(results: GroupedResults[Analysis], ax: Any) -> None:
    figures.draw_groups(ax, results.by, {group: part.quadrats for group, part in results.items()})


def groups_section(results: GroupedResults[Analysis]) -> Section:
    return view_grouped.overview_of_tests(results)
