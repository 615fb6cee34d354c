from typing import Annotated, Any

from typer import Argument, Option

import geodispersion as gd

from ...progress import Progress
from .. import flags, path_settings, reading
from ..running import run

_MODEL = "Settings of the model"


def _setting(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=_MODEL)


Area = Annotated[
    str, Argument(metavar="AREA", help="The study area, as polygons or as xmin,ymin,xmax,ymax.")
]
Model = Annotated[
    str,
    Option(
        metavar="NAME",
        help="random, thomas, poisson-aggregate, cells, lattice, hard-core or thinning.",
    ),
]
Number = Annotated[int | None, Option("--n", metavar="N", help="How many points.")]
Density = Annotated[float | None, Option(metavar="PER_M2", help="Points per m², instead of --n.")]
Keep = Annotated[
    str | None,
    Option(metavar="CHANCE", help="Thin the pattern: a chance such as 0.5, or a raster of them."),
]
Intensity = Annotated[
    str | None,
    _setting(
        "RASTER",
        "random: points per m², or relative weights with --n or --density. Settings may follow, "
        "as in map.tif,band=2,nodata=-9999.",
    ),
]
Offspring = Annotated[float | None, _setting("MEAN", "thomas: the points in a cluster.")]
Spread = Annotated[
    float | None, _setting("METRES", "thomas: the standard deviation about a cluster's centre.")
]
Size = Annotated[float | None, _setting("METRES", "cells, poisson-aggregate: a cell's side.")]
Distance = Annotated[
    float | None,
    _setting(
        "METRES",
        "hard-core: the least distance. lattice: the spacing. poisson-aggregate: how far a lone "
        "point may move.",
    ),
]
Law = Annotated[
    str | None, _setting("TEXT", "cells: the law of counts, as in negative_binomial,k=2,mean=5.")
]
Jitter = Annotated[
    float | None, _setting("METRES", "lattice: the standard deviation of each point's shift.")
]
Hexagons = Annotated[
    bool, Option("--hexagons", help="lattice: stagger the rows.", rich_help_panel=_MODEL)
]
Angle = Annotated[float | None, _setting("DEGREES", "lattice: turn it anticlockwise.")]
Points = Annotated[str | None, _setting("LAYER", "thinning: your own points.")]
Seed = Annotated[int, Option(metavar="N", help="Another seed gives another pattern.")]


@reading.table
def simulate(
    area: Area,
    model: Model = "random",
    n: Number = None,
    density: Density = None,
    keep: Keep = None,
    intensity: Intensity = None,
    offspring: Offspring = None,
    spread: Spread = None,
    size: Size = None,
    distance: Distance = None,
    law: Law = None,
    jitter: Jitter = None,
    hexagons: Hexagons = False,
    angle: Angle = None,
    points: Points = None,
    crs: flags.Crs = None,
    seed: Seed = 0,
    out: flags.Out = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Make a random, clustered or regular point pattern in a study area."""

    def work(progress: Progress) -> Any:
        settings = flags.given(model=model, n=n, density=density, offspring=offspring, law=law)
        settings |= flags.given(spread=spread, size=size, distance=distance, jitter=jitter)
        settings |= flags.given(hexagons=hexagons, angle=angle, points=points, keep=_chance(keep))
        if intensity is not None:
            settings["intensity"] = path_settings.raster(intensity, "--intensity")[0]
        return gd.simulate_pattern(area, seed=seed, crs=crs, progress=progress, **settings)

    run(work, [area, points, *path_settings.paths([intensity, keep])], out, overwrite, json)


def _chance(text: str | None) -> Any:
    given = flags.number_or_path(text)
    return path_settings.raster(given, "--keep")[0] if isinstance(given, str) else given
