"""With no boundary: signs that much of the points' hull is ground where none could be."""

import math
from typing import Any

import numpy as np
import scipy
import shapely

from ...arrays import Flags, Floats
from ...doubts import undecided
from ...notes import Notes
from ...phrases import whole_percent
from ...spelling import option
from .misplaced import distinct
from .thin_areas import USE_ALONG

_LEAST_POINTS, _PROBES = 30, 4_000
_NEIGHBOUR = 4
# Among random points, a circle that expects log(points) + this many is all but never empty.
_GAP, _SURE_GAP = 4, 8
_LARGEST_HOLE, _MOST_CIRCLES = 0.7, 150
# It takes so many points to tell an even scatter from clusters: round each gap, and round many.
_FOR_EACH_GAP, _FOR_MANY = 50, 300
_SCALES = (0.4, 0.8, 1.5)
"""At which clumping is measured, in mean spacings."""
_STEPS_ALONG, _LEAST_STEPS = 30, 20
_DIRECTIONS = ("east", "north-east", "north", "north-west", "west", "south-west", "south")


def check_hull(sample: Floats, hull: Any, notes: Notes) -> None:
    """Clusters leave empty ground too, but not with an even scatter all round it."""
    xy = distinct(sample)
    if len(xy) < _LEAST_POINTS:
        return
    if evidence := (line := _line(xy, hull)) or _hole(xy, hull):
        undecided(
            "empty_ground",
            f"No study area was given, and {evidence} Any verdict rests on that ground having "
            "been searched, and being fit to hold points. Give the ground where they could have "
            f"been found as {option('area')}." + f" {USE_ALONG}" * bool(line),
            notes,
        )


def _line(xy: Floats, hull: Any) -> str | None:
    """Judged on evenly spaced steps, so that clumps along the line do not hide it."""
    step = hull.length / 2 / _STEPS_ALONG
    squares = np.floor((xy - xy.min(axis=0)) / step) @ [1, 1j]
    _, square, sizes = np.unique(squares, return_inverse=True, return_counts=True)
    steps = np.column_stack([np.bincount(square, axis) / sizes for axis in xy.T])
    if not _LEAST_STEPS <= len(steps) <= 5 * _STEPS_ALONG:
        return None
    distances, near = scipy.spatial.KDTree(steps).query(steps, k=7)
    around = steps[near] - steps[near].mean(axis=1, keepdims=True)
    along, across = np.linalg.svd(around, compute_uv=False).T / math.sqrt(near.shape[1])
    is_straight = (across < along / 4) & (distances[:, -1] < 8 * step)
    # A straight strip fills its own hull.
    strip = math.sqrt(12) * np.median(across) * hull.length / 2
    links = scipy.sparse.csgraph.minimum_spanning_tree(
        scipy.spatial.distance.cdist(steps, steps)
    ).data
    is_unbroken = links[links > 3 * step].sum() < links.sum() / 4
    if is_straight.mean() > 0.7 and is_unbroken and strip < hull.area / 2:
        return "the points follow a line, such as a shore or a road, with empty ground beside it."
    return None


def _hole(xy: Floats, hull: Any) -> str | None:
    if len(xy) < _FOR_EACH_GAP:
        return None
    typical = np.median(np.sqrt(np.partition(_squared(xy, xy), _NEIGHBOUR)[:, _NEIGHBOUR]))
    density = (_NEIGHBOUR - 1 / 3) / (math.pi * typical**2)
    probes = _probes(hull)
    nearest = [_squared(some, xy).min(axis=1) for some in np.array_split(probes, 40)]
    clear = np.sqrt(np.concatenate(nearest).clip(0))
    is_gap = math.pi * clear**2 * density > math.log(len(xy)) + _GAP
    if not 0 < is_gap.mean() < _LARGEST_HOLE:
        return None
    widest_first = np.argsort(-clear)[: is_gap.sum()]
    centres = widest_first[:: max(1, len(widest_first) // _MOST_CIRCLES)]
    # Each empty circle reaches right up to a point, which stands a little way back from the edge.
    circles = _squared(probes[centres], probes) < (clear[centres, None] - typical / 8) ** 2
    is_empty, body = circles.any(axis=0), circles.sum(axis=1).max()
    share = float(is_empty.mean())
    if share > _LARGEST_HOLE or len(xy) * body / np.sum(~is_empty) < math.log(len(xy)) + _SURE_GAP:
        return None
    # The gaps between clusters branch, and a few clusters can pass for an even scatter.
    if len(xy) < _FOR_MANY and (share > 0.5 or _share_in(circles, len(xy) // _FOR_EACH_GAP) < 0.75):
        return None
    # Loose clusters show less plainly among few points, so those must be more even.
    allowed = min(0.15 * math.sqrt(len(xy)), 2.5)
    if _clumping(xy, probes[~is_empty], hull.area * (1 - share)) > allowed:
        return None
    return (
        f"{whole_percent(share)} of the ground between the points is empty, most widely in the "
        f"{_part(probes[clear.argmax()], hull)}, as a lake or a bay would be. The rest is evenly "
        "filled."
    )


def _share_in(circles: Flags, most: int) -> float:
    """Of all the probes in the circles, the share that so many of them can hold."""
    held = np.zeros(circles.shape[1], dtype=bool)
    for _ in range(most):
        held |= circles[np.sum(circles & ~held, axis=1).argmax()]
    return float(held.sum() / circles.any(axis=0).sum())


def _squared(first: Floats, second: Floats) -> Floats:
    """All the squared distances. A sample has few, and scipy.spatial is slow to load."""
    first, second = first - second[0], second - second[0]
    squares = first @ (-2 * second.T)
    squares += np.sum(first**2, axis=1)[:, None]
    squares += np.sum(second**2, axis=1)
    return np.asarray(squares)


def _probes(hull: Any) -> Floats:
    """Evenly spread over the hull's own frame, which may be long and slanting."""
    corner, along, _, across = shapely.get_coordinates(shapely.oriented_envelope(hull))[:4]
    order = np.arange(_PROBES) + 0.5
    shares = np.column_stack([order / _PROBES, order * (math.sqrt(5) - 1) / 2 % 1])
    probes: Floats = corner + shares @ [along - corner, across - corner]
    return np.asarray(probes[shapely.intersects_xy(hull, *probes.T)])


def _clumping(xy: Floats, ground: Floats, size: float) -> float:
    """The largest excess of close pairs at any scale, in standard errors.

    Each pair is weighed by a normal kernel. The probes on the ``ground`` stand for chance, which
    allows for its edges (the maximum mean discrepancy).
    """
    points, scores = len(xy), []
    pairs = ((xy, xy), (xy, ground), (ground[::11], ground))
    squares = [(_squared(*pair) * points / size).astype(np.float32) for pair in pairs]
    for scale in _SCALES:
        own, mixed, chance = (np.exp(-np.minimum(each / (2 * scale**2), 30)) for each in squares)
        excess = (own.sum() - points) / (points * (points - 1)) - 2 * mixed.mean() + chance.mean()
        variance = np.mean(chance**2) - 2 * np.mean(chance.mean(axis=1) ** 2) + chance.mean() ** 2
        scores.append(excess / math.sqrt(2 * variance / (points * (points - 1))))
    return float(max(scores))


def _part(place: Floats, hull: Any) -> str:
    east, north = place - hull.centroid.coords[0]
    if math.hypot(east, north) < math.sqrt(hull.area) / 6:
        return "middle"
    return (*_DIRECTIONS, "south-east")[round(math.atan2(north, east) / (math.pi / 4)) % 8]
