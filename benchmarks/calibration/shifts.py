"""False alarms of the test by shifts, on two independent clustered patterns. It is not exact."""

import numpy as np

from geodispersion.analyses.distance_curves.radii import CurveOptions
from geodispersion.analyses.monte_carlo import MonteCarlo
from geodispersion.analyses.two_types.shifts import Shifts
from geodispersion.inputs.points.pattern import read_pattern
from geodispersion.notes import Notes

from ..grounds import as_points
from .curves import SIMULATIONS, area_of, clusters, false_alarms


def shifts(rng, ground):
    """The test of ``compare_patterns``, without its table of cross-K."""
    first, second = clusters(rng, ground), clusters(rng, ground)
    pattern = read_pattern(as_points(np.vstack([first, second])), area_of(ground))
    distances = CurveOptions().distances(pattern, (len(first) * len(second)) ** 0.5, Notes())
    shifted = Shifts(pattern, *np.split(pattern.xy, [len(first)]), distances, pixel=0)
    return shifted.test(SIMULATIONS, 0, MonteCarlo()).k.pvalue


def run(patterns):
    return false_alarms({"Shifts": shifts}, patterns)
