from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PATTERN,
    PVALUE,
    REPORTS,
    LayerOutput,
    NumberOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Given
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..framework.zones import ZONES
from ..shared import common, field_counts

_TEST = (common.ALTERNATIVE, common.SIMULATIONS, common.SEED)


class Quadrats(Algorithm):
    """Counts points in cells, and tests whether the counts are random, clustered or regular.

    <b>When to use it.</b> For pattern at the scale of a cell, or when you have counts from plots
    and no map of individuals. Give the ground that was searched as the study area: cells are
    clipped to it, and a clipped cell is expected to hold less. For counts that you already have,
    choose their field. For diseased plants out of a known number, for presences, and for tables
    of many species, see the advanced parameters.

    <b>Reading the result.</b> The log and the report end in a verdict. Variance / mean is about 1
    for a random pattern, higher for a clustered one and lower for a regular one. A p-value of
    0.05 or less counts as evidence. The answer holds for this cell size, so try others.

    The cells are shaded by count. A <i>residual</i> beyond ±2 is notable, and <i>unusual</i>
    marks the cells that stand out even from the patchiness of the rest.
    """

    title = "Quadrat test of points or counts"
    question = Question.PATTERN
    keywords = (
        "dispersion, variance, mean, Morisita, grid, cluster, random, aggregation, clumped, "
        "incidence, disease, binomial, runs, presence, species, Taylor"
    )
    page = "quadrats"
    calls = ("dispersion_test", "quadrat_counts")
    inputs = (
        field_counts.INPUT,
        common.AREA,
        *common.GRID,
        common.COUNT,
        common.FREQUENCY,
        common.INDIVIDUALS,
        common.BY,
        *field_counts.SPECIES_AND_TRIALS,
        *field_counts.POSITIONS,
        common.CRS,
        *_TEST,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput("OUTPUT", "Quadrats", layer("quadrats"), style=styles.graduated("observed")),
        GROUPS,
        ZONES,
        *REPORTS,
        number("STATISTIC", "Index of dispersion"),
        number("DF", "Degrees of freedom"),
        PVALUE,
        NumberOutput("VMR", "Variance / mean", single(lambda result: result.indices["vmr"])),
        NumberOutput(
            "BINOMIAL", "Variance / binomial", single(lambda result: result.indices.get("binomial"))
        ),
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.dispersion_test(
            position=field_counts.position(given),
            **field_counts.counted(given, progress),
            **given.keywords(*_TEST),
        )
