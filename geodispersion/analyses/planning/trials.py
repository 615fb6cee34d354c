"""Repeated surveys of a population whose every member is mapped."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Integers
from ...geometry.quadrat_frame import look_up
from ...progress import Progress, report
from ...stats import survey
from .designs import Design

LEAST_QUADRATS, MOST_QUADRATS = 10, 2_000

_FIRST_TRY, _SEARCH_ROUNDS = 40, 8
_CLOSE_ENOUGH = 0.1

_Sample = list[tuple[Integers, Floats, Floats]]
"""The keys, counts and areas of one survey's quadrats in each stratum."""


class RepeatedSurveys:
    """One design on one population. Every survey is drawn and worked out as a real one is."""

    def __init__(
        self,
        design: Design,
        xy: Floats,
        generator: np.random.Generator,
        surveys: int,
        progress: Progress | None,
    ) -> None:
        self._design, self._generator = design, generator
        self._surveys, self._progress = surveys, progress
        self._grounds = [frame.area.size for frame in design.frames]
        self._tallies = []
        for frame in design.frames:
            within = frame.area.covers(xy)
            self._tallies.append(frame.tally(xy[within]))
            xy = xy[~within]
        self._truth = sum(float(counts.sum()) for _, counts in self._tallies)

    def quadrats_for(self, precision: float) -> int:
        """About the fewest quadrats that reach this precision, or the most that are tried."""
        cells = self._design.most
        most = max(min(cells, MOST_QUADRATS), self._design.least)
        least = min(max(LEAST_QUADRATS, self._design.least), most)
        n, too_few, enough = min(max(_FIRST_TRY, least), most), least - 1, most
        for _ in range(_SEARCH_ROUNDS):
            excess = (self._error(n) / precision) ** 2
            too_few, enough = (n, enough) if excess > 1 else (too_few, n)
            if enough - too_few <= 1:
                break
            # The variance of a random sample goes as 1/n - 1/cells. Other designs are near that.
            guess = math.ceil(excess / (1 / n + (excess - 1) / cells)) if excess else 0
            n = min(max(guess, least), most)
            if abs(excess - 1) < _CLOSE_ENOUGH:
                return n
            if not (too_few < n < enough or n == enough == most):
                n = max(round(math.sqrt(too_few * enough)), too_few + 1)
        return n if enough == most > too_few + 1 else enough

    def measure(self, n: int) -> dict[str, float]:
        """Fresh surveys, so that the luck of the search does not flatter the plan."""
        rows = []
        for strata in self._samples(n):
            searched = sum(float(areas.sum()) for _, _, areas in strata)
            total, low, high = self._estimate(strata)
            covered = low * (1 - 1e-9) <= self._truth <= high * (1 + 1e-9)
            rows.append((total / self._truth - 1, covered, searched))
        errors, hits, areas = np.array(rows).T
        return {
            "searched_area": float(areas.mean()),
            "relative_error": math.sqrt(np.mean(errors**2)),
            "bias": float(errors.mean()),
            "coverage": float(hits.mean()),
        }

    def _estimate(self, strata: _Sample) -> tuple[float, float, float]:
        counted = sum(float(counts.sum()) for _, counts, _ in strata)
        if not counted:
            return 0.0, 0.0, 0.0
        places = None
        if self._design.name == "systematic" and len(keys := strata[0][0]) > 1:
            places = self._design.frames[0].places(keys).astype(float)
        parts = [
            survey.ratio_estimate(counts, areas, ground, places)
            for (_, counts, areas), ground in zip(strata, self._grounds, strict=True)
        ]
        estimate, ground = survey.combined(parts, self._grounds), sum(self._grounds)
        return estimate.density * ground, *survey.total_interval(estimate, ground, counted)

    def _error(self, n: int) -> float:
        totals = [
            sum(
                ground * counts.sum() / areas.sum()
                for (_, counts, areas), ground in zip(strata, self._grounds, strict=True)
                if len(counts)
            )
            for strata in self._samples(n)
        ]
        return math.sqrt(np.mean((np.array(totals) / self._truth - 1) ** 2))

    def _samples(self, n: int) -> Iterator[_Sample]:
        design, numbers = self._design, self._design.shared_out(n)
        for survey_number in range(self._surveys):
            if survey_number % 50 == 0:
                report(self._progress, "Trying surveys", survey_number / self._surveys)
            chosen = design.draw(self._generator, numbers)
            yield [
                (keys, look_up(*tally, keys), frame.shares(keys) * frame.size**2)
                for keys, tally, frame in zip(chosen, self._tallies, design.frames, strict=True)
            ]
