"""The results of ``plotless_density``, and their wording."""

import math
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from ... import phrases
from ...results.grouped import GroupedResults
from ...results.result import NOT_IN_JSON, Result
from .clumps import Clumps, clump_facts, clump_sentence
from .estimators import ESTIMATORS, FOR_RANDOM_ONLY, rests_on_one_point, shows_clump_size
from .sectors import SectorDistances, individual_name

_SPECIES_IN_SUMMARY = 10
_PATTERNS = {
    "clustered": "The individuals are clustered: the usual formula, which assumes randomness, "
    "gives only {} of Morisita's estimate.",
    "regular": "The individuals are evenly spaced: the usual formula, which assumes randomness, "
    "gives {} of Morisita's estimate.",
    "random": "These distances are consistent with a random pattern.",
    "undecided": "",
}
_LIMITS = {"lower": "at least", "upper": "at most"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DensityResult(Result):
    """The result of ``plotless_density``. Densities are per m², or per square map unit.

    Attributes
    ----------
    density
        The estimate.
    interval
        The 95% interval.
    bound
        "lower" or "upper" if the pattern can put ``density`` far out, so that only that end of the
        interval should be used. Otherwise ``None``.
    estimator
        Which estimator gave it.
    estimates
        The density by every estimator that applies.
    table
        Those estimates with their intervals and totals.
    omitted
        The estimators that do not apply, each with the reason.
    area
        The size of the study area, if one was given.
    total, total_interval
        The individuals in that area, and the 95% interval.
    mapped_density
        The true density, where the individuals are mapped.
    pattern
        "clustered", "regular", "random" or "undecided".
    pattern_ratio
        The pooled estimate over Morisita's: below 1 when clustered, above 1 when regular.
    clumps
        Morisita's diagnosis "within" and "between" clumps, each also with a "_ratio" and a
        "_pvalue". It needs the third individual or a later one, and is otherwise ``None``.
    samples
        How many sample points were used.
    sectors, order, radius, incomplete
        The options that were used.
    species
        Density, frequency and importance by species, if the sheet names them.
    local
        Each sample point with its own ``density``.
    distances
        The survey of the map, where the individuals are mapped.
    study_area
        The study area as a layer.
    """

    kind = "density"
    title = "Plotless density"

    density: float
    interval: tuple[float, float]
    bound: str | None
    estimator: str
    estimates: dict[str, float]
    table: pd.DataFrame
    omitted: dict[str, str]
    area: float | None
    total: float | None
    total_interval: tuple[float, float] | None
    mapped_density: float | None
    pattern: str
    pattern_ratio: float
    clumps: Clumps | None
    samples: int
    sectors: int
    order: int
    radius: float | None
    incomplete: str
    species: pd.DataFrame | None
    local: pd.DataFrame = field(metadata=NOT_IN_JSON)
    distances: SectorDistances | None = field(metadata=NOT_IN_JSON)
    study_area: gpd.GeoDataFrame | None = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        facts = survey_facts(self)
        for name, row in self.table.iterrows():
            facts[ESTIMATORS[name].label] = with_interval(self, *row[["density", "low", "high"]])
        if self.species is not None:
            for name, row in self.species.head(_SPECIES_IN_SUMMARY).iterrows():
                facts[f"Species {name}"] = _species_line(self, row)
            if (more := len(self.species) - _SPECIES_IN_SUMMARY) > 0:
                facts["Further species"] = f"{more:,}, in the report"
        return facts

    def _headline_figures(self) -> dict[str, Any]:
        low, high = self.interval
        figures = {"samples": self.samples, "estimator": self.estimator, "density": self.density}
        return figures | {"low": low, "high": high, "pattern": self.pattern, "bound": self.bound}

    def _layers(self) -> dict[str, pd.DataFrame]:
        layers = {"local_density": self.local, "density_estimates": self.table.reset_index()}
        if self.species is not None:
            layers["species_importance"] = self.species.reset_index()
        if self.distances is not None:
            layers["sector_distances"] = self.distances.table
            layers["sector_lines"] = self.distances.lines
        return layers if self.study_area is None else layers | {"study_area": self.study_area}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DensityGroups(GroupedResults[DensityResult]):
    """A density for each layer or site of a field sheet."""

    kind = "density_groups"
    title = "Plotless density by group"

    def facts(self) -> dict[str, str]:
        return {"Grouped by": self.by, "Groups": str(len(self))}


def density_unit(result: DensityResult) -> tuple[float, str]:
    """The size and name of the unit of area in which people read this density."""
    if result.distances is not None:
        return phrases.density_unit(result.distances.area, result.units)
    extent = 1e6 if result.density < 1e-4 else 1e4 if result.density < 10 else 1
    return phrases.density_unit(extent, result.units)


def per_unit(result: DensityResult, density: float) -> str:
    size, name = density_unit(result)
    return f"{phrases.number(density * size)} per {name}"


def with_interval(result: DensityResult, density: float, low: float, high: float) -> str:
    if math.isnan(low):
        return per_unit(result, density)
    ends = (phrases.number(end * density_unit(result)[0]) for end in (low, high))
    return f"{per_unit(result, density)} (95% interval {' to '.join(ends)})"


def survey_facts(result: DensityResult) -> dict[str, str]:
    facts = {
        "Sample points": f"{result.samples:,}",
        "Measured to": f"the {individual_name(result.order)}"
        + (f" in each of {result.sectors} sectors" if result.sectors > 1 else ""),
    }
    if result.radius is not None:
        facts["Search radius"] = phrases.length(result.radius, result.units)
    if result.area is not None:
        facts["Area"] = phrases.area(result.area, result.units)
    if result.mapped_density is not None:
        facts["Mapped density"] = per_unit(result, result.mapped_density)
    elif result.bound is not None:
        facts["Density"] = f"{_LIMITS[result.bound]} {per_unit(result, _limit(result))}"
    if result.total is not None and result.bound is None and not _misses_the_map(result):
        facts["Estimated total"] = f"{result.total:,.0f}"
        if result.total_interval is not None and not math.isnan(result.total_interval[0]):
            facts["Estimated total"] += " ({:,.0f} to {:,.0f})".format(*result.total_interval)
    return facts | clump_facts(result.clumps)


def _species_line(result: DensityResult, row: pd.Series) -> str:
    line = f"{per_unit(result, row['density'])}, at {row['frequency']:.0%} of points"
    if math.isnan(row["importance"]):
        return line
    basal = phrases.number(row["basal_area"] * 1e4)
    return f"{line}, basal area {basal} m² per ha, importance {row['importance']:.1f}"


def _limit(result: DensityResult) -> float:
    return result.interval[result.bound == "upper"]


def _misses_the_map(result: DensityResult) -> bool:
    (low, high), truth = result.interval, result.mapped_density
    return truth is not None and (truth < low or truth > high)


def verdict_of(result: DensityResult) -> str:
    opening = _of_sheet(result) if result.mapped_density is None else _of_map(result)
    diagnosis = _PATTERNS[result.pattern].format(f"{result.pattern_ratio:.0%}")
    if result.pattern == "clustered":
        if math.isnan(result.pattern_ratio):
            diagnosis = "The individuals are clustered."
        diagnosis += clump_sentence(result.clumps)
        if result.order < 3 and result.bound is None and result.mapped_density is None:
            diagnosis += " If the clumps are small, this density is too low."
    if result.pattern == "random" and result.order == 1 and result.mapped_density is None:
        diagnosis += " But distances to the nearest can take a tight clump for one individual."
    return f"{opening} {diagnosis}".strip()


def _of_map(result: DensityResult) -> str:
    truth = result.mapped_density or math.nan
    verdict = (
        f"The map holds {per_unit(result, truth)}. A field survey from these "
        f"{phrases.counted(result.samples, 'sample point')} would have estimated "
        f"{result.density / truth:.0%} of that: "
        f"{with_interval(result, result.density, *result.interval)}."
    )
    return verdict + " Its interval would have missed the truth." * _misses_the_map(result)


def _of_sheet(result: DensityResult) -> str:
    def in_all(density: float) -> str:
        if result.area is None:
            return ""
        area = phrases.area(result.area, result.units)
        return f", which makes {density * result.area:,.0f} individuals in {area}"

    if result.bound is None:
        estimate = with_interval(result, result.density, *result.interval)
        return f"The density is about {estimate}{in_all(result.density)}."
    limit = _limit(result)
    return (
        f"These distances give only a limit: the density is {_LIMITS[result.bound]} "
        f"{per_unit(result, limit)}{in_all(limit)}. {_why_a_limit(result)}"
    )


def _why_a_limit(result: DensityResult) -> str:
    estimate = per_unit(result, result.density)
    if result.estimator in FOR_RANDOM_ONLY:
        return f"The estimate of {estimate} assumes a random pattern, and this is not one."
    if result.bound == "upper":
        return f"In an evenly spaced stand the estimate of {estimate} may be a third too high."
    if not shows_clump_size(result.sectors, result.order):
        return (
            f"The estimate of {estimate} may hold in broad patches, but can be several times too "
            "low in tight clumps, and this survey cannot tell which these are."
        )
    if rests_on_one_point(result.local["density"].to_numpy()):
        return "One sample point gives most of the estimate. Count in quadrats instead."
    return (
        "The sectors around one point differ as they do among tight clumps, where an estimate can "
        "be several times out. Count in quadrats instead."
    )
