"""A path with settings after commas, such as ``dem.tif,band=2,nodata=-9999``."""

import os
import re
from collections.abc import Collection, Iterable
from typing import Any

from ..errors import InputError
from ..inputs.data_file import DataFile
from ..phrases import listed
from . import reading
from .flags import numbers

_SETTING = re.compile(r",\s*(\w+)=")


def split(text: str) -> tuple[str, dict[str, str]]:
    if os.path.exists(text):
        return text, {}
    path, *rest = _SETTING.split(text)
    return path, dict(zip(rest[::2], rest[1::2], strict=True))


def paths(texts: Iterable[str]) -> list[str]:
    return [split(text)[0] for text in texts]


def parse(text: str, what: str, allowed: Collection[str]) -> tuple[str, dict[str, str]]:
    path, settings = split(text)
    if unknown := [key for key in settings if key not in allowed]:
        raise InputError(f"{what} has no setting '{unknown[0]}'. It takes {listed(allowed)}.")
    return path, settings


def table(text: str) -> DataFile:
    """The flags for reading belong to the first file, so a second has settings of its own."""
    path, settings = parse(text, "--table", reading.TABLE)
    given: dict[str, Any] = dict(settings)
    for key in settings.keys() & {"header_row", "last_row"}:
        given[key] = numbers(settings[key], key, ";", "5")
    for key in settings.keys() & {"missing", "where", "one_per"}:
        given[key] = settings[key].split(";")
    return DataFile(path, **given)


def raster(text: str, what: str, *further: str) -> tuple[Any, dict[str, str]]:
    """The raster, and those of the ``further`` settings that were given."""
    from ..inputs.rasters.source import Raster

    path, settings = parse(text, what, (*further, "band", "nodata"))
    band, nodata = (numbers(settings.pop(key, None), key, ";", "2") for key in ("band", "nodata"))
    return Raster(path, band, nodata=nodata), settings
