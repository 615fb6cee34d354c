"""Vector files: which layer to read, and how its text is encoded."""

import os
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ..data_file import LAYER_MARK, DataFile, option
from .containers import layers_among, members
from .databases import every_row
from .geoparquet import is_parquet, read_parquet
from .text import decode
from .whole_numbers import as_stored

_ALL = "all"
_GPX_VERTICES = ("route_points", "track_points")


def read_layer(file: DataFile, what: str, kind: str, notes: Notes) -> pd.DataFrame:
    with reading_layer(file, what):
        if is_parquet(file):
            return read_parquet(file, notes)
        chosen = choose_layers(file, kind, notes)
        source, layers = chosen[0][0], [read_features(*each, file, notes) for each in chosen]
        layer = layers[0] if len(layers) == 1 else _joined(layers, [name for _, name in chosen])
    if source.lower().endswith("json") and _is_not_in_degrees(layer):
        return layer.set_crs(None, allow_override=True)
    return layer


def read_features(
    source: str, name: str, file: DataFile, notes: Notes, *, keep_ids: bool = False, **which: Any
) -> Any:
    which |= every_row(source)
    layer = gpd.read_file(source, layer=name, encoding=file.encoding, fid_as_index=True, **which)
    layer = as_stored(layer, source, name, file.encoding)
    layer = layer if keep_ids else layer.reset_index(drop=True)
    if file.encoding is None and source.lower().endswith(".shp"):
        return _with_true_letters(layer, source, file, notes)
    return layer


def _joined(layers: list[Any], names: list[str]) -> Any:
    """One layer, with a column that says from which each row came."""
    if len({layer.crs is None for layer in layers}) > 1:
        raise InputError(f"Only some of the layers {quoted(names)} have a CRS. Give each its own.")
    column, crs = "layer", layers[0].crs
    while any(column in map(str.casefold, layer.columns) for layer in layers):
        column += "_name"
    parts = [
        (layer if crs is None else layer.to_crs(crs)).assign(**{column: name})
        for layer, name in zip(layers, names, strict=True)
    ]
    # A column that some layers lack must not turn whole numbers into floats.
    parts = [part.astype(dict.fromkeys(part.select_dtypes("integer"), "Int64")) for part in parts]
    return pd.concat(parts, ignore_index=True)


@contextmanager
def reading_layer(file: DataFile, what: str) -> Iterator[None]:
    """Turn whatever the readers raise into an error that names the file and a remedy."""
    file.refuse(
        "decimal",
        "header_row",
        "last_row",
        "quotes",
        "x",
        "y",
        because="which is a layer and not a table",
    )
    path = Path(file)
    try:
        yield
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(
            f"The text in '{file.name}' is not in the encoding that was declared for it. Name "
            f"the true one, as in {option('encoding', 'cp1252')}."
        ) from error
    except (
        RuntimeError,
        OSError,
        ValueError,
        zipfile.BadZipFile,
        shapely.errors.ShapelyError,
    ) as error:
        remedy = "Save it as a GeoPackage, shapefile or CSV file."
        if ".shx" in str(error):
            remedy = "A shapefile needs its .shx and .dbf files beside it."
        raise InputError(
            f"'{path}' cannot be read as a layer for {what}. {remedy} The reader said: {error}"
        ) from error


def _is_not_in_degrees(layer: Any) -> bool:
    """GeoJSON that names no CRS is said to be in degrees, whatever its numbers are."""
    crs = getattr(layer, "crs", None)
    return crs is not None and crs.is_geographic and bool(np.any(np.abs(layer.total_bounds) > 540))


def _sources(path: Path) -> list[str]:
    """The file itself, or the vector files at any depth in a ZIP archive."""
    if path.suffix.lower() == ".gz":
        return [f"/vsigzip/{path.resolve().as_posix()}"]
    if path.suffix.lower() != ".zip" and not (path.suffix.lower() == ".kmz" and _lacks_kmz()):
        return [for_gdal(path)]
    with zipfile.ZipFile(path) as archive:
        layers = layers_among(members(archive))
    inside = f"/vsizip/{path.resolve().as_posix()}"
    return [f"{inside}/{member}" for member in layers] or [inside]


def _lacks_kmz() -> bool:
    """Older builds of GDAL read only the KML that is inside."""
    import pyogrio

    return "LIBKML" not in pyogrio.list_drivers()


def for_gdal(path: Path) -> str:
    """pyogrio takes a path for a web address, and at '!' or ';' would open another file."""
    whole = os.path.abspath(path)
    if not set(whole) & set("!;?\t\r\n") or (sys.platform == "win32" and whole[1] == ":"):
        return whole
    if path.is_dir():
        raise InputError(
            f"The folder '{path}' cannot be read while its path holds '!', ';' or '?'. Rename it, "
            "or name one file in it."
        )
    return f"/vsisubfile/0,{whole}"  # All of the file, by a name that is passed on as it is.


def wants_all(file: DataFile) -> bool:
    return str(file.layer).casefold() == _ALL


def choose_layers(file: DataFile, kind: str, notes: Notes) -> list[tuple[str, str]]:
    """The source and name of one layer, unless all were asked for."""
    layers = [
        (source, str(name), str(declared))
        for source in _sources(Path(file))
        for name, declared in gpd.list_layers(source).to_numpy()
    ]
    names = [name for _, name, _ in layers]
    own = [layer for layer in layers if layer[1] not in _GPX_VERTICES]
    if wants_all(file) and _ALL not in map(str.casefold, names):
        if not (fitting := [layer for layer in own if _holds(*layer, kind)]):
            raise InputError(f"No layer of '{file.name}' holds {kind.lower()}s. Check the file.")
        notes.add(f"Joined the layers {quoted(layer[1] for layer in fitting)} of '{file.name}'.")
        return [layer[:2] for layer in fitting]
    if (asked := file.layer or file.sheet) is not None:
        fitting = [layer for layer in layers if layer[1] == asked] or [
            layer for layer in layers if layer[1].casefold() == str(asked).casefold()
        ]
        if not fitting:
            raise InputError(f"'{file.name}' has no layer '{asked}'. Name one of {quoted(names)}.")
    elif len(layers) == 1:
        fitting = layers
    else:
        fitting = [layer for layer in own if _holds(*layer, kind)]
        if not fitting and kind == "Polygon":
            fitting = [layer for layer in own if _holds(*layer, "LineString")]
        if len(fitting) == 1:
            notes.add(f"Read the layer '{fitting[0][1]}' of '{file.name}'.")
    if len(fitting) != 1:
        raise InputError(
            f"'{file.name}' has the layers {quoted(names)}. Choose one by writing the path as "
            f"'{file.name}{LAYER_MARK}NAME', or join them with '{LAYER_MARK}{_ALL}'."
        )
    return [fitting[0][:2]]


def _holds(source: str, name: str, declared: str, kind: str) -> bool:
    which = {"layer": name, "columns": [], **every_row(source)}
    # A folder of KML may hold anything, and curves arrive as lines or polygons.
    if declared.startswith("Unknown") or "Curve" in declared or "Surface" in declared:
        shapes = gpd.read_file(source, **which).geom_type
        return any(kind in str(found) for found in shapes)
    return kind in declared and len(gpd.read_file(source, rows=1, **which)) > 0


def _with_true_letters(layer: Any, source: str, file: DataFile, notes: Notes) -> Any:
    """A shapefile that declares no code page arrives as Latin-1, whatever it really is."""
    import pyogrio

    texts = [name for name in layer.columns if pd.api.types.is_string_dtype(layer[name].dtype)]
    found = {*layer.columns, *(value for name in texts for value in layer[name].dropna().unique())}
    odd = [text for text in found if isinstance(text, str) and not text.isascii()]
    if not odd or pyogrio.read_info(source)["encoding"].upper() != "ISO-8859-1":
        return layer
    mended = {text: decode(text.encode("latin-1"), file, notes) for text in odd}
    for name in texts:
        layer[name] = layer[name].map(lambda value: mended.get(value, value))
    return layer.rename(columns=mended)
