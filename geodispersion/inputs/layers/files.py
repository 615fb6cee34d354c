"""Vector files: which layer to read, and how its text is encoded."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ..data_file import LAYER_MARK, DataFile, option
from ..tables.delimited_text import decode

PARQUET_SUFFIXES = (".parquet", ".geoparquet")

_ARCHIVED = {".shp", ".gpkg", ".geojson", ".fgb", ".kml", ".gpx"}
_GPX_VERTICES = ("route_points", "track_points")


def read_layer(file: DataFile, what: str, kind: str, notes: Notes) -> pd.DataFrame:
    with reading_layer(file, what):
        if Path(file).suffix.lower() in PARQUET_SUFFIXES:
            with reading_parquet(file):
                return gpd.read_parquet(Path(file))
        source, name = choose_layer(file, kind, notes)
        layer = read_features(source, name, file, notes)
    if source.lower().endswith("json") and _is_not_in_degrees(layer):
        return layer.set_crs(None, allow_override=True)
    return layer


def read_features(source: str, name: str, file: DataFile, notes: Notes, **which: Any) -> Any:
    layer = gpd.read_file(source, layer=name, encoding=file.encoding, **which)
    if file.encoding is None and source.lower().endswith(".shp"):
        return _with_true_letters(layer, source, file, notes)
    return layer


@contextmanager
def reading_layer(file: DataFile, what: str) -> Iterator[None]:
    """Turn whatever the readers raise into an error that names the file and a remedy."""
    file.refuse("decimal", "header_row", "x", "y", because="which is a layer and not a table")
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


def _sources(path: Path) -> list[str]:
    """The file itself, or the vector files at any depth in a ZIP archive."""
    if path.suffix.lower() != ".zip":
        return [str(path)]
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist()]
    return [
        f"/vsizip/{path.resolve().as_posix()}/{member}"
        for member in members
        # macOS adds a hidden twin of each file.
        if member.suffix.lower() in _ARCHIVED and not member.name.startswith("._")
    ] or [str(path)]


def choose_layer(file: DataFile, kind: str, notes: Notes) -> tuple[str, str]:
    layers = [
        (source, str(name), str(declared))
        for source in _sources(Path(file))
        for name, declared in gpd.list_layers(source).to_numpy()
    ]
    names = [name for _, name, _ in layers]
    if (asked := file.layer or file.sheet) is not None:
        fitting = [layer for layer in layers if layer[1] == asked] or [
            layer for layer in layers if layer[1].casefold() == str(asked).casefold()
        ]
        if not fitting:
            raise InputError(f"'{file.name}' has no layer '{asked}'. Name one of {quoted(names)}.")
    elif len(layers) == 1:
        fitting = layers
    else:
        own = [layer for layer in layers if layer[1] not in _GPX_VERTICES]
        fitting = [layer for layer in own if _holds(*layer, kind)]
        if not fitting and kind == "Polygon":
            fitting = [layer for layer in own if _holds(*layer, "LineString")]
        if len(fitting) == 1:
            notes.add(f"Read the layer '{fitting[0][1]}' of '{file.name}'.")
    if len(fitting) != 1:
        raise InputError(
            f"'{file.name}' has the layers {quoted(names)}. Choose one by writing the path as "
            f"'{file.name}{LAYER_MARK}NAME'."
        )
    return fitting[0][:2]


def _holds(source: str, name: str, declared: str, kind: str) -> bool:
    if declared.startswith("Unknown"):  # As in KML, whose folders may hold anything.
        shapes = gpd.read_file(source, layer=name, columns=[]).geom_type
        return any(kind in str(found) for found in shapes)
    return kind in declared and len(gpd.read_file(source, layer=name, rows=1, columns=[])) > 0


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
