from dataclasses import replace
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..bridge import styles
from ..framework.algorithm import Algorithm
from ..framework.outputs import REPORTS, LayerOutput, layer, number
from ..framework.parameters import Choice, Features, Given, Length, Number, Rasters, Switch, Text
from ..framework.questions import Question
from ..framework.sharing import KEEP_COLUMNS
from ..shared import common, planning

_MODEL = Choice(
    "MODEL",
    "Kind of pattern",
    options={
        "random": "Random",
        "thomas": "Clusters (Thomas)",
        "poisson-aggregate": "Poisson-aggregate",
        "cells": "A law of counts in each cell",
        "lattice": "Lattice",
        "hard-core": "Hard-core",
        "thinning": "Thinning of your own points",
    },
    help="Then fill in the settings below that name this kind.",
)
_SETTINGS = (
    Number(
        "N",
        "Number of points, or a density below",
        whole=True,
        least=1,
        optional=True,
        either=True,
        help="Clusters and lattices meet it only on average.",
    ),
    Number(
        "DENSITY",
        "Points per m², instead of a number",
        optional=True,
        decimals=10,
        help="100 per hectare is 0.01. The number of points then varies by chance.",
    ),
    Number(
        "OFFSPRING",
        "Clusters: mean points in each",
        optional=True,
        help="The tool that fits clusters to points estimates this and the spread.",
    ),
    Length(
        "SPREAD",
        "Clusters: standard deviation about the centre",
        optional=True,
        help="A cluster is about four times this across.",
    ),
    Length(
        "DISTANCE",
        "Hard-core: least distance. Lattice: spacing",
        optional=True,
        help="For Poisson-aggregate, how far a lone point may move. By default 1.5 cells.",
    ),
    Length(
        "SIZE",
        "Law or Poisson-aggregate: cell size",
        optional=True,
        help="The side of the square cells in which points are counted or gathered.",
    ),
    Text(
        "LAW",
        "Law, such as negative_binomial,k=2,mean=5",
        optional=True,
        help="The name of a law of counts, then its parameters, with commas between.",
    ),
    Length(
        "JITTER",
        "Lattice: standard deviation of each shift",
        optional=True,
        advanced=True,
        help="Moves each point a little at random, as in a real planting.",
    ),
    Switch(
        "HEXAGONS",
        "Lattice: stagger the rows",
        advanced=True,
        help="Gives each point six equally near neighbours, instead of four.",
    ),
    common.rare_number(
        "ANGLE",
        "Lattice: turn anticlockwise (degrees)",
        least=-360,
        most=360,
        help="Without it, the rows run from west to east.",
    ),
    Features(
        "POINTS",
        "Thinning: your own points",
        holds="points",
        optional=True,
        advanced=True,
        help="Some of them are kept at random, with their fields.",
    ),
)
_INTENSITY = Rasters(
    "INTENSITY",
    "Random: a raster that density follows",
    band="BAND",
    help="Points per m², such as a fitted density. With a number or density, only relative.",
)
_KEEP = common.rare_number(
    "KEEP",
    "Chance of keeping each point",
    most=1,
    help="Thins any kind of pattern, as a survey that misses some individuals does.",
)
_KEEP_RASTER = replace(
    _INTENSITY,
    name="KEEP_RASTER",
    label="A raster of such chances",
    help="For a chance, from 0 to 1, that differs from place to place.",
    advanced=True,
    part_of="keep",
)


class Simulate(Algorithm):
    """Makes a random, clustered or regular point pattern in a study area.

    <b>When to use it.</b> To see what a test can detect on your ground, or to make a population
    on which to compare survey plans. Choose the kind of pattern, and fill in the settings that
    name it. Most kinds also need a number of points or a density.

    <b>Reading the result.</b> The log says what was made. Clusters and lattices meet the number
    of points only on average. The same seed always gives the same points, so change it for
    another pattern. For clusters, <i>cluster</i> tells which points belong together.
    """

    title = "Simulate a point pattern in a study area"
    question = Question.PLANNING
    keywords = "random points, Poisson, Thomas, cluster, lattice, hard-core, thinning, generate"
    page = "simulation"
    calls = ("simulate_pattern",)
    has_doubts = False
    inputs = (
        planning.STUDY_AREA,
        _MODEL,
        *_SETTINGS,
        _INTENSITY,
        _KEEP,
        _KEEP_RASTER,
        common.BAND,
        common.CRS,
        planning.SEED,
    )
    sharing = KEEP_COLUMNS
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Simulated points",
            layer("simulated_points"),
            holds="points",
            style=styles.plain(),
        ),
        *REPORTS,
        number("POINT_COUNT", "Number of points", "points"),
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        if (keep := _only(given, _KEEP_RASTER)) is None:
            keep = given["KEEP"]
        else:
            given.refuse(_KEEP, because="with a raster of chances")
        settings = given.keywords(_MODEL, *_SETTINGS, common.CRS, planning.SEED)
        intensity = _only(given, _INTENSITY)
        return gd.simulate_pattern(
            given["INPUT"], intensity=intensity, keep=keep, progress=progress, **settings
        )


def _only(given: Given, parameter: Rasters) -> Any:
    rasters = given[parameter.name]
    if len(rasters) > 1:
        raise InputError(f"'{parameter.label}' ({parameter.name}) takes one raster. Choose one.")
    return rasters[0] if rasters else None
