"""SaTScan's files as districts and their figures."""

from typing import Any

import numpy as np
import pandas as pd

from ... import options
from ...arrays import Floats
from ...errors import InputError
from ...inputs.crs.reprojection import parse_crs
from ...inputs.files.satscan import SatscanFiles, Study, read_satscan
from ...notes import Notes
from ...spelling import option

_OWN = ("cases", "population", "controls", "coordinates", "date_order", "crs", "study")
_DAYS = {"month": 30, "quarter": 91, "year": 365}


def satscan_files(
    first: Any, given: dict[str, Any], notes: Notes, period: str | None = None
) -> SatscanFiles:
    """Every option that the files answer by themselves is refused."""
    unused = {name: value for name, value in given.items() if name not in _OWN}
    options.refuse(unused, "on SaTScan's files")
    people = given.get("population")
    people = people[0] if isinstance(people, list | tuple) and len(people) == 1 else people
    paths = {".cas": given.get("cases"), ".pop": people, ".ctl": given.get("controls")}
    reading = given.get("coordinates"), given.get("date_order"), parse_crs(given.get("crs"))
    return read_satscan(first, paths, *reading, period, given.get("study"), notes)


def as_tables(
    files: SatscanFiles, study: Study | None, notes: Notes
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The places, and the arguments with which ``read_districts`` finds their figures."""
    places = files.places.assign(code=files.places.index)
    if study is None and "time" in files.cases and files.cases["time"].nunique() > 1:
        notes.add(f"The cases of all times were added up. {option('period')} scans in time too.")
    if files.controls is not None:
        if files.cases["stratum"].nunique() > 1:
            notes.warn("The strata of the cases were added up, since the controls have none.")
        for name, rows in {"cases": files.cases, "controls": files.controls}.items():
            places[name] = rows.groupby("code")["count"].sum().reindex(places.index, fill_value=0)
        return places, {"count": "cases", "controls": "controls", "key": "code"}
    if files.people is None:
        raise InputError(
            f"There is nothing to compare the cases with. Give {option('population')} or "
            f"{option('controls')}, or scan dated cases in time with {option('period')}."
        )
    dated = "time" in files.cases
    times = (files.cases if dated else files.people)["time"]
    span = np.array([times.min(), times.max() + dated * _DAYS.get(files.step or "", 1)])
    if study is not None:
        span = np.array([study.start, study.end + 1])
    figures = {
        "cases": files.cases.groupby(["code", "stratum"])["count"].sum(),
        "people": mean_people(files.people, span)[0],
    }
    table = pd.DataFrame(figures)
    strata = table.index.unique("stratum")
    every = pd.MultiIndex.from_product([places.index, strata], names=["code", "stratum"])
    table = table.reindex(every).fillna(0).reset_index()
    found = {"count": "cases", "population": "people", "table": table, "key": "code"}
    return places, found | {"strata": "stratum" if len(strata) > 1 else None}


def mean_people(censuses: pd.DataFrame, edges: Floats) -> pd.DataFrame:
    """The mean population between each pair of edges, for each code and stratum.

    It is linear between a place's censuses, and constant before the first and after the last.
    """
    table = censuses.groupby(["code", "stratum", "time"])["count"].sum().unstack(fill_value=0)
    times, known = table.columns.to_numpy(float), table.to_numpy(float)
    if edges[-1] == edges[0]:
        return pd.DataFrame(known[:, :1], table.index)
    knots = np.union1d(edges, times[(times > edges[0]) & (times < edges[-1])])
    levels = np.array([np.interp(knots, times, row) for row in known])
    strips = (levels[:, 1:] + levels[:, :-1]) / 2 * np.diff(knots)
    sums = np.add.reduceat(strips, np.searchsorted(knots, edges[:-1]), axis=1)
    return pd.DataFrame(sums / np.diff(edges), table.index)
