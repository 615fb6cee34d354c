"""Whatever a column holds, and whatever it is used for, the outcome is a result or a message."""

import datetime
import decimal
import json
import uuid
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodispersion as gd
from geodispersion.inputs.declared import declared_on
from geodispersion.results.geopackage import write_geopackage
from tests.cli.running import refusal
from tests.samples import CASES

ROWS, PLOT = 24, (0, 0, 10, 10)
XY = np.random.default_rng(0).uniform(0, 10, (ROWS, 2))
SQUARES = [shapely.box(n % 6, n // 6, n % 6 + 1, n // 6 + 1) for n in range(ROWS)]
DAYS = ["2020-01-01", "2021-06-01", None]


def cycled(values, dtype=object):
    return pd.Series([values[row % len(values)] for row in range(ROWS)], dtype=dtype)


def in_arrow(values, kind):
    pa = pytest.importorskip("pyarrow")
    return cycled(values, pd.ArrowDtype(kind(pa)))


COLUMNS = {
    "lists": lambda: cycled([["a"], ["b", "c"], [], None]),
    "arrays": lambda: cycled([np.array([1, 2]), np.array([3]), None]),
    "tuples": lambda: cycled([(1, 2), (3, 4)]),
    "records": lambda: cycled([{"a": 1}, {}, None]),
    "bytes": lambda: cycled([b"\xff\x00", b"12", None]),
    "shapes": lambda: gpd.GeoSeries(SQUARES),
    "complex": lambda: cycled([1 + 1j, 2], complex),
    "dates": lambda: cycled([datetime.date(2020, 1, 1), datetime.date(1, 1, 1), None]),
    "times": lambda: cycled([datetime.time(1), datetime.time(2), None]),
    "moments": lambda: cycled(DAYS, "datetime64[ns]"),
    "zoned": lambda: cycled(DAYS, "datetime64[ns]").dt.tz_localize("UTC"),
    "spans": lambda: cycled(["1D", "2D", None], "timedelta64[ns]"),
    "periods": lambda: cycled(DAYS, "period[M]"),
    "intervals": lambda: pd.Series(pd.arrays.IntervalArray(pd.cut(XY[:, 0], 2))),
    "classes": lambda: pd.Series(pd.cut(XY[:, 0], 2)),
    "categories": lambda: cycled([1, 5], "category"),
    "decimals": lambda: cycled([decimal.Decimal(1), decimal.Decimal(4)]),
    "uuids": lambda: cycled([uuid.UUID(int=1), uuid.UUID(int=2)]),
    "mixed": lambda: cycled(["a", 2, datetime.date(2020, 1, 1), None]),
    "flags": lambda: cycled([True, False], bool),
    "flags with gaps": lambda: cycled([True, False, None], "boolean"),
    "whole with gaps": lambda: cycled([1, 5, None], "Int64"),
    "small": lambda: cycled([1, 127], "int8"),
    "unsigned": lambda: cycled([1, 2**64 - 1], "uint64"),
    "half floats": lambda: cycled([1, 5], "float16"),
    "huge": lambda: cycled([1, 10**400]),
    "infinite": lambda: cycled([1, np.inf, np.nan], float),
    "sparse": lambda: cycled([0, 5], pd.SparseDtype(int)),
    "text": lambda: cycled(["1", "5", None], "string"),
    "nothing": lambda: cycled([None]),
    "arrow lists": lambda: in_arrow([[1], [2, 3], None], lambda pa: pa.list_(pa.int64())),
    "arrow whole": lambda: in_arrow([1, 5], lambda pa: pa.int32()),
}


def points(**columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(XY))


def cells(**columns):
    usual = {"count": np.arange(ROWS) % 5, "people": np.arange(ROWS) + 100}
    return gpd.GeoDataFrame(usual | columns, geometry=SQUARES)


def tested(layer, **options):
    counts = gd.quadrat_counts(layer, PLOT, shape=(2, 2), **options)
    return gd.dispersion_test(counts, by=options.get("by"), simulations=0)


tested.__test__ = False

USES = {
    "groups of points": lambda c: tested(points(c=c), by="c"),
    "groups of cells": lambda c: gd.dispersion_test(cells(c=c), by="c", simulations=0),
    "individuals": lambda c: tested(points(c=c), individuals="c"),
    "counts": lambda c: gd.dispersion_test(cells(count=c), simulations=0),
    "areas": lambda c: gd.dispersion_test(cells(area=c), simulations=0),
    "x": lambda c: tested(pd.DataFrame({"x": c, "y": XY[:, 1]})),
    "degrees": lambda c: tested(pd.DataFrame({"lon": c, "lat": XY[:, 1]})),
    "well-known text": lambda c: tested(pd.DataFrame({"wkt": c})),
    "declared": lambda c: gd.dispersion_test(
        declared_on(cells(count=c, c=c), "a", ["count"], blank="zero", missing=5), simulations=0
    ),
    "unasked": lambda c: gd.nearest_neighbour_test(
        points(occurrenceStatus=c, count=c, coordinateUncertaintyInMeters=c), PLOT, simulations=0
    ),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_a_result_or_a_message(kind, tmp_path):
    column = COLUMNS[kind]()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gd.GeodispersionWarning)
        for name, use in USES.items():
            try:
                result = use(column)
            except gd.InputError:
                assert name != "unasked"
                continue
            assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"]
    write_geopackage(result.layers(), tmp_path / "a.gpkg")
    absences = {"flags": 12, "flags with gaps": 8, "sparse": 12}  # A status of 0 or false.
    assert result.points == ROWS - absences.get(kind, 0)


def test_a_column_of_lists_makes_no_groups():
    path = CASES / "layers_and_rasters/list.geojson"
    is_read = "tags" in gpd.read_file(path, rows=1)  # Older readers skip such a column.
    said = "'tags' holds lists" if is_read else "no column 'tags'"
    assert said in refusal("quadrats", path, "--by", "tags")
