"""Untidy points, and a check that two ways of counting them agree in everything."""

import os
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodispersion as gd
from geodispersion.notes import unannounced
from tests.samples import ragged_area

CORNER = np.array([500_000, 700_000])
POLYGON = shapely.transform(ragged_area(np.random.default_rng(0)), lambda xy: xy + CORNER)
AREA = gpd.GeoSeries([POLYGON], crs=32632)
CENTRES = [(200, 300), (500, 600), (600, 300)]
DISCS = gpd.GeoSeries(shapely.points(CORNER + CENTRES), crs=32632).buffer(90)

DESIGNS = {
    "default": {"area": AREA},
    "groups": {"area": AREA.to_crs(4326), "by": "species", "shape": (5, 4), "angle": 20},
    "hexagons": {"area": AREA, "hexagons": True, "size": 150, "merge_slivers": True, "by": "year"},
    "own cells": {"area": AREA, "cells": DISCS, "by": "species"},
    "cells alone": {"cells": DISCS},
    "no area": {"by": "species"},
    "other CRS": {"area": AREA, "crs": 32631, "size": 200},
}


def untidy_points(count=600):
    """Some are outside, repeated, at (0, 0), missing, empty or multiple, and some lack a group."""
    rng = np.random.default_rng(1)
    xy = CORNER + rng.integers(0, 100, (count, 2)) * 10.0
    xy[-30:], xy[[5, 400]] = xy[:30], 0
    shapes = shapely.points(xy)
    shapes[100:230:2], shapes[7] = None, shapely.Point()
    shapes[[50, 450]] = shapely.multipoints(xy[60:63]), shapely.multipoints(xy[300:302])
    species = rng.choice(["Pin", "pin", "Chêne", None], count)
    species[:100], species[5] = None, "only at zero"
    year = pd.array(rng.integers(2020, 2023, count), dtype="Int64")
    year[500] = pd.NA
    return gpd.GeoDataFrame({"species": species, "year": year}, geometry=shapes, crs=32632)


def outcome(points, **design):
    """The cells, or the message that refused them."""
    with unannounced():
        try:
            return gd.quadrat_counts(points, **design)
        except gd.InputError as error:
            return str(error)


def die_once(partition, mark):
    with suppress(FileExistsError):
        mark.mkdir()
        os._exit(1)
    return partition


def assert_same(found, expected):
    if isinstance(expected, str) or isinstance(found, str):
        assert str(found) == str(expected)
        return
    assert dict(found.attrs["geodispersion"]) == dict(expected.attrs["geodispersion"])
    assert found.crs == expected.crs
    pd.testing.assert_frame_equal(found.to_wkb(), expected.to_wkb(), check_exact=True)
