"""Maps and charts of districts, in which hidden counts stay blank."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize

from ...results import maps

_TICKS = {-2: "¼", -1: "½", 0: "1", 1: "2", 2: "4"}


def draw_ratios(districts: pd.DataFrame, column: str, title: str, ax: Any) -> None:
    values = np.log2(np.clip(districts[column].to_numpy(), 1 / 8, 8))
    label = "Cases over expected cases" + " (grey: not shown)" * bool(np.isnan(values).any())
    maps.choropleth(
        ax, districts, values, label, colours="RdBu_r", norm=Normalize(-2, 2), extend="both"
    )
    ax.collections[-1].colorbar.set_ticks(list(_TICKS), labels=list(_TICKS.values()))
    ax.set_title(title)


def draw_funnel(districts: pd.DataFrame, ax: Any) -> None:
    """Each ratio against the expected cases, which shows how much small districts scatter."""
    shown = districts.dropna(subset="ratio")
    flagged = (shown["unusual"] != "").to_numpy()
    ax.axhline(1, color=maps.MUTED, linewidth=1)
    for rows, colour in ((~flagged, maps.ACCENT), (flagged, "#b2182b")):
        x, y = shown.loc[rows, ["expected", "ratio"]].to_numpy().T
        ax.plot(x, y, "o", color=colour, ms=3.5, alpha=0.7)
    maps.tidy(ax, "Ratios by size of district", "Expected cases", "Cases over expected cases")
