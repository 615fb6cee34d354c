"""Places that are people's own, and the squares that are saved and drawn in their stead."""

from typing import Any

import pandas as pd

from ... import phrases
from ...arrays import Flags
from ...inputs.counts.cells import Cells
from ...inputs.districts.locations import Locations
from ...notes import Notes
from ...results.coarse_squares import coarse_side, squares_of
from ...spelling import option
from .districts import Districts
from .ratios import ratio_table, with_ratio_then

_SUMMED = ("population", "observed", "expected", "observed_then", "expected_then")


class Homes:
    """Points, each in a coarse square."""

    def __init__(self, locations: Locations, notes: Notes) -> None:
        self.plane, self.side = locations.plane, coarse_side(locations.xy)
        self._squares, self._square = squares_of(locations.xy, self.side)
        notes.add(
            f"The places may be people's homes, so maps and saved layers show them in squares of "
            f"{phrases.length(self.side, self.plane.units)}, unless you ask for "
            f"{option('exact_places', True)}."
        )

    @classmethod
    def of_districts(cls, districts: Districts) -> "Homes | None":
        locations = districts.mapped("A map")
        return cls(locations, districts.cells.notes) if districts.are_homes else None

    @property
    def as_districts(self) -> Locations:
        """Each place with the shape of its square."""
        return Locations(self.plane, self._squares[self._square], False, None)

    def pooled(self, table: pd.DataFrame, shown: Flags, **rules: Any) -> pd.DataFrame:
        """A row for each square that has ``shown`` places, with their sums and ratios.

        ``rules`` say how to join other columns, as for ``DataFrame.agg``.
        """
        sums = {name: "sum" for name in _SUMMED if name in table and table[name].notna().any()}
        squares = pd.DataFrame(table)[shown].groupby(self._square[shown])
        joined = squares.agg(sums | rules)
        shapes = self._squares[joined.index]
        joined = joined.reset_index(drop=True)
        joined["district"] = [str(number + 1) for number in joined.index]
        if "expected" in joined:
            joined = joined.assign(**_ratios(joined))
        if "expected_then" in joined:
            joined = with_ratio_then(joined)
        kept = [name for name in table.columns if name in joined]
        return self.plane.layer(joined[kept].assign(places=squares.size().to_numpy()), shapes)


def unplaced(homes: pd.DataFrame) -> pd.DataFrame:
    """The figures of homes, with neither their places nor their names."""
    numbers = [str(number + 1) for number in range(len(homes))]
    figures = pd.DataFrame(homes.drop(columns="geometry")).reset_index(drop=True)
    return figures.assign(district=numbers)


def _ratios(sums: pd.DataFrame) -> pd.DataFrame:
    cases, expected = (sums[name].to_numpy(float) for name in ("observed", "expected"))
    people, names = sums["population"].to_numpy(float), sums["district"].tolist()
    cells = Cells(sums, cases, Notes())
    return ratio_table(Districts(cells, names, people, expected[:, None], "", fitted=expected))
