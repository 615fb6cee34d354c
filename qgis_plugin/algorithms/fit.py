from operator import attrgetter
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import GROUPS, REPORTS, LayerOutput, TextOutput, layer, number, single
from ..framework.parameters import Choice, Given, Text
from ..framework.questions import Question
from ..shared import common, field_counts

_LAWS = Text(
    "LAWS",
    "Laws to try, if not all",
    optional=True,
    advanced=True,
    help="Names with commas between, such as poisson, negative_binomial, thomas.",
)
_OPTIONS = (
    Choice(
        "METHOD",
        "Method",
        options={
            "likelihood": "Maximum likelihood",
            "moments": "Moments",
            "zero_class": "Moments and the share of empty units",
        },
        advanced=True,
        help="Keep maximum likelihood, unless you are repeating an older analysis.",
    ),
    common.rare_number(
        "PLACES",
        "All places, for the hypergeometric law",
        whole=True,
        least=1,
        help="How many places the whole population has. That law also needs the number examined.",
    ),
    common.rare_number(
        "CLUSTER_SIZE",
        "Most in a Poisson-binomial cluster",
        whole=True,
        default=3,
        least=2,
        help="Only that law uses it. Raise it if the law cannot be fitted.",
    ),
)


class Fit(Algorithm):
    """Finds which law describes the counts: Poisson, negative binomial, beta-binomial and more.

    <b>When to use it.</b> To describe counts from quadrats of one size, for example to get the
    negative binomial k before planning a survey. Give points to count on a grid, or choose the
    field of counts that you already have. Cells of another size than the rest are left out.

    <b>Reading the result.</b> The log and the report end in a verdict. The data cannot tell apart
    laws within 2 of the lowest AIC, so the most conventional of those is named. A p-value of 0.05
    or less means that a law does not fit. A good fit never proves how the pattern arose.
    """

    title = "Fit distributions to counts"
    question = Question.PATTERN
    page = "distributions"
    calls = ("fit_distributions", "quadrat_counts")
    keywords = (
        "Poisson, negative binomial, Neyman, Thomas, frequency, AIC, law, contagious, incidence"
    )
    inputs = (
        field_counts.INPUT,
        common.AREA,
        *common.GRID,
        common.COUNT,
        common.FREQUENCY,
        common.INDIVIDUALS,
        common.BY,
        *field_counts.SPECIES_AND_TRIALS,
        common.CRS,
        _LAWS,
        *_OPTIONS,
    )
    outputs = (
        LayerOutput("OUTPUT", "Laws, lowest AIC first", layer("laws"), holds="table"),
        LayerOutput("PARAMETERS", "Parameters", layer("law_parameters"), holds="table"),
        LayerOutput(
            "FREQUENCIES",
            "Observed and expected frequencies",
            layer("law_frequencies"),
            holds="table",
            by_default=False,
        ),
        GROUPS,
        *REPORTS,
        TextOutput("BEST", "Best law", single(attrgetter("best"))),
        number("MEAN", "Mean"),
        number("VARIANCE", "Variance"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        counted = field_counts.counted(given, progress)
        laws = given["LAWS"] and given["LAWS"].replace(",", " ").split()
        return gd.fit_distributions(
            counted.pop("cells"),
            laws=laws,
            **counted,
            **given.keywords(*_OPTIONS),
        )
