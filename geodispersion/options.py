"""Checks on the options that several analyses share."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Literal, TypeVar, get_args

from .errors import InputError
from .phrases import listed, quoted
from .spelling import subject

Choice = TypeVar("Choice", bound=str)
Alternative = Literal["two-sided", "clustered", "regular", "greater", "less"]


def is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def finite(value: float, name: str) -> float:
    if not is_finite(value):
        raise InputError(f"{subject(name)} must be a finite number, not {value!r}.")
    return float(value)


def positive(value: float, name: str) -> float:
    if not is_finite(value) or value <= 0:
        raise InputError(f"{subject(name)} must be a number above zero, not {value!r}.")
    return float(value)


def whole(value: float, name: str, least: int, most: int) -> int:
    if not is_finite(value) or value != int(value) or not least <= value <= most:
        raise InputError(
            f"{subject(name)} must be a whole number from {least} to {most:,}, not {value!r}."
        )
    return int(value)


def pair(value: object, name: str, example: str) -> tuple[float, float]:
    if isinstance(value, str) or not isinstance(value, Collection) or len(value) != 2:
        raise InputError(f"{subject(name)} must be two numbers, such as {example}, not {value!r}.")
    first, second = value
    return finite(first, name), finite(second, name)


def choice(value: Choice, name: str, allowed: Collection[str]) -> Choice:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(
            f"{subject(name)} must be one of {quoted(allowed, len(allowed))}, not {value!r}."
        )
    return value


def alternative(value: str, *, clustered_is_high: bool) -> Alternative:
    """Name the alternative by its pattern. scipy's words refer to the test's statistic."""
    names: dict[str, Alternative] = {name: name for name in get_args(Alternative)}
    names["greater"] = "clustered" if clustered_is_high else "regular"
    names["less"] = "regular" if clustered_is_high else "clustered"
    return names[choice(value, "alternative", names)]


def refuse(given: Mapping[str, object], because: str) -> None:
    """An option that would be ignored is an error, so that nobody believes it took effect."""
    names = [
        f"'{name}'" if subject(name) == name else subject(name)
        for name, value in given.items()
        if value is not None
    ]
    if len(names) > 1:
        raise InputError(
            f"The options {listed(names, 20)} have no effect {because}. Leave them out."
        )
    if names:
        raise InputError(f"The option {names[0]} has no effect {because}. Leave it out.")
