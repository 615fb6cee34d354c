"""How does clumping change with density? Taylor's power law and Iwao's regression."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ... import phrases
from ...notes import Notes
from ...results.result import Result
from ...stats.significance import LEVEL

_LABELS = {
    "taylor_a": ("Taylor's a", 1),
    "taylor_b": ("Taylor's b", 1),
    "iwao_alpha": ("Iwao's α", 0),
    "iwao_beta": ("Iwao's β", 1),
}
"""Each coefficient's name, and its value for random patterns."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MeanVarianceResult(Result):
    """variance = a · meanᵇ, and mean crowding = α + β · mean, across groups.

    Attributes
    ----------
    table
        By coefficient: ``estimate``, ``standard_error``, and 95% limits ``lower`` and ``upper``.
    samples
        For each ``group``: its ``mean``, ``variance`` and ``mean_crowding``.
    """

    kind = "mean_variance"
    title = "Taylor's power law and Iwao's regression"

    table: pd.DataFrame
    samples: pd.DataFrame

    def facts(self) -> dict[str, str]:
        return coefficient_facts(self.table, _LABELS)

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"mean_variance_laws": self.table.reset_index(), "mean_variance": self.samples}


def mean_variance_of(results: Mapping[Any, Any]) -> MeanVarianceResult | None:
    """From each group's quadrat test, given three whose counts vary and whose means differ."""
    notes = Notes()
    if doubted := [name for name, r in results.items() if r._is_doubted]:
        notes.add(
            f"Taylor's law and Iwao's regression leave out {phrases.quoted(doubted)}, whose counts "
            "seem to have a ceiling or to lack their zeros."
        )
        results = {name: result for name, result in results.items() if name not in doubted}
    samples = pd.DataFrame({"group": [str(group) for group in results]})
    samples["mean"] = [result.points / len(result.cells) for result in results.values()]
    samples["variance"] = samples["mean"] * [r.indices["vmr"] for r in results.values()]
    samples["mean_crowding"] = [r.indices["mean_crowding"] for r in results.values()]
    if (level := samples["variance"] == 0).any():
        notes.add(
            "Taylor's law and Iwao's regression leave out "
            f"{phrases.quoted(samples['group'][level])}, whose counts do not vary."
        )
        samples = samples[~level].reset_index(drop=True)
    if samples["mean"].nunique() < 3:
        return None
    taylor = power_line(samples["mean"], samples["variance"])
    table = coefficients([*taylor, *_line(samples["mean"], samples["mean_crowding"])], _LABELS)
    return MeanVarianceResult(
        table=table,
        samples=samples,
        verdict=_verdict(table, samples),
        method="Least squares of log variance on log mean, and of mean crowding on the mean",
        seed=None,
        simulations=0,
        crs=None,
        units=None,
        notes=tuple(notes),
    )


def coefficients(rows: list[list[float]], labels: Mapping[str, object]) -> pd.DataFrame:
    names = pd.Index(list(labels), name="coefficient")
    return pd.DataFrame(rows, names, ["estimate", "standard_error", "lower", "upper"])


def coefficient_facts(table: pd.DataFrame, labels: Mapping[str, tuple[str, int]]) -> dict[str, str]:
    facts = {}
    for name, row in table.iterrows():
        estimate, error, lower, upper = (phrases.number(value, 3) for value in row)
        label, if_random = labels[name]
        facts[label] = f"{estimate} ± {error} (95%: {lower} to {upper}; {if_random} if random)"
    return facts


def power_line(x: pd.Series, y: pd.Series) -> list[list[float]]:
    """a and b of y = a · xᵇ, fitted on logarithms, each with its standard error and limits."""
    log_a, b = _line(np.log(x), np.log(y))
    with np.errstate(over="ignore"):
        a, lower, upper = np.exp([log_a[0], *log_a[2:]]).tolist()
    return [[a, a * log_a[1], lower, upper], b]


def _line(x: pd.Series, y: pd.Series) -> list[list[float]]:
    """The intercept and the slope, each with its standard error and limits."""
    line = scipy.stats.linregress(x, y)
    t = float(scipy.stats.t.ppf(1 - LEVEL / 2, len(x) - 2))
    fitted = [(line.intercept, line.intercept_stderr), (line.slope, line.stderr)]
    return [[value, error, value - t * error, value + t * error] for value, error in fitted]


def _verdict(table: pd.DataFrame, samples: pd.DataFrame) -> str:
    def side(name: str) -> int:
        row, if_random = table.loc[name], _LABELS[name][1]
        return int(row["lower"] > if_random + 1e-9) - int(row["upper"] < if_random - 1e-9)

    def figure(name: str) -> str:
        estimate, _, lower, upper = (phrases.number(value, 3) for value in table.loc[name])
        return f"({_LABELS[name][0]} = {estimate}, plausibly {lower} to {upper})"

    taylor = {
        1: "the denser a group, the more its counts vary against chance",
        0: "there is no clear sign that denser groups are more or less clumped",
        -1: "the denser a group, the less its counts vary against chance",
    }[side("taylor_b")]
    # An individual, and the α others that share its cell however sparse the population.
    alpha = table.loc["iwao_alpha", "estimate"]
    units = {
        1: f"By Iwao's line, individuals come in clumps of about {phrases.number(1 + alpha, 2)}",
        0: "There is no clear sign of clumps of a fixed size",
        -1: "Individuals seem to keep apart",
    }[side("iwao_alpha")]
    if side("iwao_alpha") and not _sparsest_agrees(samples, alpha):
        units = "The sparsest group does not bear out Iwao's line, which so gives no size of clump"
    spread = {
        1: "Crowding grows faster than density, as it does when some cells are favoured",
        0: "There is no clear sign that some cells are favoured",
        -1: "Crowding grows more slowly than density",
    }[side("iwao_beta")]
    return (
        f"Across the {len(samples)} groups, {taylor} {figure('taylor_b')}. {units} "
        f"{figure('iwao_alpha')}. {spread} {figure('iwao_beta')}."
    )


def _sparsest_agrees(samples: pd.DataFrame, alpha: float) -> bool:
    """α is the line's value at no density, so a curve in the data can give it any size or sign."""
    sparsest = samples.loc[samples["mean"].idxmin()]
    if alpha < 0:
        return bool(sparsest["variance"] < sparsest["mean"])
    return bool(sparsest["variance"] > sparsest["mean"] and sparsest["mean_crowding"] > alpha / 2)
