"""The coordinates in a layer file of single points, taken from its bytes without making shapes."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...notes import Notes
from ...progress import Progress, report
from ..data_file import DataFile
from ..files.databases import has_one_order
from ..files.geoparquet import is_parquet
from ..files.layers import choose_layers
from .layer_chunks import STAGE

BATCH_ROWS = 250_000
# In little-endian well-known binary: the codes of a point, with and without a height, and its size.
_POINT_BYTES = {1: 21, 1001: 29, 0x80000001: 29}


def plain_points(file: DataFile, progress: Progress | None) -> Floats | None:
    """A row for each feature, NaN if it has no location. ``None`` if any is not a single point.

    A file that cannot be read also gives ``None``, since the careful reader says why. So does one
    whose columns, read apart from the points, might come in another order.
    """
    try:
        if is_parquet(file):
            return _in_parquet(file, progress)
        return _in_features(file, progress)
    except (ImportError, KeyError, OSError, RuntimeError, ValueError):
        return None


def _in_parquet(file: DataFile, progress: Progress | None) -> Floats | None:
    from pyarrow import parquet

    with parquet.ParquetFile(Path(file), buffer_size=2**20, pre_buffer=False) as stored:
        name = json.loads((stored.schema_arrow.metadata or {})[b"geo"])["primary_column"]
        batches = stored.iter_batches(BATCH_ROWS, columns=[name], use_threads=False)
        return _gathered((batch[name] for batch in batches), stored.metadata.num_rows, progress)


def _in_features(file: DataFile, progress: Progress | None) -> Floats | None:
    import pyarrow as pa
    import pyogrio

    source, name = choose_layers(file, "Point", Notes())[0]
    if not has_one_order(source, name):
        return None
    total = pyogrio.read_info(source, layer=name, force_feature_count=True)["features"]
    with pyogrio.raw.open_arrow(source, layer=name, columns=[], batch_size=BATCH_ROWS) as opened:
        column = opened[0]["geometry_name"] or "wkb_geometry"
        batches = pa.RecordBatchReader.from_stream(opened[1])
        return _gathered((batch[column] for batch in batches), total, progress)


def _gathered(columns: Iterable[Any], total: int, progress: Progress | None) -> Floats | None:
    xy, start = np.full((total, 2), np.nan), 0
    for column in columns:
        report(progress, STAGE, start / max(total, 1))
        if start + len(column) > total or not _fill(xy[start : start + len(column)], column):
            return None
        start += len(column)
    return xy if 0 < start == total else None


def _fill(xy: Floats, column: Any) -> bool:
    import pyarrow as pa

    column = getattr(column, "storage", column)
    if not (pa.types.is_binary(column.type) or pa.types.is_large_binary(column.type)):
        return False
    column.validate(full=True)  # GDAL garbles a FlatGeobuf batch that has gaps.
    rows: Any = slice(None)
    if column.null_count:
        rows, column = column.is_valid().to_numpy(zero_copy_only=False), column.drop_null()
    if not len(column):
        return True
    _, offsets, data = column.cast(pa.large_binary()).buffers()
    starts = np.frombuffer(offsets, np.int64)[column.offset :][: len(column) + 1]
    size = int(starts[1] - starts[0])
    if size not in _POINT_BYTES.values() or (np.diff(starts) != size).any():
        return False
    fields = {"names": ["order", "kind", "xy"], "formats": ["u1", "<u4", "(2,)<f8"]}
    layout: Any = fields | {"itemsize": size}
    points = np.frombuffer(data, np.dtype(layout), len(column), int(starts[0]))
    kind = int(points["kind"][0])
    if _POINT_BYTES.get(kind) != size or ((points["kind"] != kind) | (points["order"] != 1)).any():
        return False
    xy[rows] = found = np.array(points["xy"])
    # An empty point is stored with NaN throughout. A height alone, or an infinity, is a fault.
    return bool(np.isfinite(found).all()) or (
        size == _POINT_BYTES[1]
        and bool((np.isfinite(found).all(axis=1) | np.isnan(found).all(axis=1)).all())
    )
