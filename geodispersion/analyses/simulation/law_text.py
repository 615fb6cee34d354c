"""A law for the counts in cells, from text such as "negative_binomial,k=2,mean=5"."""

from collections.abc import Mapping
from typing import Any

from ... import options
from ...errors import InputError
from ..count_laws.named_laws import LAW_NAMES, law_from_name, parameter_names

_EXAMPLE = "negative_binomial,k=2,mean=5"


def parse_law(text: str) -> tuple[str, dict[str, float]]:
    """The law's name, and its parameters."""
    name, *settings = (part.strip() for part in text.split(","))
    parameters: dict[str, float] = {}
    for setting in settings:
        key, _, value = (part.strip() for part in setting.partition("="))
        if key in parameters:
            raise InputError(f"The law '{text}' gives {key} twice. Give it once.")
        try:
            parameters[key] = float(value)
        except ValueError:
            raise InputError(
                f"The law cannot be '{text}'. Write it like {_EXAMPLE}, with a point for decimals."
            ) from None
    return name, parameters


def law_from_parameters(name: str, parameters: Mapping[str, float]) -> Any:
    """A frozen law. The parameter that the laws call ``mu`` may be written ``mean``."""
    if (
        "mu" in parameter_names(options.choice(name, "The law", LAW_NAMES))
        and "mu" not in parameters
    ):
        parameters = {"mu" if key == "mean" else key: value for key, value in parameters.items()}
    return law_from_name(name, parameters)
