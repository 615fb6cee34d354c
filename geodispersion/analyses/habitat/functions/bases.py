"""The non-negative functions into which a covariate's values are turned."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ....arrays import Flags, Floats, Integers
from ....phrases import counted, listed, number

FLAT = -1
"""The direction that some programs give to level ground."""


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
    ranges: "Basis | None" = None
    """For hats: the classes in which to count the points."""
    is_chosen: bool = False
    """Whether its knots were left to ``analyse``."""
    period: float | None = None
    knots: Floats | None = None
    """For hats along a line."""

    @property
    def sums_to_one(self) -> bool:
        return self.shape not in ("values", "totals")

    def matrix(self, values: Floats) -> Floats:
        """A row for each value, and a column for each function."""
        return np.array(list(self.evaluate(values)), dtype=float).T


def _as_they_are(values: Floats) -> Iterator[Floats]:
    yield values


VALUES = Basis("values", "in proportion to its values", [""], _as_they_are)
TOTALS = Basis("totals", "in proportion to its totals per pixel", [""], _as_they_are)


def categories_basis(codes: dict[str, list[float]]) -> Basis:
    known = np.concatenate(list(codes.values()))
    columns = np.repeat(np.arange(len(codes)), [len(each) for each in codes.values()])
    return Basis(
        "categories",
        f"as {counted(len(codes), 'category', 'categories')}, each with its own density",
        list(codes),
        partial(_in_each_category, list(codes.values())),
        partial(_category_of, np.sort(known), columns[np.argsort(known)]),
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


def classes_basis(breaks: Floats) -> Basis:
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


def hats_basis(knots: Floats) -> Basis:
    texts = _distinct_texts(knots)
    description = f"as a broken line with knots at {listed(texts)}"
    if len(knots) == 2:
        description = f"as one slope from {texts[0]} to {texts[1]}"
    ranges = classes_basis(knots[1:-1]) if len(knots) > 3 else None
    labels = [f"at {text}" for text in texts]
    return Basis("hats", description, labels, partial(_each_hat, knots), ranges=ranges, knots=knots)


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


def circle_basis(knots: Floats, period: float, has_flat: bool) -> Basis:
    """Hats that join up again after a whole turn. The knots lie within one turn, in order."""
    borders = (knots + np.append(knots[-1] - period, knots[:-1])) / 2
    texts, limits = _distinct_texts(knots), _distinct_texts(borders % period)
    flat = ["flat"] * has_flat
    sectors = [f"{low} to {high}" for low, high in pairwise([*limits, limits[0]])]
    each_sector = partial(_around, _in_each_sector, borders, period, has_flat)
    return Basis(
        "hats",
        f"as a broken line round a circle of {period:g}, with knots at {listed(texts)}"
        + f", and {FLAT} as flat ground" * has_flat,
        [*(f"at {text}" for text in texts), *flat],
        partial(_around, _each_hat, knots, period, has_flat),
        ranges=Basis("classes", "", sectors + flat, each_sector),
        period=period,
    )


def _in_each_sector(borders: Floats, values: Floats) -> Iterator[Flags]:
    return _in_each_class(borders[1:], values)


def _around(
    functions: Callable[[Floats, Floats], Iterator[Floats | Flags]],
    marks: Floats,
    period: float,
    has_flat: bool,
    values: Floats,
) -> Iterator[Floats]:
    """The functions on one turn from the first mark, with the last joined to the first."""
    sloping = (values != FLAT) | (not has_flat)
    with np.errstate(invalid="ignore"):
        turned = (values - marks[0]) % period + marks[0]
    first, *rest, last = functions(np.append(marks, marks[0] + period), turned)
    for function in (first + last, *rest):
        yield np.asarray(function * sloping, dtype=float)
    if has_flat:
        yield 1.0 - sloping


def _distinct_texts(values: Floats) -> list[str]:
    for digits in (4, 8):
        texts = [number(value, digits).replace(",", "") for value in values]
        if len(set(texts)) == len(values):
            return texts
    return [repr(float(value)) for value in values]
