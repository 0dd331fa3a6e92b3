"""The search: exact branch and cut, in turns with HiGHS's own as a source of solutions."""

import math
import time
from contextlib import suppress

import numpy as np

from cspfolio.flat.model import Cost, FlatModel
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip.branch_and_cut import BranchAndCut
from cspfolio.solvers.mip.formulation import program_of
from cspfolio.solvers.mip.heuristics import Heuristics
from cspfolio.solvers.mip.restating import linearised
from cspfolio.solvers.search import Goal, Progress, Search
from cspfolio.support.arrays import Ints, Longs
from cspfolio.support.errors import Unsupported

# Easy programs end within this, before a process would start.
_BRIEF_WORK = 60_000_000
_SECONDS_IN_A_STEP = 1e-5
_PATIENCE_SECONDS = 0.3
"""HiGHS's turns have halved once it has found nothing for so long."""


class Mip(Search):
    def __init__(self, model: FlatModel, goal: Goal, seed: int) -> None:
        self._model, self._is_optimising, self._seed = model, goal is Goal.BEST, seed
        self._exact = BranchAndCut(Engine(model, seed, self._is_optimising))
        self._highs: Heuristics | None = None
        self._lead = 0.0
        """How many seconds longer the exact search has had. Minus infinity once HiGHS is over."""
        self._fruitless = 0.0
        self._least, self._hint = math.inf, np.zeros(0, np.int64)

    def advance(self, steps: int) -> Progress:
        began, is_highs = time.perf_counter(), self._lead > 0
        progress = self._by_highs(steps) if is_highs else self._exact.advance(steps)
        took = time.perf_counter() - began
        if is_highs:
            self._fruitless = 0 if progress.solutions is not None else self._fruitless + took
            self._lead -= took * (1 + self._fruitless / _PATIENCE_SECONDS)
        elif self._exact.engine.work > _BRIEF_WORK:
            self._lead += took
        if progress.solutions is not None and not is_highs:
            self._least = self._exact.best_total + self._exact.engine.cost.offset
            self._hint = progress.solutions[-1]
        if self._is_optimising:
            return progress
        return Progress(progress.solutions, exhausted=progress.exhausted and not len(self._hint))

    def _by_highs(self, steps: int) -> Progress:
        if self._highs is None:
            with suppress(Unsupported):
                cost = (self._is_optimising and self._model.cost) or Cost((), ())
                self._program, self._offset = program_of(linearised(self._model), cost)
                self._highs = Heuristics(self._program, self._seed, self._hint)
        found = []
        for point in self._highs.run(steps * _SECONDS_IN_A_STEP) if self._highs else ():
            total = int(self._program.costs @ point) + self._offset
            if total < self._least and self._program.is_solution(point):
                self.tell(total, point)
                found.append(self._hint)
        if self._highs is None or self._highs.has_ended:
            self._lead = -math.inf
            self.close()
        return Progress(np.array(found) if found else None)

    def tell(self, cost: int, solution: Ints | Longs) -> None:
        if cost < self._least:
            self._least, self._hint = cost, np.array(solution[: self._model.stated], np.int64)
            self._exact.tell(cost, self._hint)

    def suggest(self, variables: Longs, values: Longs) -> None:
        self._exact.suggest(variables, values)

    def stats(self) -> dict[str, int | float]:
        return self._exact.stats()

    def close(self) -> None:
        if self._highs:
            self._highs.close()
