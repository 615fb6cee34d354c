"""What a run found, in plain text: for the log, the results panel, the layers and the layout."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .main_thread import on_main_thread


@dataclass(frozen=True, kw_only=True)
class Account:
    """A project stores these as JSON, so a new field needs a default."""

    title: str = ""
    """The tool and its layers."""
    reading: str = ""
    headline: str = ""
    answers: dict[str, str] = field(default_factory=dict)
    verdict: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    units: str = ""
    command: str = ""
    figure: str = ""
    """A PNG in base 64. This and ``methods`` are made only for a window."""
    methods: str = ""
    report: str = ""
    """A path."""

    def for_a_paper(self) -> str:
        return "\n\n".join(filter(None, (self.verdict, self.methods)))


listeners: list[Callable[[Account], None]] = []
"""Each is told of every run, on the main thread. A headless QGIS has none."""


def account_of(result: Any, title: str, command: str) -> Account:
    """This runs on the worker thread."""
    opening = result._front()
    figure, methods = _figure_and_methods(result) if listeners else ("", "")
    return Account(
        title=title,
        reading=result.reading or "",
        headline=opening.in_full() if opening else "",
        answers=dict(opening.answers) if opening else {},
        verdict=result.verdict,
        facts=result.facts(),
        notes=list(result.notes),
        units=result.units or "",
        command=command,
        figure=figure,
        methods=methods,
    )


def _figure_and_methods(result: Any) -> tuple[str, str]:
    from geodispersion.results.drawing import images_of
    from geodispersion.results.paper.methods import with_references
    from geodispersion.results.sections import Picture
    from geodispersion.results.views import sections_of, view_of

    (image,) = images_of([Picture(partial(view_of(result).draw, result), "")]).values()
    return image.png, with_references(result, sections_of(result))


def announce(account: Account) -> None:
    for listener in listeners:
        on_main_thread(partial(listener, account))
