"""Laws of the distance to the k-th nearest neighbour in an endless random pattern."""

import math

from scipy import special

from .significance import Tails


def mean_distance(density: float, order: int) -> float:
    """Γ(k + ½) / (Γ(k) √(πρ)), which is 0.5/√ρ for the nearest neighbour."""
    return float(special.poch(order, 0.5)) / math.sqrt(math.pi * density)


def distance_quantile(probability: float, density: float, order: int) -> float:
    return math.sqrt(special.gammaincinv(order, probability) / (math.pi * density))


def clark_evans_tails(observed: float, density: float, order: int, centres: int) -> Tails:
    """The textbook normal test of a mean distance, which ignores edges and dependence."""
    mean = mean_distance(density, order)
    variance = (order / (math.pi * density) - mean**2) / centres
    return Tails.of_normal((observed - mean) / math.sqrt(variance))


def donnelly_mean(points: int, area: float, perimeter: float) -> float:
    """Donnelly's expected mean nearest-neighbour distance in a rectangle."""
    edge = (0.0514 + 0.0412 / math.sqrt(points)) * perimeter / points
    return mean_distance(points / area, 1) + edge


def donnelly_tails(observed: float, points: int, area: float, perimeter: float) -> Tails:
    variance = 0.0703 * area / points**2 + 0.037 * perimeter * math.sqrt(area / points**5)
    mean = donnelly_mean(points, area, perimeter)
    return Tails.of_normal((observed - mean) / math.sqrt(variance))


def skellam_statistic(mean_square: float, density: float, centres: int) -> float:
    """2πρΣr², which is chi-square on 2nk degrees of freedom for n independent centres."""
    return 2 * math.pi * density * centres * mean_square
