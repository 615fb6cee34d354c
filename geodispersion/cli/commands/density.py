from typing import Annotated, Any

from typer import Argument, Option

import geodispersion as gd

from ... import options
from ...errors import InputError
from ...progress import Progress
from .. import flags, reading
from ..running import run

_MAP, _SHEET = "Surveying a map", "Field sheets"


def _column(holds: str) -> Any:
    return Option(metavar="COLUMN", help=f"The column of {holds}.", rich_help_panel=_SHEET)


Source = Annotated[
    str,
    Argument(
        metavar="INPUT",
        help="A field sheet of distances, or a map of every individual.",
    ),
]
Order = Annotated[
    int | None,
    Option(metavar="N", help="Which individual in each sector. Default: 3 on a map, 1 on a sheet."),
]
Sectors = Annotated[int | None, Option(metavar="K", help="How many sectors. Usually 4.")]
Radius = Annotated[
    float | None,
    Option(metavar="LENGTH", help="The limit of the search, in metres or the sheet's unit."),
]
Estimator = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The one to report: morisita_mean, morisita_rule, morisita_1, morisita_2, shen, "
        "patil, pooled, cottam_curtis or warde_petranka.",
    ),
]
Incomplete = Annotated[
    str | None,
    Option(metavar="ACTION", help="For empty or clipped sectors: keep (the default) or drop."),
]
Resamples = Annotated[
    int | None, Option(metavar="N", help="Bootstrap samples for the intervals. Default: 999.")
]
Seed = Annotated[int, Option(metavar="N", help="The random seed.")]
Samples = Annotated[
    str | None,
    Option(
        metavar="N|LAYER",
        help="How many sample points to place (default: 100), or your own.",
        rich_help_panel=_MAP,
    ),
]
Design = Annotated[
    str | None,
    Option(
        metavar="NAME", help="random (the default), systematic or stratified.", rich_help_panel=_MAP
    ),
]
Guard = Annotated[
    float | None,
    Option(metavar="METRES", help="Place none this close to the edge.", rich_help_panel=_MAP),
]
Bearing = Annotated[
    float | None,
    Option(metavar="DEGREES", help="Where the first sector starts.", rich_help_panel=_MAP),
]
Only = Annotated[
    str | None,
    Option(
        metavar="STEP",
        help="Stop at the distances; or at the samples, for which INPUT is the study area.",
        rich_help_panel=_MAP,
    ),
]
Stand = Annotated[
    str | None,
    Option(
        metavar="HA|LAYER",
        help="The area surveyed, in hectares or as polygons, for the total.",
        rich_help_panel=_SHEET,
    ),
]
Unit = Annotated[
    str | None,
    Option(metavar="NAME", help="m, cm, mm, km, ft, in, yd or links.", rich_help_panel=_SHEET),
]
Distance = Annotated[list[str] | None, _column("distances; repeat it for a column per sector")]


@reading.points
def density(
    source: Source,
    area: flags.Area = None,
    order: Order = None,
    sectors: Sectors = None,
    radius: Radius = None,
    estimator: Estimator = None,
    incomplete: Incomplete = None,
    samples: Samples = None,
    design: Design = None,
    guard: Guard = None,
    bearing: Bearing = None,
    only: Only = None,
    stand: Stand = None,
    unit: Unit = None,
    diameter_unit: Unit = None,
    point: Annotated[str | None, _column("sample points")] = None,
    quarter: Annotated[str | None, _column("quarters or sectors")] = None,
    distance: Distance = None,
    species: Annotated[str | None, _column("species")] = None,
    diameter: Annotated[str | None, _column("stem diameters")] = None,
    transect: Annotated[str | None, _column("transects")] = None,
    by: Annotated[str | None, _column("layers or sites, each with its own result")] = None,
    crs: flags.Crs = None,
    simulations: Resamples = None,
    seed: Seed = 0,
    out: flags.Out = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Estimate density from distances to the n-th individual in each quarter or sector."""
    placing = flags.given(design=design, guard=guard)
    searching = flags.given(order=order, sectors=sectors, radius=radius)
    estimating = flags.given(estimator=estimator, incomplete=incomplete, simulations=simulations)
    sheet = flags.given(unit=unit, diameter_unit=diameter_unit, point=point, quarter=quarter, by=by)
    sheet |= flags.given(distance=distance, species=species, diameter=diameter)
    sheet |= flags.given(transect=transect)
    turned, sized = flags.given(bearing=bearing), flags.given(stand=stand)

    def work(progress: Progress) -> Any:
        if only is not None:
            options.choice(only, "--only", ("samples", "distances"))
            flags.refuse_given(estimating, f"with --only {only}")
        if only == "samples":
            flags.refuse_given(
                searching | turned | sheet | sized | flags.given(area=area), "with --only samples"
            )
            asked = flags.given(count=flags.number_or_path(samples), design=design or None)
            return gd.sample_layout(source, guard=guard, seed=seed, crs=crs, **asked)
        shared: dict[str, Any] = {"seed": seed, "progress": progress}
        is_map = samples is not None or only is not None
        if not is_map and (distance or stand or _is_sheet(source, area is not None)):
            flags.refuse_given(placing | turned, "on a field sheet")
            flags.refuse_given(flags.given(area=area) if stand else {}, "with --stand")
            size = flags.number_or_path(stand) if stand else area
            if isinstance(size, float):
                size = options.positive(size, "--stand") * 1e4
            given = searching | estimating | sheet | shared
            return gd.plotless_density(source, area=size, crs=crs, **given)
        flags.refuse_given(sheet | sized, "on mapped individuals")
        given = (
            placing
            | searching
            | turned
            | shared
            | flags.given(samples=flags.number_or_path(samples))
        )
        distances = gd.sector_distances(source, area=area, crs=crs, **given)
        return distances if only else gd.plotless_density(distances, **estimating, **shared)

    run(work, [source, area, samples, stand], out, overwrite, json)


def _is_sheet(source: Any, has_area: bool) -> bool:
    """Whether the input is a field sheet rather than a map, where no flag says which."""
    from ...inputs.field_sheets.column_names import HEADER_WORDS, names_quarters
    from ...inputs.frames.read import has_geometry, read_file
    from ...inputs.points.sample_points import has_places
    from ...notes import Notes

    if source.x or source.repeats:
        return False
    try:
        table = read_file(source, "the input", "Point", Notes(), HEADER_WORDS)
        if not names_quarters(table):
            return not (has_area or has_geometry(table))
    except InputError:  # The reader proper will say what is wrong.
        return not has_area
    if has_area and has_places(table):
        raise InputError(
            "The input has both coordinates and distances. If it is a field sheet, give its area "
            "with --stand instead of --area. If it maps every individual, add --samples 100."
        )
    return True
