"""The parts from which a report is put together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .. import phrases


@dataclass(frozen=True, eq=False)
class Picture:
    draw: Callable[[Any], object]
    """Takes the axes."""
    caption: str
    is_detail: bool = False
    """Shown in the method's own report, but not in that of a whole analysis."""


@dataclass(frozen=True, eq=False)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool] = ()
    """Which columns to align as numbers."""
    values: pd.DataFrame | None = None
    """The figures before they were rounded, under the same header."""
    is_detail: bool = False
    """As for a picture, but a whole analysis still saves it for a paper."""
    is_shown: bool = True

    @classmethod
    def of_facts(cls, facts: Mapping[str, str]) -> "Table":
        return cls("", (), list(facts.items()))

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        caption: str,
        headings: Mapping[str, str],
        *,
        is_detail: bool = False,
    ) -> "Table":
        """The columns of a frame that ``headings`` names, under those headings."""
        shown = frame[list(headings)]
        rows = [
            [_text(value, name) for name, value in zip(headings, row, strict=True)]
            for row in shown.itertuples(index=False)
        ]
        numeric = [dtype.kind in "iuf" for dtype in shown.dtypes]
        header = list(headings.values())
        return cls(caption, header, rows, numeric, shown.set_axis(header, axis=1), is_detail)


def _text(value: Any, column: str) -> str:
    if pd.isna(value):
        return "–"
    if column in ("pvalue", "adjusted_pvalue"):
        return phrases.bare_pvalue(value)
    if column == "share":
        return phrases.whole_percent(value)
    return phrases.number(value) if isinstance(value, float) else str(value)


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    verdict: str
    explanation: str
    """How to read the section, for someone who is no statistician."""
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    methods: str = ""
    """Sentences for the methods section of a paper."""
    references: Sequence[str] = ()
    is_appendix: bool = False
