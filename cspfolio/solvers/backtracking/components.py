"""Search the independent parts of a network one after another."""

from collections.abc import Iterator

import numpy as np

from cspfolio.network.network import Network, arc_sources
from cspfolio.solvers.backtracking.mac import Mac
from cspfolio.solvers.cubes import WHOLE, Branch, Cube, Divisible
from cspfolio.solvers.runtime.jit import inlined, kernel
from cspfolio.solvers.search import Progress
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


class _InTurn(Divisible):
    """The last part is the largest, and the only one that is divided."""

    def __init__(self, mac: Mac, parts: Iterator[Bools], seed: int) -> None:
        self._mac, self._parts, self._seed = mac, parts, seed
        self._cube = WHOLE
        self._following = next(parts, None)
        self._next_part()

    @property
    def _is_last(self) -> bool:
        return self._following is None and self._part is not None

    def _next_part(self) -> None:
        self._part, self._following = self._following, next(self._parts, None)
        if self._part is not None:
            self._mac.focus(self._part, self._seed)
        if len(self._cube.literals):
            self.take(self._cube)

    def take(self, cube: Cube) -> None:
        self._cube = cube
        if self._is_last:
            self._mac.take(cube)

    def cut(self) -> Cube | None:
        return self._mac.cut() if self._is_last else None

    def rest(self) -> Branch:
        return self._mac.rest() if self._is_last else Branch.below(self._cube)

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
        self._is_refuted = False

    def advance(self, steps: int) -> Progress:
        progress = Progress(exhausted=True) if self._is_refuted else self._mac.advance(steps)
        if progress.solutions is None:
            self._is_refuted = progress.exhausted and not self._is_last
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
        parts, members = np.unique(labels[~free], return_counts=True)
        rising = parts[np.argsort(members, kind="stable")]
        super().__init__(mac, (labels == label for label in rising), seed)
        sizes, repeats = np.unique(network.sizes[free], return_counts=True)
        self._product, self._in_part = 1, 0
        for size, times in zip(sizes.tolist(), repeats.tolist(), strict=True):
            self._product *= size**times

    def advance(self, steps: int) -> Progress:
        if self._part is None or self._product == 0:
            return Progress(counted=self._product, exhausted=True)
        progress = self._mac.advance(steps)
        if self._is_last:
            return Progress(counted=self._product * progress.counted, exhausted=progress.exhausted)
        self._in_part += progress.counted
        if progress.exhausted:
            self._product, self._in_part = self._product * self._in_part, 0
            self._next_part()
        return Progress()
