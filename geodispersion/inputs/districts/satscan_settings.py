"""SaTScan's parameter file (.prm), as a study and the options of a scan."""

import configparser
import datetime
import math
import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notes import Notes
from ...phrases import listed
from ..dates import Day, day_of
from ..files.satscan import Study, text_of
from ..paths import existing

_LACKING = {
    "UseGridFile": "n",
    "UseLocationsNetworkFile": "n",
    "UseNeighborsFile": "n",
    "UseMetaLocationsFile": "n",
    "MultipleCoordinatesType": "0",
    "UseMaxCirclePopulationFileOption": "n",
    "SpatialWindowShapeType": "0",
    "IsotonicScan": "0",
    "RiskLimitHighClusters": "n",
    "RiskLimitLowClusters": "n",
    "MinimumCasesInLowRateClusters": "0",
    "MinimumCasesInHighRateClusters": "2",
    "SpatialAdjustmentType": "0",
    "UseAdjustmentsByRRFile": "n",
    "IterativeScan": "n",
    "PerformStandardDrilldown": "n",
    "PerformBernoulliDrilldown": "n",
    "CalculateOliveira": "n",
    "PerformPowerEvaluation": "n",
    "SimulatedDataMethodType": "0",
    "CriteriaForReportingSecondaryClusters": "0",
    "UseReportOnlySmallerClusters": "n",
}
"""What we cannot do, with the value that does not ask for it."""
_LACKING_IN_SPACE = {"ReportGiniClusters": "n"}
_LACKING_IN_TIME = {"IncludePurelyTemporal": "n", "IncludePurelySpatial": "n", "ScanAreas": "1"}
_LACKING_IN_SURVEILLANCE = {"AdjustForEarlierAnalyses": "n", "ProspectiveFrequencyType": "0"}

_NO_EFFECT = re.compile(
    r"(DataSet1-Name|MultipleDataSetsPurposeType|GridFile|ControlFile|PopulationFile"
    r"|\w*Filename|MultipleLocationsFile|\w*MaxCirclePopulationFile|NonCompactnessPenalty"
    r"|MaxSpatialSizeInDistanceFromCenter|Interval(Start|End)Range|RiskThreshold\w+"
    r"|TimeTrend(Percentage|Type|Convergence)|EarlyTerminationThreshold|ReportGumbel"
    r"|Prospective\w+|IterativeScanMax\w+|Drilldown\w+|NumBootstrapReplications"
    r"|OliveiraPvalueCutoff|Ellipse\w+"
    r"|PrintSimulatedDataToFile|TimeStratifiedAdjLength)",
    re.IGNORECASE,
)
"""These count only beside a setting that is checked."""
_NO_EFFECT_SECTIONS = re.compile(
    r"output|line ?list|notif|mail|run options|system|power evaluation|batchmode", re.IGNORECASE
)
_FILES = {".geo": "CoordinatesFile", ".cas": "CaseFile"}
_COMPARED = {"0": {".pop": "PopulationFile"}, "1": {".ctl": "ControlFile"}, "2": {}}
_OF_TIME = (
    *_LACKING_IN_TIME,
    *("TimeAggregationUnits", "TimeAggregationLength", "MinimumTemporalClusterSize"),
    *("MaxTemporalSizeInterpretation", "MaxTemporalSize", "IncludeClusters"),
    *("TimeTrendAdjustmentType", "AdjustForWeeklyTrends"),
)
_MONTHS = {"1": 12, "2": 1}
_PERIODS = {(False, 1): "day", (False, 7): "week"}
_PERIODS |= {(True, 1): "month", (True, 3): "quarter", (True, 12): "year"}
"""By whether they are counted in months, and how many months or days they have."""


class _Settings:
    """Remembers which settings were looked at, so that no other can pass unseen."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.path, self.notes, self.refused = path, notes, dict[str, None]()
        parser = configparser.ConfigParser(
            interpolation=None, strict=False, delimiters="=", allow_no_value=True
        )
        parser.optionxform = str  # type: ignore[assignment,method-assign]
        try:
            parser.read_file(map(str.strip, text_of(path, None, notes).splitlines()), path.name)
        except configparser.Error as error:
            raise InputError(
                f"'{path.name}' is no parameter file of SaTScan, whose lines are [Input], "
                "CaseFile=... and so on. Open it in SaTScan and save it again."
            ) from error
        rows = [(part, *item) for part in parser.sections() for item in parser.items(part)]
        self.values = {key.lower(): value or "" for _, key, value in rows}
        self.unseen = {
            key.lower(): key
            for part, key, value in rows
            if value and not (_NO_EFFECT_SECTIONS.search(part) or _NO_EFFECT.fullmatch(key))
        }

    def text(self, name: str, default: str | None = None) -> str:
        self.unseen.pop(name.lower(), None)
        if (value := self.values.get(name.lower()) or default) is None:
            raise InputError(f"'{self.path.name}' has no {name}. Add it.")
        return {"yes": "y", "true": "y", "no": "n", "false": "n"}.get(value.lower(), value)

    def choice(self, name: str, *allowed: str) -> str:
        """The first is the default, and stands in for any value that is refused."""
        if (value := self.text(name, allowed[0]).lower()) in allowed:
            return value
        self.refused[f"{name}={value}"] = None
        return allowed[0]

    def number(self, name: str, default: str | None = None) -> float:
        value = float(pd.to_numeric(text := self.text(name, default), errors="coerce"))
        if not math.isfinite(value):
            raise InputError(f"{name}={text} in '{self.path.name}' is no number. Correct it.")
        return value

    def day(self, name: str, numbered: bool) -> float:
        if numbered:
            return self.number(name)
        try:
            date = datetime.datetime.strptime(self.text(name).replace("-", "/"), "%Y/%m/%d")
        except ValueError as error:
            raise InputError(f"Write {name} in '{self.path.name}' like 2024/6/26.") from error
        return float(np.datetime64(date, "D").astype(int))

    def file(self, name: str) -> Path:
        """A study is often copied from the computer whose folders it names."""
        written = self.text(name)
        path = self.path.parent / written.replace("\\", "/")
        near = self.path.parent / PureWindowsPath(written).name
        if not path.is_file() and near.is_file():
            self.notes.add(f"'{near.name}' was read from beside '{self.path.name}'.")
            return near
        return existing(path, name)

    def lacking(self, settings: dict[str, str]) -> None:
        for name, value in settings.items():
            self.choice(name, value)

    def finish(self, harmless: list[str]) -> None:
        for name in harmless:
            self.unseen.pop(name.lower(), None)
        unknown = (f"{name}={self.values[key]}" for key, name in self.unseen.items())
        if names := [*self.refused, *(each for each in unknown if not each.endswith("=n"))]:
            raise InputError(
                f"'{self.path.name}' asks for what we cannot do, and the answer would differ: "
                f"{listed(names, 30)}. Change that, or run this study in SaTScan."
            )


def read_settings(path: Any, as_of: Day | None, notes: Notes) -> tuple[Study, dict[str, Any]]:
    """The study, and the options of ``scan_clusters`` that the file sets."""
    settings = _Settings(existing(path, "the parameter file"), notes)
    analysis = settings.choice("AnalysisType", "1", "3", "4")
    in_time, prospective = analysis != "1", analysis == "4"
    model = settings.choice("ModelType", "0", "2" if in_time else "1")
    precision = settings.choice("PrecisionCaseTimes", "1", "2", "3", "4", *["0"] * (not in_time))
    options = _search(settings)
    settings.lacking(_LACKING | (_LACKING_IN_TIME if in_time else _LACKING_IN_SPACE))
    if prospective:
        settings.lacking(_LACKING_IN_SURVEILLANCE)
    numbered = precision == "4"
    start, end = (settings.day(name, numbered) for name in ("StartDate", "EndDate"))
    if end < start:
        raise InputError(f"In '{settings.path.name}', EndDate is before StartDate. Correct them.")
    study = Study(
        {},
        start,
        end,
        numbered,
        is_dated=precision != "0",
        drops_times=settings.choice("StudyPeriodCheckType", "0", "1") == "1",
        drops_places=settings.choice("GeographicalCoordinatesCheckType", "0", "1") == "1",
    )
    if in_time:
        study, longest = _in_periods(settings, study, as_of)
        options |= {"prospective": prospective, "max_periods": longest}
        options |= _adjustments(settings, model, study)
    settings.finish([*_FILES.values(), *_LACKING_IN_SURVEILLANCE, *_OF_TIME * (not in_time)])
    paths = {kind: settings.file(name) for kind, name in (_FILES | _COMPARED[model]).items()}
    return replace(study, paths=paths), options


def _search(settings: _Settings) -> dict[str, Any]:
    in_degrees = settings.choice("CoordinatesType", "1", "0") == "1"
    sides = {"1": "high", "2": "low", "3": "both"}
    options: dict[str, Any] = {
        "coordinates": "latlon" if in_degrees else "xy",
        "direction": sides[settings.choice("ScanAreas", *sides)],
        "max_share": settings.number("MaxSpatialSizeInPopulationAtRisk", "50") / 100,
        "simulations": int(settings.number("MonteCarloReps", "999")),
    }
    if options["simulations"] < 19:
        settings.choice("MonteCarloReps", "999")
    if not 0 < options["max_share"] <= 0.5:
        settings.choice("MaxSpatialSizeInPopulationAtRisk", "50")
    if settings.choice("UseDistanceFromCenterOption", "n", "y") == "y":
        radius = settings.number("MaxSpatialSizeInDistanceFromCenter")
        options["max_radius"] = radius * (1_000 if in_degrees else 1)
    settings.choice("PValueReportType", "0", "1", "2")
    return options


def _in_periods(settings: _Settings, study: Study, as_of: Day | None) -> tuple[Study, int]:
    """Periods are counted back from the end. Also gives the most of them in one cluster."""
    unit = settings.choice("TimeAggregationUnits", *(["4"] if study.numbered else ["1", "2", "3"]))
    length = max(int(settings.number("TimeAggregationLength", "1")), 1)
    settings.choice("MinimumTemporalClusterSize", "1", str(length))
    months, stop = _MONTHS.get(unit, 0), study.end + 1
    cut = stop if as_of is None else day_of(as_of, study.numbered) + 1
    if months:
        first, last = (pd.Timestamp(int(day), unit="D") for day in (study.start, stop))
        back = np.arange(12 * (last.year - first.year + 1), -1, -1) * months
        steps = [(last - pd.DateOffset(months=int(n))).toordinal() for n in back[back < 2_400]]
        units = np.array(steps, dtype=float) - last.toordinal() + stop
    else:
        units = np.arange(max(study.start, cut - 10**6), cut + 1)
    units = units[(units > study.start) & (units <= cut)]
    edges = np.concatenate([[study.start], units[::-length][::-1]])
    longest = settings.number("MaxTemporalSize", "50")
    if settings.choice("MaxTemporalSizeInterpretation", "0", "1") == "0":
        longest *= len(units) / 100
    period = None if study.numbered else _PERIODS.get((bool(months), length * (months or 1)))
    study = replace(
        study, edges=edges, period=period, as_of=None if as_of is None else edges[-1] - 1
    )
    return study, int(min(max((longest + 1e-9) // length, 1), len(edges) - 2))


def _adjustments(settings: _Settings, model: str, study: Study) -> dict[str, Any]:
    settings.choice("IncludeClusters", "0", *["1"] * (settings.text("AnalysisType") == "4"))
    trend = settings.choice("TimeTrendAdjustmentType", "0", *["4"] * (model == "0")) == "4"
    if trend:
        settings.choice("TimeStratifiedAdjLength", settings.text("TimeAggregationLength", "1"))
    # In the Poisson model our allowance for weekdays is not SaTScan's.
    is_alike = model == "2" and study.period == "day"
    weekdays = settings.choice("AdjustForWeeklyTrends", "n", *["y"] * is_alike) == "y"
    return {"trend": trend, "weekdays": "allow" if weekdays else None}
