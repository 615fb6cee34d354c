"""Smoothing along a network by the flow of heat, which loses nothing at junctions or dead ends."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ...arrays import Floats
from .network import Links, graph_of

# Implicit steps are stable however short a link is, and these few come close to a normal kernel.
_STEPS = 4
_PROBES, _PROBES_AT_ONCE = 128, 16


class Diffusion:
    """``bandwidth`` is the kernel's standard deviation on a plain stretch of line."""

    def __init__(self, links: Links, bandwidth: float) -> None:
        nodes, self._lengths = len(links.degrees), links.lengths
        ends = np.concatenate([links.first, links.last]), np.tile(np.arange(len(links)), 2)
        self._halves = sparse.csr_matrix((np.full(2 * len(links), 0.5), ends))
        self._ground = self._halves @ links.lengths
        conductance = bandwidth**2 / (2 * _STEPS) / links.lengths
        flow = graph_of(links.first, links.last, conductance, nodes)
        system = sparse.diags(self._ground + flow @ np.ones(nodes)) - flow
        self._solver = linalg.splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A")

    def __call__(self, counts: Floats) -> Floats:
        """The mean density on each link, from the count on each. Each row is one pattern."""
        return np.maximum(self._smoothed(counts), 0)

    def windows(self) -> Floats:
        """For each link, the length of line whose plain mean would be as steady as the kernel's.

        That is less at a dead end and more among junctions. Links that are far apart on the walk
        share a solution, with random signs, so that any overlap of their kernels tends to cancel.
        """
        links = len(self._lengths)
        impulses = np.random.default_rng(0).choice([-1.0, 1.0], links) * np.sqrt(self._lengths)
        probe, squares = np.arange(links) % _PROBES, np.zeros(links)
        for some in np.arange(_PROBES).reshape(-1, _PROBES_AT_ONCE, 1):
            squares += (self._smoothed((probe == some) * impulses) ** 2).sum(axis=0)
        return 1 / squares

    def _smoothed(self, counts: Floats) -> Floats:
        amounts = self._halves @ counts.T
        for _ in range(_STEPS):
            density = self._solver.solve(amounts)
            amounts = density * self._ground[:, None]
        return np.asarray((self._halves.T @ density).T)
