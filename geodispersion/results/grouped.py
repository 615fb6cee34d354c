"""One result for each value of a column."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import pandas as pd

from ..errors import InputError
from ..notes import Notes
from ..phrases import counted
from .result import NOT_IN_JSON, Result, with_columns

R = TypeVar("R", bound=Result)
Data = TypeVar("Data")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GroupedResults(Result, Mapping[Any, R], Generic[R]):
    """A read-only mapping from each group to its result.

    Attributes
    ----------
    by
        The column that made the groups.
    results
        Each group's own result.
    skipped
        The groups that could not be tested, each with the reason.
    across_groups
        Figures fitted over all the groups, such as Taylor's power law.
    mean_variance
        For quadrat tests: Taylor's law and Iwao's regression in full. Stored where it exists.
    table
        The main figures, one row for each group.
    """

    kind = "grouped"
    title = "Results by group"

    by: str
    results: dict[Any, R]
    skipped: dict[Any, str]
    across_groups: dict[str, float] = field(default_factory=dict)
    mean_variance: Result | None = field(default=None, metadata=NOT_IN_JSON)
    table: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def __getitem__(self, group: Hashable) -> R:
        return self.results[group]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def facts(self) -> dict[str, str]:
        across = {
            name.replace("_", " ").capitalize(): f"{value:.4g}"
            for name, value in self.across_groups.items()
        }
        if self.mean_variance is not None:
            across = self.mean_variance.facts()
        return {"Grouped by": self.by, "Groups tested": str(len(self)), **across}

    def to_dict(self) -> dict[str, Any]:
        laws = self.mean_variance
        return super().to_dict() | ({} if laws is None else {"mean_variance": laws.to_dict()})

    def layers(self) -> dict[str, pd.DataFrame]:
        """Each layer with the groups one after another, told apart by ``result_group``."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for group, result in self.items():
            for name, layer in result.layers().items():
                labelled = with_columns(layer, {"result_group": str(group)})
                if hasattr(layer, "crs"):
                    labelled = labelled.set_geometry(layer.geometry.array)
                parts.setdefault(name, []).append(labelled)
        joined = {name: pd.concat(layers) for name, layers in parts.items()}
        return joined | ({} if self.mean_variance is None else self.mean_variance.layers())


Grouped = TypeVar("Grouped", bound=GroupedResults[Any])


def for_each_group(
    by: str,
    groups: Mapping[Any, Data],
    analyse: Callable[[Data], Result],
    grouped_class: type[Grouped] = GroupedResults,  # type: ignore[assignment]
) -> Grouped:
    """A group that cannot be tested is reported and skipped, unless none can be."""
    results: dict[Any, Result] = {}
    skipped: dict[Any, str] = {}
    for group, data in groups.items():
        try:
            results[group] = analyse(data)
        except InputError as error:
            skipped[group] = str(error)
    if not results:
        raise InputError(f"No group of '{by}' can be tested. {next(iter(skipped.values()))}")
    first = next(iter(results.values()))
    shared = [note for note in first.notes if all(note in r.notes for r in results.values())]
    notes = Notes(shared)
    for group, result in results.items():
        for note in result.notes:
            if note not in shared:
                notes.add(f"{group}: {note}")
    for group, reason in skipped.items():
        notes.warn(f"The group '{group}' was not tested. {reason}")
    if len(results) > 2:
        notes.add(
            f"The {counted(len(results), 'group')} were tested one by one, so about 1 in 20 of "
            "those that are truly random will be called patterned."
        )
    headlines = [result._headline_figures() for result in results.values()]
    return grouped_class(
        by=by,
        results=results,
        skipped=skipped,
        table=pd.DataFrame(headlines, index=pd.Index(list(results), name=by)),
        verdict="\n".join(
            f"{by} = {group}. {' '.join(result.verdict.splitlines())}"
            for group, result in results.items()
        ),
        method=f"{first.title}, for each value of '{by}'",
        seed=next((r.seed for r in results.values() if r.seed is not None), None),
        simulations=max(result.simulations for result in results.values()),
        crs=first.crs,
        units=first.units,
        notes=tuple(notes),
    )
