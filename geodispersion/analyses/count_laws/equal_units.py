"""From cells or a frequency table to a sample of counts in units of one size."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats
from ...errors import InputError
from ...inputs import columns
from ...inputs.counts.cells import Cells, Counts
from ...inputs.counts.read import read_cells
from ...phrases import counted, listed, whole_percent
from ...stats.laws.bounded import BoundedSample
from ...stats.laws.sample import Sample

CountsOrFrequencies: TypeAlias = Counts | Mapping[int, int]

LEAST_UNITS = 10
LEAST_RESAMPLES = 199
MOST_UNITS = 10**9
MOST_IN_A_UNIT = 1_000_000
_SAME_AREA = 1.02


class Units(NamedTuple):
    sample: Sample
    used: Flags
    """Which rows the sample holds."""
    area: float | None
    """Of one unit, where polygons vouch for it."""


def read_counts(source: CountsOrFrequencies, count: str, frequency: str | None, crs: Any) -> Cells:
    if not isinstance(source, Mapping):
        return read_cells(source, count, crs, frequency)
    table = pd.DataFrame({"count": list(source), "frequency": list(source.values())})
    return read_cells(table, frequency="frequency")


def equal_units(cells: Cells, trials: Floats | None = None) -> Units:
    """A law holds for one size of unit, so cells of other sizes are left out and named.

    Where the ``trials`` differ, they are the units' sizes, and the areas do not matter.
    """
    counts = whole_numbers(cells.table.index, cells.counts, "Counts") - cells.on_hull
    weights = cells.frequencies
    check_size(weights.sum())
    if counts[weights > 0].max() > MOST_IN_A_UNIT:
        raise InputError(
            f"Counts above {MOST_IN_A_UNIT:,} cannot be fitted, as in "
            f"{cells.named(counts > MOST_IN_A_UNIT)}. Check them, or use smaller units."
        )
    _check_not_empty(counts * weights, "Every count is zero")
    if cells.frequency is None:
        cells.check_single_sample()
    cells.note_if_not_counts()
    if trials is not None and np.ptp(trials):
        return Units(BoundedSample.out_of(counts, trials, weights), weights >= 0, None)
    used = of_commonest_size(cells.areas, weights, _SAME_AREA, LEAST_UNITS)
    if not used.all():
        _report_left_out(cells, used, weights, counts)
        _check_not_empty((counts * weights)[used], "Every count in cells of equal size is zero")
    if corners := int(cells.on_hull[used].sum()):
        cells.notes.add(f"Left out {counted(corners, 'point')} at the estimated area's corners.")
    area = float(np.median(cells.areas[used])) if cells.units else None
    if trials is not None:
        return Units(BoundedSample.out_of(counts[used], trials[used], weights[used]), used, area)
    return Units(Sample.of(counts[used], weights[used]), used, area)


def whole_numbers(index: pd.Index, values: Floats, what: str) -> Floats:
    if (fractional := values % 1 != 0).any():
        raise InputError(
            f"{what} must be whole numbers, unlike those in {columns.rows(index, fractional)}. "
            "Give the numbers that were counted, not densities, cover or percentages."
        )
    return values


def check_size(units: float) -> None:
    if units < LEAST_UNITS:
        raise InputError(
            f"There are too few units: {units:g}, and at least {LEAST_UNITS} are needed. Count "
            "more quadrats or use smaller cells. For a frequency table, name its frequencies."
        )
    if units > MOST_UNITS:
        raise InputError(f"The frequencies add up to more than {MOST_UNITS:,}. Check the column.")


def _check_not_empty(individuals: Floats, finding: str) -> None:
    if not individuals.any():
        raise InputError(f"{finding}, so no law can be fitted. Use larger or more quadrats.")


def of_commonest_size(areas: Floats, weights: Floats, band: float, fewest: int) -> Flags:
    """The cells in the narrow band of sizes that covers the most ground, with enough units."""
    order = np.argsort(areas)
    ordered = areas[order]
    ends = np.searchsorted(ordered, band * ordered, side="right")
    totals = np.append(0, np.cumsum(weights[order]))
    units = totals[ends] - totals[:-1]
    least = ordered[np.argmax(units * ordered * (units >= fewest))]
    return np.asarray((areas >= least) & (areas <= band * least))


def _report_left_out(cells: Cells, used: Flags, weights: Floats, counts: Floats) -> None:
    ground = cells.areas * weights
    if weights[used].sum() < LEAST_UNITS or ground[used].sum() < ground.sum() / 4:
        raise InputError(
            f"A law of counts needs units of one size: at least {LEAST_UNITS}, covering a quarter "
            "of the ground. Too few of these cells are alike. Use a grid of smaller cells, or "
            "the quadrat test, which allows for unequal areas."
        )
    numbered = "cell" in cells.table.columns
    names = f"numbered {listed(cells.table['cell'][~used])}" if numbered else cells.named(~used)
    lost = float(counts[~used] @ weights[~used] / (counts @ weights))
    # Clipped cells at a grid's edge are to be expected, unless they hold much of the data.
    record = cells.notes.add if cells.provenance and lost < 0.25 else cells.notes.warn
    record(
        f"A law of counts needs units of one size, so the fit left out "
        f"{counted(weights[~used].sum(), 'cell')} of other sizes ({names}), with "
        f"{whole_percent(lost)} of the individuals."
    )
