"""Branch and cut on the engine of `lcg`, in turns with search that solves no relaxation."""

from collections.abc import Iterator
from itertools import count

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.lcg.engine import UNLIMITED, Engine, Outcome, Pausing, Style
from cspfolio.solvers.lcg.incumbent import Optimisation
from cspfolio.solvers.lcg.search import follow_hint
from cspfolio.solvers.lcg.styles import GUIDED, turns
from cspfolio.solvers.mip.relaxation import Relaxation
from cspfolio.solvers.search import Goal, Progress

_FIRST_ROUND = 40_000_000
_PATIENCE = 2 / 3
"""The part of its least share that the relaxation keeps from one round to the next."""
_SHARE_AT_THE_ROOT = 0.8
_DIVE_CONFLICTS = 10
# After a restart, every relaxation on the way down would be solved again.
_STYLE = GUIDED._replace(restart_unit=10**6)


class Mip(Optimisation):
    def __init__(self, model: FlatModel, goal: Goal, seed: int) -> None:
        self._is_optimising = goal is Goal.BEST
        super().__init__(engine := Engine(model, seed, self._is_optimising), "alternate")
        for _ in engine.solve(GUIDED, work=0):
            pass
        self._relaxation = None if engine.is_refuted else Relaxation(engine)
        self._rise = 0
        """How far the turns with the relaxation have raised the bound."""

    def stats(self) -> dict[str, int | float]:
        return {**super().stats(), **(self._relaxation.stats() if self._relaxation else {})}

    def _resume(self) -> Progress:
        self.bound = self._least_total()
        progress = super()._resume()
        if self._is_optimising:
            return progress
        is_refuted = progress.exhausted and not len(self.incumbent)
        return Progress(progress.solutions, exhausted=is_refuted)

    def _least_total(self) -> int:
        return int(self.engine.storage.state.root[self.engine.cost.total])

    def _optimise(self) -> Pausing[None]:
        engine = self.engine
        self.aim_at_least_cost()
        if self._told is None and (yield from follow_hint(engine)):
            self.take_solution()
        styles = turns(engine, self.search)
        for round_number in count():
            if self._relaxation is None or engine.is_refuted:
                return
            work, before = _FIRST_ROUND << round_number, self._least_total()
            share = max(self._share(), _PATIENCE**round_number)
            yield from self._branch_and_cut(self._relaxation, engine.work + int(work * share))
            self._rise += self._least_total() - before
            yield from self._search_alone(styles, engine.work + int(work * (1 - self._share())))

    def _share(self) -> float:
        """The relaxation's part of the work, by how much of the gap it has closed."""
        if not len(self.incumbent):
            return 0
        if self._relaxation and not self._relaxation.has_solved_the_root:
            return _SHARE_AT_THE_ROOT
        gap = max(self.best_total - self._least_total(), 1)
        return self._rise**2 / (self._rise**2 + gap**2)

    def _goes_on(self, stop: int) -> Pausing[bool]:
        """Between episodes: ask for a solution that is better than any known, and near the best."""
        engine = self.engine
        yield from self.take_told()
        if len(self.incumbent):
            engine.impose(self.at_most(self.best_total - 1))
            engine.aim_at(self.incumbent)
        return engine.work < stop and not engine.is_refuted

    def _branch_and_cut(self, relaxation: Relaxation, stop: int) -> Pausing[None]:
        """A brief dive for a solution comes first."""
        engine, is_dive = self.engine, True

        def relax() -> Pausing[None]:
            if self._told is not None or engine.work >= stop:
                engine.end_episode()
            else:
                yield from relaxation.relax(stop, is_dive)

        while (yield from self._goes_on(stop)):
            limit = _DIVE_CONFLICTS if is_dive else UNLIMITED
            if (yield from engine.solve(_STYLE, conflicts=limit, relax=relax)) is Outcome.SOLVED:
                self.take_solution()
            is_dive = False

    def _search_alone(self, styles: Iterator[tuple[Style, int]], stop: int) -> Pausing[None]:
        engine = self.engine
        while (yield from self._goes_on(stop)):
            style, work = next(styles)
            work = min(work, stop - engine.work)
            if len(self.incumbent):
                engine.aim_at(self.incumbent)
                yield from self.improve(style, work, UNLIMITED)
            elif (yield from engine.solve(style, work=work)) is Outcome.SOLVED:
                self.take_solution()
