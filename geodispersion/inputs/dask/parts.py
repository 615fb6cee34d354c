"""One partition of a point layer, reduced to what counting needs, and what was found in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype, union_categoricals

from ...arrays import Flags, Floats, Integers
from ...notes import Notes
from .. import columns
from ..frames.point_rows import Oddities, PointRows
from ..points.records import RecordColumns, Records, Sifted

# Far more groups than can be counted, though some might yet lie outside the area.
_MOST_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class Findings:
    sifted: Sifted
    oddities: Oddities


@dataclass(frozen=True, eq=False)
class Part:
    xy: Floats
    index: pd.Index
    codes: Integers | None
    """Each point's position among the ``values`` of the grouping column, or -1."""
    values: pd.Series | None
    records: Records = field(default_factory=Records)

    def __sizeof__(self) -> int:
        """By this, Dask knows when to move parts to disk."""
        return int(self.xy.nbytes + self.index.memory_usage())

    @classmethod
    def joined(cls, parts: Sequence[Any]) -> "Part":
        """Without ``values``, so the codes mean something only if the parts share them."""
        xy = np.concatenate([part.xy for part in parts])
        index = parts[0].index.append([part.index for part in parts[1:]])
        codes = None if parts[0].codes is None else np.concatenate([part.codes for part in parts])
        return cls(xy, index, codes, None, Records.joined([part.records for part in parts]))

    def subset(self, which: Flags) -> "Part":
        if which.all():
            return self
        codes = None if self.codes is None else self.codes[which]
        return Part(
            self.xy[which], self.index[which], codes, self.values, self.records.subset(which)
        )


def part_of_layer(
    layer: Any, column: Any, about: RecordColumns, most_named: int | None = None
) -> tuple[Part, Findings]:
    """The single points of a GeoDataFrame or GeoSeries, with their values of any ``column``."""
    rows, records, sifted = about.sift(PointRows.of(layer), most_named)
    findings, attributes = Findings(sifted, rows.oddities(most_named)), rows.attributes()
    if column is None:
        return Part(rows.locations.xy, attributes.index, None, None, records), findings
    codes, values = columns.factorized(attributes[column])
    codes = codes.astype(np.min_scalar_type(-len(values) - 1))
    return Part(rows.locations.xy, attributes.index, codes, values, records), findings


def check_variety(values: int, by: Any) -> None:
    """Stop early at a column such as an id, whose values would fill the memory."""
    if values > _MOST_VALUES:
        raise columns.wrong_number_of_groups(by, f"over {_MOST_VALUES:,}")


def common_groups(
    values: Sequence[pd.Series], by: str, notes: Notes
) -> tuple[list[Integers], pd.Index]:
    """For each part, a table from its codes to positions among all the names; and those names.

    Each table ends in -1, which is where the code -1 leads.
    """
    codes, names = columns.coded(_of_one_type(values).rename(by), notes)
    tables = np.split(codes, np.cumsum([len(part) for part in values])[:-1])
    return [np.append(table, -1).astype(np.int32) for table in tables], names


def _of_one_type(values: Sequence[pd.Series]) -> pd.Series:
    """Each part was read alone, so the same value can come in two forms."""
    filled = [part for part in values if len(part)] or [values[0]]
    kinds = {part.dtype.kind for part in values}
    if all(isinstance(part.dtype, pd.CategoricalDtype) for part in filled):
        return pd.Series(union_categoricals(filled, ignore_order=True))
    if "f" in kinds and kinds <= set("fbiu"):
        # One gap turns a file's whole numbers or flags into floats, but only in its own part.
        return pd.concat([part.astype(float) for part in filled])
    if "M" in kinds and len({_clock(part) for part in filled}) > 1:
        return pd.concat([_in_universal_time(part) for part in filled])
    if any(part.dtype.kind in "fiu" for part in filled) and "string" in map(infer_dtype, filled):
        return pd.concat([part.astype(object).map(columns.label_text) for part in filled])
    return pd.concat(filled)


def _clock(values: pd.Series) -> str | None:
    return str(values.dt.tz) if values.dtype.kind == "M" else None


def _in_universal_time(values: pd.Series) -> pd.Series:
    """As the readers give a whole column of mixed zones. Text that is no time stays as it is."""
    times = pd.to_datetime(values, utc=True, errors="coerce", format="ISO8601")
    return times.astype(object).where(times.notna(), values) if times.hasnans else times
