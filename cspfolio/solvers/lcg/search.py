"""The engine as a Search, for one solution or all of them."""

from abc import abstractmethod

import numpy as np

from cspfolio.solvers.lcg.engine import Engine, Literals, Outcome, Pausing
from cspfolio.solvers.lcg.styles import ANNOTATED, GUIDED, WEIGHTED, turn_work, turns
from cspfolio.solvers.search import Goal, Progress, Search
from cspfolio.support.arrays import Longs

_WORK_A_STEP = 1000
_MOST_REPAIRS = 100
_BATCH_CELLS = 1 << 18


class EngineSearch(Search):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def advance(self, steps: int) -> Progress:
        self.engine.pause_at = self.engine.work + min(steps, 2**40) * _WORK_A_STEP
        return self._resume()

    @abstractmethod
    def _resume(self) -> Progress: ...

    def stats(self) -> dict[str, int | float]:
        return self.engine.stats()

    def suggest(self, variables: Longs, values: Longs) -> None:
        if not self.engine.is_refuted:
            self.engine.hint = variables, values


def follow_hint(engine: Engine) -> Pausing[bool]:
    """Assume it, less the variables of each core that it meets. True if that gives a solution."""
    variables, values = engine.hint
    outcome = Outcome.ASSUMPTIONS_FAILED
    for _ in range(_MOST_REPAIRS if len(variables) else 0):
        engine.prefer(*engine.hint)
        assumed = Literals.fixing(variables, values)
        outcome = yield from engine.solve(WEIGHTED, assumed, turn_work(engine, 2))
        if outcome is not Outcome.ASSUMPTIONS_FAILED:
            break
        kept = ~np.isin(variables, engine.core.views >> 1)
        variables, values = variables[kept], values[kept]
    return outcome is Outcome.SOLVED


def find_solution(engine: Engine, search: str) -> Pausing[bool]:
    """False if there is none."""
    if (yield from follow_hint(engine)):
        return True
    for style, work in turns(engine, search):
        if (yield from engine.solve(style, work=work)) is not Outcome.LIMIT_REACHED:
            break
    return not engine.is_refuted


class Satisfaction(EngineSearch):
    def __init__(self, engine: Engine, search: str) -> None:
        super().__init__(engine)
        self._finding = find_solution(engine, search)

    def _resume(self) -> Progress:
        try:
            next(self._finding)
        except StopIteration:
            if self.engine.is_refuted:
                return Progress(exhausted=True)
            return Progress(self.engine.solution[None, : self.engine.stated])
        return Progress()


class Enumeration(EngineSearch):
    def __init__(self, engine: Engine, search: str, goal: Goal) -> None:
        super().__init__(engine)
        rows = _BATCH_CELLS // (engine.stated + 1) + 1 if goal is Goal.ALL else 0
        self._batch: Longs = np.zeros((rows, engine.stated), np.int64)
        style = {"weight": WEIGHTED, "annotated": ANNOTATED}.get(search, GUIDED)
        self._counts = engine.enumerate(style, self._batch)

    def _resume(self) -> Progress:
        count = next(self._counts, 0)
        if len(self._batch) == 0:
            return Progress(counted=count, exhausted=self.engine.is_refuted)
        found = self._batch[:count].copy() if count else None
        return Progress(found, exhausted=self.engine.is_refuted)
