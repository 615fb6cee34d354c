"""The health report on districts."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ... import phrases
from ...results.privacy import for_others
from ...results.provenance import Provenance
from ...results.result import NOT_IN_JSON, Opening, Result, plain
from . import findings as words
from .ratios import evidence
from .scan_result import ScanResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HealthResult(Result):
    """The result of ``analyse_districts``. A figure that is withheld is NaN.

    Attributes
    ----------
    cases
        Their total.
    basis
        What the expected cases follow, in words.
    statistic
        Pfeifer's D against the population, without the sources.
    df, pvalue
        Its degrees of freedom and p-value.
    significant
        Whether that is at most 0.05. It is given even when the p-value is withheld.
    potthoff_whittinghill, potthoff_whittinghill_pvalue, potthoff_whittinghill_significant
        The same for a second test of extra variation.
    hide_below
        The count below which districts were hidden.
    findings
        Plain questions and their answers.
    region
        With an outside standard: the whole region's ``observed``, ``expected``, ``ratio``,
        ``ratio_low`` and ``ratio_high``.
    effects
        For each covariate: the rate ratio of its upper quartile against its lower, the slope of
        the log rate, their 95% limits, and the test.
    rings
        For each source that has a place: cases, expected cases and their ratio by distance.
    sources
        For each suspected source: the excess of cases, its interval and its tests. ``pvalue``
        allows for extra variation and for neighbours that are alike, and ``poisson_pvalue``
        does not. ``borderline`` marks a significant source whose interval reaches zero, or whose
        p-value would not pass once multiplied by the number of sources.
    scan
        The result of ``scan_clusters``, if the districts are polygons or points.
    districts
        Observed and expected cases, their ratio, the smoothed risk, any standardised rate, and
        whether each district stands out.
    """

    kind = "health"
    title = "Regional health analysis"

    cases: float
    basis: str
    statistic: float
    df: int | None
    pvalue: float
    significant: bool
    potthoff_whittinghill: float
    potthoff_whittinghill_pvalue: float
    potthoff_whittinghill_significant: bool
    hide_below: int | None
    findings: dict[str, str]
    region: dict[str, float] | None
    effects: pd.DataFrame
    sources: pd.DataFrame
    rings: pd.DataFrame
    scan: ScanResult | None
    districts: pd.DataFrame = field(metadata=NOT_IN_JSON)
    _lacks_rows: bool = field(metadata=NOT_IN_JSON)
    _source_shapes: pd.DataFrame | None = field(default=None, metadata=NOT_IN_JSON)
    _provenance: Provenance | None = field(default=None, metadata=NOT_IN_JSON)

    def _opening(self) -> Opening:
        """The strongest claim that holds comes first."""
        is_mixed = self.potthoff_whittinghill_significant != self.significant
        answers = {
            words.VARIATION: words.variation(self.pvalue, self.significant, is_mixed),
            words.STANDING_OUT: words.few_words_on_districts(
                self.districts, lacks_rows=self._lacks_rows
            ),
        }
        if self.scan is not None:
            answers[words.CLUSTERS] = words.few_words_on_clusters(self.scan)
        if len(self.sources):
            answers[words.SOURCES] = words.few_words_on_sources(self.sources)
        if len(self.effects):
            answers[words.COVARIATES] = self.findings[words.COVARIATES]
        answers[words.LIMITS] = words.NOT_SHOWN
        claim = words.blamed(self.sources)
        if self.scan and (cluster := words.clearest(self.scan, outranked=claim is not None)):
            claim = cluster
            del answers[words.CLUSTERS]
        elif claim is None:
            claim = self._differences(is_mixed), answers.pop(words.VARIATION)
        within = Opening(*claim, answers)
        if self.region is None:
            return within
        return words.with_region(within, self.region, self.findings[words.REGION])

    def _differences(self, is_mixed: bool) -> str:
        """The headline where no cluster or source earns it. D's silence outweighs no other test."""
        scan = self.scan
        if self.significant and scan is not None:
            among = " among those shown" if math.isnan(scan.pvalue) else ""
            return f"Districts differ, but no cluster clearly stands out{among}"
        if self.significant:
            return "Districts differ"
        scans = [] if scan is None else [scan, scan.overdispersed or scan]
        if (
            is_mixed
            or any(each.significant for each in scans)
            or self.districts["beyond_chance"].str.startswith("too").any()
            or self.sources["beyond_chance"].any()
        ):
            return "Mixed evidence that districts differ"
        return "No clear differences between districts"

    def _claims(self) -> list[object]:
        tables = [
            self.districts[["unusual", "beyond_chance"]],
            self.sources[["significant", "beyond_chance", "borderline"]],
            self.effects["direction"],
        ]
        overall = self.significant, self.potthoff_whittinghill_significant
        return [overall, self.scan and self.scan._claims(), [t.to_numpy().tolist() for t in tables]]

    def _main_layer(self) -> str:
        return "districts"

    def to_dict(self) -> dict[str, Any]:
        table = pd.DataFrame(for_others(self).districts.drop(columns="geometry", errors="ignore"))
        return super().to_dict() | {"districts": plain(table)}

    def overall_facts(self) -> dict[str, str]:
        index = evidence(self.pvalue, self.significant)
        pairs = evidence(self.potthoff_whittinghill_pvalue, self.potthoff_whittinghill_significant)
        cases = "withheld"
        if not math.isnan(self.cases):
            cases = phrases.number(self.cases, 6)
            if self.districts["observed"].isna().any():
                cases = f"about {self.cases:,.0f}"
            index = f"{phrases.number(self.statistic)} on {self.df:,} df, {index}"
            pairs = f"{phrases.number(self.potthoff_whittinghill)}, {pairs}"
        people, shown = self.districts["population"].sum(), " shown" * self._lacks_rows
        return {
            "Districts": f"{len(self.districts):,}{shown}",
            "Cases": cases,
            "Population": phrases.number(people) + shown if people else "not given",
            "Expected from": self.basis,
            "D": index,
            "Potthoff-Whittinghill": pairs,
        }

    def facts(self) -> dict[str, str]:
        return self.overall_facts() | ({} if self.scan is None else self.scan.facts())

    def _layers(self) -> dict[str, pd.DataFrame]:
        layers = {} if self.scan is None else self.scan._layers()
        if self.scan is None or "geometry" in self.districts:  # Homes have only the scan's squares.
            layers["districts"] = self.districts
        tables = {"sources": self.sources, "rings": self.rings, "effects": self.effects}
        return layers | {name: table for name, table in tables.items() if len(table)}
