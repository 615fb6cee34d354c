"""From curves that leave their envelopes to the distances worth naming."""

from typing import NamedTuple

import numpy as np

from ... import phrases
from ...arrays import Flags, Floats
from .envelope_test import CurveTest

_NEGLIGIBLE = 0.02
# Just past a plantation's spacing K overshoots, but never for as long as this.
_BEYOND_RINGS = 1.5
# Beyond a few clusters K can sag by chance, but seldom as low as this.
_BEYOND_LUCK = 0.75
_FAINT, _PLAIN = 0.05, 0.5


class Stretch(NamedTuple):
    side: int
    """+1 for more neighbours than chance gives, and -1 for fewer."""
    start: float
    end: float
    clearest: int
    """The position of the radius at which K stands out most."""
    is_open: bool
    """Whether it lasts to the largest radius."""

    def in_words(self, units: str | None) -> str:
        end = phrases.length(self.end, units, digits=3)
        if not self.start:
            return f"at distances up to {end}"
        if self.start == self.end:
            return f"at {end}"
        return f"at distances from {phrases.length(self.start, units, digits=3)} to {end}"


def stretches(test: CurveTest, *, has_echoes: bool = True) -> list[Stretch]:
    """The first departure, and a later one the other way if it is no echo of the first.

    K says whether there is one. It accumulates, and so stays high long past the clusters, so the
    distances come from g wherever that leaves its own envelope.
    """
    side, radii = test.k.side, test.distances.radii
    if not side.any():
        return []
    first = int(side[np.flatnonzero(side)[0]])
    turn = int(np.append(np.flatnonzero(side == -first), len(side))[0])
    own = np.flatnonzero(side[:turn] == first)
    found = [_stretch(test, first, int(own[0]), int(own[-1]), 0.0)]
    for start, end in runs_of(side == -first):
        if first < 0:
            is_real = radii[end] >= _BEYOND_RINGS * radii[start]
        else:
            span = slice(start, end + 1)
            is_real = (test.observed[0, span] < _BEYOND_LUCK * test.k.mean[span]).any()
        if is_real or not has_echoes:
            return [*found, _stretch(test, -first, start, end, found[0].end)]
    return found


def _stretch(test: CurveTest, side: int, first: int, last: int, after: float) -> Stretch:
    radii, smoothing = test.distances.radii, test.distances.smoothing
    k, g = test.observed
    span = np.arange(first, last + 1)
    span = span[test.k.side[span] == side]
    width = (test.k.upper - test.k.lower)[span]
    excess = np.abs(k - test.k.mean)[span]
    # Where simulations have hardly a pair, the envelope's width says nothing.
    scores = excess / np.maximum(width, max(width.max() / 10, 1e-300))
    clearest = int(span[scores >= scores.max() * (1 - 1e-9)][-1])
    outside = (test.g.side == side) & (radii >= after)
    # Clusters make g wander more than the envelope's patterns do, so a faint tail is no evidence.
    heights = np.abs(g - test.g.mean)
    outside &= heights >= min(_FAINT * heights[outside].max(initial=0), _PLAIN)
    joined: list[tuple[int, int]] = []
    for start, end in runs_of(outside):
        if joined and radii[start] - radii[joined[-1][1]] <= 2 * smoothing:
            start = joined.pop()[0]
        joined.append((start, end))
    joined = [run for run in joined if radii[run[0]] <= radii[clearest] + smoothing]
    # Between radii that lie far apart, g has seen nothing.
    if joined and np.diff(radii, prepend=0).max() <= 2 * smoothing:
        pairs = np.nan_to_num(heights * radii * outside)
        first, last = max(joined, key=lambda run: pairs[run[0] : run[1] + 1].sum())
        clearest = int(np.clip(min(clearest, last), span[0], span[-1]))
    else:  # K counts all the neighbours up to a radius, so it cannot say where they begin.
        first, last = 0, clearest
    begins = radii[first] if first and radii[first] > 2 * smoothing else 0.0
    near = max(float(begins), after)
    is_open = last == len(radii) - 1 and bool(outside[-1])
    return Stretch(side, near, max(float(radii[last]), near), clearest, is_open)


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The first and last position of each run of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return [(int(start), int(end) - 1) for start, end in edges.reshape(-1, 2)]


def is_negligible(test: CurveTest, usual: Floats) -> bool:
    """Whether K departs by a tiny share of ``usual`` at every radius where it departs at all."""
    departs = test.k.side != 0
    return bool((np.abs(test.observed[0] - test.k.mean) < _NEGLIGIBLE * usual)[departs].all())


def finding_of(test: CurveTest, found: list[Stretch], names: dict[int, str], nothing: str) -> str:
    if not found:
        return "undecided" if test.undecided() else nothing
    return "mixed" if len(found) > 1 else names[found[0].side]


def ranges(found: list[Stretch], names: dict[int, str]) -> list[dict[str, float | str]]:
    """As a result stores them."""
    return [{"pattern": names[each.side], "from": each.start, "to": each.end} for each in found]
