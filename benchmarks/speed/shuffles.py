"""Shuffling plots among groups, and marks among points."""

import pandas as pd

import geodispersion as gd

from ..grounds import GORILLAS
from .race import Race, spatstat, timed

NEURONS, PINES = (GORILLAS.parent / "classic" / f"{name}.csv" for name in ("pyramidal", "longleaf"))


def run(folder):
    neurons, pines = pd.read_csv(NEURONS), pd.read_csv(PINES)
    ours, _ = timed(lambda: gd.compare_plots(neurons, (0, 0, 1, 1), plot="subject", group="group"))
    theirs = spatstat("shuffles.R", "plots", NEURONS, 999)
    yield Race("31 plots in three groups, 999 shuffles", ours, {"spatstat": theirs}, 5)
    options = {"mark": "dbh", "max_radius": 25, "simulations": 199}
    ours, _ = timed(lambda: gd.mark_correlation(pines, (0, 0, 200, 200), **options))
    theirs = spatstat("shuffles.R", "marks", PINES, 199)
    yield Race("The marks of 584 pines, 199 shuffles", ours, {"spatstat": theirs}, 5)
