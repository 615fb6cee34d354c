"""The parts of a whole analysis that follow the counts and need no covariates."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...inputs.points.pattern import Pattern
from ...notes import Notes, unannounced
from ...results.grouped import R
from ..count_laws.fitting import distributions_of
from ..count_laws.result import FitResult
from ..distance_curves.radii import CurveOptions
from ..distance_curves.ripley import RipleyResult, ripley_of
from ..monte_carlo import MonteCarlo
from ..neighbours.measuring import NeighbourOptions
from ..neighbours.nearest import NeighbourResult, neighbours_of
from ..plotless.density import density_of_pattern
from ..plotless.result import DensityResult
from ..quadrats.dispersion import DispersionResult
from ..scale.blocking import scale_of
from ..scale.result import BlockingResult
from .overall import OverallResult, overall_of

_MOST_POINTS_FOR_CURVES = 20_000


class Further(NamedTuple):
    """An error stands for a part that the data did not allow."""

    neighbours: NeighbourResult
    scale: BlockingResult | InputError
    density: DensityResult | InputError
    distributions: FitResult | InputError
    curves: RipleyResult | InputError
    overall: OverallResult


def run_other_tests(
    pattern: Pattern, cells: Cells, quadrats: DispersionResult, monte_carlo: MonteCarlo
) -> Further:
    neighbours = neighbours_of(pattern, NeighbourOptions(), "two-sided", monte_carlo)
    scale = run_optional(scale_of, pattern, None, monte_carlo)
    blocks = None if isinstance(scale, InputError) else scale
    return Further(
        neighbours,
        scale,
        run_optional(density_of_pattern, pattern, monte_carlo),
        run_optional(distributions_of, replace(cells, notes=Notes(quadrats.notes))),
        run_optional(_curves_of, pattern, monte_carlo),
        overall_of(pattern, monte_carlo, blocks, (quadrats, neighbours)),
    )


def run_optional(work: Callable[..., R], *arguments: Any) -> R | InputError:
    """A section that was not asked for by name must not stop the rest, or warn about it."""
    try:
        with unannounced():
            return work(*arguments)
    except InputError as error:
        return error


def collect_notes(topic: str, part: R | InputError, notes: Notes) -> R | None:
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
