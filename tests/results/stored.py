"""What a result's saved files hold, for the tests that pin their fields."""

import json
import sqlite3
from contextlib import closing

import pyogrio

COMMON = "format_version kind verdict reading method seed simulations crs units notes"


def check_stored(result, folder, *, kind, fields, layers, nested=None):
    """Save the result, and compare the names in its files with these, each a spaced list.

    ``fields`` are those of results.json beyond the common ones, ``nested`` the names inside some
    of them, and ``layers`` the columns of each layer. Within a format version, only add to them.
    """
    _, geopackage, json_file = result.save(folder)
    data = json.loads(json_file.read_text("utf-8"))
    assert (data["format_version"], data["kind"]) == (1, kind)
    assert set(data) == {*COMMON.split(), *fields.split()}, list(data)
    for field, names in (nested or {}).items():
        inner = data[field][0] if isinstance(data[field], list) else data[field]
        assert set(inner) == set(names.split()), field
    found = {
        name: set(pyogrio.read_dataframe(geopackage, layer=name).columns)
        for name, _ in pyogrio.list_layers(geopackage)
    }
    assert found == {name: set(names.split()) for name, names in layers.items()}, found
    with closing(sqlite3.connect(geopackage)) as database:
        metadata = str(database.execute("select metadata from gpkg_metadata").fetchall())
    assert 'GEODISPERSION_FORMAT_VERSION">1<' in metadata
