"""Sample data, and small makers of test data."""

import os
from pathlib import Path

import numpy as np
import pytest
import shapely

ROOT = Path(__file__).parent.parent
GORILLAS = ROOT / "sample_data" / "gorillas"
NESTS, SANCTUARY = GORILLAS / "nests.shp", GORILLAS / "sanctuary.shp"
VEGETATION, ELEVATION = GORILLAS / "vegetation.tif", GORILLAS / "elevation.tif"
TRACTS = ROOT / "sample_data" / "ny_leukaemia" / "tracts.shp"
CASES = ROOT / "tests" / "cases"
LINES = ROOT / "sample_data" / "lines"
CLASSIC = ROOT / "sample_data" / "classic"
CLASSIC_AREAS = {
    "cells": shapely.box(0, 0, 1, 1),
    "japanesepines": shapely.box(0, 0, 1, 1),
    "redwood": shapely.box(0, -1, 1, 0),
}


def field_file(name):
    """Published data whose licence keeps it out of this project. The test skips without it."""
    folder = os.environ.get("FIELD_FILES")
    if not folder:
        pytest.skip(f"FIELD_FILES names no folder with {name}")
    return Path(folder, name)


class ArrayRaster:
    """A raster in memory, which also shows that the protocol needs no rasterio."""

    def __init__(self, values, transform, crs=None, name="array"):
        self.values = np.asarray(values, dtype=float)
        self.transform, self.crs, self.name = tuple(transform), crs, name
        self.shape = self.values.shape
        self.largest_read = 0

    def read(self, row, col, height, width):
        assert 0 <= row < row + height <= self.shape[0]
        assert 0 <= col < col + width <= self.shape[1]
        self.largest_read = max(self.largest_read, height * width)
        return self.values[row : row + height, col : col + width].copy()


def write_raster(path, values, transform, crs=None, **profile):
    import rasterio

    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    profile |= {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with rasterio.open(
        path, "w", driver="GTiff", transform=rasterio.Affine(*transform), crs=crs, **profile
    ) as file:
        file.write(bands)
    return path


def star(rng, centre, radius, corners=9):
    """A random polygon that is simple but not convex."""
    angles = (np.arange(corners) + rng.uniform(0, 0.9, corners)) * 2 * np.pi / corners
    radii = radius * rng.uniform(0.5, 1, corners)
    return shapely.Polygon(
        np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None] + centre
    )


def ragged_area(rng):
    """A mainland with a hole, and an island, within (0, 0, 1000, 1000)."""
    mainland = star(rng, (400, 400), 400).difference(star(rng, (400, 400), 120))
    return mainland.union(star(rng, (880, 880), 110))


def uniform_points(rng, polygon, count):
    """By plain rejection, so as not to rely on the sampler under test."""
    low, high = np.reshape(polygon.bounds, (2, 2))
    xy = np.empty((0, 2))
    while len(xy) < count:
        tries = rng.uniform(low, high, (4 * count, 2))
        xy = np.vstack([xy, tries[shapely.contains_xy(polygon, *tries.T)]])
    return xy[:count]
