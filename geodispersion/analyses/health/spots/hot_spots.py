"""Are neighbouring districts alike, and where are the hot and cold spots?"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .... import options, phrases
from ....arrays import Flags
from ....doubts import Accept
from ....errors import InputError
from ....geometry import neighbour_links
from ....inputs import columns
from ....inputs.crs.reprojection import CrsLike, parse_crs
from ....inputs.districts.district_tables import Figures, MissingDistricts, read_district_tables
from ....inputs.districts.locations import Locations
from ....inputs.frames.read import Layer, Points, Table
from ....notes import Notes
from ....progress import Progress
from ....results.answering import heeds_doubts
from ....results.result import NOT_IN_JSON, Result
from ....spelling import option, subject
from ....stats import extra_variation
from ....stats.significance import LEVEL
from ....stats.simulation import DEFAULT_SEED
from ....threads import Executor
from ...monte_carlo import MonteCarlo, Seed
from ..districts import Districts, required
from ..doubtful_tables import check_values_are_no_rates
from ..expected_cases import Names, Population, bare_cells, given, read_districts
from ..hiding import discreetly
from ..homes import Homes, unplaced
from ..random_cases import RandomCases
from ..ratios import evidence, ratio_table
from ..scan_result import NOT_A_CAUSE
from ..suppression import checked_limit
from .local_tests import Surface, local_tests, usual_maps

_FEWEST_DISTRICTS = 5
_MOST_LINKS = 20_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HotSpotResult(Result):
    """The result of ``hot_spots``. A figure that is withheld is NaN.

    Attributes
    ----------
    morans_i
        About 0 if neighbours are no more alike than other districts, and near 1 if much more.
    pvalue
        The chance of so high an I if the districts were independent.
    significant
        Whether that is at most 0.05. It is given even when the p-value is withheld.
    basis
        What was compared between neighbours, in words.
    neighbours
        How they were chosen, in words.
    hide_below
        The count below which districts were hidden.
    districts
        Each district's ``g_star`` and ``local_i`` with their p-values. ``spot`` is "hot" or
        "cold", and ``quadrant`` such as "high-high", where that holds at a false discovery rate
        of 5%.
    """

    kind = "hot_spots"
    title = "Hot spots"

    morans_i: float
    pvalue: float
    significant: bool
    basis: str
    neighbours: str
    hide_below: int | None
    districts: pd.DataFrame = field(metadata=NOT_IN_JSON)
    _mapped: pd.DataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        index = "" if np.isnan(self.morans_i) else f"{phrases.number(self.morans_i, 3)}, "
        spots = self.districts["spot"]
        shown = " of those shown" if (spots == "hidden").any() else ""
        return {
            "Districts": f"{len(spots):,}",
            "Compared": self.basis,
            "Neighbours": self.neighbours,
            "Moran's I": index + evidence(self.pvalue, self.significant),
            "In hot spots": f"{np.sum(spots == 'hot'):,}{shown}",
            "In cold spots": f"{np.sum(spots == 'cold'):,}{shown}",
        }

    def _claims(self) -> list[object]:
        return [self.significant, self.districts[["spot", "quadrant"]].to_numpy().tolist()]

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"districts": self._mapped}


@dataclass(frozen=True, eq=False)
class _Map:
    locations: Locations
    table: pd.DataFrame
    basis: str
    hidden: Flags
    notes: Notes
    surface: Surface
    homes: Homes | None = None
    hide_below: int | None = None
    is_withheld: bool = False


@heeds_doubts
def hot_spots(
    districts: Layer,
    *,
    count: Names | None = None,
    population: Population | None = None,
    value: str | None = None,
    within: float | None = None,
    cases: Points | None = None,
    individuals: str | None = None,
    table: Table | None = None,
    key: str | None = None,
    table_key: str | None = None,
    missing_districts: MissingDistricts = "refuse",
    strata: Names | None = None,
    registration: str | None = None,
    suppressed_below: int | None = None,
    hide_below: int | None = None,
    simulations: int | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    accept: Accept = None,
) -> HotSpotResult:
    """Find whether neighbours are alike (Moran's I), and mark hot and cold spots (Getis-Ord G*).

    Parameters
    ----------
    districts
        Polygons, points, or a table with coordinates.
    value
        A column of measurements, such as yield or income, instead of cases and a population.
        Do not give rates here: those of small districts scatter more, and look like spots.
    within
        Take as neighbours all whose centres lie within so many metres. By default they are the
        polygons that touch, or else the six nearest.
    count, population, cases, individuals, table, key, table_key, missing_districts, strata
        As for ``scan_clusters``.
    registration, suppressed_below, hide_below
        Likewise.
    simulations, seed, crs, progress, executor
        As for ``dispersion_test``. A lone spot can be marked only with 40 simulations for each
        district, so the default is 60 for each, and at least 9,999. Above 500 districts, only the
        neighbourhoods that may be spots get so many.
    accept
        Doubts that you have answered, by the names that their messages give.

    Returns
    -------
    HotSpotResult
        Moran's I, and each district's local figures and labels.

    References
    ----------
    Assunção, R. M. and Reis, E. A. (1999). A new proposal to adjust Moran's I for population
        density. Statistics in Medicine 18, 2147–2162.
    Anselin, L. (1995). Local indicators of spatial association: LISA. Geographical Analysis 27,
        93–115.
    Ord, J. K. and Getis, A. (1995). Local spatial autocorrelation statistics: distributional issues
        and an application. Geographical Analysis 27, 286–306.

    Examples
    --------
    >>> x, y = np.divmod(np.arange(64), 8)
    >>> towns = pd.DataFrame({"x": x * 500, "y": y * 500, "people": 1000})
    >>> towns["ill"] = np.where((x < 3) & (y < 3), 40, 10)
    >>> result = hot_spots(towns, count="ill", population="people", simulations=999)
    >>> result.significant, result.districts["spot"][0]
    (True, 'hot')
    """
    monte_carlo = MonteCarlo.checked(simulations, seed, progress, executor)
    threshold = checked_limit(hide_below, "hide_below")
    figures: dict[str, Any] = {"count": count, "population": population, "cases": cases}
    figures |= {"individuals": individuals, "strata": strata, "registration": registration}
    figures = given(**figures, suppressed_below=suppressed_below, hide_below=threshold)
    joining: dict[str, Any] = {"table": table, "key": key, "table_key": table_key, "crs": crs}
    joining["missing_districts"] = missing_districts
    if value is not None:
        options.refuse(figures, f"beside {option('value')}")
        return _spots(_measurements(districts, value, **joining), within, monte_carlo)
    if "population" not in figures:
        raise InputError(
            f"Give cases with {option('count')} and {option('population')}, or a column of "
            f"measurements with {option('value')}."
        )
    read = read_districts(districts, **figures, **joining, progress=progress)
    return discreetly(
        read, lambda own: _spots(_rates(own), within, monte_carlo), HotSpotResult._claims
    )


def _spots(data: _Map, within: float | None, monte_carlo: MonteCarlo) -> HotSpotResult:
    if (size := len(data.table)) < _FEWEST_DISTRICTS:
        raise InputError(f"Hot spots need at least {_FEWEST_DISTRICTS} districts, not {size}.")
    neighbours, chosen = _neighbours(data, within)
    runs = monte_carlo.count(usual_maps(size))
    index, pvalue, found, most = local_tests(data.surface, neighbours, runs, monte_carlo)
    if monte_carlo.simulations and (least := int(np.ceil(2 * size / LEVEL / (runs + 1)))) > 1:
        data.notes.add(
            f"With {runs:,} simulations, districts can be marked only if at least {least:,} stand "
            f"out. A lone one needs {round(2 * size / LEVEL):,} simulations."
        )
    if most > runs:
        data.notes.add(
            f"After {runs:,} whole maps, the neighbourhoods that could still be spots were "
            f"simulated on their own, up to {most:,} times in all."
        )
    significant = pvalue <= LEVEL
    if data.is_withheld:  # A neighbourhood's figures hold its hidden counts.
        index = pvalue = np.nan
    for name, column in found.items():
        is_label = column.dtype.kind == "U"
        blank = data.hidden | (data.is_withheld and not is_label)
        found[name] = np.where(blank, "hidden" if is_label else np.nan, column)
    layer = data.locations.layer(data.table.assign(**found))
    stand_ins = {}
    if data.homes is not None:
        squares = data.homes.pooled(layer, ~data.hidden, spot="max", quadrant="max")
        layer = layer[~data.hidden]
        stand_ins = {"districts": unplaced(layer), "_mapped": squares}
    return HotSpotResult(
        _stand_ins=stand_ins,
        _mapped=layer,
        morans_i=index,
        pvalue=pvalue,
        significant=significant,
        basis=data.basis,
        neighbours=chosen,
        hide_below=data.hide_below,
        districts=layer,
        verdict=_verdict(data, found["spot"], index, evidence(pvalue, significant), significant),
        method="Moran's I, local Moran and Getis-Ord G*, with the false discovery rate held at 5%",
        seed=monte_carlo.seed,
        simulations=runs,
        crs=data.locations.plane.label,
        units=data.locations.plane.units,
        notes=tuple(data.notes),
    )


def _rates(districts: Districts) -> _Map:
    locations = districts.mapped("A map of hot spots")
    counts, expected = districts.cells.counts, districts.expected
    if (none := expected == 0).any():
        raise InputError(
            f"No case is expected in {districts.cells.named(none)}, whose strata have none "
            "anywhere, so they have no ratio. Pool strata, or leave those districts out."
        )
    shown = ["district", "population", "observed", "expected", "ratio"]
    table = ratio_table(districts)[shown]
    fitted = districts.weights.shape[1]
    alpha = float(extra_variation.moment_estimate(counts, expected, fitted, districts.unknown))
    traits = np.column_stack([expected, locations.xy - locations.xy.min(axis=0)])
    cases = RandomCases.like(districts, traits).varying(alpha)
    basis = f"cases over those expected from {districts.basis}"
    homes, notes = Homes.of_districts(districts), districts.cells.notes
    surface = Surface(locations.xy, counts, expected, cases)
    hiding = districts.hide_below, bool(districts.withheld.any())
    return _Map(locations, table, basis, districts.hidden, notes, surface, homes, *hiding)


def _measurements(
    regions: Layer, value: str, *, crs: Any, key: str | None, table: Any, **joining: Any
) -> _Map:
    notes, (table_key, missing) = Notes(), (joining["table_key"], joining["missing_districts"])
    tables = read_district_tables(
        regions, table, key, table_key, (), missing, Figures(values=[value]), parse_crs(crs), notes
    )
    values = tables.complete(value, "the values", columns.numbers, "mean").to_numpy(float)[:, 0]
    if not np.ptp(values):
        raise InputError(f"'{value}' is the same everywhere, so it has no hot spots.")
    check_values_are_no_rates(tables.home_of(value), value, notes)
    locations = required(Locations.of(bare_cells(tables.regions, crs, notes)), "A map of hot spots")
    notes.read_as(f"Read as {phrases.counted(len(values), locations.noun)}; values from '{value}'.")
    own = pd.DataFrame(
        {"district": tables.names, "value": values}, tables.regions.index.rename(None)
    )
    notes.add(
        f"The values of '{value}' were taken as equally precise. For rates, or counts that follow "
        f"a population, give {option('count')} and {option('population')} instead."
    )
    basis, hidden = f"the values of '{value}'", np.zeros(len(own), bool)
    return _Map(locations, own, basis, hidden, notes, Surface(locations.xy, values))


def _neighbours(data: _Map, within: float | None) -> tuple[Any, str]:
    locations = data.locations
    if within is None:
        pairs, chosen = locations.neighbours(data.notes)
    else:
        reach = options.positive(within, "within")
        if neighbour_links.count_within(locations.xy, reach) > _MOST_LINKS:
            raise InputError(f"{subject('within')} gives too many neighbours. Shorten it.")
        pairs = neighbour_links.within(locations.xy, reach)
        chosen = f"centres within {phrases.length(reach, locations.plane.units)}"
    neighbours, islands = neighbour_links.matrix(pairs, locations.shapes)
    if neighbours.nnz == len(islands) * (len(islands) - 1):
        raise InputError(
            f"Every {locations.noun} is a neighbour of every other. Give a shorter distance with "
            f"{option('within')}, or use more of them."
        )
    if islands.any():
        names = "" if data.homes else f" ({phrases.quoted(data.table['district'][islands], 8)})"
        data.notes.add(
            f"Gave {phrases.counted(islands.sum(), locations.noun)} with no neighbour the nearest "
            f"one{names}."
        )
    return neighbours, chosen


def _verdict(data: _Map, spots: Any, index: float, strength: str, significant: bool) -> str:
    noun, (hot, cold) = data.locations.noun, (int(np.sum(spots == s)) for s in ("hot", "cold"))
    if not np.isnan(index):
        strength = f"Moran's I = {phrases.number(index, 2)}, {strength}"
    alike = "are more alike than chance explains" if significant else "are not clearly alike"
    first = f"Over the whole map, neighbouring {noun}s {alike} ({strength})."
    among = " among those shown" if data.hidden.any() else ""
    if not hot + cold:
        return (
            f"{first} No hot or cold spot{among} stands out, allowing for how many were examined."
        )
    cause = f" {NOT_A_CAUSE}" * bool(hot and data.surface.cases)
    return (
        f"{first} Allowing for how many were examined, "
        f"{phrases.counted(hot, f'{noun} lies', f'{noun}s lie') if hot else f'no {noun} lies'} in "
        f"a hot spot{among}, and {cold or 'none'} in a cold one. A spot is a {noun} with its "
        f"neighbours, so its own figure need not be extreme.{cause}"
    )
