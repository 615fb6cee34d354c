"""Curves against distance, with their global envelopes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ... import phrases
from ...arrays import Floats
from ...results import maps
from ...results.sections import Table

_MOST_LINES = 10
_ROWS = 10


def l_less_r(k: Any, radii: Any) -> Floats:
    """K on a scale where a random pattern gives zero, and chance is about equally wide."""
    return np.asarray(np.sqrt(np.maximum(np.asarray(k, float), 0) / np.pi) - np.asarray(radii))


def draw_band(ax: Any, radii: Any, observed: Any, limits: list[Any], chance: str) -> None:
    """``limits`` are the expected curve, and the lower and the upper one."""
    expected, lower, upper = limits
    style = {"color": maps.MUTED, "alpha": 0.35, "label": "95% global envelope"}
    is_few = len(radii) <= 30
    if is_few:
        ax.vlines(radii, lower, upper, linewidth=6, **style)
    else:
        ax.fill_between(radii, lower, upper, linewidth=0, **style)
    ax.plot(radii, expected, color=maps.INK, linewidth=0.8, linestyle="--", label=chance)
    marker = "o" if is_few else None
    ax.plot(radii, observed, color=maps.ACCENT, linewidth=1.8, marker=marker, label="Observed")


def draw_k(ax: Any, table: pd.DataFrame, chance: str) -> None:
    observed, *limits = (
        l_less_r(table[name], table["r"]) for name in ("k", "expected", "lower", "upper")
    )
    draw_band(ax, table["r"], observed, limits, chance)


def reliable(table: pd.DataFrame, smoothing: float) -> pd.DataFrame:
    """The rows in which the pair correlation can be trusted."""
    return table[table["r"] >= min(smoothing, table["r"].max())]


def draw_g(ax: Any, table: pd.DataFrame, column: str, smoothing: float, chance: str) -> None:
    shown = reliable(table, smoothing)
    limits = [shown[name] for name in ("g_expected", "g_lower", "g_upper")]
    draw_band(ax, shown["r"], shown[column], limits, chance)


def draw_lines(ax: Any, lines: Mapping[Any, tuple[Any, Any, bool]]) -> None:
    """For each group: its radii, its curve, and whether its test found a pattern."""
    for group, (radii, values, is_found) in list(lines.items())[:_MOST_LINES]:
        label = maps.literal(group) + ("" if is_found else " (within chance)")
        marker = "o" if len(radii) <= 30 else None
        ax.plot(radii, values, linestyle="-" if is_found else ":", marker=marker, label=f" {label}")
    ax.axhline(0, color=maps.INK, linewidth=0.8)


def is_read_from_g(result: Any, column: str) -> bool:
    """Whether the pair correlation in this column shows the distances that the verdict names.

    Where it stays within its envelope, or the radii lie far apart, ``stretches`` takes them from K.
    """
    table = reliable(result.table, result.smoothing)
    outside = table["r"][(table[column] > table["g_upper"]) | (table[column] < table["g_lower"])]
    is_dense = np.diff(result.table["r"], prepend=0).max() <= 2 * result.smoothing
    return bool(is_dense) and any(
        outside.between(each["from"], each["to"]).any() for each in result.ranges
    )


def mark_ranges(ax: Any, result: Any) -> None:
    """A bar along the foot, under the distances that the verdict names."""
    if result.pattern == "undecided":
        return
    for each, colour in zip(result.ranges, ("#d55e00", "#7b4fa3"), strict=False):
        style = {"color": colour, "linewidth": 3, "marker": "|", "solid_capstyle": "butt"}
        foot = {"transform": ax.get_xaxis_transform(), "label": each["pattern"].capitalize()}
        ax.plot([each["from"], each["to"]], [0.02, 0.02], **style, **foot)


def finish(ax: Any, title: str, units: str | None, measure: str) -> None:
    ax.set_xlim(left=0)
    ax.legend(frameon=False, fontsize=8)
    maps.tidy(ax, title, f"Distance r ({units})", measure)


def some_rows(table: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    rows = table[table["r"] > 0]
    step = -(-len(rows) // _ROWS) if len(rows) > 2 * _ROWS else 1
    caption = "" if step == 1 else f"Of the {len(table):,} radii, the saved table holds all."
    some = Table.of(rows.iloc[::-step].iloc[::-1], caption, headings)
    return replace(some, values=rows[list(headings)].set_axis(some.header, axis=1))


def mapped(result: Any) -> str:
    return f"The data were {result.points:,} points on {phrases.area(result.area, result.units)}."


def envelope_methods(result: Any, simulated: str, g_column: str) -> str:
    """``result`` has a ``correction``, a ``max_radius`` and its ``simulations``."""
    largest = phrases.length(result.max_radius, result.units)
    return (
        f"with the {result.correction} edge correction at distances up to {largest}, and compared "
        f"with {result.simulations:,} {simulated} by a two-sided global envelope test based on "
        "extreme rank length (Myllymäki et al. 2017)."
        + " Distances were read from the pair correlation."
        * is_read_from_g(result, g_column)
    )
