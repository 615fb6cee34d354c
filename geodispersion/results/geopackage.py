"""Layers and tables as one GeoPackage."""

import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import pandas as pd

from ..inputs.frames.read import has_geometry
from .result import FORMAT_VERSION


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    if not layers:
        return
    if not set(str(path)) & set("!;?#"):
        _write_layers(layers, path)
    else:  # pyogrio would read these signs as parts of a web address, and write elsewhere.
        with tempfile.TemporaryDirectory() as plain:
            _write_layers(layers, Path(plain, "results.gpkg"))
            shutil.copyfile(Path(plain, "results.gpkg"), path)
    _check_complete(layers, path)


def _write_layers(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    import pyogrio  # The QGIS plugin has none, and writes its layers through QGIS.

    for name, layer in layers.items():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="'crs' was not provided")
            try:
                pyogrio.write_dataframe(
                    storable(layer),
                    path,
                    layer=name,
                    driver="GPKG",
                    # Later versions make older QGIS releases warn.
                    dataset_options={"VERSION": "1.2"},
                    dataset_metadata={"GEODISPERSION_FORMAT_VERSION": str(FORMAT_VERSION)},
                )
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise OSError(str(error)) from error


def _check_complete(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """GDAL writes indexes and metadata as it closes a file, and does not report failing to."""
    try:
        with closing(sqlite3.connect(path)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
            counts = dict(
                database.execute("SELECT table_name, feature_count FROM gpkg_ogr_contents")
            )
            versions = database.execute("SELECT count(*) FROM gpkg_metadata").fetchone()[0]
    except sqlite3.Error as error:
        raise OSError(f"{path.name} was left incomplete") from error
    indexes = {f"rtree_{name}_geom" for name, layer in layers.items() if has_geometry(layer)}
    rows = {name: len(layer) for name, layer in layers.items()}
    if not (
        versions
        and indexes <= tables
        and all((counts.get(name) or 0) == size for name, size in rows.items())
    ):
        raise OSError(f"{path.name} was left incomplete")


def storable(layer: pd.DataFrame) -> pd.DataFrame:
    """The layer with column names and types that a GeoPackage accepts."""
    geometry = getattr(layer, "active_geometry_name", None)
    taken, names = {"fid", "geom"}, []
    for column in layer.columns:
        name = str(column) or "unnamed"
        while name.casefold() in taken:
            name += "_input"
        taken.add(name.casefold())
        names.append(name)
    result = layer.set_axis(names, axis=1).reset_index(drop=True)
    result.attrs = {}
    for name, dtype in zip(names, result.dtypes, strict=True):
        if dtype == "float16":
            result[name] = result[name].astype("float32")
        too_long = dtype.kind == "u" and (result[name] >= 2**63).any()
        if name != geometry and (dtype.kind not in "biufM" or too_long):
            values = result[name].astype(object)
            result[name] = values.map(str).astype(object).where(values.notna(), None)
    return result
