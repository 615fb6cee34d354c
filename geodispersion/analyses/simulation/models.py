"""The models of ``simulate_points``: what each takes, how it is drawn, and how it is described."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from ... import options, phrases
from ...arrays import Floats
from ...errors import InputError
from ...geometry import point_processes as processes
from ...geometry.grids import HEXAGON_ROW, Grid
from ...geometry.quadrat_frame import QuadratFrame
from ...geometry.random_points import UniformSampler
from ...inputs.points.pattern import Pattern
from ...inputs.rasters.source import RasterSource
from ...notes import Notes
from ...progress import Progress
from ...results.result import beside_points
from ...stats.laws.base import Law
from ..count_laws.named_laws import LAW_NAMES, law_from_name, parameter_names
from .from_raster import RasterIntensity

_IN_METRES = "With a CRS, lengths are in metres and densities per m²."
_EXAMPLE = "negative_binomial,k=2,mean=5"


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The arguments of ``simulate_points`` that describe the pattern before any thinning."""

    n: int | None = None
    density: float | None = None
    intensity: RasterSource | None = None
    offspring: float | None = None
    spread: float | None = None
    size: float | None = None
    distance: float | None = None
    law: Any = None
    jitter: float | None = None
    hexagons: bool = False
    angle: float | None = None
    points: Any = None

    def given(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if v is not None and v is not False}


@dataclass(frozen=True, eq=False)
class Drawn:
    xy: Floats
    expected: float | None
    description: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Drawing:
    """One draw of a model on some ground."""

    ground: Pattern
    wanted: ModelOptions
    generator: np.random.Generator
    notes: Notes
    progress: Progress | None

    def positive(self, name: str) -> float:
        return options.positive(getattr(self.wanted, name), name)

    def length(self, name: str) -> float:
        """Far beyond the area's own scale, a length is a mistake of units and would overflow."""
        value, scale = self.positive(name), math.sqrt(self.ground.area.size)
        if not 1e-9 * scale < value < 1e6 * scale:
            raise InputError(f"{name} of {value:g} is out of scale with the area. {_IN_METRES}")
        return value

    def in_words(self, length: float) -> str:
        return phrases.length(length, self.ground.plane.units)

    def expected(self) -> float:
        """The mean number of points that ``n`` or ``density`` asks for."""
        if (self.wanted.n is None) == (self.wanted.density is None):
            raise InputError("Say how many points to make with either n or density.")
        if self.wanted.n is not None:
            return options.whole(self.wanted.n, "n", 1, processes.MAX_POINTS)
        expected = self.positive("density") * self.ground.area.size
        processes.check_size(expected, f"Lower the density. {_IN_METRES}")
        return expected

    def count(self, expected: float) -> int:
        """Exactly ``n``, or else a Poisson number."""
        return int(expected if self.wanted.n is not None else self.generator.poisson(expected))

    def uniform(self, expected: float) -> Floats:
        return UniformSampler(self.ground.area.polygon).draw(self.generator, self.count(expected))


def _random(drawing: Drawing) -> Drawn:
    wanted = drawing.wanted
    if wanted.intensity is None:
        expected = drawing.expected()
        return Drawn(drawing.uniform(expected), expected, "placed independently and at random")
    raster = wanted.intensity
    intensity = RasterIntensity(raster, drawing.ground, drawing.notes, drawing.progress)
    if wanted.n is None and wanted.density is None:
        expected, relation = intensity.total, "given by"
        remedy = "The raster was read as points per m². Give n to use it as relative weights."
        processes.check_size(expected, remedy)
    else:
        expected, relation = drawing.expected(), "in proportion to"
    xy = intensity.draw(drawing.generator, drawing.count(expected))
    return Drawn(xy, expected, f"placed independently, with a density {relation} '{raster.name}'")


def _thomas(drawing: Drawing) -> Drawn:
    area, expected = drawing.ground.area, drawing.expected()
    offspring, spread = drawing.positive("offspring"), drawing.length("spread")
    processes.check_size(offspring, "Use fewer offspring.")
    clusters = processes.ThomasClusters(area, expected / area.size, offspring, spread)
    xy, cluster = clusters.draw(drawing.generator)
    description = (
        f"in Thomas clusters that average {phrases.counted(offspring, 'point')}, with a standard "
        f"deviation of {drawing.in_words(spread)} about each centre"
    )
    return Drawn(xy, expected, description, pd.DataFrame({"cluster": cluster}))


def _poisson_aggregate(drawing: Drawing) -> Drawn:
    area, expected, size = drawing.ground.area, drawing.expected(), drawing.length("size")
    reach = 1.5 * size if drawing.wanted.distance is None else drawing.length("distance")
    if reach < size:
        raise InputError(
            "distance runs from one cell's centre to another's, so below size no point could "
            "move. Make it at least as long."
        )
    grid = Grid(size, size).anchored(area)
    xy = processes.aggregated(drawing.generator, area, drawing.uniform(expected), grid, reach)
    description = (
        f"placed at random, after which those alone in a cell of {drawing.in_words(size)} joined "
        f"the nearest cell with two or more within {drawing.in_words(reach)}"
    )
    return Drawn(xy, expected, description)


def _cells(drawing: Drawing) -> Drawn:
    area, size, law = drawing.ground.area, drawing.length("size"), drawing.wanted.law
    frame = QuadratFrame(area, size, area.polygon.bounds[:2])
    if frame.listed is None:
        raise InputError(f"Cells of {size:g} are too many for this area. Use larger cells.")
    keys, shares = frame.listed
    frozen = parse_law(law) if isinstance(law, str) else law
    counts = _counts_from(frozen, len(keys), drawing.generator)
    processes.check_size(float(counts @ shares), "Use larger cells, or a law with a lower mean.")
    # A cell on the edge keeps the points that a whole one would have had inside the area.
    kept = drawing.generator.binomial(counts.astype(np.int64), shares)
    cells = np.repeat(frame.places(keys), kept, axis=0).astype(float)
    xy = processes.in_cells(drawing.generator, area, cells, frame.grid.from_grid)
    name = f"the law {law}" if isinstance(law, str) else "the given law"
    description = f"in cells of {drawing.in_words(size)}, whose counts follow {name} independently"
    mean = getattr(frozen, "mean", None)
    return Drawn(xy, float(mean() * shares.sum()) if callable(mean) else None, description)


def _counts_from(law: Any, cells: int, generator: np.random.Generator) -> Floats:
    try:
        counts = np.asarray(law.rvs(size=cells, random_state=generator), dtype=float)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"No counts could be drawn from the law ({error}). Give one with valid parameters, "
            "such as scipy.stats.poisson(2)."
        ) from error
    whole = (counts >= 0) & (counts < 2**53) & (counts == np.floor(counts))
    if counts.shape != (cells,) or not whole.all():
        raise InputError("The law must give whole numbers from zero up. Use a law for counts.")
    return counts


def _lattice(drawing: Drawing) -> Drawn:
    wanted, area = drawing.wanted, drawing.ground.area
    row = HEXAGON_ROW if wanted.hexagons else 1.0
    if sum(value is not None for value in (wanted.n, wanted.density, wanted.distance)) != 1:
        raise InputError("Set a lattice's spacing with just one of n, density and distance.")
    if wanted.distance is None:
        spacing = math.sqrt(area.size / drawing.expected() / row)
    else:
        spacing = drawing.length("distance")
    jitter = drawing.length("jitter") if wanted.jitter else 0.0
    angle = options.finite(wanted.angle or 0.0, "angle")
    grid = Grid(spacing, spacing * row, angle=angle, hexagons=bool(wanted.hexagons)).anchored(area)
    shape = "hexagonal" if wanted.hexagons else "square"
    description = f"on a {shape} lattice with a spacing of {drawing.in_words(spacing)}"
    if jitter:
        description += f", each moved with a standard deviation of {drawing.in_words(jitter)}"
    xy = processes.lattice(drawing.generator, area, grid, jitter)
    return Drawn(xy, area.size / grid.cell_area, description)


def _hard_core(drawing: Drawing) -> Drawn:
    count, distance = round(drawing.expected()), drawing.length("distance")
    xy = processes.hard_core(
        drawing.generator, drawing.ground.area, count, distance, drawing.progress
    )
    description = f"placed one by one at random, never within {drawing.in_words(distance)}"
    return Drawn(xy, count, f"{description} of an earlier one")


def _thinning(drawing: Drawing) -> Drawn:
    given = drawing.ground
    description = f"taken from the {len(given.xy):,} in the study area"
    return Drawn(given.xy, len(given.xy), description, beside_points(given.attributes, {}))


@dataclass(frozen=True)
class PatternModel:
    draw: Callable[[Drawing], Drawn]
    needs: tuple[str, ...]
    allows: tuple[str, ...] = ("n", "density")


ModelName = Literal[
    "random", "thomas", "poisson-aggregate", "cells", "lattice", "hard-core", "thinning"
]
MODELS = {
    "random": PatternModel(_random, (), ("n", "density", "intensity")),
    "thomas": PatternModel(_thomas, ("offspring", "spread")),
    "poisson-aggregate": PatternModel(_poisson_aggregate, ("size",), ("n", "density", "distance")),
    "cells": PatternModel(_cells, ("law", "size"), ()),
    "lattice": PatternModel(
        _lattice, (), ("n", "density", "distance", "jitter", "hexagons", "angle")
    ),
    "hard-core": PatternModel(_hard_core, ("distance",)),
    "thinning": PatternModel(_thinning, ("points",), ()),
}


def checked_model(name: str, wanted: ModelOptions) -> PatternModel:
    """An option that would be ignored is an error, so that nobody believes it took effect."""
    model, given = MODELS[options.choice(name, "model", MODELS)], wanted.given()
    if unused := [option for option in given if option not in model.needs + model.allows]:
        raise InputError(
            f"The model '{name}' has no use for {phrases.listed(unused)}. It takes "
            f"{phrases.listed(model.needs + model.allows)}. Leave out the rest, or choose another."
        )
    if missing := [option for option in model.needs if option not in given]:
        raise InputError(f"The model '{name}' needs {phrases.listed(missing)}. Give that too.")
    return model


def parse_law(text: str) -> Law:
    """A law from its name and parameters. ``mu`` may be written ``mean``."""
    name, *settings = (part.strip() for part in text.split(","))
    parameters: dict[str, float] = {}
    for setting in settings:
        key, _, value = (part.strip() for part in setting.partition("="))
        if key in parameters:
            raise InputError(f"The law '{text}' gives {key} twice. Give it once.")
        try:
            parameters[key] = float(value)
        except ValueError:
            raise InputError(
                f"The law cannot be '{text}'. Write it like {_EXAMPLE}, with a point for decimals."
            ) from None
    takes_mu = name in LAW_NAMES and "mu" in parameter_names(name)
    if takes_mu and "mu" not in parameters:
        parameters = {"mu" if key == "mean" else key: value for key, value in parameters.items()}
    return law_from_name(name, parameters)
