"""The engine as a Search, for one solution or all of them."""

from abc import abstractmethod

import numpy as np

from cspfolio.solvers.cubes import WHOLE, Branch, Cube
from cspfolio.solvers.lcg.dividing import Dividing, rows_of
from cspfolio.solvers.lcg.engine import Engine, Literals, Outcome, Pausing
from cspfolio.solvers.lcg.exchange import Exchange
from cspfolio.solvers.lcg.styles import ANNOTATED, GUIDED, WEIGHTED, turn_work, turns
from cspfolio.solvers.lessons import Learner, Lesson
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


class Satisfaction(EngineSearch, Dividing, Learner):
    def __init__(self, engine: Engine, search: str) -> None:
        super().__init__(engine)
        self._exchange, self._turns = Exchange(engine), turns(engine, search)
        self._has_begun = False
        self._finding = self._find()

    def take(self, cube: Cube) -> None:
        self.cube, self._finding = cube, self._find()

    def cut(self) -> Cube | None:
        return super().cut() if self._has_begun else None

    def lesson(self) -> Lesson | None:
        return self._exchange.lesson(None)

    def learn(self, lesson: Lesson) -> None:
        self._exchange.receive(lesson)

    def _find(self) -> Pausing[bool]:
        if not self._has_begun and (yield from follow_hint(self.engine)):
            return True
        self._has_begun, outcome = True, Outcome.LIMIT_REACHED
        while outcome is Outcome.LIMIT_REACHED:
            self._exchange.study(None)
            style, work = next(self._turns)
            outcome = yield from self.engine.solve(style, self.assumed, work)
        return outcome is Outcome.SOLVED

    def _resume(self) -> Progress:
        try:
            next(self._finding)
        except StopIteration as end:
            if not end.value:
                return Progress(exhausted=True)
            return Progress(self.engine.solution[None, : self.engine.stated])
        return Progress()


class Enumeration(EngineSearch, Dividing):
    def __init__(self, engine: Engine, search: str, goal: Goal) -> None:
        super().__init__(engine)
        rows = _BATCH_CELLS // (engine.stated + 1) + 1 if goal is Goal.ALL else 0
        self._batch: Longs = np.zeros((rows, engine.stated), np.int64)
        self._style = {"weight": WEIGHTED, "annotated": ANNOTATED}.get(search, GUIDED)
        self.take(WHOLE)

    def take(self, cube: Cube) -> None:
        self.cube = cube
        self._counts = self.engine.enumerate(self._style, self._batch, self.assumed)

    def cut(self) -> Cube | None:
        branch = self.rest()
        if not branch.is_open.any():
            return None
        at = int(branch.is_open.argmax())
        self.engine.close_branch(at - len(self.cube.literals))
        self.cube = self.cube._replace(share=self.cube.share / 2)
        return branch.beside(at, self.cube.share)

    def rest(self) -> Branch:
        decisions, is_open = self.engine.branch()
        return Branch.below(self.cube, rows_of(decisions), is_open)

    def _resume(self) -> Progress:
        count, is_over = next(self._counts)
        if len(self._batch) == 0:
            return Progress(counted=count, exhausted=is_over)
        return Progress(self._batch[:count].copy() if count else None, exhausted=is_over)
