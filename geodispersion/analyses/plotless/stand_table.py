"""The stand table of a point-centred quarter survey."""

import math

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...inputs import columns
from ...notes import Notes
from ...phrases import counted

_UNNAMED = "(not named)"


def species_table(
    records: pd.DataFrame, points: int, density: float, notes: Notes
) -> pd.DataFrame | None:
    """Density, basal area, frequency and importance of each species, the most important first."""
    if "species" not in records:
        return None
    trees = records[records["distance"].notna().to_numpy()]
    if (unnamed := trees["species"].isna().to_numpy()).all():
        return None
    if unnamed.any():
        notes.warn(
            f"The species is missing in {columns.rows(trees.index, unnamed)}. Those individuals "
            f"are listed as '{_UNNAMED}'."
        )
    trees = trees.assign(species=np.where(unnamed, _UNNAMED, trees["species"]))
    members = columns.groups(trees, "species", notes)
    basal = _basal_areas(trees, notes)
    table = pd.DataFrame(
        [
            (which.sum(), basal[which].sum(), trees["point"][which].nunique())
            for which in members.values()
        ],
        pd.Index(list(members), name="species"),
        ["individuals", "basal_area", "frequency"],
    )
    table.insert(1, "density", density * table["individuals"] / len(trees))
    table["basal_area"] *= density / len(trees)
    table["frequency"] /= points
    parts = ["density", "basal_area", "frequency"]
    for name in parts:
        table[f"relative_{name}"] = 100 * table[name] / table[name].sum()
    table["importance"] = table[[f"relative_{name}" for name in parts]].sum(axis=1, skipna=False)
    return table.sort_values(["importance", "density"], ascending=False, kind="stable")


def _basal_areas(trees: pd.DataFrame, notes: Notes) -> Floats:
    if "diameter" not in trees:
        return np.full(len(trees), np.nan)
    basal = pd.Series(math.pi * trees["diameter"].to_numpy() ** 2 / 4)
    if (missing := basal.isna().to_numpy()).any():
        notes.warn(
            f"No diameter was given for {counted(missing.sum(), 'individual')} "
            f"({columns.rows(trees.index, missing)}). Each got the mean basal area of its "
            "species, or of all if its species has none."
        )
        by_species = basal.groupby(trees["species"].to_numpy()).transform("mean")
        basal = basal.fillna(by_species).fillna(basal.mean())
    return np.asarray(basal)
