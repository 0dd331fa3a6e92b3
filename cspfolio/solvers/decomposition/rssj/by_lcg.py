"""Parts and joins by lazy clause generation, with an engine for each."""

import numpy as np

from cspfolio.flat.model import Clause, FlatModel
from cspfolio.solvers.decomposition.rssj.learned import learned_clauses
from cspfolio.solvers.decomposition.rssj.orders import Splits
from cspfolio.solvers.decomposition.rssj.search import UNSOLVED, PartSolver
from cspfolio.solvers.decomposition.rssj.submodels import Submodels
from cspfolio.solvers.lcg.core.registers import WEIGHT_STEP
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.search import Satisfaction
from cspfolio.solvers.search import Progress, Search
from cspfolio.support.arrays import Bools, Floats, Longs


def start(model: FlatModel, splits: Splits, seed: int) -> Search:
    submodels = Submodels(model)
    lcg = LcgHalf(submodels, seed)
    return splits.of_model(submodels, lcg, lcg)


class LcgHalf(PartSolver):
    """An engine inherits the clauses and the weights that earlier ones learned of its variables."""

    def __init__(self, submodels: Submodels, seed: int) -> None:
        self.is_slow_to_focus = submodels.are_slow_to_load
        self._submodels, self._seed = submodels, seed
        self._search: Satisfaction | None = None
        self._active = np.zeros(len(submodels.model.domains), np.bool_)
        self._clauses: dict[tuple[object, ...], Clause] = {}
        self._gains = np.zeros(len(self._active))
        """The weight that each variable has gained in conflicts."""
        self._first_weights = self._gains.copy()
        self._earlier_decisions: int | float = 0

    def focus(self, active: Bools, values: Longs) -> None:
        if self._search is not None and self._search.engine.conflicts:
            self._keep_learned(self._search.engine)
        self._earlier_decisions, self._search = self.stats()["decisions"], None
        model = self._submodels.over(active)
        model.constraints += [
            c for c in self._clauses.values() if all(active[each.variable] for each in c.literals)
        ]
        engine = Engine(model, self._seed)
        if not engine.is_refuted:
            self._first_weights = self._weights(engine).copy()
            self._weights(engine)[:] += self._gains
            is_solved = active & (values != UNSOLVED)
            engine.aim_at(np.where(is_solved, values, engine.lows[: len(values)]))
        self._active, self._search = active, Satisfaction(engine, "alternate")

    def advance(self, steps: int) -> Progress:
        assert self._search is not None
        progress = self._search.advance(steps)
        if progress.solutions is None:
            return progress
        return Progress(self._search.engine.solution[None])

    def stats(self) -> dict[str, int | float]:
        current = self._search.stats()["decisions"] if self._search else 0
        return {"decisions": self._earlier_decisions + current}

    @property
    def conflicts(self) -> int:
        return self._search.engine.conflicts if self._search else 0

    def abandon(self) -> Floats:
        """Its clauses are dropped, since they can be read only at level 0."""
        assert self._search is not None
        self._keep_weights(self._search.engine)
        self._earlier_decisions, self._search = self.stats()["decisions"], None
        return self._gains.copy()

    def _keep_learned(self, engine: Engine) -> None:
        self._clauses |= {c.literals: c for c in learned_clauses(engine, self._active)}
        self._keep_weights(engine)

    def _keep_weights(self, engine: Engine) -> None:
        gains = (self._weights(engine) - self._first_weights).clip(0)
        self._gains[self._active] = gains[self._active] / engine.storage.state.reals[WEIGHT_STEP]

    def _weights(self, engine: Engine) -> Floats:
        return engine.storage.state.branching.weight[: len(self._active)]
