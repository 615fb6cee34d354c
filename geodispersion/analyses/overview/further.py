"""The parts of a whole analysis that are added where the data allows them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...errors import InputError
from ...inputs.cells.counts import Cells
from ...inputs.patterns.pattern import Pattern
from ...notes import Notes, unannounced
from ...results.grouped import R
from ..count_laws.fitting import distributions_of
from ..count_laws.result import FitResult
from ..distance_curves.radii import CurveOptions
from ..distance_curves.ripley import RipleyResult, ripley_of
from ..monte_carlo import MonteCarlo
from ..plotless.density import density_of_pattern
from ..plotless.result import DensityResult
from ..scale.blocking import scale_of
from ..scale.result import BlockingResult

_MOST_POINTS_FOR_CURVES = 20_000


class Further(NamedTuple):
    """Those that need no covariates. An error stands for a part that was left out."""

    scale: BlockingResult | InputError
    density: DensityResult | InputError
    distributions: FitResult | InputError
    curves: RipleyResult | InputError


def further_of(pattern: Pattern, cells: Cells, monte_carlo: MonteCarlo) -> Further:
    return Further(
        unasked(scale_of, pattern, None, monte_carlo),
        unasked(density_of_pattern, pattern, monte_carlo),
        unasked(distributions_of, cells),
        unasked(_curves_of, pattern, monte_carlo),
    )


def unasked(work: Callable[..., R], *arguments: Any) -> R | InputError:
    """A section that was not asked for by name must not stop the rest, or warn about it."""
    try:
        with unannounced():
            return work(*arguments)
    except InputError as error:
        return error


def noted(topic: str, part: R | InputError, notes: Notes) -> R | None:
    if isinstance(part, InputError):
        notes.add(f"{topic} was left out. {part}")
        return None
    for note in part.notes:
        if note not in notes:
            notes.add(f"{topic}: {note}")
    return part


def _curves_of(pattern: Pattern, monte_carlo: MonteCarlo) -> RipleyResult:
    if len(pattern.xy) > _MOST_POINTS_FOR_CURVES:
        raise InputError("It is slow on so many points, and can be run by itself.")
    return ripley_of(pattern, CurveOptions(), monte_carlo)
