"""What can be said of districts when some counts are hidden.

Blanking cells would not hide them: totals, rates and smoothed ratios would give them back. So
every figure is computed from the shown counts and the threshold alone, or else withheld.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ... import phrases
from ...notes import Notes
from ...spelling import option
from .districts import Districts
from .suppression import Suppression

Found = TypeVar("Found")

FEW_DISTRICTS = 0.1
"""Estimated counts draw figures towards no effect, so beyond this share none is given."""
_FEW_CASES = 0.05
"""Hidden cases are few if they cannot come to more than this share of the shown ones."""


def discreetly(
    districts: Districts, analysis: Callable[[Districts], Found], claims: Callable[[Found], object]
) -> Found:
    """The analysis of every case, whose figures it withholds if any count is hidden.

    Where few are hidden, it is run again on what a reader knows. That gives nothing away, so it
    is returned with all its figures, provided that it makes the same ``claims``.
    """
    hidden, notes = districts.hidden, districts.cells.notes
    if not hidden.any():
        return analysis(districts)
    are_rough, earlier = districts.estimates.are_rough, list(notes)
    opening = (
        f"Counts below {districts.hide_below} are hidden, in "
        f"{phrases.counted(hidden.sum(), 'district')}."
    )
    ratios = (
        "Expected cases and ratios were estimated without the hidden counts, and so differ a "
        "little from those of an open analysis."
    )
    if are_rough:
        ratios = (
            "Expected cases, and the ratios and risks that rest on them, are withheld, since they "
            "cannot be estimated well without the hidden counts. For them, use larger districts, "
            f"more years or a lower {option('hide_below')}."
        )
    notes.add(
        f"{opening} The tests used every case, but only their outcomes are given. {ratios} "
        "Clusters are shown without their hidden districts."
    )
    withheld = analysis(districts)
    if are_rough or not _are_few(districts):
        return withheld
    note = (
        f"{opening} They were taken as unknown but low. Every figure comes from the shown counts "
        "alone, so totals, tests and clusters include estimates of the hidden ones."
    )
    with_figures = analysis(_as_known(districts, Notes([*earlier, note])))
    return with_figures if claims(with_figures) == claims(withheld) else withheld


def _are_few(districts: Districts) -> bool:
    hidden = districts.hidden
    # Hidden controls and homes have no row to show, and a suppressed count has its own limit.
    if districts.controls is not None or districts.suppression is not None or districts.are_homes:
        return False
    most = hidden.sum() * ((districts.hide_below or 1) - 1)
    is_small = most <= _FEW_CASES * districts.cells.counts[~hidden].sum()
    return bool(is_small and hidden.mean() <= FEW_DISTRICTS)


def _as_known(districts: Districts, notes: Notes) -> Districts:
    """As if a publisher had suppressed the hidden counts."""
    hidden, below, cells = districts.hidden, districts.hide_below or 1, districts.cells
    known, bounds = districts.estimates, districts.bounds
    weights, strata = districts.weights, districts.strata
    if strata is not None:
        strata = strata[0] * ~hidden[:, None], strata[1]
        weights = known.expected[:, None] if districts.outside is None else weights
    return replace(
        districts,
        cells=replace(cells, counts=known.filled, notes=notes, shared_plane=cells.plane),
        weights=weights,
        strata=strata,
        suppression=Suppression(below, 0, known.expected[:, None], known.unknown, hidden, bounds),
        is_censored=True,
    )
