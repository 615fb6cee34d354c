from dataclasses import dataclass, replace
from typing import Any

from qgis.core import QgsProcessingParameterFile

import geodispersion as gd
from geodispersion.progress import Progress

from ..bridge.run import Run
from ..framework.algorithm import Algorithm
from ..framework.parameters import Choice, Given, Parameter
from ..framework.questions import Question
from ..framework.sharing import EXACT_PLACES
from ..shared import common, districts


@dataclass(frozen=True, kw_only=True)
class _File(Parameter):
    suffix: str

    def _define(self) -> Any:
        patterns = " ".join(f"*.{each}" for each in self.suffix.split())
        kinds = f"SaTScan files ({patterns});;All files (*.*)"
        return QgsProcessingParameterFile(
            self.name, self.label, optional=self.optional, fileFilter=kinds
        )

    def read(self, run: Run) -> str | None:
        return run.get("File", self.name) or None


def _beside(name: str, label: str, suffix: str) -> _File:
    text = "With none of the three chosen, those named like the file of places are read."
    return _File(name, f"{label} (.{suffix})", suffix=suffix, optional=True, help=text)


def _for_files(parameter: Any) -> Any:
    """Here it is the period that asks for a scan in time."""
    if parameter.name != "PERIOD":
        return parameter
    options = {**parameter.options, None: "Do not scan in time"}
    return replace(parameter, options=options, help="Choose one to scan in space and time.")


_SETTINGS = (
    _beside("CASES", "Cases", "cas"),
    _beside("POPULATION", "People", "pop"),
    _beside("CONTROLS", "Controls", "ctl"),
    Choice(
        "COORDINATES",
        "The file of places holds",
        options={None: "Not stated", "xy": "x and y", "latlon": "Latitude and longitude"},
        help="The file does not say. It must be stated if the numbers could be degrees.",
    ),
    districts.HIDE_BELOW,
    *map(_for_files, districts.SEARCH),
    districts.MAX_SHARE,
    common.CRS,
    districts.SIMULATIONS,
    common.SEED,
)


class Satscan(Algorithm):
    """Scans for clusters in the text files that SaTScan reads.

    <b>When to use it.</b> When your places, cases and people or controls are already in .geo,
    .cas, .pop and .ctl files, or in a study with a .prm file. For layers,
    use <i>Scan cases for clusters in space or time</i>.

    <b>Reading the result.</b> Red outlines are clusters, allowing for the search. Orange ones have
    more cases than the population explains, but not clearly more than places ordinarily differ.
    Grey ones could be chance. A cluster's edge is rough, and an excess is not a cause.
    """

    title = "Scan SaTScan files for clusters"
    question = Question.CASES
    keywords = "SaTScan, Kulldorff, prm, cas, geo, pop, ctl, disease, health, outbreak, space-time"
    page = "registry-data"
    calls = ("scan_clusters",)
    inputs = (
        _File(
            "INPUT",
            "Places (.geo) or parameters (.prm)",
            suffix="geo prm",
            help="A parameter file names the other files and sets the search by itself.",
        ),
        *_SETTINGS,
    )
    sharing = EXACT_PLACES
    outputs = districts.SCAN_OUTPUTS

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        arguments = given.keywords(*_SETTINGS)
        if arguments["simulations"] == districts.SIMULATIONS.default:
            del arguments["simulations"]  # So that a parameter file's own number holds.
        return gd.scan_clusters(given["INPUT"], progress=progress, **arguments)
