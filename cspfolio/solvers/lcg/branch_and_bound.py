"""Goal.BEST: branch and bound near the best solution, in turns with search by cores."""

from dataclasses import replace
from itertools import count

from cspfolio.solvers.cubes import Cube
from cspfolio.solvers.lcg.cores import Cores
from cspfolio.solvers.lcg.dividing import Dividing
from cspfolio.solvers.lcg.engine import UNLIMITED, Engine, Literals, Outcome, Pausing, Style
from cspfolio.solvers.lcg.exchange import Exchange
from cspfolio.solvers.lcg.incumbent import Optimisation
from cspfolio.solvers.lcg.styles import (
    ANNOTATED,
    FOCUSED,
    GREEDY,
    GUIDED,
    WEIGHTED,
    turn_work,
    turns,
)
from cspfolio.solvers.lessons import Learner, Lesson
from cspfolio.solvers.search import Progress

# Each turn's style, and whether the cost's terms try their best values and not the incumbent's.
_TURNS = {
    "alternate": (
        (GREEDY, True),
        (GUIDED, False),
        (WEIGHTED, False),
        (GUIDED, True),
        (FOCUSED, False),
    ),
    "activity": ((GUIDED, False), (GUIDED, True), (FOCUSED, False)),
    "weight": ((GREEDY, True), (WEIGHTED, False)),
}
_GOOD_PART = 20


class BranchAndBound(Optimisation, Dividing, Learner):
    def __init__(self, engine: Engine, search: str, direction: str) -> None:
        super().__init__(engine, search)
        self._direction = direction
        self._exchange, self._turns = Exchange(engine), turns(engine, search)
        self._cores = Cores(engine)
        self._core_share = 1.0
        self._below: int | None = None
        self._told_bound = self.bound
        self._can_cut = False

    def take(self, cube: Cube) -> None:
        self.cube, self._running = cube, self._prove()

    def cut(self) -> Cube | None:
        return super().cut() if self._can_cut else None

    def lesson(self) -> Lesson | None:
        return self._exchange.lesson(self._below)

    def learn(self, lesson: Lesson) -> None:
        self._exchange.receive(lesson)

    def raise_bound(self, cost: int) -> None:
        self._told_bound = max(self._told_bound, cost - self.engine.cost.offset)

    def _resume(self) -> Progress:
        progress = super()._resume()
        is_partial = progress.exhausted and len(self.cube.literals) > 0
        return replace(progress, bound=None) if is_partial else progress

    def _prove(self) -> Pausing[None]:
        """In a cube. Cores are left out, since other engines do not know their variables."""
        outcome = Outcome.LIMIT_REACHED
        while outcome in (Outcome.LIMIT_REACHED, Outcome.SOLVED):
            yield from self._listen()
            style, work = next(self._turns)
            self._can_cut = True
            outcome = yield from self.engine.solve(style, self.assumed, work)
            self._can_cut = False
            if outcome is Outcome.SOLVED:
                self.take_solution()
                self._demand_better()

    def _optimise(self) -> Pausing[None]:
        if not (yield from self.find_first()):
            return
        self._demand_better()
        if self.search == "annotated":
            yield from self._follow_annotations()
            return
        advised = [(ANNOTATED, False)] * (self.engine.is_annotated and self.search == "alternate")
        for round_number in count():
            work = turn_work(self.engine, round_number)
            if self._direction != "up" or self._cores.is_spent:
                for style, is_greedy in (*advised, *_TURNS[self.search]):
                    yield from self._descend(style, is_greedy, work)
            if self._direction != "down":
                yield from self._ascend(int(self._core_share * work))
            if self.engine.is_refuted:
                return

    def _follow_annotations(self) -> Pausing[None]:
        """Each solution is the first better one in the annotations' order."""
        while not self.engine.is_refuted:
            yield from self._listen()
            if (yield from self.engine.solve(ANNOTATED)) is Outcome.SOLVED:
                self.take_solution()
                self._demand_better()

    def _demand_better(self) -> None:
        self._below = self.best_total + self.engine.cost.offset
        self.engine.impose(self.at_most(self.best_total - 1))

    def _listen(self) -> Pausing[None]:
        if (yield from self.take_told()):
            self._demand_better()
        engine = self.engine
        self._exchange.study(self._below)
        if self._told_bound > self.bound:
            engine.impose(Literals.one(engine.cost.total, self._told_bound))
        self.bound = int(engine.storage.state.lower[engine.cost.total])

    def _descend(self, style: Style, is_greedy: bool, work: int) -> Pausing[None]:
        engine = self.engine
        stop = engine.work + work
        while engine.work < stop and not engine.is_refuted:
            yield from self._listen()
            engine.aim_at(self.incumbent)
            self.aim_at_least_cost(slice(None if is_greedy else 0))
            share = min(stop - engine.work, turn_work(engine, 3))
            if (yield from self.improve(style, share, UNLIMITED)) is Outcome.SOLVED:
                self._demand_better()

    def _ascend(self, work: int) -> Pausing[None]:
        engine = self.engine
        stop, before = engine.work + work, self.bound
        while engine.work < stop and not (engine.is_refuted or self._cores.is_spent):
            yield from self._listen()
            if (yield from self._cores.raise_bound(FOCUSED, stop)):
                self.take_solution()
                self._demand_better()
        yield from self._listen()
        # Cores get more time while they close a good part of the gap.
        is_closing = _GOOD_PART * (self.bound - before) >= self.best_total - before
        self._core_share = min(max(self._core_share * (2 if is_closing else 0.7), 0.25), 4)
