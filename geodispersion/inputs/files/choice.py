"""Which of a file's columns to hold, so that millions of points fit in memory."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

STAGE = "Reading points"


@dataclass(frozen=True)
class Choice:
    names: Collection[Any] | None = None
    """``None`` stands for all."""
    numbers: Collection[Any] = ()
    """Columns of a text table to give as floats, if they hold nothing but numbers and gaps."""

    def keeps(self, name: Any) -> bool:
        return self.names is None or name in self.names


Choose = Callable[[pd.DataFrame], Choice]
"""It is given the columns with no rows, as a GeoDataFrame if there are shapes."""
