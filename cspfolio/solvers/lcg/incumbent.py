"""What the optimising searches share: the best solution, and their side of `Search`."""

from abc import abstractmethod

import numpy as np

from cspfolio.solvers.lcg.engine import Engine, Literals, Outcome, Pausing, Style
from cspfolio.solvers.lcg.search import EngineSearch, follow_hint
from cspfolio.solvers.lcg.styles import GUIDED, turn_work, turns
from cspfolio.solvers.search import Progress
from cspfolio.support.arrays import Longs

_EASY_CONFLICTS = 200


class Optimisation(EngineSearch):
    """Costs are kept without the model's offset, as values of the engine's `cost.total`."""

    def __init__(self, engine: Engine, search: str) -> None:
        super().__init__(engine)
        self.search = search
        self.incumbent: Longs = np.zeros(0, np.int64)
        """The best solution, over the kernel's variables. Empty until there is one."""
        self.bound = int(engine.storage.state.root[engine.cost.total])
        self._found: list[Longs] = []
        self._told: tuple[int, Longs] | None = None
        self._reported: int | None = None
        self._step = 1
        self._running = self._optimise()

    @abstractmethod
    def _optimise(self) -> Pausing[None]:
        """Returns when it has proved that there is no better solution."""

    def tell(self, cost: int, solution: Longs) -> None:  # type: ignore[override]
        total = cost - self.engine.cost.offset
        if self._reported is None or total < self._reported:
            self._told, self._reported = (total, np.array(solution, np.int64)), total

    def _resume(self) -> Progress:
        is_over = next(self._running, True) is True
        found, self._found = self._found, []
        bound = self._reported
        if not is_over:
            bound = self.bound if bound is None else min(bound, self.bound)
        if bound is not None:
            bound += self.engine.cost.offset
        return Progress(np.array(found) if found else None, exhausted=is_over, bound=bound)

    @property
    def best_total(self) -> int:
        return int(self.engine.cost.values(self.incumbent) @ self.engine.cost.coefficients)

    def at_most(self, total: int) -> Literals:
        return Literals.one(self.engine.cost.total + 1, -total)

    def take_solution(self) -> None:
        """Make the engine's last solution the incumbent. It is no worse than the one before."""
        engine = self.engine
        self.incumbent = engine.solution
        if self._reported is None or self.best_total < self._reported:
            self._reported = self.best_total
            self._found.append(engine.solution[: engine.stated].copy())

    def take_told(self) -> Pausing[bool]:
        """Make a better solution from another solver the incumbent, with all its variables."""
        told, self._told, engine = self._told, None, self.engine
        if told is None or (len(self.incumbent) and told[0] >= self.best_total):
            return False
        stated = Literals.fixing(np.arange(engine.stated), told[1][: engine.stated])
        if (yield from engine.solve(GUIDED, stated)) is not Outcome.SOLVED:
            return False
        self.take_solution()
        return True

    def aim_at_least_cost(self, chosen: slice = slice(None)) -> None:
        """Have the chosen terms of the cost try their best values first."""
        engine, s = self.engine, self.engine.storage.state
        views = np.append(engine.cost.views[chosen], engine.cost.total)
        engine.set_targets(views >> 1, s.root[views] * (1 - 2 * (views & 1)))

    def find_first(self) -> Pausing[bool]:
        """False if there is no solution."""
        self.aim_at_least_cost()
        if self._told is None and (yield from follow_hint(self.engine)):
            self.take_solution()
            return True
        for style, work in turns(self.engine, self.search):
            if (yield from self.take_told()):
                break
            outcome = yield from self.engine.solve(style, work=work)
            if outcome is Outcome.SOLVED:
                self.take_solution()
            if outcome is not Outcome.LIMIT_REACHED:
                break
        return len(self.incumbent) > 0

    def improve(self, style: Style, work: int, conflicts: int) -> Pausing[Outcome]:
        """One episode below the best total, which the caller has imposed.

        While improvements come easily, each episode asks for twice the gain of the one before.
        """
        engine, before = self.engine, self.best_total
        least = int(engine.storage.state.lower[engine.cost.total])
        step = min(self._step, (before - least + 1) // 2)
        if step > 1:
            brief = min(work, turn_work(engine, 0))
            outcome = yield from engine.solve(
                style, self.at_most(before - step), brief, min(conflicts, _EASY_CONFLICTS)
            )
            if outcome is Outcome.SOLVED:
                self.take_solution()
                self._step = 2 * step
            else:
                self._step = step // 4
            if outcome in (Outcome.SOLVED, Outcome.EXHAUSTED):
                return outcome
        start = engine.conflicts
        outcome = yield from engine.solve(style, work=work, conflicts=conflicts)
        if outcome is Outcome.SOLVED:
            self.take_solution()
            if engine.conflicts - start < _EASY_CONFLICTS:
                self._step = max(self._step, 2 * (before - self.best_total))
        return outcome
