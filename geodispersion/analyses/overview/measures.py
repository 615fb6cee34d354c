"""What the overall test measures on a pattern, and alike on each random one."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...arrays import Floats, Integers
from ...geometry.random_points import UniformSampler
from ...geometry.study_area import StudyArea, polygonal
from ...stats.simulation import rounded

_QUARTERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_FEWEST_PAIRS = 5
_MOST_NEIGHBOURS = 30
_FEWEST_BLOCKS = 8


@dataclass(frozen=True, eq=False)
class Blocks:
    """Square cells cut to the area, and the blocks of 4, 16, 64 and so on that they make up."""

    corner: Floats
    side: float
    keys: Integers
    """Of the cells that have ground, in order."""
    centres: Floats
    shares: Floats
    """Of the whole area, or of the whole effort."""
    members: Sequence[Integers]
    """For each size, the block that each cell is in."""

    @classmethod
    def over(cls, area: StudyArea, side: float) -> "Blocks":
        low, high = np.reshape(area.polygon.bounds, (2, 2))
        depth = min(max(1, math.ceil(math.log2((high - low).max() / side))), 30)
        places, pieces = np.zeros((1, 2), dtype=np.int64), np.array([area.polygon])
        # Quartering costs little where most of the bounding box is empty.
        for width in side * 2.0 ** np.arange(depth - 1, -1, -1):
            places = (2 * places[:, None] + _QUARTERS).reshape(-1, 2)
            boxes = shapely.box(*(low + places * width).T, *(low + (places + 1) * width).T)
            parents = np.repeat(pieces, 4)
            cut = shapely.area(parents) < 4 * width**2 * (1 - 1e-9)
            boxes[cut] = polygonal(shapely.intersection(boxes[cut], parents[cut]))
            has_ground = shapely.area(boxes) > 1e-9 * side**2
            places, pieces = places[has_ground], boxes[has_ground]
        order = np.argsort(_keys(places))
        places, pieces = places[order], pieces[order]
        levels = (np.unique(_keys(places >> up), return_inverse=True)[1] for up in range(depth))
        members = [each for up, each in enumerate(levels) if not up or each.max() >= _FEWEST_BLOCKS]
        centres = shapely.get_coordinates(shapely.centroid(pieces))
        shares = shapely.area(pieces) / area.size
        if area.effort is not None:
            totals = area.effort.totals(pieces)
            shares = np.maximum(totals / totals.sum(), 1e-12)
        return cls(low, side, _keys(places), centres, shares, members)

    @property
    def middle(self) -> Floats:
        """Summed from the corner, since large coordinates would magnify rounding in the shares."""
        return np.asarray(self.corner + self.shares @ (self.centres - self.corner))

    @property
    def sides(self) -> Floats:
        return self.side * 2.0 ** np.arange(len(self.members))

    def cells_of(self, xy: Floats) -> Integers:
        """A point on the very edge may miss its cell, and then goes in one that follows it."""
        places = np.maximum((xy - self.corner) // self.side, 0).astype(np.int64)
        return np.minimum(np.searchsorted(self.keys, _keys(places)), len(self.keys) - 1)

    def count(self, xy: Floats) -> Floats:
        return np.bincount(self.cells_of(xy), minlength=len(self.keys)).astype(float)

    def scatter(self, generator: np.random.Generator, density: Floats, count: int) -> Floats:
        """Random points that follow a relative density, true to about a cell."""
        cells = generator.choice(
            len(density), count, p=density * self.shares / (density @ self.shares)
        )
        return np.asarray(
            self.centres[cells] + self.side * generator.uniform(-0.5, 0.5, (count, 2))
        )

    def excess(self, counts: Floats, expected: Floats) -> tuple[Floats, Floats]:
        """For each size, the variance over the mean, less one; and its standard error by chance."""
        rows = []
        for members in self.members:
            found, due = np.bincount(members, counts), np.bincount(members, expected)
            # Without the constant, one point on a sliver would outweigh all the rest.
            weights = 1 / (due + 0.5)
            total = weights @ due
            spread = math.sqrt(2 * np.sum((weights * due) ** 2))
            rows.append((weights @ ((found - due) ** 2 - found) / total, spread / total))
        excess, errors = np.transpose(rows)
        return excess, errors


def _keys(places: Integers) -> Integers:
    return np.asarray((places[:, 1] << 31) + places[:, 0])


class Measures:
    """One row of figures for a pattern. ``kinds`` and ``distances`` say what each is."""

    def __init__(self, area: StudyArea, points: int, fixed: Floats, individuals: int = 0) -> None:
        """``fixed`` are the points that define an estimated area, which every pattern has.

        Given a number of ``individuals``, their counts in the blocks are measured too.
        """
        spacing = math.sqrt(area.size / points)
        low, high = np.reshape(area.polygon.bounds, (2, 2))
        least = spacing * math.sqrt(2 * _FEWEST_PAIRS / (math.pi * points))
        most = min(spacing * math.sqrt(_MOST_NEIGHBOURS / math.pi), (high - low).max() / 4)
        steps = max(1, math.ceil(2 * math.log2(most / least)) + 1)
        self.radii = least * math.sqrt(2) ** np.arange(steps)
        self.blocks = Blocks.over(area, spacing)
        self.sampler = area.effort or UniformSampler(area.polygon)
        self._area, self._fixed, self._free = area, fixed, points - len(fixed)
        self._middle = self.blocks.middle
        self._extent = float((high - low).max())
        sides = self.blocks.sides
        self._individuals = individuals
        counted = ["blocks", "individuals"] if individuals else ["blocks"]
        self.kinds = np.array(
            ["neighbours", *["pairs"] * steps, *np.repeat(counted, len(sides)), "east", "north"]
        )
        sides = np.tile(sides, len(counted))
        self.distances = np.r_[spacing / 2, self.radii, sides, self._extent, self._extent]

    def of(self, xy: Floats, individuals: Floats | None = None) -> Floats:
        """``individuals`` are their counts in the blocks' cells."""
        tree = cKDTree(xy - self._middle)
        nearest = tree.query(tree.data, [2])[0].mean()
        rings = tree.count_neighbors(tree, self.radii, cumulative=False)  # The quicker way.
        pairs = (np.cumsum(rings) - len(xy)) / 2
        variances = [
            1 + self.blocks.excess(counts, counts.sum() * self.blocks.shares)[0]
            for counts in (self.blocks.count(xy), individuals)
            if counts is not None
        ]
        return np.hstack([nearest, pairs, *variances, tree.data.mean(axis=0)])

    def draw(self, generator: np.random.Generator, patterns: int) -> Floats:
        return np.array([self._drawn(generator) for _ in range(patterns)])

    def on_even_ground(self, seed: int | None) -> Floats | None:
        """Under uneven effort: the usual evened figures of points that do not follow it."""
        if self._area.effort is None:
            return None
        even = copy.copy(self)
        even.sampler = UniformSampler(self._area.polygon)
        return np.asarray(self.evened(even.draw(np.random.default_rng(seed), 19)).mean(axis=0))

    def _drawn(self, generator: np.random.Generator) -> Floats:
        xy = np.vstack([self._fixed, self.sampler.draw(generator, self._free)])
        if not self._individuals:
            return self.of(xy)
        shares = rounded(self.blocks.shares)
        counts = generator.multinomial(self._individuals, shares / shares.sum())
        return self.of(xy, counts.astype(float))

    def evened(self, rows: Floats) -> Floats:
        """The figures on scales where they are nearly normal, and where high means clustered."""
        evened = np.array(rows, ndmin=2)
        evened[:, 0] /= -self.distances[0]
        evened[:, self.kinds == "pairs"] **= 2 / 3
        is_variance = np.isin(self.kinds, ["blocks", "individuals"])
        evened[:, is_variance] = np.cbrt(evened[:, is_variance])
        evened[:, -2:] /= self._extent
        return evened
