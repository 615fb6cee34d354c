from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, REPORTS, LayerOutput, NumberOutput, TextOutput, layer
from ..framework.parameters import Choice, Column, Given, Text
from ..framework.questions import Question
from ..shared import common, curves

_SAME = (
    Column("COLUMN", "Field of kinds", help="Such as the species, or whether each is ill or well."),
    Choice(
        "AGAINST",
        "Question",
        options={
            None: "Choose one",
            "shifts": "Do two species attract or avoid each other? (shifts)",
            "labels": "Are cases more clustered than controls? (shuffled labels)",
        },
        help="Take the first if the kinds came there separately. Take the second if they are one "
        "population whose members were marked afterwards, such as dead and living trees.",
    ),
    common.UNIT,
)
_KINDS = Text(
    "KINDS",
    "Kinds to compare",
    optional=True,
    help="Values of the field with commas between, such as birch, oak. If a value holds a comma, "
    "put semicolons between. By default all are compared, in pairs.",
)


class ComparePatterns(Algorithm):
    """Tests whether two kinds of points attract each other, or one is the more clustered.

    <b>When to use it.</b> For two species, ask whether they attract or avoid each other: one is
    shifted as a whole, which keeps its own clumps. For cases and controls, or dead and living
    trees, ask whether the first kind is the more clustered: the points stay, and their labels are
    shuffled. The wrong question gives a wrong answer, so you must choose.

    <b>Reading the result.</b> The verdict names the distances. A p-value of 0.05 or less counts as
    evidence. Two species that like the same ground look attracted. With three kinds or more, the
    table of pairs has p-values that are adjusted for their number.
    """

    title = "Compare two kinds of points (cross-K)"
    question = Question.CAUSES
    keywords = (
        "bivariate, cross K, Ripley, species, association, attraction, repulsion, case-control, "
        "random labelling, marks"
    )
    page = "two-kinds"
    calls = ("compare_patterns",)
    inputs = (
        common.POINTS,
        common.AREA,
        *_SAME,
        _KINDS,
        curves.MAX_RADIUS,
        curves.RADII,
        *curves.RARE,
    )
    outputs = (
        LayerOutput("OUTPUT", "Curves by distance", layer("pair_curves"), holds="table"),
        LayerOutput(
            "PAIRS",
            "Pairs, for three kinds or more",
            layer("pairs"),
            holds="table",
            by_default=False,
        ),
        GROUPS,
        *REPORTS,
        NumberOutput("PVALUE", "p-value, for two kinds", lambda r: getattr(r, "pvalue", None)),
        TextOutput("PATTERN", "Pattern, for two kinds", lambda r: getattr(r, "pattern", None)),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        text = given["KINDS"]
        kinds = text and [kind.strip() for kind in text.split(";" if ";" in text else ",")]
        settings = given.keywords(common.AREA, *_SAME) | curves.distances(given)
        return gd.compare_patterns(given["INPUT"], kinds=kinds, progress=progress, **settings)
