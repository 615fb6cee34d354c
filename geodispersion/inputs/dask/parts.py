"""One part of a point layer, reduced to what counting needs, and what was found in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pandas.api.types import infer_dtype, union_categoricals

from ...arrays import Flags, Floats, Integers
from ...notes import Notes
from .. import columns
from ..frames.read import note_multipoints, report_blanks, warn_of_other_kinds, wrong_kind
from ..points.places import plain_coordinates
from ..points.records import RecordColumns, Records, Sifted
from ..row_tally import RowTally

_Kind = shapely.GeometryType
# Far more groups than can be counted, though some might yet lie outside the area.
_MOST_VALUES = 100_000


@dataclass(frozen=True, eq=False)
class Findings:
    """The features that were not single points."""

    features: int
    blank: RowTally
    other: RowTally
    first_other: str | None = None
    has_collections: bool = False
    multipoints: int = 0
    sifted: Sifted | None = None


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
    records, sifted = Records(), None
    if about.names:
        keep, records, sifted = about.sift(layer, most_named)
        layer = layer if keep.all() else layer[keep]
    shapes, index = np.asarray(layer.geometry.array), layer.index
    groups = None if column is None else layer[column]
    if (xy := plain_coordinates(shapes)) is not None:
        none = RowTally(0, index.take([]))
        return part_of(xy, index, groups, records), Findings(len(xy), none, none, sifted=sifted)
    kinds = shapely.get_type_id(shapes)
    blank = (kinds == _Kind.MISSING) | shapely.is_empty(shapes)
    multiple = ~blank & (kinds == _Kind.MULTIPOINT)
    other = ~blank & ~multiple & (kinds != _Kind.POINT)
    kept = np.flatnonzero(~blank & ~other)
    xy, owner = shapely.get_coordinates(shapes[kept], return_index=True)
    findings = Findings(
        len(shapes),
        RowTally.of(index, blank, most_named),
        RowTally.of(index, other, most_named),
        shapes[other][0].geom_type if other.any() else None,
        bool((kinds[other] == _Kind.GEOMETRYCOLLECTION).any()),
        int(multiple.sum()),
        sifted,
    )
    return part_of(xy, index, groups, records, kept[owner]), findings


def part_of(
    xy: Floats, index: pd.Index, groups: pd.Series | None, records: Records, rows: Any = slice(None)
) -> Part:
    """``rows`` says from which row each point comes."""
    if groups is None:
        return Part(xy, index[rows], None, None, records.subset(rows))
    codes, values = columns.factorized(groups)
    codes = codes[rows].astype(np.min_scalar_type(-len(values) - 1))
    return Part(xy, index[rows], codes, values, records.subset(rows))


def report_findings(
    parts: Sequence[Findings], about: RecordColumns, what: str, notes: Notes, *, from_file: bool
) -> None:
    """Say of all the parts what ``read_places`` says of a whole layer."""
    about.report([part.sifted for part in parts if part.sifted], notes)
    features = sum(part.features for part in parts)
    blank = RowTally.joined([part.blank for part in parts])
    report_blanks(blank, features, what, "Point", notes)
    other = RowTally.joined([part.other for part in parts])
    if other.count:
        has_points = blank.count + other.count < features
        if not from_file or not has_points or any(part.has_collections for part in parts):
            first = next(part.first_other for part in parts if part.first_other)
            raise wrong_kind(other.count, first, what, "Point")
        warn_of_other_kinds(other, what, "Point", notes)
    if multipoints := sum(part.multipoints for part in parts):
        note_multipoints(multipoints, notes)


def check_variety(values: int, by: Any) -> None:
    """Stop early at a column such as an id, whose values would fill the memory."""
    if values > _MOST_VALUES:
        raise columns.wrong_number_of_groups(by, f"over {_MOST_VALUES:,}")


def common_groups(values: Sequence[pd.Series]) -> tuple[list[Integers], pd.Index]:
    """For each part, a table from its codes to positions among all the names; and those names.

    Each table ends in -1, which is where the code -1 leads.
    """
    codes, names = columns.coded(_of_one_type(values))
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
