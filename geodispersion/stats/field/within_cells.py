"""What the ground inside the cells adds to the hidden field's account of their counts.

A cell's expected count is the sum of exp(xb) over its ground, and not that of its mean x. And given
its count, its points fall on that ground in proportion to exp(xb), whatever the field is there.
The field also slopes across a cell, so only detail that is not such a slope counts as evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers

# Found by simulation: scores at the fitted coefficients are smaller than at the true ones.
_ALLOWANCE = 1.2


class Detail(NamedTuple):
    """The columns of a model on small pieces of the ground, which are called nodes."""

    columns: Floats
    xy: Floats
    """In units of about the width of a cell."""
    areas: Floats
    cell: Integers
    term: Integers
    """For each column, a number that it shares with the others of its covariate."""
    points: Floats | None = None
    """If their places are known: each cell's count, and its points' sums of xy and the columns."""


class Tangent(NamedTuple):
    """The linear model that stands in for the true one near some coefficients.

    The places of the points add ``pull @ b - b @ precision @ b / 2`` to its log-likelihood.
    """

    columns: Floats
    offset: Floats
    precision: Floats
    pull: Floats

    @classmethod
    def plain(cls, columns: Floats) -> "Tangent":
        cells, count = columns.shape
        return cls(columns, np.zeros(cells), np.zeros((count, count)), np.zeros(count))


def tangent_at(detail: Detail, nearby: Floats, coefficients: Floats) -> Tangent:
    """The first coefficient is the constant's. ``nearby`` is how far two cells share clumps."""
    slopes, cell, cells = coefficients[1:], detail.cell, len(nearby)
    logs = detail.columns @ slopes
    mass = detail.areas * np.exp(np.maximum(logs - logs.max(), -200))
    totals = np.bincount(cell, mass, cells)
    shares = mass / totals[cell]
    averaging = sparse.coo_matrix((shares, (cell, np.arange(len(cell))))).tocsr()
    means = averaging @ detail.columns
    offset = np.log(totals / np.bincount(cell, detail.areas)) + logs.max() - means @ slopes
    tangent = Tangent.plain(np.column_stack([np.ones(cells), means]))._replace(offset=offset)
    if detail.points is not None:
        counts = detail.points[:, 0]
        centres = averaging @ detail.xy
        columns, xy = detail.columns - means[cell], detail.xy - centres[cell]
        spread, with_place = (
            np.stack([averaging @ (each * along[:, None]) for along in xy.T], axis=1)
            for each in (xy, columns)
        )
        planes = np.linalg.solve(spread + 1e-6 * np.eye(2), with_place)
        columns -= np.einsum("nk,nkp->np", xy, planes[cell])
        columns *= np.sqrt(shares * counts[cell])[:, None]
        information = columns.T @ columns
        surplus = detail.points[:, 1:] - counts[:, None] * np.hstack([centres, means])
        scores = surplus[:, 2:] - np.einsum("ck,ckp->cp", surplus[:, :2], planes)
        weight = information @ _inverse_variance(scores, information, nearby, detail.term)
        tangent.precision[1:, 1:] = weight @ information
        tangent.pull[1:] = weight @ (information @ slopes + scores.sum(axis=0))
    return tangent


def _inverse_variance(
    scores: Floats, information: Floats, nearby: Floats, term: Integers
) -> Floats:
    """Of the sum of the cells' scores: a sandwich, since the points of a clump share their ground.

    A sandwich that rests on a few clumps is often too small. So in no direction is it taken to be
    less than the variance for independent points, times its covariate's mean excess over that.
    """
    sandwich = _ALLOWANCE * scores.T @ nearby @ scores
    independent = information + 1e-6 * (1 + np.trace(information) * 1e-3) * np.eye(len(term))
    excess = np.ones(len(term))
    for own in term == np.unique(term)[:, None]:
        block = np.ix_(own, own)
        ratios = np.linalg.solve(independent[block], sandwich[block])
        excess[own] = max(1.0, np.trace(ratios) / own.sum())
    whiten = np.linalg.inv(np.linalg.cholesky(independent)) / np.sqrt(excess)
    sizes, directions = np.linalg.eigh(whiten @ sandwich @ whiten.T)
    half = directions.T @ whiten / np.sqrt(np.maximum(sizes, 1))[:, None]
    return np.asarray(half.T @ half)
