"""Plotless densities by group: an overview, then each group's own sections."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ...results import maps, view_grouped
from ...results.sections import Picture, Section, Table
from .result import DensityGroups, density_unit
from .view_density import draw_intervals


def _scaled(result: DensityGroups) -> tuple[pd.DataFrame, str]:
    size, unit = max(density_unit(part) for part in result.values())
    table = result.table.reset_index(drop=True).assign(group=[str(group) for group in result])
    table[["density", "low", "high"]] *= size
    return table, unit


def draw(result: DensityGroups, ax: Any) -> None:
    table, unit = _scaled(result)
    draw_intervals(ax, table, list(table["group"]), [maps.ACCENT] * len(table))
    maps.tidy(ax, f"By {result.by}", f"Individuals per {unit}", "")


def sections(result: DensityGroups) -> list[Section]:
    overview, *details = view_grouped.sections(result)
    table, unit = _scaled(result)
    headings = {"group": result.by, "samples": "Sample points", "density": f"Per {unit}"}
    headings |= {"low": "From", "high": "To", "pattern": "Pattern"}
    picture = Picture.drawn(partial(draw, result), "Each density with its 95% interval.")
    explanation = overview.explanation.replace(
        "tested by itself, on the same ground", "taken alone"
    )
    tables = [Table.of(table, "", headings)]
    return [replace(overview, explanation=explanation, pictures=[picture], tables=tables), *details]
