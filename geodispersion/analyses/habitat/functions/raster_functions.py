"""The shapes of response that a raster can have in ``regression_index``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from .... import doubts, options
from ....arrays import Floats
from ....errors import InputError
from ....inputs.frames.mixed_shapes import read_shapes
from ....inputs.frames.read import Layer
from ....inputs.overlay.covariate_layers import (
    CellColumn,
    Distance,
    PolygonMap,
    is_column_name,
    is_layer,
    layer_name,
)
from ....inputs.rasters.source import RasterLike, as_raster
from ....limits import MAX_FUNCTIONS
from ....notes import Notes
from ....phrases import listed, number
from ....spelling import option
from .bases import (
    FLAT,
    TOTALS,
    VALUES,
    Basis,
    categories_basis,
    circle_basis,
    classes_basis,
    hats_basis,
)
from .value_areas import FEW_CODES, USUAL_NODATA, ValueAreas

_MANY_CODES = 60
_RARE_SHARE = 0.005


@dataclass(frozen=True)
class Constant:
    """The same density everywhere: a background, or on its own the classical test.

    Examples
    --------
    >>> from geodispersion import regression_index
    >>> regression_index([41, 36, 57, 95], {"level": Constant()}).coefficients.round(2).to_dict()
    {'level': 57.25}
    """


class RasterFunction:
    """A raster or a column of the cells, and a way to turn its values into regression functions."""

    def __init__(self, raster: RasterLike | Distance) -> None:
        if is_layer(raster):
            raise InputError(
                f"'{layer_name(raster, 'This covariate')}' is a layer of shapes, not a raster. Use "
                "the distance to it, or use its polygons as categories."
            )
        source: Any = CellColumn(str(raster)) if is_column_name(raster) else raster
        is_ready = isinstance(source, Distance | PolygonMap | CellColumn)
        self.raster: Any = source if is_ready else as_raster(source)

    def __repr__(self) -> str:
        settings = "".join(
            f", {name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            for name, value in vars(self).items()
            if name not in ("raster", "_note") and value is not None
        )
        return f"{type(self).__name__}({self.raster!r}{settings})"

    @property
    def fixed_basis(self) -> Basis | None:
        """The basis, if it takes no survey to know it. ``basis`` must still accept the values."""
        return None

    def basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        notes.extend(getattr(self.raster, "notes", ()))
        for value in survey.values[[0, -1]]:
            if is_stray_code(value, survey):
                code = float(f"{value:g}") if abs(value) > 1e15 else int(value)
                raise InputError(
                    f"The raster '{name}' holds {value:g} in the study area, which looks like a "
                    f"code for missing data. Declare it with "
                    f"{option('nodata', code, of='Raster')}."
                )
        return self._basis(name, survey, notes)

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        raise NotImplementedError


def is_stray_code(value: float, survey: ValueAreas) -> bool:
    """Whether a value is a well-known nodata code that stands far from all the others."""
    others = survey.values[survey.values != value]
    apart = not len(others) or np.abs(others - value).min() > abs(value) / 10
    if value > 0 and survey.has_whole_values(FEW_CODES):
        return bool(value > 1e30)  # Among a few codes, 9999 can be a category like any other.
    return bool(abs(value) > 1e30 or (value in USUAL_NODATA and apart))


class Values(RasterFunction):
    """Density in proportion to the raster's value. A bare path or ``Raster`` means this."""

    fixed_basis = VALUES

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        _refuse_negative(name, survey)
        if survey.has_whole_values(FEW_CODES) and len(survey.values) > 2:
            if set(survey.values.tolist()) <= set(getattr(self.raster, "category_names", ())):
                doubts.refuse(
                    "codes",
                    f"The values of '{name}' have names, so they are codes and not amounts. Ask "
                    "for it as categories.",
                    notes,
                )
            notes.add(
                f"The values of '{name}' were used as amounts. It has only "
                f"{len(survey.values)} whole values: if they are codes, use it as categories."
            )
        return VALUES


class Totals(RasterFunction):
    """A raster of totals per pixel, such as people, summed by the share of each pixel covered.

    Examples
    --------
    >>> Totals("sample_data/gorillas/slope.tif").raster.name
    'slope'
    """

    fixed_basis = TOTALS

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        _refuse_negative(name, survey)
        return TOTALS


def _refuse_negative(name: str, survey: ValueAreas) -> None:
    if survey.values[0] < 0:
        raise InputError(
            f"The raster '{name}' goes down to {survey.values[0]:g} in the study area, and a "
            "density cannot be in proportion to a negative value. Use it as hats or classes, "
            "which accept any values, or declare that value as nodata."
        )


class Categories(RasterFunction):
    """One density for each code of a raster, type of polygon, or class in a column of the cells.

    ``names`` maps codes to names, and codes that share a name are pooled. By default the
    raster's own category names are used. ``column`` holds the types in a layer of polygons,
    or the names in a raster's attribute table. Ground outside every polygon is "not mapped".

    Examples
    --------
    >>> Categories("sample_data/gorillas/vegetation.tif", {4: "forest", 5: "forest"}).label(5)
    'forest'
    """

    def __init__(
        self,
        raster: RasterLike | Layer,
        names: Mapping[Any, str] | None = None,
        *,
        column: str | None = None,
    ) -> None:
        source: Any = raster
        source = PolygonMap(source, column) if is_layer(source) else source
        super().__init__(source)
        own = getattr(self.raster, "category_names", {})
        self._note = None
        if isinstance(self.raster, PolygonMap):
            types = enumerate(self.raster.types)
            names = own | {code: names[kind] for code, kind in types if names and kind in names}
        elif names is not None:
            options.refuse({"column": column}, "when the names are given")
        elif (table := getattr(self.raster, "attribute_table", None)) is not None:
            names, self._note = table.names(column, self.raster.name)
        else:
            options.refuse({"column": column}, "on a raster with no attribute table")
        self.names = dict(own if names is None else names)

    def label(self, code: float) -> str:
        return str(self.names.get(code, f"{code:.15g}"))

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        if not survey.complete or len(survey.values) > MAX_FUNCTIONS:
            raise InputError(
                f"The raster '{name}' has more than {MAX_FUNCTIONS} different values, too many "
                "for categories. Use it as hats or classes, or reclassify it."
            )
        if self._note:
            notes.add(self._note)
        codes: dict[str, list[float]] = {}
        for code in survey.values.tolist():
            codes.setdefault(self.label(code), []).append(code)
        return categories_basis(codes)


class Classes(RasterFunction):
    """One density for each range of values.

    ``breaks`` is the number of classes, which then hold about equal areas, or the values that
    separate them. A value on a break belongs to the class above.

    Examples
    --------
    >>> Classes("sample_data/gorillas/slope.tif", [15, 30])  # doctest: +ELLIPSIS
    Classes(Raster('...slope.tif', band=1), breaks=[15.0, 30.0])
    """

    def __init__(self, raster: RasterLike | Distance, breaks: int | Sequence[float] = 4) -> None:
        super().__init__(raster)
        self.breaks = _count_or_values(breaks, "breaks", least_values=1)

    @property
    def fixed_basis(self) -> Basis | None:
        return None if isinstance(self.breaks, int) else classes_basis(self.breaks)

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        if not isinstance(self.breaks, int):
            return classes_basis(self.breaks)
        quantiles = survey.quantiles(np.arange(1, self.breaks) / self.breaks)
        # A value that fills several classes' worth of ground gets one class to itself.
        return classes_basis(np.unique(np.maximum(quantiles, survey.values[:2][-1])))


class Hats(RasterFunction):
    """A density that follows the raster along a broken line, and so can rise, fall or peak.

    Each coefficient is the density at one knot, and the line is level beyond the outer knots.
    ``knots`` is their number, spread from the least value to the greatest with about equal
    areas between, or their values. Four suit a single peak; each more needs more cells.

    ``period`` is for directions, such as 360 for aspect in degrees. The line then joins up after
    a whole turn, a number of knots is spread evenly from 0, and -1 stands for flat ground.

    Examples
    --------
    >>> Hats("sample_data/gorillas/elevation.tif", knots=5)  # doctest: +ELLIPSIS
    Hats(Raster('...elevation.tif', band=1), knots=5)
    """

    def __init__(
        self,
        raster: RasterLike | Distance,
        knots: int | Sequence[float] = 4,
        *,
        period: float | None = None,
    ) -> None:
        super().__init__(raster)
        self.knots = _count_or_values(knots, "knots", least_values=2)
        self.period = None if period is None else options.positive(period, "period")
        if self.period and np.ptp(self.knots) >= self.period:
            raise InputError(f"The knots must lie within less than one turn of {self.period:g}.")

    @property
    def fixed_basis(self) -> Basis | None:
        return None if isinstance(self.knots, int) or self.period else hats_basis(self.knots)

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        if self.period:
            return self._circle(name, survey, self.period, notes)
        if not isinstance(self.knots, int):
            return hats_basis(self.knots)
        inner = survey.quantiles(np.arange(1, self.knots - 1) / (self.knots - 1))
        return hats_basis(np.union1d(survey.values[[0, -1]], inner))

    def _circle(self, name: str, survey: ValueAreas, period: float, notes: Notes) -> Basis:
        has_flat = bool(survey.values[0] == FLAT and np.all(survey.values[1:] >= 0))
        low, high = survey.values[int(has_flat) :][[0, -1]] if len(survey.values) > 1 else (0, 0)
        extent = f"The raster '{name}' goes from {number(low)} to {number(high)}"
        if high - low > 1.001 * period:
            raise InputError(
                f"{extent}, which is more than a turn of {period:g}. Correct the period, or "
                "declare the value that stands for no direction as nodata."
            )
        if high - low < period / 10:
            remedy = "If it is in radians, make the period 6.2832."
            doubts.refuse(
                "period", f"{extent}, a small part of a turn of {period:g}. {remedy}", notes
            )
        knots = self.knots
        if isinstance(knots, int):
            knots = np.arange(knots) * period / knots
        return circle_basis(knots, period, has_flat)


class Linear(Hats):
    """One slope: each unit of the covariate multiplies the density by the same factor.

    ``effects`` gives that slope, on the log scale. It is ``Hats`` with a knot at each end, so in a
    model whose functions add, the fitted counts follow a straight line instead.

    Examples
    --------
    >>> Linear("sample_data/gorillas/elevation.tif")  # doctest: +ELLIPSIS
    Linear(Raster('...elevation.tif', band=1), knots=2)
    """

    def __init__(self, raster: RasterLike | Distance) -> None:
        super().__init__(raster, 2)

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        if len(survey.values) == 1:
            raise InputError(
                f"'{name}' is the same everywhere in the study area, so it has no slope. Leave it "
                "out, or check its band and its nodata."
            )
        return super()._basis(name, survey, notes)


class Automatic(RasterFunction):
    """Categories for polygons and for a raster of a few whole or of named values, else hats.

    A layer of points or lines stands for the distance to it.
    """

    def __init__(self, raster: Any, *, column: str | None = None) -> None:
        if is_layer(raster):
            shapes = read_shapes(raster, Notes(), "the covariate").geometry.to_numpy()
            is_map = column is not None or shapely.get_dimensions(shapes).min() == 2
            raster, column = PolygonMap(raster, column) if is_map else Distance(raster), None
        super().__init__(raster)
        self.column = column

    def _basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        categories = Categories(self.raster, column=self.column)
        named = survey.complete and all(code in categories.names for code in survey.values.tolist())
        if not named and not survey.has_whole_values(FEW_CODES):
            is_aspect = "aspect" in f"{name} {self.raster.name}".casefold()
            is_aspect &= survey.values[0] >= FLAT and 270 < survey.values[-1] <= 360
            if survey.has_whole_values(_MANY_CODES) and not isinstance(self.raster, Distance):
                _note_whole_values(name, survey, notes)
            hats = Hats(self.raster, period=360 if is_aspect else None)
            return replace(hats.basis(name, survey, notes), is_chosen=True)
        # Two rare categories that lie within one cell could not be told apart.
        rare = survey.values[survey.areas < _RARE_SHARE * survey.areas.sum()].tolist()
        if len(rare) < 2:
            return categories.basis(name, survey, notes)
        pooled = listed(map(categories.label, rare), MAX_FUNCTIONS)
        categories.names |= dict.fromkeys(rare, "rare categories")
        basis = categories.basis(name, survey, notes)
        extra = f" ({pooled} were pooled, each covering under {_RARE_SHARE:.1%} of the area)"
        return replace(basis, description=basis.description + extra)


def _note_whole_values(name: str, survey: ValueAreas, notes: Notes) -> None:
    found = f"The raster '{name}' has {len(survey.values)} whole values"
    if survey.are_jagged():
        doubts.refuse(
            "codes",
            f"{found}, with gaps and jumps between them as codes have. If they are codes, ask for "
            "it as categories, and otherwise as hats.",
            notes,
        )
    notes.add(f"{found}, and was taken as a measurement.")


class Settled(RasterFunction):
    """A covariate with the classes or knots that were chosen for it earlier."""

    def __init__(self, raster: Any, basis: Basis) -> None:
        super().__init__(raster)
        self._settled = basis

    @property
    def fixed_basis(self) -> Basis:
        return self._settled

    def basis(self, name: str, survey: ValueAreas, notes: Notes) -> Basis:
        return self._settled


def _count_or_values(given: int | Sequence[float], name: str, least_values: int) -> int | Floats:
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
        return options.whole(given, name, 2, MAX_FUNCTIONS)
    values = np.array([options.finite(value, name) for value in given])
    if not least_values <= len(values) < MAX_FUNCTIONS or np.any(np.diff(values) <= 0):
        raise InputError(
            f"{name} must be {least_values} to {MAX_FUNCTIONS - 1} values in increasing order, "
            "or how many to choose."
        )
    return values
