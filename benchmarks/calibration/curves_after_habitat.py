"""False alarms of the inhomogeneous K, where a fitted habitat is the whole truth."""

import numpy as np
import shapely

import geodispersion as gd
from geodispersion.analyses.distance_curves.radii import CurveOptions
from geodispersion.analyses.distance_curves.randomness import randomness
from geodispersion.analyses.distance_curves.varying_density import VaryingDensity
from geodispersion.analyses.habitat.fitting import Method
from geodispersion.analyses.habitat.regression import prepared
from geodispersion.analyses.habitat.weights import ModelBuilder
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.inputs.counts.read import read_cells
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.notes import Notes

from ..grounds import as_points, uniform
from .curves import POINTS, SIMULATIONS, area_of, false_alarms
from .trials import GROUNDS


class Chequers:
    """A raster of three kinds of ground, in squares of an eighth of the area's long side."""

    name, crs, shape = "ground", None, (8, 8)
    values = np.random.default_rng(0).integers(3, size=shape).astype(float)

    def __init__(self, polygon):
        west, south, east, north = shapely.buffer(polygon, 1).bounds
        self.side, self.corner = max(east - west, north - south) / 8, (west, south)
        self.transform = (self.side, 0, west, 0, self.side, south)

    def read(self, row, col, height, width):
        return self.values[row : row + height, col : col + width]

    def at(self, xy):
        col, row = ((xy - self.corner) // self.side).astype(int).T
        return self.values[row, col]


def after_habitat(rng, ground):
    """The density is 1, 2 or 4, and the model is fitted to the points that it tests."""
    raster, xy = Chequers(GROUNDS[ground]), uniform(rng, GROUNDS[ground], 6 * POINTS)
    points = as_points(xy[4 * rng.random(len(xy)) < 2 ** raster.at(xy)][:POINTS])
    # The steps of regression_index and ripley_k, less the other tests, which take most of the time.
    cells, method = read_cells(gd.quadrat_counts(points, area_of(ground))), Method("points")
    model = prepared(cells, ModelBuilder({"ground": gd.Categories(raster)}, None), method)
    fitted = gd.FittedIntensity(method.fitted(model), cells.polygons, cells.plane)
    pattern = read_pattern(points, area_of(ground))
    density, monte_carlo = VaryingDensity(fitted, pattern), MonteCarlo(SIMULATIONS)
    return randomness(pattern, CurveOptions(), monte_carlo, Notes(), density).test.k.pvalue


def run(patterns):
    return false_alarms({"K after habitat": after_habitat}, patterns)
