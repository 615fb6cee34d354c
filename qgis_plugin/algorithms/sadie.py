from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, PATTERN, PVALUE, REPORTS, LayerOutput, layer, number
from ..framework.parameters import Given
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..shared import common, field_counts

_TEST = (
    common.rare_number(
        "MAX_UNITS",
        "Most units before pooling",
        whole=True,
        default=400,
        least=12,
        most=2_500,
        help="Above this, neighbours are pooled. The time grows faster than its square.",
    ),
    replace(
        common.ALTERNATIVE,
        options={
            "clustered": "Clustered",
            "two-sided": "Clustered or regular",
            "regular": "Regular",
        },
    ),
    replace(common.SIMULATIONS, help="How often the counts are shuffled. By default 999."),
    common.SEED,
)
_STYLE = styles.diverging("cluster_index", (-3, -1.5, 0, 1.5, 3), "strong gap", "strong patch")


class Sadie(Algorithm):
    """Tests whether high counts lie together, and maps the patches and gaps.

    <b>When to use it.</b> For counts in traps, cores or plots whose places you know. They need
    not lie on a grid, but each should have had the same effort. Choose their field of counts.
    Without one, each point is taken as an individual and counted on a grid.

    <b>Reading the result.</b> The index of aggregation is about 1 if the counts are arranged at
    random, and higher if high ones lie together. A p-value of 0.05 or less counts as evidence.
    Red units (above 1.5) form patches and blue ones (below −1.5) gaps. Those limits are a
    convention, so trust the map only if the test finds clustering.
    """

    title = "Patches and gaps in counts (SADIE)"
    question = Question.PATTERN
    keywords = "aggregation, clumped, Perry, red-blue, distance to regularity, traps, insects"
    page = "sadie"
    calls = ("sadie", "quadrat_counts")
    inputs = (
        common.POINTS_OR_COUNTS,
        common.COUNT,
        common.AREA,
        common.INDIVIDUALS,
        *common.GRID,
        *field_counts.POSITIONS,
        common.BY,
        field_counts.QUADRAT,
        common.CRS,
        *_TEST,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput("OUTPUT", "Patches and gaps", layer("patches_and_gaps"), style=_STYLE),
        GROUPS,
        *REPORTS,
        number("INDEX", "Index of aggregation"),
        number("DISTANCE", "Distance to regularity"),
        PVALUE,
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        if given["COUNT"] is None and not given["QUADRAT"]:
            given.refuse(*field_counts.POSITIONS, because="without a field of counts")
        return gd.sadie(
            position=field_counts.position(given),
            quadrat=given["QUADRAT"] or None,
            **common.counted(given, progress),
            **given.keywords(*_TEST),
        )
