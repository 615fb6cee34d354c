"""What the overall test found."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats
from .measures import Blocks
from .smooth_density import Smooth

Form = Literal["clustered", "regular", "both", "gradient", "concentration", "none"]

_TOO_SMALL = {"neighbours": 0.02, "pairs": 0.01, "blocks": 0.05, "cells": 0.05, "individuals": 0.05}
"""Departures from chance, as shares, that do not matter however many points attest them."""
_FEW_CELLS = 4
_COMPASS = "east north-east north north-west west south-west south south-east".split()  # noqa: SIM905


@dataclass(frozen=True)
class Broad:
    """A gradient, or one concentration."""

    width: float | None
    """``None`` for a gradient."""
    towards: str
    ground: float
    """The share of the area that is dense."""
    held: float
    """The share of the points that were counted on it."""
    has_patches: bool
    has_traces: bool
    is_unresolved: bool
    """The concentration fills so few cells that it may be narrower than they show."""

    @classmethod
    def of(cls, smooth: Smooth, blocks: Blocks, counts: Floats) -> "Broad":
        places = blocks.centres - blocks.middle
        east, north = (blocks.shares * smooth.density) @ places
        dense, width = places @ [east, north] > 0, None
        if smooth.form == "concentration":
            order = np.argsort(-smooth.density)
            surplus = np.cumsum((blocks.shares * (smooth.density - smooth.density.min()))[order])
            dense = smooth.density >= smooth.density[order[np.argmax(surplus >= 0.9 * surplus[-1])]]
            width = 2 * blocks.side * math.sqrt(dense.sum() / math.pi)
        towards = _COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8]
        ground, held = blocks.shares[dense].sum(), counts[dense].sum() / counts.sum()
        left = smooth.leaves_patches, smooth.leaves_traces
        return cls(width, towards, float(ground), float(held), *left, dense.sum() <= _FEW_CELLS)


class SetAside(NamedTuple):
    """Thickets, and the test of the points outside them."""

    widths: list[float]
    held: float
    """Their share of the points."""
    table: pd.DataFrame
    pvalue: float


class Individuals(NamedTuple):
    """Where a point can stand for several."""

    row: "pd.Series | None"
    """The measure of their counts that is quoted, if any stands out."""
    together_pvalue: float = 1.0
    """Of the larger groups lying together."""


@dataclass(frozen=True)
class Found:
    form: Form
    """Of the places, outside any thickets. So are the spacing, the width and ``broad``."""
    spacing: float | None = None
    share_within: float | None = None
    """The pairs within that distance, over those that chance gives."""
    width: float | None = None
    """Of the patches."""
    broad: Broad | None = None
    thickets: SetAside | None = None
    individuals: Individuals | None = None
    is_exact: bool = True
    """Every point was measured, and where it was recorded."""

    @property
    def whole_form(self) -> Form:
        """With the thickets and the individuals."""
        form = self.form
        if self.thickets is not None:
            is_lone = form == "none" and len(self.thickets.widths) == 1
            form = "concentration" if is_lone else _joined(form, "clustered")
        if self.individuals is not None and self.individuals.row is not None:
            form = _joined(form, self.individuals.row["departure"])
        return form

    @property
    def concentration_width(self) -> float | None:
        if self.broad is not None and self.broad.width is not None:
            return self.broad.width
        widths = [] if self.thickets is None else self.thickets.widths
        return widths[0] if len(widths) == 1 else None


def _joined(form: Form, side: Form) -> Form:
    is_opposed = (form == "regular") != (side == "regular")
    return "both" if form == "both" or (form != "none" and is_opposed) else side


def that_matter(table: pd.DataFrame) -> pd.DataFrame:
    """The measures that stand out and are large enough to matter, shortest distance first."""
    least = table["measure"].map(_TOO_SMALL).fillna(0) * table["expected"].abs()
    is_large = (table["observed"] - table["expected"]).abs() >= least
    return table[is_large & (table["departure"] != "")].sort_values("distance", kind="stable")
