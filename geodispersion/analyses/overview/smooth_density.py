"""Whether one slope, or one concentration, is all there is to an uneven pattern."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from ...arrays import Floats
from .measures import Blocks

_CLEAR_GAIN = 10.0
"""The gain in log-likelihood that chance gives these few parameters less than once in a hundred."""
_PRICE_OF_A_PEAK = 6.0
"""A concentration has more parameters than a slope, and can mimic one."""
_LEFT_BY_CHANCE = 3.2
"""In standard errors, at the worst of the block sizes."""
_LEFT_BY_MISFIT = 0.1
"""No formula follows real ground exactly, so this share of the excess variance may remain."""


class Smooth(NamedTuple):
    form: Literal["gradient", "concentration"]
    density: Floats
    """In each cell, as a multiple of the mean."""
    gain: float
    leaves_patches: bool = False
    leaves_traces: bool = False
    """More than chance remains, though it may be too little to tell from a misfit."""


def smooth_explanation(blocks: Blocks, counts: Floats) -> Smooth | None:
    """The slope or concentration that accounts for most of the unevenness, if there is one."""
    fit, peak = gradient(blocks, counts), _concentration(blocks, counts)
    is_local = blocks.shares[peak.density > 1].sum() <= 0.6
    if is_local and peak.gain > fit.gain + _PRICE_OF_A_PEAK:
        fit = peak
    even = counts.sum() * blocks.shares
    before, chance = blocks.excess(counts, even)
    left, errors = blocks.excess(counts, even * fit.density)
    plainest = np.argmax(before / chance)
    beyond_chance = left > _LEFT_BY_CHANCE * errors
    remains = beyond_chance & (left > _LEFT_BY_MISFIT * before)
    # Where patches remain, the largest of them must not pass for the main concentration.
    most_left = before[plainest] / (3 if remains.any() else 2)
    if fit.gain < _CLEAR_GAIN or left[plainest] > most_left:
        return None
    return fit._replace(leaves_patches=bool(remains.any()), leaves_traces=bool(beyond_chance.any()))


def gradient(blocks: Blocks, counts: Floats) -> Smooth:
    """A density that only rises, along one direction."""
    places = _standard(blocks)
    east, north = counts @ places / counts.sum()

    def logs(values: Floats) -> Floats:
        along = places @ [np.cos(values[0]), np.sin(values[0])]
        along = (along - along.min()) / max(np.ptp(along), 1e-9)
        rises = np.r_[0, np.cumsum(values[1:] ** 2)]
        return np.asarray(np.interp(along, [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1], rises))

    start = np.r_[np.arctan2(north, east), np.full(6, 0.4)]
    return Smooth("gradient", *_fit(logs, start, None, blocks, counts))


def _concentration(blocks: Blocks, counts: Floats) -> Smooth:
    """One oval on an even background. Its edge may be soft or sharp."""
    places = _standard(blocks)
    members = blocks.members[min(1, len(blocks.members) - 1)]
    surplus = np.bincount(members, counts - counts.sum() * blocks.shares)
    fullest = members == np.argmax(surplus)
    middle = np.average(places[fullest], axis=0, weights=counts[fullest] + 1e-9)
    reach = np.hypot(*(places - middle).T)
    order = np.argsort(reach)
    gathered = np.cumsum((counts - counts.sum() * blocks.shares)[order])
    radius = max(reach[order][np.argmax(gathered >= gathered.max() / 2)], np.ptp(reach) / 200)

    def logs(values: Floats) -> Floats:
        across, along, tilt, sharpness, background = values[2:]
        x, y = ((places - middle) / radius - values[:2]).T
        squared = (np.exp(across) * x + tilt * y) ** 2 + (np.exp(along) * y) ** 2
        return np.asarray(np.logaddexp(background, -(squared ** np.exp(sharpness))))

    bounds = [*[(-5, 5)] * 5, (-0.7, 2.5), (-15, 2)]
    start = np.array([0, 0, 0, 0, 0, 0, -2.0])
    return Smooth("concentration", *_fit(logs, start, bounds, blocks, counts))


def _standard(blocks: Blocks) -> Floats:
    places = blocks.centres - blocks.middle
    return np.asarray(places / max(np.abs(places).max(), blocks.side))


def _fit(
    logs: Callable[[Floats], Floats],
    start: Floats,
    bounds: list[tuple[float, float]] | None,
    blocks: Blocks,
    counts: Floats,
) -> tuple[Floats, float]:
    """The relative density of greatest likelihood, and its gain over an even one."""

    def relative(values: Floats) -> Floats:
        raw = logs(values)
        raw -= raw.max()
        return np.asarray(raw - np.log(blocks.shares @ np.exp(raw)))

    found = optimize.minimize(
        lambda values: -counts @ relative(values) / counts.sum(),
        start,
        method="L-BFGS-B",
        bounds=bounds,
        # With the usual tiny step, rounding noise steers the slopes, and so the later draws.
        options={"maxiter": 60, "ftol": 1e-5, "eps": 1e-5},
    )
    return np.exp(relative(found.x)), float(-found.fun * counts.sum())
