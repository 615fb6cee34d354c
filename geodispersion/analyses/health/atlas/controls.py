"""A source inquiry for cases and controls: odds ratios by distance, and a test of nearness."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .... import phrases
from ....arrays import Floats
from ....errors import InputError
from ....stats import case_control
from ....stats.significance import LEVEL, Tails
from ...habitat.functions.near_and_product import Near
from ...monte_carlo import MonteCarlo
from ..districts import Districts
from ..random_cases import RandomCases
from ..ratios import evidence
from ..scan_result import NOT_A_CAUSE, ScanResult
from .rings import Rings, source_layer
from .sources import Sources, by_name, nearness_to, under_a_field

_FEWEST_PEOPLE = 10
_FIGURES = ["statistic", "chance_pvalue", "pvalue"]
_COLUMNS = ["source", "start", "end", "cases", "controls", "odds_ratio", "odds_low", "odds_high"]


def with_sources(
    scan: ScanResult, districts: Districts, sources: Sources | None, monte_carlo: MonteCarlo
) -> ScanResult:
    """Each source is tested on its own. Beside hidden counts, only the outcomes are given."""
    if not (named := by_name(sources)):
        return scan
    tests = pd.DataFrame(
        [source_test(name, each, districts, monte_carlo) for name, each in named.items()]
    )
    significant = tests["pvalue"] <= LEVEL
    tests = tests.assign(
        significant=significant,
        beyond_chance=tests["chance_pvalue"] <= LEVEL,
        borderline=significant & (tests["pvalue"] * len(tests) > LEVEL),
    )
    around = {name: Rings.of(each, districts) for name, each in named.items() if type(each) is Near}
    rows = [row for name, rings in around.items() for row in _rows(name, rings, districts)]
    if districts.hidden.any():
        tests, rows = tests.assign(**dict.fromkeys(_FIGURES, np.nan)), []
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[1:], float))
    findings = " ".join(_finding(row, len(tests), table, scan.units) for row in tests.itertuples())
    closing = f" {NOT_A_CAUSE}" * bool(tests["beyond_chance"].any() and not scan.significant)
    return replace(
        scan,
        sources=tests,
        rings=table,
        _source_shapes=source_layer({name: each.shape for name, each in around.items()}, districts),
        verdict=f"{findings}{closing}\n{scan.verdict}",
        notes=tuple(districts.cells.notes),
    )


def source_test(
    name: str, given: Any, districts: Districts, monte_carlo: MonteCarlo
) -> dict[str, Any]:
    (near, text), people = nearness_to(name, given, districts), districts.population
    if not np.ptp(near):
        raise InputError(f"Everyone is equally near to '{name}'. Use a shorter distance.")
    near, cases = near / near.max(), districts.cells.counts
    ratio = partial(_ratios, case_control.RaisedOdds.of(near, people, cases.sum()))
    statistic = float(ratio(cases[None, :], 0.0)[0])
    weights = np.column_stack([people, people * near])
    shuffled = RandomCases.like(districts, weights)
    simulated = shuffled.simulate(ratio, statistic, "Testing a source", monte_carlo)
    chance = Tails.of_ranks(simulated, statistic).upper
    # The field takes the counts for Poisson's, which vary more, and so errs on the safe side.
    (field,), _ = under_a_field(districts, weights, districts.expected, near[:, None])
    figures = dict(zip(_FIGURES, [statistic, chance, max(chance, field)], strict=True))
    return {"source": name, "nearness": text} | figures


def _ratios(model: case_control.RaisedOdds, samples: Floats, _: object) -> Floats:
    return model.likelihood_ratios(samples)


def _rows(name: str, rings: Rings, districts: Districts) -> list[list[Any]]:
    members, counts = rings.members(districts.mapped("A source").xy), districts.cells.counts
    used = np.flatnonzero(members.any(axis=1)).tolist()
    cases, controls = (members[used] @ each for each in (counts, districts.population - counts))
    figures = np.column_stack([cases, controls, *case_control.odds_ratios(cases, controls)])
    return [[name, *rings.span(at).values(), *own] for at, own in zip(used, figures, strict=True)]


def _nearest(name: str, rings: pd.DataFrame, units: str | None) -> str:
    """The fewest rings that hold enough people to speak of, against the farthest."""
    counts = rings.loc[rings["source"] == name].set_index(["start", "end"])[["cases", "controls"]]
    inner = counts[:-1].cumsum()
    if (inner := inner[inner.sum(axis=1) >= _FEWEST_PEOPLE]).empty:
        return ""
    cases, controls = np.array([inner.iloc[0], counts.iloc[-1]]).T
    ratio, low, high = (each[0] for each in case_control.odds_ratios(cases, controls))
    within = phrases.length(inner.index[0][1], units)
    beyond = phrases.length(counts.index[-1][0], units)
    found = (
        f"Within {within} of '{name}' there are {phrases.counted(cases[0], 'case')} and "
        f"{phrases.counted(controls[0], 'control')}. "
    )
    if not np.isfinite(ratio):
        return found
    return (
        f"{found}The odds are {ratio:.2f} times those beyond {beyond} (95% interval {low:.2f} to "
        f"{high:.2f}, for chance alone). "
    )


def _finding(row: Any, sources: int, rings: pd.DataFrame, units: str | None) -> str:
    size = _nearest(row.source, rings, units)
    chance = evidence(row.chance_pvalue, row.beyond_chance)
    firm = evidence(row.pvalue, row.significant)
    if not row.beyond_chance:
        return f"{size}Cases are not clearly nearer to '{row.source}' than controls are ({chance})."
    found = f"{size}Cases are nearer to '{row.source}' than controls are ({chance})"
    if not row.significant:
        return (
            f"{found}, but not clearly by more than places ordinarily differ ({firm}). That "
            "neither shows an effect nor rules one out."
        )
    luck = f" That is borderline: one of {sources} sources could do as much by luck."
    return f"{found}, and by more than places ordinarily differ ({firm}).{luck * row.borderline}"
