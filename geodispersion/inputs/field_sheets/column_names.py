"""What the columns of a field sheet of sector distances hold, and in which units."""

import re
from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd

from ... import options
from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ...spelling import option, subject
from .. import columns, known_names
from ..data_file import DataFile
from ..files.headers import header_line

MAX_SECTORS = 360
END_OF_HEADING = "geodispersion_end_of_heading"
Unit = Literal["m", "cm", "mm", "km", "ft", "in", "yd", "links"]
METRES_PER = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": 0.3048, "in": 0.0254}
METRES_PER |= {"yd": 0.9144, "links": 0.201168}

NAMES = {
    "point": ("point", "samplepoint", "samplingpoint", "station", "pt", "sample", "plot"),
    "quarter": ("quarter", "quadrant", "sector", "quad", "qtr", "q"),
    "distance": ("distance", "dist", "r"),
    "species": ("species", "spp", "sp", "taxon"),
    "diameter": ("diameter", "dbh", "diam"),
    "girth": known_names.GIRTHS,
    "transect": ("transect",),
    "layer": ("layer", "storey", "sizeclass"),
}
_COMPASS = (
    ("ne", "se", "sw", "nw"),
    ("n", "e", "s", "w"),
    ("i", "ii", "iii", "iv"),
    ("northeast", "southeast", "southwest", "northwest"),
)
HEADER_WORDS = (*NAMES["point"], *NAMES["quarter"], *NAMES["distance"], "q1", "q2", "ne", "sw")

_SPELLINGS = {unit: unit for unit in METRES_PER} | {"feet": "ft", "foot": "ft", "yards": "yd"}
_SPELLINGS |= dict.fromkeys(("metres", "meters"), "m") | dict.fromkeys(("inch", "inches"), "in")
_UNIT_NAMES = "|".join(_SPELLINGS)
_UNIT = re.compile(
    rf"\s*[(\[](?:in\s)?({_UNIT_NAMES})\.?[)\]]|[\s_.,]+(?:in[\s_])?({_UNIT_NAMES})\.?$"
)
_FILLERS = {"id", "no", "nr", "num", "number", "name", "code", "tree"}


def _parts(column: object) -> tuple[str, str | None]:
    """A column's name without its unit and words such as "id"; and the unit."""
    # "DistFt" is two words.
    name = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z]*$)", " ", str(column).strip()).casefold()
    unit = _UNIT.search(name)
    bare = name[: unit.start()] + " " + name[unit.end() :] if unit else name
    words = [word for word in re.findall(r"[^\W_]+", bare) if word not in _FILLERS]
    return "".join(words), _SPELLINGS[unit[1] or unit[2]] if unit else None


def column_for(table: pd.DataFrame, role: str, named: str | None = None) -> Any:
    """The column that was named, or else the one with a usual name for this role, or ``None``."""
    if named is not None:
        return columns.require(table, named, f"the {role}")
    for name in NAMES[role]:
        spellings = {name, *(name + filler for filler in _FILLERS)}
        matches = [column for column in table.columns if _parts(column)[0] in spellings]
        if len(matches) > 1:
            raise InputError(f"The columns {quoted(matches)} could each be the {role}. Keep one.")
        if matches:
            return matches[0]
    return None


def is_girth(column: object) -> bool:
    return _parts(column)[0].rstrip("0123456789") in NAMES["girth"]


def columns_by_sector(table: pd.DataFrame, role: str) -> list[Any]:
    """The columns of a wide sheet that hold this for each sector, such as q1 to q4; or none."""
    bare = [(_parts(column)[0], column) for column in table.columns]
    stems = [f"{name}{q}" for name in NAMES[role] for q in ("", "q")]
    if role == "distance":
        stems += [*NAMES["quarter"], "d", ""]
    for stem in stems:
        for shape in (rf"{stem}(\d+|[a-z]+)", rf"q?(\d+|[a-z]+){stem}")[: 1 + (stem != "")]:
            found = [(m[1], column) for name, column in bare if (m := re.fullmatch(shape, name))]
            numbers = {key for key, _ in found}
            if role != "distance" and "2" in numbers and "1" not in numbers:  # species, species2
                found += [("1", column) for name, column in bare if name == stem]
            # Two columns such as d1 and d2 are more likely a stem's diameters.
            if len(found) > 2 * (stem in ("d", "")) and (ordered := _in_sequence(found)):
                return ordered
    return []


def only_distance(table: pd.DataFrame) -> Any:
    """The one column of distances, which on a form for several sectors is their first; or None."""
    firsts = {f"{stem}1" for stem in (*NAMES["distance"], *NAMES["quarter"])} | {"nearest"}
    found = [column for column in table.columns if _parts(column)[0] in firsts]
    usual = column_for(table, "distance")
    return found[0] if usual is None and len(found) == 1 else usual


def names_quarters(table: pd.DataFrame) -> bool:
    """Whether a table has distances by quarter, in columns with the usual names."""
    is_long = None not in (column_for(table, "quarter"), column_for(table, "distance"))
    return is_long or bool(columns_by_sector(table, "distance"))


def _in_sequence(found: list[tuple[str, Any]]) -> list[Any]:
    named = dict(found)
    numbered = sorted(((int(k), c) for k, c in found if k.isdecimal()), key=lambda pair: pair[0])
    if len(numbered) > 1:
        numbers, names = zip(*numbered, strict=True)
        if numbers[0] > 1 or list(numbers) != list(range(numbers[0], numbers[0] + len(numbers))):
            raise InputError(
                f"The columns {quoted(names)} are not numbered 1, 2, 3 and so on. Give each "
                f"sector one column, or name those of the distances with {option('distance')}."
            )
        return list(names)
    return next(([named[k] for k in keys] for keys in _COMPASS if set(keys) <= set(named)), [])


def with_units(table: pd.DataFrame, file: DataFile, words: Sequence[str]) -> pd.DataFrame:
    """Move any units from a row under the header, which the reader skips, into the names.

    The last line of that heading goes in ``attrs``, since a blank one after it may be a point.
    """
    if table.index.name != "line" or table.empty or table.index[0] < 3:
        return table
    from ..files.tables import read_rows  # Late, since QGIS lacks what it needs.

    rows, _ = read_rows(file, Notes(), words, named=True)
    header = header_line(rows, file, words)
    names, last = {}, header
    for line in (line for line in rows if header < line < table.index[0]):
        last = line if any(not pd.isna(c) and str(c).strip() for c in rows[line]) else last
        for name, cell in zip(rows[header], rows[line], strict=False):
            if unit := _SPELLINGS.get(str(cell).strip("()[] ").casefold()):
                name = " ".join(str(name).split())
                names[name] = name if _parts(name)[1] == unit else f"{name} ({unit})"
    table = table.rename(columns=names)
    table.attrs = {**table.attrs, END_OF_HEADING: last}
    return table


def unit_of(names: Sequence[Any], given: str | None, name: str) -> str | None:
    """The unit that was given, or that the columns' names carry. They must agree."""
    units = {unit for column in names if (unit := _parts(column)[1])}
    if given is not None:
        units.add(options.choice(given, name, METRES_PER))
    if len(units) > 1:
        raise InputError(
            f"The units of {quoted(names)} are given as {quoted(sorted(units))} at once. Correct "
            f"the column names, or the option {subject(name)}."
        )
    return next(iter(units), None)
