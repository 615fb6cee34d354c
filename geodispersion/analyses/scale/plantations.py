"""How much does the count in a plot vary where plants stand in perfect rows?"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ... import options, phrases
from ...errors import InputError
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...results.result import Result
from ...stats import lattices

Lattice = Literal["square", "rectangular", "triangular"]
Spacing = float | tuple[float, float]

_MOST_VECTORS = 10_000_000
_CURVE_POINTS = 400
_SIDE_RANGE = (1e-6, 1e6)


@dataclass(frozen=True)
class _Planting:
    """Rows along the x axis. On a triangular lattice every other row is shifted half a step."""

    step: float
    between_rows: float
    staggered: bool
    angle: float

    @classmethod
    def checked(cls, lattice: str, spacing: Spacing, angle: float) -> "_Planting":
        options.choice(lattice, "lattice", get_args(Lattice))
        if isinstance(spacing, tuple | list | np.ndarray):
            pair = options.pair(spacing, "spacing", "(2, 3)")
            step, between_rows = (options.positive(side, "spacing") for side in pair)
            if lattice == "square" and step != between_rows:
                raise InputError(
                    "A square lattice has one spacing. For two, choose 'rectangular' or "
                    "'triangular' as the lattice."
                )
        elif lattice == "rectangular":
            raise InputError(
                "A rectangular lattice needs two spacings: within the rows, and between them."
            )
        else:
            step = options.positive(spacing, "spacing")
            between_rows = step * (math.sqrt(3) / 2 if lattice == "triangular" else 1)
        return cls(step, between_rows, lattice == "triangular", options.finite(angle, "angle"))

    def sides(self, width: float, height: float | None) -> tuple[float, float]:
        width = options.positive(width, "width")
        height = width if height is None else options.positive(height, "height")
        steps = np.divide.outer([width, height], [self.step, self.between_rows])
        if steps.min() < _SIDE_RANGE[0] or steps.max() > _SIDE_RANGE[1]:
            raise InputError(
                "The plot's sides and the spacing differ more than a millionfold. Give them in "
                "the same unit."
            )
        return width, height

    def variance(self, width: float, height: float) -> float:
        if not self.staggered and self.angle % 90 == 0:
            along, across = (height, width) if self.angle % 180 else (width, height)
            return lattices.aligned_variance(along / self.step, across / self.between_rows)
        is_square = not self.staggered and self.step == self.between_rows and width == height
        if is_square and self.angle % 90 == 45:
            return lattices.diagonal_variance(width / self.step)
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        rows = np.array([(self.step, 0), (self.step / 2 * self.staggered, self.between_rows)])
        basis = rows @ np.array([(cos, -sin), (sin, cos)])
        if np.prod(2 * lattices.reach(width, height, basis) + 1) > _MOST_VECTORS:
            raise InputError(
                "The plot spans too many rows to be summed at this angle: the limit is about "
                "1,000 each way. Check that the plot and the spacing are in the same unit."
            )
        return lattices.general_variance(width, height, basis)


def lattice_variance(
    width: float,
    height: float | None = None,
    *,
    angle: float = 0.0,
    lattice: Lattice = "square",
    spacing: Spacing = 1.0,
) -> float:
    """The variance of the count in a rectangular plot placed at random among plants in rows.

    Parameters
    ----------
    width, height
        The plot's sides, in the unit of ``spacing``. Without ``height`` it is square.
    angle
        Degrees anticlockwise from the rows to the plot's width.
    lattice
        "square", "rectangular" or "triangular", in which every other row is shifted half a step.
    spacing
        The distance between neighbours, or (within rows, between rows).

    Returns
    -------
    float
        The exact variance. Among plants at random it would equal the mean count.

    References
    ----------
    Strobeck, C. (1966). Properties of some non-random distributions. MA thesis, University of
        Montana.

    Examples
    --------
    >>> lattice_variance(2.5, 2.5), round(lattice_variance(2.5, 2.5, angle=45), 7)
    (3.1875, 1.6240081)
    """
    planting = _Planting.checked(lattice, spacing, angle)
    return planting.variance(*planting.sides(width, height))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LatticeResult(Result):
    """The result of ``lattice_curve``. Lengths are in the unit of the spacing.

    Attributes
    ----------
    lattice, width, height, angle
        The planting and the plot that were asked for.
    spacing
        Within rows, and between them.
    mean, variance
        Of the count in that plot.
    table
        Plots of this shape and angle: ``width``, ``height``, ``area``, ``mean``, ``variance``.
    """

    kind = "lattice"
    title = "Counts in plots on a lattice"

    lattice: str
    spacing: tuple[float, float]
    width: float
    height: float
    angle: float
    mean: float
    variance: float
    table: pd.DataFrame

    def facts(self) -> dict[str, str]:
        step, between_rows = map(phrases.number, self.spacing)
        return {
            "Lattice": f"{self.lattice}, {step} within rows and {between_rows} between them",
            "Plot": f"{_sides(self.width, self.height)}, at {self.angle:g}° to the rows",
            "Mean count": phrases.number(self.mean, 6),
            "Variance": phrases.number(self.variance, 6),
            "Variance / mean": f"{phrases.number(self.variance / self.mean)} (1 if random)",
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        return {"lattice_curve": self.table}


@heeds_doubts
def lattice_curve(
    width: float,
    height: float | None = None,
    *,
    angle: float = 0.0,
    lattice: Lattice = "square",
    spacing: Spacing = 1.0,
    progress: Progress | None = None,
) -> LatticeResult:
    """``lattice_variance`` for this plot, and for all of its shape up to 1.5 times as wide.

    Use it to choose a plot whose count depends little on where it falls.

    Returns
    -------
    LatticeResult
        The mean and variance for this plot, and a table of them for the others.

    References
    ----------
    Strobeck, C. (1966). Properties of some non-random distributions. MA thesis, University of
        Montana.

    Examples
    --------
    >>> result = lattice_curve(10, spacing=4)
    >>> result.mean, result.variance
    (6.25, 3.1875)
    """
    planting = _Planting.checked(lattice, spacing, angle)
    width, height = planting.sides(width, height)
    mean = width * height / (planting.step * planting.between_rows)
    factors = np.arange(1, 1.5 * _CURVE_POINTS + 1) / _CURVE_POINTS
    # Largest first, so that a plot beyond the limit is refused at once.
    variances = []
    for done, factor in enumerate(factors[::-1].tolist()):
        report(progress, "Summing over the lattice", done / len(factors))
        variances.append(planting.variance(width * factor, height * factor))
    table = pd.DataFrame(
        {
            "width": width * factors,
            "height": height * factors,
            "area": width * height * factors**2,
            "mean": mean * factors**2,
            "variance": variances[::-1],
        }
    )
    asked = table.iloc[_CURVE_POINTS - 1]
    return LatticeResult(
        lattice=lattice,
        spacing=(planting.step, planting.between_rows),
        width=width,
        height=height,
        angle=planting.angle,
        mean=mean,
        variance=float(asked["variance"]),
        table=table,
        verdict=_verdict(asked, table[np.abs(factors - 1) < 0.2001]),
        method="The exact variance of the count in a plot placed at random on a lattice",
        seed=None,
        simulations=0,
        crs=None,
        units=None,
        notes=(),
        reading="Read as a perfect lattice of plants, with no field data.",
    )


def _sides(width: float, height: float) -> str:
    return f"{phrases.number(width)} by {phrases.number(height)}"


def _verdict(asked: pd.Series, similar: pd.DataFrame) -> str:
    mean, spread = asked["mean"], math.sqrt(asked["variance"])
    plot = f"A plot of {_sides(asked['width'], asked['height'])}"
    if spread < min(1e-5 * mean, 0.01):
        return f"{plot} holds {phrases.counted(round(mean), 'plant')} wherever it falls."
    errors = np.sqrt(similar["variance"]) / similar["mean"]
    best = similar.loc[errors.idxmin()]
    advice = ""
    if errors.min() < 0.8 * spread / mean:
        advice = (
            f" Of plots up to a fifth narrower or wider, {_sides(best['width'], best['height'])} "
            f"is the steadiest ({phrases.percent(round(errors.min(), 5))})."
        )
    return (
        f"{plot} holds {phrases.number(mean)} plants on average, give or take "
        f"{phrases.number(spread, 3)} ({phrases.percent(spread / mean)}) by where it falls. Among "
        f"plants at random it would be give or take {phrases.number(math.sqrt(mean), 3)}.{advice}"
    )
