from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import PATTERN, PVALUE, REPORTS, LayerOutput, layer
from ..framework.parameters import Column, Features, Given, Text
from ..framework.questions import Question
from ..shared import common, curves

_SETTINGS = (
    Features(
        "PLOTS",
        "Plots, or else give a field of counts",
        holds="polygons",
        optional=True,
        either=True,
        help="A polygon for each plot, or one outline that all share in local coordinates.",
    ),
    Text(
        "GROUP",
        "Name of the field of treatments or years",
        optional=True,
        help="In either layer. Without it, the tool says what the plots have in common.",
    ),
    replace(common.COUNT, help="For a table with a row for each quadrat, zeros included."),
    replace(curves.MAX_RADIUS, help="In metres. By default up to a quarter of a plot's width."),
    common.CRS,
    replace(common.SIMULATIONS, help="How often the plots are shuffled. By default 999."),
    common.SEED,
)
_PLOT = Column(
    "PLOT",
    "Field of plots",
    optional=True,
    help="By default the one called 'plot'. Points in separate polygons need none.",
)
_RADII = replace(curves.RADII, help="In metres, such as 5, 10, 20. By default there are 40 steps.")


class ComparePlots(Algorithm):
    """Compares pattern and density between groups of plots, such as treatments or years.

    <b>When to use it.</b> When you have mapped, or counted quadrats in, several plots. A plot
    that is in several groups, as in a study over years, is compared with itself.

    <b>Reading the result.</b> The verdict says whether the groups differ in pattern by more than
    their plots do, and gives each ratio of densities with its interval. It takes at least four
    plots against four, or six plots in two years, to show a difference in pattern.
    """

    title = "Compare plots between treatments or years"
    question = Question.PATTERN
    keywords = "replicates, treatment, experiment, years, paired, Hahn, permutation, density ratio"
    page = "plots"
    calls = ("compare_plots",)
    inputs = (common.POINTS_OR_COUNTS, _SETTINGS[0], _PLOT, *_SETTINGS[1:], _RADII)
    outputs = (
        LayerOutput("OUTPUT", "Each plot", layer("plots"), holds="table"),
        LayerOutput(
            "CURVES", "Curves by distance", layer("plot_curves"), holds="table", by_default=False
        ),
        LayerOutput(
            "RATIOS", "Ratios of density", layer("density_ratios"), holds="table", by_default=False
        ),
        *REPORTS,
        PVALUE,
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        settings: dict[str, Any] = {"radii": curves.radii(given), **given.keywords(*_SETTINGS)}
        plot = given["PLOT"] or "plot"
        return gd.compare_plots(given["INPUT"], plot=plot, progress=progress, **settings)
