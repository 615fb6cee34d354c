"""What a comparison of plots found."""

from dataclasses import dataclass, field

import pandas as pd

from ... import phrases
from ...results.result import NOT_IN_JSON, Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlotComparison(Result):
    """The result of ``compare_plots``.

    A plot's ``clumping`` is its neighbours within a distance, over the number that chance would
    give: K / πr². For counted quadrats it is Morisita's index, and ``r`` is empty.

    Attributes
    ----------
    pattern
        "different", "no clear difference" or "undecided". With one group, "clustered", "regular",
        "mixed", "random" or "undecided".
    pvalue
        Of the one test of pattern, over all groups and distances. NaN if plots are too few.
    paired
        Whether the same plots are in several groups, as in a study over years.
    clearest_radius
        The distance at which the evidence is strongest, to which ``plots`` and ``groups`` refer.
    plots
        Each plot's ``group``, ``count``, ``area``, ``density`` and ``clumping``. For counted
        quadrats, areas are in quadrats.
    groups
        Each group's ``plots``, how many were ``tested``, its ``count``, ``density`` and
        ``clumping``.
    density
        Each later ``group`` ``against`` the first: the ``ratio`` of densities, with ``low`` and
        ``high`` for its 95% interval. Several are widened so that they all hold together.
    table
        For each ``group`` and distance ``r``: the mean ``clumping``, its 95% limits ``lower`` and
        ``upper``, and whether that distance ``stands_out`` in the test.
    """

    kind = "plot_comparison"
    title = "Comparison of plots"

    pattern: str
    pvalue: float
    paired: bool
    clearest_radius: float | None
    plots: pd.DataFrame
    groups: pd.DataFrame
    density: pd.DataFrame
    table: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        facts = {
            str(row.group): f"{row.count:,} in {phrases.counted(row.plots, 'plot')}"
            for row in self.groups.itertuples()
        }
        return facts | (
            {"Test of pattern": phrases.pvalue(self.pvalue)} if self.simulations else {}
        )

    def _layers(self) -> dict[str, pd.DataFrame]:
        ratios = {"density_ratios": self.density} if len(self.density) else {}
        return {
            "plots": self.plots,
            "plot_groups": self.groups,
            "plot_curves": self.table,
            **ratios,
        }
