"""Splits that aim at a core: a small part that has no solution. Its part is solved first."""

import math
from dataclasses import dataclass

import numpy as np

from cspfolio.solvers.decomposition.rssj.search import UNSOLVED, Half, PartSolver, Rssj
from cspfolio.solvers.search import Progress, Search
from cspfolio.support.arrays import Floats, Ints, Longs

_CONFLICTS_BEFORE_SPLITTING = 1000
_STEPS_BETWEEN_COUNTS = 16
_WEIGHT_OF_THE_CORE = 0.9


@dataclass(frozen=True)
class CoreSplitter:
    """Without alpha, the last split leaves just the core. Without k, each about halves the rest."""

    alpha: float | None
    k: int | None

    def along(self, order: Longs, core: int, count: int) -> Longs:
        """The last `core` of `order` are the core. A variable that is not in `order` joins them."""
        share = core / len(order) if core else 1.0
        k = math.ceil(-math.log2(share)) if self.k is None else self.k
        kept = share ** (1 / max(k, 1)) if self.alpha is None else 1 - self.alpha
        part_of = np.full(count, k)
        for part in reversed(range(k)):
            part_of[order[: len(order) - round(len(order) * kept ** (part + 1))]] = part
        # Empty parts get no number.
        return np.unique(part_of, return_inverse=True)[1]

    def by_weight(self, weights: Floats) -> Longs:
        """The core is the fewest variables that have most of the weight."""
        order = np.argsort(weights, kind="stable")
        below = np.cumsum(weights[order])
        core = np.count_nonzero(below > (1 - _WEIGHT_OF_THE_CORE) * weights.sum())
        return self.along(order, int(core), len(order))


class SplitByConflicts(Search):
    """Search the whole briefly, and then split by the weights that its conflicts have given."""

    def __init__(
        self, splitter: CoreSplitter, count: int, solver: PartSolver, joiner: Half
    ) -> None:
        self._splitter, self._solver, self._joiner = splitter, solver, joiner
        self._rssj: Rssj | None = None
        solver.focus(np.ones(count, np.bool_), np.full(count, UNSOLVED, np.int64))

    def advance(self, steps: int) -> Progress:
        if self._rssj is not None:
            return self._rssj.advance(steps)
        # Slices of one length make the split independent of the caller's pauses.
        for _ in range(steps // _STEPS_BETWEEN_COUNTS + 1):
            progress = self._solver.advance(_STEPS_BETWEEN_COUNTS)
            if progress.solutions is not None or progress.exhausted:
                return progress
            if self._solver.conflicts >= _CONFLICTS_BEFORE_SPLITTING:
                part_of = self._splitter.by_weight(self._solver.abandon())
                self._rssj = Rssj(part_of, self._solver, self._joiner, core_first=True)
                break
        return Progress()

    def stats(self) -> dict[str, int | float]:
        if self._rssj is not None:
            return self._rssj.stats()
        unsplit = dict.fromkeys(("steps", "parts", "parts_solved", "parts_joined"), 0)
        return {"decisions": self._solver.stats()["decisions"], **unsplit}

    def best(self) -> Ints | Longs | None:
        return None if self._rssj is None else self._rssj.best()
