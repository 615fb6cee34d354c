"""The points of a large file, read in chunks and kept only as coordinates and groups."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ...notes import Notes
from ...progress import Progress
from ..data_file import DataFile
from ..layers import from_columns
from ..layers.files import PARQUET_SUFFIXES
from ..layers.read import has_geometry, is_path, report_blanks
from ..paths import existing
from ..patterns.bare_coordinates import Places, attributes_of, read_places
from ..patterns.doubtful_points import is_unplaced
from ..patterns.pattern import POINTS
from ..tables import columns
from ..tables.read import TABLE_SUFFIXES, is_workbook
from ..tables.row_tally import RowTally
from .layer_chunks import layer_chunks
from .part_summaries import (
    Findings,
    Part,
    check_variety,
    common_groups,
    part_of,
    part_of_layer,
    report_findings,
)
from .table_chunks import TextTable

LARGE_BYTES = 2_000_000
_LAYER_SUFFIXES = {".gpkg", ".shp", ".fgb", *PARQUET_SUFFIXES}


def read_for_counting(
    source: Any, notes: Notes, crs: CRS | None, *, by: str | None, progress: Progress | None
) -> Places:
    """As ``read_places``, but of a large file's attributes only the column ``by`` is kept."""
    if is_path(source):
        file = DataFile.of(source)
        path = existing(file.path, POINTS)
        if path.is_file() and path.stat().st_size > LARGE_BYTES:
            gathered = _Gathered(by)
            if path.suffix.lower() in _LAYER_SUFFIXES:
                if (places := _from_layer(file, gathered, notes, progress)) is not None:
                    return places
            elif path.suffix.lower() in TABLE_SUFFIXES and _is_text(path):
                return _from_table(file, gathered, notes, crs, progress)
    return read_places(source, notes, crs)


def _is_text(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return not is_workbook(stream.read(8))
    except OSError:
        return False  # The reader of whole files says why.


class _Gathered:
    """The parts read so far."""

    def __init__(self, by: str | None) -> None:
        self._by = by
        self.column: Any = None
        # One growing buffer, since the memory of many freed pieces is seldom given back.
        self._xy = bytearray()
        self._indexes: list[pd.Index] = []
        self._groups: list[tuple[Any, pd.Series]] = []
        self._values: set[Any] = set()

    def choose(self, attributes: pd.DataFrame) -> list[Any]:
        """Find the grouping column, if one is wanted."""
        if self._by is None:
            return []
        self.column = columns.require(attributes, self._by, "the groups")
        return [self.column]

    def add(self, part: Part) -> None:
        self._xy += part.xy.tobytes()
        self._indexes.append(part.index)
        if part.values is not None:
            self._groups.append((part.codes, part.values))
            self._values.update(part.values)
            check_variety(len(self._values), self._by)

    def add_layer(self, layer: Any) -> Findings:
        part, findings = part_of_layer(layer, self.column)
        self.add(part)
        return findings

    def joined(self) -> tuple[Any, pd.DataFrame]:
        """The coordinates and the attributes. The parts are let go, to make room."""
        xy, indexes, groups = np.frombuffer(self._xy).reshape(-1, 2), self._indexes, self._groups
        self._xy, self._indexes, self._groups = bytearray(), [], []
        attributes = pd.DataFrame(index=indexes[0].append(indexes[1:]) if indexes else None)
        if groups:
            tables, names = common_groups([values for _, values in groups])
            codes = np.concatenate([to[own] for to, (own, _) in zip(tables, groups, strict=True)])
            attributes[self.column] = pd.Categorical.from_codes(codes, names.astype(object))
        return xy, attributes


def _from_layer(
    file: DataFile, gathered: _Gathered, notes: Notes, progress: Progress | None
) -> Places | None:
    """``None`` for a table with no geometry, whose columns may yet hold coordinates."""

    def choose(layer: Any) -> list[Any]:
        return gathered.choose(attributes_of(layer)) if has_geometry(layer) else []

    crs, findings = None, []
    for chunk in layer_chunks(file, POINTS, notes, choose, progress):
        if not has_geometry(chunk):
            return None
        choose(chunk)
        crs = chunk.crs
        findings.append(gathered.add_layer(chunk))
        del chunk  # Before the next is read.
    report_findings(findings, POINTS, notes, from_file=True)
    return Places(*gathered.joined(), crs)


def _from_table(
    file: DataFile, gathered: _Gathered, notes: Notes, crs: CRS | None, progress: Progress | None
) -> Places:
    wanted = (file.x, file.y) if file.x and file.y else from_columns.LOCATION_NAMES
    table = TextTable(file, notes, wanted, progress)
    if (pair := from_columns.coordinate_columns(table.heading, file, notes)) is None:
        return _from_text_shapes(table, gathered, notes)
    in_degrees = False
    for chunk, groups in _with_groups(table, list(pair), gathered):
        xs, ys, marked = from_columns.read_axes(chunk, *pair)
        in_degrees |= marked
        gathered.add(part_of(np.column_stack([xs, ys]), chunk.index, groups))
    xy, attributes = gathered.joined()
    own = None
    if in_degrees:
        own = from_columns.crs_of_degrees(xy[:, 0], xy[:, 1], pair, attributes.index, crs, notes)
    blank, places = is_unplaced(xy), Places(xy, attributes, own)
    report_blanks(RowTally.of(attributes.index, blank), len(xy), POINTS, "Point", notes)
    return places.subset(~blank) if blank.any() else places


def _from_text_shapes(table: TextTable, gathered: _Gathered, notes: Notes) -> Places:
    if (name := columns.find(table.heading, *from_columns.WKT_NAMES)) is None:
        raise from_columns.no_locations(table.heading, POINTS)
    crs, findings = None, []
    for chunk, _ in _with_groups(table, [name], gathered):
        if chunk[name].isna().all():  # Alone, these rows do not show what the column is for.
            nowhere = gpd.GeoSeries([None] * len(chunk), chunk.index)
            layer = gpd.GeoDataFrame(from_columns.other_columns(chunk, [name]), geometry=nowhere)
        elif (layer := from_columns.shapes_from_table(chunk)) is None:
            raise from_columns.no_locations(table.heading, POINTS)
        if crs is not None and layer.crs is not None and crs.srs != layer.crs.srs:
            raise from_columns.mixed_srids(name, [crs.to_epsg(), layer.crs.to_epsg()])
        crs = crs or layer.crs
        findings.append(gathered.add_layer(layer))
    report_findings(findings, POINTS, notes, from_file=True)
    return Places(*gathered.joined(), crs)


def _with_groups(
    table: TextTable, locations: list[Any], gathered: _Gathered
) -> Iterator[tuple[pd.DataFrame, pd.Series | None]]:
    others = from_columns.other_columns(table.heading, locations)
    # A column may have been renamed to make way for the geometry.
    stored = table.heading.columns.drop(locations)
    grouping = [stored[others.columns.get_loc(name)] for name in gathered.choose(others)]
    for chunk in table.chunks([*locations, *grouping]):
        yield chunk, chunk[grouping[0]] if grouping else None
