"""The shapes of response that a raster can have in ``regression_index``."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from ... import options
from ...arrays import Flags, Floats, Integers
from ...errors import InputError
from ...inputs.rasters.source import RasterLike, as_raster
from ...limits import MAX_FUNCTIONS
from ...notes import Notes
from ...phrases import counted, listed, number
from .value_areas import FEW_CODES, USUAL_NODATA, Survey

_MANY_CODES = 60
_RARE_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Basis:
    """The non-negative functions that one raster yields. No closure, since results must pickle."""

    shape: str
    description: str
    labels: list[str]
    """One for each function; empty text where there is only one."""
    evaluate: Callable[[Floats], Iterator[Floats | Flags]]
    """From pixel values to the values of each function in turn."""
    classify: Callable[[Floats], Integers] | None = None
    """If each function is 0 or 1: which is 1 for each value, or their number if none is."""

    @property
    def sums_to_one(self) -> bool:
        return self.shape not in ("values", "totals")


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
    """A raster, and a way to turn its values into regression functions."""

    def __init__(self, raster: RasterLike) -> None:
        self.raster = as_raster(raster)

    def __repr__(self) -> str:
        settings = "".join(
            f", {name}={value.tolist() if isinstance(value, np.ndarray) else value!r}"
            for name, value in vars(self).items()
            if name != "raster"
        )
        return f"{type(self).__name__}({self.raster!r}{settings})"

    @property
    def fixed_basis(self) -> Basis | None:
        """The basis, if it takes no survey to know it. ``basis`` must still accept the values."""
        return None

    def basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        for value in survey.values[[0, -1]]:
            if _is_stray_code(value, survey):
                raise InputError(
                    f"The raster '{name}' holds {value:g} in the study area, which looks like a "
                    f"code for missing data. Declare it: Raster(path, nodata={value:g}) in "
                    f"Python, or PATH,nodata={value:g} on the command line."
                )
        return self._basis(name, survey, notes)

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        raise NotImplementedError


def _is_stray_code(value: float, survey: Survey) -> bool:
    """Whether a value is a well-known nodata code that stands far from all the others."""
    others = survey.values[survey.values != value]
    apart = not len(others) or np.abs(others - value).min() > abs(value) / 10
    if value > 0 and survey.has_whole_values(FEW_CODES):
        return bool(value > 1e30)  # Among a few codes, 9999 can be a category like any other.
    return bool(abs(value) > 1e30 or (value in USUAL_NODATA and apart))


def _as_they_are(values: Floats) -> Iterator[Floats]:
    yield values


_VALUES = Basis("values", "in proportion to its values", [""], _as_they_are)
_TOTALS = Basis("totals", "in proportion to its totals per pixel", [""], _as_they_are)


class Values(RasterFunction):
    """Density in proportion to the raster's value. A bare path or ``Raster`` means this."""

    @property
    def fixed_basis(self) -> Basis:
        return _VALUES

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        _refuse_negative(name, survey)
        if survey.has_whole_values(FEW_CODES) and len(survey.values) > 2:
            notes.add(
                f"The values of '{name}' were used as amounts. It has only "
                f"{len(survey.values)} whole values: if they are codes, use it as categories."
            )
        return _VALUES


class Totals(RasterFunction):
    """A raster of totals per pixel, such as people, summed by the share of each pixel covered.

    Examples
    --------
    >>> Totals("sample_data/gorillas/slope.tif").raster.name
    'slope'
    """

    @property
    def fixed_basis(self) -> Basis:
        return _TOTALS

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        _refuse_negative(name, survey)
        return _TOTALS


def _refuse_negative(name: str, survey: Survey) -> None:
    if survey.values[0] < 0:
        raise InputError(
            f"The raster '{name}' goes down to {survey.values[0]:g} in the study area, and a "
            "density cannot be in proportion to a negative value. Use it as hats or classes, "
            "which accept any values, or declare that value as nodata."
        )


class Categories(RasterFunction):
    """One density for each code of a raster, such as a vegetation map.

    ``names`` maps codes to names, and codes that share a name are pooled. By default the
    raster's own category names are used.

    Examples
    --------
    >>> Categories("sample_data/gorillas/vegetation.tif", {4: "forest", 5: "forest"}).label(5)
    'forest'
    """

    def __init__(self, raster: RasterLike, names: Mapping[float, str] | None = None) -> None:
        super().__init__(raster)
        self.names = dict(getattr(self.raster, "category_names", {}) if names is None else names)

    def label(self, code: float) -> str:
        return str(self.names.get(code, f"{code:.15g}"))

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        if not survey.complete or len(survey.values) > MAX_FUNCTIONS:
            raise InputError(
                f"The raster '{name}' has more than {MAX_FUNCTIONS} different values, too many "
                "for categories. Use it as hats or classes, or reclassify it."
            )
        codes: dict[str, list[float]] = {}
        for code in survey.values.tolist():
            codes.setdefault(self.label(code), []).append(code)
        known = survey.values
        columns = np.array([list(codes).index(self.label(code)) for code in known.tolist()])
        return Basis(
            "categories",
            f"as {counted(len(codes), 'category', 'categories')}, each with its own density",
            list(codes),
            partial(_in_each_category, list(codes.values())),
            partial(_category_of, known, columns),
        )


def _in_each_category(categories: list[list[float]], values: Floats) -> Iterator[Flags]:
    for first, *pooled in categories:
        found: Flags = values == first
        for code in pooled:
            found |= values == code
        yield found


def _category_of(codes: Floats, columns: Integers, values: Floats) -> Integers:
    place = np.searchsorted(codes[:-1], values)
    return np.where(codes[place] == values, columns[place], columns.max() + 1)


class Classes(RasterFunction):
    """One density for each range of values.

    ``breaks`` is the number of classes, which then hold about equal areas, or the values that
    separate them. A value on a break belongs to the class above.

    Examples
    --------
    >>> Classes("sample_data/gorillas/slope.tif", [15, 30])  # doctest: +ELLIPSIS
    Classes(Raster('...slope.tif', band=1), breaks=[15.0, 30.0])
    """

    def __init__(self, raster: RasterLike, breaks: int | Sequence[float] = 4) -> None:
        super().__init__(raster)
        self.breaks = _count_or_values(breaks, "breaks", least_values=1)

    @property
    def fixed_basis(self) -> Basis | None:
        return None if isinstance(self.breaks, int) else _classes(self.breaks)

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        if not isinstance(self.breaks, int):
            return _classes(self.breaks)
        quantiles = survey.quantiles(np.arange(1, self.breaks) / self.breaks)
        # A value that fills several classes' worth of ground gets one class to itself.
        return _classes(np.unique(np.maximum(quantiles, survey.values[:2][-1])))


def _classes(breaks: Floats) -> Basis:
    texts = _distinct_texts(breaks)
    between = (f"{low} to {high}" for low, high in pairwise(texts))
    return Basis(
        "classes",
        f"as classes split at {listed(texts)}, each with its own density",
        [f"below {texts[0]}", *between, f"{texts[-1]} and above"],
        partial(_in_each_class, breaks),
        partial(_class_of, breaks),
    )


def _class_of(breaks: Floats, values: Floats) -> Integers:
    return np.searchsorted(breaks, values, side="right")


def _in_each_class(breaks: Floats, values: Floats) -> Iterator[Flags]:
    for low, high in pairwise([-np.inf, *breaks, np.inf]):
        yield (values >= low) & (values < high)


class Hats(RasterFunction):
    """A density that follows the raster along a broken line, and so can rise, fall or peak.

    Each coefficient is the density at one knot, and the line is level beyond the outer knots.
    ``knots`` is their number, spread from the least value to the greatest with about equal
    areas between, or their values. Four suit a single peak; each more needs more cells.

    Examples
    --------
    >>> Hats("sample_data/gorillas/elevation.tif", knots=5)  # doctest: +ELLIPSIS
    Hats(Raster('...elevation.tif', band=1), knots=5)
    """

    def __init__(self, raster: RasterLike, knots: int | Sequence[float] = 4) -> None:
        super().__init__(raster)
        self.knots = _count_or_values(knots, "knots", least_values=2)

    @property
    def fixed_basis(self) -> Basis | None:
        return None if isinstance(self.knots, int) else _hats(self.knots)

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        if not isinstance(self.knots, int):
            return _hats(self.knots)
        inner = survey.quantiles(np.arange(1, self.knots - 1) / (self.knots - 1))
        return _hats(np.union1d(survey.values[[0, -1]], inner))


def _hats(knots: Floats) -> Basis:
    texts = _distinct_texts(knots)
    description = f"as a broken line with knots at {listed(texts)}"
    return Basis("hats", description, [f"at {text}" for text in texts], partial(_each_hat, knots))


def _each_hat(knots: Floats, values: Floats) -> Iterator[Floats]:
    # Each hat is a ramp up to its own knot, less the ramp up to the next.
    ramp = np.ones(len(values))
    for low, high in pairwise(knots):
        following = values - low
        following /= high - low
        np.clip(following, 0, 1, out=following)
        ramp -= following
        yield ramp
        ramp = following
    yield ramp


class Automatic(RasterFunction):
    """Categories for a raster of a few whole or of named values, and hats for any other."""

    def _basis(self, name: str, survey: Survey, notes: Notes) -> Basis:
        categories = Categories(self.raster)
        named = survey.complete and all(code in categories.names for code in survey.values.tolist())
        if not named and not survey.has_whole_values(FEW_CODES):
            if survey.has_whole_values(_MANY_CODES):
                notes.warn(
                    f"The raster '{name}' has {len(survey.values)} whole values, and was taken "
                    "as a measurement. If they are codes, ask for it as categories."
                )
            return Hats(self.raster).basis(name, survey, notes)
        # Two rare categories that lie within one cell could not be told apart.
        rare = survey.values[survey.areas < _RARE_SHARE * survey.areas.sum()].tolist()
        if len(rare) < 2:
            return categories.basis(name, survey, notes)
        pooled = listed(map(categories.label, rare), MAX_FUNCTIONS)
        categories.names |= dict.fromkeys(rare, "rare categories")
        basis = categories.basis(name, survey, notes)
        extra = f" ({pooled} were pooled, each covering under {_RARE_SHARE:.1%} of the area)"
        return replace(basis, description=basis.description + extra)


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


def _distinct_texts(values: Floats) -> list[str]:
    for digits in (4, 8):
        texts = [number(value, digits).replace(",", "") for value in values]
        if len(set(texts)) == len(values):
            return texts
    return [repr(float(value)) for value in values]
