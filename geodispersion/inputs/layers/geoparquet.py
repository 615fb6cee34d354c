"""GeoParquet, as one file or as a folder of files that need not be alike."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyproj import CRS

from ...errors import InputError
from ..crs.reprojection import same_crs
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


def read_parquet(file: DataFile) -> Any:
    path = Path(file)
    with reading_parquet(file):
        options = _for_all_files(path) if path.is_dir() else {}
        return as_stored_in_parquet(gpd.read_parquet(path, **options), path, **options)


def _for_all_files(folder: Path) -> dict[str, Any]:
    """Options for pyarrow, which would give every file the columns, types and CRS of the first."""
    import pyarrow as pa
    from pyarrow import parquet

    dataset = parquet.ParquetDataset(folder)
    schemas = {Path(each.path): each.physical_schema for each in dataset.fragments}
    _check_crs(schemas, folder)
    fields: dict[str, Any] = {}
    for field in (field for schema in (dataset.schema, *schemas.values()) for field in schema):
        if (first := fields.setdefault(field.name, field)).type != field.type:
            # Types with nothing in common are cast to the first, which fails if a value is unfit.
            with suppress(pa.ArrowException):
                pair = [pa.schema([first]), pa.schema([field])]
                fields[field.name] = pa.unify_schemas(pair, promote_options="permissive")[0]
    schema = pa.schema(fields.values(), dataset.schema.metadata)
    return {"schema": schema, "partitioning": dataset.partitioning}


def _check_crs(schemas: dict[Path, Any], folder: Path) -> None:
    stated: dict[str, Path] = {}
    for path, schema in schemas.items():
        if geo := json.loads((schema.metadata or {}).get(b"geo", "{}")):
            # By the standard, a CRS that is left out means degrees, and null means none.
            crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
            stated.setdefault(json.dumps(crs), path.relative_to(folder))
    found = [(json.loads(text), path) for text, path in stated.items()]
    systems = [(crs and CRS.from_user_input(crs), path) for crs, path in found]
    for (one, first), (other, second) in pairwise(systems):
        if (one is None) != (other is None) or not same_crs(one, other):
            names = [crs.name if crs else "no CRS" for crs in (one, other)]
            raise InputError(
                f"In the folder '{folder.name}', '{first}' has {names[0]} but '{second}' has "
                f"{names[1]}. Save all its files in one CRS."
            )
