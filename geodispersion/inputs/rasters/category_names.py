"""The names of a raster's categories, from its list of names or its attribute table."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...notes import Notes
from ...phrases import quoted
from ...spelling import option
from .. import columns
from ..data_file import DataFile

# GDAL's codes for the use and the type of a field.
_NAME, _VALUE, _TEXT = "2", "5", "2"
_NAME_LIKE = re.compile("class|name|label|type|cover|descr|legend|categor|habitat|veg", re.I)


@dataclass(frozen=True)
class AttributeTable:
    """A raster's codes, and the columns of text that may name them."""

    codes: Sequence[Any]
    texts: Mapping[str, Sequence[Any]]
    declared: str | None = None
    """The column that the file itself marks as the names."""

    def names(self, column: str | None = None, raster: str = "") -> tuple[dict[float, str], str]:
        """The name of each code, and a note on where they came from."""
        named = {name: _paired(self.codes, values) for name, values in self.texts.items()}
        where = f"the attribute table of '{raster}'"
        if column is not None:
            table = pd.DataFrame(columns=list(named))
            column = columns.require(table, column, f"names among the text in {where}")
            return named[column], f"The categories are named by the column '{column}' of {where}."

        def merit(name: str) -> tuple[bool, bool, int]:
            # Codes that share a name are pooled, which only a column of names may bring about.
            kinds = len(set(named[name].values()))
            is_names = name == self.declared or bool(_NAME_LIKE.search(name))
            return 0 < kinds == len(named[name]), is_names, kinds

        best, how = max(named, key=merit), option("column", "NAME", of="Categories")
        if not any(merit(best)[:2]):
            return {}, (
                f"No column of {where} names each code, so the codes were kept. To pool them by "
                f"one of {quoted(named)}, give {how}."
            )
        other = f" For another column, give {how}." * (len(named) > 1)
        return named[best], f"The categories are named by the column '{best}' of {where}.{other}"


def category_names(source: Any, band: int) -> tuple[dict[float, str], AttributeTable | None]:
    """From a path, or from an open dataset: the names, and the table if they come from one."""
    bands = re.findall(r"<VRTRasterBand\b.*?</VRTRasterBand>", _description(source), re.DOTALL)
    xml = bands[band - 1] if band <= len(bands) else ""
    if listed := {float(code): name for code, name in enumerate(_texts("Category", xml)) if name}:
        return listed, None
    # ArcGIS's table first, since some versions of GDAL read it too and guess at its columns.
    table = _from_dbf(source) or _from_attribute_table(xml)
    return ({} if table is None else table.names()[0]), table


def _description(source: Any) -> str:
    """The raster as VRT text, which is the only way in which rasterio shows names and tables."""
    import rasterio.shutil

    with rasterio.MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(source, memory.name, driver="VRT")
        return str(memory.read().decode("utf-8", errors="replace"))


def _texts(tag: str, xml: str) -> list[str]:
    found = re.findall(rf"<{tag}\s*/>|<{tag}(?: [^>]*)?>(.*?)</{tag}>", xml, re.DOTALL)
    return [html.unescape(text).strip() for text in found]


def _from_attribute_table(xml: str) -> AttributeTable | None:
    fields = re.findall(r"<FieldDefn\b.*?</FieldDefn>", xml, re.DOTALL)
    if not fields:
        return None
    names, types, uses = (_texts(tag, "".join(fields)) for tag in ("Name", "Type", "Usage"))
    rows = [_texts("F", row) for row in re.findall(r"<Row\b.*?</Row>", xml, re.DOTALL)]
    table = pd.DataFrame(rows, columns=names)
    value = names[uses.index(_VALUE)] if _VALUE in uses else columns.find(table, "value")
    texts = {
        name: table.iloc[:, at].tolist() for at, name in enumerate(names) if types[at] == _TEXT
    }
    declared = names[uses.index(_NAME)] if _NAME in uses else None
    # With no column of values, each row is a bin of the stated width.
    bins = re.search(r'Row0Min="([^"]+)" BinSize="1"', xml)
    if texts and value is not None:
        return AttributeTable(table[value].tolist(), texts, declared)
    if texts and bins:
        return AttributeTable([float(bins[1]) + row for row in range(len(rows))], texts, declared)
    return None


def _from_dbf(source: Any) -> AttributeTable | None:
    """The table that ArcGIS keeps beside a raster, which only the newest GDAL reads itself."""
    if not isinstance(source, Path) or not (path := Path(f"{source}.vat.dbf")).is_file():
        return None
    from ..files.layers import read_layer  # Late, since QGIS lacks what it needs.

    table = read_layer(DataFile(path), "the raster's categories", "", Notes())
    value = columns.find(table, "value")
    is_text = pd.api.types.is_string_dtype
    texts = {name: table[name].tolist() for name in table.columns if is_text(table[name].dtype)}
    return AttributeTable(table[value].tolist(), texts) if value is not None and texts else None


def _paired(codes: Sequence[Any], names: Sequence[Any]) -> dict[float, str]:
    pairs = zip(pd.to_numeric(pd.Series(codes), errors="coerce"), names, strict=True)
    return {float(c): name for c, name in pairs if pd.notna(c) and isinstance(name, str) and name}
