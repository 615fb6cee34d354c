"""A result's main layer on the interactive map of geopandas."""

import html
from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

import pandas as pd

from ..errors import GeodispersionError, InputError
from ..inputs.frames.read import has_geometry
from ..options import choice

_SHADED_BY = ("residual", "ratio", "distance", "observed", "count")
# folium pastes labels into HTML, and some of them into a script's template string too.
_SCRIPT_SIGNS = str.maketrans({sign: f"&#{ord(sign)};" for sign in "`$\\{}"})


def explore(layers: Mapping[str, pd.DataFrame], name: str | None, options: dict[str, Any]) -> Any:
    mapped = {key: layer for key, layer in layers.items() if has_geometry(layer) and len(layer)}
    if not mapped:
        raise InputError("This result has no places, so there is no map to explore. Use plot().")
    layer = mapped[next(iter(mapped)) if name is None else choice(name, "layer", mapped)]
    if isinstance(column := options.get("column"), str) and column not in layer:
        raise InputError(
            f"The layer has no column '{column}'. For one of yours, add keep_columns=True."
        )
    if not (find_spec("folium") and find_spec("mapclassify")):
        raise GeodispersionError(
            "An interactive map needs two more libraries. Run: pip install folium mapclassify"
        )
    shading = next((column for column in _SHADED_BY if column in layer), None)
    if "column" not in options and "color" not in options and shading is not None:
        values = pd.to_numeric(layer[shading], errors="coerce")
        if values.notna().any():
            options = _shading(shading, values) | options
    if isinstance(options.get("column"), str):
        options = options | {"column": _as_text(options["column"])}
    return _harmless(layer).explore(**options)


def _shading(column: str, values: pd.Series) -> dict[str, Any]:
    if column != "residual":
        return {"column": column, "cmap": "viridis"}
    most = float(values.abs().max()) or 1.0
    return {"column": column, "cmap": "RdBu_r", "vmin": -most, "vmax": most}


def _harmless(layer: pd.DataFrame) -> pd.DataFrame:
    """Users' text stays text in tooltips and legends."""
    layer = layer.copy()
    geometry = layer.active_geometry_name
    for column in layer.columns.drop(geometry):
        if layer[column].dtype.kind not in "biuf":
            layer[column] = layer[column].astype(object).map(_as_text, na_action="ignore")
    return layer.rename(columns={name: _as_text(name) for name in layer.columns.drop(geometry)})


def _as_text(value: object) -> str:
    return html.escape(str(value)).translate(_SCRIPT_SIGNS)
