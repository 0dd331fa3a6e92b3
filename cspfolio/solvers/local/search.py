"""The Search that every local search extends, and its initial assignment."""

from abc import abstractmethod

import numpy as np

from cspfolio.network.network import Network
from cspfolio.solvers.local.scoring import NO_VALUE, best_value
from cspfolio.solvers.local.walk import (
    FEWEST,
    STEPS,
    VIOLATED,
    Walk,
    allows,
    arcs_of,
    mark_violated,
    move,
    new_walk,
    set_weight,
    signed,
)
from cspfolio.solvers.runtime.jit import kernel
from cspfolio.solvers.search import Outlook, Progress, Search
from cspfolio.support.arrays import Ints, Longs


class LocalSearch(Search):
    """A search of a binary network. It begins once its variables are admitted."""

    def __init__(self, network: Network, seed: int) -> None:
        self.walk = new_walk(network, seed)
        self._draws = np.random.default_rng(seed % 2**64)

    def admit(self, variables: Longs, values: Ints, greedily: bool = False) -> None:
        """Bring in more variables, and the constraints that tie them to those already in."""
        walk = self.walk
        walk.values[variables] = values
        _admit(walk, variables, greedily)
        walk.best[:] = walk.values
        walk.counters[FEWEST] = walk.counters[VIOLATED]

    def start_randomly(self) -> None:
        sizes = self.walk.sizes
        self.admit(np.arange(len(sizes)), self._draws.integers(sizes, dtype=np.int32))

    def start_greedily(self) -> None:
        """In random order, give each variable a value of fewest conflicts with those before."""
        order = self._draws.permutation(len(self.walk.sizes))
        self.admit(order, np.zeros(len(order), np.int32), greedily=True)

    @abstractmethod
    def _run(self, steps: int) -> None:
        """Take that many steps, or fewer if no constraint is left violated."""

    def advance(self, steps: int) -> Progress:
        self._run(steps)
        return Progress() if self.walk.counters[FEWEST] else Progress(self.best()[None])

    def stats(self) -> dict[str, int | float]:
        counters = self.walk.counters
        return {"steps": int(counters[STEPS]), "fewest_conflicts": int(counters[FEWEST])}

    def outlook(self) -> Outlook:
        return Outlook(violations=int(self.walk.counters[FEWEST]))

    def best(self) -> Ints:
        return self.walk.best.astype(np.int32)


@kernel
def _admit(walk: Walk, variables: Longs, greedily: bool) -> None:
    for x in variables:
        walk.admitted[x] = True
        for arc in arcs_of(walk, x):
            if walk.admitted[walk.neighbour[arc]]:
                set_weight(walk, arc, 1)
                if not allows(walk, x, arc, signed(walk.values[x])):
                    mark_violated(walk, x, arc)
        if greedily:
            move(walk, x, best_value(walk, x, NO_VALUE)[2])
