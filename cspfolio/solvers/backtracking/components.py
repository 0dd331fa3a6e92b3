"""Search the independent parts of a network one after another."""

from collections.abc import Iterator

import numpy as np

from cspfolio.network.network import Network, arc_sources
from cspfolio.solvers.backtracking.mac import Mac
from cspfolio.solvers.runtime.jit import inlined, kernel
from cspfolio.solvers.search import Progress, Search
from cspfolio.support.arrays import Bools, Longs

# Each new focus takes time linear in the whole network.
_MOST_PARTS = 16


def component_labels(network: Network) -> Longs:
    """For each variable, the lowest variable that constraints connect it to."""
    ones, others = [arc_sources(network)], [network.arcs.neighbour]
    for wide in (network.tables, network.all_different, network.sums, network.elements):
        ones.append(wide.variable)
        others.append(np.repeat(wide.variable[wide.start[:-1]], np.diff(wide.start)))
    labels = np.arange(len(network.sizes))
    _unite(labels, np.concatenate(ones, dtype=np.int64), np.concatenate(others, dtype=np.int64))
    return labels


@inlined
def _root(parent: Longs, x: int) -> int:
    while parent[x] != x:
        parent[x] = parent[parent[x]]
        x = parent[x]
    return x


@kernel
def _unite(parent: Longs, ones: Longs, others: Longs) -> None:
    for link in range(len(ones)):
        one, other = _root(parent, ones[link]), _root(parent, others[link])
        parent[max(one, other)] = min(one, other)
    for x in range(len(parent)):
        parent[x] = _root(parent, x)


class _InTurn(Search):
    def __init__(self, mac: Mac, parts: Iterator[Bools], seed: int) -> None:
        self._mac, self._parts, self._seed = mac, parts, seed
        self._next_part()

    def _next_part(self) -> None:
        self._part = next(self._parts, None)
        if self._part is not None:
            self._mac.focus(self._part, self._seed)

    def stats(self) -> dict[str, int | float]:
        return self._mac.stats()

    def suggest(self, variables: Longs, values: Longs) -> None:
        self._mac.suggest(variables, values)


class JoinedSolution(_InTurn):
    """One solution: a failure in one part never undoes the work on another."""

    def __init__(self, mac: Mac, labels: Longs, seed: int) -> None:
        largest = np.argsort(-np.bincount(labels), kind="stable")[: _MOST_PARTS - 1]
        parts = [~np.isin(labels, largest), *(labels == label for label in largest[::-1])]
        super().__init__(mac, (part for part in parts if part.any()), seed)
        self._solution = np.zeros((1, len(labels)), np.int32)

    def advance(self, steps: int) -> Progress:
        progress = self._mac.advance(steps)
        if progress.solutions is None:
            return progress
        self._solution[0, self._part] = progress.solutions[0, self._part]
        self._next_part()
        return Progress(self._solution if self._part is None else None)


class CountProduct(_InTurn):
    """A count: the product of the parts' counts."""

    def __init__(self, mac: Mac, network: Network, labels: Longs, seed: int) -> None:
        wide = (network.tables, network.all_different, network.sums, network.elements)
        free = np.ones(len(labels), bool)
        free[np.concatenate([network.arcs.neighbour, *(kind.variable for kind in wide)])] = False
        super().__init__(mac, (labels == label for label in np.unique(labels[~free])), seed)
        sizes, repeats = np.unique(network.sizes[free], return_counts=True)
        self._product, self._in_part = 1, 0
        for size, times in zip(sizes.tolist(), repeats.tolist(), strict=True):
            self._product *= size**times

    def advance(self, steps: int) -> Progress:
        if self._part is not None:
            progress = self._mac.advance(steps)
            self._in_part += progress.counted
            if progress.exhausted:
                self._product, self._in_part = self._product * self._in_part, 0
                self._next_part()
        if self._part is None or self._product == 0:
            return Progress(counted=self._product, exhausted=True)
        return Progress()
