"""``dask_geopandas.read_file`` trusts the number of rows that a GeoPackage has stored."""

from pathlib import Path
from typing import Any

from ...errors import InputError


def refuse_stale_counts(frame: Any) -> None:
    """A frame's plan names the files and rows that it will read, until it is persisted."""
    for graph in (operand for step in frame.expr.walk() for operand in step.operands):
        for reading in graph.layers.values() if type(graph).__name__ == "HighLevelGraph" else ():
            if type(getattr(reading, "io_func", None)).__module__ == "dask_geopandas.io.file":
                path, start, rows = reading.inputs[-1]
                _check_count(path, reading.io_func.layer, start + rows)


def _check_count(path: Any, layer: str | int | None, planned: int) -> None:
    import pyogrio  # Late, since QGIS may lack it.

    info = pyogrio.read_info(path, layer=layer)
    if info["driver"] != "GPKG":
        return
    table = info["layer_name"].replace('"', '""')
    # The name's own quotation marks are doubled above, so it stays a name.
    query = f'SELECT COUNT(*) FROM "{table}"'  # nosec B608
    held = pyogrio.read_dataframe(path, sql=query).iloc[0, 0]
    if held != planned:
        raise InputError(
            f"'{Path(path).name}' holds {held:,} rows, but dask_geopandas.read_file went by the "
            f"{planned:,} that the file had on record. Give the file's path instead of the Dask "
            "frame, or save the layer afresh and read it again."
        )
