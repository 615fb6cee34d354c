from typing import Annotated, Any

from typer import Option

import geodispersion as gd

from ...errors import InputError
from ...progress import Progress
from .. import flags, reading
from ..running import run

_FIELD = "Distances measured in the field"

Order = Annotated[int, Option(metavar="K", help="Which neighbour: 1 is the nearest.")]
Test = Annotated[
    str | None,
    Option(metavar="NAME", help="clark-evans (the default), skellam or hopkins-skellam."),
]
Correction = Annotated[
    str | None,
    Option(metavar="NAME", help="For edges: simulation (the default), donnelly, guard or none."),
]
Guard = Annotated[
    float | None,
    Option(metavar="METRES", help="Measure only from points this far inside the edge."),
]
Centres = Annotated[
    int | None, Option(metavar="N", help="Measure from a random sample of this many points.")
]
Distances = Annotated[
    str | None,
    Option(
        metavar="COLUMN",
        help="The input is a table, with distances in metres in this column.",
        rich_help_panel=_FIELD,
    ),
]
Density = Annotated[
    float | None,
    Option(metavar="PER_M2", help="The known individuals per m².", rich_help_panel=_FIELD),
]


@reading.points
def neighbours(
    points: flags.Points,
    area: flags.Area = None,
    order: Order = 1,
    test: Test = None,
    correction: Correction = None,
    guard: Guard = None,
    centres: Centres = None,
    by: flags.By = None,
    crs: flags.Crs = None,
    distances: Distances = None,
    density: Density = None,
    alternative: flags.Alternative = "two-sided",
    simulations: flags.Simulations = None,
    seed: flags.Seed = 0,
    out: flags.Out = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Test whether points lie closer to their neighbours, or further, than chance puts them."""
    mapped: dict[str, Any] = {"area": area, "correction": correction, "guard": guard, "by": by}
    mapped |= {"centres": centres, "crs": crs, "simulations": simulations, "seed": seed}
    shared = flags.given(order=order, alternative=alternative)

    def work(progress: Progress) -> Any:
        if distances is None and density is None:
            return gd.nearest_neighbour_test(
                points, progress=progress, **shared, **mapped, **flags.given(test=test or None)
            )
        if distances is None or density is None:
            raise InputError("Distances from the field need both --distances and --density.")
        other_test = {"test": test not in (None, "skellam")}
        flags.refuse_unused(mapped | other_test, "on distances from the field")
        return gd.skellam_test(points, density, column=distances, **shared)

    run(work, [points, area], out, overwrite, json)
