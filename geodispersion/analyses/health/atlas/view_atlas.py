"""The map of smoothed risks, and the report's tables of rates, rate ratios and rings."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .... import phrases
from ....arrays import Flags, Floats, Geometries
from ....results import maps, references
from ....results.cell_map import DIVERGING
from ....results.sections import Section, Table
from .. import figures

_LIKELY = 0.8
_LEAST_REACH = np.log(1.1)
_MOST_LISTED = 100
_UNSURE = "Not clearly above or below 1"


def _is_unsure(districts: pd.DataFrame) -> Flags:
    return np.asarray(districts["exceedance"].between(1 - _LIKELY, _LIKELY))


def _reach(districts: pd.DataFrame) -> float:
    """The log risk at which the colours end. Tiny differences stay pale."""
    return max(float(np.nanquantile(np.abs(np.log(districts["risk"])), 0.98)), _LEAST_REACH)


def risk_classes(districts: pd.DataFrame) -> tuple[list[int], list[tuple[str, str]]]:
    """Each district's class, and the classes' colours and labels."""
    risks = districts["risk"].to_numpy()
    clear = risks[~_is_unsure(districts) & ~np.isnan(risks)]
    half = np.exp(np.median(np.abs(np.log(clear)))) if len(clear) else 1.0
    low, high = (round(float(max(half, 1.05)) ** side, 2) for side in (-1, 1))
    classes = np.array([0, 1, 3, 4])[np.digitize(np.nan_to_num(risks), [low, 1, high])]
    classes = np.where(np.isnan(risks), 5, np.where(_is_unsure(districts), 2, classes))
    labels = [f"under {low}", f"{low} to 1", _UNSURE.lower(), f"1 to {high}", f"{high} or more"]
    return classes.tolist(), [*zip(DIVERGING, labels, strict=True), ("#bdbdbd", "not shown")]


def draw_risks(districts: Any, sources: Any, clusters: Any, ax: Any) -> None:
    reach, logs = _reach(districts), np.log(districts["risk"].to_numpy())
    scale = {"norm": Normalize(-reach, reach), "extend": "both"}
    figures.shade(ax, districts, logs, "Risk, where 1 is as expected", "RdBu_r", **scale)
    ticks: Floats = np.exp(reach * np.array([-0.9, -0.45, 0, 0.45, 0.9])).round(2).clip(0.01)
    ax.collections[-1].colorbar.set_ticks(np.log(ticks), labels=[f"{each:g}" for each in ticks])
    keys: list[Any] = []
    if (unsure := _is_unsure(districts)).any():
        if figures.are_points(districts):
            figures.dots(ax, districts[unsure], among=len(districts), color="white", alpha=0.65)
        else:
            veil = {"facecolors": (1, 1, 1, 0.65), "edgecolors": "none"}
            maps.draw_polygons(ax, districts.geometry.to_numpy()[unsure], **veil)
        keys.append(
            Patch(facecolor="#f7f7f7", edgecolor="#b9c0c3", label=f"Faded: {_UNSURE.lower()}")
        )
    if clusters is not None:
        keys.append(draw_outlines(clusters[1], f"An area with {clusters[0]}", ax))
    if sources is not None:
        keys.append(draw_sources(sources, ax))
    if keys:
        ax.legend(
            handles=keys, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, fontsize=8
        )
    ax.set_title("Smoothed risk", pad=8 + 13 * len(keys))


def draw_outlines(clusters: Geometries, label: str, ax: Any, line: Any = "solid") -> Line2D:
    """Returns their entry in the legend."""
    style = {"edgecolors": maps.INK, "linewidths": 1.5, "linestyles": line, "zorder": 3}
    maps.draw_polygons(ax, clusters, facecolors="none", clip_on=False, **style)
    return Line2D([], [], color=maps.INK, linestyle=line, label=label)


def draw_sources(sources: Any, ax: Any) -> Any:
    """Returns their entry in the legend."""
    shapes = sources.geometry.to_numpy()
    limits, parts = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}, shapely.get_parts(shapes)
    mark = {"marker": "^", "markersize": 8, "markerfacecolor": "#ffd92f", "color": "black"}
    is_point = shapely.get_dimensions(parts) == 0
    ax.plot(*shapely.get_coordinates(parts[is_point]).T, linestyle="", zorder=5, **mark)
    edges = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    for line in shapely.get_parts(edges[~is_point]):
        ax.plot(*shapely.get_coordinates(line).T, color="#b8860b", linewidth=2, zorder=5)
    ax.set(**limits)
    style = {"linestyle": "", **mark} if is_point.any() else {"color": "#b8860b"}
    return Line2D([], [], label="Suspected source", **style)


def risk_table(districts: pd.DataFrame) -> Table:
    listed = districts.dropna(subset="risk").sort_values("risk", ascending=False).head(_MOST_LISTED)
    headings = {"district": "District", "observed": "Cases", "expected": "Expected"}
    headings |= {"risk": "Smoothed risk", "risk_low": "95% from", "risk_high": "to"}
    headings |= {"exceedance": "Chance that it is above 1"}
    if has_rates := "rate" in listed:
        headings |= {"rate": "Standardised rate", "rate_low": "Rate from", "rate_high": "Rate to"}
    listed = listed if has_rates else listed.head(_MOST_LISTED // 5)
    figures_shown = listed.round({"risk": 2, "risk_low": 2, "risk_high": 2, "exceedance": 2})
    caption = f"The highest smoothed risks ({len(listed)} of {len(districts):,} districts)"
    return Table.of(figures_shown, caption, headings)


def ring_table(rings: pd.DataFrame, units: str | None) -> Table:
    def span(start: float, end: float) -> str:
        if np.isnan(end):
            return f"Beyond {phrases.length(start, units)}"
        return f"{phrases.number(start)} to {phrases.length(end, units)}"

    headings = {"source": "Source", "distance": "Distance", "observed": "Cases"}
    headings |= {"expected": "Expected", "ratio": "Ratio", "ratio_low": "95% from"}
    headings |= {"ratio_high": "to", "cases": "Cases", "controls": "Controls"}
    headings |= {"odds_ratio": "Odds ratio", "odds_low": "95% from", "odds_high": "to"}
    shown = rings.round(2).round({"observed": 1, "expected": 1})
    shown["distance"] = list(map(span, rings["start"], rings["end"]))
    present = {name: text for name, text in headings.items() if name in shown}
    return Table.of(shown, "Cases by distance, with intervals for chance alone", present)


def controls_section(
    sources: pd.DataFrame, rings: pd.DataFrame, units: str | None, verdict: str
) -> Section:
    headings = {"source": "Source", "nearness": "Nearness"}
    headings |= {"chance_pvalue": "p-value by chance alone", "pvalue": "With ordinary variation"}
    tables = [ring_table(rings, units)] if len(rings) else []
    return Section(
        title="Suspected sources",
        verdict=verdict,
        explanation="An odds ratio of 2 means twice as many cases for each control as in the "
        "farthest ring. The test is fair only if the source and the distance were chosen before "
        "the cases were seen.",
        tables=[*tables, Table.of(sources, "Cases that follow nearness", headings)],
        methods="The odds of being a case were modelled as rising with nearness to each source "
        "(Diggle and Rowlingson 1994), and the likelihood ratio was ranked among shuffles of the "
        "labels. Nearness also got a one-sided score test in a model with a Gaussian field of risk "
        "at several scales, and the larger p-value was taken. Odds ratios have Woolf's intervals.",
        references=[references.DIGGLE_ROWLINGSON],
    )


def effects_section(effects: pd.DataFrame, verdict: str) -> Section:
    headings = {"term": "Covariate", "contrast": "Districts", "ratio": "Rate ratio"}
    headings |= {"low": "95% from", "high": "to", "pvalue": "p-value"}
    return Section(
        title="Covariates",
        verdict=verdict,
        explanation="Each ratio compares districts at the covariate's upper quartile with those at "
        "its lower. Neighbours are often alike for other reasons, which the interval allows for.",
        tables=[Table.of(effects, "Rate ratios", headings)],
        methods="Cases were modelled as Poisson, with the expected cases as exposure, a log-linear "
        "term for each covariate, and a Gaussian field of risk at several scales. The model was "
        "fitted by penalised quasi-likelihood, and each covariate got a score test.",
    )
