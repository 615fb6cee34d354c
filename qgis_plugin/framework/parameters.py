"""The kinds of input. Each defines itself to QGIS, and reads itself as what the core takes."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
    QgsReferencedPointXY,
    QgsUnitTypes,
)

from geodispersion import InputError

from ..bridge.crs import restored, wkt_of
from ..bridge.run import Run, is_blank

_SOURCE = QgsProcessing.SourceType


@dataclass(frozen=True)
class Deferred:
    """A value that needs pyproj, and so is built on the worker thread."""

    build: Callable[[], Any]

    @cached_property
    def built(self) -> Any:
        return self.build()


class Given:
    """The inputs' values by parameter name. An optional one that was left blank is ``None``."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def __getitem__(self, name: str) -> Any:
        value = self._values[name]
        return value.built if isinstance(value, Deferred) else value

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def keywords(self, *parameters: "Parameter") -> dict[str, Any]:
        """Keyword arguments of the core, which are the parameters' names in lower case."""
        return {parameter.name.lower(): self[parameter.name] for parameter in parameters}

    def refuse(self, *parameters: "Parameter", because: str) -> None:
        """An input that would be ignored is an error, so that nobody believes it took effect."""
        for parameter in parameters:
            value = self._values[parameter.name]
            if value not in (None, [], getattr(parameter, "default", None)):
                raise InputError(f"{parameter.spelled()} has no effect {because}. Clear it.")


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    _: KW_ONLY
    help: str = ""
    optional: bool = False
    advanced: bool = False
    either: bool = False
    """For an optional one: it is the usual way to give something that the tool cannot do
    without. It loses the mark "[optional]". Unless it is a list, its label names the other way."""
    part_of: str = ""
    """The argument in Python that it goes into, if that has another name. Where that differs
    between functions, all the names, with spaces between."""

    def with_companions(self) -> tuple["Parameter", ...]:
        """Itself, and any parameter that always stands beside it."""
        return (self,)

    def spelled(self, value: object = None) -> str:
        """As a message names it, with a value to give it if there is one."""
        named = f"'{self.label}' ({self.name})"
        if isinstance(value, bool):
            return f"{named} {'ticked' if value else 'unticked'}"
        if isinstance(value, str):
            value = f"'{getattr(self, 'options', {}).get(value, value)}'"
        return named if value is None else f"{named} set to {value}"

    def definition(self) -> Any:
        definition = self._define()
        definition.setHelp(self.help)
        flags = QgsProcessingParameterDefinition.Flag
        if self.advanced:
            definition.setFlags(definition.flags() | flags.FlagAdvanced)
        return definition

    def read(self, run: Run) -> Any:
        raise NotImplementedError

    def _define(self) -> Any:
        raise NotImplementedError


@cache
def _may_be_blank(kind: Any) -> Any:
    """A kind of definition that accepts a blank, although it is not marked optional."""

    class MayBeBlank(kind):
        def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
            return is_blank(value) or bool(kind.checkValueIsAcceptable(self, value, context))

    return MayBeBlank


@dataclass(frozen=True, kw_only=True)
class Features(Parameter):
    """A vector layer of any provider, as a GeoDataFrame, or a DataFrame if it has no geometry."""

    holds: str = "anything"
    """"points", "lines", "polygons", or "anything", which includes plain tables."""

    def with_companions(self) -> tuple[Parameter, ...]:
        return self, DECIMAL

    def _define(self) -> Any:
        kinds = {
            "points": _SOURCE.TypeVectorPoint,
            "lines": _SOURCE.TypeVectorLine,
            "polygons": _SOURCE.TypeVectorPolygon,
            "anything": _SOURCE.TypeVector,
        }
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, [kinds[self.holds]], optional=self.optional
        )

    def read(self, run: Run) -> Deferred | None:
        from ..bridge.read_features import read_features

        given = run.raw(self.name)
        if given is None and self.optional:
            return None
        source = run.get("Source", self.name)
        if source is None:
            raise QgsProcessingException(
                run.algorithm.invalidSourceError(run.parameters, self.name)
            )
        layer = run.protect(self.name, given)
        return Deferred(read_features(source, layer, run, DECIMAL.read(run)).frame)


@dataclass(frozen=True, kw_only=True)
class Rasters(Parameter):
    """Any number of raster layers, as a list of ``RasterSource``."""

    optional: bool = True
    band: str | None = None
    """The parameter that says which band to take from a raster with several."""

    def _define(self) -> Any:
        kind = QgsProcessingParameterMultipleLayers
        return (_may_be_blank(kind) if self.either else kind)(
            self.name, self.label, _SOURCE.TypeRaster, optional=self.optional and not self.either
        )

    def read(self, run: Run) -> list[Any]:
        from ..bridge.rasters import LayerRaster

        given = run.raw(self.name)
        layers = [] if given is None else run.get("LayerList", self.name)
        # QGIS leaves out of the list whatever it cannot open.
        if given is not None and len(layers) < (len(given) if isinstance(given, list) else 1):
            raise InputError(f"A layer of '{self.label}' cannot be opened. Check each file.")
        has_band = self.band is not None and run.raw(self.band) is not None
        band = run.get("Int", str(self.band)) if has_band else None
        for layer in layers:
            run.protect(self.name, layer)
        return [LayerRaster(layer, band) for layer in layers]


@dataclass(frozen=True, kw_only=True)
class Column(Parameter):
    """The name of a field of the layer ``of``, or with ``several`` a list of names."""

    of: str = "INPUT"
    several: bool = False

    def _define(self) -> Any:
        # Only a list can be left empty in the dialog without being marked optional.
        kind, unmarked = QgsProcessingParameterField, self.either and self.several
        # Any type is offered, since numbers in a CSV file often load as text.
        return (_may_be_blank(kind) if unmarked else kind)(
            self.name,
            self.label,
            parentLayerParameterName=self.of,
            allowMultiple=self.several,
            optional=self.optional and not unmarked,
        )

    def read(self, run: Run) -> str | list[str] | None:
        given = run.raw(self.name) or []
        if not self.several:
            return run.get("String", self.name) or None
        return given.split(";") if isinstance(given, str) else list(given)


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    default: float | None = None
    whole: bool = False
    least: float = 0
    most: float | None = None
    decimals: int | None = None
    """How many the dialog keeps, if QGIS's six are too few or too many."""

    def _define(self) -> Any:
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if self.whole else types.Double
        definition = QgsProcessingParameterNumber(
            self.name, self.label, kind, self.default, self.optional, self.least
        )
        if self.most is not None:
            definition.setMaximum(self.most)
        if self.decimals is not None:
            definition.setMetadata({"widget_wrapper": {"decimals": self.decimals}})
        return definition

    def read(self, run: Run) -> float | None:
        if run.raw(self.name) is None:
            return self.default
        # Never as an integer: QGIS would round 2.5, which the core refuses.
        value = float(run.get("Double", self.name))
        return int(value) if self.whole and value.is_integer() else value


@dataclass(frozen=True, kw_only=True)
class Length(Number):
    """Metres, whatever the layer's CRS. The dialog converts from the unit chosen beside it."""

    def _define(self) -> Any:
        definition = QgsProcessingParameterDistance(
            self.name, self.label, self.default, optional=self.optional, minValue=self.least
        )
        definition.setDefaultUnit(QgsUnitTypes.DistanceUnit.DistanceMeters)
        return definition


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    options: Mapping[Any, str]
    """The core's values and their labels, the default first. Models store the position, so
    new options go last."""

    @property
    def default(self) -> Any:
        return next(iter(self.options))

    def _define(self) -> Any:
        labels = list(self.options.values())
        return QgsProcessingParameterEnum(self.name, self.label, labels, defaultValue=0)

    def read(self, run: Run) -> Any:
        return list(self.options)[run.get("Enum", self.name)]


DECIMAL = Choice(
    "DECIMAL",
    "Decimal mark in text files",
    options={None: "Tell from the numbers", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    advanced=True,
    help="For a CSV file in which a number such as 1.040 could be read in two ways.",
)


@dataclass(frozen=True, kw_only=True)
class Switch(Parameter):
    default: bool = False

    def _define(self) -> Any:
        return QgsProcessingParameterBoolean(self.name, self.label, self.default)

    def read(self, run: Run) -> bool:
        return bool(run.get("Boolean", self.name))


@dataclass(frozen=True, kw_only=True)
class Text(Parameter):
    default: str | None = None

    def _define(self) -> Any:
        return QgsProcessingParameterString(
            self.name, self.label, self.default, optional=self.optional
        )

    def read(self, run: Run) -> str | None:
        return run.get("String", self.name) or None


class Crs(Parameter):
    def _define(self) -> Any:
        return QgsProcessingParameterCrs(self.name, self.label, optional=self.optional)

    def read(self, run: Run) -> str | None:
        given, crs = run.raw(self.name), run.get("Crs", self.name)
        if isinstance(given, str) and not crs.isValid():
            raise InputError(f"'{given}' is not a CRS that QGIS knows. Write it like EPSG:32632.")
        return wkt_of(crs)


@dataclass(frozen=True, kw_only=True)
class Place(Parameter):
    """(x, y) in the CRS of the layer ``of``."""

    of: str = "INPUT"

    def _define(self) -> Any:
        return QgsProcessingParameterPoint(self.name, self.label, optional=self.optional)

    def read(self, run: Run) -> tuple[float, float] | None:
        if (given := run.raw(self.name)) is None:
            return None
        if isinstance(given, QgsReferencedPointXY):
            given = QgsReferencedPointXY(given, restored(given.crs()))
        layer = run.protect(self.of, run.raw(self.of))
        crs = restored(run.get("Source", self.of).sourceCrs(), layer)
        point = run.algorithm.parameterAsPoint({self.name: given}, self.name, run.context, crs)
        return point.x(), point.y()
