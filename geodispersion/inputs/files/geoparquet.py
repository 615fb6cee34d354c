"""GeoParquet, as one file or as a folder of files that need not be alike."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS

from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ..crs.reprojection import parse_crs, same_crs
from ..data_file import DataFile
from .whole_numbers import as_stored_in_parquet

_SUFFIXES = (".parquet", ".geoparquet")


def is_parquet(file: DataFile) -> bool:
    path = Path(file)
    if path.suffix.lower() in _SUFFIXES:
        return True
    # pyarrow passes over hidden entries, and takes a column from a folder such as "year=2020".
    inside = [each for each in path.glob("*") if not each.name.startswith((".", "_"))]
    return bool(inside) and all(
        "=" in each.name if each.is_dir() else each.suffix.lower() in _SUFFIXES for each in inside
    )


@contextmanager
def reading_parquet(file: DataFile) -> Iterator[None]:
    file.refuse("sheet", "layer", "encoding", because="which is GeoParquet")
    try:
        yield
    except ImportError as error:
        raise InputError(
            "Reading GeoParquet needs pyarrow. Install it with pip, or save the layer as a "
            "GeoPackage."
        ) from error


def read_parquet(file: DataFile, notes: Notes) -> Any:
    path = Path(file)
    with reading_parquet(file):
        return _read_folder(path, notes) if path.is_dir() else _read(path)


def _read(path: Path, **options: Any) -> Any:
    return as_stored_in_parquet(gpd.read_parquet(path, **options), path, **options)


def _read_folder(folder: Path, notes: Notes) -> Any:
    """Left to itself, pyarrow gives every file the columns, types and CRS of the first."""
    import pyarrow as pa
    from pyarrow import parquet

    dataset = parquet.ParquetDataset(folder)
    filled = [each for each in dataset.fragments if each.metadata.num_rows]
    schemas = {os.path.relpath(each.path, folder): each.physical_schema for each in filled}
    metadata = schemas.get(_source_of_crs(schemas, folder, notes), dataset.schema).metadata
    forms: dict[str, list[Any]] = {}
    for field in chain(dataset.schema, *schemas.values()):
        forms.setdefault(field.name, []).append(field)

    def read_as(choose: Callable[[list[Any]], Any]) -> Any:
        schema = pa.schema(map(choose, forms.values()), metadata)
        return _read(folder, schema=schema, partitioning=dataset.partitioning)

    try:
        return read_as(itemgetter(0))
    except pa.ArrowException:  # A later file has a value that the first one's type cannot hold.
        return read_as(_widest)


def _widest(fields: list[Any]) -> Any:
    import pyarrow as pa

    try:
        schemas = [pa.schema([field]) for field in fields]
        return pa.unify_schemas(schemas, promote_options="permissive")[0]
    except pa.ArrowException:  # Such as numbers and text.
        return fields[0]


def _source_of_crs(schemas: dict[str, Any], folder: Path, notes: Notes) -> str:
    """The first file that has a CRS, once the others are seen to agree. Blank if none has."""
    stated = {name: _stated_crs(schema) for name, schema in schemas.items()}
    if not (placed := {name: crs for name, crs in stated.items() if crs}):
        return ""
    first, crs = next(iter(placed.items()))
    for name, other in placed.items():
        if not same_crs(crs, other):
            raise InputError(
                f"In the folder '{folder.name}', '{first}' is in {crs.name} but '{name}' is in "
                f"{other.name}. Save all its files in one CRS."
            )
    if unplaced := [name for name in stated if name not in placed]:
        notes.warn(
            f"Some files in '{folder.name}' have no CRS ({quoted(unplaced)}), and were taken to "
            f"be in {crs.name} like the rest."
        )
    return first


def _stated_crs(schema: Any) -> CRS | None:
    if not (geo := json.loads((schema.metadata or {}).get(b"geo", "{}"))):
        return None
    # By the standard, a CRS that is left out means degrees, and null means none.
    return parse_crs(geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84"))
