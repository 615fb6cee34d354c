"""A plotless density as charts and as sections of the report."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import phrases
from ...inputs.frames.read import has_geometry
from ...results import maps, references, view_grouped
from ...results.sections import Picture, Section, Table
from . import figures, view_sectors
from .estimators import ESTIMATORS
from .result import DensityGroups, DensityResult, density_unit, survey_facts
from .sectors import individual_name

_MOST_SPECIES_DRAWN = 15
_SOURCES = {
    "morisita_mean": (
        "the mean of the two angle-order estimators of Morisita (1957)",
        references.MORISITA_1957,
    ),
    "patil": ("Patil's estimator from the ordered distances", None),
    "morisita_rule": ("the angle-order rule of Morisita (1957)", references.MORISITA_1957),
    "morisita_1": ("the first estimator of Morisita (1957)", references.MORISITA_1957),
    "morisita_2": ("the second estimator of Morisita (1957)", references.MORISITA_1957),
    "pooled": (
        "the pooled estimator for random patterns (Morisita 1957)",
        references.MORISITA_1957,
    ),
    "shen": ("the estimator of Shen et al. (2020)", references.SHEN),
    "cottam_curtis": ("Cottam and Curtis's estimator (see Mitchell 2015)", references.MITCHELL),
    "warde_petranka": ("Warde and Petranka's estimator (see Mitchell 2015)", references.MITCHELL),
}


def draw(result: DensityResult, ax: Any) -> None:
    """The contour map where the sample points' places are known, and else the estimates."""
    (_draw_map if _has_map(result) else _draw_estimates)(result, ax)


def _has_map(result: DensityResult) -> bool:
    return has_geometry(result.local) and bool(result.local["density"].notna().any())


def _draw_map(result: DensityResult, ax: Any) -> None:
    size, unit = density_unit(result)
    values = result.local["density"].to_numpy() * size
    label = f"Individuals per {unit}"
    figures.draw_contours(ax, result.local, values, result.study_area, label)


def _draw_intervals(ax: Any, table: pd.DataFrame, labels: list[str], colours: list[str]) -> None:
    places = np.arange(len(table))
    ax.hlines(places, table["low"], table["high"], colors=colours, linewidth=2)
    ax.scatter(table["density"], places, c=colours, zorder=3)
    ax.set_yticks(places, [maps.literal(label) for label in labels])
    ax.set(xlim=(0, None), ylim=(len(table) - 0.5, -0.5))


def _draw_estimates(result: DensityResult, ax: Any) -> None:
    size, unit = density_unit(result)
    names = result.table.index
    if result.mapped_density is not None:
        ax.axvline(result.mapped_density * size, color=maps.INK, linestyle="--", linewidth=1)
    colours = [maps.ACCENT if name == result.estimator else maps.MUTED for name in names]
    _draw_intervals(ax, result.table * size, [ESTIMATORS[name].label for name in names], colours)
    maps.tidy(ax, "The estimators compared", f"Individuals per {unit}", "")


def _estimates(result: DensityResult) -> Table:
    size, unit = density_unit(result)
    shown = (result.table[["density", "low", "high"]] * size).assign(
        label=[ESTIMATORS[name].label for name in result.table.index],
        holds_for=[ESTIMATORS[name].holds_for for name in result.table.index],
        total=result.table["total"].round(),
    )
    headings = {"label": "Estimator", "density": f"Per {unit}", "low": "From", "high": "To"}
    headings |= {"total": "Total"} if result.total is not None else {}
    return Table.of(shown, "Estimates and 95% intervals", headings | {"holds_for": "Holds for"})


def sections(result: DensityResult) -> list[Section]:
    caption = "Each estimate with its 95% interval. The one in colour was chosen."
    explanation = (
        "The closer the individuals stand to a sample point, the denser they are there. "
        "Morisita's estimators work out a density at each point and average those, so they allow "
        "for patchy ground. Estimators that assume randomness run low where individuals are "
        "clumped, and high where they are evenly spaced."
    )
    if result.distances is not None:
        caption += " The dashed line is the density on the map."
        explanation = (
            "Every individual is mapped, so the true density is known. This section shows where "
            "they are dense, and how close a survey by distances alone would have come. "
        ) + explanation
    pictures = [Picture(partial(_draw_estimates, result), caption, is_detail=_has_map(result))]
    if _has_map(result):
        caption = "The estimate at each sample point, smoothed between them. Each alone is rough."
        pictures.insert(0, Picture(partial(_draw_map, result), caption))
    if result.distances is not None:
        pictures.append(replace(view_sectors.picture(result.distances), is_detail=True))
    omitted = [(ESTIMATORS[name].label, f"It {why}.") for name, why in result.omitted.items()]
    section = Section(
        title="Density from distances",
        verdict=result.verdict,
        explanation=explanation,
        pictures=pictures,
        tables=[
            _estimates(result),
            Table.of_facts(survey_facts(result)),
            Table("Estimators that do not apply", ("Estimator", "Why not"), omitted),
        ],
        methods=_methods(result),
        references=[work for work in _SOURCES[result.estimator][1:] if work],
    )
    return [section] if result.species is None else [section, _stand(result, result.species)]


def _methods(result: DensityResult) -> str:
    measured = (
        f"From {phrases.counted(result.samples, 'sample point')}, the distance to the "
        f"{individual_name(result.order)} was measured in each of "
        f"{phrases.counted(result.sectors, 'equal sector')}."
    )
    if result.distances is not None:
        measured = view_sectors.methods(result.distances)
    source = f"the standard error in {result.simulations:,} bootstrap samples of the sample points"
    if result.estimator == "pooled":
        source = "the chi-square distribution"
    elif result.estimator == "patil":
        source = "the beta distribution of an ordered value"
    elif result.estimator == "morisita_mean":
        source += ", widened to the upper limit for Morisita's own rule"
    incomplete = ""
    if result.incomplete == "drop":
        incomplete = " Sectors that were empty or cut by the boundary were left out."
    elif result.estimator.startswith(("morisita", "pooled")):
        incomplete = " Any sector that was empty or cut short entered with the area searched."
    return (
        f"{measured} Density was estimated by {_SOURCES[result.estimator][0]}, with a 95% "
        f"interval from {source}.{incomplete}"
    )


def _draw_species(species: pd.DataFrame, ax: Any) -> None:
    shown = species.head(_MOST_SPECIES_DRAWN)
    places, left = np.arange(len(shown)), np.zeros(len(shown))
    parts = {"density": maps.ACCENT, "basal_area": "#d9a441", "frequency": maps.MUTED}
    for name, colour in parts.items():
        if np.isfinite(share := shown[f"relative_{name}"].to_numpy()).all():
            ax.barh(places, share, left=left, color=colour, label=name.replace("_", " "))
            left = left + share
    ax.set_yticks(places, [maps.literal(name) for name in shown.index])
    ax.invert_yaxis()
    ax.legend(frameon=False, loc="best")
    maps.tidy(ax, "Species", "Share of the stand (%), summed", "")


def _stand(result: DensityResult, species: pd.DataFrame) -> Section:
    size, unit = density_unit(result)
    shown = species.reset_index()
    shown[["density", "basal_area", "frequency"]] *= [size, 1e4, 100]
    headings = {"species": "Species", "individuals": "Measured", "density": f"Per {unit}"}
    headings["frequency"] = "At % of points"
    most = species.index[species["individuals"] == species["individuals"].max()]
    verdict = f"The survey met {phrases.listed(most)} most often."
    if species["importance"].notna().all():
        headings |= {"basal_area": "Basal area (m² per ha)", "importance": "Importance"}
        verdict = (
            f"The most important species is {species.index[0]}, with "
            f"an importance of {species['importance'].iloc[0]:.0f} out of 300."
        )
    return Section(
        title="Species",
        verdict=verdict,
        explanation="Each species gets its share of the individuals measured. Importance adds its "
        "percentages of density, basal area and frequency. A species that grows in tight clumps "
        "is met less often than its numbers deserve.",
        pictures=[Picture(partial(_draw_species, species), "The leading species.")],
        tables=[Table.of(shown, "", headings)],
        methods="Species were summarised as in Mitchell (2015).",
        references=[references.MITCHELL],
    )


def draw_groups(results: DensityGroups, ax: Any) -> None:
    table, unit = _in_one_unit(results)
    _draw_intervals(ax, table, [str(group) for group in results], [maps.ACCENT] * len(table))
    maps.tidy(ax, f"By {results.by}", f"Individuals per {unit}", "")


def groups_section(results: DensityGroups) -> Section:
    table, unit = _in_one_unit(results)
    headings = {"samples": "Sample points", "density": f"Per {unit}"}
    headings |= {"low": "From", "high": "To", "pattern": "Pattern"}
    if table["bound"].notna().any():
        table["bound"] = table["bound"].map({"lower": "From", "upper": "To"}).fillna("")
        headings["bound"] = "Rely only on"
    picture = Picture(partial(draw_groups, results), "Each density with its 95% interval.")
    return view_grouped.overview(
        results, table, headings, explanation="Each group was taken alone.", pictures=[picture]
    )


def _in_one_unit(results: DensityGroups) -> tuple[pd.DataFrame, str]:
    size, unit = max(density_unit(part) for part in results.values())
    table = results.table.reset_index(drop=True)
    table[["density", "low", "high"]] *= size
    return table, unit
