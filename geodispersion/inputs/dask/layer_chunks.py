"""A layer file too large to hold, read as ``read_layer`` would but a run of rows at a time."""

import gc
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ...notes import Notes
from ...progress import Progress, report
from ..data_file import DataFile
from ..files.databases import is_database
from ..files.geoparquet import is_parquet, reading_parquet
from ..files.layers import choose_layers, read_features, reading_layer
from ..files.whole_numbers import as_stored_in_parquet

CHUNK_ROWS = 60_000
# GeoPackage and FlatGeobuf find a row by stepping over those before it. With a fixed number of
# chunks that takes time in proportion to the file, and not to its square.
_MOST_CHUNKS = 16
STAGE = "Reading points"

Choose = Callable[[Any], list[Any]]
"""Given the layer with few or no rows, names the columns to read besides the geometry."""


def layer_chunks(
    file: DataFile,
    what: str,
    notes: Notes,
    choose: Choose,
    progress: Progress | None,
    *,
    shapes: bool = True,
    whole: bool = False,
) -> Iterator[Any]:
    """At least one chunk, each indexed as in the whole. Without ``shapes`` they are bare tables."""
    with reading_layer(file, what):
        if is_parquet(file):
            with reading_parquet(file):
                yield from _parquet_chunks(file, choose, progress, shapes, whole)
        else:
            yield from _feature_chunks(file, notes, choose, progress, shapes, whole)


def _feature_chunks(
    file: DataFile,
    notes: Notes,
    choose: Choose,
    progress: Progress | None,
    shapes: bool,
    whole: bool,
) -> Iterator[Any]:
    import pyogrio

    source, name = choose_layers(file, "Point", notes)[0]
    info = pyogrio.read_info(source, layer=name, force_feature_count=True)
    total, is_shapefile = info["features"], source.lower().endswith(".shp")
    names = choose(read_features(source, name, file, Notes(), rows=1))
    which: dict[str, Any] = {"columns": names, "ignore_geometry": not shapes}
    if whole or (is_shapefile and (shapes or info["encoding"].upper() != "UTF-8")):
        # Any column can hold the letters that show a shapefile's code page, so all are read.
        which["columns"], names = None, [*names, *info["fields"]]
    if not shapes and not names:
        yield pd.DataFrame(index=pd.RangeIndex(total))
        return
    size = CHUNK_ROWS if is_shapefile else max(CHUNK_ROWS, -(-total // _MOST_CHUNKS))
    size, start, rows = total + 1 if whole else size, 0, 0
    may_go_on = True
    while may_go_on or start < total:
        report(progress, STAGE, min(start / max(total, 1), 1.0))
        span = slice(start, start + size)
        chunk = read_features(source, name, file, notes, rows=span, keep_ids=True, **which)
        # A shapefile's deleted records take up places, but are not read.
        start = int(chunk.index[-1]) + 1 if is_shapefile and len(chunk) else start + size
        chunk.index = pd.RangeIndex(rows, rows + len(chunk))
        rows += len(chunk)
        # A database's stored count may be too low, so only a short chunk shows its end.
        may_go_on = is_database(source) and len(chunk) == size
        if len(chunk) or not span.start:
            yield chunk
        del chunk
        gc.collect(1)  # pyogrio leaves each chunk's values in a circle of references.


def _parquet_chunks(
    file: DataFile, choose: Choose, progress: Progress | None, shapes: bool, whole: bool
) -> Iterator[Any]:
    import pyarrow as pa
    from pyarrow import parquet

    def as_frame(table: Any, read: Callable[[Any], Any]) -> Any:
        """By way of a file in memory, so that each encoding, type and CRS is read as ever."""
        buffer = io.BytesIO()
        parquet.write_table(table, buffer, compression="none", write_statistics=False)
        data = buffer.getvalue()
        return as_stored_in_parquet(read(pa.BufferReader(data)), pa.BufferReader(data))

    with parquet.ParquetFile(Path(file), buffer_size=2**20, pre_buffer=False) as stored:
        schema, total = stored.schema_arrow, stored.metadata.num_rows
        heading = as_frame(schema.empty_table(), gpd.read_parquet)
        # An index is stored either as columns or as the description of a range.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        labels = [name for name in index if isinstance(name, str)]
        ranges = [
            pd.RangeIndex(each["start"], each["stop"], each["step"], name=each["name"])
            for each in index
            if isinstance(each, dict)
        ]
        numbers = next((each for each in ranges if len(each) == total), pd.RangeIndex(total))
        chosen = choose(heading)
        names = list(dict.fromkeys([*[heading.geometry.name] * shapes, *chosen, *labels]))
        if not total or not names:
            yield pd.DataFrame(index=numbers) if total else heading
            return
        has_shapes = shapes or any(heading[name].dtype.name == "geometry" for name in chosen)
        batches = stored.iter_batches(CHUNK_ROWS, columns=names, use_threads=False)
        tables = [stored.read(names)] if whole else (pa.Table.from_batches([b]) for b in batches)
        start = 0
        for table in tables:
            report(progress, STAGE, start / total)
            table = table.replace_schema_metadata(schema.metadata)
            chunk = as_frame(table, gpd.read_parquet if has_shapes else pd.read_parquet)
            chunk = chunk if shapes else pd.DataFrame(chunk)
            if not labels:
                chunk.index = numbers[start : start + len(chunk)]
            start += len(chunk)
            yield chunk
