"""Curves against block size, with their envelopes."""

from typing import Any

import pandas as pd
from matplotlib import ticker

from .. import phrases
from . import maps

_STEPS = ((5_000, (1,)), (300, (1, 3)), (4, (1, 2, 5)))
"""The labels in each tenfold step, on an axis that spans more than so many times."""


def logarithmic(ax: Any, axes: str) -> None:
    """Logarithmic axes, labelled with plain numbers."""
    for name in axes:
        getattr(ax, f"set_{name}scale")("log")
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        steps = next((each for span, each in _STEPS if high > span * low), range(1, 10))
        axis.set_major_locator(ticker.LogLocator(subs=tuple(steps)))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: phrases.number(value)))
        axis.set_minor_locator(ticker.NullLocator())


def draw_curve(ax: Any, table: pd.DataFrame, column: str, limits: str = "") -> None:
    """One column against ``size``, over the band between the columns of lower and upper limits."""
    lower, upper = f"{limits}lower", f"{limits}upper"
    if len(band := table.dropna(subset=[lower, upper])):
        style = {"color": maps.MUTED, "alpha": 0.35, "linewidth": 0}
        ax.fill_between(band["size"], band[lower], band[upper], label="95% of simulations", **style)
    marker = "." if len(table) <= 30 else None
    ax.plot(table["size"], table[column], color=maps.ACCENT, marker=marker, label="Observed")
    if "departure" in table and len(clear := table[table["departure"] != ""]):
        ax.plot(clear["size"], clear[column], "o", color=maps.ACCENT, label="Beyond chance")


def finish(ax: Any, title: str, units: str | None, measure: str) -> None:
    logarithmic(ax, "x")
    ax.legend(frameon=False, fontsize=8)
    maps.tidy(ax, title, f"Width of a block ({units or 'cells'})", measure)
