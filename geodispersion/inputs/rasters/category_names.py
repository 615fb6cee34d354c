"""The names of a raster's categories, from its list of names or its attribute table."""

import html
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...notes import Notes
from ..data_file import DataFile
from ..layers.files import read_layer
from ..tables import columns

# GDAL's codes for the use and the type of a field.
_NAME, _VALUE, _TEXT = "2", "5", "2"


def category_names(source: Any, band: int) -> dict[float, str]:
    """From a path, or from an open dataset."""
    bands = re.findall(r"<VRTRasterBand\b.*?</VRTRasterBand>", _description(source), re.DOTALL)
    xml = bands[band - 1] if band <= len(bands) else ""
    listed = {float(code): name for code, name in enumerate(_texts("Category", xml)) if name}
    return listed or _from_attribute_table(xml) or _from_dbf(source)


def _description(source: Any) -> str:
    """The raster as VRT text, which is the only way in which rasterio shows names and tables."""
    import rasterio.shutil

    with rasterio.MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(source, memory.name, driver="VRT")
        return str(memory.read().decode("utf-8", errors="replace"))


def _texts(tag: str, xml: str) -> list[str]:
    found = re.findall(rf"<{tag}\s*/>|<{tag}(?: [^>]*)?>(.*?)</{tag}>", xml, re.DOTALL)
    return [html.unescape(text).strip() for text in found]


def _from_attribute_table(xml: str) -> dict[float, str]:
    fields = re.findall(r"<FieldDefn\b.*?</FieldDefn>", xml, re.DOTALL)
    if not fields:
        return {}
    names, types, uses = (_texts(tag, "".join(fields)) for tag in ("Name", "Type", "Usage"))
    rows = [_texts("F", row) for row in re.findall(r"<Row\b.*?</Row>", xml, re.DOTALL)]
    table = pd.DataFrame(rows, columns=names)
    value = names[uses.index(_VALUE)] if _VALUE in uses else columns.find(table, "value")
    if _NAME not in uses and _TEXT not in types:
        return {}
    labels = table.iloc[:, uses.index(_NAME) if _NAME in uses else types.index(_TEXT)]
    if value is not None:
        return _paired(table[value], labels)
    # With no column of values, each row is a bin of the stated width.
    bins = re.search(r'Row0Min="([^"]+)" BinSize="1"', xml)
    return _paired([float(bins[1]) + row for row in range(len(rows))], labels) if bins else {}


def _from_dbf(source: Any) -> dict[float, str]:
    """The table that ArcGIS keeps beside a raster, which only the newest GDAL reads itself."""
    if not isinstance(source, Path) or not (path := Path(f"{source}.vat.dbf")).is_file():
        return {}
    table = read_layer(DataFile(path), "the raster's categories", "", Notes())
    value = columns.find(table, "value")
    texts = [name for name in table.columns if pd.api.types.is_string_dtype(table[name].dtype)]
    return _paired(table[value], table[texts[0]]) if value is not None and texts else {}


def _paired(codes: Sequence[Any], names: Sequence[Any]) -> dict[float, str]:
    pairs = zip(pd.to_numeric(pd.Series(codes), errors="coerce"), names, strict=True)
    return {float(c): name for c, name in pairs if pd.notna(c) and isinstance(name, str) and name}
