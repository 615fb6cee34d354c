"""Rows for a message to name, gathered from one part of a table at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..arrays import Flags
from .columns import named_rows


@dataclass(frozen=True, eq=False)
class RowTally:
    """Prints as ``columns.rows`` does."""

    count: int
    labels: pd.Index
    unlisted: int = 0
    """Distinct labels that were not kept. They are taken to occur in no other part."""

    @classmethod
    def of(cls, index: pd.Index, which: Flags, most: int | None = None) -> "RowTally":
        if not (count := int(which.sum())):
            return cls(0, index.take([]))
        labels = index[which].unique()
        kept = labels[:most].copy(deep=True)
        return cls(count, kept, len(labels) - len(kept))

    @classmethod
    def joined(cls, parts: Sequence["RowTally"]) -> "RowTally":
        first, *rest = [part.labels for part in parts if part.count] or [pd.Index([])]
        count, unlisted = sum(part.count for part in parts), sum(part.unlisted for part in parts)
        return cls(count, first.append(rest).unique(), unlisted)

    def __str__(self) -> str:
        return named_rows(self.labels, self.unlisted)
