"""One result for each value of a column."""

import textwrap
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from .. import doubts, phrases
from ..errors import InputError
from ..notes import READ_AS, Notes
from ..stats.significance import LEVEL, false_discovery
from ..stats.simulation import at_least
from .result import NOT_IN_JSON, Result, plain, with_columns

R = TypeVar("R", bound=Result)
Data = TypeVar("Data")

_MOST_VERDICTS = 20
_FINDINGS = {"clustered": "Clustered", "regular": "Regular", "mixed": "Regular and clustered"}
_OF_TWO_KINDS = ("attraction", "repulsion", "more clustered", "less clustered")
# A simulated p-value this small may be held up only by the number of simulations.
_NEAR_THE_FLOOR = 0.01
_SHORT = {"pvalue": "p", "adjusted_pvalue": "adjusted p", "adjusted_pattern": "adjusted"}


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
        For quadrat tests: Taylor's law and Iwao's regression in full, or with ``trials`` the
        binary power law. Stored where it exists.
    table
        The main figures, one row for each group. For tests, ``adjusted_pvalue`` and
        ``adjusted_pattern`` hold the false discovery rate at 5% across the groups. Where there
        is a ``strength``, it is the finding over what chance gives, so that 1 is random.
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
        values = super().to_dict() | ({} if laws is None else {"mean_variance": laws.to_dict()})
        return values | ({"groups": plain(self._listing())} if self._has_tests else {})

    @property
    def _has_tests(self) -> bool:
        return "adjusted_pvalue" in self.table.columns

    def _finding(self) -> str | None:
        return next(filter(None, (part._finding() for part in self.values())), None)

    def _beside(self: "Grouped", other: Any, name: str, fork: doubts.Fork) -> "Grouped":
        """Each group is weighed by itself."""
        theirs = other or {}
        results = {key: part._beside(theirs.get(key), name, fork) for key, part in self.items()}
        return replace(self, results=results, notes=(*self.notes, fork.evidence))

    def _heeding(self: "Grouped", inherited: Iterable[str] = ()) -> "Grouped":
        reasons = [*inherited, *doubts.reasons_in(self.notes)]
        heeded = self._with_parts(lambda part: part._heeding(reasons))
        if not any(part._reasons for part in heeded.values()):
            return heeded
        table = self.table.copy()
        for name in {"pattern", "significant"} & set(table):
            table[name] = [getattr(part, name) for part in heeded.values()]
        table = _with_adjusted(table)
        notes = tuple(note for note in self.notes if not doubts.is_reason(note))
        verdict = _verdict(self.by, heeded.results, table)
        return replace(heeded, table=table, verdict=verdict, notes=notes)

    def _listing(self) -> pd.DataFrame:
        listing = self.table.reset_index(drop=True)
        listing.insert(0, "result_group", [str(group) for group in self.table.index])
        return listing

    def _in_brief(self) -> list[str]:
        """Each group's opening, unless they are too many to read, and then what holds of all."""
        openings = {group: part._front() for group, part in self.items()}
        lines = [f"{self.by} = {key}: {each.in_full()}" for key, each in openings.items() if each]
        return _among_groups(lines, self.table)

    def _table_as_text(self) -> str:
        shown = self._listing().dropna(axis=1, how="all")
        return str(
            shown.to_string(
                index=False,
                header=[(_SHORT | {"result_group": self.by}).get(name, name) for name in shown],
                na_rep="-",
                float_format=lambda value: phrases.number(value, 3),
                formatters=dict.fromkeys(("pvalue", "adjusted_pvalue"), phrases.bare_pvalue),
            )
        )

    def __repr__(self) -> str:
        lines = super().__repr__().split("\n")
        if self._has_tests:
            lines.insert(1 + len(self.facts()), textwrap.indent(self._table_as_text(), "  "))
        return "\n".join(lines)

    def _layers(self) -> dict[str, pd.DataFrame]:
        """Each layer with the groups one after another, told apart by ``result_group``."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for group, result in self.items():
            for name, layer in result._layers().items():
                labelled = with_columns(layer, {"result_group": str(group)})
                if hasattr(layer, "crs"):
                    labelled = labelled.set_geometry(layer.geometry.array)
                parts.setdefault(name, []).append(labelled)
        joined = {name: pd.concat(layers) for name, layers in parts.items()}
        if self._has_tests:
            joined["groups"] = self._listing()
        return joined | ({} if self.mean_variance is None else self.mean_variance._layers())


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
    table = _table(by, results)
    if "adjusted_pvalue" in table:
        is_held_up = (table["pvalue"] <= _NEAR_THE_FLOOR) & (table["adjusted_pvalue"] > LEVEL)
        # Enough for one two-sided test to stand out alone among so many, with room to spare.
        with at_least(round(4 * len(results) / LEVEL) - 1):
            for group in compress(list(results), is_held_up):
                if results[group].simulations:
                    results[group] = analyse(groups[group])
        table = _table(by, results)
    first = next(iter(results.values()))
    shared = [note for note in first.notes if all(note in r.notes for r in results.values())]
    notes = Notes(shared)
    for group, result in results.items():
        for note in result.notes:
            if note not in shared and not note.startswith(READ_AS):
                notes.add(f"{group}: {note}")
    for group, reason in skipped.items():
        notes.warn(f"The group '{group}' was not tested. {reason}")
    if len(results) > 2 and "adjusted_pvalue" in table:
        notes.add(
            f"The {len(results):,} groups were tested one by one, so about 1 in 20 of those that "
            "are truly random will have p ≤ 0.05. The adjusted p-values allow for that."
        )
    return grouped_class(
        by=by,
        results=results,
        skipped=skipped,
        table=table,
        verdict=_verdict(by, results, table),
        method=f"{first.title}, for each value of '{by}'",
        seed=next((r.seed for r in results.values() if r.seed is not None), None),
        simulations=max(result.simulations for result in results.values()),
        crs=first.crs,
        units=first.units,
        notes=tuple(notes),
    )


def _table(by: str, results: Mapping[Any, Result]) -> pd.DataFrame:
    headlines = [result._headline_figures() for result in results.values()]
    return _with_adjusted(pd.DataFrame(headlines, index=pd.Index(list(results), name=by)))


def _with_adjusted(table: pd.DataFrame) -> pd.DataFrame:
    if "pvalue" not in table or table["pvalue"].isna().all():
        return table
    pvalues = table["pvalue"].astype(float)
    if "pattern" not in table:
        return table.assign(adjusted_pvalue=false_discovery(pvalues.to_numpy()))
    adjusted = false_discovery(pvalues.mask(table["pattern"] == "undecided").to_numpy())
    falls = table["pattern"].isin([*_FINDINGS, *_OF_TWO_KINDS]) & (adjusted > LEVEL)
    nothing = "none" if table["pattern"].isin([*_OF_TWO_KINDS, "none"]).any() else "random"
    return table.assign(
        adjusted_pvalue=adjusted, adjusted_pattern=table["pattern"].mask(falls, nothing)
    )


def _verdict(by: str, results: Mapping[Any, Result], table: pd.DataFrame) -> str:
    lines = [
        f"{by} = {group}. {' '.join(result.verdict.splitlines())}"
        for group, result in results.items()
    ]
    return "\n".join(_among_groups(lines, table))


def _among_groups(lines: list[str], table: pd.DataFrame) -> list[str]:
    """A line for each group, with what the number of tests does to them."""
    if "adjusted_pvalue" not in table:
        return lines
    for at in np.flatnonzero((table["pvalue"] <= LEVEL) & (table["adjusted_pvalue"] > LEVEL)):
        lines[at] += (
            f" Among {len(table):,} groups, though, that may be chance (adjusted "
            f"{phrases.pvalue(table['adjusted_pvalue'].iloc[at])})."
        )
    labels = _FINDINGS | {"random": "No clear pattern", "undecided": "Undecided"}
    found = table.get("adjusted_pattern")
    if len(table) < 3 or found is None or not found.isin(labels).all():
        return lines
    parts = [
        f"{label}: {phrases.listed(table.index[found == pattern], 12)}."
        for pattern, label in labels.items()
        if (found == pattern).any()
    ]
    summary = f"All {len(table):,} groups, with the false discovery rate held at 5%. "
    return [*(lines if len(lines) <= _MOST_VERDICTS else ()), summary + " ".join(parts)]
