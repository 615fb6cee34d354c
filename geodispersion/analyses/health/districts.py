"""Districts with their cases, their people and the model of expected cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs.counts.cells import Cells
from ...inputs.districts.district_tables import DistrictTables
from ...inputs.districts.locations import Locations
from ...spelling import option
from ...stats import disease_rates
from .suppression import Suppression

_FEWEST_IN_A_DISTRICT = 10
_TOLERANCE = 0.1


class Estimates(NamedTuple):
    expected: Floats
    filled: Floats
    """The counts, with its mean for each that is hidden."""
    unknown: Floats
    """The variance of each count that had to be estimated."""
    are_rough: bool
    """Whether ``expected`` is too far from that of an open analysis to be given."""


@dataclass(frozen=True, eq=False)
class Districts:
    cells: Cells
    """Only the shapes and the cases."""
    names: list[str]
    population: Floats
    weights: Floats
    """The functions of the model, one in each column."""
    basis: str
    """What the expected cases follow, in words."""
    registration: Floats | float = 1.0
    strata: tuple[Floats, Floats] | None = None
    """Cases and registered people by stratum, where both are known."""
    tables: DistrictTables | None = None
    fitted: Floats | None = None
    """The expected cases, where the model came already fitted."""
    locations: Locations | None = None
    controls: Floats | None = None
    """Where cases are compared with controls. The population is then both together."""
    suppression: Suppression | None = None
    hide_below: int | None = None
    outside: Floats | None = None
    """The cases that an outside standard gives. ``expected`` is scaled to the region's total."""
    has_people: bool = True
    """If not, ``population`` repeats the outside standard's cases."""
    stratum_names: Sequence[str] = ()
    case_places: Floats | None = None
    """For cases given as points: x, y and how many."""
    is_censored: bool = False
    """Whether estimates stand in for the hidden counts, so that no figure can give them away."""

    @cached_property
    def hidden(self) -> Flags:
        """The districts whose counts no result may give away."""
        fewest = self.cells.counts
        if self.controls is not None:
            fewest = np.minimum(fewest, self.controls)
        return fewest < (self.hide_below or 0)

    @property
    def withheld(self) -> Flags:
        """The hidden districts, if their true counts are in the figures."""
        return np.asarray(self.hidden & (not self.is_censored))

    @property
    def are_homes(self) -> bool:
        betrays_hidden = self.controls is not None and bool(self.hidden.any())
        return self.locations is not None and are_private(
            self.locations, self.population, betrays_hidden
        )

    @cached_property
    def expected(self) -> Floats:
        if self.fitted is not None:
            return self.fitted
        return disease_rates.fitted_counts(self.weights, self.cells.counts)

    @property
    def unknown(self) -> Floats | float:
        """The variance of each count that had to be estimated."""
        return 0.0 if self.suppression is None else self.suppression.unknown

    @property
    def bounds(self) -> disease_rates.Counts:
        """The fewest and the most cases that each district can have, for all a reader knows."""
        fewest = most = self.cells.counts
        if self.suppression is not None:
            fewest, most = self.suppression.bounds
        hidden, ceiling = self.hidden, (self.hide_below or 0) - 1.0
        return disease_rates.Counts(np.where(hidden, 0.0, fewest), np.where(hidden, ceiling, most))

    @cached_property
    def estimates(self) -> Estimates:
        """Made from the shown counts and the threshold alone."""
        hidden, counts, true = self.hidden, self.cells.counts, self.expected
        unknown, threshold = np.where(hidden, 0.0, self.unknown), self.hide_below
        if threshold is None or not hidden.any():
            return Estimates(true, counts, unknown, False)
        unseen: Floats = np.zeros(len(counts))
        if self.controls is not None:  # Here even the number of people holds the cases.
            filled, people = (np.where(hidden, 0.0, each) for each in (counts, self.population))
            expected = people * filled.sum() / people.sum()
            true = np.where(hidden, 0.0, true)
        elif self.strata is not None and self.outside is None:
            expected, filled, unseen = disease_rates.censored_strata(
                *self.strata, hidden, threshold
            )
        else:
            shown = np.where(hidden, np.nan, counts)
            expected, filled, unseen = disease_rates.censored_fit(self.weights, shown, threshold)
        # A hidden district has no ratio, so half a case matters little there.
        are_near = np.abs(expected - true) <= _TOLERANCE * true + 0.5 * hidden
        return Estimates(expected, filled, unknown + unseen, not are_near.all())

    @property
    def mix_of_strata(self) -> Floats:
        """Where the strata's rates are fitted: each one's share of the people, but the last."""
        totals = np.maximum(self.weights.sum(axis=1, keepdims=True), 1e-300)
        return np.asarray(self.weights / totals)[:, :-1]

    def mapped(self, purpose: str) -> Locations:
        return required(self.locations, purpose)


def required(locations: Locations | None, purpose: str) -> Locations:
    if locations is None:
        raise InputError(
            f"{purpose} needs polygons, points, or a table with coordinates. Join the table to a "
            f"layer, or name its coordinates with {option('x', of='DataFile')} and "
            f"{option('y', of='DataFile')}."
        )
    return locations


def are_private(locations: Locations, people: Floats, betrays_hidden: bool) -> bool:
    """False for districts and towns. ``people`` are all who are known at each place.

    ``betrays_hidden`` says that some hidden place is known only for who was found there.
    """
    known = people[people > 0]
    are_few = len(known) and (known.min() <= 1 or np.median(known) < _FEWEST_IN_A_DISTRICT)
    return locations.are_points and bool(betrays_hidden or are_few)
