"""Maintaining arc consistency: picks an engine, restarts it, and collects its solutions."""

from typing import Any

import numpy as np

from cspfolio.network.network import Network
from cspfolio.solvers.backtracking import counters as t
from cspfolio.solvers.backtracking import dense
from cspfolio.solvers.backtracking.restarts import NEVER, cutoffs
from cspfolio.solvers.backtracking.strategy import Strategy
from cspfolio.solvers.backtracking.tree import GeneralEngine
from cspfolio.solvers.cubes import Branch, Cube, Divisible
from cspfolio.solvers.search import Goal, Outlook, Progress
from cspfolio.support.arrays import Bools, Longs

__all__ = ["Mac", "Strategy"]

_BATCH_CELLS = 1 << 18
_LEAST_TELLING_SHARE = 0.01


class Mac(Divisible):
    def __init__(
        self, network: Network, strategy: Strategy, seed: int = 0, goal: Goal = Goal.ONE
    ) -> None:
        variables = len(network.sizes)
        self._goal, self._policy, self._restarts = goal, strategy.restart_policy, 0
        self._engine: dense.DenseEngine | GeneralEngine
        if dense.suits(network, strategy):
            self._engine, self._policy = dense.DenseEngine(network), "none"
        else:
            self._engine = GeneralEngine(network, strategy)
        rows = {Goal.ONE: 1, Goal.ALL: _BATCH_CELLS // (variables + 1) + 1, Goal.COUNT: 0}[goal]
        self._batch = np.zeros((rows, variables), np.int32)
        self._hint: tuple[Any, Any] = [], []
        self.focus(np.ones(variables, bool), seed)

    def focus(self, active: Bools, seed: int) -> None:
        """Begin a new search on the active variables and the constraints among them alone."""
        self._engine.reset(active, seed)
        self.suggest(*self._hint)
        self._cutoffs = cutoffs(self._policy)
        self._allow_failures(next(self._cutoffs))
        self._share, self._finished, self._explored = 1.0, 0.0, 0.0

    def take(self, cube: Cube) -> None:
        self._engine.take(cube)
        self._allow_failures(self._cutoff)
        self._share = cube.share

    def cut(self) -> Cube | None:
        if (cube := self._engine.cut()) is not None:
            self._share -= cube.share
        return cube

    def rest(self) -> Branch:
        return self._engine.rest()

    def advance(self, steps: int) -> Progress:
        counters = self._engine.counters
        counters[t.STORED] = counters[t.SOLUTIONS] = 0
        stop = self._nodes() + steps
        while (outcome := self._engine.run(stop - self._nodes(), self._batch)) == t.RESTARTED:
            self._restarts += 1
            self._allow_failures(next(self._cutoffs))
        if exhausted := outcome == t.EXHAUSTED:
            self._share, self._finished = 0, self._finished + self._share
        if self._goal is Goal.COUNT:
            return Progress(counted=int(counters[t.SOLUTIONS]), exhausted=exhausted)
        if counters[t.STORED] == 0:
            return Progress(exhausted=exhausted)
        found = self._batch[: counters[t.STORED]].copy()
        return Progress(found, exhausted=exhausted and self._goal is Goal.ALL)

    def suggest(self, variables: Longs, values: Longs) -> None:
        self._hint, self._engine.preferred[variables] = (variables, values), values

    def outlook(self) -> Outlook:
        """With restarts it is the furthest that any run has come, once that means something."""
        explored = self._finished + self._share - self._engine.share_left()
        if self._engine.counters[t.CUTOFF] >= NEVER or explored > _LEAST_TELLING_SHARE:
            self._explored = max(self._explored, explored)
        return Outlook(self._explored)

    def stats(self) -> dict[str, int | float]:
        return {**t.stats_of(self._engine.counters), "restarts": self._restarts}

    def _nodes(self) -> int:
        return int(self._engine.counters[t.DECISIONS] + self._engine.counters[t.REFUTATIONS])

    def _allow_failures(self, cutoff: int) -> None:
        self._cutoff = cutoff
        self._engine.counters[t.CUTOFF] = self._engine.counters[t.FAILURES] + cutoff
