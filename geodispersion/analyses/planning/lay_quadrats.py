"""Where should the quadrats go?"""

import html
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ... import options, phrases
from ...arrays import Floats, Integers
from ...errors import InputError
from ...inputs.crs.plane import Plane
from ...inputs.crs.reprojection import CrsLike
from ...inputs.frames.read import Area, Layer
from ...inputs.points.area_and_strata import ONLY_AN_AREA, read_ground
from ...notes import Notes
from ...progress import Progress, report
from ...results.answering import heeds_doubts
from ...results.result import NOT_IN_JSON, Result
from ...stats.simulation import DEFAULT_SEED
from ..monte_carlo import Seed, checked_seed
from .designs import DESIGNS, MAX_QUADRATS, Design, DesignName, strata_for

_LAYOUT_STREAM = 7103
_WHOLE = 0.999
_NO_POSITIONS = (
    "The study area has no CRS that places it on the Earth, so there are no waypoints for a GPS."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurveyLayout(Result):
    """The result of ``survey_quadrats``.

    Attributes
    ----------
    design, size
        The options that were used.
    n
        How many quadrats were laid.
    clipped
        How many of them an edge cuts.
    area
        The size of the study area, in m² or square map units.
    searched_area
        The ground inside the quadrats.
    strata
        The area and the number of quadrats of each stratum, if there are any.
    quadrats
        The squares, with a column ``count`` to fill in.
    waypoints
        The centre of each square, in WGS 84.
    study_area
        The study area as a layer.
    """

    kind = "survey_layout"
    title = "Quadrats for a survey"

    design: str
    size: float
    n: int
    clipped: int
    area: float
    searched_area: float
    strata: pd.DataFrame | None
    quadrats: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)
    waypoints: gpd.GeoDataFrame | None = field(metadata=NOT_IN_JSON)
    study_area: gpd.GeoDataFrame = field(metadata=NOT_IN_JSON)

    def facts(self) -> dict[str, str]:
        share = phrases.percent(self.searched_area / self.area)
        return {
            "Design": self.design,
            "Quadrats": f"{self.n:,} squares of {phrases.length(self.size, self.units)}",
            "Study area": phrases.area(self.area, self.units),
            "To be searched": f"{phrases.area(self.searched_area, self.units)} ({share})",
            "Seed": str(self.seed),
        }

    def _layers(self) -> dict[str, pd.DataFrame]:
        waypoints = {} if self.waypoints is None else {"survey_waypoints": self.waypoints}
        return {"survey_quadrats": self.quadrats, **waypoints}

    def to_gpx(self) -> str:
        """The waypoints as the text of a GPX 1.1 file. It has none if the area has no CRS."""
        about = _NO_POSITIONS if self.waypoints is None else f"Centres of {self.method}."
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<gpx version="1.1" creator="geodispersion" xmlns="http://www.topografix.com/GPX/1/1">',
            f" <metadata><desc>{_xml(about)}</desc></metadata>",
        ]
        for point in () if self.waypoints is None else self.waypoints.itertuples():
            longitude = (round(point.geometry.x, 8) + 180) % 360 - 180
            lines.append(
                f' <wpt lat="{point.geometry.y:.8f}" lon="{longitude:.8f}">'
                f"<name>{point.name}</name><desc>{_xml(point.description)}</desc></wpt>"
            )
        return "\n".join([*lines, "</gpx>", ""])


def _xml(text: str) -> str:
    """In ASCII, so that the file is right in whatever encoding it is written."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return html.escape(printable).encode("ascii", "xmlcharrefreplace").decode("ascii")


@heeds_doubts
def survey_quadrats(
    area: Area,
    *,
    n: int,
    size: float,
    design: DesignName | None = None,
    strata: Layer | None = None,
    stratum: str | None = None,
    weight: str | None = None,
    seed: Seed = DEFAULT_SEED,
    crs: CrsLike | None = None,
    progress: Progress | None = None,
) -> SurveyLayout:
    """Choose square quadrats to be searched, as a layer and as waypoints for a GPS.

    The quadrats are cells of one grid, so none overlap. Those on the edge are clipped and have
    the same chance as the rest. Fill in their ``count``, and pass them to ``survey_estimate``.

    Parameters
    ----------
    area
        A GeoDataFrame, a GeoSeries, a path, a shapely polygon, or (xmin, ymin, xmax, ymax).
    n
        How many quadrats. A systematic design gives this many on average.
    size
        A quadrat's side, in metres if the area has a CRS.
    design
        "random", "systematic" or "stratified". The default is random, or stratified if there are
        strata. Systematic is usually more precise, unless the ground repeats at its spacing.
    strata, stratum
        Polygons, and the column that names their strata. Without a column, each is a stratum.
    weight
        A column of the strata. Quadrats are shared out by area times this. The standard
        deviation of a pilot's counts is best (Neyman's allocation).
    seed, crs, progress
        As in every function. Change the seed for each new survey.

    Returns
    -------
    SurveyLayout
        The ``quadrats`` to search, and their ``waypoints``.

    References
    ----------
    Moldován, J., Moskát, Cs. and Nagy, S. Analysis of sampling problems using dispersion models.

    Examples
    --------
    >>> layout = survey_quadrats(shapely.box(0, 0, 100, 100), n=20, size=5)
    >>> len(layout.quadrats), layout.searched_area
    (20, 500.0)
    """
    n, size = options.whole(n, "n", 2, MAX_QUADRATS), options.positive(size, "size")
    usual: DesignName = "random" if strata is None else "stratified"
    design, seed = options.choice(design or usual, "design", DESIGNS), checked_seed(seed)
    ground = read_ground(area, crs)
    notes, plane = Notes(ground.notes), ground.plane
    notes.read_as(ONLY_AN_AREA)
    report(progress, "Laying quadrats", 0.0)
    plan = Design.of(
        design, size, ground, strata_for(ground, [design], strata, stratum, weight, notes)
    )
    _check_number(plan, n)
    chosen = plan.draw(np.random.default_rng([seed, _LAYOUT_STREAM]), plan.shared_out(n))
    if (laid := sum(map(len, chosen))) < 2:
        raise InputError("Fewer than two of the grid's quadrats fell in the area. Ask for more.")
    if laid != n:
        notes.add(f"From its random start, the grid put {laid:,} quadrats in the area, not {n:,}.")
    quadrats, waypoints = _layers(plan, chosen, plane)
    if waypoints is None:
        notes.add(_NO_POSITIONS)
    outlines = np.array([part.area.polygon for part in plan.strata], dtype=object)
    table = pd.DataFrame(
        {
            "stratum": [part.name for part in plan.strata],
            "area": shapely.area(outlines),
            "quadrats": list(map(len, chosen)),
        }
    )
    clipped = int(np.sum(quadrats["area"] < _WHOLE * size**2))
    method = (
        f"{laid:,} square quadrats of {phrases.length(size, plane.units)}, laid {DESIGNS[design]}"
    )
    verdict = f"Search {method}, and record a count for each, zeros included."
    if clipped:
        edge = "their stratum" if design == "stratified" else "the study area"
        verdict += f" Where the edge of {edge} cuts them ({clipped:,}), count only the part inside."
    return SurveyLayout(
        design=design,
        size=size,
        n=laid,
        clipped=clipped,
        area=float(table["area"].sum()),
        searched_area=float(quadrats["area"].sum()),
        strata=table if design == "stratified" else None,
        quadrats=quadrats,
        waypoints=waypoints,
        study_area=plane.layer(table.copy(), outlines),
        verdict=verdict,
        method=method,
        seed=seed,
        simulations=0,
        crs=plane.label,
        units=plane.units,
        notes=tuple(notes),
    )


def _check_number(plan: Design, n: int) -> None:
    if n > plan.most:
        raise InputError(
            f"The study area holds only {phrases.counted(plan.most, 'quadrat')} of this size. Ask "
            "for fewer or smaller ones. With a CRS, sizes are in metres."
        )
    if n < plan.least:
        raise InputError(
            f"A standard error needs two quadrats in each stratum, which makes {plan.least:,}. "
            "Ask for that many, or join strata by naming a column that they share."
        )


def _layers(
    plan: Design, chosen: list[Integers], plane: Plane
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """The quadrats carry their design, so that they alone are enough for an estimate."""
    drawn = list(zip(plan.frames, chosen, strict=True))
    polygons = np.concatenate([frame.polygons(keys) for frame, keys in drawn])
    places = np.vstack([frame.places(keys) for frame, keys in drawn])
    numbers, grounds = list(map(len, chosen)), [part.area.size for part in plan.strata]
    table = pd.DataFrame(
        {
            "quadrat": np.arange(1, len(polygons) + 1),
            "count": pd.array([pd.NA] * len(polygons), dtype="Int64"),
            "row": places[:, 1],
            "col": places[:, 0],
            "area": shapely.area(polygons),
            "design": plan.name,
            "total_area": sum(grounds),
        }
    )
    if plan.name == "stratified":
        table["stratum"] = np.repeat([part.name for part in plan.strata], numbers)
        table["strat_area"] = np.repeat(grounds, numbers)  # Short enough for a shapefile.
    if plane.crs is None or plane.crs.is_engineering:
        return plane.layer(table, polygons), None
    grid = plan.frames[0].grid
    positions = plane.points_to(grid.from_grid(places + 0.5), CRS(4326))
    table["longitude"], table["latitude"] = positions.T
    return plane.layer(table, polygons), _waypoints(table, positions, grid.width)


def _waypoints(table: pd.DataFrame, positions: Floats, size: float) -> gpd.GeoDataFrame:
    digits = max(3, len(str(len(table))))
    descriptions = []
    for quadrat in table.itertuples():
        text = f"Centre of a square of {phrases.length(size, phrases.METRES)}"
        if "stratum" in table:
            text += f" in stratum {quadrat.stratum}"
        if (share := quadrat.area / size**2) < _WHOLE:
            text += f". Count only the {phrases.percent(min(share, 0.99))} inside the edge"
        descriptions.append(text)
    names = [f"Q{number:0{digits}}" for number in table["quadrat"]]
    columns = {"quadrat": table["quadrat"], "name": names, "description": descriptions}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(positions), crs=4326)
