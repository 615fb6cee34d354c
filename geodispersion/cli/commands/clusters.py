from typing import Annotated, Any

from typer import Argument

import geodispersion as gd

from ...progress import Progress
from .. import district_flags, flags, reading
from ..running import run

Districts = Annotated[str, Argument(metavar="DISTRICTS", help="A polygon layer of districts.")]


@reading.table
def clusters(
    districts: Districts,
    count: district_flags.Count = None,
    population: district_flags.Population = None,
    cases: district_flags.Cases = None,
    table: district_flags.Table = None,
    key: district_flags.Key = None,
    table_key: district_flags.TableKey = None,
    strata: district_flags.Strata = None,
    registration: district_flags.Registration = None,
    max_share: district_flags.MaxShare = None,
    hide_below: district_flags.HideBelow = None,
    crs: flags.Crs = None,
    simulations: flags.Simulations = None,
    seed: flags.Seed = 0,
    out: flags.Out = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Find groups of districts with more cases than their population explains."""

    def work(progress: Progress) -> Any:
        return gd.scan_clusters(
            districts,
            count=count,
            population=population,
            cases=cases,
            table=table,
            key=key,
            table_key=table_key,
            strata=strata,
            registration=registration,
            hide_below=hide_below,
            crs=crs,
            simulations=simulations,
            seed=seed,
            progress=progress,
            **flags.given(max_share=max_share),
        )

    run(work, [districts, cases, table, *(population or ())], out, overwrite, json)
