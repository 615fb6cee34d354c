"""What was counted on each kind of ground, and how well a model predicts ground it has not seen.

Both leave out one block of cells at a time, so that a clump counts once, however many it holds.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special
from scipy.spatial import cKDTree

from ...arrays import Floats, Integers
from ...errors import GeodispersionError
from ...stats import regression
from ...stats.significance import LEVEL
from .fitting import Fit
from .functions.bases import Basis, classes_basis
from .ground import WeightedPoints, quantiles
from .model import Model, Term

COLUMNS = ["term", "level", "points", "area", "density", "low", "high"]

_HALVINGS = 3
_MOST_POINTS, _MOST_NODES = 20_000, 40_000


def blocks_of(centres: Floats, areas: Floats) -> Integers:
    """Halve the cells by area across their longer extent, three times."""
    centres = np.round((centres - centres.min(axis=0)) / np.ptp(centres, axis=0).max(), 7)
    parts = [np.flatnonzero(areas > 0)]
    for _ in range(_HALVINGS):
        halves = []
        for part in parts:
            width, height = np.round(np.ptp(centres[part], axis=0), 5)
            part = part[np.lexsort(centres[part].T[:: -1 if width >= height else 1])]
            gaps = np.abs(np.cumsum(areas[part]) / areas[part].sum() - 0.5)
            cut = int(np.round(gaps, 7).argmin()) + 1
            halves += [half for half in (part[:cut], part[cut:]) if len(half)]
        parts = halves
    block = np.zeros(len(areas), dtype=np.int64)
    for number, part in enumerate(parts):
        block[part] = number
    return block


def ground_table(model: Model, block: Integers | None) -> pd.DataFrame:
    """Of the mapped covariates only if the points' places are known."""
    rows: list[tuple[object, ...]] = []
    cell = np.arange(len(model.counts))
    points = model.points or WeightedPoints(np.zeros((len(cell), 2)), cell, model.counts, {})
    if block is not None:
        for term in model.terms:
            if term.column is not None or (term.is_mapped and model.points is not None):
                labels, counts, areas = _tally(model, points, term)
                by_block = np.eye(block.max() + 1)[block].T
                figures = _densities(by_block @ counts, by_block @ areas)
                rows += [(term.name, *row) for row in zip(labels, *figures, strict=True)]
    types = dict.fromkeys(COLUMNS[2:], float) | {"points": int}
    table = pd.DataFrame(rows, columns=COLUMNS).round({"points": 0}).astype(types)
    return table if model.effort is None else table.rename(columns={"area": "effort"})


def _tally(model: Model, points: WeightedPoints, term: Term) -> tuple[list[str], Floats, Floats]:
    """The classes, and each cell's points and area in each."""
    cells, nodes = len(model.counts), model.nodes
    if term.shape in ("categories", "classes"):
        classes = model.known_at(term, points).argmax(axis=1)
        counts = points.by_class(classes, cells, len(term.labels))
        return term.labels, counts, term.weights / model.registration[:, None]
    basis = term.basis.ranges if term.basis else None
    if term.kernel is not None:
        tree = cKDTree(term.kernel.sources)
        under, over = (tree.query(each.xy)[0] for each in (points, nodes))
        step = max(term.kernel.mean_distance / 2, 3 * math.sqrt(nodes.size.max()))
        basis = classes_basis(float(f"{step:.1g}") * np.array([1.0, 2, 4, 8]))
        basis = replace(basis, labels=[f"nearest {label}" for label in basis.labels])
    elif term.column is not None:
        under, over = term.column[points.cell], term.column[nodes.cell]
    else:
        under, over = points.values[term.name], nodes.values[term.name]
    basis = basis or _quarters(over, nodes.size)
    counts, areas = (
        places.by_class(basis.matrix(values).argmax(axis=1), cells, len(basis.labels))
        for places, values in ((points, under), (nodes, over))
    )
    areas *= (model.exposure / np.maximum(areas.sum(axis=1), 1e-300))[:, None]
    present = areas.any(axis=0) | counts.any(axis=0)
    return np.array(basis.labels)[present].tolist(), counts[:, present], areas[:, present]


def _quarters(values: Floats, areas: Floats) -> Basis:
    breaks = np.unique(quantiles(values, areas, np.array([0.25, 0.5, 0.75])))
    above = values[values > values.min()]
    return classes_basis(np.unique(np.maximum(breaks, above.min() if len(above) else breaks)))


def _densities(counts: Floats, areas: Floats) -> list[Floats]:
    """Points, area, density and its 95% limits, from a row for each block.

    The limits are the jackknife's for the root of the density, given the total, and are never
    narrower than those of a Poisson count.
    """
    points, area = counts.sum(axis=0), areas.sum(axis=0)
    known = np.where(area > 0, area, np.nan)
    rest, ground = points - counts, area - areas
    mean = points.sum() / area.sum()
    rest_mean = rest.sum(axis=1, keepdims=True) / ground.sum(axis=1, keepdims=True)
    seen = (ground > 1e-9 * area) & (rest_mean > 0)
    roots = np.sqrt(mean * np.divide(rest, ground * rest_mean, out=np.ones(rest.shape), where=seen))
    df = len(counts) - 1
    t = special.stdtrit(df, 1 - LEVEL / 2)
    reach = t * np.sqrt(np.maximum(df * roots.var(axis=0), 0.25 / known))
    root = np.sqrt(points / known)
    high = np.maximum((root + reach) ** 2, special.gammainccinv(points + 1, LEVEL / 2) / known)
    return [points, area, points / known, np.maximum(root - reach, 0) ** 2, high]


def held_out_share(fit: Fit, block: Integers) -> float | None:
    """The share of an even spread's deviance that is removed in blocks left out of the fit."""
    model = fit.model
    if model.points is not None and len(model.points) > _MOST_POINTS:
        model = replace(model, points=model.points.individuals(_MOST_POINTS))
    if fit.method.combine == "multiply" and len(model.nodes) > _MOST_NODES:
        model = replace(model, given_nodes=fit.model.matched_nodes.thinned(_MOST_NODES))
    if model is not fit.model:
        fit = fit.method.fitted(model)
    predicted, even = np.zeros((2, len(block)))
    for out in block == np.unique(block)[:, None]:
        density = model.counts[~out].sum() / model.recorded_areas[~out].sum()
        if not density:
            return None
        even[out] = predicted[out] = density * model.recorded_areas[out]
        try:
            # A share of the even spread keeps one surprise from outweighing everything.
            predicted[out] = 0.95 * fit.predicted_from(~out)[out] + 0.05 * even[out]
        except GeodispersionError:
            continue
    left, whole = (regression.deviance(model.counts, each) for each in (predicted, even))
    return 1 - left / whole if whole > 1e-9 else None
