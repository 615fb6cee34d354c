from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import PVALUE, REPORTS, LayerOutput, layer, number
from ..framework.parameters import Column, Features, Given, Length, Number
from ..framework.questions import Question
from ..framework.sharing import EXACT_PLACES
from ..shared import common, districts

_SETTINGS = (
    Column("TIME", "Field of dates", help="Dates, or text such as 2024-06-26. Numbers are days."),
    Length("DISTANCE", "Close in space is within", help="Choose it before looking at the cases."),
    Number("DAYS", "Close in time is within (days)", help="0 means on the same day."),
    replace(common.INDIVIDUALS, help="The number of cases in each row. Without it, each is one."),
    replace(districts.HIDE_BELOW, help="Maps no pairs, and withholds smaller numbers of pairs."),
    districts.DATE_ORDER,
    common.CRS,
    replace(districts.SIMULATIONS, help="How often the dates are shuffled among the cases."),
    common.SEED,
)


class Knox(Algorithm):
    """Tests whether cases that lie close together also tend to be close in time.

    <b>When to use it.</b> To ask whether a disease spreads from case to case, when you have a
    point and a date for each. It needs no population. Choose both limits beforehand.

    <b>Reading the result.</b> The verdict compares the pairs that are close in both with those
    expected by chance. Squares count the cases in all such pairs, so some of them are chance too.
    A population or a search that moves gives an excess as well.
    """

    title = "Knox test of dated cases"
    question = Question.CASES
    keywords = "Knox, space-time, interaction, contagion, near repeat, outbreak, disease, date"
    page = "space-time"
    calls = ("knox_test",)
    inputs = (Features("INPUT", "Cases", holds="points", help="A point for each."), *_SETTINGS)
    sharing = EXACT_PLACES
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Close pairs",
            layer("pairs"),
            holds="lines",
            style=styles.plain(districts.RED),
            help="A line for each pair. It is made only if exact places are asked for.",
            by_default=False,
        ),
        LayerOutput(
            "SQUARES",
            "Cases in close pairs",
            layer("squares"),
            holds="polygons",
            style=styles.graduated("in_close_pairs"),
        ),
        LayerOutput(
            "BY_GAP", "Pairs by days apart", layer("by_gap"), holds="table", by_default=False
        ),
        *REPORTS,
        number("STATISTIC", "Pairs that are close in both"),
        number("EXPECTED", "Pairs expected"),
        PVALUE,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.knox_test(given["INPUT"], progress=progress, **given.keywords(*_SETTINGS))
