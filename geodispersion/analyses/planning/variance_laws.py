"""The law of variance against mean behind a sequential plan: stated, or fitted to past surveys."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...results.grouped import GroupedResults
from ...results.result import Result
from ...spelling import option
from ...stats import sequential
from ..quadrats.dispersion import dispersion_test
from ..quadrats.mean_variance import MeanVarianceResult

Pair = tuple[float, float]

_FEW_GROUPS = 10
_EQUAL_AREAS = 1.05


@dataclass(frozen=True, eq=False)
class Laws:
    taylor: Pair | None
    iwao: Pair | None
    means: Pair | None = None
    """The least and greatest of those that the laws were fitted to."""
    samples: dict[str, Floats] = field(default_factory=dict)
    """Each group's counts, in rising order."""

    def of(self, rule: str) -> Pair:
        name = "taylor" if rule == "green" else "iwao"
        pair = self.taylor if rule == "green" else self.iwao
        if pair is None:
            raise InputError(
                f"{rule.capitalize()}'s plan needs {option(name)}, or counts to fit that law to."
            )
        return pair

    def variance(self, rule: str, mean: Floats) -> Floats:
        law = sequential.taylor_variance if rule == "green" else sequential.iwao_variance
        return law(*self.of(rule), mean)


def read_laws(counts: Any, naming: dict[str, Any], taylor: Any, iwao: Any, notes: Notes) -> Laws:
    """``naming`` holds the options that say how to read a table of counts."""
    if counts is None:
        options.refuse(naming, "without counts")
        notes.read_as("Read as a law of variance that you gave, with no counts.")
        return _stated(taylor, iwao)
    options.refuse({"taylor": taylor, "iwao": iwao}, "beside counts, to which the laws are fitted")
    if isinstance(counts, Result):
        options.refuse(naming, "on a result")
    elif naming["by"] is None:
        raise InputError(
            "A law of variance needs several surveys with different means. Name the column that "
            f"tells them apart, such as the field or the date, with {option('by')}."
        )
    else:
        counts = dispersion_test(counts, **{k: v for k, v in naming.items() if v is not None})
    fitted = counts.mean_variance if isinstance(counts, GroupedResults) else counts
    if not isinstance(fitted, MeanVarianceResult):
        raise InputError(
            "Taylor's law and Iwao's regression need counts with no ceiling, in three or more "
            f"groups with different means. Add surveys, or state a law with {option('taylor')} or "
            f"{option('iwao')}."
        )
    notes.extend(fitted.notes)
    if len(fitted.samples) < _FEW_GROUPS:
        notes.add(
            f"The law rests on only {len(fitted.samples)} groups, and the simulations take it as "
            "exact. Try the plan on surveys that it was not fitted to."
        )
    a, b, alpha, beta = map(float, fitted.table["estimate"])
    means = float(fitted.samples["mean"].min()), float(fitted.samples["mean"].max())
    samples = _samples(counts, notes) if isinstance(counts, GroupedResults) else {}
    return Laws((a, b), (alpha, beta), means, samples)


def _stated(taylor: Any, iwao: Any) -> Laws:
    if taylor is None and iwao is None:
        raise InputError(
            f"Give counts from past surveys, or state their law with {option('taylor')} or "
            f"{option('iwao')}."
        )
    laws = Laws(
        None if taylor is None else options.pair(taylor, "taylor", "(1.85, 1.44)"),
        None if iwao is None else options.pair(iwao, "iwao", "(0.3, 1.58)"),
    )
    if laws.taylor and not (1e-3 < laws.taylor[0] < 1e6 and 0 <= laws.taylor[1] < 10):
        raise InputError(
            f"Taylor's a cannot be {laws.taylor[0]:g} with b = {laws.taylor[1]:g}. Both are above "
            "zero: give a itself, not its logarithm."
        )
    if laws.iwao and max(map(abs, laws.iwao)) > 1e6:
        raise InputError("Iwao's α and β cannot be in the millions. Check them.")
    return laws


def _samples(groups: GroupedResults[Any], notes: Notes) -> dict[str, Floats]:
    for result in groups.values():
        notes.extend(result.notes)
    if groups.skipped:
        notes.add(f"Left out {phrases.quoted(groups.skipped)}, whose counts could not be used.")
    if any(r.expected.max() > _EQUAL_AREAS * r.expected.min() for r in groups.values()):
        notes.warn(
            "The cells differ in area, but a plan is for units of one size. It is for the average "
            "cell, and was not tried on these counts."
        )
        return {}
    return {str(name): np.sort(r.observed.to_numpy(float)) for name, r in groups.items()}
