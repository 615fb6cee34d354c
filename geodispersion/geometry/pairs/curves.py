"""Ripley's K and the pair correlation of any points in one area, exactly or from pixels."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, Protocol

import numpy as np

from ...arrays import Floats, Integers
from ...progress import Progress
from .boundary import Boundary
from .overlap import MOST_WEIGHT, Overlap, lagged_products
from .search import close_pairs

Correction = Literal["translation", "isotropic", "border"]

_BINS = 2_048
_USUAL_PIXELS, _MOST_PIXELS = 1_000_000, 4_000_000
# From this many pairs on, a million pixels are the quicker.
_MANY_PAIRS = 500_000


@dataclass(frozen=True, eq=False)
class Distances:
    """The radii at which curves are wanted, and the fine bins in which pairs are gathered."""

    radii: Floats
    smoothing: float
    """The half-width of the pair correlation's kernel."""

    @cached_property
    def bins_per_radius(self) -> int:
        """Where the radii are even steps from zero, they fall on the ends of bins. Else 0."""
        steps = len(self.radii) - 1
        even = steps and np.allclose(
            self.radii, np.linspace(0, self.radii[-1], steps + 1), 1e-12, 0
        )
        return math.ceil(_BINS / steps) if even else 0

    @cached_property
    def ends(self) -> Floats:
        """Bin 0 holds the distances of zero, and each other one those up to its end."""
        step = self.radii[-1] / (self.bins_per_radius * (len(self.radii) - 1) or _BINS)
        return np.asarray(np.arange(math.ceil((self.radii[-1] + self.smoothing) / step) + 1) * step)

    @property
    def reach(self) -> float:
        return float(self.ends[-1])

    def correlation(self, binned: Floats) -> Floats:
        """The pair correlation, from K's increase in each bin. The kernel is Epanechnikov's."""
        middles, low, high = self._windows
        r, h = self.radii, self.smoothing
        sums = np.zeros((3, len(binned)))
        np.cumsum(binned[1:] * [1 / middles, np.ones(len(middles)), middles], 1, out=sums[:, 1:])
        over_d, plain, times_d = sums[:, high] - sums[:, low]
        smoothed = (h * h - r * r) * over_d + 2 * r * plain - times_d
        return np.asarray(np.maximum(smoothed, 0) * 0.75 / (2 * math.pi * h**3))

    @cached_property
    def _windows(self) -> tuple[Floats, Integers, Integers]:
        middles = (self.ends[1:] + self.ends[:-1]) / 2
        low, high = np.searchsorted(
            middles, [self.radii - self.smoothing, self.radii + self.smoothing]
        )
        return middles, low, high


class Curves(Protocol):
    """Call it with points for two rows, K and the pair correlation, over the radii.

    With ``other`` points they are the cross curves. ``inverse_intensity``, given for each
    point, gives the inhomogeneous form. It can be shared by threads and sent to processes.
    """

    distances: Distances
    pixel: float
    """The side of the pixels in which points are counted, or 0 if every pair is measured."""

    def __call__(
        self, xy: Floats, other: Floats | None = None, *, inverse_intensity: Floats | None = None
    ) -> Floats: ...


class ExactCurves:
    """``Curves`` from every pair. The correction may also be "none".

    Under the border correction, g has translation weights.
    """

    pixel = 0.0

    def __init__(
        self, polygon: Any, distances: Distances, correction: str, progress: Progress | None = None
    ) -> None:
        self.distances, self._correction, self._area = distances, correction, float(polygon.area)
        self._progress = progress
        if correction in ("isotropic", "border"):
            self._boundary = Boundary(polygon)
        if correction in ("translation", "border"):
            self._overlap = Overlap(polygon, distances.reach)
        # Rounded coordinates put pairs exactly on round radii, where noise must not decide.
        noise = 16 * float(np.spacing(np.abs(polygon.bounds).max()))
        self._noise = min(noise, float(distances.ends[1]) / 4)

    def __call__(
        self, xy: Floats, other: Floats | None = None, *, inverse_intensity: Floats | None = None
    ) -> Floats:
        radii, ends = self.distances.radii, self.distances.ends
        every = self.distances.bins_per_radius
        (x, y), (their_x, their_y) = xy.T.copy(), (xy if other is None else other).T.copy()
        binned, steps = np.zeros(len(ends)), np.zeros(len(radii) + 1)
        is_border = self._correction == "border"
        if is_border:
            clearance = self._boundary.distances(xy, float(radii[-1]))
            leaves = np.searchsorted(radii, clearance + self._noise, side="right")
        for i, j in close_pairs(xy, other, self.distances.reach, self._progress):
            dx, dy = their_x.take(j) - x.take(i), their_y.take(j) - y.take(i)
            d = np.sqrt(dx * dx + dy * dy)
            if self._correction == "isotropic":
                weights = self._isotropic(xy, i, j, d, both=other is None)
            elif self._correction == "none":
                weights = np.ones(len(d))
            else:
                weights = self._overlap.weights(dx, dy)
            product: Floats | float = 1.0
            if inverse_intensity is not None:
                product = inverse_intensity.take(i) * inverse_intensity.take(j)
            weights *= product
            d -= self._noise
            bins = np.ceil(d / ends[1]).astype(np.intp)
            binned += np.bincount(bins, weights, len(ends))[: len(ends)]
            if is_border:
                enters = np.searchsorted(radii, d)
                for centre in (i, j) if other is None else (i,):
                    counted = (enters < leaves[centre]) * product
                    steps += np.bincount(enters, counted, len(steps))
                    steps -= np.bincount(leaves[centre], counted, len(steps))
            elif not every:
                steps += np.bincount(np.searchsorted(radii, d), weights, len(steps))
        pairs = _ordered_pairs(xy, other, inverse_intensity)
        scale = self._area * (2 if other is None else 1) / pairs
        if is_border:
            own = np.ones(len(xy)) if inverse_intensity is None else inverse_intensity
            centres = np.cumsum(np.bincount(leaves, own, len(steps))[::-1])[::-1][1:]
            density = (own.sum() if other is None else len(other)) / self._area
            k = np.maximum(np.cumsum(steps)[:-1], 0) / np.where(centres, centres * density, np.nan)
        elif every:
            k = np.cumsum(binned)[::every][: len(radii)] * scale
        else:
            k = np.cumsum(steps)[:-1] * scale
        return np.array([k, self.distances.correlation(binned * scale)])

    def _isotropic(self, xy: Floats, i: Integers, j: Integers, d: Floats, *, both: bool) -> Floats:
        """The weight about the first point, or the mean of those about both."""
        centres, radii = (np.append(i, j), np.tile(d, 2)) if both else (i, d)
        shares = np.where(radii > 0, self._boundary.circle_shares(xy, centres, radii), 1.0)
        weights = 1 / np.clip(shares, 1 / MOST_WEIGHT, 1)
        return np.asarray((weights[: len(d)] + weights[len(d) :]) / 2 if both else weights)


class PixelCurves:
    """``Curves`` from counts in pixels, with translation weights, in a time that ignores pairs."""

    def __init__(
        self, polygon: Any, distances: Distances, pixel: float, *, is_corrected: bool = True
    ) -> None:
        self.distances, self.pixel, self._area = distances, pixel, float(polygon.area)
        self._corner, high = np.reshape(polygon.bounds, (2, 2))
        self._size = ((high - self._corner) // pixel).astype(int) + 1
        self._lags = math.ceil(distances.reach / pixel) + 1
        self._weights: Floats | float = 1.0
        if is_corrected:
            steps = np.arange(-self._lags, self._lags + 1) * pixel
            overlap = Overlap(polygon, distances.reach + 2 * pixel)
            self._weights = overlap.weights(*np.meshgrid(steps, steps))

    def __call__(
        self, xy: Floats, other: Floats | None = None, *, inverse_intensity: Floats | None = None
    ) -> Floats:
        theirs = None if other is None else self._counts(other, None)
        products = lagged_products(
            self._counts(xy, inverse_intensity), theirs, self._lags, self._lags
        )
        if other is None:
            products[self._lags, self._lags] -= (
                len(xy) if inverse_intensity is None else inverse_intensity @ inverse_intensity
            )
        if inverse_intensity is None:
            products = np.rint(products)
        products *= self._weights * (self._area / _ordered_pairs(xy, other, inverse_intensity))
        radii, ends = self.distances.radii, self.distances.ends
        at_radii, at_ends = np.split(
            within(products, np.append(radii, ends) / self.pixel), [len(radii)]
        )
        return np.array([at_radii, self.distances.correlation(np.diff(at_ends, prepend=0))])

    def _counts(self, xy: Floats, weights: Floats | None) -> Any:
        width, height = self._size
        col, row = (
            np.clip((xy[:, axis] - self._corner[axis]) / self.pixel, 0, most - 1).astype(np.intp)
            for axis, most in enumerate(self._size)
        )
        return np.bincount(row * width + col, weights, width * height).reshape(height, width)


def within(lagged: Floats, radii: Floats) -> Floats:
    """The sums of a square table of lags up to these radii, in pixels."""
    used, ring, discs = _rings(len(lagged) // 2)
    sums = np.append(0, np.cumsum(np.bincount(ring, lagged.ravel()[used])))
    return np.asarray(np.interp(math.pi * radii**2, discs, sums))


@lru_cache(maxsize=4)
def _rings(lags: int) -> tuple[Integers, Integers, Integers]:
    """The lags up to each length stand for a disc of the same area."""
    squares = (np.mgrid[-lags : lags + 1, -lags : lags + 1] ** 2).sum(axis=0).ravel()
    used = np.flatnonzero(squares <= lags**2)
    _, ring, counts = np.unique(squares[used], return_inverse=True, return_counts=True)
    return used, ring, np.append(0, np.cumsum(counts))


def _ordered_pairs(xy: Floats, other: Floats | None, inverse_intensity: Floats | None) -> float:
    if inverse_intensity is not None:
        return float(inverse_intensity.sum() ** 2 - inverse_intensity @ inverse_intensity)
    return float(len(xy)) * (len(xy) - 1 if other is None else len(other))


def pixel_for(polygon: Any, distances: Distances, pairs: float) -> float:
    """The pixel's side with which so many pairs are best counted, or 0 to measure each one."""
    west, south, east, north = polygon.bounds
    largest = float(distances.radii[-1])
    box = (east - west + largest) * (north - south + largest)
    side = float(np.clip(math.sqrt(box / _USUAL_PIXELS), largest / 256, largest / 25))
    side = max(side, math.sqrt(box / _MOST_PIXELS))
    is_quicker = pairs > _MANY_PAIRS * max(box / side**2 / _USUAL_PIXELS, 1)
    return side if is_quicker and side <= largest / 8 else 0.0


def curves_for(polygon: Any, distances: Distances, correction: str, pixel: float) -> Curves:
    if pixel:
        return PixelCurves(polygon, distances, pixel, is_corrected=correction != "none")
    return ExactCurves(polygon, distances, correction)
