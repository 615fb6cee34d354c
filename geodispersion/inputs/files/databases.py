"""Layers kept in SQLite, as in a GeoPackage, whose count and order of rows cannot be trusted."""

from typing import Any


def is_database(source: str) -> bool:
    return source.lower().removesuffix(".gz").endswith((".gpkg", ".sqlite", ".db"))


def every_row(source: str) -> dict[str, Any]:
    """Arguments that make a reader count the rows.

    It would otherwise stop at a stored count, which programs that edit the file can leave too low.
    """
    return {"where": "1 = 1"} if is_database(source) else {}


def has_one_order(source: str, name: str) -> bool:
    """Whether the rows come in the same order whichever columns are asked for.

    SQLite answers from an index, in its order, when that holds the columns. A view has no order.
    """
    import pyogrio

    if not is_database(source):
        return True
    query = "SELECT tbl_name FROM sqlite_master WHERE type IN ('index', 'view')"
    (unordered,) = pyogrio.raw.read(source, sql=query, read_geometry=False)[3]
    return name.casefold() not in map(str.casefold, unordered)
