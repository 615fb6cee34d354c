"""The result of a test on distances between neighbours, and its verdict."""

from dataclasses import dataclass, field, replace

import geopandas as gpd
import pandas as pd

from ... import phrases
from ...results.result import NOT_IN_JSON, TOO_FEW_SIMULATIONS, Result
from .measuring import TESTS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NeighbourResult(Result):
    """The result of ``nearest_neighbour_test`` or ``skellam_test``.

    Attributes
    ----------
    test, order, correction, guard
        The options that were used.
    statistic
        The Clark-Evans ratio, Skellam's 2πρΣr², or the Hopkins-Skellam ratio.
    df
        The degrees of freedom of Skellam's statistic.
    pvalue
        The chance of a departure this large if there were no pattern.
    alternative
        "two-sided", "clustered" or "regular": the pattern that was tested for.
    pattern
        "clustered", "regular" or, with no evidence of either, "random". With too few simulations
        to tell, "undecided".
    points
        How many there are.
    centres
        How many of the points were measured from.
    area
        The size of the study area, in m² or square map units.
    density
        Points per m², or per square map unit.
    mean_distance
        From the centres to their neighbours.
    expected_distance
        The mean distance of a random pattern, with edges allowed for as ``correction`` says.
    ratio
        Mean over expected distance: below 1 when clustered, above 1 when regular.
    uncorrected_ratio
        The textbook ratio, which ignores edges.
    distances
        Each point with its ``distance``, and ``is_centre`` for those in the test. Of more than
        two million points on Dask, a sample of the centres.
    study_area
        The study area as a layer.
    """

    kind = "neighbours"
    title = "Nearest-neighbour test of randomness"
    _headline = ("points", "statistic", "df", "ratio", "pvalue", "pattern")

    test: str
    order: int
    correction: str
    guard: float | None
    statistic: float
    df: int | None
    pvalue: float
    alternative: str
    pattern: str
    points: int
    centres: int
    area: float | None
    density: float
    mean_distance: float
    expected_distance: float
    ratio: float
    uncorrected_ratio: float
    distances: pd.DataFrame = field(metadata=NOT_IN_JSON)
    study_area: gpd.GeoDataFrame | None = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        facts = {"Points": f"{self.points:,}"}
        if self.centres != self.points:
            facts["Measured from"] = f"{self.centres:,} of them"
        if self.area is not None:
            facts["Area"] = phrases.area(self.area, self.units)
        facts |= {
            "Density": phrases.density(self.density, self.area or 0, self.units),
            "Mean distance": f"{phrases.length(self.mean_distance, self.units)} to the "
            + phrases.neighbour_name(self.order),
            "Expected if random": phrases.length(self.expected_distance, self.units),
            "Ratio": f"{phrases.number(self.ratio)} (1 if random; "
            f"{phrases.number(self.uncorrected_ratio)} without edge correction)",
        }
        source = f"{self.simulations:,} simulations" if self.simulations else "formula"
        df = f" on {self.df:,} df" if self.df else ""
        facts[TESTS[self.test]] = (
            f"{phrases.number(self.statistic)}{df}, {phrases.pvalue(self.pvalue)} "
            f"({self.alternative}, {source})"
        )
        return facts

    def _layers(self) -> dict[str, pd.DataFrame]:
        area = {} if self.study_area is None else {"study_area": self.study_area}
        return {"points": self.distances, **area}


def _finding(pattern: str, alternative: str, ratio: float) -> str:
    if pattern == "undecided":
        return TOO_FEW_SIMULATIONS
    if pattern == "random" and alternative != "two-sided":
        return f"No evidence of a {alternative} pattern"
    if pattern == "random":
        return "Consistent with random"
    # Squared distances, and those from empty ground, can point against the mean.
    if (pattern == "regular") == (ratio < 1):
        return f"Not random, but mixed, since the test says {pattern} and the mean does not"
    return pattern.capitalize()


def with_verdict(
    result: NeighbourResult, usual: float, chance: str = "a random pattern"
) -> NeighbourResult:
    """``usual`` is the mean distance in the pattern that ``chance`` names."""
    mean, units = result.mean_distance, result.units
    verdict = (
        f"{_finding(result.pattern, result.alternative, mean / usual)}: a point's "
        f"{phrases.neighbour_name(result.order)} is {phrases.length(mean, units)} away on average, "
        f"against {phrases.length(usual, units)} in {chance} ({phrases.pvalue(result.pvalue)})."
    )
    return replace(result, verdict=verdict)
