"""Signs that the rows for empty quadrats were left out of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ... import doubts
from ...arrays import Floats
from ...phrases import quoted
from ...spelling import option
from .. import columns, known_names
from ..doubts.count_rows import label_columns
from .cells import Cells
from .trials import is_from_field

MISSING_ZEROS = "the rows for its empty quadrats seem to be left out"
_FAR_FROM_ZERO = 10
_EXPECTED_ZEROS = 8


def lacking_zeros(groups: Mapping[Any, Cells], by: str | None) -> set[Any]:
    """Refuse groups that skip quadrats of the table. Return those that only hint at it."""
    bare = {name: c for name, c in groups.items() if c.counts.all() and is_from_field(c)}
    if not bare:
        return set()
    # Unlike sites or years, species are all sought in the same quadrats.
    are_species = columns.bare_name(by) in known_names.SPECIES
    column, gappy = _column_of_quadrats(groups, set(bare), are_species=are_species)
    for name in gappy:
        doubts.refuse(
            "no_zeros",
            f"There is no zero among the counts of {quoted(gappy, 8)}, and no row for some "
            f"quadrats in '{column}'. If none were found there, give "
            f"{option('quadrat', str(column))}, and an absent row becomes a zero.",
            groups[name].notes,
        )
    most = max(len(cells.counts) for cells in groups.values())
    found = set()
    for name, cells in bare.items():
        is_short = len(cells.counts) < most and cells.counts.min() <= _FAR_FROM_ZERO
        if doubts.is_accepted("no_zeros"):
            break
        if (is_short and are_species) or _starts_abruptly(cells.counts):
            found.add(name)
        elif is_short:
            cells.notes.add("The groups differ in their rows, and each has only its own quadrats.")
    return found


def _starts_abruptly(counts: Floats) -> bool:
    """Whether the counts vary as random ones do, except that many zeros are not there."""
    units, mean = len(counts), float(counts.mean())
    if counts.min() != 1 or mean == 1:
        return False
    rate = mean + special.lambertw(-mean * np.exp(-mean)).real  # Of a zero-truncated Poisson law.
    # Evenly spaced individuals leave no quadrat empty either, but their counts vary less.
    is_even = special.chdtr(units - 1, units * counts.var() / (mean * (1 + rate - mean))) < 0.1
    return bool(not is_even and units / np.expm1(min(rate, 50)) >= _EXPECTED_ZEROS)


def _column_of_quadrats(
    groups: Mapping[Any, Cells], bare: set[Any], *, are_species: bool
) -> tuple[Any, list[Any]]:
    """A column that names the quadrats for all groups, and the groups with gaps in it.

    Sites that were sampled unequally number their quadrats without gaps, or each in its own way.
    """
    first = next(iter(groups.values()))
    for name, _ in label_columns(first.table, first.count_column) if len(groups) > 1 else ():
        own = {group: set(cells.table[name].astype(str)) for group, cells in groups.items()}
        known = pd.Index(in_natural_order(set().union(*own.values())))
        sizes = [len(cells.counts) for cells in groups.values()]
        is_shared = sum(sizes) - len(known) >= max(2, min(sizes) / 4)
        # Quadrats are numbered closely, unlike a measurement such as depth.
        numbers = columns.rough_numbers(known.to_series())
        is_sparse = not are_species and np.ptp(numbers) > 2 * len(known)
        if list(map(len, own.values())) != sizes or not is_shared or is_sparse:
            continue
        gappy = []
        for group in (group for group in groups if group in bare):
            size, span = len(own[group]), np.ptp(known.get_indexer(list(own[group]))) + 1
            if size < len(known) if are_species else size < span and size <= 0.9 * len(known):
                gappy.append(group)
        if gappy:
            return name, gappy
    return None, []


def in_natural_order(names: set[str]) -> list[str]:
    """So that Q10 follows Q9."""
    return sorted(names, key=lambda name: (len(name), name))
