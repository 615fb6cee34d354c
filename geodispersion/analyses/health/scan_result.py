"""The result of every scan, and its layer of clusters."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Flags, Floats, Geometries, Integers
from ...inputs.districts.locations import Locations
from ...results.privacy import for_others
from ...results.result import NOT_IN_JSON, Result, plain
from ...stats.scans.circular_scan import Cluster
from ...stats.significance import LEVEL, Tails
from .homes import Homes
from .ratios import evidence

NOT_A_CAUSE = (
    "An excess is not a cause: age, other risks, migration, and differences in diagnosis or "
    "registration can each produce one."
)
_LEAST_LISTED = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScanResult(Result):
    """The result of ``scan_clusters``. A figure that is withheld is NaN.

    Attributes
    ----------
    model
        "poisson", "bernoulli", "space_time_poisson", "space_time_permutation", or for the scan
        that allows for extra variation, "overdispersed".
    statistic
        The log likelihood ratio of the most likely cluster. In the overdispersed scan, its
        excess in standard deviations.
    pvalue
        The chance of so high a score anywhere, if there were no cluster.
    significant
        Whether that is at most 0.05. It is given even when the p-value is withheld.
    overdispersed
        The scan that allows for the ordinary differences between districts, or ``None`` where
        it does not apply. It is a ``ScanResult`` too.
    risk_spread
        In that scan, the standard deviation of the districts' risks as a share of their mean.
    max_share, max_radius, direction, hide_below, period, max_periods, prospective, trend, weekdays
        The options that were used.
    basis
        What the expected cases follow, in words.
    clusters
        The clusters' outlines and figures, the most likely first.
    districts
        Each district's figures, with ``cluster`` 0 outside every significant cluster. Where the
        places are homes, squares stand in for them in ``layers``, pictures and saved files.
    timeline
        In a scan through time, the observed and expected cases of each period in each cluster's
        places. Otherwise ``None``.
    sources
        For each suspected source: Diggle and Rowlingson's ``statistic`` and its ``chance_pvalue``,
        and the ``pvalue`` that also allows for ordinary variation. ``None`` with no sources.
    rings
        For each source that has a place: cases, controls and their odds ratio by distance.
    """

    kind = "scan"
    title = "Scan for clusters"

    statistic: float
    pvalue: float
    max_share: float
    hide_below: int | None
    basis: str
    clusters: pd.DataFrame = field(metadata=NOT_IN_JSON)
    districts: pd.DataFrame = field(metadata=NOT_IN_JSON)
    model: str
    significant: bool
    direction: str = "high"
    max_radius: float | None = None
    overdispersed: "ScanResult | None" = None
    risk_spread: float | None = None
    period: str | None = None
    max_periods: int | None = None
    prospective: bool = False
    trend: bool = False
    weekdays: str | None = None
    timeline: pd.DataFrame | None = None
    sources: pd.DataFrame | None = None
    rings: pd.DataFrame | None = None
    _source_shapes: pd.DataFrame | None = field(default=None, metadata=NOT_IN_JSON)
    _noun: str = field(metadata=NOT_IN_JSON)
    _row_noun: str = field(metadata=NOT_IN_JSON)
    _places: int = field(metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        table = pd.DataFrame(for_others(self).clusters.drop(columns="geometry"))
        return super().to_dict() | {"clusters": plain(table)}

    def facts(self) -> dict[str, str]:
        noun = self._row_noun
        facts = {plural(noun).title(): f"{self._places:,}", "Expected from": self.basis}
        if (other := self.overdispersed) is not None:
            facts["Beyond ordinary variation"] = evidence(other.pvalue, other.significant)
        if (spread := (other or self).risk_spread) is not None and not math.isnan(spread):
            facts["Spread of risks"] = phrases.whole_percent(spread)
        for row in for_others(self).clusters.itertuples():
            text = f"{described(row, noun)}, {evidence(row.pvalue, row.significant)}"
            if not math.isnan(days := getattr(row, "recurrence_days", math.nan)):
                text += f", by chance once in {phrases.counted(round(days), 'day')}"
            if row.names and row.significant:
                text += f": {first_names(row.names, 5)}"
            label = "Cluster" if getattr(row, "beyond_variation", row.significant) else "Area"
            facts[f"{label} {row.cluster}"] = text
        return facts

    def _clear(self) -> pd.DataFrame:
        return self.clusters[self.clusters["significant"]]

    def _claims(self) -> list[object]:
        clear = self._clear()["direction"].tolist()
        flags = self.districts[["unusual", "beyond_chance"]].to_numpy().tolist()
        return [self.significant, clear, flags, self.overdispersed and self.overdispersed._claims()]

    def _main_layer(self) -> str:
        return "districts"

    def _layers(self) -> dict[str, pd.DataFrame]:
        found = {
            "clusters": self.clusters,
            "districts": self.districts,
            "overdispersed_clusters": self.overdispersed and self.overdispersed.clusters,
            "timeline": self.timeline,
            "sources": self.sources,
            "rings": self.rings,
        }
        # Older GDAL releases do not finish a GeoPackage layer that has no features.
        return {name: layer for name, layer in found.items() if layer is not None and len(layer)}


def first_names(names: str, most: int) -> str:
    first = names.split(", ", most)[:-1]
    return names if len(first) < most else f"{', '.join(first)} and others"


def plural(noun: str) -> str:
    return "people" if noun == "person" else f"{noun}s"


def described(row: Any, noun: str) -> str:
    """A row of the clusters, such as "3 districts, with 20 cases against 8 expected"."""
    text = phrases.counted(row.districts, noun, plural(noun))
    if noun == "person" or (noun == "place" and row.locations < row.districts):
        rows = text if noun == "person" else phrases.counted(row.districts, "row")
        text = f"{rows} at {phrases.counted(row.locations, 'place')}"
    text += " shown" * bool(np.isnan(row.observed))
    if hasattr(row, "start"):
        text += f" on {row.start}" if row.start == row.end else f" from {row.start} to {row.end}"
    if np.isnan(row.observed):
        return text
    cases = f"{phrases.number(row.observed)} case{'s' * int(row.observed != 1)}"
    return f"{text}, with {cases} against {phrases.number(row.expected, 3)} expected"


Found = list[tuple[Cluster, float]]
"""Clusters with their p-values."""


def ranked(
    candidates: Iterator[Cluster], simulate: Callable[[float], Floats], withheld: bool
) -> tuple[Found, float, float]:
    """The clusters worth listing, the highest score, and its p-value."""
    cluster = next(candidates, None)
    statistic = 0.0 if cluster is None else cluster.score
    simulated = simulate(statistic)
    found: Found = []
    while cluster is not None:
        pvalue = Tails.of_ranks(simulated, cluster.score).upper
        if pvalue > LEVEL and (withheld or len(found) >= _LEAST_LISTED):
            break
        found.append((cluster, pvalue))
        is_last = pvalue > LEVEL and len(found) >= _LEAST_LISTED
        cluster = None if is_last else next(candidates, None)
    return found, statistic, Tails.of_ranks(simulated, statistic).upper


def cluster_layer(
    locations: Locations,
    names: list[str],
    found: Found,
    counts: Floats,
    means: Floats,
    hidden: Flags,
    withheld: bool,
) -> tuple[pd.DataFrame, Integers, list[Cluster]]:
    """The layer, each district's significant cluster or 0, and the clusters in the layer.

    ``counts`` and their ``means`` have a row for each place, and may have a column for each period.
    """
    membership, total = np.zeros(len(hidden), dtype=int), counts.sum()
    numbers = ["radius", "observed", "expected", "ratio", "relative_risk"]
    numbers += ["log_likelihood_ratio", "pvalue"]
    rows: list[list[Any]] = []
    listed = []
    for cluster, pvalue in found:
        # That a hidden district belongs to a cluster would tell something of its count.
        if not len(shown := cluster.members[~hidden[cluster.members]]):
            continue
        inside = cluster.members if counts.ndim == 1 else (cluster.members, slice(*cluster.periods))
        observed, expected = counts[inside].sum(), means[inside].sum()
        ratio, elsewhere = observed / expected, (total - observed) / (total - expected)
        risk = ratio / elsewhere if elsewhere > 1e-12 else np.nan
        figures = [cluster.radius, observed, expected, ratio, risk, cluster.score, pvalue]
        if withheld:
            figures = [np.nan] * len(figures)
        side = "high" if observed > expected else "low"
        distinct = len(np.unique(locations.xy[shown], axis=0))
        # In order of distance, they would point to a centre that may be hidden.
        called = ", ".join(sorted((names[place] for place in shown), key=_numbers_in_order))
        rows.append([len(rows) + 1, len(shown), *figures, pvalue <= LEVEL, side, distinct, called])
        listed.append(cluster)
        if pvalue <= LEVEL:
            membership[shown] = len(rows)
    types: dict[str, type] = {"cluster": int, "districts": int, **dict.fromkeys(numbers, float)}
    types |= {"significant": bool, "direction": object, "locations": int, "names": object}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return locations.plane.layer(table, _outlines(locations, listed, hidden)), membership, listed


def _numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _outlines(locations: Locations, listed: list[Cluster], hidden: Flags) -> Geometries:
    """Even their margin owes nothing to a hidden place."""
    shown, position = locations.only(~hidden), np.cumsum(~hidden) - 1
    members = (position[each.members[~hidden[each.members]]] for each in listed)
    return np.array([shown.outline(own) for own in members], dtype=object)


def with_homes_veiled(
    scan: ScanResult, homes: Homes | None, listed: list[Cluster], hidden: Flags
) -> ScanResult:
    """Squares stand in for homes. A hidden home is gone from the result itself."""
    if homes is None:
        return scan
    # An exact radius is the distance between two homes, and could name them.
    step = homes.side / 10
    rounded = pd.DataFrame(scan.clusters.drop(columns="geometry"))
    rounded["radius"] = np.ceil(rounded["radius"] / step) * step
    rounded["names"] = ""
    stand_ins = {
        "clusters": homes.plane.layer(rounded, _outlines(homes.as_districts, listed, hidden)),
        "districts": homes.pooled(scan.districts, ~hidden, cluster=_first_cluster),
    }
    return replace(scan, districts=scan.districts[~hidden], _stand_ins=stand_ins)


def _first_cluster(numbers: pd.Series) -> int:
    return int(min(numbers[numbers > 0], default=0))
