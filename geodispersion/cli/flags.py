"""What a function's signature cannot say about a flag, and handing flags to a function."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import InputError

Given = dict[str, Any]
"""The flags that were set, under their names in Python, and ``progress``."""

CELLS, TESTS, OUTPUT = "Cells", "Tests", "Output"
SWITCH = ""

# Python takes a list where the command repeats a flag.
_SINGULAR = {"covariates": "covariate", "sources": "source", "laws": "law"}


@dataclass(frozen=True)
class Flag:
    metavar: str
    """What stands for the value in the help, or ``SWITCH`` if there is none."""
    help: str
    """``{default}`` and ``{choices}`` are filled in from the function."""
    panel: str | None = None
    kind: type | None = None
    """Needed only where the function's annotation is not plainly ``int`` or ``float``."""
    repeats: bool = False
    parse: Callable[[Any], Any] | None = None
    """Turns the text into what the function takes."""
    shows_default: bool = True
    """False where leaving the flag out is not the same as typing the function's default."""


def spelled(name: str) -> str:
    return f"--{_SINGULAR.get(name, name).replace('_', '-')}"


def taken_by(function: Callable[..., Any], given: Given) -> Given:
    names = list(inspect.signature(function).parameters)[1:]
    return {name: value for name, value in given.items() if name in names}


def without(given: Given, names: Iterable[str]) -> Given:
    return {name: value for name, value in given.items() if name not in names}


def refuse(given: Mapping[str, Any], names: Iterable[str], because: str) -> None:
    """A flag that would be ignored is an error, so that nobody believes it took effect."""
    for name in names:
        if name in given and name != "progress":
            raise InputError(f"{spelled(name)} has no effect {because}. Leave it out.")


def call(function: Callable[..., Any], source: Any, given: Given, because: str) -> Any:
    """Call one of a command's several functions, and refuse the flags that belong to the others."""
    taken = taken_by(function, given)
    refuse(given, without(given, taken), because)
    return function(source, **taken)


def numbers(text: str | None, flag: str, separator: str, example: str) -> Any:
    """One number, or a tuple of the several that ``separator`` divides."""
    if text is None:
        return None
    try:
        values = tuple(float(part) for part in re.split(separator, text))
    except ValueError:
        raise InputError(f"{flag} cannot be '{text}'. Write it like {example}.") from None
    return values[0] if len(values) == 1 else values


def as_numbers(flag: str, separator: str, example: str) -> Callable[[str], Any]:
    return lambda text: numbers(text, flag, separator, example)


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
