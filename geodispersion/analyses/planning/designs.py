"""The ways of choosing quadrats, shared by laying a survey and by trying one out."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ... import options
from ...arrays import Integers
from ...errors import InputError
from ...geometry.quadrat_frame import QuadratFrame
from ...inputs.frames.read import Layer
from ...inputs.points.area_and_strata import Stratum, read_strata
from ...inputs.points.pattern import Pattern
from ...notes import Notes
from ...stats.survey import allocation

DesignName = Literal["random", "systematic", "stratified"]
DESIGNS = {"random": "at random", "systematic": "on an even grid", "stratified": "by strata"}
MAX_QUADRATS = 100_000


def checked_precision(precision: float) -> float:
    if not 1e-4 <= options.finite(precision, "precision") < 1:
        raise InputError(
            f"precision must be a share from 0.0001 to below 1, such as 0.1 for a standard error "
            f"of 10%, not {precision!r}."
        )
    return float(precision)


def strata_for(
    ground: Pattern,
    designs: Collection[str],
    strata: Layer | None,
    stratum: str | None,
    weight: str | None,
    notes: Notes,
) -> list[Stratum]:
    """The strata, if one of these designs uses them; else none."""
    if "stratified" in designs:
        if strata is None:
            raise InputError("A stratified design needs strata. Give them as a polygon layer.")
        return read_strata(ground, strata, stratum, weight, notes)
    unused = {"strata": strata, "stratum": stratum, "weight": weight}
    options.refuse(unused, "unless the design is stratified")
    return []


@dataclass(frozen=True, eq=False)
class Design:
    """Quadrats of one size, to be chosen in one way. Unstratified ground is a single stratum."""

    name: str
    strata: list[Stratum]
    frames: list[QuadratFrame]

    @classmethod
    def of(cls, name: str, size: float, ground: Pattern, strata: list[Stratum]) -> "Design":
        if size > 1e3 * ground.area.polygon.length:
            raise InputError(f"Quadrats of {size:g} dwarf the study area. Use smaller ones.")
        parts = strata if name == "stratified" else [Stratum("", ground.area)]
        origin = ground.area.polygon.bounds[:2]
        return cls(name, parts, [QuadratFrame(part.area, size, origin) for part in parts])

    @property
    def least(self) -> int:
        """The fewest quadrats that give a standard error."""
        return max(2, sum(min(2, frame.count) for frame in self.frames))

    @property
    def most(self) -> int:
        return sum(frame.count for frame in self.frames)

    def shared_out(self, n: int) -> Integers:
        if len(self.frames) == 1:
            return np.array([n])
        weights = np.array([part.area.size * part.weight for part in self.strata])
        return allocation(n, weights, np.array([frame.count for frame in self.frames]))

    def draw(self, generator: np.random.Generator, numbers: Integers) -> list[Integers]:
        """The keys of the chosen quadrats in each stratum."""
        choose = QuadratFrame.systematic if self.name == "systematic" else QuadratFrame.at_random
        pairs = zip(self.frames, numbers.tolist(), strict=True)
        return [choose(frame, generator, number) for frame, number in pairs]
