"""The effects of a regression, as figures and as a table of the report."""

import textwrap
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker

from ... import phrases
from ...results import maps
from ...results.sections import Picture, Table
from ...results.views import new_axes
from .result import RegressionResult
from .verdicts import by_scale

_MOST_RATIOS = 30
_WIDEST = 1_000.0
_RATIOS = ["ratio", "low", "high"]


def _span(table: Any) -> tuple[float, float]:
    """Round the ratios and 1. The limits of a tiny class would leave no room for the others."""
    ratios = np.append(table["ratio"][table["ratio"] > 0], 1.0)
    limits = table[["low", "high"]].to_numpy().clip(ratios.min() / 20, ratios.max() * 20)
    least, most = min(limits.min(), 1) / 1.2, max(limits.max(), 1) * 1.2
    return max(least, _WIDEST**-2), min(most, _WIDEST**2)


def _label_ratios(axis: Any, least: float, most: float) -> None:
    width = most / least
    steps = [1] if width > 300 else [1, 2, 5] if width > 10 else [1, 1.2, 1.5, 2, 3, 5, 7, 8]
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: phrases.number(value, 3)))
    axis.set_minor_locator(ticker.NullLocator())


def draw_ratios(result: RegressionResult, ax: Any) -> Any:
    ax, rows = new_axes(ax), result.effects
    least, most = _span(rows)
    ratio, low, high = rows[_RATIOS].to_numpy().clip(least, most).T
    places = np.arange(len(rows))
    is_clear = ((rows["low"] > 1) | (rows["high"] < 1)).to_numpy()
    colours = np.where(is_clear, maps.ACCENT, maps.MUTED)
    ax.hlines(places, low, high, color=colours)
    inside = (ratio > least) & (ratio < most)
    ax.scatter(ratio[inside], places[inside], c=colours[inside], zorder=3)
    for marker, edge, cut in (("<", least, low == least), (">", most, high == most)):
        ax.scatter([edge] * cut.sum(), places[cut], 20, colours[cut], marker=marker, clip_on=False)
    ax.axvline(1, color=maps.MUTED, linestyle="--", linewidth=1, zorder=0)
    ax.set(xscale="log", xlim=(least, most), ylim=(len(rows) - 0.5, -0.5))
    _label_ratios(ax.xaxis, least, most)
    labels = (textwrap.fill(f"{row.term}: {row.contrast}", 22) for row in rows.itertuples())
    ax.set_yticks(places, list(map(maps.literal, labels)), fontsize=8)
    maps.tidy(ax, "Which way and how much", "Ratio of densities, with 95% limits", "")
    return ax


def draw_response(result: RegressionResult, term: str, ax: Any) -> Any:
    ax, rows = new_axes(ax), result.responses[result.responses["term"] == term]
    least, most = _span(rows)
    ax.fill_between(rows["value"], rows["low"], rows["high"], color=maps.ACCENT, alpha=0.2, lw=0)
    ax.plot(rows["value"], rows["ratio"], color=maps.ACCENT)
    ax.axhline(1, color=maps.MUTED, linestyle="--", linewidth=1, zorder=0)
    ax.set(yscale="log", ylim=(least, most), xlim=(rows["value"].min(), rows["value"].max()))
    _label_ratios(ax.yaxis, least, most)
    maps.tidy(ax, f"The response to {term}", term, "Density, against that at the median")
    return ax


def pictures(result: RegressionResult) -> list[Picture]:
    held = "The other covariates and the clumping are held fixed."
    caveats = {
        term: f" {by_scale(term)}" for term in result.terms.index[result.terms["differs_by_scale"]]
    }
    found = [
        Picture(
            partial(draw_response, result, term),
            f"How the density changes with {term}, with 95% limits at each value. {held}"
            + caveats.get(term, ""),
        )
        for term in result.responses["term"].unique()
    ]
    if 0 < len(result.effects) <= _MOST_RATIOS:
        caption = f"Ratios of densities. Those in grey cannot be told from 1. {held}"
        caption += "".join(caveats.values())
        found.insert(0, Picture(partial(draw_ratios, result), caption))
    return found


def tables(effects: pd.DataFrame) -> list[Table]:
    headings = {"term": "Covariate", "contrast": "Compared", "ratio": "Ratio of densities"}
    headings |= {"low": "Lower limit", "high": "Upper limit"}
    found = [Table.of(effects, "Which way and how much, with 95% limits", headings)]
    slopes = effects.dropna(subset=["slope"])
    headings = {"term": "Covariate", "slope": "Slope"}
    headings |= {"slope_low": "Lower limit", "slope_high": "Upper limit"}
    found.append(Table.of(slopes, "Slopes of the log density, for each unit", headings))
    return [table for table in found if table.rows]
