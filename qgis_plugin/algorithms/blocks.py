from dataclasses import replace
from operator import attrgetter
from typing import Any

import geodispersion as gd
from geodispersion import InputError
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import (
    GROUPS,
    PATTERN,
    PVALUE,
    REPORTS,
    LayerOutput,
    TextOutput,
    layer,
    number,
    single,
)
from ..framework.parameters import Column, Given, Rasters, Switch
from ..framework.questions import Question
from ..shared import common, field_counts

_INPUT = replace(
    common.POINTS_OR_COUNTS, label="Points or counts, or a raster below", optional=True, either=True
)
_RASTER = Rasters(
    "RASTER",
    "Or one raster of counts",
    band="BAND",
    part_of="cells",
    help="Each pixel is a cell, and its value is the count in it.",
)
_SIZE = replace(
    common.SIZE,
    label="Smallest cell",
    help="In metres. For points, choose half the smallest patch of interest, or less; by default "
    "there are about four cells to a point. For a table, how large its cells were.",
)
_GRID = [p for p in common.RARE_GRID if p.name not in ("CELLS", "HEXAGONS", "MERGE_SLIVERS")]
_WEIGHTS = Column(
    "WEIGHTS",
    "Fields of weights, if already counted",
    several=True,
    optional=True,
    advanced=True,
    part_of=common.MODEL,
    help="What the counts should be in proportion to, such as people or effort.",
)
_TEST = (
    Switch(
        "SHUFFLE",
        "Test against the values in random order",
        advanced=True,
        help="Asks only whether high and low cells lie together. Cover is always tested this way.",
    ),
    field_counts.NO_CEILING,
    common.ALTERNATIVE,
    replace(
        common.SIMULATIONS,
        help="By default 999, or 199 with a model or over 50,000 cells. 0 gives the curves alone.",
    ),
    common.SEED,
)


class Blocks(Algorithm):
    """Finds the scale of a pattern: how large are the patches?

    <b>When to use it.</b> When the quadrat test's answer depends on the cell size, or you need
    the size of the patches. Give points and their study area, a grid or transect with a field of
    counts, or a raster of counts. Add rasters such as vegetation to see the scale of what they
    leave unexplained.

    <b>Reading the result.</b> Cells are joined into ever larger blocks, and neighbouring blocks
    are compared (Greig-Smith's nested blocking, with TTLQV or 4TLQV and Morisita's index). One
    p-value covers all sizes, and 0.05 or less counts as evidence. The patch size is a width, good
    to about a factor of two. The report draws each curve over the band that chance allows.
    """

    title = "Scale of pattern in points or counts"
    question = Question.SCALE
    page = "scale"
    calls = ("nested_blocking",)
    keywords = "patch, size, nested, blocking, Greig-Smith, TTLQV, PQV, Morisita, transect"
    inputs = (
        _INPUT,
        common.AREA,
        common.COUNT,
        _RASTER,
        _SIZE,
        common.COVARIATES,
        *_GRID,
        *field_counts.POSITIONS,
        _WEIGHTS,
        Switch(
            "CONSTANT",
            "Add a uniform background density",
            advanced=True,
            part_of=common.MODEL,
            help="Lets some points fall anywhere, whatever the rasters and weights say.",
        ),
        *common.RARE_COVARIATES,
        common.INDIVIDUALS,
        common.BY,
        field_counts.QUADRAT,
        common.CRS,
        *_TEST,
    )
    outputs = (
        LayerOutput("OUTPUT", "Nested blocks", layer("nested_blocks"), holds="table"),
        LayerOutput(
            "SLIDING",
            "Sliding variances",
            layer("sliding_variances"),
            holds="table",
            by_default=False,
        ),
        LayerOutput(
            "MORISITA", "Morisita's curve", layer("morisita_curve"), holds="table", by_default=False
        ),
        GROUPS,
        *REPORTS,
        number("PATCH_SIZE", "Patch size"),
        TextOutput("PATCH_BOUND", "About, at most or at least", single(attrgetter("patch_bound"))),
        PVALUE,
        PATTERN,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        sources = [source for source in (given["INPUT"], *given["RASTER"]) if source is not None]
        if len(sources) != 1:
            raise InputError("Give either a layer of points or counts, or one raster of counts.")
        if given["COUNT"] is None:
            given.refuse(_WEIGHTS, *field_counts.POSITIONS, because="without a field of counts")
        functions = [
            *([("constant", gd.Constant())] if given["CONSTANT"] else []),
            *common.covariates(given).items(),
            *((name, name) for name in given["WEIGHTS"]),
        ]
        if len(dict(functions)) < len(functions):
            raise InputError("Two rasters or fields of weights have the same name. Rename one.")
        return gd.nested_blocking(
            sources[0],
            position=field_counts.position(given),
            quadrat=given["QUADRAT"] or None,
            model=dict(functions) or None,
            progress=progress,
            **_grid(given),
            **given.keywords(
                common.AREA, common.COUNT, common.INDIVIDUALS, common.BY, common.CRS, *_TEST
            ),
        )


def _grid(given: Given) -> dict[str, Any]:
    """The shared reading of a grid, less the kinds of cell that cannot be blocked."""
    absent = dict.fromkeys(("CELLS", "HEXAGONS", "MERGE_SLIVERS"))
    grid = common.grid(Given({p.name: given[p.name] for p in (_SIZE, *_GRID)} | absent))
    return {name: value for name, value in grid.items() if name.upper() not in absent}
