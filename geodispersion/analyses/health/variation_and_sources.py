"""Simulated tests on districts: variation beyond chance, and the influence of sources."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Integers
from ...errors import InputError
from ...stats import disease_rates, dispersion, poisson_fit, regression
from ...stats.significance import LEVEL, Tails
from ...stats.simulation import rounded
from ..habitat.near_and_product import Near
from ..monte_carlo import MonteCarlo
from .expected_cases import Districts

Sources = Mapping[str, Near | str] | Near | str

SOURCE_FIGURES = ["excess", "excess_low", "excess_high", "statistic", "pvalue"]


def simulate_cases(
    statistic: Callable[[Floats], Floats],
    expected: Floats,
    traits: Floats,
    observed: float,
    stage: str,
    monte_carlo: MonteCarlo,
) -> Floats:
    """The statistic in samples of cases drawn from a fitted model.

    ``traits`` has a row for each district, with all that the statistic knows of it but its cases.
    Districts are drawn in the order of those, so that the order of the rows changes nothing.
    """
    order = np.lexsort(rounded(traits).T[::-1])
    draw = partial(_of_random_cases, statistic, expected[order], np.argsort(order))
    return monte_carlo.simulate(
        draw, monte_carlo.count(), size=len(expected) // 2, observed=observed, stage=stage
    )


def _of_random_cases(
    statistic: Callable[[Floats], Floats],
    ordered: Floats,
    places: Integers,
    generator: np.random.Generator,
    size: int,
) -> Floats:
    return statistic(disease_rates.random_cases(ordered, generator, size).take(places, axis=1))


def _variation(counts: Floats, expected: Floats) -> Floats:
    tests = (dispersion.pearson, disease_rates.potthoff_whittinghill)
    return np.stack([statistic(counts, expected) for statistic in tests], axis=-1)


def _refitted_variation(weights: Floats, samples: Floats) -> Floats:
    return _variation(samples, poisson_fit.fitted_means(weights, samples))


def variation_tests(districts: Districts, monte_carlo: MonteCarlo) -> dict[str, Any]:
    """Pfeifer's D and the Potthoff-Whittinghill test, each against refitted samples."""
    counts, weights, expected = districts.cells.counts, districts.weights, districts.expected
    index, pairs = _variation(counts, expected).tolist()
    simulated = simulate_cases(
        partial(_refitted_variation, weights),
        expected,
        weights,
        index,
        "Simulating cases",
        monte_carlo,
    )
    return {
        "statistic": index,
        "df": _df(weights, counts),
        "pvalue": Tails.of_ranks(simulated[:, 0], index).upper,
        "potthoff_whittinghill": pairs,
        "potthoff_whittinghill_pvalue": Tails.of_ranks(simulated[:, 1], pairs).upper,
    }


def _df(weights: Floats, counts: Floats) -> int:
    fitted = poisson_fit.fit(weights, counts)
    if (df := np.count_nonzero(weights @ fitted) - np.count_nonzero(fitted)) < 1:
        raise InputError(
            "The model fits the districts exactly, which leaves nothing to test. Use more "
            "districts, or fewer strata or sources."
        )
    return int(df)


def source_tests(
    districts: Districts, sources: Sources | None, monte_carlo: MonteCarlo
) -> pd.DataFrame:
    """Each source against the model that has the population and all the other sources."""
    if not isinstance(sources, Mapping):
        sources = (
            {} if sources is None else {sources if isinstance(sources, str) else "source": sources}
        )
    at_risk = districts.population * districts.registration
    described = [_nearness(str(name), given, districts) for name, given in sources.items()]
    weights = np.column_stack([districts.weights, *(at_risk * near for near, _ in described)])
    if described and (
        regression.rank(weights) < weights.shape[1] or len(weights) <= len(weights.T)
    ):
        raise InputError(
            "A source cannot be told apart from the population or from another source: nearness "
            "is the same everywhere, or there are too few districts. Use a shorter distance."
        )
    first = districts.weights.shape[1]
    rows = [
        {"source": str(name), "nearness": text}
        | _source_test(weights, first + place, districts.cells.counts, monte_carlo)
        for place, (name, (_, text)) in enumerate(zip(sources, described, strict=True))
    ]
    table = pd.DataFrame(rows, columns=["source", "nearness", *SOURCE_FIGURES])
    return table.assign(significant=table["pvalue"] <= LEVEL)


def _nearness(name: str, given: Any, districts: Districts) -> tuple[Floats, str]:
    if isinstance(given, Near):
        values, text = given.values(districts.cells), given.description(districts.cells.plane.units)
    elif isinstance(given, str) and districts.tables is not None:
        values = districts.tables.per_district(given, f"nearness to '{name}'")
        text = f"the column '{given}'"
    else:
        raise InputError(f"Give the source '{name}' as Near(...) or as a column of nearness.")
    if values.max() < 1e-12:
        raise InputError(
            f"No district is near the source '{name}'. Check its CRS, and that the distance is "
            "in metres."
        )
    return values, text


def _source_test(
    weights: Floats, column: int, counts: Floats, monte_carlo: MonteCarlo
) -> dict[str, Any]:
    others, source = np.delete(weights, column, axis=1), weights[:, column]
    excess = float(poisson_fit.fit(weights, counts)[column] * source.sum())
    drop, pvalue, scale = source_pvalue(weights, column, counts, monte_carlo)
    low, high = disease_rates.excess_interval(others, source, counts, excess, scale)
    return dict(zip(SOURCE_FIGURES, (excess, low, high, drop, pvalue), strict=True))


def source_pvalue(
    weights: Floats, column: int, counts: Floats, monte_carlo: MonteCarlo
) -> tuple[float, float, float]:
    """One column's likelihood-ratio statistic, its p-value, and the scale it was divided by."""
    others = np.delete(weights, column, axis=1)
    drops_and_indices = partial(_drops_and_indices, others, weights)
    drop, index = drops_and_indices(counts[None, :])[0].tolist()
    null = disease_rates.fitted_counts(others, counts)
    drops, indices = simulate_cases(
        drops_and_indices, null, weights, drop, "Testing a source", monte_carlo
    ).T
    # Variation that no source explains would otherwise pass for evidence of one.
    overdispersed = Tails.of_ranks(indices, index).upper <= LEVEL
    scale = max(1.0, index / _df(weights, counts)) if overdispersed else 1.0
    return drop, Tails.of_ranks(drops, drop / scale).upper, scale


def _drops_and_indices(others: Floats, weights: Floats, samples: Floats) -> Floats:
    without, within = (poisson_fit.fitted_means(each, samples) for each in (others, weights))
    drops = disease_rates.deviance_drops(samples, without, within)
    return np.column_stack([drops, dispersion.pearson(samples, within)])
