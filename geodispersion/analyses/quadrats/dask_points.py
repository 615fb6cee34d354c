"""The points behind a count on Dask. They hold no memory on the workers between uses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Integers
from ...geometry.grids import ClippedGrid
from ...inputs.counts.counted_points import CountedPoints, PointsGone
from ...inputs.crs.plane import Plane
from ...inputs.dask import partitions as dask_partitions
from ...inputs.dask.one_partition import one_like_each
from ...inputs.dask.parts import Part
from ...inputs.dask.tasks import computed, on_each
from .cell_layout import OwnCells

_PARTS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Counting:
    """How a part's points were given their cells and groups."""

    plane: Plane
    laid: ClippedGrid | OwnCells
    cell_numbers: Integers
    group_names: pd.Index | None

    def points(self, part: Part, on_hull: Flags) -> CountedPoints:
        position = self.laid.locate(part.xy)
        counted = position >= 0
        part, groups = part.subset(counted), None
        if part.codes is not None and self.group_names is not None:
            groups = pd.Categorical.from_codes(part.codes, self.group_names.astype(object))
        cell, times = self.cell_numbers[position[counted]], part.records.individuals
        return CountedPoints(part.xy, self.plane, cell, on_hull[counted], groups, times)


@dataclass(frozen=True, eq=False)
class DaskPoints:
    parts: list[Any]
    """As ``Partitions.anew``."""
    counting: Counting
    individuals: int

    @property
    def are_many(self) -> bool:
        return self.individuals > dask_partitions.MOST_GATHERED

    @cached_property
    def gathered(self) -> CountedPoints | None:
        if self.are_many:
            return None
        parts = list(self.each(_itself))

        def joined(name: str) -> Any:
            pieces = [getattr(part, name) for part in parts]
            return None if pieces[0] is None else np.concatenate(pieces)

        rest = map(joined, ("cell", "on_hull", "group", "individuals"))
        return CountedPoints(joined("xy"), self.counting.plane, *rest)

    def each(self, work: Callable[..., Any], *shared: Any) -> Iterator[Any]:
        held_back = []
        for start in range(0, len(self.parts), _PARTS_AT_ONCE):
            some = self.parts[start : start + _PARTS_AT_ONCE]
            try:
                found = computed(on_each(_on_points, some, self.counting, work, shared))
            except Exception as error:  # A file is gone, or a cluster that held the frame.
                raise PointsGone(f"{type(error).__name__}: {error}") from error
            for outcome in found:
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome[0]
                held_back.append(outcome[1])
        # Several parts can have a point on one corner, and only one of those is the corner.
        if len((outer := Part.joined(held_back)).xy):
            yield work(self.counting.points(outer, one_like_each(outer, outer)), *shared)


def _on_points(
    read: tuple[Part, Flags], counting: Counting, work: Callable[..., Any], shared: tuple[Any, ...]
) -> Any:
    """The work on all but the points that may be corners; and those points."""
    part, may_be_corner = read
    try:
        inner = part.subset(~may_be_corner)
        points = counting.points(inner, np.zeros(len(inner.xy), dtype=bool))
        return work(points, *shared), part.subset(may_be_corner)
    except Exception as error:  # Handed back, so that it cannot pass for a failure to read.
        return error


def _itself(points: CountedPoints) -> CountedPoints:
    return points
