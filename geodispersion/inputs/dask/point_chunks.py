"""The points of a large file, read in parts and kept as bare coordinates."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ...arrays import Floats
from ...notes import Notes
from ...progress import Progress
from .. import columns, declared
from ..data_file import DataFile
from ..doubts.doubtful_points import is_unplaced
from ..files.containers import is_table, opened
from ..files.geoparquet import is_parquet
from ..files.layers import wants_all
from ..files.tables import is_workbook
from ..frames import from_columns
from ..frames.read import Area, Points, has_geometry, is_path, report_blanks
from ..paths import existing
from ..points.pattern import POINTS, Pattern, read_pattern
from ..points.places import Places, attributes_of, read_places
from ..points.records import Individuals, RecordColumns, Records, Sifted
from ..row_tally import RowTally
from .layer_chunks import layer_chunks
from .parts import (
    Findings,
    Part,
    check_variety,
    common_groups,
    part_of,
    part_of_layer,
    report_findings,
)
from .plain_points import plain_points
from .plain_table import plain_table
from .table_chunks import TextTable

LARGE_BYTES = 2_000_000
_LAYER_SUFFIXES = {".gpkg", ".shp", ".fgb"}


def read_for_counting(
    source: Any,
    notes: Notes,
    crs: CRS | None,
    individuals: Individuals,
    *,
    by: str | None,
    progress: Progress | None,
) -> Places:
    """As ``read_places``, but of a large file's attributes only the column ``by`` is kept."""
    if (file := _large(source, individuals)) is not None:
        gather = partial(_Gathered, by, individuals)
        if (places := _from_plain(file, gather(), notes, crs, progress)) is not None:
            return places
        if not _is_layer(file):
            return _from_table(file, gather(), notes, crs, progress)
        if (places := _from_layer(file, gather(), notes, progress)) is not None:
            return places
    return read_places(source, notes, crs, individuals)


def read_whole_pattern(
    points: Points, area: Area | None, crs: Any, *, individuals: Individuals = False
) -> Pattern:
    """``read_pattern``, by the quickest way that keeps every column."""
    return read_pattern(points, area, crs, individuals=individuals, reader=_with_attributes)


def _with_attributes(
    source: Any, notes: Notes, crs: CRS | None, individuals: Individuals
) -> Places:
    """As ``read_places``, but sooner for a large and tidy file, of which no shapes are made."""
    if (file := _large(source, individuals)) is not None:
        gathered = _Gathered(None, individuals, keeps_all=True)
        if (places := _from_plain(file, gathered, notes, crs, None)) is not None:
            return places
    return read_places(source, notes, crs, individuals)


def _large(source: Any, individuals: Individuals) -> DataFile | None:
    """The source, if it is a large file of a kind that can be read in parts."""
    if not is_path(source):
        return None
    file = DataFile.of(source)
    path = existing(file.path, POINTS)
    if not path.is_file() or path.stat().st_size <= LARGE_BYTES:
        return None
    file.refuse_idle_blank([individuals] if individuals else [])
    return file if _is_layer(file) or (is_table(file) and _is_text(file)) else None


def _is_layer(file: DataFile) -> bool:
    is_chunkable = Path(file).suffix.lower() in _LAYER_SUFFIXES or is_parquet(file)
    return is_chunkable and not wants_all(file)


def _is_text(file: DataFile) -> bool:
    with opened(file, Notes()) as (stream, _):
        return not is_workbook(stream.read(8))


class _Gathered:
    """The parts read so far."""

    def __init__(self, by: str | None, individuals: Individuals, keeps_all: bool = False) -> None:
        self._by, self._individuals, self.keeps_all = by, individuals, keeps_all
        self._table: pd.DataFrame | None = None
        self._sifted: list[Sifted] = []
        self.left_out: list[pd.DataFrame] = []
        """The x and y of rows that were left out, where those could not be degrees."""
        self.counts = [individuals] if individuals else []
        self.about = RecordColumns()
        self._records: list[Records] = []
        self.column: Any = None
        # One growing buffer, since the memory of many freed pieces is seldom given back.
        self._xy = bytearray()
        self._indexes: list[pd.Index] = []
        self._groups: list[tuple[Any, pd.Series]] = []
        self._values: set[Any] = set()

    def choose(self, attributes: pd.DataFrame) -> list[Any]:
        """Find the columns that are needed. Any that makes the groups comes first."""
        self.about = RecordColumns.of(attributes, self._individuals)
        if self.keeps_all:
            return list(attributes.columns)
        if self._by is None:
            return self.about.names
        self.column = columns.require(attributes, self._by, "the groups")
        return list(dict.fromkeys([self.column, *self.about.names]))

    def add(self, part: Part) -> None:
        self._xy += np.ascontiguousarray(part.xy).data
        self._indexes.append(part.index)
        self._records.append(part.records)
        if part.values is not None:
            self._groups.append((part.codes, part.values))
            self._values.update(part.values)
            check_variety(len(self._values), self._by)

    def add_layer(self, layer: Any) -> Findings:
        part, findings = part_of_layer(layer, self.column, self.about)
        self.add(part)
        return findings

    def add_rows(self, xy: Floats, table: pd.DataFrame) -> None:
        """``xy`` is NaN in a row with no location. Where all is kept, these are all the rows."""
        keep, records, found = self.about.sift(table)
        if not keep.all():
            if (odd := ~keep & from_columns.is_beyond_degrees(*xy.T)).any():
                self.left_out.append(pd.DataFrame(xy[odd], table.index[odd]))
            xy, table = xy[keep], table[keep]
        self.add(
            part_of(xy, table.index, None if self.column is None else table[self.column], records)
        )
        self._sifted.append(found)
        self._table = table if self.keeps_all else None

    @property
    def has_times_as_text(self) -> bool:
        """One impossible date leaves its chunk as text, but in a whole file all the column."""
        kinds = {values.dtype.kind for _, values in self._groups if len(values)}
        return "M" in kinds and len(kinds) > 1

    def located(self, places: Places, notes: Notes) -> Places:
        """The joined rows that have a location, with a report of all that were left out."""
        self.about.report(self._sifted, notes)
        blank = is_unplaced(places.xy)
        report_blanks(
            RowTally.of(places.attributes.index, blank), len(blank), POINTS, "Point", notes
        )
        return places.subset(~blank) if blank.any() else places

    def joined(self, crs: CRS | None) -> Places:
        """The parts are let go, to make room."""
        xy, indexes, groups = np.frombuffer(self._xy).reshape(-1, 2), self._indexes, self._groups
        self._xy, self._indexes, self._groups = bytearray(), [], []
        attributes = pd.DataFrame(index=indexes[0].append(indexes[1:]) if indexes else None)
        if groups:
            tables, names = common_groups([values for _, values in groups])
            codes = np.concatenate([to[own] for to, (own, _) in zip(tables, groups, strict=True)])
            attributes[self.column] = pd.Categorical.from_codes(codes, names.astype(object))
        records, self._records = Records.joined(self._records), []
        return Places(xy, attributes if self._table is None else self._table, crs, None, records)


def _from_plain(
    file: DataFile, gathered: _Gathered, notes: Notes, crs: CRS | None, progress: Progress | None
) -> Places | None:
    """``None`` if the file needs a more careful reader, which repeats whatever was noted."""
    if file.blank or file.missing is not None:
        return None
    if _is_layer(file):
        return _from_plain_layer(file, gathered, notes, progress)

    def choose(heading: pd.DataFrame) -> list[Any]:
        pair = from_columns.coordinate_columns(heading, file, Notes())
        return _needed(heading, list(pair or ()), gathered)

    if (table := plain_table(file, _location_names(file), choose, progress)) is None:
        return None
    with opened(file, notes):  # Says which table of an archive it is.
        pair: Any = from_columns.coordinate_columns(table.heading, file, notes)
    gathered.add_rows(table.xy, from_columns.other_columns(table.others, []))
    del table
    return _table_places(gathered, pair, from_columns.name_degrees(*pair), crs, notes)


def _from_plain_layer(
    file: DataFile, gathered: _Gathered, notes: Notes, progress: Progress | None
) -> Places | None:
    if (xy := plain_points(file, progress)) is None:
        return None
    crs, start = None, 0

    def choose(layer: Any) -> list[Any]:
        nonlocal crs
        crs = layer.crs
        return gathered.choose(attributes_of(layer))

    which = {"shapes": False, "whole": gathered.keeps_all}
    for chunk in layer_chunks(file, POINTS, notes, choose, progress, **which):
        gathered.add_rows(xy[start : (start := start + len(chunk))], chunk)
    del xy
    return None if gathered.has_times_as_text else gathered.located(gathered.joined(crs), notes)


def _from_layer(
    file: DataFile, gathered: _Gathered, notes: Notes, progress: Progress | None
) -> Places | None:
    """``None`` if it must be read whole, as must a table whose columns hold the coordinates."""

    def choose(layer: Any) -> list[Any]:
        if not has_geometry(layer):
            return []
        declared.note_declared(file, layer, notes)
        return gathered.choose(attributes_of(layer))

    crs, findings, blanks = None, [], 0
    for chunk in layer_chunks(file, POINTS, notes, choose, progress):
        if not has_geometry(chunk):
            return None
        crs = chunk.crs
        if file.blank:
            blanks += int(declared.is_blank(chunk[gathered.about.individuals]).sum())
            chunk = declared.with_zeros(chunk, gathered.counts, Notes())
        findings.append(gathered.add_layer(declared.without_codes(chunk, file)))
        del chunk  # Before the next is read.
    if gathered.has_times_as_text:
        return None
    declared.note_zeros(blanks, gathered.about.individuals, notes)
    report_findings(findings, gathered.about, POINTS, notes, from_file=True)
    return gathered.joined(crs)


def _from_table(
    file: DataFile, gathered: _Gathered, notes: Notes, crs: CRS | None, progress: Progress | None
) -> Places:
    table = TextTable(file, notes, _location_names(file), progress)
    if (pair := from_columns.coordinate_columns(table.heading, file, notes)) is None:
        return _from_text_shapes(table, gathered, notes)
    in_degrees = False
    is_marked = cache(lambda: any(map(from_columns.has_angles, table.chunks(pair, []))))
    for chunk in _chunks(table, list(pair), gathered):
        xs, ys, marked = from_columns.read_axes(chunk, *pair, is_marked)
        in_degrees |= marked
        others = from_columns.other_columns(chunk, []) if "geometry" in chunk else chunk
        gathered.add_rows(np.column_stack([xs, ys]), others)
    return _table_places(gathered, pair, in_degrees, crs, notes)


def _location_names(file: DataFile) -> Collection[str]:
    return (file.x, file.y) if file.x and file.y else from_columns.LOCATION_NAMES


def _table_places(
    gathered: _Gathered, pair: tuple[Any, Any], in_degrees: bool, crs: CRS | None, notes: Notes
) -> Places:
    places = gathered.joined(None)
    if in_degrees:
        rows = pd.DataFrame(places.xy, places.attributes.index, copy=False)
        if gathered.left_out:
            rows = pd.concat([rows, *gathered.left_out]).sort_index()
        xs, ys = rows.to_numpy().T
        own = from_columns.crs_of_degrees(xs, ys, pair, rows.index, crs, notes)
        places = replace(places, crs=own)
    return gathered.located(places, notes)


def _from_text_shapes(table: TextTable, gathered: _Gathered, notes: Notes) -> Places:
    if (name := columns.find(table.heading, *from_columns.WKT_NAMES)) is None:
        raise from_columns.no_locations(table.heading, POINTS)
    crs, findings = None, []
    for chunk in _chunks(table, [name], gathered):
        if chunk[name].isna().all():  # Alone, these rows do not show what the column is for.
            nowhere = gpd.GeoSeries([None] * len(chunk), chunk.index)
            layer = gpd.GeoDataFrame(from_columns.other_columns(chunk, [name]), geometry=nowhere)
        elif (layer := from_columns.shapes_from_table(chunk, notes)) is None:
            raise from_columns.no_locations(table.heading, POINTS)
        if crs is not None and layer.crs is not None and crs.srs != layer.crs.srs:
            raise from_columns.mixed_srids(name, [crs.to_epsg(), layer.crs.to_epsg()])
        crs, layer.attrs = crs or layer.crs, chunk.attrs
        findings.append(gathered.add_layer(layer))
    report_findings(findings, gathered.about, POINTS, notes, from_file=True)
    return gathered.joined(crs)


def _chunks(table: TextTable, locations: list[Any], gathered: _Gathered) -> Iterator[pd.DataFrame]:
    return table.chunks([*locations, *_needed(table.heading, locations, gathered)], gathered.counts)


def _needed(heading: pd.DataFrame, locations: list[Any], gathered: _Gathered) -> list[Any]:
    others = from_columns.other_columns(heading, locations)
    # A column may have been renamed to make way for the geometry.
    stored = heading.columns.drop(locations)
    return [stored[others.columns.get_loc(name)] for name in gathered.choose(others)]
