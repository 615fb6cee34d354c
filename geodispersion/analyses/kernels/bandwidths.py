"""How wide a kernel the points call for."""

import itertools
import math
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.spatial import cKDTree

from ... import phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry.smoothing import SmoothingGrid, read_at
from ...notes import Notes
from ...progress import Progress, report
from ...spelling import option
from .surface import PIXELS_PER_BANDWIDTH, least_bandwidth

Rule = Literal["likelihood", "scott"]

FEWEST_FOR_LIKELIHOOD = 10
_STEP, _PATIENCE = 1.5, 3
_SEARCH_PIXELS = 4_000_000


def scott(xy: Floats, weights: Floats) -> float:
    """``xy`` are distinct places, and ``weights`` say how many points each holds."""
    total = weights.sum()
    variances = weights @ (xy - weights @ xy / total) ** 2 / max(total - 1, 1)
    # Points on one line have spread in one direction only.
    spread = math.sqrt(math.sqrt(variances.prod())) or math.sqrt(variances.max())
    if len(xy) < 2 or not spread:
        raise InputError(
            f"No bandwidth can be chosen from points in one place. Give {option('bandwidth')}."
        )
    return float(spread * total ** (-1 / 6))


def for_risk(xy: Floats, cases: int, controls: int) -> float:
    """Terrell's widest sensible kernel, for the geometric mean of the two samples' sizes."""
    quartiles = np.quantile(xy, [0.25, 0.75], axis=0)
    spreads = [xy.std(axis=0, ddof=1).mean(), np.diff(quartiles, axis=0).mean() / 1.34]
    if not np.ptp(xy, axis=0).any():
        raise InputError("All the points lie in one place, so there is no map to make.")
    spread = min(value for value in spreads if value > 0)
    return float(spread * (625 / (384 * math.sqrt(cases * controls))) ** (1 / 6))


def by_likelihood(
    xy: Floats, weights: Floats, polygon: Any, units: str, notes: Notes, progress: Progress | None
) -> float:
    """The kernel under which each place is best foretold by all the other places.

    Points that share a place are left out together. Otherwise repeats would shrink it to nothing.
    """
    west, south, east, north = polygon.bounds
    widest = math.hypot(east - west, north - south) / 2
    narrowest = min(least_bandwidth(polygon, _SEARCH_PIXELS), widest / _STEP**2)
    gaps, nearest = (found[:, 0] for found in cKDTree(xy).query(xy, k=[2]))

    calls = itertools.count()

    def grid_for(log_sigma: float) -> SmoothingGrid:
        return SmoothingGrid(polygon, min(math.exp(log_sigma) / PIXELS_PER_BANDWIDTH, widest / 100))

    def loss(log_sigma: float, grid: SmoothingGrid) -> float:
        sigma = math.exp(log_sigma)
        report(progress, "Choosing the bandwidth", min(next(calls) / 25, 0.99))
        pixels, shares = grid.shares(xy)
        mass = weights / read_at(grid.smoothed(grid.cover, sigma), pixels, shares)
        total = read_at(grid.smoothed(grid.binned(pixels, shares * mass), sigma), pixels, shares)
        own = mass * grid.own_share(shares, sigma)
        # Far out in the tail the grid has no digits left, and the nearest place decides.
        tail = np.log(mass[nearest] / (math.tau * sigma**2)) - gaps**2 / (2 * sigma**2)
        is_sound = total - own > 1e-5 * own
        others = np.log(np.where(is_sound, total - own, 1) / grid.side**2)
        return -float(weights @ np.where(is_sound, others, tail))

    steps = math.ceil(math.log(widest / narrowest, _STEP))
    tried, losses = np.linspace(math.log(widest), math.log(narrowest), steps + 1), []
    for log_sigma in tried:
        losses.append(loss(log_sigma, grid_for(log_sigma)))
        # Narrow kernels are costly, and once they are well under the gaps they only get worse.
        is_past = len(losses) - np.argmin(losses) > _PATIENCE
        if is_past and math.exp(log_sigma) < math.sqrt(np.mean(gaps**2)):
            break
    best = int(np.argmin(losses))
    if best in (0, steps):
        sigma = math.exp(tried[best])
        found = f"The best bandwidth, {phrases.length(sigma, units)}, is the"
        if best:
            notes.warn(
                f"{found} narrowest that was tried. The points are too tightly packed for one "
                "map of so large an area, or nearly coincide."
            )
        else:
            notes.add(
                f"{found} widest that was tried, so the map shows only a broad trend. That does "
                "not show that the points are evenly spread."
            )
        return sigma
    around = (tried[best + 1], tried[best - 1])
    # On one grid, since changing it jolts the likelihood more than the last steps do.
    on_one = partial(loss, grid=grid_for(around[0]))
    refined = minimize_scalar(on_one, bounds=around, method="bounded", options={"xatol": 0.005})
    # Three digits are more than the data can settle, and let a user repeat the map.
    return float(f"{math.exp(refined.x):.3g}")
