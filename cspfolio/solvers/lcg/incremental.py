"""The engine for a caller who asks many questions in its own process, and keeps what it learns."""

import time
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.lcg.engine import Engine, Literals, Outcome
from cspfolio.solvers.lcg.loading.clauses import add_clauses
from cspfolio.solvers.lcg.styles import GUIDED, WIDELY_WEIGHTED, turn_work, turns
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

Intervals = tuple[tuple[int, int], ...]
"""Rising, with their ends included."""
Assumption = tuple[int, Intervals]
"""A variable, and where its value lies."""

_WORK_BETWEEN_CHECKPOINTS = 1_000_000
_LISTED_AT_A_TIME = 1 << 18


class IncrementalSolver:
    """After an exception from `solve`, it cannot be used again."""

    def __init__(self, model: FlatModel, seed: int = 0) -> None:
        self.engine = Engine(model, seed)
        self.solution = np.zeros(0, np.int64)
        """The latest, over the stated variables."""
        self.core: list[int] = []
        """After a refutation: the numbers of some assumptions that cannot all hold."""
        self._literals: dict[Assumption, list[tuple[int, int]]] = {}

    def solve(
        self, assumptions: Sequence[Assumption], targets: Longs | None = None, until: float = np.inf
    ) -> bool | None:
        """Whether there is a solution, or None if the clock passes `until` first."""
        engine, self.core = self.engine, []
        if engine.is_refuted:
            return False
        groups = list(map(self._literals_of, assumptions))
        literals = Literals(*np.array([*chain(*groups)], np.int64).reshape(-1, 2).T)
        if targets is not None:
            engine.aim_at(targets)
        first = WIDELY_WEIGHTED, turn_work(engine, 0)
        for style, work in chain([first], turns(engine, "alternate")):
            episode = engine.solve(style, literals, work)
            try:
                while True:
                    checkpoint()
                    engine.pause_at = engine.work + _WORK_BETWEEN_CHECKPOINTS
                    next(episode)
            except StopIteration as end:
                outcome = end.value
            if outcome is not Outcome.LIMIT_REACHED or time.monotonic() > until:
                break
        if outcome is Outcome.SOLVED:
            self.solution = engine.solution[: engine.stated]
        elif outcome is Outcome.ASSUMPTIONS_FAILED:
            views = set(engine.core.views.tolist())
            self.core = [n for n, group in enumerate(groups) if any(v in views for v, _ in group)]
        return None if outcome is Outcome.LIMIT_REACHED else outcome is Outcome.SOLVED

    def impose(self, assumptions: Iterable[Assumption]) -> None:
        for assumption in () if self.engine.is_refuted else assumptions:
            self._add_clauses([literal] for literal in self._literals_of(assumption))

    def exclude(self, solution: Longs) -> None:
        pairs = list(enumerate(solution.tolist()))
        self._add_clauses(
            [[(2 * x, v + 1) for x, v in pairs] + [(2 * x + 1, 1 - v) for x, v in pairs]]
        )

    def shuffle(self, rng: np.random.Generator) -> None:
        """A new order for the variables, in which those with many values tend to come first."""
        engine = self.engine
        sizes = (engine.highs - engine.lows + 1.0)[: engine.stated]
        weights = sizes * np.log2(1 + sizes) * (1 + 3 * rng.random(engine.stated))
        engine.storage.state.branching.weight[: engine.stated] = weights

    def listed(self, most_cells: int, work: int) -> Longs | None:
        """Every solution, unless that takes more. Nothing else can be asked afterwards."""
        engine = self.engine
        batch = np.zeros((_LISTED_AT_A_TIME // (engine.stated + 1) + 1, engine.stated), np.int64)
        found, cells, stop = [batch[:0]], 0, engine.work + work
        engine.pause_at = engine.work + _WORK_BETWEEN_CHECKPOINTS
        for count, _ in engine.enumerate(GUIDED, batch):
            checkpoint()
            found.append(batch[:count].copy())
            if (cells := cells + found[-1].size) > most_cells or engine.work > stop:
                return None
            engine.pause_at = engine.work + _WORK_BETWEEN_CHECKPOINTS
        return np.concatenate(found)

    def _literals_of(self, assumption: Assumption) -> list[tuple[int, int]]:
        """Where there are gaps, a new variable switches on a clause for each."""
        x, intervals = assumption
        if len(intervals) == 1:
            return [(2 * x, intervals[0][0]), (2 * x + 1, -intervals[0][1])]
        if assumption not in self._literals:
            switch = 2 * int(self.engine.storage.add_variables(*np.array([[0], [1]]))[0])
            gaps = [[(2 * x + 1, -a[1]), (2 * x, b[0])] for a, b in pairwise(intervals)]
            ends = [[(2 * x, intervals[0][0])], [(2 * x + 1, -intervals[-1][1])]] if gaps else [[]]
            self._add_clauses([(switch + 1, 0), *clause] for clause in (*gaps, *ends))
            self._literals[assumption] = [(switch, 1)]
        return self._literals[assumption]

    def _add_clauses(self, clauses: Iterable[list[tuple[int, int]]]) -> None:
        rows = [(n, *literal) for n, clause in enumerate(clauses) for literal in clause]
        numbers, views, values = np.array(rows, np.int64).T
        add_clauses(self.engine.storage, int(numbers[-1]) + 1, numbers, views, values)
