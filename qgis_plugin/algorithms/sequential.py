from dataclasses import replace
from operator import attrgetter, methodcaller
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, FileOutput, LayerOutput, TextOutput, layer
from ..framework.parameters import Choice, Column, Given, Number
from ..framework.questions import Question
from ..framework.records import Records
from ..shared import common, field_counts, planning


def _coefficient(name: str, label: str, law: str, source: str) -> Number:
    text = f"{source}, for this species and unit. Give both numbers of the law, and no counts."
    return common.rare_number(name, label, least=-1e6, part_of=law, help=text)


_POWER, _CROWDING = "From variance = a × mean^b", "From mean crowding = α + β × mean"
_TAYLOR = (
    _coefficient("TAYLOR_A", "Known law: Taylor's a", "taylor", _POWER),
    _coefficient("TAYLOR_B", "Known law: Taylor's b", "taylor", _POWER),
)
_IWAO = (
    _coefficient("IWAO_ALPHA", "Known law: Iwao's α", "iwao", _CROWDING),
    _coefficient("IWAO_BETA", "Known law: Iwao's β", "iwao", _CROWDING),
)
_OPTIONS = (
    Column(
        "COUNT",
        "Field of counts, or leave blank for 'count'",
        optional=True,
        either=True,
        help="How many were found in each unit, zeros included.",
    ),
    Column(
        "BY",
        "Field that tells the surveys apart, or a known law",
        optional=True,
        either=True,
        help="Such as the field or the date. It needs three or more surveys with different means.",
    ),
    replace(field_counts.QUADRAT, help="A survey with no row for a unit then has a zero there."),
    field_counts.NO_CEILING,
    replace(
        planning.PRECISION,
        default=None,
        optional=True,
        help="By default 0.25, which is usual in pest control. Leave it blank with a threshold.",
    ),
    Number(
        "THRESHOLD",
        "Or a threshold, as a mean count per unit",
        optional=True,
        help="The plan then decides whether the mean is above or below this.",
    ),
    Number(
        "MIN_UNITS",
        "Fewest units to count",
        whole=True,
        default=10,
        least=1,
        help="With fewer than 10, one chance patch can end the count.",
    ),
    Number(
        "MAX_UNITS",
        "Most units to count",
        whole=True,
        default=100,
        least=2,
        help="The scout stops here in any case.",
    ),
    Choice(
        "RULE",
        "Plan",
        options={
            None: "Automatic",
            "green": "Green's, for a precision",
            "kuno": "Kuno's, for a precision",
            "iwao": "Iwao's, for a threshold",
        },
        advanced=True,
        help="Green's rests on Taylor's law, and the others on Iwao's regression.",
    ),
    common.rare_number(
        "CONFIDENCE",
        "With a threshold: confidence at each look",
        most=1,
        help="By default 0.95. Higher levels make fewer wrong calls, and take longer.",
    ),
    replace(common.SIMULATIONS, least=100, help="Surveys at each mean. By default 2,000."),
    common.SEED,
)


class Sequential(Algorithm):
    """Makes a stop chart, which tells a scout when enough plants or quadrats have been counted.

    <b>When to use it.</b> For repeated surveys of one species, such as a pest, when you have
    counts from several past surveys or know their law of variance. The plan either estimates the
    mean to a set precision, or decides whether it is above a threshold.

    <b>Reading the result.</b> Print the stop chart. The scout keeps a running total and stops when
    it meets a line. The report shows how many units that takes at each true mean, and the error or
    the share of right calls, from simulated surveys.
    """

    title = "Make a stop chart from past counts (sequential sampling)"
    question = Question.PLANNING
    keywords = "sequential, scouting, pest, threshold, Green, Kuno, Iwao, Taylor, sample size"
    page = "sequential"
    calls = ("sequential_plan",)
    inputs = (
        Records(
            "INPUT",
            "Counts from past surveys, or a known law below",
            counts="COUNT",
            optional=True,
            either=True,
            help="A table or layer with a row for each unit of each survey.",
        ),
        *_OPTIONS,
        *_TAYLOR,
        *_IWAO,
    )
    outputs = (
        FileOutput(
            "CHART", "Stop chart to print", methodcaller("to_pdf"), file_filter="PDF files (*.pdf)"
        ),
        LayerOutput("OUTPUT", "Stop lines", layer("stop_lines"), holds="table"),
        LayerOutput(
            "PERFORMANCE",
            "Simulated performance",
            layer("sequential_performance"),
            holds="table",
            by_default=False,
        ),
        *REPORTS,
        TextOutput("RULE_USED", "Plan used", attrgetter("rule")),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.sequential_plan(
            given["INPUT"],
            taylor=_law(given, *_TAYLOR),
            iwao=_law(given, *_IWAO),
            progress=progress,
            **given.keywords(*_OPTIONS),
        )


def _law(given: Given, first: Number, second: Number) -> tuple[float, float] | None:
    pair = given[first.name], given[second.name]
    if pair.count(None) == 1:
        raise InputError(f"Give both {first.spelled()} and {second.spelled()}, or neither.")
    return None if None in pair else pair
