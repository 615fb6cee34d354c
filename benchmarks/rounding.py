"""False alarms of the nearest-neighbour test on rounded or repeated coordinates.

Each pattern is random in a unit square, so a test at the 5% level should reject 5% of them.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodispersion.geometry.study_area import StudyArea
from geodispersion.inputs.doubts import rounding

PATTERNS, REFERENCE = 2000, 20_000
SQUARE = StudyArea(shapely.box(0, 0, 1, 1))


def mean_distance(xy):
    return KDTree(xy).query(xy, k=2)[0][:, 1].mean()


def limits(rng, points):
    means = [mean_distance(rng.random((points, 2))) for _ in range(REFERENCE)]
    return np.quantile(means, [0.025, 0.975])


def rejected(xy, bounds):
    return not bounds[0] <= mean_distance(xy) <= bounds[1]


def rounded_trial(rng, points, steps, bounds):
    xy = np.round(rng.random((points, 2)) * steps) / steps
    spread = rounding.spread(xy, np.eye(2) / steps, SQUARE.covers)
    return rejected(xy, bounds), rejected(spread, bounds)


def copied_trial(rng, points, copies, bounds):
    xy = rng.random((points, 2))
    xy[:copies] = xy[points - copies :]
    return (rejected(xy, bounds),)


def show(points, change, trials):
    print(points, change, *(f"{share:.1%}" for share in np.mean(trials, axis=0)), sep=" | ")


def main():
    rng = np.random.default_rng(0)
    print("Points | Change | False alarms | False alarms after spreading")
    for points in (100, 900):
        bounds = limits(rng, points)
        for coarseness in (0.1, 0.2, 0.3, 0.4, 0.5, 1.0):
            steps = round(points**0.5 / coarseness)
            trials = [rounded_trial(rng, points, steps, bounds) for _ in range(PATTERNS)]
            show(points, f"step of {coarseness} spacings", trials)
        for copies in (1, 3, 10):
            trials = [copied_trial(rng, points, copies, bounds) for _ in range(PATTERNS)]
            show(points, f"{copies} copies", trials)


if __name__ == "__main__":
    main()
