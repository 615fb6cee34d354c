"""The result of ``analyse_along``."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import geopandas as gpd
import pandas as pd

from ... import phrases
from ...results.result import NOT_IN_JSON, Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AlongResult(Result):
    """The result of ``analyse_along``. Lengths are in metres if the data has a CRS.

    Attributes
    ----------
    pattern
        "clustered", "regular", "random", or "mixed" if regular at short distances and clustered
        at longer ones. It is judged against length, or against effort if that was given.
    pvalue
        Of one test of all the ``measures`` together.
    points, length, density
        The number of points, the length of the lines, and the points for each metre.
    mean_distance, expected_distance
        To the nearest neighbour along the lines: in the data, and in the simulations.
    patch_length
        A rough length of the patches, from K. ``None`` if K shows none within its radii.
    snap
        How far from a line a point could lie and still be used. ``None`` on a transect.
    bandwidth
        The standard deviation of the kernel that smooths the density.
    measures
        For each part of the test: its own ``pvalue``, and its ``leaning``. They explain the
        overall test, and are not findings by themselves.
    table
        For each radius ``r``: ``k``, its ``expected`` value, and the ``lower`` and ``upper``
        limits of the 95% global envelope.
    stretch_counts
        For each ``length`` of stretch: the ``dispersion`` (variance over mean) of the counts,
        with its ``expected`` value and global limits ``lower`` and ``upper``.
    segments
        The lines in short pieces, each with its ``length``, ``count``, ``expected`` count and
        smoothed ``density``, and with covariates its ``fitted`` count.
    hot_stretches
        The lines where the density is higher than chance would make it anywhere, by ``rank``.
        Each has its ``length``, ``count``, ``expected`` count, their ``ratio``, and a ``pvalue``.
        There are none unless the overall test finds clustering.
    snapped
        The points, moved onto the lines, with the ``offset`` by which each was moved.
    terms, effects
        With covariates: the ``pvalue`` of each, which allows for clumping, and the ratios of
        densities with their limits, as in ``RegressionResult``. Otherwise ``None``.
    remaining_pattern, remaining_pvalue
        With covariates: the overall test again, against their fitted density.
    """

    kind = "along"
    title = "Points along lines"

    pattern: str
    pvalue: float
    points: int
    length: float
    density: float
    mean_distance: float
    expected_distance: float
    patch_length: float | None
    snap: float | None
    bandwidth: float
    measures: pd.DataFrame
    table: pd.DataFrame
    stretch_counts: pd.DataFrame
    segments: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    hot_stretches: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    snapped: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    terms: pd.DataFrame | None
    effects: pd.DataFrame | None
    remaining_pattern: str | None
    remaining_pvalue: float | None

    def _heeding(self, inherited: Iterable[str] = ()) -> "AlongResult":
        result = super()._heeding(inherited)
        if not result._reasons:
            return result
        remaining = result.remaining_pattern and "undecided"
        none = result.hot_stretches.iloc[:0]
        return replace(result, hot_stretches=none, patch_length=None, remaining_pattern=remaining)

    def _finding(self) -> str:
        return self.pattern + ", with hot stretches" * (len(self.hot_stretches) > 0)

    @property
    def _density_unit(self) -> tuple[float, str]:
        return (1_000.0, "km") if self.units == phrases.METRES else (1.0, "map unit")

    def facts(self) -> dict[str, str]:
        size, unit = self._density_unit
        seen, usual, length = (
            phrases.length(each, self.units)
            for each in (self.mean_distance, self.expected_distance, self.length)
        )
        return {
            "Points": f"{self.points:,} on {length}",
            "Density": f"{phrases.number(self.density * size, 3)} per {unit}",
            "Nearest neighbour": f"{seen} on average, against {usual} by chance",
            "Overall test": f"{phrases.pvalue(self.pvalue)} from {self.simulations:,} simulations",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        layers = {"segments": self.segments, "hot_stretches": self.hot_stretches}
        layers |= {"points": self.snapped, "network_k": self.table}
        return layers | ({} if self.effects is None else {"effects": self.effects})
