"""The adapter of `sat`."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from cspfolio.adapters.interface import Adapter, Form, Task
from cspfolio.adapters.parameters import Choice
from cspfolio.adapters.setup_cost import SetUpCost
from cspfolio.solvers.search import Goal, Search
from cspfolio.support.errors import Unsupported

if TYPE_CHECKING:
    from cspfolio.flat.model import FlatModel
    from cspfolio.solvers.sat.backends import Backend

ENCODINGS = ("mixed", "direct", "support", "order")
BACKENDS = ("cadical", "kissat", "glucose")


class SatAdapter(Adapter):
    name = "sat"
    summary = "a clause-learning SAT solver on an encoding of the model"
    complete = True
    enumerates = True
    optimises = True
    form = Form.FLAT
    accepts = "any model whose encoding fits in memory"
    parameters = (
        Choice("encoding", "mixed", ENCODINGS, "form of relations; mixed takes the smallest"),
        Choice("backend", "cadical", BACKENDS, "the SAT solver"),
    )
    version = 2
    setup_cost = SetUpCost(1e-5, 400, seconds_per_literal=2e-7, bytes_per_literal=60)

    def variant(self, settings: Mapping[str, Any]) -> Adapter:
        return _AbsentKissat() if settings["backend"] == "kissat" and _kissat_obstacle() else self

    def start(self, model: FlatModel, task: Task) -> Search:
        from cspfolio.solvers.sat.encoding import Encoding
        from cspfolio.solvers.sat.search import SatSearch

        encoding = Encoding(model, task.settings["encoding"], task.seed, task.may_break_symmetry)
        backend = _backend(task.settings["backend"])
        if task.goal is Goal.BEST:
            from cspfolio.flat.model import Cost
            from cspfolio.solvers.sat.optimisation import SatMinimiser

            return SatMinimiser(encoding, backend, model.cost or Cost((), ()))
        return SatSearch(encoding, backend, task.goal)


class _AbsentKissat(SatAdapter):
    """Plans leave it out, and a run that names it is declined."""

    def is_installed(self) -> bool:
        return False

    def start(self, model: FlatModel, task: Task) -> Search:
        raise Unsupported(f"{_kissat_obstacle()}; use backend=cadical")


def _kissat_obstacle() -> str | None:
    from cspfolio.support.processes import can_start_children

    if sys.platform == "win32":
        return "python-sat's Kissat crashes on Windows"
    return None if can_start_children() else "a frozen application cannot start Kissat's process"


def _backend(name: str) -> Backend:
    if name == "kissat":
        from cspfolio.solvers.sat.kissat import Kissat

        return Kissat()
    from cspfolio.solvers.sat.backends import Cadical, Glucose

    return Cadical() if name == "cadical" else Glucose()
