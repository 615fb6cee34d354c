"""Holding back a verdict on field counts that may not be what the quadrat test assumes."""

from dataclasses import replace
from typing import NamedTuple

from ... import phrases
from ...errors import InputError
from ...inputs.counts import trials
from ...inputs.counts.cells import Cells
from ...inputs.counts.grid_positions import Position
from ...inputs.counts.species_tables import MISSING_ZEROS
from ...inputs.counts.unit_places import places_of
from ...spelling import option
from .pearson import PearsonTest
from .presence import presence_test
from .result import DispersionResult


class Doubts(NamedTuple):
    may_be_limited: bool
    """The user has said nothing of a ceiling."""
    ceiling: int | None
    lacks_zeros: bool
    position: Position


def reviewed(
    result: DispersionResult, cells: Cells, doubts: Doubts, test: PearsonTest
) -> DispersionResult:
    """Ceilings and missing zeros both lower the variance, so "clustered" always stands."""
    if doubts.lacks_zeros and result.pattern != "clustered":
        verdict = f"Undecided: {MISSING_ZEROS}. Name the quadrats ({option('quadrat')})."
        result = replace(result, pattern="undecided", verdict=verdict, _is_doubted=True)
    elif doubts.may_be_limited:
        result = _with_ceiling(result, cells, doubts, test)
    return replace(result, notes=tuple(cells.notes))


def _with_ceiling(
    result: DispersionResult, cells: Cells, doubts: Doubts, test: PearsonTest
) -> DispersionResult:
    looks_regular = result.pattern == "regular"
    ceiling = doubts.ceiling or (1 if looks_regular and trials.is_presence(cells) else None)
    if (reason := trials.doubt_about_ceiling(cells, ceiling, looks_regular=looks_regular)) is None:
        return result
    result = replace(result, ceiling=ceiling, _is_doubted=True)
    if ceiling == 1:
        result = _as_presences(result, cells, doubts.position, test)
    if result.pattern == "clustered" or (result.arrangement and result.pattern != "regular"):
        return result
    if result.arrangement:
        finding = f"If they record presence: {result.verdict}"
    elif ceiling == 1:
        finding = (
            "If they record presence, only the units' places can show a pattern. Give those, or "
            f"if the rows are in order along a line, {option('trials', 1)}."
        )
        if not looks_regular:
            return replace(result, verdict=f"{result.verdict} But {reason}. {finding}")
    else:
        finding = (
            f"They vary {phrases.number(result.indices['vmr'], 2)} times as much as random counts "
            "with no ceiling, but under one that can even mean clustering. Give the number "
            f"examined in each unit ({option('trials')})."
        )
    return replace(result, pattern="undecided", verdict=f"Undecided: {reason}. {finding}")


def _as_presences(
    result: DispersionResult, cells: Cells, position: Position, test: PearsonTest
) -> DispersionResult:
    if position is None and cells.areas.max() > 1.1 * cells.areas.min():
        return result  # Large units hold more presences, and may lie together.
    try:
        places = places_of(cells, position)
        return result if places is None else replace(result, **presence_test(cells, places, test))
    except InputError as error:
        if position is not None:
            raise
        cells.notes.add(f"It was not tested whether the presences lie together. {error}")
        return result
