"""Single attempts of the general engine under a limit on the cost.

An attempt is a generator. It yields when the steps of the current slice are used up, so the code
that strings attempts together reads as if it never paused, and cannot depend on where it does.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from cspfolio.network.network import Costs, Network
from cspfolio.solvers.backtracking import counters as t
from cspfolio.solvers.backtracking.domains import CLOCK, HEAD, TRAIL, Domains, assign, contains
from cspfolio.solvers.backtracking.linear_sum import least_total
from cspfolio.solvers.backtracking.ordering import NO_VARIABLE
from cspfolio.solvers.backtracking.propagation import limit_cost
from cspfolio.solvers.backtracking.strategy import Strategy
from cspfolio.solvers.backtracking.tree import GeneralEngine, undo_to
from cspfolio.solvers.runtime.jit import bind, kernel
from cspfolio.support.arrays import Ints, Longs

Attempt: TypeAlias = Generator[None, None, int]
"""Returns EXHAUSTED, RESTARTED or SOLVED."""

# What the Python around an attempt costs.
_STEPS_PER_ATTEMPT = 20


@dataclass
class Slice:
    steps: int = 0
    """Those that are left."""


class CostEngine(GeneralEngine):
    """A cost here is the total of the terms, without the offset."""

    def __init__(
        self,
        network: Network,
        costs: Costs,
        strategy: Strategy,
        seed: int,
        current: Slice,
        keeps_nogoods: bool = True,
    ) -> None:
        super().__init__(network, strategy, costs, keeps_nogoods)
        self.reset(np.ones(len(network.sizes), bool), seed)
        self._slice, self._terms = current, costs.terms
        self._row = np.zeros((1, len(network.sizes)), np.int32)
        self.least_cost = bind(least_total, self.tree.propagators.cost, self.tree.domains, 0)

    def search(self, limit: int, failures: int) -> Attempt:
        """Look for a solution that costs at most `limit`, and restart after so many failures."""
        counters = self.counters
        limit_cost(self.tree.propagators, limit)
        counters[t.CUTOFF], counters[t.STORED] = counters[t.FAILURES] + failures, 0
        outcome = t.PAUSED
        while outcome == t.PAUSED:
            while self._slice.steps <= 0:
                yield
            before = int(counters[t.STEPS])
            outcome = self.run(self._slice.steps, self._row)
            self._slice.steps -= int(counters[t.STEPS]) - before
        counters[t.STEPS] += _STEPS_PER_ATTEMPT
        self._slice.steps -= _STEPS_PER_ATTEMPT
        return outcome

    def solution(self) -> tuple[int, Ints]:
        """The cost and the values of the last solution."""
        values, terms = self._row[0].copy(), self._terms
        return int(terms.maps[terms.map_at + values[terms.variable]].sum()), values

    @property
    def work(self) -> int:
        """So far, in a unit that follows the time taken more closely than steps do."""
        counters = self.tree.domains.counters
        return int(counters[HEAD] + counters[CLOCK] // 2 + self.counters[t.STEPS])


class Prober(CostEngine):
    """Searches under assumptions, and so keeps nothing from a run but the weights."""

    def __init__(
        self, network: Network, costs: Costs, strategy: Strategy, seed: int, current: Slice
    ) -> None:
        super().__init__(network, costs, strategy, seed, current, keeps_nogoods=False)
        self._assign_all = bind(_assign_all, self.tree.domains)
        self._undo_to = bind(undo_to, self.tree)
        self._root: tuple[int, int, int] | None = None

    def probe(self, limit: int, failures: int, fixed: Longs) -> Attempt:
        """Search with the `fixed` variables at their preferred values. The network is soluble."""
        tree = self.tree
        if self._root is None:
            yield from self.search(int(tree.propagators.cost.high[0]), failures=0)
            tables_mark = int(tree.propagators.tables.cells.top[0])
            self._root = int(tree.domains.counters[TRAIL]), tables_mark, int(tree.ordering.past[-1])
        self._assign_all(fixed, self.preferred)
        outcome = yield from self.search(limit, failures)
        self._undo_to(*self._root)
        self.counters[[t.DEPTH, t.ROOT, t.LAST_CONFLICT]] = 0, 0, NO_VARIABLE
        return outcome


@kernel
def _assign_all(domains: Domains, variables: Longs, values: Longs) -> None:
    for x in variables:
        if values[x] >= 0 and contains(domains, x, values[x]):
            assign(domains, x, values[x])
