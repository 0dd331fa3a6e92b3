"""Parts by lazy clause generation, joins by `jump`."""

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.decomposition.rssj.by_lcg import LcgHalf
from cspfolio.solvers.decomposition.rssj.orders import Splits
from cspfolio.solvers.decomposition.rssj.search import Half
from cspfolio.solvers.decomposition.rssj.submodels import Submodels
from cspfolio.solvers.jump.preparation import prepared
from cspfolio.solvers.jump.search import Jump
from cspfolio.solvers.search import Goal, Progress, Search
from cspfolio.support.arrays import Bools, Longs


def start(model: FlatModel, splits: Splits, seed: int) -> Search:
    submodels = Submodels(model)
    return splits.of_model(submodels, LcgHalf(submodels, seed), _JumpHalf(submodels, seed))


class _JumpHalf(Half):
    def __init__(self, submodels: Submodels, seed: int) -> None:
        self.is_slow_to_focus = submodels.are_slow_to_load
        self._submodels, self._seed = submodels, seed
        self._search: Jump | None = None
        self._earlier_steps: int | float = 0

    def focus(self, active: Bools, values: Longs) -> None:
        self._earlier_steps = self.stats()["steps"]
        self._search = _WarmJump(prepared(self._submodels.over(active)), self._seed, values)

    def advance(self, steps: int) -> Progress:
        assert self._search is not None
        return self._search.advance(steps)

    def stats(self) -> dict[str, int | float]:
        current = self._search.stats()["steps"] if self._search else 0
        return {"steps": self._earlier_steps + current}


class _WarmJump(Jump):
    def __init__(self, model: FlatModel, seed: int, values: Longs) -> None:
        super().__init__(model, Goal.ONE, seed)
        # Preparing may narrow a domain, and the search never checks that a value is within it.
        fits = np.flatnonzero([v in model.domains[x] for x, v in enumerate(values.tolist())])
        self._s.start[fits] = values[fits]
