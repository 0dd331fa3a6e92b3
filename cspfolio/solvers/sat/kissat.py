"""Kissat cannot pause itself, so it runs in a child process that is suspended between slices."""

from array import array
from collections.abc import Sequence

from cspfolio.solvers.sat.backends import Backend
from cspfolio.solvers.sat.kissat_process import SOLVE, WIRE, Clauses
from cspfolio.support.arrays import Ints
from cspfolio.support.channel import Channel
from cspfolio.support.processes import Child

_ENTRY = "cspfolio.solvers.sat.kissat_process:serve"
_SECONDS_PER_CONFLICT = 1e-4


class Kissat(Backend):
    """It reports no conflicts, so a budget is taken as time. Its answers do not depend on that.

    A new question, or a new clause, starts it again from the clauses alone.
    """

    is_incremental = False

    def __init__(self) -> None:
        self._formula: list[Clauses] = []
        self._channel: Channel | None = None
        self._asked: list[int] | None = None
        """The assumptions of the question that the child is working on."""
        self._model: list[int] = []

    def __del__(self) -> None:
        self.close()

    def add(self, rows: Ints) -> None:
        if self._asked is not None:
            self.close()
        self._formula.append(Clauses(rows.shape[1], rows.tobytes()))

    def solve(self, conflicts: int, assumptions: Sequence[int]) -> bool | None:
        if self._asked not in (None, list(assumptions)):
            self.close()
        channel = self._channel = self._channel or Channel(Child(_ENTRY), WIRE, "Kissat")
        if self._asked is None:
            self._asked = list(assumptions)
            for message in (*self._formula, Clauses(1, array("i", assumptions).tobytes()), SOLVE):
                channel.send(message)
        if (answer := channel.run(conflicts * _SECONDS_PER_CONFLICT)) is None:
            return None
        self._asked, self._model = None, list(array("i", answer.model))
        return bool(answer.is_satisfiable)

    def model(self) -> list[int]:
        return self._model

    def close(self) -> None:
        if self._channel:
            self._channel.close()
        self._channel = self._asked = None
