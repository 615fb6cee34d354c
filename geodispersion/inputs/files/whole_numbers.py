"""Whole numbers as a file stores them.

One gap makes the readers turn a column into floats, in which long codes lose their last digits.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..columns import EXACT_IN_A_FLOAT


def _with_gaps(layer: pd.DataFrame) -> list[Any]:
    floats = (name for name, kind in layer.dtypes.items() if kind.kind == "f")
    return [name for name in floats if layer[name].hasnans]


def as_stored(layer: Any, source: str, name: str, encoding: str | None) -> Any:
    """The ``layer`` is indexed by its features' ids. If those have a name, they become a column."""
    import pyogrio

    gapped = [each for each in _with_gaps(layer) if (layer[each].dropna() % 1 == 0).all()]
    if not gapped and source.lower().endswith(("json", ".kml", ".kmz", ".gpx", ".shp")):
        return layer  # They have no key, and most would be parsed all over again.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Reading the features has raised them already.
        info = pyogrio.read_info(source, layer=name, encoding=encoding)
    for column, stored in zip(info["fields"], map(str, info["dtypes"]), strict=True):
        if column not in gapped or not stored.startswith(("int", "bool")):
            continue
        values = layer[column]
        if values.abs().max() >= EXACT_IN_A_FLOAT:
            quoted = column.replace('"', '""')
            filled = pyogrio.read_dataframe(
                source,
                layer=name,
                encoding=encoding,
                columns=[column],
                read_geometry=False,
                fid_as_index=True,
                where=f'"{quoted}" IS NOT NULL',
            )
            values = filled[column].astype("Int64").reindex(layer.index)
        layer[column] = values.astype("boolean" if stored == "bool" else "Int64").array
    key = info.get("fid_column")
    if key and key.casefold() not in ("fid", *map(str.casefold, layer.columns)):
        layer.insert(0, key, np.asarray(layer.index))
    return layer


def as_stored_in_parquet(layer: Any, source: Any, **options: Any) -> Any:
    if not (gapped := _with_gaps(layer)):
        return layer
    import pyarrow as pa
    from pyarrow import parquet

    stored = parquet.read_table(source, columns=gapped, **options)
    for name in gapped:
        if pa.types.is_integer(kind := stored[name].type):
            nullable = pd.UInt64Dtype() if kind == pa.uint64() else pd.Int64Dtype()
            layer[name] = pd.array(stored[name].to_pylist(), nullable)
    return layer
