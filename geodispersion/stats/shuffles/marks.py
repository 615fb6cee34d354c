"""The marks of close pairs, against the same marks shuffled over the same places."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers
from ..significance import Tails

_POINTS_PER_TERM, _HIGHEST_DEGREE = 8, 4
_POINTS_PER_TILE, _MOST_TILES_ACROSS = 15, 4


@dataclass(frozen=True, eq=False)
class Rings:
    """The weighted pairs of points whose distances lie between one radius and the next."""

    links: list[sparse.csr_matrix]
    shares: Floats
    """For each ring, each point's share of the weight."""
    weights: Floats
    pairs: Integers

    @classmethod
    def of(
        cls, i: Integers, j: Integers, weights: Floats, ring: Integers, rings: int, points: int
    ) -> "Rings":
        links = [
            sparse.csr_matrix((weights[own], (i[own], j[own])), shape=(points, points))
            for own in (ring == at for at in range(rings))
        ]
        totals = np.bincount(ring, weights, rings).astype(float)
        ends = np.array([np.ravel(each.sum(axis=0)) + np.ravel(each.sum(axis=1)) for each in links])
        shares = ends / np.where(totals, 2 * totals, np.nan)[:, None]
        return cls(links, shares, totals, np.bincount(ring, minlength=rings))

    def means(self, marks: Floats) -> tuple[Floats, Floats, Floats]:
        """Over each ring's pairs: the mark, the product and half the squared difference.

        ``marks`` has a column for each arrangement, and so has each result.
        """
        sums = np.array([np.einsum("ij,ij->j", marks, each @ marks) for each in self.links])
        products = sums / np.where(self.weights, self.weights, np.nan)[:, None]
        return self.shares @ marks, products, np.maximum(self.shares @ marks**2 - products, 0)

    def cumulative(self, values: Floats) -> Floats:
        """From means over each ring to means over all the pairs within its radius."""
        totals = np.cumsum(self.weights)
        sums = np.cumsum(np.nan_to_num(values) * self.weights)
        return np.asarray(sums / np.where(totals, totals, np.nan))


@dataclass(frozen=True, eq=False)
class MarkShuffles:
    """Marks less a surface, shuffled within tiles and with the surface taken out again.

    With a level surface and one tile, that is the exact test of independent marks.
    """

    rings: Rings
    residuals: Floats
    surface: Floats
    """Orthonormal columns."""
    tiles: list[Integers]

    @classmethod
    def freely(cls, rings: Rings, marks: Floats) -> "MarkShuffles":
        level = np.full((len(marks), 1), len(marks) ** -0.5)
        return cls(rings, marks - marks.mean(), level, [np.arange(len(marks))])

    @classmethod
    def beyond_trend(cls, rings: Rings, marks: Floats, xy: Floats) -> "MarkShuffles":
        """The tiles allow for a trend in the marks' spread, and for what the surface misses."""
        surface = _polynomials(xy)
        across = int(np.clip((len(xy) / _POINTS_PER_TILE) ** 0.5, 1, _MOST_TILES_ACROSS))
        tiles: list[Integers] = [
            tile
            for strip in np.array_split(np.argsort(xy[:, 0], kind="stable"), across)
            for tile in np.array_split(strip[np.argsort(xy[strip, 1], kind="stable")], across)
        ]
        return cls(rings, marks - surface @ (surface.T @ marks), surface, tiles)

    @property
    def observed(self) -> Floats:
        """Each ring's mean mark above the surface, then each ring's variogram."""
        return np.asarray(self._curves(self.residuals[:, None])[0])

    def __call__(self, rng: np.random.Generator, count: int) -> Floats:
        marks = np.empty((len(self.residuals), count))
        for tile in self.tiles:
            marks[tile] = rng.permuted(np.tile(self.residuals[tile], (count, 1)), axis=1).T
        return self._curves(marks - self.surface @ (self.surface.T @ marks))

    def trend(self, marks: Floats) -> tuple[float, float]:
        """The share of the marks' variance that the surface holds, and its F test's p-value."""
        left = float(self.residuals @ self.residuals / (marks.var() * len(marks)))
        df = self.surface.shape[1] - 1, len(marks) - self.surface.shape[1]
        return 1 - left, Tails.of_f(*df, (1 - left) / df[0] / (max(left, 1e-30) / df[1])).upper

    def _curves(self, marks: Floats) -> Floats:
        means, _, halves = self.rings.means(marks)
        return np.vstack([means, halves / np.maximum(marks.var(axis=0, ddof=1), 1e-300)]).T


def _polynomials(xy: Floats) -> Floats:
    degrees = range(1, _HIGHEST_DEGREE + 1)
    top = max(
        (d for d in degrees if (d + 1) * (d + 2) / 2 * _POINTS_PER_TERM <= len(xy)), default=1
    )
    x, y = ((xy - xy.mean(axis=0)) / np.maximum(xy.std(axis=0), 1e-6 * xy.std(axis=0).max())).T
    terms = [x**a * y**b for a in range(top + 1) for b in range(top + 1 - a)]
    basis, sizes, _ = np.linalg.svd(np.column_stack(terms), full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-8 * sizes[0]])
