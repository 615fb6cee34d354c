"""Skellam's test on distances that were measured in the field, with no map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import doubts, options
from ...doubts import Accept
from ...errors import InputError
from ...inputs import columns, declared
from ...inputs.doubts.missing_codes import warn_of_codes
from ...inputs.doubts.ranked_distances import refuse_ranked
from ...inputs.frames.read import Table, is_path, read_file
from ...inputs.frames.totals import refuse_labelled_totals, taken_in
from ...limits import MAX_ORDER
from ...notes import Notes
from ...options import Alternative
from ...phrases import METRES, counted
from ...results.answering import heeds_doubts
from ...results.result import beside_points
from ...spelling import option
from ...stats import neighbours
from ...stats.significance import Tails, decide
from .result import NeighbourResult, with_verdict


@heeds_doubts
def skellam_test(
    distances: Table | pd.Series | np.ndarray | Sequence[float],
    density: float,
    *,
    order: int = 1,
    column: str = "distance",
    alternative: Alternative = "two-sided",
    accept: Accept = None,
) -> NeighbourResult:
    """Test distances from sampled individuals to their neighbours against a known density.

    The individuals must be a small random or systematic sample of all, a tenth at most, and a
    neighbour counts even if it stands outside the plot. Do not take the individual nearest to a
    random spot: that favours lonely ones.

    Parameters
    ----------
    distances
        In metres: numbers, or a table or a path to one.
    density
        Individuals per m², from a count that did not use these distances.
    order
        Which neighbour was measured: 1 is the nearest.
    column
        The table's column of distances.
    alternative
        "two-sided", "clustered" or "regular".
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    NeighbourResult
        The test, and the mean distance beside that of a random pattern.

    References
    ----------
    Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39,
        346–362.

    Examples
    --------
    >>> result = skellam_test([0.02, 0.05, 0.01, 0.03, 0.04, 0.02], density=45)
    >>> round(result.statistic, 2), result.df, result.pattern
    (1.67, 12, 'clustered')
    """
    density = options.positive(density, "density")
    order = options.whole(order, "order", 1, MAX_ORDER)
    alternative = options.alternative(alternative, clustered_is_high=False)
    notes = Notes()
    table = _distance_table(distances, column, notes)
    refuse_labelled_totals(table, notes)
    name = columns.require(table, column, "the distances")
    risk = "If no neighbour was found there, the pattern will look more clustered than it is."
    table = declared.without_coded_rows(table, name, notes, risk)
    measured = columns.non_negative(table[name], "Distances")
    notes.read_as(f"Read as {len(measured):,} distances, each from one plant or sample point.")
    warn_of_codes(measured, table.index, "The distances", notes)
    if not len(measured):
        raise InputError("There are no distances. Give one for each sampled individual.")
    refuse_ranked(table.drop(columns=name), measured, notes)
    if 0 < (zeros := int(np.sum(measured == 0))) < len(measured) and doubts.other_reading(
        "zero_distances",
        f"Kept {counted(zeros, 'distance')} of zero, which may stand for 'not measured'.",
        notes,
        first="With them",
        second="Without them",
        remedy=f"If it does, declare it with {option('missing', 0, of='DataFile')}.",
    ):
        table, measured = table[measured > 0], measured[measured > 0]
    df = 2 * len(measured) * order
    statistic = neighbours.skellam_statistic(float(np.mean(measured**2)), density, len(measured))
    tails = Tails.of_chi_square(df, statistic)
    pvalue, pattern = decide(tails, alternative, clustered_is_high=False)
    mean, expected = float(measured.mean()), neighbours.mean_distance(density, order)
    # No pattern is more regular than 2.15, though a few distances may be by chance.
    if not 0.1 < mean / expected < max(2.2, 1 + 2 / np.sqrt(len(measured))):
        doubts.refuse(
            "density_units",
            "The distances and the density hardly fit together. Check that the distances are in "
            "metres and the density is per m².",
            notes,
        )
    result = NeighbourResult(
        test="skellam",
        order=order,
        correction="none",
        guard=None,
        statistic=statistic,
        df=df,
        pvalue=pvalue,
        alternative=alternative,
        pattern=pattern,
        points=len(measured),
        centres=len(measured),
        area=None,
        density=density,
        mean_distance=mean,
        expected_distance=expected,
        ratio=mean / expected,
        uncorrected_ratio=mean / expected,
        distances=beside_points(
            table.drop(columns=name), {"distance": measured, "is_centre": True}
        ),
        study_area=None,
        verdict="",
        method="Skellam's test on distances measured in the field",
        seed=None,
        simulations=0,
        crs=None,
        units=METRES,
        notes=tuple(notes),
    )
    return with_verdict(result, expected)


def _distance_table(distances: Any, column: str, notes: Notes) -> pd.DataFrame:
    if is_path(distances):
        return read_file(distances, "the distances", "Point", notes, [column])
    if isinstance(distances, pd.DataFrame):
        return taken_in(distances, notes)
    if np.asarray(distances, dtype=object).ndim != 1:
        raise InputError("Give the distances as a list of numbers, a table, or a path to one.")
    return pd.DataFrame({column: distances})
