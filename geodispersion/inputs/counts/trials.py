"""How many individuals each count is out of: as given, or as the counts themselves suggest."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...spelling import option
from ...stats.incidence import ceiling_would_explain, piles_up
from .. import columns
from .cells import Cells

Trials: TypeAlias = int | str | None
"""How many were examined in every unit, or the column that says so for each."""

MOST_TRIALS = 1_000_000
_HIGHEST_LIKELY = 1_000
_LIKELY_NAMES = ("trials", "plants", "examined", "inspected", "assessed", "tested", "outof", "n")


def checked_trials(trials: Trials, no_ceiling: bool) -> Trials:
    if trials is None:
        return None
    options.refuse({"no_ceiling": no_ceiling or None}, f"beside {option('trials', trials)}")
    return trials if isinstance(trials, str) else options.whole(trials, "trials", 1, MOST_TRIALS)


def with_trials(cells: Cells, trials: int | str) -> tuple[Cells, Floats]:
    """The cells in which something was examined, and how many in each."""
    if isinstance(trials, int):
        examined: Floats = np.full(len(cells.counts), trials, float)
    else:
        column = columns.require(cells.table, trials, "the numbers examined")
        examined = columns.non_negative(cells.table[column], f"The numbers in '{column}'")
        if (wrong := (examined % 1 != 0) | (examined > MOST_TRIALS)).any():
            raise InputError(
                f"'{column}' must say how many were examined, in whole numbers up to "
                f"{MOST_TRIALS:,}, unlike {cells.named(wrong)}. Check the column."
            )
    if (over := cells.counts > examined).any():
        raise InputError(
            f"A unit holds {phrases.number(cells.counts[over][0], 7)}, which is more than trials, "
            f"{examined[over][0]:,.0f} ({cells.named(over)}). Give the most that a unit can hold, "
            "or leave it out."
        )
    if not examined.any():
        raise InputError(f"None were examined in any unit. Check '{trials}'.")
    if (empty := examined == 0).any():
        cells.notes.add(f"Left out {cells.named(empty)}, where none were examined.")
        cells = cells.subset(~empty)
    return cells, examined[~empty]


def is_from_field(cells: Cells) -> bool:
    """Points that were counted here have no ceiling, and no row of theirs is missing."""
    is_saved = cells.has_polygons and {"cell", "area"} <= set(cells.table.columns)
    is_counted = is_saved or cells.is_tallied or "description" in cells.provenance
    return not is_counted or cells.count_column != "count"


def ceiling_of(values: Floats, units: Floats) -> int | None:
    """The most that a unit seems able to hold, if a tally looks limited. 1 is for presence."""
    top = int(values[-1])
    return top if top == 1 or (top <= _HIGHEST_LIKELY and piles_up(values, units)) else None


def suspected_ceiling(cells: Cells) -> int | None:
    if not is_from_field(cells) or np.any(cells.counts % 1) or not cells.counts.any():
        return None
    values, units = np.unique(cells.counts, return_counts=True)
    ceiling = ceiling_of(values, units.astype(float))
    # Even counts also trail off downwards where some cells are clipped.
    is_explained = ceiling not in (None, 1) and cells.areas.max() > 1.1 * cells.areas.min()
    return None if is_explained else ceiling


def suspected_ceilings(groups: Mapping[Any, Cells]) -> dict[Any, int | None]:
    """A ceiling that the fullest group reaches also binds those that stay below it."""
    own = {name: suspected_ceiling(cells) for name, cells in groups.items()}
    largest = max(cells.counts.max() for cells in groups.values())
    if largest in own.values():
        # Far below it a ceiling does little harm, and one false sign must not silence a table.
        return {
            name: int(largest) if largest == 1 or cells.counts.mean() >= largest / 4 else None
            for name, cells in groups.items()
        }
    # Beside species with larger counts, one that never passes 1 may only be rare.
    return {
        name: None if ceiling == 1 and groups[name].counts.mean() < 0.25 else ceiling
        for name, ceiling in own.items()
    }


def likely_trials_column(cells: Cells) -> str | None:
    """A column whose name and values suggest that the counts are out of it."""
    for column in cells.table.columns if is_from_field(cells) else ():
        if columns.bare_name(column) in _LIKELY_NAMES and str(column) != cells.count_column:
            values = pd.to_numeric(cells.table[column], errors="coerce")
            if values.ndim == 1 and (values.to_numpy(float, na_value=-1) >= cells.counts).all():
                return str(column)
    return None


def could_be_limited(cells: Cells) -> bool:
    """A ceiling that is seldom reached leaves no sign."""
    if not is_from_field(cells) or cells.counts.max() > _HIGHEST_LIKELY:
        return False
    return ceiling_would_explain(cells.counts, cells.areas)


def doubt_about_ceiling(cells: Cells, ceiling: int | None, *, looks_regular: bool) -> str | None:
    """Warn if the counts may be limited, and return why in a clause."""
    column = likely_trials_column(cells) if ceiling or looks_regular else None
    if ceiling == 1:
        reason, meaning = "every count is 0 or 1", "they record presence and absence"
    elif ceiling:
        reason = f"the counts pile up at {ceiling:,}"
        meaning = "each is out of a fixed number, such as the plants in a quadrat"
    elif column:
        reason, meaning = f"the counts may be out of those in '{column}'", "so"
    elif looks_regular and could_be_limited(cells):
        reason = "the counts may be out of a fixed number"
        meaning = "they are, like diseased plants out of ten"
    else:
        return None
    cells.notes.warn(
        f"{reason[0].upper()}{reason[1:]}, and a ceiling makes any counts look more even than they "
        f"are. If {meaning}, say so with {option('trials', column or ceiling)}. If a unit could "
        f"have held any number, say so with {option('no_ceiling', True)}."
    )
    return reason
