"""Maps and charts of districts, in which hidden counts stay blank."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.patches import Patch

from ...arrays import Floats
from ...results import maps

HIGH, LOW = "#b2182b", "#2166ac"
_TICKS = {-2: "¼", -1: "½", 0: "1", 1: "2", 2: "4"}


def _are_points(layer: Any) -> bool:
    return bool((layer.geom_type == "Point").all())


def _dots(ax: Any, layer: Any, **style: Any) -> Any:
    size = float(np.clip(5_000 / len(layer), 5, 90))
    x, y = layer.geometry.x, layer.geometry.y
    return ax.scatter(x, y, size, edgecolors="#6f7b80", linewidths=0.3, clip_on=False, **style)


def _shade(ax: Any, layer: Any, values: Floats, label: str, colours: str, **scale: Any) -> None:
    label += " (grey: not shown)" * bool(np.isnan(values).any())
    if not _are_points(layer):
        maps.choropleth(ax, layer, values, label, colours=colours, **scale)
        return
    shades = colormaps[colours].with_extremes(bad="#d9d9d9")
    dots = _dots(ax, layer, c=values, cmap=shades, norm=scale["norm"], plotnonfinite=True)
    maps.legend(ax, dots, label, scale.get("extend", "neither"))
    maps.frame(ax, layer)


def draw_ratios(districts: pd.DataFrame, column: str, title: str, ax: Any) -> None:
    values = np.log2(np.clip(districts[column].to_numpy(), 1 / 8, 8))
    kinds = {"smoothed_ratio": ", smoothed", "ratio_then": " in the periods of #1"}
    label = "Cases over expected cases" + kinds.get(column, "")
    _shade(ax, districts, values, label, "RdBu_r", norm=Normalize(-2, 2), extend="both")
    ax.collections[-1].colorbar.set_ticks(list(_TICKS), labels=list(_TICKS.values()))
    ax.set_title(title)


def draw_counts(districts: pd.DataFrame, title: str, ax: Any) -> None:
    counts = districts["observed"].to_numpy()
    if _are_points(districts) and np.nanmean(counts) < 1.5:
        _dots(ax, districts, color=maps.MUTED)
        maps.frame(ax, districts)
    else:
        scale = Normalize(0, np.nanmax(counts))
        _shade(ax, districts, counts, "Cases in all periods", "Blues", norm=scale)
    ax.set_title(title)


def draw_classes(
    districts: pd.DataFrame, column: str, classes: dict[Any, tuple[str, str]], title: str, ax: Any
) -> list[Patch]:
    """``classes`` gives each value's label and colour. Returns the entries of the legend."""
    colours = [classes[value][1] for value in districts[column]]
    if _are_points(districts):
        _dots(ax, districts, c=colours)
    else:
        edges = {"edgecolors": "#6f7b80", "linewidths": 0.35 if len(districts) <= 1_000 else 0}
        maps.draw_polygons(ax, districts.geometry.to_numpy(), facecolors=colours, **edges)
    maps.frame(ax, districts)
    ax.set_title(title)
    keys = [
        Patch(facecolor=colour, edgecolor="#6f7b80", linewidth=0.5, label=label)
        for value, (label, colour) in classes.items()
        if (districts[column] == value).any()
    ]
    key(ax, keys)
    return keys


def key(ax: Any, entries: list[Any]) -> None:
    """Beside the map, so that it covers no district."""
    ax.legend(handles=entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def draw_funnel(districts: pd.DataFrame, ax: Any) -> None:
    """Each ratio against the expected cases, which shows how much small districts scatter."""
    shown = districts.dropna(subset="ratio")
    flagged, beyond = ((shown[name] != "").to_numpy() for name in ("unusual", "beyond_chance"))
    ax.axhline(1, color=maps.MUTED, linewidth=1)
    for rows, colour in ((~beyond, maps.ACCENT), (beyond & ~flagged, "#e08214"), (flagged, HIGH)):
        x, y = shown.loc[rows, ["expected", "ratio"]].to_numpy().T
        ax.plot(x, y, "o", color=colour, ms=3.5, alpha=0.7)
    maps.tidy(ax, "Ratios by size of district", "Expected cases", "Cases over expected cases")
