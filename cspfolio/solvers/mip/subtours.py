"""Cuts that a circuit leaves each set of its vertices (Dantzig, Fulkerson and Johnson, 1954)."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from cspfolio.flat.model import Circuit
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.loading.propagators import arcs_of
from cspfolio.solvers.mip.cuts import Row
from cspfolio.support.arrays import Bools, Floats

_LEAST_VIOLATION = 0.02
_NEARLY_ONE = 1 - 1e-6


class Subtours:
    def __init__(self, s: State, circuit: Circuit) -> None:
        successors = np.array(circuit.successors)
        self._size, self.work = len(successors), 100_000 + 3000 * len(successors)
        self._tails, self._heads, self.arcs = arcs_of(s, successors)

    def violated(self, point: Floats) -> Iterator[Row]:
        """An arc leaves the set, unless a vertex within it or one outside it is a loop."""
        flow = np.zeros((self._size, self._size))
        flow[self._tails, self._heads] = point[self.arcs]
        loops = flow.diagonal()
        for inside in _light_cuts(flow + flow.T, loops < _NEARLY_ONE):
            ends = [np.where(side, loops, np.inf).argmin() for side in (inside, ~inside)]
            is_loop = (self._tails == self._heads) & np.isin(self._tails, ends)
            arcs = self.arcs[(inside[self._tails] & ~inside[self._heads]) | is_loop]
            if point[arcs].sum() < 1 - _LEAST_VIOLATION:
                yield 2 * arcs + 1, np.ones_like(arcs), -1


def _light_cuts(weights: Floats, is_visited: Bools) -> Iterator[Bools]:
    """The components, or else the cut of each phase of Stoer and Wagner's algorithm (1997)."""
    _, labels = connected_components(weights > 1e-6, directed=False)
    if len(components := np.unique(labels[is_visited])) > 1:
        yield from (labels == label for label in components)
        return
    # Joining the ends of a whole arc keeps some cut of the least weight, and shortens the rest.
    _, labels = connected_components(weights > _NEARLY_ONE, directed=False)
    sets = labels == np.unique(labels[is_visited])[:, None]
    weights = sets @ weights @ sets.T
    while len(sets) > 1:
        np.fill_diagonal(weights, 0)
        pulls, last, before = np.zeros(len(sets)), 0, 0
        for _ in range(len(sets) - 1):
            pulls += weights[last]
            pulls[last] = -np.inf
            before, last = last, int(pulls.argmax())
        if pulls[last] < 2 * (1 - _LEAST_VIOLATION):
            yield sets[last].copy()
        sets[before] |= sets[last]
        weights[before] += weights[last]
        weights[:, before] += weights[:, last]
        sets, weights = np.delete(sets, last, 0), np.delete(np.delete(weights, last, 0), last, 1)
