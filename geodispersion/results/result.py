"""What every result has in common."""

import html
import inspect
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from .. import doubts
from ..inputs.counts.cells import Cells
from ..inputs.frames.from_columns import LOCATION_NAMES
from ..inputs.paths import PathLike
from ..stats.significance import LEVEL
from .privacy import for_others, key_of, marked, marks_after

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT_VERSION = 1

TOO_FEW_SIMULATIONS = "Undecided, since a two-sided test needs at least 39 simulations"

NOT_IN_JSON = {"json": False}
"""Field metadata for layers and working state, which ``to_dict`` leaves out."""

Same = TypeVar("Same", bound="Result")

_NO_FINDING = ("random", "none", "not significant")
_ATTRIBUTES = "\n\nAttributes\n----------\n"


class Opening(NamedTuple):
    """The little that someone in a hurry should read of a whole analysis."""

    headline: str
    strength: str
    answers: Mapping[str, str]

    def in_full(self) -> str:
        return f"{self.headline}. {self.strength}".strip()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The answer to one question. Print it for a summary that ends in a plain verdict.

    Attributes
    ----------
    verdict
        The finding, in plain words.
    reading
        What a row was taken for, and which columns were used.
    method
        How it was computed.
    seed
        The random seed, or ``None`` if nothing was drawn at random.
    simulations
        How many were run.
    crs
        The CRS in which lengths and areas were measured.
    units
        Of lengths: "m" with a CRS, else "map units", or ``None`` where there is no map.
    notes
        What was dropped, repaired or assumed.
    """

    kind: ClassVar[str]
    """Names the result in JSON, and the module ``view_KIND`` beside it that draws it."""
    title: ClassVar[str]
    _headline: ClassVar[tuple[str, ...]] = ()
    """The fields that go in a table of groups."""

    verdict: str
    reading: str = ""
    method: str
    seed: int | None
    simulations: int
    crs: str | None
    units: str | None
    notes: tuple[str, ...]
    _stand_ins: dict[str, Any] = field(default_factory=dict, metadata=NOT_IN_JSON)
    """By name, what is shown instead of the fields that hold a case's place."""
    _reasons: tuple[str, ...] = field(default=(), metadata=NOT_IN_JSON)
    """Why the verdict is withheld, if it is."""

    def __init_subclass__(cls) -> None:
        """List the inherited fields too, since ``help`` shows only a class's own docstring."""
        super().__init_subclass__()
        parent = next(base for base in cls.__mro__[1:] if issubclass(base, Result))
        if cls.__doc__ and parent.__doc__:
            own = inspect.cleandoc(cls.__doc__)
            inherited = inspect.cleandoc(parent.__doc__).partition(_ATTRIBUTES)[2]
            cls.__doc__ = own + ("\n" if _ATTRIBUTES in own else _ATTRIBUTES) + inherited

    def facts(self) -> dict[str, str]:
        """The main figures, labelled and written out for people."""
        raise NotImplementedError

    def layers(
        self, *, keep_columns: bool = False, exact_places: bool = False
    ) -> dict[str, pd.DataFrame]:
        """The layers and tables that ``save`` puts in the GeoPackage, by name."""
        return for_others(self, keep_columns=keep_columns, exact_places=exact_places)._layers()

    def _layers(self) -> dict[str, pd.DataFrame]:
        raise NotImplementedError

    def _opening(self) -> Opening | None:
        return None

    def _front(self) -> Opening | None:
        """The opening, unless a doubt has taken its place."""
        opening = self._opening()
        if opening and self._reasons:
            return Opening("Undecided", " ".join(self._reasons), {})
        return opening

    def _finding(self) -> str | None:
        """What two readings must agree on, in a word or two. ``None`` if nothing is tested."""
        if hasattr(self, "pattern"):
            return str(self.pattern)
        if (pvalue := getattr(self, "pvalue", None)) is None:
            return None
        return "significant" if getattr(self, "significant", pvalue <= LEVEL) else "not significant"

    def _beside(self: Same, other: "Result | None", name: str, fork: doubts.Fork) -> Same:
        """With a note of how the ``other`` reading came out, which is a doubt if it differs."""
        if any(note.startswith(doubts.in_doubt(name, "")) for note in self.notes):
            return self
        own, theirs = self._finding(), None if other is None else other._finding()
        if own == theirs:
            note = f"{fork.evidence} {fork.second}, the finding is the same."
        elif self._misses_by_chance(other):
            note = (
                f"{fork.evidence} {fork.second}, the finding is '{theirs}', but the two p-values "
                "differ no more than those of two runs. More simulations would settle it."
            )
        else:
            second = f"it is '{theirs}'" if theirs else "there can be no test"
            both = f"{fork.first}, the finding is '{own}'. {fork.second}, {second}."
            note = doubts.in_doubt(name, f"{fork.evidence} {both} {fork.remedy}".strip())
        return replace(self, notes=(*self.notes, note))

    def _misses_by_chance(self, other: "Result | None") -> bool:
        """Whether this claims nothing, and only the luck of the simulations parts the two."""
        own, theirs = (getattr(each, "pvalue", None) for each in (self, other))
        if own is None or theirs is None or not self.simulations or own <= LEVEL:
            return False
        error = math.sqrt(2 * LEVEL * (1 - LEVEL) / (self.simulations + 1))
        return self._finding() in _NO_FINDING and bool(0 < own - theirs < 2 * error)

    def _with_parts(self: Same, change: Callable[["Result"], "Result"]) -> Same:
        """With a change to each result that this one holds."""

        def changed(value: Any) -> Any:
            if isinstance(value, dict) and any(isinstance(each, Result) for each in value.values()):
                return {key: changed(each) for key, each in value.items()}
            return change(value) if isinstance(value, Result) else value

        return replace(self, **{f.name: changed(getattr(self, f.name)) for f in fields(self)})

    def _heeding(self: Same, inherited: Iterable[str] = ()) -> Same:
        """Claiming nothing, if its notes hold a doubt or the whole that it is part of does."""
        reasons = tuple(dict.fromkeys([*self._reasons, *inherited, *doubts.reasons_in(self.notes)]))
        result = self._with_parts(lambda part: part._heeding(reasons))
        if not reasons:
            return result
        why = " ".join(reasons)
        claims: dict[str, Any] = {
            "verdict": f"Undecided. {why}",
            "pattern": "undecided",
            "headline": "Undecided",
            "strength": why,
            "form": "none",
            "ranges": [],
            "findings": dict.fromkeys(getattr(self, "findings", ()), f"Undecided. {why}"),
        }
        names = [each.name for each in fields(self)]
        claims |= {name: False for name in names if name.endswith("significant")}
        withheld = {name: claims[name] for name in names if name in claims}
        notes = tuple(note for note in self.notes if not doubts.is_reason(note))
        return replace(result, _reasons=reasons, notes=notes, **withheld)

    def _conclusion(self) -> list[str]:
        return [*filter(None, [self.reading]), *self.verdict.splitlines()]

    def _headline_figures(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._headline}

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data. A value that is undefined or infinite is ``None``."""
        values = {
            each.name: plain(getattr(self, each.name))
            for each in fields(self)
            if each.metadata.get("json", True)
        }
        return {"format_version": FORMAT_VERSION, "kind": self.kind, **values}

    def plot(
        self, ax: "Axes | None" = None, *, figure: int | None = None, exact_places: bool = False
    ) -> "Axes":
        """Draw the result on matplotlib axes, or on a new figure, and return the axes.

        ``figure`` picks one of the report's figures instead, by its number there.
        """
        from .views import plot

        return plot(for_others(self, exact_places=exact_places), ax, figure)

    def explore(
        self,
        layer: str | None = None,
        *,
        keep_columns: bool = False,
        exact_places: bool = False,
        **options: object,
    ) -> object:
        """An interactive folium map of the main layer, or of another that ``layers`` names.

        Further options go to ``GeoDataFrame.explore``. It needs folium and mapclassify.
        """
        from .explore import explore

        layers = self.layers(keep_columns=keep_columns, exact_places=exact_places)
        return explore(layers, layer or self._main_layer(), options)

    def _main_layer(self) -> str | None:
        """``None`` stands for the first that has places."""
        return None

    def to_html(self, *, exact_places: bool = False) -> str:
        """The report, as one page that needs no other file and no network."""
        from .report import drawn, render

        shown = for_others(self, exact_places=exact_places)
        return render(shown, *drawn(shown))

    def save(
        self,
        folder: PathLike,
        *,
        overwrite: bool = False,
        keep_columns: bool = False,
        exact_places: bool = False,
    ) -> list[Path]:
        """Write report.html, results.gpkg and results.json, all or none, and return the paths.

        The folder ``for-paper`` beside them gets each figure as a PDF, each table as CSV, and a
        paragraph of methods with its references in BibTeX.

        Of a point layer, only the columns that the run used are saved, unless ``keep_columns``.
        A method for cases saves and draws no single case's place, unless ``exact_places``.
        """
        from .files import save

        shown = for_others(self, keep_columns=keep_columns, exact_places=exact_places)
        return save(shown, Path(folder), overwrite=overwrite)

    def __repr__(self) -> str:
        facts = self.facts()
        width = max(map(len, facts), default=0)
        lines = [self.title, *(f"  {label:<{width}}  {text}" for label, text in facts.items())]
        paragraphs = [*(f"Note: {note}" for note in self.notes), *self._conclusion()]
        return "\n".join([*lines, *(textwrap.fill(text, 100) for text in paragraphs)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th style="text-align:left">{html.escape(label)}</th>'
            f'<td style="text-align:left">{html.escape(text)}</td></tr>'
            for label, text in self.facts().items()
        )
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        verdict = "".join(
            f"<p><b>{html.escape(line)}</b></p>" for line in self.verdict.splitlines()
        )
        ending = f"<ul>{notes}</ul><p>{html.escape(self.reading)}</p>{verdict}"
        return f"<div><h4>{self.title}</h4><table>{rows}</table>{ending}</div>"


def plain(value: Any) -> Any:
    """A value as the types that strict JSON has."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, int | str) and not isinstance(value, np.generic):
        return value
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, pd.DataFrame):
        return plain((value.reset_index() if value.index.name else value).to_dict("records"))
    if isinstance(value, pd.Series) and value.index.name == "function":
        return plain(value.to_dict())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, pd.Series | np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if value is None or value is pd.NA else str(value)


def with_columns(table: pd.DataFrame, new: Mapping[str, Any]) -> pd.DataFrame:
    """A plain copy of a table with columns added. A user's column in the way gains "_input"."""
    geometry = getattr(table, "active_geometry_name", None)
    kept = pd.DataFrame(table.drop(columns=[geometry], errors="ignore"))
    taken = {name.casefold() for name in (*new, "geometry")}
    names = []
    for name in kept.columns:
        while str(name).casefold() in taken or (name in names):
            name = f"{name}_input"
        names.append(name)
    kept.attrs = marks_after(table, zip(kept.columns, names, strict=True))
    kept.columns = names
    return kept.assign(**new)


def beside_points(
    table: pd.DataFrame, new: Mapping[str, Any], used: Iterable[Any] = (), *, keyed: bool = True
) -> pd.DataFrame:
    """As ``with_columns``, for the columns of a point layer, which are saved only if ``used``."""
    key = key_of(table) if keyed else {}
    return with_columns(marked(table, used), {**key, **new})


def beside_cells(cells: Cells, new: Mapping[str, Any], *used: Any) -> pd.DataFrame:
    """Polygons and plain tables keep all their columns. Counts at points do not."""
    if not cells.has_points():
        return with_columns(cells.table, new)
    usual = (cells.count_column, "area", "row", "col", *LOCATION_NAMES)
    return beside_points(cells.table, new, (*usual, *cells.used, *used))
