"""Goal.BEST by the engine of `lcg`, with the linear relaxation solved before each decision."""

from cspfolio.solvers.lcg.engine import Engine, Outcome, Pausing
from cspfolio.solvers.lcg.incumbent import Optimisation
from cspfolio.solvers.lcg.search import follow_hint
from cspfolio.solvers.lcg.styles import GUIDED
from cspfolio.solvers.mip.relaxation import Relaxation
from cspfolio.solvers.search import Progress


class BranchAndCut(Optimisation):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine, "alternate")
        for _ in engine.solve(GUIDED, work=0):
            pass
        self._relaxation = None if engine.is_refuted else Relaxation(engine)

    def stats(self) -> dict[str, int | float]:
        return {**super().stats(), **(self._relaxation.stats() if self._relaxation else {})}

    def _resume(self) -> Progress:
        self.bound = int(self.engine.storage.state.root[self.engine.cost.total])
        return super()._resume()

    def _optimise(self) -> Pausing[None]:
        engine = self.engine
        self.aim_at_least_cost()
        if self._told is None and (yield from follow_hint(engine)):
            self.take_solution()
        while self._relaxation and not engine.is_refuted:
            yield from self.take_told()
            if len(self.incumbent):
                engine.impose(self.at_most(self.best_total - 1))
                engine.aim_at(self.incumbent)
            if (yield from engine.solve(GUIDED, relax=self._relax)) is Outcome.SOLVED:
                self.take_solution()

    def _relax(self) -> Pausing[None]:
        if self._told is not None:
            self.engine.end_episode()
        elif self._relaxation:
            yield from self._relaxation.relax()
