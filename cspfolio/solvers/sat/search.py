"""A SAT solver's run, cut into rounds that do not depend on the caller's slices."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.sat.backends import Backend
from cspfolio.solvers.sat.cnf import pieces
from cspfolio.solvers.sat.encoding import Encoding
from cspfolio.solvers.sat.reading import Reader
from cspfolio.solvers.search import Goal, Progress, Search
from cspfolio.support.arrays import Ints, Longs

_LITERALS_PER_PIECE = 20_000
_LITERALS_PER_STEP = 100
_FIRST_CONFLICTS = 30
# Rounds are sized by work, in propagations: unlike the clock, it repeats from run to run.
_WORK_PER_CONFLICT = 100
_LEAST_WORK = 30_000
_MOST_WORK = 2_000_000
_SHARE_OF_PAST = 4
_CONFLICTS_BEFORE_COUNTING = 3000


class SatRun(Search):
    """A step is a conflict, or about as much work in loading clauses or reading a model."""

    def __init__(self, encoding: Encoding, backend: Backend) -> None:
        self._cnf = encoding.cnf
        self._backend = backend
        self._reader = Reader(encoding.variables, encoding.shown)
        self._stated = encoding.model.stated
        self._unloaded = deque(pieces(self._cnf.take(), _LITERALS_PER_PIECE))
        self._steps = self._conflicts = self._work = 0
        self._domains, self._phases = encoding.model.domains, list[int]()

    def suggest(self, variables: Longs, values: Longs) -> None:
        row = np.zeros(self._stated, np.int64)
        is_left = [v in self._domains[x] for x, v in zip(variables, values.tolist(), strict=True)]
        row[variables[is_left]] = values[is_left]
        self._phases = self._reader.literals(row, variables[is_left]).tolist()

    def stats(self) -> dict[str, int | float]:
        size = {"sat_variables": self._cnf.variables, "clauses": self._cnf.clauses}
        return {**self._backend.counters(), **size}

    def close(self) -> None:
        self._backend.close()

    def _load(self) -> bool:
        """Hand the new clauses to the solver. False if the slice's steps ran out first."""
        self._unloaded += pieces(self._cnf.take(), _LITERALS_PER_PIECE)
        while self._unloaded and self._steps > 0:
            piece = self._unloaded.popleft()
            self._backend.add(piece)
            self._steps -= piece.size // _LITERALS_PER_STEP
        return self._steps > 0

    def _solve(self, assumptions: Sequence[int] = (), conflicts: int | None = None) -> bool | None:
        if not self._backend.is_incremental:
            verdict = self._backend.solve(self._steps, assumptions)
            self._conflicts, self._steps = self._conflicts + self._steps, 0
            return verdict
        if self._phases:
            is_possible = self._backend.solve(self._round(), self._phases)
            self._backend.prefer(self._backend.model() if is_possible else self._phases)
            self._phases = []
        verdict = self._backend.solve(conflicts or self._round(), assumptions)
        counters, before = self._backend.counters(), self._conflicts
        self._conflicts = counters["conflicts"]
        self._work = counters["propagations"] + _WORK_PER_CONFLICT * self._conflicts
        literals = len(assumptions) + (self._cnf.variables if verdict else 0)
        self._steps -= 1 + self._conflicts - before + literals // _LITERALS_PER_STEP
        return verdict

    def _round(self) -> int:
        """The next budget of conflicts. It grows, as a pause restarts CaDiCaL's schedules."""
        if self._conflicts == 0:
            return _FIRST_CONFLICTS
        work = min(_MOST_WORK, max(_LEAST_WORK, self._work // _SHARE_OF_PAST))
        return max(_FIRST_CONFLICTS, work * self._conflicts // self._work)


class SatSearch(SatRun):
    """Finds one solution, or all: each is then forbidden on the stated variables alone."""

    def __init__(self, encoding: Encoding, backend: Backend, goal: Goal) -> None:
        super().__init__(encoding, backend)
        self._goal = goal
        self._uncounted: FlatModel | None = encoding.model

    def advance(self, steps: int) -> Progress:
        self._steps, verdict = steps, None
        found: list[Longs] = []
        while verdict is not False and self._load():
            if self._uncounted and self._conflicts >= _CONFLICTS_BEFORE_COUNTING:
                verdict = self._try_counting(self._uncounted)
            elif verdict := self._solve():
                self._uncounted = None
                found.append(self._reader.values(self._backend.model())[: self._stated])
                if self._goal is Goal.ONE:
                    break
                stating: Ints = self._reader.literals(found[-1])
                self._backend.add(-stating[None])
        return Progress(np.array(found) if found else None, exhausted=verdict is False)

    def _try_counting(self, model: FlatModel) -> bool | None:
        from cspfolio.solvers.sat.congruences import is_refuted_by_counting

        self._uncounted = None
        return False if is_refuted_by_counting(model) else None
