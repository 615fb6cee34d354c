"""Finding the locations in a table: a pair of columns, or well-known text."""

from collections.abc import Collection, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...arrays import Floats
from ...errors import InputError
from ...notes import Notes
from ...phrases import quoted
from ...spelling import option
from .. import columns
from ..crs.reprojection import parse_crs
from ..data_file import DataFile
from ..doubts.missing_codes import CODES, how_to_declare
from ..files import curves
from . import degrees, other_places

_MOVEBANK = ("location-", "location.", "location")
_LONGITUDES = (
    *("lon", "long", "lng", "longitude", "decimallongitude", "londd", "longdd"),
    *(f"{start}long" for start in _MOVEBANK),
)
_LATITUDES = (
    "lat",
    "latitude",
    "decimallatitude",
    "latdd",
    *(f"{start}lat" for start in _MOVEBANK),
)
# In order of preference.
_PAIRS = (
    (("x",), ("y",)),
    (_LONGITUDES, _LATITUDES),
    (("easting", "east", "utme", "utmeasting"), ("northing", "north", "utmn", "utmnorthing")),
    (("xcoord", "coordx", "pointx", "utmx"), ("ycoord", "coordy", "pointy", "utmy")),
    (("gx",), ("gy",)),  # These two are ForestGEO's.
    (("px",), ("py",)),
)
WKT_NAMES = ("wkt", "geometry", "geom", "wktgeom", "thegeom")
LOCATION_NAMES = (*(name for pair in _PAIRS for names in pair for name in names), *WKT_NAMES)


def location_names(file: DataFile) -> Collection[str]:
    return (file.x, file.y) if file.x and file.y else LOCATION_NAMES


def points_from_table(
    table: pd.DataFrame, pair: tuple[Any, Any], crs: CRS | None, notes: Notes
) -> gpd.GeoDataFrame:
    xy, own = coordinates(table, pair, crs, notes)
    shapes = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), np.array(None))
    return _layer(table, pair, shapes, own)


def coordinates(
    table: pd.DataFrame, pair: tuple[Any, Any], crs: CRS | None, notes: Notes
) -> tuple[Floats, CRS | None]:
    """NaN where missing. ``crs`` is the user's, which may say what degrees refer to."""
    in_degrees = name_degrees(*pair) or any(_has_angles(table[name]) for name in pair)
    xy = np.empty((len(table), 2))
    for axis, name in enumerate(pair):
        xy[:, axis] = _axis(table[name], in_degrees, is_latitude=bool(axis))
    if not in_degrees:
        other_places.check_bearings(pair, xy, notes)
    # The user's own word for the datum stands above the table's.
    is_overruled = crs is not None and crs.is_geographic
    stated = None if is_overruled else other_places.in_stated_crs(table, xy, in_degrees, notes)
    own = None
    if in_degrees:
        own = _crs_of_degrees(xy, pair, table.index, crs, Notes() if stated else notes)
    return stated or (xy, own)


def coordinate_columns(
    table: pd.DataFrame, file: DataFile | None, notes: Notes
) -> tuple[Any, Any] | None:
    if file is None or file.x is None or file.y is None:
        return _find_pair(table, notes)
    x, y = (columns.require(table, name, "the coordinates") for name in (file.x, file.y))
    return x, y


def no_locations(table: pd.DataFrame, what: str) -> InputError:
    return InputError(
        f"The table given for {what} needs columns 'x' and 'y', 'lon' and 'lat', 'easting' "
        f"and 'northing', or 'wkt', but has {quoted(table.columns)}. Rename its coordinate "
        f"columns, or name them with {degrees.axis_options()}."
    )


def other_pair(table: pd.DataFrame, bounds: Floats) -> str:
    """Advice, if two of the columns would place the points within these bounds."""
    numbers = {name: columns.rough_numbers(own) for name, own in table.head(1_000).items()}
    across, up = (
        [
            name
            for name, own in numbers.items()
            if np.mean(inside := (low <= own) & (own <= high)) > 0.9
            and np.ptp(own[inside]) > (high - low) / 4
        ]
        for low, high in np.reshape(bounds, (2, 2)).T
    )
    x, y = _find_pair(table, Notes()) or (None, None)
    if x not in across or y not in up:
        # Numbers that count the rows may fit as well, by chance.
        across, up = ([n for n in names if np.any(numbers[n] % 1)] for names in (across, up))
        x, y = next(((x, y) for x in across for y in up if x != y), (None, None))
    if x is None:
        return ""
    return (
        f" The columns {quoted([x, y])} fit the study area: use them with "
        f"{option('x', str(x), of='DataFile')} and {option('y', str(y), of='DataFile')}."
    )


def name_degrees(x: Any, y: Any) -> bool:
    names = {columns.bare_name(x), columns.bare_name(y)}
    return not names.isdisjoint(_LONGITUDES) and not names.isdisjoint(_LATITUDES)


def _find_pair(table: pd.DataFrame, notes: Notes) -> tuple[Any, Any] | None:
    found = [(columns.find(table, *xs), columns.find(table, *ys)) for xs, ys in _PAIRS]
    pairs = [(x, y) for x, y in found if x is not None and y is not None]
    if len(pairs) > 1:
        notes.add(
            f"The coordinates were taken from {quoted(pairs[0])}, not from {quoted(pairs[1])}. "
            f"Choose others with {degrees.axis_options()}."
        )
    return pairs[0] if pairs else None


def _has_angles(values: pd.Series) -> bool:
    written = () if values.dtype.kind in "biuf" else values[_not_plain(values)]
    return any(degrees.looks_like_angle(str(text)) for text in written)


def _not_plain(values: pd.Series) -> Any:
    return np.isnan(columns.rough_numbers(values)) & values.notna().to_numpy()


def _axis(values: pd.Series, in_degrees: bool, *, is_latitude: bool) -> Floats:
    what = f"The values of '{values.name}'"
    if not in_degrees or values.dtype.kind == "f":
        return columns.numbers(values, what, allow_missing=True)
    written = _not_plain(values)
    result = columns.numbers(values.mask(written), what, allow_missing=True).copy()
    for position in np.flatnonzero(written):
        text = str(values.iloc[position])
        try:
            result[position] = degrees.degrees(text, is_latitude=is_latitude)
        except InputError as error:
            place = columns.rows(values.index, np.arange(len(values)) == position)
            raise InputError(f"'{text}' in '{values.name}' ({place}) {error}.") from None
    return result


def _crs_of_degrees(
    xy: Floats, pair: tuple[Any, Any], index: pd.Index, crs: CRS | None, notes: Notes
) -> CRS | None:
    xs, ys = xy.T
    beyond = (np.abs(xs) > 360) | (np.abs(ys) > 90)
    if not beyond.any():
        if crs is not None and crs.is_geographic:
            return None  # It is then assumed, as for any data with no CRS.
        notes.add(f"{quoted(pair)} were read as degrees of WGS 84.")
        return CRS(4326)
    if crs is not None and not crs.is_geographic and beyond.sum() > len(beyond) / 2:
        return None
    swapped = np.all((np.abs(xs[beyond]) <= 90) & (np.abs(ys[beyond]) <= 360))
    remedy = (
        f"They look swapped: correct them, or name the columns with {degrees.axis_options()}."
        if swapped
        else f"Correct them, or if they are not degrees, give their CRS with {option('crs')}."
    )
    if codes := CODES.intersection([*xs[np.abs(xs) > 360], *ys[np.abs(ys) > 90]]):
        remedy = how_to_declare(max(codes))
    raise InputError(
        f"{quoted(pair)} are too large for longitude and latitude in "
        f"{columns.rows(index, beyond)}. {remedy}"
    )


def shapes_from_table(table: pd.DataFrame, notes: Notes | None = None) -> gpd.GeoDataFrame | None:
    """The table as a layer, if it has a column of well-known text."""
    if (name := columns.find(table, *WKT_NAMES)) is None:
        return None
    if table[name].dtype.name == "geometry":  # Written out as text, they would lose their CRS.
        return _layer(table, [name], table[name].array, None)
    given = table[name].notna().to_numpy()
    parts = (
        table[name]
        .astype(object)
        .map(str)
        .astype(object)
        .str.extract(r"(?is)^(?:SRID=(\d+);)?(.*)$")
    )
    texts = np.where(given, parts[1].to_numpy(object), np.array(None))
    if (curved := given & parts[1].str.contains(curves.NAMES).to_numpy(bool)).any():
        straight = curves.straightened(texts[curved].tolist())
        texts[curved] = shapely.to_wkt(straight, rounding_precision=-1)
        if notes is not None:
            notes.add(f"The curves in '{name}' were replaced by short straight segments.")
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    faulty = given & shapely.is_missing(shapes)
    if columns.bare_name(name) != "wkt" and np.array_equal(faulty, given):
        return None  # "geometry" may just as well say "round" or "square".
    if faulty.any():
        raise InputError(
            f"'{name}' is not well-known text in {columns.rows(table.index, faulty)}. Write it "
            "like POINT (12.5 48.1), and check that long outlines were not cut short."
        )
    codes = parts[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"'{name}' mixes the SRIDs {quoted(codes)}. Convert them to one CRS.")
    return _layer(table, [name], shapes, parse_crs(f"EPSG:{codes[0]}") if len(codes) else None)


def other_columns(table: pd.DataFrame, used: Sequence[Any]) -> pd.DataFrame:
    return table.drop(columns=list(used)).rename(columns={"geometry": "geometry_input"})


def _layer(
    table: pd.DataFrame, used: Sequence[Any], shapes: Any, crs: CRS | None
) -> gpd.GeoDataFrame:
    geometry = gpd.GeoSeries(shapes, table.index, crs)
    return gpd.GeoDataFrame(other_columns(table, used), geometry=geometry)
